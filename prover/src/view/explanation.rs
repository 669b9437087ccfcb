//! The paths in a proof, nested as its formula is: a counterexample, or a witness.

use super::formula::{Names, Style, needs_name, predicate_name, print};
use super::reading::{Application, Instance, Member, Reading, Sequent, broken};
use super::steps::Values;
use crate::error::Error;
use foldhash::{HashMap, HashSet};
use sctl_cert_format::{LassoEnd, StateRef};
use sctl_spec::formula::{Formula, FormulaId, Formulas, Modality, Predicate};
use serde::Serialize;

/// The most reasons in one explanation, and the most paths within one another.
const REASONS: usize = 10_000;
const NESTING: usize = 32;

/// Why a claim holds at an initial state. Steps are numbered from 0 through the whole explanation.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Explanation {
    /// The variables at step 0.
    pub initial: Values,
    /// What holds there.
    pub reasons: Vec<Reason>,
    /// Some steps or reasons are left out.
    pub partial: bool,
}

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Reason {
    Atom {
        text: String,
        atom: String,
        holds: bool,
        steps: Vec<usize>,
    },
    /// Something that no single path shows.
    Fact {
        text: String,
        step: usize,
    },
    Path(Path),
}

#[derive(Clone, Debug, Serialize)]
pub struct Path {
    pub text: String,
    /// The step that the path starts from.
    pub from: usize,
    pub steps: Vec<Step>,
    #[serde(rename = "loop")]
    pub cycle: Option<Cycle>,
    /// What holds along the path, and at its end.
    pub reasons: Vec<Reason>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Step {
    pub step: usize,
    /// How many steps before this one are left out. After a gap, `changes` has every variable.
    pub omitted: usize,
    pub rule: String,
    pub changes: Values,
}

/// The step that closes a loop.
#[derive(Clone, Debug, Serialize)]
pub struct Cycle {
    pub start: usize,
    pub rule: String,
    pub fairness: Vec<Witness>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Witness {
    pub constraint: String,
    pub step: usize,
}

/// Where in a path its loop starts, and where each constraint is met.
struct LoopPositions {
    start: usize,
    witnesses: Vec<usize>,
}

struct Explainer<'r, 'c> {
    reading: &'r mut Reading<'c>,
    limit: usize,
    /// The latest step at which each state was shown.
    steps: HashMap<StateRef, usize>,
    next_step: usize,
    explained: HashSet<(usize, StateRef)>,
    count: usize,
    partial: bool,
}

/// The positions of a path of `length` states to show, the first excepted: both ends of it.
pub fn shown(length: usize, limit: usize) -> impl Iterator<Item = usize> {
    let head = length.min(limit / 2 + 1);
    (1..head).chain(head.max(length.saturating_sub(limit.div_ceil(2)))..length)
}

impl Explanation {
    /// With several initial states, a true claim is explained at the first.
    pub(super) fn new(
        reading: &mut Reading<'_>,
        claim: usize,
        limit: usize,
    ) -> Result<Self, Error> {
        let Some(goal) = reading.goals(claim)?.into_iter().next().filter(|_| limit > 0) else {
            return Ok(Self::default());
        };
        let initial = Values::of(reading.model, &*reading.state(goal.here)?);
        let (steps, explained) = ([(goal.here, 0)].into_iter().collect(), HashSet::default());
        let mut explainer =
            Explainer { reading, limit, steps, next_step: 1, explained, count: 0, partial: false };
        let mut reasons = Vec::new();
        explainer.explain(&goal, 0, &mut reasons)?;
        Ok(Self { initial, reasons, partial: explainer.partial })
    }
}

impl Explainer<'_, '_> {
    /// A state that no path has shown, such as a named one, is shown now.
    fn step_of(&mut self, state: StateRef, out: &mut Vec<Reason>) -> Result<usize, Error> {
        if !self.steps.contains_key(&state) {
            let (step, values) =
                (self.next_step, Values::of(self.reading.model, &*self.reading.state(state)?));
            out.push(Reason::Fact {
                text: format!("step {step} is the state {}", values.text()),
                step,
            });
            self.steps.insert(state, step);
            self.next_step += 1;
        }
        Ok(self.steps[&state])
    }

    /// The formula about an unnamed current state.
    fn phrase(&self, formula: FormulaId, binding: &[StateRef]) -> String {
        let model = self.reading.model;
        let outer: Vec<_> = binding
            .iter()
            .map(|state| {
                self.steps
                    .get(state)
                    .map_or("an earlier step".into(), |step| format!("step {step}"))
            })
            .collect();
        let names =
            Names { here: if needs_name(model, formula) { "it" } else { "" }, outer: &outer };
        match model.formulas.get(formula) {
            Formula::Atom { positive: false, .. } => {
                format!("{} is false", print(model, !formula, &names, Style::Brief))
            }
            _ => format!("{} holds", print(model, formula, &names, Style::Brief)),
        }
    }

