//! Time, memory, interrupts, and the count of work that turns are measured in.
//!
//! An engine reports to its [`meter`], which asks the run's [`monitor`]. The [`watchdog`] is for
//! work that does not ask.

mod memory;
pub mod meter;
pub mod monitor;
pub mod stop;
pub mod watchdog;
