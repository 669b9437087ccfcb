//! Shares out turns in rounds, and settles who has won each goal.
//!
//! Engines hear of each other only between rounds. A goal goes to the first engine, in a fixed
//! order, of those that answer in the earliest round. So threads change the time and nothing else.

use super::seat::{Order, Rank, Report};
use crate::control::Stop;
use crate::engine::{Answer, GoalId, MILLISECOND, Work};
use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroUsize;
use std::sync::mpsc::Receiver;

/// The first engine has this much to itself, so that an easy problem never pays for a circuit.
const HEAD_START: Work = 12 * MILLISECOND;
/// A round is this fraction of all before it, and so at most that is lost in waiting for its end.
const GROWTH: Work = 6;
const SHORTEST_ROUND: Work = 4 * MILLISECOND;
/// The state-by-state search mostly answers early or not at all. Up to the first of these it works
/// three times as much as all others together, up to the second twice as much, and then as much as each.
const FAVOUR: [Work; 2] = [300 * MILLISECOND, 3000 * MILLISECOND];
/// A win earns longer turns until the work so far has grown by this factor.
const CREDIT: Work = 3;

/// The threads that the engines run on.
pub trait Players {
    /// Starts the engine, if this is its first order.
    fn order(&mut self, rank: Rank, order: Order);
}

#[derive(Default)]
struct Player {
    /// The total of work that it has been given.
    given: Work,
    answered: BTreeSet<GoalId>,
    is_done: bool,
    expects_success: bool,
    /// When it last won a goal.
    last_win: Option<Work>,
}

pub struct Rounds {
    players: Vec<Player>,
    open: BTreeSet<GoalId>,
    /// The answer that stands for each goal. One that gives up stands only for want of another.
    pub answers: BTreeMap<GoalId, (Rank, Answer)>,
    pub stop: Option<Stop>,
    elapsed: Work,
    favours_first: bool,
}

impl Rounds {
    pub fn new(players: usize, goals: usize, favours_first: bool) -> Self {
        let players = std::iter::repeat_with(Player::default).take(players).collect();
        Self {
            players,
            open: (0..goals).map(GoalId).collect(),
            answers: BTreeMap::new(),
            stop: None,
            elapsed: 0,
            favours_first,
        }
    }

    pub fn won_by(&self, rank: Rank) -> Vec<GoalId> {
        let won = self
            .answers
            .iter()
            .filter(|(_, (by, answer))| *by == rank && matches!(answer, Answer::Decided(_)));
        won.map(|(id, _)| *id).collect()
    }

    fn open_for(&self, Rank(rank): Rank) -> BTreeSet<GoalId> {
        let player = &self.players[rank];
        self.open.difference(&player.answered).copied().filter(|_| !player.is_done).collect()
    }

    /// Plays until no engine has anything left to do. Some may then be in the middle of a turn,
    /// but none that has won a goal.
    pub fn play(
        &mut self,
        players: &mut impl Players,
        reports: &Receiver<Report>,
        threads: Option<NonZeroUsize>,
    ) {
        let threads = std::cell::LazyCell::new(|| {
            threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from)
        });
        loop {
            let turns = self.next_round();
            if turns.is_empty() {
                return;
            }
            let ranks: Vec<_> = turns.iter().map(|(rank, _)| *rank).collect();
            let mut waiting = turns.into_iter();
            let mut received = BTreeMap::new();
            let mut settled = 0;
            for (rank, order) in waiting.by_ref().take(if ranks.len() > 1 { *threads } else { 1 }) {
                players.order(rank, order);
            }
            while ranks[settled..]
                .iter()
                .any(|&rank| !self.open.is_empty() || !self.won_by(rank).is_empty())
            {
                let Ok(report) = reports.recv() else { return };
                received.insert(report.rank, report);
                while let Some(report) = ranks.get(settled).and_then(|rank| received.remove(rank)) {
                    self.settle(report);
                    settled += 1;
                }
                let is_needed = |(rank, _): &(Rank, Order)| {
                    !self.open.is_empty() || !self.won_by(*rank).is_empty()
                };
                if let Some((rank, order)) = waiting.find(is_needed) {
                    players.order(rank, order);
                }
                if self.open.is_empty()
                    && ranks[settled..]
                        .iter()
                        .all(|rank| received.contains_key(rank) || self.won_by(*rank).is_empty())
                {
                    return;
                }
            }
        }
    }

    fn next_round(&mut self) -> Vec<(Rank, Order)> {
        let mut active: Vec<_> =
            (0..self.players.len()).map(Rank).map(|rank| (rank, self.open_for(rank))).collect();
        active.retain(|(_, open)| !open.is_empty());
        let rivals = active.len().saturating_sub(1) as Work;
        let is_first = self.elapsed == 0;
        let length = if is_first { HEAD_START } else { SHORTEST_ROUND.max(self.elapsed / GROWTH) };
        self.elapsed += length;
        active.truncate(if is_first { 1 } else { usize::MAX });
        let turn = |(rank, open): (Rank, _)| {
            let Player { given, expects_success, last_win, .. } = &mut self.players[rank.0];
            let has_won = last_win.is_some_and(|when| self.elapsed / CREDIT <= when);
            *given += match rank {
                Rank(0) if self.elapsed < FAVOUR[1] && self.favours_first => length,
                // An engine over sets that has decided one spec of a model is likely to decide the next.
                _ if has_won && (rank != Rank(0) || !self.favours_first) => length,
                _ if *expects_success => length,
                _ if self.elapsed < FAVOUR[0] && self.favours_first => length / rivals.max(1) / 3,
                _ if self.elapsed < FAVOUR[1] && self.favours_first => length / rivals.max(1) / 2,
                _ => length / rivals.max(1),
            };
            (rank, Order::Work { open, until: (rivals > 0).then_some(*given) })
        };
        active.into_iter().map(turn).collect()
    }

    fn settle(&mut self, Report { rank, answers, is_done, stop, expects_success }: Report) {
        self.players[rank.0].expects_success = expects_success;
        self.players[rank.0].is_done = is_done;
        self.stop = self.stop.or(stop);
        for (id, answer) in answers {
            self.players[rank.0].answered.insert(id);
            if let Answer::GaveUp(_) = answer {
                self.answers.entry(id).or_insert((rank, answer));
            } else if self.open.remove(&id) {
                self.players[rank.0].last_win = Some(self.elapsed);
                self.answers.insert(id, (rank, answer));
            }
        }
    }
}
