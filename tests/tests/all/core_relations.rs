//! Cores whose steps are a relation: what is refused, and the bounds that are derived for expressions.

use sctl_core::model::Meaning;
use sctl_core::program::{Expr, FunctionId, Kind, Operator};
use sctl_core::relation::{Facts, Frame};
use sctl_core::state::State;
use sctl_core::system::System;
use sctl_core::value::{Scalar, Value};
use sctl_tests::run::{counts, error, load};

const INPUTS: &str = "((hidden process (enum (symbol main))) (variable i bool))";
const VARIABLES: &str =
    "(variable a (range 0 2)) (variable b bool) (variable e (enum (symbol x) 1)) (signed 3 w)";
const PROCESS: &str = "(process (:= process (symbol main)))";

fn relation(variables: &str, rest: &str) -> String {
    format!("(core m) (relation ({variables}) {INPUTS}) {rest}")
}

#[test]
fn a_bad_relation_is_refused() {
    let cases = [
        ("(always ((e + 1) = 2))", "may be a symbol"),
        ("(always (a = b))", "mixes two types"),
        ("(always ((array 1 2) = (array 1 2)))", "not for these operands"),
        ("(always ((word add 3 3 (array 1) 3 1) = 1))", "no type in a relation"),
        ("(always (if))", ""),
        ("(always (next i))", "only a state variable"),
        ("(always ((next process) = (symbol main)))", "only a state variable"),
        ("(always (:= a 1))", "not in the next state"),
        ("(always (:= (next a) 1)) (process (:= process (symbol main)) (:= (next a) 2))", "twice"),
        ("(always b) (always b)", ""),
        ("(always (:= (next a) 1)) (always b)", ""),
        ("always", ""),
        ("(initially (next b))", ""),
        ("(initially i)", ""),
        ("(define d (next b)) (initially d)", ""),
        ("(define d (next b)) (atom p ($s) d)", ""),
        ("(define d b) (always (d b))", ""),
    ];
    for (part, cause) in cases {
        let process = if part.contains("(process") { "" } else { PROCESS };
        let message = error(&relation(VARIABLES, &format!("{part} {process}")));
        assert!(message.starts_with("test.model:1:") && message.contains(cause), "{message}");
    }
    load(&relation(VARIABLES, &format!("(define d (next b)) (always d) {PROCESS}")));
}

#[test]
fn a_bad_list_of_variables_is_refused() {
    for variables in ["(unsigned 3 u v)", "(unsigned 70 u)", "(unsigned 3 u) (unsigned 3 u'2)"] {
        assert!(error(&relation(variables, PROCESS)).contains("a name for each limb"));
    }
    let next_input = format!("(always ((next process) = process)) {PROCESS}");
    assert!(error(&relation("", &next_input)).contains("only a state variable"));
    assert!(error("(core m) (relation () ())").contains("an input for the running process"));
    let in_rules = "(core m) (variable b bool true) (rules (rule _ () (next b) ()))";
    assert!(error(in_rules).contains("only a relation has this form"));
}

#[test]
fn a_state_shows_words_with_their_signs_and_no_hidden_variable() {
    let variables =
        "(signed 3 s) (unsigned 3 u) (hidden h bool) (hidden h'2 bool) (variable v bool)";
    let model = load(&relation(variables, PROCESS));
    let values = [Value::Int(7), Value::Int(7), Value::True, Value::True, Value::True];
    let shown = System::new(model.inner()).show(&State::new(&values, &mut Vec::new()));
    assert_eq!(shown, "{s = -0sd3_1; u = 0ud3_7; v = true}");
}

