//! Words for what an engine finds amiss in a model. The plain evaluator gives a fault's cause.

use crate::describe::lines::path_text;
use crate::support::error::Error;
use crate::support::text::clip;
use sctl_core::formula::AtomId;
use sctl_core::model::{Dynamics, Model};
use sctl_core::program::VariableId;
use sctl_core::relation::Frame;
use sctl_core::state::State;
use sctl_core::system::System;
use std::collections::BTreeMap;

/// The most characters of a state in a message.
const LONGEST_STATE: usize = 2000;

/// The most variables that a message names.
const NAMED: usize = 8;

/// What was being computed when the model failed, with states as an engine names them.
#[derive(Debug)]
pub enum Site<S> {
    /// The initial and named states, or whether this is one.
    Start(Option<S>),
    Successors(S),
    Atom(AtomId, Vec<S>),
    /// A state has no successor, and that was declared an error.
    Deadlock(S),
    /// The engine contradicts itself.
    Internal(&'static str),
}

impl<S> Site<S> {
    /// The state that a path should lead to.
    pub fn state(&self) -> Option<&S> {
        match self {
            Self::Successors(state) | Self::Deadlock(state) => Some(state),
            Self::Atom(_, states) => states.last(),
            Self::Start(_) | Self::Internal(_) => None,
        }
    }
}

pub fn internal(what: &str) -> Error {
    Error::new(format!("internal error, please report it: {what}"))
}

/// `unpack` gives a state, unless it is too large for the plain evaluator.
pub fn explain<S>(
    model: &Model,
    site: &Site<S>,
    path: &[S],
    unpack: impl Fn(&S) -> Option<State>,
) -> Error {
    let mut system = System::new(model);
    let path = match path {
        [] => String::new(),
        _ => format!(
            "\nthe path to it:\n{}",
            path_text(model, path.len(), |position| unpack(&path[position])).trim_end()
        ),
    };
    let (fault, states) = match site {
        Site::Internal(what) => return internal(what),
        Site::Deadlock(state) => {
            return Error::new(format!(
                "deadlock: the state {} has no successor{path}",
                show(model, unpack(state))
            ));
        }
        Site::Start(None) => {
            (system.initial_states().and_then(|_| system.named_states()).err(), [].as_slice())
        }
        Site::Start(Some(state)) => {
            (unpack(state).and_then(|state| system.is_initial(&state).err()), [].as_slice())
        }
        Site::Successors(state) => (
            unpack(state).and_then(|state| system.successors(&state).err()),
            std::slice::from_ref(state),
        ),
        Site::Atom(atom, states) => {
            let values = states.iter().map(&unpack).collect::<Option<Vec<_>>>();
            let mut fault = values
                .and_then(|values| system.atom(*atom, &values.iter().collect::<Vec<_>>()).err());
            if let Some(fault) = &mut fault {
                fault.function.get_or_insert_with(|| model.atoms[atom.0].name.clone());
            }
            (fault, states.as_slice())
        }
    };
    let cause = fault.map_or_else(
        || "evaluation hits a limit (see --max-steps, --max-depth and --max-state-size)".into(),
        |fault| Error::from(model.sources.explain(fault)).to_string(),
    );
    let places: String = states
        .iter()
        .map(|state| format!("\nat the state {}", show(model, unpack(state))))
        .collect();
    Error::new(format!("{cause}{places}{path}"))
}

/// Why the successors of a state, or else the initial states, cannot be listed. `choices` has the
/// number of values of some slots.
pub fn too_wide(model: &Model, is_step: bool, choices: BTreeMap<VariableId, u64>) -> String {
    let frame =
        Frame { state: &model.variables, inputs: model.inputs(), width: model.variables.len() };
    let mut choices: Vec<_> = choices
        .into_iter()
        .map(|(slot, count)| (frame.variable(slot), count))
        .filter(|(variable, _)| !variable.hidden)
        .collect();
    choices.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let mut names: Vec<_> = choices
        .iter()
        .take(NAMED)
        .map(|(variable, count)| format!("`{}` ({count})", variable.name))
        .collect();
    if choices.len() > NAMED {
        names.push(format!("{} more", choices.len() - NAMED));
    }
    let cause = if names.is_empty() {
        String::new()
    } else {
        format!("; too many values are open for {}", names.join(", "))
    };
    let list = if is_step { "a state's successors" } else { "the initial states" };
    format!("{list} cannot be listed within --max-steps{cause}")
}

pub fn deadlock_warning(model: &Model, state: Option<State>) -> String {
    let meaning = match model.dynamics {
        Dynamics::Rules { .. } => "so it steps to itself",
        Dynamics::Relation(_) => "so CTL and LTL specs ignore the paths into it",
        Dynamics::Netlist(_) => {
            "since no inputs meet the constraints, so no infinite path goes through it"
        }
    };
    format!("deadlock: a state has no successor, {meaning}: {}", show(model, state))
}

fn show(model: &Model, state: Option<State>) -> String {
    state.map_or_else(
        || "(too large to show)".into(),
        |state| clip(&System::new(model).show(&state), LONGEST_STATE),
    )
}
