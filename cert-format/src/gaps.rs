//! Stores the numbers of states and signals as differences, which are mostly small enough for one byte.

use crate::proof::{StateName, StateRef};
use serde::{Deserialize, Deserializer, Serializer};

/// The difference from the previous number, modulo 2^32.
pub fn gap(previous: &mut u32, state: StateRef) -> i32 {
    state.0.wrapping_sub(std::mem::replace(previous, state.0)).cast_signed()
}

fn after(previous: &mut u32, gap: i32) -> StateRef {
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

/// Each of a gate's operands is stored as the difference from the same one of the gate before.
pub mod gates {
    use super::{Deserialize, Deserializer, Serializer, StateRef, after, gap};
    use crate::sets::{Gate, SetRef};

    fn each<A: Copy, B>(
        [a, b, c]: &mut [u32; 3],
        [x, y, z]: [A; 3],
        map: impl Fn(&mut u32, A) -> B,
    ) -> [B; 3] {
        [map(a, x), map(b, y), map(c, z)]
    }

    pub fn serialize<S: Serializer>(gates: &[Gate], out: S) -> Result<S::Ok, S::Error> {
        let mut previous = [0; 3];
        out.collect_seq(
            gates
                .iter()
                .map(|gate| each(&mut previous, gate.0, |last, set| gap(last, StateRef(set.0)))),
        )
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<Gate>, D::Error> {
        let mut previous = [0; 3];
        let gate = |gaps| Gate(each(&mut previous, gaps, |last, gap| SetRef(after(last, gap).0)));
        Ok(Vec::<[i32; 3]>::deserialize(input)?.into_iter().map(gate).collect())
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
