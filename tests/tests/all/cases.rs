//! Every model in `tests/cases` and `examples` gives the verdicts that its comments expect.

use sctl::Store;
use sctl_tests::run::{certify, error, load, with_certificate};
use sctl_tests::{files, repository};

fn expected(text: &str) -> Vec<bool> {
    let lines = text.lines().filter_map(|line| line.split_once(" expect")?.1.split_once(": "));
    lines
        .flat_map(|(_, rest)| rest.split([' ', ',']))
        .filter_map(|word| word.parse().ok())
        .collect()
}

#[test]
fn verdicts_are_as_expected_with_either_store() {
    let mut count = 0;
    for path in
        [files("tests/cases", &["model", "smv"]), files("examples", &["model", "smv"])].concat()
    {
        let text = std::fs::read_to_string(&path).unwrap();
        for store in [Store::Hash, Store::Bdd].into_iter().filter(|_| !expected(&text).is_empty()) {
            let mut options = with_certificate();
            options.store = store;
            assert_eq!(
                certify(&load(&text), &options).verdicts,
                expected(&text),
                "{}",
                path.display()
            );
            count += 1;
        }
    }
    assert!(count >= 48, "only {count} runs had expectations");
}

fn case(name: &str) -> String {
    std::fs::read_to_string(repository("tests/cases").join(name)).unwrap()
}

#[test]
fn a_value_out_of_range_is_an_error_with_its_path() {
    insta::assert_snapshot!(error(&case("out-of-range.model")));
}

#[test]
fn an_overflow_is_an_error() {
    assert!(
        error(&case("overflow.model")).contains("test.model:7:34: in `positive`: integer overflow")
    );
}

#[test]
fn vacuity_and_deadlocks_draw_warnings() {
    let warnings =
        |name| certify(&load(&case(name)), &with_certificate()).outcome.warnings.join("\n");
    assert!(
        warnings("fair-on-the-stem.model").contains("no fair path starts at the initial state")
    );
    assert!(warnings("deadlock.model").contains("steps to itself: {n = 1}"));
    assert_eq!(warnings("fair-figure-eight.model"), "");
}

#[test]
fn the_lossy_link_is_live_only_under_fairness() {
    let text = std::fs::read_to_string(repository("examples/lossy-link.model")).unwrap();
    assert_eq!(sctl_tests::run::verdicts(&text.replace("Fairness { received (s); }", "")), [false]);
}
