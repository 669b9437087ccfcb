//! Random SMV models against the definition of their meaning, against themselves, and against NuSMV.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use sctl::Engine;
use sctl_core::model::{Dynamics, Model};
use sctl_core::state::State;
use sctl_core::system::System;
use sctl_core::value::Value;
use sctl_core::variable::Variable;
use sctl_tests::dice::Dice;
use sctl_tests::run::{certify, check_against_core, counts, load, with_engine};
use sctl_tests::smv_models::SmvModel;
use sctl_tests::{nusmv, seeded, smv_corners, smv_words};

fn choices() -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(any::<u8>(), 60..300)
}

/// Every valuation, in ascending order.
fn valuations(variables: &[Variable]) -> Vec<Vec<Value>> {
    variables.iter().fold(vec![Vec::new()], |all, variable| {
        let extend = |start: &Vec<Value>| {
            let members = variable.ty.members().unwrap();
            members.map(|member| [start.clone(), vec![member.into()]].concat()).collect::<Vec<_>>()
        };
        all.iter().flat_map(extend).collect()
    })
}

/// The plans find what trying every frame does, and fault exactly where that does.
fn plans_follow_the_definition(model: &Model, sources: &[u8]) {
    let (Dynamics::Relation(relation), mut system) = (&model.dynamics, System::new(model)) else {
        unreachable!()
    };
    let states: Vec<_> = valuations(&model.variables)
        .iter()
        .map(|values| State::new(values, &mut Vec::new()))
        .collect();
    let those = |meets: &mut dyn FnMut(&State) -> Option<bool>| {
        let each = states.iter().map(|state| Some(meets(state)?.then(|| state.clone())));
        each.collect::<Option<Vec<_>>>().map(|all| all.into_iter().flatten().collect::<Vec<_>>())
    };
    let initial = those(&mut |state| system.meets_initial(relation, state).ok());
    assert_eq!(system.initial_states().ok(), initial);
    let inputs = valuations(&relation.inputs);
    for from in sources.iter().map(|&roll| &states[usize::from(roll) * 37 % states.len()]) {
        let successors = those(&mut |to| {
            inputs.iter().try_fold(false, |met, inputs| {
                Some(system.meets_step(relation, from, inputs, to).ok()? | met)
            })
        });
        assert_eq!(system.successors(from).ok().map(Vec::from_iter), successors);
    }
}

