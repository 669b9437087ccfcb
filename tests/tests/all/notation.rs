//! Sets, quantifiers, statements and expressions in formulas, case by case; hints; and the names that they leave free.

use sctl::Engine;
use sctl_tests::command::Sandbox;
use sctl_tests::run::{certify, counts, error, load, verdicts, with_engine};

const DECLARATIONS: &str = "
    datatype colour = Red | Green | Blue
    datatype note = Ping (0 .. 1) | Pong {hops : (0 .. 1); late : Bool} | Halt
    value warm : set colour = {Green, Red, Green}
    function brightest (levels) : int[colour] -> int = max (levels[Red], levels[Blue])
    function rounds (k) = let t = 0; for i in [0 ..< k] do t <- 10 * t + i + 1 done; t";

fn with_spec(formula: &str) -> String {
    format!(
        "{DECLARATIONS} Model m() {{
          Var {{ n : (0 .. 3); level : (0 .. 9)[colour]; seen : Bool[{{#in, #out}}]; box : set note; teams : set set Bool; }}
          Define {{ between (low, high) := low <= n && n <= high; }}
          Init {{ n := 1; level := {{4, 5, 6}}; seen := {{true, false}}; box := {{Halt, Ping 1}}; teams := {{{{}}, {{true}}}}; }}
          Transition {{ n < 3 : {{ n := n + 1; }}; }}
          Spec {{ s := {formula}; }} }}"
    )
}

#[test]
fn formulas_have_their_conventional_values() {
    for formula in [
        "not n = 2 && true",
        "false -> false -> false",
        "(false <-> true -> false) && (n = 1 <-> true)",
        "forall (i, j : (0 .. 2); k : (i ..< j)) k < j",
        "not exists (i : (1 .. 0)) true",
        "exists (c : colour) level[c] = 6 && c = Blue",
        "forall (p : (Bool, colour)) p != (true, Red) || n = 1",
        "count (c : colour) (level[c] > 4) + 1 = 3",
        "count (seen) = 1 && count (true, n = 1, false) = 2",
        "seen[#in] && not seen[#out] && brightest (level) = 6",
        "min (level) = 4 && max (3, n, 2) = 3 && length (level) = 3",
        "warm = {Red, Green} && size (warm) = 2 && Blue not in warm",
        "set {2, 1, 2} = set {1, 2} && {1, 2} != {2, 1}",
        "{1, 2} union {3} minus {1} inter {1, 3} = {2, 3}",
        "{} subset box && {Halt} subset box && not box subset {Halt}",
        "{m in box | m != Halt} = {Ping 1}",
        "size ({m : note | m not in box}) = 5",
        "{i * j | i : (1 .. 2), j in {2, 4} when i != j} = {2, 4, 8}",
        "Pong ({late = true; hops = 0}) in box union {Pong ({hops = 0; late = true})}",
        "exists (t in teams) size (t) = 1 && true in t",
        "rounds (0) = 0 && rounds (3) = 123",
        "between (0, 1) && AX between (2, 2)",
        "AG (n < 3 -> EX (n > 1)) <-> AF (n = 3)",
        "forall (i : (1 .. 3)) EF (n = i)",
        "exists (m in box) AG (m = Halt)",
        "AG (x, AX (y, y(n) >= x(n), x), ini)",
    ] {
        for engine in [Engine::Explicit, Engine::Bdd, Engine::Sat]
            .into_iter()
            .take(if formula.contains("rounds") { 1 } else { 3 })
        {
            for (text, truth) in [(formula.into(), true), (format!("not ({formula})"), false)] {
                assert_eq!(
                    certify(&load(&with_spec(&text)), &with_engine(engine)).verdicts,
                    [truth],
                    "{text}"
                );
            }
        }
    }
}

#[test]
fn lists_and_sets_without_bounds() {
    for formula in [
        "[2 ..< 5] = [2; 3; 4] && [n ..< 1] = []",
        "length ([7; 7]) = 2 && 7 in [1; 7] && max ([1; 7; 3]) = 7",
        "size (set {[1], [], [1], [1; 2]}) = 3",
        "forall (x in [1; 2]) x > 0",
    ] {
        assert_eq!(verdicts(&with_spec(formula)), [true], "{formula}");
    }
    let growing = "Model m() { Var { s : set list int; } Init { s := {}; }
        Transition { rule add (i : (0 .. 2)) when true : { s := s union {[i; i]}; }; } }";
    assert_eq!(counts(&load(growing))[0], 8);
}

#[test]
fn misuse_is_explained() {
    for (formula, message) in [
        ("min (box minus box) = Halt", "type error"),
        ("min ({n} minus {1}) = 0", "there is no element"),
        ("forall (i : int) i = i", "finite type"),
        ("level[3] = 0", "type error"),
        ("n = any (0 .. 1)", "`any` stands in"),
        ("n in box", "type error"),
        ("exists (i in {n} union {2}) EF (n = i)", "say what it may hold"),
        ("forall (i, j, k : (0 .. 9999)) AX (i < j + k)", "--max-model-size"),
    ] {
        let text = error(&with_spec(formula));
        assert!(text.contains(message), "{formula}: {text}");
    }
    let with_rule = |init: &str, body: &str| {
        error(&format!(
            "Model m() {{ Var {{ s : set (0 .. 2); n : (0 .. 2); }} Init {{ s := {{}}; n := {init}; }} Transition {{ true : {{ {body} }}; }} Spec {{ a := AG (n < 5); }} }}"
        ))
    };
    assert!(with_rule("0", "s := s union {3}").contains("outside"));
    assert!(with_rule("any (0 .. 3)", "n := 0").contains("cannot hold"));
    assert!(with_rule("0", "for i in [0 .. n] do n := i done").contains("must be a constant"));
}

#[test]
fn other_spellings_get_a_hint() {
    for (rule, hint) in [
        ("n == 1 : {}", "equality is `=`"),
        ("n <> 1 : {}", "inequality is `!=`"),
        ("n /= 1 : {}", "inequality is `!=`"),
        ("n % 2 = 0 : {}", "the remainder is `mod`"),
        ("b /\\ b : {}", "\"and\" is `&&`"),
        ("b \\/ b : {}", "\"or\" is `||`"),
        ("b and b : {}", "\"and\" is `&&`"),
        ("b or b : {}", "\"or\" is `||`"),
        ("b & b : {}", "\"and\" is `&&`"),
        ("b => b : {}", "implication is `->`"),
        ("b <=> b : {}", "equivalence is `<->`"),
        ("~b : {}", "negation is `not`"),
        ("n \\in {1} : {}", "membership is `in`"),
        ("forall i : true", "write `forall (i : type)"),
        ("True : {}", "write `true`"),
        ("len([1]) = 1 : {}", "write `length`"),
        ("b : { n = 1; }", "an assignment is `x := e`"),
        ("b : { n += 1; }", "write the assignment out"),
        ("b : { n' = 1; }", "the next value is assigned"),
        ("b : { n := b ? 1 : 0; }", "write `if c then a else b end`"),
        ("b : { n := if b then 1 else 0; }", "needs its own `end`"),
        ("b : { if b then n := 1; }", "needs its own `end`"),
        ("b : { if b { n := 1; } }", "write `if c then"),
        ("b : { for i in [0 .. 1] do n := i; }", "needs its own `done`"),
        ("rule r (i : 0 .. 1) when b : {}", "a range is written `(0 .. 3)`"),
        ("rule r : {}", "needs a guard"),
    ] {
        let text = error(&format!(
            "Model m() {{ Var {{ n : (0 .. 3); b : Bool; }} Init {{ n := 0; b := true; }} Transition {{ {rule} }} }}"
        ));
        assert!(text.contains(hint), "{rule}: {text}");
    }
}

#[test]
fn no_word_of_the_notation_is_reserved() {
    for word in [
        "forall", "exists", "not", "any", "set", "fair", "count", "in", "union", "minus", "inter",
        "subset", "size", "length", "min", "max", "state",
    ] {
        for model in [
            "Model m() { Var { W : (0 .. 2); } Init { W := 1; } Transition { W = 1 : { W := W + W; }; } Atomic { p := W - 1 = 1 && (W) = 2; } Spec { s := AX p; } }",
            "function W (x) = x + 5 Model m() { Var { n : int; } Init { n := W (1); } Transition { } Atomic { p := W (n) = 11; } Spec { s := p; } }",
            "datatype W = (0 .. 1) value W : W = 1 Model m() { Var { n : W; r : {W : W}; } Init { n := W; r := {W = W}; } Transition { }
               Atomic { p := if n = W then r.W else W end = W; } Spec { W := p; } }",
            "datatype t = W int | Other Model m() { Var { v : t; } Init { v := W (1); } Transition { }
               Atomic { p := match v with W x -> x = 1 | Other -> false end; } Spec { s := p; } }",
        ] {
            assert_eq!(verdicts(&model.replace('W', word)), [true], "{word}: {model}");
        }
    }
}

