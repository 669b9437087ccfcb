//! The core's text: printing it, reading it, and refusing what is malformed or ill-typed.

use sctl_tests::command::Sandbox;
use sctl_tests::run::{error, load, verdicts};
use sctl_tests::{files, repository};

#[test]
fn a_certificate_checks_against_the_core_of_its_model() {
    let sandbox = Sandbox::default();
    for path in [files("examples", &["model", "smv"]), files("tests/cases", &["model"])].concat() {
        let name = path.file_stem().unwrap().display();
        let path = path.display();
        sandbox.run(&format!("sctl elaborate '{path}' -o {name}.core")).expect(0, "");
        let status = sandbox.run(&format!("sctl prove '{path}' --cert c")).status;
        if status == 2 {
            sandbox.run(&format!("sctl prove {name}.core")).expect(2, "at the state");
            continue;
        }
        sandbox.run(&format!("sctl-check {name}.core c")).expect(1, "for another model");
        let record = sandbox
            .run(&format!("sctl-check-core {name}.core c --ignore-model-digest --json"))
            .json();
        assert!(
            record["specs"]
                .as_array()
                .is_some_and(|all| all.iter().all(|spec| spec["verdict"] != "not_covered")),
            "{name}: {record}"
        );
    }
}

#[test]
fn archived_certificates_check_against_cores() {
    let sandbox = Sandbox::default();
    for cert in ["v1", "v2", "v3"]
        .into_iter()
        .flat_map(|version| files(&format!("tests/archive/{version}"), &["cert"]))
        // A circuit has no core.
        .filter(|cert| !["aag", "aig"].iter().any(|own| cert.with_extension(own).exists()))
    {
        let model = ["model", "smv", "core"]
            .map(|own| cert.with_extension(own))
            .into_iter()
            .find(|own| own.exists())
            .unwrap();
        let record = sandbox.run(&format!("sctl info '{}' --json", cert.display())).json();
        let parameter = |own: &serde_json::Value| {
            format!(
                " --param '{}={}'",
                own["name"].as_str().unwrap(),
                own["value"].as_str().unwrap()
            )
        };
        let parameters =
            String::from_iter(record["parameters"].as_array().unwrap().iter().map(parameter));
        let line = format!(
            "sctl elaborate '{}'{parameters} > m.core && sctl-check m.core '{}' --ignore-model-digest",
            model.display(),
            cert.display()
        );
        sandbox.run(&line).expect(0, "certified");
    }
}

#[test]
fn the_prover_reads_a_core_and_prints_it_again() {
    let sandbox = Sandbox::default();
    for name in ["two-phase-commit.model", "sats-weakened.model", "crossing.smv"] {
        let original = sandbox.run(&format!("sctl prove examples/{name} | grep '^[^ ]* is '")).out;
        sandbox
            .run(&format!(
                "sctl elaborate examples/{name} > a.core && sctl elaborate a.core > b.core"
            ))
            .expect(0, "");
        sandbox
            .run("diff <(sctl elaborate b.core | grep -v '^ *;') <(grep -v '^ *;' b.core)")
            .expect(0, "");
        assert_eq!(sandbox.run("sctl prove b.core --cert c | grep '^[^ ]* is '").out, original);
        sandbox.run("sctl-check b.core c").expect(0, "certified");
    }
}

#[test]
fn a_core_has_its_parameters_fixed() {
    let sandbox = Sandbox::default();
    sandbox
        .run("sctl elaborate examples/two-phase-commit.model --param n=2 | tee m.core")
        .expect(0, "(parameter n 2)");
    sandbox.run("sctl prove examples/two-phase-commit.model --cert c").expect(1, "");
    sandbox
        .run("sctl-check m.core c --ignore-model-digest")
        .expect(1, "not printed with the parameter n = 3");
    sandbox.run("sctl prove m.core --param n=3").expect(2, "not printed with");
    sandbox
        .run("sctl-check-core examples/two-phase-commit.model c")
        .expect(2, "this is not a core");
    sandbox.run("sctl elaborate m.core -o ./m.core").expect(2, "would overwrite the model");
}

