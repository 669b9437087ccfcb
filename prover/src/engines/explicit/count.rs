//! Explores every reachable state.

use super::compiled::Compiled;
use super::space::{Halt, Space, StateId};
use crate::engine_api::count::{Count, Counted, StateCounter, Stats};
use crate::input::model::Model;
use crate::input::options::Options;
use crate::limits::meter::Meter;
use crate::limits::monitor::Monitor;
use crate::limits::stop::Stop;
use crate::support::error::Error;
use sctl_core::formula::{AtomId, Predicate};
use sctl_core::state::State;

pub struct Counter<'e> {
    space: Space<'e>,
    /// The states that have been expanded, once the initial ones are listed.
    done: Option<usize>,
}

impl<'e> Counter<'e> {
    pub fn new(compiled: &'e Compiled<'e>, meter: &'e Meter<'e>, options: &Options) -> Self {
        let mut space = Space::new(compiled, meter, options);
        space.ignore_hidden_variables();
        space.list_fully();
        Self { space, done: None }
    }

    pub fn found(&self) -> usize {
        self.space.len()
    }

    /// Ids are given in order of discovery, so they are their own queue.
    fn explore(&mut self) -> Result<(), Halt> {
        if self.done.is_none() {
            self.space.start_without_named_states()?;
        }
        let done = self.done.get_or_insert(0);
        while *done < self.space.len() {
            let batch: Vec<_> = self.space.ids(*done).take(self.space.batch_size()).collect();
            self.space.compute_only(&batch)?;
            *done += batch.len();
        }
        Ok(())
    }
}

impl StateCounter for Counter<'_> {
    fn count(&mut self) -> Result<Counted, Stop> {
        match self.explore() {
            Ok(()) => {
                let states = self.space.len() as u64;
                let tally = self.space.tally;
                Ok(Counted::All(Stats {
                    states: Count(states.into()),
                    transitions: Count(tally.transitions.into()),
                    deadlocks: Count(tally.deadlocks.into()),
                }))
            }
            Err(Halt::Stopped(stop)) => Err(stop),
            Err(halt) => {
                self.space.meter.poll()?;
                Ok(match halt {
                    Halt::TooWide(state) => Counted::Unfinished(self.space.too_wide(state)),
                    fault => Counted::Fault(self.space.explain(fault)),
                })
            }
        }
    }
}

/// A state, its successors, and the truth of each atom. An atom's arguments are the state and those
/// that were listed before it, latest first, and the first state where those run out.
type Unfolded = (State, Vec<State>, Vec<bool>);

/// The first `count` states as the compiled evaluator sees them, for comparison with the plain one.
///
/// # Errors
/// If evaluating the model fails.
pub fn unfold(model: &Model, count: usize) -> Result<Vec<Unfolded>, Error> {
    let options = Options::default();
    let monitor = Monitor::new(&options);
    model.inner.limits.with_stack(|| {
        let compiled = Compiled::new(&model.inner);
        let meter = Meter::new(&monitor, None);
        let mut space = Space::new(&compiled, &meter, &options);
        space.list_fully();
        unfold_in(&mut space, count).map_err(|halt| space.explain(halt))
    })?
}

fn unfold_in(space: &mut Space<'_>, count: usize) -> Result<Vec<Unfolded>, Halt> {
    space.start_without_named_states()?;
    let model = space.compiled.model;
    let mut found = Vec::new();
    while let Some(state) = space.ids(found.len()).next().filter(|_| found.len() < count) {
        let mut successors: Vec<StateId> = Vec::new();
        space.successors(state, &mut successors)?;
        successors.retain(|_| !space.is_deadlock(state));
        let truth = |(id, atom): (usize, &sctl_core::model::Atom)| {
            let arguments: Vec<_> = (0..atom.arity)
                .filter_map(|back| space.ids(found.len().saturating_sub(back)).next())
                .collect();
            space.predicate(Predicate::Atom(AtomId(id)), &arguments)
        };
        let truths = model.atoms.iter().enumerate().map(truth).collect::<Result<_, _>>()?;
        let unpack = |state| space.unpack(state).ok_or(Stop::Capacity);
        found.push((
            unpack(state)?,
            successors.into_iter().map(unpack).collect::<Result<_, _>>()?,
            truths,
        ));
    }
    Ok(found)
}
