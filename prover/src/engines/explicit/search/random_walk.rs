//! Random walks with backtracking, which find paths and lassos in spaces too large for breadth-first
//! search.
//!
//! Grosu and Smolka, "Monte Carlo model checking", TACAS 2005, sample lassos uniformly. In a large space
//! such a walk never closes. So here successors are chosen by a short repeating schedule, which makes a
//! walk fall into a loop. Under fairness it prefers a successor that meets the constraint which has
//! waited longest. The generator has a fixed seed, so that runs repeat.

use super::strategy::{Oracle, PathQuery, Successors};
use super::table::{End, Link, Loop};
use crate::engines::explicit::space::{Halt, StateId};
use crate::engines::explicit::tuning;
use foldhash::HashMap;
use smallvec::SmallVec;

/// Stands for a state that a walk has backed out of.
const ABANDONED: u32 = u32::MAX;

/// How one walk chooses.
struct Policy {
    /// Each entry picks a successor, as a fraction of their number.
    schedule: SmallVec<[u32; 8]>,
    /// The steps taken at random before the schedule starts.
    free_steps: u64,
    /// The target gets effort at one step in this many.
    stride: u64,
    /// The effort for each operand.
    effort: u64,
    /// Take a successor where the operand is known to hold before spending effort on any.
    prefers_known: bool,
    /// Wait for the operand at the chosen successor, instead of turning to another.
    patient: bool,
}

/// The walk so far.
#[derive(Default)]
struct Stack {
    path: Vec<StateId>,
    /// The untried successors of all states on the path, and where each state's begin.
    untried: Vec<StateId>,
    starts: Vec<usize>,
    /// Each state's first position on the path.
    positions: HashMap<StateId, u32>,
    /// For each constraint, the positions where it holds.
    met: Vec<Vec<u32>>,
}

fn policy(random: &mut fastrand::Rng, query: &PathQuery, length: u64) -> Policy {
    let period = tuning::SCHEDULE_PERIODS[random.usize(..tuning::SCHEDULE_PERIODS.len())];
    let free_steps = match (query.end, random.u8(..4)) {
        (End::Target(_), 0 | 1) => length,
        (_, 0 | 2) => random.u64(..=length / 2),
        _ => 0,
    };
    let level = random.u32(..).trailing_zeros().min(tuning::HIGHEST_EFFORT_LEVEL);
    Policy {
        schedule: (0..period).map(|_| random.u32(..)).collect(),
        free_steps,
        stride: tuning::TARGET_STRIDES[random.usize(..tuning::TARGET_STRIDES.len())],
        effort: (tuning::FIRST_EFFORT << (2 * level)).min(4 * length) / 4,
        prefers_known: random.bool(),
        patient: random.bool(),
    }
}

/// The length of the path that proves `start`, if the walk finds one.
pub fn random_walk<'e>(
    search: &mut impl Oracle<'e>,
    query: &PathQuery,
    start: StateId,
    length: u64,
    deadline: u64,
) -> Result<Option<usize>, Halt> {
    let policy = &policy(&mut search.random, query, length);
    let stack = &mut Stack::default();
    stack.met = vec![Vec::new(); query.constraints(search.model).len()];
    let mut next = Some(start);
    for step in 0..length {
        search.steps += 1;
        let proved = match (next, stack.path.last()) {
            (Some(state), _) => enter(search, query, state, policy, step, stack)?,
            // A dead end may be a trap that the whole system falls into, so it gets a closer look.
            (None, Some(&last)) if search.arrives(query, last, policy.effort)? == Some(true) => {
                search.prove(query.table, last, Link::Arrived)
            }
            (None, _) => {
                stack.back_up();
                false
            }
        };
        if proved {
            let (table, space) = search.table_mut(query.table);
            table.prove_path(space, &stack.path);
            return Ok(Some(stack.path.len()));
        }
        if stack.path.is_empty() || search.steps >= deadline {
            break;
        }
        next = choose(search, query, policy, deadline, stack)?;
    }
    Ok(None)
}

/// Extends the path. True if its last state is now proved.
fn enter<'e>(
    search: &mut impl Oracle<'e>,
    query: &PathQuery,
    state: StateId,
    policy: &Policy,
    step: u64,
    stack: &mut Stack,
) -> Result<bool, Halt> {
    let position = stack.path.len() as u32;
    stack.path.push(state);
    stack.starts.push(stack.untried.len());
    stack.positions.entry(state).or_insert(position);
    if search.verdict(query.table, state) == Some(true) {
        return Ok(true);
    }
    if search.arrives(
        query,
        state,
        if step.is_multiple_of(policy.stride) { policy.effort } else { 0 },
    )? == Some(true)
    {
        search.prove(query.table, state, Link::Arrived);
        return Ok(true);
    }
    for (constraint, met) in query.constraints(search.model).zip(&mut stack.met) {
        if search.meets(constraint, state, policy.effort)? {
            met.push(position);
        }
    }
    let mut successors = Successors::new();
    search.space.successors(state, &mut successors)?;
    if close(search, query, &successors, stack)? {
        return Ok(true);
    }
    rank(search, query, successors, policy, step, stack)?;
    Ok(false)
}

