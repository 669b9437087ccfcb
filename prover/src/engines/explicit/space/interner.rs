//! Packed states in one arena, interned to dense ids.

use super::hints::{prefetch, with_huge_pages};
use crate::engines::explicit::tuning;
use crate::support::hash::hash_words;
use wide::{CmpEq, u32x8};

/// A state's number, in order of discovery.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateId(pub(super) u32);

impl StateId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Eight slots are compared at once, so a lookup has almost no branch to mispredict.
type Bucket = u32x8;
const SLOTS: usize = 8;

pub struct Interner {
    width: usize,
    words: Vec<u64>,
    count: usize,
    /// Open addressing over buckets, which fill from the front. A slot is 0, or an id plus one
    /// with bits of the hash above it.
    buckets: Vec<Bucket>,
    /// The bits of a slot that hold the id.
    id_mask: u32,
    /// All ones, except where a test forces collisions.
    hash_mask: u64,
}

impl Interner {
    /// The most states that fit.
    pub const CAPACITY: usize = 3 << 29;

    pub fn new(width: usize, hash_mask: u64) -> Self {
        Self {
            width,
            words: Vec::new(),
            count: 0,
            buckets: vec![Bucket::ZERO; 1024 / SLOTS],
            id_mask: 1023,
            hash_mask,
        }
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
        (hash >> 32) as usize & (self.buckets.len() - 1)
    }

    #[inline(always)]
    pub fn prefetch_slot(&self, hash: u64) {
        prefetch(&self.buckets, self.home(hash));
    }

    /// One bit for each slot of a bucket that is in use and has this hash's bits, and one for each free slot.
    #[inline(always)]
    fn scan(&self, bucket: usize, hash: u64) -> (u32, u32) {
        let slots = self.buckets[bucket];
        let zeros = |slots: Bucket| slots.simd_eq(Bucket::ZERO).to_bitmask();
        let free = zeros(slots);
        (zeros((slots ^ Bucket::splat(hash as u32)) & Bucket::splat(!self.id_mask)) & !free, free)
    }

    #[inline(always)]
    fn id_in(&self, bucket: usize, slots: u32) -> StateId {
        StateId(
            (self.buckets[bucket].as_array()[slots.trailing_zeros() as usize % SLOTS]
                & self.id_mask)
                .saturating_sub(1),
        )
    }

    /// Some stored state, which is then prefetched. It is most likely the one with this hash, if
    /// that is stored.
    #[inline(always)]
    pub fn candidate(&self, hash: u64) -> StateId {
        let id = self.id_in(self.home(hash), self.scan(self.home(hash), hash).0);
        prefetch(&self.words, id.index() * self.width);
        id
    }

    #[inline(always)]
    pub fn holds_at(&self, id: StateId, state: &[u64]) -> bool {
        self.words[id.index() * state.len()..][..state.len()].iter().zip(state).all(|(a, b)| a == b)
    }

    /// The state's id, or else the slot where it belongs.
    #[inline(always)]
    pub fn find(&self, state: &[u64], hash: u64) -> Result<StateId, usize> {
        let mut bucket = self.home(hash);
        loop {
            let (mut matching, free) = self.scan(bucket, hash);
            while matching != 0 {
                if self.holds_at(self.id_in(bucket, matching), state) {
                    return Ok(self.id_in(bucket, matching));
                }
                matching &= matching - 1;
            }
            if free != 0 {
                return Err(bucket * SLOTS + free.trailing_zeros() as usize);
            }
            bucket = (bucket + 1) & (self.buckets.len() - 1);
        }
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, hash: u64, id: usize) {
        self.buckets[slot / SLOTS].as_mut_array()[slot % SLOTS] =
            (hash as u32 & !self.id_mask) | (id as u32 + 1);
    }

    /// Interns a state. There must be room: see [`Self::shortfall`].
    #[inline(always)]
    pub fn intern(&mut self, state: &[u64], hash: u64) -> StateId {
        self.find(state, hash).unwrap_or_else(|free| {
            self.words.extend(state.iter().copied());
            self.fill(free, hash, self.count);
            self.count += 1;
            StateId(self.count as u32 - 1)
        })
    }

    /// The bytes that growing needs, if the store must grow before it can take `more` states.
    #[inline]
    pub fn shortfall(&self, more: usize) -> usize {
        if (self.count + more) * 4 <= (self.buckets.len() * SLOTS) * 3 {
            0
        } else {
            (self.slots_for(more) - (self.buckets.len() * SLOTS)) * size_of::<u32>()
                + size_of_val(self.words.as_slice())
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.words.as_slice()) + size_of_val(self.buckets.as_slice())
    }

    fn slots_for(&self, more: usize) -> usize {
        ((self.count + more) * 4).div_ceil(3).next_power_of_two()
    }

    /// Rebuilds the table from the arena, so the old and the new table never exist together.
    pub fn grow(&mut self, more: usize) {
        let size = self.slots_for(more);
        self.buckets = Vec::new();
        let mut words = with_huge_pages((size / 4 * 3).min(4 * self.count + more) * self.width);
        words.extend_from_slice(&self.words);
        self.words = words;
        self.buckets = with_huge_pages(size / SLOTS);
        self.id_mask = (size - 1) as u32;
        self.buckets.resize(size / SLOTS, Bucket::ZERO);
        let mut ahead = [0; tuning::PREFETCH_DISTANCE];
        for index in 0..self.count + tuning::PREFETCH_DISTANCE {
            if let Some(id) = index.checked_sub(tuning::PREFETCH_DISTANCE) {
                let hash = ahead[index % tuning::PREFETCH_DISTANCE];
                let mut bucket = self.home(hash);
                while self.scan(bucket, hash).1 == 0 {
                    bucket = (bucket + 1) & (self.buckets.len() - 1);
                }
                self.fill(
                    bucket * SLOTS + self.scan(bucket, hash).1.trailing_zeros() as usize,
                    hash,
                    id,
                );
            }
            if index < self.count {
                ahead[index % tuning::PREFETCH_DISTANCE] =
                    self.hash(self.state(StateId(index as u32)));
                self.prefetch_slot(ahead[index % tuning::PREFETCH_DISTANCE]);
            }
        }
    }
}
