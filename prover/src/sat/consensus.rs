//! Joins two cubes that disagree on one bit into a simpler cube within their union.
//!
//! A bit is *control* if steps only ever give it constants, and otherwise *data*. What comes before
//! a cube of control bits is again one, whatever the data does. So once the data is eliminated
//! somewhere, a few more layers carry that to every state.

use super::system::System;
use super::term::{Term, consistent};
use foldhash::{HashMap, HashSet};
use sctl_sets::gates::{Gate, Leaf, Slot, Wire};

/// A data bit weighs more than a whole program counter, and a control bit 1.
pub const DATA: usize = 16;
/// Heavier cubes are too many, and too seldom alike.
const HEAVIEST: usize = 4 * DATA;
/// A cube is tried with this many of the latest that disagree with it on a data bit.
const PARTNERS: usize = 16;

pub struct Consensus {
    control: HashSet<Wire>,
    /// The light cubes so far, and those that have each data bit or its negation.
    known: sctl_core::Numbered<Term>,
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
    pub fn weight(&self, term: &[Wire]) -> usize {
        term.iter().map(|wire| if self.control.contains(&wire.plain()) { 1 } else { DATA }).sum()
    }

    pub fn knows(&self, term: &Term) -> bool {
        self.known.contains(term)
    }

    /// Hears of a cube. Gives the cubes that it forms with earlier ones, if they are lighter than either.
    pub fn add(&mut self, term: &Term) -> Vec<Term> {
        let weight = self.weight(term);
        let mut found = Vec::new();
        if weight > HEAVIEST || !self.known.insert(term.clone()) {
            return found;
        }
        for (position, &wire) in term.iter().enumerate() {
            let mut twin = term.clone();
            twin[position] = !wire;
            let is_data = !self.control.contains(&wire.plain());
            let partners = self.with.get(&!wire).into_iter().flatten().rev().take(PARTNERS);
            for partner in
                self.known.get(&twin).into_iter().chain(partners.map(|&own| &self.known[own]))
            {
                let rest =
                    term.iter().chain(partner).copied().filter(|own| own.plain() != wire.plain());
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
