//! CTL over binary decision diagrams. The BDD engine runs it on whole formulas, and the SAT engine on
//! single operators.
//!
//! [`model`] has the diagrams of the circuit, and [`ctl`] evaluates formulas on them, by a
//! [`least_fixpoint`] or by [`emerson_lei`]. [`witness`] and [`blocks`] turn its results into proofs.

mod blocks;
pub mod ctl;
mod emerson_lei;
mod footprint;
pub mod least_fixpoint;
pub mod model;
pub mod reordering;
pub mod sat_count;
mod sifting;
mod tuning;
mod witness;
