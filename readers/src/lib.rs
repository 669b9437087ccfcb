//! The readers of the surface languages. Each lowers a model's text to the core.
//!
//! This crate is trusted by an auditor who reads a model's source, and not by one who reads its
//! core. It is internal to `sctl` and `sctl-check`, and no part of the project's public API.
#![doc(hidden)]
#![forbid(unsafe_code)]
#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic)]
#![deny(clippy::cast_possible_truncation, clippy::cast_possible_wrap, clippy::cast_sign_loss)]

#[cfg(feature = "aiger")]
mod aiger;
mod native;
#[cfg(feature = "smv")]
mod smv;
mod tree;
mod warnings;

use sctl_core::error::{Cause, Error, Fault, Outcome};
use sctl_core::limits::Limits;
use sctl_core::model::Model;
use sctl_core::program::Expr;
use sctl_core::source::{self, Sources};
use sctl_core::syntax;
use std::path::Path;
use warnings::Warnings;

pub use native::LEVELS;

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
    parse_with_ctl(path, bytes, parameters, None, limits)
}

/// As [`parse`]. For a circuit, `ctl` is a file of further specs.
pub fn parse_with_ctl(
    path: &Path,
    bytes: &[u8],
    parameters: &[(String, String)],
    ctl: Option<&Path>,
    limits: &Limits,
) -> Result<Model, Error> {
    let mut sources = Sources::default();
    if bytes.starts_with(b"aig ") {
        return read_aiger(path, bytes, parameters, ctl, limits);
    }
    let start = sources.add(path, bytes)?;
    if sources.texts().any(|text| text.starts_with("aag ")) {
        return read_aiger(path, bytes, parameters, ctl, limits);
    }
    if ctl.is_some() {
        let message = format!("--ctl is for circuits, and {} is no AIGER file", path.display());
        return Err(Error::new(message, Cause::Invalid));
    }
    if syntax::is_core(&sources) {
        return syntax::parse(path, bytes, parameters, limits);
    }
    limits.with_stack(|| {
        let mut warnings = Warnings::default();
        let outcome = if is_smv(&sources) {
            read_smv(&mut sources, limits, &mut warnings)
        } else {
            native::read(&mut sources, parameters, limits, &mut warnings)
        };
        let mut model = outcome.map_err(|fault| sources.explain(fault))?;
        let known = || model.parameters.iter().map(|(name, _)| name);
        if let Some((name, _)) = parameters.iter().find(|(name, _)| known().all(|n| n != name)) {
            let error = sources.explain(Fault::unknown(start, "parameter", name, known()));
            return Err(Error { place: None, about_parameter: true, ..error });
        }
        model.sources = sources;
        model.warnings = warnings.finish(&model);
        Ok(model)
    })?
}

/// The text decides, since the digest does not cover the file's name.
fn is_smv(sources: &Sources) -> bool {
    let opening = sources.texts().next().unwrap_or_default().trim_start();
    ["MODULE", "--", "/--", "#", "@"].iter().any(|word| opening.starts_with(word))
}

#[cfg(feature = "aiger")]
use aiger::read as read_aiger;

#[cfg(not(feature = "aiger"))]
fn read_aiger(
    path: &Path,
    _: &[u8],
    _: &[(String, String)],
    _: Option<&Path>,
    _: &Limits,
) -> Result<Model, Error> {
    let message = format!("{} is a circuit, and this build has no AIGER reader", path.display());
    Err(Error::new(message, Cause::Invalid))
}

#[cfg(feature = "smv")]
use smv::read as read_smv;

#[cfg(not(feature = "smv"))]
fn read_smv(_: &mut Sources, _: &Limits, _: &mut Warnings) -> Outcome<Model> {
    Fault::at(
        sctl_core::span::Span::default(),
        "this is an SMV file, and this build has no SMV reader",
    )
}

/// Bounds chains such as `!!!x` and `x.a.b`, which nest without brackets.
fn bounded(expr: Expr, limits: &Limits) -> Outcome<Expr> {
    if expr.height / 4 > limits.nesting {
        return Fault::too_deep(expr.span, limits.nesting);
    }
    Ok(expr)
}
