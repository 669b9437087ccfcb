//! `sctl show --format vcd`, read back with the parser of the crate `vcd`.

use sctl_tests::command::Sandbox;
use std::collections::BTreeMap;
use vcd::{Command, IdCode, ScopeItem};

/// For each signal, its width and its value at every time but the last.
type Signals = BTreeMap<String, (u32, Vec<String>)>;

fn declared(items: &[ScopeItem], path: &str, found: &mut Vec<(IdCode, String, u32)>) {
    for item in items {
        match item {
            ScopeItem::Scope(scope) => {
                declared(&scope.items, &format!("{path}{}/", scope.identifier), found)
            }
            ScopeItem::Var(own) => {
                found.push((own.code, format!("{path}{}", own.reference), own.size))
            }
            _ => {}
        }
    }
}

fn waveform(model: &str, flags: &str) -> Signals {
    let sandbox = Sandbox::default();
    sandbox.write("m", model).run(&format!("sctl prove m --cert c {flags}"));
    sandbox.run("sctl show m c --format vcd -o w.vcd").expect(0, "");
    let bytes = sandbox.read("w.vcd");
    let mut parser = vcd::Parser::new(bytes.as_slice());
    let mut variables = Vec::new();
    declared(&parser.parse_header().unwrap().items, "", &mut variables);
    let mut current = BTreeMap::<IdCode, String>::new();
    let mut signals = Signals::new();
    for command in parser {
        match command.unwrap() {
            Command::Timestamp(time) => {
                for (code, name, width) in &variables {
                    let (_, values) = signals.entry(name.clone()).or_insert((*width, Vec::new()));
                    values.resize(time as usize, current.get(code).cloned().unwrap_or_default());
                }
            }
            Command::ChangeScalar(code, value) => _ = current.insert(code, value.to_string()),
            Command::ChangeVector(code, value) => _ = current.insert(code, value.to_string()),
            Command::ChangeReal(code, value) => _ = current.insert(code, value.to_string()),
            Command::ChangeString(code, value) => _ = current.insert(code, value),
            _ => {}
        }
    }
    signals
}

#[track_caller]
fn expect(signals: &Signals, name: &str, width: u32, values: &str) {
    let (found, levels) = signals.get(name).unwrap_or_else(|| panic!("{name}: {signals:?}"));
    assert_eq!((*found, levels.join(" ").as_str()), (width, values), "{name}");
}

#[test]
fn modules_are_scopes_and_words_are_vectors_and_the_loop_is_marked() {
    let model = "MODULE counter(go) VAR n : unsigned word[2]; wide : signed word[65];
        ASSIGN init(n) := 0ud2_0; next(n) := !go ? n : n = 0ud2_3 ? 0ud2_1 : n + 0ud2_1;
        init(wide) := -0sd65_2; next(wide) := wide; DEFINE full := n = 0ud2_3;
        MODULE main IVAR go : boolean; VAR c : counter(go); mode : {off, on};
        ASSIGN init(mode) := off; next(mode) := on; TRANS go SPEC NAME s := AF (c.full & mode = off)";
    for engine in ["explicit", "bdd", "sat"] {
        let signals = waveform(model, &format!("--engine {engine}"));
        expect(&signals, "s/c/n", 2, "00 01 10 11");
        expect(&signals, "s/c/wide", 65, &vec![format!("{}0", "1".repeat(64)); 4].join(" "));
        expect(&signals, "s/c/full", 1, "0 0 0 1");
        expect(&signals, "s/go", 1, "1 1 1 1");
        expect(&signals, "s/mode", 1, "off on on on");
        expect(&signals, "s/sctl/loop", 1, "0 1 1 1");
    }
}

#[test]
fn data_is_taken_apart_and_each_spec_has_a_scope() {
    let model = "Model m() { Var { t : (-2 .. 1)[2]; r : {low : Bool; x : float}; l : list int; }
        Init { t := 0; r := {low = false; x = 0.5}; l := []; }
        Transition { rule down (i : (0 .. 1)) when t[i] > -2 && i = 1 : { t[i] := t[i] - 1; l := t[i] :: l; }; }
        Spec { s := AG t[1] > -2; ends := AG (t[1] = -1 -> AF t[1] = 0); } }";
    let signals = waveform(model, "");
    expect(&signals, "s/t(1)", 2, "00 11 10");
    expect(&signals, "s/r/x", 64, "0.5 0.5 0.5");
    expect(&signals, "s/l", 1, "() (0) (-1;0)");
    expect(&signals, "s/sctl/rule", 1, "down(1) down(1) down(1)");
    expect(&signals, "ends/sctl/loop", 1, "0 0 1");
    assert!(!signals.contains_key("s/sctl/loop"));
}
