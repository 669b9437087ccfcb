//! Bit-parallel simulation of the transition function: 64 runs at once, one in each bit of a word.

use super::transition::TransitionFunction;
use super::tuning;
use crate::limits::meter::Work;
use sctl_sets::gates::{Gate, Gates, Leaf, Slot, Wire};

/// One bit for each run.
pub type Word = u64;

/// A wire's position among the values: twice that of its gate, plus 1 if it is negated.
#[derive(Clone, Copy)]
struct Signal(u32);

/// A conjunction is a multiplexer too, so simulation has no branches.
struct Multiplexer {
    test: Signal,
    yes: Signal,
    no: Signal,
}

pub struct Simulator {
    /// By gate.
    positions: Vec<Option<u32>>,
    /// The constant, the latches, the inputs, and the other gates.
    values: Vec<Word>,
    inputs: Vec<Wire>,
    gates: Vec<Multiplexer>,
    next: Vec<Signal>,
    /// What a step must meet.
    conditions: Vec<Signal>,
}

pub fn all_runs(value: bool) -> Word {
    if value { Word::MAX } else { 0 }
}

fn read(values: &[Word], Signal(signal): Signal) -> Word {
    values[signal as usize / 2] ^ Word::from(signal % 2).wrapping_neg()
}

impl Simulator {
    /// It computes the `observed` wires too. Leaves that are neither latches nor inputs are false.
    pub fn new(gates: &Gates, function: &TransitionFunction, observed: &[Wire]) -> Self {
        let cone = gates.cone(function.roots().into_iter().chain(observed.to_vec()), |_| false);
        let is_input = |&wire: &Wire| {
            matches!(gates.get(wire), Gate::Leaf(Leaf::Input(_) | Leaf::Bit(Slot::Next, _)))
        };
        let inputs = Vec::from_iter(cone.iter().copied().filter(is_input));
        let is_inner = |&wire: &Wire| gates.get(wire).operands().next().is_some();
        let inner = Vec::from_iter(cone.iter().copied().filter(is_inner));
        let latches = function.latches.iter().map(|latch| &latch.current);
        let mut positions = vec![None; gates.count()];
        for (wire, position) in latches.chain(&inputs).chain(&inner).zip(1..) {
            positions[wire.gate()] = Some(position);
        }
        let values = vec![0; 1 + function.latches.len() + inputs.len() + inner.len()];
        let signal = |wire| signal(&positions, wire);
        let multiplexer = |wire| match gates.get(wire) {
            Gate::And(a, b) => Some([a, b, Wire::FALSE]),
            Gate::Mux(test, yes, no) => Some([test, yes, no]),
            Gate::False | Gate::Leaf(_) => None,
        };
        let multiplexers = inner.into_iter().filter_map(multiplexer).map(|wires| wires.map(signal));
        let conditions = function.latches.iter().map(|latch| latch.condition);
        let conditions = conditions.chain([function.guard]).filter(|&wire| wire != Wire::TRUE);
        Self {
            gates: multiplexers.map(|[test, yes, no]| Multiplexer { test, yes, no }).collect(),
            next: function.latches.iter().map(|latch| signal(latch.next)).collect(),
            conditions: conditions.map(signal).collect(),
            positions,
            values,
            inputs,
        }
    }

    /// The work in one call of [`Self::evaluate`].
    pub fn work(&self) -> Work {
        tuning::SIMULATED_GATE_WORK * self.values.len() as Work
    }

    pub fn state_mut(&mut self) -> &mut [Word] {
        &mut self.values[1..=self.next.len()]
    }

    /// Computes all gates, at the present state and with these values of the inputs' leaves.
    pub fn evaluate(&mut self, mut input: impl FnMut(Wire) -> Word) {
        let first_input = 1 + self.next.len();
        for (value, &leaf) in self.values[first_input..].iter_mut().zip(&self.inputs) {
            *value = input(leaf);
        }
        for (gate, position) in self.gates.iter().zip(first_input + self.inputs.len()..) {
            let test = read(&self.values, gate.test);
            self.values[position] =
                test & read(&self.values, gate.yes) | !test & read(&self.values, gate.no);
        }
    }

    /// As the last evaluation has left it.
    pub fn value(&self, wire: Wire) -> Word {
        read(&self.values, signal(&self.positions, wire))
    }

    /// Takes the step of the last evaluation in each run where it is one. The others stay where they are.
    pub fn step(&mut self) {
        let stepping =
            self.conditions.iter().fold(Word::MAX, |all, &own| all & read(&self.values, own));
        let next = Vec::from_iter(self.next.iter().map(|&next| read(&self.values, next)));
        for (value, next) in self.state_mut().iter_mut().zip(next) {
            *value = stepping & next | !stepping & *value;
        }
    }
}

fn signal(positions: &[Option<u32>], wire: Wire) -> Signal {
    let position = positions.get(wire.gate()).copied().flatten().unwrap_or(0);
    Signal(2 * position + u32::from(wire.is_negated()))
}
