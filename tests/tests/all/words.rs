//! SMV's words against integers of any size, in both evaluators and in the circuit.

use num_bigint::{BigInt, Sign};
use sctl::Engine;
use sctl_core::system::System;
use sctl_tests::circuits::Comparison;
use sctl_tests::command::Sandbox;
use sctl_tests::run::{certify, counts, error, load, verdicts, with_engine};

/// The widths around the ends of limbs.
const WIDTHS: [usize; 11] = [1, 2, 5, 31, 32, 62, 63, 64, 65, 127, 1024];
/// The pairs of operands for each type.
const PAIRS: usize = 16;

#[derive(Clone, Copy)]
struct Type {
    width: usize,
    signed: bool,
}

impl Type {
    fn unsigned(width: usize) -> Self {
        Self { width, signed: false }
    }

    fn bits(self, number: &BigInt) -> BigInt {
        number & ((BigInt::from(1) << self.width) - 1)
    }

    /// The number of this type that has these low bits.
    fn wrap(self, number: &BigInt) -> BigInt {
        let half = BigInt::from(u8::from(self.signed)) << (self.width - 1);
        self.bits(&(number + &half)) - half
    }

    fn literal(self, number: &BigInt) -> String {
        format!("0{}h{}_{:x}", if self.signed { 's' } else { 'u' }, self.width, self.bits(number))
    }
}

/// Each expression with what it must give, as text.
fn expected(ty: Type, a: &BigInt, b: &BigInt, places: usize) -> Vec<(String, String)> {
    let width = ty.width;
    let zero = BigInt::ZERO;
    let word = |number: BigInt| ty.literal(&number);
    let truth = |truth: bool| truth.to_string().to_uppercase();
    let mut all: Vec<_> = [
        ("a + b", word(a + b)),
        ("a - b", word(a - b)),
        ("-a", word(-a)),
        ("!a", word(!a)),
        ("a & b", word(a & b)),
        ("a | b", word(a | b)),
        ("a xor b", word(a ^ b)),
        ("a xnor b", word(!(a ^ b))),
        ("a <-> b", word(!(a ^ b))),
        ("a -> b -> !a", word(!a | !b)),
        ("a << n", word(a << places)),
        ("a >> n", word(a >> places)),
        ("a >> u", word(a >> places)),
        ("a << resize(u, 70)", word(a << places)),
        ("a < b", truth(a < b)),
        ("a <= b", truth(a <= b)),
        ("a > b", truth(a > b)),
        ("a >= b", truth(a >= b)),
        ("a = b", truth(a == b)),
        ("a != b", truth(a != b)),
        ("min(a, b)", word(a.min(b).clone())),
        ("max(a, b)", word(a.max(b).clone())),
        ("bool(a[0:0])", truth(a.bit(0))),
        ("word1(a = b)", Type::unsigned(1).literal(&(a == b).into())),
        ("sizeof(a)", width.to_string()),
        ("signed(a) < signed(a - a)", truth(ty.bits(a).bit(width as u64 - 1))),
        ("unsigned(a) < unsigned(b)", truth(ty.bits(a) < ty.bits(b))),
        ("a * b", word(a * b)),
        ("b = a - a ? a : a / b", word(if *b == zero { a.clone() } else { a / b })),
        ("b = a - a ? a : a mod b", word(if *b == zero { a.clone() } else { a % b })),
    ]
    .map(|(text, result)| (text.to_owned(), result))
    .into();
    let low = width / 3;
    let high = width - 1 - width / 5;
    all.push((
        format!("(a xor b)[{high}:{low}]"),
        Type::unsigned(high - low + 1).literal(&((a ^ b) >> low)),
    ));
    for other in
        [1, width.div_ceil(2), width + 1, width + 64].into_iter().filter(|&other| other <= 1024)
    {
        let sign = BigInt::from(-i8::from(a.sign() == Sign::Minus)) << (other - 1);
        let resized = if ty.signed { Type::unsigned(other - 1).bits(a) + sign } else { a.clone() };
        all.push((format!("resize(a, {other})"), Type { width: other, ..ty }.literal(&resized)));
    }
    if width < 512 {
        all.push((
            "a :: b".into(),
            Type::unsigned(2 * width).literal(&((ty.bits(a) << width) + ty.bits(b))),
        ));
        all.push(("extend(a, 3)".into(), Type { width: width + 3, ..ty }.literal(a)));
    }
    if width < 32 {
        all.push(("toint(a)".into(), a.to_string()));
    }
    all
}

