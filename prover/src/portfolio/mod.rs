//! Runs several engines on the same goals, side by side where there are cores.
//!
//! Each engine has a thread with a [`runner`]. The [`scheduler`] gives them turns, and settles who has won.

mod runner;
mod scheduler;
mod tuning;

use crate::engine_api::{Answer, Goal, GoalId, Prover};
use crate::limits::meter::{MILLISECOND, Meter, Work};
use crate::limits::monitor::Monitor;
use crate::limits::stop::Stop;
use crate::support::error::Error;
use runner::{Command, EngineIndex, Report, Runner};
use scheduler::{Dispatcher, Scheduler, thread_count};
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Sender, channel};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::Instant;
use tracing::{info, info_span};

/// Makes an engine on the thread where it will live, and passes it to a callback.
type Build<'a> = dyn Fn(&Meter<'_>, &mut dyn FnMut(&mut dyn Prover)) + Sync + 'a;

pub struct EngineFactory<'a> {
    /// What the log calls the engine.
    pub name: &'static str,
    /// Its share of the work, relative to the others'.
    pub weight: f64,
    pub build: Box<Build<'a>>,
}

pub struct Portfolio<'a, P> {
    /// Earlier ones win ties.
    pub factories: Vec<EngineFactory<'a>>,
    /// The first is the explicit engine.
    pub favours_first: bool,
    pub goals: &'a [Goal<'a>],
    pub monitor: &'a Monitor,
    pub threads: Option<NonZeroUsize>,
    pub stack_size: usize,
    /// Is called with each verdict as soon as an engine has it.
    pub announce: &'a (dyn Fn(Goal<'_>, bool) + Sync),
    /// Whether a goal with this verdict is to be proved.
    pub needs_proof: &'a (dyn Fn(Goal<'_>, bool) -> bool + Sync),
    /// Gets the proofs from an engine that has won these goals.
    pub collect: &'a (dyn Fn(&mut dyn Prover, &[Goal<'_>]) -> P + Sync),
}

pub struct Results<P> {
    pub answers: BTreeMap<GoalId, Answer>,
    /// What left goals without an answer.
    pub stop: Option<Stop>,
    /// One for each engine that has won a goal, or else the first engine's.
    pub proofs: Vec<P>,
    /// The most work that one of those has done.
    pub work: Work,
}

impl<P> Default for Results<P> {
    fn default() -> Self {
        Self { answers: BTreeMap::new(), stop: None, proofs: Vec::new(), work: 0 }
    }
}

struct EngineThread<'scope, P> {
    commands: Sender<Command>,
    thread: ScopedJoinHandle<'scope, Option<(P, Work)>>,
}

struct Threads<'scope, 'env, P> {
    portfolio: &'env Portfolio<'env, P>,
    scope: &'scope Scope<'scope, 'env>,
    stop_flags: &'env [AtomicBool],
    reports: Sender<Report>,
    running: BTreeMap<EngineIndex, EngineThread<'scope, P>>,
    failure: Option<std::io::Error>,
}

impl<P: Send> Threads<'_, '_, P> {
    fn start(&mut self, index: EngineIndex) {
        let (commands, received) = channel();
        let portfolio = self.portfolio;
        let runner = Runner::new(index, received, self.reports.clone(), &self.stop_flags[index.0]);
        let builder = std::thread::Builder::new().stack_size(portfolio.stack_size);
        match builder.spawn_scoped(self.scope, move || portfolio.run_engine(index, &runner)) {
            Ok(thread) => _ = self.running.insert(index, EngineThread { commands, thread }),
            Err(error) => {
                self.failure.get_or_insert(error);
                _ = self.reports.send(Report {
                    index,
                    answers: Vec::new(),
                    is_done: true,
                    stop: None,
                    expects_success: false,
                    memory: 0,
                });
            }
        }
    }

