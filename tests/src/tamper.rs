//! Small changes to a certificate or to its model.

use crate::logic::Problem;
use proptest::prelude::*;
use sctl_cert_format::{
    Bits, Hint, Lasso, LassoEnd, Layer, Method, Part, Proof, SetProof, SetRef, Sets, StateRef,
    States, Step, Verdict,
};

/// Changes, removes, repeats or moves one element.
fn disturb<T: Clone>(
    list: &mut Vec<T>,
    [how, which, other]: [usize; 3],
    change: impl FnOnce(&mut T),
) {
    let Some(which) = which.checked_rem(list.len()) else { return };
    match how % 6 {
        0 => _ = list.remove(which),
        1 => list.push(list[which].clone()),
        2 => {
            let other = other % list.len();
            list.swap(which, other);
        }
        _ => change(&mut list[which]),
    }
}

/// Changes one gate, set, hint or block.
fn alter_sets(sets: &mut Sets, [part, how, which, number, inner]: [usize; 5]) {
    let signals = 1 + (1 + sets.outer) * sets.bits + sets.gates.len() as u32;
    let dice = [how, which, number];
    let set = SetRef(number as u32 % (2 * signals));
    let method = [Method::Backward, Method::Forward, Method::Sat][inner % 3];
    let layers = |layers: &mut Vec<Layer>| {
        disturb(layers, dice, |layer| match inner % 4 {
            0 => {
                layer.hint = Some(Hint {
                    step: how as u32 % 8,
                    choices: vec![(which as u32 % 4, set)],
                    uses: vec![part as u32 % 4],
                });
            }
            1 => layer.set = SetRef(1),
            _ => layer.set = set,
        });
    };
    match part / 8 % 8 {
        0 => disturb(&mut sets.gates, [3, which, 0], |gate| gate.0[inner % 3].0 ^= 1),
        1 => disturb(&mut sets.blocks, dice, |block| block.operator.0 = number as u32 % 6),
        2 => sets
            .blocks
            .iter_mut()
            .map(|block| &mut block.method)
            .chain([&mut sets.method])
            .for_each(|own| *own = method),
        3 => disturb(&mut sets.blocks, [3, which, 0], |block| block.concludes = Some(set)),
        _ => disturb(&mut sets.blocks, [3, part / 64, 0], |block| match &mut block.proof {
            SetProof::Ex(own) | SetProof::Eu(own) | SetProof::Eg(own) => layers(own),
            SetProof::FairEg(_, all) if part % 2 == 0 => disturb(all, dice, layers),
            SetProof::Ax(own) | SetProof::Ar(own) | SetProof::FairEg(own, _) => {
                *own = if inner % 2 == 0 { set } else { SetRef(1) }
            }
            SetProof::Af(all) => disturb(all, dice, |own| *own = set),
            SetProof::FairAf(all) => disturb(all, dice, |own| {
                if inner % 2 == 0 {
                    own.set = set;
                } else {
                    own.refuted = (number as u32 % 4).checked_sub(1);
                }
            }),
        }),
    }
}

pub fn alter(certificate: &mut Part, change @ [part, how, which, number, inner]: [usize; 5]) {
    if let Some(sets) = certificate.sets.as_mut().filter(|_| part % 8 > 3) {
        return alter_sets(sets, change);
    }
    let dice = [how, which, number];
    let state = StateRef(number as u32 % 6);
    if let Some(given) = certificate.given.as_mut().filter(|_| part % 24 == 1) {
        let flip = |bits: &mut Bits| bits.0.iter_mut().for_each(|byte| *byte ^= 1 << (inner % 3));
        return match inner / 3 % 3 {
            0 => disturb(&mut given.initial, dice, flip),
            1 => disturb(&mut given.others, dice, flip),
            _ => disturb(&mut given.steps, dice, |step| step.to = state),
        };
    }
    let states = |list: &mut States| {
        if inner % 3 == 0 {
            list.0.push(state);
        } else {
            disturb(&mut list.0, dice, |entry| *entry = state);
        }
    };
    let steps = |list: &mut Vec<Step>| {
        disturb(list, dice, |step| {
            *if inner % 2 == 0 { &mut step.from } else { &mut step.to } = state;
        });
    };
    let lasso = |lasso: &mut Lasso| match (&mut lasso.end, inner % 4) {
        (LassoEnd::Merge { position, .. }, 0) => *position = state.0,
        (LassoEnd::Merge { witnesses, .. }, 1) => {
            disturb(witnesses, dice, |witness| *witness = state.0);
        }
        (end, 2) => *end = LassoEnd::Proved(state),
        _ => states(&mut lasso.path),
    };
    match part % 8 {
        0 => disturb(&mut certificate.claims, dice, |claim| {
            claim.verdict = if claim.verdict == Verdict::True {
                Verdict::False(StateRef(inner as u32 % 4 / 3))
            } else {
                Verdict::True
            }
        }),
        1 => disturb(&mut certificate.states, dice, |name| name.successor = state.0 % 3),
        2 => disturb(&mut certificate.blocks, dice, |block| {
            if inner % 2 == 0 { block.operator.0 = state.0 } else { block.binding.fill(state) }
        }),
        _ => disturb(&mut certificate.blocks, [3, part / 8, 0], |block| match &mut block.proof {
            Proof::Ex(list) => steps(list),
            Proof::Eu { r2, .. } if part % 2 == 0 => steps(r2),
            Proof::Ar { r2, .. } | Proof::Af { r2, .. } if part % 2 == 0 => states(r2),
            Proof::FairAf { ranks, .. } if part % 2 == 0 => disturb(ranks, dice, |rank| {
                if inner % 2 == 0 {
                    rank.refuted = state.0.checked_sub(3);
                } else {
                    states(&mut rank.states);
                }
            }),
            Proof::Ax(r1)
            | Proof::Eu { r1, .. }
            | Proof::Ar { r1, .. }
            | Proof::Af { r1, .. }
            | Proof::FairAf { r1, .. } => states(r1),
            Proof::Eg(lassos) | Proof::FairEg(lassos) => disturb(lassos, dice, lasso),
        }),
    }
}

/// Changes one edge, label or weight, which keeps the formulas and may flip their truth.
pub fn edit(problem: &mut Problem, [part, how, which, number, _]: [usize; 5]) {
    let count = problem.edges.len();
    match part % 4 {
        0 => problem.labels[how % 3][which % count] ^= true,
        1 => problem.weights[which % count] = number as u8 % 4,
        2 => problem.edges[which % count].push(number % count),
        _ => disturb(&mut problem.edges[which % count], [how, number, part], |to| {
            *to = number % count;
        }),
    }
}

pub fn engines() -> impl Strategy<Value = sctl::Engine> {
    prop::sample::select(vec![sctl::Engine::Explicit, sctl::Engine::Bdd, sctl::Engine::Sat])
}

pub fn changes() -> impl Strategy<Value = Vec<[usize; 5]>> {
    prop::collection::vec(prop::array::uniform5(0..1000_usize), 24)
}
