//! LTL, compassion, bounded CTL and invariants about steps.

use proptest::prelude::*;
use sctl::{Engine, Verdict};
use sctl_tests::command::Sandbox;
use sctl_tests::dice::Dice;
use sctl_tests::lassos::{Graph, Lasso, Ltl};
use sctl_tests::run::{certify, check, load, verdicts, with_certificate, with_engine};
use sctl_tests::seeded;
use serde_json::Value;

const COUNTER: &str = "MODULE main VAR x : 0..3; IVAR go : boolean;
    ASSIGN init(x) := 0; next(x) := go ? (x + 1) mod 4 : x; JUSTICE go\n";

/// The one path of a trace, and whether it loops. A finite one stays at its last vertex.
fn path_of(trace: &Value) -> (Lasso, bool) {
    let ([path], vertex) = (trace["reasons"].as_array().unwrap().as_slice(), |values: &Value| {
        values["n"].as_str().map(|n| n.parse().unwrap())
    }) else {
        panic!("{trace}")
    };
    let mut here = vertex(&trace["initial"]).unwrap();
    let mut steps = Vec::new();
    for step in path["steps"].as_array().unwrap() {
        let to = vertex(&step["changes"]).unwrap_or(here);
        steps.push((std::mem::replace(&mut here, to), step["rule"] == "i = TRUE", to));
    }
    let start = path["loop"]["start"].as_u64().map_or(steps.len(), |start| start as usize);
    steps.push((
        here,
        path["loop"]["rule"] == "i = TRUE",
        steps.get(start).map_or(here, |edge| edge.0),
    ));
    (Lasso { steps, start }, !path["loop"].is_null())
}

proptest! {
    #![proptest_config(seeded(250))]

    /// No short fair lasso breaks a true spec, and the trace of a false one is a path that does.
    #[test]
    fn verdicts_and_traces_follow_the_definition(choices in prop::collection::vec(any::<u8>(), 300)) {
        let dice = &mut Dice(choices.iter());
        let (graph, specs) = (Graph::new(dice), [2, 3, 4].map(|depth| Ltl::new(dice, depth)));
        let text = graph.text() + &specs.iter().map(|spec| format!("LTLSPEC {}\n", spec.text())).collect::<String>();
        let (model, lassos) = (load(&text), graph.lassos(5));
        for engine in [Engine::Explicit, Engine::Bdd, Engine::Sat] {
            let mut options = with_engine(engine);
            options.trace_steps = Some(1000);
            for (spec, outcome) in specs.iter().zip(certify(&model, &options).outcome.specs) {
                let context = format!("{engine:?}, {}\n{text}", outcome.name);
                let Some(trace) = outcome.counterexample.map(|trace| serde_json::to_value(trace).unwrap()) else {
                    prop_assert_eq!(outcome.verdict, Verdict::True);
                    prop_assert!(lassos.iter().all(|lasso| !graph.is_fair(lasso) || spec.holds(lasso)), "{}", context);
                    continue;
                };
                let (lasso, loops) = path_of(&trace);
                let real = &lasso.steps[..lasso.steps.len() - usize::from(!loops)];
                prop_assert!(real.iter().all(|edge| graph.edges.contains(edge)) && (!loops || graph.is_fair(&lasso)), "{:?} {}", lasso, context);
                prop_assert!(!spec.holds(&lasso) && !trace.to_string().contains("tableau"), "{} {}", trace, context);
            }
        }
    }
}

#[test]
fn simple_specs_stay_in_the_model_and_others_get_a_part_each() {
    let model = load(&format!(
        "{COUNTER} LTLSPEC G x < 4 LTLSPEC G (x = 1 -> F x = 3) LTLSPEC G (x = 1 -> X (x > 0 U x = 3)) SPEC AG EF x = 0
         LTLSPEC G (x = 2 -> O x = 1) LTLSPEC F G x = 1 INVARSPEC go | next(x) = x"
    ));
    let proved = certify(&model, &with_engine(Engine::Explicit));
    assert_eq!(proved.verdicts, [true, true, true, true, true, false, true]);
    assert_eq!(
        proved.certificate.parts.iter().map(|part| part.claims.len()).collect::<Vec<_>>(),
        [4, 1, 1, 1]
    );

    let mut joined = proved.certificate.clone();
    let claim = joined.parts.remove(1).claims.remove(0);
    joined.parts[0].claims.push(claim);
    assert!(
        check(&model, &joined, false)
            .unwrap_err()
            .to_string()
            .contains("spec5 needs a part of its own")
    );
    let mut swapped = proved.certificate;
    swapped.parts[1].claims[0].spec = "spec6".into();
    swapped.parts[2].claims[0].spec = "spec5".into();
    assert_eq!(check(&model, &swapped, false).unwrap_err().kind(), sctl_check::ErrorKind::Rejected);
}