#[test]
fn names_that_the_core_uses_itself_are_quoted() {
    let text = "datatype range = and | or (int)
        function index (set, tuple) = set + tuple
        Model core() { Var { record : range; each : {field : Bool}; } Init { record := and; each := {field = true}; }
          Transition { rule rule when true : { record := or (index (1, 2)); }; }
          Atomic { iff := record = or (3); } Spec { spec := AX iff /\\ each.field; } }";
    assert_eq!(verdicts(&sctl::internal::elaborate(&load(text)).unwrap()), [true]);
}

#[test]
fn a_core_is_laid_out_for_reading() {
    let model = sctl::Model::load(&repository("examples/lossy-link.model"), &[]).unwrap();
    insta::assert_snapshot!(sctl::internal::elaborate(&model).unwrap());
}

const DECLARATIONS: &str =
    "(core m) (type job (variant Idle (Busy int))) (type other (variant Other))
    (variable n (range 0 3) 0) (variable row (array bool 2) (array true false))
    (function double (($x int)) int ($x + $x)) (define more () int (n + 1))";

/// A model whose only spec is this condition.
fn with_condition(condition: &str) -> String {
    format!("{DECLARATIONS} (rules) (atom p ($s) {condition}) (spec s $s (p $s))")
}

#[test]
fn expressions_mean_what_the_page_says() {
    let truths = [
        "((7 - 2 - 1) = 4)",
        "((-7 / 2 * 2) = -6)",
        "((-7 mod 2) = -1)",
        "((1.5 *. 2.0) = 3.0)",
        "((double more) = 2)",
        "(and)",
        "(not (or))",
        "(or true ((1 / 0) = 0))",
        "((if false 1 true 2 3) = 2)",
        "((set 2 1 2) = (set 1 2))",
        "(do (let $t 0) (while ($t < 3) (<- $t ($t + 2))) ($t = 4))",
        "(match (array 1 2) ((array $a) false) ((array $a $b) ($b = 2)))",
        "((empty (list symbol)) != (list #a))",
        "(do (let $t 0) (for $i 1 300000 (<- $t (double $i))) ($t = 600000))",
        "((cons 1 2 (empty (list int))) = (append (list 1) (list 2)))",
        "((field (with (record (f 1) (g 2)) (g 3)) g) = 3)",
        "(match (Busy 2) (Idle false) ((Busy 1) false) ((Busy $k) ($k = 2)))",
        "(do (let $a row) (<- (index $a 1) true) (and (index $a 1) (not (index row 1))))",
        "(do (let $t 0) (for $i 3 1 (<- $t (($t * 10) + $i))) ($t = 321))",
        "(do (let $t 0) (each ($i (range 1 3) in (list 3 9 1 3)) (<- $t (($t * 10) + $i))) ($t = 13))",
        "(exists ($i (range 0 1)) ((1 / (1 - $i)) = 1))",
        "((sum ($x in (list 9223372036854775807 1 -2)) $x) = 9223372036854775806)",
        "((least ($x in (set 4 2)) (negate $x)) = (negate (greatest ($x (range 0 4)) $x)))",
        "((union ($b bool) (set (tuple $b ()))) = (set (tuple false ()) (tuple true ())))",
    ];
    for truth in truths {
        assert_eq!(verdicts(&with_condition(truth)), [true], "{truth}");
    }
}

