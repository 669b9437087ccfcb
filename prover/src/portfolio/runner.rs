//! One engine on a thread of its own. It works when it is given a turn, and reports at the end of it.

use super::tuning;
use crate::engine_api::{Answer, Budget, Goal, GoalId, Prover, Purpose};
use crate::limits::meter::{MILLISECOND, Meter, Turn, Turns, Work};
use crate::limits::monitor::Monitor;
use crate::limits::stop::Stop;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use tracing::debug;

/// A position in the fixed order of engines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct EngineIndex(pub usize);

pub enum Command {
    /// Work on these goals, up to this total or without end.
    Work { open: BTreeSet<GoalId>, until: Option<Work> },
    /// Prove these goals. An engine with nothing to prove finds its channel closed.
    Prove(Vec<GoalId>),
}

/// What an engine has found in one turn.
pub struct Report {
    pub index: EngineIndex,
    pub answers: Vec<(GoalId, Answer)>,
    /// It takes no more turns, and this stopped it if it has goals left.
    pub is_done: bool,
    pub stop: Option<Stop>,
    pub expects_success: bool,
    /// The bytes in its tables.
    pub memory: usize,
}

struct RunnerState {
    commands: Receiver<Command>,
    /// `None` before the first turn.
    open: Option<BTreeSet<GoalId>>,
    current: Option<GoalId>,
    answers: Vec<(GoalId, Answer)>,
    is_over: bool,
    expects_success: bool,
    memory: usize,
    to_prove: Option<Vec<GoalId>>,
    /// The time between its turns.
    waited: Duration,
}

pub struct Runner<'a> {
    index: EngineIndex,
    reports: Sender<Report>,
    /// Set from outside, in the middle of a turn, when this engine can no longer win anything.
    stop_flag: &'a AtomicBool,
    cancelled: AtomicBool,
    state: Mutex<RunnerState>,
}

impl<'a> Runner<'a> {
    pub fn new(
        index: EngineIndex,
        commands: Receiver<Command>,
        reports: Sender<Report>,
        stop_flag: &'a AtomicBool,
    ) -> Self {
        let state = RunnerState {
            commands,
            open: None,
            current: None,
            answers: Vec::new(),
            is_over: false,
            expects_success: false,
            memory: 0,
            to_prove: None,
            waited: Duration::ZERO,
        };
        Self { index, reports, stop_flag, cancelled: false.into(), state: state.into() }
    }

