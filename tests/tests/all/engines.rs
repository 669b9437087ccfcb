//! The engines over sets and the portfolio, on models that no search of single states can finish.

use sctl::{Engine, Verdict};
use sctl_cert_format::Method;
use sctl_tests::command::Sandbox;
use sctl_tests::dice::Dice;
use sctl_tests::run::{certify, load, try_counts, with_engine};
use std::num::NonZeroUsize;

/// Twenty decimal digits, each of which may count up: 10^20 states.
fn digits(specs: &str) -> String {
    format!(
        "Model m() {{ Var {{ d : (0 .. 9)[20]; }} Init {{ d := 0; }}
        Transition {{ rule up (i : (0 .. 19)) when true : {{ d[i] := (d[i] + 1) mod 10; }}; }}
        Atomic {{ small := d[3] < 10; home := d[0] = 0 && d[19] = 0; far := d[0] = 3 && d[7] = 2; same(s, t) := s(d[5]) = t(d[5]); }} Spec {{ {specs} }} }}"
    )
}

/// Two registers of Boolean bits that always agree, declared in the worst order, with 2^40 steps from each state.
fn mirrored(specs: &str) -> String {
    let each = |text: &dyn Fn(usize) -> String| (0..40).map(text).collect::<String>();
    format!(
        "MODULE main\nVAR {}{}\nASSIGN {}\nDEFINE agree := {}TRUE;\n{specs}",
        each(&|i| format!("a{i} : boolean; ")),
        each(&|i| format!("b{i} : boolean; ")),
        each(&|i| format!("init(b{i}) := a{i}; next(b{i}) := next(a{i}); ")),
        each(&|i| format!("(a{i} <-> b{i}) & ")),
    )
}

#[test]
fn every_engine_proves_over_sets() {
    let model = load(&digits("a := AG small; b := AG not far; c := EG not far; d := AF far;"));
    for engine in [Engine::Auto, Engine::Bdd, Engine::Sat] {
        let proved = certify(&model, &with_engine(engine));
        assert_eq!(proved.verdicts, [true, false, true, false]);
        let (trace, _) = proved.outcome.specs[1].counterexample.as_ref().unwrap().text(true);
        assert!(trace.contains("far is true at step 5\n"), "{engine:?}\n{trace}");
    }
}

#[test]
fn nested_and_polyadic_specs_over_sets() {
    let model = load(&digits(
        "a := AG EF home; b := AG(x, EX(y, same(x, y), x), ini); c := AG(x, AX(y, same(x, y), x), ini); d := AG(x, EF(y, not same(x, y), x), ini);",
    ));
    for engine in [Engine::Auto, Engine::Bdd, Engine::Sat] {
        assert_eq!(
            certify(&model, &with_engine(engine)).verdicts,
            [true, true, false, true],
            "{engine:?}"
        );
    }
}

#[test]
fn a_proof_that_format_1_can_hold_is_written_in_it() {
    for engine in [Engine::Bdd, Engine::Sat] {
        let version =
            |specs| certify(&load(&digits(specs)), &with_engine(engine)).report.format_version;
        assert_eq!([version("a := EF far; b := AG home;"), version("a := AG small;")], [1, 2]);
    }
}

#[test]
fn bytes_do_not_depend_on_threads() {
    for text in [
        digits("a := AG small; b := AG EF home; c := EF far; d := AG AF home;"),
        mirrored("INVARSPEC agree\nSPEC AG !(a3 & b7)\nSPEC AG EF a9"),
    ] {
        let model = load(&text);
        let mut options = with_engine(Engine::Auto);
        let expected = certify(&model, &options).outcome.certificate;
        for threads in [1, 1, 2, 3, 8] {
            options.threads = NonZeroUsize::new(threads);
            assert!(
                sctl::prove(&model, &options).unwrap().certificate == expected,
                "{threads} threads"
            );
        }
    }
}

#[test]
fn states_are_given_by_value_where_lists_are_too_long() {
    for engine in [Engine::Auto, Engine::Bdd, Engine::Sat] {
        let proved = certify(
            &load(&mirrored("INVARSPEC agree\nSPEC AG (a0 -> AX a0)")),
            &with_engine(engine),
        );
        assert_eq!((proved.verdicts, proved.report.initial_states), (vec![true, false], 1 << 40));
        assert!(
            proved.certificate.parts.iter().all(|part| part.given.is_some())
                && proved.report.states < 10
        );
    }
}

