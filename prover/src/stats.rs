//! Explores every reachable state.

use crate::control::{Control, Halt};
use crate::engine::Engine;
use crate::error::Error;
use crate::fault;
use crate::model::Model;
use crate::options::Options;
use crate::space::{Space, StateId};
use sctl_spec::formula::{AtomId, Predicate};
use sctl_spec::state::State;
use serde::Serialize;

/// The size of the reachable part of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Stats {
    /// Reachable states.
    pub states: u64,
    /// Pairs of a state and a successor. A deadlock's step to itself is not counted.
    pub transitions: u64,
    /// States without a successor.
    pub deadlocks: u64,
}

fn with_space<T: Send>(
    model: &Model,
    options: &Options,
    work: impl FnOnce(&mut Space<'_>) -> Result<T, Halt> + Send,
) -> Result<T, Error> {
    let control = Control::new(options);
    model.inner.limits.with_stack(|| {
        let engine = Engine::new(&model.inner, &model.types);
        let mut space = Space::new(&engine, &control, options);
        control.watch(|| work(&mut space)).map_err(|halt| fault::explain(&mut space, halt))
    })?
}

/// Counts the reachable states. The inner error says why that was not finished.
///
/// # Errors
/// If evaluating the model fails.
pub fn stats(model: &Model, options: &Options) -> Result<Result<Stats, String>, Error> {
    with_space(model, options, |space| match explore(space) {
        Ok(()) => Ok(Ok(Stats {
            states: space.len() as u64,
            transitions: space.tally.transitions,
            deadlocks: space.tally.deadlocks,
        })),
        Err(Halt::Stopped(stop)) => {
            Ok(Err(format!("{} after {} states", stop.reason(), space.len())))
        }
        Err(fault) => Err(fault),
    })
}

/// Ids are given in order of discovery, so they are their own queue.
fn explore(space: &mut Space<'_>) -> Result<(), Halt> {
    space.ignore_hidden_variables();
    space.start_without_named_states()?;
    let mut done = 0;
    while done < space.len() {
        let batch: Vec<_> = space.ids(done).take(space.batch_size()).collect();
        space.compute_only(&batch)?;
        done += batch.len();
    }
    Ok(())
}

/// A state, its successors, and the truth of each atom with that state for all its arguments.
type Unfolded = (State, Vec<State>, Vec<bool>);

/// The first `count` states as the compiled evaluator sees them, for comparison with the plain one.
///
/// # Errors
/// If evaluating the model fails.
pub fn unfold(model: &Model, count: usize) -> Result<Vec<Unfolded>, Error> {
    with_space(model, &Options::default(), |space| {
        space.start_without_named_states()?;
        let mut found = Vec::new();
        while let Some(state) = space.ids(found.len()).next().filter(|_| found.len() < count) {
            let mut successors: Vec<StateId> = Vec::new();
            space.successors(state, &mut successors)?;
            successors.retain(|_| !space.is_deadlock(state));
            let atoms = model.inner.atoms.iter().enumerate();
            let truths = atoms
                .map(|(id, atom)| {
                    space.predicate(Predicate::Atom(AtomId(id)), &vec![state; atom.arity])
                })
                .collect::<Result<_, _>>()?;
            let unpack =
                |state| space.unpack(state).ok_or(Halt::Stopped(crate::control::Stop::Capacity));
            found.push((
                unpack(state)?,
                successors.into_iter().map(unpack).collect::<Result<_, _>>()?,
                truths,
            ));
        }
        Ok(found)
    })
}
