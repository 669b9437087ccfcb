use super::{Case, Claim, Digest, Proof, StateRef, Verdict, steps};

#[test]
fn a_flipped_verdict() {
    let refuted = |case: Case, start| {
        case.with(|part| part.claims[0].verdict = Verdict::False(StateRef(start)))
    };
    assert_eq!(
        refuted(Case::new("at1", []), 0).accepted("not-R 1").specs[0].verdict,
        sctl_check::Verdict::False
    );
    refuted(Case::new("at0", []), 0).rejected("no rule concludes the spec's negation");
    refuted(Case::new("EX at1", [Proof::Ex(steps(&[(0, 1)]))]), 0)
        .rejected("its rules are those of another operator");
    refuted(Case::new("at0", []), 1).rejected("spec s: state 1 {n = 1} is not an initial state");
}

#[test]
fn the_wrong_spec() {
    let claims = |names: &[&str]| {
        let claims =
            names.iter().map(|&name| Claim { spec: name.into(), verdict: Verdict::True }).collect();
        Case::new("EX at1; other := EX at3; third := AX TRUE", [Proof::Ex(steps(&[(0, 1)]))])
            .with(|part| part.claims = claims)
    };
    let report = claims(&["s"]).accepted("EX-R 1, atom-R 1");
    assert!(
        report
            .to_string()
            .starts_with("certified: s is true\n  formula: EX at1\nnot covered: other\n")
            && !report.all_true()
    );
    claims(&["other", "third"]).rejected("spec other, block 0: EX-R fails");
    claims(&["s", "other"]).rejected("spec other: no rule concludes");
    claims(&["s", "s"]).rejected("spec s is not in the model, or is claimed twice");
    claims(&["x\ncertified: y"]).rejected("spec x\\ncertified: y is not in the model");
    claims(&[]).rejected("spec (none), block 0");
}

#[test]
fn all_true_needs_a_spec() {
    assert!(Case::new("at0", []).accepted("atom-R 1").all_true());
    let case =
        Case::of_text("Model m() { Var { b : Bool; } Init { b := true; } Transition { } }", []);
    assert!(!case.with(|part| part.claims.clear()).accepted("").all_true());
}

#[test]
fn the_models_digest_and_nothing_else_can_be_ignored() {
    let stale = |spec| {
        Case::new(spec, [])
            .with_whole(|certificate| certificate.header.model_digest = Digest([0; 32]))
    };
    stale("at0").rejected("the certificate is for another model");
    let [mut valid, mut invalid] = [stale("at0"), stale("at1")];
    valid.options.ignore_model_digest = true;
    invalid.options.ignore_model_digest = true;
    assert!(
        valid.accepted("atom-R 1").to_string().contains("(not the one that the certificate names)")
    );
    invalid.rejected("no rule concludes");
}

#[test]
fn parameters_are_reported_as_the_model_has_them() {
    let case = Case::of_text(
        "Model m(k : int = 3) { Var { b : Bool; } Init { b := true; } Transition { } Spec { s := b; } }",
        [],
    );
    assert!(case.accepted("atom-R 1").to_string().contains("parameter: k = 3\n"));
    case.with_whole(|certificate| certificate.header.parameters.clear())
        .rejected("the certificate's parameters are not the model's");
}

#[test]
#[cfg(feature = "smv")]
fn a_true_spec_holds_at_every_initial_state() {
    let case = |rest: &str, blocks: Vec<Proof>| {
        Case::of_text(&format!("MODULE main VAR x : boolean; {rest}"), blocks)
    };
    case("SPEC NAME s := AX TRUE", vec![Proof::Ax(super::states(&[0, 1]))])
        .accepted("AX-R 2, atom-R 4");
    case("SPEC NAME s := !x", vec![])
        .rejected("no rule concludes the spec at the initial state 1 {x = true}");
    case("PSLSPEC NAME s := always x", vec![])
        .rejected("spec s cannot be certified: PSLSPEC is not supported");
    assert!(
        case("INIT FALSE SPEC NAME s := FALSE", vec![])
            .accepted("")
            .to_string()
            .contains("vacuous: the model has no initial state")
    );
}

/// An invariant of steps has a product.
#[test]
#[cfg(feature = "smv")]
fn a_spec_with_a_product_is_checked_on_it_and_alone() {
    let case = Case::of_text(
        "MODULE main VAR x : boolean; ASSIGN init(x) := FALSE; next(x) := x;
         SPEC NAME plain := !x INVARSPEC NAME s := next(x) = x INVARSPEC NAME moves := next(x) != x",
        [Proof::Ar { r1: super::states(&[0]), r2: super::states(&[]) }],
    );
    case.accepted("AR-R1 1, AR-merge 1, atom-R 1");
    // In its own product, the first step leads to a new state.
    case.with(|part| part.claims[0].spec = "moves".into())
        .rejected("a successor is left out of the certificate");
    case.with(|part| part.claims.push(Claim { spec: "plain".into(), verdict: Verdict::True }))
        .rejected("spec s needs a part of its own");
}

/// Only a part without claims can do without the initial states.
#[test]
fn a_claim_is_checked_where_the_initial_states_are_too_many_to_list() {
    let text = |last: u32| {
        format!(
            "Model m() {{ Var {{ n : (0 .. {last}); }} Init {{ n := any (0 .. {last}); }}
               Transition {{ true : {{ }}; }} Spec {{ s := FALSE; }} }}"
        )
    };
    let many = Case::of_text(&text(400_000), []);
    many.rejected("no rule concludes the spec");
    let without_claims = |case: Case| case.with(|part| part.claims.clear()).check().unwrap();
    assert_eq!(without_claims(many).initial_states, usize::MAX);
    assert_eq!(without_claims(Case::of_text(&text(99), [])).initial_states, 100);
}
