use crate::{Case, lasso, states, steps};
use sctl_cert_format::{
    Bits, Block, Given, GivenStep, Method, OperatorRef, Part, Proof, SetBlock, SetProof, SetRef,
    Sets, StateRef, Verdict,
};

/// It starts at 0 or 1, and goes up when the input says so.
const COUNTER: &str = "MODULE main VAR n : 0..2; IVAR up : boolean; ASSIGN init(n) := {0, 1}; next(n) := up & n < 2 ? n + 1 : n;";

fn code(n: u8) -> Bits {
    Bits::new(&[n & 2 == 2, n & 1 == 1])
}

/// `AX n < 2` fails at 1, by the step to 2.
fn refutation() -> Case {
    let step = GivenStep { from: StateRef(0), inputs: Bits::new(&[true]), to: StateRef(1) };
    Case::of_text(&format!("{COUNTER} SPEC NAME s := AX n < 2"), [Proof::Ex(steps(&[(0, 1)]))])
        .with(|part| {
            part.claims[0].verdict = Verdict::False(StateRef(0));
            part.given =
                Some(Given { initial: vec![code(1)], others: vec![code(2)], steps: vec![step] });
        })
}

#[test]
fn states_by_value() {
    let changed =
        |change: fn(&mut Given)| refutation().with(|part| change(part.given.as_mut().unwrap()));
    assert_eq!(refutation().accepted("EX-R 1, not-R 1").initial_states, 2);
    changed(|given| given.initial[0] = code(2)).rejected("{n = 2} is not an initial state");
    changed(|given| given.others[0] = code(3)).rejected("not a valid code");
    changed(|given| given.others[0].0.push(0)).rejected("not a valid code");
    changed(|given| given.initial.push(code(1))).rejected("is named twice");
    changed(|given| given.others.push(code(1))).rejected("is named twice");
    changed(|given| given.steps[0].inputs = Bits::new(&[false]))
        .rejected("the given inputs do not lead");
    changed(|given| given.steps[0].inputs = Bits(vec![3])).rejected("not a valid code");
    changed(|given| given.steps[0].to = StateRef(2)).rejected("there is no state 2");
    changed(|given| given.steps.clear()).accepted("EX-R 1, not-R 1");
    changed(|given| (given.initial[0], given.steps) = (code(0), Vec::new()))
        .rejected("is not a successor");
    refutation()
        .with(|part| part.claims[0].verdict = Verdict::False(StateRef(1)))
        .rejected("is not an initial state");
}

/// `n` starts at 0 or 1, `on` only at false, and `n` counts up.
fn open_start(spec: &str, proofs: impl IntoIterator<Item = Proof>) -> Case {
    let text = format!(
        "Model m() {{ Var {{ n : (0 .. 2); on : Bool; }} Init {{ n := any (0 .. 1); on := false; }}
        Transition {{ n < 2 : {{ n := n + 1; }}; }} Spec {{ s := {spec}; }} }}"
    );
    Case::of_text(&text, proofs)
}

fn open_code(n: u8, on: bool) -> Bits {
    Bits::new(&[n & 2 == 2, n & 1 == 1, on])
}

#[test]
fn a_given_start_is_one_that_any_allows() {
    let refuted_at = |n, on| {
        open_start("n = 0", []).with(|part| {
            part.claims[0].verdict = Verdict::False(StateRef(0));
            part.given = Some(Given { initial: vec![open_code(n, on)], ..Given::default() });
        })
    };
    refuted_at(1, false).accepted("not-R 1");
    refuted_at(2, false).rejected("is not an initial state");
    refuted_at(1, true).rejected("is not an initial state");
}

#[test]
fn a_true_spec_holds_at_every_start_that_any_allows() {
    open_start("n < 2", []).accepted("atom-R 2");
    open_start("n = 0", []).rejected("no rule concludes the spec at the initial state 1");
    let over_sets = |spec| {
        open_start(spec, []).with(|part| {
            part.given = Some(Given::default());
            part.sets = Some(Sets { bits: 3, ..Sets::default() });
        })
    };
    over_sets("n < 2 && !on").passes("init-set 1");
    over_sets("n = 0").fails("init-set fails at {n = 1");
}

