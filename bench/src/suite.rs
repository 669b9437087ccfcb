//! Proves and checks every problem in a folder.

use crate::measure::{Measurement, measure, tool};
use crate::{Arguments, plot};
use anyhow::{Result, bail};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Mutex;

struct Row {
    file: String,
    /// `true`, `false`, `unknown` or `error`.
    verdict: &'static str,
    prove: Measurement,
    check: Option<Measurement>,
    bytes: u64,
    /// Decided within the time limit, certificate included, and accepted by the checker.
    solved: bool,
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
    let (model, scratch) = (folder.join(file), tempfile::tempdir()?);
    let cert = scratch.path().join("out.cert");
    let flags = [
        "--threads",
        "1",
        "--store",
        &arguments.store,
        "--timeout",
        &arguments.timeout.to_string(),
        "--memory",
        "10G",
        "--cert",
    ];
    let prove = measure(tool("sctl")?.arg("prove").arg(&model).args(flags).arg(&cert))?;
    let verdict = prove
        .status
        .and_then(|status| ["true", "false", "error", "unknown"].get(status as usize).copied())
        .unwrap_or("error");
    let decided = matches!(prove.status, Some(0 | 1));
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
    let (prove, memory) =
        (spread(|row| 1000.0 * row.prove.seconds), spread(|row| row.prove.megabytes));
    let check = spread(|row| row.check.as_ref().map_or(0.0, |check| 1000.0 * check.seconds));
    println!(
        "| {name} | {} of {} | {prove} | {check} | {memory} | {} |",
        solved().count(),
        rows.len(),
        spread(|row| row.bytes as f64 / 1000.0)
    );
}

pub fn run(folder: &Path, arguments: &Arguments) -> Result<()> {
    let (list, expected) =
        (table(arguments.list.as_deref())?, table(arguments.expected.as_deref())?);
    let mut files = Vec::new();
    models(folder, folder, &mut files)?;
    files.retain(|file| arguments.list.is_none() || list.contains_key(file));
    files.retain(|file| {
        arguments.matching.is_empty() || arguments.matching.iter().any(|text| file.contains(text))
    });
    if files.is_empty() {
        bail!("no model in {} was selected", folder.display());
    }
    let queue = Mutex::new(files.iter());
    let work = || {
        std::iter::from_fn(|| queue.lock().ok()?.next())
            .map(|file| solve(folder, file, arguments))
            .collect::<Result<Vec<_>>>()
    };
    let parts = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..arguments.jobs.max(1)).map(|_| scope.spawn(work)).collect();
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|_| bail!("a job crashed")))
            .collect::<Result<Vec<_>>>()
    })?;
    let mut rows: Vec<_> = parts.into_iter().flatten().collect();
    rows.sort_by(|a, b| a.file.cmp(&b.file));
    report(&rows, arguments)?;
    let wrong = |row: &&Row| {
        let wanted =
            expected.get(&row.file).or_else(|| expected.get(&row.file.replace(".smv", ".model")));
        let checked = row.check.as_ref().map(|check| {
            check.status == Some(0) && wanted.is_none_or(|wanted| wanted == row.verdict)
        });
        row.verdict == "error" || checked == Some(false)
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
    groups.iter().for_each(|(name, rows)| summary(name, rows));
    summary("all", &rows.iter().collect::<Vec<_>>());
    let line = |Row { file, verdict, prove, check, bytes, solved }: &Row| {
        let check = check.as_ref().map_or(0.0, |check| check.seconds);
        format!(
            "{file}\t{verdict}\t{solved}\t{:.4}\t{check:.4}\t{:.1}\t{bytes}\n",
            prove.seconds, prove.megabytes
        )
    };
    let (table, cactus) = (arguments.out.join("results.tsv"), arguments.out.join("cactus.svg"));
    let header =
        "file\tverdict\tsolved\tprove_seconds\tcheck_seconds\tpeak_megabytes\tcertificate_bytes\n";
    std::fs::write(&table, header.to_owned() + &rows.iter().map(line).collect::<String>())?;
    let times = |time: fn(&Row) -> f64| rows.iter().filter(|row| row.solved).map(time).collect();
    let with_check =
        |row: &Row| row.prove.seconds + row.check.as_ref().map_or(0.0, |check| check.seconds);
    std::fs::write(
        &cactus,
        plot::cactus(
            rows.len(),
            [("prove", times(|row| row.prove.seconds)), ("prove and check", times(with_check))],
        ),
    )?;
    println!("\nWrote {} and {}.", table.display(), cactus.display());
    Ok(())
}
