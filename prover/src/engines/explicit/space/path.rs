//! Explains a fault, with the way that the search got there. Nothing records that, since only errors need it.

use super::{Halt, Space, StateId, StateMap};
use crate::engine_api::fault;
use crate::support::error::Error;

impl Space<'_> {
    /// Says which variables make a list too long.
    pub fn too_wide(&mut self, state: Option<StateId>) -> String {
        let choices = self
            .compiled
            .choices(&mut self.worker.machine, state.map(|state| self.store.state(state)));
        fault::too_wide(self.compiled.model, state.is_some(), choices)
    }

    pub fn explain(&mut self, halt: Halt) -> Error {
        let site = match halt {
            Halt::Stopped(stop) => return Error::new(stop.reason()),
            Halt::TooWide(state) => return Error::new(self.too_wide(state)),
            Halt::TooNarrow => return fault::internal("a proof needs a list that was cut short"),
            Halt::Fault(site) => site,
        };
        let path = site.state().map(|&state| self.path_to(state)).unwrap_or_default();
        fault::explain(self.compiled.model, &site, &path, |&state| self.unpack(state))
    }

    /// A shortest path to `goal` from an initial or a named state, through states already stored.
    fn path_to(&mut self, goal: StateId) -> Vec<StateId> {
        let mut parents = StateMap::<Option<StateId>>::default();
        let mut queue = Vec::new();
        let allowance = self.worker.machine.allowance;
        if self.compiled.lists_in_part(true) {
            self.worker.machine.allowance = self.list_limit.steps();
        }
        for roots in [self.initial.clone(), self.named.clone()] {
            let mut head = queue.len();
            for root in
                roots.into_iter().filter(|&root| parents.get(root).is_none()).collect::<Vec<_>>()
            {
                parents.set(root, Some(root));
                queue.push(root);
            }
            while let Some(&state) = queue.get(head).filter(|_| parents.get(goal).is_none()) {
                head += 1;
                self.scratch.clear();
                // A state whose successors fail cannot be on the way to another.
                if self
                    .compiled
                    .successors(
                        &mut self.worker.machine,
                        self.store.state(state),
                        &mut self.scratch,
                    )
                    .is_err()
                    && !(self.worker.machine.is_spent() && self.compiled.lists_in_part(true))
                {
                    continue;
                }
                for words in self.scratch.chunks_mut(self.compiled.width) {
                    for (word, bits) in words.iter_mut().zip(self.projection.iter().flatten()) {
                        *word &= bits;
                    }
                    if let Ok(successor) = self.store.find(words, self.store.hash(words))
                        && parents.get(successor).is_none()
                    {
                        parents.set(successor, Some(state));
                        queue.push(successor);
                    }
                }
            }
        }
        self.worker.machine.allowance = allowance;
        let parent = |&state: &StateId| parents.get(state).filter(|&parent| parent != state);
        let mut path: Vec<_> = std::iter::successors(Some(goal), parent).collect();
        path.reverse();
        path
    }
}
