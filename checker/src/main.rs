//! `sctl-check MODEL CERT`: parses arguments, checks, prints.
#![forbid(unsafe_code)]

use clap::{CommandFactory, Parser};
use sctl_check::cli::{Arguments, distinct, print, print_json};
use sctl_check::{ErrorKind, Options, Report, check_files};
use serde::Serialize;
use std::io::Write;
use std::process::ExitCode;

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
    if let Err(message) = distinct(&arguments.parameters) {
        Arguments::command().error(clap::error::ErrorKind::ArgumentConflict, message).exit();
    }
    let mut options = Options::default();
    (options.parameters, options.deny_warnings) = (arguments.parameters, arguments.deny_warnings);
    options.ignore_model_digest = arguments.ignore_model_digest;
    options.limits = arguments.limits.into();
    options.certificate_size = arguments.max_cert_size;
    (options.memory, options.threads) = (arguments.max_memory, arguments.threads);
    (options.work, options.obligations) = (arguments.max_work, arguments.obligations);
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
    for warning in outcome.iter().flat_map(|report| &report.warnings) {
        _ = writeln!(std::io::stderr(), "warning: {}", sctl_spec::text::visible(warning));
    }
    let printed = match &outcome {
        _ if arguments.json => print_json(&record),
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
