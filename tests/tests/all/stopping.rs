//! The limits on time and memory, and an interrupt, in every phase. The benchmarks measure how closely they are kept.

use sctl::internal::{Watchdog, abandoned};
use sctl::{Engine, Options, Verdict};
use sctl_tests::command::Sandbox;
use sctl_tests::run::{load, load_within, with_engine};
use std::time::Duration;

const ENDLESS: &str = "value init = [] Model m() { Transition { next s := [0 :: s; 1 :: s] }
    Atomic { some(s) := s != []; other(s) := s != [2] } Spec { endless := AG other; quick := AX some; } }";

#[test]
fn a_search_that_is_cut_short_keeps_what_it_decided() {
    let sandbox = Sandbox::default();
    sandbox.write("m.model", ENDLESS);
    for (line, reason) in [
        ("sctl prove m.model --cert c --timeout 1", "the time limit was reached"),
        ("sctl prove m.model --cert c --memory 40M", "the memory limit was reached"),
        (
            "timeout --preserve-status -s INT 2 sctl prove m.model --cert c",
            "the search was interrupted",
        ),
    ] {
        sandbox
            .run(&format!("rm -f c; {line}"))
            .expect(3, &format!("endless is unknown: {reason}\nquick is true.\n"));
        sandbox
            .run("sctl-check m.model c")
            .expect(0, "not covered: endless\ncertified: quick is true");
    }
    let before = sandbox.read("c");
    sandbox
        .run("sctl prove m.model --cert c --timeout 0")
        .expect(3, "the older certificate is left as it is");
    assert_eq!(sandbox.read("c"), before);
    sandbox.run("sctl stats m.model --timeout 0.1").expect(3, "the time limit was reached after");
}

#[test]
fn a_bad_certificate_path_is_refused_before_the_search() {
    let sandbox = Sandbox::default();
    sandbox.write("m.model", ENDLESS).run("ln m.model hard && ln -s m.model soft").expect(0, "");
    for (path, cause) in [
        ("no/such/c", "not found"),
        ("examples", "it is a folder"),
        ("new/", "names no file"),
        ("./m.model", "overwrite"),
        ("hard", "overwrite"),
        ("soft", "overwrite"),
    ] {
        sandbox.run(&format!("sctl prove m.model --timeout 20 --cert {path}")).expect(2, cause);
    }
    assert_eq!(sandbox.read("m.model"), ENDLESS.as_bytes());
}

#[test]
fn a_failed_write_leaves_the_older_certificate() {
    let sandbox = Sandbox::default();
    sandbox
        .write("c", "older")
        .run("ulimit -f 0; sctl prove examples/mutex.model --cert c")
        .expect(2, "cannot write");
    assert_eq!(sandbox.run("cat c; ls -A").out, "olderc\nexamples\n");
}

#[test]
fn reading_is_cut_short() {
    let sandbox = Sandbox::default();
    sandbox.write("rules.model", "Model m() { Var { n : int; } Init { n := 0; } Transition { fair rule r (i : (0 .. 999), j : (0 .. 299)) when n = i : { n := j; }; } }");
    sandbox.write("bound.model", "function slow (n) = while true do () done; n Model m() { Var { n : (0 .. slow (1)); } Init { n := 0; } Transition { } }");
    for command in ["prove", "stats"] {
        let reason = "the memory limit was reached while the model was read";
        assert_eq!(
            sandbox
                .run(&format!("sctl {command} rules.model --memory 40M --json"))
                .expect(3, reason)
                .json()["unknown"],
            reason
        );
        let endless = format!("sctl {command} bound.model --max-steps 999999999999999");
        sandbox
            .run(&format!("timeout -s KILL 100 {endless} --timeout 0.1"))
            .expect(3, "the time limit was reached while the model was read");
        sandbox
            .run(&format!("timeout --preserve-status -k 100 -s INT 2 {endless}"))
            .expect(3, "interrupted while the model was read");
    }
}

/// Without `Watchdog`, so these end only if the evaluators poll.
#[test]
fn one_endless_list_is_cut_short() {
    for text in [
        "function slow (n) = while true do () done; n Model m() { Var { n : int; } Init { n := 0; } Transition { slow (n) = 0 : {}; } Spec { s := AX TRUE; } }",
        "MODULE main VAR d : array 0..5 of 0..999; INIT d[0] + d[1] + d[2] + d[3] + d[4] + d[5] < 0 SPEC FALSE",
        // The compiled evaluator hands a fault to the plain one.
        "MODULE main VAR d : array 0..5 of 0..999; INIT 1 / d[0] = 0 & d[1] + d[2] + d[3] + d[4] + d[5] < 0 SPEC FALSE",
    ] {
        let model = load_within(text, usize::MAX / 8).unwrap();
        let mut options = with_engine(Engine::Explicit);
        options.timeout = Some(Duration::from_millis(300));
        assert_eq!(
            sctl::prove(&model, &options).unwrap().specs[0].verdict,
            Verdict::Unknown("the time limit was reached".into())
        );
        assert!(matches!(sctl::stats(&model, &options), Ok(sctl::StatsOutcome::Unknown(_))));
    }
}

#[test]
fn work_that_does_not_poll_is_left_behind_with_its_verdicts() {
    let model = load(ENDLESS);
    let mut options = Options::default();
    options.timeout = Some(Duration::ZERO);
    let mut watchdog = Watchdog::new(&options);
    let (release, stuck) = std::sync::mpsc::channel::<()>();
    assert_eq!(
        watchdog.run(move || stuck.recv(), |_| false),
        Err("the time limit was reached".into())
    );
    let (release_other, stuck) = std::sync::mpsc::channel();
    assert_eq!(watchdog.run(move || stuck.recv(), |_| release_other.send(7).is_ok()), Ok(Ok(7)));
    drop(release);

    options.timeout = None;
    options.specs = vec!["quick".into()];
    sctl::prove(&model, &options).unwrap();
    options.specs.clear();
    let verdicts = |options: &Options| {
        abandoned(&model, options, "why")
            .unwrap()
            .specs
            .into_iter()
            .map(|spec| spec.verdict)
            .collect::<Vec<_>>()
    };
    let unknown = || Verdict::Unknown("why".into());
    assert_eq!(verdicts(&options), [unknown(), Verdict::True]);
    options.certificate = true;
    assert_eq!(verdicts(&options), [unknown(), unknown()]);
}
