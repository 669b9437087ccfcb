//! `--ctl`: formulas over a circuit's signals.

use sctl::{Engine, Limits, Model};
use sctl_tests::aiger::Circuit;
use sctl_tests::command::Sandbox;
use sctl_tests::logic::{Formula, Problem, Quantifier, Temporal, Term};
use sctl_tests::run::{certify, with_engine};
use sctl_tests::seeds;

fn load(circuit: &[u8], formulas: &str) -> Result<Model, sctl::Error> {
    let sandbox = Sandbox::default();
    sandbox.write("m", circuit).write("f", formulas);
    Model::load_with_ctl(&sandbox.path("m"), &sandbox.path("f"), &Limits::default())
}

/// A formula about the three latches under `depth` operators, and its text with every bracket.
fn formula(random: &mut fastrand::Rng, height: usize, depth: usize) -> (Formula, String) {
    let here = depth.checked_sub(1).map_or(Term::Ini, Term::Variable);
    let kind = if height == 0 { 0 } else { random.usize(..12) };
    if kind == 0 {
        let latch = random.usize(..3);
        return (Formula::Unary(latch, here), format!("l{latch}"));
    }
    let [(f, left), (g, right)] =
        [0, 1].map(|_| formula(random, height - 1, depth + usize::from(kind > 5)));
    let (quantifier, letter) = [(Quantifier::A, 'A'), (Quantifier::E, 'E')][random.usize(..2)];
    let modal = |temporal, f: &Formula, g: &Formula| {
        Formula::Modal(quantifier, temporal, [f.clone(), g.clone()].into(), here)
    };
    let pair = Box::new([f.clone(), g.clone()]);
    let (formula, text) = match kind {
        1 => (Formula::Not(f.into()), format!("~{left}")),
        2 => (Formula::And(pair), format!("{left} & {right}")),
        3 => (Formula::Or(pair), format!("{left} | {right}")),
        4 => (Formula::Implies(pair), format!("{left} -> {right}")),
        5 => {
            let same =
                Formula::And([Formula::Implies(pair), Formula::Implies([g, f].into())].into());
            if random.bool() {
                (same, format!("{left} == {right}"))
            } else {
                (Formula::Not(same.into()), format!("{left} ^ {right}"))
            }
        }
        6 => (modal(Temporal::X, &f, &g), format!("{letter}X {right}")),
        7 => (modal(Temporal::F, &f, &g), format!("{letter}F {right}")),
        8 => (modal(Temporal::G, &f, &g), format!("{letter}G {right}")),
        9 => (modal(Temporal::U, &f, &g), format!("{letter} {left} U {right}")),
        10 => (modal(Temporal::R, &f, &g), format!("{letter} {left} R {right}")),
        // A path breaks `f W g` by coming to neither, without passing `g`.
        _ => {
            let not = |formula: &Formula| Formula::Not(formula.clone().into());
            let dual = if quantifier == Quantifier::A { Quantifier::E } else { Quantifier::A };
            let breaks =
                Formula::Modal(dual, Temporal::U, [not(&g), not(&Formula::Or(pair))].into(), here);
            (not(&breaks), format!("{letter} {left} W {right}"))
        }
    };
    (formula, format!("({text})"))
}

#[test]
fn verdicts_follow_the_fixpoints_under_fairness_and_constraints() {
    for seed in seeds(200) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut circuit = Circuit::random(random, 3);
        let aig = &mut circuit.0;
        (aig.bad_state_properties, aig.justice_properties) = Default::default();
        aig.latches.iter_mut().for_each(|latch| latch.initialization = Some(false));
        aig.fairness_constraints.iter_mut().for_each(|own| *own = aig.latches[0].state);
        let (specs, texts): (Vec<_>, Vec<_>) = (0..4).map(|_| formula(random, 3, 0)).unzip();
        let goes_on = Formula::Not(Formula::Deadlock(Term::Variable(0)).into());
        let fairness =
            circuit.0.fairness_constraints.iter().map(|_| Formula::Unary(0, Term::Variable(0)));
        let problem = Problem {
            edges: (0..8)
                .map(|state| circuit.frames(state).map(|own| circuit.next(own)).collect())
                .collect(),
            labels: [0, 1, 2].map(|latch| (0..8).map(|state| state >> latch & 1 == 1).collect()),
            weights: vec![0; 8],
            fairness: fairness.chain([goes_on]).collect(),
            fair_rules: Vec::new(),
            specs,
            spelling: Vec::new(),
        };
        let model = load(&circuit.ascii(), &texts.join("\n")).unwrap();
        for engine in [Engine::Explicit, Engine::Bdd, Engine::Sat] {
            let text = String::from_utf8(circuit.ascii()).unwrap();
            assert_eq!(
                certify(&model, &with_engine(engine)).verdicts,
                problem.verdicts(),
                "{text}{texts:?}"
            );
        }
    }
}

