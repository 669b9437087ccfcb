//! Proves and checks every problem in a folder.

use crate::measure::{Measurement, measure, tool};
use crate::peers::{self, Finished};
use crate::{Arguments, parallel, plot};
use anyhow::{Result, bail};
use std::collections::BTreeMap;
use std::path::Path;

struct Row {
    file: String,
    /// `true`, `false`, `unknown` or `error`.
    verdict: &'static str,
    prove: Measurement,
    check: Option<Measurement>,
    bytes: u64,
    /// Decided within the time limit, certificate included, and accepted by the checker.
    solved: bool,
    /// The peers that were run.
    peers: Vec<Peer>,
}

struct Peer {
    name: &'static str,
    finished: Option<Finished>,
}

fn models(root: &Path, folder: &Path, found: &mut Vec<String>) -> Result<()> {
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            models(root, &path, found)?;
        } else if path
            .extension()
            .is_some_and(|extension| extension == "model" || extension == "smv")
        {
            found.push(path.strip_prefix(root)?.to_string_lossy().into());
        }
    }
    Ok(())
}

/// The second column of a table, by the first.
fn table(path: Option<&Path>) -> Result<BTreeMap<String, String>> {
    let text = path.map(std::fs::read_to_string).transpose()?.unwrap_or_default();
    let row = |line: &str| {
        let mut cells = line.split('\t').map(String::from);
        Some((cells.next()?, cells.next().unwrap_or_default()))
    };
    Ok(text.lines().filter_map(row).collect())
}

fn solve(folder: &Path, file: &str, arguments: &Arguments) -> Result<Row> {
    let model = folder.join(file);
    let scratch = tempfile::tempdir()?;
    let cert = scratch.path().join("out.cert");
    let prove = measure(&mut arguments.prover(&model, &cert)?)?;
    // A kind of spec that is not supported leaves the verdict to the others.
    let verdict = match prove.status {
        Some(1 | 3)
            if prove
                .output
                .lines()
                .any(|line| line.contains(" is unknown: ") && !line.contains("not supported")) =>
        {
            "unknown"
        }
        Some(0 | 3) => "true",
        Some(1) => "false",
        _ => "error",
    };
    let decided = matches!(verdict, "true" | "false")
        && prove
            .output
            .lines()
            .any(|line| line.ends_with(" is true.") || line.ends_with(" is false."));
    let check = decided.then(|| measure(tool("sctl-check")?.arg(&model).arg(&cert))).transpose()?;
    let solved = prove.seconds <= arguments.timeout
        && check.as_ref().is_some_and(|check| check.status == Some(0));
    Ok(Row {
        file: file.into(),
        verdict,
        prove,
        check,
        bytes: cert.metadata().map_or(0, |metadata| metadata.len()),
        solved,
        peers: Vec::new(),
    })
}

fn summary(name: &str, rows: &[&Row]) {
    let solved = || rows.iter().filter(|row| row.solved);
    let spread = |value: fn(&Row) -> f64| {
        let mut values: Vec<_> = solved().map(|row| value(row)).collect();
        values.sort_by(f64::total_cmp);
        format!(
            "{:.1} / {:.0}",
            values.get(values.len() / 2).unwrap_or(&0.0),
            values.last().unwrap_or(&0.0)
        )
    };
    let prove = spread(|row| 1000.0 * row.prove.seconds);
    let memory = spread(|row| row.prove.megabytes);
    let check = spread(|row| row.check.as_ref().map_or(0.0, |check| 1000.0 * check.seconds));
    println!(
        "| {name} | {} of {} | {prove} | {check} | {memory} | {} |",
        solved().count(),
        rows.len(),
        spread(|row| row.bytes as f64 / 1000.0)
    );
}

fn compare(name: &str, rows: &[Row]) {
    let runs: Vec<_> = rows
        .iter()
        .filter_map(|row| Some((row, row.peers.iter().find(|peer| peer.name == name)?.finished)))
        .collect();
    let ratios: Vec<_> = runs
        .iter()
        .filter(|(row, _)| row.solved)
        .filter_map(|(row, peer)| Some((row.prove.seconds / peer.as_ref()?.seconds).ln()))
        .collect();
    if !runs.is_empty() {
        println!(
            "\nOf {} files, {name} finishes {} and sctl {}.",
            runs.len(),
            runs.iter().filter(|(_, peer)| peer.is_some()).count(),
            runs.iter().filter(|(row, _)| row.solved).count(),
        );
    }
    if !ratios.is_empty() {
        println!(
            "On the {} that both do, sctl takes {:.2} times as long (geometric mean).",
            ratios.len(),
            (ratios.iter().sum::<f64>() / ratios.len() as f64).exp()
        );
    }
}

