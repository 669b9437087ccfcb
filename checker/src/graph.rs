//! The part of the model that a certificate names, rebuilt with the plain evaluator.

use crate::Options;
use crate::error::{Error, ErrorKind};
use foldhash::{HashMap, HashSet};
use sctl_cert_format::{Part, StateName, StateRef};
use sctl_spec::Numbered;
use sctl_spec::error::{Cause, Fault};
use sctl_spec::formula::Predicate;
use sctl_spec::model::Model;
use sctl_spec::state::State;
use sctl_spec::system::System;
use std::collections::BTreeSet;
use std::rc::Rc;

/// What a state or a successor list costs in bytes, beside its contents.
const OVERHEAD: usize = 96;

/// `Next(s)`, as far as the certificate names it.
#[derive(Clone)]
pub struct Next {
    pub named: Rc<[StateRef]>,
    /// No successor is missing from `named`.
    pub complete: bool,
    /// The state has no successor of its own, so it steps to itself.
    deadlock: bool,
}

pub struct Graph<'a> {
    pub system: System<'a>,
    options: &'a Options,
    states: Vec<State>,
    /// The inverse of `states`. Keys are compared byte for byte.
    numbers: HashMap<State, StateRef>,
    next: Vec<Option<Next>>,
    /// For each state, the successors that given inputs have been seen to lead to.
    pub given_steps: HashMap<StateRef, HashSet<StateRef>>,
    /// All initial states, or those that the certificate gives.
    pub initial: Vec<StateRef>,
    pub named: Vec<StateRef>,
    /// The deadlocks whose step to themselves a rule has used.
    pub deadlocks: BTreeSet<StateRef>,
    memory: usize,
}

impl<'a> Graph<'a> {
    /// Numbers the model's own states, then computes each state of the table from its parent.
    pub fn build(model: &'a Model, part: &Part, options: &'a Options) -> Result<Self, Error> {
        let mut graph = Self {
            system: System::new(model),
            options,
            states: Vec::new(),
            numbers: HashMap::default(),
            next: Vec::new(),
            given_steps: HashMap::default(),
            initial: Vec::new(),
            named: Vec::new(),
            deadlocks: BTreeSet::new(),
            memory: 0,
        };
        match &part.given {
            Some(given) => crate::sets::add_given(&mut graph, model, given)?,
            None => {
                let initial =
                    graph.system.initial_states().map_err(|fault| graph.fault(fault, &[]))?;
                graph.add_roots(initial)?;
            }
        }
        for siblings in part.states.chunk_by(|a, b| a.parent == b.parent) {
            graph.add_siblings(siblings).map_err(|error| error.within("the table of states"))?;
        }
        Ok(graph)
    }

    /// Numbers these initial states, and then the states that formulas name.
    pub fn add_roots(&mut self, initial: Vec<State>) -> Result<(), Error> {
        self.initial =
            initial.into_iter().map(|state| self.add_new(state)).collect::<Result<_, _>>()?;
        let named = self.system.named_states().map_err(|fault| self.fault(fault, &[]))?;
        self.named = named.into_iter().map(|state| self.add(state)).collect::<Result<_, _>>()?;
        Ok(())
    }

    pub fn add_new(&mut self, state: State) -> Result<StateRef, Error> {
        let (count, number) = (self.states.len(), self.add(state)?);
        if self.states.len() == count {
            return Err(Error::rejected(format!("{} is named twice", self.show(number))));
        }
        Ok(number)
    }

    fn add_siblings(&mut self, siblings: &[StateName]) -> Result<(), Error> {
        let Some(&StateName { parent, .. }) = siblings.first() else { return Ok(()) };
        let successors = self.compute(parent)?;
        for StateName { successor: position, .. } in siblings {
            let Some(state) = successors.get_index(*position as usize) else {
                return Err(Error::rejected(format!(
                    "{} has no successor {position}",
                    self.show(parent)
                )));
            };
            self.add_new(state.clone())?;
        }
        // An incomplete list may gain names later in the table, so it is not kept yet.
        let next = self.look_up(parent, &successors);
        if next.complete { self.keep(parent, &next) } else { Ok(()) }
    }

