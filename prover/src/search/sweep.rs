//! Reachability with the visited states in a BDD, for `--store bdd`.
//!
//! When both operands of `EU` are about one state, the search needs no ids and no edges: it holds
//! the frontier and a diagram. If no target is reachable, that diagram becomes the table's refuted
//! states. If one is, the ordinary search takes over to find the path.

use super::bdd::StateBdd;
use super::table::{End, Verdicts};
use super::{Goal, Search};
use crate::control::Halt;

use crate::space::StateId;
use sctl_spec::formula::FormulaId;
use std::collections::VecDeque;

pub enum Sweep {
    Running { root: StateId, visited: StateBdd, frontier: VecDeque<u64> },
    HandedOver,
}

impl Search<'_> {
    /// Spends the effort on a sweep, if one applies. False if the ordinary search must go on.
    pub(super) fn sweep(&mut self, goal: &Goal, state: StateId, effort: u64) -> Result<bool, Halt> {
        let (Some(bits), End::Target(target)) = (&self.bits, goal.end) else { return Ok(false) };
        if self.is_temporal(goal.hold) || self.is_temporal(target) || !goal.binding.is_empty() {
            return Ok(false);
        }
        let (mut visited, words) = (StateBdd::new(bits), self.space.words(state));
        visited.insert(words);
        let fresh =
            Sweep::Running { root: state, visited, frontier: words.iter().copied().collect() };
        let mut sweep = self.table_mut(goal.table).0.sweep.take().unwrap_or_else(|| fresh.into());
        let outcome = match &mut *sweep {
            Sweep::Running { root, visited, frontier } if *root == state => {
                self.visit(goal, target, visited, frontier, effort)?
            }
            _ => {
                self.table_mut(goal.table).0.sweep = Some(sweep);
                return Ok(false);
            }
        };
        let (table, _) = self.table_mut(goal.table);
        match (outcome, *sweep, &mut table.verdicts) {
            (Some(true), ..) => table.sweep = Some(Sweep::HandedOver.into()),
            (Some(false), Sweep::Running { visited, .. }, Verdicts::Bdd(sets)) => {
                sets[0].absorb(visited)
            }
            (_, sweep, _) => table.sweep = Some(sweep.into()),
        }
        Ok(outcome != Some(true))
    }

    /// Whether something was met that the ordinary search must handle: a target, a fault, or a
    /// deadlock that is an error.
    fn visit(
        &mut self,
        goal: &Goal,
        target: FormulaId,
        visited: &mut StateBdd,
        frontier: &mut VecDeque<u64>,
        effort: u64,
    ) -> super::Answer {
        let (engine, mut state, mut successors) = (self.space.engine, Vec::new(), Vec::new());
        for _ in 0..effort {
            self.space.control.poll()?;
            if frontier.is_empty() {
                return Ok(Some(false));
            }
            self.steps += 1;
            state.clear();
            state.extend(frontier.drain(..engine.width));
            match (
                engine.holds(self.space.machine(), target, &state),
                engine.holds(self.space.machine(), goal.hold, &state),
            ) {
                (Ok(false), Ok(false)) => continue,
                (Ok(false), Ok(true)) => {}
                _ => return Ok(Some(true)),
            }
            successors.clear();
            if engine.successors(self.space.machine(), &state, &mut successors).is_err() {
                return Ok(Some(true));
            }
            if successors.is_empty()
                && self.space.first_deadlock.is_none()
                && !self.space.note_deadlock(&state)?
            {
                return Ok(Some(true));
            }
            frontier.extend(
                successors
                    .chunks(engine.width)
                    .filter(|successor| visited.insert(successor))
                    .flatten(),
            );
        }
        Ok(None)
    }
}
