//! Runs several engines on the same goals, side by side where there are cores.

mod rounds;
mod seat;

use crate::control::{Control, Stop};
use crate::engine::{Answer, Engine, Goal, GoalId, Meter, Work};
use crate::error::Error;
use rounds::{Players, Rounds};
use seat::{Order, Rank, Report, Seat};
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Sender, channel};
use std::thread::{Scope, ScopedJoinHandle};

/// Makes an engine on the thread where it will live, and lends it out.
pub type Entrant<'a> = Box<dyn Fn(&Meter<'_>, &mut dyn FnMut(&mut dyn Engine)) + Sync + 'a>;

pub struct Portfolio<'a, P> {
    /// Earlier ones win ties.
    pub entrants: Vec<Entrant<'a>>,
    /// The first is the explicit engine.
    pub favours_first: bool,
    pub goals: &'a [Goal<'a>],
    pub control: &'a Control,
    pub threads: Option<NonZeroUsize>,
    pub stack_size: usize,
    /// Hears of each verdict as soon as an engine has it.
    pub announce: &'a (dyn Fn(Goal<'_>, bool) + Sync),
    /// Gets the proofs from an engine that has won these goals.
    pub collect: &'a (dyn Fn(&mut dyn Engine, &[Goal<'_>]) -> P + Sync),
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

struct Player<'scope, P> {
    orders: Sender<Order>,
    thread: ScopedJoinHandle<'scope, Option<(P, Work)>>,
}

struct Threads<'scope, 'env, P> {
    portfolio: &'env Portfolio<'env, P>,
    scope: &'scope Scope<'scope, 'env>,
    dismissed: &'env [AtomicBool],
    reports: Sender<Report>,
    players: BTreeMap<Rank, Player<'scope, P>>,
    failure: Option<std::io::Error>,
}

impl<P: Send> Players for Threads<'_, '_, P> {
    fn order(&mut self, rank: Rank, order: Order) {
        if !self.players.contains_key(&rank) {
            let (orders, received) = channel();
            let portfolio = self.portfolio;
            let seat = Seat::new(rank, received, self.reports.clone(), &self.dismissed[rank.0]);
            match std::thread::Builder::new()
                .stack_size(portfolio.stack_size)
                .spawn_scoped(self.scope, move || portfolio.play(rank, &seat))
            {
                Ok(thread) => _ = self.players.insert(rank, Player { orders, thread }),
                Err(error) => {
                    self.failure.get_or_insert(error);
                    _ = self.reports.send(Report {
                        rank,
                        answers: Vec::new(),
                        is_done: true,
                        stop: None,
                        expects_success: false,
                    });
                }
            }
        }
        if let Some(player) = self.players.get(&rank) {
            _ = player.orders.send(order);
        }
    }
}

impl<P: Send> Portfolio<'_, P> {
    fn play(&self, rank: Rank, seat: &Seat<'_>) -> Option<(P, Work)> {
        let meter = seat.meter(self.control);
        let mut proofs = None;
        self.entrants[rank.0](&meter, &mut |engine| {
            let won = seat.work(engine, &meter, self.goals, self.announce);
            proofs = won.map(|won| ((self.collect)(engine, &won), meter.spent()));
        });
        proofs
    }

    pub fn run(&self) -> Result<Results<P>, Error> {
        let dismissed: Vec<_> = self.entrants.iter().map(|_| AtomicBool::new(false)).collect();
        let mut rounds = Rounds::new(self.entrants.len(), self.goals.len(), self.favours_first);
        let (sender, reports) = channel();
        std::thread::scope(|scope| {
            let mut threads = Threads {
                portfolio: self,
                scope,
                dismissed: &dismissed,
                reports: sender,
                players: BTreeMap::new(),
                failure: None,
            };
            rounds.play(&mut threads, &reports, self.threads);
            let mut winners: Vec<_> = (0..self.entrants.len())
                .map(Rank)
                .filter(|&rank| !rounds.won_by(rank).is_empty())
                .collect();
            if winners.is_empty() {
                winners.push(Rank(0));
            }
            threads.players.retain(|rank, _| {
                dismissed[rank.0].store(!winners.contains(rank), Relaxed);
                winners.contains(rank)
            });
            let mut proofs = Vec::new();
            for rank in winners {
                threads.order(rank, Order::Prove(rounds.won_by(rank)));
                let joined = threads.players.remove(&rank).map(|player| player.thread.join());
                proofs.extend(joined.and_then(|joined| {
                    joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                }));
            }
            // An engine that had no room to start costs the others nothing of what they have found.
            let stop = rounds.stop.or(threads.failure.as_ref().map(|_| Stop::Memory));
            if let Some(error) = threads.failure.filter(|_| rounds.answers.is_empty()) {
                return Err(Error::new(format!(
                    "cannot reserve a stack: {error}; lower --max-depth or --max-nesting"
                )));
            }
            Ok(Results {
                answers: rounds.answers.into_iter().map(|(id, (_, answer))| (id, answer)).collect(),
                stop,
                work: proofs.iter().map(|(_, work)| *work).max().unwrap_or(0),
                proofs: proofs.into_iter().map(|(proof, _)| proof).collect(),
            })
        })
    }
}
