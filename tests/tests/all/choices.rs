//! `any` over many values: inputs of the circuit, and steps that are given by their choices.

use sctl::Engine;
use sctl_tests::circuits::Comparison;
use sctl_tests::command::Sandbox;
use sctl_tests::run::{certify, check, check_against_core, error, load, with_engine};

const WIDE: &str = "Model m() { Var { x : (0 .. 4294967295); b : Bool; } Init { x := 0; b := false; }
    Transition {
      rule flip when true : { b := any Bool; };
      rule load when b : { if any Bool then x := any (5 .. 4294967295) else x := any (1 .. 2) end; };
    }
    Spec { hits := AG (x != 123456789); misses := AG (x != 3); small := EF (x = 2); } }";

#[test]
fn every_engine_over_sets_takes_a_wide_choice() {
    let model = load(WIDE);
    for engine in [Engine::Auto, Engine::Bdd, Engine::Sat] {
        let proved = certify(&model, &with_engine(engine));
        assert_eq!(proved.verdicts, [false, true, true]);
        assert_eq!(proved.certificate.format_version(), 3);
        check_against_core(&model, &proved.certificate);
    }
}

#[test]
fn a_trace_names_the_rules() {
    let sandbox = Sandbox::default();
    sandbox
        .write("m.model", WIDE)
        .run("sctl prove m.model --cert c")
        .expect(1, "x = 123456789")
        .expect(1, "load");
    sandbox.run("sctl show m.model c").expect(0, "flip").expect(0, "load");
}

#[test]
fn other_choices_are_rejected() {
    let model = load(WIDE);
    let mut options = with_engine(Engine::Bdd);
    options.specs = vec!["hits".into()];
    let honest = certify(&model, &options).certificate;
    let steps = honest.parts[0].chosen.as_ref().unwrap();
    assert!(steps.iter().any(|step| step.choices == [1, 123456789 - 5]), "{steps:?}");
    for position in 0..steps.len() {
        let mut wrong = honest.clone();
        *wrong.parts[0].chosen.as_mut().unwrap()[position].choices.last_mut().unwrap() ^= 1;
        assert!(
            check(&model, &wrong, false)
                .unwrap_err()
                .to_string()
                .contains("the given choices do not lead")
        );
    }
    let mut bare = honest;
    bare.parts[0].given = None;
    assert!(
        check(&model, &bare, false)
            .unwrap_err()
            .to_string()
            .contains("steps are given, and no states")
    );
}

/// A position beyond the type must not give a value beyond it.
#[test]
fn a_choice_stays_within_its_type() {
    let text = |last| {
        format!(
            "Model m() {{ Var {{ x : (0 .. 4294967295); }} Init {{ x := 0; }}
              Transition {{ true : {{ x := any (0 .. {last}); }}; }} Spec {{ s := AG (x != 4000000000); }} }}"
        )
    };
    let refutation =
        certify(&load(&text(4_000_000_000_u64)), &with_engine(Engine::Bdd)).certificate;
    let rejection = check(&load(&text(3_999_999_999)), &refutation, true).unwrap_err();
    assert!(rejection.to_string().contains("the given choices do not lead"), "{rejection}");
}

#[test]
fn a_fault_under_one_choice_is_found() {
    let text = "Model m() { Var { x : (0 .. 9); } Init { x := 0; }
        Transition { true : { x := min (9, 9 / ((any (0 .. 4294967295)) - 4000000000) * 0); }; } Spec { s := AG (x = 0); } }";
    let outcome = sctl::prove(&load(text), &with_engine(Engine::Bdd));
    assert!(outcome.is_err() || outcome.unwrap().specs[0].verdict != sctl::Verdict::True);
    assert!(
        error(&text.replace("4294967295", "999").replace("4000000000", "500"))
            .contains("division by zero")
    );
}

#[test]
fn inputs_give_the_steps_of_the_plain_evaluator() {
    let module = "Module part() { Var { c : (0 .. 2); } Init { c := 0; }
        Transition { c < 2 : { c := (any (0 .. 300)) / 150; }; true : { c := any (0 .. 1); }; } }
        datatype job = Idle | Busy (0 .. 299)";
    let rules = [
        "true : { n := (any (0 .. 299)) mod 3 + n / 4; }",
        "n > 1 : { n := (any (0 .. 299)) / 60 + n; }; n = 0 : { n := any (1 .. 2); }",
        "n != 4 : { for i in [0 .. 8] do if any Bool then n := i mod 5 end done; }",
        "true : { n := match any job with | Idle -> 4 | Busy k -> k / 100 end; }",
        "true : { n := size (any set (0 .. 8)) / 2; }",
        "true : { n := (let k = 0; for i in [0 .. any (0 .. 256)] do k <- i done; k mod 5); }",
    ];
    for (rules, (variable, start)) in
        rules.into_iter().flat_map(|own| [(own, ("", "")), (own, ("p : part;", "p := part ();"))])
    {
        let model = load(&format!(
            "{module} Model m() {{ Var {{ n : (0 .. 4); {variable} }} Init {{ n := 0; {start} }} Transition {{ {rules}; }} }}"
        ));
        if !variable.is_empty() || !rules.contains("k <- i") {
            assert!(
                sctl_sets::translate::translate(model.inner()).unwrap().has_wide_choices(),
                "{rules}"
            );
        }
        Comparison::new(model.inner()).unwrap().exhaustively();
    }
}
