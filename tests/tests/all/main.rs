//! All cross-crate tests, in one binary so that they link once.

mod archive;
mod cases;
mod circuit;
mod command_line;
mod cross_check;
mod diagrams;
mod docs;
mod engines;
mod evaluators;
mod faults;
mod input;
mod kernel;
mod language;
mod limits;
mod ltl;
mod names;
mod sats;
mod search;
mod smv;
mod smv_meaning;
mod tampering;
mod views;
mod warnings;
mod words;