#[test]
fn a_fair_rule_counts_as_taken_only_if_it_is() {
    let model = |rules: &str| {
        format!("Model m() {{ Var {{ n : (0 .. 2); }} Init {{ n := 0; }} Transition {{ {rules} }} Atomic {{ same (s, t) := s = t; }}
          Spec {{ ends := AF (n = 2); returns := EX (x, EF (y, same (y, ini), x), ini); }} }}")
    };
    let flip = "rule flip when n < 2 : { n := 1 - n; };";
    assert_eq!(
        verdicts(&model(&format!("{flip} fair rule stop when n < 2 : {{ n := 2; }};"))),
        [true, true]
    );
    // Enabled again and again is not enough.
    assert_eq!(
        verdicts(&model(&format!("{flip} fair rule stop when n = 0 : {{ n := 2; }};"))),
        [false, true]
    );
    // A step that changes nothing is taken too, and one choice of `any` will do.
    assert_eq!(
        verdicts(&model("fair rule stay when n = 0 : { n := 2 * any (0 .. 1); };")),
        [false, true]
    );
}

#[test]
fn fair_rules_in_modules_and_over_values() {
    let modules = "Module cell() { Var { on : Bool; } Init { on := any Bool; } Transition { true : {}; fair rule light when not on : { on := true; }; } }
        Model m() { Var { p : cell; q : cell; } Init { p := cell(); q := cell(); } Transition { true : {}; } Spec { lit := AF (p.on && q.on); dark := EX not p.on; } }";
    let values = "value ini : (0 .. 3) = 0 Model m() { Transition { next s := true : s; fair rule up when s < 3 : s + 1; }
        Spec { top := AF (state = 3); early := AX (state = 1); } }";
    for (text, states) in [(modules, 4), (values, 4)] {
        assert_eq!(counts(&load(text))[0], states);
        for engine in [Engine::Explicit, Engine::Bdd, Engine::Sat] {
            assert_eq!(
                certify(&load(text), &with_engine(engine)).verdicts,
                [true, false],
                "{text}"
            );
        }
    }
}

