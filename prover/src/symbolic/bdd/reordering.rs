//! When to reorder. Sifting gets about as much work as the operations have had since the last time,
//! and less while it gains little.
//!
//! The policy is the manager's supervisor, so it also reports the manager's work to the meter.

use super::sifting::sift;
use super::tuning;
use crate::limits::meter::{MemoryShare, Meter, Work};
use crate::symbolic::order::structure::VariableOrder;
use sctl_sets::bdd::{Advice, Manager, Supervisor};
use sctl_sets::diagrams::Columns;
use tracing::debug;

/// The work in one step of an operation, among tables of so many bytes.
pub fn step_work(bytes: usize) -> Work {
    tuning::OPERATION_STEP_WORK
        + tuning::DOUBLING_WORK * Work::from((bytes / tuning::CACHED_BYTES + 1).ilog2())
}

pub struct ReorderingPolicy<'m> {
    meter: &'m Meter<'m>,
    memory: MemoryShare<'m>,
    /// The variables in each block, in the present order.
    lengths: Vec<usize>,
    columns: Work,
    /// The work on operations since the last sifting. The next may cost about as much.
    credit: Work,
    /// How many times its cost the next sifting has to wait. It triples whenever one gains little.
    patience: Work,
    live: usize,
}

impl<'m> ReorderingPolicy<'m> {
    pub fn manager(meter: &'m Meter<'m>, columns: Columns, order: &VariableOrder) -> Manager<'m> {
        let lengths = order.0.iter().map(|block| block.len() * columns.depth).collect();
        let policy = Self {
            meter,
            memory: meter.memory_share(),
            lengths,
            columns: columns.count as Work,
            credit: 0,
            patience: 1,
            live: 0,
        };
        columns.manager(&order.0.concat(), Box::new(policy))
    }

    fn can_afford(&self, nodes: usize) -> bool {
        self.meter.enforces_limits()
            && self.lengths.len() > 1
            && 4 * self.credit / self.patience
                >= nodes as Work * self.columns * tuning::SIFTING_WORK
    }
}

impl Supervisor for ReorderingPolicy<'_> {
    fn advise(&mut self, steps: u64, manager: &Manager<'_>) -> Advice {
        let work = steps * step_work(manager.bytes());
        self.memory.set(manager.bytes());
        self.credit += work;
        if self.meter.spend(work).is_err() {
            return Advice::Stop;
        }
        let live = self.live.max(tuning::FEW_NODES);
        if manager.nodes().len() > tuning::BLOW_UP_FACTOR * live + (1 << 20)
            && self.can_afford(2 * live)
        {
            // If no sifting comes of this, the operation may grow further before it is asked again.
            self.live = manager.nodes().len() / 4;
            return Advice::Restart;
        }
        Advice::GoOn
    }

    fn collected(&mut self, manager: &mut Manager<'_>) {
        let before = manager.nodes().len();
        self.live = self.live.max(before);
        if before > tuning::FEW_NODES && self.can_afford(before) {
            let credit = std::mem::take(&mut self.credit);
            self.lengths = sift(manager, &self.lengths, self.meter, credit);
            debug!(before, after = manager.nodes().len(), "sifting has reordered the nodes");
            self.patience =
                if 10 * manager.nodes().len() > 7 * before { 3 * self.patience } else { 1 };
        }
    }
}