/// The step ties all bits together, so the static order cannot tell which belong side by side.
#[test]
fn sifting_mends_a_bad_order() {
    let each = |text: &dyn Fn(usize) -> String| (0..22).map(text).collect::<String>();
    let text = format!(
        "MODULE main\nVAR {}{}\nASSIGN {}\nINVARSPEC {}TRUE",
        each(&|i| format!("a{i} : boolean; ")),
        each(&|i| format!("b{i} : boolean; ")),
        each(&|i| format!(
            "init(a{i}) := FALSE; init(b{i}) := FALSE; next(a{i}) := a{}; next(b{i}) := b{}; ",
            (i + 1) % 22,
            (i + 1) % 22
        )),
        each(&|i| format!("(a{i} <-> b{i}) & ")),
    );
    let proved = certify(&load(&text), &with_engine(Engine::Bdd));
    let order = &proved.certificate.parts[0].sets.as_ref().unwrap().order;
    let position = |column| order.iter().position(|&own| own == column).unwrap();
    assert_eq!(proved.verdicts, [true]);
    assert!(
        (0..22).filter(|&bit| position(bit).abs_diff(position(bit + 22)) < 8).count() > 6,
        "{order:?}"
    );
}

/// The invariant is about a product, which has no small diagram, and the inner level about a long count.
#[test]
fn the_levels_of_a_formula_use_different_methods() {
    let text = "MODULE main VAR n : 0..255; a : 0..16777215; b : 0..16777215; p : 0..1;
        ASSIGN init(n) := 0; next(n) := n < 255 ? n + 1 : n; init(p) := 0; next(p) := p = 1 & a * b = 1234567 ? 1 : 0;
        SPEC AG (p = 0 & EF n = 255)";
    assert_eq!(certify(&load(text), &with_engine(Engine::Sat)).verdicts, [true]);
    let text = "MODULE main VAR n : 0..4095; on : boolean; ASSIGN init(n) := 0; next(n) := n < 4095 ? n + 1 : n; init(on) := TRUE; next(on) := on; SPEC AG (on & AF n = 4095)";
    let proved = certify(&load(text), &with_engine(Engine::Sat));
    let methods: Vec<_> = proved.certificate.parts[0]
        .sets
        .iter()
        .flat_map(|sets| &sets.blocks)
        .map(|block| block.method)
        .collect();
    assert_eq!((proved.verdicts, methods.last()), (vec![true], Some(&Method::Sat)));
    assert!(methods.contains(&Method::Backward), "{methods:?}");
}

#[test]
fn a_fault_among_vast_sets_is_explained_with_a_path() {
    let text = digits("a := AG small;").replace(
        "(d[i] + 1) mod 10",
        "if i = 19 && d[18] = 2 then d[i] + 9 else (d[i] + 1) mod 10 end",
    );
    let error = sctl::prove(&load(&text), &with_engine(Engine::Bdd)).unwrap_err().to_string();
    assert!(error.contains("would hold 10") && error.contains("  3  [up("), "{error}");
    let outcome = sctl::prove(&load(&text), &with_engine(Engine::Sat)).unwrap();
    assert!(
        matches!(&outcome.specs[0].verdict, Verdict::Unknown(why) if why.contains("faults")),
        "{outcome:?}"
    );
}

#[test]
fn deadlocks_and_vacuity_are_reported_over_sets() {
    let text = digits("a := AG small;").replace("(0 .. 19)) when true", "(0 .. 3)) when d[i] < 1");
    let mut options = with_engine(Engine::Bdd);
    let proved = certify(&load(&text), &options);
    assert!(
        proved.outcome.warnings[0].starts_with("deadlock: ")
            && proved.report.deadlocks.in_sets.len() == 1,
        "{:?}",
        proved.outcome.warnings
    );
    options.deadlock = sctl::Deadlock::Error;
    assert!(
        sctl::prove(&load(&text), &options)
            .unwrap_err()
            .to_string()
            .contains("has no successor\nthe path to it")
    );
    for (section, warning) in
        [("FAIRNESS !agree", "no fair path starts"), ("INIT !agree", "no initial state")]
    {
        let proved = certify(
            &load(&mirrored(&format!("{section}\nSPEC AG !agree"))),
            &with_engine(Engine::Auto),
        );
        assert!(
            proved.verdicts == [true]
                && proved.outcome.warnings.iter().any(|own| own.contains(warning)),
            "{:?}",
            proved.outcome.warnings
        );
    }
}

#[test]
fn stats_counts_beyond_64_bits() {
    let sandbox = Sandbox::default();
    sandbox.write("m.model", digits("")).run("sctl stats m.model").expect(
        0,
        "states: 100000000000000000000\ntransitions: 2000000000000000000000\ndeadlocks: 0\n",
    );
    sandbox.run("sctl stats m.model --json").expect(0, "\"states\": 100000000000000000000,");
    sandbox.run("sctl stats m.model --engine explicit --timeout 0.1").expect(3, "time limit");
    sandbox.run("sctl stats m.model --engine sat").expect(2, "cannot count");
}

