//! Counts an engine's work, and makes it wait for its turns. Work is never time, so runs repeat.

use crate::control::{Control, Stop};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// Steps, each weighted with about the nanoseconds that it takes.
pub type Work = u64;

pub const MILLISECOND: Work = 1_000_000;

/// Leave to go on.
pub struct Turn {
    /// The total of work at which the turn ends. `None` once no other engine is left.
    pub until: Option<Work>,
}

/// Whoever shares out the turns.
pub trait Turns: Sync {
    /// Waits for the next turn. `None` if there will be no more.
    fn next(&self) -> Option<Turn>;

    /// Whether the attempt under way has lost its purpose.
    fn is_moot(&self) -> bool;

    /// Hears that the engine has the hardest part of its work behind it.
    fn expect_success(&self);
}

/// One engine's view of the limits. Only one thread spends; the atomics let helpers poll.
pub struct Meter<'a> {
    control: &'a Control,
    turns: Option<&'a dyn Turns>,
    spent: AtomicU64,
    turn_end: AtomicU64,
    deadline: AtomicU64,
    armed: AtomicBool,
}

impl<'a> Meter<'a> {
    pub fn new(control: &'a Control, turns: Option<&'a dyn Turns>) -> Self {
        let turn_end = if turns.is_some() { 0 } else { Work::MAX };
        Self {
            control,
            turns,
            spent: 0.into(),
            turn_end: turn_end.into(),
            deadline: Work::MAX.into(),
            armed: true.into(),
        }
    }

    pub fn spent(&self) -> Work {
        self.spent.load(Relaxed)
    }

    /// Whether nothing depends on the count of work any more, so that threads may blur it.
    pub fn is_alone(&self) -> bool {
        self.turn_end.load(Relaxed) == Work::MAX && self.deadline.load(Relaxed) == Work::MAX
    }

    /// Counts work that has been done. It returns when the engine may go on.
    pub fn spend(&self, work: Work) -> Result<(), Stop> {
        let spent = self.spent().saturating_add(work).min(Work::MAX - 1);
        self.spent.store(spent, Relaxed);
        self.poll()?;
        if let Some(turns) = self.turns.filter(|_| self.turn_end.load(Relaxed) < Work::MAX) {
            while !turns.is_moot() && spent >= self.turn_end.load(Relaxed) {
                self.turn_end
                    .store(turns.next().ok_or(Stop::Enough)?.until.unwrap_or(Work::MAX), Relaxed);
            }
            if turns.is_moot() {
                return Err(Stop::Enough);
            }
        }
        if spent >= self.deadline.load(Relaxed) { Err(Stop::Enough) } else { Ok(()) }
    }

    /// Asks for longer turns, since the hardest part of the work is done.
    pub fn expect_success(&self) {
        self.turns.into_iter().for_each(Turns::expect_success);
    }

    /// Lets every turn pass until the other engines have given up.
    pub fn wait_until_alone(&self) -> Result<(), Stop> {
        while !self.is_alone() {
            let end = self.turn_end.load(Relaxed).min(self.deadline.load(Relaxed));
            self.spend(end.saturating_sub(self.spent()))?;
        }
        Ok(())
    }

    /// Runs `task` with at most `work` to spend. `None` if that was too little.
    pub fn within<T>(
        &self,
        work: Work,
        task: impl FnOnce() -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let outer = self.deadline.load(Relaxed);
        self.deadline.store(outer.min(self.spent().saturating_add(work)), Relaxed);
        let result = task();
        self.deadline.store(outer, Relaxed);
        match result {
            Err(Stop::Enough) => self.spend(0).map(|()| None),
            result => result.map(Some),
        }
    }

    /// Runs a short task that could not be resumed, whatever the budget that [`Self::within`] has set.
    pub fn without_deadline<T>(&self, task: impl FnOnce() -> T) -> T {
        let deadline = self.deadline.swap(Work::MAX, Relaxed);
        let result = task();
        self.deadline.store(deadline, Relaxed);
        result
    }

    /// Ends the taking of turns.
    pub fn release(&self) {
        self.turn_end.store(Work::MAX, Relaxed);
    }

    /// Looks at time, memory and the interrupt only.
    #[inline(always)]
    pub fn poll(&self) -> Result<(), Stop> {
        self.control.poll().or_else(|stop| if self.is_armed() { Err(stop) } else { Ok(()) })
    }

    /// The flag behind [`Self::poll`], for code that knows no meter.
    pub fn halt(&self) -> &'a AtomicBool {
        self.control.halt()
    }

    /// Asks before a large allocation.
    pub fn request(&self, bytes: usize) -> Result<(), Stop> {
        self.control.expect(bytes);
        self.poll()
    }

    pub fn report(&self, states: usize) {
        self.control.report(states);
    }

    /// Limits apply to the search, not to writing down what it has found.
    pub fn set_armed(&self, armed: bool) {
        self.armed.store(armed, Relaxed);
    }

    pub fn is_armed(&self) -> bool {
        self.armed.load(Relaxed)
    }
}
