//! Output and exit statuses. Scripts rely on these, so a changed snapshot needs a reason.

use sctl_tests::command::Sandbox;

fn transcript(lines: &[&str]) -> String {
    let sandbox = Sandbox::default();
    let text = lines
        .iter()
        .map(|line| {
            format!("$ {line}\n{}\n", sandbox.run(&format!("cd examples; {line}")).transcript())
        })
        .collect::<Vec<_>>();
    text.join("\n").replace(env!("CARGO_PKG_VERSION"), "VERSION")
}

#[test]
fn proving_and_checking() {
    insta::assert_snapshot!(transcript(&[
        "sctl prove mutex-faulty.model --cert c",
        "sctl-check mutex-faulty.model c --require-true",
        "sctl info c",
        "sctl prove rover.model --param sigma=2 --cert c && sctl-check rover.model c --require-true",
        "sctl prove mutex.model --spec exclusive --cert c && sctl-check mutex.model c --require-true",
        "sctl prove crossing.smv --cert c; sctl-check crossing.smv c",
        "sctl stats mutex.model",
    ]));
}

#[test]
fn json() {
    insta::assert_snapshot!(transcript(&[
        "sctl prove mutex-faulty.model --cert c --json",
        "sctl-check mutex-faulty.model c --json",
        "sctl-check diamond.model c --json --ignore-model-digest",
        "sctl info c --json",
        "sctl stats mutex.model --json",
        "sctl prove missing.model --json",
    ]));
}

#[test]
fn bad_usage() {
    insta::assert_snapshot!(transcript(&[
        "sctl prove mutex.model --spec exclusiv",
        "sctl prove rover.model --param sigmma=1",
        "sctl prove rover.model --param size=1",
        "sctl prove rover.model --param size=big",
        "sctl prove rover.model --param size",
        "sctl prove mutex.model --memory lots",
        "sctl prove sats.model --store bdd",
        "sctl prvoe mutex.model",
    ]));
}

#[test]
fn help_has_examples() {
    let sandbox = Sandbox::default();
    for command in [
        "sctl",
        "sctl prove",
        "sctl stats",
        "sctl show",
        "sctl info",
        "sctl completions",
        "sctl-check",
    ] {
        sandbox.run(&format!("{command} --help")).expect(0, "Example");
    }
    sandbox
        .run("source <(sctl completions bash) && complete -p sctl sctl-check")
        .expect(0, "sctl-check");
}

#[test]
fn the_original_provers_command_lines() {
    let sandbox = Sandbox::default();
    for line in [
        "sctl examples/diamond.model",
        "sctl -bdd examples/diamond.model",
        "sctl -output out.txt examples/diamond.model",
    ] {
        sandbox.run(line).expect(0, "meets_p is true.");
    }
    sandbox.run("cat out.txt").expect(0, "0: |- AF(x, P(x), s0)    AF-R2 [1, 2]");
}

#[test]
fn deadlocks_loop_or_are_errors() {
    let sandbox = Sandbox::default();
    sandbox.write("m.model", "Model m() { Var { on : Bool; } Init { on := false; } Transition { !on : { on := true; }; } Spec { s := AF AG on; } }");
    sandbox.run("sctl prove m.model --cert c").expect(0, "warning: deadlock");
    sandbox.run("sctl prove m.model").expect(0, "warning: deadlock");
    sandbox.run("sctl-check m.model c").expect(0, "deadlocks relied on: 1");
    sandbox
        .run("sctl prove m.model --deadlock error")
        .expect(2, "{on = true} has no successor\nthe path to it:");
}

#[test]
fn colour_only_where_it_is_wanted() {
    let sandbox = Sandbox::default();
    let green = "\u{1b}[32m";
    let output = |settings| {
        sandbox.run(&format!("unset NO_COLOR; {settings} sctl prove examples/diamond.model")).out
    };
    assert!(output("CLICOLOR_FORCE=1").contains(green));
    assert_eq!([output(""), output("CLICOLOR_FORCE=1 NO_COLOR=1")], ["meets_p is true.\n"; 2]);
}

#[test]
fn a_closed_pipe_is_no_crash() {
    let sandbox = Sandbox::default();
    for line in [
        "sctl prove examples/mutex.model --cert c",
        "sctl-check examples/mutex.model c",
        "sctl show examples/mutex.model c --format html",
        "sctl completions zsh",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = sandbox.shell(line).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()), "{line}");
    }
}
