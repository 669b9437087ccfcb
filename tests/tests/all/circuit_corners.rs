//! The circuit against the plain evaluator, on constructs that the random models seldom reach.

use sctl_core::formula::Term;
use sctl_sets::gates::{Leaf, Slot};
use sctl_sets::translate::translate;
use sctl_tests::circuits::Comparison;
use sctl_tests::run::load;

const DECLARATIONS: &str = "(core m) (type job (variant Idle (Busy (range 0 1))))
    (variable n (range 0 3) 0) (variable k (range 3 5) 3) (variable j job Idle)
    (value broken int (1 / 0))";

#[track_caller]
fn compare(text: &str) {
    let model = load(text);
    println!("{text}");
    Comparison::new(model.inner()).unwrap_or_else(|why| panic!("{why}")).exhaustively();
}

/// An atom for each small value, so that no wrong one can hide.
fn with_integer(expression: &str) -> String {
    let atom = |value| format!("(atom \"is {value}\" ($s) ({expression} = {value}))");
    format!("{DECLARATIONS} (rules) {}", String::from_iter((-6..=12).map(atom)))
}

#[test]
fn expressions() {
    for expression in [
        "(negate k)",
        "(12 / k)",
        "((n + 8) / (k - 2))",
        "(if (n = 0) 0 (6 / (n - 1)))",
        "(if (n = 0) broken n)",
        "(if ((empty (array int)) = (array n)) 1 0)",
        "(if ((array n k) = (array n)) 1 0)",
        "(sum ($x in (append (list n) (list k 1))) $x)",
        "(match (list n) ((list) 1) (_ 2))",
        "(match (empty (list int)) ((list) 1) (_ 2))",
        "(match (list n k) ((cons $a (cons $b (list))) ($b - $a)) (_ 9))",
        "(match (array n k) ((array $a) 1) ((array $a $b $c) 2) ((array $a $b) ($a + $b)))",
        "(do (let $t 0) (for $i 2 4 (<- $t ($t + $i))) ($t + n))",
        "(do (let $t 0) (for $i 4 2 (<- $t ($i - $t))) ($t + n))",
        "(do (let $t 0) (for $i -3 1 (<- $t ($t + $i))) ($t + n))",
        "(do (let $t 0) (while ($t < 3) (<- $t ($t + 2))) ($t + n))",
        "(do (let $t 1) (let $u (do (let $v n) ($v + 1))) (let $w k) ($t + $u + $w))",
        "(do (let $t 0) (and (n = 1) (do (<- $t 5) true)) $t)",
        "(do (let $a (array (array 1 2) (array 3 4)))
           (<- (index (index $a (n mod 2)) (k mod 2)) 9) (index (index $a 1) 0))",
        "(if (exists ($i (range 0 3)) ((3 / (3 - $i)) = n)) 1 0)",
        "(if (forall ($i (range 0 3)) ((3 / (3 - $i)) != n)) 1 0)",
        "(if (exists ($i in (list 3 0)) ((3 / $i) = n)) 1 0)",
    ] {
        compare(&with_integer(expression));
    }
}

#[test]
fn what_depends_on_the_state_in_its_size_is_refused() {
    for expression in [
        "(do (for $i 0 n ()) 1)",
        "(do (for $i n 3 ()) 1)",
        "(index (if (n = 0) (array 1) (array 2 3)) 1)",
    ] {
        assert!(translate(load(&with_integer(expression)).inner()).is_err(), "{expression}");
    }
}

#[test]
fn a_constructor_carries_only_what_its_type_allows() {
    compare(&format!("{DECLARATIONS} (rules (rule _ () true (:= j (if (k = 3) Idle (Busy n)))))"));
}

#[test]
fn an_array_of_another_length_is_never_stored() {
    let model = load(
        "(core m) (variable row (array bool 2) (array true true)) (rules (rule _ () true (:= row (array false))))",
    );
    assert!(translate(model.inner()).is_err());
}

#[test]
fn components_make_their_wide_choices_apart() {
    compare(
        "(core m) (variable a bool false) (variable b bool false)
         (rules (rule _ () true (:= a ((any (range 0 299)) < 5))))
         (rules (rule _ () true (:= b ((any (range 0 299)) < 5))))",
    );
}

#[test]
fn smv_assignments() {
    for assignments in [
        "ASSIGN next(n) := 0..2;",
        "ASSIGN next(n) := 2..5;",
        "ASSIGN next(n) := 1..3;",
        "ASSIGN next(e) := 1..2;",
        "ASSIGN next(e) := 1..3;",
        "ASSIGN next(n) := e;",
        "ASSIGN next(b) := (b ? e : 100000 * n) = 1;",
        "ASSIGN next(b) := !b; TRANS next(n) = n & e = x | next(e) = e & n = 1",
        "TRANS case b : next(n) = n; TRUE : next(n) > n; esac",
    ] {
        let text = format!("MODULE main VAR b : boolean; n : 1..4; e : {{x, 1, 2}}; {assignments}");
        // A mix of symbols and a wide range has no circuit, and must not get a wrong one.
        if assignments.contains("100000") {
            assert!(translate(load(&text).inner()).is_err());
        } else {
            compare(&text);
        }
    }
}

#[test]
fn a_function_is_moved_only_to_states_that_there_are() {
    let mut circuit = translate(load(&with_integer("n")).inner()).unwrap();
    let [current, next, outer] = [Slot::Current, Slot::Next, Slot::Outer(0)]
        .map(|slot| circuit.gates.leaf(Leaf::Bit(slot, 1)));
    assert_eq!(circuit.moved(!current, Slot::Next), !next);
    assert_eq!(circuit.instance(outer, Term::Here, &[Term::Here]), Some(current));
    assert_eq!(circuit.instance(outer, Term::Here, &[]), None);
}
