//! Depth-first guesses at a path, for spaces too large to search by breadth.
//!
//! Choosing successors by a short repeating schedule makes a walk fall into a loop, where a free
//! walk would wander for ever. Under fairness a walk prefers a successor that meets the constraint
//! which has waited longest. Schedules and lengths are drawn from a generator with a fixed seed.

use super::table::{End, Link, Loop};
use super::{FIRST_EFFORT, Goal, Search, Successors};
use crate::control::Halt;
use crate::space::StateId;
use foldhash::HashMap;
use smallvec::SmallVec;

/// The length of the shortest walks.
const UNIT: u64 = 32;
/// Stands for a state that a walk has backed out of.
const ABANDONED: u32 = u32::MAX;

/// How one walk chooses.
struct Style {
    /// Each entry picks a successor, as a fraction of their number.
    schedule: SmallVec<[u32; 8]>,
    /// The steps taken at random before the schedule starts.
    free_steps: u64,
    length: u64,
    /// The effort for each operand.
    effort: u64,
    /// Take a successor where the operand is known to hold before spending effort on any.
    thrifty: bool,
}

/// The walk so far.
#[derive(Default)]
struct Trail {
    path: Vec<StateId>,
    /// The untried successors of all states on the path, and where each state's begin.
    untried: Vec<StateId>,
    starts: Vec<usize>,
    /// Each state's first position on the path.
    positions: HashMap<StateId, u32>,
    /// For each constraint, the positions where it holds.
    met: Vec<Vec<u32>>,
}

/// 1, 1, 2, 1, 1, 2, 4, ...: every length gets the same total time (Luby, Sinclair and Zuckerman).
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

