//! Runs a plan: tries the values of one variable after another, backing up where a conjunct is false.

use super::meaning::{Allowed, is_false};
use crate::Numbered;
use crate::error::{Cause, Fault, Outcome};
use crate::relation::{Check, Outline, Plan, Plans, ProbeId, Relation};
use crate::span::Span;
use crate::state::State;
use crate::system::{Label, System, Visit};
use crate::types::Type;
use crate::value::{Scalar, Value};
use std::collections::BTreeMap;
use std::ops::Range;

/// States by the positions of their values in the domains, each with the first inputs that gave it.
type Solutions = BTreeMap<Vec<i64>, (State, Vec<Value>)>;

/// A stage that has been entered.
struct Level<'m> {
    untried: Box<dyn Iterator<Item = Scalar> + 'm>,
    /// A fault that stands for all these values, unless a later conjunct is false.
    fault: Option<Box<Fault>>,
}

struct PlanRunner<'s, 'm> {
    system: &'s mut System<'m>,
    relation: &'m Relation,
    plans: &'m Plans,
    plan: &'m Plan,
    levels: Vec<Level<'m>>,
}

impl<'m> System<'m> {
    pub(crate) fn solve_initial(&mut self, relation: &'m Relation) -> Outcome<Vec<State>> {
        let plans = relation.plans(&self.model.program, &self.model.variables);
        let width = self.model.variables.len();
        let mut found = Solutions::new();
        self.view(&[]);
        PlanRunner { system: self, relation, plans, plan: &plans.initial, levels: Vec::new() }
            .solve(0..width, &mut found)?;
        Ok(found.into_values().map(|(state, _)| state).collect())
    }

    pub(crate) fn solve_step(
        &mut self,
        relation: &'m Relation,
        visit: &mut Visit<'_>,
    ) -> Outcome<()> {
        let plans = relation.plans(&self.model.program, &self.model.variables);
        let width = self.model.variables.len();
        let mut found = Solutions::new();
        for plan in &plans.steps {
            PlanRunner { system: self, relation, plans, plan, levels: Vec::new() }
                .solve(width..2 * width, &mut found)?;
        }
        for (state, inputs) in found.into_values() {
            visit(Label::Inputs(&inputs), state);
        }
        Ok(())
    }
}

