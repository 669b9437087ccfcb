//! Lifting: enlarges a state to a cube, by keeping only the bits that some wires depend on there.
//!
//! Ravi and Somenzi, "Minimal assignments for bounded model checking", TACAS 2004. This is the cheap
//! form, by justification, with no call to a solver. It follows the gates back from the wires: a false
//! conjunction needs only one false operand, and a multiplexer only the branch that it takes.

use super::cube::Cube;
use super::system::{System, Transition, value_at};
use super::tuning;
use crate::limits::meter::Work;
use crate::limits::stop::Stop;
use crate::symbolic::sat::relation::Step;
use crate::symbolic::state::Point;
use foldhash::{HashMap, HashSet};
use sctl_sets::circuit::Move;
use sctl_sets::gates::{Gate, Gates, Leaf, Slot, Wire};

/// A cube from all of which one move leads on, and values for what that move leaves open: bits of
/// the next state, and after them the inputs.
#[derive(Clone)]
pub struct LiftedStep {
    pub cube: Cube,
    pub step: Step,
    pub choices: Vec<(usize, bool)>,
}

/// Which bits of the next state each part of a move reads.
struct Reads {
    /// By bit: its effect, and its position there.
    writers: HashMap<usize, (usize, usize)>,
    guards: Vec<usize>,
    effects: Vec<Vec<usize>>,
}

#[derive(Default)]
pub struct Lifter(HashMap<usize, Reads>);

struct Justifier<'g, F> {
    gates: &'g Gates,
    leaf: F,
    values: HashMap<Wire, bool>,
    seen: HashSet<Wire>,
    pending: Vec<Wire>,
}

impl<'g, F: Fn(Leaf) -> bool> Justifier<'g, F> {
    fn new(gates: &'g Gates, leaf: F, roots: &[Wire]) -> Self {
        Self {
            gates,
            leaf,
            values: HashMap::default(),
            seen: HashSet::default(),
            pending: roots.to_vec(),
        }
    }

    fn value(&mut self, wire: Wire) -> bool {
        self.gates.evaluate(wire, &self.leaf, &mut self.values)
    }

    /// The next leaf that the roots' values depend on, as a true wire.
    fn next_leaf(&mut self) -> Option<(Leaf, Wire)> {
        while let Some(wire) = self.pending.pop().map(Wire::plain) {
            if !self.seen.insert(wire) {
                continue;
            }
            match self.gates.get(wire) {
                Gate::False => {}
                Gate::Leaf(leaf) => return Some((leaf, wire.negated_if(!(self.leaf)(leaf)))),
                Gate::And(a, b) if self.value(wire) => self.pending.extend([a, b]),
                Gate::And(a, b) => {
                    let prefers_b =
                        self.value(a) || self.seen.contains(&b.plain()) && !self.value(b);
                    self.pending.push(if prefers_b { b } else { a });
                }
                Gate::Mux(test, yes, no) => {
                    let taken = if self.value(test) { yes } else { no };
                    self.pending.extend([taken, test]);
                }
            }
        }
        None
    }

    fn work(&self) -> Work {
        tuning::LIFTING_GATE_WORK * (10 + self.values.len() + self.seen.len()) as Work
    }
}

/// A cube around the point in which these wires keep their values. `other` gives any other leaves.
pub fn lift(
    system: &System<'_>,
    point: &Point,
    wires: &[Wire],
    other: impl Fn(Leaf) -> bool,
) -> Result<Cube, Stop> {
    let mut justifier =
        Justifier::new(system.gates(), |leaf| value_at(point, leaf) || other(leaf), wires);
    let leaves = std::iter::from_fn(|| justifier.next_leaf())
        .filter(|(leaf, _)| matches!(leaf, Leaf::Bit(..)));
    let mut cube: Cube = leaves.map(|(_, wire)| wire).collect();
    cube.sort_unstable();
    system.meter.spend(justifier.work())?;
    Ok(cube)
}

