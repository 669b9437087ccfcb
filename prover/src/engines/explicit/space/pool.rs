//! Threads that help with one batch of work at a time.

use crate::engines::explicit::tuning;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

pub struct Pool {
    threads: Option<NonZeroUsize>,
    stack_size: usize,
    /// Started when first needed, so that a short run pays nothing for it.
    pool: OnceLock<Option<rayon::ThreadPool>>,
    /// Shared with the helpers for as long as they linger.
    awake: Arc<()>,
}

/// Counts a helper as busy until it returns or unwinds.
struct Busy<'a>(&'a AtomicUsize);

impl Drop for Busy<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Release);
    }
}

fn linger(_awake: &Arc<()>) {
    let mut last_work = Instant::now();
    while last_work.elapsed() < tuning::SPIN_TIME {
        match rayon::yield_now() {
            Some(rayon::Yield::Executed) => last_work = Instant::now(),
            _ => std::thread::yield_now(),
        }
    }
}

impl Pool {
    pub fn new(threads: Option<NonZeroUsize>, stack_size: usize) -> Self {
        Self { threads, stack_size, pool: OnceLock::new(), awake: Arc::default() }
    }

    fn pool(&self) -> Option<&rayon::ThreadPool> {
        let build = || {
            let helpers =
                self.threads.or_else(|| std::thread::available_parallelism().ok())?.get() - 1;
            let builder =
                rayon::ThreadPoolBuilder::new().num_threads(helpers).stack_size(self.stack_size);
            (helpers > 0).then(|| builder.build().ok())?
        };
        self.pool.get_or_init(build).as_ref()
    }

    /// The threads beside the caller's.
    pub fn helpers(&self) -> usize {
        self.pool().map_or(0, rayon::ThreadPool::current_num_threads)
    }

    /// Does `work` on every piece. Each thread has one of `workers`, and the caller the first.
    pub fn share<W: Send, P>(
        &self,
        mut workers: impl Iterator<Item = W>,
        pieces: impl Iterator<Item = P> + Send,
        work: impl Fn(&mut W, P) + Sync,
    ) {
        let pieces = Mutex::new(pieces);
        let busy = AtomicUsize::new(0);
        let run = |mut worker: W| {
            for piece in std::iter::from_fn(|| pieces.lock().ok()?.next()) {
                work(&mut worker, piece);
            }
        };
        let Some(own) = workers.next() else { return };
        let Some(pool) = self.pool() else { return run(own) };
        if Arc::strong_count(&self.awake) == 1 {
            let awake = self.awake.clone();
            pool.spawn_broadcast(move |_| linger(&awake));
        }
        pool.in_place_scope(|scope| {
            for worker in workers.take(pool.current_num_threads()) {
                busy.fetch_add(1, Ordering::Relaxed);
                let run = &run;
                let busy = Busy(&busy);
                scope.spawn(move |_| {
                    run(worker);
                    drop(busy);
                });
            }
            run(own);
            // The wait is one piece long, and waking from a sleep can take longer than that.
            while busy.load(Ordering::Acquire) > 0 {
                std::thread::yield_now();
            }
        });
    }
}
