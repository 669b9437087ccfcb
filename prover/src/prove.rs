//! Decides a model's specs, and assembles the outcome.

use crate::bdd::{Diagrams, Universe};
use crate::control::{Control, Stop};
use crate::engine::{self, Answer, Evidence, Goal, GoalId};
use crate::error::{Error, suggestion};
use crate::explicit::Explicit;
use crate::model::{Model, is_named, is_wanted};
use crate::options::{Engine, Options, Store};
use crate::portfolio::{Entrant, Portfolio, Results};
use crate::sat::Clauses;
use crate::subject::{Agenda, Subject, Switchboard, Task};
use crate::view::{Explanation, STEPS, counterexamples};
use foldhash::HashMap;
use sctl_cert_format::{Certificate, Digest, Header, Part};
use sctl_core::Numbered;
use sctl_core::model::{Meaning, Spec};

/// What the search found out about a spec.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The spec holds at every initial state.
    True,
    /// It fails at one.
    False,
    /// It was not decided, for this reason.
    Unknown(String),
}

/// One spec and its verdict.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SpecOutcome {
    /// Its name.
    pub name: String,
    /// Its formula, as the model writes it.
    pub formula: String,
    /// Whether it holds.
    pub verdict: Verdict,
    #[doc(hidden)]
    pub counterexample: Option<Explanation>,
}

/// The result of [`prove`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The specs that were asked for, in the model's order.
    pub specs: Vec<SpecOutcome>,
    /// The bytes of a certificate for every spec that was decided, if the options ask for one.
    pub certificate: Option<Vec<u8>>,
    /// What a user should know before trusting the verdicts: deadlocks, vacuity, misleading text.
    pub warnings: Vec<String>,
    /// The faults in the model that left some specs unknown, while others were decided.
    pub faults: Vec<Error>,
}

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
    let control = Control::new(options);
    control.watch(|| decide(model, &specs, options, &control))
}

/// The outcome of a call of [`prove`] that is left behind: its verdicts so far, unless they need a certificate.
///
/// # Errors
/// If the options do not suit the model.
pub fn abandoned(model: &Model, options: &Options, reason: &str) -> Result<Outcome, Error> {
    let mut warnings = Numbered::from_iter(model.inner.warnings.clone());
    let outcome = |spec: &Spec| {
        let verdict = match (
            &spec.meaning,
            options.bulletin.verdict(&spec.name).filter(|_| !options.certificate),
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
    let specs = select(&model.inner.specs, &options.specs)?.into_iter().map(outcome).collect();
    let certificate = options
        .certificate
        .then(|| encode(model, vec![Part::default()], 0, &mut warnings))
        .transpose()?;
    Ok(Outcome { specs, certificate, warnings: warnings.into_iter().collect(), faults: Vec::new() })
}

fn decide(
    model: &Model,
    specs: &[&Spec],
    options: &Options,
    control: &Control,
) -> Result<Outcome, Error> {
    let tasks: Vec<_> = specs.iter().map(|spec| Task::new(model, spec, control)).collect();
    let Agenda { subjects, goals } = Agenda::new(model, &tasks, options, control)?;
    let portfolio = Portfolio {
        entrants: entrants(&subjects, options)?,
        favours_first: options.engine == Engine::Auto,
        goals: &goals,
        control,
        announce: &|goal, truth| options.bulletin.post(&goal.spec.name, truth),
        threads: options.threads,
        stack_size: subjects
            .iter()
            .map(|subject| subject.model.inner.limits.stack_size())
            .max()
            .unwrap_or(0),
        collect: &|engine, won| collect(&subjects, engine, won, options),
    };
    // Without any spec, the search still tells of a faulty or empty start.
    let results =
        if goals.is_empty() && !specs.is_empty() { Results::default() } else { portfolio.run()? };
    let mut outcome = assemble(model, specs.iter().copied().zip(&tasks), results, options)?;
    outcome.warnings.extend(subjects[0].translation.warnings());
    Ok(outcome)
}

fn select<'m>(specs: &'m [Spec], wanted: &[String]) -> Result<Vec<&'m Spec>, Error> {
    let names = || specs.iter().map(|spec| spec.name.as_str());
    if let Some(name) = wanted.iter().find(|name| names().all(|known| !is_named(known, name))) {
        let mut advice = suggestion(name, names());
        if advice.is_empty() && !specs.is_empty() {
            advice = format!("; it has {}", names().take(20).collect::<Vec<_>>().join(", "));
        }
        return Err(Error::new(format!("the model has no spec `{name}`{advice}")));
    }
    Ok(specs.iter().filter(|spec| is_wanted(&spec.name, wanted)).collect())
}

