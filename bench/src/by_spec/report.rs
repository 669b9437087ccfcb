//! The table, the list of results and the cactus plot of one suite.

use super::circuit_peers::Peer;
use super::{Answer, Answers, Row};
use crate::{Arguments, plot};
use anyhow::Result;

/// Where both tools are faster than this, their ratio is mostly that of starting up.
const LONG_SECONDS: f64 = 1.0;

fn answers_of(row: &Row, peer: Peer) -> Option<&Answers> {
    row.peers.iter().find(|(own, _)| *own == peer).map(|(_, answers)| answers)
}

/// For each spec of the suite, the answer of sctl and that of the peer.
fn pairs(rows: &[Row], peer: Peer) -> Vec<(Option<Answer>, Option<Answer>)> {
    let mut pairs = Vec::new();
    for row in rows {
        let others = answers_of(row, peer).into_iter().flatten().copied();
        pairs.extend(row.run.answers.iter().copied().zip(others));
    }
    pairs
}

fn seconds(answers: impl IntoIterator<Item = Option<Answer>>) -> Vec<f64> {
    answers.into_iter().flatten().map(|answer| answer.seconds).collect()
}

/// The time of sctl over the peer's, on the files that both finish and that take either of them long.
fn ratio(rows: &[Row], peer: Peer) -> String {
    let finished = |answers: &Answers| {
        answers.iter().try_fold(0.0, |most, answer| Some(answer.as_ref()?.seconds.max(most)))
    };
    let mut logarithms = Vec::new();
    for row in rows {
        if let Some(own) = finished(&row.run.answers)
            && let Some(other) = answers_of(row, peer).and_then(finished)
            && own.max(other) >= LONG_SECONDS
        {
            logarithms.push((own / other).ln());
        }
    }
    if logarithms.is_empty() {
        return String::new();
    }
    let mean = logarithms.iter().sum::<f64>() / logarithms.len() as f64;
    format!("{:.2} on {} files", mean.exp(), logarithms.len())
}

/// One line for each spec.
fn results(rows: &[Row], peers: &[Peer]) -> String {
    let mut text =
        String::from("file\tspec\tverdict\tprove_seconds\tcheck_seconds\tpeak_megabytes");
    text.extend(peers.iter().map(|peer| format!("\t{}", peer.name())));
    for row in rows {
        let run = &row.run;
        for (position, spec) in row.problem.specs.iter().enumerate() {
            let verdict = run.answers[position].map(|answer| answer.verdict.to_string());
            text += &format!(
                "\n{}\t{}\t{}\t{:.4}\t{:.4}\t{:.1}",
                row.problem.file,
                spec.label,
                verdict.as_deref().unwrap_or("unknown"),
                run.prove_seconds,
                run.check_seconds,
                run.megabytes
            );
            for &peer in peers {
                let answer = answers_of(row, peer).and_then(|answers| answers[position]);
                text += &answer.map_or("\t".into(), |answer| format!("\t{:.4}", answer.seconds));
            }
        }
    }
    text + "\n"
}

pub fn suite(rows: &[Row], arguments: &Arguments) -> Result<()> {
    let name = rows[0].problem.suite();
    let specs = rows.iter().map(|row| row.problem.specs.len()).sum();
    let mut peers = Vec::new();
    for (peer, _) in rows.iter().flat_map(|row| &row.peers) {
        if !peers.contains(peer) {
            peers.push(*peer);
        }
    }
    let own = seconds(rows.iter().flat_map(|row| row.run.answers.iter().copied()));
    println!("{name}: {specs} specs in {} files, at {} s a file.\n", rows.len(), arguments.timeout);
    println!(
        "| tool | decided | of those, not by sctl | sctl's time over its own, where one takes a second |"
    );
    println!("| --- | --- | --- | --- |\n| sctl, certified | {} | | |", own.len());
    let mut series = vec![("sctl, with its check", own)];
    for &peer in &peers {
        let pairs = pairs(rows, peer);
        let only = pairs.iter().filter(|(own, other)| own.is_none() && other.is_some()).count();
        let times = seconds(pairs.into_iter().map(|(_, other)| other));
        println!("| {} | {} | {only} | {} |", peer.name(), times.len(), ratio(rows, peer));
        series.push((peer.name(), times));
    }
    let is_slow = |row: &&Row| row.run.check_seconds > 3.0 * row.run.prove_seconds + 1.0;
    println!(
        "\n{} checks take over three times the proving plus a second. The largest peak is {:.0} MB.",
        rows.iter().filter(is_slow).count(),
        rows.iter().map(|row| row.run.megabytes).fold(0.0, f64::max)
    );
    let table = arguments.out.join(format!("{name}.tsv"));
    let cactus = arguments.out.join(format!("{name}.svg"));
    std::fs::write(&table, results(rows, &peers))?;
    std::fs::write(&cactus, plot::cactus("specs", specs, series))?;
    println!("Wrote {} and {}.\n", table.display(), cactus.display());
    Ok(())
}
