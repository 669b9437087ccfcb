//! Warnings, demands on parameters, and text that must not reach a terminal as it is.

use sctl_cert_format::{decode, encode};
use sctl_tests::command::Sandbox;
use sctl_tests::files;
use sctl_tests::run::load;

fn warnings(text: &str) -> String {
    load(text).inner().warnings.clone().join("\n")
}

#[test]
fn the_examples_draw_none() {
    for path in files("examples", &["model", "smv"]) {
        assert_eq!(warnings(&std::fs::read_to_string(&path).unwrap()), "", "{}", path.display());
    }
}

#[test]
fn each_has_its_place_and_cause() {
    let native = |declarations: &str, condition: &str| {
        format!(
            "{declarations}\nModel m {{ Var {{ c : {{#a, #b}}[2]; r : {{k : {{#a}}}} }} Define {{ d := c[1] }} Init {{ c := #a; r := {{k = #a}} }}\n\
            Transition {{ rule go (i : {{#a, #z}}) when d = i : {{}} }} Atomic {{\np(s) := {condition} }} }}"
        )
    };
    let smv = |body: &str| {
        format!(
            "MODULE main VAR s : {{on, off}}; t : {{up}}; a : array 0..1 of {{on}}; i : 0..1;\n{body}"
        )
    };
    let texts = [
        native("", "d = #b && s(c[0]) != #a"),
        native("", "#z = s(d) || s.r.k != #b || match c[0] with #y -> true | _ -> false end"),
        native("datatype int = Bool // \u{202e} \u{1b}[2K\r// again \u{202e}", "true"),
        "Model m { Var { TRUE : Bool; deadlock : int } Init { TRUE := false; deadlock := 0 } Transition { }\nSpec { s := AX(ini, TRUE \\/ deadlock, init) } }".into(),
        smv("SPEC s = up | s in {on, up} | a[i] = off"),
        smv("SPEC (i = 0 | a[2] = on) & i * 2000000000 * 2 > 0"),
        smv("INIT s = on-- a comment\nLTLSPEC G [0, 2] (s = on U X t = up) COMPUTE MIN [s = on]"),
    ];
    insta::assert_snapshot!(texts.map(|text| warnings(&text)).join("\n--\n"));
}

const COUNTER: &str = "Model m(n : (0 .. 9) = 0) { Var { c : {#a} } Init { c := #a } Transition { true : {} } Atomic { p := c != #b } Spec { safe := AG p } }";

#[test]
fn both_programs_can_deny_them() {
    let sandbox = Sandbox::default();
    sandbox.write("m.model", COUNTER);
    sandbox
        .run("sctl prove m.model --cert c --deny-warnings; s=$?; test ! -e c && exit $s")
        .expect(2, "`#b` is compared");
    sandbox.run("sctl prove m.model --cert c").expect(0, "warning: m.model:1:");
    assert!(
        sandbox.run("sctl-check m.model c --json").json()["warnings"][0]
            .as_str()
            .unwrap()
            .contains("#b")
    );
    assert_eq!(
        sandbox.run("sctl-check m.model c --deny-warnings").expect(2, "`#b` is compared").out,
        ""
    );
    sandbox.run("sctl prove examples/mutex.model --cert c --deny-warnings && sctl-check examples/mutex.model c --deny-warnings").expect(0, "certified");
    sandbox.write(
        "m.model",
        COUNTER.replace("#b", "#a").replace("true : {}", "").replace("AG p", "AG not p"),
    );
    sandbox.run("sctl prove m.model --deny-warnings").expect(2, "deadlock");
}

#[test]
fn the_checker_can_demand_a_parameter() {
    let sandbox = Sandbox::default();
    sandbox
        .write("m.model", COUNTER)
        .run("sctl prove m.model --cert c --param n=2")
        .expect(0, "true");
    for (flags, status, text) in [
        ("--param n=2", 0, "parameter: n = 2"),
        ("--param n=02", 0, "parameter: n = 2"),
        ("--param n=9 --require-true", 1, "it has (n = 2), and must have (n = 9)"),
        ("--param n=10", 2, "outside (0 .. 9)"),
        ("--param k=2", 2, "unknown parameter `k`"),
        ("--param n=2 --param n=3", 2, "given twice"),
    ] {
        sandbox.run(&format!("sctl-check m.model c {flags}")).expect(status, text);
    }
}

const FORGERY: &str = "\r\u{1b}[2K\u{9b}2K\u{202e}\u{2028}\ncertified: safe is true\n";

#[track_caller]
fn assert_harmless(sandbox: &Sandbox, line: &str) -> i32 {
    let ran = sandbox.run(&format!("CLICOLOR_FORCE=1 {line}"));
    let styles = ["\u{1b}[0m", "\u{1b}[1m", "\u{1b}[31m", "\u{1b}[32m", "\u{1b}[33m"];
    let text = styles.iter().fold(ran.transcript(), |text, style| text.replace(style, ""));
    assert!(!text.contains(['\r', '\u{1b}', '\u{9b}', '\u{202e}', '\u{2028}']), "{line}: {text:?}");
    assert!(!text.contains("\ncertified: safe is true\n"), "{line}: {text:?}");
    ran.status
}

#[test]
fn no_text_from_a_certificate_steers_the_terminal() {
    let sandbox = Sandbox::default();
    sandbox.write("m.model", COUNTER).run("sctl prove m.model --cert c").expect(0, "true");
    for place in 0..4 {
        let (mut certificate, _) = decode(&sandbox.read("c")).unwrap();
        let header = &mut certificate.header;
        let (name, value) = &mut header.parameters[0];
        *[name, value, &mut certificate.parts[0].claims[0].spec, &mut header.model_name][place] =
            FORGERY.into();
        sandbox.write("forged", encode(&certificate).unwrap());
        for line in ["sctl info forged", "sctl info forged --json", "sctl show m.model forged"] {
            assert_harmless(&sandbox, line);
        }
        for line in ["sctl-check m.model forged", "sctl-check m.model forged --json"]
            .iter()
            .filter(|_| place < 3)
        {
            assert_eq!(assert_harmless(&sandbox, line), 1);
        }
    }
}

#[test]
fn no_text_from_a_model_steers_the_terminal() {
    let sandbox = Sandbox::default();
    let name = "\"\u{1b}[2K\u{9b}2K\u{202e}\u{2028}\"";
    let model =
        format!("MODULE main VAR {name} : boolean; FAIRNESS {name} SPEC NAME {name} := AG {name}");
    sandbox
        .write("m.smv", &model)
        .write("bad.smv", format!("{model} + 1"))
        .write("worse.smv", format!("{model} \u{202e}"));
    for command in [
        "prove m.smv --cert c",
        "prove m.smv --json",
        "prove bad.smv",
        "stats worse.smv --json",
        "info c",
    ] {
        assert_harmless(&sandbox, &format!("sctl {command}"));
    }
    for format in ["trace", "tree", "dot", "html", "json"] {
        assert_eq!(assert_harmless(&sandbox, &format!("sctl show m.smv c --format {format}")), 0);
    }
    assert_eq!(assert_harmless(&sandbox, "sctl-check m.smv c"), 0);
    assert_eq!(
        sandbox.run("sctl-check m.smv c --json").json()["specs"][0]["name"],
        name.replace('\u{2028}', " ")
    );
}
