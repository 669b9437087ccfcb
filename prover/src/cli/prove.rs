//! `sctl prove` and `sctl stats`.

use super::arguments;
use super::destination::Destination;
use super::output::{BAD, DOUBTFUL, Failure, GOOD, complain, print, print_aside, print_json};
use super::run::{Prepared, prepare};
use sctl::internal::{Counted, Explanation, Format, Request, show_loaded};
use sctl::{Deadlock, Model, Outcome, SpecOutcome, Store, Verdict};
use sctl_check::cli::json_text;
use sctl_core::model::Dynamics;
use sctl_core::text::visible;
use serde::Serialize;
use std::path::Path;

/// The most steps of one path in `--json`.
const JSON_STEPS: usize = 10_000;
/// The most sequents of one spec in `--output`.
const OUTPUT_SEQUENTS: usize = 100_000;

#[derive(Serialize)]
struct Record<'a> {
    model: &'a str,
    specs: Vec<SpecRecord<'a>>,
    warnings: &'a [String],
    certificate: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

#[derive(Serialize)]
struct SpecRecord<'a> {
    name: &'a str,
    formula: &'a str,
    verdict: &'a str,
    reason: Option<&'a str>,
    trace: Option<&'a Explanation>,
}

pub fn stats(arguments: &arguments::Stats) -> Result<u8, Failure> {
    let counted = match prepare(&arguments.exploration, arguments.limits)? {
        Prepared::Ready(mut run) => run
            .oversee(sctl::internal::stats, |_| false)
            .unwrap_or_else(|reason| Ok(Counted::Unfinished(reason)))?,
        Prepared::Stopped(reason) => Counted::Unfinished(reason),
    };
    match counted {
        Counted::Fault(fault) => return Err(fault.into()),
        Counted::All(stats) if arguments.exploration.json => print_json(&stats)?,
        Counted::All(stats) => print(&format!(
            "states: {}\ntransitions: {}\ndeadlocks: {}\n",
            stats.states, stats.transitions, stats.deadlocks
        ))?,
        Counted::Unfinished(reason) => {
            complain(DOUBTFUL, "unknown", &reason);
            return if arguments.exploration.json {
                print_json(&serde_json::json!({ "unknown": reason })).map(|()| 3)
            } else {
                Ok(3)
            };
        }
    }
    Ok(0)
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

pub fn prove(arguments: &arguments::Prove) -> Result<u8, Failure> {
    let mut run = match prepare(&arguments.exploration, arguments.limits)? {
        Prepared::Ready(run) => run,
        Prepared::Stopped(reason) => return unread(&reason, arguments.exploration.json),
    };
    let model = run.model.clone();
    let options = &mut run.options;
    let inputs = || {
        model
            .inner()
            .sources
            .files
            .iter()
            .map(|file| file.path.as_path())
            .chain(arguments.exploration.order.as_deref())
    };
    let destination =
        |path: Option<&Path>| path.map(|path| Destination::new(path, inputs())).transpose();
    let cert = destination(arguments.cert.as_deref())?;
    let tree = destination(arguments.output.as_deref())?;
    if cert.as_ref().zip(tree.as_ref()).is_some_and(|(cert, tree)| cert.is_same_as(tree)) {
        return Err("--cert and --output name the same file".into());
    }
    options.specs = arguments.specs.clone();
    options.certificate = cert.is_some() || tree.is_some();
    options.trace_steps = arguments.exploration.json.then_some(JSON_STEPS);
    options.store =
        if let arguments::StateStore::Bdd = arguments.store { Store::Bdd } else { Store::Hash };
    options.deadlock = if let arguments::Deadlock::Error = arguments.deadlock {
        Deadlock::Error
    } else {
        Deadlock::Loop
    };
    let deny = |warnings: &[String]| match warnings {
        [_, ..] if arguments.deny_warnings => {
            Err(format!("--deny-warnings: {}", warnings.join("\n")))
        }
        _ => Ok(()),
    };
    deny(&model.inner().warnings)?;
    let mut outcome = run.prove()?;
    if outcome.specs.is_empty() {
        outcome.warnings.push("the model has no spec".into());
    }
    deny(&outcome.warnings)?;
    let decided = outcome.specs.iter().any(|spec| !matches!(spec.verdict, Verdict::Unknown(_)));
    let cert = cert.filter(|cert| {
        let keep_old = !decided && cert.is_occupied();
        if keep_old {
            outcome
                .warnings
                .push("nothing was decided, so the older certificate is left as it is".into());
        }
        !keep_old
    });
    let bytes = outcome.certificate.as_deref().unwrap_or_default();
    let written = cert.as_ref().map(|cert| cert.write(bytes, &|| run.is_over())).transpose();
    let cert_path = arguments.cert.as_deref().filter(|_| matches!(written, Ok(Some(()))));
    for warning in &outcome.warnings {
        complain(DOUBTFUL, "warning", warning);
    }
    for fault in &outcome.faults {
        complain(BAD, "error", &fault.to_string());
    }
    // One result goes to standard output: the certificate, the verdicts, or in JSON mode a failed write's error.
    let print =
        if cert.is_some_and(|cert| cert.is_standard_output()) { print_aside } else { print };
    match (arguments.exploration.json, &written) {
        (true, Ok(_)) => print(&json_text(&record(&model, &outcome, cert_path))?)?,
        (true, Err(_)) => {}
        (false, _) => print(
            &outcome
                .specs
                .iter()
                .map(|spec| verdict(&model, spec, &arguments.exploration.model, cert_path))
                .collect::<String>(),
        )?,
    }
    written?;
    if let Some(tree) = tree {
        let mut check = sctl_check::Options::default();
        check.limits = arguments.limits.into();
        let request = Request {
            format: Format::Tree,
            specs: &[],
            limit: Some(OUTPUT_SEQUENTS),
            check: &check,
        };
        let text = show_loaded(&model, &arguments.exploration.model, bytes, &request)?;
        tree.write(text.as_bytes(), &|| run.is_over())?;
    }
    let any = |wanted: fn(&Verdict) -> bool| outcome.specs.iter().any(|spec| wanted(&spec.verdict));
    Ok(if !outcome.faults.is_empty() {
        2
    } else if any(|verdict| *verdict == Verdict::False) {
        1
    } else if any(|verdict| *verdict != Verdict::True) {
        3
    } else {
        0
    })
}

fn record<'a>(model: &'a Model, outcome: &'a Outcome, cert: Option<&Path>) -> Record<'a> {
    let spec = |spec: &'a SpecOutcome| {
        let (verdict, reason) = match &spec.verdict {
            Verdict::True => ("true", None),
            Verdict::False => ("false", None),
            Verdict::Unknown(reason) => ("unknown", Some(reason.as_str())),
        };
        SpecRecord {
            name: &spec.name,
            formula: &spec.formula,
            verdict,
            reason,
            trace: spec.counterexample.as_ref(),
        }
    };
    let certificate = cert.map(|path| path.display().to_string());
    Record {
        model: &model.inner().name,
        specs: outcome.specs.iter().map(spec).collect(),
        warnings: &outcome.warnings,
        certificate,
        error: outcome.faults.first().map(ToString::to_string),
    }
}

