//! Reports a manager's work to the meter, and decides when sifting is worth its cost.

use super::sift::sift;
use crate::circuit::Order;
use crate::engine::{Meter, Work};
use sctl_sets::bdd::{Advice, Manager, Supervisor};
use sctl_sets::diagrams::Columns;

/// The work in a step while the tables fit the processor's cache, and more for each doubling.
const STEP: Work = 90;
const CACHED_BYTES: usize = 1 << 20;
const DOUBLING: Work = 40;
/// Fewer live nodes than this are no burden in any order.
const SMALL: usize = 3000;
/// Sifting everything costs about this much for each pair of a node and a column.
const SIFTING: Work = 250;
/// An operation that has made this many times the live nodes is suspected of a bad order.
const SUSPECT: usize = 16;

/// The work in one step of an operation, among tables of so many bytes.
pub fn step_work(bytes: usize) -> Work {
    STEP + DOUBLING * Work::from((bytes / CACHED_BYTES + 1).ilog2())
}

pub struct Warden<'m> {
    meter: &'m Meter<'m>,
    /// The variables in each block, in the present order.
    lengths: Vec<usize>,
    columns: Work,
    /// The work on operations since the last sifting. The next may cost about as much.
    credit: Work,
    /// How many times its cost the next sifting has to wait. It triples whenever one gains little.
    patience: Work,
    live: usize,
}

impl<'m> Warden<'m> {
    pub fn manager(meter: &'m Meter<'m>, columns: Columns, order: &Order) -> Manager<'m> {
        let lengths = order.0.iter().map(|block| block.len() * columns.depth).collect();
        let warden = Self {
            meter,
            lengths,
            columns: columns.count as Work,
            credit: 0,
            patience: 1,
            live: 0,
        };
        columns.manager(&order.0.concat(), Box::new(warden))
    }

    fn can_afford(&self, nodes: usize) -> bool {
        self.meter.is_armed()
            && self.lengths.len() > 1
            && 4 * self.credit / self.patience >= nodes as Work * self.columns * SIFTING
    }
}

impl Supervisor for Warden<'_> {
    fn advise(&mut self, steps: u64, manager: &Manager<'_>) -> Advice {
        let work = steps * step_work(manager.bytes());
        self.credit += work;
        if self.meter.spend(work).is_err() {
            return Advice::Stop;
        }
        let live = self.live.max(SMALL);
        if manager.nodes().len() > SUSPECT * live + (1 << 20) && self.can_afford(2 * live) {
            // If no sifting comes of this, the operation may grow further before it is asked again.
            self.live = manager.nodes().len() / 4;
            return Advice::Restart;
        }
        Advice::GoOn
    }

    fn collected(&mut self, manager: &mut Manager<'_>) {
        let before = manager.nodes().len();
        self.live = self.live.max(before);
        if before > SMALL && self.can_afford(before) {
            let credit = std::mem::take(&mut self.credit);
            self.lengths = sift(manager, &self.lengths, self.meter, credit);
            self.patience =
                if 10 * manager.nodes().len() > 7 * before { 3 * self.patience } else { 1 };
        }
    }
}
