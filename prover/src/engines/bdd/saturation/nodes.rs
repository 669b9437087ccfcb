//! The saturation algorithm, on a store of nodes of its own.
//!
//! Events are grouped by their topmost variable. As each node is made, the events of its level are
//! fired until nothing changes, and its children are saturated already. So a diagram seldom grows
//! beyond its final size. No node is ever freed, which keeps every cached result valid.

use crate::engines::bdd::tuning;
use crate::limits::meter::{MemoryShare, Meter};
use crate::limits::stop::Stop;
use crate::support::hash::hash_words;
use crate::symbolic::bdd::reordering::step_work;
use hashbrown::HashTable;
use tracing::debug;

/// A position in the order of the state's bits.
pub type Depth = u32;

/// A set of states.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Set(u32);

/// A relation. It keeps every bit that it has no node for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Event(u32);

/// The events whose topmost bit lies at one depth.
struct EventLevel {
    top: Depth,
    events: Vec<Event>,
}

pub struct NodeStore<'m> {
    meter: &'m Meter<'m>,
    memory: MemoryShare<'m>,
    /// Each set's topmost bit, and its parts where that is false and true.
    sets: Vec<(Depth, [Set; 2])>,
    unique: HashTable<u32>,
    /// Each event's topmost bit, and what is left for each old value and each new one.
    events: sctl_core::Numbered<(Depth, [[Event; 2]; 2])>,
    /// From the top down.
    levels: Vec<EventLevel>,
    /// Three operands and a result. A set that is first is never empty, so zeros match nothing.
    cache: Vec<([u32; 3], Set)>,
    steps: u64,
}

impl Set {
    pub const EMPTY: Self = Self(0);
    pub const ALL: Self = Self(1);
}

impl Event {
    pub const NEVER: Self = Self(0);
    pub const KEEP: Self = Self(1);
}

fn hash((depth, [low, high]): (Depth, [Set; 2])) -> u64 {
    hash_words(depth.into(), [u64::from(low.0) << 32 | u64::from(high.0)])
}

impl<'m> NodeStore<'m> {
    pub fn new(meter: &'m Meter<'m>) -> Self {
        Self {
            meter,
            memory: meter.memory_share(),
            sets: [Set::EMPTY, Set::ALL].map(|set| (Depth::MAX, [set; 2])).into(),
            unique: HashTable::new(),
            events: [Event::NEVER, Event::KEEP]
                .map(|event| (Depth::MAX, [[event; 2]; 2]))
                .into_iter()
                .collect(),
            levels: Vec::new(),
            cache: vec![([0; 3], Set::EMPTY); 1 << 12],
            steps: 0,
        }
    }

    pub fn is_full(&self) -> bool {
        self.sets.len() > tuning::MOST_SATURATION_NODES
    }

    pub fn open(&self, set: Set) -> (Depth, [Set; 2]) {
        self.sets[set.0 as usize]
    }

    pub fn set(&mut self, depth: Depth, parts: [Set; 2]) -> Set {
        if parts[0] == parts[1] {
            return parts[0];
        }
        let node = (depth, parts);
        let sets = &mut self.sets;
        if let Some(&number) = self.unique.find(hash(node), |&own| sets[own as usize] == node) {
            return Set(number);
        }
        sets.push(node);
        self.unique
            .insert_unique(hash(node), sets.len() as u32 - 1, |&own| hash(sets[own as usize]));
        Set(sets.len() as u32 - 1)
    }

    pub fn event(&mut self, depth: Depth, parts: [[Event; 2]; 2]) -> Event {
        match parts {
            [[same, Event::NEVER], [Event::NEVER, other]] if same == other => same,
            _ => Event(self.events.insert_full((depth, parts)).0 as u32),
        }
    }

    /// All events must be added before any set is saturated.
    pub fn add(&mut self, event: Event) {
        let top = self.events[event.0 as usize].0;
        match self.levels.binary_search_by_key(&top, |level| level.top) {
            _ if top == Depth::MAX => {}
            Ok(level) => self.levels[level].events.push(event),
            Err(level) => self.levels.insert(level, EventLevel { top, events: vec![event] }),
        }
    }

    /// All that the events lead to from the set.
    pub fn saturate(&mut self, set: Set) -> Result<Set, Stop> {
        let result = self.saturate_from(set, 0);
        debug!(nodes = self.sets.len(), converged = result.is_ok(), "saturation");
        result
    }

    #[inline(always)]
    fn remembered(
        &mut self,
        key: [u32; 3],
        compute: impl FnOnce(&mut Self) -> Result<Set, Stop>,
    ) -> Result<Set, Stop> {
        let code = hash((key[2], [Set(key[0]), Set(key[1])])) as usize;
        let (found, result) = self.cache[code & (self.cache.len() - 1)];
        if found == key {
            return Ok(result);
        }
        self.steps += 1;
        if self.steps.is_multiple_of(tuning::STEPS_PER_REPORT) {
            self.pause()?;
        }
        let result = compute(self)?;
        let length = self.cache.len();
        self.cache[code & (length - 1)] = (key, result);
        Ok(result)
    }

