use super::{Case, Proof, StateRef, lasso, states};
use sctl_cert_format::{Lasso, LassoEnd};

fn stem(path: &[u32], proved: u32) -> Lasso {
    Lasso { path: states(path), end: LassoEnd::Proved(StateRef(proved)) }
}

fn case(lassos: Vec<Lasso>) -> Case {
    Case::new("EG not at2", [Proof::Eg(lassos)])
}

#[test]
fn eg_r() {
    case(vec![lasso(&[0, 1, 3, 4], 2, &[])]).accepted("EG-R 4, EG-merge 1, not-R 4");
    case(vec![lasso(&[0, 2], 1, &[])])
        .rejected("EG-R fails at state 2 {n = 2}: the body is not proved");
    case(vec![lasso(&[0, 3, 4], 1, &[])])
        .rejected("EG-R fails at state 0 {n = 0}: state 3 {n = 3} is not a successor");
    case(vec![lasso(&[], 0, &[])]).rejected("a lasso has no states");
}

#[test]
fn eg_merge() {
    case(vec![lasso(&[0, 1, 3, 4], 4, &[])])
        .rejected("EG-merge fails at state 4 {n = 4}: position 4 is outside the merge context");
    case(vec![lasso(&[0, 1, 3, 4], 1, &[])])
        .rejected("EG-R fails at state 4 {n = 4}: state 1 {n = 1} is not a successor");
    case(vec![lasso(&[0, 1, 3, 4], 2, &[2])]).rejected("there are 1 witnesses for 0 constraints");
}

#[test]
fn a_stem_ends_at_a_proved_state() {
    case(vec![lasso(&[3, 4], 0, &[]), stem(&[0, 1], 3)]).accepted("EG-R 4, EG-merge 1, not-R 4");
    case(vec![stem(&[0, 1], 3), lasso(&[3, 4], 0, &[])])
        .rejected("state 3 {n = 3} is not proved earlier");
    case(vec![lasso(&[3, 4], 0, &[]), stem(&[0], 3)])
        .rejected("state 3 {n = 3} is not a successor");
}

#[test]
fn eg_fair_merge() {
    let case =
        |constraints, lasso| Case::fair(constraints, "EG TRUE", [Proof::FairEg(vec![lasso])]);
    let report = case("at3; at4", lasso(&[0, 1, 3, 4], 2, &[2, 3]))
        .accepted("EG-R 4, EG-fair-merge 1, atom-R 2, top-R 4");
    assert!(report.to_string().contains("assuming fairness: at3\nassuming fairness: at4\n"));
    case("at3; at1", lasso(&[0, 1, 3, 4], 2, &[2, 1])).rejected(
        "EG-fair-merge fails at state 4 {n = 4}: the witness of `at1` is not in the loop",
    );
    case("at3; at1", lasso(&[0, 1, 3, 4], 2, &[2, 4]))
        .rejected("the witness of `at1` is not in the loop");
    case("at3; at1", lasso(&[0, 1, 3, 4], 2, &[2, 3]))
        .rejected("the constraint `at1` is not proved at state 4");
    case("at3; at1", lasso(&[0, 1, 3, 4], 2, &[2]))
        .rejected("there are 1 witnesses for 2 constraints");
    case("at1", stem(&[0, 1, 3, 4], 3)).rejected("is not proved earlier");
}

#[test]
fn an_unfair_lasso_does_not_prove_a_fair_operator() {
    Case::fair("at1", "EG TRUE", [Proof::Eg(vec![lasso(&[0, 2], 1, &[])])])
        .rejected("its rules are those of another operator");
}

/// Each lasso here would be valid if a stray position were read as the last one, or an empty path skipped.
#[test]
fn nothing_else_rejects_a_stray_position_or_an_empty_path() {
    let plain = |lassos| Case::new("EG TRUE", [Proof::Eg(lassos)]);
    plain(vec![lasso(&[0, 2], 1, &[])]).accepted("EG-R 2, EG-merge 1, top-R 2");
    plain(vec![lasso(&[0, 2], 2, &[])]).rejected("position 2 is outside the merge context");
    plain(vec![lasso(&[0, 2], 1, &[]), lasso(&[], 0, &[])]).rejected("a lasso has no states");
    Case::fair("at3; at4", "EG TRUE", [Proof::FairEg(vec![lasso(&[0, 1, 3, 4], 2, &[2, 4])])])
        .rejected("the witness of `at4` is not in the loop");
}
