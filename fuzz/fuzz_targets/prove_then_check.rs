//! The checker accepts whatever the prover writes, unless one of its limits stops it.
#![no_main]

use sctl_check::{ErrorKind, Options, check_decoded};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let Some(model) = sctl_fuzz::load(text) else { return };
    let outcome = match sctl_fuzz::prove(&model) {
        Ok(outcome) => outcome,
        Err(error) => return assert!(!error.to_string().contains("internal error"), "{error}"),
    };
    let (certificate, digest) = sctl_cert_format::decode(&outcome.certificate.unwrap()).unwrap();
    if let Err(error) = check_decoded(model.inner(), &certificate, digest, &Options::default()) {
        assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    }
});
