//! Numbers the states of the table in batches, which threads share, and keeps the lists that rules will want.

use super::Graph;
use super::kept::Kept;
use super::table::{OVERHEAD, children};
use crate::error::Error;
use crate::worker::Worker;
use sctl_cert_format::Part;
use sctl_core::Numbered;
use sctl_core::state::State;

/// The most parents whose successors are computed at once.
pub const BATCH: usize = 1 << 14;

/// What one parent gives.
struct Family {
    /// For each name, its state if the parent has such a successor.
    children: Vec<Option<State>>,
    /// All successors, if a rule will want them.
    successors: Option<Numbered<State>>,
}

impl Family {
    fn bytes(&self) -> usize {
        let states = self.children.iter().flatten().chain(self.successors.iter().flatten());
        states.map(|state| state.size() + OVERHEAD).sum()
    }
}

impl Graph<'_> {
    /// A batch has parents that all have their numbers.
    pub(super) fn add_table(&mut self, worker: &mut Worker<'_>, part: &Part) -> Result<(), Error> {
        self.kept = Kept::new(self, part);
        self.states.reserve(part.states.len().min(self.options.memory / OVERHEAD));
        let mut rest = part
            .states
            .chunk_by(|a, b| a.parent == b.parent)
            .filter_map(|names| Some((names.first()?.parent, names)))
            .peekable();
        let mut batch = Vec::new();
        while !batch.is_empty() || rest.peek().is_some() {
            while let Some(next) = rest.next_if(|(parent, _)| {
                batch.is_empty() || batch.len() < BATCH && (parent.0 as usize) < self.count()
            }) {
                batch.push(next);
            }
            let families = worker.some(&batch, Family::bytes, |worker, _, &(parent, names)| {
                let successors = self.compute(worker, parent)?;
                let children = children(&successors, names);
                Ok(Family { children, successors: self.kept.wants(parent).then_some(successors) })
            });
            let mut lists = Vec::new();
            let done = families.0.len();
            for (&(parent, names), family) in batch.iter().zip(families.each()) {
                let Family { children, successors } = family?;
                self.add_children(names, children)?;
                lists.extend(successors.map(|successors| (parent, successors)));
            }
            batch.drain(..done);
            self.keep(worker, &lists);
        }
        self.keep_the_rest(worker);
        Ok(())
    }
}