pub fn run(folder: &Path, arguments: &Arguments) -> Result<()> {
    let list = table(arguments.list.as_deref())?;
    let expected = table(arguments.expected.as_deref())?;
    let mut files = Vec::new();
    models(folder, folder, &mut files)?;
    files.retain(|file| arguments.list.is_none() || list.contains_key(file));
    files.retain(|file| arguments.selects(file));
    if files.is_empty() {
        bail!("no model in {} was selected", folder.display());
    }
    files.sort();
    let mut rows = parallel::map(&files, arguments.jobs, |file| solve(folder, file, arguments))?;
    if let Some(binary) = &arguments.nusmv {
        // NuSMV has one thread, so that many of its runs fill the same cores.
        let runs = parallel::map(&files, arguments.jobs * arguments.threads, |file| {
            let run = || peers::nusmv(binary, &folder.join(file), arguments.timeout);
            file.ends_with(".smv").then(run).transpose()
        })?;
        for (row, run) in rows.iter_mut().zip(runs) {
            row.peers.extend(run.map(|finished| Peer { name: "NuSMV", finished }));
        }
    }
    // ABC comes last. Its circuits make this process large, and a child's peak memory starts from that.
    if let Some(binary) = &arguments.abc {
        for row in &mut rows {
            if let Some(circuit) = peers::invariants(&folder.join(&row.file)) {
                let finished = peers::abc(binary, &circuit, arguments.timeout)?;
                row.peers.push(Peer { name: "ABC", finished });
            }
        }
    }
    report(&rows, arguments)?;
    let wrong = |row: &&Row| {
        let wanted =
            expected.get(&row.file).or_else(|| expected.get(&row.file.replace(".smv", ".model")));
        let checked = row.check.as_ref().map(|check| {
            check.status == Some(0) && wanted.is_none_or(|wanted| wanted == row.verdict)
        });
        let is_whole = row.solved && !row.prove.output.contains(" is unknown: ");
        let disputed = row
            .peers
            .iter()
            .filter_map(|peer| peer.finished)
            .any(|peer| is_whole && peer.all_true != (row.verdict == "true"));
        row.verdict == "error" || checked == Some(false) || disputed
    };
    let wrong: Vec<_> = rows.iter().filter(wrong).map(|row| row.file.as_str()).collect();
    if !wrong.is_empty() {
        bail!("errors, rejected certificates or unexpected verdicts: {}", wrong.join(", "));
    }
    println!("No error, rejected certificate or unexpected verdict.\n");
    Ok(())
}

fn report(rows: &[Row], arguments: &Arguments) -> Result<()> {
    let mut groups = BTreeMap::<&str, Vec<&Row>>::new();
    for row in rows {
        groups
            .entry(row.file.split_once('/').map_or(".", |(group, _)| group))
            .or_default()
            .push(row);
    }
    println!("At {} s each; median / largest over the solved problems.\n", arguments.timeout);
    println!(
        "| family | solved | prove, ms | check, ms | peak MB | certificate, kB |\n| --- | --- | --- | --- | --- | --- |"
    );
    for (name, rows) in &groups {
        summary(name, rows);
    }
    summary("all", &rows.iter().collect::<Vec<_>>());
    for name in ["NuSMV", "ABC"] {
        compare(name, rows);
    }
    let line = |Row { file, verdict, prove, check, bytes, solved, peers }: &Row| {
        let seconds = |name| {
            peers
                .iter()
                .find(|peer| peer.name == name)
                .and_then(|peer| peer.finished)
                .map_or(String::new(), |peer| format!("{:.4}", peer.seconds))
        };
        let (check, memory) =
            check.as_ref().map_or((0.0, 0.0), |check| (check.seconds, check.megabytes));
        format!(
            "{file}\t{verdict}\t{solved}\t{:.4}\t{check:.4}\t{:.1}\t{bytes}\t{:.1}\t{}\t{}\n",
            prove.seconds,
            prove.megabytes,
            memory,
            seconds("NuSMV"),
            seconds("ABC")
        )
    };
    let table = arguments.out.join("results.tsv");
    let cactus = arguments.out.join("cactus.svg");
    let header = "file\tverdict\tsolved\tprove_seconds\tcheck_seconds\tpeak_megabytes\tcertificate_bytes\tcheck_megabytes\tnusmv_seconds\tabc_seconds\n";
    std::fs::write(&table, header.to_owned() + &rows.iter().map(line).collect::<String>())?;
    let times = |time: fn(&Row) -> f64| rows.iter().filter(|row| row.solved).map(time).collect();
    let with_check =
        |row: &Row| row.prove.seconds + row.check.as_ref().map_or(0.0, |check| check.seconds);
    let mut series =
        vec![("prove", times(|row| row.prove.seconds)), ("prove and check", times(with_check))];
    for name in ["NuSMV", "ABC"] {
        let runs = rows.iter().flat_map(|row| &row.peers).filter(|peer| peer.name == name);
        let times = Vec::from_iter(runs.filter_map(|peer| Some(peer.finished?.seconds)));
        series.extend((!times.is_empty()).then_some((name, times)));
    }
    std::fs::write(&cactus, plot::cactus("problems", rows.len(), series))?;
    println!("\nWrote {} and {}.", table.display(), cactus.display());
    Ok(())
}
