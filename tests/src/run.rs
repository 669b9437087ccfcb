//! Proves and checks models that are given as text.

use sctl::StatsOutcome;
use sctl::{Engine, Model, Options, Outcome, Verdict};
use sctl_cert_format::{Certificate, decode, encode};
use sctl_check::{Error, Limits, Report, check_decoded};
use std::path::Path;

pub fn try_load(text: &str) -> Result<Model, sctl::Error> {
    load_within(text, Limits::default().steps)
}

/// With this for `--max-steps`.
pub fn load_within(text: &str, steps: usize) -> Result<Model, sctl::Error> {
    let mut limits = Limits::default();
    limits.steps = steps;
    Model::checked(sctl_readers::parse(Path::new("test.model"), text.as_bytes(), &[], &limits)?)
}

#[track_caller]
pub fn load(text: &str) -> Model {
    try_load(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

pub fn with_certificate() -> Options {
    let mut options = Options::default();
    options.certificate = true;
    options
}

/// With a certificate too.
pub fn with_engine(engine: Engine) -> Options {
    let mut options = with_certificate();
    options.engine = engine;
    options
}

/// Seals a certificate, opens it again, and checks it with the model's digest compared or not.
pub fn check(
    model: &Model,
    certificate: &Certificate,
    ignore_model_digest: bool,
) -> Result<Report, Error> {
    let (certificate, digest) = decode(&encode(certificate).unwrap()).unwrap();
    let mut options = sctl_check::Options::default();
    options.ignore_model_digest = ignore_model_digest;
    check_decoded(model.inner(), &certificate, digest, &options)
}

/// Requires the certificate to be valid for the model's printed core too.
#[track_caller]
pub fn check_against_core(model: &Model, certificate: &Certificate) {
    let text = sctl::internal::elaborate(model).unwrap();
    check(&load(&text), certificate, true).unwrap_or_else(|error| panic!("{error}\n{text}"));
}

pub struct Proved {
    pub verdicts: Vec<bool>,
    pub outcome: Outcome,
    pub certificate: Certificate,
    pub report: Report,
}

/// Decides every spec, and requires the checker to certify the same verdicts.
#[track_caller]
pub fn certify(model: &Model, options: &Options) -> Proved {
    let outcome = sctl::prove(model, options).unwrap_or_else(|error| panic!("{error}"));
    let (certificate, _) = decode(outcome.certificate.as_ref().unwrap()).unwrap();
    let report = check(model, &certificate, false).unwrap_or_else(|error| panic!("{error}"));
    let verdicts: Vec<_> = outcome.specs.iter().map(|spec| spec.verdict == Verdict::True).collect();
    let certified = report
        .specs
        .iter()
        .filter(|spec| outcome.specs.iter().any(|asked| asked.name == spec.name));
    let expected = verdicts
        .iter()
        .map(|&truth| if truth { sctl_check::Verdict::True } else { sctl_check::Verdict::False });
    assert_eq!(
        certified.map(|spec| spec.verdict).collect::<Vec<_>>(),
        expected.collect::<Vec<_>>()
    );
    Proved { verdicts, outcome, certificate, report }
}

/// The certified verdicts of a model's specs.
#[track_caller]
pub fn verdicts(text: &str) -> Vec<bool> {
    certify(&load(text), &with_certificate()).verdicts
}

/// The error from loading or proving a model.
#[track_caller]
pub fn error(text: &str) -> String {
    match try_load(text).and_then(|model| sctl::prove(&model, &Options::default())) {
        Ok(outcome) => panic!("no error, but {:?}\n{text}", outcome.specs),
        Err(error) => error.to_string(),
    }
}

/// Reachable states, transitions and deadlocks; `None` if the model faults.
pub fn try_counts(model: &Model, engine: Engine) -> Option<[u64; 3]> {
    match sctl::stats(model, &with_engine(engine)).ok()? {
        StatsOutcome::Counted(stats) => Some(
            [stats.states, stats.transitions, stats.deadlocks].map(|count| count.to_u64().unwrap()),
        ),
        StatsOutcome::Unknown(why) => panic!("{why}"),
    }
}

pub fn counts(model: &Model) -> [u64; 3] {
    try_counts(model, Engine::Auto).unwrap()
}
