//! What each method can finish, in models whose diagrams are huge in the order of declaration.

use super::{layers, set};
use crate::Case;
use sctl_cert_format::{
    Bits, Gate, Given, Hint, Layer, Method, OperatorRef, SetBlock, SetProof, SetRef, Sets,
    StateRef, Verdict,
};
use sctl_check::ErrorKind;

const WIDE: &str = "0 .. 1073741823";

fn with_block(text: &str, bits: u32, proof: SetProof) -> Case {
    let block = SetBlock { operator: OperatorRef(0), method: Method::Sat, proof, concludes: None };
    let mut case = Case::of_text(text, [])
        .with(|part| part.sets = Some(Sets { bits, blocks: vec![block], ..Sets::default() }));
    case.options.work = 200_000;
    case
}

/// Diagrams run out of work, so nothing here may fall back on them.
#[track_caller]
fn only_sat_finishes(case: &Case) -> sctl_check::Report {
    let [backward, _, sat] = case.by_each_method();
    assert_eq!(backward.check().unwrap_err().kind(), ErrorKind::Limit);
    sat.check().unwrap()
}

#[test]
fn sat_needs_no_diagram() {
    let native = |spec: &str| {
        format!(
            "Model m() {{ Var {{ on : Bool; a : ({WIDE}); b : ({WIDE}); }} Init {{ on := true; a := 0; b := 0; }}
             Transition {{ a = b : {{ on := true; }}; a != b && on : {{ a := b; }}; }} Atomic {{ lit := on; }} Spec {{ s := {spec}; }} }}"
        )
    };
    let on = SetRef(2);
    assert!(
        only_sat_finishes(&with_block(&native("AG lit"), 61, SetProof::Ar(on)))
            .deadlocks
            .in_sets
            .is_empty()
    );
    assert_eq!(
        only_sat_finishes(&with_block(&native("AG TRUE"), 61, SetProof::Ar(SetRef(1))))
            .deadlocks
            .in_sets
            .len(),
        1
    );
    let invariant = format!(
        "MODULE main VAR on : boolean; a : {WIDE}; b : {WIDE}; INIT on & a = 0 & b = 0 TRANS next(on) = on & a = b INVARSPEC NAME s := on"
    );
    let case = with_block(&invariant, 61, SetProof::Ar(on));
    only_sat_finishes(&case.with(|part| part.given = Some(Given::default())));
}

#[test]
fn a_hint_makes_a_step_free_of_quantifiers() {
    let text = format!(
        "MODULE main VAR on : boolean; a : {WIDE}; b : {WIDE}; pick : boolean; IVAR unused : 0..3; go : boolean;
         INIT !on & a = 0 & b = 0 ASSIGN next(b) := a; next(on) := next(pick); next(pick) := go & next(a) = next(b) ? {{TRUE, FALSE}} : FALSE; SPEC NAME s := EF on"
    );
    // Bit 61 is `pick`, and bit 64 `go`. `a` keeps its value.
    let hint = Hint { step: 0, choices: vec![(61, SetRef(1)), (64, SetRef(1))], uses: vec![0] };
    let proof = SetProof::Eu(vec![
        Layer { set: SetRef(2), hint: None },
        Layer { set: SetRef(1), hint: Some(hint) },
    ]);
    let case = with_block(&text, 62, proof).with(|part| part.given = Some(Given::default()));
    only_sat_finishes(&case);
    only_sat_finishes(&case.with_sets(|sets| {
        if let SetProof::Eu(layers) = &mut sets.blocks[0].proof
            && let Some(hint) = &mut layers[1].hint
        {
            hint.uses.clear();
        }
    }));
}

#[test]
fn counting_the_initial_states_costs_no_verdict() {
    /// So many take more work than a mere figure for the report is given.
    const LONG: u32 = (1 << 19) - 1;
    let case = |top: u32, given: bool| {
        let text =
            format!("MODULE main VAR a : 0..{top}; b : 0..{top}; INIT a = b SPEC NAME s := a = b");
        let bits = 2 * (top + 1).ilog2();
        let initial = Vec::from_iter(given.then(|| Bits::new(&vec![false; bits as usize])));
        Case::of_text(&text, []).with(|part| {
            part.given = Some(Given { initial, ..Given::default() });
            part.sets = Some(Sets { bits, method: Method::Sat, ..Sets::default() });
        })
    };
    assert_eq!(case(4095, true).accepted("atom-R 1, init-set 1").initial_states, 4096);
    assert_eq!(case(LONG, true).accepted("atom-R 1, init-set 1").initial_states, 1);
    // Without a state in hand, only the count can tell whether the claim is vacuous.
    assert_eq!(case(LONG, false).accepted("init-set 1").initial_states, LONG as usize + 1);
    let mut unknown = case((1 << 30) - 1, false);
    unknown.options.work = 200_000;
    assert_eq!(unknown.check().unwrap_err().kind(), ErrorKind::Limit);
    unknown
        .with(|part| part.claims[0].verdict = Verdict::False(StateRef(0)))
        .rejected("not an initial state");
    let odd = Case::of_text(
        "MODULE main VAR a : 0..6; b : boolean; c : 0..2; INIT a != 2 SPEC NAME s := TRUE",
        [],
    );
    assert_eq!(
        odd.with(|part| part.given = Some(Given::default())).accepted("init-set 1").initial_states,
        36
    );
}

#[test]
fn obligations_are_the_refuted_conjunctions() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join(format!("obligations-{}", std::process::id()));
    let mut case =
        Case::over_sets("", "AG not at1", [SetProof::Ar(SetRef(2 * (super::LEAVES + 276)))])
            .with_sets(|sets| {
                sets.gates.push(Gate([SetRef(2), SetRef(1), SetRef(0)]));
                sets.blocks[0].method = Method::Sat;
            });
    case.options.obligations = Some(folder.clone());
    case.rejected("AR-set fails");
    let first = std::fs::read_to_string(folder.join("part0-000001-block0-AR-set.cnf")).unwrap();
    assert!(
        first.contains(" Bit(Current, 0)\n") && first.contains("\np cnf ") && first.contains("\n-"),
        "{first}"
    );
    assert!(folder.join("part0-000002-block0-AR-set.cnf").is_file());
    case.options.obligations = Some(folder.join("part0-000001-block0-AR-set.cnf"));
    assert_eq!(case.check().unwrap_err().kind(), ErrorKind::Input);
    std::fs::remove_dir_all(folder).unwrap();
}

#[test]
fn beside_sets_a_disjunction_passes_over_a_fault() {
    Case::over_sets("", "faulty \\/ at0", []).passes("atom-R 1, or-R 1");
    Case::over_sets("", "faulty \\/ at1", []).fails("division by zero");
    Case::over_sets("", "EX (at2 \\/ faulty)", [SetProof::Ex(layers(&[&[0]]))])
        .with_sets(|sets| sets.blocks[0].concludes = Some(set(&[0])))
        .passes("EX-set 1, member 1, subset 1");
}
