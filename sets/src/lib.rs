//! Sets of states: a model as a Boolean circuit, and decision diagrams over its bits.
//!
//! This crate is trusted, and internal to `sctl` and `sctl-check`. [`layout`] gives a state its
//! bits, [`translate`] turns the model into a [`circuit`] of [`gates`], and [`images`] takes steps
//! over sets held in a [`bdd`] package.
#![doc(hidden)]
#![forbid(unsafe_code)]
#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic)]
#![deny(clippy::cast_possible_truncation, clippy::cast_possible_wrap, clippy::cast_sign_loss)]

pub mod bdd;
pub mod circuit;
pub mod diagrams;
pub mod gates;
pub mod images;
pub mod layout;
#[cfg(feature = "aiger")]
pub mod netlist;
pub mod translate;
