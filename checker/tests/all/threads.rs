//! Blocks that are long enough to be shared among threads.

use super::{Case, Proof, StateName, StateRef, states};
use std::num::NonZeroUsize;

/// State `n` steps to `2n + 1` and `2n + 2`. Those from this one on are deadlocks.
const INNER: u32 = 4095;
const ALL: u32 = 2 * INNER + 1;

fn on_each_count(spec: &str, blocks: &[Proof]) -> [Case; 3] {
    let text = format!(
        "Model m() {{ Var {{ n : int; }} Init {{ n := 0; }}
           Transition {{ n < {INNER} : {{ n := 2 * n + 1; }}; n < {INNER} : {{ n := 2 * n + 2; }}; }}
           Atomic {{ leaf := n >= {INNER}; }} Spec {{ s := {spec}; }} }}"
    );
    let name = |child: u32| StateName { parent: StateRef(child / 2), successor: child % 2 };
    let case = Case::of_text(&text, blocks.to_vec())
        .with(|part| part.states = (0..ALL - 1).map(name).collect());
    [1, 2, 5].map(|threads| {
        let mut case = case.clone();
        case.options.threads = NonZeroUsize::new(threads);
        case
    })
}

fn invariant(members: impl Iterator<Item = u32>) -> Proof {
    Proof::Ar { r1: states(&Vec::from_iter(members)), r2: states(&[]) }
}

#[test]
fn the_record_counts_the_work_of_every_thread() {
    for case in on_each_count("AG TRUE", &[invariant(0..ALL)]) {
        let report = case.accepted("AR-R1 8191, AR-merge 12286, top-R 8191");
        assert_eq!((report.states, report.deadlocks.count), (8191, 4096));
        assert_eq!(report.deadlocks.examples[9], "state 4104 {n = 4104}");
    }
}

#[test]
fn the_first_failure_is_reported() {
    let members = (0..ALL).filter(|n| *n < 6000 || n % 40 != 0);
    for case in on_each_count("AG TRUE", &[invariant(members)]) {
        case.rejected("AR-merge fails at state 6000 ");
    }
    for case in on_each_count("TRUE", &[]) {
        case.with(|part| {
            for name in part.states.iter_mut().skip(7000).step_by(40) {
                name.successor = 2;
            }
        })
        .rejected("state 3500 {n = 3500} has no successor 2");
    }
}

#[test]
fn a_premise_must_be_earlier_whichever_thread_has_it() {
    let leaves = Vec::from_iter(INNER..ALL);
    let inner = Vec::from_iter((0..INNER).rev());
    let proof = |inner: &[u32]| [Proof::Af { r1: states(&leaves), r2: states(inner) }];
    for case in on_each_count("AF leaf", &proof(&inner)) {
        case.accepted("AF-R1 4096, AF-R2 4095, atom-R 4096");
    }
    for late in [1, 64, 129, 2047] {
        let order = Vec::from_iter(inner.iter().copied().filter(|&n| n != late).chain([late]));
        for case in on_each_count("AF leaf", &proof(&order)) {
            case.rejected(&format!("state {late} {{n = {late}}} is not proved earlier"));
        }
    }
}

#[test]
fn a_block_concludes_at_its_own_states_only() {
    let blocks = |missing| {
        [Proof::Ax(states(&Vec::from_iter((0..ALL).filter(|&n| n != missing)))), invariant(0..ALL)]
    };
    for case in on_each_count("AG AX TRUE", &blocks(ALL)) {
        case.accepted("AR-R1 8191, AR-merge 12286, AX-R 8191, top-R 12286");
    }
    for missing in [1, 63, 64, 65, 4160, ALL - 1] {
        let [alone, ..] = on_each_count("AG AX TRUE", &blocks(missing));
        alone.rejected(&format!("AR-R1 fails at state {missing} "));
    }
}

#[test]
fn the_record_names_ten_deadlocks_however_many_parts_have_them() {
    let [case, ..] = on_each_count("AG TRUE; t := AG TRUE", &[invariant(0..ALL)]);
    let twice = case.with_whole(|certificate| {
        certificate.parts.push(certificate.parts[0].clone());
        certificate.parts[1].claims[0].spec = "t".into();
    });
    let deadlocks = twice.check().unwrap().deadlocks;
    assert_eq!((deadlocks.count, deadlocks.examples.len()), (8192, 10));
}
