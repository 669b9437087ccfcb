//! The state-by-state engine on SMV models whose lists are long, or slow to compute.

use proptest::prelude::*;
use sctl::{Engine, Verdict};
use sctl_tests::command::Sandbox;
use sctl_tests::dice::Dice;
use sctl_tests::run::{certify, check, load, load_within, with_engine};
use sctl_tests::seeded;
use sctl_tests::smv_models::SmvModel;

fn each(count: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(separator)
}

fn verdicts_within(text: &str, steps: usize) -> Vec<Verdict> {
    let outcome =
        sctl::prove(&load_within(text, steps).unwrap(), &with_engine(Engine::Explicit)).unwrap();
    outcome.specs.into_iter().map(|spec| spec.verdict).collect()
}

#[test]
fn a_bug_is_found_among_too_many_initial_states_and_successors() {
    let text = "MODULE main VAR sensor : array 0..4 of 0..999; n : 0..9; IVAR up : boolean;
        ASSIGN init(n) := 0; next(n) := up ? (n + 1) mod 10 : (n + 2) mod 10; TRANS next(sensor[4]) != 1
        INVARSPEC sensor[4] != 2000 - 1995 INVARSPEC n != 8 SPEC AF n = 5 LTLSPEC F G n = 0";
    let proved = certify(&load(text), &with_engine(Engine::Explicit));
    assert_eq!(proved.verdicts, [false; 4]);
    assert!(proved.certificate.parts.iter().all(|part| part.given.is_some()));
    assert!(
        proved.outcome.specs[1]
            .counterexample
            .as_ref()
            .unwrap()
            .text(true)
            .0
            .contains("(n != 8) is false at step 4")
    );
}

#[test]
fn a_long_list_is_finished_if_the_proof_needs_all_of_it() {
    let text = "MODULE main VAR a : 0..599; b : 0..499; ASSIGN next(a) := 0; next(b) := 0; SPEC AX a = 0 SPEC a + b < 1098";
    assert_eq!(certify(&load(text), &with_engine(Engine::Explicit)).verdicts, [true, false]);
}

#[test]
fn a_list_that_cannot_be_finished_leaves_its_spec_unknown() {
    let sandbox = Sandbox::default();
    sandbox.write("m.smv", "MODULE main VAR p : 0..500; q : 0..900; r : 0..700; copy : 0..5000; INIT p = 0 & q = 0 & r = 0 & copy = 0
        TRANS next(copy) = copy & next(p) * 2 + next(q) * 3 + next(r) * 5 = 0 SPEC NAME hard := AG p = 0 SPEC NAME easy := q = 0");
    let reason = "a state's successors cannot be listed within --max-steps; too many values are open for `q` (901), `r` (701), `p` (501)\n";
    sandbox
        .run("sctl prove m.smv --engine explicit --max-steps 3000000 --cert c")
        .expect(3, &format!("hard is unknown: {reason}"));
    sandbox.run("sctl-check m.smv c").expect(0, "not covered: hard\ncertified: easy is true");
    sandbox.run("sctl stats m.smv --engine explicit --max-steps 3000000").expect(3, reason);
    sandbox.run("sctl stats m.smv --max-steps 3000000").expect(0, "states: 1\n");
}

/// Each definition costs a step whenever it is evaluated.
#[test]
fn an_assignment_is_evaluated_once_for_the_values_that_it_reads() {
    for value in ["d300", "d300 ? {TRUE, FALSE} : FALSE"] {
        let chain = each(300, " ", |i| format!("d{} := d{i} xor on;", i + 1));
        let text = format!(
            "MODULE main VAR pick : 0..49; on : boolean; DEFINE d0 := !on; {chain} ASSIGN next(on) := {value}; INVARSPEC pick < 50"
        );
        assert_eq!(verdicts_within(&text, 1500), [Verdict::True], "{value}");
    }
}

#[test]
fn a_disjunction_of_moves_is_walked_once() {
    let step = |own| {
        each(10, " & ", |i| {
            if i == own { format!("next(v{i}) = 1 - v{i}") } else { format!("next(v{i}) = v{i}") }
        })
    };
    let variables = each(10, "", |i| format!("v{i} : 0..15; "));
    let start = each(10, " & ", |i| format!("v{i} = 0"));
    let moves = each(10, " | ", |own| format!("(v{own} < 2 & {})", step(own)));
    let text = format!(
        "MODULE main VAR {variables} DEFINE moves := {moves}; INIT {start} TRANS moves SPEC AG v0 < 2"
    );
    assert_eq!(
        certify(&load_within(&text, 500).unwrap(), &with_engine(Engine::Explicit)).verdicts,
        [true]
    );
}

/// With so few steps, most lists are cut off. Whatever is then decided is right, and certified.
#[test]
fn partial_lists_never_give_a_wrong_verdict() {
    let mut runner = proptest::test_runner::TestRunner::new(seeded(150));
    let by_value = std::cell::Cell::new(0);
    let inputs = (prop::collection::vec(any::<u8>(), 60..300), 20_usize..400);
    let result = runner.run(&inputs, |(choices, steps)| {
        let text = SmvModel::new(&mut Dice(choices.iter())).text();
        let (model, Ok(Ok(outcome))) = (
            load(&text),
            load_within(&text, steps)
                .map(|tight| sctl::prove(&tight, &with_engine(Engine::Explicit))),
        ) else {
            return Ok(());
        };
        for (spec, truth) in
            outcome.specs.iter().zip(certify(&model, &with_engine(Engine::Explicit)).verdicts)
        {
            prop_assert_ne!(
                &spec.verdict,
                if truth { &Verdict::False } else { &Verdict::True },
                "{}",
                text
            );
        }
        let (certificate, _) = sctl_cert_format::decode(&outcome.certificate.unwrap()).unwrap();
        prop_assert!(
            check(&model, &certificate, false).is_ok(),
            "{:?} {}",
            check(&model, &certificate, false),
            text
        );
        by_value.set(
            by_value.get()
                + usize::from(
                    certificate.parts[0]
                        .given
                        .as_ref()
                        .is_some_and(|given| !given.steps.is_empty()),
                ),
        );
        Ok(())
    });
    result.unwrap();
    assert!(by_value.get() >= 5, "only {} proofs took a step in a partial list", by_value.get());
}
