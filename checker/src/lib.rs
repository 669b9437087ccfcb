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
#![deny(missing_docs)]

#[doc(hidden)]
pub use sctl_check_core::{Checked, Graph, check_claims, cli};
#[doc(inline)]
pub use sctl_check_core::{
    Deadlocks, Error, ErrorKind, Limits, Options, Parameter, Report, SpecReport, Vacuity, Verdict,
};
#[cfg(feature = "sets")]
#[doc(hidden)]
pub use sctl_check_core::{Signals, import, sat};

use std::path::Path;

/// Reads a model in any language.
#[doc(hidden)]
pub fn read(
    path: &Path,
    bytes: &[u8],
    parameters: &[(String, String)],
    options: &Options,
) -> Result<sctl_core::model::Model, sctl_core::error::Error> {
    #[cfg(feature = "aiger")]
    let ctl = options.ctl.as_deref();
    #[cfg(not(feature = "aiger"))]
    let ctl = None;
    sctl_readers::parse_with_ctl(path, bytes, parameters, ctl, &options.limits)
}

/// Checks the certificate in one file against the model in another.
///
/// # Errors
/// If the certificate is not valid for the model, a file cannot be read, or a limit is hit.
pub fn check_files(model: &Path, certificate: &Path, options: &Options) -> Result<Report, Error> {
    sctl_check_core::check_files(read, model, certificate, options)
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
    inspect: &mut sctl_check_core::Inspector<'_>,
) -> Result<Report, Error> {
    sctl_check_core::check(read, model, certificate, options, inspect)
}

/// Checks a decoded certificate against a model that was read with its parameters.
#[doc(hidden)]
pub fn check_decoded(
    model: &sctl_core::model::Model,
    certificate: &sctl_cert_format::Certificate,
    digest: sctl_cert_format::Digest,
    options: &Options,
) -> Result<Report, Error> {
    check_claims(model, certificate, digest, options, &mut |_| {})
}
