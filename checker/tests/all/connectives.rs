use super::{Case, OperatorRef, Proof, StateRef, states, steps};

const NOT_CONCLUDED: &str = "spec s: no rule concludes the spec at the initial state 0 {n = 0}";

#[test]
fn rules_without_a_modality() {
    for (spec, rules) in [
        ("TRUE", "top-R 1"),
        ("at0 /\\ not at1", "and-R 1, atom-R 1, not-R 1"),
        ("(at0 /\\ at1) \\/ not deadlock", "not-R 1, or-R 1"),
    ] {
        Case::new(spec, []).accepted(rules);
    }
    for spec in [
        "FALSE",
        "at1",
        "not at0",
        "at0 /\\ at1",
        "at1 /\\ at0",
        "at1 \\/ at2",
        "deadlock",
        "EX TRUE",
        "not EX TRUE",
    ] {
        Case::new(spec, []).rejected(NOT_CONCLUDED);
    }
}

#[test]
fn a_fault_is_no_truth_value() {
    for spec in ["faulty", "not faulty", "faulty \\/ TRUE"] {
        Case::new(spec, []).rejected("division by zero");
    }
}

#[test]
fn a_premise_must_be_in_an_earlier_block() {
    let case = Case::new("EX EX at3", [Proof::Ex(steps(&[(1, 3)])), Proof::Ex(steps(&[(0, 1)]))]);
    case.accepted("EX-R 2, atom-R 1");
    case.with(|part| part.blocks.reverse()).rejected("the body is not proved at state 1");
    case.with(|part| part.blocks[0].operator = OperatorRef(2))
        .rejected("block 0: no claim has such an operator");
    case.with(|part| part.blocks.insert(0, part.blocks[0].clone()))
        .rejected("an earlier block has the same formula and binding");
}

#[test]
fn a_subproof_is_not_the_goal() {
    Case::new("AX EX TRUE", [Proof::Ex(steps(&[(0, 1)]))]).rejected(NOT_CONCLUDED);
    Case::new("EX at3", [Proof::Ex(steps(&[(1, 3)]))]).rejected(NOT_CONCLUDED);
    Case::new("AX FALSE", [Proof::Ax(states(&[]))]).rejected(NOT_CONCLUDED);
}

#[test]
fn a_block_holds_for_its_own_binding_only() {
    let case = Case::new(
        "EX(x, EX(y, above(y, x), x), ini)",
        [Proof::Ex(steps(&[(2, 3)])), Proof::Ex(steps(&[(0, 2)]))],
    );
    let bound = |binding: &[u32]| {
        case.with(|part| part.blocks[0].binding = binding.iter().copied().map(StateRef).collect())
    };
    bound(&[2]).accepted("EX-R 2, atom-R 1");
    bound(&[0])
        .rejected("block 1: EX-R fails at state 0 {n = 0}: the body is not proved at state 2");
    bound(&[2, 2]).rejected("block 1: EX-R fails");
    bound(&[4])
        .rejected("block 0: EX-R fails at state 2 {n = 2}: the body is not proved at state 3");
    bound(&[]).rejected("the binding is too short");
    bound(&[6]).rejected("there is no state 6");
}

/// The claim is proved in each case, and no premise looks at the stray number.
#[test]
fn nothing_else_rejects_a_stray_state_binding_or_operator() {
    let case = |r1| Case::new("EF TRUE", [Proof::Eu { r1: states(r1), r2: Vec::new() }]);
    let with_extra = |operator, bound| {
        case(&[0]).with(|part| {
            let mut block = part.blocks[0].clone();
            block.operator = OperatorRef(operator);
            block.binding = vec![StateRef(bound)];
            part.blocks.push(block);
        })
    };
    case(&[0, 5]).accepted("EU-R1 2, top-R 2");
    case(&[0, 6]).rejected("EU-R1 fails at state 6 (not in the table): there is no such state");
    with_extra(0, 5).accepted("EU-R1 2, top-R 2");
    with_extra(0, 6).rejected("block 1: there is no state 6");
    with_extra(1, 5).rejected("block 1: no claim has such an operator");
}

/// The state's list is computed for the atom alone, or kept for a rule.
#[test]
fn deadlock_holds_exactly_where_no_rule_is_enabled() {
    let cases = |state: u32, atom: &str| {
        let ending = Proof::Eu { r1: states(&[0, state]), r2: Vec::new() };
        [
            Case::new(&format!("EF (at0 \\/ {atom})"), [ending.clone()]),
            Case::new(
                &format!("EF (at0 \\/ AX TRUE /\\ {atom})"),
                [Proof::Ax(states(&[state])), ending],
            ),
        ]
    };
    for (state, truth, falsehood) in
        [(4, "not deadlock", "deadlock"), (5, "deadlock", "not deadlock")]
    {
        for case in cases(state, truth) {
            case.check().unwrap();
        }
        for case in cases(state, falsehood) {
            case.rejected(&format!("EU-R1 fails at state {state} "));
        }
    }
}
