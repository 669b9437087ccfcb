//! Compound values, each stored once. Equal values have equal words, and states share their parts.

use super::word::{Evaluated, Failed, NIL, Word};
use crate::support::hash::hash_words;
use sctl_core::value::Tag;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, AtomicUsize};

/// A node's first word: its tag in the high half, and the number of its items in the low half.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Header(Word);

impl Header {
    pub const CONS: Self = Self::new(Tag::Cons, 2);

    pub const fn new(tag: Tag, length: usize) -> Self {
        let (kind, index) = match tag {
            Tag::Tuple => (0, 0),
            Tag::Array => (1, 0),
            Tag::Cons => (2, 0),
            Tag::Record(shape) => (3, shape.0),
            Tag::Variant(id) => (4, id.0),
            Tag::Set => (5, 0),
        };
        Self((((index << 3 | kind) as Word) << 32) | length as Word)
    }

    pub fn length(self) -> usize {
        self.0 as u32 as usize
    }

    /// The shape of a record, or the constructor of a variant.
    pub fn index(self) -> usize {
        (self.0 >> 35) as usize
    }
}

/// Threads add to a heap side by side. It grows only while one of them has it to itself.
#[derive(Clone)]
pub struct Heap(Arc<Store>);

struct Store {
    words: Vec<AtomicI64>,
    /// Open addressing. A slot is 0, or a node with the high half of its hash above it.
    slots: Vec<AtomicU64>,
    used: Used,
}

/// On a cache line of its own, since every read needs the fields beside it.
#[derive(Default)]
#[repr(align(128))]
struct Used {
    words: AtomicUsize,
    nodes: AtomicUsize,
    /// A node has found no room while the heap was shared.
    overflowed: AtomicBool,
}

impl Default for Heap {
    fn default() -> Self {
        // Position 0 is the empty list.
        let used = Used { words: 1.into(), ..Used::default() };
        Self(Arc::new(Store { words: vec![0.into()], slots: vec![0.into()], used }))
    }
}

impl Store {
    #[inline]
    fn holds(&self, node: usize, header: Header, items: &[Word]) -> bool {
        self.words[node].load(Relaxed) == header.0
            && self.words[node + 1..]
                .iter()
                .zip(items)
                .all(|(own, item)| own.load(Relaxed) == *item)
    }

    /// Writes a node that no slot leads to yet.
    fn write(&self, header: Header, items: &[Word]) -> Option<u64> {
        let node = self.used.words.fetch_add(1 + items.len(), Relaxed);
        let words = self.words.get(node..=node + items.len())?;
        for (word, item) in words.iter().zip([header.0].iter().chain(items)) {
            word.store(*item, Relaxed);
        }
        (self.used.nodes.fetch_add(1, Relaxed) < self.slots.len() / 4 * 3).then_some(node as u64)
    }

    /// `None` if there is no room.
    #[inline]
    fn intern(&self, header: Header, items: &[Word]) -> Option<Word> {
        let hash = hash_words(header.0 as u64, items.iter().map(|&item| item as u64)) >> 32;
        let mut position = hash as usize;
        let mut written = None;
        loop {
            let slot = &self.slots[position & (self.slots.len() - 1)];
            let mut found = slot.load(Acquire);
            if found == 0 {
                let node = written.or_else(|| self.write(header, items))?;
                match slot.compare_exchange(0, hash << 32 | node, Release, Acquire) {
                    Ok(_) => return Some(node as Word),
                    Err(other) => (found, written) = (other, Some(node)),
                }
            }
            if found >> 32 == hash && self.holds(found as u32 as usize, header, items) {
                return Some((found as u32).into());
            }
            position += 1;
        }
    }

    fn reserve(&mut self, words: usize, nodes: usize) -> Evaluated<()> {
        let words = *self.used.words.get_mut() + words;
        let nodes = *self.used.nodes.get_mut() + nodes;
        if words > self.words.len() {
            let length = u32::try_from(words + words / 8 + 64).map_err(|_| Failed)?;
            self.words.resize_with(length as usize, AtomicI64::default);
        }
        if nodes > self.slots.len() / 4 * 3 {
            let length = (nodes * 4 / 3 + 64).next_power_of_two();
            let old = std::mem::replace(
                &mut self.slots,
                std::iter::repeat_with(AtomicU64::default).take(length).collect(),
            );
            for entry in old.into_iter().map(AtomicU64::into_inner).filter(|&entry| entry != 0) {
                let mut position = (entry >> 32) as usize;
                while *self.slots[position & (length - 1)].get_mut() != 0 {
                    position += 1;
                }
                *self.slots[position & (length - 1)].get_mut() = entry;
            }
        }
        Ok(())
    }
}

impl Heap {
    pub fn len(&self) -> usize {
        self.0.used.words.load(Relaxed)
    }

    #[inline]
    pub fn header(&self, node: Word) -> Header {
        Header(self.0.words[node as usize].load(Relaxed))
    }

    #[inline]
    pub fn item(&self, node: Word, position: usize) -> Word {
        self.0.words[node as usize + 1 + position].load(Relaxed)
    }

    #[inline]
    pub fn items(&self, node: Word) -> impl ExactSizeIterator<Item = Word> {
        self.0.words[node as usize + 1..][..self.header(node).length()]
            .iter()
            .map(|word| word.load(Relaxed))
    }

    pub fn elements(&self, list: Word) -> impl Iterator<Item = Word> {
        let present = |list: &Word| *list != NIL;
        std::iter::successors(Some(list).filter(present), move |&list| {
            Some(self.item(list, 1)).filter(present)
        })
        .map(|list| self.item(list, 0))
    }

    #[inline]
    pub fn intern(&mut self, header: Header, items: &[Word]) -> Evaluated {
        self.0.intern(header, items).map_or_else(|| self.grow_for(header, items), Ok)
    }

    #[cold]
    fn grow_for(&mut self, header: Header, items: &[Word]) -> Evaluated {
        let Some(store) = Arc::get_mut(&mut self.0) else {
            self.0.used.overflowed.store(true, Relaxed);
            return Err(Failed);
        };
        store.reserve(1 + items.len(), 1)?;
        store.intern(header, items).ok_or(Failed)
    }

    /// Makes room for threads to add this many words, in nodes of at least two. False if that cannot be done.
    pub fn reserve(&mut self, words: usize) -> bool {
        Arc::get_mut(&mut self.0).is_some_and(|store| store.reserve(words, words / 2).is_ok())
    }

    /// Whether some task has failed only because the heap was shared, since this was last asked.
    pub fn has_overflowed(&self) -> bool {
        self.0.used.overflowed.swap(false, Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_agree_on_every_node() {
        let lists = |mut heap: Heap| {
            (0..5000).map(|item| heap.intern(Header::CONS, &[item, NIL])).collect::<Vec<_>>()
        };
        let mut heap = Heap::default();
        assert!(lists(heap.clone()).contains(&Err(Failed)) && heap.has_overflowed());
        assert!(heap.reserve(60_000));
        let [a, b] = std::thread::scope(|scope| {
            [(); 2]
                .map(|()| scope.spawn(|| lists(heap.clone())))
                .map(|thread| thread.join().unwrap())
        });
        assert!(a == b && !heap.has_overflowed());
        assert!(
            a.into_iter().zip(0..).all(|(node, item)| heap.items(node.unwrap()).eq([item, NIL]))
        );
    }
}
