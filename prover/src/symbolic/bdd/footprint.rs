//! The bits that a group of moves reads and writes. Two groups that do not interact commute.

use fixedbitset::FixedBitSet;
use sctl_sets::bdd::Manager;
use sctl_sets::diagrams::Columns;
use sctl_sets::gates::Leaf;
use sctl_sets::images::Group;

pub struct Footprint {
    pub written: FixedBitSet,
    /// Read or written.
    touched: FixedBitSet,
}

impl Footprint {
    pub fn of(group: &Group, manager: &Manager<'_>, columns: Columns) -> Self {
        let (conjuncts, written) = group.relation();
        let support = manager.support_of(&Vec::from_iter(conjuncts));
        let read = support.into_iter().filter_map(|variable| match columns.leaf(variable) {
            Leaf::Bit(_, bit) => Some(bit),
            _ => None,
        });
        let written = written.iter().copied();
        Self { touched: read.chain(written.clone()).collect(), written: written.collect() }
    }

    pub fn interacts(&self, other: &Self) -> bool {
        !self.written.is_disjoint(&other.touched) || !self.touched.is_disjoint(&other.written)
    }
}
