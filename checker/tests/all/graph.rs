use super::{Case, ErrorKind, Proof, StateName, StateRef, states};

#[test]
fn each_name_is_a_new_successor_of_an_earlier_state() {
    let named = |parent, successor| {
        Case::new("TRUE", [])
            .with(|part| part.states[2] = StateName { parent: StateRef(parent), successor })
    };
    assert_eq!(named(2, 1).accepted("top-R 1").states, 6);
    named(3, 0).rejected("spec s: the table of states: there is no state 3");
    named(1, 1).rejected("state 1 {n = 1} has no successor 1");
    named(1, u32::MAX).rejected("has no successor 4294967295");
    named(2, 0).rejected("state 2 {n = 2} is named twice");
}

#[test]
fn a_successor_may_be_named_later_through_another_parent() {
    let table = [(0, 1), (1, 1), (0, 0)]
        .map(|(parent, successor)| StateName { parent: StateRef(parent), successor });
    Case::new("AX TRUE", [Proof::Ax(states(&[0]))])
        .with(|part| part.states = table.into())
        .accepted("AX-R 1, top-R 2");
}

/// 200 states in a row, under `AG TRUE`.
fn chain(members: &[u32]) -> Case {
    let text = "Model m() { Var { n : int; } Init { n := 0; } Transition { n < 199 : { n := n + 1; }; } Spec { s := AG TRUE; } }";
    let table =
        (0..199).map(|parent| StateName { parent: StateRef(parent), successor: 0 }).collect();
    Case::of_text(text, [Proof::Ar { r1: states(members), r2: states(&[]) }])
        .with(|part| part.states = table)
}

#[test]
fn sets_of_states_confuse_no_two_numbers() {
    chain(&(0..200).chain([7]).collect::<Vec<_>>()).accepted("AR-R1 201, AR-merge 201, top-R 201");
    for missing in [1, 63, 64, 65, 128, 199] {
        chain(&(0..200).filter(|&number| number != missing).collect::<Vec<_>>())
            .rejected(&format!("AR-merge fails at state {missing} "));
    }
}

#[test]
fn memory_is_counted_and_bounded() {
    // Each state costs 23 bytes, and 48 more. Lists that do not fit are computed again.
    let mut case = chain(&(0..200).collect::<Vec<_>>());
    let needed = 200 * (23 + 48);
    case.options.memory = needed;
    assert!(case.check().is_ok());
    case.options.memory = needed - 1;
    assert_eq!(case.check().unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_limit_in_evaluation_is_no_rejection() {
    let case = Case::of_text(
        "function f (x) = f (x) Model m() { Var { b : Bool; } Init { b := true; } Transition { } Atomic { p := f (b); } Spec { s := p; } }",
        [],
    );
    let error = case.check().unwrap_err();
    assert!(
        error.kind() == ErrorKind::Limit && error.to_string().contains("at state 0 {b = true}"),
        "{error}"
    );
}

/// Were they dropped instead, every spec would hold at all that are left.
#[test]
fn initial_states_that_do_not_fit_end_the_check() {
    let mut case = Case::new("FALSE", []).with(|part| part.states.clear());
    case.options.memory = 1;
    assert_eq!(case.check().unwrap_err().kind(), ErrorKind::Limit);
}
