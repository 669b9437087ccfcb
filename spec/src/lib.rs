//! What a model file means: its states, their successors, its atoms and its formulas.
//!
//! This crate is trusted. It is also internal: its items serve `sctl` and `sctl-check`, which pin
//! its exact version, and are no part of the project's public API.
//!
//! Text becomes a [`model::Model`] through [`source`] and one of the readers; [`system`] runs it.
#![doc(hidden)]
#![forbid(unsafe_code)]
#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic)]
#![deny(clippy::cast_possible_truncation, clippy::cast_possible_wrap, clippy::cast_sign_loss)]

pub mod error;
pub mod eval;
mod finite;
pub mod formula;
pub mod limits;
pub mod model;
mod native;
mod operators;
pub mod program;
#[cfg(feature = "smv")]
pub mod smv;
pub mod source;
pub mod state;
pub mod system;
pub mod text;
mod tree;
pub mod types;
pub mod value;
mod warnings;

use error::{Error, Fault};
use limits::Limits;
use model::Model;
use source::Sources;
use std::path::Path;

/// A set that numbers its members in order of arrival.
pub type Numbered<T> = indexmap::IndexSet<T, foldhash::fast::RandomState>;

/// Declares a typed index into one of a model's tables.
macro_rules! index {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub usize);
    };
}
pub(crate) use index;

/// Reads the model at `path`, with its imports. `parameters` are `(name, value)` pairs.
pub fn load(path: &Path, parameters: &[(String, String)], limits: &Limits) -> Result<Model, Error> {
    parse(path, &source::read(path, limits)?, parameters, limits)
}

/// As [`load`], for a file whose bytes are at hand.
pub fn parse(
    path: &Path,
    bytes: &[u8],
    parameters: &[(String, String)],
    limits: &Limits,
) -> Result<Model, Error> {
    limits.with_stack(|| {
        let mut sources = Sources::default();
        let start = sources.add(path, bytes)?;
        let mut model = Model::empty(limits);
        let outcome = if sources.is_smv() {
            read_smv(&mut sources, &mut model)
        } else {
            native::read(&mut sources, parameters, &mut model)
        };
        outcome.map_err(|fault| sources.explain(fault))?;
        let known = || model.parameters.iter().map(|(name, _)| name);
        if let Some((name, _)) = parameters.iter().find(|(name, _)| known().all(|n| n != name)) {
            let error = sources.explain(Fault::unknown(start, "parameter", name, known()));
            return Err(Error { place: None, about_parameter: true, ..error });
        }
        model.sources = sources;
        model.add_common_warnings();
        Ok(model)
    })?
}

#[cfg(feature = "smv")]
use smv::{read as read_smv, read_product};

#[cfg(not(feature = "smv"))]
fn read_smv(_: &mut Sources, _: &mut Model) -> error::Outcome<()> {
    Fault::at(source::Span::default(), "this is an SMV file, and this build has no SMV reader")
}

#[cfg(not(feature = "smv"))]
fn read_product(_: &std::sync::Arc<str>, _: &str, model: &mut Model) -> error::Outcome<()> {
    read_smv(&mut Sources::default(), model)
}
