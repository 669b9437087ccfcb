//! Numbers the states: the model's own, those given by value, and each of the table from its parent.

use super::Graph;
use crate::error::{Error, ErrorKind};
use crate::worker::Worker;
use sctl_cert_format::{Part, StateName, StateRef};
use sctl_core::Numbered;
use sctl_core::state::State;

/// What a state costs in bytes, beside its contents.
const OVERHEAD: usize = 48;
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
    /// Numbers all initial states, and then the states that formulas name.
    pub(crate) fn add_listed_roots(&mut self, worker: &mut Worker<'_>) -> Result<(), Error> {
        let initial = worker.system.initial_states().map_err(|fault| self.fault(fault, &[]))?;
        self.add_roots(worker, initial)
    }

    /// Numbers the states of the part's table. All others must have their numbers.
    pub(crate) fn complete(&mut self, worker: &mut Worker<'_>, part: &Part) -> Result<(), Error> {
        #[cfg(feature = "fast")]
        self.plan_to_keep(part);
        self.states.reserve(part.states.len().min(self.options.memory / OVERHEAD));
        self.add_table(worker, &part.states)
            .map_err(|error| error.within("the table of states"))?;
        #[cfg(feature = "fast")]
        self.keep_the_rest(worker);
        Ok(())
    }

    /// Numbers these initial states, and then the states that formulas name.
    pub(crate) fn add_roots(
        &mut self,
        worker: &mut Worker<'_>,
        initial: Vec<State>,
    ) -> Result<(), Error> {
        self.initial =
            initial.into_iter().map(|state| self.add_new(state)).collect::<Result<_, _>>()?;
        let named = worker.system.named_states().map_err(|fault| self.fault(fault, &[]))?;
        self.named = named.into_iter().map(|state| self.add(state)).collect::<Result<_, _>>()?;
        Ok(())
    }

    pub(crate) fn add_new(&mut self, state: State) -> Result<StateRef, Error> {
        let count = self.count();
        let number = self.add(state)?;
        if self.count() == count {
            return Err(Error::rejected(format!("{} is named twice", self.show(number))));
        }
        Ok(number)
    }

    fn add(&mut self, state: State) -> Result<StateRef, Error> {
        self.memory = self.memory.saturating_add(state.size() + OVERHEAD);
        #[cfg(feature = "threads")]
        self.options.progress.set(self.count(), self.memory + self.kept.bytes());
        if self.memory > self.options.memory {
            let what = "the states take too much memory";
            return Err(Error::limit(what, "--max-memory", self.options.memory));
        }
        self.states
            .add(state)
            .ok_or_else(|| Error::new(ErrorKind::Limit, "there are too many states"))
    }

    /// Successors are computed in batches, for parents that all have their numbers.
    fn add_table(&mut self, worker: &mut Worker<'_>, table: &[StateName]) -> Result<(), Error> {
        let mut rest = table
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
                let children = names
                    .iter()
                    .map(|name| successors.get_index(name.successor as usize).cloned())
                    .collect();
                Ok(Family { children, successors: self.kept.wants(parent).then_some(successors) })
            });
            let mut lists = Vec::new();
            let done = families.0.len();
            for (&(parent, names), family) in batch.iter().zip(families.each()) {
                let Family { children, successors } = family?;
                for (name, child) in names.iter().zip(children) {
                    let missing = || {
                        Error::rejected(format!(
                            "{} has no successor {}",
                            self.show(parent),
                            name.successor
                        ))
                    };
                    self.add_new(child.ok_or_else(missing)?)?;
                }
                lists.extend(successors.map(|successors| (parent, successors)));
            }
            batch.drain(..done);
            #[cfg(feature = "fast")]
            self.keep(worker, &lists);
        }
        Ok(())
    }
}
