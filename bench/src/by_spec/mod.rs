//! Suites that count specs rather than files, such as circuits with many formulas.
//!
//! A table lists the files, their specs and the verdicts that are known. Each top folder is a suite.

mod circuit_peers;
mod problem;
mod report;
mod smv;

use crate::Arguments;
use crate::measure::{measure, tool};
use crate::parallel;
use anyhow::{Result, bail};
use circuit_peers::Peer;
use problem::Problem;
use std::path::Path;

/// A verdict, and the seconds until the run that gave it had ended.
#[derive(Clone, Copy)]
pub struct Answer {
    pub verdict: bool,
    pub seconds: f64,
}

/// What one tool has decided of a problem, in the order of its specs.
pub type Answers = Vec<Option<Answer>>;

/// The prover's run on one file, and the checker's.
pub struct Run {
    /// Only those that are certified. Their times include the check.
    pub answers: Answers,
    pub prove_seconds: f64,
    pub check_seconds: f64,
    /// The larger of the two programs' peaks.
    pub megabytes: f64,
    /// The prover has failed, or the checker has refused.
    pub has_failed: bool,
}

pub struct Row {
    pub problem: Problem,
    pub run: Run,
    pub peers: Vec<(Peer, Answers)>,
}

/// The names and verdicts in either program's JSON.
fn verdicts(output: &str) -> Option<Vec<(String, Option<bool>)>> {
    let record: serde_json::Value = serde_json::from_str(output).ok()?;
    let entry = |spec: &serde_json::Value| {
        Some((spec["name"].as_str()?.to_owned(), spec["verdict"].as_str()?.parse().ok()))
    };
    record["specs"].as_array()?.iter().map(entry).collect()
}

fn solve(problem: &Problem, arguments: &Arguments) -> Result<Run> {
    let scratch = tempfile::tempdir()?;
    let cert = scratch.path().join("out.cert");
    let ctl = Vec::from_iter(problem.ctl.iter().flat_map(|file| [Path::new("--ctl"), file]));
    let mut prover = arguments.prover(&problem.path, &cert)?;
    let prove = measure(prover.args(&ctl).arg("--json"))?;
    let mut run = Run {
        answers: vec![None; problem.specs.len()],
        prove_seconds: prove.seconds,
        check_seconds: 0.0,
        megabytes: prove.megabytes,
        has_failed: true,
    };
    let Some(proved) = verdicts(&prove.output) else { return Ok(run) };
    run.has_failed = false;
    if proved.iter().all(|(_, verdict)| verdict.is_none()) {
        return Ok(run);
    }
    let check =
        measure(tool("sctl-check")?.arg(&problem.path).arg(&cert).args(&ctl).arg("--json"))?;
    run.check_seconds = check.seconds;
    run.megabytes = run.megabytes.max(check.megabytes);
    let certified = verdicts(&check.output).filter(|_| check.status == Some(0));
    run.has_failed = certified.is_none();
    let certified = certified.unwrap_or_default();
    for (spec, answer) in problem.specs.iter().zip(&mut run.answers) {
        let own = certified.iter().find(|(name, _)| *name == spec.name);
        let seconds = prove.seconds + check.seconds;
        *answer = own.and_then(|(_, verdict)| *verdict).map(|verdict| Answer { verdict, seconds });
    }
    Ok(run)
}

/// What is wrong with a row: a failure, or a verdict against the table or a peer.
fn faults(row: &Row) -> Vec<String> {
    let file = &row.problem.file;
    let mut faults = Vec::from_iter(row.run.has_failed.then(|| format!("{file} has failed")));
    for (position, spec) in row.problem.specs.iter().enumerate() {
        let Some(own) = row.run.answers[position] else { continue };
        let peers = row
            .peers
            .iter()
            .map(|(peer, answers)| (peer.name(), answers[position].map(|answer| answer.verdict)));
        for (judge, verdict) in peers.chain([("the table", spec.expected)]) {
            if verdict == Some(!own.verdict) {
                faults.push(format!("{file}: {} differs from {judge}", spec.label));
            }
        }
    }
    faults
}

pub fn run(folder: &Path, table: &Path, arguments: &Arguments) -> Result<()> {
    let problems = problem::read(folder, table, |file| arguments.selects(file))?;
    if problems.is_empty() {
        bail!("no file of {} was selected", table.display());
    }
    let runs = parallel::map(&problems, arguments.jobs, |problem| solve(problem, arguments))?;
    // Each peer has one thread, so that many of them fill the same cores.
    let peers = parallel::map(&problems, arguments.jobs * arguments.threads, |problem| {
        circuit_peers::run_all(problem, arguments)
    })?;
    let rows = problems.into_iter().zip(runs).zip(peers);
    let rows = Vec::from_iter(rows.map(|((problem, run), peers)| Row { problem, run, peers }));
    for suite in rows.chunk_by(|a, b| a.problem.suite() == b.problem.suite()) {
        report::suite(suite, arguments)?;
    }
    let faults = Vec::from_iter(rows.iter().flat_map(faults));
    if !faults.is_empty() {
        bail!("{}", faults.join("\n"));
    }
    println!("No error, rejected certificate or unexpected verdict.\n");
    Ok(())
}
