//! What the engines over sets of states share: the model's circuit, an order for its bits, CTL over
//! decision diagrams, a SAT solver, and the writing of proofs.

pub mod atoms;
pub mod bdd;
#[cfg(test)]
pub mod fixture;
pub mod order;
pub mod proof;
pub mod sat;
pub mod state;
pub mod translation;
mod tuning;
