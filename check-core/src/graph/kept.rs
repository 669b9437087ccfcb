//! Successor lists that will be used again. Any that is not here is computed when it is needed.

use super::batches::BATCH;
use super::{Graph, Next};
use crate::worker::Worker;
use sctl_cert_format::{Part, Proof, StateRef};
use sctl_core::Numbered;
use sctl_core::state::State;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Up to this many bytes, a list that the table has needed is kept even for a single rule.
const SPARE: usize = 32 << 20;
/// Lists may take this fraction of the limit on memory.
const SHARE: usize = 4;

struct List {
    /// Where it ends among the targets. It starts where the one before ends.
    end: usize,
    complete: bool,
    deadlock: bool,
}

#[derive(Default)]
pub struct Kept {
    /// For each state: how many rules step from it, one more than the position of its list, and whether
    /// it has been seen to have a successor.
    uses: Vec<u8>,
    positions: Vec<u32>,
    live: Vec<AtomicBool>,
    lists: Vec<List>,
    targets: Vec<StateRef>,
    room: usize,
}

/// Visits the state of each rule that takes a step.
fn sources(proof: &Proof, visit: impl FnMut(&StateRef)) {
    match proof {
        Proof::Ex(steps) | Proof::Eu { r2: steps, .. } => {
            steps.iter().map(|step| &step.from).for_each(visit);
        }
        Proof::Ax(states) | Proof::Ar { r1: states, .. } | Proof::Af { r2: states, .. } => {
            states.0.iter().for_each(visit);
        }
        Proof::Eg(lassos) | Proof::FairEg(lassos) => {
            lassos.iter().flat_map(|lasso| &lasso.path.0).for_each(visit);
        }
        Proof::FairAf { ranks, .. } => ranks.iter().flat_map(|rank| &rank.states.0).for_each(visit),
    }
}

impl Kept {
    /// `graph` has all its states but the table's.
    pub fn new(graph: &Graph<'_>, part: &Part) -> Self {
        let count = graph.count() + part.states.len();
        let mut uses = vec![0_u8; count];
        for block in &part.blocks {
            // A state with given steps may have too many others to list.
            sources(&block.proof, |state| {
                if let Some(uses) = uses
                    .get_mut(state.0 as usize)
                    .filter(|_| !graph.given_steps.contains_key(state))
                {
                    *uses = uses.saturating_add(1);
                }
            });
        }
        let live = std::iter::repeat_with(AtomicBool::default).take(count).collect();
        Self {
            uses,
            positions: vec![0; count],
            live,
            room: graph.options.memory / SHARE,
            ..Self::default()
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.lists.as_slice()) + size_of_val(self.targets.as_slice())
    }

    pub fn has_room(&self) -> bool {
        self.bytes() < self.room
    }

    /// Whether a list that is at hand is worth keeping.
    pub fn wants(&self, state: StateRef) -> bool {
        let enough = if self.bytes() < SPARE { 1 } else { 2 };
        self.has_room() && self.uses.get(state.0 as usize).is_some_and(|&uses| uses >= enough)
    }

    /// The states that several rules step from, and that have no list yet.
    pub fn missing(&self) -> Vec<StateRef> {
        let each = (0..=u32::MAX).zip(self.uses.iter().zip(&self.positions));
        each.filter(|&(_, (&uses, &position))| uses > 1 && position == 0)
            .map(|(number, _)| StateRef(number))
            .collect()
    }

    pub fn insert(&mut self, state: StateRef, &Next { ref named, complete, deadlock }: &Next<'_>) {
        if let (Some(position), Ok(new)) =
            (self.positions.get_mut(state.0 as usize), u32::try_from(self.lists.len() + 1))
        {
            self.targets.extend_from_slice(named);
            self.lists.push(List { end: self.targets.len(), complete, deadlock });
            *position = new;
        }
    }

