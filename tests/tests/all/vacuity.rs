//! Warnings about vacuous proofs, `--vacuity`, and certificates that a proof is not vacuous.

use proptest::prelude::*;
use sctl::{Engine, Finding, FindingKind};
use sctl_cert_format::{Certificate, Verdict};
use sctl_check::Vacuity;
use sctl_tests::command::Sandbox;
use sctl_tests::dice::Dice;
use sctl_tests::lassos::{Graph, Ltl};
use sctl_tests::logic::{Formula, Problem, Temporal, problem, with_fair_rules};
use sctl_tests::run::{Proved, certify, check, check_against_core, load, verdicts, with_engine};
use sctl_tests::{repository, seeded};

const ENGINES: [Engine; 4] = [Engine::Auto, Engine::Explicit, Engine::Bdd, Engine::Sat];

fn examine(text: &str, engine: Engine) -> (Proved, Vec<Finding>, Vacuity) {
    let mut options = with_engine(engine);
    options.vacuity = true;
    let model = load(text);
    let proved = certify(&model, &options);
    check_against_core(&model, &proved.certificate);
    let findings = proved.outcome.vacuity.clone().unwrap();
    let vacuity = proved.report.vacuity.clone().unwrap();
    (proved, findings, vacuity)
}

/// The text of each finding, which all engines must agree on, and the checker too.
#[track_caller]
fn found(text: &str) -> Vec<String> {
    let (proved, findings, _) = examine(text, Engine::Auto);
    for engine in ENGINES {
        assert_eq!(examine(text, engine).1, findings, "{engine:?}");
    }
    for finding in &findings {
        assert!(proved.report.warnings.contains(&finding.message), "{finding:?}");
    }
    findings.into_iter().map(|finding| finding.text).collect()
}

fn sandbox_with(file: &str) -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.write("m", std::fs::read(repository(&format!("tests/faults/vacuity/{file}"))).unwrap());
    sandbox
}

#[test]
fn both_programs_always_warn_of_no_initial_state_or_no_fair_path() {
    let cases = [
        ("no-initial-state.smv", "no initial state"),
        ("no-fair-path.smv", "no fair path"),
        ("no-fair-path.model", "no fair path"),
    ];
    for (file, warning) in cases {
        let sandbox = sandbox_with(file);
        // The one with words takes long enough as it is.
        let engines = if file == "no-fair-path.smv" { 1 } else { 3 };
        for engine in &["auto", "bdd", "sat"][..engines] {
            sandbox.run(&format!("sctl prove m --engine {engine} --cert c")).expect(0, warning);
            sandbox.run("sctl-check m c --require-true").expect(0, warning);
            sandbox.run("sctl-check m c --require-true --deny-warnings").expect(2, warning);
            sandbox.run("sctl-check m c --require-nonvacuous").expect(4, "--require-nonvacuous");
            sandbox
                .run(&format!("sctl prove m --engine {engine} --deny-warnings"))
                .expect(2, warning);
        }
    }
}

const UNFAIR: &str = "Model m() { Var { n : (0 .. 3); } Init { n := 0; }
    Transition { true : { n := (n + 2) mod 4; }; } Fairness { n = 1; }";

#[test]
fn the_checker_warns_of_a_proof_that_relies_on_it_and_does_not_say_so() {
    for engine in ENGINES {
        for spec in ["AF FALSE", "AG FALSE"] {
            let model = load(&format!("{UNFAIR} Spec {{ s := {spec}; }} }}"));
            let Proved { mut certificate, outcome, .. } = certify(&model, &with_engine(engine));
            assert!(outcome.warnings[0].starts_with("no fair path"), "{engine:?}");
            certificate.parts[0].claims.retain(|claim| !claim.is_derived());
            let report = check(&model, &certificate, false).unwrap();
            assert_eq!((report.format_version < 3, report.warnings), (true, outcome.warnings));
        }
    }
}

