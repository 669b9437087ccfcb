//! The command line.

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use sctl_check::cli::{LimitFlags, parse_parameter, parse_size, parse_threads};
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  sctl prove mutex.model --cert mutex.cert     decide every spec, and write the proofs
  sctl-check mutex.model mutex.cert            verify them with the separate checker
  sctl show mutex.model mutex.cert --format html -o proof.html
  sctl mutex.model                             short for `sctl prove mutex.model`";

const PROVE_HELP: &str = "\
Examples:
  sctl prove mutex.model
  sctl prove rover.model --param sigma=2 --spec roams --cert rover.cert
  sctl prove mutex.model --vacuity --cert mutex.cert
  sctl prove design.smv --timeout 60 --json

Exit status:
  0 all true    1 one is false    2 bad usage, model or fault    3 none false but one unknown";

const SIMULATE_HELP: &str = "\
Examples:
  sctl simulate mutex.model --steps 50 --seed 7
  sctl simulate mutex.model --interactive

Exit status:
  0 no invariant is broken    1 one is    2 bad usage, model or fault";

const SHOW_HELP: &str = "\
Examples:
  sctl show mutex.model mutex.cert --spec exclusive
  sctl show mutex.model mutex.cert --format dot | dot -Tsvg > proof.svg
  sctl show mutex.model mutex.cert --format html -o proof.html";

const IMPORT_HELP: &str = "\
Examples:
  sctl import fifo.sv --top fifo -o fifo.aig
  sctl import cpu.v alu.v --top cpu -I include -D SMALL --param WIDTH=8 -o cpu.aig
  sctl prove fifo.aig --cert fifo.cert";

const ELABORATE_HELP: &str = "\
Examples:
  sctl elaborate sats.model -o sats.core
  sctl-check sats.core sats.cert --ignore-model-digest";

/// Decides temporal properties of a finite model, and proves each verdict.
#[derive(Parser)]
#[command(name = "sctl", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Decide a model's specs
    #[command(after_help = PROVE_HELP)]
    Prove(Prove),
    /// Count a model's reachable states, transitions and deadlocks
    #[command(after_help = "Example:\n  sctl stats sats.model --json")]
    Stats(Stats),
    /// Print a random run of a model, or step through one
    #[command(after_help = SIMULATE_HELP)]
    Simulate(Simulate),
    /// Check a certificate, and show its traces or its proof
    #[command(after_help = SHOW_HELP)]
    Show(Show),
    /// Turn a Verilog design into a circuit, with Yosys
    #[command(after_help = IMPORT_HELP)]
    Import(Import),
    /// Print a model's core: the small, explicit language that every model is lowered to
    #[command(after_help = ELABORATE_HELP)]
    Elaborate(Elaborate),
    /// Say what a certificate claims, without its model and without checking it
    #[command(after_help = "Example:\n  sctl info archive/sats.cert")]
    Info(Info),
    /// Print a shell's completions for sctl and sctl-check
    #[command(after_help = "Example:\n  source <(sctl completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print a manual page, or write them all
    #[command(
        after_help = "Examples:\n  sctl man prove | man -l -\n  sctl man -o ~/.local/share/man/man1"
    )]
    Man(Man),
}

/// What `prove` and `stats` share.
#[derive(Args)]
pub struct Exploration {
    /// The model: native, SMV, AIGER or a printed core
    #[arg(value_hint = ValueHint::FilePath)]
    pub model: PathBuf,
    /// Give one of the model's parameters a value
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = parse_parameter)]
    pub parameters: Vec<(String, String)>,
    /// For a circuit, a file of CTL formulas over its signals
    #[arg(long, value_name = "FILE")]
    pub ctl: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    /// Stop searching after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// Stop searching at this much memory, as in 500M or 2G [default: 3/4 of what it may have]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub memory: Option<usize>,
    /// Threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = parse_threads)]
    pub threads: Option<NonZeroUsize>,
    /// The method
    #[arg(long, default_value = "auto")]
    pub engine: Engine,
    /// Start decision diagrams with the order of variables in this file, as NuSMV writes it
    #[arg(long, value_name = "FILE")]
    pub order: Option<PathBuf>,
    /// Log what the engines do to standard error; twice for every iteration
    #[arg(short, long, action = clap::ArgAction::Count)]
    pub verbose: u8,
}

#[derive(Args)]
pub struct Prove {
    /// Write a certificate of every verdict
    #[arg(long, value_name = "FILE")]
    pub cert: Option<PathBuf>,
    /// Decide only this spec; may be repeated
    #[arg(long = "spec", value_name = "NAME")]
    pub specs: Vec<String>,
    #[command(flatten)]
    pub exploration: Exploration,
    /// How the explicit engine remembers states
    #[arg(long, default_value = "hash")]
    pub store: StateStore,
    /// What a state without a successor means
    #[arg(long, default_value = "loop")]
    pub deadlock: Deadlock,
    /// Also find the parts of true specs that do not matter, and the rules that never fire
    #[arg(long)]
    pub vacuity: bool,
    /// Treat warnings as errors
    #[arg(long)]
    pub deny_warnings: bool,
    /// Write the proofs as numbered sequents, as `show --format tree` does
    #[arg(long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub limits: LimitFlags,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Engine {
    /// All that apply to the model, by turns
    Auto,
    /// One state at a time
    Explicit,
    /// Sets of states as decision diagrams
    Bdd,
    /// Sets of states as cubes and clauses
    Sat,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum StateStore {
    Hash,
    Bdd,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Deadlock {
    Loop,
    Error,
}

#[derive(Args)]
pub struct Stats {
    #[command(flatten)]
    pub exploration: Exploration,
    #[command(flatten)]
    pub limits: LimitFlags,
}

#[derive(Args)]
pub struct Simulate {
    /// The model: native, SMV, AIGER or a printed core
    #[arg(value_hint = ValueHint::FilePath)]
    pub model: PathBuf,
    /// Give one of the model's parameters a value
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = parse_parameter)]
    pub parameters: Vec<(String, String)>,
    /// For a circuit, a file of CTL formulas over its signals
    #[arg(long, value_name = "FILE")]
    pub ctl: Option<PathBuf>,
    /// The length of the run
    #[arg(long, value_name = "N", default_value_t = 20)]
    pub steps: usize,
    /// The same seed gives the same run
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    /// Pick each step from those that are enabled
    #[arg(short, long, conflicts_with_all = ["json", "steps"])]
    pub interactive: bool,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub limits: LimitFlags,
}

