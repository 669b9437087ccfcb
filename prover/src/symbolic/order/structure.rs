//! A first order of variables for BDDs, from the model's structure.
//!
//! The order of declaration is kept, since people declare related things together, with three changes:
//!
//! - Program counters come first.
//! - Wide numbers that are copied to or compared with each other have their bits interleaved.
//! - If [`super::force`] brings the fields that interact much closer, its order is taken.

use super::fields::{Block, Fields};
use super::force::force;
use crate::symbolic::atoms::marks;
use crate::symbolic::tuning;
use foldhash::HashSet;
use sctl_core::model::Model;
use sctl_sets::circuit::Circuit;
use sctl_sets::gates::Gate;
use std::collections::BTreeSet;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct VariableOrder(pub Vec<Block>);

impl VariableOrder {
    pub fn of(model: &Model, circuit: &Circuit) -> Self {
        let mut fields = Fields::new(model, circuit);
        fields.join_interleaved(&circuit.atoms);
        let classes = fields.classes();
        let interactions = fields.interactions();
        let bound = fields.columns.len();
        let roots = force(
            classes.keys().copied().collect(),
            &interactions,
            bound,
            tuning::FORCE_GAIN_TENTHS,
        );
        let mut roots =
            force(roots, &private(&interactions, bound), bound, tuning::PRIVATE_FORCE_GAIN_TENTHS);
        // Control comes before the data that it steers, and the choice of process or of fair rule before all.
        let control = fields.control();
        let marks = marks(model, circuit);
        roots.sort_by_key(|root| {
            (
                fields.columns[*root][0] != circuit.state.bits,
                !marks.contains(&fields.columns[*root][0]),
                !control.contains(root),
                classes[root].len() > 1,
            )
        });
        Self(roots.into_iter().flat_map(|root| fields.blocks(&classes[&root])).collect())
    }

    /// These blocks, and then what they leave out.
    pub fn after(&self, first: Vec<Block>) -> Self {
        let mut seen = HashSet::default();
        let blocks = first.iter().chain(&self.0).map(|block| {
            block.iter().copied().filter(|&column| seen.insert(column)).collect::<Block>()
        });
        Self(blocks.filter(|block| !block.is_empty()).collect())
    }
}

impl Fields<'_> {
    /// The classes that decide, for a good part of many moves, whether they are enabled.
    fn control(&self) -> BTreeSet<usize> {
        let Circuit { gates, moves, .. } = self.circuit;
        let mut counts = vec![0; self.columns.len()];
        for step in moves.iter().filter(|_| moves.len() > tuning::HUB_DEGREE) {
            let bits = gates.conjuncts(&step.guards).into_iter().filter_map(|guard| {
                if let Gate::Leaf(leaf) = gates.get(guard) { self.column(leaf) } else { None }
            });
            for field in bits.map(|column| self.root(self.owner[column])).collect::<BTreeSet<_>>() {
                counts[field] += 1;
            }
        }
        (0..counts.len()).filter(|&field| 4 * counts[field] > moves.len()).collect()
    }

    /// Sets of classes that one effect or one guard ties together.
    fn interactions(&self) -> Vec<Vec<usize>> {
        let gates = &self.circuit.gates;
        let mut visits = 0;
        let mut found = BTreeSet::new();
        for step in &self.circuit.moves {
            let effects = step
                .effects
                .iter()
                .map(|effect| (effect.bits.clone(), effect.wires().collect::<Vec<_>>()));
            let guards =
                gates.conjuncts(&step.guards).into_iter().map(|guard| (Vec::new(), vec![guard]));
            let whole = (step.effects.len() <= tuning::WIDEST_INTERACTION)
                .then(|| (step.written().into_iter().collect(), step.guards.clone()));
            for (bits, wires) in effects.chain(guards).chain(whole) {
                let cone = gates.cone(wires, |_| false);
                visits += cone.len();
                if visits > tuning::INTERACTION_VISITS {
                    return Vec::new();
                }
                let read = cone.into_iter().filter_map(|wire| {
                    if let Gate::Leaf(leaf) = gates.get(wire) { self.column(leaf) } else { None }
                });
                found.insert(
                    read.chain(bits)
                        .map(|column| self.root(self.owner[column]))
                        .collect::<BTreeSet<_>>(),
                );
            }
        }
        let mut degrees = vec![0; self.columns.len()];
        found.retain(|set| (2..=tuning::WIDEST_INTERACTION).contains(&set.len()));
        for &field in found.iter().flatten() {
            degrees[field] += 1;
        }
        let without_hubs = |set: &BTreeSet<usize>| {
            set.iter()
                .copied()
                .filter(|&field| degrees[field] <= tuning::HUB_DEGREE.max(found.len() / 4))
                .collect::<Vec<_>>()
        };
        found.iter().map(without_hubs).filter(|set| set.len() > 1).collect()
    }
}

/// The interactions among a few fields that have few others. They tie together what belongs to one process,
/// when that is spread over several arrays, and something such as a count ties each array together too.
fn private(interactions: &[Vec<usize>], bound: usize) -> Vec<Vec<usize>> {
    let mut degrees = vec![0; bound];
    for &field in interactions.iter().flatten() {
        degrees[field] += 1;
    }
    let own = |set: &Vec<usize>| {
        Vec::from_iter(set.iter().copied().filter(|&field| degrees[field] <= tuning::HUB_DEGREE))
    };
    let all = Vec::from_iter(
        interactions
            .iter()
            .map(own)
            .filter(|set| (2..=tuning::HUB_DEGREE / 2).contains(&set.len())),
    );
    // A few of them say little about the whole.
    if 2 * all.len() > interactions.len() { all } else { Vec::new() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbolic::fixture::Fixture;

    #[test]
    fn wide_numbers_that_meet_are_interleaved() {
        let fixture =
            Fixture::new("MODULE main VAR a : 0..31; b : 0..31; c : 0..31; ASSIGN next(a) := c;");
        let order = VariableOrder::of(fixture.model, fixture.circuit()).0.concat();
        assert_eq!(order, [5, 6, 7, 8, 9, 0, 10, 1, 11, 2, 12, 3, 13, 4, 14]);
    }
}
