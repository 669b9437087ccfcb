//! The checker accepts whatever each engine writes, unless one of its limits stops it, and never
//! both a spec and its negation.
#![no_main]

use sctl::Engine;
use sctl_check::{ErrorKind, Options, Verdict, check_decoded};
use std::collections::HashMap;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let Some(model) = sctl_fuzz::load(text) else { return };
    let (mut options, mut verdicts) = (Options::default(), HashMap::new());
    options.work = 1 << 20;
    for engine in [Engine::Explicit, Engine::Bdd, Engine::Sat] {
        let outcome = match sctl_fuzz::prove(&model, engine) {
            Ok(outcome) => outcome,
            Err(error) => return assert!(!error.to_string().contains("internal error"), "{error}"),
        };
        let (certificate, digest) =
            sctl_cert_format::decode(&outcome.certificate.unwrap()).unwrap();
        match check_decoded(model.inner(), &certificate, digest, &options) {
            Ok(report) => {
                for spec in
                    report.specs.into_iter().filter(|spec| spec.verdict != Verdict::NotCovered)
                {
                    assert_eq!(*verdicts.entry(spec.name).or_insert(spec.verdict), spec.verdict);
                }
            }
            Err(error) => assert_eq!(error.kind(), ErrorKind::Limit, "{error}"),
        }
    }
});
