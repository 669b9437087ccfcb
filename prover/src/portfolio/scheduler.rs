//! Shares out turns in rounds, and settles who has won each goal.
//!
//! Engines hear of each other only between rounds. A goal goes to the first engine, in a fixed
//! order, of those that answer in the earliest round. So threads change the time and nothing else.

use super::runner::{Command, EngineIndex, Report};
use super::tuning;
use crate::engine_api::{Answer, GoalId, Purpose};
use crate::limits::meter::Work;
use crate::limits::stop::Stop;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::mpsc::Receiver;

/// The threads that the engines run on.
pub trait Dispatcher {
    /// Starts the engine, if this is its first command.
    fn command(&mut self, index: EngineIndex, command: Command);
}

#[derive(Default)]
struct Standing {
    /// The total of work that it has been given.
    given: Work,
    answered: BTreeSet<GoalId>,
    is_done: bool,
    expects_success: bool,
    /// When it last won a goal.
    last_win: Option<Work>,
    /// The bytes in its tables.
    memory: usize,
    weight: f64,
}

pub struct Scheduler {
    engines: Vec<Standing>,
    open: BTreeSet<GoalId>,
    /// For a spec, the goals that lapse unless it is true.
    dependants: BTreeMap<GoalId, Vec<GoalId>>,
    /// The answer that stands for each goal. One that gives up stands only for want of another.
    pub answers: BTreeMap<GoalId, (EngineIndex, Answer)>,
    pub stop: Option<Stop>,
    elapsed: Work,
    favours_first: bool,
}

/// Those that were asked for, or else one for each core.
pub fn thread_count(asked: Option<NonZeroUsize>) -> usize {
    asked.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from)
}

impl Scheduler {
    /// Each engine has a weight, which is its share of the work until it shows progress or the lack of it.
    pub fn new(weights: &[f64], purposes: &[Purpose], favours_first: bool) -> Self {
        let mut dependants = BTreeMap::<_, Vec<_>>::new();
        for (id, purpose) in purposes.iter().enumerate() {
            if let Purpose::Vacuity(Some(spec)) = purpose {
                dependants.entry(*spec).or_default().push(GoalId(id));
            }
        }
        let engines =
            weights.iter().map(|&weight| Standing { weight, ..Standing::default() }).collect();
        Self {
            engines,
            open: (0..purposes.len()).map(GoalId).collect(),
            dependants,
            answers: BTreeMap::new(),
            stop: None,
            elapsed: 0,
            favours_first,
        }
    }

    pub fn won_by(&self, index: EngineIndex) -> Vec<GoalId> {
        let won = self
            .answers
            .iter()
            .filter(|(_, (by, answer))| *by == index && matches!(answer, Answer::Decided(_)));
        won.map(|(id, _)| *id).collect()
    }

    fn open_for(&self, EngineIndex(index): EngineIndex) -> BTreeSet<GoalId> {
        let engine = &self.engines[index];
        self.open.difference(&engine.answered).copied().filter(|_| !engine.is_done).collect()
    }

    /// Runs rounds until no engine has anything left to do. Some may then be in the middle of a turn,
    /// but none that has won a goal.
    pub fn run_rounds(
        &mut self,
        engines: &mut impl Dispatcher,
        reports: &Receiver<Report>,
        threads: Option<NonZeroUsize>,
    ) {
        let threads = std::cell::LazyCell::new(|| thread_count(threads));
        loop {
            self.drop_lapsed_goals();
            let turns = self.next_round();
            let at_once = match turns.len() {
                0 => return,
                1 => 1,
                _ => *threads,
            };
            if self.run_round(turns, at_once, engines, reports).is_break() {
                self.drop_lapsed_goals();
                return;
            }
        }
    }

    /// Forgets the goals about each spec that is not true, and that no engine can still prove.
    fn drop_lapsed_goals(&mut self) {
        let may_be_true = |spec: &GoalId| match self.answers.get(spec) {
            Some((_, Answer::Decided(truth))) => *truth,
            _ if !self.open.contains(spec) => false,
            _ => self.engines.iter().any(|own| !own.is_done && !own.answered.contains(spec)),
        };
        let lapsed = self.dependants.extract_if(.., |spec, _| !may_be_true(spec));
        for id in Vec::from_iter(lapsed.flat_map(|(_, goals)| goals)) {
            self.open.remove(&id);
            self.answers.remove(&id);
        }
    }

    /// Whether an engine's turn must end before the run can: a goal is open, or it has proofs to write.
    fn is_needed(&self, index: EngineIndex) -> bool {
        !self.open.is_empty() || !self.won_by(index).is_empty()
    }

