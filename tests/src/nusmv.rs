//! Asks NuSMV, if the environment variable `NUSMV` names its binary.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::Command;

pub struct Answer {
    /// The verdict of each named spec.
    pub verdicts: BTreeMap<String, bool>,
    pub states: u64,
}

/// `None` if NuSMV refuses the model.
pub fn ask(binary: &str, model: &str) -> Option<Answer> {
    let file = |text: &str| {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(text.as_bytes()).unwrap();
        file
    };
    let script = "set on_failure_script_quits\ngo\ncheck_property\nshow_property\nprint_reachable_states\nquit\n";
    let (model, script) = (file(model), file(script));
    let output = Command::new(binary)
        .args(["-dcx", "-source"])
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