    fn add(&mut self, state: State) -> Result<StateRef, Error> {
        self.charge(state.size() + OVERHEAD)?;
        let fresh = u32::try_from(self.states.len())
            .map_err(|_| Error::new(ErrorKind::Limit, "there are too many states"))?;
        Ok(*self.numbers.entry(state).or_insert_with_key(|state| {
            self.states.push(state.clone());
            self.next.push(None);
            StateRef(fresh)
        }))
    }

    fn charge(&mut self, bytes: usize) -> Result<(), Error> {
        self.memory = self.memory.saturating_add(bytes);
        self.options.progress.set(self.states.len(), self.memory);
        if self.memory > self.options.memory {
            return Err(Error::limit(
                "the states take too much memory",
                "--max-memory",
                self.options.memory,
            ));
        }
        Ok(())
    }

    pub fn state(&self, number: StateRef) -> Result<&State, Error> {
        numbered(&self.states, number)
    }

    pub fn count(&self) -> usize {
        self.states.len()
    }

    fn compute(&mut self, state: StateRef) -> Result<Numbered<State>, Error> {
        self.system
            .successors(numbered(&self.states, state)?)
            .map_err(|fault| self.fault(fault, &[state]))
    }

    fn look_up(&self, state: StateRef, successors: &Numbered<State>) -> Next {
        if successors.is_empty() {
            return Next { named: Rc::new([state]), complete: true, deadlock: true };
        }
        let named: Rc<[StateRef]> =
            successors.iter().filter_map(|next| self.numbers.get(next).copied()).collect();
        Next { complete: named.len() == successors.len(), named, deadlock: false }
    }

    fn keep(&mut self, state: StateRef, next: &Next) -> Result<(), Error> {
        if let Some(slot) = self.next.get_mut(state.0 as usize) {
            *slot = Some(next.clone());
        }
        self.charge(size_of_val(&*next.named) + OVERHEAD)
    }

    fn cached(&mut self, state: StateRef) -> Result<Next, Error> {
        if let Some(Some(next)) = self.next.get(state.0 as usize) {
            return Ok(next.clone());
        }
        let successors = self.compute(state)?;
        let next = self.look_up(state, &successors);
        self.keep(state, &next).map(|()| next)
    }

    /// `Next(state)`, for a rule that takes a step.
    pub fn next(&mut self, state: StateRef) -> Result<Next, Error> {
        let next = self.cached(state)?;
        self.deadlocks.extend(next.deadlock.then_some(state));
        Ok(next)
    }

    pub fn predicate(
        &mut self,
        predicate: Predicate,
        arguments: &[StateRef],
    ) -> Result<bool, Error> {
        match (predicate, arguments) {
            (Predicate::Atom(atom), _) => {
                let states = arguments.iter().map(|&state| numbered(&self.states, state));
                let states = states.collect::<Result<Vec<_>, _>>()?;
                self.system.atom(atom, &states).map_err(|fault| self.fault(fault, arguments))
            }
            (Predicate::Deadlock, [state]) if self.given_steps.contains_key(state) => Ok(false),
            (Predicate::Deadlock, [state]) => Ok(self.cached(*state)?.deadlock),
            (Predicate::Deadlock, _) => Err(Error::rejected("`deadlock` takes one state")),
        }
    }

    pub fn show(&self, number: StateRef) -> String {
        let values = self.state(number).map(|state| self.system.show(state));
        format!("state {} {}", number.0, values.unwrap_or_else(|_| "(not in the table)".into()))
    }

    /// An evaluation fault is never a truth value, so it ends the check.
    pub fn fault(&self, fault: Box<Fault>, states: &[StateRef]) -> Error {
        let kind = if fault.cause == Cause::Limit { ErrorKind::Limit } else { ErrorKind::Rejected };
        let places: String =
            states.iter().map(|&state| format!("\n  at {}", self.show(state))).collect();
        Error::new(kind, format!("{}{places}", self.system.model.sources.explain(fault)))
    }
}

fn numbered(states: &[State], StateRef(number): StateRef) -> Result<&State, Error> {
    states
        .get(number as usize)
        .ok_or_else(|| Error::rejected(format!("there is no state {number}")))
}