#[test]
fn a_fair_path_from_one_initial_state_draws_no_warning() {
    let text = "MODULE main VAR b : boolean; ASSIGN next(b) := b; FAIRNESS b SPEC AG b SPEC AF b";
    for engine in ENGINES {
        let proved = certify(&load(text), &with_engine(engine));
        assert_eq!((proved.outcome.warnings, proved.report.warnings), (vec![], vec![]));
        assert!(proved.certificate.format_version() < 3);
    }
}

#[test]
fn findings_are_warnings_with_their_places() {
    let mut transcript = String::new();
    for file in ["idle-antecedent.smv", "rule-never-fires.model", "not-vacuous.model"] {
        let sandbox = sandbox_with(file);
        sandbox.run("sctl prove m --cert c --deny-warnings").expect(0, "true");
        for line in [
            "sctl-check m c --require-nonvacuous 2>&1 >/dev/null",
            "sctl prove m --vacuity --cert c",
            "sctl-check m c --require-nonvacuous | grep -v digest",
        ] {
            transcript += &format!("{file}: $ {line}\n{}\n\n", sandbox.run(line).transcript());
        }
    }
    insta::assert_snapshot!(transcript);
}

#[test]
fn a_finding_has_a_field_in_the_json() {
    let sandbox = sandbox_with("rule-never-fires.model");
    let record = sandbox.run("sctl prove m --vacuity --json --cert c").json();
    let rule = record["vacuity"].as_array().unwrap().last().unwrap();
    assert_eq!([&rule["kind"], &rule["text"], &rule["place"]], ["rule", "finish", "m:7:5"]);
    assert!(rule["undecided"].is_null());
    assert_eq!(sandbox.run("sctl-check m c --json").json()["vacuity"]["rules_that_fire"], 1);
    assert_eq!(sandbox.run("sctl info c --json").json()["specs"].as_array().unwrap().len(), 1);
    assert!(!sandbox.run("sctl show m c --format tree").expect(0, "safe").out.contains('?'));
    assert!(sandbox.run("sctl prove m --json").json().get("vacuity").is_none());
}

fn counter(specs: &str) -> String {
    format!(
        "datatype digit = (0 .. 9)
        Model m() {{ Var {{ n : digit; seen : set digit; }} Init {{ n := 0; seen := {{0}}; }}
        Transition {{ true : {{ n := (n + 1) mod 4; }}; }}
        Atomic {{ small := n < 4 || n = 7; zero := n = 0; }} Spec {{ {specs} }} }}"
    )
}

#[test]
fn each_occurrence_is_a_part_of_its_own() {
    // A declared atom is one part, whatever is in it.
    assert_eq!(found(&counter("s := AG small;")), [""; 0]);
    assert_eq!(found(&counter("s := AG (n < 4 || n = 7);")), ["n = 7"]);
    assert_eq!(found(&counter("s := AG AF zero /\\ AG (small \\/ zero);")), ["zero"]);
    assert_eq!(found(&counter("s := AG (n in seen -> n != 1);")), ["n != 1"; 0]);
    assert_eq!(found(&counter("s := AG (forall (k in seen) k < 1 || n = k + 5);")), ["n = k + 5"]);
    assert_eq!(found(&counter("s := AR(FALSE, small); t := AG (small \\/ AF FALSE);")), ["FALSE"]);
    // Both sides are always true, so the case in which both are false is never needed.
    assert_eq!(found(&counter("s := AG (small <-> EF zero);")), ["small", "zero"]);
    assert_eq!(found(&counter("s := AG (zero <-> AX n = 1);")), [""; 0]);
    // Nothing is asked about a false spec.
    assert_eq!(found(&counter("s := AG (n < 3 || n = 7);")), [""; 0]);
}

const RING: &str = "MODULE main VAR n : 0..7; w : signed word[70]; IVAR i : boolean;
    ASSIGN init(n) := 0; next(n) := i ? (n + 1) mod 4 : n; init(w) := 0sd70_1; next(w) := w;
    DEFINE sane := n < 4 | n = 7;\n";

