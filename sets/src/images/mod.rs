//! Image and pre-image computation, over a partitioned transition relation.
//!
//! Burch, Clarke and Long, "Symbolic model checking with partitioned transition relations", 1991. The
//! relation is a disjunction of [`Group`]s, each a conjunction with a [`Schedule`]. A group mentions only
//! the next bits that it writes.
//!
//! Everything here is exact at valid states that do not fault, and leaves out a deadlock's step to
//! itself. Outer states pass through unchanged.

mod group;
mod schedule;
mod space;

pub use group::Group;
pub use schedule::Schedule;
pub use space::Space;

use crate::bdd::{Aborted, Bdd, Manager, Sum};

/// Up to this many groups are applied one by one, with nodes collected in between. More are applied as a [`Sum`].
const FEW_GROUPS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// The moves, as far as they bear on a cone. They apply to sets that read no other bit.
pub struct Images {
    pub groups: Vec<Group>,
    /// For each move, the position of its group.
    pub group_of: Vec<usize>,
    /// By direction, once they are needed.
    sums: [Option<Sum>; 2],
}

impl Images {
    fn new(groups: Vec<Group>, group_of: Vec<usize>) -> Self {
        Self { groups, group_of, sums: [None, None] }
    }

    /// Whether the groups are applied in one pass.
    pub fn is_sum(&self) -> bool {
        self.groups.len() > FEW_GROUPS
    }

    /// The states of `care` that are one step away from `set`, as far as the cone goes.
    pub fn step_within(
        &mut self,
        manager: &mut Manager<'_>,
        direction: Direction,
        set: &Bdd,
        care: &Bdd,
    ) -> Result<Bdd, Aborted> {
        if !self.is_sum() {
            let mut rest = care.clone();
            for group in &mut self.groups {
                if rest.is_false() || set.is_false() {
                    break;
                }
                let found = group.step_within(manager, direction, set, &rest)?;
                rest = manager.minus(&rest, &found)?;
            }
            return manager.minus(care, &rest);
        }
        let sum = match &mut self.sums[direction as usize] {
            Some(sum) => sum,
            none => {
                let products = self.groups.iter_mut().map(|own| own.product(manager, direction));
                let products = products.collect::<Result<_, _>>()?;
                none.insert(manager.sum(products)?)
            }
        };
        manager.apply_sum(sum, set, care)
    }

    /// The states of `set` with no step into `target`.
    pub fn without_step(
        &mut self,
        manager: &mut Manager<'_>,
        set: &Bdd,
        target: &Bdd,
    ) -> Result<Bdd, Aborted> {
        let leading = self.step_within(manager, Direction::Backward, target, set)?;
        manager.minus(set, &leading)
    }

    /// The states outside `known` that a step from `source` leads to.
    pub fn image(
        &mut self,
        manager: &mut Manager<'_>,
        source: &Bdd,
        known: &Bdd,
    ) -> Result<Bdd, Aborted> {
        let unknown = manager.not(known);
        self.step_within(manager, Direction::Forward, source, &unknown)
    }
}