    pub fn get(&self, state: StateRef) -> Option<Next<'_>> {
        let (&List { end, complete, deadlock }, before) =
            self.lists.get(..*self.positions.get(state.0 as usize)? as usize)?.split_last()?;
        let named = self.targets.get(before.last().map_or(0, |list| list.end)..end)?;
        Some(Next { named: named.into(), complete, deadlock })
    }

    pub fn note_live(&self, state: StateRef) {
        if let Some(live) = self.live.get(state.0 as usize) {
            live.store(true, Relaxed);
        }
    }

    pub fn is_live(&self, state: StateRef) -> bool {
        self.live.get(state.0 as usize).is_some_and(|live| live.load(Relaxed))
    }
}

impl Graph<'_> {
    /// Keeps lists that the table has needed.
    pub(super) fn keep(&mut self, worker: &mut Worker<'_>, lists: &[(StateRef, Numbered<State>)]) {
        let found =
            worker.all(lists, |_, _, (parent, successors)| Ok(self.look_up(*parent, successors)));
        // An incomplete list may gain names later in the table.
        for ((parent, _), next) in lists.iter().zip(found.0).filter(|(_, next)| next.complete) {
            self.kept.insert(*parent, &next);
        }
    }

    /// Computes the lists that several rules will use. A fault is left for the first of those to meet.
    pub(super) fn keep_the_rest(&mut self, worker: &mut Worker<'_>) {
        let wanted = self.kept.missing();
        let mut rest = wanted.as_slice();
        while !rest.is_empty() && self.kept.has_room() {
            let batch = rest.get(..BATCH).unwrap_or(rest);
            let found = worker.some(
                batch,
                |next: &Next<'_>| size_of_val(&*next.named),
                |worker, _, &state| Ok(self.look_up(state, &self.compute(worker, state)?)),
            );
            for (&state, next) in batch.iter().zip(&found.0) {
                self.kept.insert(state, next);
            }
            rest = rest.get(found.0.len()..).filter(|_| found.1.is_none()).unwrap_or_default();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Error, Options};
    use sctl_cert_format::{Block, OperatorRef, StateName, States};

    /// The bytes of one list.
    const EACH: usize = size_of::<List>() + 51 * size_of::<StateRef>();

    /// In a ring of 1,000 states, each from 100 on also steps to the first 50. `blocks` blocks step
    /// from the odd ones among them, of which so many get a list, in so many bytes.
    fn kept(blocks: usize, memory: usize) -> Result<(usize, usize), Error> {
        let text = b"(core m) (variable n int 0) (rules
            (rule _ () true (:= n ((n + 1) mod 1000))) (rule _ () (n >= 100) (:= n (any (range 1 50)))))";
        let options = Options { memory, ..Options::default() };
        let model = sctl_core::syntax::parse("m.core".as_ref(), text, &[], &options.limits)?;
        let used = Vec::from_iter((101..1000).step_by(2).map(StateRef));
        let proof = Proof::Ax(States(used.clone()));
        let name = |parent| StateName { parent, successor: 0 };
        let part = Part {
            states: (0..999).map(StateRef).map(name).collect(),
            blocks: vec![Block { operator: OperatorRef(0), binding: Vec::new(), proof }; blocks],
            ..Part::default()
        };
        let mut worker = Worker::new(&model, None);
        let mut graph = Graph::new(&model, &options);
        graph.add_listed_roots(&mut worker)?;
        graph.complete(&mut worker, &part)?;
        let kept = graph.kept;
        Ok((used.into_iter().filter_map(|state| kept.get(state)).count(), kept.bytes()))
    }

    #[test]
    fn lists_are_kept_for_the_rules_that_need_them_while_there_is_room() -> Result<(), Error> {
        // The table does not step from the last state, so it takes two rules to get that one a list.
        for (blocks, memory, lists) in [
            (0, usize::MAX, 0),
            (1, usize::MAX, 449),
            (2, usize::MAX, 450),
            (2, SHARE * 100 * EACH, 100),
        ] {
            assert_eq!(kept(blocks, memory)?, (lists, lists * EACH));
        }
        Ok(())
    }
}