fn model(ty: Type, keep: impl Fn(&str) -> bool) -> String {
    let mut random = fastrand::Rng::with_seed(ty.width as u64);
    let top = BigInt::from(1) << (ty.width - 1);
    let mut operand = |position: usize| {
        let any = BigInt::from_bytes_le(
            Sign::Plus,
            &std::iter::repeat_with(|| random.u8(..)).take(128).collect::<Vec<_>>(),
        );
        let short = ty.bits(&any) >> random.usize(..ty.width);
        ty.wrap(
            &[any.clone(), short, top.clone(), (-1).into(), 0.into(), any, &top - 1][position % 7],
        )
    };
    let pairs: Vec<_> = (0..PAIRS)
        .map(|k| (operand(k), operand(k + k / 7 + k % 2), k * ty.width / (PAIRS - 1)))
        .collect();
    let table = |each: &dyn Fn(usize) -> String| {
        format!(
            "case {}esac",
            (0..PAIRS).map(|k| format!("k = {k} : {}; ", each(k))).collect::<String>()
        )
    };
    let rows: Vec<_> = pairs.iter().map(|(a, b, places)| expected(ty, a, b, *places)).collect();
    let specs = (0..rows[0].len()).filter(|&spec| keep(&rows[0][spec].0)).map(|spec| {
        format!("INVARSPEC ({}) = {}\n", rows[0][spec].0, table(&|k| rows[k][spec].1.clone()))
    });
    format!(
        "MODULE main FROZENVAR k : 0..{}; a : {1}signed word[{2}]; b : {1}signed word[{2}]; n : 0..{2}; u : word[11];
         ASSIGN init(a) := {3}; init(b) := {4}; init(n) := {5}; init(u) := {6};\n{7}",
        PAIRS - 1,
        if ty.signed { "" } else { "un" },
        ty.width,
        table(&|k| ty.literal(&pairs[k].0)),
        table(&|k| ty.literal(&pairs[k].1)),
        table(&|k| pairs[k].2.to_string()),
        table(&|k| format!("uwconst({}, 11)", pairs[k].2)),
        specs.collect::<String>()
    )
}

fn types() -> impl Iterator<Item = Type> {
    WIDTHS.into_iter().flat_map(|width| [false, true].map(|signed| Type { width, signed }))
}

/// The compiled evaluator finds the proof, and the plain one checks it.
#[test]
fn every_operator_in_both_evaluators() {
    for ty in types() {
        let proved = certify(&load(&model(ty, |_| true)), &with_engine(Engine::Explicit));
        let wrong = proved.outcome.specs.iter().find(|spec| spec.verdict != sctl::Verdict::True);
        assert!(wrong.is_none() && proved.verdicts.len() > 30, "{wrong:?}");
        assert_eq!(proved.report.initial_states, PAIRS);
    }
}

/// A circuit has no room for several products of the widest words.
#[test]
fn every_operator_in_the_circuit() {
    for ty in types() {
        let model = load(&model(ty, |text| {
            ty.width < 1024 || !["*", "/", "mod"].iter().any(|sign| text.contains(sign))
        }));
        let mut comparison = Comparison::new(model.inner()).unwrap();
        let layout = sctl_sets::translate::layout(model.inner()).unwrap();
        for state in System::new(model.inner()).initial_states().unwrap() {
            let mut code = layout.encode(&state.values()).unwrap();
            assert!(comparison.state(&code, &code));
            // With another `k`, most atoms are false.
            code[3] ^= true;
            assert!(comparison.state(&code, &code));
        }
    }
}

