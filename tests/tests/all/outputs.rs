//! Where the commands write, and what the system around them may lack or cap.

use sctl_tests::command::Sandbox;

const MUTEX: &str = "examples/mutex.model";

fn with_certificate() -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.run(&format!("sctl prove {MUTEX} --cert c")).expect(0, "true");
    sandbox
}

#[test]
fn a_descriptor_that_the_caller_has_opened_is_added_to() {
    let sandbox = with_certificate();
    for target in ["/dev/stdout >>", "/dev/stderr 2>>", "/dev/fd/7 7>>"] {
        sandbox
            .write("log", "earlier\n")
            .run(&format!("sctl show {MUTEX} c -o {target} log"))
            .expect(0, "");
        let log = String::from_utf8(sandbox.read("log")).unwrap();
        assert!(log.starts_with("earlier\n") && log.contains("exclusive"), "{target}: {log}");
    }
}

#[test]
fn a_certificate_has_standard_output_to_itself() {
    let sandbox = with_certificate();
    for rest in ["> out", "| cat > out", "--json > out"] {
        let ran = sandbox.run(&format!("sctl prove {MUTEX} --cert /dev/stdout {rest}"));
        assert!(ran.status == 0 && ran.err.contains("exclusive"), "{}", ran.transcript());
        assert_eq!(sandbox.read("out"), sandbox.read("c"));
    }
    assert_eq!(sandbox.run(&format!("sctl prove {MUTEX} --cert /dev/null > /dev/null")).err, "");
}

#[test]
fn two_outputs_are_compared_as_files() {
    let sandbox = with_certificate();
    sandbox.run("ln c hard && ln -s x soft").expect(0, "");
    for (cert, output) in [("x", "./x"), ("x", "examples/../x"), ("x", "soft"), ("c", "hard")] {
        sandbox
            .run(&format!("sctl prove {MUTEX} --cert {cert} --output {output}"))
            .expect(2, "the same file");
    }
}

#[test]
fn a_dangling_link_is_followed() {
    let sandbox = with_certificate();
    sandbox
        .run("ln -s ../target examples/second && ln -s examples/second first && ln -s loop loop")
        .expect(0, "");
    sandbox.run(&format!("sctl prove {MUTEX} --cert first && test -L first")).expect(0, "true");
    assert_eq!(sandbox.read("target"), sandbox.read("c"));
    sandbox.run(&format!("sctl prove {MUTEX} --cert loop")).expect(2, "symbolic links");
}

#[test]
fn a_model_on_standard_input_gives_a_proof_tree() {
    let line = format!("cat {MUTEX} | sctl prove /dev/stdin --output tree > /dev/null && cat tree");
    Sandbox::default().run(&line).expect(0, "exclusive");
}

#[test]
fn a_pipe_is_waited_for_until_the_time_limit() {
    let sandbox = with_certificate();
    sandbox.run("mkfifo pipe").expect(0, "");
    sandbox
        .run(&format!("sctl prove {MUTEX} --cert pipe --timeout 1"))
        .expect(2, "nothing reads it")
        .expect(2, "is true");
    sandbox
        .run(&format!("(sleep 1; cat pipe > out) & sctl prove {MUTEX} --cert pipe && wait"))
        .expect(0, "true");
    assert_eq!(sandbox.read("out"), sandbox.read("c"));
}

/// The first spec is decided at once, and the second never.
#[cfg(target_os = "linux")]
#[test]
fn a_cap_on_address_space_costs_no_verdict() {
    let sandbox = Sandbox::default();
    sandbox.write(
        "m.model",
        "Model m() { Var { n : int; l : list int; } Init { n := 0; l := []; }
          Transition { true : { n := n + 1; l := [n; n; n; n; n; n; n; n]; }; }
          Spec { quick := EF (n = 3); endless := AG (n >= 0); } }",
    );
    let small_stacks = "--max-nesting 50 --max-depth 1000";
    for memory in ["", "--memory 100G"] {
        sandbox
            .run(&format!("ulimit -v 500000; sctl prove m.model {small_stacks} {memory}"))
            .expect(3, "quick is true")
            .expect(3, "endless is unknown: the memory limit");
    }
}

/// No engine sees this allocation coming.
#[cfg(target_os = "linux")]
#[test]
fn a_failed_allocation_is_no_abort() {
    let sandbox = Sandbox::default();
    sandbox.run("truncate -s 1G m.model").expect(0, "");
    for (command, message) in
        [("prove", "the memory limit was reached"), ("elaborate", "no memory left")]
    {
        sandbox
            .run(&format!("ulimit -v 300000; sctl {command} m.model --max-model-size 2G"))
            .expect(3, message);
    }
}

#[test]
fn the_environment_does_not_reach_the_sat_solver() {
    let sandbox = Sandbox::default();
    sandbox
        .run(&format!("sctl prove {MUTEX} --spec exclusive --engine sat --cert plain"))
        .expect(0, "true");
    let settings = "CADICAL_FACTOR=1 CADICAL_SHUFFLE=1 CADICAL_REVERSE=1 CADICAL_API_TRACE=trace";
    sandbox
        .run(&format!("{settings} sctl prove {MUTEX} --spec exclusive --engine sat --cert c"))
        .expect(0, "true");
    assert!(sandbox.read("c") == sandbox.read("plain") && !sandbox.path("trace").exists());
}
