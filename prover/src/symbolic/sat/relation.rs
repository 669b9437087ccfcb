//! The transition relation within a cone of influence, as clauses, with a selector for each move.

use super::solver::{Literal, SatSolver, Time};
use sctl_sets::circuit::{Circuit, Cone, Move};
use sctl_sets::gates::{Gates, Leaf, Slot, Wire};

/// Which way a state steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    /// A position among the circuit's moves.
    Move(usize),
    /// A native deadlock steps to itself. An SMV dead end has no step here.
    Stay,
}

pub struct Relation {
    clauses: Vec<Vec<Wire>>,
    /// Each step, the wire that says that it is taken, and what it does within the cone.
    pub steps: Vec<(Step, Wire, Move)>,
    /// The leaves of the model's inputs.
    pub inputs: Vec<Wire>,
}

impl Relation {
    /// It takes one leaf for each step, from the inputs beyond the model's own.
    pub fn new(circuit: &mut Circuit, cone: &Cone) -> Self {
        let mut moves: Vec<_> = circuit
            .moves
            .iter()
            .enumerate()
            .map(|(position, step)| (Step::Move(position), step.within(cone)))
            .collect();
        let Circuit { gates, dead, inputs, .. } = circuit;
        if *dead != Wire::FALSE && *dead != gates.leaf(Leaf::Dead) {
            moves.push((Step::Stay, Move { guards: vec![*dead], effects: Vec::new() }));
        }
        let count = moves.len();
        let mut steps = Vec::new();
        let mut clauses = Vec::new();
        let mut earlier = Wire::FALSE;
        let mut writers = vec![Vec::new(); cone.0.len()];
        for (position, (step, own)) in moves.into_iter().enumerate() {
            let picked = if count == 1 {
                Wire::TRUE
            } else {
                gates.leaf(Leaf::Input(inputs.bits + position))
            };
            clauses.push(vec![!picked, !earlier]);
            earlier = gates.or(earlier, picked);
            let conditions = own.conditions();
            for condition in gates.conjuncts(&conditions) {
                clauses.push(
                    gates
                        .conjuncts(&[!condition])
                        .into_iter()
                        .map(|part| !part)
                        .chain([!picked])
                        .collect(),
                );
            }
            for (&bit, &value) in own
                .effects
                .iter()
                .flat_map(|effect| effect.bits.iter().zip(effect.values.iter().flatten()))
            {
                clauses.extend(equal_unless(gates, bit, value, &[!picked]));
            }
            for bit in own.written() {
                writers[bit].push(picked);
            }
            steps.push((step, picked, own));
        }
        clauses.push(vec![earlier]);
        for (bit, writers) in writers
            .iter()
            .enumerate()
            .filter(|(bit, writers)| cone.0[*bit] && writers.len() < count)
        {
            let current = gates.leaf(Leaf::Bit(Slot::Current, bit));
            clauses.extend(equal_unless(gates, bit, current, writers));
        }
        Self {
            clauses,
            steps,
            inputs: (0..inputs.bits).map(|bit| gates.leaf(Leaf::Input(bit))).collect(),
        }
    }

    /// Makes the state after `time` a successor of the one at it, if all of `unless` are false.
    pub fn impose(
        &self,
        solver: &mut SatSolver<'_>,
        gates: &Gates,
        time: Time,
        unless: &[Literal],
    ) {
        for clause in &self.clauses {
            solver.add_wires(gates, time, clause, unless);
        }
    }

    /// The position of the step that a solution takes at `time`.
    pub fn taken(&self, solver: &mut SatSolver<'_>, gates: &Gates, time: Time) -> usize {
        self.steps
            .iter()
            .position(|&(_, picked, _)| picked == Wire::TRUE || solver.value(gates, time, picked))
            .unwrap_or(0)
    }
}

fn equal_unless(gates: &mut Gates, bit: usize, value: Wire, unless: &[Wire]) -> [Vec<Wire>; 2] {
    let next = gates.leaf(Leaf::Bit(Slot::Next, bit));
    [[!next, value], [next, !value]].map(|pair| [&pair, unless].concat())
}