#[test]
fn compassion_binds_ltl_only() {
    let text =
        "MODULE main VAR asks : boolean; gets : boolean; FAIRNESS asks COMPASSION (asks, gets)
        LTLSPEC G F gets SPEC AG AF gets";
    let proved = certify(&load(text), &with_certificate());
    assert_eq!(proved.verdicts, [true, false]);
    assert_eq!(proved.report.fairness, ["asks", "in LTL specs, COMPASSION (asks, gets)"]);
    assert!(proved.report.warnings[0].contains("CTL specs do not assume `COMPASSION`"));
    assert_eq!(verdicts(&text.replace("COMPASSION (asks, gets)", "")), [false, false]);
}

#[test]
fn bounded_ctl_counts_steps() {
    for spec in [
        "EBF 2..3 x = 3",
        "!EBF 0..2 x = 3",
        "ABG 0..2 x < 3",
        "!ABG 3..3 x < 3",
        "EBG 1..2 x > 0",
        "!EBG 0..2 x > 0",
        "ABF 1..1 x < 2",
        "!ABF 0..9 x = 1",
        "E [x < 2 BU 2..2 x = 2]",
        "!E [x = 1 BU 1..2 x = 1]",
        "A [x < 2 BU 1..1 x < 2]",
        "!A [x = 0 BU 2..2 TRUE]",
    ] {
        assert_eq!(
            verdicts(&format!("{COUNTER} SPEC {spec} SPEC !({spec})")),
            [true, false],
            "{spec}"
        );
    }
}

#[test]
fn a_spec_in_an_instance_uses_its_names() {
    let text = "MODULE bit(v) VAR b : boolean; ASSIGN init(b) := FALSE; next(b) := v; LTLSPEC F G b
        MODULE main VAR on : bit(TRUE); off : bit(FALSE); LTLSPEC NAME late := F (b & Y !b) IN on";
    let proved = certify(&load(text), &with_certificate());
    assert_eq!(
        proved.outcome.specs.iter().map(|spec| spec.name.as_str()).collect::<Vec<_>>(),
        ["on.spec1", "off.spec1", "late"]
    );
    assert_eq!(proved.verdicts, [true, false, true]);
}

#[test]
fn a_mistake_leaves_only_its_spec_unknown() {
    let specs = [
        "LTLSPEC G y",
        "LTLSPEC G AF go",
        "LTLSPEC F[3, 1] go",
        "LTLSPEC X[1, 2] go",
        "LTLSPEC (X go) = go",
        "LTLSPEC F[0, 99999999] go",
        "SPEC EBF 2..1 x = 0",
        "SPEC ABG 0..99999999999999999999 x = 0",
    ];
    let outcome = sctl::prove(
        &load(&format!("{COUNTER}{}\nSPEC EF x = 3", specs.join("\n"))),
        &with_certificate(),
    )
    .unwrap();
    insta::assert_snapshot!(outcome.warnings.join("\n"));
    let unknown = outcome.specs.iter().filter(|spec| matches!(&spec.verdict, Verdict::Unknown(why) if why.starts_with("it cannot be read")));
    assert_eq!(
        (unknown.count(), &outcome.specs[specs.len()].verdict),
        (specs.len(), &Verdict::True)
    );
}

/// Listing the initial states would take for ever.
#[test]
fn a_run_with_nothing_to_decide_lists_no_state() {
    let sandbox = Sandbox::default();
    sandbox.write(
        "m.smv",
        "MODULE main VAR w : word[60]; PSLSPEC always w = w; COMPUTE MIN[w = w, w != w]",
    );
    sandbox
        .run("sctl prove m.smv --max-steps 999999999999999 --cert c")
        .expect(3, "PSLSPEC is not supported")
        .expect(3, "COMPUTE is not supported");
}

#[test]
fn traces() {
    let sandbox = Sandbox::default();
    let specs = "LTLSPEC G (x = 1 -> X x = 2) LTLSPEC G (x = 1 -> F (x = 2 & x = 3)) LTLSPEC G (x = 2 -> Y x = 0) LTLSPEC F G x > 0 | F X X X FALSE INVARSPEC next(x) >= x";
    sandbox.write("m.smv", format!("{COUNTER}{specs}"));
    let proved = sandbox.run("sctl prove m.smv --cert c");
    insta::assert_snapshot!(proved.transcript());
    for format in ["trace", "tree", "dot", "html", "json"] {
        sandbox.run(&format!("sctl show m.smv c --format {format}")).expect(0, "spec5");
    }
}