    #[cold]
    fn pause(&mut self) -> Result<(), Stop> {
        if self.steps > self.cache.len() as u64
            && self.cache.len() < tuning::LARGEST_SATURATION_CACHE
        {
            // An entry is then also at whichever of its two places the longer code picks.
            self.cache.extend_from_within(..);
        }
        self.memory.set(
            size_of_val(self.sets.as_slice())
                + self.unique.allocation_size()
                + size_of_val(self.cache.as_slice()),
        );
        self.meter
            .spend(tuning::STEPS_PER_REPORT * step_work(size_of_val(self.cache.as_slice())))?;
        if self.is_full() { Err(Stop::Enough) } else { Ok(()) }
    }

    fn parts_at(&self, set: Set, depth: Depth) -> [Set; 2] {
        let (own, parts) = self.open(set);
        if own == depth { parts } else { [set; 2] }
    }

    fn union(&mut self, a: Set, b: Set) -> Result<Set, Stop> {
        match if a.0 < b.0 { (a, b) } else { (b, a) } {
            (Set::EMPTY, other) => Ok(other),
            (first, second) if first == Set::ALL || first == second => Ok(first),
            (a, b) => self.remembered([a.0, b.0, u32::MAX], |this| {
                let depth = this.open(a).0.min(this.open(b).0);
                let a = this.parts_at(a, depth);
                let b = this.parts_at(b, depth);
                let parts = [this.union(a[0], b[0])?, this.union(a[1], b[1])?];
                Ok(this.set(depth, parts))
            }),
        }
    }

    /// The first level from `level` on that lies wholly below a depth.
    fn below(&self, depth: Depth, level: usize) -> usize {
        level + self.levels[level..].iter().take_while(|own| own.top <= depth).count()
    }

    /// The fixpoint of the levels from `level` on.
    fn saturate_from(&mut self, set: Set, level: usize) -> Result<Set, Stop> {
        if set.0 <= Set::ALL.0 || level == self.levels.len() {
            return Ok(set);
        }
        self.remembered([set.0, Event::NEVER.0, level as u32], |this| {
            let (depth, [low, high]) = this.open(set);
            let lower = this.below(depth, level);
            let parts = [this.saturate_from(low, lower)?, this.saturate_from(high, lower)?];
            let set = this.set(depth, parts);
            (level..lower).try_rfold(set, |set, level| this.close(set, level))
        })
    }

    /// The fixpoint of the levels from `level` on, for a set that is one of all later levels.
    fn close(&mut self, start: Set, level: usize) -> Result<Set, Stop> {
        if start == Set::EMPTY {
            return Ok(start);
        }
        self.remembered([start.0, Event::KEEP.0, level as u32], |this| {
            let mut set = start;
            let mut idle = 0;
            let count = this.levels[level].events.len();
            for position in (0..count).cycle() {
                let after = this.fire(set, this.levels[level].events[position], level + 1)?;
                let more = this.union(set, after)?;
                idle = if std::mem::replace(&mut set, more) == more { idle + 1 } else { 0 };
                if idle == count {
                    break;
                }
            }
            Ok(set)
        })
    }

    /// One step of the event, from a fixpoint of the levels from `level` on to another.
    fn fire(&mut self, set: Set, event: Event, level: usize) -> Result<Set, Stop> {
        if set == Set::EMPTY || event == Event::NEVER {
            return Ok(Set::EMPTY);
        }
        if event == Event::KEEP {
            return Ok(set);
        }
        self.remembered([set.0, event.0, level as u32], |this| {
            let (own, steps) = this.events[event.0 as usize];
            let depth = own.min(this.open(set).0);
            let steps =
                if own == depth { steps } else { [[event, Event::NEVER], [Event::NEVER, event]] };
            let lower = this.below(depth, level);
            let mut parts = [Set::EMPTY; 2];
            for (old, steps) in this.parts_at(set, depth).into_iter().zip(steps) {
                for (part, step) in parts.iter_mut().zip(steps) {
                    *part =
                        this.fire(old, step, lower).and_then(|after| this.union(*part, after))?;
                }
            }
            let set = this.set(depth, parts);
            (level..lower).try_rfold(set, |set, level| this.close(set, level))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbolic::fixture::Fixture;

    const BITS: Depth = 40;

    /// Moves a token from one bit to the next, if that one is free.
    fn pass(store: &mut NodeStore<'_>, from: Depth) -> Event {
        let take = store.event(from + 1, [[Event::NEVER, Event::KEEP], [Event::NEVER; 2]]);
        store.event(from, [[Event::NEVER; 2], [take, Event::NEVER]])
    }

    /// The states in which `tokens` of the bits from `depth` on are set.
    fn with_tokens(store: &mut NodeStore<'_>, depth: Depth, tokens: u32) -> Set {
        if depth == BITS {
            return if tokens == 0 { Set::ALL } else { Set::EMPTY };
        }
        let without = with_tokens(store, depth + 1, tokens);
        let with =
            tokens.checked_sub(1).map_or(Set::EMPTY, |rest| with_tokens(store, depth + 1, rest));
        store.set(depth, [without, with])
    }

    #[test]
    fn tokens_that_start_on_the_left_can_be_anywhere() {
        let mut store = NodeStore::new(Fixture::graph("").meter);
        for from in 0..BITS - 1 {
            let event = pass(&mut store, from);
            store.add(event);
        }
        let mut start = with_tokens(&mut store, 3, 0);
        for depth in (0..3).rev() {
            start = store.set(depth, [Set::EMPTY, start]);
        }
        assert!(store.saturate(start).unwrap() == with_tokens(&mut store, 0, 3));
    }
}