    /// Stops the engines that have won nothing, and gets the proofs and the work of the others.
    fn proofs(&mut self, scheduler: &Scheduler) -> Vec<(P, Work)> {
        let all = (0..self.portfolio.factories.len()).map(EngineIndex);
        let Portfolio { goals, needs_proof, .. } = self.portfolio;
        let to_prove = |index| {
            let mut won = scheduler.won_by(index);
            won.retain(|id| {
                needs_proof(goals[id.0], matches!(scheduler.answers[id].1, Answer::Decided(true)))
            });
            won
        };
        let mut winners = Vec::from_iter(all.filter(|&index| !to_prove(index).is_empty()));
        if winners.is_empty() {
            winners.push(EngineIndex(0));
        }
        self.running.retain(|index, _| {
            self.stop_flags[index.0].store(!winners.contains(index), Relaxed);
            winners.contains(index)
        });
        let mut proofs = Vec::new();
        let at_once = if winners.len() > 1 { thread_count(self.portfolio.threads) } else { 1 };
        for batch in winners.chunks(at_once) {
            for &index in batch {
                self.command(index, Command::Prove(to_prove(index)));
            }
            for engine in batch.iter().filter_map(|index| self.running.remove(index)) {
                proofs.extend(engine.thread.join().unwrap_or_else(|panic| resume_unwind(panic)));
            }
        }
        proofs
    }
}

impl<P: Send> Dispatcher for Threads<'_, '_, P> {
    fn command(&mut self, index: EngineIndex, command: Command) {
        if !self.running.contains_key(&index) {
            self.start(index);
        }
        if let Some(engine) = self.running.get(&index) {
            _ = engine.commands.send(command);
        }
    }
}

impl<P: Send> Portfolio<'_, P> {
    fn run_engine(&self, index: EngineIndex, runner: &Runner<'_>) -> Option<(P, Work)> {
        let factory = &self.factories[index.0];
        let _span = info_span!("engine", name = %factory.name).entered();
        let start = Instant::now();
        let meter = runner.meter(self.monitor);
        let mut proofs = None;
        (factory.build)(&meter, &mut |engine| {
            if let Some(won) = runner.work(engine, &meter, self.goals, self.announce) {
                info!(specs = won.len(), "writing proofs");
                proofs = Some(((self.collect)(engine, &won), meter.spent()));
            }
        });
        info!(
            time = ?start.elapsed().saturating_sub(runner.waited()),
            work = meter.spent() / MILLISECOND,
            megabytes = meter.peak_memory().div_ceil(1 << 20),
            "in all"
        );
        proofs
    }

    fn log_winners(&self, scheduler: &Scheduler) {
        for (id, (index, answer)) in &scheduler.answers {
            if let Answer::Decided(verdict) = answer {
                let spec = &self.goals[id.0].spec.name;
                info!(?spec, verdict, engine = %self.factories[index.0].name, "won");
            }
        }
    }

    pub fn run(&self) -> Result<Results<P>, Error> {
        let stop_flags: Vec<_> = self.factories.iter().map(|_| AtomicBool::new(false)).collect();
        let purposes = Vec::from_iter(self.goals.iter().map(|goal| goal.purpose));
        let weights = Vec::from_iter(self.factories.iter().map(|factory| factory.weight));
        let mut scheduler = Scheduler::new(&weights, &purposes, self.favours_first);
        let (sender, reports) = channel();
        std::thread::scope(|scope| {
            let mut threads = Threads {
                portfolio: self,
                scope,
                stop_flags: &stop_flags,
                reports: sender,
                running: BTreeMap::new(),
                failure: None,
            };
            scheduler.run_rounds(&mut threads, &reports, self.threads);
            self.log_winners(&scheduler);
            let proofs = threads.proofs(&scheduler);
            // An engine that had no room to start costs the others nothing of what they have found.
            let stop = scheduler.stop.or(threads.failure.as_ref().map(|_| Stop::Memory));
            if let Some(error) = threads.failure.filter(|_| scheduler.answers.is_empty()) {
                return Err(Error::new(format!(
                    "cannot reserve a stack: {error}; lower --max-depth or --max-nesting"
                )));
            }
            Ok(Results {
                answers: scheduler
                    .answers
                    .into_iter()
                    .map(|(id, (_, answer))| (id, answer))
                    .collect(),
                stop,
                work: proofs.iter().map(|(_, work)| *work).max().unwrap_or(0),
                proofs: proofs.into_iter().map(|(proof, _)| proof).collect(),
            })
        })
    }
}
