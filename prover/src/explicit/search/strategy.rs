//! What the searches for a path have in common. Each asks an [`Oracle`] about its operands.

use super::ledger::{Env, Ledger};
use super::table::{Binding, End, TableId};
use crate::explicit::space::{Halt, StateId};
use sctl_core::formula::FormulaId;
use sctl_core::model::Model;
use smallvec::SmallVec;

/// True, false, or not decided with the effort given.
pub type Answer = Result<Option<bool>, Halt>;

pub type Successors = SmallVec<[StateId; 32]>;

/// The effort of a first try at an operand.
pub const FIRST_EFFORT: u64 = 256;

/// A search for paths in one table.
pub struct Goal {
    pub table: TableId,
    pub binding: Binding,
    pub hold: FormulaId,
    pub end: End,
}

impl Goal {
    pub fn at(&self, here: StateId) -> Env<'_> {
        Env { binding: &self.binding, here }
    }

    /// The constraints that a loop must meet.
    pub fn constraints<'m>(
        &self,
        model: &'m Model,
    ) -> impl ExactSizeIterator<Item = FormulaId> + Clone + use<'m> {
        let constraints = if self.end == End::FairLoop { model.fairness.as_slice() } else { &[] };
        constraints.iter().map(|constraint| constraint.formula)
    }
}

/// The ledger, and a way to add to it.
pub trait Oracle<'e>: std::ops::DerefMut<Target = Ledger<'e>> {
    /// Decides a formula in about `effort` steps. With no effort, it uses only atoms and results.
    fn eval(&mut self, formula: FormulaId, env: Env<'_>, effort: u64) -> Answer;

    /// Whether a path may end at this state.
    #[inline]
    fn arrives(&mut self, goal: &Goal, state: StateId, effort: u64) -> Answer {
        match goal.end {
            End::Target(target) => self.eval(target, goal.at(state), effort),
            End::Loop | End::FairLoop => Ok(Some(false)),
        }
    }

    /// Whether a constraint is known to hold at a state.
    #[inline]
    fn meets(&mut self, constraint: FormulaId, here: StateId, effort: u64) -> Result<bool, Halt> {
        Ok(self.eval(constraint, Env { binding: &[], here }, effort)? == Some(true))
    }
}

pub trait Strategy {
    /// Spends about `effort` steps on settling `state`. What it finds goes into the goal's table.
    fn pursue<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        goal: &Goal,
        state: StateId,
        effort: u64,
    ) -> Result<(), Halt>;
}