#[test]
fn an_order_file_is_followed() {
    let sandbox = Sandbox::default();
    sandbox.write("m.smv", "MODULE main VAR a : 0..3; b : boolean; c : boolean; IVAR i : boolean; ASSIGN init(b) := TRUE; next(b) := b | i & c & a = 1; SPEC AG b");
    sandbox.write(
        "m.ord",
        "-- a comment\nc\na.0  -- the low bit\n_process_selector_\ni\nbb\n\nc\nb\n",
    );
    sandbox
        .run("sctl prove m.smv --engine bdd --order m.ord --cert c")
        .expect(0, "m.ord:6: the model has no variable `bb`; did you mean `b`?");
    let (certificate, _) = sctl_cert_format::decode(&sandbox.read("c")).unwrap();
    assert_eq!(certificate.parts[0].sets.as_ref().unwrap().order, [1, 4, 3, 2, 0]);
    sandbox.run("sctl prove m.smv --order missing.ord").expect(2, "missing.ord");
    sandbox.run("sctl prove m.smv --order m.ord --cert m.ord").expect(2, "m.ord");
    sandbox.run("sctl prove m.smv --engine sat --store bdd").expect(2, "--engine explicit");
}

fn proved_over_sets() -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.write("m.smv", "MODULE main VAR n : 0..9; mode : {idle, busy, broken}; data : 0..1000000;
        ASSIGN init(n) := 0; init(mode) := idle; next(n) := n < 5 ? n + 1 : 0; next(mode) := n = 5 ? {idle, busy} : mode;
        SPEC NAME returns := AG AF n = 0 SPEC NAME stuck := AG (mode = busy -> EF mode = broken)");
    sandbox.run("sctl prove m.smv --engine bdd --cert c").expect(1, "stuck is false");
    sandbox
}

#[test]
fn every_view_shows_the_sets() {
    let sandbox = proved_over_sets();
    let shown = ["trace", "tree", "dot"].map(|format| {
        sandbox
            .run(&format!("sctl show m.smv c --format {format}"))
            .expect(0, "12000012 states")
            .transcript()
    });
    insta::assert_snapshot!(shown.join("\n"));
    let json = sandbox.run("sctl show m.smv c --format json").json();
    assert_eq!(json["specs"][0]["sets"][1]["size"], "12000012");
    sandbox.run("sctl show m.smv c --format html").expect(0, "\"12000012\"");
    sandbox.run("sctl info c").expect(0, "format version 2");
}

#[test]
#[ignore = "needs chromium on PATH; .ci/run runs it"]
fn a_browser_shows_the_sets() {
    let sandbox = proved_over_sets();
    sandbox.run("sctl show m.smv c --format html -o p.html").expect(0, "");
    sandbox
        .run("chromium --headless --no-sandbox --disable-gpu --dump-dom p.html")
        .expect(0, "<code>S2: 12000012 states: ");
}

#[test]
fn obligations_are_written_for_other_solvers() {
    let sandbox = Sandbox::default();
    sandbox
        .write("m.smv", "MODULE main VAR a : 0..16777215; b : 0..16777215; p : boolean; ASSIGN init(p) := FALSE; next(p) := p & a * b = 1234567; INVARSPEC !p")
        .run("sctl prove m.smv --engine sat --cert c")
        .expect(0, "true");
    sandbox.run("sctl-check m.smv c --obligations out").expect(0, "certified");
    let files: Vec<_> = std::fs::read_dir(sandbox.path("out"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(
        ["AR-set", "init-set"]
            .iter()
            .all(|rule| files.iter().any(|file| file.to_string_lossy().contains(rule))),
        "{files:?}"
    );
    for file in files {
        let text = std::fs::read_to_string(&file).unwrap();
        let mut solver = cadical_sys::CaDiCal::new();
        let mut lines = text.lines().filter(|line| !line.starts_with('c'));
        let header: Vec<_> = lines.next().unwrap().split(' ').collect();
        assert_eq!(
            (&header[..2], header[3].parse().ok()),
            (["p", "cnf"].as_slice(), Some(lines.clone().count()))
        );
        for literal in lines.flat_map(str::split_whitespace) {
            solver.add(literal.parse().unwrap());
        }
        assert!(solver.solve() == cadical_sys::Status::UNSATISFIABLE, "{}", file.display());
    }
}

/// Processes that each run round a few assignments to shared bits. Their moves touch few variables
/// each, which is where saturation, joined cubes and the backward refutation of targets come in.
fn copying(dice: &mut Dice<'_>) -> String {
    let processes = 2 + dice.roll(3);
    let length = 2 + dice.roll(3);
    let mut bit =
        |negations: usize| format!("{}v[{}]", "!".repeat(dice.roll(negations)), dice.roll(7));
    let rules: String = (0..processes * length)
        .map(|rule| {
            let own = rule / length;
            let line = rule % length;
            format!(
                "at[{own}] = {line} : {{ {} := {}; at[{own}] := {}; }};\n",
                bit(1),
                bit(2),
                (line + 1) % length
            )
        })
        .collect();
    format!(
        "Model m() {{ Var {{ at : (0 .. 3)[{processes}]; v : Bool[7]; }} Init {{ at := 0; v := false; }} Transition {{ {rules} }}
        Atomic {{ p := {} && {}; q := {} && {} && {} && {}; }}
        Spec {{ a := AG EF p; b := EF q; c := AG (p -> E[not q U not p]); d := AG (q -> EF p); e := A[not q U p]; }} }}",
        bit(2), bit(2), bit(2), bit(2), bit(2), bit(2)
    )
}

