//! Compound values, each stored once. Equal values have equal words, and states share their parts.

use super::word::{Evaluated, Failed, NIL, Word};
use crate::hash::hash_words;
use hashbrown::HashTable;
use sctl_spec::value::Tag;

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

pub struct Heap {
    words: Vec<Word>,
    nodes: HashTable<u32>,
}

impl Default for Heap {
    fn default() -> Self {
        // Position 0 is the empty list.
        Self { words: vec![0], nodes: HashTable::new() }
    }
}

fn hash(header: Header, items: &[Word]) -> u64 {
    hash_words(header.0 as u64, items.iter().map(|&item| item as u64))
}

impl Heap {
    pub fn len(&self) -> usize {
        self.words.len()
    }

    #[inline]
    pub fn header(&self, node: Word) -> Header {
        Header(self.words[node as usize])
    }

    #[inline]
    pub fn item(&self, node: Word, position: usize) -> Word {
        self.words[node as usize + 1 + position]
    }

    #[inline]
    pub fn items(&self, node: Word) -> &[Word] {
        &self.words[node as usize + 1..][..self.header(node).length()]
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
        let (code, words) = (hash(header, items), &mut self.words);
        let same = |&node: &u32| {
            words[node as usize] == header.0
                && words[node as usize + 1..].iter().zip(items).all(|(a, b)| a == b)
        };
        if let Some(&node) = self.nodes.find(code, same) {
            return Ok(node.into());
        }
        let node = u32::try_from(words.len()).map_err(|_| Failed)?;
        words.push(header.0);
        words.extend_from_slice(items);
        self.nodes.insert_unique(code, node, |&node| {
            let header = Header(words[node as usize]);
            hash(header, &words[node as usize + 1..][..header.length()])
        });
        Ok(node.into())
    }
}
