//! Explains a fault in the model: the plain evaluator gives the cause, and a search gives the path.

use crate::control::{Halt, Site};
use crate::error::Error;
use crate::space::{Space, StateId};
use crate::view::{clip, path_text};
use sctl_spec::model::Dynamics;
use sctl_spec::system::System;

pub fn explain(space: &mut Space<'_>, halt: Halt) -> Error {
    let site = match halt {
        Halt::Stopped(stop) => return Error::new(stop.reason()),
        Halt::Fault(site) => *site,
    };
    let model = space.engine.model;
    let mut system = System::new(model);
    let (fault, states) = match site {
        Site::Internal(what) => {
            return Error::new(format!("internal error, please report it: {what}"));
        }
        Site::Deadlock(state) => {
            let (shown, path) = (show(space, state), path(space, state));
            return Error::new(format!("deadlock: the state {shown} has no successor{path}"));
        }
        Site::Start => {
            (system.initial_states().and_then(|_| system.named_states()).err(), Vec::new())
        }
        Site::Successors(state) => {
            (space.unpack(state).and_then(|state| system.successors(&state).err()), vec![state])
        }
        Site::Atom(atom, states) => {
            let values =
                states.iter().map(|&state| space.unpack(state)).collect::<Option<Vec<_>>>();
            let mut fault = values
                .and_then(|values| system.atom(atom, &values.iter().collect::<Vec<_>>()).err());
            fault.iter_mut().for_each(|fault| {
                _ = fault.function.get_or_insert_with(|| model.atoms[atom.0].name.clone())
            });
            (fault, states)
        }
    };
    let cause = fault.map_or_else(
        || "evaluation hits a limit (see --max-steps, --max-depth and --max-state-size)".into(),
        |fault| Error::from(model.sources.explain(fault)).to_string(),
    );
    let places: String =
        states.iter().map(|&state| format!("\nat the state {}", show(space, state))).collect();
    let path = states.last().map(|&state| path(space, state)).unwrap_or_default();
    Error::new(format!("{cause}{places}{path}"))
}

pub fn deadlock_warning(space: &Space<'_>, state: StateId) -> String {
    let meaning = match space.engine.model.dynamics {
        Dynamics::Rules { .. } => "so it steps to itself",
        Dynamics::Relation(_) => "so CTL specs ignore the paths into it",
    };
    format!("deadlock: a state has no successor, {meaning}: {}", show(space, state))
}

fn show(space: &Space<'_>, state: StateId) -> String {
    space.unpack(state).map_or_else(
        || "(too large to show)".into(),
        |state| clip(&System::new(space.engine.model).show(&state), 2000),
    )
}

fn path(space: &mut Space<'_>, state: StateId) -> String {
    let path = space.path_to(state);
    let text = path_text(space.engine.model, path.len(), |position| space.unpack(path[position]));
    format!("\nthe path to it:\n{}", text.trim_end())
}
