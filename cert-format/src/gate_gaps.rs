//! Stores each of a gate's operands as the difference from the same one of the gate before.

use crate::gaps::{after, gap};
use crate::numbers::{Gate, SetRef, StateRef};
use serde::{Deserialize, Deserializer, Serializer};

fn each<A: Copy, B>(
    [a, b, c]: &mut [u32; 3],
    [x, y, z]: [A; 3],
    map: impl Fn(&mut u32, A) -> B,
) -> [B; 3] {
    [map(a, x), map(b, y), map(c, z)]
}

pub fn serialize<S: Serializer>(gates: &[Gate], out: S) -> Result<S::Ok, S::Error> {
    let mut previous = [0; 3];
    let gaps = |gate: &Gate| each(&mut previous, gate.0, |last, set| gap(last, StateRef(set.0)));
    out.collect_seq(gates.iter().map(gaps))
}

pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<Gate>, D::Error> {
    let mut previous = [0; 3];
    let gate = |gaps| Gate(each(&mut previous, gaps, |last, gap| SetRef(after(last, gap).0)));
    Ok(Vec::<[i32; 3]>::deserialize(input)?.into_iter().map(gate).collect())
}
