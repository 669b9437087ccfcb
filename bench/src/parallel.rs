//! Runs several problems at once.

use anyhow::{Result, bail};
use std::sync::Mutex;

/// The results of `work`, in the order of the items.
pub fn map<T: Sync, R: Send>(
    items: &[T],
    jobs: usize,
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let queue = Mutex::new(items.iter().enumerate());
    let job = || {
        std::iter::from_fn(|| queue.lock().ok()?.next())
            .map(|(position, item)| Ok((position, work(item)?)))
            .collect::<Result<Vec<_>>>()
    };
    let parts = std::thread::scope(|scope| {
        let threads = Vec::from_iter((0..jobs.max(1)).map(|_| scope.spawn(job)));
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|_| bail!("a job crashed")))
            .collect::<Result<Vec<_>>>()
    })?;
    let mut results = Vec::from_iter(parts.into_iter().flatten());
    results.sort_by_key(|(position, _)| *position);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}
