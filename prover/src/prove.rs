//! Decides a model's specs, and assembles the outcome.

use crate::control::{Control, Halt, Stop};
use crate::engine::Engine;
use crate::error::{Error, suggestion};
use crate::extract::{Decided, Depth, extract};
use crate::fault;
use crate::model::Model;
use crate::options::{Options, Store};
use crate::search::{Bits, Env, Search};
use crate::space::{Space, StateId};
use crate::view::{Explanation, STEPS, counterexamples};
use crate::warnings::vacuity;
use sctl_cert_format::StateRef;
use sctl_spec::formula::FormulaId;
use sctl_spec::model::Spec;

/// The effort of the first round. Each round doubles it, so no spec can starve another.
pub const FIRST_ROUND: u64 = 256;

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

/// A spec under way.
struct Task<'m> {
    spec: &'m Spec,
    formula: FormulaId,
    /// The initial states where it is not known to hold.
    open: Vec<StateId>,
    fails_at: Option<StateId>,
    fault: Option<Error>,
}

impl Task<'_> {
    fn is_decided(&self) -> bool {
        self.fault.is_none() && (self.open.is_empty() || self.fails_at.is_some())
    }

    fn is_open(&self) -> bool {
        self.fault.is_none() && !self.is_decided()
    }
}

/// Decides the model's specs.
///
/// # Errors
/// If evaluating the model fails and no spec is decided, or the options name a spec that it does not have. Running out of
/// time or memory is no error: the specs that are left are [`Verdict::Unknown`].
pub fn prove(model: &Model, options: &Options) -> Result<Outcome, Error> {
    let specs = select(&model.inner.specs, &options.specs)?;
    let control = Control::new(options);
    model.inner.limits.with_stack(|| {
        control.watch(|| {
            let engine = Engine::new(&model.inner, &model.types);
            let mut search = Search::new(
                Space::new(&engine, &control, options),
                bdd_bits(model, &engine, options.store)?,
                options.certificate,
            );
            run(&mut search, &specs, options)
                .map_err(|halt| fault::explain(&mut search.space, halt))?
        })
    })?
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

fn bdd_bits(model: &Model, engine: &Engine<'_>, store: Store) -> Result<Option<Bits>, Error> {
    match store {
        Store::Hash => Ok(None),
        Store::Bdd if !model.has_fixed_size() => Err(Error::new(
            "--store bdd needs states of a fixed size, without lists or recursive types; use --store hash",
        )),
        Store::Bdd => Bits::new(&engine.bits_of(|_| true))
            .map(Some)
            .ok_or_else(|| Error::new("a state has too many bits for --store bdd")),
    }
}

fn run<'m>(
    search: &mut Search<'_>,
    specs: &[&'m Spec],
    options: &Options,
) -> Result<Result<Outcome, Error>, Halt> {
    let control = search.space.control;
    control.set_armed(false);
    search.space.start()?;
    let task = |spec: &'m Spec| {
        Some(Task {
            spec,
            formula: *spec.formula.as_ref().ok()?,
            open: search.space.initial.clone(),
            fails_at: None,
            fault: None,
        })
    };
    let mut tasks: Vec<_> = specs.iter().copied().filter_map(task).collect();
    control.set_armed(true);
    let stop = match decide(search, &mut tasks) {
        Ok(()) => None,
        Err(Halt::Stopped(stop)) => Some(stop),
        Err(fault) => return Err(fault),
    };
    let decided: Vec<_> = tasks
        .iter()
        .filter(|task| task.is_decided())
        .map(|task| conclude(search, task, options))
        .collect();
    let mut faults: Vec<_> = tasks.iter().filter_map(|task| task.fault.clone()).collect();
    faults.dedup_by_key(|fault| fault.to_string());
    if decided.is_empty() && !faults.is_empty() {
        return Ok(Err(faults.remove(0)));
    }
    let mut warnings = search.model.warning_texts();
    warnings.extend(vacuity(search));
    search.drop_work();
    control.set_armed(false);
    let extracted =
        extract(search, &decided, if options.certificate { Depth::Whole } else { Depth::Paths })?;
    warnings.extend(extracted.deadlock.map(|state| fault::deadlock_warning(&search.space, state)));
    let certificate =
        options.certificate.then(|| sctl_cert_format::encode(&extracted.certificate)).transpose();
    let Ok(certificate) = certificate else {
        return Ok(Err(Error::new("the certificate cannot be encoded")));
    };
    let known = |number: StateRef| search.space.unpack(*extracted.states.get(number.0 as usize)?);
    let mut explanations = counterexamples(
        search.model,
        &extracted.certificate,
        &known,
        options.trace_steps.unwrap_or(STEPS),
    )
    .into_iter();
    let mut decided = decided.iter().peekable();
    let outcome = |spec: &&Spec| {
        let (verdict, counterexample) =
            match decided.next_if(|decided| decided.spec.name == spec.name) {
                Some(decided) => (
                    if decided.fails_at.is_some() { Verdict::False } else { Verdict::True },
                    explanations.next().flatten(),
                ),
                None => (
                    Verdict::Unknown(spec.formula.clone().err().unwrap_or_else(|| {
                        match tasks
                            .iter()
                            .any(|task| task.spec.name == spec.name && task.fault.is_some())
                        {
                            true => "its search met a fault in the model".into(),
                            false => stop.map_or("", Stop::reason).into(),
                        }
                    })),
                    None,
                ),
            };
        SpecOutcome { name: spec.name.clone(), formula: spec.text.clone(), verdict, counterexample }
    };
    Ok(Ok(Outcome { specs: specs.iter().map(outcome).collect(), certificate, warnings, faults }))
}

fn decide(search: &mut Search<'_>, tasks: &mut [Task<'_>]) -> Result<(), Halt> {
    let single_pass: Vec<_> =
        tasks.iter().map(|task| search.is_single_pass(task.formula)).collect();
    let mut effort = FIRST_ROUND;
    while tasks.iter().any(Task::is_open) {
        for (task, single_pass) in
            tasks.iter_mut().zip(&single_pass).filter(|(task, _)| task.is_open())
        {
            search.space.control.poll()?;
            search.space.keep_edges = !single_pass;
            let (share, mut open) = ((effort / task.open.len() as u64).max(1), Vec::new());
            for &here in &task.open {
                match search.eval(task.formula, Env { binding: &[], here }, share) {
                    Err(stop @ Halt::Stopped(_)) => return Err(stop),
                    Err(halt) => {
                        task.fault = Some(fault::explain(&mut search.space, halt));
                        break;
                    }
                    Ok(Some(true)) => {}
                    Ok(Some(false)) => {
                        task.fails_at = Some(here);
                        break;
                    }
                    Ok(None) => open.push(here),
                }
            }
            task.open = open;
        }
        effort = (2 * effort).min(1 << 48);
    }
    Ok(())
}

/// Shortens the path that the proof starts with, if anyone will see it. The verdict stands
/// whatever happens to that attempt.
fn conclude<'m>(search: &mut Search<'_>, task: &Task<'m>, options: &Options) -> Decided<'m> {
    let (spec, initial) = (task.spec, search.space.initial.clone());
    let Some(start) = task.fails_at else {
        if let ([only], true) = (initial.as_slice(), options.certificate) {
            _ = search.shorten(task.formula, *only, &initial);
        }
        return Decided { spec, goal: task.formula, fails_at: None };
    };
    Decided {
        spec,
        goal: !task.formula,
        fails_at: Some(search.shorten(!task.formula, start, &initial).unwrap_or(start)),
    }
}