#[test]
fn only_the_written_connectives_divide_an_smv_spec() {
    let spec = |spec: &str| found(&format!("{RING}{spec}"));
    assert_eq!(spec("INVARSPEC n in {0, 1, 2, 3, 6} & w > -0sd70_5 & n != 5 & sane"), [""; 0]);
    assert_eq!(spec("INVARSPEC sane | n != 2"), ["n != 2"]);
    assert_eq!(spec("INVARSPEC next(n) < 4 | !i"), ["i"]);
    assert_eq!(spec("SPEC ABG 0..3 (n = 5 -> AX n = 6)"), ["n = 6"]);
    assert_eq!(spec("LTLSPEC G F n = 5 -> F G n = 0"), ["n = 0"]);
    assert_eq!(spec("COMPASSION (TRUE, i) LTLSPEC G F n = 2 & G (n = 1 -> Y n < 2)"), [""; 0]);
}

#[test]
fn a_process_or_a_rule_of_a_module_may_never_fire() {
    let smv = "MODULE worker(n, at) ASSIGN next(n) := (n + 2) mod 4; TRANS running -> n = at
        MODULE main VAR n : 0..3; even : process worker(n, 0); odd : process worker(n, 1);
        ASSIGN init(n) := 0; INVARSPEC n != 1";
    assert_eq!(found(smv), ["odd"]);
    assert_eq!(examine(smv, Engine::Auto).1[0].kind, FindingKind::Process);
    let native = "Module clock() { Var { t : (0 .. 2); } Init { t := 0; }
          Transition { rule tick when t < 2 : { t := t + 1; }; } }
        Model m() { Var { n : (0 .. 3); c : clock; } Init { n := 0; c := clock(); }
          Transition { rule early (k : (0 .. 1)) when n = k : { n := n + 1; };
                       rule late when n = 2 : { n := 3; }; }
          Spec { s := AG n < 3; } }";
    assert_eq!(found(native), ["late"]);
}

#[test]
fn what_stays_undecided_is_reported_as_such_and_costs_no_verdict() {
    let (proved, findings, vacuity) =
        examine(&counter("s := AG (n = 0 || 6 / n > 0);"), Engine::Explicit);
    assert_eq!((proved.verdicts, proved.outcome.faults.len()), (vec![true], 0));
    let [Finding { text, undecided: Some(_), message, .. }] = findings.as_slice() else {
        panic!("{findings:?}")
    };
    assert!(text == "n = 0" && message.contains("it is undecided whether `n = 0` matters in s"));
    assert!(vacuity.missing[0].contains("does not prove that `n = 0` matters"));
}

#[test]
fn no_claim_about_vacuity_is_taken_on_trust() {
    let text = counter("s := AG (n < 4 || n = 7);");
    let (model, (Proved { certificate, .. }, ..)) = (load(&text), examine(&text, Engine::Explicit));
    let changed = |change: &dyn Fn(&mut Vec<sctl_cert_format::Claim>)| {
        let mut certificate: Certificate = certificate.clone();
        change(&mut certificate.parts[0].claims);
        check(&model, &certificate, false)
    };
    let claims = &certificate.parts[0].claims;
    let names = Vec::from_iter(claims.iter().map(|claim| claim.spec.as_str()));
    assert_eq!(names, ["s", "?fair", "?1 s", "?2 s", "?rule1"]);
    assert_eq!(claims[3].verdict, Verdict::True);
    assert!(changed(&|claims| claims[3].verdict = claims[2].verdict).is_err());
    assert!(changed(&|claims| claims[2].spec = "?2 s".into()).is_err());
    for name in ["?3 s", "?01 s", "?1 t", "?rule2", "?", "?fair "] {
        let error = changed(&|claims| claims[4].spec = name.into()).unwrap_err();
        assert!(error.to_string().contains("is not in the model"), "{name}");
    }
    let lacking = changed(&|claims| _ = claims.remove(1)).unwrap().vacuity.unwrap();
    assert!(!lacking.fair_path && lacking.missing[0].contains("a fair path starts"));
    assert!(
        sctl_tests::run::error("(core m) (rules) (spec \"?fair\" $s true)").contains("kept for")
    );
}

