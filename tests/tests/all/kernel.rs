//! The checker's SAT kernel and solver against brute force.

use proptest::collection::vec;
use proptest::prelude::*;
use sctl_check::sat::Encoding;
use sctl_check::sat::kernel::{ClauseId, Kernel, Literal};
use sctl_sets::gates::{Gates, Leaf, Wire};
use sctl_tests::seeded;

const VARIABLES: u32 = 4;

fn satisfies(row: u32, clause: &[Literal]) -> bool {
    clause.iter().any(|literal| row >> literal.variable() & 1 != literal.0 & 1)
}

fn clause() -> impl Strategy<Value = Vec<Literal>> {
    vec((0..2 * VARIABLES).prop_map(Literal), 0..4)
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn whatever_it_derives_follows(axioms in vec(clause().prop_filter("not empty", |clause| !clause.is_empty()), 1..7), tries in vec((clause(), vec(0..10_usize, 0..5)), 200)) {
        let mut kernel = Kernel::default();
for axiom in &axioms { kernel.axiom(axiom); }
        let models: Vec<_> = (0..1 << VARIABLES).filter(|&row| axioms.iter().all(|axiom| satisfies(row, axiom))).collect();
        for (clause, steps) in tries {
            if kernel.deriver().derive(&clause, &steps.into_iter().map(ClauseId).collect::<Vec<_>>()).is_some() {
                prop_assert!(models.iter().all(|&row| satisfies(row, &clause)));
            }
        }
    }

    #[test]
    fn gates_are_satisfied_exactly_if_they_can_be(shapes in vec(prop::array::uniform4(0..1000_usize), 60), questions in vec(vec(0..1000_usize, 1..5), 12)) {
        let (mut gates, mut encoding) = (Gates::default(), Encoding::default());
        let mut wires: Vec<_> = (0..7).map(|input| gates.leaf(Leaf::Input(input))).chain([Wire::TRUE]).collect();
        let choose = |wires: &[Wire], number: usize| wires[number / 2 % wires.len()].negated_if(number % 2 == 1);
        for [kind, operands @ ..] in shapes {
            let [a, b, c] = operands.map(|number| choose(&wires, number));
            wires.push(if kind % 3 == 0 { gates.and(a, b) } else { gates.mux(a, b, if kind % 3 == 1 { c } else { !b }) });
        }
        for question in questions {
            let question: Vec<_> = question.into_iter().map(|number| choose(&wires, number)).collect();
            let holds = |leaf: &dyn Fn(Leaf) -> bool| question.iter().all(|&wire| gates.evaluate(wire, leaf, &mut Default::default()));
            let possible = (0..128).any(|row| holds(&|leaf| matches!(leaf, Leaf::Input(input) if row >> input & 1 == 1)));
            let found = encoding.satisfy(&gates, &question, &mut |_| Ok(())).unwrap();
            prop_assert_eq!(found.map(|values| holds(&|leaf| values.get(&leaf) == Some(&true))), possible.then_some(true));
        }
    }
}

/// It takes thousands of conflicts, so the solver restarts and drops clauses.
#[test]
fn nine_pigeons_do_not_fit_eight_holes() {
    for (pigeons, fit) in [(8, true), (9, false)] {
        let mut gates = Gates::default();
        let places: Vec<Vec<_>> = (0..pigeons)
            .map(|pigeon| (0..8).map(|hole| gates.leaf(Leaf::Input(8 * pigeon + hole))).collect())
            .collect();
        let mut wires: Vec<_> = places.iter().map(|holes| gates.any(holes)).collect();
        for (first, second) in
            (0..pigeons).flat_map(|first| (0..first).map(move |second| (first, second)))
        {
            wires.extend((0..8).map(|hole| !gates.and(places[first][hole], places[second][hole])));
        }
        let all = gates.all(&wires);
        assert_eq!(
            Encoding::default().satisfy(&gates, &[all], &mut |_| Ok(())).unwrap().is_some(),
            fit
        );
    }
}
