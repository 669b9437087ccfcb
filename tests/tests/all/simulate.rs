//! `sctl simulate`.

use sctl_tests::command::Sandbox;
use sctl_tests::files;
use serde_json::Value;

const COUNTER: &str = "Model m() { Var { n : (0 .. 3); } Init { n := 0; }
    Transition { rule up when n < 3 : { n := n + 1; }; rule reset when n = 1 : { n := 0; }; }
    Spec { low := AG n < 2; bounded := AG n < 4; live := AG not deadlock; other := EF n = 3; } }";

fn steps(record: &Value) -> &[Value] {
    record["trace"]["reasons"][0]["steps"].as_array().unwrap()
}

#[test]
fn a_run_is_a_trace_and_names_the_invariants_that_it_breaks() {
    let sandbox = Sandbox::default();
    let ran = sandbox.write("m", COUNTER).run("sctl simulate m --steps 50 --seed 2");
    insta::assert_snapshot!(ran.transcript());
    sandbox.run("sctl simulate m --steps 1").expect(0, "breaks none of the 3 invariant(s)");
    let record = sandbox.run("sctl simulate m --steps 99 --json").json();
    let last = steps(&record).len();
    assert_eq!(
        (&record["broken"][0]["step"], &record["deadlock"]),
        (&(last - 1).into(), &true.into())
    );
}

#[test]
fn the_seed_decides_the_run() {
    let sandbox = Sandbox::default();
    for path in files("examples", &["model", "smv"]) {
        let run = |seed| sandbox.run(&format!("sctl simulate '{}' --seed {seed}", path.display()));
        let ran = run(1);
        assert!(ran.status < 2 && ran.out.contains("[initial]"), "{}", ran.transcript());
        assert_eq!(ran.out, run(1).out);
    }
    let run = |seed| sandbox.run(&format!("sctl simulate examples/mutex.model --seed {seed}")).out;
    assert_ne!(run(1), run(2));
}

#[test]
fn steps_that_cannot_be_listed_are_drawn() {
    let native = "datatype wide = (0 .. 4000000000)
        Model m() { Var { a : wide; b : wide; past : list wide; } Init { a := any wide; b := 0; past := []; }
        Transition { true : { b := a; a := any wide; }; } Spec { s := AG a >= 0; } }";
    let smv =
        "MODULE main VAR a : unsigned word[64]; b : unsigned word[64]; IVAR i : unsigned word[64];
        INIT a > b TRANS next(a) = a + i & next(b) = a & i[1:0] = 0ud2_2 INVARSPEC a != b";
    for text in [native, smv] {
        let record =
            Sandbox::default().write("m", text).run("sctl simulate m --steps 9 --json").json();
        let values = |name| {
            Vec::from_iter(steps(&record).iter().map(|own| own["changes"][name].as_str().unwrap()))
        };
        let (a, b) = (values("a"), values("b"));
        assert_eq!((a.len(), &a[..8]), (9, &b[1..]), "{record}");
        assert!(
            a.iter()
                .all(|own| own.len() > 5 && a.iter().filter(|other| *other == own).count() == 1)
        );
    }
}

#[test]
fn the_user_picks_steps_and_goes_back() {
    let sandbox = Sandbox::default();
    sandbox.write("m", COUNTER);
    let ran =
        sandbox.run("printf '1\\n2\\nb\\n7\\n1\\n\\n1\\nb\\nq\\n' | sctl simulate m --interactive");
    insta::assert_snapshot!(ran.transcript());
    sandbox.write("m", "MODULE main VAR b : boolean; ASSIGN next(b) := !b;");
    let ran = sandbox
        .run("printf '1\\nb\\nb\\n2\\n1\\n' | sctl simulate m -i")
        .expect(0, "The initial states:");
    assert!(
        ran.out.ends_with("[initial] b = TRUE\n  from step 0, a run:\n    1  [step] b = FALSE\n")
    );
}

#[test]
fn a_fault_comes_with_its_path_and_an_empty_start_is_said() {
    let sandbox = Sandbox::default();
    sandbox.write("m", COUNTER.replace("n < 3", "true"));
    sandbox.run("sctl simulate m --steps 99").expect(2, "`n` would hold 4").expect(2, "[up] n = 3");
    sandbox.write("m", "MODULE main VAR b : boolean; INIT b & !b");
    sandbox.run("sctl simulate m").expect(0, "no initial state");
}

#[test]
fn under_a_constraint_a_broken_invariant_needs_a_fair_path() {
    let sandbox = Sandbox::default();
    sandbox.write("m", "MODULE main VAR n : 0..1; ASSIGN init(n) := 0; next(n) := 1; FAIRNESS n = 1 SPEC AG n = 0 INVARSPEC n = 0");
    let ran = sandbox.run("sctl simulate m").expect(1, "spec2 is broken at step 1.\n");
    ran.expect(1, "spec1 is broken at step 1, if a fair path goes on");
}