/// A word as a shell needs it.
fn quoted(word: &str) -> String {
    let plain = word.chars().all(|c| c.is_alphanumeric() || "_-./".contains(c));
    if plain { word.into() } else { format!("'{}'", visible(word).replace('\'', "'\\''")) }
}

fn verdict(model: &Model, spec: &SpecOutcome, path: &Path, cert: Option<&Path>) -> String {
    let name = &visible(&spec.name);
    let mut text = match &spec.verdict {
        Verdict::True => format!("{name} is {GOOD}true{GOOD:#}.\n"),
        Verdict::False => format!("{name} is {BAD}false{BAD:#}.\n"),
        Verdict::Unknown(reason) => {
            format!("{name} is {DOUBTFUL}unknown{DOUBTFUL:#}: {}\n", visible(reason))
        }
    };
    // Most SMV specs have no name of their own, so their text identifies them.
    if spec.verdict == Verdict::False || matches!(model.inner().dynamics, Dynamics::Relation(_)) {
        text += &format!("  formula: {}\n", visible(&spec.formula));
    }
    if let Some((trace, cut)) =
        spec.counterexample.as_ref().map(|explanation| explanation.text(true))
    {
        text += &visible(&trace);
        let limit = spec.counterexample.as_ref().and_then(Explanation::limit_needed);
        let model = quoted(&path.display().to_string());
        let name =
            quoted(name) + &limit.map_or_else(String::new, |steps| format!(" --limit {steps}"));
        match cert.filter(|_| cut).map(|cert| quoted(&cert.display().to_string())) {
            Some(cert) => {
                text += &format!("  For all of it: sctl show {model} {cert} --spec {name}\n");
            }
            None if cut => {
                text += &format!(
                    "  For all of it, add --cert out.cert, then: sctl show {model} out.cert --spec {name}\n"
                );
            }
            None => {}
        }
    }
    text
}