    fn explain(
        &mut self,
        sequent: &Sequent,
        depth: usize,
        out: &mut Vec<Reason>,
    ) -> Result<(), Error> {
        self.count += 1;
        if self.count > REASONS || depth > NESTING {
            self.partial = true;
            return Ok(());
        }
        let model = self.reading.model;
        match model.formulas.get(sequent.formula) {
            Formula::True | Formula::False => {}
            Formula::And(operands) => {
                return operands
                    .iter()
                    .try_for_each(|&operand| self.explain(&sequent.with(operand), depth, out));
            }
            Formula::Or(operands) => {
                return self
                    .reading
                    .proved_operand(operands, sequent)?
                    .map_or_else(broken, |operand| self.explain(&operand, depth, out));
            }
            Formula::Atom { predicate, positive, arguments } => {
                let states = self.reading.terms(arguments, sequent)?;
                let steps = states
                    .into_iter()
                    .map(|state| self.step_of(state, out))
                    .collect::<Result<Vec<_>, _>>()?;
                let (atom, list) = (
                    predicate_name(model, *predicate),
                    steps.iter().map(|step| format!("step {step}")).collect::<Vec<_>>(),
                );
                let text = match list.as_slice() {
                    [only] => format!("{atom} is {positive} at {only}"),
                    _ => format!("{atom}({}) is {positive}", list.join(", ")),
                };
                out.push(Reason::Atom { text, atom, holds: *positive, steps });
            }
            Formula::Modal { .. } => {
                let (instance, member) =
                    (self.reading.instance(sequent)?, self.reading.member(sequent)?);
                let at = instance
                    .as_ref()
                    .map(|(_, at)| *at)
                    .or(member.as_ref().map(|member| member.at))
                    .map_or_else(broken, Ok)?;
                let step = self.step_of(at, out)?;
                let fair_goes_on = Some(sequent.formula) == model.fair;
                let only_dead_ends = matches!(model.fairness.as_slice(), [only] if matches!(model.formulas.get(only.formula), Formula::Atom { predicate: Predicate::Deadlock, .. }));
                let shown = out
                    .iter()
                    .any(|reason| matches!(reason, Reason::Path(path) if path.from == step));
                // That a fair path exists is not worth a second path, or one that shows nothing.
                if fair_goes_on && (shown || (only_dead_ends || depth == 0) && !out.is_empty()) {
                    return Ok(());
                }
                match (instance, member) {
                    (Some((instance, _)), _) if self.explained.insert((instance.block, at)) => {
                        out.push(self.modal(&instance, at, step, depth)?)
                    }
                    (None, Some(Member { operator, binding, block, .. })) => {
                        let text =
                            self.statement(model.formulas.modality(operator), &binding, step);
                        out.push(Reason::Fact {
                            text: format!("{text} (proved over the set {})", block.name()),
                            step,
                        });
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn modal(
        &mut self,
        instance: &Instance,
        at: StateRef,
        step: usize,
        depth: usize,
    ) -> Result<Reason, Error> {
        match self.reading.model.formulas.modality(instance.operator) {
            modality @ (Modality::Ex(_)
            | Modality::Eu(..)
            | Modality::Eg(_)
            | Modality::FairEg(_)) => {
                self.path(instance, modality, at, step, depth).map(Reason::Path)
            }
            modality => {
                Ok(Reason::Fact { text: self.statement(modality, &instance.binding, step), step })
            }
        }
    }

    /// An operator in words.
    fn statement(&self, modality: Modality, binding: &[StateRef], step: usize) -> String {
        let phrase = |formula| self.phrase(formula, binding);
        match modality {
            Modality::Ax(body) => format!("at every successor of step {step}, {}", phrase(body)),
            Modality::Ar(Formulas::FALSE, body) => {
                format!("at every state reachable from step {step}, {}", phrase(body))
            }
            Modality::Ar(left, right) => format!(
                "on every path from step {step}, {} up to and including a state where {}, if there is one",
                phrase(right),
                phrase(left)
            ),
            Modality::FairAf(Formulas::FALSE) => format!("no fair path starts at step {step}"),
            Modality::Af(body) => {
                format!("every path from step {step} reaches a state where {}", phrase(body))
            }
            Modality::FairAf(body) => {
                format!("every fair path from step {step} reaches a state where {}", phrase(body))
            }
            Modality::Ex(body) => format!("at some successor of step {step}, {}", phrase(body)),
            Modality::Eu(Formulas::TRUE, body) => {
                format!("some path from step {step} reaches a state where {}", phrase(body))
            }
            Modality::Eu(left, right) => format!(
                "on some path from step {step}, {} until a state where {}",
                phrase(left),
                phrase(right)
            ),
            Modality::Eg(body) => {
                format!("on some path from step {step}, {} for ever", phrase(body))
            }
            Modality::FairEg(Formulas::TRUE) => format!("a fair path starts at step {step}"),
            Modality::FairEg(body) => {
                format!("on some fair path from step {step}, {} for ever", phrase(body))
            }
        }
    }

    /// The states from `start` on, and the loop if they end in one.
    fn follow(
        &mut self,
        instance: &Instance,
        start: StateRef,
    ) -> Result<(Vec<StateRef>, Option<LoopPositions>), Error> {
        let (mut states, mut state) = (Vec::new(), start);
        loop {
            match self.reading.application(instance, state) {
                Some(Application::Ex(next)) => return Ok((vec![state, next], None)),
                Some(Application::EuR1) => return Ok(([states, vec![state]].concat(), None)),
                Some(Application::EuR2(next)) => states.push(std::mem::replace(&mut state, next)),
                Some(Application::Eg(lasso, position)) => {
                    let (base, path) = (states.len(), &lasso.path.0);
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
                            let witnesses =
                                witnesses.iter().map(|&at| place(at as usize)).collect();
                            return Ok((
                                states,
                                Some(LoopPositions {
                                    start: place(merge.max(position)),
                                    witnesses,
                                }),
                            ));
                        }
                    }
                }
                _ => return broken(),
            }
        }
    }

    fn path(
        &mut self,
        instance: &Instance,
        modality: Modality,
        start: StateRef,
        from: usize,
        depth: usize,
    ) -> Result<Path, Error> {
        let (model, (states, lasso)) = (self.reading.model, self.follow(instance, start)?);
        let (first, last) = (self.next_step, states[states.len() - 1]);
        let number = |position: usize| if position == 0 { from } else { first + position - 1 };
        self.next_step += states.len() - 1;
        let (mut steps, mut previous) = (Vec::new(), 0);
        for position in shown(states.len(), self.limit) {
            let (before, after) =
                (self.reading.state(states[position - 1])?, self.reading.state(states[position])?);
            let (omitted, values) = (
                position - std::mem::replace(&mut previous, position) - 1,
                Values::of(model, &after),
            );
            let changes = if omitted > 0 {
                values
            } else {
                values.changed_since(&Values::of(model, &before))
            };
            steps.push(Step {
                step: number(position),
                omitted,
                rule: self.reading.label(states[position - 1], states[position])?,
                changes,
            });
            self.steps.insert(states[position], number(position));
            self.partial |= omitted > 0;
        }
        let mut cycle = None;
        if let Some(LoopPositions { start: position, witnesses }) = lasso {
            let witnesses = model.fairness.iter().zip(witnesses).map(|(constraint, at)| Witness {
                constraint: constraint.text.clone(),
                step: number(at),
            });
            cycle = Some(Cycle {
                start: number(position),
                rule: self.reading.label(last, states[position])?,
                fairness: witnesses.collect(),
            });
        }
        let (along, end) = match modality {
            Modality::Eu(left, right) => (Some(left).filter(|_| states.len() > 1), Some(right)),
            Modality::Eg(body) | Modality::FairEg(body) => (Some(body), None),
            _ => (None, modality.operands().pop()),
        };
        let along = along.filter(|&formula| formula != Formulas::TRUE);
        let kind = match (modality, &cycle) {
            (Modality::FairEg(_), _) => "a fair path that goes on for ever",
            (_, Some(_)) => "a path that goes on for ever",
            _ => "a path",
        };
        let scope = if cycle.is_some() { "at every step" } else { "at every step but the last" };
        let condition = along.map_or_else(String::new, |formula| {
            format!("; {scope}, {}", self.phrase(formula, &instance.binding))
        });
        let mut reasons = Vec::new();
        if let Some(formula) =
            along.filter(|&formula| !model.formulas.operators_in([formula]).is_empty())
        {
            self.steps.insert(start, from);
            self.explain(&instance.operand(formula, start), depth + 1, &mut reasons)?;
        }
        if let Some(formula) = end {
            self.steps.insert(last, number(states.len() - 1));
            self.explain(&instance.operand(formula, last), depth + 1, &mut reasons)?;
        }
        Ok(Path {
            text: format!("from step {from}, {kind}{condition}"),
            from,
            steps,
            cycle,
            reasons,
        })
    }
}
