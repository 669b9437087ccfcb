//! The library's way to the views.

use crate::input::model::Model;
use crate::support::error::Error;
use crate::view::{Format, Request, show_loaded};

/// What to show. Start from [`ShowOptions::default`] and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ShowOptions {
    /// The view.
    pub format: Format,
    /// The specs to show; all that are certified if this is empty.
    pub specs: Vec<String>,
    /// The most sequents, and steps of a path, for each spec; by default what suits the view.
    pub limit: Option<usize>,
}

/// Checks a certificate against the model, and renders it as `sctl show` does.
///
/// # Errors
/// If the certificate is not valid for the model, or does not cover a spec that is asked for.
pub fn show(model: &Model, certificate: &[u8], options: &ShowOptions) -> Result<String, Error> {
    let mut check = sctl_check::Options::default();
    check.limits = model.inner.limits;
    let request = Request {
        format: options.format,
        specs: &options.specs,
        limit: options.limit,
        check: &check,
    };
    let path = model.inner.sources.files.first().map(|file| file.path.clone()).unwrap_or_default();
    show_loaded(model, &path, certificate, &request)
}