#[derive(Args)]
pub struct Show {
    /// The model that the certificate is about
    pub model: PathBuf,
    /// The certificate
    pub cert: PathBuf,
    /// For a circuit, a file of CTL formulas over its signals
    #[arg(long, value_name = "FILE")]
    pub ctl: Option<PathBuf>,
    /// The view
    #[arg(long, default_value = "trace")]
    pub format: Format,
    /// Show only this spec; may be repeated
    #[arg(long = "spec", value_name = "NAME")]
    pub specs: Vec<String>,
    /// Write to a file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The most sequents, and steps of a path, for each spec
    #[arg(long, value_name = "N")]
    pub limit: Option<NonZeroUsize>,
    /// Accept a model that was edited since the proof, if the rules still hold
    #[arg(long)]
    pub ignore_model_digest: bool,
    #[command(flatten)]
    pub limits: LimitFlags,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    /// The counterexample or witness, step by step
    Trace,
    /// Numbered sequents with rule names and merge contexts
    Tree,
    /// The states and steps of the proof, for Graphviz
    Dot,
    /// One self-contained page with the trace and the proof
    Html,
    /// The trace and the sequents as data
    Json,
    /// The trace as a waveform, in the Value Change Dump format
    Vcd,
    /// A circuit's counterexamples as AIGER witnesses
    Aiw,
    /// A circuit's proved invariants as a witness circuit, for Certifaiger
    Certifaiger,
}

impl From<Format> for sctl::Format {
    fn from(format: Format) -> Self {
        match format {
            Format::Trace => Self::Trace,
            Format::Tree => Self::Tree,
            Format::Dot => Self::Dot,
            Format::Html => Self::Html,
            Format::Json => Self::Json,
            Format::Vcd => Self::Vcd,
            Format::Aiw => Self::Aiw,
            Format::Certifaiger => Self::Certifaiger,
        }
    }
}

#[derive(Args)]
pub struct Import {
    /// The sources; those named *.sv are SystemVerilog
    #[arg(required = true, value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// The module at the top
    #[arg(long, value_name = "NAME")]
    pub top: String,
    /// The circuit to write: binary AIGER, or ASCII if it is named *.aag
    #[arg(short, long, value_name = "FILE", required_unless_present = "print_script")]
    pub output: Option<PathBuf>,
    /// Look for included files in this folder too
    #[arg(short = 'I', long = "include", value_name = "DIR")]
    pub includes: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    pub defines: Vec<String>,
    /// Give one of the top module's parameters a value
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = parse_parameter)]
    pub parameters: Vec<(String, String)>,
    /// Let each clock be an input that may change at any step
    #[arg(long)]
    pub multiclock: bool,
    /// Print the script for Yosys; without -o, do nothing else
    #[arg(long)]
    pub print_script: bool,
    /// The Yosys to run
    #[arg(long, value_name = "PROGRAM", default_value = "yosys")]
    pub yosys: PathBuf,
}

#[derive(Args)]
pub struct Elaborate {
    /// The model: native, SMV or a printed core
    #[arg(value_hint = ValueHint::FilePath)]
    pub model: PathBuf,
    /// Give one of the model's parameters a value
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = parse_parameter)]
    pub parameters: Vec<(String, String)>,
    /// Write to a file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub limits: LimitFlags,
}

#[derive(Args)]
pub struct Info {
    /// The certificate
    pub cert: PathBuf,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Man {
    /// A command, or sctl-check [default: sctl itself]
    pub page: Option<String>,
    /// Write every page into this folder
    #[arg(short, long, value_name = "DIR", conflicts_with = "page")]
    pub output: Option<PathBuf>,
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds")
}

/// Rewrites SCTLProV's command lines, `sctl [-bdd] [-output FILE] MODEL`, as `sctl prove`.
pub fn modernise(mut words: Vec<OsString>) -> Vec<OsString> {
    let Some(first) = words.get(1).map(|word| word.to_string_lossy().into_owned()) else {
        return words;
    };
    let is_command = <Command as Subcommand>::has_subcommand(&first) || first == "help";
    let is_file =
        !first.starts_with('-') && (first.contains(['.', '/']) || Path::new(&first).is_file());
    if is_command || !(is_file || first == "-bdd" || first == "-output") {
        return words;
    }
    for word in &mut words[1..] {
        match word.to_str() {
            Some("-bdd") => *word = "--store=bdd".into(),
            Some("-output") => *word = "--output".into(),
            _ => {}
        }
    }
    words.insert(1, "prove".into());
    words
}
