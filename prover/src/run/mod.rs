//! The entry points: they set up the engines, run them, and put the outcome together.

mod checkable;
mod engines;
pub mod outcome;
pub mod prove;
pub mod show;
pub mod stats;
mod subject;
pub mod vacuity;
