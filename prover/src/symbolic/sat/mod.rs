//! The circuit in a SAT solver.

pub mod relation;
pub mod solver;
pub mod stepper;
