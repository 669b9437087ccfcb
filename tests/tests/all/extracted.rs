//! `sctl-check` against the checker that is proved sound in `proofs`.

use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use sctl::Model;
use sctl_core::formula::{AtomId, Formula, FormulaId, Formulas, Paths, Predicate, Temporal, Term};
use sctl_tests::dice::Dice;
use sctl_tests::extracted::{Extracted, Tables, normal, place, terms};
use sctl_tests::logic::{Problem, problem};
use sctl_tests::run::{certify, check, load, try_load, with_engine};
use sctl_tests::seeded;
use sctl_tests::tamper::{alter, changes, edit, engines};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

/// The problem's model, with more initial states if `spread` is not 0 and its constraints allow that.
/// With `fault`, a guard or an atom faults at one state.
fn model(problem: &Problem, spread: usize, fault: Option<[usize; 2]>) -> Model {
    let mut text = problem.text();
    let count = problem.edges.len();
    if let Some([kind, vertex]) = fault {
        let test = format!("1 / (n - {}) > 1", vertex % count);
        text = match kind % 4 {
            3 => text.replace("Transition {", &format!("Transition {{ {test} : {{}};")),
            atom => {
                text.replace(&format!("p{atom}(s) := s("), &format!("p{atom}(s) := s({test} || "))
            }
        };
    }
    try_load(
        &text.replace("Init { n := 0;", &format!("Init {{ n := any (0 .. {});", spread % count)),
    )
    .unwrap_or_else(|_| load(&text))
}

#[test]
#[ignore = "needs the extracted checker; proofs/check runs it"]
fn both_checkers_accept_the_same_certificates() {
    let shared =
        RefCell::new((Extracted::start(), BTreeMap::<&str, usize>::new(), BTreeSet::new()));
    let cases =
        (engines(), problem(5, 3, 0..3), prop_oneof![Just(0), 1..3_usize], changes(), changes());
    let result = TestRunner::new(seeded(1000)).run(
        &cases,
        |(engine, problem, spread, edits, alterations)| {
            let (extracted, tally, rules) = &mut *shared.borrow_mut();
            let original =
                certify(&model(&problem, spread, None), &with_engine(engine)).certificate;
            for (round, (edits, alterations)) in
                edits.chunks(3).zip(alterations.chunks(3)).enumerate()
            {
                let mut problem = problem.clone();
                let mut certificate = original.clone();
                for &change in edits[..edits[0][4] % 3].iter().filter(|_| round > 4) {
                    edit(&mut problem, change);
                }
                let model = model(
                    &problem,
                    spread + usize::from(round == 3),
                    (round == 4).then_some([edits[0][0], edits[0][1]]),
                );
                let tables = Tables::new(model.inner());
                for part in certificate.parts.iter_mut().filter(|_| round % 2 == 1) {
                    *part =
                        tables.by_value(part, 1 + edits[1][0] % 3).unwrap_or_else(|| part.clone());
                }
                for (changed, &alteration) in alterations.iter().enumerate() {
                    let own = check(&model, &certificate, true);
                    let proved = extracted.accepts(&tables, &certificate);
                    let kind = match (&own, proved) {
                        (Ok(_), true) if round == 0 && changed == 0 => "honest and accepted",
                        (Ok(_), true) if certificate == original && round < 3 => {
                            "unchanged by the tampering"
                        }
                        (Ok(_), true) => "changed and accepted",
                        (Err(_), false) => "rejected",
                        _ => {
                            return Err(TestCaseError::fail(format!(
                                "{own:?}, against {proved}\n{}\n{certificate:?}",
                                problem.text()
                            )));
                        }
                    };
                    *tally.entry(kind).or_default() += 1;
                    rules.extend(own.into_iter().flat_map(|report| report.rules.into_keys()));
                    let part = alteration[3] % certificate.parts.len();
                    alter(&mut certificate.parts[part], alteration);
                }
            }
            Ok(())
        },
    );
    result.unwrap_or_else(|failure| panic!("{failure}"));
    let (_, tally, rules) = shared.into_inner();
    println!("{tally:#?}");
    assert!(tally["changed and accepted"] > 3000 && tally["rejected"] > 3000);
    assert!(rules.len() >= 30, "{rules:?}");
}

/// A formula as the Coq development writes it, and what the product makes of it.
fn written(dice: &mut Dice<'_>, formulas: &mut Formulas, depth: usize) -> (String, FormulaId) {
    let mut term = || [Term::Here, Term::Outer(0), Term::Outer(1), Term::Named(0)][dice.roll(4)];
    let all = [term(), term()];
    let at = term();
    let binding = &all[..dice.roll(3)];
    let kind = dice.roll(if depth == 0 { 2 } else { 10 });
    if kind == 0 {
        return ("0".into(), Formulas::TRUE);
    }
    if kind == 1 {
        let atom = dice.roll(3);
        let formula = Formula::Atom {
            predicate: Predicate::Atom(AtomId(atom)),
            positive: true,
            arguments: binding.into(),
        };
        return (format!("1 {} {}", atom + 1, terms(binding)), formulas.add(formula));
    }
    let [(first, f), (second, g)] = [(); 2].map(|()| written(dice, formulas, depth - 1));
    let (head, operands, temporal) = match kind {
        2 => return (format!("2 {first}"), !f),
        3 => return (format!("3 {first} {second}"), formulas.add(Formula::And(vec![f, g]))),
        4 => return (format!("4 {first} {second}"), formulas.add(Formula::Or(vec![f, g]))),
        5 => (5, format!("0 {first}"), Temporal::Next(f)),
        6 => (5, format!("1 {first}"), Temporal::Finally(f)),
        7 => (5, format!("2 {first}"), Temporal::Globally(f)),
        8 => (6, format!("0 {first} {second}"), Temporal::Until(f, g)),
        _ => (6, format!("1 {first} {second}"), Temporal::Release(f, g)),
    };
    let quantifier = dice.roll(2);
    let paths = dice.roll(2);
    let formula = [Formulas::exists, Formulas::for_all][quantifier](
        formulas,
        [Paths::All, Paths::Fair][paths],
        temporal,
        binding,
        at,
    );
    (format!("{head} {quantifier} {paths} {operands} {}", place(binding, at)), formula)
}

#[test]
#[ignore = "needs the extracted checker; proofs/check runs it"]
fn both_reduce_formulas_alike() {
    let extracted = RefCell::new(Extracted::start());
    proptest!(seeded(3000), |(choices in prop::collection::vec(any::<u8>(), 150))| {
        let mut formulas = Formulas::default();
        let (text, formula) = written(&mut Dice(choices.iter()), &mut formulas, 3);
        prop_assert_eq!(extracted.borrow_mut().ask(&format!("reduce {text}")), normal(&formulas, formula), "{}", text);
    });
}