/// Ends the path with one of its last state's successors, if that proves it.
fn close<'e>(
    search: &mut impl Oracle<'e>,
    query: &PathQuery,
    successors: &[StateId],
    stack: &mut Stack,
) -> Result<bool, Halt> {
    for &successor in successors {
        if search.verdict(query.table, successor) == Some(true)
            || search.arrives(query, successor, 0)? == Some(true)
        {
            search.prove(query.table, successor, Link::Arrived);
            stack.path.push(successor);
            return Ok(true);
        }
        if !matches!(query.end, End::Target(_))
            && let Some(cycle) = stack.loop_back_to(successor)
        {
            let (table, space) = search.table_mut(query.table);
            stack.path.truncate(stack.path.len() + 1 - cycle.states.len());
            table.prove_loop(space, cycle);
            return Ok(true);
        }
    }
    Ok(false)
}

/// Notes the last state's successors as untried, so that the most promising is taken first.
fn rank<'e>(
    search: &mut impl Oracle<'e>,
    query: &PathQuery,
    mut successors: Successors,
    policy: &Policy,
    step: u64,
    stack: &mut Stack,
) -> Result<(), Halt> {
    let pick = if step < policy.free_steps {
        search.random.u32(..)
    } else {
        policy.schedule[(stack.path.len() - 1) % policy.schedule.len()]
    };
    let first = ((u64::from(pick) * successors.len() as u64) >> 32) as usize;
    successors.rotate_left(first);
    let longest_waiting = query
        .constraints(search.model)
        .zip(&stack.met)
        .min_by_key(|(_, met)| met.last())
        .map(|(constraint, _)| constraint);
    let mut ranked = SmallVec::<[([bool; 3], StateId); 32]>::new();
    for successor in successors {
        let unhelpful = match longest_waiting {
            Some(constraint) if step >= policy.free_steps => {
                !search.meets(constraint, successor, 0)?
            }
            _ => false,
        };
        let costly = policy.prefers_known
            && search.is_temporal(query.hold)
            && search.eval(query.hold, query.at(successor), 0)?.is_none();
        // Where a fair path is known, the operands under fairness are cheap all along it.
        let astray = match search.model.fair {
            Some(fair) if policy.prefers_known && step >= policy.free_steps => {
                !search.meets(fair, successor, 0)?
            }
            _ => false,
        };
        ranked.push(([astray, costly, unhelpful], successor));
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    stack.untried.extend(ranked.into_iter().rev().map(|(_, successor)| successor));
    Ok(())
}

/// The next successor of the last state that a path may pass through.
fn choose<'e>(
    search: &mut impl Oracle<'e>,
    query: &PathQuery,
    policy: &Policy,
    deadline: u64,
    stack: &mut Stack,
) -> Result<Option<StateId>, Halt> {
    while stack.untried.len() > stack.starts.last().copied().unwrap_or(0) && search.steps < deadline
    {
        let Some(state) = stack.untried.pop() else { break };
        // Only a fair loop may need to cross itself.
        let passed = stack
            .positions
            .get(&state)
            .is_some_and(|&position| position == ABANDONED || query.end != End::FairLoop);
        if passed || search.verdict(query.table, state) == Some(false) {
            continue;
        }
        let mut effort = policy.effort;
        loop {
            match search.eval(query.hold, query.at(state), effort)? {
                Some(true) => return Ok(Some(state)),
                None if policy.patient && search.steps < deadline => {
                    effort = (2 * effort).min(deadline - search.steps);
                }
                _ => break,
            }
        }
    }
    Ok(None)
}

impl Stack {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::explicit::search::fixture::Case;
    use crate::symbolic::fixture::Fixture;

    /// A walk that chose freely would hardly ever meet one of these 2^40 states twice.
    #[test]
    fn a_repeating_schedule_closes_a_loop_in_a_vast_space() {
        let mut case = Case::new(&Fixture::new(
            "Model m() { Var { bits : Bool[40]; } Init { bits := false; }
               Transition { rule flip (i : (0 .. 39)) when true : { bits[i] := !bits[i]; }; }
               Fairness { bits[7]; } Spec { s := EG TRUE; } }",
        ));
        let length = random_walk(&mut case.search, &case.query, case.start, 200, u64::MAX).unwrap();
        assert!(length.is_some());
        assert_eq!(case.verdict(), Some(true));
    }

    #[test]
    fn a_walk_backs_out_of_a_dead_end_and_refutes_nothing() {
        for (spec, verdict) in [("EG (n < 4)", Some(true)), ("EG (n != 2 && n != 5)", None)] {
            let mut case = Case::new(&Fixture::graph(&format!("Spec {{ s := {spec}; }}")));
            random_walk(&mut case.search, &case.query, case.start, 100, u64::MAX).unwrap();
            assert_eq!(case.verdict(), verdict, "{spec}");
        }
    }
}
