//! Sets, quantifiers, statements, `any` and fair rules against their definitions, and the protocols that use them.

use proptest::prelude::*;
use sctl::Format;
use sctl::internal::{Request, show};
use sctl::{Engine, Model};
use sctl_tests::circuits::Comparison;
use sctl_tests::dice::Dice;
use sctl_tests::protocols::protocol;
use sctl_tests::run::{certify, counts, load, try_counts, with_certificate, with_engine};
use sctl_tests::{repository, seeded};

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn every_engine_follows_the_definitions(choices in prop::collection::vec(any::<u8>(), 100..400)) {
        let protocol = protocol(&mut Dice(choices.iter()));
        println!("{}", protocol.text);
        let (model, file) = (load(&protocol.text), tempfile::NamedTempFile::new().unwrap());
        std::fs::write(&file, &protocol.text).unwrap();
        for engine in [Engine::Explicit, Engine::Bdd] {
            prop_assert_eq!(try_counts(&model, engine), Some(protocol.counts), "{:?}", engine);
        }
        for engine in [Engine::Explicit, Engine::Bdd, Engine::Sat] {
            let proved = certify(&model, &with_engine(engine));
            prop_assert_eq!(&proved.verdicts, &protocol.verdicts, "{:?}", engine);
            let request = Request { format: Format::Json, specs: &[], limit: Some(200), check: &sctl_check::Options::default() };
            let shown = show(file.path(), &proved.outcome.certificate.unwrap(), &request).unwrap();
            prop_assert!(shown.contains("\"a[Right]\"") && !shown.contains("\"last fair rule\":"), "{}", shown);
        }
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn the_circuit_follows_the_evaluator(choices in prop::collection::vec(any::<u8>(), 100..400)) {
        let text = protocol(&mut Dice(choices.iter())).text;
        println!("{text}");
        let model = load(&text);
        let mut comparison = Comparison::new(model.inner()).unwrap();
        comparison.exhaustively();
        prop_assert!(comparison.tally[0] == 0 && comparison.tally[1] >= 432, "{:?}", comparison.tally);
    }
}

fn with(path: &str, parameter: &str, value: &str) -> Model {
    let text = std::fs::read_to_string(repository(path)).unwrap();
    let (head, tail) = text.split_once(&format!("{parameter} : ")).unwrap();
    let (ty, tail) = tail.split_once(" = ").unwrap();
    load(&format!(
        "{head}{parameter} : {ty} = {value}{}",
        tail.trim_start_matches(char::is_alphanumeric)
    ))
}

#[test]
fn two_phase_commit_has_the_known_counts_and_scales() {
    let sized = |n| with("examples/two-phase-commit.model", "n", n);
    assert_eq!([counts(&sized("3"))[0], counts(&sized("5"))[0]], [288, 8832]);
    let verdicts = certify(&sized("20"), &with_certificate()).verdicts;
    assert_eq!(verdicts, [vec![true; 23], vec![false]].concat());
}

#[test]
fn paxos_agrees_without_its_bug_and_with_two_ballots() {
    for (parameter, value) in [("bug", "false"), ("ballots", "2")] {
        assert_eq!(
            certify(&with("examples/paxos.model", parameter, value), &with_certificate()).verdicts,
            [true; 3]
        );
    }
}

#[test]
fn a_token_ring_serves_all_by_its_fair_rules() {
    let path = "tests/cases/token-ring.model";
    assert_eq!(counts(&with(path, "n", "3"))[0], 36);
    let verdicts = certify(&with(path, "n", "12"), &with_certificate()).verdicts;
    assert_eq!(verdicts, [vec![true; 13], vec![false; 2]].concat());
    let unfair =
        std::fs::read_to_string(repository(path)).unwrap().replace("fair rule begin", "rule begin");
    assert_eq!(sctl_tests::run::verdicts(&unfair), [true, false, false, false, false, false]);
}
