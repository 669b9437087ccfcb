//! Re-verifies an SCTL certificate against its model, rule by rule.
//!
//! Formulas, fairness constraints and initial states come from the model, never from the
//! certificate, and every successor list and atom is recomputed.
//!
//! ```
//! use sctl_check::{Options, Verdict, check_files};
//! use std::path::Path;
//!
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data"))?;
//! let report = check_files(Path::new("light.model"), Path::new("light.cert"), &Options::default())?;
//! assert_eq!(report.specs[0].name, "turns_green");
//! assert_eq!(report.specs[0].verdict, Verdict::True);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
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
#[doc(hidden)]
pub mod cli;
mod error;
mod graph;
mod part;
mod report;
mod rules;
#[cfg(feature = "sets")]
mod sets;
#[cfg(not(feature = "sets"))]
#[path = "no_sets.rs"]
mod sets;
mod state_set;
mod worker;

pub use error::{Error, ErrorKind};
pub use report::{Deadlocks, Parameter, Report, SpecReport, Verdict};
pub use sctl_spec::limits::Limits;
#[cfg(feature = "sets")]
#[doc(hidden)]
pub use sets::{Signals, import, sat};
#[doc(hidden)]
pub use {claims::check_decoded, graph::Graph, part::Checked};

use sctl_cert_format::{DecodeError, decode};
use sctl_spec::source;
use std::path::Path;
use std::sync::Arc;

/// How to check.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Skip the comparison of the model's digest, and nothing else.
    pub ignore_model_digest: bool,
    /// Names and values that the certificate's parameters must have.
    pub parameters: Vec<(String, String)>,
    /// Refuse a model that draws a warning.
    pub deny_warnings: bool,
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
    pub progress: Arc<cli::Progress>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            ignore_model_digest: false,
            parameters: Vec::new(),
            deny_warnings: false,
            limits: Limits::default(),
            certificate_size: 512 << 20,
            memory: usize::try_from(20_u64 << 30).unwrap_or(usize::MAX),
            work: 100_000_000_000,
            obligations: None,
            threads: None,
            progress: Arc::default(),
        }
    }
}

/// Checks the certificate in one file against the model in another.
///
/// # Errors
/// If the certificate is not valid for the model, a file cannot be read, or a limit is hit.
pub fn check_files(model: &Path, certificate: &Path, options: &Options) -> Result<Report, Error> {
    check(
        model,
        &source::read_at_most(certificate, options.certificate_size, "--max-cert-size")?,
        options,
    )
}

/// Checks a certificate's bytes against the model in a file.
///
/// # Errors
/// As [`check_files`].
pub fn check(model: &Path, certificate: &[u8], options: &Options) -> Result<Report, Error> {
    check_and_inspect(model, certificate, options, &mut |_| {})
}

/// As [`check`], for a caller that goes on to show the proof.
#[doc(hidden)]
pub fn check_and_inspect(
    model: &Path,
    certificate: &[u8],
    options: &Options,
    inspect: &mut claims::Inspector<'_>,
) -> Result<Report, Error> {
    /// The most memory that a byte of a certificate decodes to.
    const EXPANSION: usize = 32;
    if certificate.len() > options.certificate_size {
        return Err(Error::limit(
            "the certificate is too large",
            "--max-cert-size",
            options.certificate_size,
        ));
    }
    if certificate.len().saturating_mul(EXPANSION) > options.memory {
        return Err(Error::limit(
            "the certificate may not fit in memory",
            "--max-memory",
            options.memory,
        ));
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
    let parse = |parameters| sctl_spec::parse(model, &text, parameters, &options.limits);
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
