//! Whatever the checker accepts is true, however the certificate or the model was changed.

use proptest::prelude::*;
use sctl_cert_format::{Digest, decode, encode};
use sctl_check::Report;
use sctl_tests::logic::{Problem, problem};
use sctl_tests::run::{certify, check, load, with_engine};
use sctl_tests::seeded;
use sctl_tests::tamper::{alter, changes, edit, engines};

fn is_truthful(report: &Report, problem: &Problem) -> bool {
    report.specs.iter().zip(problem.verdicts()).all(|(spec, truth)| match spec.verdict {
        sctl_check::Verdict::NotCovered => true,
        verdict => (verdict == sctl_check::Verdict::True) == truth,
    })
}

proptest! {
    #![proptest_config(seeded(500))]

    /// The certificate is that of a nearby model, so its claims are often just false.
    #[test]
    fn altered_certificates_and_models(engine in engines(), problem in problem(5, 3, 0..3), edits in changes(), alterations in changes()) {
        let original = certify(&load(&problem.text()), &with_engine(engine)).certificate;
        for (edits, alterations) in edits.chunks(3).zip(alterations.chunks(3)) {
            let (mut problem, mut certificate) = (problem.clone(), original.clone());
            edits[..edits[0][4] % 4].iter().for_each(|&change| edit(&mut problem, change));
            let model = load(&problem.text());
            for &alteration in alterations {
                if let Ok(report) = check(&model, &certificate, true) {
                    prop_assert!(is_truthful(&report, &problem), "{}\n{certificate:?}", problem.text());
                }
                let part = alteration[3] % certificate.parts.len();
                alter(&mut certificate.parts[part], alteration);
            }
        }
    }

    #[test]
    fn altered_bytes_behind_a_valid_digest(engine in engines(), problem in problem(5, 2, 0..2), changes in changes()) {
        let model = load(&problem.text());
        let original = encode(&certify(&model, &with_engine(engine)).certificate).unwrap();
        for [position, value, ..] in changes {
            let mut bytes = original[..original.len() - 32].to_vec();
            let position = position % bytes.len();
            bytes[position] = if value % 2 == 0 { bytes[position] ^ 1 } else { value as u8 };
            bytes.extend(Digest::of(&bytes).0);
            if let Ok(Ok(report)) = decode(&bytes).map(|(certificate, _)| check(&model, &certificate, false)) {
                prop_assert!(is_truthful(&report, &problem));
            }
        }
    }
}
