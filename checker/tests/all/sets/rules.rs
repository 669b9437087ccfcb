use super::{LEAVES, layers, set};
use crate::{Case, steps};
use sctl_cert_format::{
    Block, FairLayer, Gate, Hint, Layer, Method, OperatorRef, Proof, SetBlock, SetProof, SetRef,
    Sets,
};

fn one(spec: &str, proof: SetProof) -> Case {
    Case::over_sets("", spec, [proof])
}

#[test]
fn member() {
    one("AX not at0", SetProof::Ax(set(&[1]))).fails("no rule concludes the spec");
    let mixed = |members| {
        let step = Block {
            operator: OperatorRef(1),
            binding: Vec::new(),
            proof: Proof::Ex(steps(&[(0, 1)])),
        };
        one("EX AX at3", SetProof::Ax(set(members))).with(|part| part.blocks.push(step))
    };
    mixed(&[1]).passes("AX-set 1, EX-R 1, member 1");
    mixed(&[]).fails("EX-R fails at state 0 {n = 0}: the body is not proved at state 1");
    // The set reads an outer state, and its operator has none.
    one("AX TRUE", SetProof::Ax(SetRef(9))).fails("an outer state that its operator does not have");
    Case::over_sets("", "AX AX TRUE", [SetProof::Ax(SetRef(9)), SetProof::Ax(set(&[0]))])
        .fails("an outer state that its operator does not have");
    // The gates count, and not what they compute.
    let constant = |test| {
        one("AX TRUE", SetProof::Ax(SetRef(2 * (LEAVES + 276))))
            .with_sets(|sets| sets.gates.push(Gate([SetRef(test), SetRef(1), SetRef(1)])))
    };
    constant(2).passes("AX-set 1, member 1");
    constant(8).fails("an outer state that its operator does not have");
}

#[test]
fn ax_set() {
    one("AX not at0", SetProof::Ax(SetRef(1))).passes("AX-set 1, member 1");
    one("AX at1", SetProof::Ax(set(&[0]))).fails("AX-set fails at {n = 0}");
    // A deadlock is its own successor, and codes 6 and 7 are no states.
    one("AX (at1 \\/ at2)", SetProof::Ax(set(&[0, 6, 7]))).passes("AX-set 1, member 1");
    one("AX (at1 \\/ at2)", SetProof::Ax(set(&[0, 5]))).fails("AX-set fails at {n = 5}");
    let report = one("AX not at0", SetProof::Ax(set(&[0, 5]))).accepted("AX-set 1, member 1");
    assert!(
        report
            .to_string()
            .contains("a set of the proof has a deadlock, which may be unreachable: {n = 5}")
    );
}

#[test]
fn ex_set() {
    one("EX (at1 \\/ at5)", SetProof::Ex(layers(&[&[0], &[4, 5]]))).passes("EX-set 1, member 1");
    one("EX (at1 \\/ at5)", SetProof::Ex(layers(&[&[0], &[3, 5]])))
        .fails("EX-set fails at {n = 3}");
    one("EX at1", SetProof::Ex(layers(&[&[0, 5]]))).fails("EX-set fails at {n = 5}");
}

#[test]
fn ar_set() {
    let case = |spec, members| one(spec, SetProof::Ar(set(members)));
    case("AR(at3, not at4)", &[0, 1, 2, 3]).passes("AR-set 1, member 1");
    case("AR(at3, not at2)", &[0, 1, 2, 3]).fails(
        "AR-set fails at {n = 2} with the outer state {n = 0}: the second operand is not proved",
    );
    case("AR(at3, not at3)", &[0, 1, 2, 3]).fails("AR-set fails at {n = 3}");
    case("AR(at3, not at4)", &[0, 2, 3]).fails("{n = 0}: a successor is outside the set");
}

