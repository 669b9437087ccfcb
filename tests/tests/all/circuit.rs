//! The translation to a circuit against the plain evaluator.

use proptest::prelude::*;
use sctl::Engine;
use sctl_tests::circuits::Comparison;
use sctl_tests::dice::Dice;
use sctl_tests::fixed_programs::fixed;
use sctl_tests::run::{certify, load, try_counts, with_engine};
use sctl_tests::seeded;
use sctl_tests::smv_models::SmvModel;

/// Signed and unsigned ranges, some with unused codes, and ranges at the ends of the integers.
const RANGES: [(i64, i64); 5] = [(0, 7), (-4, 3), (-2, 2), (3, 8), (-9, -7)];
const EXTREMES: [(i64, i64); 4] = [
    (i64::MAX - 2, i64::MAX),
    (i64::MIN + 1, i64::MIN + 3),
    (-1, 2),
    (3_037_000_499, 3_037_000_500),
];
const SMV_EXTREMES: [(i64, i64); 3] =
    [(2_147_483_645, 2_147_483_647), (-2_147_483_647, -2_147_483_645), (-1, 2)];

/// Gives how many states fault, and how many do not.
#[track_caller]
fn compare(text: &str) -> [usize; 2] {
    let model = load(text);
    let mut comparison =
        Comparison::new(model.inner()).unwrap_or_else(|why| panic!("{why}\n{text}"));
    println!("{text}");
    comparison.exhaustively();
    comparison.tally
}

fn pairs(ranges: &[(i64, i64)]) -> impl Iterator<Item = [(i64, i64); 2]> {
    ranges.iter().flat_map(|&a| ranges.iter().map(move |&b| [a, b]))
}

/// An atom for each value that the expression may have, so that no wrong one can hide.
fn probes(expression: &str, probe: impl Fn(usize, String) -> String) -> String {
    let digits = (0..8).map(|power| format!("({expression}) / {} mod 2 = 0", 1 << power));
    digits
        .chain([format!("({expression}) < 0"), format!("({expression}) mod 1009 > 504")])
        .enumerate()
        .map(|(position, test)| probe(position, test))
        .collect()
}

#[test]
fn native_operators() {
    let mut tally = [0; 2];
    for expression in [
        "a + b",
        "a - b",
        "a * b",
        "a / b",
        "a mod b",
        "-a",
        "if a < b then 1 else 0 end + if a <= b then 2 else 0 end + if a = b then 4 else 0 end",
        "if a > b then a else b end",
        "if a >= b || a != b && 1 / b = 0 then 1 else 2 end",
        "[|5; -3; 2|][a]",
    ] {
        for [(a0, a1), (b0, b1)] in pairs(&RANGES).chain(pairs(&EXTREMES)) {
            let atoms = probes(expression, |position, test| format!("p{position} := {test}; "));
            let own = compare(&format!(
                "Model m() {{ Var {{ a : ({a0} .. {a1}); b : ({b0} .. {b1}); }} Init {{ a := {a0}; b := {b0}; }}
                 Transition {{ a != {a1} : {{ a := {expression}; }}; }} Atomic {{ {atoms} }} }}"
            ));
            tally = [tally[0] + own[0], tally[1] + own[1]];
        }
    }
    assert!(tally.iter().all(|&count| count > 1000), "{tally:?}");
}

#[test]
fn smv_operators() {
    let mut tally = [0; 2];
    for expression in [
        "a + b",
        "a - b",
        "a * b",
        "a / b",
        "a mod b",
        "-a",
        "abs(a)",
        "min(a, b)",
        "max(a, b)",
        "count(a < b, a <= b, a = b, a > 0)",
        "toint(a >= b xor a != 1) + toint(bool(a) -> bool(b))",
        "(b = 0 | a / b > 0) ? a : b",
        "(a / b > 0 & b != 0) ? 1 : 0",
        "case a > b : 1; a < b : 2; esac",
        "toint(a in {b, 2} union -1..0)",
    ] {
        for [(a0, a1), (b0, b1)] in pairs(&RANGES).chain(pairs(&SMV_EXTREMES)) {
            let specs = probes(expression, |_, test| format!("INVARSPEC {test}\n"));
            let own = compare(&format!(
                "MODULE main VAR a : {a0}..{a1}; b : {b0}..{b1}; ASSIGN next(a) := a = {a1} ? a : ({expression});\n{specs}"
            ));
            tally = [tally[0] + own[0], tally[1] + own[1]];
        }
    }
    assert!(tally.iter().all(|&count| count > 1000), "{tally:?}");
}