#[test]
fn a_product_has_the_one_spec_that_it_stands_for() {
    let with_spec = |spec: &str| relation("", &format!("{PROCESS} (spec s {spec})"));
    let product =
        |spec| with_spec(&format!("(product {})", relation("", &format!("{PROCESS} {spec}"))));
    load(&product("(spec s $s true)"));
    for spec in ["(spec t $s true)", "(spec s (unchecked why))"] {
        assert!(error(&product(spec)).contains("a product has one spec"), "{spec}");
    }
    let model = load(&with_spec("(unchecked why)"));
    assert!(matches!(&model.inner().specs[0].meaning, Meaning::Unchecked(why) if why == "why"));
}

/// Only what every step assigns can close a cycle with what a process does.
#[test]
fn assignments_in_a_cycle_are_all_checked() {
    let variables = "(variable a (range 0 2)) (variable b (range 0 2)) (variable c (range 0 2))";
    for (always, process, successors) in [
        ("(:= (next a) (next b))", "(:= (next b) (next c)) (:= (next c) (next a))", 3),
        ("(:= (next a) (2 - (next a)))", "(:= (next c) (one-of (next a) 0))", 6),
        ("(:= (next b) (2 - (next a)))", "(:= (next a) (next b)) (:= (next c) (next b))", 1),
        ("(:= (next c) ((next c) * (next a)))", "(:= (next a) 1) (:= (next b) 0)", 3),
    ] {
        let steps = format!("(always {always}) (process (:= process (symbol main)) {process})");
        let model = load(&relation(variables, &steps));
        let mut system = System::new(model.inner());
        for state in system.initial_states().unwrap() {
            assert_eq!(system.successors(&state).unwrap().len(), successors, "{always}");
        }
        assert_eq!(counts(&model), [27, 27 * successors as u64, 0]);
    }
}

/// The bounds decide where SMV's integers must wrap, and where the search must look for faults.
#[test]
fn the_bounds_of_an_expression_include_each_of_its_values() {
    const RANGES: [(i64, i64); 6] =
        [(2, 5), (-4, 1), (-1, 3), (-7, -5), (0, 0), (i64::MAX - 1, i64::MAX)];
    const EXPRESSIONS: [&str; 11] = [
        "(a + b)",
        "(a - b)",
        "(a * b)",
        "(a / b)",
        "(a mod b)",
        "(negate a)",
        "(if (a < b) a b)",
        "(if (a < b) a)",
        "(if (a < b) (fault) b)",
        "(if (a < b) (a / b) e)",
        "(word divide 3 3 e 3 (if (a < b) 0 1))",
    ];
    let definitions = String::from_iter(
        EXPRESSIONS.iter().enumerate().map(|(number, body)| format!("(define d{number} {body})")),
    );
    for (a, b) in RANGES.into_iter().flat_map(|a| RANGES.map(|b| (a, b))) {
        let variables = format!(
            "(variable a (range {} {})) (variable b (range {} {})) (variable e (enum 3 7))",
            a.0, a.1, b.0, b.1
        );
        let model = load(&relation(&variables, &format!("{definitions} {PROCESS}")));
        let model = model.inner();
        let frame = Frame { state: &model.variables, inputs: model.inputs(), width: 3 };
        let mut system = System::new(model);
        let states = system.initial_states().unwrap();
        for (number, facts) in Facts::of_definitions(&model.program, frame).iter().enumerate() {
            let expr = |kind| Expr::new(kind, Default::default());
            let compared = |operator, bound: i128| {
                let bound = expr(Kind::Literal(Scalar::Int(bound.try_into().unwrap())));
                let value = expr(Kind::Call(FunctionId(number), Vec::new()));
                expr(Kind::Chain(value.into(), vec![(operator, bound)]))
            };
            let within = expr(Kind::And(vec![
                compared(Operator::GreaterOrEqual, facts.low.max(facts.least)),
                compared(Operator::LessOrEqual, facts.high),
            ]));
            for state in &states {
                let is_right = system.test(&within, &[state]).unwrap_or(facts.may_fault);
                assert!(is_right, "{} at {}: {facts:?}", EXPRESSIONS[number], system.show(state));
            }
        }
    }
}
