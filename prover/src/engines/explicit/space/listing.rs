//! Lists initial states and successors, and gives new states their ids.

use super::halt::{Halt, site, unlisted};
use super::interner::StateId;
use super::worker::{Lists, Shared, Source};
use super::{Space, make_room};
use crate::engine_api::fault::Site;
use crate::engines::explicit::tuning;
use crate::limits::stop::Stop;

impl Space<'_> {
    /// Computes the initial and the named states.
    pub fn start(&mut self) -> Result<(), Halt> {
        self.start_without_named_states()?;
        let mut words = Vec::new();
        self.compiled
            .named_states(&mut self.worker.machine, &mut words)
            .map_err(|_| Halt::fault(Site::Start(None)))?;
        self.named = self.intern_all(&words)?;
        Ok(())
    }

    pub fn start_without_named_states(&mut self) -> Result<(), Halt> {
        let (words, is_whole) =
            self.paced(false, |Self { compiled, worker, list_limit, .. }| {
                let mut words = Vec::new();
                match compiled.initial_states(&mut worker.machine, &mut words) {
                    Ok(()) => Ok((words, true)),
                    Err(_)
                        if worker.machine.is_spent()
                            && list_limit.is_narrow()
                            && !words.is_empty() =>
                    {
                        Ok((words, false))
                    }
                    Err(_) => Err(unlisted(&worker.machine, None)),
                }
            })?;
        self.work.charge(1, words.len() / self.compiled.width, self.worker.machine.steps);
        self.initial = self.intern_all(&words)?;
        self.has_all_initial = is_whole;
        if !is_whole {
            self.partial.get_or_insert_default();
            self.list_limit.cut += 1;
        }
        Ok(())
    }

    fn intern_all(&mut self, words: &[u64]) -> Result<Vec<StateId>, Halt> {
        make_room(&mut self.store, self.meter, words.len() / self.compiled.width)?;
        words
            .chunks(self.compiled.width)
            .map(|state| self.meter.poll().map_err(Halt::from).and_then(|()| self.intern(state)))
            .collect()
    }

    /// Runs a task that lists successors or initial states, with as large an allowance as it turns out to need.
    #[inline]
    fn paced<T>(
        &mut self,
        successors: bool,
        mut task: impl FnMut(&mut Self) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let in_part = self.compiled.lists_in_part(successors);
        loop {
            if in_part
                && (self.list_limit.is_narrow() || self.partial.is_some())
                && self.list_limit.is_costly()
            {
                self.meter.wait_until_alone()?;
            }
            let most =
                if in_part { self.list_limit.steps() } else { self.compiled.model.limits.steps };
            let paced = self.work.begin(self.meter, most)?;
            let allowance = if in_part && self.list_limit.is_narrow() { most } else { paced };
            self.worker.machine.allowance = allowance;
            let result = task(self);
            self.worker.machine.allowance = self.compiled.model.limits.steps;
            let Err(Halt::TooWide(state)) = result else { return result };
            if allowance < most {
                self.work.allow_more(self.meter)?;
            } else if !in_part {
                return Err(Halt::fault(site(state)));
            } else if !self.list_limit.narrow() {
                self.work.charge(0, 0, allowance);
                return Err(if self.list_limit.is_narrow() {
                    Halt::TooNarrow
                } else {
                    Halt::TooWide(state)
                });
            }
        }
    }

    /// Its successors get no ids.
    pub(super) fn has_successor(&mut self, state: StateId) -> Result<bool, Halt> {
        self.paced(true, |Self { compiled, worker, store, scratch, work, list_limit, .. }| {
            scratch.clear();
            let listed = compiled.successors(&mut worker.machine, store.state(state), scratch);
            if listed.is_err()
                && !(worker.machine.is_spent()
                    && compiled.lists_in_part(true)
                    && list_limit.is_narrow()
                    && !scratch.is_empty())
            {
                return Err(unlisted(&worker.machine, Some(state)));
            }
            work.charge(1, 0, worker.machine.steps);
            Ok(!scratch.is_empty())
        })
    }

    /// Fills `self.lists` for successive pieces of `states`, and gives the length of a piece.
    pub(super) fn compute(
        &mut self,
        states: &[StateId],
        wants: &(impl Fn(StateId) -> bool + Sync),
    ) -> Result<usize, Halt> {
        let piece = self.paced(true, |space| space.list(states, wants))?;
        let keep = self.keep_edges
            || self.compiled.uses_heap
            || self.edges.len() < tuning::ALWAYS_KEPT_EDGES;
        for (index, states) in states.chunks(piece).enumerate() {
            self.absorb(index, states, keep)?;
        }
        self.meter.report(self.store.len());
        let words = self.worker.machine.heap.len() * size_of::<u64>();
        self.memory.set(self.store.bytes() + self.edges.len() * size_of::<StateId>() + words);
        Ok(piece)
    }

    /// The part of [`Self::compute`] that changes nothing but `self.lists`.
    fn list(
        &mut self,
        states: &[StateId],
        wants: &(impl Fn(StateId) -> bool + Sync),
    ) -> Result<usize, Halt> {
        let is_large = states.len() >= tuning::PARALLEL_BATCH_STATES
            || states.len() > 1
                && states.len() as u64 * self.tally.steps
                    > tuning::PARALLEL_BATCH_STEPS * self.tally.lists;
        let room = self.list_limit.room().filter(|_| self.compiled.lists_in_part(true));
        let is_shared = is_large && room.is_none() && self.has_helpers();
        let piece = if is_shared {
            states.len().div_ceil(tuning::BATCH_PIECES)
        } else {
            states.len().max(1)
        };
        self.lists.resize_with(
            self.lists.len().max(if is_shared { tuning::BATCH_PIECES } else { 1 }),
            Lists::default,
        );
        let Self {
            compiled,
            meter,
            ref store,
            ref edges,
            ref projection,
            ref mut lists,
            ref pool,
            ref mut worker,
            ref mut helpers,
            ref mut heap_room,
            ..
        } = *self;
        let shared =
            Shared { compiled, store, edges, meter, projection: projection.as_deref(), room };
        if is_shared {
            super::parallel::ParallelBatch { compiled, pool, worker, helpers, heap_room }.share(
                states,
                piece,
                lists,
                |worker, states, lists| worker.expand(shared, states, wants, lists),
            );
        } else {
            worker.expand(shared, states, wants, &mut lists[0]);
        }
        let pieces = states.len().div_ceil(piece);
        lists[..pieces].iter_mut().find_map(|lists| lists.halt.take()).map_or(Ok(piece), Err)
    }

    /// Gives ids to the new states of one piece, and records its lists.
    fn absorb(&mut self, index: usize, states: &[StateId], keep: bool) -> Result<(), Halt> {
        let lists = &mut self.lists[index];
        let store = &mut self.store;
        self.work.charge(states.len(), lists.targets.len() + lists.missing.len(), lists.steps);
        self.tally.steps += lists.steps as u64;
        make_room(store, self.meter, lists.missing.len())?;
        for (number, (&(position, hash), words)) in lists
            .missing
            .iter()
            .zip(lists.missing_words.chunks_exact(self.compiled.width))
            .enumerate()
        {
            if let Some(&(_, later)) = lists.missing.get(number + tuning::PREFETCH_DISTANCE) {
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
                if self.on_deadlock == crate::input::options::Deadlock::Error
                    && self.meter.enforces_limits()
                {
                    return Err(Halt::fault(Site::Deadlock(state)));
                }
                self.tally.deadlocks += 1;
                self.deadlocks.set(state, true);
                self.first_deadlock.get_or_insert(state);
            } else {
                self.tally.transitions += successors.len() as u64;
            }
            if source == Source::Partial || self.partial.is_some() {
                self.partial.get_or_insert_default().set(state, source == Source::Partial);
                self.list_limit.cut += usize::from(source == Source::Partial);
            }
            if keep && !self.edges.insert(state, successors, source == Source::Deadlock) {
                return Err(Halt::Stopped(Stop::Capacity));
            }
        }
        Ok(())
    }
}
