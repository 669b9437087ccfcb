//! The bits that a group of moves reads and writes. Two groups that do not interact commute.

use fixedbitset::FixedBitSet;
use sctl_sets::bdd::{Level, Manager, Variable};
use sctl_sets::diagrams::Columns;
use sctl_sets::gates::Leaf;
use sctl_sets::images::Group;

pub struct Footprint {
    pub written: FixedBitSet,
    /// Read or written.
    touched: FixedBitSet,
    variables: Vec<Variable>,
}

impl Footprint {
    pub fn of(group: &Group, manager: &Manager<'_>, columns: Columns) -> Self {
        let (conjuncts, written) = group.relation();
        let support = manager.support_of(&Vec::from_iter(conjuncts));
        let read = support.iter().filter_map(|&variable| match columns.leaf(variable) {
            Leaf::Bit(_, bit) => Some(bit),
            _ => None,
        });
        let written = written.iter().copied();
        let touched = read.chain(written.clone()).collect();
        Self { touched, written: written.collect(), variables: support.into_iter().collect() }
    }

    /// The highest level that it touches.
    pub fn top(&self, manager: &Manager<'_>) -> Option<Level> {
        self.variables.iter().map(|&variable| manager.level(variable)).min()
    }

    pub fn interacts(&self, other: &Self) -> bool {
        !self.written.is_disjoint(&other.touched) || !self.touched.is_disjoint(&other.written)
    }
}
