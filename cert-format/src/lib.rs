//! The types and bytes of a certificate. `docs/certificate-format.md` specifies every byte.
//!
//! This crate is trusted, and holds no logic: a decoded certificate is only a list of assertions.
//! It is internal to `sctl` and `sctl-check`, and no part of the project's public API.
#![doc(hidden)]
#![forbid(unsafe_code)]
#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::indexing_slicing)]
#![deny(clippy::cast_possible_truncation, clippy::cast_possible_wrap, clippy::cast_sign_loss)]

#[cfg(feature = "sets")]
mod contents;
mod digest;
mod envelope;
mod gaps;
#[cfg(feature = "sets")]
mod gate_gaps;
mod numbers;
mod proof;
mod sets;
#[cfg(feature = "write")]
mod write;

pub use digest::Digest;
pub use envelope::{DecodeError, FORMAT_VERSION, decode};
#[cfg(feature = "write")]
pub use write::encode;
pub use {numbers::*, proof::*, sets::*};
