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
/// A walk may spend this many times its length on operands.
const OPERAND_SHARE: u64 = 16;
/// Stands for a state that a walk has backed out of.
const ABANDONED: u32 = u32::MAX;

/// How one walk chooses.
struct Style {
    /// Each entry picks a successor, as a fraction of their number.
    schedule: SmallVec<[u32; 8]>,
    /// The steps taken at random before the schedule starts.
    free_steps: u64,
    /// The target gets effort at one step in this many.
    stride: u64,
    /// The effort for each operand.
    effort: u64,
    /// Take a successor where the operand is known to hold before spending effort on any.
    thrifty: bool,
    /// Wait for the operand at the chosen successor, instead of turning to another.
    patient: bool,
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

/// The walks of one table. Effort is saved up, so many small questions can pay for one long walk.
#[derive(Default)]
pub struct Walker {
    credit: i64,
    /// The steps spent on walks of each length: `UNIT`, four times that, and so on.
    spent: SmallVec<[u64; 2]>,
}

impl Walker {
    /// The class of length that has had least, counting the walk that it would get now.
    fn next_class(&self) -> usize {
        (0..=self.spent.len())
            .min_by_key(|&class| self.spent.get(class).unwrap_or(&0) + (UNIT << (2 * class)))
            .unwrap_or(0)
    }
}

impl Search<'_> {
    pub(super) fn walks(&mut self, goal: &Goal, start: StateId, effort: u64) -> Result<(), Halt> {
        if self.eval(goal.hold, goal.at(start), effort / 2)? != Some(true) {
            return Ok(());
        }
        // Any fair path is a good first guess at one with more to it.
        if let (Some(fair), End::FairLoop, true) =
            (self.model.fair, goal.end, self.is_temporal(goal.hold))
        {
            self.meets(fair, start, effort / 4)?;
        }
        self.table_mut(goal.table).0.walker.credit += effort as i64;
        loop {
            let walker = &self.table(goal.table).walker;
            let (class, before) = (walker.next_class(), self.steps);
            let length = UNIT << (2 * class);
            if walker.credit < length as i64 {
                return Ok(());
            }
            let deadline = before + OPERAND_SHARE * length;
            let found = match goal.end {
                End::Target(target)
                    if self.random.bool() && self.distance(target, goal.at(start)) > 1 =>
                {
                    self.seek(goal, target, start, length, deadline)?
                }
                _ => self.walk(goal, start, length, deadline)?,
            };
            // The states that a walk settles pay for themselves.
            let (proved, cost) = (
                found.is_some(),
                (self.steps - before).saturating_sub(4 * found.unwrap_or(0) as u64),
            );
            let walker = &mut self.table_mut(goal.table).0.walker;
            walker.spent.resize(walker.spent.len().max(class + 1), 0);
            // A walk that ends early still counts a little, or lengths would grow without end.
            let cost = if proved { cost } else { cost.max(length / 4) };
            (walker.credit, walker.spent[class]) =
                (walker.credit - cost as i64, walker.spent[class] + cost);
            if proved {
                return Ok(());
            }
        }
    }

    fn style(&mut self, goal: &Goal, length: u64) -> Style {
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
            stride: [1, 16, 256, 256][random.usize(..4)],
            effort: (FIRST_EFFORT << (2 * level)).min(4 * length) / 4,
            thrifty: random.bool(),
            patient: random.bool(),
        }
    }

    /// The length of the path that proves `start`, if the walk finds one.
    fn walk(
        &mut self,
        goal: &Goal,
        start: StateId,
        length: u64,
        deadline: u64,
    ) -> Result<Option<usize>, Halt> {
        let (style, trail) = (&self.style(goal, length), &mut Trail::default());
        trail.met = vec![Vec::new(); self.constraints(goal).len()];
        let mut next = Some(start);
        for step in 0..length {
            self.steps += 1;
            let proved = match (next, trail.path.last()) {
                (Some(state), _) => self.enter(goal, state, style, step, trail)?,
                // A dead end may be a trap that the whole system falls into, so it gets a closer look.
                (None, Some(&last)) if self.arrives(goal, last, style.effort)? == Some(true) => {
                    self.prove(goal.table, last, Link::Arrived)
                }
                (None, _) => {
                    trail.back_up();
                    false
                }
            };
            if proved {
                let (table, space) = self.table_mut(goal.table);
                table.prove_path(space, &trail.path);
                return Ok(Some(trail.path.len()));
            }
            if trail.path.is_empty() || self.steps >= deadline {
                break;
            }
            next = self.choose(goal, style, deadline, trail)?;
        }
        Ok(None)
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
        if self.arrives(
            goal,
            state,
            if step.is_multiple_of(style.stride) { style.effort } else { 0 },
        )? == Some(true)
        {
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
        let first = ((u64::from(pick) * successors.len() as u64) >> 32) as usize;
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
            // Where a fair path is known, the operands under fairness are cheap all along it.
            let astray = match self.model.fair {
                Some(fair) if style.thrifty && step >= style.free_steps => {
                    !self.meets(fair, successor, 0)?
                }
                _ => false,
            };
            ranked.push((
                4 * u8::from(astray) + 2 * u8::from(costly) + u8::from(unhelpful),
                successor,
            ));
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
            if passed || self.verdict(goal.table, state) == Some(false) {
                continue;
            }
            let mut effort = style.effort;
            loop {
                match self.eval(goal.hold, goal.at(state), effort)? {
                    Some(true) => return Ok(Some(state)),
                    None if style.patient && self.steps < deadline => {
                        effort = (2 * effort).min(deadline - self.steps)
                    }
                    _ => break,
                }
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
