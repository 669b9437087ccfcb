//! The state-by-state search on models that are long, wide, or partly hopeless.

use sctl::Engine;
use sctl_tests::run::{certify, load, with_engine};
use std::num::NonZeroUsize;

fn verdicts(text: &str) -> Vec<bool> {
    certify(&load(text), &with_engine(Engine::Explicit)).verdicts
}

fn counter(top: u32, rest: &str) -> String {
    format!(
        "Model m() {{ Var {{ n : (0 .. {top}); }} Init {{ n := 0; }}
        Transition {{ n < {top} : {{ n := n + 1; }}; n = {top} : {{ n := 0; }}; }} {rest} }}"
    )
}

/// 2^60 states, all reachable.
fn switches(rest: &str) -> String {
    format!("Model m() {{ Var {{ on : Bool[60]; last : (0 .. 59); }} Init {{ on := false; last := 0; }}
        Transition {{ rule flip (i : (0 .. 59)) when true : {{ on[i] := !on[i]; last := i; }}; }} {rest} }}")
}

fn each(count: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(separator)
}

#[test]
fn a_path_of_five_million_steps() {
    assert_eq!(
        verdicts(&counter(
            5_000_000,
            "Atomic { top := n = 5000000; } Spec { never := AG not top; }"
        )),
        [false]
    );
}

#[test]
fn long_loops_under_nested_operators() {
    let specs = "a := AG AF top; b := AG EF top; c := EG EF top; d := AF AG top; e := AG (top -> AX AU(not top, top));";
    assert_eq!(
        verdicts(&counter(100_000, &format!("Atomic {{ top := n = 100000; }} Spec {{ {specs} }}"))),
        [true, true, true, false, true]
    );
}

#[test]
fn derived_operators_share_their_operands() {
    let nested = (0..40).fold("top".to_owned(), |inner, _| format!("AU(not top, {inner})"));
    let alternating = "AG EF ".repeat(20);
    assert_eq!(
        verdicts(&counter(
            2000,
            &format!(
                "Atomic {{ top := n = 2000; }} Spec {{ a := {nested}; b := {alternating} top; }}"
            )
        )),
        [true, true]
    );
}

#[test]
fn either_operand_may_be_the_hopeless_one() {
    let rest = "Atomic { fine := last < 60; two := on[3] && on[40]; }
        Spec { a := AG fine \\/ EF two; b := EF two \\/ AG fine; c := AG fine /\\ AG not two; d := EX (AG fine \\/ AX EF two); }";
    assert_eq!(verdicts(&switches(rest)), [true, true, false, true]);
}

#[test]
fn a_distant_target_is_found_by_its_distance() {
    let all = each(60, " && ", |i| format!("on[{i}]"));
    assert_eq!(
        verdicts(&switches(&format!("Atomic {{ all := {all}; }} Spec {{ a := EF all; }}"))),
        [true]
    );
}

#[test]
fn a_fair_loop_is_found_without_exploring_its_component() {
    let atoms = each(60, "", |i| format!("ran{i} := last = {i};"));
    let constraints = each(60, ";", |i| format!("ran{i}"));
    let proved = certify(
        &load(&switches(&format!(
            "Atomic {{ {atoms} }} Fairness {{ {constraints} }} Spec {{ a := EG TRUE; }}"
        ))),
        &with_engine(Engine::Explicit),
    );
    assert_eq!(proved.verdicts, [true]);
    assert!(proved.report.states < 400, "{} states", proved.report.states);
}

#[test]
fn more_than_64_constraints_all_count() {
    let model = |last: usize| {
        let atoms = each(100, "", |i| format!("at{i} := n = {};", if i == 99 { last } else { i }));
        counter(
            99,
            &format!(
                "Atomic {{ {atoms} }} Fairness {{ {} }} Spec {{ a := EG TRUE; }}",
                each(100, ";", |i| format!("at{i}"))
            ),
        )
    };
    assert_eq!([verdicts(&model(99)), verdicts(&model(100))], [[true], [false]]);
}

const GRID: &str = "Model m() { Var { c : (0 .. 9)[5]; } Init { c := 0; }
    Transition { rule up (i : (0 .. 4)) when true : { c[i] := (c[i] + 1) mod 10; }; }
    Atomic { small := c[0] < 10; home := c[0] + c[1] = 0; corner := c[0] = 4 && c[2] = 5 && c[4] = 3; }
    Spec { invariant := AG small; recovers := AG EF home; avoids := AG not corner; } }";

#[test]
fn certificates_do_not_depend_on_the_number_of_threads() {
    let model = load(GRID);
    let bytes = |threads| {
        let mut options = with_engine(Engine::Explicit);
        options.threads = NonZeroUsize::new(threads);
        sctl::prove(&model, &options).unwrap().certificate.unwrap()
    };
    assert_eq!(certify(&model, &with_engine(Engine::Explicit)).verdicts, [true, true, false]);
    assert!(bytes(1) == bytes(2) && bytes(1) == bytes(5));
}

#[test]
fn both_stores_agree_on_a_larger_model() {
    let mut options = with_engine(Engine::Explicit);
    options.store = sctl::Store::Bdd;
    assert_eq!(
        certify(&load(&GRID.replace("(0 .. 4)) when true", "(0 .. 4)) when i != 3")), &options)
            .verdicts,
        [true, true, false]
    );
}

#[test]
fn bdds_take_records_and_variants_unless_they_are_recursive() {
    let model = |payload| {
        load(&format!("datatype t = A | B {payload} value init = {{n = 0; v = A}}
        Model m() {{ Transition {{ next s := [s with {{n = (s.n + 1) mod 9}}] }} Atomic {{ z(s) := s.n = 0 }} Spec {{ a := AG EF z }} }}"))
    };
    let mut options = with_engine(Engine::Explicit);
    options.store = sctl::Store::Bdd;
    assert_eq!(certify(&model("int"), &options).verdicts, [true]);
    assert!(sctl::prove(&model("t"), &options).unwrap_err().to_string().contains("fixed size"));
}

#[test]
fn the_path_to_a_broken_invariant_is_a_shortest_one() {
    let outcome = sctl::prove(&load(GRID), &with_engine(Engine::Explicit)).unwrap();
    assert!(
        outcome.specs[2]
            .counterexample
            .as_ref()
            .unwrap()
            .text(true)
            .0
            .contains("corner is true at step 12\n")
    );
}
