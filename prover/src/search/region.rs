//! Breadth-first search that can be put down and taken up again, from any number of roots.
//!
//! A state is first *admitted*: its operands are evaluated. If the path may go on, it is then
//! *expanded*, in a batch with its neighbours. A state whose operands are not decided waits in a
//! lane and is tried again with four times the effort, while the search goes round it.

use super::table::{End, Link};
use super::{Env, FIRST_EFFORT, Goal, Search};
use crate::control::Halt;
use crate::space::{StateId, StateMap};
use sctl_spec::formula::Formulas;
use std::collections::VecDeque;

/// A position in a region's list of states.
type Position = u32;

/// A smaller region is not worth working ahead for, or keeping as a tree.
const LARGE_REGION: usize = 1 << 10;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Phase {
    #[default]
    Absent,
    /// Not admitted yet, or a dead end for paths.
    Found,
    Ready,
    Expanded,
}

/// The states that wait for one level of effort.
#[derive(Default)]
struct Lane {
    waiting: VecDeque<Position>,
    spent: u64,
}

#[derive(Default)]
pub struct Region {
    pub states: Vec<StateId>,
    /// Where each state was found from. A root is its own parent.
    parents: Vec<Position>,
    /// Which successor of its parent each state is, if a certificate will want to know.
    positions: Vec<u32>,
    pub phases: StateMap<Phase>,
    roots: usize,
    /// The states before these positions have been offered admission, and expansion.
    admitted: usize,
    expanded: usize,
    /// The states before this position have had their successors computed ahead of admission.
    ahead: usize,
    frontier_spent: u64,
    lanes: Vec<Lane>,
    /// Effort that was given and not spent yet.
    credit: u64,
    /// Some state here is known to be true.
    has_true: bool,
    /// Something has happened since the last pass over the whole region, and at what total cost.
    changed: bool,
    spent: u64,
    next_pass: u64,
}

/// All that one root reaches, from a search that found no target. A certificate can name these
/// states without computing their successors again.
pub struct Tree(Region);

impl Tree {
    pub fn root(&self) -> StateId {
        self.0.states[0]
    }

    pub fn size(&self) -> usize {
        self.0.states.len()
    }

    /// Each other state after its parent and its position among the parent's successors.
    pub fn branches(&self) -> impl Iterator<Item = (StateId, u32, StateId)> {
        let Region { states, parents, positions, .. } = &self.0;
        parents[1..]
            .iter()
            .zip(positions)
            .zip(&states[1..])
            .map(|((&parent, &position), &state)| (states[parent as usize], position, state))
    }

    /// Whether all successors of the state are in the tree.
    pub fn covers(&self, state: StateId) -> bool {
        self.0.phases.get(state) == Phase::Expanded
    }
}

fn lane_effort(level: usize) -> u64 {
    FIRST_EFFORT << (2 * (level + 1)).min(48)
}

impl Region {
    pub fn is_empty(&self) -> bool {
        self.states.is_empty()
    }

    pub fn add_root(&mut self, state: StateId) {
        self.roots += usize::from(self.add(state, self.states.len()));
    }

    #[inline]
    fn add(&mut self, state: StateId, parent: usize) -> bool {
        let new = self.phases.get(state) == Phase::Absent;
        if new {
            self.phases.set(state, Phase::Found);
            self.states.push(state);
            self.parents.push(parent as Position);
        }
        new
    }

    pub fn started_only_at(&self, state: StateId) -> bool {
        self.roots == 1 && self.states[0] == state
    }

    /// The states whose operands are not all decided.
    pub fn waiting(&self) -> impl Iterator<Item = StateId> {
        self.lanes
            .iter()
            .flat_map(|lane| &lane.waiting)
            .map(|&position| self.states[position as usize])
    }

    /// Whether a pass over the region could tell more than following parents has.
    pub(super) fn may_settle(&self, goal: &Goal) -> bool {
        self.changed && (self.has_true || !matches!(goal.end, End::Target(_)))
    }

    /// The lane that is furthest behind, counting the try that it is about to make. `None` in the
    /// inner option is the frontier.
    fn next_lane(&self) -> Option<Option<usize>> {
        let frontier = (self.expanded < self.states.len()).then_some((self.frontier_spent, None));
        let lanes = self.lanes.iter().enumerate().filter(|(_, lane)| !lane.waiting.is_empty());
        lanes
            .map(|(level, lane)| (lane.spent + lane_effort(level), Some(level)))
            .chain(frontier)
            .min()
            .map(|(_, lane)| lane)
    }