impl Search<'_> {
    pub(super) fn walks(&mut self, goal: &Goal, start: StateId, effort: u64) -> Result<(), Halt> {
        let deadline = self.steps + effort;
        if effort == 0 || self.eval(goal.hold, goal.at(start), effort.div_ceil(2))? != Some(true) {
            return Ok(());
        }
        let mut trail = Trail::default();
        // The longest walk comes first, since one that succeeds stops by itself.
        let lengths =
            std::iter::once(effort / 4).chain((1..).map(|index| UNIT * luby(index).pow(2)));
        for length in lengths {
            if self.steps >= deadline {
                break;
            }
            let style = self.style(goal, length.max(UNIT), effort);
            if self.walk(goal, start, &style, deadline, &mut trail)? {
                break;
            }
        }
        Ok(())
    }

    fn style(&mut self, goal: &Goal, length: u64, effort: u64) -> Style {
        let random = &mut self.random;
        let period = [1, 1, 1, 2, 2, 3, 4, 6][random.usize(..8)];
        let free_steps = match (goal.end, random.u8(..4)) {
            (End::Target(_), 0 | 1) => length,
            (_, 0 | 2) => random.u64(..=length / 2),
            _ => 0,
        };
        let level = random.u32(..).trailing_zeros().min(12);
        Style {
            schedule: (0..period).map(|_| random.u32(..)).collect(),
            free_steps,
            length,
            effort: (FIRST_EFFORT / 4 << (2 * level)).min(effort / 2).max(1),
            thrifty: random.bool(),
        }
    }

    /// True if the walk proves `start`.
    fn walk(
        &mut self,
        goal: &Goal,
        start: StateId,
        style: &Style,
        deadline: u64,
        trail: &mut Trail,
    ) -> Result<bool, Halt> {
        trail.path.clear();
        trail.untried.clear();
        trail.starts.clear();
        trail.positions.clear();
        trail.met = vec![Vec::new(); self.constraints(goal).len()];
        let mut next = Some(start);
        for step in 0..style.length {
            self.steps += 1;
            match next {
                Some(state) if self.enter(goal, state, style, step, trail)? => {
                    let (table, space) = self.table_mut(goal.table);
                    table.prove_path(space, &trail.path);
                    return Ok(true);
                }
                Some(_) => {}
                None => trail.back_up(),
            }
            if trail.path.is_empty() || self.steps >= deadline {
                break;
            }
            next = self.choose(goal, style, deadline, trail)?;
        }
        Ok(false)
    }

    /// Extends the path. True if its last state is now proved.
    fn enter(
        &mut self,
        goal: &Goal,
        state: StateId,
        style: &Style,
        step: u64,
        trail: &mut Trail,
    ) -> Result<bool, Halt> {
        let position = trail.path.len() as u32;
        trail.path.push(state);
        trail.starts.push(trail.untried.len());
        trail.positions.entry(state).or_insert(position);
        if self.verdict(goal.table, state) == Some(true) {
            return Ok(true);
        }
        if self.arrives(goal, state, style.effort)? == Some(true) {
            self.prove(goal.table, state, Link::Arrived);
            return Ok(true);
        }
        for (constraint, met) in self.constraints(goal).zip(&mut trail.met) {
            if self.meets(constraint, state, style.effort)? {
                met.push(position);
            }
        }
        let mut successors = Successors::new();
        self.space.successors(state, &mut successors)?;
        for &successor in &successors {
            if self.verdict(goal.table, successor) == Some(true)
                || self.arrives(goal, successor, 0)? == Some(true)
            {
                self.prove(goal.table, successor, Link::Arrived);
                trail.path.push(successor);
                return Ok(true);
            }
            if !matches!(goal.end, End::Target(_))
                && let Some(cycle) = trail.loop_back_to(successor)
            {
                let (table, space) = self.table_mut(goal.table);
                trail.path.truncate(trail.path.len() + 1 - cycle.states.len());
                table.prove_loop(space, cycle);
                return Ok(true);
            }
        }
        let pick = if step < style.free_steps {
            self.random.u32(..)
        } else {
            style.schedule[position as usize % style.schedule.len()]
        };
        let first = (u64::from(pick) * successors.len() as u64 >> 32) as usize;
        successors.rotate_left(first);
        let longest_waiting = self
            .constraints(goal)
            .zip(&trail.met)
            .min_by_key(|(_, met)| met.last())
            .map(|(constraint, _)| constraint);
        let mut ranked = SmallVec::<[(u8, StateId); 32]>::new();
        for successor in successors {
            let unhelpful = match longest_waiting {
                Some(constraint) if step >= style.free_steps => {
                    !self.meets(constraint, successor, 0)?
                }
                _ => false,
            };
            let costly = style.thrifty
                && self.is_temporal(goal.hold)
                && self.eval(goal.hold, goal.at(successor), 0)?.is_none();
            ranked.push((2 * u8::from(costly) + u8::from(unhelpful), successor));
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        trail.untried.extend(ranked.into_iter().rev().map(|(_, successor)| successor));
        Ok(false)
    }

    /// The next successor of the last state that a path may pass through.
    fn choose(
        &mut self,
        goal: &Goal,
        style: &Style,
        deadline: u64,
        trail: &mut Trail,
    ) -> Result<Option<StateId>, Halt> {
        while trail.untried.len() > trail.starts.last().copied().unwrap_or(0)
            && self.steps < deadline
        {
            let Some(state) = trail.untried.pop() else { break };
            // Only a fair loop may need to cross itself.
            let passed = trail
                .positions
                .get(&state)
                .is_some_and(|&position| position == ABANDONED || goal.end != End::FairLoop);
            if !passed
                && self.verdict(goal.table, state) != Some(false)
                && self.eval(goal.hold, goal.at(state), style.effort)? == Some(true)
            {
                return Ok(Some(state));
            }
        }
        Ok(None)
    }
}

impl Trail {
    fn back_up(&mut self) {
        let (Some(state), Some(start)) = (self.path.pop(), self.starts.pop()) else { return };
        let position = self.path.len() as u32;
        self.untried.truncate(start);
        self.met.iter_mut().for_each(|met| _ = met.pop_if(|last| *last == position));
        self.positions
            .entry(state)
            .and_modify(|first| *first = if *first == position { ABANDONED } else { *first });
    }

    /// The shortest loop that a step back to `state` would close, if one meets every constraint.
    fn loop_back_to(&self, state: StateId) -> Option<Loop> {
        let first = *self.positions.get(&state).filter(|&&position| position != ABANDONED)?;
        let latest_start = self
            .met
            .iter()
            .try_fold(self.path.len() as u32 - 1, |start, met| Some(start.min(*met.last()?)))?;
        let start =
            (first..=latest_start).rfind(|&position| self.path[position as usize] == state)?;
        let witnesses = self
            .met
            .iter()
            .map(|met| met[met.partition_point(|&position| position < start)] - start)
            .collect();
        Some(Loop { states: self.path[start as usize..].to_vec(), witnesses })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn luby_doubles_after_repeating_itself() {
        assert_eq!(
            (1..=15).map(super::luby).collect::<Vec<_>>(),
            [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]
        );
    }
}
