//! Depth-first guesses at a path, for spaces too large to search by breadth.
//!
//! Choosing successors by a short repeating schedule makes a walk fall into a loop, where a free
//! walk would wander for ever. Under fairness a walk prefers a successor that meets the constraint
//! which has waited longest. Schedules and lengths are drawn from a generator with a fixed seed.

use super::strategy::{FIRST_EFFORT, Goal, Oracle, Successors};
use super::table::{End, Link, Loop};
use crate::explicit::space::Halt;
use crate::explicit::space::StateId;
use foldhash::HashMap;
use smallvec::SmallVec;

/// Stands for a state that a walk has backed out of.
const ABANDONED: u32 = u32::MAX;

/// The lengths of schedules to draw from. A short one closes a loop soonest; these have every
/// period up to 4, and 6 serves turns among two or three.
const PERIODS: [usize; 8] = [1, 1, 1, 2, 2, 3, 4, 6];
/// The strides to draw from. Effort at every step finds a near target, and a rare one lets the walk
/// get far, which is needed more often.
const STRIDES: [u64; 4] = [1, 16, 256, 256];
/// Half the walks give operands the least effort, a quarter four times that, and so on to this level.
const HIGHEST_LEVEL: u32 = 12;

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

fn style(random: &mut fastrand::Rng, goal: &Goal, length: u64) -> Style {
    let period = PERIODS[random.usize(..PERIODS.len())];
    let free_steps = match (goal.end, random.u8(..4)) {
        (End::Target(_), 0 | 1) => length,
        (_, 0 | 2) => random.u64(..=length / 2),
        _ => 0,
    };
    let level = random.u32(..).trailing_zeros().min(HIGHEST_LEVEL);
    Style {
        schedule: (0..period).map(|_| random.u32(..)).collect(),
        free_steps,
        stride: STRIDES[random.usize(..STRIDES.len())],
        effort: (FIRST_EFFORT << (2 * level)).min(4 * length) / 4,
        thrifty: random.bool(),
        patient: random.bool(),
    }
}

/// The length of the path that proves `start`, if the walk finds one.
pub fn walk<'e>(
    search: &mut impl Oracle<'e>,
    goal: &Goal,
    start: StateId,
    length: u64,
    deadline: u64,
) -> Result<Option<usize>, Halt> {
    let style = &style(&mut search.random, goal, length);
    let trail = &mut Trail::default();
    trail.met = vec![Vec::new(); goal.constraints(search.model).len()];
    let mut next = Some(start);
    for step in 0..length {
        search.steps += 1;
        let proved = match (next, trail.path.last()) {
            (Some(state), _) => enter(search, goal, state, style, step, trail)?,
            // A dead end may be a trap that the whole system falls into, so it gets a closer look.
            (None, Some(&last)) if search.arrives(goal, last, style.effort)? == Some(true) => {
                search.prove(goal.table, last, Link::Arrived)
            }
            (None, _) => {
                trail.back_up();
                false
            }
        };
        if proved {
            let (table, space) = search.table_mut(goal.table);
            table.prove_path(space, &trail.path);
            return Ok(Some(trail.path.len()));
        }
        if trail.path.is_empty() || search.steps >= deadline {
            break;
        }
        next = choose(search, goal, style, deadline, trail)?;
    }
    Ok(None)
}

/// Extends the path. True if its last state is now proved.
fn enter<'e>(
    search: &mut impl Oracle<'e>,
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
    if search.verdict(goal.table, state) == Some(true) {
        return Ok(true);
    }
    if search.arrives(
        goal,
        state,
        if step.is_multiple_of(style.stride) { style.effort } else { 0 },
    )? == Some(true)
    {
        search.prove(goal.table, state, Link::Arrived);
        return Ok(true);
    }
    for (constraint, met) in goal.constraints(search.model).zip(&mut trail.met) {
        if search.meets(constraint, state, style.effort)? {
            met.push(position);
        }
    }
    let mut successors = Successors::new();
    search.space.successors(state, &mut successors)?;
    if close(search, goal, &successors, trail)? {
        return Ok(true);
    }
    rank(search, goal, successors, style, step, trail)?;
    Ok(false)
}

