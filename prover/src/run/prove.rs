//! Decides a model's specs, and assembles the outcome.

use super::engines::factories;
use super::outcome::{Outcome, SpecOutcome, Verdict};
use super::subject::{Plan, Subject, Task};
use super::vacuity::Questions;
use crate::describe::lines::STEPS;
use crate::engine_api;
use crate::engine_api::{Answer, Evidence, Goal, GoalId, Purpose};
use crate::input::model::Model;
use crate::input::options::{Engine, Options};
use crate::input::selection::{is_named, is_wanted};
use crate::limits::meter::Work;
use crate::limits::monitor::Monitor;
use crate::limits::stop::Stop;
use crate::portfolio::{Portfolio, Results};
use crate::support::error::Error;
use crate::support::text::suggestion;
use crate::view::{Explanation, counterexamples};
use foldhash::HashMap;
use sctl_cert_format::{Certificate, Digest, Header, Part};
use sctl_core::Numbered;
use sctl_core::model::{Meaning, NO_INITIAL_STATE, Spec};
use tracing::info;

/// What one engine contributes.
struct Proofs {
    part: Part,
    counterexamples: Vec<(GoalId, Explanation)>,
    warnings: Vec<String>,
}

/// Decides the model's specs.
///
/// # Errors
/// If evaluating the model fails and no spec is decided, or the options do not suit the model.
/// Running out of time or memory is no error: the specs that are left are [`Verdict::Unknown`].
pub fn prove(model: &Model, options: &Options) -> Result<Outcome, Error> {
    let specs = select(&model.inner.specs, &options.specs)?;
    let monitor = Monitor::new(options);
    monitor.watch(|| decide(model, &specs, options, &monitor))
}

/// The outcome of a call of [`prove`] that is left behind: its verdicts so far, unless they need a certificate.
///
/// # Errors
/// If the options do not suit the model.
pub fn abandoned(model: &Model, options: &Options, reason: &str) -> Result<Outcome, Error> {
    let mut warnings = Numbered::from_iter(model.inner.warnings.clone());
    let mut outcome = |spec: &Spec| {
        let verdict = match (
            &spec.meaning,
            options.verdicts.verdict(&spec.name).filter(|_| !options.certificate),
        ) {
            (Meaning::Unchecked(reason), _) => Verdict::Unknown(reason.clone()),
            (_, None) => Verdict::Unknown(reason.into()),
            (_, Some(truth)) => {
                warnings.insert(format!("{reason} before counterexamples, and any deadlock or vacuity, could be reported"));
                if truth { Verdict::True } else { Verdict::False }
            }
        };
        SpecOutcome {
            name: spec.name.clone(),
            formula: spec.text.clone(),
            verdict,
            counterexample: None,
        }
    };
    let specs = select(&model.inner.specs, &options.specs)?;
    let specs = specs.into_iter().map(|spec| outcome(&model.inner.specs[spec])).collect();
    let certificate = options
        .certificate
        .then(|| encode(model, vec![Part::default()], 0, &mut warnings))
        .transpose()?;
    let warnings = warnings.into_iter().collect();
    Ok(Outcome { specs, certificate, warnings, faults: Vec::new(), vacuity: None })
}