#[test]
fn eg_set() {
    let case = |spec, each| one(spec, SetProof::Eg(layers(each)));
    case("EG not at1", &[&[0, 5], &[2]]).passes("EG-set 1, member 1");
    case("EG not at2", &[&[0], &[2]]).fails("the body is not proved");
    case("EG not at1", &[&[0, 2], &[3]]).fails("EG-set fails at {n = 3}");
}

#[test]
fn eu_layer() {
    let case = |spec, each| one(spec, SetProof::Eu(layers(each)));
    case("EU(not at2, at4)", &[&[4], &[3, 4], &[1], &[0]]).passes("EU-layer 4, member 1");
    case("EU(not at1, at4)", &[&[4], &[3], &[1], &[0]]).fails("neither operand is proved");
    case("EU(not at2, at4)", &[&[4], &[3], &[0], &[1]])
        .fails("no successor is in an earlier layer");
    // Neither a loop nor a deadlock justifies itself.
    case("EF FALSE", &[&[0, 2]]).fails("EU-layer fails");
    case("EF at0", &[&[0], &[5]]).fails("EU-layer fails at {n = 5}");
    case("EF at4", &[&[4], &[1, 3]]).fails("EU-layer fails at {n = 1}");
}

#[test]
fn af_layer() {
    let case = |spec, each: &[&[u32]]| {
        one(spec, SetProof::Af(each.iter().map(|members| set(members)).collect()))
    };
    case("AF (at2 \\/ at3)", &[&[2, 3], &[1], &[0, 1]]).passes("AF-layer 3, member 1");
    case("AF at3", &[&[3], &[1, 2], &[0]]).fails("AF-layer fails at {n = 2}");
    case("AF (at2 \\/ at3)", &[&[2, 3], &[0, 1]]).fails("AF-layer fails at {n = 0}");
    case("AF at0", &[&[0], &[5]]).fails("AF-layer fails at {n = 5}");
}

#[test]
fn af_fair_layer() {
    let case = |constraints, each: &[(&[u32], Option<u32>)]| {
        Case::over_sets(
            constraints,
            "AF at3",
            [SetProof::FairAf(
                each.iter()
                    .map(|&(members, refuted)| FairLayer { set: set(members), refuted })
                    .collect(),
            )],
        )
    };
    case("TRUE; at4;", &[(&[3], None), (&[0, 1, 2], Some(1))])
        .passes("AF-fair-layer 1, AF-layer 1, member 1");
    case("TRUE; at4;", &[(&[3], None), (&[0, 1, 2], None)]).fails("AF-layer fails");
    case("TRUE; at4;", &[(&[3], None), (&[0, 1, 2], Some(2))]).fails("there is no constraint 2");
    case("TRUE; at2;", &[(&[3], None), (&[0, 1, 2], Some(1))])
        .fails("the negation of the layer's constraint is not proved");
    case("TRUE; at4;", &[(&[3], None), (&[0, 2], Some(1))])
        .fails("a successor is in neither this layer nor an earlier one");
}

#[test]
fn eg_fair_set() {
    let case = |body: &str, members, each: &[&[&[u32]]]| {
        Case::over_sets(
            "at3; at4;",
            &format!("EG {body}"),
            [SetProof::FairEg(set(members), each.iter().map(|own| layers(own)).collect())],
        )
    };
    let (to_3, to_4): (&[&[u32]], &[&[u32]]) = (&[&[3], &[1, 4]], &[&[4], &[3], &[1]]);
    case("not at2", &[0, 3, 4], &[to_3, to_4]).passes("EG-fair-layer 5, EG-fair-set 1, member 1");
    case("not at0", &[0, 3, 4], &[to_3, to_4])
        .fails("EG-fair-set fails at {n = 0} with the outer state {n = 0}: the body is not proved");
    case("not at2", &[0, 3, 4], &[to_3]).fails("there are layers for 1 of 2 constraints");
    case("not at1", &[0, 3, 4], &[to_3, to_4]).fails("EG-fair-layer fails at {n = 1}");
    case("not at2", &[0, 3, 4], &[to_3, to_3]).fails("EG-fair-layer fails at {n = 3}");
    // A constraint counts only where the path is back in the set.
    case("not at2", &[0, 3], &[to_3, to_4]).fails("EG-fair-layer fails at {n = 4}");
    case("not at2", &[0, 3, 4], &[&[&[3], &[1]], to_4])
        .fails("no successor is in a constraint's layers");
}