    fn state(&self) -> MutexGuard<'_, RunnerState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn waited(&self) -> Duration {
        self.state().waited
    }

    /// A meter that has had its first turn.
    pub fn meter(&'a self, monitor: &'a Monitor) -> Meter<'a> {
        let meter = Meter::new(monitor, Some(self));
        meter.enforce_limits(false);
        _ = meter.spend(0);
        meter.enforce_limits(true);
        meter
    }

    /// Attempts the open goals in turn, with ever larger budgets. Gives those that it is to prove.
    pub fn work<'m>(
        &self,
        engine: &mut dyn Prover,
        meter: &Meter<'_>,
        goals: &[Goal<'m>],
        announce: &dyn Fn(Goal<'_>, bool),
    ) -> Option<Vec<Goal<'m>>> {
        let stop = self.attempt_all(engine, meter, goals, announce).err();
        let mut state = self.state();
        if !state.is_over {
            self.report(&mut state, true, stop);
            while self.listen(&mut state).is_some() {}
        }
        meter.release();
        state.to_prove.take().map(|ids| ids.into_iter().map(|id| goals[id.0]).collect())
    }

    fn attempt_all(
        &self,
        engine: &mut dyn Prover,
        meter: &Meter<'_>,
        goals: &[Goal<'_>],
        announce: &dyn Fn(Goal<'_>, bool),
    ) -> Result<(), Stop> {
        let mut scale = 1;
        let mut last: Option<GoalId> = None;
        let mut warning_deadline = None;
        loop {
            let mut state = self.state();
            let is_stopped = state.is_over || self.stop_flag.load(Relaxed);
            let open = state.open.iter().flatten().map(|id| &goals[id.0]).filter(|_| !is_stopped);
            // The specs have the lowest ids.
            let has_spec = open.clone().next().is_some_and(|goal| goal.purpose == Purpose::Spec);
            let open = open.take_while(|goal| !has_spec || goal.purpose == Purpose::Spec);
            let later = open.clone().find(|goal| Some(goal.id) > last);
            let Some(&goal) = later.or(open.clone().next()) else { return Ok(()) };
            if !has_spec && last.is_some_and(|id| goals[id.0].purpose == Purpose::Spec) {
                scale = 1;
            } else if later.is_none() {
                scale = tuning::LARGEST_SCALE.min(2 * scale);
            }
            let is_sole_subject = open.clone().all(|other| other.subject == goal.subject);
            let budget = Budget { scale, is_sole: open.take(2).count() == 1, is_sole_subject };
            state.current = Some(goal.id);
            last = Some(goal.id);
            self.cancelled.store(false, Relaxed);
            drop(state);
            let mut attempt = || meter.spend(1).and_then(|()| engine.attempt(goal, budget));
            let answer = match goal.purpose {
                Purpose::Warning => briefly(meter, &mut warning_deadline, attempt),
                _ => attempt(),
            };
            match answer {
                Ok(Answer::NotYet) | Err(Stop::Enough) => {}
                Ok(answer) => {
                    debug!(spec = ?goal.spec.name, ?answer, "answer");
                    match answer {
                        Answer::Decided(truth) => announce(goal, truth),
                        // A translation that is halted looks like a model without a circuit.
                        _ => meter.poll()?,
                    }
                    self.note(goal.id, answer, goals);
                }
                Err(stop) => return Err(stop),
            }
        }
    }

    fn note(&self, id: GoalId, answer: Answer, goals: &[Goal<'_>]) {
        let mut state = self.state();
        if let Some(open) = &mut state.open {
            open.remove(&id);
            if goals[id.0].purpose == Purpose::Spec && matches!(answer, Answer::Decided(false)) {
                open.retain(|other| !goals[other.0].depends_on(id));
            }
        }
        state.answers.push((id, answer));
    }

    fn report(&self, state: &mut RunnerState, is_done: bool, stop: Option<Stop>) {
        _ = self.reports.send(Report {
            index: self.index,
            answers: std::mem::take(&mut state.answers),
            is_done,
            stop,
            expects_success: state.expects_success,
            memory: state.memory,
        });
    }

    fn listen(&self, state: &mut RunnerState) -> Option<Turn> {
        let start = Instant::now();
        let command = state.commands.recv();
        state.waited += start.elapsed();
        match command {
            Ok(Command::Work { open, until }) => {
                debug!(
                    open_specs = open.len(),
                    until_work = until.map(|work| work / MILLISECOND),
                    "turn"
                );
                self.cancelled.store(state.current.is_some_and(|id| !open.contains(&id)), Relaxed);
                state.open = Some(open);
                return Some(Turn { until });
            }
            Ok(Command::Prove(goals)) => state.to_prove = Some(goals),
            Err(_) => {}
        }
        state.is_over = true;
        self.cancelled.store(true, Relaxed);
        None
    }
}

/// Gives up at a total of work that the first call settles.
fn briefly(
    meter: &Meter<'_>,
    deadline: &mut Option<Work>,
    attempt: impl FnOnce() -> Result<Answer, Stop>,
) -> Result<Answer, Stop> {
    let spent = meter.spent();
    let deadline = *deadline.get_or_insert(spent.saturating_add(spent.max(tuning::WARNING_WORK)));
    if spent >= deadline {
        return Ok(Answer::GaveUp("it takes more work than the specs did".into()));
    }
    Ok(meter.within(deadline - spent, attempt)?.unwrap_or(Answer::NotYet))
}

impl Turns for Runner<'_> {
    fn next(&self, memory: usize) -> Option<Turn> {
        let mut state = self.state();
        state.memory = memory;
        if state.open.is_some() {
            self.report(&mut state, false, None);
        }
        self.listen(&mut state)
    }

    fn expect_success(&self) {
        self.state().expects_success = true;
    }

    fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed) || self.stop_flag.load(Relaxed)
    }
}

/// An engine that panics is not waited for.
impl Drop for Runner<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.report(&mut self.state(), true, None);
        }
    }
}