fn decide(
    stated: &Model,
    specs: &[usize],
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome, Error> {
    let questions = Questions::new(stated, specs, options);
    let extended = questions.extend(stated)?;
    let unasked = questions.unasked(stated);
    let model = extended.as_ref().unwrap_or(stated);
    let derived = model.inner.specs[stated.inner.specs.len()..].iter().chain(&unasked);
    let all = specs.iter().map(|&spec| &model.inner.specs[spec]).chain(derived);
    let tasks: Vec<_> = all.map(|spec| Task::new(model, spec, monitor)).collect();
    let Plan { subjects, goals, ids } = Plan::new(model, &tasks, &questions, options, monitor)?;
    let factories = factories(&subjects, options)?;
    let portfolio = Portfolio {
        favours_first: options.engine == Engine::Auto && factories[0].name == "explicit",
        factories,
        goals: &goals,
        monitor,
        announce: &|goal, truth| {
            if goal.purpose == Purpose::Spec {
                options.verdicts.record(&goal.spec.name, truth);
            }
        },
        threads: options.threads,
        stack_size: subjects
            .iter()
            .map(|subject| subject.model.inner.limits.stack_size())
            .max()
            .unwrap_or(0),
        needs_proof: &|goal, truth| match goal.purpose {
            Purpose::Spec => true,
            Purpose::Vacuity(_) => options.certificate,
            Purpose::Warning => options.certificate && truth,
        },
        collect: &|engine, won| collect(&subjects, engine, won, options),
    };
    info!(specs = goals.iter().filter(|goal| goal.purpose == Purpose::Spec).count(), "searching");
    // Without any spec, the search still tells of a faulty or empty start.
    let results =
        if goals.is_empty() && !specs.is_empty() { Results::default() } else { portfolio.run()? };
    let verdict_of = |(task, id): (&Task<'_>, &Option<GoalId>)| match task {
        Task::Leave(reason) => Verdict::Unknown(reason.clone()),
        _ => verdict(id.and_then(|id| results.answers.get(&id)), results.stop),
    };
    let verdicts = Vec::from_iter(tasks.iter().zip(&ids).map(verdict_of));
    let findings = questions.findings(stated, &verdicts);
    let decided = specs.iter().zip(ids).zip(verdicts);
    let decided = decided.map(|((&spec, id), verdict)| (&stated.inner.specs[spec], id, verdict));
    let mut outcome = assemble(stated, decided.collect(), results, options)?;
    // Without an initial state, all else that is vacuous goes without saying.
    if !outcome.warnings.iter().any(|warning| warning == NO_INITIAL_STATE) {
        outcome.warnings.extend(findings.iter().map(|finding| finding.message.clone()));
    }
    outcome.warnings.extend(subjects[0].translation.warnings());
    outcome.vacuity = options.vacuity.then_some(findings);
    Ok(outcome)
}

/// The positions of the specs that are wanted.
fn select(specs: &[Spec], wanted: &[String]) -> Result<Vec<usize>, Error> {
    let names = || specs.iter().map(|spec| spec.name.as_str());
    if let Some(name) = wanted.iter().find(|name| names().all(|known| !is_named(known, name))) {
        let mut advice = suggestion(name, names());
        if advice.is_empty() && !specs.is_empty() {
            advice = format!("; it has {}", names().take(20).collect::<Vec<_>>().join(", "));
        }
        return Err(Error::new(format!("the model has no spec `{name}`{advice}")));
    }
    Ok((0..specs.len()).filter(|&spec| is_wanted(&specs[spec].name, wanted)).collect())
}

/// One part for each model that the engine has won goals about.
fn collect(
    subjects: &[Subject<'_>],
    engine: &mut dyn engine_api::Prover,
    won: &[Goal<'_>],
    options: &Options,
) -> Result<Vec<Proofs>, Error> {
    let mut won = won.to_vec();
    won.sort_by_key(|goal| goal.subject);
    let groups =
        won.chunk_by(|a, b| a.subject == b.subject).chain(won.is_empty().then_some(won.as_slice()));
    let proofs = |goals: &[Goal<'_>]| {
        let subject = &subjects[goals.first().map_or(0, |goal| goal.subject.0)];
        let model = &subject.model.inner;
        let Evidence { mut part, states, warnings } = engine.evidence(goals)?;
        subject.translation.declare_inputs(&mut part);
        let each = counterexamples(model, &part, &states, options.trace_steps.unwrap_or(STEPS));
        let counterexamples = goals
            .iter()
            .zip(each)
            .filter_map(|(goal, explanation)| Some((goal.id, explanation?)))
            .collect();
        Ok(Proofs { part, counterexamples, warnings })
    };
    groups.map(proofs).collect()
}

fn assemble(
    model: &Model,
    specs: Vec<(&Spec, Option<GoalId>, Verdict)>,
    results: Results<Result<Vec<Proofs>, Error>>,
    options: &Options,
) -> Result<Outcome, Error> {
    let Results { answers, proofs, work, .. } = results;
    let answers = Vec::from_iter(specs.iter().filter_map(|(_, id, _)| answers.get(id.as_ref()?)));
    let mut faults = Vec::new();
    for answer in &answers {
        if let Answer::Fault(fault) = answer {
            faults.push(fault.clone());
        }
    }
    faults.dedup_by_key(|fault| fault.to_string());
    if !faults.is_empty() && !answers.iter().any(|answer| matches!(answer, Answer::Decided(_))) {
        return Err(faults.remove(0));
    }
    let mut parts = Vec::new();
    let mut explanations = HashMap::default();
    let mut warnings = Numbered::from_iter(model.inner.warnings.clone());
    for proofs in proofs.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten() {
        parts.push(proofs.part);
        explanations.extend(proofs.counterexamples);
        warnings.extend(proofs.warnings);
    }
    parts.resize_with(parts.len().max(1), Part::default);
    let outcome = |(spec, id, verdict): (&Spec, Option<GoalId>, Verdict)| SpecOutcome {
        name: spec.name.clone(),
        formula: spec.text.clone(),
        verdict,
        counterexample: id.and_then(|id| explanations.remove(&id)),
    };
    let certificate =
        options.certificate.then(|| encode(model, parts, work, &mut warnings)).transpose()?;
    Ok(Outcome {
        specs: specs.into_iter().map(outcome).collect(),
        certificate,
        warnings: warnings.into_iter().collect(),
        faults,
        vacuity: None,
    })
}

fn verdict(answer: Option<&Answer>, stop: Option<Stop>) -> Verdict {
    match (answer, stop) {
        (Some(Answer::Decided(true)), _) => Verdict::True,
        (Some(Answer::Decided(false)), _) => Verdict::False,
        (Some(Answer::Fault(_)), _) => {
            Verdict::Unknown("its search met a fault in the model".into())
        }
        (Some(Answer::GaveUp(reason)), None) => Verdict::Unknown(reason.clone()),
        (_, stop) => Verdict::Unknown(stop.unwrap_or(Stop::Enough).reason()),
    }
}

fn encode(
    Model { inner: model, .. }: &Model,
    parts: Vec<Part>,
    work: Work,
    warnings: &mut Numbered<String>,
) -> Result<Vec<u8>, Error> {
    let header = Header {
        model_digest: Digest::of_model(model.sources.texts()),
        model_name: model.name.clone(),
        parameters: model.parameters.clone(),
    };
    let certificate = Certificate { header, parts };
    let bytes = sctl_cert_format::encode(&certificate)
        .map_err(|_| Error::new("the certificate cannot be encoded"))?;
    info!(bytes = bytes.len(), parts = certificate.parts.len(), "the certificate is encoded");
    warnings.extend(super::checkable::warning(model, &certificate, bytes.len(), work));
    Ok(bytes)
}
