//! The model as the search sees it: initial states, successors of a state, truth of an atom.
//!
//! Threads only compute and look up. New states get their ids afterwards, on one thread and in a
//! fixed order, so nothing downstream can depend on the number of threads.

mod crew;
mod edges;
mod halt;
mod interner;
mod memory;
mod pace;
mod path;
mod state_map;
mod worker;

pub use halt::Halt;
pub use interner::StateId;
pub use state_map::StateMap;

use crate::control::Stop;
use crate::engine::Meter;
use crate::engine::fault::Site;
use crate::explicit::compiled::{Compiled, Evaluated, Machine};
use crate::options::{Deadlock, Options};
use edges::Edges;
use pace::{Pace, SEARCH_STEP};

use crew::Crew;
use interner::{Interner, LOOKAHEAD};
use sctl_spec::formula::{AtomId, Predicate};
use sctl_spec::program::{Expr, Kind};
use sctl_spec::state::State;
use worker::{Lists, Shared, Source, Worker};

/// Successor lists are kept up to this many entries even when nothing asked for that.
const ALWAYS_KEPT: usize = 1 << 18;
/// About how many words of successors one call of [`Space::expand`] should produce.
const BATCH_WORDS: usize = 1 << 17;
/// A batch is shared among threads in this many pieces, if it has at least `SHARED_BATCH` states.
const PIECES: usize = 32;
const SHARED_BATCH: usize = 256;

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
}

pub struct Space<'e> {
    pub compiled: &'e Compiled<'e>,
    pub meter: &'e Meter<'e>,
    pub initial: Vec<StateId>,
    pub named: Vec<StateId>,
    /// Keep every successor list, because it will be needed again.
    pub keep_edges: bool,
    pub tally: Tally,
    /// Every deadlock that has been expanded.
    deadlocks: StateMap<bool>,
    pub first_deadlock: Option<StateId>,
    store: Interner,
    edges: Edges,
    projection: Option<Vec<u64>>,
    on_deadlock: Deadlock,
    worker: Worker<'e>,
    pace: Pace,
    lists: Vec<Lists>,
    pub crew: Crew,
    helpers: Vec<Worker<'e>>,
    scratch: Vec<u64>,
    /// The truth of each one-state atom that calls functions, where it has been computed.
    costly_atoms: Vec<Option<StateMap<Option<bool>>>>,
}

impl<'e> Space<'e> {
    pub fn new(compiled: &'e Compiled<'e>, meter: &'e Meter<'e>, options: &Options) -> Self {
        Self {
            compiled,
            meter,
            initial: Vec::new(),
            named: Vec::new(),
            keep_edges: false,
            tally: Tally::default(),
            deadlocks: StateMap::default(),
            first_deadlock: None,
            store: Interner::new(compiled.width, if options.constant_hash { 0 } else { u64::MAX }),
            edges: Edges::default(),
            projection: None,
            on_deadlock: options.deadlock,
            worker: Worker::new(compiled),
            pace: Pace::new(compiled),
            lists: vec![Lists::default()],
            crew: Crew::new(options.threads, compiled.model.limits.stack_size()),
            helpers: Vec::new(),
            scratch: Vec::new(),
            costly_atoms: compiled
                .model
                .atoms
                .iter()
                .map(|atom| (atom.arity == 1 && has_call(&atom.body)).then(StateMap::default))
                .collect(),
        }
    }

    /// Treats states that differ only in hidden variables as one.
    pub fn ignore_hidden_variables(&mut self) {
        let hidden = self.compiled.model.variables.iter().any(|variable| variable.hidden);
        self.projection = hidden.then(|| self.compiled.bits_of(|variable| !variable.hidden));
    }

    /// Computes the initial and the named states.
    pub fn start(&mut self) -> Result<(), Halt> {
        self.start_without_named_states()?;
        self.named = self.intern_roots(Compiled::named_states)?;
        Ok(())
    }

    pub fn start_without_named_states(&mut self) -> Result<(), Halt> {
        self.initial = self.intern_roots(Compiled::initial_states)?;
        Ok(())
    }

    fn intern_roots(
        &mut self,
        list: impl Fn(&Compiled<'e>, &mut Machine<'_>) -> Evaluated<Vec<u64>>,
    ) -> Result<Vec<StateId>, Halt> {
        let states = self.paced(|space| {
            list(space.compiled, &mut space.worker.machine)
                .map_err(|_| Halt::fault(Site::Start(None)))
        })?;
        self.pace.charge(1, states.len() / self.compiled.width, self.worker.machine.steps);
        states.chunks(self.compiled.width).map(|state| self.intern(state)).collect()
    }

    /// Runs a task that lists states, with as large an allowance as it turns out to need.
    #[inline]
    fn paced<T>(&mut self, mut task: impl FnMut(&mut Self) -> Result<T, Halt>) -> Result<T, Halt> {
        loop {
            self.pace.begin(self.meter, &mut self.worker.machine)?;
            let result = task(self);
            let again = matches!(result, Err(Halt::Fault(_)))
                && self.pace.allows_more(self.meter, &self.worker.machine)?;
            self.worker.machine.allowance = self.compiled.model.limits.steps;
            if !again {
                return result;
            }
        }
    }

