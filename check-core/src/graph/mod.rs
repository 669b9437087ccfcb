//! The part of the model that a certificate names, rebuilt with the plain evaluator.

#[cfg(feature = "fast")]
mod batches;
#[cfg(feature = "fast")]
mod kept;
#[cfg_attr(not(feature = "fast"), path = "plain_numbering.rs")]
mod numbering;
mod table;

use crate::Options;
use crate::error::{Error, ErrorKind};
use crate::worker::Worker;
use foldhash::{HashMap, HashSet};
use numbering::Numbering;
use sctl_cert_format::StateRef;
use sctl_core::Numbered;
use sctl_core::error::{Cause, Fault};
use sctl_core::formula::Predicate;
use sctl_core::model::Model;
use sctl_core::state::State;
use sctl_core::system::System;
use std::borrow::Cow;

/// `Next(s)`, as far as the certificate names it.
pub struct Next<'g> {
    pub named: Cow<'g, [StateRef]>,
    /// No successor is missing from `named`.
    pub complete: bool,
    /// The state has no successor of its own, so it steps to itself.
    deadlock: bool,
}

/// It does not change once it is built, so all threads read it.
pub struct Graph<'a> {
    /// The model, or its product, that the part is about.
    pub model: &'a Model,
    options: &'a Options,
    states: Numbering,
    /// For each state, the successors that given inputs have been seen to lead to.
    pub given_steps: HashMap<StateRef, HashSet<StateRef>>,
    /// All initial states, or those that the certificate gives.
    pub initial: Vec<StateRef>,
    /// The states that formulas name.
    pub named: Vec<StateRef>,
    #[cfg(feature = "fast")]
    kept: kept::Kept,
    memory: usize,
}

impl<'a> Graph<'a> {
    pub(crate) fn new(model: &'a Model, options: &'a Options) -> Self {
        Self {
            model,
            options,
            states: Numbering::default(),
            given_steps: HashMap::default(),
            initial: Vec::new(),
            named: Vec::new(),
            #[cfg(feature = "fast")]
            kept: Default::default(),
            memory: 0,
        }
    }

    /// The state with this number.
    pub fn state(&self, number: StateRef) -> Result<&State, Error> {
        let missing = || Error::rejected(format!("there is no state {}", number.0));
        self.states.state(number).ok_or_else(missing)
    }

    /// The number of a state, if the part names it.
    pub fn number(&self, state: &State) -> Option<StateRef> {
        self.states.number(state)
    }

    pub(crate) fn count(&self) -> usize {
        self.states.count()
    }

    fn compute(&self, worker: &mut Worker<'_>, state: StateRef) -> Result<Numbered<State>, Error> {
        worker.system.successors(self.state(state)?).map_err(|fault| self.fault(fault, &[state]))
    }

    fn look_up(&self, state: StateRef, successors: &Numbered<State>) -> Next<'static> {
        if successors.is_empty() {
            return Next { named: vec![state].into(), complete: true, deadlock: true };
        }
        #[cfg(feature = "fast")]
        self.kept.note_live(state);
        let named = self.states.numbers(successors);
        Next { complete: named.len() == successors.len(), named: named.into(), deadlock: false }
    }

    fn list(&self, worker: &mut Worker<'_>, state: StateRef) -> Result<Next<'_>, Error> {
        #[cfg(feature = "fast")]
        if let Some(kept) = self.kept.get(state) {
            return Ok(kept);
        }
        Ok(self.look_up(state, &self.compute(worker, state)?))
    }

    /// `Next(state)`, for a rule that takes a step.
    pub(crate) fn next(&self, worker: &mut Worker<'_>, state: StateRef) -> Result<Next<'_>, Error> {
        let next = self.list(worker, state)?;
        if next.deadlock {
            worker.deadlocks.insert(state);
        }
        Ok(next)
    }

    pub(crate) fn predicate(
        &self,
        worker: &mut Worker<'_>,
        predicate: Predicate,
        arguments: &[StateRef],
    ) -> Result<bool, Error> {
        match (predicate, arguments) {
            (Predicate::Atom(atom), _) => {
                let states = arguments
                    .iter()
                    .map(|&state| self.state(state))
                    .collect::<Result<Vec<_>, _>>()?;
                worker.system.atom(atom, &states).map_err(|fault| self.fault(fault, arguments))
            }
            (Predicate::Deadlock, [state]) if self.given_steps.contains_key(state) => Ok(false),
            #[cfg(feature = "fast")]
            (Predicate::Deadlock, [state]) if self.kept.is_live(*state) => Ok(false),
            (Predicate::Deadlock, [state]) => Ok(self.list(worker, *state)?.deadlock),
            (Predicate::Deadlock, _) => Err(Error::rejected("`deadlock` takes one state")),
        }
    }

    pub(crate) fn show(&self, number: StateRef) -> String {
        let values = self.state(number).map(|state| System::new(self.model).show(state));
        format!("state {} {}", number.0, values.unwrap_or_else(|_| "(not in the table)".into()))
    }

    /// An evaluation fault is never a truth value, so it ends the check.
    pub(crate) fn fault(&self, fault: Box<Fault>, states: &[StateRef]) -> Error {
        let kind = if fault.cause == Cause::Limit { ErrorKind::Limit } else { ErrorKind::Rejected };
        let places: String =
            states.iter().map(|&state| format!("\n  at {}", self.show(state))).collect();
        Error::new(kind, format!("{}{places}", self.model.sources.explain(fault)))
    }
}