#[test]
fn literals_and_precedence() {
    for spec in [
        "0b_0101 = 0ud4_5",
        "0o_17 = 0ub6_00_1111",
        "0H_fF = 0ud8_255",
        "0sb4_1111 = -0sd4_1",
        "-0sd4_8 = swconst(-8, 4)",
        "0ud2_1 :: 0ud2_2 * 0ud4_2 = 0ud4_12",
        "0ud4_1 << 1 + 1 = 0ud4_4",
        "!0ud2_1 :: 0ud1_0 = 0ud3_4",
        "0ud4_3-0ud4_1 = 0ud4_2",
        "(TRUE ? 0ud1_1 :: 0ud1_0 : 0ud2_0) = 0ud2_2",
        "0ud8_180[5:2][3:2] = 0ub2_11",
        "resize(0ud8_7, 2)[1:1] = 0ub1_1",
        "table[0ud1_1][1:0] = 0ud2_2",
    ] {
        assert_eq!(
            verdicts(&format!(
                "MODULE main DEFINE table := [0ud3_0, 0ud3_6]; SPEC {spec} SPEC !({spec})"
            )),
            [true, false],
            "{spec}"
        );
    }
}

#[test]
fn a_wide_variable_is_one_value() {
    let text = "MODULE main VAR w : signed word[130]; v : word[64]; IVAR up : word[1];
        ASSIGN init(w) := -0sd130_1; next(w) := w = 0sd130_1 ? w : w + signed(resize(up, 130)); v := w[63:0];
        INVARSPEC w < 0sd130_1";
    assert_eq!(counts(&load(text)), [3, 5, 0]);
    let sandbox = Sandbox::default();
    sandbox.write("m.smv", text).write("m.ord", "up\nw.129");
    for engine in ["explicit", "bdd --order m.ord", "sat"] {
        let ran = sandbox.run(&format!("sctl prove m.smv --deny-warnings --engine {engine}"));
        ran.expect(1, "[initial] w = -0sd130_1, v = 0ud64_18446744073709551615\n")
            .expect(1, "[up = 0ud1_1] w = 0sd130_1, v = 0ud64_1\n");
    }
}

/// Without their bits side by side, no diagram of these words would fit in memory.
#[test]
fn words_that_meet_are_interleaved() {
    let text = "MODULE main VAR a : word[200]; b : word[200]; sum : word[200]; both : word[200]; IVAR i : word[200];
        ASSIGN next(a) := i; next(b) := b; init(sum) := a + b; next(sum) := i + b; init(both) := a & b; next(both) := b & i;
        INVARSPEC sum - b = a INVARSPEC both <= a INVARSPEC sum >= a";
    assert_eq!(certify(&load(text), &with_engine(Engine::Bdd)).verdicts, [true, true, false]);
}

#[test]
fn mistakes_give_their_place_and_cause() {
    let bodies = [
        "VAR v : word[1025];",
        "VAR v : array word[21] of word[4];",
        "SPEC w = 0ud4_16",
        "SPEC w = 0d_1",
        "SPEC w = 0ud5_1",
        "SPEC w + 1 = w",
        "SPEC w[4:1] = w",
        "SPEC bool(w)",
        "SPEC w = uwconst(16, 4)",
        "SPEC toint(resize(w, 32)) = 0",
        "ASSIGN next(w) := {w, !w};",
        "ASSIGN next(w) := signed(w);",
        "ASSIGN next(w[1:0]) := w[3:2];",
        "SPEC w / w = 0ud4_1",
        "SPEC w << w = w << w",
    ];
    insta::assert_snapshot!(
        bodies.map(|body| error(&format!("MODULE main VAR w : word[4];\n{body}"))).join("\n\n")
    );
}

/// NuSMV reports the same: the bits pick the element, and the signed value is held to the bounds.
#[test]
fn a_signed_index_below_the_bounds_is_a_fault() {
    let text = |first| {
        format!(
            "MODULE main VAR a : array {first}..3 of boolean; w : signed word[2]; ASSIGN w := -0sd2_2; INVARSPEC a[w] = a[2]"
        )
    };
    assert_eq!(sctl_tests::run::verdicts(&text(-2)), [true]);
    assert!(error(&text(-1)).contains("out of bounds"));
}
