//! The prover against the definitions, on random graphs and formulas.

use proptest::prelude::*;
use sctl::Store;
use sctl_tests::logic::{Problem, problem};
use sctl_tests::run::{certify, load, with_certificate};
use sctl_tests::unfolding::Unfolder;
use sctl_tests::{literal, seeded};

fn agrees(problem: &Problem, options: &sctl::Options) {
    let (text, expected) = (problem.text(), problem.verdicts());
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
        agrees(&problem, &with_certificate());
    }

    #[test]
    fn with_fairness(problem in problem(7, 3, 1..4)) {
        agrees(&problem, &with_certificate());
    }

    #[test]
    fn with_a_constant_hash(problem in problem(12, 2, 0..2)) {
        let mut options = with_certificate();
        options.constant_hash = true;
        agrees(&problem, &options);
    }

    #[test]
    fn with_bdds(problem in problem(12, 2, 0..2)) {
        let mut options = with_certificate();
        options.store = Store::Bdd;
        agrees(&problem, &options);
    }

    #[test]
    fn sharing_is_only_sharing(problem in problem(4, 2, 0..1)) {
        let model = load(&problem.text());
        let proved = certify(&model, &with_certificate());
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
        agrees(&problem, &with_certificate());
    }
}