#[test]
fn init_set() {
    let case = |model: &str, set| {
        let block = SetBlock {
            operator: OperatorRef(0),
            method: Method::Backward,
            proof: SetProof::Ex(vec![sctl_cert_format::Layer { set, hint: None }]),
            concludes: None,
        };
        let sets = Sets { bits: 2, blocks: vec![block], ..Sets::default() };
        Case::of_text(&format!("{model} SPEC NAME s := EX n = 1"), [])
            .with(|part| (part.given, part.sets) = (Some(Given::default()), Some(sets)))
    };
    let below_2 = SetRef(3);
    let odd = SetRef(4);
    case(COUNTER, below_2).passes("EX-set 1, init-set 1");
    case(COUNTER, odd)
        .fails("init-set fails at {n = 0}: the spec is not proved at this initial state");
    case(&format!("{COUNTER} INIT 1 / n = 1"), below_2)
        .fails("init-set fails at {n = 0}: the initial condition faults there");
    // A state that is proved singly need not be in the set. One that is only given does.
    let given = case(COUNTER, odd).with(|part| {
        part.given =
            Some(Given { initial: vec![code(0)], others: vec![code(1)], steps: Vec::new() });
    });
    given.fails("init-set fails at {n = 0}");
    let step =
        Block { operator: OperatorRef(0), binding: Vec::new(), proof: Proof::Ex(steps(&[(0, 1)])) };
    given.with(|part| part.blocks.push(step)).passes("EX-R 1, EX-set 1, atom-R 1, init-set 1");
    assert!(
        case(&format!("{COUNTER} INIT n = 2"), SetRef(0))
            .accepted("EX-set 1, init-set 1")
            .to_string()
            .contains("vacuous")
    );
}

#[test]
fn an_smv_dead_end_steps_to_itself() {
    let case = |proof| {
        let block =
            SetBlock { operator: OperatorRef(0), method: Method::Backward, proof, concludes: None };
        let case = Case::of_text(
            "MODULE main VAR b : boolean; TRANS b & next(b) SPEC NAME s := FALSE",
            [],
        );
        case.with(|part| {
            part.given = Some(Given::default());
            part.sets = Some(Sets { bits: 1, blocks: vec![block], ..Sets::default() });
        })
    };
    let unfair =
        |set, refuted| case(SetProof::FairAf(vec![sctl_cert_format::FairLayer { set, refuted }]));
    unfair(SetRef(3), Some(0)).fails("init-set fails at {b = true}");
    unfair(SetRef(3), None).fails("AF-layer fails at {b = false}");
    unfair(SetRef(1), Some(0)).fails("AF-fair-layer fails at {b = true}");
}

/// The spec is false where a path starts, and a path may meet no dead end.
#[test]
fn a_given_step_spares_the_list_of_successors() {
    let text = "MODULE main VAR n : 0..1073741823; INIT n = 0 TRANS n != 5 SPEC NAME s := FALSE";
    let start = StateRef(0);
    let step = GivenStep { from: start, inputs: Bits::new(&[]), to: start };
    let given =
        Given { initial: vec![Bits::new(&[false; 30])], others: Vec::new(), steps: vec![step] };
    let mut case = Case::of_text(text, [Proof::FairEg(vec![lasso(&[0], 0, &[0])])])
        .with(|part| (part.claims[0].verdict, part.given) = (Verdict::False(start), Some(given)));
    case.model.limits.steps = 10_000;
    case.check().unwrap();
    let without = case.with(|part| part.given.as_mut().unwrap().steps.clear());
    assert_eq!(without.check().unwrap_err().kind(), sctl_check::ErrorKind::Limit);
}

/// The initial state `n = 0` is state 0. States 1 and 2 have `n` at 1 and 2.
fn with_given_step(spec: &str, proof: Proof, from: u32, to: u32) -> Case {
    let step = GivenStep { from: StateRef(from), inputs: Bits::new(&[]), to: StateRef(to) };
    let initial = vec![open_code(0, false)];
    let others = vec![open_code(1, false), open_code(2, false)];
    open_start(spec, [proof]).with(|part| {
        part.claims[0].verdict = Verdict::False(StateRef(0));
        part.given = Some(Given { initial, others, steps: vec![step] });
    })
}

#[test]
fn a_given_step_vouches_for_itself_only() {
    let ex = |to| Proof::Ex(steps(&[(0, to)]));
    with_given_step("AX (n = 0)", ex(1), 0, 1).accepted("EX-R 1, not-R 1");
    with_given_step("AX (n < 2)", ex(2), 0, 1).rejected("is not a successor");
    with_given_step("AX (n < 2)", ex(2), 1, 2).rejected("is not a successor");
    with_given_step("AX (n < 2)", ex(2), 0, 2).rejected("the given inputs do not lead");
    // A deadlock's step to itself cannot be given, or `not deadlock` would hold there.
    with_given_step("AX (n = 0)", ex(1), 2, 2).rejected("the given inputs do not lead");
    // The counter may also stay at 1, so the given step is not the only one.
    Case::of_text(&format!("{COUNTER} SPEC NAME s := EX n < 2"), [Proof::Ax(states(&[0]))])
        .with(|part| {
            let Part { claims, given, .. } = refutation().certificate.parts.remove(0);
            part.claims = claims;
            part.given = given;
        })
        .rejected("AX-R fails at state 0 {n = 1}: the body is not proved at state 0");
}
