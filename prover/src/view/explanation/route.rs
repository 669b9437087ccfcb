//! Follows an existential block from a state, and numbers the steps.

use super::explainer::Explainer;
use super::{Cycle, Step, Witness};
use crate::error::Error;
use crate::view::applications::Application;
use crate::view::reading::{Instance, broken};
use crate::view::steps::Values;
use sctl_cert_format::{LassoEnd, StateRef};

/// The states of a path, and its loop if it ends in one.
pub struct Route {
    pub states: Vec<StateRef>,
    pub cycle: Option<Loop>,
}

pub struct Loop {
    /// The position where it starts, and those where the constraints are met.
    pub start: usize,
    pub witnesses: Vec<usize>,
    /// The last state's successor. It may differ from the loop's first in hidden variables.
    pub next: StateRef,
}

/// The positions of a path of `length` states to show, the first excepted: both ends of it.
pub fn shown(length: usize, limit: usize) -> impl Iterator<Item = usize> {
    let head = length.min(limit / 2 + 1);
    (1..head).chain(head.max(length.saturating_sub(limit.div_ceil(2)))..length)
}

/// A lasso that the explanation has shown.
pub struct ShownLasso {
    pub states: Vec<StateRef>,
    pub start: usize,
    /// The numbers of its first two steps. The others follow the second.
    pub steps: [usize; 2],
    pub is_fair: bool,
}

impl ShownLasso {
    /// The first position from which a lasso goes the same way as this one, and the step here that it is then at.
    pub fn joined_by(&self, states: &[StateRef], start: usize) -> Option<(usize, usize)> {
        let own = &self.states[self.start..];
        let other = &states[start..];
        let is_turn = |&turn: &usize| {
            own.len() == other.len() && own[turn..].iter().chain(&own[..turn]).eq(other)
        };
        let mut theirs = start;
        let mut ours = self.start + (0..own.len()).find(is_turn)?;
        while theirs > 0 {
            let before =
                [ours.checked_sub(1), (ours == self.start).then_some(self.states.len() - 1)];
            let Some(before) = before
                .into_iter()
                .flatten()
                .find(|&before| self.states[before] == states[theirs - 1])
            else {
                break;
            };
            theirs -= 1;
            ours = before;
        }
        Some((theirs, if ours == 0 { self.steps[0] } else { self.steps[1] + ours - 1 }))
    }
}

impl Explainer<'_, '_> {
    pub fn follow(&mut self, instance: &Instance, start: StateRef) -> Result<Route, Error> {
        let mut states = Vec::new();
        let mut state = start;
        loop {
            match self.reading.application(instance, state) {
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
        let model = self.reading.model;
        let first = self.next_step;
        let last = states[states.len() - 1];
        let number = |position: usize| if position == 0 { from } else { first + position - 1 };
        self.next_step += states.len() - 1;
        let mut steps = Vec::new();
        let mut previous = 0;
        for position in shown(states.len(), self.limit) {
            let before = self.reading.state(states[position - 1])?;
            let after = self.reading.state(states[position])?;
            let omitted = position - std::mem::replace(&mut previous, position) - 1;
            let values = Values::of(model, &after);
            let before = if omitted > 0 { Values::default() } else { Values::of(model, &before) };
            steps.push(Step {
                step: number(position),
                omitted,
                rule: self.reading.label(states[position - 1], states[position])?,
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
            Some(Cycle { start: number(*start), rule: self.reading.label(last, *next)?, fairness }),
        ))
    }
}