#[test]
fn a_bad_expression_is_refused() {
    let cases = [
        "1",
        "(not 1)",
        "(and true 1)",
        "(1 = true)",
        "(1 = 1.0)",
        "((1 +. 1) = 2)",
        "(#a < #b)",
        "(Idle = Other)",
        "(Busy = Idle)",
        "((Busy true) = Idle)",
        "((Idle 1) = Idle)",
        "((1 + 2 * 3) = 7)",
        "((double) = 0)",
        "((double true) = 0)",
        "((double 1 2) = 0)",
        "(if 1 true false)",
        "(if true true 1)",
        "(index n 0)",
        "(index row true)",
        "(field (record (f true)) g)",
        "((record (f 1) (g 1)) = (record (g 1) (f 1)))",
        "((record (f 1) (f 1)) = (record (f 1) (f 1)))",
        "((with (record (f 1)) (f true)) = (record (f 1)))",
        "((tuple 1 2) = (tuple 1 2 3))",
        "((list 1 true) = (list 1))",
        "((list 1) = (array 1))",
        "((append (list 1) (list true)) = (list 1))",
        "((empty int) = 0)",
        "(match 1 (true true) (_ false))",
        "(match 1 (0 true) (_ 1))",
        "(match (tuple 1 2) ((tuple $a) true))",
        "(match Idle (Other true) (_ false))",
        "(match Other ((Busy $k) true) (_ false))",
        "(match Idle ((Idle) true) (_ false))",
        "(match (list 1) ((list $a) true) (_ false))",
        "(exists ($i on (list 1)) true)",
        "(exists ($i bool on (list true)) true)",
        "(do (let $a 1) (let $a 2) true)",
        "(do (do (let $a true)) $a)",
        "(do (let $a 1) (<- $a true) true)",
        "(do (:= n 1) true)",
        "(do (while 1 ()) true)",
        "(do (for $i true 1 ()) true)",
        "(any bool)",
        "(exists ($i int) true)",
        "(exists ($i bool) 1)",
        "(exists ($i in 1) true)",
        "(exists ($i bool in (list 1)) true)",
        "(exists ($i bool) (do (<- $i true) true))",
        "(do (let $t 0) (exists ($i in (set 1 2)) (do (<- $t $i) true)))",
        "((sum ($i bool) $i) = 1)",
        "((union ($i bool) $i) = true)",
        "($t true)",
        "(99999999999999999999 = 0)",
        "(fault)",
    ];
    for condition in cases {
        let text = with_condition(condition);
        let outcome = sctl_tests::run::try_load(&text).map(drop).map_err(|error| error.to_string());
        assert!(outcome.is_err_and(|message| message.starts_with("test.model:3:")), "{condition}");
    }
}

#[test]
fn a_bad_declaration_is_refused() {
    let cases = [
        ("(variable n bool true)", "declared twice"),
        ("(variable b bool 0)", "type"),
        ("(variable b (range 0 1) (any (range 0 2)))", ""),
        ("(variable b (range 0 1) n)", ""),
        ("(variable b (range 1 0) 0)", "the least first"),
        ("(variable b (enum #a #a) #a)", "each once"),
        ("(type alias job)", "another's name"),
        ("(function f () int true)", "type"),
        ("(function f () int n)", ""),
        ("(function f () int more)", ""),
        ("(value v bool (any bool))", "`any` cannot stand here"),
        ("(rules (rule _ () 1 ()))", "type"),
        ("(rules (rule _ () (any bool) ()))", "`any` cannot stand here"),
        ("(rules (rule _ () true (:= n true)))", "type"),
        ("(rules (rule _ () true (:= n (do (:= n 1) 2))))", "cannot be assigned here"),
        ("(rules (rule _ (($i in (list 1))) true ()))", "needs a type"),
        ("(rules (rule _ () true (each ($i in (set 1 2)) (:= n $i))))", "cannot be assigned here"),
        ("(rules (rule _ () true (:= n 1))) (rules (rule _ () true (:= n 2)))", "two components"),
        ("(rules (rule _ () true (successors (list 1))))", ""),
        ("(rules (rule _ () true (:= n (sum ($i in (set 1)) (any (range 0 1))))))", "cannot stand"),
        ("(rules) (atom p () (n = 0))", ""),
        ("rules", ""),
        ("(rules) (state first 1)", "wrong parts"),
        ("(rules) (state first true row)", ""),
        ("(rules) (atom p ($s) true) (spec s $s (p $s $s))", "takes 1 state"),
        ("(rules) (spec s $s (deadlock $t))", "unknown state"),
        ("(rules) (spec s $s (all-paths AG $s $s true))", "differs from those in scope"),
        ("(rules) (spec s $s (fair-paths AG $s $t true))", "only under a constraint"),
        ("(rules) (fairness $s true) (fairness $s (fair-paths EG $s $t true))", "only a spec"),
        ("(rules) (spec s $s true) (fairness $s true)", "before the specs"),
        ("(rules) (spec s $s true) (spec s $s false)", "declared twice"),
        ("(rules", "never closed"),
        ("(rules))", "closes nothing"),
        ("(rules) ; \u{202e}", "may not show"),
    ];
    for (declarations, cause) in cases {
        let message = error(&format!("{DECLARATIONS} {declarations}"));
        assert!(
            message.starts_with("test.model:3:") && message.contains(cause),
            "{declarations}: {message}"
        );
    }
}

