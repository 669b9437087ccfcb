//! Re-verifies an SCTL certificate against the core of its model, rule by rule.
//!
//! Formulas, fairness constraints and initial states come from the model, never from the
//! certificate, and every successor list and atom is recomputed.
//!
//! This crate reads no surface language: its caller supplies a [`Reader`]. It is internal, and
//! `sctl-check` exports what is public.
#![forbid(unsafe_code)]
#![deny(
    missing_docs,
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    clippy::indexing_slicing
)]
#![deny(clippy::cast_possible_truncation, clippy::cast_possible_wrap, clippy::cast_sign_loss)]

mod claims;
pub mod cli;
pub mod command;
mod error;
mod graph;
mod part;
#[cfg(feature = "smv")]
mod product;
#[cfg(feature = "fast")]
mod progress;
mod report;
mod rule_table;
mod rules;
#[cfg(feature = "sets")]
mod sets;
#[cfg(not(feature = "sets"))]
#[path = "no_sets.rs"]
mod sets;
mod state_set;
#[cfg(feature = "vacuity")]
mod vacuity;
mod worker;

pub use error::{Error, ErrorKind};
pub use report::{Deadlocks, Parameter, Report, SpecReport, Verdict};
pub use sctl_core::limits::Limits;
#[cfg(feature = "sets")]
pub use sets::{Signals, import, sat};
#[cfg(feature = "vacuity")]
pub use vacuity::Vacuity;
pub use {claims::Inspector, claims::check_claims, graph::Graph, part::Checked};

use sctl_cert_format::{DecodeError, decode};
use sctl_core::model::Model;
use sctl_core::source;
use std::path::Path;

/// How to check.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Skip the comparison of the model's digest, and nothing else.
    pub ignore_model_digest: bool,
    /// Names and values that the certificate's parameters must have.
    pub parameters: Vec<(String, String)>,
    /// For a circuit, the file of formulas that it was proved with.
    #[cfg(feature = "aiger")]
    pub ctl: Option<std::path::PathBuf>,
    /// Refuse a model or a proof that draws a warning.
    pub deny_warnings: bool,
    /// Report on vacuity even if the certificate says nothing of it.
    pub vacuity: bool,
    /// Bounds on reading and evaluating the model.
    pub limits: Limits,
    /// The largest certificate, in bytes.
    pub certificate_size: usize,
    /// The most memory, in bytes, for the certificate, its states and their successor lists, or its sets.
    pub memory: usize,
    /// The most steps of deciding conditions over sets, for each part of the certificate.
    pub work: u64,
    /// A folder in which to write each condition that is decided by SAT, as DIMACS.
    pub obligations: Option<std::path::PathBuf>,
    /// How many threads to use; by default one for each core. The outcome does not depend on it.
    pub threads: Option<std::num::NonZeroUsize>,
    #[doc(hidden)]
    #[cfg(feature = "fast")]
    pub progress: std::sync::Arc<cli::Progress>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            ignore_model_digest: false,
            parameters: Vec::new(),
            #[cfg(feature = "aiger")]
            ctl: None,
            deny_warnings: false,
            vacuity: false,
            limits: Limits::default(),
            certificate_size: 512 << 20,
            memory: usize::try_from(20_u64 << 30).unwrap_or(usize::MAX),
            work: 100_000_000_000,
            obligations: None,
            threads: None,
            #[cfg(feature = "fast")]
            progress: Default::default(),
        }
    }
}

/// Makes a model of a file's bytes, with these values for its parameters.
pub type Reader =
    fn(&Path, &[u8], &[(String, String)], &Options) -> Result<Model, sctl_core::error::Error>;

/// Checks the certificate in one file against the model in another.
pub fn check_files(
    read: Reader,
    model: &Path,
    certificate: &Path,
    options: &Options,
) -> Result<Report, Error> {
    let bytes = source::read_at_most(certificate, options.certificate_size, "--max-cert-size")?;
    check(read, model, &bytes, options, &mut |_| {})
}

/// Checks a certificate's bytes against the model in a file.
pub fn check(
    read: Reader,
    model: &Path,
    certificate: &[u8],
    options: &Options,
    inspect: &mut Inspector<'_>,
) -> Result<Report, Error> {
    /// The most memory that a byte of a certificate decodes to.
    const EXPANSION: usize = 32;
    if certificate.len() > options.certificate_size {
        let what = "the certificate is too large";
        return Err(Error::limit(what, "--max-cert-size", options.certificate_size));
    }
    if certificate.len().saturating_mul(EXPANSION) > options.memory {
        let what = "the certificate may not fit in memory";
        return Err(Error::limit(what, "--max-memory", options.memory));
    }
    let text = source::read(model, &options.limits)?;
    let (certificate, digest) = decode(certificate).map_err(|error| match error {
        DecodeError::NotACertificate if decode(&text).is_ok() => Error::new(
            ErrorKind::Input,
            "the arguments are swapped: the model comes first, then the certificate",
        ),
        DecodeError::Damaged | DecodeError::Malformed(_) => {
            Error::new(ErrorKind::Rejected, error.to_string())
        }
        _ => Error::new(ErrorKind::Input, error.to_string()),
    })?;
    // The demanded values come first, so they are the ones that the model gets.
    let parameters = [options.parameters.as_slice(), &certificate.header.parameters].concat();
    let parse = |parameters| read(model, &text, parameters, options);
    let model = parse(&parameters).map_err(|error| {
        let is_stated = error.about_parameter
            && (options.parameters.is_empty() || parse(&certificate.header.parameters).is_err());
        if is_stated {
            Error::rejected(format!("the certificate's parameters are not the model's: {error}"))
        } else {
            error.into()
        }
    })?;
    claims::check_claims(&model, &certificate, digest, options, inspect)
}
