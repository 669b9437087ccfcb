//! Reachability with the visited states in a BDD, for `--store bdd`.
//!
//! When both operands of `EU` are about one state, the search needs no ids and no edges: it holds
//! the frontier and a diagram. If no target is reachable, that diagram becomes the table's refuted
//! states. If one is, the ordinary search takes over to find the path.

use super::diagram::StateBdd;
use super::strategy::{Oracle, PathQuery, Strategy, Truth};
use super::table::{End, Verdicts};
use crate::engines::explicit::space::{Halt, StateId};
use sctl_core::formula::FormulaId;
use std::collections::VecDeque;

#[derive(Default)]
pub enum BddReachability {
    #[default]
    Unused,
    Running {
        root: StateId,
        visited: StateBdd,
        frontier: VecDeque<u64>,
    },
    HandedOver,
}

impl BddReachability {
    /// Whether the other searches can leave this state alone.
    pub fn is_working_on(&self, state: StateId) -> bool {
        matches!(self, Self::Running { root, .. } if *root == state)
    }
}

impl Strategy for BddReachability {
    fn search_from<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        query: &PathQuery,
        state: StateId,
        effort: u64,
    ) -> Result<(), Halt> {
        let (Some(bits), End::Target(target)) = (&search.bits, query.end) else { return Ok(()) };
        if search.is_temporal(query.hold) || search.is_temporal(target) || !query.binding.is_empty()
        {
            return Ok(());
        }
        let (mut visited, mut frontier) = match std::mem::take(self) {
            Self::Unused => {
                let mut visited = StateBdd::new(bits);
                let words = search.space.words(state);
                visited.insert(words);
                (visited, words.iter().copied().collect())
            }
            Self::Running { root, visited, frontier } if root == state => (visited, frontier),
            other => {
                *self = other;
                return Ok(());
            }
        };
        match (
            visit(search, query, target, &mut visited, &mut frontier, effort)?,
            &mut search.table_mut(query.table).0.verdicts,
        ) {
            (Some(true), _) => *self = Self::HandedOver,
            (Some(false), Verdicts::Bdd(sets)) => sets[0].absorb(visited),
            _ => *self = Self::Running { root: state, visited, frontier },
        }
        Ok(())
    }
}

/// Whether something was met that the ordinary search must handle: a target, a fault, or a
/// deadlock that is an error.
fn visit<'e>(
    search: &mut impl Oracle<'e>,
    query: &PathQuery,
    target: FormulaId,
    visited: &mut StateBdd,
    frontier: &mut VecDeque<u64>,
    effort: u64,
) -> Truth {
    let compiled = search.space.compiled;
    let mut state = Vec::new();
    let mut successors = Vec::new();
    for _ in 0..effort {
        search.space.spend(1)?;
        if frontier.is_empty() {
            return Ok(Some(false));
        }
        search.steps += 1;
        state.clear();
        state.extend(frontier.drain(..compiled.width));
        match (
            compiled.holds(search.space.machine(), target, &state),
            compiled.holds(search.space.machine(), query.hold, &state),
        ) {
            (Ok(false), Ok(false)) => continue,
            (Ok(false), Ok(true)) => {}
            _ => return Ok(Some(true)),
        }
        successors.clear();
        if compiled.successors(search.space.machine(), &state, &mut successors).is_err() {
            return Ok(Some(true));
        }
        if successors.is_empty()
            && search.space.first_deadlock.is_none()
            && !search.space.note_deadlock(&state)?
        {
            return Ok(Some(true));
        }
        frontier.extend(
            successors
                .chunks(compiled.width)
                .filter(|successor| visited.insert(successor))
                .flatten(),
        );
    }
    Ok(None)
}
