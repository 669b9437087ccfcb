//! The scoping rules: no choice of names, and no import, changes what a model means.

use proptest::prelude::*;
use sctl::{Model, Verdict};
use sctl_tests::command::Sandbox;
use sctl_tests::dice::Dice;
use sctl_tests::logic::problem;
use sctl_tests::run::{certify, error, load, verdicts, with_certificate};
use sctl_tests::{programs, seeded};
use std::collections::BTreeSet;

/// The words of the language, which a renaming leaves alone.
const WORDS: &str = "Model Module Var Define Init Transition Atomic Fairness Spec datatype value function \
    Bool int float list if then else end match with where let while do done for in mod true false _ \
    set any exists count min max union minus subset \
    TRUE FALSE deadlock ini init not A E U R AX AF AG AU AR EX EF EG EU ER";

/// Splits text into names and the rest, and says which each piece is.
fn pieces(text: &str) -> impl Iterator<Item = (&str, bool)> {
    let in_word = |c: &u8| c.is_ascii_alphanumeric() || b"_#".contains(c);
    text.as_bytes().chunk_by(move |a, b| in_word(a) == in_word(b)).map(|piece| {
        let piece = str::from_utf8(piece).unwrap();
        (
            piece,
            piece.starts_with(char::is_alphabetic) && WORDS.split(' ').all(|word| word != piece),
        )
    })
}

fn names(text: &str) -> BTreeSet<&str> {
    pieces(text).filter(|(_, is_name)| *is_name).map(|(name, _)| name).collect()
}

/// Permutes the names among themselves. A constructor keeps its capital.
fn renamed(text: &str, turn: usize) -> String {
    let (upper, lower): (Vec<_>, Vec<_>) =
        names(text).into_iter().partition(|name| name.starts_with(char::is_uppercase));
    let new = |name| {
        [&upper, &lower]
            .iter()
            .find_map(|all| Some(all[(all.iter().position(|n| *n == name)? + turn) % all.len()]))
    };
    pieces(text).map(|(piece, is_name)| if is_name { new(piece).unwrap() } else { piece }).collect()
}

/// Declares every name of `text` as a type, a module, and a value or a function.
fn colliding(text: &str, state: &str, turn: usize) -> String {
    let declare = |(index, name): (usize, &str)| {
        let value = [
            format!("value {name} = {state}"),
            format!("value {name} = 0"),
            format!("function {name} (z) = z"),
        ];
        format!("datatype {name} = int\nModule {name}() {{ }}\n{}\n", value[(index + turn) % 3])
    };
    names(text).into_iter().enumerate().map(declare).collect()
}

/// The verdicts, which are unknown after a fault.
fn answers(model: &Model) -> Option<Vec<Verdict>> {
    let outcome = sctl::prove(model, &sctl::Options::default()).ok()?;
    Some(outcome.specs.into_iter().map(|spec| spec.verdict).collect())
}

fn importing(text: &str, library: &str) -> Result<Model, sctl::Error> {
    let sandbox = Sandbox::default();
    sandbox.write("lib.model", library).write("m.model", format!("import Lib\n{text}"));
    Model::load(&sandbox.path("m.model"), &[])
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn in_formulas(problem in problem(5, 3, 0..3), turn in 0..30_usize) {
        let text = problem.text();
        prop_assert_eq!(verdicts(&renamed(&text, turn)), problem.verdicts(), "{}", text);
        let model = importing(&text, &colliding(&text, "{n = 0}", turn)).unwrap();
        prop_assert_eq!(certify(&model, &with_certificate()).verdicts, problem.verdicts(), "{}", text);
    }

    #[test]
    fn in_programs(choices in prop::collection::vec(any::<u8>(), 0..200), turn in 0..60_usize) {
        let program = programs::native(&mut Dice(choices.iter()));
        let start = if program.contains("p : clock") { "p.t = 0" } else { "true" };
        let text = format!(
            "{} Atomic {{ start := {start}; }} Spec {{ s1 := AX one; s2 := EX EX one; s3 := AX(x, two(x, ini), ini); s4 := AX start }} }}",
            program.trim_end_matches('}')
        );
        let expected = answers(&load(&text));
        prop_assert_eq!(&answers(&load(&renamed(&text, turn))), &expected, "{}", text);
        prop_assert_eq!(&answers(&importing(&text, &colliding(&text, "{t = 0}", turn)).unwrap()), &expected, "{}", text);
    }
}

#[test]
fn a_constant_sees_no_variable_in_either_order() {
    for variables in ["n : int; k : (0 .. n)", "k : (0 .. n); n : int"] {
        let text = format!(
            "value n = 2 Model m {{ Var {{ {variables} }} Init {{ n := 7; k := n }} Transition {{ }} Atomic {{ p := k = 2 && n = 7 }} Spec {{ s := p }} }}"
        );
        let proved = certify(&load(&text), &with_certificate());
        assert_eq!(proved.verdicts, [true]);
        assert!(proved.report.warnings[0].contains("a constant cannot read the variable"));
        assert!(error(&text.replace("value n = 2", "")).contains("this bound must be a constant"));
    }
}

#[test]
fn a_type_may_use_an_instances_argument_wherever_that_is_declared() {
    let text = "Module holder(k : int) { } Model m { Var { n : (0 .. top); p : holder } Define { top := p.k }
        Init { n := top; p := holder(3) } Transition { } Atomic { full := n = 3 } Spec { s := full } }";
    assert_eq!(verdicts(text), [true]);
}

#[test]
fn an_import_captures_no_local_qualifier_or_initial_value() {
    let library = "datatype t = Lib | x | y value ini = 9 value one = 1";
    let text = "value init = 0 function f (x) = let y = x; y + Lib.one
        Model m { Transition { next s := [f(s) mod 2] } Atomic { odd(s) := s = 1 } Spec { s := AX odd } }";
    assert_eq!(answers(&importing(text, library).unwrap()).unwrap(), [Verdict::True]);
}

#[test]
fn a_constraints_state_is_never_a_declared_value_by_accident() {
    let model = |declarations: &str, constraint: &str| {
        format!("{declarations} Model m {{ Var {{ b : Bool }} Init {{ b := false }} Transition {{ true : {{ b := !b }} }}
            Atomic {{ same(s, t) := s = t }} Fairness {{ {constraint} }} Spec {{ fair := EG TRUE }} }}")
    };
    let values = "value s = {b = false} value on = {b = true}";
    assert_eq!(verdicts(&model(values, "b(s)")), [true]);
    assert_eq!(verdicts(&model(values, "same(on, t)")), [true]);
    assert_eq!(verdicts(&model(values, "not b /\\ b(s)")), [false]);
    assert!(error(&model(values, "same(on, s)")).contains("call its state by another"));
}
