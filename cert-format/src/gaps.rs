//! Stores the numbers of states as differences, which are mostly small enough for one byte.

use crate::numbers::{StateName, StateRef};
use serde::{Deserialize, Deserializer, Serializer};

/// The difference from the previous number, modulo 2^32.
pub fn gap(previous: &mut u32, state: StateRef) -> i32 {
    state.0.wrapping_sub(std::mem::replace(previous, state.0)).cast_signed()
}

pub fn after(previous: &mut u32, gap: i32) -> StateRef {
    *previous = previous.wrapping_add_signed(gap);
    StateRef(*previous)
}

pub mod states {
    use super::{Deserialize, Deserializer, Serializer, StateRef, after, gap};

    pub fn serialize<S: Serializer>(states: &[StateRef], out: S) -> Result<S::Ok, S::Error> {
        let mut previous = 0;
        out.collect_seq(states.iter().map(|&state| gap(&mut previous, state)))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<StateRef>, D::Error> {
        let mut previous = 0;
        Ok(Vec::deserialize(input)?.into_iter().map(|gap| after(&mut previous, gap)).collect())
    }
}

/// The state table from what was written.
pub fn table(entries: Vec<(i32, u32)>) -> Vec<StateName> {
    let mut previous = 0;
    entries
        .into_iter()
        .map(|(gap, successor)| StateName { parent: after(&mut previous, gap), successor })
        .collect()
}
