//! The core language, which every model is lowered to, and what it means.
//!
//! This crate is trusted. It is also internal: its items serve `sctl` and `sctl-check`, which pin
//! its exact version, and are no part of the project's public API.
//!
//! [`syntax`] reads a [`model::Model`] from text, [`typing`] checks it, and [`system`] runs it.
//! `docs/core.md` defines the language.
#![doc(hidden)]
#![forbid(unsafe_code)]
#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic)]
#![deny(clippy::cast_possible_truncation, clippy::cast_possible_wrap, clippy::cast_sign_loss)]

#[cfg(feature = "encodings")]
mod encodings;
pub mod error;
pub mod eval;
pub mod finite;
pub mod formula;
pub mod limits;
pub mod model;
#[cfg(feature = "aiger")]
pub mod netlist;
mod normalise;
mod operators;
pub mod program;
pub mod property;
#[cfg(feature = "queries")]
mod queries;
#[cfg(feature = "smv")]
pub mod relation;
mod show;
#[cfg(feature = "smv")]
mod solving;
pub mod source;
pub mod span;
pub mod state;
pub mod syntax;
pub mod system;
pub mod text;
pub mod types;
pub mod typing;
#[cfg(feature = "vacuity")]
pub mod vacuity;
pub mod value;
pub mod variable;
#[cfg(feature = "smv")]
pub mod word;

/// A set that numbers its members in order of arrival.
pub type Numbered<T> = indexmap::IndexSet<T, foldhash::fast::RandomState>;

/// Declares a typed index into one of a model's tables.
#[macro_export]
macro_rules! index {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub usize);
    };
}
