//! Computes the successors of a run of states, without changing anything shared.
//!
//! States are looked up a few hundred at a time, in three passes, so that the cache misses of one
//! pass overlap: hash and prefetch the slot; read the slot and prefetch the state; compare.

use super::edges::Edges;
use super::halt::{Halt, unlisted};
use super::interner::{Interner, StateId};
use crate::engines::explicit::compiled::{Compiled, Machine};
use crate::engines::explicit::tuning;
use crate::limits::meter::Meter;

/// Stands for a state that is not in the store yet.
const MISSING: StateId = StateId(u32::MAX);

/// What all workers read.
#[derive(Clone, Copy)]
pub struct Shared<'a, 'e> {
    pub compiled: &'e Compiled<'e>,
    pub store: &'a Interner,
    pub edges: &'a Edges,
    pub meter: &'a Meter<'a>,
    /// The bits of a successor that count, if not all.
    pub projection: Option<&'a [u64]>,
    /// How many lists may be partial, if any are accepted.
    pub room: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Kept,
    Computed,
    Deadlock,
    /// Only the start of the list.
    Partial,
}

/// The successor lists of a run of states.
#[derive(Default)]
pub struct Lists {
    pub targets: Vec<StateId>,
    /// For each state, where its list ends and where it came from.
    pub ends: Vec<(u32, Source)>,
    /// The positions in `targets` that are still missing, with their hashes; and their words.
    pub missing: Vec<(u32, u64)>,
    pub missing_words: Vec<u64>,
    /// The edges that the caller wants: the state's position in the run, and one in `targets`.
    pub wanted: Vec<(u32, u32)>,
    /// The steps that the machine took.
    pub steps: usize,
    pub halt: Option<Halt>,
}

pub struct Worker<'e> {
    pub machine: Machine<'e>,
    words: Vec<u64>,
    hashes: Vec<u64>,
    /// For removing duplicates: positions in `hashes`, each marked with the list that wrote it.
    seen: Vec<(u32, u32)>,
    mark: u32,
}

impl<'e> Worker<'e> {
    pub fn new(compiled: &'e Compiled<'e>) -> Self {
        Self {
            machine: compiled.machine(),
            words: Vec::new(),
            hashes: Vec::new(),
            seen: vec![(0, 0); 512],
            mark: 0,
        }
    }

    pub fn expand(
        &mut self,
        shared: Shared<'_, 'e>,
        states: &[StateId],
        wants: &impl Fn(StateId) -> bool,
        lists: &mut Lists,
    ) {
        lists.targets.clear();
        lists.ends.clear();
        lists.missing.clear();
        lists.missing_words.clear();
        lists.wanted.clear();
        lists.steps = 0;
        // With the width a constant, the loops over words compile to single instructions.
        let result = match shared.compiled.width {
            1 => self.expand_at(1, shared, states, lists),
            2 => self.expand_at(2, shared, states, lists),
            width => self.expand_at(width, shared, states, lists),
        };
        lists.halt = result.err();
        let mut start = 0;
        for (from, &(end, _)) in lists.ends.iter().enumerate().filter(|_| lists.halt.is_none()) {
            for (position, &target) in
                (start..end).zip(&lists.targets[start as usize..end as usize])
            {
                if target == MISSING || wants(target) {
                    lists.wanted.push((from as u32, position));
                }
            }
            start = end;
        }
    }

    #[inline(always)]
    fn expand_at(
        &mut self,
        width: usize,
        shared: Shared<'_, 'e>,
        states: &[StateId],
        lists: &mut Lists,
    ) -> Result<(), Halt> {
        self.words.clear();
        self.hashes.clear();
        let mut room = shared.room;
        for &state in states {
            shared.meter.poll()?;
            if let Some((kept, _)) = shared.edges.get(state) {
                self.look_up(width, shared.store, lists);
                lists.targets.extend_from_slice(kept);
                lists.ends.push((lists.targets.len() as u32, Source::Kept));
                continue;
            }
            let start = self.words.len();
            let words = shared.store.state(state);
            let source = match (
                shared.compiled.successors(&mut self.machine, words, &mut self.words),
                self.words.len() > start,
                &mut room,
            ) {
                (Ok(()), true, _) => Source::Computed,
                (Ok(()), false, _) => Source::Deadlock,
                (Err(_), true, Some(room @ 1..)) if self.machine.is_spent() => {
                    *room -= 1;
                    Source::Partial
                }
                _ => return Err(unlisted(&self.machine, Some(state))),
            };
            lists.steps += self.machine.steps;
            if self.words.len() - start > tuning::LONG_LIST_WORDS {
                shared.meter.request((self.words.len() - start) * tuning::LOOKUP_BYTES_PER_WORD)?;
            }
            if source == Source::Deadlock {
                self.words.extend_from_slice(words);
            }
            if let Some(bits) = shared.projection {
                for (word, bits) in self.words[start..].iter_mut().zip(bits.iter().cycle()) {
                    *word &= bits;
                }
            }
            self.hash_distinct(width, shared.store);
            lists.ends.push(((lists.targets.len() + self.hashes.len()) as u32, source));
            if self.hashes.len() >= tuning::LOOKUP_BATCH {
                self.look_up(width, shared.store, lists);
            }
        }
        self.look_up(width, shared.store, lists);
        Ok(())
    }

    /// Hashes the newest list, and drops every successor that came before in it.
    #[inline(always)]
    fn hash_distinct(&mut self, width: usize, store: &Interner) {
        let first = self.hashes.len();
        let end = self.words.len() / width;
        // A sparse table is fastest, but a long list cannot afford one.
        let slots = (16 * (end - first)).min(2 * (end - first) + tuning::LONG_LIST_WORDS);
        if slots > self.seen.len() || self.mark == u32::MAX {
            self.seen = vec![(0, 0); slots.next_power_of_two().max(self.seen.len())];
            self.mark = 0;
        }
        self.mark += 1;
        let mask = self.seen.len() - 1;
        let words = self.words.as_mut_slice();
        'successors: for index in first..end {
            let hash = store.hash(&words[index * width..][..width]);
            store.prefetch_slot(hash);
            let mut slot = hash as usize & mask;
            while self.seen[slot].0 == self.mark {
                let other = self.seen[slot].1 as usize;
                if self.hashes[other] == hash
                    && words[other * width..][..width] == words[index * width..][..width]
                {
                    continue 'successors;
                }
                slot = (slot + 1) & mask;
            }
            let kept = self.hashes.len();
            self.seen[slot] = (self.mark, kept as u32);
            words.copy_within(index * width..(index + 1) * width, kept * width);
            self.hashes.push(hash);
        }
        self.words.truncate(self.hashes.len() * width);
    }

    #[inline(always)]
    fn look_up(&mut self, width: usize, store: &Interner, lists: &mut Lists) {
        let first = lists.targets.len();
        lists.targets.extend(self.hashes.iter().map(|&hash| store.candidate(hash)));
        let gathered = self.words.chunks_exact(width).zip(&self.hashes);
        for ((position, target), (words, &hash)) in
            (first as u32..).zip(&mut lists.targets[first..]).zip(gathered)
        {
            if store.holds_at(*target, words) {
                continue;
            }
            *target = store.find(words, hash).unwrap_or(MISSING);
            if *target == MISSING {
                lists.missing.push((position, hash));
                lists.missing_words.extend(words.iter().copied());
            }
        }
        self.words.clear();
        self.hashes.clear();
    }
}