    /// Reports are settled in the order of the engines, whatever the order in which they arrive.
    fn run_round(
        &mut self,
        turns: Vec<(EngineIndex, Command)>,
        at_once: usize,
        engines: &mut impl Dispatcher,
        reports: &Receiver<Report>,
    ) -> ControlFlow<()> {
        let mut unsettled = VecDeque::from_iter(turns.iter().map(|(index, _)| *index));
        unsettled.make_contiguous().sort_unstable();
        let mut waiting = turns.into_iter();
        let mut received = BTreeMap::new();
        for (index, command) in waiting.by_ref().take(at_once) {
            engines.command(index, command);
        }
        while unsettled.iter().any(|&index| self.is_needed(index)) {
            let Ok(report) = reports.recv() else { return ControlFlow::Break(()) };
            received.insert(report.index, report);
            while let Some(report) = unsettled.front().and_then(|index| received.remove(index)) {
                self.settle(report);
                unsettled.pop_front();
            }
            if let Some((index, command)) = waiting.find(|(index, _)| self.is_needed(*index)) {
                engines.command(index, command);
            }
            let is_idle = |index| received.contains_key(index) || !self.is_needed(*index);
            if self.open.is_empty() && unsettled.iter().all(is_idle) {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    }

    fn next_round(&mut self) -> Vec<(EngineIndex, Command)> {
        let all = (0..self.engines.len()).map(EngineIndex);
        let mut active = Vec::from_iter(all.map(|index| (index, self.open_for(index))));
        active.retain(|(_, open)| !open.is_empty());
        let others = active.len().saturating_sub(1) as Work;
        let length = if self.elapsed == 0 {
            active.truncate(1);
            tuning::HEAD_START
        } else {
            tuning::SHORTEST_ROUND.max(self.elapsed / tuning::ROUND_DIVISOR)
        };
        self.elapsed += length;
        let shares = self.shares(&Vec::from_iter(active.iter().map(|(index, _)| *index)), length);
        let mut turns = Vec::from_iter(active.into_iter().zip(shares));
        // The longest turn starts first, so that the others fit beside it.
        turns.sort_by_key(|(_, share)| Reverse(*share));
        let mut command = |index: EngineIndex, open, share| {
            self.engines[index.0].given += share;
            Command::Work { open, until: (others > 0).then_some(self.engines[index.0].given) }
        };
        turns
            .into_iter()
            .map(|((index, open), share)| (index, command(index, open, share)))
            .collect()
    }

    /// An engine counts for more while it makes progress, and for less as its tables grow without any.
    fn weight(&self, index: EngineIndex) -> f64 {
        let Standing { expects_success, last_win, memory, weight, .. } = self.engines[index.0];
        let has_won = last_win.is_some_and(|when| self.elapsed / tuning::WIN_CREDIT <= when);
        let is_favoured = self.favours_first && index == EngineIndex(0);
        let priorities = tuning::EXPLICIT_PRIORITY.iter().filter(|_| is_favoured);
        let priority = priorities.into_iter().find(|(end, _)| self.elapsed < *end);
        let weight = priority.map_or(weight, |(_, weight)| *weight);
        if priority.is_none() && (has_won || expects_success) {
            return weight * tuning::PROGRESS_FACTOR;
        }
        weight / (1.0 + (memory / tuning::HALVING_MEMORY).pow(2) as f64)
    }

    /// The engines' work in a round of this length: all of it for the heaviest, and as much again for the
    /// others by their weights. That fills two cores, and costs the heaviest at most half of one.
    fn shares(&self, engines: &[EngineIndex], length: Work) -> Vec<Work> {
        let weights = Vec::from_iter(engines.iter().map(|&index| self.weight(index)));
        let heaviest = weights.iter().copied().fold(0.0, f64::max);
        let others = weights.iter().sum::<f64>() - heaviest;
        let leader = weights.iter().position(|&weight| weight == heaviest);
        let is_early = self.favours_first && self.elapsed < tuning::EXPLICIT_PRIORITY[0].0;
        let total = if is_early { others.max(heaviest) } else { others };
        let share = |(position, weight): (usize, &f64)| match Some(position) == leader {
            true => length,
            false => (length as f64 * weight / total) as Work,
        };
        weights.iter().enumerate().map(share).collect()
    }

    fn settle(
        &mut self,
        Report { index, answers, is_done, stop, expects_success, memory }: Report,
    ) {
        self.engines[index.0].memory = memory;
        self.engines[index.0].expects_success = expects_success;
        self.engines[index.0].is_done = is_done;
        self.stop = self.stop.or(stop);
        for (id, answer) in answers {
            self.engines[index.0].answered.insert(id);
            if let Answer::GaveUp(_) = answer {
                self.answers.entry(id).or_insert((index, answer));
            } else if self.open.remove(&id) {
                self.engines[index.0].last_win = Some(self.elapsed);
                self.answers.insert(id, (index, answer));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::mpsc::{Sender, channel};

    /// Each engine decides the one goal in a given turn. The third always reports before the second.
    struct Scripted {
        turns_left: Vec<usize>,
        held: Option<Report>,
        reports: Sender<Report>,
    }

    impl Dispatcher for Scripted {
        fn command(&mut self, index: EngineIndex, _: Command) {
            self.turns_left[index.0] -= 1;
            let mut answers = Vec::new();
            if self.turns_left[index.0] == 0 {
                answers.push((GoalId(0), Answer::Decided(true)));
            }
            let report = Report {
                index,
                answers,
                is_done: false,
                stop: None,
                expects_success: false,
                memory: 0,
            };
            if index == EngineIndex(1) {
                self.held = Some(report);
                return;
            }
            for report in [report].into_iter().chain(self.held.take()) {
                self.reports.send(report).unwrap();
            }
        }
    }

    fn winner(turns_left: [usize; 3]) -> usize {
        let (sender, reports) = channel();
        let mut engines = Scripted { turns_left: turns_left.into(), held: None, reports: sender };
        let mut scheduler = Scheduler::new(&[1.0; 3], &[Purpose::Spec], true);
        scheduler.run_rounds(&mut engines, &reports, NonZeroUsize::new(3));
        scheduler.answers[&GoalId(0)].0.0
    }

    #[test]
    fn the_earliest_round_wins_and_within_it_the_first_engine() {
        assert_eq!(winner([9, 3, 2]), 2);
        assert_eq!(winner([9, 2, 2]), 1);
        // The first engine has had the first round to itself.
        assert_eq!(winner([3, 2, 2]), 0);
    }
}