#[test]
fn subset() {
    let case = |members| {
        one("AX TRUE", SetProof::Ax(set(&[0, 1])))
            .with_sets(|sets| sets.blocks[0].concludes = Some(set(members)))
    };
    case(&[0]).passes("AX-set 1, member 1, subset 1");
    case(&[0, 2]).fails("subset fails at {n = 2}");
    case(&[1]).fails("no rule concludes the spec");
    // It is the concluded set that must stay within the binding.
    let narrowed = |whole, part| {
        one("AX TRUE", SetProof::Ax(whole)).with_sets(|sets| sets.blocks[0].concludes = Some(part))
    };
    narrowed(SetRef(1), SetRef(9)).fails("an outer state that its operator does not have");
    narrowed(SetRef(9), SetRef(0)).fails("no rule concludes the spec");
}

#[test]
fn blocks_lean_only_on_earlier_ones() {
    let case =
        Case::over_sets("", "AX AX not at0", [SetProof::Ax(set(&[1, 2])), SetProof::Ax(set(&[0]))]);
    case.passes("AX-set 2, member 1");
    case.with_sets(|sets| sets.blocks.reverse()).fails("AX-set fails at {n = 0}");
    let halved = case.with_sets(|sets| sets.blocks[0].proof = SetProof::Ax(set(&[1])));
    halved.fails("AX-set fails at {n = 0}");
    let other = SetBlock {
        proof: SetProof::Ax(set(&[2])),
        ..case.certificate.parts[0].sets.as_ref().unwrap().blocks[0].clone()
    };
    halved.with_sets(|sets| sets.blocks.insert(0, other)).passes("AX-set 3, member 1");
}

#[test]
fn a_fault_is_in_no_set() {
    for spec in ["AG (faulty \\/ not at0)", "AG (not faulty \\/ not at0)"] {
        one(spec, SetProof::Ar(SetRef(1))).fails("AR-set fails at {n = 0}");
    }
    let text = "Model m() { Var { n : (0 .. 7); } Init { n := 0; } Transition { true : { n := 0; }; n = 7 : { n := n + 1; }; } Spec { s := SPEC; o := EX(x, EX(y, deadlock(x), x), ini); } }";
    for (spec, proof) in
        [("AX TRUE", SetProof::Ax(SetRef(1))), ("EX TRUE", SetProof::Ex(layers(&[&[0, 7]])))]
    {
        let sets = one(spec, proof).certificate.parts.remove(0).sets;
        let case = Case::of_text(&text.replace("SPEC", spec), []).with(|part| part.sets = sets);
        case.fails("its successors fault");
        case.with_sets(|sets| {
            if let SetProof::Ex(layers) = &mut sets.blocks[0].proof {
                layers[0].hint = Some(Hint::default());
            }
        })
        .fails("its successors fault");
    }
}

