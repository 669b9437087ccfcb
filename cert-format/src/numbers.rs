//! How a certificate refers to states, operators and sets.

use serde::{Deserialize, Serialize};

/// A state's number: first the initial and named states, then those that the part adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct StateRef(pub u32);

/// An operator's number, among those that the claims and the fairness constraints contain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct OperatorRef(pub u32);

/// "Successor `successor` of the earlier state `parent`."
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StateName {
    pub parent: StateRef,
    pub successor: u32,
}

/// A function of some states' bits: twice the number of a signal, plus 1 for its negation.
///
/// Signal 0 is false. Then come the bits of the current state, those of each outer state, and the gates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SetRef(pub u32);

/// If the first, then the second, else the third. All three are earlier signals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Gate(pub [SetRef; 3]);