/// The engines that the options ask for, in the order in which they win ties.
fn entrants<'a>(
    subjects: &'a [Subject<'a>],
    options: &'a Options,
) -> Result<Vec<Entrant<'a>>, Error> {
    let model = subjects[0].model;
    let engine = match (options.engine, options.store) {
        (Engine::Bdd | Engine::Sat, Store::Bdd) => {
            return Err(Error::new("--store bdd is a setting of --engine explicit"));
        }
        (_, Store::Bdd) if !model.has_fixed_size() => {
            return Err(Error::new(
                "--store bdd needs states of a fixed size, without lists or recursive types; use --store hash",
            ));
        }
        (_, Store::Bdd) => Engine::Explicit,
        (Engine::Auto, _) if !model.has_fixed_size() => Engine::Explicit,
        (engine, _) => engine,
    };
    subjects[0].translation.require(engine)?;
    let explicit: Entrant<'a> = Box::new(|meter, run| {
        run(&mut Switchboard::new(&|id| {
            Explicit::new(subjects[id.0].compiled(), meter, &subjects[id.0].translation)
        }));
    });
    let diagrams = |universe| -> Entrant<'a> {
        Box::new(move |meter, run| {
            run(&mut Switchboard::new(&|id| {
                Diagrams::new(&subjects[id.0].translation, meter, universe, &subjects[id.0].goals)
            }));
        })
    };
    let clauses: Entrant<'a> = Box::new(|meter, run| {
        run(&mut Switchboard::new(&|id| {
            Clauses::new(&subjects[id.0].translation, meter, &subjects[id.0].goals)
        }));
    });
    Ok(match engine {
        Engine::Auto => {
            vec![explicit, diagrams(Universe::Reachable), diagrams(Universe::Valid), clauses]
        }
        Engine::Explicit => vec![explicit],
        Engine::Bdd => vec![diagrams(Universe::Reachable), diagrams(Universe::Valid)],
        Engine::Sat => vec![clauses],
    })
}

/// One part for each model that the engine has won goals about.
fn collect(
    subjects: &[Subject<'_>],
    engine: &mut dyn engine::Engine,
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

fn assemble<'m>(
    model: &Model,
    specs: impl Iterator<Item = (&'m Spec, &'m Task<'m>)>,
    results: Results<Result<Vec<Proofs>, Error>>,
    options: &Options,
) -> Result<Outcome, Error> {
    let Results { answers, stop, proofs, work } = results;
    let mut faults: Vec<_> = answers
        .values()
        .filter_map(
            |answer| if let Answer::Fault(fault) = answer { Some(fault.clone()) } else { None },
        )
        .collect();
    faults.dedup_by_key(|fault| fault.to_string());
    if !faults.is_empty() && !answers.values().any(|answer| matches!(answer, Answer::Decided(_))) {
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
    let mut ids = (0..).map(GoalId);
    let outcome = |(spec, task): (&Spec, &Task<'_>)| {
        let (id, verdict) = match task {
            Task::Leave(reason) => (None, Verdict::Unknown(reason.clone())),
            _ => {
                let id = ids.next();
                (id, verdict(id.and_then(|id| answers.get(&id)), stop))
            }
        };
        SpecOutcome {
            name: spec.name.clone(),
            formula: spec.text.clone(),
            verdict,
            counterexample: id.and_then(|id| explanations.remove(&id)),
        }
    };
    let certificate =
        options.certificate.then(|| encode(model, parts, work, &mut warnings)).transpose()?;
    Ok(Outcome {
        specs: specs.map(outcome).collect(),
        certificate,
        warnings: warnings.into_iter().collect(),
        faults,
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
    work: engine::Work,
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
    warnings.extend(crate::checkable::warning(model, &certificate, bytes.len(), work));
    Ok(bytes)
}
