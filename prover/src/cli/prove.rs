//! `sctl prove` and `sctl stats`.

use super::arguments::{self, Exploration};
use super::output::{BAD, DOUBTFUL, Destination, Failure, GOOD, complain, print, print_json};
use sctl::internal::{Counted, Explanation, Format, Request, show};
use sctl::{Deadlock, Engine, Model, Options, Outcome, SpecOutcome, Store, Verdict};
use sctl_check::cli::LimitFlags;
use sctl_spec::model::Dynamics;
use sctl_spec::text::visible;
use serde::Serialize;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

/// The most steps of one path in `--json`.
const JSON_STEPS: usize = 10_000;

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

fn prepare(exploration: &Exploration, limits: LimitFlags) -> Result<(Model, Options), Failure> {
    let parameters = &exploration.parameters;
    sctl_check::cli::distinct(parameters)?;
    let model = Model::load_with_limits(&exploration.model, parameters, &limits.into())?;
    let mut options = Options::default();
    (options.timeout, options.memory, options.threads) =
        (exploration.timeout, exploration.memory, exploration.threads);
    options.order = exploration.order.clone();
    options.engine = match exploration.engine {
        arguments::Engine::Auto => Engine::Auto,
        arguments::Engine::Explicit => Engine::Explicit,
        arguments::Engine::Bdd => Engine::Bdd,
        arguments::Engine::Sat => Engine::Sat,
    };
    catch_signals(&options.interrupt)?;
    Ok((model, options))
}

/// The first signal ends the search, and a later one the program. Two that come together count as
/// one, since tools such as `timeout` signal both a process and its group.
fn catch_signals(interrupt: &Arc<AtomicBool>) -> std::io::Result<()> {
    let (interrupted, impatient) = (interrupt.clone(), Arc::<AtomicBool>::default());
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_shutdown(signal, 128 + signal, impatient.clone())?;
        signal_hook::flag::register(signal, interrupt.clone())?;
    }
    let wait = move || loop {
        let seen = interrupted.load(Relaxed);
        std::thread::sleep(Duration::from_millis(200));
        impatient.store(seen, Relaxed);
    };
    std::thread::Builder::new().spawn(wait).map(drop)
}

pub fn stats(arguments: &arguments::Stats) -> Result<u8, Failure> {
    let (model, options) = prepare(&arguments.exploration, arguments.limits)?;
    match options.progress.show_during(|| sctl::internal::stats(&model, &options))? {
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

pub fn prove(arguments: &arguments::Prove) -> Result<u8, Failure> {
    let (model, mut options) = prepare(&arguments.exploration, arguments.limits)?;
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
    let (cert, tree) =
        (destination(arguments.cert.as_deref())?, destination(arguments.output.as_deref())?);
    if arguments.cert.is_some() && arguments.cert == arguments.output {
        return Err("--cert and --output name the same file".into());
    }
    (options.specs, options.certificate) =
        (arguments.specs.clone(), cert.is_some() || tree.is_some());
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
    deny(&model.inner().warning_texts())?;
    let mut outcome = options.progress.show_during(|| sctl::prove(&model, &options))?;
    if outcome.specs.is_empty() {
        outcome.warnings.push("the model has no spec".into());
    }
    deny(&outcome.warnings)?;
    let decided = outcome.specs.iter().any(|spec| !matches!(spec.verdict, Verdict::Unknown(_)));
    let cert = cert.filter(|cert| {
        let keep_old = !decided && cert.path().is_file();
        outcome.warnings.extend(
            keep_old
                .then(|| "nothing was decided, so the older certificate is left as it is".into()),
        );
        !keep_old
    });
    let bytes = outcome.certificate.as_deref().unwrap_or_default();
    let written = cert.as_ref().map(|cert| cert.write(bytes)).transpose();
    let cert_path = arguments.cert.as_deref().filter(|_| matches!(written, Ok(Some(()))));
    outcome.warnings.iter().for_each(|warning| complain(DOUBTFUL, "warning", warning));
    outcome.faults.iter().for_each(|fault| complain(BAD, "error", &fault.to_string()));
    // One result goes to standard output: the verdicts, or in JSON mode a failed write's error.
    match (arguments.exploration.json, &written) {
        (true, Ok(_)) => print_json(&record(&model, &outcome, cert_path))?,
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
        let request = Request { format: Format::Tree, specs: &[], limit: None, check: &check };
        tree.write(show(&arguments.exploration.model, bytes, &request)?.as_bytes())?;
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
        let (model, name) = (quoted(&path.display().to_string()), quoted(name));
        match cert.filter(|_| cut).map(|cert| quoted(&cert.display().to_string())) {
            Some(cert) => {
                text += &format!("  For all of it: sctl show {model} {cert} --spec {name}\n")
            }
            None if cut => {
                text += &format!(
                    "  For all of it, add --cert out.cert, then: sctl show {model} out.cert --spec {name}\n"
                )
            }
            None => {}
        }
    }
    text
}
