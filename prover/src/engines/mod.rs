//! The three engines. None knows another, or the views.
//!
//! Each implements [`crate::engine_api::Prover`], and has its constants in a file `tuning.rs`.

pub mod bdd;
pub mod explicit;
pub mod sat;
