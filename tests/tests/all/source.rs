//! The native reader against two judges that share nothing with it: an interpreter of syntax trees,
//! and the same model in other words.

use sctl_tests::seeds;
use sctl_tests::source::answer::{Answer, Programs};
use sctl_tests::source::print::{CHANGES, print};
use sctl_tests::source::{generate, verdicts::interpret};

/// Shows the shortest first. `SCTL_KEEP` names a folder for all of them.
fn report(name: &str, mut disagreements: Vec<String>) {
    disagreements.sort_by_key(String::len);
    if let Some(folder) = std::env::var_os("SCTL_KEEP") {
        for (number, text) in disagreements.iter().enumerate() {
            std::fs::write(
                std::path::Path::new(&folder).join(format!("{name}-{number}.model")),
                text,
            )
            .unwrap();
        }
    }
    assert!(
        disagreements.is_empty(),
        "{} disagreements, such as\n{}",
        disagreements.len(),
        disagreements[0]
    );
}

fn disagreement(about: String, text: &str, expected: &Answer, found: &Answer) -> String {
    format!("// {about}\n// expected {expected:?}\n// found {found:?}\n{text}")
}

#[test]
fn the_programs_agree_with_the_interpreter() {
    let programs = Programs::default();
    let mut disagreements = Vec::new();
    let [mut total, mut decided, mut faults, mut by_circuit] = [0; 4];
    for seed in seeds(400) {
        total += 1;
        let program = generate::program(seed);
        let Some(expected) = interpret(&program) else { continue };
        let text = print(&program, None);
        for engine in ["explicit", "bdd"] {
            let Some(found) = programs.answer(&text, engine) else { continue };
            if found != expected && !found.is_ambiguity() {
                disagreements.push(disagreement(
                    format!("seed {seed}, {engine}"),
                    &text,
                    &expected,
                    &found,
                ));
                break;
            }
            match (engine, found) {
                ("bdd", _) => by_circuit += 1,
                (_, Answer::Decided { .. }) => decided += 1,
                (_, answer) => faults += usize::from(answer == Answer::Fault),
            }
        }
    }
    report("interpreter", disagreements);
    assert!(
        decided > total * 2 / 3 && faults > total / 100 && by_circuit > total / 4,
        "{decided}, {faults}, {by_circuit}"
    );
}

#[test]
fn changes_that_keep_the_meaning_keep_the_answer() {
    let programs = Programs::default();
    let mut disagreements = Vec::new();
    let mut changed = [0; CHANGES.len()];
    for seed in seeds(80) {
        let program = generate::program(!seed);
        let text = print(&program, None);
        let expected = programs.answer(&text, "explicit").unwrap();
        for (change, count) in CHANGES.into_iter().zip(&mut changed) {
            let other = print(&program, Some(change));
            if other == text || expected.is_ambiguity() {
                continue;
            }
            *count += 1;
            let found = programs.answer(&other, "explicit").unwrap();
            let both_refused =
                matches!((&expected, &found), (Answer::Refused(_), Answer::Refused(_)));
            if found != expected && !found.is_ambiguity() && !both_refused {
                let both = format!("{other}/* from\n{text}*/\n");
                disagreements.push(disagreement(
                    format!("seed {seed}, {change:?}"),
                    &both,
                    &expected,
                    &found,
                ));
            }
        }
    }
    report("change", disagreements);
    assert!(changed.iter().all(|&count| count >= 10), "{changed:?}");
}
