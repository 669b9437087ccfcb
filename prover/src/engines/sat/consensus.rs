//! Consensus: from the cubes `x ∧ a` and `¬x ∧ b`, the cube `a ∧ b`, which lies within their union.
//!
//! Quine, "A way to simplify truth functions", 1955. Only results that are lighter than an operand are
//! kept. A bit is *control* if steps only ever give it constants, and otherwise *data*, which weighs more.
//! The pre-image of a cube of control bits is again one. So once the data is eliminated somewhere, a few
//! more layers carry that to every state.

use super::cube::{Cube, consistent};
use super::system::System;
use super::tuning;
use foldhash::{HashMap, HashSet};
use sctl_sets::gates::{Gate, Leaf, Slot, Wire};

pub struct Consensus {
    control: HashSet<Wire>,
    /// The light cubes so far, and those that have each data bit or its negation.
    known: sctl_core::Numbered<Cube>,
    with: HashMap<Wire, Vec<usize>>,
}

impl Consensus {
    pub fn new(system: &System<'_>) -> Self {
        let mut is_data = vec![false; system.cone.0.len()];
        for effect in system.relation.steps.iter().flat_map(|(_, _, step)| &step.effects) {
            for (position, &bit) in effect.bits.iter().enumerate() {
                let is_constant =
                    |values: &Vec<Wire>| system.gates().get(values[position]) == Gate::False;
                is_data[bit] |= !effect.values.as_ref().is_some_and(is_constant);
            }
        }
        let is_control = |leaf: &Wire| matches!(system.gates().get(*leaf), Gate::Leaf(Leaf::Bit(Slot::Current, bit)) if !is_data[bit]);
        Self {
            control: system.leaves[0].iter().copied().filter(is_control).collect(),
            known: Default::default(),
            with: Default::default(),
        }
    }

    /// The lighter a cube is, the more it is likely to be worth.
    pub fn weight(&self, cube: &[Wire]) -> usize {
        cube.iter()
            .map(
                |wire| {
                    if self.control.contains(&wire.plain()) { 1 } else { tuning::DATA_BIT_WEIGHT }
                },
            )
            .sum()
    }

    pub fn knows(&self, cube: &Cube) -> bool {
        self.known.contains(cube)
    }

    /// Adds a cube. Gives the cubes that it forms with earlier ones, if they are lighter than either.
    pub fn add(&mut self, cube: &Cube) -> Vec<Cube> {
        let weight = self.weight(cube);
        let mut found = Vec::new();
        if weight > tuning::HEAVIEST_CONSENSUS || !self.known.insert(cube.clone()) {
            return found;
        }
        for (position, &wire) in cube.iter().enumerate() {
            let mut twin = cube.clone();
            twin[position] = !wire;
            let is_data = !self.control.contains(&wire.plain());
            let partners =
                self.with.get(&!wire).into_iter().flatten().rev().take(tuning::CONSENSUS_PARTNERS);
            for partner in
                self.known.get(&twin).into_iter().chain(partners.map(|&own| &self.known[own]))
            {
                let rest =
                    cube.iter().chain(partner).copied().filter(|own| own.plain() != wire.plain());
                let joined = consistent(rest.collect());
                found.extend(
                    joined.filter(|joined| self.weight(joined) < weight.max(self.weight(partner))),
                );
            }
            if is_data {
                self.with.entry(wire).or_default().push(self.known.len() - 1);
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::sat::fixture::Graph;

    #[test]
    fn cubes_that_differ_in_one_bit_are_merged() {
        let graph = Graph::new();
        let mut consensus = Consensus::new(&graph.system);
        let mut add =
            |vertex| graph.members(&consensus.add(&graph.system.only(&graph.point(vertex))));
        assert!(add(4).is_empty());
        assert!(add(3).is_empty());
        assert_eq!(add(6), [4, 6]);
    }
}
