//! The first order of variables for decision diagrams.

pub mod file;
mod force;
pub mod structure;