/// The formula with the constant that makes it stronger in the place of each leaf in turn.
fn strengthened(formula: &Formula, is_positive: bool) -> Vec<Formula> {
    let within = |pair: &[Formula; 2],
                  signs: [Option<bool>; 2],
                  rebuild: &dyn Fn(Box<[Formula; 2]>) -> Formula| {
        let mut all = Vec::new();
        for (position, sign) in signs.into_iter().enumerate() {
            for changed in sign.map_or(Vec::new(), |sign| strengthened(&pair[position], sign)) {
                let mut pair = Box::new(pair.clone());
                pair[position] = changed;
                all.push(rebuild(pair));
            }
        }
        all
    };
    let same = Some(is_positive);
    match formula {
        Formula::Not(inner) => strengthened(inner, !is_positive)
            .into_iter()
            .map(|own| Formula::Not(own.into()))
            .collect(),
        Formula::And(pair) => within(pair, [same, same], &Formula::And),
        Formula::Or(pair) => within(pair, [same, same], &Formula::Or),
        Formula::Implies(pair) => within(pair, [Some(!is_positive), same], &Formula::Implies),
        Formula::Modal(quantifier, temporal, pair, at) => {
            let has_left = matches!(temporal, Temporal::U | Temporal::R)
                && !matches!(pair[0], Formula::Constant(_));
            let rebuild = |pair| Formula::Modal(*quantifier, *temporal, pair, *at);
            within(pair, [same.filter(|_| has_left), same], &rebuild)
        }
        _ => vec![Formula::Constant(!is_positive)],
    }
}

fn parts_follow_the_definition(problem: &Problem, engine: Engine) {
    let text = problem.text();
    let (_, findings, vacuity) = examine(&text, engine);
    let mut matter = 0;
    for (number, (spec, is_true)) in problem.specs.iter().zip(problem.verdicts()).enumerate() {
        let specs = if is_true { strengthened(spec, true) } else { Vec::new() };
        let stay_true = Problem { specs, ..problem.clone() }.verdicts();
        let idle = stay_true.iter().filter(|&&truth| truth).count();
        let name = Some(format!("spec{number}"));
        assert_eq!(
            findings.iter().filter(|own| own.spec == name).count(),
            idle,
            "{name:?}\n{text}"
        );
        matter += stay_true.len() - idle;
    }
    assert_eq!(vacuity.parts_that_matter, matter, "{text}");
    assert!(findings.iter().all(|finding| finding.undecided.is_none()), "{text}");
}

/// The text with a constant in the place of each of its atoms in turn.
fn with_constants(spec: &str) -> Vec<[String; 2]> {
    let atom = regex_lite::Regex::new(r"(next\(n\)|\bn) in \{[^}]*\}|\bi\b").unwrap();
    let replace = |found: regex_lite::Match<'_>| {
        ["TRUE", "FALSE"].map(|own| [&spec[..found.start()], own, &spec[found.end()..]].concat())
    };
    atom.find_iter(spec).map(replace).collect()
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn in_ctl(plain in problem(6, 3, 0..2), fair in with_fair_rules(problem(5, 2, 0..2)), engine in 0..4_usize) {
        parts_follow_the_definition(&plain, ENGINES[engine]);
        parts_follow_the_definition(&fair, ENGINES[engine]);
    }

    /// The spec is monotone in each atom, so an atom matters if either constant makes it false.
    #[test]
    fn in_ltl(choices in prop::collection::vec(any::<u8>(), 200), engine in 0..4_usize) {
        let dice = &mut Dice(choices.iter());
        let graph = Graph::new(dice).text();
        let spec = Ltl::new(dice, 3).text().replace("<->", "->").replace("xor", "|");
        let is_true = |spec: &String| verdicts(&format!("{graph}LTLSPEC {spec}"))[0];
        let spec = if is_true(&spec) { spec } else { format!("({spec}) | F G (n in {{1}})") };
        let (proved, _, vacuity) = examine(&format!("{graph}LTLSPEC {spec}"), ENGINES[engine]);
        let matter = with_constants(&spec).into_iter().filter(|both| !both.iter().all(is_true));
        let expected = if proved.verdicts[0] { matter.count() } else { 0 };
        prop_assert_eq!(vacuity.parts_that_matter, expected, "{}\n{}", spec, graph);
    }
}
