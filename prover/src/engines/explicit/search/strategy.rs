//! What the searches for a path have in common. Each asks an [`Oracle`] about its operands.

use super::memo::{Env, MemoTables};
use super::table::{Binding, End, TableId};
use crate::engines::explicit::space::{Halt, StateId};
use sctl_core::formula::FormulaId;
use sctl_core::model::Model;
use smallvec::SmallVec;

/// True, false, or not decided with the effort given.
pub type Truth = Result<Option<bool>, Halt>;

pub type Successors = SmallVec<[StateId; 32]>;

/// A search for paths in one table.
pub struct PathQuery {
    pub table: TableId,
    pub binding: Binding,
    pub hold: FormulaId,
    pub end: End,
}

impl PathQuery {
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

/// The memo tables, and a way to add to them.
pub trait Oracle<'e>: std::ops::DerefMut<Target = MemoTables<'e>> {
    /// Decides a formula in about `effort` steps. With no effort, it uses only atoms and results.
    fn eval(&mut self, formula: FormulaId, env: Env<'_>, effort: u64) -> Truth;

    /// Whether a path may end at this state.
    #[inline]
    fn arrives(&mut self, query: &PathQuery, state: StateId, effort: u64) -> Truth {
        match query.end {
            End::Target(target) => self.eval(target, query.at(state), effort),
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
    fn search_from<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        query: &PathQuery,
        state: StateId,
        effort: u64,
    ) -> Result<(), Halt>;
}
