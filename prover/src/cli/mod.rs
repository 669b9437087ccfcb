//! The `sctl` binary: arguments in, text out. The work is in the library.

pub mod arguments;
pub mod certificate;
pub mod output;
pub mod prove;
mod run;