#[test]
fn vast_choices_of_start_are_certified() {
    let text = "Model m() { Var { row : (0 .. 2)[40]; } Init { row := any (0 .. 1); } Transition { row[0] = 1 : { row[1] := 2; }; }
        Spec { low := AG (row[2] < 2); mixed := count (i : (0 .. 39)) (row[i] = 1) < 40; } }";
    assert_eq!(verdicts(text), [true, false]);
}

#[test]
fn traces_show_sets_keys_and_indices() {
    let sandbox = Sandbox::default();
    sandbox.write("m.model", "datatype side = Left | Right Model m() { Var { at : (0 .. 1)[side]; met : set side; } Init { at := 0; met := {}; }
        Transition { fair rule go (s : side) when at[s] = 0 : { at[s] := 1; met := met union {s}; }; rule back (s in met) when true : { at[s] := 0; }; }
        Spec { apart (s : side) := AG (s in met -> at[s] = 1); settles := AF AG (at[Left] = 1); other := true; } }");
    insta::assert_snapshot!(
        sandbox
            .run("sctl prove m.model --spec apart --spec settles --engine explicit")
            .transcript()
    );
    sandbox
        .run("sctl prove m.model --spec 'apart(Right)' --cert c; sctl-check m.model c")
        .expect(0, "not covered: apart(Left)");
}
