//! Traces and views speak the user's language, and fit a reader.

use sctl_tests::command::Sandbox;

fn proved(model: &str) -> String {
    let sandbox = Sandbox::default();
    let ran = sandbox.write("m", model).run("sctl prove m --engine explicit");
    ran.err + &ran.out
}

#[test]
fn a_lasso_is_shown_once_and_fairness_goes_unsaid() {
    let text = proved("MODULE writer(v, own) ASSIGN next(v) := own; FAIRNESS running
        MODULE main VAR v : 0..2; a : process writer(v, 1); b : process writer(v, 2); ASSIGN init(v) := 0;
        SPEC AF AG v = 1 SPEC AF v > 2 | AF v < 0 SPEC AG (v = 1 -> AF AX v = 0)");
    assert!(!text.contains("_fair") && !text.contains("TRUE"), "{text}");
    assert!(
        text.split(" is false.\n").skip(1).all(|trace| trace.matches("loops back").count() == 1),
        "{text}"
    );
    insta::assert_snapshot!(text);
}

#[test]
fn the_failing_conjunct_is_named() {
    let text = proved(
        "MODULE main VAR n : 0..9; ASSIGN init(n) := 0; next(n) := (n + 1) mod 10;
        DEFINE sane := n >= 0 & (n > 2 -> n != 9 & n * n != 16);
        INVARSPEC n < 10 & sane & n != 7 LTLSPEC G (n != 2 & n >= 0) SPEC ABG 0..3 n < 2",
    );
    assert!(
        text.contains("is false at step 4\n    in it, sane is false\n")
            && text.contains("in it, n * n != 16 is false"),
        "{text}"
    );
    insta::assert_snapshot!(text);
}

#[test]
fn only_the_change_in_a_long_list_is_shown() {
    let model = "value init = [10; 11; 12; 13; 14; 15; 16; 17; 18; 19; 20; 21; 22; 23]
        Model m() { Transition { next s := [match s with x :: rest -> rest @ [x + 14] end] } Atomic { p(s) := match s with x :: _ -> x < 11 end } Spec { s := AG p } }";
    assert!(proved(model).contains("state = [... 1 dropped; ... 13 as before; 24]"));
    let json = Sandbox::default().write("m", model).run("sctl prove m --json").json();
    assert_eq!(
        json["specs"][0]["trace"]["reasons"][0]["steps"][0]["changes"]["state"],
        "[11; 12; 13; 14; 15; 16; 17; 18; 19; 20; 21; 22; 23; 24]"
    );
}

#[test]
fn a_fault_shows_its_callers() {
    let text = proved(
        "function part (n) = 6 / n\nfunction down (n) = if n > 0 then down (n - 1) else part (n) end\nModel m() { Var { n : int; } Init { n := 9; }\nTransition { down (n) > 0 : {}; } Spec { s := AX TRUE; } }",
    );
    let callers = "^\n  `part` is called at m:2:53\n  `down` is called at m:2:35\n  `down` is called at m:4:14\n";
    assert!(text.contains("in `part`: division by zero") && text.contains(callers), "{text}");
}

#[test]
fn views_of_a_large_proof_open_with_an_outline_and_stay_small() {
    let sandbox = Sandbox::default();
    sandbox.write("m", "Model m() { Var { c : (0 .. 14)[4]; } Init { c := 0; } Transition { rule up (i : (0 .. 3)) when true : { c[i] := (c[i] + 1) mod 15; }; }
        Atomic { p := c[0] < 15; q := c[1] < 15; } Spec { s := AG (p /\\ q); } }");
    sandbox.run("sctl prove m --engine explicit --cert c").expect(0, "true");
    let show =
        |format: &str| sandbox.run(&format!("sctl show m c --format {format}")).expect(0, "");
    assert!(
        show("trace").out.starts_with(
            "s is true.\n  formula: AG (p /\\ q)\n  proof: 1 block with 50625 states\n"
        )
    );
    let tree = show("tree").out;
    let dot = show("dot").out;
    let json = show("json").json();
    assert!(
        tree.contains(
            "outline: 1 block with 50625 states\n  AG (p /\\ q): 1 block with 50625 states\n"
        ) && tree.lines().count() < 3000
    );
    assert!(dot.contains("outline: 1 block") && dot.matches(" -> ").count() == 60);
    let spec = &json["specs"][0];
    assert_eq!(
        spec["outline"],
        serde_json::json!([{ "formula": "AG (p /\\ q)", "blocks": 1, "states": 50625, "sets": [] }])
    );
    assert_eq!(spec["proof"]["sequents"].as_array().unwrap().len(), 2500);
}

fn fault(file: &str) -> String {
    std::fs::read_to_string(sctl_tests::repository(&format!("tests/faults/traces/{file}"))).unwrap()
}

#[test]
fn definitions_and_atoms_are_shown_where_they_change() {
    let native = "Model m() { Var { n : (0 .. 3); } Define { twice := 2 * n; unread := n + 1; }
        Init { n := 0; } Transition { n < 3 : { n := n + 1; }; } Atomic { low := twice < 4; }
        Spec { s := AG low; } }";
    let words = "MODULE adder(a) DEFINE sum := a + 0sd70_1;
        MODULE main VAR a : signed word[70]; add : adder(a); IVAR i : boolean; DEFINE moves := i & add.sum != a;
        ASSIGN init(a) := -0sd70_2; next(a) := add.sum; LTLSPEC F G !moves | G a < 0sd70_0 & FALSE";
    let smv = fault("definition-in-trace.smv");
    insta::assert_snapshot!([proved(&smv), proved(native)].concat());
    let words = proved(&words.replace("next(a) := add.sum", "next(a) := a"));
    assert!(words.contains("| add.sum = -0sd70_1") && !words.contains("moves ="), "{words}");
    let json = Sandbox::default().write("m", smv).run("sctl prove m --json").json();
    let trace = &json["specs"][0]["trace"];
    assert_eq!(trace["derived"], serde_json::json!({ "flooded": "FALSE", "load": "0" }));
    assert_eq!(trace["reasons"][0]["steps"][0]["derived"], serde_json::json!({ "load": "2" }));
}

#[test]
fn a_lasso_has_one_round_and_no_stem_that_is_on_its_loop() {
    let ring = fault("padded-lasso.smv");
    let specs =
        "LTLSPEC G (light = amber -> F walk) LTLSPEC G F walk | F G X X X X walk SPEC AF walk";
    let sandbox = Sandbox::default();
    sandbox.write("m", format!("{ring}\n{specs}"));
    for engine in ["explicit", "bdd", "sat"] {
        let text = sandbox.run(&format!("sctl prove m --engine {engine}")).out;
        let traces = Vec::from_iter(text.split(" is false.\n").skip(1));
        assert_eq!(traces.len(), 4);
        for trace in traces {
            let has = |piece| trace.contains(piece);
            assert!(
                has(" 2  [") && !has(" 3  [") && has("loops back to step 0"),
                "{engine}\n{text}"
            );
        }
    }
    insta::assert_snapshot!(proved(&ring));
}
