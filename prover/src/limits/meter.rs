//! Counts an engine's work, and blocks its thread when its turn is over.
//!
//! Each kind of step has a fixed weight, about the nanoseconds that it takes. Turns are measured in
//! these and never by a clock, so the same engine wins on every run and every machine.

use super::monitor::Monitor;
use super::stop::Stop;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

/// Steps, each weighted with about the nanoseconds that it takes.
pub type Work = u64;

pub const MILLISECOND: Work = 1_000_000;

/// Permission to go on.
pub struct Turn {
    /// The total of work at which the turn ends. `None` once no other engine is left.
    pub until: Option<Work>,
}

/// Whoever shares out the turns.
pub trait Turns: Sync {
    /// Waits for the next turn, with so many bytes in use. `None` if there will be no more.
    fn next(&self, memory: usize) -> Option<Turn>;

    /// Whether the attempt under way has lost its purpose.
    fn is_cancelled(&self) -> bool;

    /// Notes that the engine has the hardest part of its work behind it.
    fn expect_success(&self);
}

/// One engine's view of the limits. Only one thread spends; the atomics let helpers poll.
pub struct Meter<'a> {
    monitor: &'a Monitor,
    turns: Option<&'a dyn Turns>,
    spent: AtomicU64,
    turn_end: AtomicU64,
    deadline: AtomicU64,
    enforces_limits: AtomicBool,
    /// The bytes that the engine's large tables hold now, and the most that they have held.
    memory: AtomicUsize,
    peak_memory: AtomicUsize,
}

/// One table's part in its engine's memory, for the schedule and the log. It ends when this is dropped.
pub struct MemoryShare<'a> {
    meter: &'a Meter<'a>,
    bytes: usize,
}

impl MemoryShare<'_> {
    pub fn set(&mut self, bytes: usize) {
        let total = self.meter.memory.load(Relaxed) - self.bytes + bytes;
        self.bytes = bytes;
        self.meter.memory.store(total, Relaxed);
        self.meter.peak_memory.store(total.max(self.meter.peak_memory()), Relaxed);
    }
}

impl Drop for MemoryShare<'_> {
    fn drop(&mut self) {
        self.set(0);
    }
}

impl<'a> Meter<'a> {
    pub fn new(monitor: &'a Monitor, turns: Option<&'a dyn Turns>) -> Self {
        let turn_end = if turns.is_some() { 0 } else { Work::MAX };
        Self {
            monitor,
            turns,
            spent: 0.into(),
            turn_end: turn_end.into(),
            deadline: Work::MAX.into(),
            enforces_limits: true.into(),
            memory: 0.into(),
            peak_memory: 0.into(),
        }
    }

    pub fn memory_share(&'a self) -> MemoryShare<'a> {
        MemoryShare { meter: self, bytes: 0 }
    }

    pub fn peak_memory(&self) -> usize {
        self.peak_memory.load(Relaxed)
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
            while !turns.is_cancelled() && spent >= self.turn_end.load(Relaxed) {
                let turn = turns.next(self.memory.load(Relaxed)).ok_or(Stop::Enough)?;
                self.turn_end.store(turn.until.unwrap_or(Work::MAX), Relaxed);
            }
            if turns.is_cancelled() {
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
        self.monitor.poll().or_else(|stop| if self.enforces_limits() { Err(stop) } else { Ok(()) })
    }

    /// The flag behind [`Self::poll`], for code that knows no meter.
    pub fn halt(&self) -> &'a AtomicBool {
        self.monitor.halt()
    }

    /// Asks before a large allocation.
    pub fn request(&self, bytes: usize) -> Result<(), Stop> {
        self.monitor.expect(bytes);
        self.poll()
    }

    pub fn report(&self, states: usize) {
        self.monitor.report(states);
    }

    /// Limits apply to the search, not to writing down what it has found.
    pub fn enforce_limits(&self, enforces_limits: bool) {
        self.enforces_limits.store(enforces_limits, Relaxed);
    }

    pub fn enforces_limits(&self) -> bool {
        self.enforces_limits.load(Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_budget_ends_its_task_and_no_other() {
        let monitor = Monitor::new(&Default::default());
        let meter = Meter::new(&monitor, None);
        assert_eq!(meter.within(10, || meter.spend(9)), Ok(Some(())));
        assert_eq!(meter.within(10, || meter.spend(10)), Ok(None));
        assert_eq!(meter.within(10, || meter.within(99, || meter.spend(50))), Ok(None));
        assert_eq!(meter.spend(1000), Ok(()));
    }

    #[test]
    fn the_peak_of_memory_is_of_tables_that_exist_at_once() {
        let monitor = Monitor::new(&Default::default());
        let meter = Meter::new(&monitor, None);
        let mut lasting = meter.memory_share();
        lasting.set(100);
        meter.memory_share().set(30);
        meter.memory_share().set(20);
        assert_eq!(meter.peak_memory(), 130);
    }
}
