//! A map from states to small values, hashed while it is sparse and an array once it is not.

use super::interner::StateId;
use foldhash::HashMap;

/// A state without an entry has the default value.
pub struct StateMap<T> {
    sparse: HashMap<StateId, T>,
    dense: Vec<T>,
    /// One more than the highest state in `sparse`.
    extent: usize,
}

impl<T> Default for StateMap<T> {
    fn default() -> Self {
        Self { sparse: HashMap::default(), dense: Vec::new(), extent: 0 }
    }
}

impl<T: Copy + Default> StateMap<T> {
    #[inline(always)]
    pub fn get(&self, state: StateId) -> T {
        match self.dense.get(state.index()) {
            Some(value) => *value,
            None if self.sparse.is_empty() => T::default(),
            None => self.sparse.get(&state).copied().unwrap_or_default(),
        }
    }

    #[inline(always)]
    pub fn set(&mut self, state: StateId, value: T) {
        match self.dense.get_mut(state.index()) {
            Some(slot) => *slot = value,
            None => self.set_beyond(state, value),
        }
    }

    /// The array grows whenever that costs at most about 64 bytes for each entry that it takes in.
    fn set_beyond(&mut self, state: StateId, value: T) {
        self.extent = self.extent.max(state.index() + 1);
        self.sparse.insert(state, value);
        if (self.extent - self.dense.len()) * size_of::<T>() <= 64 * self.sparse.len() {
            self.dense.resize(self.extent + self.extent / 64, T::default());
            for (state, value) in std::mem::take(&mut self.sparse) {
                self.dense[state.index()] = value;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_hash_map_across_its_change_of_form() {
        let mut map = StateMap::<u32>::default();
        let mut plain = HashMap::default();
        let mut random = fastrand::Rng::with_seed(1);
        for value in 1..5000 {
            let written = StateId(random.u32(..value * 8));
            let read = StateId(random.u32(..value * 8));
            map.set(written, value);
            plain.insert(written, value);
            assert_eq!(map.get(read), plain.get(&read).copied().unwrap_or(0));
        }
        assert!(!map.dense.is_empty());
        assert!(plain.iter().all(|(state, value)| map.get(*state) == *value));
    }
}