impl<'m> PlanRunner<'_, 'm> {
    /// Adds every solution's `result` slots to `found`.
    fn solve(&mut self, result: Range<usize>, found: &mut Solutions) -> Outcome<()> {
        let size = self.relation.frame(&self.system.model.variables).size();
        self.system.evaluator.variables.resize(size, Value::Unit);
        self.system.evaluator.forget_definitions();
        loop {
            let depth = self.levels.len();
            let mut fault = None;
            if self.passes(&self.plan.checks[depth], &mut fault)? {
                if depth < self.plan.stages.len() {
                    let untried = self.candidates(&mut fault)?;
                    self.levels.push(Level { untried, fault });
                } else if let Some(fault) =
                    self.levels.iter_mut().find_map(|level| level.fault.take()).or(fault)
                {
                    return Err(fault);
                } else {
                    self.record(result.clone(), found)?;
                }
            }
            // Going forward fills only what no definition has read yet; going back does not.
            let mut going_back = self.levels.len() == depth;
            let value = loop {
                let Some(level) = self.levels.last_mut() else { return Ok(()) };
                match level.untried.next() {
                    Some(value) => break value,
                    None => (_, going_back) = (self.levels.pop(), true),
                }
            };
            let evaluator = &mut self.system.evaluator;
            evaluator.variables[self.plan.stages[self.levels.len() - 1].slot.0] = value.into();
            if going_back {
                evaluator.forget_definitions();
            }
        }
    }

    /// Whether no check is false.
    fn passes(&mut self, checks: &[Check], fault: &mut Option<Box<Fault>>) -> Outcome<bool> {
        for check in checks {
            let outcome = match check {
                Check::Conjunct(id) => self.system.evaluator.test(&self.plans.conjuncts[id.0].expr),
                Check::Assignment(slot, assignment) => {
                    self.system.obeys(self.relation, *slot, assignment)
                }
            };
            if is_false(outcome, fault)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn record(&mut self, result: Range<usize>, found: &mut Solutions) -> Outcome<()> {
        let System { model, evaluator, buffer, .. } = self.system;
        evaluator.charge(4 + result.len(), Span::default())?;
        let values = &evaluator.variables[result.clone()];
        let inputs = &evaluator.variables[2 * result.len()..];
        let position = |(value, ty): (&Value, &Type)| match (value, ty) {
            (_, Type::Enum(members)) => members
                .iter()
                .take_while(|m| Some(**m) != value.scalar().ok())
                .fold(0, |n, _| n + 1),
            (Value::Int(number), _) => *number,
            _ => matches!(value, Value::True).into(),
        };
        let key =
            values.iter().zip(model.variables.iter().map(|variable| &variable.ty)).map(position);
        found.entry(key.collect()).or_insert_with(|| (State::new(values, buffer), inputs.to_vec()));
        Ok(())
    }

    /// The values to try at the next stage. An assignment that faults rules none out.
    fn candidates(
        &mut self,
        fault: &mut Option<Box<Fault>>,
    ) -> Outcome<Box<dyn Iterator<Item = Scalar> + 'm>> {
        let stage = &self.plan.stages[self.levels.len()];
        let mut narrowed = None;
        let ty = &self.relation.frame(&self.system.model.variables).variable(stage.slot).ty;
        for id in &stage.narrowing {
            narrowed = smaller(narrowed, self.narrow(&self.plans.conjuncts[id.0].outline)?);
        }
        let mut assigned = None;
        if let Some(assignment) =
            stage.assignment.as_ref().filter(|_| narrowed.as_ref().is_none_or(|n| !n.is_empty()))
        {
            let allowed = self.system.allowed(self.relation, stage.slot, assignment);
            is_false(allowed.map(|parts| assigned.replace(parts).is_none()), fault)?;
        }
        let parts = match (assigned, narrowed, ty) {
            (Some(parts), ..) => parts,
            (_, Some(values), _) => {
                values.into_iter().filter(|value| ty.contains(*value)).map(Allowed::One).collect()
            }
            (.., Type::Range(low, high)) => vec![Allowed::Range(*low, *high)],
            _ => ty.members().into_iter().flatten().map(Allowed::One).collect(),
        };
        let span = stage.assignment.as_ref().map(|assignment| assignment.span).unwrap_or_default();
        for part in &parts {
            let more = if let Allowed::Range(low, high) = part { high.abs_diff(*low) } else { 0 };
            let steps = usize::try_from(more).unwrap_or(usize::MAX).saturating_add(1);
            // The first value mostly confirms a fault, which says more than this limit would.
            self.system
                .evaluator
                .charge(steps, span)
                .map_err(|limit| fault.take().unwrap_or(limit))?;
        }
        // `a union a` must not double the work of every later stage.
        Ok(match parts.as_slice() {
            [only] => Box::new(only.values()),
            _ => Box::new(
                parts.into_iter().flat_map(Allowed::values).collect::<Numbered<_>>().into_iter(),
            ),
        })
    }

    /// The values at the next stage outside which the outline is false; `None` for "any".
    fn narrow(&mut self, outline: &Outline) -> Outcome<Option<Vec<Scalar>>> {
        let mut values = Vec::new();
        match outline {
            Outline::All(parts) => {
                let mut best = None;
                for part in parts.iter() {
                    best = smaller(best, self.narrow(part)?);
                    if best.as_ref().is_some_and(Vec::is_empty) {
                        break;
                    }
                }
                return Ok(best);
            }
            Outline::Any(parts) => {
                for part in parts.iter() {
                    let Some(more) = self.narrow(part)? else { return Ok(None) };
                    values.extend(more);
                }
            }
            Outline::Case(branches) => {
                for (condition, result) in branches.iter() {
                    let known = self.peek(*condition)?;
                    if known.is_none() && self.plans.probes[condition.0].may_fault {
                        break;
                    }
                    if known != Some(Scalar::False) {
                        let Some(more) = self.narrow(result)? else { break };
                        values.extend(more);
                    }
                    if known == Some(Scalar::True) {
                        return Ok(Some(values));
                    }
                }
                // The `case` may fault, which is not being false.
                return Ok(None);
            }
            Outline::Test(test, equations) => {
                let slot = self.plan.stages[self.levels.len()].slot;
                if let Some((_, other)) = equations.iter().find(|(variable, _)| *variable == slot) {
                    return Ok(self.peek(*other)?.map(|value| vec![value]));
                }
                if self.peek(*test)? != Some(Scalar::False) {
                    return Ok(None);
                }
            }
        }
        Ok(Some(values))
    }

    /// The value, if all its variables have theirs and it does not fault.
    fn peek(&mut self, probe: ProbeId) -> Outcome<Option<Scalar>> {
        if self.plan.ready[probe.0] > self.levels.len() {
            return Ok(None);
        }
        match self.system.evaluator.evaluate(&self.plans.probes[probe.0].expr) {
            Ok(value) => Ok(value.scalar().ok()),
            Err(fault) if fault.cause == Cause::Limit => Err(fault),
            _ => Ok(None),
        }
    }
}

fn smaller(a: Option<Vec<Scalar>>, b: Option<Vec<Scalar>>) -> Option<Vec<Scalar>> {
    a.into_iter().chain(b).min_by_key(Vec::len)
}
