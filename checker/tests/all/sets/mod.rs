//! Blocks over sets. Each case is checked by every method, since none may change its fate.

mod given;
mod kernel;
mod methods;
mod rules;

use crate::Case;
use sctl_cert_format::{Gate, Layer, Method, OperatorRef, SetBlock, SetProof, SetRef, Sets};
use sctl_check::ErrorKind;

const METHODS: [Method; 3] = [Method::Backward, Method::Forward, Method::Sat];
/// The signals before the gates: false, and three bits each for the current and one outer state.
const LEAVES: u32 = 7;

/// The gates that every case has: for each set of the eight codes, one that stands for it.
fn gates(leaves: u32) -> Vec<Gate> {
    let gate = |position: u32| SetRef(2 * (leaves + position));
    let ones = (0..4).map(|mask| Gate([SetRef(6), SetRef(mask >> 1), SetRef(mask & 1)]));
    let twos = (0..16).map(|mask| Gate([SetRef(4), gate(mask >> 2), gate(mask & 3)]));
    ones.chain(twos)
        .chain((0..256).map(|mask| Gate([SetRef(2), gate(4 + (mask >> 4)), gate(4 + (mask & 15))])))
        .collect()
}

/// The states with these values of `n`.
fn set(members: &[u32]) -> SetRef {
    SetRef(2 * (LEAVES + 20 + members.iter().map(|n| 1 << n).sum::<u32>()))
}

fn layers(each: &[&[u32]]) -> Vec<Layer> {
    each.iter().map(|members| Layer { set: set(members), hint: None }).collect()
}

impl Case {
    /// The blocks are for the operators 0, 1 and so on. A second spec makes room for an outer state.
    fn over_sets(
        constraints: &str,
        spec: &str,
        proofs: impl IntoIterator<Item = SetProof>,
    ) -> Self {
        let block = |(number, proof)| SetBlock {
            operator: OperatorRef(number),
            method: Method::Backward,
            proof,
            concludes: None,
        };
        let sets = Sets {
            bits: 3,
            outer: 1,
            gates: gates(LEAVES),
            blocks: (0..).zip(proofs).map(block).collect(),
            ..Sets::default()
        };
        Self::fair(constraints, &format!("{spec}; other := EX(x, EX(y, above(x, y), x), ini)"), [])
            .with(|part| part.sets = Some(sets))
    }

    fn with_sets(&self, change: impl FnOnce(&mut Sets)) -> Self {
        self.with(|part| change(part.sets.as_mut().unwrap()))
    }

    fn by_each_method(&self) -> [Self; 3] {
        METHODS.map(|method| {
            self.with_sets(|sets| {
                for own in
                    sets.blocks.iter_mut().map(|block| &mut block.method).chain([&mut sets.method])
                {
                    *own = method;
                }
            })
        })
    }

    #[track_caller]
    fn passes(&self, rules: &str) {
        for case in self.by_each_method() {
            case.accepted(rules);
        }
    }

    #[track_caller]
    fn fails(&self, reason: &str) {
        for case in self.by_each_method() {
            case.rejected(reason);
        }
    }
}

#[test]
fn sets_must_fit_the_model() {
    let case = Case::over_sets("", "AG TRUE", [SetProof::Ar(SetRef(1))]);
    case.passes("AR-set 1, member 1");
    case.with_sets(|sets| sets.bits = 4).rejected("the sets are over 4 bits");
    case.with_sets(|sets| sets.outer = 2).rejected("and 2 outer states");
    case.with_sets(|sets| sets.gates[0].0[1] = SetRef(2 * LEAVES))
        .rejected("there is no signal 7 yet");
    case.with_sets(|sets| sets.blocks[0].proof = SetProof::Ar(SetRef(9999)))
        .rejected("there is no signal 4999 yet");
    case.with_sets(|sets| sets.blocks[0].operator = OperatorRef(1))
        .rejected("no claim has such an operator");
    case.with_sets(|sets| sets.blocks[0].proof = SetProof::Ax(SetRef(1)))
        .rejected("its rules are those of another operator");
    case.with_sets(|sets| sets.order = vec![2, 2, 99, 0]).passes("AR-set 1, member 1");
    case.with_whole(|certificate| certificate.parts.push(Default::default()))
        .rejected("makes no claim");
    case.with_whole(|certificate| certificate.parts.push(certificate.parts[0].clone()))
        .rejected("claimed twice");
    let lists = "Model m() { Var { l : list int; } Init { l := []; } Transition { true : { l := []; }; } Spec { s := AG TRUE; } }";
    Case::of_text(lists, [])
        .with(|part| part.sets = Some(Sets::default()))
        .rejected("the model has no circuit: `l` holds a list");
}

#[test]
fn work_and_memory_are_limited() {
    let text = "MODULE main VAR a : 0..65535; b : 0..65535; ASSIGN init(a) := 0; init(b) := 0; next(b) := b; next(a) := a; SPEC NAME s := AG (a * b = b * a)";
    let block = SetBlock {
        operator: OperatorRef(0),
        method: Method::Backward,
        proof: SetProof::Ar(SetRef(1)),
        concludes: None,
    };
    let case = Case::of_text(text, [])
        .with(|part| part.sets = Some(Sets { bits: 32, blocks: vec![block], ..Sets::default() }));
    for (work, memory, flag) in
        [(20_000, usize::MAX, "--max-work"), (u64::MAX, 300_000, "--max-memory")]
    {
        for mut case in case.by_each_method() {
            case.options.work = work;
            case.options.memory = memory;
            let error = case.check().unwrap_err();
            assert!(
                error.kind() == ErrorKind::Limit && error.to_string().contains(flag),
                "{error}"
            );
        }
    }
}