    fn defer(&mut self, position: usize, level: usize) {
        if self.lanes.len() <= level {
            self.lanes.resize_with(level + 1, Lane::default);
        }
        self.lanes[level].waiting.push_back(position as Position);
    }
}

impl Search<'_> {
    /// Gives effort to a shared region. Small gifts are saved up, so that its batches stay large.
    pub(super) fn resume(
        &mut self,
        goal: &Goal,
        region: &mut Region,
        focus: StateId,
        effort: u64,
    ) -> Result<(), Halt> {
        let (deadline, saved) = (self.steps.saturating_add(effort), region.credit);
        region.credit = saved.saturating_add(effort);
        if region.credit >= (region.states.len() as u64 / 64).min(1 << 14) {
            let credit = std::mem::take(&mut region.credit);
            return self.advance(goal, region, focus, credit);
        }
        self.steps = deadline;
        Ok(())
    }

    /// Works until `focus` is settled or the effort is spent.
    pub(super) fn advance(
        &mut self,
        goal: &Goal,
        region: &mut Region,
        focus: StateId,
        effort: u64,
    ) -> Result<(), Halt> {
        let deadline = self.steps.saturating_add(effort);
        while self.verdict(goal.table, focus).is_none() {
            let Some(lane) = region.next_lane() else { return self.finish(goal, region) };
            let (start, left) = (self.steps, deadline.saturating_sub(self.steps));
            if left == 0 {
                break;
            }
            match lane {
                None if region.admitted < region.states.len() => {
                    self.admit_some(goal, region, focus, left)?
                }
                None => self.expand_some(goal, region, left)?,
                Some(level) => self.retry(goal, region, level, left)?,
            }
            let spent = self.steps - start;
            *lane.map_or(&mut region.frontier_spent, |level| &mut region.lanes[level].spent) +=
                spent;
            region.spent += spent;
            if region.spent >= region.next_pass.max(8) && region.may_settle(goal) {
                self.settle(goal, region)?;
                (region.changed, region.next_pass) =
                    (false, region.spent + 3 * region.states.len() as u64);
            }
        }
        Ok(())
    }

    /// Nothing is open, so every state can be settled, and the region starts afresh.
    fn finish(&mut self, goal: &Goal, region: &mut Region) -> Result<(), Halt> {
        region.changed = true;
        if region.may_settle(goal) {
            self.settle(goal, region)?;
        } else {
            region.states.iter().for_each(|&state| self.refute(goal.table, state));
            if self.keep_trees && region.roots == 1 && region.states.len() > LARGE_REGION {
                self.table_mut(goal.table).0.tree = Some(Tree(std::mem::take(region)).into());
            }
        }
        *region = Region::default();
        Ok(())
    }

    fn admit_some(
        &mut self,
        goal: &Goal,
        region: &mut Region,
        focus: StateId,
        effort: u64,
    ) -> Result<(), Halt> {
        self.expand_ahead(goal, region)?;
        let deadline = self.steps + effort.min(FIRST_EFFORT);
        while region.admitted < region.states.len() && self.steps < deadline {
            let position = region.admitted;
            region.admitted += 1;
            if !self.admit(goal, region, position, effort.min(FIRST_EFFORT))? {
                region.defer(position, 0);
            }
            if region.has_true && self.verdict(goal.table, focus).is_some() {
                break;
            }
        }
        Ok(())
    }

    /// A nested operator asks for the successors of each state that is admitted. Under `EF` all of
    /// them will be expanded anyway, so that is done first, in batches and on every thread.
    fn expand_ahead(&mut self, goal: &Goal, region: &mut Region) -> Result<(), Halt> {
        let nested = goal.hold == Formulas::TRUE
            && matches!(goal.end, End::Target(target) if self.is_temporal(target));
        if nested && region.ahead <= region.admitted && region.admitted > LARGE_REGION {
            region.ahead = region.states.len().min(region.admitted + self.space.batch_size());
            // A fault waits until the search needs that state.
            if let Err(stop @ Halt::Stopped(_)) =
                self.space.keep_all(&region.states[region.admitted..region.ahead])
            {
                return Err(stop);
            }
        }
        Ok(())
    }

    fn retry(
        &mut self,
        goal: &Goal,
        region: &mut Region,
        level: usize,
        effort: u64,
    ) -> Result<(), Halt> {
        let Some(position) =
            region.lanes[level].waiting.pop_front().map(|position| position as usize)
        else {
            return Ok(());
        };
        let before = self.steps;
        let decided = self.admit(goal, region, position, effort.min(lane_effort(level)))?;
        if !decided {
            region.defer(position, level + usize::from(effort >= lane_effort(level)));
        }
        self.steps = self.steps.max(before + 1);
        region.changed |= decided;
        if position < region.expanded {
            self.expand(goal, region, position..position + 1)?;
        }
        Ok(())
    }

    /// Evaluates the operands at a state. False if they are not all decided.
    #[inline]
    fn admit(
        &mut self,
        goal: &Goal,
        region: &mut Region,
        position: usize,
        effort: u64,
    ) -> Result<bool, Halt> {
        let state = region.states[position];
        let known = self.verdict(goal.table, state);
        let deadline = self.steps + effort;
        let arrived = if known.is_some() {
            known
        } else {
            self.arrives(
                goal,
                state,
                if self.is_temporal(goal.hold) { effort.div_ceil(2) } else { effort },
            )?
        };
        if arrived == Some(true) {
            let (table, _) = self.table_mut(goal.table);
            if !table.has_proof && region.roots == 1 && region.lanes.is_empty() {
                table.shortest_from = Some(region.states[0]);
            }
            self.prove(goal.table, state, Link::Arrived);
            self.prove_ancestors(goal, region, position);
        }
        if known.is_some() || arrived == Some(true) {
            return Ok(true);
        }
        let mut holds = self.eval(
            goal.hold,
            goal.at(state),
            deadline.saturating_sub(self.steps).max(effort.div_ceil(2)),
        )?;
        if goal.end == End::FairLoop && holds == Some(true) {
            // A component can only be called unfair when every constraint is decided all over it.
            for constraint in self.constraints(goal) {
                if self.is_temporal(constraint)
                    && self.eval(constraint, Env { binding: &[], here: state }, effort)?.is_none()
                {
                    holds = None;
                }
            }
        }
        match (holds, arrived) {
            (Some(true), _) if region.phases.get(state) == Phase::Found => {
                region.phases.set(state, Phase::Ready)
            }
            (Some(false), Some(false)) => self.refute(goal.table, state),
            _ => {}
        }
        Ok(holds.is_some() && arrived.is_some())
    }

    fn prove_ancestors(&mut self, goal: &Goal, region: &mut Region, mut position: usize) {
        (region.has_true, region.changed) = (true, true);
        loop {
            let parent = region.parents[position] as usize;
            if !self.prove(goal.table, region.states[parent], Link::Step(region.states[position])) {
                return;
            }
            position = parent;
        }
    }

    fn expand_some(&mut self, goal: &Goal, region: &mut Region, effort: u64) -> Result<(), Halt> {
        let start = region.expanded;
        let size = self.space.batch_size().min(effort as usize).min(1 + start / 4);
        region.expanded = region.admitted.min(start + size);
        self.expand(goal, region, start..region.expanded)
    }

    /// Expands the ready states at these positions.
    fn expand(
        &mut self,
        goal: &Goal,
        region: &mut Region,
        positions: std::ops::Range<usize>,
    ) -> Result<(), Halt> {
        let mut ready = smallvec::SmallVec::<[usize; 16]>::new();
        for position in positions {
            let state = region.states[position];
            match self.verdict(goal.table, state) {
                _ if region.phases.get(state) != Phase::Ready => {}
                None => ready.push(position),
                // A guess has proved it since its admission.
                Some(true) => self.prove_ancestors(goal, region, position),
                Some(false) => {}
            }
        }
        let batch: smallvec::SmallVec<[StateId; 16]> =
            ready.iter().map(|&position| region.states[position]).collect();
        if batch.is_empty() {
            return Ok(());
        }
        self.edges.clear();
        let phases = &region.phases;
        self.space.expand(&batch, |state| phases.get(state) == Phase::Absent, &mut self.edges)?;
        for edge in &self.edges {
            if region.add(edge.to, ready[edge.from]) && self.keep_trees {
                region.positions.push(edge.position);
            }
        }
        batch.iter().for_each(|&state| region.phases.set(state, Phase::Expanded));
        (region.changed, self.steps) = (true, self.steps + batch.len() as u64);
        Ok(())
    }
}
