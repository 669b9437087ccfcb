//! The files in `tests/faults` each show one way in which a reader could certify a falsehood.

use sctl_tests::command::{Ran, Sandbox};
use sctl_tests::{files, repository};
use std::path::Path;

/// Runs both programs. The checker's run is empty unless the prover wrote a certificate.
fn both(path: &Path) -> (Ran, Ran) {
    let (sandbox, path) = (Sandbox::default(), path.display());
    (
        sandbox.run(&format!("sctl prove '{path}' --cert c")),
        sandbox.run(&format!("test -f c && sctl-check '{path}' c")),
    )
}

#[test]
fn native_files_get_what_their_comments_expect() {
    let mut count = 0;
    for path in files("tests/faults/native", &["model"]) {
        let text = std::fs::read_to_string(&path).unwrap();
        let Some(expected) = text.lines().find_map(|line| line.strip_prefix("// expect: ")) else {
            continue;
        };
        let (proved, checked) = both(&path);
        match expected.strip_prefix("warning ") {
            Some(words) => {
                for ran in [proved, checked] {
                    let mut warnings =
                        ran.err.lines().filter_map(|line| line.split_once(".model:"));
                    assert!(
                        ran.status < 2 && warnings.any(|(_, warning)| warning.contains(words)),
                        "{}",
                        ran.transcript()
                    );
                }
            }
            None if expected == "refused" => {
                _ = proved.expect(2, ".model:8:17: in `d`: a state variable cannot be read here")
            }
            None => _ = checked.expect(0, &format!("certified: {expected}")),
        }
        count += 1;
    }
    assert_eq!(count, 12);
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

/// The first line of an `a` or `b` file is NuSMV's answer. It refuses the others.
#[test]
fn smv_files_get_the_answer_of_nusmv_or_a_warning() {
    let paths = files("tests/faults/smv", &["smv"]);
    assert_eq!(paths.len(), 41);
    for path in paths {
        let (name, text) =
            (path.file_name().unwrap().to_str().unwrap(), std::fs::read_to_string(&path).unwrap());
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
