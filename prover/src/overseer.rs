//! The last line of defence for the limits: it leaves work behind that has not heeded them.
//!
//! Engines poll. Parsing, compiling, and writing down a proof do not, so the command line runs each on a
//! thread that it need not wait for.

use crate::control::{Control, Stop, TICK};
use crate::memory::Usage;
use crate::options::Options;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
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

/// The verdicts so far, by the names of their specs.
#[derive(Debug, Default)]
pub struct Bulletin(Mutex<foldhash::HashMap<String, bool>>);

impl Bulletin {
    pub(crate) fn post(&self, spec: &str, truth: bool) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(spec.into(), truth);
    }

    pub(crate) fn verdict(&self, spec: &str) -> Option<bool> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get(spec).copied()
    }

    /// Whether no spec is decided.
    pub fn is_empty(&self) -> bool {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).is_empty()
    }
}

/// Watches one run, from its start.
pub struct Overseer {
    options: Options,
    control: Control,
    start: Instant,
    interrupted: Option<Instant>,
}

impl Overseer {
    /// The clock starts now.
    pub fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            control: Control::new(options),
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
        let limit = self.control.memory_limit();
        (resident > limit.saturating_add(limit / SLACK).max(LEAST_MEMORY)).then_some(Stop::Memory)
    }

    /// Runs `work` on another thread. Once a limit is overrun, `may_go_on` hears the reason.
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
