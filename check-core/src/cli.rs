//! The command line, and the parts of it that `sctl` shares. No part of the public API.

use crate::Options;
use sctl_core::limits::Limits;
use sctl_core::text::{visible, visible_json};
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

#[cfg(feature = "fast")]
pub use crate::progress::Progress;

const AFTER_HELP: &str = "\
Examples:
  sctl-check sats.model sats.cert
  sctl-check sats.model sats.cert --require-true --json > record.json

Exit status:
  0 valid    1 rejected    2 bad usage or unreadable input    3 a limit was hit
  4 valid, but --require-true or --require-nonvacuous is not met";

/// Re-verifies an SCTL certificate against its model, rule by rule.
#[derive(clap::Parser)]
#[command(name = "sctl-check", version, after_help = AFTER_HELP)]
pub struct Arguments {
    /// The model: native, SMV, AIGER or a printed core
    pub model: PathBuf,
    /// The certificate that `sctl prove --cert` wrote
    pub cert: PathBuf,
    /// For a circuit, the file of CTL formulas that it was proved with
    #[cfg(feature = "aiger")]
    #[arg(long, value_name = "FILE")]
    pub ctl: Option<PathBuf>,
    /// Print a record to archive
    #[arg(long)]
    pub json: bool,
    /// Fail unless every spec of the model is certified true
    #[arg(long)]
    pub require_true: bool,
    /// Fail unless a fair path is certified, and that each part of each true spec matters
    #[arg(long)]
    pub require_nonvacuous: bool,
    /// Reject the certificate unless it gives a parameter this value
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = parse_parameter)]
    pub parameters: Vec<(String, String)>,
    /// Write each condition that is decided by SAT into this folder, as DIMACS
    #[arg(long, value_name = "DIR")]
    pub obligations: Option<PathBuf>,
    /// Threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = parse_threads)]
    pub threads: Option<NonZeroUsize>,
    /// Treat warnings as errors
    #[arg(long)]
    pub deny_warnings: bool,
    /// Check the rules against a model that was edited since the proof
    #[arg(long)]
    pub ignore_model_digest: bool,
    #[allow(missing_docs, reason = "a comment here would replace the help text")]
    #[command(flatten)]
    pub limits: LimitFlags,
    /// Bytes in the certificate
    #[arg(long, value_name = "SIZE", value_parser = parse_size, default_value_t = Options::default().certificate_size)]
    pub max_cert_size: usize,
    /// Bytes of memory for the certificate and its states
    #[arg(long, value_name = "SIZE", value_parser = parse_size, default_value_t = Options::default().memory)]
    pub max_memory: usize,
    /// Steps of deciding conditions over sets
    #[arg(long, value_name = "N", default_value_t = Options::default().work)]
    pub max_work: u64,
}

/// The flags that raise or lower [`Limits`].
#[derive(clap::Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Limits", about = None, long_about = None)]
pub struct LimitFlags {
    /// Bytes in one model file
    #[arg(long, value_name = "SIZE", value_parser = parse_size, default_value_t = Limits::default().model_size)]
    max_model_size: usize,
    /// Levels of nesting in the model's text
    #[arg(long, value_name = "N", default_value_t = Limits::default().nesting)]
    max_nesting: usize,
    /// Parts in one state or value
    #[arg(long, value_name = "N", default_value_t = Limits::default().state_size)]
    max_state_size: usize,
    /// Levels of evaluation under way at once
    #[arg(long, value_name = "N", default_value_t = Limits::default().depth)]
    max_depth: usize,
    /// Evaluation steps for one successor list or atom
    #[arg(long, value_name = "N", default_value_t = Limits::default().steps)]
    max_steps: usize,
}

impl From<LimitFlags> for Limits {
    fn from(flags: LimitFlags) -> Self {
        let mut limits = Self::default();
        limits.model_size = flags.max_model_size;
        limits.nesting = flags.max_nesting;
        limits.state_size = flags.max_state_size;
        limits.depth = flags.max_depth;
        limits.steps = flags.max_steps;
        limits
    }
}

/// Reads a size such as `4096`, `500M` or `1.5GiB`. The units are powers of 1,024.
pub fn parse_size(text: &str) -> Result<usize, String> {
    let upper = text.trim().to_ascii_uppercase();
    let (number, unit) =
        upper.split_at(upper.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(upper.len()));
    let (whole, fraction) = number.trim().split_once('.').unwrap_or((number.trim(), ""));
    let size = || {
        let power = ["", "K", "M", "G", "T"]
            .iter()
            .position(|u| *u == unit.trim_end_matches("IB").trim_end_matches('B'))?;
        let scaled =
            format!("{whole}{fraction}").parse::<u128>().ok()?.checked_mul(1 << (10 * power))?;
        usize::try_from(scaled / 10_u128.checked_pow(u32::try_from(fraction.len()).ok()?)?).ok()
    };
    size().ok_or_else(|| "expected a size such as 500M or 2G".into())
}

/// Reads a number of threads.
pub fn parse_threads(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse()
        .ok()
        .filter(|threads: &NonZeroUsize| threads.get() <= 1024)
        .ok_or("expected a number from 1 to 1024")
}

/// Reads `NAME=VALUE`.
pub fn parse_parameter(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim().into(), value.trim().into()))
}

/// Refuses a parameter that is given twice.
pub fn distinct(parameters: &[(String, String)]) -> Result<(), String> {
    let mut names = foldhash::HashSet::default();
    let twice = parameters.iter().find(|(name, _)| !names.insert(name));
    twice.map_or(Ok(()), |(name, _)| Err(format!("--param {name} is given twice")))
}

/// A value as JSON, with hidden characters escaped.
pub fn json_text(value: &impl serde::Serialize) -> std::io::Result<String> {
    Ok(visible_json(&(serde_json::to_string_pretty(value)? + "\n")).into_owned())
}

/// Writes to standard output, with hidden characters spelt out. A reader that has gone away is no error.
pub fn print(text: &str) -> std::io::Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(visible(text).as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}
