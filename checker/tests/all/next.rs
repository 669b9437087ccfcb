use super::{Case, Proof, states, steps};

#[test]
fn ex_r() {
    let case = |pairs| Case::new("EX at2", [Proof::Ex(steps(pairs))]);
    case(&[(0, 2)]).accepted("EX-R 1, atom-R 1");
    case(&[(0, 1)]).rejected(
        "spec s, block 0: EX-R fails at state 0 {n = 0}: the body is not proved at state 1 {n = 1}",
    );
    case(&[(0, 2), (1, 2)])
        .rejected("EX-R fails at state 1 {n = 1}: state 2 {n = 2} is not a successor");
    case(&[(0, 2), (u32::MAX, 2)])
        .rejected("EX-R fails at state 4294967295 (not in the table): there is no such state");
}

#[test]
fn ax_r() {
    let case = |spec| Case::new(spec, [Proof::Ax(states(&[0]))]);
    case("AX not at0").accepted("AX-R 1, not-R 2");
    case("AX at1").rejected("AX-R fails at state 0 {n = 0}: the body is not proved at state 2");
    case("AX at1")
        .with(|part| part.states.truncate(1))
        .rejected("AX-R fails at state 0 {n = 0}: a successor is left out");
}

#[test]
fn a_deadlock_steps_to_itself_and_nowhere_else() {
    let case = |spec, block| Case::new(spec, [block]);
    let report =
        case("TRUE \\/ EX TRUE", Proof::Ex(steps(&[(5, 5)]))).accepted("EX-R 1, or-R 1, top-R 2");
    assert!(report.to_string().contains(
        "deadlocks relied on: 1 (a state with no successor steps to itself)\n  state 5 {n = 5}\n"
    ));
    case("TRUE \\/ EX TRUE", Proof::Ex(steps(&[(4, 4)]))).rejected("is not a successor");
    case("TRUE \\/ AX FALSE", Proof::Ax(states(&[5])))
        .rejected("the body is not proved at state 5");
}
