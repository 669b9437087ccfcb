//! Blocks for `AX`, `AR` and `AF`: the closure of the demanded states under successors.

use super::{Depth, Extractor, inconsistent};
use crate::engines::explicit::search::{Binding, Env, Tree};
use crate::engines::explicit::space::{Halt, StateId, StateMap};
use crate::support::digraph::{Digraph, Node};
use sctl_cert_format::{Proof, Rank, States};
use sctl_core::formula::{FormulaId, OperatorId};
use std::collections::BTreeMap;

/// The states of a block: those where the proof stops, and those where it takes every step.
struct Closure {
    stopping: Vec<StateId>,
    stepping: Vec<StateId>,
}

impl Extractor<'_, '_> {
    /// Everything reachable from `starts` without passing a state where `stop` is known to hold.
    fn closure(
        &mut self,
        starts: &[StateId],
        stop: FormulaId,
        binding: &Binding,
        tree: Option<Box<Tree>>,
    ) -> Result<Closure, Halt> {
        let mut closure = Closure { stopping: Vec::new(), stepping: Vec::new() };
        let mut seen = StateMap::default();
        let admit =
            |extractor: &mut Self, closure: &mut Closure, seen: &mut StateMap<bool>, here| {
                if !seen.get(here) {
                    seen.set(here, true);
                    let stops = extractor.is_known(stop, Env { binding, here })?;
                    if stops { &mut closure.stopping } else { &mut closure.stepping }.push(here);
                }
                Ok::<_, Halt>(())
            };
        for &start in starts {
            admit(self, &mut closure, &mut seen, start)?;
        }
        if self.depth == Depth::Paths {
            self.deadlock = self.deadlock.or(self
                .search
                .space
                .first_deadlock
                .filter(|_| !closure.stepping.is_empty()));
            return Ok(closure);
        }
        let tree = tree.filter(|tree| seen.get(tree.root()));
        let size = tree.as_ref().map_or(0, |tree| tree.size());
        self.table.reserve(size);
        closure.stepping.reserve(size);
        for (parent, position, state) in tree.iter().flat_map(|tree| tree.branches()) {
            self.name(parent, position, state);
            admit(self, &mut closure, &mut seen, state)?;
        }
        let mut done = 0;
        let mut edges = Vec::new();
        while done < closure.stepping.len() {
            let start = done;
            let space = &mut self.search.space;
            done = closure.stepping.len().min(start + space.batch_size());
            let uncovered = |state: &StateId| tree.as_ref().is_none_or(|tree| !tree.covers(*state));
            let batch: Vec<_> =
                closure.stepping[start..done].iter().copied().filter(uncovered).collect();
            edges.clear();
            space.expand(&batch, |state| !seen.get(state), &mut edges)?;
            for edge in &edges {
                self.name(batch[edge.from], edge.position, edge.to);
                admit(self, &mut closure, &mut seen, edge.to)?;
            }
        }
        for &state in &closure.stepping {
            self.step_from(state);
        }
        Ok(closure)
    }

    fn demand_all(
        &mut self,
        formula: FormulaId,
        binding: &[StateId],
        states: &[StateId],
    ) -> Result<(), Halt> {
        match self.depth {
            Depth::Whole if self.search.is_temporal(formula) => {
                states.iter().try_for_each(|&here| self.demand(formula, Env { binding, here }))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn ax(
        &mut self,
        binding: &Binding,
        body: FormulaId,
        states: &[StateId],
    ) -> Result<Proof, Halt> {
        let mut states = states.to_vec();
        let mut successors = Vec::new();
        states.sort_unstable();
        states.dedup();
        for &state in &states {
            successors.clear();
            self.search.space.successors(state, &mut successors)?;
            for (position, &successor) in (0..).zip(&successors) {
                self.name(state, position, successor);
            }
            self.step_from(state);
            self.demand_all(body, binding, &successors)?;
        }
        Ok(Proof::Ax(self.references(&states)))
    }

    pub(super) fn ar(
        &mut self,
        operator: OperatorId,
        binding: &Binding,
        left: FormulaId,
        right: FormulaId,
        states: &[StateId],
    ) -> Result<Proof, Halt> {
        let tree = self.search.take_tree(operator, binding);
        let Closure { stopping, stepping } = self.closure(states, left, binding, tree)?;
        self.demand_all(left, binding, &stopping)?;
        self.demand_all(right, binding, &stopping)?;
        self.demand_all(right, binding, &stepping)?;
        Ok(Proof::Ar { r1: self.references(&stepping), r2: self.references(&stopping) })
    }

    pub(super) fn af(
        &mut self,
        binding: &Binding,
        body: FormulaId,
        states: &[StateId],
        fair: bool,
    ) -> Result<Proof, Halt> {
        let Closure { stopping, stepping } = self.closure(states, body, binding, None)?;
        self.demand_all(body, binding, &stopping)?;
        let r1 = self.references(&stopping);
        let ranks = match self.depth {
            Depth::Whole => self.ranks(&stepping, fair)?,
            Depth::Paths => vec![Rank { states: self.references(&stepping), refuted: None }],
        };
        if fair {
            return Ok(Proof::FairAf { r1, ranks });
        }
        Ok(Proof::Af { r1, r2: States(ranks.into_iter().flat_map(|rank| rank.states.0).collect()) })
    }

    /// Ranks states by their components. Components of one height share a rank where they can.
    fn ranks(&mut self, states: &[StateId], fair: bool) -> Result<Vec<Rank>, Halt> {
        self.search.space.keep_all(states)?;
        let mut nodes = StateMap::<Node>::default();
        let mut graph = Digraph::default();
        for (&state, number) in states.iter().zip(1..) {
            nodes.set(state, number);
        }
        for &state in states {
            graph.push(
                self.search
                    .space
                    .kept(state)
                    .unwrap_or_default()
                    .iter()
                    .filter_map(|&next| nodes.get(next).checked_sub(1)),
            );
        }
        let components = graph.components(|_| true);
        let mut heights = vec![0_u32; states.len()];
        let mut ranks = BTreeMap::<_, Vec<StateId>>::new();
        for members in components.nodes().map(|component| components.successors(component)) {
            let below = members
                .iter()
                .flat_map(|&node| graph.successors(node))
                .map(|&next| heights[next as usize])
                .max();
            let height = below.unwrap_or(0) + 1;
            for &node in members {
                heights[node as usize] = height;
            }
            let members_states = members.iter().map(|&node| states[node as usize]);
            let refuted = match graph.is_cyclic(members) {
                true if fair => {
                    Some(self.refute_a_constraint(&members_states.clone().collect::<Vec<_>>())?)
                }
                true => return inconsistent("a proved AF has a cycle"),
                false => None,
            };
            ranks.entry((height, refuted)).or_default().extend(members_states);
        }
        let rank = |((_, refuted), members): (_, Vec<StateId>)| {
            let mut states = self.references(&members);
            states.0.sort_unstable();
            Rank { states, refuted }
        };
        Ok(ranks.into_iter().map(rank).collect())
    }

    /// The first constraint that fails at all of `states`.
    fn refute_a_constraint(&mut self, states: &[StateId]) -> Result<u32, Halt> {
        for (number, constraint) in (0..).zip(&self.search.model.fairness) {
            let refuted = !constraint.formula;
            if states.iter().try_fold(true, |all, &here| {
                Ok::<_, Halt>(all && self.is_known(refuted, Env { binding: &[], here })?)
            })? {
                return self.demand_all(refuted, &[], states).map(|()| number);
            }
        }
        inconsistent("a proved AF has a fair cycle")
    }
}
