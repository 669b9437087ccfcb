//! Follows an existential block from a state, and numbers the steps.

use super::explainer::Explainer;
use super::shown::{Loop, Route};
use super::{Cycle, Step, Witness};
use crate::describe::lines::shown;
use crate::describe::steps::Values;
use crate::support::error::Error;
use crate::view::applications::Application;
use crate::view::formula::as_stated;
use crate::view::index::{Instance, broken};
use sctl_cert_format::{LassoEnd, StateRef};
use sctl_core::formula::Modality;

impl Explainer<'_, '_> {
    pub fn follow(&mut self, instance: &Instance, start: StateRef) -> Result<Route, Error> {
        let mut states = Vec::new();
        let mut state = start;
        loop {
            match self.proof_index.application(instance, state) {
                Some(Application::Ex(next)) => {
                    return Ok(Route { states: vec![state, next], cycle: None });
                }
                Some(Application::EuR1) if let Some(tail) = self.fair_tail(instance, state)? => {
                    let mut route = self.follow(&tail, state)?;
                    if let Some(cycle) = &mut route.cycle {
                        cycle.start += states.len();
                        cycle.witnesses.iter_mut().for_each(|witness| *witness += states.len());
                    }
                    route.states.splice(..0, states);
                    return Ok(route);
                }
                Some(Application::EuR1) => {
                    states.push(state);
                    return Ok(Route { states, cycle: None });
                }
                Some(Application::EuR2(next)) => states.push(std::mem::replace(&mut state, next)),
                Some(Application::Eg(lasso, position)) => {
                    let base = states.len();
                    let path = &lasso.path.0;
                    states.extend(&path[position..]);
                    match &lasso.end {
                        LassoEnd::Proved(next) => state = *next,
                        LassoEnd::Merge { position: merge, witnesses } => {
                            // From inside the loop, the part before `position` comes last.
                            let merge = *merge as usize;
                            states.extend(path.get(merge..position).unwrap_or_default());
                            let place = |at: usize| {
                                base + if at >= position {
                                    at - position
                                } else {
                                    path.len() - position + at - merge
                                }
                            };
                            let start = place(merge.max(position));
                            let witnesses =
                                witnesses.iter().map(|&at| place(at as usize)).collect();
                            return Ok(Route {
                                cycle: Some(Loop { start, witnesses, next: states[start] }),
                                states,
                            });
                        }
                    }
                }
                _ => return broken(),
            }
        }
    }

    /// Under strong fairness, the block of single states in which a fair path goes on from its stem.
    fn fair_tail(&mut self, stem: &Instance, end: StateRef) -> Result<Option<Instance>, Error> {
        let model = self.proof_index.model;
        match (as_stated(model, stem.operator), model.formulas.modality(stem.operator)) {
            (Modality::FairEg(_), Modality::Eu(_, tail)) => {
                Ok(self.proof_index.instance(&stem.operand(tail, end))?.map(|(tail, _)| tail))
            }
            _ => Ok(None),
        }
    }

    /// Keeps track of which steps follow one another.
    fn note(&mut self, Route { states, cycle }: &Route, from: usize, rolled: usize) {
        let first = self.next_step;
        for (step, pair) in (first..).zip(states.array_windows()) {
            if step > first || from + 1 == first {
                self.arrivals.insert(step, *pair);
            }
        }
        let run = &mut self.run;
        if run.cycle.is_none() && from + 1 == run.states.len() && from + 1 == first {
            run.states.extend(&states[1..]);
            run.cycle = cycle.as_ref().map(|cycle| (from + cycle.start - rolled, cycle.next));
        }
    }

    /// The steps of a route from the step `from`, and the one that closes its loop. That takes in the
    /// `rolled` steps before `from`.
    pub fn number(
        &mut self,
        route @ Route { states, cycle }: &Route,
        from: usize,
        rolled: usize,
    ) -> Result<(Vec<Step>, Option<Cycle>), Error> {
        self.note(route, from, rolled);
        let model = self.proof_index.model;
        let first = self.next_step;
        let last = states[states.len() - 1];
        let number = |position: usize| match position {
            0 => from,
            _ if position >= states.len() => from + position - states.len() - rolled,
            _ => first + position - 1,
        };
        self.next_step += states.len() - 1;
        let mut steps = Vec::new();
        let mut previous = 0;
        for position in shown(states.len(), self.limit) {
            let before = self.proof_index.state(states[position - 1])?;
            let after = self.proof_index.state(states[position])?;
            let omitted = position - std::mem::replace(&mut previous, position) - 1;
            let values = Values::of(model, &after);
            let before = if omitted > 0 { Values::default() } else { Values::of(model, &before) };
            let derived = self.derived_at(states[position])?;
            let derived = match omitted {
                0 => derived.changed_since(&self.derived_at(states[position - 1])?),
                _ => derived,
            };
            steps.push(Step {
                derived,
                step: number(position),
                omitted,
                rule: self.proof_index.label(states[position - 1], states[position])?,
                changes: values.changed_since(&before),
                abridged: values.abridged_since(&before),
            });
            self.steps.insert(states[position], number(position));
            self.partial |= omitted > 0;
        }
        let Some(Loop { start, witnesses, next }) = cycle else { return Ok((steps, None)) };
        let witnesses =
            model.fairness.iter().zip(witnesses).filter(|(constraint, _)| !constraint.hidden);
        let fairness = witnesses
            .map(|(constraint, &at)| Witness {
                constraint: constraint.text.clone(),
                step: number(at),
            })
            .collect();
        Ok((
            steps,
            Some(Cycle {
                start: number(*start) - rolled,
                rule: self.proof_index.label(last, *next)?,
                fairness,
            }),
        ))
    }
}
