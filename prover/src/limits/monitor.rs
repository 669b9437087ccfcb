//! Watches the clock, the memory and the interrupt, and sets a flag that engines poll.

use super::memory::{Usage, default_limit, peak_resident};
use super::stop::Stop;
use crate::input::options::Options;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};
use tracing::info;

/// How often time and memory are looked at.
pub const TICK: Duration = Duration::from_millis(5);

pub struct Monitor {
    options: Options,
    deadline: Option<Instant>,
    memory: OnceLock<usize>,
    reason: OnceLock<Stop>,
    /// The one flag that the search reads.
    stopping: AtomicBool,
    states: AtomicUsize,
}

impl Monitor {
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
            let watcher = std::thread::Builder::new().spawn_scoped(scope, move || {
                while finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    let usage = Usage::now();
                    self.options.progress.set(self.states.load(Relaxed), usage.resident);
                    self.check_clock();
                    if usage.exceeds(self.memory_limit(), 0) {
                        self.stop(Stop::Memory);
                    }
                }
            });
            if watcher.is_err() {
                self.stop(Stop::Memory);
            }
            let _running = running;
            let result = work();
            info!(megabytes = peak_resident() >> 20, "the most memory that the process has held");
            result
        })
    }

    pub fn memory_limit(&self) -> usize {
        *self.memory.get_or_init(|| self.options.memory.unwrap_or_else(default_limit))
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

    /// Checks before a large allocation, which could pass the limit between two looks.
    pub fn expect(&self, bytes: usize) {
        if bytes >= 1 << 20 && Usage::now().exceeds(self.memory_limit(), bytes) {
            self.stop(Stop::Memory);
        }
    }

    pub fn report(&self, states: usize) {
        self.states.store(states, Relaxed);
    }
}
