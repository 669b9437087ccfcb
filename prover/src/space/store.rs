//! Packed states in one arena, interned to dense ids.

use super::hash::hash_words;
use super::memory::{prefer_huge_pages, prefetch};

/// A state's number, in order of discovery.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateId(pub(super) u32);

impl StateId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// How far ahead of its use a slot is prefetched.
pub const LOOKAHEAD: usize = 16;

pub struct Store {
    width: usize,
    words: Vec<u64>,
    count: usize,
    /// Open addressing. A slot is 0, or an id plus one, with bits of the hash above it.
    slots: Vec<u32>,
    /// The bits of a slot that hold the id. They are also the bits of a slot's position.
    id_mask: u32,
    /// All ones, except where a test forces collisions.
    hash_mask: u64,
}

impl Store {
    /// The most states that fit.
    pub const CAPACITY: usize = 3 << 29;

    pub fn new(width: usize, hash_mask: u64) -> Self {
        Self { width, words: Vec::new(), count: 0, slots: vec![0; 1024], id_mask: 1023, hash_mask }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn state(&self, id: StateId) -> &[u64] {
        &self.words[id.index() * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn hash(&self, state: &[u64]) -> u64 {
        hash_words(0, state.iter().copied()) & self.hash_mask
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        ((hash >> 32) as u32 & self.id_mask) as usize
    }

    #[inline(always)]
    pub fn prefetch_slot(&self, hash: u64) {
        prefetch(&self.slots, self.home(hash));
    }

    /// The first slot from `position` on that is empty or has this hash's bits, and its id if any.
    #[inline(always)]
    fn scan(&self, hash: u64, mut position: usize) -> (usize, Option<StateId>) {
        loop {
            let slot = self.slots[position];
            if slot == 0 {
                return (position, None);
            }
            if (slot ^ hash as u32) & !self.id_mask == 0 {
                return (position, Some(StateId((slot & self.id_mask) - 1)));
            }
            position = (position + 1) & self.id_mask as usize;
        }
    }

    /// The first state that may have this hash, which is then prefetched. `None` means absent.
    #[inline(always)]
    pub fn candidate(&self, hash: u64) -> Option<StateId> {
        let (_, id) = self.scan(hash, self.home(hash));
        prefetch(&self.words, id.unwrap_or_default().index() * self.width);
        id
    }

    #[inline(always)]
    pub fn holds_at(&self, id: StateId, state: &[u64]) -> bool {
        self.words[id.index() * state.len()..][..state.len()].iter().zip(state).all(|(a, b)| a == b)
    }

    /// The state's id, or else the slot where it belongs.
    #[inline(always)]
    pub fn find(&self, state: &[u64], hash: u64) -> Result<StateId, usize> {
        let mut position = self.home(hash);
        loop {
            match self.scan(hash, position) {
                (free, None) => return Err(free),
                (_, Some(id)) if self.holds_at(id, state) => return Ok(id),
                (other, _) => position = (other + 1) & self.id_mask as usize,
            }
        }
    }

    /// Interns a state. There must be room: see [`Self::shortfall`].
    #[inline(always)]
    pub fn intern(&mut self, state: &[u64], hash: u64) -> StateId {
        self.find(state, hash).unwrap_or_else(|free| {
            self.words.extend(state.iter().copied());
            self.count += 1;
            self.slots[free] = (hash as u32 & !self.id_mask) | self.count as u32;
            StateId(self.count as u32 - 1)
        })
    }

    /// The bytes by which the table must grow before it can take `more` states.
    #[inline]
    pub fn shortfall(&self, more: usize) -> usize {
        if (self.count + more) * 4 <= self.slots.len() * 3 {
            0
        } else {
            (self.slots_for(more) - self.slots.len()) * size_of::<u32>()
        }
    }

    fn slots_for(&self, more: usize) -> usize {
        ((self.count + more) * 4).div_ceil(3).next_power_of_two()
    }

    /// Rebuilds the table from the arena, so the old and the new table never exist together.
    pub fn grow(&mut self, more: usize) {
        let size = self.slots_for(more);
        self.slots = Vec::new();
        (self.slots, self.id_mask) = (vec![0; size], (size - 1) as u32);
        self.words.reserve(
            (size / 4 * 3).min(4 * self.count + more).saturating_sub(self.count) * self.width,
        );
        prefer_huge_pages(&self.slots);
        prefer_huge_pages(&self.words);
        let mut ahead = [0; LOOKAHEAD];
        for index in 0..self.count + LOOKAHEAD {
            if let Some(id) = index.checked_sub(LOOKAHEAD) {
                let hash = ahead[index % LOOKAHEAD];
                let mut position = self.home(hash);
                while self.slots[position] != 0 {
                    position = (position + 1) & self.id_mask as usize;
                }
                self.slots[position] = (hash as u32 & !self.id_mask) | (id as u32 + 1);
            }
            if index < self.count {
                ahead[index % LOOKAHEAD] = self.hash(self.state(StateId(index as u32)));
                self.prefetch_slot(ahead[index % LOOKAHEAD]);
            }
        }
    }
}
