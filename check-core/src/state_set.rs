//! A set of states that is small whether they are few or many.

use foldhash::HashMap;
use sctl_cert_format::StateRef;

/// One word of bits for each run of 64 state numbers that has a member.
#[derive(Default)]
pub struct StateSet(HashMap<u32, u64>);

impl StateSet {
    fn insert(&mut self, StateRef(number): StateRef) {
        *self.0.entry(number / 64).or_default() |= 1 << (number % 64);
    }

    pub fn contains(&self, StateRef(number): StateRef) -> bool {
        self.0.get(&(number / 64)).is_some_and(|bits| bits & (1 << (number % 64)) != 0)
    }
}

impl FromIterator<StateRef> for StateSet {
    fn from_iter<I: IntoIterator<Item = StateRef>>(states: I) -> Self {
        let mut set = Self::default();
        for state in states {
            set.insert(state);
        }
        set
    }
}
