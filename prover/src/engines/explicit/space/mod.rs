//! The model as the search sees it: initial states, successors of a state, truth of an atom.
//!
//! Threads only compute and look up. New states get their ids afterwards, on one thread and in a
//! fixed order, so nothing downstream can depend on the number of threads.

mod edges;
mod halt;
mod hints;
mod interner;
mod list_limit;
mod listing;
mod parallel;
mod path;
mod pool;
mod speculation;
mod state_map;
mod work;
mod worker;

pub use halt::Halt;
pub use interner::StateId;
pub use state_map::StateMap;

use super::compiled::{Compiled, Machine};
use crate::engine_api::fault::Site;
use crate::engines::explicit::tuning;
use crate::input::options::{Deadlock, Options};
use crate::limits::meter::{MemoryShare, Meter};
use crate::limits::stop::Stop;
use edges::Edges;
use interner::Interner;
use list_limit::ListLimit;
use pool::Pool;
use sctl_core::formula::{AtomId, Predicate};
use sctl_core::limits::NEVER;
use sctl_core::program::{Expr, Kind};
use sctl_core::state::State;
use sctl_core::value::Value;
use work::WorkAccount;
use worker::{Lists, Worker};

/// A transition out of a batch of states.
#[derive(Clone, Copy)]
pub struct Edge {
    /// The source's position in the batch.
    pub from: usize,
    /// The target's position among the source's successors.
    pub position: u32,
    pub to: StateId,
}

/// What has been computed so far. A list that is computed again counts again.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub lists: u64,
    pub transitions: u64,
    pub deadlocks: u64,
    /// The steps of the machine.
    pub steps: u64,
}

pub struct Space<'e> {
    pub compiled: &'e Compiled<'e>,
    pub meter: &'e Meter<'e>,
    pub initial: Vec<StateId>,
    /// False while `initial` is only the start of their list.
    pub has_all_initial: bool,
    pub named: Vec<StateId>,
    /// Keep every successor list, because it will be needed again.
    pub keep_edges: bool,
    pub tally: Tally,
    /// Every deadlock that has been expanded.
    deadlocks: StateMap<bool>,
    pub first_deadlock: Option<StateId>,
    /// The states whose successors were last listed in part, if any list ever was.
    partial: Option<StateMap<bool>>,
    list_limit: ListLimit,
    memory: MemoryShare<'e>,
    store: Interner,
    edges: Edges,
    projection: Option<Vec<u64>>,
    on_deadlock: Deadlock,
    worker: Worker<'e>,
    work: WorkAccount,
    lists: Vec<Lists>,
    pub pool: Pool,
    /// The words that the heap is given room for before threads share it.
    heap_room: usize,
    helpers: Vec<Worker<'e>>,
    scratch: Vec<u64>,
    /// For each atom that calls functions: if it is about one state, its truth where that has been computed.
    costly_atoms: Vec<Option<StateMap<Option<bool>>>>,
    /// The answers to other costly questions that are about to be asked.
    speculated: foldhash::HashMap<speculation::Question, bool>,
}

impl<'e> Space<'e> {
    pub fn new(compiled: &'e Compiled<'e>, meter: &'e Meter<'e>, options: &Options) -> Self {
        let mut worker = Worker::new(compiled);
        worker.machine.halt = meter.halt();
        Self {
            compiled,
            meter,
            initial: Vec::new(),
            has_all_initial: false,
            partial: None,
            memory: meter.memory_share(),
            heap_room: tuning::SHARED_HEAP_ROOM,
            list_limit: ListLimit::new(compiled.model.limits.steps, compiled.lists_in_part(false)),
            named: Vec::new(),
            keep_edges: false,
            tally: Tally::default(),
            deadlocks: StateMap::default(),
            first_deadlock: None,
            store: Interner::new(compiled.width, if options.constant_hash { 0 } else { u64::MAX }),
            edges: Edges::default(),
            projection: None,
            on_deadlock: options.deadlock,
            worker,
            work: WorkAccount::new(compiled),
            lists: vec![Lists::default()],
            pool: Pool::new(options.threads, compiled.model.limits.stack_size()),
            helpers: Vec::new(),
            scratch: Vec::new(),
            speculated: Default::default(),
            costly_atoms: compiled
                .model
                .atoms
                .iter()
                .map(|atom| has_call(&atom.body).then(StateMap::default))
                .collect(),
        }
    }

