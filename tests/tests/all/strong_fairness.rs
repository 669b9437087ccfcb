//! `strong fair rule`.

use proptest::prelude::*;
use sctl::Engine;
use sctl_tests::command::Sandbox;
use sctl_tests::logic::{problem, with_fair_rules};
use sctl_tests::run::{certify, check_against_core, counts, load, verdicts, with_engine};
use sctl_tests::seeded;

const ENGINES: [Engine; 3] = [Engine::Explicit, Engine::Bdd, Engine::Sat];

/// The door is open at every other step.
fn door(fairness: &str) -> String {
    format!(
        "Model m() {{ Var {{ open : Bool; inside : Bool; }} Init {{ open := false; inside := false; }}
        Transition {{ rule blink when true : {{ open := !open; }};
                      {fairness} rule enter when open : {{ inside := true; }}; }}
        Spec {{ gets_in := AF inside; gets_out := AG (inside -> AF !inside); }} }}"
    )
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn verdicts_follow_the_definition_on_lassos(problem in with_fair_rules(problem(6, 2, 0..2))) {
        let (text, expected) = (problem.text(), problem.verdicts());
        let model = load(&text);
        for engine in ENGINES {
            let proved = certify(&model, &with_engine(engine));
            prop_assert_eq!(&proved.verdicts, &expected, "{:?}\n{}", engine, text);
            let mut specs = proved.outcome.specs.iter().zip(&expected);
            prop_assert!(specs.all(|(spec, &truth)| spec.trace().is_some() != truth), "{}", text);
            check_against_core(&model, &proved.certificate);
        }
    }
}

#[test]
fn a_rule_that_is_enabled_now_and_then_needs_it() {
    assert_eq!(verdicts(&door("fair")), [false, false]);
    assert_eq!(verdicts(&door("strong fair")), [true, false]);
}

#[test]
fn its_flags_are_neither_counted_nor_shown() {
    let text = door("strong fair");
    for engine in [Engine::Explicit, Engine::Bdd] {
        let counted = sctl_tests::run::try_counts(&load(&text), engine);
        assert_eq!(counted, Some(counts(&load(&door("")))));
    }
    let ran = Sandbox::default().write("m", text).run("sctl prove m --engine explicit");
    assert!(!ran.out.contains("dormant") && ran.out.matches("loops back").count() == 1);
    insta::assert_snapshot!(ran.transcript());
}

#[test]
fn a_rule_of_a_module_is_not_enabled_at_a_deadlock() {
    let text = |stop: &str| {
        format!(
            "Module door() {{ Var {{ open : Bool; inside : Bool; }} Init {{ open := false; inside := false; }}
              Transition {{ rule blink when true : {{ open := !open; }};
                            strong fair rule enter when open : {{ inside := true; }}; }} }}
            Model m() {{ Var {{ n : (0 .. 1); d : door; }} Init {{ n := 0; d := door(); }}
              Transition {{ {stop} : {{ n := 1; }}; }}
              Spec {{ gets_in := AF d.inside; goes_on := EG TRUE; }} }}"
        )
    };
    for engine in ENGINES {
        assert_eq!(certify(&load(&text("true")), &with_engine(engine)).verdicts, [true, true]);
        assert_eq!(certify(&load(&text("n = 0")), &with_engine(engine)).verdicts, [false, true]);
    }
}

#[test]
fn a_core_states_persistence_once_and_first() {
    let core = |constraints: &str| {
        format!(
            "(core m) (variable b bool false) (rules (rule _ () true (:= b (any bool)))) (atom p ($s) b)
            {constraints} (spec s $s (fair-paths AF $s $x (fair-paths AG $x $y (p $y))))
            (spec t $s (fair-paths AF $s $x (p $x)))"
        )
    };
    let (persistence, fairness) = ("(persistence $s (p $s))", "(fairness $s true)");
    let proved =
        certify(&load(&core(&[persistence, fairness].concat())), &with_engine(Engine::Auto));
    assert_eq!(proved.verdicts, [false, true]);
    assert_eq!(proved.report.fairness, ["true", "from some point on, (p $s)"]);
    for wrong in [[fairness, persistence].concat(), [persistence, persistence, fairness].concat()] {
        assert!(sctl_tests::run::error(&core(&wrong)).contains("comes once, before any"));
    }
}
