//! One run of a model, a step at a time, on the plain evaluator.

mod invariants;
mod record;
mod sampler;

pub use sampler::Choice;

use crate::describe::derived::Derived;
use crate::describe::steps::Values;
use crate::engine_api::fault::{Site, explain};
use crate::input::model::Model;
use crate::input::options::Options;
use crate::limits::meter::Meter;
use crate::limits::monitor::Monitor;
use crate::support::error::Error;
use crate::support::text::clip;
use invariants::Invariant;
use sampler::Sampler;
use sctl_core::state::State;
use sctl_core::system::System;

/// The most characters in which a choice is described.
const LONGEST_CHOICE: usize = 300;

/// A run so far. Its first choice is that of an initial state.
pub struct Simulation<'m> {
    system: System<'m>,
    sampler: Sampler<'m>,
    invariants: Vec<Invariant<'m>>,
    derived: Derived,
    path: Vec<Visit>,
    /// The last state has been seen to have no successor.
    has_ended: bool,
}

struct Visit {
    choice: Choice,
    /// The definitions and atoms that the specs read.
    derived: Values,
    /// The positions of the invariants that are false here.
    broken: Vec<usize>,
}

impl Simulation<'_> {
    /// Gives `work` an empty run, on a stack that is large enough for the model.
    ///
    /// # Errors
    /// If there is no room for that stack.
    pub fn run<T: Send>(
        Model { inner: model }: &Model,
        seed: u64,
        work: impl FnOnce(&mut Simulation<'_>) -> T + Send,
    ) -> Result<T, Error> {
        let monitor = Monitor::new(&Options::default());
        Ok(model.limits.with_stack(|| {
            let meter = Meter::new(&monitor, None);
            work(&mut Simulation {
                system: System::new(model),
                sampler: Sampler::new(model, seed, &meter),
                invariants: invariants::of(model),
                derived: Derived::read_by(
                    model,
                    model.specs.iter().filter_map(|own| own.formula()),
                ),
                path: Vec::new(),
                has_ended: false,
            })
        })?)
    }

    /// Whether no initial state is chosen.
    pub fn is_empty(&self) -> bool {
        self.path.is_empty()
    }

    fn state(&self) -> Option<&State> {
        self.path.last().map(|visit| &visit.choice.state)
    }

    fn fault(&self, site: &Site<State>) -> Error {
        let path = Vec::from_iter(self.path.iter().map(|visit| visit.choice.state.clone()));
        explain(self.system.model, site, &path, |state| Some(state.clone()))
    }

    fn failure(&self) -> Error {
        self.fault(&self.state().cloned().map_or(Site::Start(None), Site::Successors))
    }

    /// The ways on, and whether they are only some of many.
    ///
    /// # Errors
    /// If the model faults.
    pub fn choices(&mut self) -> Result<(Vec<Choice>, bool), Error> {
        let state = self.state().cloned();
        let (choices, is_sample) =
            self.sampler.some(state.as_ref()).ok_or_else(|| self.failure())?;
        self.has_ended = choices.is_empty();
        Ok((choices, is_sample))
    }

    /// A random way on, unless there is none.
    ///
    /// # Errors
    /// If the model faults.
    pub fn random(&mut self) -> Result<Option<Choice>, Error> {
        let state = self.state().cloned();
        let choice = self.sampler.one(state.as_ref()).ok_or_else(|| self.failure())?;
        self.has_ended = choice.is_none();
        Ok(choice)
    }

    /// Takes a step.
    ///
    /// # Errors
    /// If an invariant faults at the new state. The step is taken all the same.
    pub fn take(&mut self, choice: Choice) -> Result<(), Error> {
        let state = choice.state.clone();
        let derived = self.derived.values(&mut self.system, &state);
        self.path.push(Visit { choice, derived, broken: Vec::new() });
        self.has_ended = false;
        let mut broken = Vec::new();
        for position in 0..self.invariants.len() {
            let holds =
                self.invariants[position].holds(&mut self.system, &mut self.sampler, &state);
            if !holds.map_err(|site| self.fault(&site))? {
                broken.push(position);
            }
        }
        if let Some(visit) = self.path.last_mut() {
            visit.broken = broken;
        }
        Ok(())
    }

    /// Takes the last step back.
    pub fn back(&mut self) {
        self.path.pop();
        self.has_ended = false;
    }

    /// A way on, by its rule and what it changes.
    pub fn describe(&self, choice: &Choice) -> String {
        let model = self.system.model;
        let before = self.state().map(|state| Values::of(model, state)).unwrap_or_default();
        let changes = Values::of(model, &choice.state).abridged_since(&before);
        let changes = if changes.0.is_empty() { "no change".into() } else { changes.text() };
        clip(&format!("[{}] {changes}", choice.label), LONGEST_CHOICE)
    }

    /// The current state, and the invariants that it breaks.
    pub fn position(&self) -> String {
        let Some(visit) = self.path.last() else { return "The initial states:\n".into() };
        let values = Values::of(self.system.model, &visit.choice.state);
        let mut text = format!("Step {}: {}\n", self.path.len() - 1, values.beside(&visit.derived));
        for &position in &visit.broken {
            text += &format!("  {} is broken here.\n", self.invariants[position].name);
        }
        text
    }
}
