//! Shows on a terminal how far a run has come.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

/// How far a run has come.
#[derive(Debug, Default)]
pub struct Progress {
    states: AtomicUsize,
    bytes: AtomicUsize,
}

impl Progress {
    /// Records the number of states and the memory in use.
    pub fn set(&self, states: usize, bytes: usize) {
        self.states.store(states, Relaxed);
        self.bytes.store(bytes, Relaxed);
    }

    /// Runs `work`, and keeps a status line on standard error if that is a terminal.
    pub fn show_during<T>(&self, work: impl FnOnce() -> T) -> T {
        if !std::io::stderr().is_terminal() {
            return work();
        }
        let start = Instant::now();
        let (running, finished) = channel::<()>();
        std::thread::scope(|scope| {
            _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                let mut line = String::new();
                while finished.recv_timeout(Duration::from_millis(500))
                    == Err(RecvTimeoutError::Timeout)
                {
                    let states = self.states.load(Relaxed);
                    let megabytes = self.bytes.load(Relaxed) >> 20;
                    let rate = states as u128 * 1000 / start.elapsed().as_millis().max(1);
                    line = format!("{states} states, {rate} a second, {megabytes} MB   ");
                    _ = write!(std::io::stderr(), "\r{line}");
                }
                if !line.is_empty() {
                    _ = write!(std::io::stderr(), "\r{:1$}\r", "", line.len());
                }
            });
            let _running = running;
            work()
        })
    }
}
