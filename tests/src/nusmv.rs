//! Asks NuSMV.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::Command;

pub struct Answer {
    /// The verdict of each named spec.
    pub verdicts: BTreeMap<String, bool>,
    pub states: u64,
}

pub fn binary() -> String {
    std::env::var("NUSMV").expect("NUSMV must be the path of NuSMV")
}

/// Makes a line `COMPASSION (p, q)` a premise of each line `LTLSPEC NAME n := f`.
///
/// NuSMV's own algorithm for compassion can call a spec true, and yet find a counterexample to it in this form.
pub fn with_compassion_spelt_out(model: &str) -> String {
    let pair = model.lines().find_map(|line| line.strip_prefix("COMPASSION (")?.strip_suffix(')'));
    let Some(pair) = pair else { return model.into() };
    let is_balanced =
        |text: &str| text.matches(['(', '{']).count() == text.matches([')', '}']).count();
    let comma =
        pair.match_indices(',').map(|(at, _)| at).find(|&at| is_balanced(&pair[..at])).unwrap();
    let p = &pair[..comma];
    let q = &pair[comma + 1..];
    let rewrite = |line: &str| match line.split_once(":=") {
        Some((head, spec)) if head.starts_with("LTLSPEC") => {
            format!("{head} := (G F ({p}) -> G F ({q})) -> ({spec})\n")
        }
        _ => format!("{line}\n"),
    };
    model.lines().filter(|line| !line.starts_with("COMPASSION")).map(rewrite).collect()
}

/// `None` if NuSMV refuses the model, or does not finish.
pub fn ask(binary: &str, model: &str) -> Option<Answer> {
    let file = |text: &str| {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(text.as_bytes()).unwrap();
        file
    };
    let script = "set on_failure_script_quits\ngo\ncheck_property\nshow_property\nprint_reachable_states\nquit\n";
    let model = file(model);
    let script = file(script);
    let output = Command::new("timeout")
        .args(["10", binary, "-dcx", "-source"])
        .arg(script.path())
        .arg(model.path())
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    let states = text.split_once("reachable states: ")?.1.split(' ').next()?.parse::<f64>().ok()?;
    // A property's line is `[CTL   True   N/A   name]`.
    let verdict = |line: &str| match line
        .trim()
        .strip_suffix(']')?
        .split_whitespace()
        .collect::<Vec<_>>()[..]
    {
        [_, truth @ ("True" | "False"), _, name] => Some((name.to_owned(), truth == "True")),
        _ => None,
    };
    Some(Answer { verdicts: text.lines().filter_map(verdict).collect(), states: states as u64 })
}
