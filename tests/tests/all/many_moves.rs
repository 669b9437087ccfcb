//! Models with so many rules that their steps are taken in one pass, and that their deadlocks and
//! faults get no diagram of their own. The plain evaluator and the explicit engine are the judges.

use proptest::prelude::*;
use sctl::Engine;
use sctl_check::Verdict;
use sctl_tests::circuits::Comparison;
use sctl_tests::dice::{Dice, Templates};
use sctl_tests::run::{certify, check, load, try_counts, with_engine};
use sctl_tests::seeded;

const RULES: usize = 36;
/// The numbers that one rule takes from the dice, at most.
const ROLLS: usize = 16;

const GRAMMAR: &Templates<'_> = &[
    ('v', 7, &["a", "b", "c", "d", "e", "f", "g"]),
    ('t', 6, &["n = 0", "n = 1", "n < 2", "n > 0", "true", "true"]),
    ('l', 0, &["$v", "!$v"]),
    ('w', 0, &["$v := true;", "$v := false;", "$v := $l;"]),
    ('m', 5, &["", "", "n := 0;", "n := 2;", "if n < 2 then n := n + 1; end;"]),
];

const SPECS: &str = "
    safe := AG !(a && b && n = 2);
    live := AG EF (c && !d);
    ends := AF (e || n = 1);
    stays := EG !(f && g);
    steps := AG (a -> AX (a || n = 0));
    can_step := EF (b && EX (b && c));
    until := A[!g U d];";

/// The last rule may leave the range of `n`.
fn model(numbers: &[u8]) -> String {
    let rule = |(position, numbers): (usize, &[u8])| {
        let template = match position + 1 {
            RULES => "$l && $l && $l && $l : { n := n + 1; };\n",
            _ => "$l && $l && $l && $t : { $w $w $m };\n",
        };
        Dice(numbers.iter()).fill(GRAMMAR, template, 2)
    };
    let rules = String::from_iter(numbers.chunks(ROLLS).enumerate().map(rule));
    format!(
        "Model many() {{
           Var {{ a : Bool; b : Bool; c : Bool; d : Bool; e : Bool; f : Bool; g : Bool; n : (0 .. 2); }}
           Init {{ a := false; b := true; c := false; d := false; e := false; f := true; g := false; n := 0; }}
           Transition {{ {rules} }}
           Spec {{ {SPECS} }}
         }}"
    )
}

fn dice() -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(any::<u8>(), RULES * ROLLS)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn steps_deadlocks_and_faults_are_those_of_the_evaluator(numbers in dice()) {
        Comparison::new(load(&model(&numbers)).inner()).unwrap().exhaustively();
    }

    /// The certificate is then tried on nearby models, where its claims are often false.
    #[test]
    fn only_true_verdicts_are_certified(mut numbers in dice(), changes in prop::collection::vec((0..RULES * ROLLS, any::<u8>()), 12)) {
        let original = load(&model(&numbers));
        let counts = try_counts(&original, Engine::Explicit);
        prop_assert_eq!(try_counts(&original, Engine::Bdd), counts);
        if counts.is_none() {
            return Ok(());
        }
        let expected = certify(&original, &with_engine(Engine::Explicit)).verdicts;
        let proofs = [Engine::Bdd, Engine::Sat].map(|engine| certify(&original, &with_engine(engine)));
        prop_assert!(proofs.iter().all(|proof| proof.verdicts == expected));
        for (position, number) in changes {
            numbers[position] = number;
            let changed = load(&model(&numbers));
            let Ok(outcome) = sctl::prove(&changed, &with_engine(Engine::Explicit)) else { continue };
            for report in proofs.iter().filter_map(|proof| check(&changed, &proof.certificate, true).ok()) {
                for (claimed, actual) in report.specs.iter().zip(&outcome.specs) {
                    prop_assert_eq!(claimed.verdict == Verdict::True, actual.verdict == sctl::Verdict::True);
                }
            }
        }
    }
}