/// Ends the path with one of its last state's successors, if that proves it.
fn close<'e>(
    search: &mut impl Oracle<'e>,
    goal: &Goal,
    successors: &[StateId],
    trail: &mut Trail,
) -> Result<bool, Halt> {
    for &successor in successors {
        if search.verdict(goal.table, successor) == Some(true)
            || search.arrives(goal, successor, 0)? == Some(true)
        {
            search.prove(goal.table, successor, Link::Arrived);
            trail.path.push(successor);
            return Ok(true);
        }
        if !matches!(goal.end, End::Target(_))
            && let Some(cycle) = trail.loop_back_to(successor)
        {
            let (table, space) = search.table_mut(goal.table);
            trail.path.truncate(trail.path.len() + 1 - cycle.states.len());
            table.prove_loop(space, cycle);
            return Ok(true);
        }
    }
    Ok(false)
}

/// Notes the last state's successors as untried, so that the most promising is taken first.
fn rank<'e>(
    search: &mut impl Oracle<'e>,
    goal: &Goal,
    mut successors: Successors,
    style: &Style,
    step: u64,
    trail: &mut Trail,
) -> Result<(), Halt> {
    let pick = if step < style.free_steps {
        search.random.u32(..)
    } else {
        style.schedule[(trail.path.len() - 1) % style.schedule.len()]
    };
    let first = ((u64::from(pick) * successors.len() as u64) >> 32) as usize;
    successors.rotate_left(first);
    let longest_waiting = goal
        .constraints(search.model)
        .zip(&trail.met)
        .min_by_key(|(_, met)| met.last())
        .map(|(constraint, _)| constraint);
    let mut ranked = SmallVec::<[([bool; 3], StateId); 32]>::new();
    for successor in successors {
        let unhelpful = match longest_waiting {
            Some(constraint) if step >= style.free_steps => {
                !search.meets(constraint, successor, 0)?
            }
            _ => false,
        };
        let costly = style.thrifty
            && search.is_temporal(goal.hold)
            && search.eval(goal.hold, goal.at(successor), 0)?.is_none();
        // Where a fair path is known, the operands under fairness are cheap all along it.
        let astray = match search.model.fair {
            Some(fair) if style.thrifty && step >= style.free_steps => {
                !search.meets(fair, successor, 0)?
            }
            _ => false,
        };
        ranked.push(([astray, costly, unhelpful], successor));
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    trail.untried.extend(ranked.into_iter().rev().map(|(_, successor)| successor));
    Ok(())
}

/// The next successor of the last state that a path may pass through.
fn choose<'e>(
    search: &mut impl Oracle<'e>,
    goal: &Goal,
    style: &Style,
    deadline: u64,
    trail: &mut Trail,
) -> Result<Option<StateId>, Halt> {
    while trail.untried.len() > trail.starts.last().copied().unwrap_or(0) && search.steps < deadline
    {
        let Some(state) = trail.untried.pop() else { break };
        // Only a fair loop may need to cross itself.
        let passed = trail
            .positions
            .get(&state)
            .is_some_and(|&position| position == ABANDONED || goal.end != End::FairLoop);
        if passed || search.verdict(goal.table, state) == Some(false) {
            continue;
        }
        let mut effort = style.effort;
        loop {
            match search.eval(goal.hold, goal.at(state), effort)? {
                Some(true) => return Ok(Some(state)),
                None if style.patient && search.steps < deadline => {
                    effort = (2 * effort).min(deadline - search.steps);
                }
                _ => break,
            }
        }
    }
    Ok(None)
}

impl Trail {
    fn back_up(&mut self) {
        let (Some(state), Some(start)) = (self.path.pop(), self.starts.pop()) else { return };
        let position = self.path.len() as u32;
        self.untried.truncate(start);
        for met in &mut self.met {
            met.pop_if(|last| *last == position);
        }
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
