//! What ends a search early: time, memory or an interrupt.

use crate::options::Options;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

/// How often time and memory are looked at.
pub const TICK: Duration = Duration::from_millis(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Time,
    Memory,
    Interrupt,
    /// State ids or edge positions have run out.
    Capacity,
    /// The attempt has used its budget, or another engine has answered. Later ones may go on.
    Enough,
}

impl Stop {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Time => "the time limit was reached",
            Self::Memory => "the memory limit was reached",
            Self::Interrupt => "the search was interrupted",
            Self::Capacity => "there are more states or transitions than can be stored",
            Self::Enough => "no engine could decide it",
        }
    }
}

pub struct Control {
    options: Options,
    deadline: Option<Instant>,
    memory: OnceLock<usize>,
    reason: OnceLock<Stop>,
    /// The one flag that the search reads.
    stopping: AtomicBool,
    states: AtomicUsize,
}

pub fn resident_memory() -> usize {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem)
}

/// Three quarters of the machine's or the container's memory: a certificate needs room too.
fn default_memory() -> usize {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let total = system
        .cgroup_limits()
        .map_or(u64::MAX, |limits| limits.total_memory)
        .min(system.total_memory());
    usize::try_from(total / 4 * 3).ok().filter(|&bytes| bytes > 0).unwrap_or(usize::MAX)
}

impl Control {
    pub fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            deadline: options.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            memory: OnceLock::new(),
            reason: OnceLock::new(),
            stopping: AtomicBool::new(false),
            states: AtomicUsize::new(0),
        }
    }

    /// Runs `work` beside a thread that watches the limits.
    pub fn watch<T>(&self, work: impl FnOnce() -> T) -> T {
        let (running, finished) = channel::<()>();
        self.check_clock();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                while finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    let resident = resident_memory();
                    self.options.progress.set(self.states.load(Relaxed), resident);
                    self.check_clock();
                    if resident > self.memory_limit() {
                        self.stop(Stop::Memory);
                    }
                }
            });
            let _running = running;
            work()
        })
    }

    pub fn memory_limit(&self) -> usize {
        *self.memory.get_or_init(|| self.options.memory.unwrap_or_else(default_memory))
    }

    fn check_clock(&self) {
        if self.options.interrupt.load(Relaxed) {
            self.stop(Stop::Interrupt);
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.stop(Stop::Time);
        }
    }

    fn stop(&self, reason: Stop) {
        self.reason.get_or_init(|| reason);
        self.stopping.store(true, Relaxed);
    }

    #[inline(always)]
    pub fn poll(&self) -> Result<(), Stop> {
        if self.stopping.load(Relaxed) {
            return Err(*self.reason.wait());
        }
        Ok(())
    }

    /// Set once [`Self::poll`] fails.
    pub fn halt(&self) -> &AtomicBool {
        &self.stopping
    }

    /// Hears of a large allocation, which could pass the limit between two looks.
    pub fn expect(&self, bytes: usize) {
        if bytes >= 1 << 20 && resident_memory().saturating_add(bytes) > self.memory_limit() {
            self.stop(Stop::Memory);
        }
    }

    pub fn report(&self, states: usize) {
        self.states.store(states, Relaxed);
    }
}

impl From<Stop> for crate::error::Error {
    fn from(stop: Stop) -> Self {
        Self::new(stop.reason())
    }
}
