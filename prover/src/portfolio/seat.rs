//! One engine on a thread of its own. It works when it is given a turn, and reports at the end of it.

use crate::control::{Control, Stop};
use crate::engine::{Answer, Budget, Engine, Goal, GoalId, Meter, Turn, Turns, Work};
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Budgets stop growing here, far beyond any run, so that no product with them overflows.
const LARGEST_SCALE: u64 = 1 << 32;

/// A position in the fixed order of engines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank(pub usize);

pub enum Order {
    /// Work on these goals, up to this total or without end.
    Work { open: BTreeSet<GoalId>, until: Option<Work> },
    /// Prove these goals. An engine with nothing to prove is simply hung up on.
    Prove(Vec<GoalId>),
}

/// What an engine has found in one turn.
pub struct Report {
    pub rank: Rank,
    pub answers: Vec<(GoalId, Answer)>,
    /// It takes no more turns, and this stopped it if it has goals left.
    pub is_done: bool,
    pub stop: Option<Stop>,
    pub expects_success: bool,
}

struct Desk {
    orders: Receiver<Order>,
    /// `None` before the first turn.
    open: Option<BTreeSet<GoalId>>,
    current: Option<GoalId>,
    answers: Vec<(GoalId, Answer)>,
    is_over: bool,
    expects_success: bool,
    to_prove: Option<Vec<GoalId>>,
}

pub struct Seat<'a> {
    rank: Rank,
    reports: Sender<Report>,
    /// Set from outside, in the middle of a turn, when this engine can no longer win anything.
    dismissed: &'a AtomicBool,
    moot: AtomicBool,
    desk: Mutex<Desk>,
}

impl<'a> Seat<'a> {
    pub fn new(
        rank: Rank,
        orders: Receiver<Order>,
        reports: Sender<Report>,
        dismissed: &'a AtomicBool,
    ) -> Self {
        let desk = Desk {
            orders,
            open: None,
            current: None,
            answers: Vec::new(),
            is_over: false,
            expects_success: false,
            to_prove: None,
        };
        Self { rank, reports, dismissed, moot: false.into(), desk: desk.into() }
    }

    fn desk(&self) -> MutexGuard<'_, Desk> {
        self.desk.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A meter that has had its first turn.
    pub fn meter(&'a self, control: &'a Control) -> Meter<'a> {
        let meter = Meter::new(control, Some(self));
        meter.set_armed(false);
        _ = meter.spend(0);
        meter.set_armed(true);
        meter
    }

    /// Attempts the open goals in turn, with ever larger budgets. Gives those that it is to prove.
    pub fn work<'m>(
        &self,
        engine: &mut dyn Engine,
        meter: &Meter<'_>,
        goals: &[Goal<'m>],
        announce: &dyn Fn(Goal<'_>, bool),
    ) -> Option<Vec<Goal<'m>>> {
        let stop = self.attempt_all(engine, meter, goals, announce).err();
        let mut desk = self.desk();
        if !desk.is_over {
            self.report(&mut desk, true, stop);
            while self.listen(&mut desk).is_some() {}
        }
        meter.release();
        desk.to_prove.take().map(|ids| ids.into_iter().map(|id| goals[id.0]).collect())
    }

    fn attempt_all(
        &self,
        engine: &mut dyn Engine,
        meter: &Meter<'_>,
        goals: &[Goal<'_>],
        announce: &dyn Fn(Goal<'_>, bool),
    ) -> Result<(), Stop> {
        let mut scale = 1;
        let mut last = None;
        loop {
            let mut desk = self.desk();
            let open = desk
                .open
                .iter()
                .flatten()
                .copied()
                .filter(|_| !desk.is_over && !self.dismissed.load(Relaxed));
            let later = open.clone().find(|&id| Some(id) > last);
            let Some(id) = later.or(open.clone().next()) else { return Ok(()) };
            scale = if later.is_some() { scale } else { LARGEST_SCALE.min(2 * scale) };
            let is_sole_subject =
                open.clone().all(|other| goals[other.0].subject == goals[id.0].subject);
            let budget = Budget { scale, is_sole: open.take(2).count() == 1, is_sole_subject };
            desk.current = Some(id);
            last = Some(id);
            self.moot.store(false, Relaxed);
            drop(desk);
            match meter.spend(1).and_then(|()| engine.attempt(goals[id.0], budget)) {
                Ok(Answer::NotYet) | Err(Stop::Enough) => {}
                Ok(answer) => {
                    match answer {
                        Answer::Decided(truth) => announce(goals[id.0], truth),
                        // A translation that is halted looks like a model without a circuit.
                        _ => meter.poll()?,
                    }
                    let mut desk = self.desk();
                    if let Some(open) = &mut desk.open {
                        open.remove(&id);
                    }
                    desk.answers.push((id, answer));
                }
                Err(stop) => return Err(stop),
            }
        }
    }

    fn report(&self, desk: &mut Desk, is_done: bool, stop: Option<Stop>) {
        _ = self.reports.send(Report {
            rank: self.rank,
            answers: std::mem::take(&mut desk.answers),
            is_done,
            stop,
            expects_success: desk.expects_success,
        });
    }

    fn listen(&self, desk: &mut Desk) -> Option<Turn> {
        match desk.orders.recv() {
            Ok(Order::Work { open, until }) => {
                self.moot.store(desk.current.is_some_and(|id| !open.contains(&id)), Relaxed);
                desk.open = Some(open);
                return Some(Turn { until });
            }
            Ok(Order::Prove(goals)) => desk.to_prove = Some(goals),
            Err(_) => {}
        }
        desk.is_over = true;
        self.moot.store(true, Relaxed);
        None
    }
}

impl Turns for Seat<'_> {
    fn next(&self) -> Option<Turn> {
        let mut desk = self.desk();
        if desk.open.is_some() {
            self.report(&mut desk, false, None);
        }
        self.listen(&mut desk)
    }

    fn expect_success(&self) {
        self.desk().expects_success = true;
    }

    fn is_moot(&self) -> bool {
        self.moot.load(Relaxed) || self.dismissed.load(Relaxed)
    }
}

/// An engine that panics is not waited for.
impl Drop for Seat<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.report(&mut self.desk(), true, None);
        }
    }
}
