//! The models that goals are about: the one that was read, and a product for each spec that has one.

use super::vacuity::Questions;
use crate::engine_api::{Answer, Budget, Evidence, Goal, GoalId, Prover, SubjectId};
use crate::engines::explicit::Compiled;
use crate::input::model::Model;
use crate::input::options::Options;
use crate::limits::monitor::Monitor;
use crate::limits::stop::Stop;
use crate::support::error::Error;
use crate::symbolic::translation::Translation;
use sctl_core::model::{Meaning, Spec};
use std::collections::BTreeMap;
use std::sync::OnceLock;
use tracing::info;

/// A model with its goals, and what the engines derive from it.
pub struct Subject<'m> {
    pub model: &'m Model,
    pub translation: Translation<'m>,
    pub goals: Vec<Goal<'m>>,
    compiled: OnceLock<Compiled<'m>>,
}

/// What is to be done about a spec.
pub enum Task<'m> {
    Decide(&'m Spec),
    DecideOn(Box<Model>),
    /// It stays unknown, for this reason.
    Leave(String),
}

/// The subjects, the model itself first, and all their goals in the order of the specs.
pub struct Plan<'m> {
    pub subjects: Vec<Subject<'m>>,
    pub goals: Vec<Goal<'m>>,
    /// For each task, its goal unless it is left.
    pub ids: Vec<Option<GoalId>>,
}

impl<'m> Task<'m> {
    pub fn new(model: &Model, spec: &'m Spec, monitor: &Monitor) -> Self {
        if let (Meaning::Product(_), Err(stop)) = (&spec.meaning, monitor.poll()) {
            return Self::Leave(stop.reason());
        }
        match (
            &spec.meaning,
            model
                .inner
                .product(spec)
                .map_err(Error::from)
                .and_then(|product| product.map(Model::checked).transpose()),
        ) {
            (Meaning::Unchecked(reason), _) => Self::Leave(reason.clone()),
            (_, Ok(None)) => Self::Decide(spec),
            (_, Ok(Some(product))) => Self::DecideOn(product.into()),
            (_, Err(error)) => Self::Leave(error.to_string()),
        }
    }
}

impl<'m> Subject<'m> {
    fn new(model: &'m Model, options: &'m Options, monitor: &'m Monitor) -> Result<Self, Error> {
        Ok(Self {
            model,
            translation: Translation::new(&model.inner, options, monitor.halt())?,
            goals: Vec::new(),
            compiled: OnceLock::new(),
        })
    }

    /// Use it within `Limits::with_stack`.
    pub fn compiled(&self) -> &Compiled<'m> {
        self.compiled.get_or_init(|| {
            let compiled = Compiled::new(&self.model.inner);
            info!(state_words = compiled.width, "the model is compiled");
            compiled
        })
    }
}

impl<'m> Plan<'m> {
    pub fn new(
        model: &'m Model,
        tasks: &'m [Task<'m>],
        questions: &Questions,
        options: &'m Options,
        monitor: &'m Monitor,
    ) -> Result<Self, Error> {
        let mut subjects = vec![Subject::new(model, options, monitor)?];
        let mut goals = Vec::new();
        let mut ids = Vec::new();
        for task in tasks {
            let purpose = questions.purpose(&ids);
            let (subject, spec) = match task {
                Task::Decide(spec) => (SubjectId::default(), *spec),
                Task::DecideOn(product) => {
                    subjects.push(Subject::new(product, options, monitor)?);
                    (SubjectId(subjects.len() - 1), &product.inner.specs[0])
                }
                Task::Leave(_) => {
                    ids.push(None);
                    continue;
                }
            };
            let id = GoalId(goals.len());
            let goal = spec.formula().map(|formula| Goal { id, subject, spec, formula, purpose });
            subjects[subject.0].goals.extend(goal);
            goals.extend(goal);
            ids.push(goal.map(|goal| goal.id));
        }
        Ok(Self { subjects, goals, ids })
    }
}

/// Engines of one kind, one for each subject, which the portfolio sees as one.
pub struct PerSubject<'e, E> {
    make: &'e dyn Fn(SubjectId) -> E,
    engines: BTreeMap<SubjectId, E>,
}

impl<'e, E: Prover> PerSubject<'e, E> {
    pub fn new(make: &'e dyn Fn(SubjectId) -> E) -> Self {
        Self { make, engines: BTreeMap::new() }
    }

    fn engine(&mut self, subject: SubjectId) -> &mut E {
        self.engines.entry(subject).or_insert_with(|| (self.make)(subject))
    }
}

impl<E: Prover> Prover for PerSubject<'_, E> {
    fn attempt(&mut self, goal: Goal<'_>, budget: Budget) -> Result<Answer, Stop> {
        self.engine(goal.subject).attempt(goal, budget)
    }

    fn evidence(&mut self, goals: &[Goal<'_>]) -> Result<Evidence<'_>, Error> {
        self.engine(goals.first().map(|goal| goal.subject).unwrap_or_default()).evidence(goals)
    }
}
