//! Blocks for `EX`, `EU` and `EG`: the search's links, followed.

use super::{Extractor, inconsistent};
use crate::engines::explicit::search::{Binding, Env, Link, Table};
use crate::engines::explicit::space::{Halt, StateId, StateMap};
use sctl_cert_format::{Lasso, LassoEnd, Proof, Step};
use sctl_core::formula::{FormulaId, OperatorId};

impl Extractor<'_, '_> {
    fn table(&self, operator: OperatorId, binding: &Binding) -> Result<&Table, Halt> {
        self.search
            .results(operator, binding)
            .map_or_else(|| inconsistent("a demanded operator was never searched"), Ok)
    }

    fn step(&mut self, from: StateId, to: StateId) -> Result<Step, Halt> {
        let space = &self.search.space;
        if space.is_partial(from) || space.compiled.batches() > 1 && !space.is_deadlock(from) {
            self.number(to);
            self.unlisted.insert((from, to));
        } else if self.numbers.get(to) == 0 {
            let mut successors = smallvec::SmallVec::<[StateId; 32]>::new();
            self.search.space.successors(from, &mut successors)?;
            let Some(position) = successors.iter().position(|&successor| successor == to) else {
                return inconsistent("a link is no step");
            };
            self.name(from, position as u32, to);
        }
        self.step_from(from);
        Ok(Step { from: self.reference(from), to: self.reference(to) })
    }

    /// Follows links from `start` through states that are not `done`, and marks them. Gives those
    /// that step on, then the state where the links stop.
    fn follow(
        &self,
        operator: OperatorId,
        binding: &Binding,
        start: StateId,
        done: &mut StateMap<bool>,
    ) -> Result<(Vec<StateId>, StateId), Halt> {
        let links = &self.table(operator, binding)?.links;
        let mut stem = Vec::new();
        let mut state = start;
        while let (false, Link::Step(next)) = (done.get(state), links.get(state)) {
            done.set(state, true);
            stem.push(std::mem::replace(&mut state, next));
        }
        Ok((stem, state))
    }

    /// Names each state after the first of `path` and then `end`, and demands `body` along `path`.
    fn steps(
        &mut self,
        path: &[StateId],
        end: StateId,
        body: FormulaId,
        binding: &Binding,
        steps: &mut Vec<Step>,
    ) -> Result<(), Halt> {
        let targets = path.iter().skip(1).chain([&end]);
        for (&here, &to) in path.iter().zip(targets) {
            self.demand(body, Env { binding, here })?;
            steps.push(self.step(here, to)?);
        }
        Ok(())
    }

    pub(super) fn ex(
        &mut self,
        operator: OperatorId,
        binding: &Binding,
        body: FormulaId,
        states: &[StateId],
    ) -> Result<Proof, Halt> {
        let mut steps = Vec::new();
        let mut done = StateMap::default();
        for &state in states {
            if let (false, Link::Step(here)) =
                (done.get(state), self.table(operator, binding)?.links.get(state))
            {
                done.set(state, true);
                steps.push(self.step(state, here)?);
                self.demand(body, Env { binding, here })?;
            }
        }
        Ok(Proof::Ex(steps))
    }

    pub(super) fn eu(
        &mut self,
        operator: OperatorId,
        binding: &Binding,
        left: FormulaId,
        right: FormulaId,
        states: &[StateId],
    ) -> Result<Proof, Halt> {
        let mut r1 = Vec::new();
        let mut r2 = Vec::new();
        let mut done = StateMap::default();
        for &start in states {
            let (stem, end) = self.follow(operator, binding, start, &mut done)?;
            let first = r2.len();
            self.steps(&stem, end, left, binding, &mut r2)?;
            r2[first..].reverse();
            if !done.get(end) {
                done.set(end, true);
                self.demand(right, Env { binding, here: end })?;
                r1.push(end);
            }
        }
        Ok(Proof::Eu { r1: self.references(&r1), r2 })
    }

    pub(super) fn eg(
        &mut self,
        operator: OperatorId,
        binding: &Binding,
        body: FormulaId,
        states: &[StateId],
    ) -> Result<Vec<Lasso>, Halt> {
        let mut lassos = Vec::new();
        let mut done = StateMap::default();
        for &start in states {
            let (mut path, entry) = self.follow(operator, binding, start, &mut done)?;
            let table = self.table(operator, binding)?;
            let position = path.len() as u32;
            let mut witnesses = None;
            if let (false, Link::OnLoop(number)) = (done.get(entry), table.links.get(entry)) {
                // The loop is turned so that it begins where the stem meets it.
                let cycle = &table.loops[number as usize];
                let turn = cycle.states.iter().position(|&state| state == entry).unwrap_or(0);
                let length = cycle.states.len() as u32;
                path.extend(cycle.states[turn..].iter().chain(&cycle.states[..turn]));
                for &state in &cycle.states {
                    done.set(state, true);
                }
                witnesses = Some(
                    cycle
                        .witnesses
                        .iter()
                        .map(|witness| position + (witness + length - turn as u32) % length)
                        .collect::<Vec<_>>(),
                );
            }
            self.steps(&path, entry, body, binding, &mut Vec::new())?;
            for (constraint, &witness) in
                self.search.model.fairness.iter().zip(witnesses.iter().flatten())
            {
                self.demand(
                    constraint.formula,
                    Env { binding: &[], here: path[witness as usize] },
                )?;
            }
            let end = witnesses.map_or(LassoEnd::Proved(self.reference(entry)), |witnesses| {
                LassoEnd::Merge { position, witnesses }
            });
            if !path.is_empty() {
                lassos.push(Lasso { path: self.references(&path), end });
            }
        }
        Ok(lassos)
    }
}
