//! Numbers the states: the model's own, those given by value, and each of the table from its parent.

use super::Graph;
use crate::error::{Error, ErrorKind};
use crate::worker::Worker;
use sctl_cert_format::{Part, StateName, StateRef};
use sctl_core::Numbered;
use sctl_core::state::State;

/// What a state costs in bytes, beside its contents.
pub const OVERHEAD: usize = 48;

/// For each name, its state if the parent has such a successor.
pub fn children(successors: &Numbered<State>, names: &[StateName]) -> Vec<Option<State>> {
    names.iter().map(|name| successors.get_index(name.successor as usize).cloned()).collect()
}

impl Graph<'_> {
    /// Numbers all initial states, and then the states that formulas name.
    pub(crate) fn add_listed_roots(&mut self, worker: &mut Worker<'_>) -> Result<(), Error> {
        let initial = worker.system.initial_states().map_err(|fault| self.fault(fault, &[]))?;
        self.add_roots(worker, initial)
    }

    /// Numbers the states of the part's table. All others must have their numbers.
    pub(crate) fn complete(&mut self, worker: &mut Worker<'_>, part: &Part) -> Result<(), Error> {
        self.add_table(worker, part).map_err(|error| error.within("the table of states"))
    }

    #[cfg(not(feature = "fast"))]
    fn add_table(&mut self, worker: &mut Worker<'_>, part: &Part) -> Result<(), Error> {
        for names in part.states.chunk_by(|a, b| a.parent == b.parent) {
            let Some(first) = names.first() else { continue };
            self.add_children(names, children(&self.compute(worker, first.parent)?, names))?;
        }
        Ok(())
    }

    pub(super) fn add_children(
        &mut self,
        names: &[StateName],
        children: Vec<Option<State>>,
    ) -> Result<(), Error> {
        for (&StateName { parent, successor }, child) in names.iter().zip(children) {
            let missing =
                || Error::rejected(format!("{} has no successor {successor}", self.show(parent)));
            self.add_new(child.ok_or_else(missing)?)?;
        }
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
        #[cfg(feature = "fast")]
        self.options.progress.set(self.count(), self.memory + self.kept.bytes());
        if self.memory > self.options.memory {
            let what = "the states take too much memory";
            return Err(Error::limit(what, "--max-memory", self.options.memory));
        }
        self.states
            .add(state)
            .ok_or_else(|| Error::new(ErrorKind::Limit, "there are too many states"))
    }
}
