//! All cross-crate tests, in one binary so that they link once.

mod archive;
mod cases;
mod command_line;
mod cross_check;
mod docs;
mod evaluators;
mod input;
mod language;
mod limits;
mod sats;
mod search;
mod smv;
mod tampering;
mod views;