#[test]
fn a_step_moves_only_the_current_state() {
    // The current state is 0 or 1, and the outer one is 0 or 1, or with `wide` up to 3.
    let case = |wide| {
        let inner = SetProof::Ex(vec![Layer { set: SetRef(2 * (LEAVES + 277)), hint: None }]);
        Case::over_sets("", "AX(x, EX(y, above(y, x), ini), ini)", [inner, SetProof::Ax(set(&[]))])
            .with_sets(|sets| {
                sets.gates.push(Gate([
                    SetRef(9),
                    if wide { SetRef(1) } else { SetRef(11) },
                    SetRef(0),
                ]));
                sets.gates.push(Gate([SetRef(2 * (LEAVES + 276)), set(&[0, 1]), SetRef(0)]));
            })
    };
    case(false).fails("no rule concludes the spec");
    case(true).fails("EX-set fails at {n = ");
    // Of the initial state's successors, 1 is below its successor 2, and 2 is not.
    case(false)
        .with_sets(|sets| sets.blocks[1].proof = SetProof::Ax(set(&[0])))
        .fails("AX-set fails at {n = 0}");
    let binding = |at: &str| {
        let sets =
            case(false).with_sets(|sets| sets.blocks.truncate(1)).certificate.parts.remove(0).sets;
        let step = Block {
            operator: OperatorRef(1),
            binding: Vec::new(),
            proof: Proof::Ex(steps(&[(0, at.parse().unwrap())])),
        };
        Case::new("EX(x, EX(y, above(y, x), ini), ini)", [])
            .with(|part| (part.sets, part.blocks) = (sets, vec![step]))
    };
    binding("1").passes("EX-R 1, EX-set 1, member 1");
    binding("2").fails("the body is not proved at state 2");
}

#[test]
fn no_hint_changes_a_meaning() {
    for (step, uses) in [(0, vec![]), (2, vec![0]), (2, vec![1]), (7, vec![5]), (99, vec![0, 1])] {
        let hinted = |each| {
            let hint = Hint {
                step,
                choices: vec![(0, SetRef(1)), (77, SetRef(9999))],
                uses: uses.clone(),
            };
            let mut layers = layers(each);
            for layer in &mut layers {
                layer.hint = Some(hint.clone());
            }
            one("EF at3", SetProof::Eu(layers))
        };
        hinted(&[&[3], &[1], &[0]]).passes("EU-layer 3, member 1");
        hinted(&[&[3], &[0], &[1]]).fails("EU-layer fails at {n = 0}");
        hinted(&[&[3], &[0, 1]]).fails("EU-layer fails at {n = 0}");
    }
}

/// No operand reads `b`, so only the sets bring it into the cone of influence.
#[test]
fn a_set_may_read_any_bit() {
    let case = |rest: &str, proof| {
        let text = format!(
            "Model m() {{ Var {{ b : Bool; }} Init {{ b := false; }} Transition {{ true : {{ b := !b; }}; }} {rest} }}"
        );
        let block =
            SetBlock { operator: OperatorRef(0), method: Method::Backward, proof, concludes: None };
        Case::of_text(&text, [])
            .with(|part| part.sets = Some(Sets { bits: 1, blocks: vec![block], ..Sets::default() }))
    };
    let [all, on, off] = [1, 2, 3].map(SetRef);
    case("Spec { s := AG TRUE; }", SetProof::Ar(off)).fails("a successor is outside the set");
    let layers = vec![Layer { set: on, hint: None }];
    case("Fairness { TRUE; } Spec { s := EG TRUE; }", SetProof::FairEg(all, vec![layers]))
        .fails("EG-fair-set fails at {b = true}");
}

#[test]
fn an_smv_step_that_faults_is_in_no_set() {
    let text = "MODULE main VAR n : 0..3; ASSIGN init(n) := 0; next(n) := n = 3 ? n + 1 : 1; SPEC NAME s := AG TRUE";
    let case = |set| {
        let block = SetBlock {
            operator: OperatorRef(0),
            method: Method::Backward,
            proof: SetProof::Ar(set),
            concludes: None,
        };
        Case::of_text(text, [])
            .with(|part| part.sets = Some(Sets { bits: 2, blocks: vec![block], ..Sets::default() }))
    };
    let [all, below_two] = [1, 3].map(SetRef);
    case(below_two).passes("AR-set 1, member 1");
    case(all).fails("AR-set fails at {n = 3}: its successors fault");
}
