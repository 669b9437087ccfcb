//! Breadth-first search that can be resumed, from any number of roots. The states that it has found
//! are its *region*.
//!
//! A state is first *admitted*: its operands are evaluated. If the path may go on, it is then
//! *expanded*, in a batch with its neighbours. A state whose operands are not decided waits in a queue,
//! and is tried again with four times the effort, while the search goes round it. From time to time,
//! [`super::fixpoint`] decides what the region allows.

use super::fixpoint::settle;
use super::memo::Env;
use super::strategy::{Oracle, PathQuery, Strategy};
use super::table::{End, Link};
use crate::engines::explicit::space::{Edge, Halt, StateId, StateMap};
use crate::engines::explicit::tuning;
use sctl_core::formula::Formulas;
use std::collections::VecDeque;

/// A position in a region's list of states.
type Position = u32;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Absent,
    /// Not admitted yet, or a dead end for paths.
    Found,
    Ready,
    Expanded,
}

/// The states that wait for one level of effort.
#[derive(Default)]
struct RetryQueue {
    waiting: VecDeque<Position>,
    spent: u64,
}

#[derive(Default)]
pub struct Region {
    states: Vec<StateId>,
    /// Where each state was found from. A root is its own parent.
    parents: Vec<Position>,
    /// Which successor of its parent each state is, if a certificate will want to know.
    positions: Vec<u32>,
    phases: StateMap<Phase>,
    roots: usize,
    /// The states before these positions have been offered admission, and expansion.
    admitted: usize,
    expanded: usize,
    /// The states before this position have had their successors computed ahead of admission.
    ahead: usize,
    /// And before this one, their predicates.
    speculated: usize,
    frontier_spent: u64,
    retry_queues: Vec<RetryQueue>,
    /// Effort that was given and not spent yet.
    credit: u64,
    /// Some state here is known to be true.
    has_true: bool,
    /// Some state here has had only some of its successors listed.
    has_partial: bool,
    /// Something has happened since the last pass over the whole region, and at what total cost.
    changed: bool,
    spent: u64,
    next_pass: u64,
    /// A certificate is wanted, so a search that finds no target is kept.
    keep_tree: bool,
    edges: Vec<Edge>,
}

/// Where to work next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Queue {
    Frontier,
    RetryQueue(usize),
}

/// The region that all questions to a table share.
#[derive(Default)]
pub struct Exhaustive {
    pub region: Option<Box<Region>>,
    pub keep_tree: bool,
    pub tree: Option<Box<Tree>>,
}

/// A private region, for a question that the shared one would keep waiting behind others.
pub struct Probe;

impl Exhaustive {
    pub fn size(&self) -> usize {
        self.region.as_ref().map_or(0, |region| region.states.len())
    }

    pub fn started_only_at(&self, state: StateId) -> bool {
        self.region.as_ref().is_some_and(|region| region.roots == 1 && region.states[0] == state)
    }
}

impl Strategy for Exhaustive {
    /// Small efforts are saved up, so that batches stay large.
    fn search_from<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        query: &PathQuery,
        state: StateId,
        effort: u64,
    ) -> Result<(), Halt> {
        let mut region = self.region.take().unwrap_or_default();
        region.add_root(state);
        region.credit = region.credit.saturating_add(effort);
        region.keep_tree = self.keep_tree;
        if region.credit
            >= (region.states.len() as u64 / tuning::SAVED_EFFORT_DIVISOR)
                .min(tuning::ENOUGH_SAVED_EFFORT)
        {
            let credit = std::mem::take(&mut region.credit);
            self.tree = region.advance(search, query, state, credit)?.or(self.tree.take());
        } else {
            search.steps = search.steps.saturating_add(effort);
        }
        self.region = Some(region).filter(|region| !region.states.is_empty());
        Ok(())
    }
}