#[test]
fn a_list_of_successors_needs_one_component() {
    let rules = "(rules (rule _ () true (successors (list true))))";
    load(&format!("(core m) (variable b bool true) {rules}"));
    assert!(
        error(&format!("(core m) (variable b bool true) {rules} {rules}"))
            .contains("one component")
    );
}

#[test]
fn each_state_has_its_own_value_of_a_definition() {
    let text = format!(
        "{DECLARATIONS} (rules (rule _ () true (:= n 2)))
         (atom p ($s $t) ((list more ($t more) ($s more) ($t more) more ($s more)) = (list 1 3 1 3 1 1)))
         (spec s $s (all-paths AX $s $t (p $s $t)))"
    );
    assert_eq!(verdicts(&text), [true]);
}

#[test]
fn the_report_has_the_names_and_formulas_of_the_core() {
    let sandbox = Sandbox::default();
    let text = "(core \"m%0000e9\") (variable n'2 unit ()) (hidden h bool true) (rules)
        (spec s $s (all-paths  AX $s $t
           (deadlock $t)))";
    sandbox.write("m.core", text).run("sctl prove m.core --cert c").expect(0, "true");
    let record = sandbox.run("sctl-check-core m.core c --json").json();
    assert_eq!(record["model"], "m\u{e9}");
    assert_eq!(record["specs"][0]["formula"], "(all-paths AX $s $t (deadlock $t))");
    assert_eq!(record["deadlocks"]["examples"][0], "state 0 {n = ()}");
}

#[test]
fn a_core_is_held_to_the_limits() {
    let nested = |depth| format!("{}true{}", "(not ".repeat(depth), ")".repeat(depth));
    let sandbox = Sandbox::default();
    sandbox.write("m.core", with_condition(&nested(200)));
    sandbox.run("sctl prove m.core").expect(0, "true");
    sandbox.run("sctl prove m.core --max-nesting 2").expect(2, "nested too deeply");
    sandbox.write("m.core", with_condition(&nested(1_000_000)));
    sandbox.run("sctl prove m.core").expect(2, "nested too deeply");
    sandbox.write("m.core", with_condition("(forall ($i (range 0 99999)) ($i >= n))"));
    sandbox
        .run("sctl prove m.core --cert c && sctl-check m.core c --max-steps 100")
        .expect(3, "steps");
}

#[test]
fn no_kind_of_hidden_character_can_stand_in_a_core() {
    for character in "\u{1b}\u{ad}\u{61c}\u{200b}\u{2028}\u{2066}\u{fff9}\u{e0041}".chars() {
        let message = error(&format!("{DECLARATIONS} (rules) ; {character}."));
        assert!(message.contains("may not show") && !message.contains(character), "{message}");
    }
}

/// Every text with one word or parenthesis left out or replaced is read or refused, and no more.
#[test]
fn no_damage_to_a_core_causes_a_panic() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for name in ["two-phase-commit.model", "crossing.smv", "lossy-link.model"] {
        let model = sctl::Model::load(&repository(&format!("examples/{name}")), &[]).unwrap();
        let text =
            sctl::internal::elaborate(&model).unwrap().replace('(', " ( ").replace(')', " ) ");
        let words = Vec::from_iter(
            text.lines()
                .filter(|line| !line.trim_start().starts_with(';'))
                .flat_map(str::split_whitespace),
        );
        for _ in sctl_tests::seeds(300) {
            let mut damaged = words.clone();
            damaged[random.usize(3..words.len())] =
                if random.bool() { "" } else { words[random.usize(..words.len())] };
            if let Ok(model) = sctl_tests::run::try_load(&format!(";\n{}", damaged.join(" "))) {
                accepted += 1;
                let mut options = sctl_tests::run::with_certificate();
                options.timeout = Some(std::time::Duration::from_secs(20));
                if let Ok(outcome) = sctl::prove(&model, &options) {
                    let (certificate, _) =
                        sctl_cert_format::decode(&outcome.certificate.unwrap()).unwrap();
                    sctl_tests::run::check(&model, &certificate, false).unwrap();
                }
            }
        }
    }
    assert!(accepted > 10, "{accepted}");
}
