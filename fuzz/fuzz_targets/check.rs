//! Behind a valid digest, the checker never panics, and certifies only the true verdicts.
#![no_main]

use sctl::Model;
use sctl_check::{Options, Verdict, check_decoded};
use std::sync::LazyLock;

/// Archived models, whose certificates seed this target, with their verdicts.
static MODELS: LazyLock<[(Model, Vec<sctl::Verdict>); 7]> = LazyLock::new(|| {
    [
        &include_bytes!("../../tests/archive/v1/plain.model")[..],
        include_bytes!("../../tests/archive/v1/fair.model"),
        include_bytes!("../../tests/archive/v2/plain.model"),
        include_bytes!("../../tests/archive/v2/fair.model"),
        include_bytes!("../../tests/archive/v2/given.smv"),
        include_bytes!("../../tests/archive/v2/sets.model"),
        include_bytes!("../../tests/archive/v2/choices.model"),
    ]
    .map(|text| {
        let model = sctl_fuzz::load(text).unwrap();
        let specs = sctl::prove(&model, &sctl::Options::default()).unwrap().specs;
        (model, specs.into_iter().map(|spec| spec.verdict).collect())
    })
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok((certificate, digest)) = sctl_cert_format::decode(&sctl_fuzz::reseal(bytes)) else {
        return;
    };
    let mut options = Options::default();
    (options.ignore_model_digest, options.work) = (true, 1 << 20);
    for (model, verdicts) in &*MODELS {
        let Ok(report) = check_decoded(model.inner(), &certificate, digest, &options) else {
            continue;
        };
        for (spec, verdict) in report
            .specs
            .iter()
            .zip(verdicts)
            .filter(|(spec, _)| spec.verdict != Verdict::NotCovered)
        {
            assert_eq!(
                spec.verdict == Verdict::True,
                *verdict == sctl::Verdict::True,
                "{}",
                spec.name
            );
        }
    }
});
