//! What the fuzz targets share.

use sctl::{Limits, Model, Options, Outcome};
use sctl_cert_format::Digest;
use std::path::Path;
use std::time::Duration;

/// Reads and type-checks a model under tight limits, so that each run is short.
pub fn load(text: &[u8]) -> Option<Model> {
    let mut limits = Limits::default();
    limits.model_size = 200_000;
    limits.nesting = 30;
    limits.state_size = 500;
    limits.depth = 500;
    limits.steps = 20_000;
    // Imports are looked for beside the model, so it is placed where no file can be.
    Model::checked(sctl_readers::parse(Path::new("/dev/null/fuzz.model"), text, &[], &limits).ok()?)
        .ok()
}

pub fn prove(model: &Model, engine: sctl::Engine) -> Result<Outcome, sctl::Error> {
    let mut options = Options::default();
    options.engine = engine;
    options.certificate = true;
    options.timeout = Some(Duration::from_millis(20));
    options.memory = Some(usize::MAX);
    options.threads = Some(std::num::NonZeroUsize::MIN);
    sctl::prove(model, &options)
}

/// Replaces a file's last 32 bytes by its digest, so that the fuzzer gets past that.
pub fn reseal(bytes: &[u8]) -> Vec<u8> {
    let body = &bytes[..bytes.len().saturating_sub(32)];
    [body, &Digest::of(body).0].concat()
}
