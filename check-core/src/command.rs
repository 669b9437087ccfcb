//! A checker's `main`: parses arguments, checks, prints.

use crate::cli::{Arguments, distinct, json_text, print};
use crate::{Error, ErrorKind, Options, Reader, Report, check_files};
use clap::{CommandFactory, FromArgMatches};
use sctl_core::text::visible;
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

/// Runs the program of this name.
pub fn main(name: &'static str, read: Reader) -> ExitCode {
    let mut command = Arguments::command().name(name);
    let arguments = Arguments::from_arg_matches(&command.get_matches_mut());
    let arguments = arguments.unwrap_or_else(|error| error.exit());
    if let Err(message) = distinct(&arguments.parameters) {
        command.error(clap::error::ErrorKind::ArgumentConflict, message).exit();
    }
    let options = Options {
        ignore_model_digest: arguments.ignore_model_digest,
        parameters: arguments.parameters,
        #[cfg(feature = "aiger")]
        ctl: arguments.ctl,
        deny_warnings: arguments.deny_warnings,
        vacuity: arguments.require_nonvacuous,
        limits: arguments.limits.into(),
        certificate_size: arguments.max_cert_size,
        memory: arguments.max_memory,
        work: arguments.max_work,
        obligations: arguments.obligations,
        threads: arguments.threads,
        #[cfg(feature = "fast")]
        progress: Default::default(),
    };
    let check = || check_files(read, &arguments.model, &arguments.cert, &options);
    #[cfg(feature = "fast")]
    let check = || options.progress.show_during(check);
    let outcome = check();
    let reason = &outcome.as_ref().err().map(ToString::to_string).unwrap_or_default();
    let (record, status, complaint) = match outcome.as_ref().map_err(Error::kind) {
        Ok(report) => {
            let mut unmet = String::new();
            if arguments.require_true && !report.all_true() {
                unmet += "--require-true: not every spec is certified true\n";
            }
            for missing in missing(report).iter().filter(|_| arguments.require_nonvacuous) {
                unmet += &format!("--require-nonvacuous: {}\n", visible(missing));
            }
            (Record::Valid(report), if unmet.is_empty() { 0 } else { 4 }, unmet)
        }
        Err(ErrorKind::Rejected) => {
            (Record::Rejected { reason }, 1, format!("rejected: {reason}\n"))
        }
        Err(ErrorKind::Limit) => (Record::Limit { reason }, 3, format!("limit: {reason}\n")),
        Err(_) => (Record::Error { reason }, 2, format!("error: {reason}\n")),
    };
    for warning in outcome.iter().flat_map(|report| &report.warnings) {
        _ = writeln!(std::io::stderr(), "warning: {}", visible(warning));
    }
    let printed = match &outcome {
        _ if arguments.json => json_text(&record).and_then(|text| print(&text)),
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

/// What keeps a certificate from showing that it is not vacuous.
#[cfg_attr(not(feature = "vacuity"), expect(unused_variables))]
fn missing(report: &Report) -> Vec<String> {
    #[cfg(feature = "vacuity")]
    if let Some(vacuity) = &report.vacuity {
        return vacuity.missing.clone();
    }
    vec!["this build checks no claims about vacuity".into()]
}
