//! Runs the compiled model on one batch of states, with a machine for each thread.

use super::Space;
use super::interner::StateId;
use super::pool::Pool;
use super::worker::Worker;
use crate::engines::explicit::compiled::{Compiled, Heap};

pub struct ParallelBatch<'t, 'e> {
    pub compiled: &'e Compiled<'e>,
    pub pool: &'t Pool,
    pub worker: &'t mut Worker<'e>,
    pub helpers: &'t mut Vec<Worker<'e>>,
    pub heap_room: &'t mut usize,
}

impl<'e> ParallelBatch<'_, 'e> {
    /// Does `work` on each piece of `states`, with an output of its own. It may do so more than once.
    pub fn share<O: Send>(
        self,
        states: &[StateId],
        piece: usize,
        outputs: &mut [O],
        work: impl Fn(&mut Worker<'e>, &[StateId], &mut O) + Sync,
    ) {
        let Self { compiled, pool, worker, helpers, heap_room } = self;
        helpers.resize_with(pool.helpers(), || Worker::new(compiled));
        loop {
            let shares_heap = compiled.uses_heap && worker.machine.heap.reserve(*heap_room);
            let count = if shares_heap || !compiled.uses_heap { helpers.len() } else { 0 };
            for Worker { machine, .. } in &mut helpers[..count] {
                machine.allowance = worker.machine.allowance;
                machine.halt = worker.machine.halt;
                if shares_heap {
                    machine.heap = worker.machine.heap.clone();
                }
            }
            let workers = std::iter::once(&mut *worker).chain(&mut helpers[..count]);
            pool.share(
                workers,
                states.chunks(piece).zip(&mut *outputs),
                |worker, (states, output)| work(worker, states, output),
            );
            if shares_heap {
                for helper in helpers.iter_mut() {
                    helper.machine.heap = Heap::default();
                }
            }
            if !worker.machine.heap.has_overflowed() {
                return;
            }
            *heap_room *= 4;
        }
    }
}

impl Space<'_> {
    /// Whether other threads can help now. They would blur the count of work that turns depend on.
    pub fn has_helpers(&self) -> bool {
        self.meter.is_alone() && self.pool.helpers() > 0
    }
}
