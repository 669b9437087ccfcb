//! The steps as functions: each bit's next value, of the current state and of inputs.
//!
//! Beside the model's own inputs there are a selector for each move, of which the first that is true
//! counts, and the leaves of those next bits that a move leaves open. A deadlock has no step here.

use crate::symbolic::sat::relation::{Relation, Step};
use foldhash::HashMap;
use sctl_sets::circuit::{Cone, Move};
use sctl_sets::gates::{Gates, Leaf, Slot, Wire};

pub struct TransitionFunction {
    /// The inputs make a step, as far as that can fail.
    pub guard: Wire,
    /// For each bit within the cone, in order.
    pub latches: Vec<Latch>,
    pub moves: usize,
}

#[derive(Clone, Copy)]
pub struct Latch {
    pub current: Wire,
    pub next: Wire,
    /// The open bits that `next` reads have values that the model allows. Some always do, unless the
    /// state faults, so a query needs this only if it is about this bit.
    pub condition: Wire,
}

/// The move with values in the place of the next bits that have one.
fn substituted(gates: &mut Gates, step: &Move) -> Move {
    let mut step = step.clone();
    loop {
        let values = step.effects.iter().flat_map(|effect| {
            let leaves = effect.bits.iter().map(|&bit| Leaf::Bit(Slot::Next, bit));
            leaves.zip(effect.values.iter().flatten().copied())
        });
        let values: HashMap<Leaf, Wire> = values.collect();
        let effects = step
            .effects
            .iter_mut()
            .flat_map(|effect| effect.values.iter_mut().flatten().chain([&mut effect.condition]));
        let places = Vec::from_iter(step.guards.iter_mut().chain(effects));
        let old = Vec::from_iter(places.iter().map(|wire| **wire));
        // No effect reads its own bits through others, so this ends.
        if !gates.leaves(old.iter().copied()).iter().any(|leaf| values.contains_key(leaf)) {
            return step;
        }
        let new = gates.substitute(&old, |_, leaf| values.get(&leaf).copied());
        for (place, wire) in places.into_iter().zip(new) {
            *place = wire;
        }
    }
}

/// The conditions of the effects whose open bits these wires read, directly or through such conditions.
fn conditions_behind(gates: &mut Gates, open: &HashMap<usize, Wire>, wires: &[Wire]) -> Wire {
    let mut found = sctl_core::Numbered::default();
    let mut fresh = wires.to_vec();
    while !fresh.is_empty() && !open.is_empty() {
        let conditions = gates.leaves(fresh).into_iter().filter_map(|leaf| match leaf {
            Leaf::Bit(Slot::Next, bit) => open.get(&bit).copied(),
            _ => None,
        });
        fresh = conditions.filter(|&condition| found.insert(condition)).collect();
    }
    gates.all(&Vec::from_iter(found))
}

impl TransitionFunction {
    pub fn new(gates: &mut Gates, relation: &Relation, cone: &Cone) -> Self {
        let unchanged = |bit| {
            let current = gates.leaf(Leaf::Bit(Slot::Current, bit));
            Latch { current, next: current, condition: Wire::TRUE }
        };
        let mut latches = Vec::from_iter((0..cone.0.len()).map(unchanged));
        let moves = Vec::from_iter(relation.steps.iter().filter(|(step, ..)| *step != Step::Stay));
        let mut guards = Vec::new();
        let mut earlier = Wire::FALSE;
        for (_, selector, step) in &moves {
            let selector = if moves.len() == 1 { Wire::TRUE } else { *selector };
            let picked = gates.and(selector, !earlier);
            earlier = gates.or(earlier, selector);
            let guard = add_move(gates, step, picked, &mut latches);
            guards.push(gates.or(!picked, guard));
        }
        guards.push(earlier);
        let within = latches.into_iter().zip(&cone.0).filter(|(_, is_within)| **is_within);
        let latches = within.map(|(latch, _)| latch).collect();
        Self { guard: gates.all(&guards), latches, moves: moves.len() }
    }

    /// All wires that a step needs.
    pub fn roots(&self) -> Vec<Wire> {
        let wires = self.latches.iter().flat_map(|latch| [latch.next, latch.condition]);
        wires.chain([self.guard]).collect()
    }
}

/// Makes the latches follow the move where it is `picked`. Gives its guard.
fn add_move(gates: &mut Gates, step: &Move, picked: Wire, latches: &mut [Latch]) -> Wire {
    let step = substituted(gates, step);
    let restricted = step.effects.iter().filter(|effect| effect.condition != Wire::TRUE);
    let open =
        restricted.flat_map(|own| own.bits.iter().map(|&bit| (bit, own.condition))).collect();
    for effect in &step.effects {
        let values = effect.values.clone().unwrap_or_else(|| {
            effect.bits.iter().map(|&bit| gates.leaf(Leaf::Bit(Slot::Next, bit))).collect()
        });
        let behind = conditions_behind(gates, &open, &[&values, &[effect.condition][..]].concat());
        let condition = gates.and(behind, effect.condition);
        let condition = gates.or(!picked, condition);
        for (&bit, value) in effect.bits.iter().zip(values) {
            let latch = &mut latches[bit];
            latch.next = gates.mux(picked, value, latch.next);
            latch.condition = gates.and(latch.condition, condition);
        }
    }
    let behind = conditions_behind(gates, &open, &step.guards);
    gates.all(&[&step.guards, &[behind][..]].concat())
}

#[cfg(test)]
mod tests {
    use crate::engines::sat::fixture::Graph;
    use crate::engines::sat::system::value_at;
    use crate::symbolic::fixture::EDGES;
    use crate::symbolic::state::StateBits;
    use sctl_sets::gates::Leaf;
    use std::collections::BTreeSet;

    #[test]
    fn the_selectors_give_the_steps_of_the_model() {
        let graph = Graph::new();
        let function = &graph.system.function;
        let mut edges = BTreeSet::new();
        for (from, selected) in
            (0..8).flat_map(|from| (0..function.moves).map(move |own| (from, own)))
        {
            let point = graph.point(from);
            let leaf = |leaf| {
                matches!(leaf, Leaf::Input(own) if own >= selected) || value_at(&point, leaf)
            };
            let value = |wire| graph.system.gates().evaluate(wire, leaf, &mut Default::default());
            if value(function.guard) {
                let next = StateBits(function.latches.iter().map(|own| value(own.next)).collect());
                edges.insert((from, graph.fixture.vertex(&next)));
            }
        }
        assert_eq!(edges, BTreeSet::from(EDGES));
    }
}
