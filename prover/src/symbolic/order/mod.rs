//! The first order of variables for decision diagrams.

pub mod candidates;
mod depth_first;
mod fields;
pub mod file;
mod force;
pub mod structure;
mod wavefront;
