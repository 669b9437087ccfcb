//! States with their numbers, both ways. A hash only says where to look: states are compared byte for byte.
//!
//! Looking up is most of a large check, and most of that is waiting for memory. This table lets the
//! waits for a whole list overlap, which the standard ones do not.

use foldhash::fast::RandomState;
use sctl_cert_format::StateRef;
use sctl_core::Numbered;
use sctl_core::state::State;
use std::hash::BuildHasher;

/// Half of a state's hash, never 0, and its number. A slot that is all zeros is free.
#[derive(Clone, Copy, Default)]
struct Slot(u32, u32);

#[derive(Default)]
pub struct Numbering {
    states: Vec<State>,
    /// A state is at its home, or after it with no free slot between. A third are always free.
    slots: Vec<Slot>,
    hasher: RandomState,
}

impl Numbering {
    pub fn count(&self) -> usize {
        self.states.len()
    }

    pub fn state(&self, number: StateRef) -> Option<&State> {
        self.states.get(number.0 as usize)
    }

    fn hash(&self, state: &State) -> u32 {
        u32::try_from(self.hasher.hash_one(state) >> 32).unwrap_or(1).max(1)
    }

    fn home(&self, hash: u32) -> usize {
        usize::try_from((u128::from(hash) * self.slots.len() as u128) >> 32).unwrap_or(0)
    }

    fn slot(&self, position: usize) -> Slot {
        self.slots.get(position).copied().unwrap_or_default()
    }

    /// The first number that passes `test`, from the home of `hash` on; or else the first free position.
    /// `first` is the slot at that home.
    fn probe(&self, hash: u32, first: Slot, test: impl Fn(u32) -> bool) -> Result<StateRef, usize> {
        let mut position = self.home(hash);
        let mut slot = first;
        while slot.0 != 0 {
            if slot.0 == hash && test(slot.1) {
                return Ok(StateRef(slot.1));
            }
            position = if position + 1 < self.slots.len() { position + 1 } else { 0 };
            slot = self.slot(position);
        }
        Err(position)
    }

    fn find(&self, state: &State, hash: u32, first: Slot) -> Result<StateRef, usize> {
        self.probe(hash, first, |number| self.states.get(number as usize) == Some(state))
    }

    pub fn number(&self, state: &State) -> Option<StateRef> {
        let hash = self.hash(state);
        self.find(state, hash, self.slot(self.home(hash))).ok()
    }

    /// The numbers of those states that have one, in order.
    pub fn numbers(&self, states: &Numbered<State>) -> Vec<StateRef> {
        let mut homes: Vec<_> =
            states.iter().map(|state| (self.hash(state), Slot::default())).collect();
        for (hash, first) in &mut homes {
            *first = self.slot(self.home(*hash));
        }
        let mut numbers = Vec::with_capacity(states.len());
        numbers.extend(
            states
                .iter()
                .zip(homes)
                .filter_map(|(state, (hash, first))| self.find(state, hash, first).ok()),
        );
        numbers
    }

    pub fn reserve(&mut self, more: usize) {
        let length = (self.states.len() + more) / 2 * 3 + 8;
        if length > self.slots.len() {
            self.states.reserve_exact(more);
            for slot in std::mem::replace(&mut self.slots, vec![Slot::default(); length])
                .into_iter()
                .filter(|slot| slot.0 != 0)
            {
                let free = self.probe(slot.0, self.slot(self.home(slot.0)), |_| false).err();
                if let Some(free) = free.and_then(|free| self.slots.get_mut(free)) {
                    *free = slot;
                }
            }
        }
    }

    /// The state's number, which is the next one if it had none. `None` if numbers have run out.
    pub fn add(&mut self, state: State) -> Option<StateRef> {
        if self.states.len() / 2 * 3 + 4 > self.slots.len() {
            self.reserve(self.states.len() + 1);
        }
        let hash = self.hash(&state);
        let free = match self.find(&state, hash, self.slot(self.home(hash))) {
            Ok(number) => return Some(number),
            Err(free) => free,
        };
        let number = self.states.len().try_into().ok()?;
        *self.slots.get_mut(free)? = Slot(hash, number);
        self.states.push(state);
        Some(StateRef(number))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sctl_core::value::Value;

    /// Among so many, some dozens of pairs have the same hash.
    #[test]
    fn agrees_with_a_standard_table() {
        let state =
            |number: i64| State::new(&[Value::Int(number * number % 1_000_003)], &mut Vec::new());
        let mut own = Numbering::default();
        let mut standard = Numbered::default();
        for number in 0..700_000 {
            assert_eq!(
                own.add(state(number)).map(|own| own.0 as usize),
                Some(standard.insert_full(state(number)).0)
            );
        }
        let asked: Numbered<_> = (0..1_000_003)
            .step_by(3)
            .map(|number| State::new(&[Value::Int(number)], &mut Vec::new()))
            .collect();
        let expected = asked.iter().filter_map(|state| standard.get_index_of(state));
        assert!(own.numbers(&asked).into_iter().map(|own| own.0 as usize).eq(expected));
    }
}
