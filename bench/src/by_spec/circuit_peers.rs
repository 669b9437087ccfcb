//! Runs ABC, rIC3, IImc and NuSMV on a circuit.

use super::problem::Problem;
use super::{Answer, Answers, smv};
use crate::Arguments;
use crate::measure::{limited, measure};
use anyhow::Result;
use std::path::Path;

/// IImc takes one spec a run. Each gets its share of the time, and at least this many seconds.
const LEAST_SHARE: f64 = 1.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Peer {
    Ric3,
    AbcPdr,
    AbcDprove,
    AbcBmc,
    Iimc,
    Nusmv,
}

impl Peer {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ric3 => "rIC3",
            Self::AbcPdr => "ABC pdr",
            Self::AbcDprove => "ABC dprove",
            Self::AbcBmc => "ABC bmc3",
            Self::Iimc => "IImc",
            Self::Nusmv => "NuSMV",
        }
    }
}

/// rIC3 and ABC take a circuit with one bad state. IImc and NuSMV take formulas and justice.
pub fn run_all(problem: &Problem, arguments: &Arguments) -> Result<Vec<(Peer, Answers)>> {
    if !problem.is_circuit() {
        return Ok(Vec::new());
    }
    let peers = match problem.specs.as_slice() {
        [only] if only.label == "b0" => vec![
            (Peer::Ric3, &arguments.ric3),
            (Peer::AbcPdr, &arguments.abc),
            (Peer::AbcDprove, &arguments.abc),
            (Peer::AbcBmc, &arguments.abc),
        ],
        _ => vec![(Peer::Iimc, &arguments.iimc), (Peer::Nusmv, &arguments.nusmv)],
    };
    let seconds = arguments.timeout;
    let mut runs = Vec::new();
    for (peer, binary) in peers {
        let Some(binary) = binary else { continue };
        let answers = match peer {
            Peer::Ric3 => vec![ric3(binary, problem, seconds)?],
            Peer::AbcPdr => vec![abc(binary, "pdr", problem, seconds)?],
            Peer::AbcDprove => vec![abc(binary, "dprove", problem, seconds)?],
            Peer::AbcBmc => vec![abc(binary, "bmc3", problem, seconds)?],
            Peer::Iimc => iimc(binary, problem, seconds)?,
            Peer::Nusmv => nusmv(binary, problem, seconds)?,
        };
        runs.push((peer, answers));
    }
    Ok(runs)
}

/// It ends as a SAT solver does: with 10 if the bad state can be reached, and with 20 if not.
fn ric3(binary: &Path, problem: &Problem, seconds: f64) -> Result<Option<Answer>> {
    let run = measure(limited(binary, seconds).args(["-e", "ic3"]).arg(&problem.path))?;
    let verdict = match run.status {
        Some(10) => Some(false),
        Some(20) => Some(true),
        _ => None,
    };
    Ok(verdict.map(|verdict| Answer { verdict, seconds: run.seconds }))
}

fn abc(binary: &Path, engine: &str, problem: &Problem, seconds: f64) -> Result<Option<Answer>> {
    // `dprove` leaves files where it runs.
    let folder = tempfile::tempdir()?;
    std::fs::copy(&problem.path, folder.path().join("model.aig"))?;
    let script = format!("read model.aig; fold; strash; {engine}");
    let run = measure(limited(binary, seconds).current_dir(&folder).args(["-c", &script]))?;
    let says = |phrases: [&str; 2]| phrases.iter().any(|phrase| run.output.contains(phrase));
    let verdict = if says(["was asserted in frame", "Networks are not equivalent"]) {
        Some(false)
    } else {
        says(["Property proved", "Networks are equivalent"]).then_some(true)
    };
    Ok(verdict.map(|verdict| Answer { verdict, seconds: run.seconds }))
}

/// A spec's time includes that of the specs before it.
fn iimc(binary: &Path, problem: &Problem, seconds: f64) -> Result<Answers> {
    let share = (seconds / problem.specs.len() as f64).max(LEAST_SHARE);
    let mut answers = Vec::new();
    let mut total = 0.0;
    for position in 0..problem.specs.len() {
        let mut command = limited(binary, share);
        command.args(problem.ctl.iter().flat_map(|file| [Path::new("--ctl"), file]));
        let run = measure(command.args(["--pi", &position.to_string()]).arg(&problem.path))?;
        total += run.seconds;
        let verdict = run.output.lines().find(|&line| line == "0" || line == "1");
        let verdict = verdict.map(|line| line == "0");
        answers.push(verdict.map(|verdict| Answer { verdict, seconds: total }));
    }
    Ok(answers)
}

/// The translations share the time, and that of making them is left out.
fn nusmv(binary: &Path, problem: &Problem, seconds: f64) -> Result<Answers> {
    let translations = smv::translate(&problem.load()?)?;
    let mut answers = vec![None; problem.specs.len()];
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("model.smv");
    let mut total = 0.0;
    for translation in &translations {
        std::fs::write(&file, &translation.text)?;
        let mut command = limited(binary, seconds / translations.len() as f64);
        let run = measure(command.args(["-dynamic", "-dcx"]).arg(&file))?;
        total += run.seconds;
        for (name, verdict) in run.output.lines().filter_map(|line| translation.answer(line)) {
            if let Some(position) = problem.specs.iter().position(|spec| spec.name == name) {
                answers[position] = Some(Answer { verdict, seconds: total });
            }
        }
    }
    Ok(answers)
}
