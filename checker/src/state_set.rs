//! A set of states that is small whether they are few or many.

use foldhash::HashMap;
use sctl_cert_format::StateRef;

/// One word of bits for each run of 64 state numbers that has a member.
#[derive(Default)]
pub struct StateSet(HashMap<u32, u64>);

impl StateSet {
    pub fn insert(&mut self, StateRef(number): StateRef) {
        *self.0.entry(number / 64).or_default() |= 1 << (number % 64);
    }

    pub fn contains(&self, StateRef(number): StateRef) -> bool {
        self.0.get(&(number / 64)).is_some_and(|bits| bits & (1 << (number % 64)) != 0)
    }
}

impl Extend<StateRef> for StateSet {
    fn extend<I: IntoIterator<Item = StateRef>>(&mut self, states: I) {
        states.into_iter().for_each(|state| self.insert(state));
    }
}
