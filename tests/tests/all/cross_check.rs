//! The prover against the definitions, on random graphs and formulas.

use proptest::prelude::*;
use sctl::{Engine, Store};
use sctl_tests::logic::{Formula, Problem, Quantifier, Temporal, Term, problem};
use sctl_tests::run::{certify, load, with_engine};
use sctl_tests::unfolding::Unfolder;
use sctl_tests::{literal, seeded};

fn agrees(problem: &Problem, options: &sctl::Options) {
    let text = problem.text();
    let expected = problem.verdicts();
    let proved = certify(&load(&text), options);
    assert_eq!(proved.verdicts, expected, "{text}");
    assert!(
        proved
            .outcome
            .specs
            .iter()
            .zip(expected)
            .all(|(spec, truth)| spec.counterexample.is_some() != truth),
        "{text}"
    );
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn without_fairness(problem in problem(7, 4, 0..1)) {
        agrees(&problem, &with_engine(Engine::Explicit));
    }

    #[test]
    fn with_fairness(problem in problem(7, 3, 1..4)) {
        agrees(&problem, &with_engine(Engine::Explicit));
    }

    #[test]
    fn over_diagrams(plain in problem(9, 4, 0..1), fair in problem(9, 3, 1..4)) {
        agrees(&plain, &with_engine(Engine::Bdd));
        agrees(&fair, &with_engine(Engine::Bdd));
    }

    #[test]
    fn over_clauses(plain in problem(7, 3, 0..1), fair in problem(7, 2, 1..3)) {
        agrees(&plain, &with_engine(Engine::Sat));
        agrees(&fair, &with_engine(Engine::Sat));
    }

    #[test]
    fn with_a_constant_hash(problem in problem(12, 2, 0..2)) {
        let mut options = with_engine(Engine::Explicit);
        options.constant_hash = true;
        agrees(&problem, &options);
    }

    #[test]
    fn with_the_bdd_store(problem in problem(12, 2, 0..2)) {
        let mut options = with_engine(Engine::Explicit);
        options.store = Store::Bdd;
        agrees(&problem, &options);
    }

    #[test]
    fn sharing_is_only_sharing(problem in problem(4, 2, 0..1)) {
        let model = load(&problem.text());
        let proved = certify(&model, &with_engine(Engine::Explicit));
        prop_assert_eq!(&proved.verdicts, &problem.specs.iter().map(|spec| literal::decide(&problem, spec)).collect::<Vec<_>>());
        let unfolder = Unfolder::new(model.inner(), &proved.certificate);
        for mut tree in unfolder.trees() {
            prop_assert!(unfolder.is_proof(&tree));
            // The literal check can fail: it notices a missing premise.
            prop_assert!(tree.premises.pop().is_none() || !unfolder.is_proof(&tree));
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    /// Large enough for efforts to run out, so that regions are shared, deferred and resumed.
    #[test]
    fn on_larger_graphs(problem in problem(250, 2, 0..3)) {
        for engine in [Engine::Explicit, Engine::Bdd, Engine::Auto] {
            agrees(&problem, &with_engine(engine));
        }
    }
}

/// The problem's graph beside thirteen switches that flip freely. No atom reads them, so verdicts
/// about the graph's steps alone do not change, and there are 8,192 times the states.
fn widened(problem: &Problem) -> String {
    let text = problem
        .text()
        .replace("Var { n", "Var { on : Bool[13]; n")
        .replace("Init { n", "Init { on := false; n");
    let flipping = |(position, line): (usize, &str)| match line.split_once(" : { n := ") {
        Some((guard, rest)) => format!(
            "rule flip{position} (i : (0 .. 12)) when {guard} : {{ on[i] := !on[i]; n := {rest}\n{line}\n"
        ),
        None => format!("{line}\n"),
    };
    text.lines().enumerate().map(flipping).collect()
}

proptest! {
    #![proptest_config(seeded(12))]

    /// Beyond the sizes at which the store's diagrams, kept trees and helper threads begin.
    #[test]
    fn on_wide_graphs(mut problem in problem(4, 0, 0..2), outer in 0..3_usize) {
        let (quantifier, temporal) = [(Quantifier::A, Temporal::G), (Quantifier::A, Temporal::R), (Quantifier::E, Temporal::F)][outer];
        let here = |atom| Formula::Unary(atom, Term::Variable(0));
        problem.specs = [1, 2].map(|atom| Formula::Modal(quantifier, temporal, [here(0), here(atom)].into(), Term::Ini)).into();
        let (model, mut options) = (load(&widened(&problem)), with_engine(Engine::Explicit));
        for (store, threads) in [(Store::Hash, 1), (Store::Hash, 3), (Store::Bdd, 1)] {
            (options.store, options.threads) = (store, std::num::NonZeroUsize::new(threads));
            prop_assert_eq!(certify(&model, &options).verdicts, problem.verdicts());
        }
    }
}
