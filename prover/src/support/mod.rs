//! Small tools that know nothing of model checking.

pub mod aiger;
pub mod digraph;
pub mod error;
pub mod hash;
pub mod text;
