//! `sctl prove`.

use super::arguments;
use super::arguments::Prove;
use super::destination::Destination;
use super::output::{BAD, DOUBTFUL, Failure, complain, print, print_aside, print_json};
use super::run::{Prepared, Run, prepare};
use super::verdicts::{record, verdict};
use sctl::internal::{Request, show_loaded};
use sctl::{Deadlock, Format, Model, Options, Outcome, Store, Verdict};
use sctl_check::cli::json_text;
use std::path::Path;

/// The most steps of one path in `--json`.
const JSON_STEPS: usize = 10_000;
/// The most sequents of one spec in `--output`.
const OUTPUT_SEQUENTS: usize = 100_000;

pub fn prove(arguments: &Prove) -> Result<u8, Failure> {
    let mut run = match prepare(&arguments.exploration, arguments.limits)? {
        Prepared::Ready(run) => run,
        Prepared::Stopped(reason) => return unread(&reason, arguments.exploration.json),
    };
    let mut cert = destination(arguments.cert.as_deref(), arguments, &run.model)?;
    let tree = destination(arguments.output.as_deref(), arguments, &run.model)?;
    if cert.as_ref().zip(tree.as_ref()).is_some_and(|(cert, tree)| cert.is_same_as(tree)) {
        return Err("--cert and --output name the same file".into());
    }
    set_options(&mut run.options, arguments);
    deny_warnings(arguments, &run.model.inner().warnings)?;
    let mut outcome = run.prove()?;
    if outcome.specs.is_empty() {
        outcome.warnings.push("the model has no spec".into());
    }
    deny_warnings(arguments, &outcome.warnings)?;
    let is_decided = outcome.specs.iter().any(|spec| !matches!(spec.verdict, Verdict::Unknown(_)));
    if !is_decided && cert.take_if(|cert| cert.is_occupied()).is_some() {
        outcome
            .warnings
            .push("nothing was decided, so the older certificate is left as it is".into());
    }
    write_and_report(arguments, &run, &outcome, cert.as_ref())?;
    if let Some(tree) = tree {
        write_tree(arguments, &run, &outcome, &tree)?;
    }
    Ok(exit_status(&outcome))
}

/// Not even the names of the specs are known.
fn unread(reason: &str, json: bool) -> Result<u8, Failure> {
    complain(DOUBTFUL, "unknown", reason);
    if json {
        print_json(
            &serde_json::json!({ "model": "", "specs": [], "warnings": [], "certificate": null, "unknown": reason }),
        )?;
    }
    Ok(3)
}

/// No output may overwrite a file that the run reads.
fn destination(
    path: Option<&Path>,
    arguments: &Prove,
    model: &Model,
) -> Result<Option<Destination>, Failure> {
    let Some(path) = path else { return Ok(None) };
    let sources = model.inner().sources.files.iter().map(|file| file.path.as_path());
    Ok(Some(Destination::new(path, sources.chain(arguments.exploration.order.as_deref()))?))
}

fn set_options(options: &mut Options, arguments: &Prove) {
    options.specs = arguments.specs.clone();
    options.vacuity = arguments.vacuity;
    options.certificate = arguments.cert.is_some() || arguments.output.is_some();
    options.trace_steps = arguments.exploration.json.then_some(JSON_STEPS);
    options.store = match arguments.store {
        arguments::StateStore::Hash => Store::Hash,
        arguments::StateStore::Bdd => Store::Bdd,
    };
    options.deadlock = match arguments.deadlock {
        arguments::Deadlock::Loop => Deadlock::Loop,
        arguments::Deadlock::Error => Deadlock::Error,
    };
}

fn deny_warnings(arguments: &Prove, warnings: &[String]) -> Result<(), Failure> {
    if arguments.deny_warnings && !warnings.is_empty() {
        return Err(format!("--deny-warnings: {}", warnings.join("\n")).into());
    }
    Ok(())
}

/// The verdicts are printed even if the certificate cannot be written. In JSON, that error is the one result.
fn write_and_report(
    arguments: &Prove,
    run: &Run,
    outcome: &Outcome,
    cert: Option<&Destination>,
) -> Result<(), Failure> {
    let bytes = outcome.certificate.as_deref().unwrap_or_default();
    let written = cert.map(|cert| cert.write(bytes, &|| run.is_over())).transpose();
    let cert_path = arguments.cert.as_deref().filter(|_| matches!(written, Ok(Some(()))));
    for warning in &outcome.warnings {
        complain(DOUBTFUL, "warning", warning);
    }
    for fault in &outcome.faults {
        complain(BAD, "error", &fault.to_string());
    }
    let print = if cert.is_some_and(Destination::is_standard_output) { print_aside } else { print };
    if !arguments.exploration.json {
        let path = &arguments.exploration.model;
        let verdicts = outcome.specs.iter().map(|spec| verdict(&run.model, spec, path, cert_path));
        print(&String::from_iter(verdicts))?;
    } else if written.is_ok() {
        print(&json_text(&record(&run.model, outcome, cert_path))?)?;
    }
    written?;
    Ok(())
}

fn write_tree(
    arguments: &Prove,
    run: &Run,
    outcome: &Outcome,
    tree: &Destination,
) -> Result<(), Failure> {
    let mut check = sctl_check::Options::default();
    check.limits = arguments.limits.into();
    let request =
        Request { format: Format::Tree, specs: &[], limit: Some(OUTPUT_SEQUENTS), check: &check };
    let bytes = outcome.certificate.as_deref().unwrap_or_default();
    let text = show_loaded(&run.model, &arguments.exploration.model, bytes, &request)?;
    tree.write(text.as_bytes(), &|| run.is_over())?;
    Ok(())
}

fn exit_status(outcome: &Outcome) -> u8 {
    if !outcome.faults.is_empty() {
        2
    } else if outcome.specs.iter().any(|spec| spec.verdict == Verdict::False) {
        1
    } else if outcome.specs.iter().any(|spec| spec.verdict != Verdict::True) {
        3
    } else {
        0
    }
}
