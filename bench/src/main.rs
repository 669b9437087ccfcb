//! SCTL's benchmarks: solved counts over a suite, and throughput beside other tools.

mod blif;
mod by_spec;
mod families;
mod measure;
mod parallel;
mod peers;
mod plot;
mod strain;
mod suite;
mod throughput;
mod turns;

use clap::{Parser, ValueEnum};
use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Part {
    /// Prove and check many problems under a time limit
    Suite,
    /// Explore one large model, beside Spin and Rumur where they are installed
    Throughput,
    /// Strain each phase and each limit, at two sizes
    Strain,
}

/// Runs SCTL's benchmarks. Without a folder, the problems are generated from a seed.
#[derive(Parser)]
struct Arguments {
    /// A folder of `.model` and `.smv` files, searched recursively; implies --only suite
    folder: Option<PathBuf>,
    /// Run one part only
    #[arg(long)]
    only: Option<Part>,
    /// Run only the files in the first column of this tab-separated table
    #[arg(long, value_name = "FILE")]
    list: Option<PathBuf>,
    /// Run only the files whose path contains this text; may be repeated
    #[arg(long, value_name = "TEXT")]
    matching: Vec<String>,
    /// A tab-separated table of files and verdicts to compare with
    #[arg(long, value_name = "FILE")]
    expected: Option<PathBuf>,
    /// Count specs: those of this tab-separated table of files, specs and verdicts, after its header.
    /// A circuit takes the formulas of `NAME.ctl` beside it
    #[arg(long, value_name = "FILE", requires = "folder", conflicts_with_all = ["list", "expected"])]
    specs: Option<PathBuf>,
    /// Seconds to prove one problem
    #[arg(long, default_value_t = 10.0)]
    timeout: f64,
    /// Threads for each problem
    #[arg(long, default_value_t = 1)]
    threads: usize,
    /// Problems to run at once
    #[arg(long, default_value_t = 1)]
    jobs: usize,
    /// The prover's engine for the suite
    #[arg(long, default_value = "auto")]
    engine: String,
    /// Run this NuSMV on each SMV file too, in four settings; two of them use `NAME.ord` beside the file.
    /// With --specs, on circuits with formulas or justice
    #[arg(long, value_name = "BINARY")]
    nusmv: Option<PathBuf>,
    /// Run this ABC's `pdr` too, on each file whose specs are all invariants.
    /// With --specs, also its `dprove` and `bmc3`, on circuits with one bad state
    #[arg(long, value_name = "BINARY")]
    abc: Option<PathBuf>,
    /// Run this rIC3's IC3 engine too, on circuits with one bad state
    #[arg(long, value_name = "BINARY", requires = "specs")]
    ric3: Option<PathBuf>,
    /// Run this IImc too, on circuits with formulas or justice
    #[arg(long, value_name = "BINARY", requires = "specs")]
    iimc: Option<PathBuf>,
    /// The prover's store for the suite
    #[arg(long, default_value = "hash")]
    store: String,
    /// The seed of the generated problems
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Processes in the throughput model
    #[arg(long, default_value_t = 10)]
    processes: usize,
    /// Runs of each throughput measurement; the fastest counts
    #[arg(long, default_value_t = 3)]
    repeats: usize,
    /// Where the table, the cactus plot and the generated models go
    #[arg(long, default_value = "bench-out")]
    out: PathBuf,
}

impl Arguments {
    fn selects(&self, file: &str) -> bool {
        self.matching.is_empty() || self.matching.iter().any(|text| file.contains(text))
    }

    /// The command that proves one problem of a suite.
    fn prover(&self, model: &Path, cert: &Path) -> anyhow::Result<Command> {
        let mut command = measure::tool("sctl")?;
        command.arg("prove").arg(model).arg("--cert").arg(cert);
        command.args(["--threads", &self.threads.to_string(), "--engine", &self.engine]);
        command.args(["--store", &self.store, "--memory", "10G"]);
        command.args(["--timeout", &self.timeout.to_string()]);
        Ok(command)
    }
}

fn main() -> std::process::ExitCode {
    let result = run(&Arguments::parse()).inspect_err(|error| eprintln!("error: {error:#}"));
    u8::from(result.is_err()).into()
}

fn run(arguments: &Arguments) -> anyhow::Result<()> {
    std::fs::create_dir_all(&arguments.out)?;
    let only = arguments.only.or(arguments.folder.as_ref().map(|_| Part::Suite));
    let is_wanted = |part| only.is_none_or(|only| only == part);
    if is_wanted(Part::Suite) {
        let folder = match &arguments.folder {
            Some(folder) => folder.clone(),
            None => families::generate(
                &arguments.out.join(format!("models-{}", arguments.seed)),
                arguments.seed,
            )?,
        };
        match &arguments.specs {
            Some(table) => by_spec::run(&folder, table, arguments)?,
            None => suite::run(&folder, arguments)?,
        }
    }
    if is_wanted(Part::Throughput) {
        throughput::run(arguments)?;
    }
    if is_wanted(Part::Strain) {
        strain::run(arguments)?;
    }
    Ok(())
}
