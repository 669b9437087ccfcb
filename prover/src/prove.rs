//! Decides a model's specs, and assembles the outcome.

use crate::bdd::{Diagrams, Universe};
use crate::circuit::Translation;
use crate::control::{Control, Stop};
use crate::engine::{self, Answer, Evidence, Goal, GoalId};
use crate::error::{Error, suggestion};
use crate::explicit::{Compiled, Explicit};
use crate::model::Model;
use crate::options::{Engine, Options, Store};
use crate::portfolio::{Entrant, Portfolio, Results};
use crate::sat::Clauses;
use crate::view::{Explanation, STEPS, counterexamples};
use foldhash::HashMap;
use sctl_cert_format::{Certificate, Digest, Header, Part};
use sctl_spec::Numbered;
use sctl_spec::model::Spec;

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
    let checked = specs.iter().filter_map(|&spec| Some((spec, *spec.formula.as_ref().ok()?)));
    let goals: Vec<_> = checked
        .enumerate()
        .map(|(id, (spec, formula))| Goal { id: GoalId(id), spec, formula })
        .collect();
    let (control, translation) = (Control::new(options), Translation::new(&model.inner, options)?);
    let portfolio = Portfolio {
        entrants: entrants(model, &translation, &goals, options)?,
        favours_first: options.engine == Engine::Auto,
        goals: &goals,
        control: &control,
        threads: options.threads,
        stack_size: model.inner.limits.stack_size(),
        collect: &|engine, won| collect(model, engine, won, options),
    };
    let mut outcome = assemble(model, &specs, control.watch(|| portfolio.run())?, options)?;
    outcome.warnings.extend(translation.warnings());
    Ok(outcome)
}

fn select<'m>(specs: &'m [Spec], wanted: &[String]) -> Result<Vec<&'m Spec>, Error> {
    let names = || specs.iter().map(|spec| spec.name.as_str());
    if let Some(name) = wanted.iter().find(|name| names().all(|known| known != *name)) {
        let mut advice = suggestion(name, names());
        if advice.is_empty() && !specs.is_empty() {
            advice = format!("; it has {}", names().take(20).collect::<Vec<_>>().join(", "));
        }
        return Err(Error::new(format!("the model has no spec `{name}`{advice}")));
    }
    Ok(specs.iter().filter(|spec| wanted.is_empty() || wanted.contains(&spec.name)).collect())
}

/// The engines that the options ask for, in the order in which they win ties.
fn entrants<'a>(
    model: &'a Model,
    translation: &'a Translation<'a>,
    goals: &'a [Goal<'a>],
    options: &'a Options,
) -> Result<Vec<Entrant<'a>>, Error> {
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
    translation.require(engine)?;
    let explicit: Entrant<'a> = Box::new(|meter, run| {
        run(&mut Explicit::new(&Compiled::new(&model.inner, &model.types), meter, options))
    });
    let diagrams = |universe| -> Entrant<'a> {
        Box::new(move |meter, run| run(&mut Diagrams::new(translation, meter, universe, goals)))
    };
    let clauses: Entrant<'a> =
        Box::new(|meter, run| run(&mut Clauses::new(translation, meter, goals)));
    Ok(match engine {
        Engine::Auto => {
            vec![explicit, diagrams(Universe::Reachable), diagrams(Universe::Valid), clauses]
        }
        Engine::Explicit => vec![explicit],
        Engine::Bdd => vec![diagrams(Universe::Reachable), diagrams(Universe::Valid)],
        Engine::Sat => vec![clauses],
    })
}

fn collect(
    model: &Model,
    engine: &mut dyn engine::Engine,
    won: &[Goal<'_>],
    options: &Options,
) -> Result<Proofs, Error> {
    let Evidence { part, states, warnings } = engine.evidence(won)?;
    let each = counterexamples(&model.inner, &part, &states, options.trace_steps.unwrap_or(STEPS));
    let counterexamples = won
        .iter()
        .zip(each)
        .filter_map(|(goal, explanation)| Some((goal.id, explanation?)))
        .collect();
    Ok(Proofs { part, counterexamples, warnings })
}

fn assemble(
    model: &Model,
    specs: &[&Spec],
    results: Results<Result<Proofs, Error>>,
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
    let (mut parts, mut explanations) = (Vec::new(), HashMap::default());
    let mut warnings = Numbered::from_iter(model.inner.warning_texts());
    for proofs in proofs {
        let proofs = proofs?;
        parts.push(proofs.part);
        explanations.extend(proofs.counterexamples);
        warnings.extend(proofs.warnings);
    }
    let mut ids = (0..).map(GoalId);
    let outcome = |spec: &&Spec| {
        let id = spec.formula.is_ok().then(|| ids.next()).flatten();
        let verdict = match &spec.formula {
            Ok(_) => verdict(id.and_then(|id| answers.get(&id)), stop),
            Err(reason) => Verdict::Unknown(reason.clone()),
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
        specs: specs.iter().map(outcome).collect(),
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
        (_, stop) => Verdict::Unknown(stop.unwrap_or(Stop::Enough).reason().into()),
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
