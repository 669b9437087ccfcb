//! Enforces the limits on work that does not poll them: parsing, compiling and writing down a proof.
//!
//! The command line runs such work on a thread of its own, and can report and exit without waiting for it.

use super::memory::Usage;
use super::monitor::{Monitor, TICK};
use super::stop::Stop;
use crate::input::options::Options;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

/// Work may go on for this long after the time limit or an interrupt.
const GRACE: Duration = Duration::from_millis(700);
/// Memory may pass its limit by this fraction. A limit below what any run needs counts as that much.
const SLACK: usize = 10;
const LEAST_MEMORY: usize = 16 << 20;
/// The stack of a main thread.
const STACK: usize = 8 << 20;

/// An allocation has failed, and its thread will never go on. The binary's allocator sets this.
pub static OUT_OF_MEMORY: AtomicBool = AtomicBool::new(false);

/// Watches one run, from its start.
pub struct Watchdog {
    options: Options,
    monitor: Monitor,
    start: Instant,
    interrupted: Option<Instant>,
}

impl Watchdog {
    /// The clock starts now.
    pub fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            monitor: Monitor::new(options),
            start: Instant::now(),
            interrupted: None,
        }
    }

    /// What is left of the time limit.
    pub fn time_left(&self) -> Option<Duration> {
        self.options.timeout.map(|timeout| timeout.saturating_sub(self.start.elapsed()))
    }

    fn overrun(&mut self) -> Option<Stop> {
        if self.options.interrupt.load(Relaxed)
            && self.interrupted.get_or_insert_with(Instant::now).elapsed() > GRACE
        {
            return Some(Stop::Interrupt);
        }
        if self
            .options
            .timeout
            .is_some_and(|timeout| self.start.elapsed() > timeout.saturating_add(GRACE))
        {
            return Some(Stop::Time);
        }
        let resident = Usage::now().resident;
        let limit = self.monitor.memory_limit();
        (resident > limit.saturating_add(limit / SLACK).max(LEAST_MEMORY)).then_some(Stop::Memory)
    }

    /// Runs `work` on another thread. Once a limit is overrun, `may_go_on` gets the reason.
    ///
    /// # Errors
    /// That reason, if the work may not go on. It still does, so the process should then end.
    pub fn run<T: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> T + Send + 'static,
        may_go_on: impl FnOnce(&str) -> bool,
    ) -> Result<T, String> {
        let (running, finished) = channel::<()>();
        let mut may_go_on = Some(may_go_on);
        let thread = std::thread::Builder::new().stack_size(STACK).spawn(move || {
            let _running = running;
            work()
        });
        let thread = thread.map_err(|_| "no thread can be started")?;
        while finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            if OUT_OF_MEMORY.load(Relaxed) {
                return Err(Stop::Memory.reason());
            }
            if may_go_on.is_some()
                && let Some(stop) = self.overrun()
                && may_go_on.take().is_some_and(|ask| !ask(&stop.reason()))
            {
                return Err(stop.reason());
            }
        }
        Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }
}
