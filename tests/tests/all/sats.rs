//! The flagship.

use sctl_tests::repository;
use sctl_tests::run::{certify, check, counts, load, with_certificate};

fn text(name: &str) -> String {
    std::fs::read_to_string(repository("examples").join(name)).unwrap()
}

fn safe_only() -> sctl::Options {
    let mut options = with_certificate();
    options.specs = vec!["safe".into()];
    options
}

#[test]
fn has_the_known_size() {
    assert_eq!(counts(&load(&text("sats.model"))), [54_221, 270_494, 0]);
}

#[test]
fn has_the_known_size_without_departures() {
    let grounded = text("sats.model").replace("when may_depart (s, d)", "when false");
    assert_eq!(counts(&load(&grounded)), [2757, 9756, 0]);
}

#[test]
fn all_specs_hold() {
    assert_eq!(certify(&load(&text("sats.model")), &with_certificate()).verdicts, [true; 4]);
}

#[test]
fn the_safety_certificate_is_small_and_does_not_fit_the_weakened_model() {
    let proved = certify(&load(&text("sats.model")), &safe_only());
    assert!(proved.outcome.certificate.unwrap().len() <= 220_000);
    let error = check(&load(&text("sats-weakened.model")), &proved.certificate, true).unwrap_err();
    assert_eq!(error.kind(), sctl_check::ErrorKind::Rejected);
}

#[test]
fn the_weakened_model_differs_in_one_rule_and_is_unsafe() {
    let weakened = text("sats-weakened.model");
    assert!(weakened.ends_with(
        &text("sats.model").replace("when virtual (s, d) = 0", "when virtual (s, d) < 2")
    ));
    let proved = certify(&load(&weakened), &safe_only());
    insta::assert_snapshot!(proved.outcome.specs[0].counterexample.as_ref().unwrap().text(true).0);
}