/// Processes that step alone or in pairs, and so can get stuck. All moves share one guard that they keep, and one that they may break.
fn meeting(dice: &mut Dice<'_>) -> String {
    const PROCESSES: usize = 6;
    let mut step = |number: usize| {
        let movers = [number % PROCESSES, dice.roll(PROCESSES)];
        let part = |own: usize| {
            if movers.contains(&own) {
                format!("p{own} = {} & next(p{own}) = {}", dice.roll(4), dice.roll(4))
            } else {
                format!("next(p{own}) = p{own}")
            }
        };
        Vec::from_iter((0..PROCESSES).map(part)).join(" & ")
    };
    let moves = Vec::from_iter((0..36).map(&mut step)).join(" | ");
    let variables: String = (0..PROCESSES).map(|own| format!("p{own} : 0..3; ")).collect();
    format!(
        "MODULE main VAR {variables} INIT p0 = 0 & p1 < 2 TRANS {moves} TRANS next(p0) + next(p1) < 6 TRANS p0 + p1 < 6 TRANS p2 != 3 | p3 != {}
        SPEC AF p4 = 2 SPEC AG (p1 = 1 -> AF p2 = 0) SPEC AG EF p3 < 2 SPEC AG (EX TRUE | p5 = 0) SPEC AG (EG p0 < 3 | AF p0 = 3)",
        dice.roll(4)
    )
}

proptest::proptest! {
    #![proptest_config(sctl_tests::seeded(60))]

    #[test]
    fn engines_agree_on_processes_that_meet(choices in proptest::collection::vec(proptest::num::u8::ANY, 200)) {
        let model = load(&meeting(&mut Dice(choices.iter())));
        let [singly, diagrams] = [Engine::Explicit, Engine::Bdd].map(|engine| certify(&model, &with_engine(engine)).verdicts);
        assert_eq!(diagrams, singly);
        assert_eq!(try_counts(&model, Engine::Bdd), try_counts(&model, Engine::Explicit));
    }

    #[test]
    fn engines_agree_on_processes_that_copy_bits(choices in proptest::collection::vec(proptest::num::u8::ANY, 100)) {
        let model = load(&copying(&mut Dice(choices.iter())));
        let [singly, diagrams, clauses] = [Engine::Explicit, Engine::Bdd, Engine::Sat].map(|engine| certify(&model, &with_engine(engine)).verdicts);
        assert_eq!([&diagrams, &clauses], [&singly; 2]);
        assert_eq!(try_counts(&model, Engine::Bdd), try_counts(&model, Engine::Explicit));
    }
}

#[test]
fn one_operator_may_have_bindings_of_several_lengths() {
    // The `EG TRUE` within `ER` is the one that says that a fair path goes on.
    let text = "Model m() { Var { n : (0 .. 1); } Init { n := 0; } Transition { true : { n := any (0 .. 1); }; }
        Atomic { on := n = 1; off := false; } Fairness { TRUE; EF(y, on(x), x); }
        Spec { a := not (EF TRUE -> EG(x, on(ini), ini)); b := AR(x, y, on(x), AG(z, off(z), y), ini) \\/ EF(x, ER(y, z, on(x), TRUE, x), ini); } }";
    for engine in [Engine::Explicit, Engine::Bdd, Engine::Sat] {
        let mut options = with_engine(engine);
        options.timeout = Some(std::time::Duration::from_secs(60));
        assert_eq!(certify(&load(text), &options).verdicts, [true, true]);
    }
}

#[test]
fn fairness_outside_a_specs_cone_is_not_taken_for_vacuous() {
    let text = "MODULE main VAR a : boolean; b : boolean; ASSIGN init(a) := FALSE; next(a) := a; init(b) := FALSE; next(b) := !b;
        FAIRNESS b INVARSPEC !a";
    for engine in [Engine::Explicit, Engine::Bdd, Engine::Sat] {
        assert_eq!(certify(&load(text), &with_engine(engine)).outcome.warnings, [""; 0]);
    }
}
