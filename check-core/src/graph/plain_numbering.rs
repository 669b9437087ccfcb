//! States with their numbers, both ways. The feature `fast` puts `numbering.rs` in its place.

use sctl_cert_format::StateRef;
use sctl_core::Numbered;
use sctl_core::state::State;

#[derive(Default)]
pub struct Numbering(Numbered<State>);

impl Numbering {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn state(&self, number: StateRef) -> Option<&State> {
        self.0.get_index(number.0 as usize)
    }

    pub fn number(&self, state: &State) -> Option<StateRef> {
        self.0.get_index_of(state)?.try_into().ok().map(StateRef)
    }

    /// The numbers of those states that have one, in order.
    pub fn numbers(&self, states: &Numbered<State>) -> Vec<StateRef> {
        states.iter().filter_map(|state| self.number(state)).collect()
    }

    /// The state's number, which is the next one if it had none. `None` if numbers have run out.
    pub fn add(&mut self, state: State) -> Option<StateRef> {
        self.0.insert_full(state).0.try_into().ok().map(StateRef)
    }
}
