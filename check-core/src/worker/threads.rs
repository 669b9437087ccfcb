//! Shares a list of tasks among threads.
//!
//! Tasks read what is settled and change none of it. Their results come back in the list's order, up to
//! the first error in that order. So no outcome depends on which thread did what.

use super::{Results, Worker};
use crate::error::Error;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

/// A list that takes less than this is not worth a thread.
const PATIENCE: Duration = Duration::from_micros(500);
/// Threads take a list in about this many pieces each, of at most `LONGEST_PIECE` tasks.
const PIECES: usize = 32;
const LONGEST_PIECE: usize = 256;

pub struct Sharing {
    /// How many threads a worker may use, itself included; by default one for each core.
    threads: Option<NonZeroUsize>,
    /// Helpers start cold, and evaluate the model's constants again. So after waiting for them, a worker
    /// goes on alone for as long.
    alone_until: Instant,
}

/// A list of tasks under way.
struct Job<'j, T, R, F> {
    items: &'j [T],
    task: F,
    weigh: fn(&R) -> usize,
    /// The first item that no thread has taken, and the first that is no longer wanted.
    next: AtomicUsize,
    end: AtomicUsize,
    bytes: AtomicUsize,
}

impl Sharing {
    pub fn new(threads: Option<NonZeroUsize>) -> Self {
        Self { threads, alone_until: Instant::now() }
    }
}

impl<'m, T, R, F: Fn(&mut Worker<'m>, usize, &T) -> Result<R, Error>> Job<'_, T, R, F> {
    /// Does the next `length` tasks, and says where they start. `None` if none is left.
    fn piece(
        &self,
        worker: &mut Worker<'m>,
        length: usize,
        Results(done, error): &mut Results<R>,
    ) -> Option<usize> {
        let start = self.next.fetch_add(length, Relaxed);
        let items = self.items.get(start..).filter(|_| start < self.end.load(Relaxed))?;
        for (position, item) in (start..start + length).zip(items) {
            let is_last = match (self.task)(worker, position, item) {
                Ok(result) => {
                    let bytes = (self.weigh)(&result);
                    done.push(result);
                    bytes > 0 && self.bytes.fetch_add(bytes, Relaxed) > ROOM
                }
                Err(own) => error.replace(own).is_none(),
            };
            if is_last {
                self.end.fetch_min(position + 1, Relaxed);
                break;
            }
        }
        Some(start)
    }

    fn pieces(&self, worker: &mut Worker<'m>, length: usize) -> Vec<(usize, Results<R>)> {
        let next = || {
            let mut results = Results(Vec::new(), None);
            Some((self.piece(worker, length, &mut results)?, results))
        };
        std::iter::from_fn(next).collect()
    }
}

/// The bytes of results at which [`Worker::some`] ends early.
const ROOM: usize = 32 << 20;

