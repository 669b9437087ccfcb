//! Explores all of one large model, with SCTL and with its peers.

use crate::measure::{Measurement, measure, tool};
use crate::{Arguments, turns};
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;

/// An invariant, and a nested liveness property. Both hold, so each needs every state.
const SPECS: &str = "invariant := AG not all_critical; recovers := AG (trying0 -> EF critical0);";

struct Bench<'a> {
    folder: PathBuf,
    arguments: &'a Arguments,
}

impl Bench<'_> {
    /// The fastest of some runs, all of which must succeed.
    fn fastest(&self, command: &mut Command, repeats: usize) -> Result<Measurement> {
        let runs = (0..repeats)
            .map(|_| measure(command.current_dir(&self.folder)))
            .collect::<Result<Vec<_>>>()?;
        ensure!(runs.iter().all(|run| run.status == Some(0)), "{command:?} failed");
        runs.into_iter()
            .min_by(|a, b| a.seconds.total_cmp(&b.seconds))
            .context("--repeats must be at least 1")
    }

    fn row(&self, name: &str, command: &mut Command, repeats: usize) -> Result<Measurement> {
        let run = self.fastest(command, repeats)?;
        println!("| {name} | {:.2} | {:.0} |", run.seconds, run.megabytes);
        Ok(run)
    }

    fn prove(&self, name: &str, flags: &str) -> Result<Measurement> {
        self.row(
            name,
            tool("sctl")?.args(["prove", "turns.model"]).args(flags.split(' ')),
            self.arguments.repeats,
        )
    }

    /// Builds a peer's verifier, and times that alone. It must report the same number of states.
    fn peer(&self, name: &str, build: &str, run: &str, states: &str) -> Result<()> {
        let shell = |line: &str| {
            let mut command = Command::new("sh");
            command.args(["-c", line]);
            command
        };
        let program = build.split(' ').next().unwrap_or_default();
        if measure(&mut shell(&format!("command -v {program} && command -v gcc")))?.status
            != Some(0)
        {
            println!("| {name} | not installed | |");
            return Ok(());
        }
        self.fastest(&mut shell(build), 1)?;
        let output = self.row(name, &mut shell(&format!("exec {run}")), 1)?.output;
        ensure!(
            output.contains(&format!("{states} states")),
            "{name} did not report {states} states"
        );
        Ok(())
    }

    fn states(&self, model: &str) -> Result<String> {
        let output = self.fastest(tool("sctl")?.args(["stats", model]), 1)?.output;
        Ok(output.split_whitespace().nth(1).context("no state count")?.into())
    }

    fn sats(&self) -> Result<()> {
        let model = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/sats.model");
        std::fs::copy(model, self.folder.join("sats.model"))?;
        let row = |line: &str, repeats| {
            let mut words = line.split(' ');
            self.row(line, tool(words.next().unwrap_or_default())?.args(words), repeats).map(drop)
        };
        for threads in [1, 2] {
            row(
                &format!("sctl prove sats.model --spec safe --cert safe.cert --threads {threads}"),
                self.arguments.repeats,
            )?;
            row(
                &format!("sctl prove sats.model --cert all.cert --threads {threads}"),
                self.arguments.repeats,
            )?;
            row(
                &format!("sctl-check sats.model safe.cert --threads {threads}"),
                self.arguments.repeats,
            )?;
        }
        row("sctl-check sats.model all.cert", 1)?;
        for format in ["trace", "tree", "html", "json", "dot"] {
            row(&format!("sctl show sats.model all.cert --format {format} -o proof.{format}"), 1)?;
        }
        if Command::new("dot").arg("-V").output().is_ok() {
            self.row("dot -Tsvg", Command::new("dot").args(["-Tsvg", "-O", "proof.dot"]), 1)?;
        }
        Ok(())
    }

    fn scaling(&self) -> Result<()> {
        println!(
            "\n| processes | states | ns a state | bytes a state |\n| --- | --- | --- | --- |"
        );
        for processes in
            self.arguments.processes.saturating_sub(2).max(2)..=self.arguments.processes + 1
        {
            std::fs::write(
                self.folder.join("scaled.model"),
                turns::native(processes, false, SPECS),
            )?;
            let states: f64 = self.states("scaled.model")?.parse()?;
            let run = self.fastest(
                tool("sctl")?.args([
                    "prove",
                    "scaled.model",
                    "--spec",
                    "invariant",
                    "--engine=explicit",
                    "--threads",
                    "1",
                ]),
                self.arguments.repeats,
            )?;
            println!(
                "| {processes} | {states} | {:.0} | {:.0} |",
                1e9 * run.seconds / states,
                f64::from(1 << 20) * run.megabytes / states
            );
        }
        Ok(())
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let bench = Bench { folder: arguments.out.join("throughput"), arguments };
    let processes = arguments.processes;
    ensure!(processes >= 2, "--processes must be at least 2");
    std::fs::create_dir_all(&bench.folder)?;
    std::fs::write(bench.folder.join("turns.model"), turns::native(processes, false, SPECS))?;
    std::fs::write(bench.folder.join("turns.pml"), turns::promela(processes))?;
    std::fs::write(bench.folder.join("turns.m"), turns::murphi(processes))?;
    let states = bench.states("turns.model")?;
    println!(
        "{processes} processes taking turns: {states} states.\n\n| run | seconds | peak MB |\n| --- | --- | --- |"
    );
    let spin =
        "spin -a turns.pml && gcc -O3 -march=native -DSAFETY -DNOREDUCE -DNOCLAIM -o pan pan.c";
    bench.peer(
        "Spin",
        spin,
        &format!("./pan -m{} -w24", 2_000_000 << (2 * processes.saturating_sub(10))),
        &states,
    )?;
    for threads in [1, 2] {
        let build = format!(
            "rumur --deadlock-detection off --counterexample-trace off --threads {threads} -o rumur.c turns.m && \
             gcc -std=c11 -O3 -march=native {} -o rumur rumur.c -lpthread -latomic",
            if cfg!(target_arch = "x86_64") { "-mcx16" } else { "" }
        );
        bench.peer(&format!("Rumur, {threads} thread(s)"), &build, "./rumur", &states)?;
    }
    for threads in [1, 2] {
        bench.prove(
            &format!("sctl explicit, {threads} thread(s)"),
            &format!("--engine explicit --spec invariant --threads {threads}"),
        )?;
        bench.prove(
            &format!("sctl explicit --cert, {threads} thread(s)"),
            &format!(
                "--engine explicit --spec invariant --threads {threads} --cert {threads}.cert"
            ),
        )?;
    }
    // A child's peak memory starts from this process's, so the files are not read here.
    let same = measure(Command::new("cmp").args(["1.cert", "2.cert"]).current_dir(&bench.folder))?;
    ensure!(same.status == Some(0), "the certificate depends on the number of threads");
    for threads in ["1", "2"] {
        bench.row(
            &format!(
                "sctl-check, {} kB, {threads} thread(s)",
                bench.folder.join("1.cert").metadata()?.len() / 1000
            ),
            tool("sctl-check")?.args(["turns.model", "1.cert", "--threads", threads]),
            1,
        )?;
    }
    bench.row(
        "sctl --store bdd",
        tool("sctl")?.args("prove turns.model --spec invariant --store bdd".split(' ')),
        1,
    )?;
    for threads in [1, 2] {
        bench.prove(
            &format!("sctl explicit, AG EF, {threads} thread(s)"),
            &format!("--engine explicit --spec recovers --threads {threads}"),
        )?;
    }
    bench.prove("sctl --cert, both specs", "--threads 1 --cert auto.cert")?;
    bench.row(
        "sctl-check, both specs",
        tool("sctl-check")?.args(["turns.model", "auto.cert"]),
        1,
    )?;
    bench.sats()?;
    bench.scaling()
}