    /// Tells the meter of steps of the search.
    pub fn spend(&mut self, steps: u64) -> Result<(), Halt> {
        Ok(self.meter.spend(std::mem::take(&mut self.pace.owed) + steps * SEARCH_STEP)?)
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
        let (machine, store) = (&mut self.worker.machine, &self.store);
        match predicate {
            Predicate::Atom(atom) => {
                let known = &mut self.costly_atoms[atom.0];
                if let Some(truth) = known.as_ref().and_then(|known| known.get(arguments[0])) {
                    return Ok(truth);
                }
                let states = arguments.iter().map(|&state| store.state(state));
                let truth = self
                    .compiled
                    .atom(machine, atom, states)
                    .map_err(|_| Halt::fault(Site::Atom(atom, arguments.to_vec())))?;
                known.iter_mut().for_each(|known| known.set(arguments[0], Some(truth)));
                Ok(truth)
            }
            Predicate::Deadlock => {
                let state = arguments[0];
                if let Some((_, deadlock)) = self.edges.get(state) {
                    return Ok(deadlock);
                }
                self.paced(|Self { compiled, worker, store, scratch, pace, .. }| {
                    scratch.clear();
                    compiled
                        .successors(&mut worker.machine, store.state(state), scratch)
                        .map_err(|_| Halt::fault(Site::Successors(state)))?;
                    pace.charge(1, 0, worker.machine.steps);
                    Ok(scratch.is_empty())
                })
            }
        }
    }

    /// See [`Compiled::distance`].
    pub fn distance(&mut self, atom: AtomId, wanted: bool, arguments: &[StateId]) -> u64 {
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
        (BATCH_WORDS / (branching * self.compiled.width)).clamp(1, 1 + self.tally.lists as usize)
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

    /// Fills `self.lists` for successive pieces of `states`, and gives the length of a piece.
    fn compute(
        &mut self,
        states: &[StateId],
        wants: &(impl Fn(StateId) -> bool + Sync),
    ) -> Result<usize, Halt> {
        let piece = self.paced(|space| space.list(states, wants))?;
        let keep = self.keep_edges || self.compiled.uses_heap || self.edges.len() < ALWAYS_KEPT;
        states
            .chunks(piece)
            .enumerate()
            .try_for_each(|(index, states)| self.absorb(index, states, keep))?;
        self.meter.report(self.store.len());
        Ok(piece)
    }

    /// The part of [`Self::compute`] that changes nothing but `self.lists`.
    fn list(
        &mut self,
        states: &[StateId],
        wants: &(impl Fn(StateId) -> bool + Sync),
    ) -> Result<usize, Halt> {
        let helpers =
            if states.len() >= SHARED_BATCH && !self.compiled.uses_heap && self.meter.is_alone() {
                self.crew.helpers()
            } else {
                0
            };
        let piece = if helpers > 0 { states.len().div_ceil(PIECES) } else { states.len().max(1) };
        let (compiled, projection) = (self.compiled, self.projection.as_deref());
        let shared = Shared {
            compiled,
            store: &self.store,
            edges: &self.edges,
            meter: self.meter,
            projection,
        };
        if helpers > 0 {
            self.lists.resize_with(PIECES, Lists::default);
            self.helpers.resize_with(helpers, || Worker::new(compiled));
            let (workers, pieces) = (
                std::iter::once(&mut self.worker).chain(&mut self.helpers),
                states.chunks(piece).zip(&mut self.lists),
            );
            self.crew.share(workers, pieces, |worker, (states, lists)| {
                worker.expand(shared, states, wants, lists)
            });
        } else {
            self.worker.expand(shared, states, wants, &mut self.lists[0]);
        }
        let pieces = states.len().div_ceil(piece);
        self.lists[..pieces].iter_mut().find_map(|lists| lists.halt.take()).map_or(Ok(piece), Err)
    }

    /// Gives ids to the new states of one piece, and records its lists.
    fn absorb(&mut self, index: usize, states: &[StateId], keep: bool) -> Result<(), Halt> {
        let (lists, store) = (&mut self.lists[index], &mut self.store);
        self.pace.charge(states.len(), lists.targets.len() + lists.missing.len(), lists.steps);
        make_room(store, self.meter, lists.missing.len())?;
        for (number, (&(position, hash), words)) in lists
            .missing
            .iter()
            .zip(lists.missing_words.chunks_exact(self.compiled.width))
            .enumerate()
        {
            if let Some(&(_, later)) = lists.missing.get(number + LOOKAHEAD) {
                store.prefetch_slot(later);
            }
            lists.targets[position as usize] = match words {
                [only] => store.intern(&[*only], hash),
                _ => store.intern(words, hash),
            };
        }
        let mut start = 0;
        for (&state, &(end, source)) in states.iter().zip(&lists.ends) {
            let successors =
                &lists.targets[std::mem::replace(&mut start, end as usize)..end as usize];
            if source == Source::Kept {
                continue;
            }
            self.tally.lists += 1;
            if source == Source::Deadlock {
                if self.on_deadlock == Deadlock::Error && self.meter.is_armed() {
                    return Err(Halt::fault(Site::Deadlock(state)));
                }
                self.tally.deadlocks += 1;
                self.deadlocks.set(state, true);
                self.first_deadlock.get_or_insert(state);
            } else {
                self.tally.transitions += successors.len() as u64;
            }
            if keep && !self.edges.insert(state, successors, source == Source::Deadlock) {
                return Err(Halt::Stopped(Stop::Capacity));
            }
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
