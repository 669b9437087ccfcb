//! The `sctl` binary: arguments in, text out. The work is in the library.

pub mod arguments;
pub mod certificate;
pub mod destination;
pub mod elaborate;
pub mod import;
mod log;
pub mod manual;
pub mod output;
pub mod process;
pub mod prove;
mod run;
pub mod simulate;
pub mod stats;
mod verdicts;
