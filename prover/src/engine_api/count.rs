//! What an engine offers to `sctl stats`.

use crate::limits::stop::Stop;
use crate::support::error::Error;
use num_bigint::BigUint;
use serde::{Serialize, Serializer, ser::Error as _};
use serde_json::value::RawValue;
use std::fmt;

/// The size of the reachable part of a model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// Reachable states.
    pub states: Count,
    /// Pairs of a state and a successor. A deadlock's step to itself is not counted.
    pub transitions: Count,
    /// States without a successor.
    pub deadlocks: Count,
}

/// How a count ends.
#[derive(Clone, Debug)]
pub enum Counted {
    /// It is complete.
    All(Stats),
    /// Evaluating the model fails.
    Fault(Error),
    /// It was given up, for this reason.
    Unfinished(String),
}

pub trait StateCounter {
    /// Counts the reachable states, going on from where it was last stopped.
    fn count(&mut self) -> Result<Counted, Stop>;
}

/// A number of states or transitions. It may be too large for any integer type, and displays in full.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Count(pub(crate) BigUint);

impl Count {
    /// `None` if it does not fit.
    pub fn to_u64(&self) -> Option<u64> {
        u64::try_from(&self.0).ok()
    }
}

impl fmt::Display for Count {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

/// In JSON, a number with all its digits.
impl Serialize for Count {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        RawValue::from_string(self.to_string()).map_err(S::Error::custom)?.serialize(out)
    }
}
