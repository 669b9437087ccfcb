//! The native language, construct by construct.

use sctl_tests::command::Sandbox;
use sctl_tests::run::{certify, counts, error, load, verdicts, with_certificate};

fn with_atom(declarations: &str, condition: &str) -> String {
    format!(
        "{declarations}\nModel m() {{ Var {{ n : (0 .. 3); }} Init {{ n := 1; }} Transition {{ }}\nAtomic {{ p := {condition}; }} Spec {{ s := p; }} }}"
    )
}

#[test]
fn expressions_have_their_conventional_values() {
    let declarations = "
        function total (l) = let t = 0; while l != [] do let x :: rest = l; t <- t + x; l <- rest done; t
        datatype shape = Dot | Box (int, int) | Named {w : float}
        function area (Box (w, h)) : shape -> int = w * h
        function swap (x, (y, z)) = (z, y, x)
        function digits (a, b) = let t = 0; for i in [a .. b] do t <- 10 * t + i; done; t
        value end = 3  value done = end + 1  value value = done";
    for condition in [
        "1 + 2 * 3 = 7",
        "10 - 3 - 2 = 5",
        "-7 / 2 = -3",
        "-7 mod 2 = -1",
        "n-1 = 0",
        "n< -1 = false",
        "(let t = 0; {w = (t <- t + 1; t); b = (t <- 10 * t; t); a = t} = {a = 10; b = 10; w = 1})",
        "(let t = 0; {a = (t <- t + 1; t); w = (t <- 10 * t; t)}.w = 10)",
        "true || false && false",
        "!false = true",
        "1 :: 2 :: [] @ [3] = [1; 2; 3]",
        "[|1; 2|][n] = 2",
        "[||] != [|1|]",
        "{a = 1; b = 2} = {b = 2; a = 1}",
        "({a = 1; b = 2} where {a = 5;}).a = 5",
        "1.5 *. 2.0 -. 1. = 2.0",
        "-.0.0 = 0.0",
        "1e3 = 10.0e+2",
        "-.2.0 < -.1.0",
        "total([1; 2; 3]) = 6",
        "area(Box(2, 3)) = 6",
        "Dot != Named({w = 1.0})",
        "swap(1, (true, ())) = ((), true, 1)",
        "digits(1, 3) = 123",
        "digits(3, 1) = 321",
        "value = 4",
        "(if n = 1 then end else done end) = 3",
        "(let a = [|1; 2|]; let b = a; a[0] <- 9; b[0] = 1 && a[0] = 9)",
        "(let x = 1; if true then x <- 2 end; x = 2)",
        "(let x = 1; (let x = 2; x) + x = 3)",
        "match (n, #a) with | (0, _) -> false | (1, #a) -> true end",
        "false && 1 / 0 = 0 || true",
        "(* a *) true /* b */ // c\n",
    ] {
        assert_eq!(verdicts(&with_atom(declarations, condition)), [true], "{condition}");
        assert_eq!(
            verdicts(&with_atom(declarations, &format!("!({condition})"))),
            [false],
            "{condition}"
        );
    }
}

#[test]
fn plain_ctl_means_what_the_explicit_forms_do() {
    let specs = "a := AG (one -> AF two); b := A[not two U two]; c := E[FALSE R not two]; d := EX EX on; e := AG (x, one -> EX (y, two, x), init);
        f := one -> two -> FALSE; g := !one /\\ two \\/ TRUE; h := EF (x, EX (y, same (x, y), x), ini); i := AX (x, two (x), later); j := EF deadlock";
    let text = format!("value later = {{on = false; n = 1}}
        Model m {{ Var {{ n : (0 .. 2); on : Bool }} Init {{ on := false; n := 0 }} Transition {{ n < 2 : {{ n := n + 1; on := n = 1 }} }}
        Atomic {{ one := n = 1; two(s) := s.n = 2; same(s, t) := s = t }} Spec {{ {specs} }} }}");
    assert_eq!(verdicts(&text), [true, true, false, true, true, true, true, true, true, true]);
}

#[test]
fn the_later_of_two_assignments_wins_with_a_warning() {
    let text = "Model m { Var { n : Bool } Init { n := true } Transition { true : { n := true; n := !n } } Spec { s := AX not n } }";
    let proved = certify(&load(text), &with_certificate());
    assert_eq!(proved.verdicts, [true]);
    assert_eq!(
        proved.outcome.warnings,
        ["test.model:1:80: this rule assigns to `n` twice; the later value wins"]
    );
}

#[test]
fn a_variable_may_share_its_name_with_an_atoms_parameter() {
    let text = "Model m { Var { a : int; b : int } Init { a := 0; b := 5 } Transition { a < 1 : { a := 1 } }
        Atomic { grows(a, b) := a(a) < b(a) && a(b) = 5 } Spec { s := AX(x, grows(ini, x), ini) } }";
    assert_eq!(verdicts(text), [true]);
}

