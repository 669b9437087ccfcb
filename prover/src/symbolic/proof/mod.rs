//! Turns the sets that an engine has established into a part of a certificate.

mod choices;
mod numbering;
pub mod set_builder;
pub mod writer;
