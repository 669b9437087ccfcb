//! What an engine offers to `sctl stats`.

use crate::control::Stop;
use crate::error::Error;
use num_bigint::BigUint;
use serde::{Serialize, Serializer, ser::Error as _};

/// The size of the reachable part of a model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Stats {
    /// Reachable states.
    #[serde(serialize_with = "digits")]
    pub states: BigUint,
    /// Pairs of a state and a successor. A deadlock's step to itself is not counted.
    #[serde(serialize_with = "digits")]
    pub transitions: BigUint,
    /// States without a successor.
    #[serde(serialize_with = "digits")]
    pub deadlocks: BigUint,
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

pub trait Census {
    /// Counts the reachable states, going on from where it was last stopped.
    fn count(&mut self) -> Result<Counted, Stop>;
}

/// A JSON number, with all its digits.
fn digits<S: Serializer>(number: &BigUint, out: S) -> Result<S::Ok, S::Error> {
    serde_json::value::RawValue::from_string(number.to_string())
        .map_err(S::Error::custom)?
        .serialize(out)
}
