//! `sctl-check MODEL CERT`: parses arguments, checks, prints.
#![forbid(unsafe_code)]

use clap::Parser;
use sctl_check::cli::{LimitFlags, parse_size, print};
use sctl_check::{ErrorKind, Options, Report, check_files};
use serde::Serialize;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

const AFTER_HELP: &str = "\
Examples:
  sctl-check sats.model sats.cert
  sctl-check sats.model sats.cert --require-true --json > record.json

Exit status:
  0 valid    1 rejected    2 bad usage or unreadable input    3 a limit was hit
  4 valid, but --require-true is not met";

/// Re-verifies an SCTL certificate against its model, rule by rule.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
struct Arguments {
    /// The model, native or SMV
    model: PathBuf,
    /// The certificate that `sctl prove --cert` wrote
    cert: PathBuf,
    /// Print a record to archive
    #[arg(long)]
    json: bool,
    /// Fail unless every spec of the model is certified true
    #[arg(long)]
    require_true: bool,
    /// Check the rules against a model that was edited since the proof
    #[arg(long)]
    ignore_model_digest: bool,
    #[command(flatten)]
    limits: LimitFlags,
    /// Bytes in the certificate
    #[arg(long, value_name = "SIZE", value_parser = parse_size, default_value_t = Options::default().certificate_size)]
    max_cert_size: usize,
    /// Bytes of memory for the certificate and its states
    #[arg(long, value_name = "SIZE", value_parser = parse_size, default_value_t = Options::default().memory)]
    max_memory: usize,
}

/// The output of `--json`.
#[derive(Serialize)]
#[serde(tag = "result", rename_all = "snake_case")]
enum Record<'a> {
    Valid(&'a Report),
    Rejected { reason: &'a str },
    Limit { reason: &'a str },
    Error { reason: &'a str },
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let mut options = Options::default();
    options.ignore_model_digest = arguments.ignore_model_digest;
    options.limits = arguments.limits.into();
    options.certificate_size = arguments.max_cert_size;
    options.memory = arguments.max_memory;
    let outcome =
        options.progress.show_during(|| check_files(&arguments.model, &arguments.cert, &options));
    let reason = &outcome.as_ref().err().map(ToString::to_string).unwrap_or_default();
    let (record, status, complaint) = match outcome.as_ref().map_err(sctl_check::Error::kind) {
        Ok(report) if arguments.require_true && !report.all_true() => {
            (Record::Valid(report), 4, "--require-true: not every spec is certified true\n".into())
        }
        Ok(report) => (Record::Valid(report), 0, String::new()),
        Err(ErrorKind::Rejected) => {
            (Record::Rejected { reason }, 1, format!("rejected: {reason}\n"))
        }
        Err(ErrorKind::Limit) => (Record::Limit { reason }, 3, format!("limit: {reason}\n")),
        Err(_) => (Record::Error { reason }, 2, format!("error: {reason}\n")),
    };
    let printed = match &outcome {
        _ if arguments.json => serde_json::to_string_pretty(&record)
            .map_err(Into::into)
            .and_then(|json| print(&(json + "\n"))),
        Ok(report) => print(&report.to_string()),
        Err(_) => Ok(()),
    };
    _ = write!(std::io::stderr(), "{complaint}");
    if let Err(error) = printed {
        _ = writeln!(std::io::stderr(), "error: cannot write the result: {error}");
        return ExitCode::from(2);
    }
    ExitCode::from(status)
}