impl Reads {
    fn new(gates: &Gates, step: &Move) -> Self {
        let next = |wires: Vec<Wire>| {
            gates
                .leaves(wires)
                .into_iter()
                .filter_map(
                    |leaf| if let Leaf::Bit(Slot::Next, bit) = leaf { Some(bit) } else { None },
                )
                .collect()
        };
        let writers = step.effects.iter().enumerate().flat_map(|(effect, own)| {
            own.bits.iter().enumerate().map(move |(position, &bit)| (bit, (effect, position)))
        });
        Self {
            writers: writers.collect(),
            guards: next(step.guards.clone()),
            effects: step.effects.iter().map(|effect| next(effect.wires().collect())).collect(),
        }
    }

    /// The effects that the guards or these bits depend on. The checker asks for the same ones.
    fn needed(&self, bits: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut pending = Vec::from_iter(bits.chain(self.guards.iter().copied()));
        let mut found = sctl_core::Numbered::default();
        while let Some(bit) = pending.pop() {
            if let Some(&(effect, _)) =
                self.writers.get(&bit).filter(|(effect, _)| found.insert(*effect))
            {
                pending.extend(&self.effects[effect]);
            }
        }
        found.into_iter().collect()
    }
}

impl Lifter {
    /// A cube around `from` in which `keep` holds, and from which the same step leads into the cube
    /// `target`. With `whole`, the step meets all its effects, and not only those that bear on that.
    pub fn step(
        &mut self,
        system: &System<'_>,
        from: &Point,
        transition: &Transition,
        target: &[Wire],
        keep: &[Wire],
        whole: bool,
    ) -> Result<LiftedStep, Stop> {
        let gates = system.gates();
        let (step, _, own) = &system.relation.steps[transition.step];
        let reads = self.0.entry(transition.step).or_insert_with(|| Reads::new(gates, own));
        let value = |leaf| match leaf {
            Leaf::Bit(Slot::Next, bit) => transition.to.0[bit],
            Leaf::Input(bit) => transition.inputs.get(bit) == Some(&true),
            _ => value_at(from, leaf),
        };
        let mut justifier = Justifier::new(gates, value, &own.guards);
        let mut choices = Vec::new();
        let mut written = Vec::new();
        for &wire in target {
            match gates.get(wire) {
                Gate::Leaf(Leaf::Bit(Slot::Current, bit)) if reads.writers.contains_key(&bit) => {
                    written.push(bit);
                }
                _ => justifier.pending.push(wire),
            }
        }
        let needed = if whole {
            (0..own.effects.len()).collect()
        } else {
            reads.needed(written.iter().copied())
        };
        // The last are justified first, and the others can then share their leaves.
        justifier.pending.splice(
            0..0,
            keep.iter()
                .copied()
                .chain(needed.into_iter().map(|effect| own.effects[effect].condition)),
        );
        let mut cube = Cube::new();
        loop {
            for bit in written.drain(..) {
                match reads.writers.get(&bit).and_then(|&(effect, position)| {
                    Some(own.effects[effect].values.as_ref()?[position])
                }) {
                    Some(value) => justifier.pending.push(value),
                    None => choices.push((bit, transition.to.0[bit])),
                }
            }
            match justifier.next_leaf() {
                Some((Leaf::Bit(Slot::Next, bit), _)) => written.push(bit),
                Some((Leaf::Input(bit), wire)) => choices
                    .extend((!wire.is_negated()).then_some((system.cone.0.len() + bit, true))),
                Some((_, wire)) => cube.push(wire),
                None => break,
            }
        }
        cube.sort_unstable();
        choices.sort_unstable();
        choices.dedup();
        system.meter.spend(justifier.work())?;
        Ok(LiftedStep { cube, step: *step, choices })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::sat::fixture::Graph;

    #[test]
    fn a_lifted_cube_has_the_state_and_stays_within_the_set() {
        let mut graph = Graph::new();
        let [high, middle, low] =
            [0, 1, 2].map(|bit| graph.system.circuit.gates.leaf(Leaf::Bit(Slot::Current, bit)));
        let set = graph.system.circuit.gates.mux(high, middle, low);
        for (vertex, expected) in [(1, [1, 3]), (3, [1, 3]), (6, [6, 7]), (7, [6, 7])] {
            let cube = lift(&graph.system, &graph.point(vertex), &[set], |_| false).unwrap();
            assert_eq!(graph.members(&[cube]), expected);
        }
    }
}
