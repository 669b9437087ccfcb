//! Successor lists that are kept for reuse.

use super::interner::StateId;
use super::state_map::StateMap;

/// Marks a list whose state has no successor of its own.
const DEADLOCK: u32 = 1 << 31;

#[derive(Default)]
pub struct Edges {
    /// Each list is its length, then its states.
    lists: Vec<StateId>,
    /// Where a state's list starts, after the length; 0 if it has none.
    starts: StateMap<u32>,
}

impl Edges {
    pub fn len(&self) -> usize {
        self.lists.len()
    }

    /// The successors, and whether they are a deadlock's step to itself.
    #[inline]
    pub fn get(&self, state: StateId) -> Option<(&[StateId], bool)> {
        let start = self.starts.get(state) as usize;
        let header = self.lists[start.checked_sub(1)?].0;
        Some((&self.lists[start..][..(header & !DEADLOCK) as usize], header & DEADLOCK != 0))
    }

    /// False if there is no room.
    #[inline]
    pub fn insert(&mut self, state: StateId, successors: &[StateId], deadlock: bool) -> bool {
        let Ok(start) = u32::try_from(self.lists.len() + 1) else { return false };
        self.lists.push(StateId(successors.len() as u32 | if deadlock { DEADLOCK } else { 0 }));
        self.lists.extend_from_slice(successors);
        self.starts.set(state, start);
        true
    }
}