#[test]
fn both_forms_of_next() {
    let model = |next| {
        load(&format!("value ini = (0, []) Model m() {{ Transition {{ next s := {next} }} }}"))
    };
    assert_eq!(
        counts(&model(
            "(let (n, l) = s; if n < 2 then [(n + 1, true :: l); (n + 1, false :: l); (n + 1, true :: l)] else [] end)"
        )),
        [7, 6, 4]
    );
    assert_eq!(counts(&model("s = ini : (1, [1]); s != ini : ini; true : s;")), [2, 4, 0]);
}

#[test]
fn modules_nest_and_step_together() {
    let text = "Module bit() { Var { b : Bool; } Init { b := false; } Transition { true : { b := true; }; true : { b := false; }; } }
        Module pair(stuck : Bool) { Var { l : bit; r : bit; } Define { both := l.b && r.b; } Init { l := bit(); r := bit(); } Transition { !(stuck && both) : {}; } }
        Model m() { Var { p : pair; } Define { size := 2; } Init { p := pair(size = 2); } Transition { true : {}; } Spec { s := AG (p.both -> deadlock); } }";
    assert_eq!((counts(&load(text)), verdicts(text)), ([4, 12, 1], vec![true]));
}

#[test]
fn imports_qualify_and_count_towards_the_digest() {
    let sandbox = Sandbox::default();
    sandbox.write("util.model", "import Base\ndatatype t = A | B\nfunction flip (x) = match x with A -> B | B -> A end\nvalue one = Base.zero + 1");
    sandbox.write("Base.model", "value zero = 0");
    sandbox.write("m.model", "import Util\nvalue init : Util.t = Util.A\nModel m() { Transition { next s := [Util.flip(s)] } Atomic { b(s) := s = B && one = 1 } Spec { p := AX b } }");
    sandbox
        .run("sctl prove m.model --cert c && sctl-check m.model c")
        .expect(0, "certified: p is true");
    sandbox.run("sctl prove m.model --cert util.model").expect(2, "would overwrite the model");
    sandbox
        .write("Base.model", "value zero = 0 + 0")
        .run("sctl-check m.model c")
        .expect(1, "another version");
    sandbox
        .write("Base.model", "import Util")
        .run("sctl prove m.model")
        .expect(2, "Base.model:1:1: importing `Util` makes a cycle");
    sandbox
        .run("rm Base.model; sctl prove m.model")
        .expect(2, "util.model:1:1: cannot read base.model");
}

#[test]
fn errors_give_their_place_and_cause() {
    let machine = |sections: &str| format!("Model m() {{\n{sections}\n}}");
    let models = [
        machine("Var { n : Bool }\nInit { n := true\nTransition { }"),
        machine("Var { n : Bool; k : Bool } Init { n := true } Transition { }"),
        machine("Var { n : Bool } Init { n := true; n := false } Transition { }"),
        machine("Var { n : (3 .. 1) } Init { n := 1 } Transition { }"),
        machine("Var { n : (0 .. 1) } Init { n := 2 } Transition { }"),
        machine("Var { a : Bool[3] } Init { a := {true, false} } Transition { }"),
        machine("Var { count : int } Init { count := 0 } Transition { cuont < 3 : { } }"),
        machine("Var { n : Bool } Init { n := true } Transition { n : { n := 1 } }"),
        machine("Var { c : {#a, #b} } Init { c := #a } Transition { true : { c := #z } } Spec { s := AX TRUE }"),
        machine("Var { n : Bool } Define { a := b; b := a } Init { n := true } Transition { }"),
        machine("Var { n : Bool } Init { n := true } Transition { } Atomic { p(s, t) := n }"),
        machine("Var { n : Bool } Init { n := true } Transition { } Atomic { ready(s) := s(n) } Spec { s := AG redy }"),
        machine("Var { n : Bool } Init { n := true } Transition { } Spec { s := AF(x, n(y), ini) }"),
        machine("Var { n : Bool } Init { n := true } Transition { } Atomic { p(s, t) := true } Spec { s := AG p }"),
        machine("Var { n : Bool } Init { n := true } Transition { } Atomic { p(s, t) := true } Fairness { p(a, b) }"),
        with_atom("/* open", "true"),
        with_atom("", "99999999999999999999 > 0"),
        with_atom("function f (x) = if x then 1 else [] end", "true"),
        with_atom("datatype r = {size : int}\nfunction f (x) : r -> int = x.sise", "true"),
        with_atom("datatype t = Left | Right\nfunction f (x) = match x with Left -> 1 | Rihgt -> 2 end", "true"),
        with_atom("function f (x) = x :: x", "true"),
        with_atom("function f (x, y) = x", "f(true)"),
        with_atom("datatype a = b\ndatatype b = a", "true"),
        with_atom("", "1 + 1.0 > 0"),
        with_atom("function first (l) = match l with x :: _ -> x end", "first([])"),
        with_atom("function get (a, i) = a[i]", "get([|true|], n)"),
        with_atom("", "1 / (n - 1) = 0"),
        "datatype r = {n : (0 .. 1)}\nvalue init = {n = 0}\nModel m() { Transition { next s := [{n = s.n + 1}] } Spec { s := AG TRUE } }".into(),
        "Module a() { Var { x : a } Init { x := a() } }\nModel m() { Var { x : a } Init { x := a() } Transition { } }".into(),
    ];
    insta::assert_snapshot!(models.map(|model| error(&model)).join("\n\n"));
}