#[test]
fn a_disjunction_of_moves_is_split() {
    let text = "MODULE main VAR a : 0..2; b : 0..2; c : boolean; DEFINE keep_a := next(a) = a; keep_b := next(b) = b;
        TRANS (a < 2 & next(a) = a + 1 & keep_b & next(c) = c) | (keep_a & next(b) = a & next(c) != c) | (c & keep_a & keep_b) | (b = 2 & next(b) < next(a))";
    assert_eq!(compare(text), [0, 18]);
    assert_eq!(sctl_sets::translate::translate(load(text).inner()).unwrap().moves.len(), 4);
}

#[test]
fn a_state_that_is_one_value() {
    let text = "datatype light = Off | On (0 .. 2) datatype both = { left : light; count : (0 .. 2) }
        value init = { left = Off; count = 0 }
        function turn (s) = match s.left with Off -> [s with {left = On(s.count)}; s with {count = s.count + 1}] | On 0 -> [] | On _ -> [s with {left = Off}] end
        Model m() { Transition { next s := turn(s) } Atomic { off(s) := s.left = Off } Spec { a := EF off } }";
    assert_eq!(compare(text), [1, 11]);
}

#[test]
fn what_has_no_circuit_says_why() {
    for (declaration, value, rule, why) in [
        ("list int", "[]", "x", "holds a list"),
        ("float", "0.5", "x", "holds a float"),
        ("(0 .. 3)", "0", "down(x)", "is recursive"),
        ("(0 .. 3)", "0", "(let t = x; while t > 0 do t <- t - 1 done; t)", "loop"),
    ] {
        let model = load(&format!(
            "function down (n) = if n > 0 then down (n - 1) else 0 end
             Model m() {{ Var {{ x : {declaration}; }} Init {{ x := {value}; }} Transition {{ true : {{ x := {rule}; }}; }} Spec {{ a := AG TRUE; }} }}"
        ));
        let error = sctl::prove(&model, &with_engine(Engine::Bdd)).unwrap_err().to_string();
        assert!(error.contains("the model has no circuit") && error.contains(why), "{error}");
        assert_eq!(certify(&model, &with_engine(Engine::Auto)).verdicts, [true]);
    }
}

/// An engine over sets may find a proof that avoids a fault, but never the opposite verdict.
fn engines_agree(text: &str) {
    let model = load(text);
    let decided = [Engine::Explicit, Engine::Bdd, Engine::Sat].into_iter().filter_map(|engine| {
        let outcome = sctl::prove(&model, &with_engine(engine))
            .inspect_err(|error| {
                assert!(
                    !error.to_string().contains("internal")
                        && !error.to_string().contains("stored"),
                    "{error}\n{text}"
                );
            })
            .ok()?;
        let (certificate, _) = sctl_cert_format::decode(outcome.certificate.as_ref()?).unwrap();
        Some(
            sctl_tests::run::check(&model, &certificate, false)
                .unwrap_or_else(|error| panic!("{engine:?}: {error}\n{text}"))
                .specs,
        )
    });
    let mut claims: Vec<_> = decided
        .flatten()
        .filter(|spec| spec.verdict != sctl_check::Verdict::NotCovered)
        .map(|spec| (spec.name, spec.verdict == sctl_check::Verdict::True))
        .collect();
    claims.sort();
    assert!(
        claims.windows(2).all(|pair| pair[0].0 != pair[1].0 || pair[0].1 == pair[1].1),
        "{claims:?}\n{text}"
    );
    assert_eq!(try_counts(&model, Engine::Bdd), try_counts(&model, Engine::Explicit), "{text}");
}

fn on_random_codes(text: &str, codes: &[u32]) {
    let model = load(text);
    let mut comparison =
        Comparison::new(model.inner()).unwrap_or_else(|why| panic!("{why}\n{text}"));
    let bits = comparison.bits();
    let mut last = vec![false; comparison.bits()];
    println!("{text}");
    comparison.initial_states();
    for code in
        codes.iter().map(|number| (0..bits).map(|bit| number >> bit & 1 == 1).collect::<Vec<_>>())
    {
        if comparison.state(&code, &last) {
            last = code;
        }
    }
    assert!(comparison.tally != [0, 0], "no code was valid");
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn on_native_programs(choices in prop::collection::vec(any::<u8>(), 0..200), codes in prop::collection::vec(any::<u32>(), 600)) {
        let text = fixed(&mut Dice(choices.iter()));
        on_random_codes(&text, &codes);
        engines_agree(&text);
    }

    #[test]
    fn on_smv_models(choices in prop::collection::vec(any::<u8>(), 0..200), codes in prop::collection::vec(any::<u32>(), 40)) {
        for generate in [SmvModel::new, SmvModel::with_faults] {
            on_random_codes(&generate(&mut Dice(choices.iter())).text(), &codes);
        }
        on_random_codes(&sctl_tests::smv_words::text(&mut Dice(choices.iter())), &codes);
        engines_agree(&SmvModel::with_faults(&mut Dice(choices.iter())).text());
    }
}