/// `t` is always true and `f` false. `x` toggles, and `last` has what the input `i` was.
const SIGNALS: &[u8] =
    b"aag 3 1 2 3 0\n2\n4 5\n6 2\n1\n0\n2\ni0 i\nl0 s.x<*0*>\nl1 last\no0 t\no1 f\no2 now\n";

#[test]
fn operators_bind_as_in_iimc() {
    let cases = [
        ("t | t & f", true),
        ("~f & f", false),
        ("f -> f -> f", false),
        ("f -> t == f", false),
        ("t | f ^ t", false),
        ("EF s.x<*0*> & s.x<*0*>", false),
        ("A t & t U s.x<*0*> & ~s.x<*0*>", true),
        ("AG !AX true | E false W t # a comment", true),
    ];
    let model = load(SIGNALS, &cases.map(|(text, _)| text).join(";\n")).unwrap();
    assert_eq!(certify(&model, &with_engine(Engine::Auto)).verdicts, cases.map(|(_, truth)| truth));
}

#[test]
fn an_input_in_a_formula_takes_any_value_at_each_step() {
    let formulas =
        "now  ~i  AG (EX now & EX ~now)  AG (now == i)  AG (i -> AX last)  AG (i -> EX ~last)";
    let proved = certify(&load(SIGNALS, formulas).unwrap(), &with_engine(Engine::Auto));
    assert_eq!(proved.verdicts, [false, false, true, true, false, true]);
    assert!(proved.report.warnings[0].contains("f:1:1: `now` reads inputs"));
}

#[test]
fn both_programs_and_the_views_take_the_file_and_the_digest_covers_it() {
    let sandbox = Sandbox::default();
    sandbox
        .write("m", SIGNALS)
        .write("f", "AG t\nAG (last -> f)")
        .write("g", "AG t\nAG (last -> f) # other");
    let ran = sandbox
        .run("sctl prove m --ctl f --cert c")
        .expect(1, "spec1 is true")
        .expect(1, "[i = 1] s.x<*0*> = 1, last = 1");
    assert!(!ran.out.contains("b0"));
    sandbox
        .run("sctl-check m c --ctl f")
        .expect(0, "certified: spec2 is false\n  formula: AG (last -> f)");
    sandbox.run("sctl show m c --ctl f --spec spec2").expect(0, "| f = 0");
    sandbox.run("sctl-check m c --ctl g").expect(1, "another model");
    sandbox.run("sctl-check m c").expect(1, "another model");
    sandbox.run("sctl prove m --ctl f --cert f").expect(2, "error");
    sandbox.run("sctl prove m --ctl f --vacuity").expect(1, "is false");
    sandbox.run("sctl prove examples/mutex.model --ctl f").expect(2, "--ctl is for circuits");
}

#[test]
fn errors_give_their_place_and_cause() {
    let deep = "(".repeat(5000);
    let cases = [
        ("AG lost", "1:4: unknown signal `lost`"),
        ("t\nA t", "2:4: expected `U`"),
        ("(t", "1:3: expected `)`"),
        ("t & | f", "1:5: expected a formula"),
        ("t + f", "1:3: `+` cannot"),
        (&deep, "nested too deeply"),
    ];
    for (text, cause) in cases {
        let error = load(SIGNALS, text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let twice = load(b"aag 1 0 1 1 0\n2 3\n3\nl0 x\no0 x\n", "x").unwrap_err();
    assert!(twice.to_string().contains("names several different signals"));
}