impl Strategy for Probe {
    fn search_from<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        query: &PathQuery,
        state: StateId,
        effort: u64,
    ) -> Result<(), Halt> {
        let mut region = Region::default();
        region.add_root(state);
        region.advance(search, query, state, effort)?;
        if search.verdict(query.table, state).is_none() && region.may_settle(query) {
            region.settle(search, query)?;
        }
        Ok(())
    }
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

/// Four times more in each queue, up to a bound that keeps sums from overflowing.
fn retry_effort(level: usize) -> u64 {
    tuning::FIRST_EFFORT << (2 * (level + 1)).min(48)
}

impl Region {
    fn add_root(&mut self, state: StateId) {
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

    fn settle<'e>(&self, search: &mut impl Oracle<'e>, query: &PathQuery) -> Result<(), Halt> {
        let expanded =
            self.states.iter().copied().filter(|&state| self.phases.get(state) == Phase::Expanded);
        let waiting = self
            .retry_queues
            .iter()
            .flat_map(|queue| &queue.waiting)
            .map(|&position| self.states[position as usize]);
        settle(search, query, expanded, waiting)
    }

    /// Whether a pass over the region could tell more than following parents has.
    fn may_settle(&self, query: &PathQuery) -> bool {
        self.changed && (self.has_true || self.has_partial || !matches!(query.end, End::Target(_)))
    }

    /// The queue that is furthest behind, counting the try that it is about to make.
    fn next_queue(&self) -> Option<Queue> {
        let frontier =
            (self.expanded < self.states.len()).then_some((self.frontier_spent, Queue::Frontier));
        let retry_queues =
            self.retry_queues.iter().enumerate().filter(|(_, queue)| !queue.waiting.is_empty());
        retry_queues
            .map(|(level, queue)| (queue.spent + retry_effort(level), Queue::RetryQueue(level)))
            .chain(frontier)
            .min()
            .map(|(_, queue)| queue)
    }

    fn defer(&mut self, position: usize, level: usize) {
        if self.retry_queues.len() <= level {
            self.retry_queues.resize_with(level + 1, RetryQueue::default);
        }
        self.retry_queues[level].waiting.push_back(position as Position);
    }
}

