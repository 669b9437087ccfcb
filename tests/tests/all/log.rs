//! `--verbose` and `sctl man`.

use sctl_tests::command::Sandbox;

#[test]
fn the_log_shows_each_engine_at_work() {
    let sandbox = Sandbox::default();
    let cases: [(&str, &[&str]); 3] = [
        ("explicit", &["the model is compiled", "explicit search effort=", "engine=explicit"]),
        ("bdd", &["gates=", "saturation nodes=", "Emerson-Lei", "engine=bdd-"]),
        ("sat", &["IC3 has cleared a frame frames=", "IC3 has an invariant", "engine=sat"]),
    ];
    for (engine, lines) in cases {
        let ran =
            sandbox.run(&format!("sctl prove examples/mutex.model --engine {engine} --verbose"));
        let common = [
            "the model is read",
            "turn open_specs=",
            "won spec=\"exclusive\"",
            "in all time=",
            "megabytes=",
        ];
        for line in lines.iter().chain(&common) {
            assert!(ran.err.contains(line), "no {line:?} in\n{}", ran.err);
        }
    }
}

#[test]
fn the_log_changes_no_result() {
    let sandbox = Sandbox::default();
    for engine in ["auto", "bdd", "sat"] {
        let prove = format!("sctl prove examples/mutex.model --engine {engine} --json --cert c");
        let quiet = sandbox.run(&prove);
        let certificate = sandbox.read("c");
        let logged = sandbox.run(&format!("{prove} -vv"));
        assert_eq!(quiet.err, "");
        assert_eq!((logged.status, logged.out), (quiet.status, quiet.out));
        assert_eq!(sandbox.read("c"), certificate);
        assert_eq!(sandbox.run(&format!("{prove} -vv 2> /dev/full")).status, quiet.status);
    }
}

#[test]
fn there_is_a_manual_page_for_each_command() {
    let sandbox = Sandbox::default();
    sandbox.run("sctl man -o pages/man1").expect(0, "");
    for (page, text) in [
        ("sctl", "sctl\\-prove(1)"),
        ("sctl-prove", "\\-\\-cert"),
        ("sctl-check", "\\-\\-require\\-true"),
    ] {
        let printed = sandbox.run(&format!("sctl man {page}")).expect(0, ".TH ").expect(0, text);
        assert_eq!(printed.out.as_bytes(), sandbox.read(&format!("pages/man1/{page}.1")));
    }
    sandbox.run("sctl man prove").expect(0, "Exit status");
    sandbox.run("sctl man proove").expect(2, "did you mean `prove`?");
    sandbox.run("sctl man -o examples/mutex.model").expect(2, "cannot create");
}