    /// Treats states that differ only in hidden variables as one.
    pub fn ignore_hidden_variables(&mut self) {
        let hidden = self.compiled.model.variables.iter().any(|variable| variable.hidden);
        self.projection = hidden.then(|| self.compiled.bits_of(|variable| !variable.hidden));
    }

    /// From now on, every list is whole.
    pub fn list_fully(&mut self) {
        self.list_limit.widen_fully();
        if self.partial.is_some() {
            self.edges = Edges::default();
        }
    }

    /// As [`Self::list_fully`], before any list but that of the initial states.
    pub fn never_narrow(&mut self) {
        self.list_fully();
        self.partial = None;
    }

    /// Whether some list at hand is partial.
    pub fn is_too_narrow(&self) -> bool {
        self.list_limit.cut > 0
    }

    /// Whether any list ever was.
    pub fn has_been_narrow(&self) -> bool {
        self.partial.is_some()
    }

    /// Makes the next lists longer.
    pub fn widen(&mut self) {
        self.list_limit.widen();
        self.edges = Edges::default();
    }

    /// Whether the state's latest list leaves successors out.
    #[inline]
    pub fn is_partial(&self, state: StateId) -> bool {
        self.partial.as_ref().is_some_and(|partial| partial.get(state))
    }

    /// The inputs of a step in a partial list.
    pub fn inputs_of(&mut self, from: StateId, to: StateId) -> Option<Vec<Value>> {
        self.compiled.inputs_of(
            &mut self.worker.machine,
            self.store.state(from),
            self.store.state(to),
        )
    }

    /// Limits apply to the search, not to writing down what it has found.
    pub fn lift_limits(&mut self) {
        self.meter.enforce_limits(false);
        self.worker.machine.halt = &NEVER;
    }

    /// Frees all but the states.
    pub fn forget_lists(&mut self) {
        self.edges = Edges::default();
        self.lists = vec![Lists::default()];
    }

    /// Tells the meter of steps of the search.
    pub fn spend(&mut self, steps: u64) -> Result<(), Halt> {
        Ok(self
            .meter
            .spend(std::mem::take(&mut self.work.owed) + steps * tuning::SEARCH_STEP_WORK)?)
    }

    /// The stored states in order of discovery, leaving out the first `skipped`.
    pub fn ids(&self, skipped: usize) -> impl Iterator<Item = StateId> + use<> {
        (skipped as u32..self.len() as u32).map(StateId)
    }

    /// Stores the successors of `states`.
    pub fn compute_only(&mut self, states: &[StateId]) -> Result<(), Halt> {
        self.compute(states, &|_| false).map(drop)
    }

    pub fn len(&self) -> usize {
        self.store.len()
    }

    pub fn words(&self, state: StateId) -> &[u64] {
        self.store.state(state)
    }

