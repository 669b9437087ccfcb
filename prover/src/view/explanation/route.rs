//! Follows an existential block from a state, and numbers the steps.

use super::explainer::Explainer;
use super::shown::{Loop, Route};
use super::{Cycle, Step, Witness};
use crate::describe::lines::shown;
use crate::describe::steps::Values;
use crate::support::error::Error;
use crate::view::applications::Application;
use crate::view::index::{Instance, broken};
use sctl_cert_format::{LassoEnd, StateRef};

impl Explainer<'_, '_> {
    pub fn follow(&mut self, instance: &Instance, start: StateRef) -> Result<Route, Error> {
        let mut states = Vec::new();
        let mut state = start;
        loop {
            match self.proof_index.application(instance, state) {
                Some(Application::Ex(next)) => {
                    return Ok(Route { states: vec![state, next], cycle: None });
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

    /// The steps of a route from the step `from`, and the one that closes its loop.
    pub fn number(
        &mut self,
        Route { states, cycle }: &Route,
        from: usize,
    ) -> Result<(Vec<Step>, Option<Cycle>), Error> {
        let model = self.proof_index.model;
        let first = self.next_step;
        let last = states[states.len() - 1];
        let number = |position: usize| if position == 0 { from } else { first + position - 1 };
        self.next_step += states.len() - 1;
        let mut steps = Vec::new();
        let mut previous = 0;
        for position in shown(states.len(), self.limit) {
            let before = self.proof_index.state(states[position - 1])?;
            let after = self.proof_index.state(states[position])?;
            let omitted = position - std::mem::replace(&mut previous, position) - 1;
            let values = Values::of(model, &after);
            let before = if omitted > 0 { Values::default() } else { Values::of(model, &before) };
            steps.push(Step {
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
                start: number(*start),
                rule: self.proof_index.label(last, *next)?,
                fairness,
            }),
        ))
    }
}