impl Worker<'_> {
    /// Runs `task` on every item, with its position, unless one fails.
    pub fn all<T: Sync, R: Send>(
        &mut self,
        items: &[T],
        task: impl Fn(&mut Self, usize, &T) -> Result<R, Error> + Sync,
    ) -> Results<R> {
        self.some(items, |_| 0, task)
    }

    /// As [`Self::all`], but once the results weigh many bytes, it may stop after any item.
    pub fn some<T: Sync, R: Send>(
        &mut self,
        items: &[T],
        weigh: fn(&R) -> usize,
        task: impl Fn(&mut Self, usize, &T) -> Result<R, Error> + Sync,
    ) -> Results<R> {
        let job =
            Job { items, task, weigh, next: 0.into(), end: items.len().into(), bytes: 0.into() };
        let mut results = Results(Vec::new(), None);
        let patience = Instant::now() + PATIENCE;
        while job.piece(self, 1, &mut results).is_some() {
            let left = job.end.load(Relaxed) - results.0.len();
            if left > 1
                && self.sharing.threads != Some(NonZeroUsize::MIN)
                && Instant::now() > patience.max(self.sharing.alone_until)
            {
                let mut pieces = self.with_helpers(&job, left);
                pieces.sort_by_key(|(start, _)| *start);
                for (start, Results(done, error)) in pieces {
                    if start == results.0.len() && results.1.is_none() {
                        results.0.extend(done);
                        results.1 = error;
                    }
                }
                break;
            }
        }
        results
    }

    fn with_helpers<T: Sync, R: Send>(
        &mut self,
        job: &Job<'_, T, R, impl Fn(&mut Self, usize, &T) -> Result<R, Error> + Sync>,
        left: usize,
    ) -> Vec<(usize, Results<R>)> {
        let threads = self
            .sharing
            .threads
            .replace(NonZeroUsize::MIN)
            .or_else(|| thread::available_parallelism().ok())
            .unwrap_or(NonZeroUsize::MIN);
        let model = self.system.model;
        let length = (left / PIECES / threads).clamp(1, LONGEST_PIECE);
        let help = || {
            let mut helper = Self::new(model, Some(NonZeroUsize::MIN));
            (job.pieces(&mut helper, length), helper.counts, helper.deadlocks)
        };
        thread::scope(|scope| {
            let spawn = |_| {
                thread::Builder::new()
                    .stack_size(model.limits.stack_size())
                    .spawn_scoped(scope, help)
                    .ok()
            };
            let helpers: Vec<_> = (1..threads.get().min(left)).map_while(spawn).collect();
            let mut pieces = job.pieces(self, length);
            let finished = Instant::now();
            for helper in helpers {
                let (theirs, counts, deadlocks) =
                    helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                pieces.extend(theirs);
                self.counts.add_all(&counts);
                self.deadlocks.extend(deadlocks);
            }
            self.sharing.threads = Some(threads);
            self.sharing.alone_until = Instant::now() + finished.elapsed();
            pieces
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sctl_core::limits::Limits;

    /// The first task outlasts [`PATIENCE`], so helpers share the rest.
    fn run<R: Send>(
        threads: usize,
        weigh: fn(&R) -> usize,
        task: impl Fn(usize, usize) -> R + Sync,
    ) -> Result<Vec<R>, Error> {
        let text = b"(core m) (variable b bool true) (rules)";
        let model = sctl_core::syntax::parse("m.core".as_ref(), text, &[], &Limits::default())?;
        let mut worker = Worker::new(&model, NonZeroUsize::new(threads));
        let results = worker.some(&Vec::from_iter(0..5000), weigh, |_, position, &item| {
            thread::sleep(if position == 0 { 2 * PATIENCE } else { Duration::ZERO });
            Ok(task(position, item))
        });
        results.each().collect()
    }

    /// The deadline only prevents a hang.
    fn wait_until(deadline: Instant, ready: impl Fn() -> bool) {
        while !ready() && Instant::now() < deadline {
            thread::yield_now();
        }
    }

    /// No later task ends before so many threads have had one.
    #[test]
    fn a_slow_list_gets_the_threads_that_were_asked_for() -> Result<(), Error> {
        let deadline = Instant::now() + Duration::from_secs(60);
        for threads in [1, 2, 5] {
            let begun = AtomicUsize::new(0);
            let task = |position, _| {
                begun.fetch_add(1, Relaxed);
                wait_until(deadline, || position == 0 || begun.load(Relaxed) > threads);
                thread::current().id()
            };
            let used: foldhash::HashSet<_> = run(threads, |_| 0, task)?.into_iter().collect();
            assert_eq!(used.len(), threads);
        }
        Ok(())
    }

    /// The second task waits until the other thread is far ahead, and then it and the third fill the room.
    #[test]
    fn results_beyond_a_gap_are_dropped() -> Result<(), Error> {
        let latest = AtomicUsize::new(0);
        let deadline = Instant::now() + Duration::from_secs(60);
        let task = |position, _| {
            latest.fetch_max(position, Relaxed);
            wait_until(deadline, || position != 1 || latest.load(Relaxed) >= 1000);
            position
        };
        let weigh = |position: &usize| if (1..3).contains(position) { ROOM + 1 } else { 0 };
        assert_eq!(run(2, weigh, task)?, [0, 1, 2]);
        Ok(())
    }

    #[test]
    fn results_are_in_order_and_heavy_ones_end_early() -> Result<(), Error> {
        let all = Vec::from_iter((0..10_000).step_by(2));
        for threads in [1, 2, 5] {
            assert_eq!(run(threads, |_| 0, usize::wrapping_add)?, all);
            assert_eq!(run(threads, |_| ROOM / 5000, usize::wrapping_add)?, all);
            let some = run(threads, |_| ROOM / 1000, usize::wrapping_add)?;
            assert!((1..2000).contains(&some.len()) && all.starts_with(&some), "{some:?}");
        }
        Ok(())
    }
}
