//! A symbolic set: for each value that it may hold, the condition that it does.

use super::Symbolic;
use crate::gates::{Gates, Wire};
use sctl_core::value::Value;

/// Values, each with a condition.
pub type Entries = Vec<(Wire, Value)>;

/// The set of these entries, which may come in any order and more than once.
pub fn set(gates: &mut Gates, mut entries: Entries) -> Symbolic {
    entries.retain(|(present, _)| *present != Wire::FALSE);
    entries.sort_by(|a, b| a.1.cmp(&b.1));
    entries.dedup_by(|later, earlier| {
        let is_same = later.1 == earlier.1;
        if is_same {
            earlier.0 = gates.or(earlier.0, later.0);
        }
        is_same
    });
    Symbolic::Set(entries.into())
}

/// For each value that either set may hold, what `join` makes of whether each does.
pub fn pairwise(
    a: &[(Wire, Value)],
    b: &[(Wire, Value)],
    mut join: impl FnMut(Wire, Wire) -> Wire,
) -> Entries {
    let find = |set: &[(Wire, Value)], value: &Value| {
        set.binary_search_by(|own| own.1.cmp(value)).ok().map(|position| set[position].0)
    };
    let only_in_b = b.iter().filter(|(_, value)| find(a, value).is_none());
    let each = a.iter().chain(only_in_b).map(|(_, value)| {
        (
            join(find(a, value).unwrap_or(Wire::FALSE), find(b, value).unwrap_or(Wire::FALSE)),
            value.clone(),
        )
    });
    each.collect()
}