impl Region {
    /// Works until `focus` is settled or the effort is spent.
    fn advance<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        query: &PathQuery,
        focus: StateId,
        effort: u64,
    ) -> Result<Option<Box<Tree>>, Halt> {
        let deadline = search.steps.saturating_add(effort);
        while search.verdict(query.table, focus).is_none() {
            let Some(queue) = self.next_queue() else { return self.finish(search, query) };
            let start = search.steps;
            let left = deadline.saturating_sub(search.steps);
            if left == 0 {
                break;
            }
            match queue {
                Queue::Frontier if self.admitted < self.states.len() => {
                    self.admit_some(search, query, focus, left)?;
                }
                Queue::Frontier => self.expand_some(search, query, left)?,
                Queue::RetryQueue(level) => self.retry(search, query, level, left)?,
            }
            let spent = search.steps - start;
            match queue {
                Queue::Frontier => self.frontier_spent += spent,
                Queue::RetryQueue(level) => self.retry_queues[level].spent += spent,
            }
            self.spent += spent;
            if self.spent >= self.next_pass.max(tuning::FIRST_FIXPOINT_EFFORT)
                && self.may_settle(query)
            {
                self.settle(search, query)?;
                self.changed = false;
                self.next_pass =
                    self.spent + tuning::EFFORT_BETWEEN_FIXPOINTS * self.states.len() as u64;
            }
        }
        Ok(None)
    }

    /// Nothing is open, so every state can be settled, and the region starts afresh.
    fn finish<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        query: &PathQuery,
    ) -> Result<Option<Box<Tree>>, Halt> {
        let region = Self { changed: true, ..std::mem::take(self) };
        if region.may_settle(query) {
            return region.settle(search, query).map(|()| None);
        }
        for &state in &region.states {
            search.refute(query.table, state);
        }
        Ok((region.keep_tree && region.roots == 1 && region.states.len() > tuning::LARGE_REGION)
            .then(|| Tree(region).into()))
    }

    fn admit_some<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        query: &PathQuery,
        focus: StateId,
        effort: u64,
    ) -> Result<(), Halt> {
        self.expand_ahead(search, query)?;
        self.speculate(search, query);
        let deadline = search.steps + effort.min(tuning::FIRST_EFFORT);
        let end = self.states.len().min(self.admitted + tuning::SPECULATED_STATES.1);
        while self.admitted < end && search.steps < deadline {
            let position = self.admitted;
            self.admitted += 1;
            if !self.admit(search, query, position, effort.min(tuning::FIRST_EFFORT))? {
                self.defer(position, 0);
            }
            if self.has_true && search.verdict(query.table, focus).is_some() {
                break;
            }
        }
        Ok(())
    }

    /// Lets threads evaluate the predicates of the next states to admit.
    fn speculate<'e>(&mut self, search: &mut impl Oracle<'e>, query: &PathQuery) {
        let end = if self.ahead > self.admitted {
            self.ahead
        } else {
            self.states.len().min(self.admitted + tuning::SPECULATED_STATES.1)
        };
        if self.speculated <= self.admitted && end - self.admitted >= tuning::SPECULATED_STATES.0 {
            let goes_on =
                if let End::Target(target) = query.end { !target } else { Formulas::TRUE };
            search.space.speculate(
                &self.states[self.admitted..end],
                [goes_on, query.hold],
                &query.binding,
            );
            self.speculated = end;
        }
    }

    /// A nested operator asks for the successors of each state that is admitted. Under `EF` all of
    /// them will be expanded anyway, so that is done first, in batches and on every thread.
    fn expand_ahead<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        query: &PathQuery,
    ) -> Result<(), Halt> {
        let nested = query.hold == Formulas::TRUE
            && matches!(query.end, End::Target(target) if search.is_temporal(target));
        if nested && self.ahead <= self.admitted && self.admitted > tuning::LARGE_REGION {
            self.ahead = self.states.len().min(self.admitted + search.space.batch_size());
            // A fault waits until the search needs that state.
            if let Err(stop @ Halt::Stopped(_)) =
                search.space.keep_all(&self.states[self.admitted..self.ahead])
            {
                return Err(stop);
            }
        }
        Ok(())
    }

    fn retry<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        query: &PathQuery,
        level: usize,
        effort: u64,
    ) -> Result<(), Halt> {
        let Some(position) =
            self.retry_queues[level].waiting.pop_front().map(|position| position as usize)
        else {
            return Ok(());
        };
        let before = search.steps;
        let decided = self.admit(search, query, position, effort.min(retry_effort(level)))?;
        if !decided {
            self.defer(position, level + usize::from(effort >= retry_effort(level)));
        }
        search.steps = search.steps.max(before + 1);
        self.changed |= decided;
        if position < self.expanded {
            self.expand(search, query, position..position + 1)?;
        }
        Ok(())
    }

    /// Evaluates the operands at a state. False if they are not all decided.
    #[inline]
    fn admit<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        query: &PathQuery,
        position: usize,
        effort: u64,
    ) -> Result<bool, Halt> {
        let state = self.states[position];
        let known = search.verdict(query.table, state);
        let deadline = search.steps + effort;
        let arrived = if known.is_some() {
            known
        } else {
            search.arrives(
                query,
                state,
                if search.is_temporal(query.hold) { effort.div_ceil(2) } else { effort },
            )?
        };
        if arrived == Some(true) {
            let (table, _) = search.table_mut(query.table);
            if !table.has_proof && self.roots == 1 && self.retry_queues.is_empty() {
                table.shortest_from = Some(self.states[0]);
            }
            search.prove(query.table, state, Link::Arrived);
            self.prove_ancestors(search, query, position);
        }
        if known.is_some() || arrived == Some(true) {
            return Ok(true);
        }
        let mut holds = search.eval(
            query.hold,
            query.at(state),
            deadline.saturating_sub(search.steps).max(effort.div_ceil(2)),
        )?;
        if query.end == End::FairLoop && holds == Some(true) {
            // A component can only be called unfair when every constraint is decided all over it.
            for constraint in query.constraints(search.model) {
                if search.is_temporal(constraint)
                    && search.eval(constraint, Env { binding: &[], here: state }, effort)?.is_none()
                {
                    holds = None;
                }
            }
        }
        match (holds, arrived) {
            (Some(true), _) if self.phases.get(state) == Phase::Found => {
                self.phases.set(state, Phase::Ready);
            }
            (Some(false), Some(false)) => search.refute(query.table, state),
            _ => {}
        }
        Ok(holds.is_some() && arrived.is_some())
    }

    fn prove_ancestors<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        query: &PathQuery,
        mut position: usize,
    ) {
        self.has_true = true;
        self.changed = true;
        loop {
            let parent = self.parents[position] as usize;
            if !search.prove(query.table, self.states[parent], Link::Step(self.states[position])) {
                return;
            }
            position = parent;
        }
    }

    fn expand_some<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        query: &PathQuery,
        effort: u64,
    ) -> Result<(), Halt> {
        let start = self.expanded;
        let size = search.space.batch_size().min(effort as usize).min(1 + start / 4);
        self.expanded = self.admitted.min(start + size);
        self.expand(search, query, start..self.expanded)
    }

    /// Expands the ready states at these positions.
    fn expand<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        query: &PathQuery,
        positions: std::ops::Range<usize>,
    ) -> Result<(), Halt> {
        let mut ready = smallvec::SmallVec::<[usize; 16]>::new();
        for position in positions {
            let state = self.states[position];
            match search.verdict(query.table, state) {
                _ if self.phases.get(state) != Phase::Ready => {}
                None => ready.push(position),
                // A heuristic search has proved it since its admission.
                Some(true) => self.prove_ancestors(search, query, position),
                Some(false) => {}
            }
        }
        let batch: smallvec::SmallVec<[StateId; 16]> =
            ready.iter().map(|&position| self.states[position]).collect();
        if batch.is_empty() {
            return Ok(());
        }
        self.edges.clear();
        let phases = &self.phases;
        search.space.expand(&batch, |state| phases.get(state) == Phase::Absent, &mut self.edges)?;
        let edges = std::mem::take(&mut self.edges);
        for edge in &edges {
            if self.add(edge.to, ready[edge.from]) && self.keep_tree {
                self.positions.push(edge.position);
            }
        }
        for &state in &batch {
            self.phases.set(state, Phase::Expanded);
        }
        self.has_partial |= batch.iter().any(|&state| search.space.is_partial(state));
        self.changed = true;
        self.edges = edges;
        search.steps += batch.len() as u64;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::explicit::search::fixture::Case;
    use crate::symbolic::fixture::Fixture;

    fn case(spec: &str) -> Case {
        Case::new(&Fixture::graph(&format!("Spec {{ s := {spec}; }}")))
    }

    #[test]
    fn small_efforts_add_up_to_a_shortest_path() {
        let mut case = case("EF (n = 5)");
        let mut shared = Exhaustive::default();
        let mut calls = 0;
        while case.verdict().is_none() {
            shared.search_from(&mut case.search, &case.query, case.start, 1).unwrap();
            calls += 1;
        }
        assert!(calls > 1);
        assert_eq!(case.path(), [0, 3, 4, 5]);
    }

    #[test]
    fn an_exhausted_region_refutes_its_states() {
        let mut case = case("EF (n = 7)");
        Exhaustive::default().search_from(&mut case.search, &case.query, case.start, 1000).unwrap();
        assert_eq!(case.verdict(), Some(false));
    }
}
