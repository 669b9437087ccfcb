//! Runaway input ends in a clear message, in both tools.

use sctl_tests::command::Sandbox;
use sctl_tests::run::{error, verdicts};

fn model(declarations: &str, condition: &str, spec: &str) -> String {
    format!(
        "{declarations}\nModel m() {{ Var {{ n : (0 .. 3); }} Init {{ n := 1; }} Transition {{ }} Atomic {{ p := {condition}; }} Spec {{ s := {spec}; }} }}"
    )
}

/// Every construct that nests, `depth` levels deep.
fn nested(depth: usize) -> Vec<String> {
    let wrap = |open: &str, core: &str, close: &str| {
        format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
    };
    let smv = |spec: String| format!("MODULE main VAR x : boolean; ASSIGN x := TRUE; SPEC {spec}");
    vec![
        model("", &wrap("(", "true", ")"), "p"),
        model("", &wrap("(true && ", "true", ")"), "p"),
        model("", &wrap("!!", "true", ""), "p"),
        model("", &wrap("if true then ", "true", " else false end"), "p"),
        model("value end = true", &wrap("if end then end && ", "true", " else end end"), "p"),
        model("", &format!("{} != []", wrap("[", "1", "]")), "p"),
        model("", &format!("(let {} = 1; true)", wrap("(", "x", ")")), "p"),
        model(&format!("datatype t = {}", wrap("(", "int", ")")), "true", "p"),
        model("", "true", &wrap("(", "p", ")")),
        model("", "true", &wrap("EX ", "p", "")),
        model("", "true", &wrap("AF(x, ", "p", ", ini)")),
        smv(wrap("(", "x", ")")),
        smv(wrap("case x : ", "x", "; esac")),
        smv(wrap("x ? ", "x", " : x")),
        smv(wrap("AG ", "x", "")),
        smv(wrap("", "x", " <-> x")),
    ]
}

#[test]
fn nesting_is_fine_up_to_the_limit_and_refused_beyond() {
    for text in &nested(950) {
        assert_eq!(verdicts(text), [true], "{}", &text[..150]);
    }
    for text in &nested(30_000) {
        assert!(error(text).contains("--max-nesting"), "{}", &text[..150]);
    }
}

/// Text that a parser could read twice at each level, or whose nesting a count could miss.
#[test]
fn malformed_nesting_fails_at_once() {
    for text in [
        model("", &"(x <- ".repeat(100), "p"),
        model("", &"match x with A end -> ".repeat(300_000), "p"),
        format!("MODULE main SPEC {}", "A[".repeat(100)),
    ] {
        assert!(error(&text).contains("unexpected"), "{}", &text[..100]);
    }
    for opening in ["0h_1-case ", "x ? y :: "] {
        assert!(
            error(&format!("MODULE main SPEC {}", opening.repeat(300_000)))
                .contains("--max-nesting"),
            "{opening}"
        );
    }
}

#[test]
fn long_chains_are_flat() {
    assert_eq!(
        verdicts(&model(
            "",
            &format!("{}true", "n = 0 || ".repeat(20_000)),
            &format!("{}p", "p /\\ ".repeat(20_000))
        )),
        [true]
    );
}

#[test]
fn expansion_is_bounded() {
    let rules = "Model m() { Var { n : Bool; } Init { n := true; } Transition { fair rule r (i : (0 .. 999999999999)) when n : {}; } }";
    let sandbox = Sandbox::default();
    sandbox
        .write("rules.model", rules)
        .run("sctl prove rules.model --max-model-size 100K")
        .expect(2, "too large when expanded");
    assert!(
        error("Model m() { Var { a : Bool[999999999999]; } Init { a := true; } Transition { } }")
            .contains("--max-state-size")
    );
    assert!(
        error(&format!("MODULE main VAR x : boolean; SPEC (EX x){}", " <-> (EX x)".repeat(60)))
            .contains("too large when expanded")
    );
    sandbox.write("wide.smv", "MODULE main VAR x : 0..999999999999; SPEC x >= 0");
    sandbox
        .run("sctl prove wide.smv --engine explicit --max-steps 2000000")
        .expect(3, "too many values are open for `x` (1000000000000)");
    sandbox
        .run("sctl prove wide.smv --cert c && sctl-check wide.smv c")
        .expect(0, "certified: spec1 is true");
}

/// The checker meets each fault by way of a certificate for a harmless version of the model.
#[test]
fn a_fault_names_the_function_and_the_state_in_both_tools() {
    let sandbox = Sandbox::default();
    sandbox
        .write("fine.model", model("function f (x) = true", "f(n)", "p"))
        .run("sctl prove fine.model --cert c")
        .expect(0, "true");
    for (body, status, cause) in [
        ("while true do () done; true", 3, "too many steps"),
        ("f (x + 1) && true", 3, "recursion is too deep"),
        ("match x with 0 -> true end", 1, "no pattern matches 1"),
        ("[|true|][x]", 1, "index 1 is out of bounds"),
        ("x / (x - 1) = 0", 1, "division by zero"),
        ("1.0e308 *. 10.0 > 0.0", 1, "float overflow"),
    ] {
        sandbox.write("bad.model", model(&format!("function f (x) = {body}"), "f(n)", "p"));
        for (line, status) in
            [("sctl prove bad.model", 2), ("sctl-check bad.model c --ignore-model-digest", status)]
        {
            sandbox
                .run(line)
                .expect(status, cause)
                .expect(status, "in `f`")
                .expect(status, "{n = 1}");
        }
    }
}

#[test]
fn the_checker_refuses_an_ill_typed_model() {
    let sandbox = Sandbox::default();
    sandbox
        .write("fine.model", model("", "true", "p"))
        .run("sctl prove fine.model --cert c")
        .expect(0, "true");
    for condition in [
        "n",
        "n != true",
        "n + true = 2",
        "[] != 0",
        "n.field",
        "n[0]",
        "(1 :: 2) != []",
        "match n with [] -> false | _ -> true end",
        "(1, 2) != (1, 2, 3)",
    ] {
        sandbox
            .write("bad.model", model("", condition, "p"))
            .run("sctl-check bad.model c --ignore-model-digest")
            .expect(2, "bad.model:2:");
    }
}

#[test]
fn the_checkers_limits_are_adjustable() {
    let sandbox = Sandbox::default();
    let declarations = "function build (k) = if k = 0 then [] else k :: build (k - 1) end";
    sandbox
        .write("m.model", model(declarations, "((build(50) != []))", "p"))
        .run("sctl prove m.model --cert c && sctl-check m.model c")
        .expect(0, "certified");
    for flag in [
        "--max-model-size",
        "--max-cert-size",
        "--max-memory",
        "--max-state-size",
        "--max-depth",
        "--max-steps",
        "--max-nesting",
    ] {
        sandbox.run(&format!("sctl-check m.model c {flag} 3")).expect(3, flag);
    }
}
