//! The compiled evaluator against the plain one.

use proptest::prelude::*;
use sctl::Model;
use sctl_core::Numbered;
use sctl_core::error::Outcome;
use sctl_core::formula::AtomId;
use sctl_core::state::State;
use sctl_core::system::System;
use sctl_tests::dice::Dice;
use sctl_tests::programs::native;
use sctl_tests::run::load;
use sctl_tests::seeded;
use sctl_tests::smv_models::SmvModel;

type Unfolded = Vec<(State, Vec<State>, Vec<bool>)>;

fn plainly(model: &Model, count: usize) -> Outcome<Unfolded> {
    let model = model.inner();
    let mut found = Vec::new();
    let mut system = System::new(model);
    let mut states: Numbered<_> = system.initial_states()?.into_iter().collect();
    while let Some(state) = states.get_index(found.len()).filter(|_| found.len() < count).cloned() {
        let successors: Vec<_> = system.successors(&state)?.into_iter().collect();
        let truths = model
            .atoms
            .iter()
            .enumerate()
            .map(|(id, atom)| {
                system.atom(
                    AtomId(id),
                    &(0..atom.arity)
                        .map(|back| &states[found.len().saturating_sub(back)])
                        .collect::<Vec<_>>(),
                )
            })
            .collect::<Outcome<_>>()?;
        states.extend(successors.clone());
        found.push((state, successors, truths));
    }
    Ok(found)
}

/// The same states, successors in the same order, the same truths; or a fault in both.
fn agree(text: &str, count: usize) -> Option<Unfolded> {
    let model = load(text);
    let plain = plainly(&model, count).ok();
    assert_eq!(sctl::internal::unfold(&model, count).ok(), plain, "{text}");
    plain
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn on_native_programs(choices in prop::collection::vec(any::<u8>(), 0..200)) {
        let text = native(&mut Dice(choices.iter()));
        // Growing counts find the states before the first fault too.
        for count in [1, 4, 20] {
            agree(&text, count);
        }
    }

    #[test]
    fn on_smv_models(choices in prop::collection::vec(any::<u8>(), 0..200)) {
        let text = SmvModel::new(&mut Dice(choices.iter())).text();
        prop_assert!(agree(&text, 30).is_some(), "{}", text);
        prop_assert!(agree(&sctl_tests::smv_words::text(&mut Dice(choices.iter())), 30).is_some());
        for count in [1, 30] {
            agree(&SmvModel::with_faults(&mut Dice(choices.iter())).text(), count);
        }
    }
}

#[test]
fn on_wide_states_with_many_rules() {
    let text = "Model wide() {
        Var { bit : Bool[150]; at : (0 .. 299); big : (0 .. 100000); }
        Init { bit := false; at := 0; big := 0; }
        Transition {
          rule walk (i : (0 .. 299)) when at = i && !(bit[i / 2] && bit[(7 * i) mod 150]) && big != 5
            : { bit[i / 2] := !bit[(i + 70) mod 150]; at := (13 * i + 1) mod 300; };
          rule jump (i : (0 .. 149)) when bit[i] && at > i && (big = 0 || big = i) : { big := i; at := i; };
        }
        Atomic { few := !(bit[0] || bit[64] || bit[149] || bit[1]); }
    }";
    assert_eq!(agree(text, 400).unwrap().len(), 400);
}

#[test]
fn on_sats() {
    let text = std::fs::read_to_string(sctl_tests::repository("examples/sats.model")).unwrap();
    assert_eq!(agree(&text, 1500).unwrap().len(), 1500);
}