/// Some of its moves share a definition, leave a variable free, or fault.
fn disjunction_of_moves(rolls: &mut impl Iterator<Item = u8>) -> String {
    let mut pick =
        |options: &[&'static str]| options[usize::from(rolls.next().unwrap()) % options.len()];
    let step = |_| {
        let guard =
            pick(&["x < 2", "y = z", "i", "TRUE", "!i", "x != y", "z > 0", "TRUE", "4 / x > 2"]);
        let x = pick(&[
            "next(x) = x",
            "next(x) = x + 1",
            "next(x) = next(z)",
            "next(x) != x",
            "next(x) in {0, y}",
        ]);
        let rest = pick(&[
            "keep",
            "keep",
            "next(y) = x & next(z) = z",
            "next(z) = 2 - z & TRUE",
            "(next(y) = 0 | next(z) = 0) & y < 2",
        ]);
        format!("{guard} & {x} & {rest}")
    };
    let moves: Vec<_> = (0..4).map(step).collect();
    format!(
        "MODULE main VAR x : 0..2; y : 0..2; z : 0..2; IVAR i : boolean; INIT x = 1
        DEFINE keep := next(y) = y & next(z) = z; some := {} | {}; TRANS some | {} | {} {}",
        moves[0],
        moves[1],
        moves[2],
        moves[3],
        pick(&["", "INVAR x + y < 4", "ASSIGN next(z) := {z, 1};"])
    )
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn plans_list_the_solutions(choices in choices()) {
        for generate in [SmvModel::new, SmvModel::with_faults] {
            plans_follow_the_definition(load(&generate(&mut Dice(choices.iter())).text()).inner(), &choices[..4]);
        }
    }

    #[test]
    fn plans_list_the_solutions_of_moves(choices in choices()) {
        let model = load(&disjunction_of_moves(&mut choices.iter().copied().cycle()));
        plans_follow_the_definition(model.inner(), &choices[..8]);
        let [singly, in_sets] = [Engine::Explicit, Engine::Bdd].map(|engine| sctl_tests::run::try_counts(&model, engine));
        prop_assert_eq!(singly, in_sets);
    }

    #[test]
    fn no_order_decides_between_a_fault_and_a_verdict(choices in choices()) {
        let mut model = SmvModel::with_faults(&mut Dice(choices.iter()));
        let answer = |model: &SmvModel| {
            let model = load(&model.text());
            let [singly, in_sets] = [Engine::Explicit, Engine::Bdd].map(|engine| sctl_tests::run::try_counts(&model, engine));
            assert_eq!(singly, in_sets);
            singly
        };
        let first = answer(&model);
        model.variables.rotate_left(usize::from(choices[0]) % 6);
        model.variables.reverse();
        model.sections.reverse();
        prop_assert_eq!(first, answer(&model), "{}", model.text());
    }
}

/// How many models to generate, the engine that goes first, and the generator.
type Family = (u32, Engine, fn(&mut Dice<'_>) -> String);

const CTL: Family = (80, Engine::Explicit, |dice| SmvModel::new(dice).text());
/// Some of these products have too many steps for the explicit engine alone.
const LTL: Family = (40, Engine::Auto, |dice| SmvModel::with_paths(dice).text());
const WORDS: Family = (40, Engine::Explicit, smv_words::text);
const CORNERS: Family = (60, Engine::Explicit, smv_corners::text);

#[test]
fn the_engines_agree_on_ctl() {
    compare(CTL, None);
}

#[test]
fn the_engines_agree_on_ltl_and_bounds() {
    compare(LTL, None);
}

#[test]
fn the_engines_agree_on_words() {
    compare(WORDS, None);
}

#[test]
fn the_engines_agree_on_names_bounds_and_cycles() {
    compare(CORNERS, None);
}

#[test]
#[ignore = "needs NuSMV, with its path in NUSMV"]
fn verdicts_and_counts_are_those_of_nusmv() {
    for family in [CTL, LTL, WORDS, CORNERS] {
        compare(family, Some(&nusmv::binary()));
    }
}

/// The engines must agree, with certificates, and so must NuSMV if its `binary` is given.
fn compare((cases, first, generate): Family, binary: Option<&str>) {
    let mut runner = TestRunner::new(seeded(cases));
    let mut compared = 0;
    for _ in 0..runner.config().cases {
        let text = generate(&mut Dice(choices().new_tree(&mut runner).unwrap().current().iter()));
        println!("{text}");
        let model = load(&text);
        let [proved, others @ ..] =
            [first, Engine::Bdd, Engine::Sat].map(|engine| certify(&model, &with_engine(engine)));
        for other in &others {
            assert_eq!(other.verdicts, proved.verdicts, "{text}");
        }
        check_against_core(&model, &proved.certificate);
        let verdicts = proved
            .outcome
            .specs
            .iter()
            .map(|spec| spec.name.clone())
            .zip(proved.verdicts)
            .collect();
        let ask = |binary: &str| match nusmv::ask(binary, &text) {
            Some(answer) if answer.verdicts != verdicts && text.contains("COMPASSION") => {
                println!("NuSMV is asked again, with compassion spelt out");
                nusmv::ask(binary, &nusmv::with_compassion_spelt_out(&text))
            }
            answer => answer,
        };
        if let Some(answer) = binary.and_then(ask) {
            assert_eq!(answer.verdicts, verdicts, "{text}");
            assert_eq!(answer.states, counts(&model)[0], "{text}");
            compared += 1;
        }
    }
    println!("compared {compared} models");
    assert!(binary.is_none() || 2 * compared > runner.config().cases, "NuSMV refused most models");
}
