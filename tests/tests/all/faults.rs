//! The files in `tests/faults` each show one way in which a reader could certify a falsehood.

use sctl_tests::command::{Ran, Sandbox};
use sctl_tests::{files, repository};
use std::path::Path;

/// Runs both programs. The checker's run is empty unless the prover wrote a certificate.
fn both(path: &Path) -> (Ran, Ran) {
    let sandbox = Sandbox::default();
    let path = path.display();
    (
        sandbox.run(&format!("sctl prove '{path}' --cert c")),
        sandbox.run(&format!("test -f c && sctl-check '{path}' c")),
    )
}

/// Whether the runs show one thing that a comment expects.
fn shows(expected: &str, proved: &Ran, checked: &Ran) -> bool {
    let says = |ran: &Ran, kind: &str, words: &str| {
        let mut messages =
            ran.err.lines().filter_map(|line| line.strip_prefix(kind)?.split_once(": "));
        messages.any(|(_, message)| message.contains(words))
    };
    match expected.split_once(' ') {
        None => expected == "refused" && proved.status == 2 && says(proved, "error: ", ""),
        Some(("error", words)) => proved.status == 2 && says(proved, "error: ", words),
        Some(("warning", words)) => {
            [proved, checked].iter().all(|ran| ran.status < 2 && says(ran, "warning: ", words))
        }
        _ => checked.status == 0 && checked.out.contains(&format!("certified: {expected}\n")),
    }
}

#[test]
fn files_get_what_their_comments_expect() {
    let mut count = 0;
    for path in
        [files("tests/faults/native", &["model"]), files("tests/faults/smv", &["smv"])].concat()
    {
        let text = std::fs::read_to_string(&path).unwrap();
        let Some((_, expected)) = text.lines().find_map(|line| line.split_once("expect: ")) else {
            continue;
        };
        let (proved, checked) = both(&path);
        let is_met = |answer: &str| answer.split(", ").all(|part| shows(part, &proved, &checked));
        assert!(
            expected.split("; or expect: ").any(is_met),
            "{}\n{}",
            path.display(),
            proved.transcript()
        );
        count += 1;
    }
    assert_eq!(count, 39);
}

#[test]
fn a_refusal_says_why() {
    let cases = [
        ("bang-before-in", "as in a definition, or all of the comparison, as in a formula"),
        ("dropped-let-fault", "division by zero"),
        ("huge-array", "too large"),
        ("key-order", "by key or by position"),
        ("range-under-if", "`n` would hold 5"),
        ("state-captures-index", "`x` is an index here, and not a state"),
        ("unused-value-orders-set", "as written, or as the file first mentions"),
    ];
    for (name, cause) in cases {
        both(&repository(&format!("tests/faults/native/{name}.model"))).0.expect(2, cause);
    }
}

#[test]
fn enumerated_integers_have_a_circuit() {
    let path = repository("tests/faults/smv/enumerated-integers.smv");
    Sandbox::default()
        .run(&format!("sctl prove '{}' --engine bdd", path.display()))
        .expect(0, "spec1 is true");
}

#[test]
fn a_certificate_without_claims_needs_no_initial_states() {
    let (proved, checked) = both(&repository("tests/faults/smv/empty-certificate.smv"));
    proved.expect(3, "PSLSPEC is not supported");
    checked.expect(0, "not covered: spec1");
}

#[test]
fn a_fault_costs_other_specs_nothing_and_the_status_stays_2() {
    let path = repository("tests/faults/native/verdict-beside-fault.model");
    let (proved, checked) = both(&path);
    proved
        .expect(2, "low is false")
        .expect(2, "all is unknown: its search met a fault")
        .expect(2, "`n` would hold 5");
    checked.expect(0, "not covered: all");
    let record = Sandbox::default().run(&format!("sctl prove '{}' --json", path.display())).json();
    assert_eq!(record["specs"][0]["verdict"], "false");
    assert!(record["error"].as_str().unwrap().contains("`n` would hold 5"));
}

/// These files are numbered. The first line of an `a` or `b` file is NuSMV's answer. It refuses the others.
#[test]
fn smv_files_get_the_answer_of_nusmv_or_a_warning() {
    let mut paths = files("tests/faults/smv", &["smv"]);
    paths.retain(|path| path.file_name().unwrap().as_encoded_bytes()[1].is_ascii_digit());
    assert_eq!(paths.len(), 41);
    for path in paths {
        let name = path.file_name().unwrap().to_str().unwrap();
        let text = std::fs::read_to_string(&path).unwrap();
        let (proved, checked) = both(&path);
        assert!(
            checked.status == 0 && checked.out.contains("certified"),
            "{name}\n{}",
            proved.transcript()
        );
        match &name[..1] {
            "a" | "b" => {
                let answer = text.lines().next().unwrap().split_once(": ").unwrap().1;
                let (verdicts, states) = answer.split_once("; reachable ").unwrap();
                for verdict in verdicts.split(", ") {
                    assert!(checked.out.contains(&format!("certified: {verdict}")), "{name}");
                }
                Sandbox::default()
                    .run(&format!("sctl stats '{}'", path.display()))
                    .expect(0, &format!("{states}\n"));
            }
            "c" => [proved, checked]
                .iter()
                .for_each(|ran| assert!(ran.err.contains("NuSMV would refuse"), "{name}")),
            "d" => _ = checked.expect(0, "certified: spec1 is true"),
            _ => {}
        }
    }
}