    pub fn machine(&mut self) -> &mut Machine<'e> {
        &mut self.worker.machine
    }

    /// The state for the plain evaluator, unless it is too large for that.
    pub fn unpack(&self, state: StateId) -> Option<State> {
        self.compiled.unpack(&self.worker.machine, self.words(state))
    }

    pub fn intern(&mut self, state: &[u64]) -> Result<StateId, Halt> {
        make_room(&mut self.store, self.meter, 1)?;
        Ok(self.store.intern(state, self.store.hash(state)))
    }

    #[inline]
    pub fn predicate(&mut self, predicate: Predicate, arguments: &[StateId]) -> Result<bool, Halt> {
        self.meter.poll()?;
        if !self.speculated.is_empty()
            && let Some(&truth) = self.speculated.get(&(predicate, arguments.into()))
        {
            return Ok(truth);
        }
        let machine = &mut self.worker.machine;
        let store = &self.store;
        match predicate {
            Predicate::Atom(atom) => {
                let mut known = self.costly_atoms[atom.0].as_mut().filter(|_| arguments.len() == 1);
                if let Some(truth) = known.as_ref().and_then(|known| known.get(arguments[0])) {
                    return Ok(truth);
                }
                let states = arguments.iter().map(|&state| store.state(state));
                let truth = self
                    .compiled
                    .atom(machine, atom, states)
                    .map_err(|_| Halt::fault(Site::Atom(atom, arguments.to_vec())))?;
                self.work.charge(0, 0, 1 + machine.steps + self.compiled.atom_steps[atom.0]);
                if let Some(known) = &mut known {
                    known.set(arguments[0], Some(truth));
                }
                Ok(truth)
            }
            Predicate::Deadlock => {
                let state = arguments[0];
                match self.edges.get(state) {
                    Some((_, deadlock)) => Ok(deadlock),
                    None => Ok(!self.is_partial(state) && !self.has_successor(state)?),
                }
            }
        }
    }

    /// See [`Compiled::distance`].
    pub fn distance(&mut self, atom: AtomId, wanted: bool, arguments: &[StateId]) -> u64 {
        // Unlike the atom, its distance has few shortcuts.
        self.work.charge(0, 0, 2 * self.compiled.atom_steps[atom.0]);
        self.compiled.distance(
            &mut self.worker.machine,
            atom,
            wanted,
            arguments.iter().map(|&state| self.store.state(state)),
        )
    }

    /// Records a deadlock that was met outside this space. False if deadlocks are errors.
    pub fn note_deadlock(&mut self, state: &[u64]) -> Result<bool, Halt> {
        let allowed = self.on_deadlock == Deadlock::Loop;
        if allowed {
            self.first_deadlock = Some(self.intern(state)?);
        }
        Ok(allowed)
    }

    /// Whether an expanded state steps to itself for want of a successor.
    pub fn is_deadlock(&self, state: StateId) -> bool {
        self.deadlocks.get(state)
    }

    /// The successors, if their list has been kept.
    #[inline]
    pub fn kept(&self, state: StateId) -> Option<&[StateId]> {
        self.edges.get(state).map(|(successors, _)| successors)
    }

    /// Appends the successors of one state, in order.
    pub fn successors(
        &mut self,
        state: StateId,
        out: &mut impl Extend<StateId>,
    ) -> Result<(), Halt> {
        match self.kept(state) {
            Some(kept) => out.extend(kept.iter().copied()),
            None => {
                self.compute(&[state], &|_| false)?;
                out.extend(self.lists[0].targets.iter().copied());
            }
        }
        Ok(())
    }

    /// Makes sure that [`Self::kept`] knows all of `states`.
    pub fn keep_all(&mut self, states: &[StateId]) -> Result<(), Halt> {
        let absent: Vec<_> =
            states.iter().copied().filter(|&state| self.kept(state).is_none()).collect();
        self.keep_edges |= !absent.is_empty();
        let mut rest = absent.as_slice();
        while !rest.is_empty() {
            let batch;
            (batch, rest) = rest.split_at(self.batch_size().min(rest.len()));
            self.compute(batch, &|_| false)?;
        }
        Ok(())
    }

    /// How many states to give [`Self::expand`] at once. It depends on the model only.
    pub fn batch_size(&self) -> usize {
        let branching = (self.tally.transitions / self.tally.lists.max(1)) as usize + 1;
        (tuning::BATCH_WORDS / (branching * self.compiled.width))
            .clamp(1, 1 + self.tally.lists as usize)
    }

    /// Appends the transitions out of `states`, in order, except some whose target `wants` refuses.
    pub fn expand(
        &mut self,
        states: &[StateId],
        wants: impl Fn(StateId) -> bool + Sync,
        out: &mut Vec<Edge>,
    ) -> Result<(), Halt> {
        let piece = self.compute(states, &wants)?;
        for (lists, offset) in self.lists.iter().zip((0..states.len()).step_by(piece)) {
            out.extend(lists.wanted.iter().map(|&(from, position)| {
                let start =
                    from.checked_sub(1).map_or(0, |previous| lists.ends[previous as usize].0);
                Edge {
                    from: offset + from as usize,
                    position: position - start,
                    to: lists.targets[position as usize],
                }
            }));
        }
        Ok(())
    }
}

fn has_call(expr: &Expr) -> bool {
    matches!(expr.kind, Kind::Call(..)) || expr.children().into_iter().any(has_call)
}

#[inline]
fn make_room(store: &mut Interner, meter: &Meter<'_>, more: usize) -> Result<(), Halt> {
    let bytes = store.shortfall(more);
    if bytes > 0 {
        if store.len() + more > Interner::CAPACITY {
            return Err(Halt::Stopped(Stop::Capacity));
        }
        meter.request(bytes)?;
        store.grow(more);
    }
    Ok(())
}
