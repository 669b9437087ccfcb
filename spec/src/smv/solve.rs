//! Runs a plan: tries the values of one variable after another, backing up where a constraint fails.

use super::relation::{Choice, Outline, Plan, Probe, Relation, Stage};
use crate::error::{Cause, Fault, Outcome};
use crate::program::VariableId;
use crate::state::State;
use crate::system::{Label, System, Visit};
use crate::types::Type;
use crate::value::{Scalar, Value};
use std::collections::BTreeMap;
use std::ops::Range;

/// States by the positions of their values in the domains, each with the first inputs that gave it.
type Solutions = BTreeMap<Vec<i64>, (State, Vec<Value>)>;

impl System<'_> {
    pub(crate) fn solve_initial(&mut self, relation: &Relation) -> Outcome<Vec<State>> {
        let mut found = Solutions::new();
        self.evaluator.reset();
        self.solve(relation, &relation.initial, 0..self.model.variables.len(), &mut found)?;
        Ok(found.into_values().map(|(state, _)| state).collect())
    }

    pub(crate) fn solve_step(&mut self, relation: &Relation, visit: &mut Visit<'_>) -> Outcome<()> {
        let (width, mut found) = (self.model.variables.len(), Solutions::new());
        for plan in &relation.steps {
            self.solve(relation, plan, width..2 * width, &mut found)?;
        }
        found.into_values().for_each(|(state, inputs)| visit(Label::Inputs(&inputs), state));
        Ok(())
    }

    /// Adds every solution's `result` slots to `found`.
    fn solve(
        &mut self,
        relation: &Relation,
        plan: &Plan,
        result: Range<usize>,
        found: &mut Solutions,
    ) -> Outcome<()> {
        let size = 2 * self.model.variables.len() + relation.inputs.len();
        self.evaluator.variables.resize(size, Value::Unit);
        let mut filled = vec![true; size];
        plan.stages.iter().for_each(|stage| filled[stage.slot.0] = false);
        // The values still to try at each stage that has been entered.
        let mut untried: Vec<Vec<Scalar>> = Vec::new();
        loop {
            if self.passes(relation, &plan.checks[untried.len()])? {
                match plan.stages.get(untried.len()) {
                    Some(stage) => untried.push(self.candidates(relation, stage, &filled)?),
                    None => self.record(plan, result.clone(), found)?,
                }
            }
            loop {
                let Some(values) = untried.last_mut() else { return Ok(()) };
                let (value, stage) = (values.pop(), &plan.stages[untried.len() - 1]);
                filled[stage.slot.0] = value.is_some();
                if let Some(value) = value {
                    self.evaluator.variables[stage.slot.0] = value.into();
                    break;
                }
                untried.pop();
            }
        }
    }

    fn passes(&mut self, relation: &Relation, checks: &[usize]) -> Outcome<bool> {
        for &index in checks {
            if !self.evaluator.test(&relation.constraints[index].expr)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn record(&mut self, plan: &Plan, result: Range<usize>, found: &mut Solutions) -> Outcome<()> {
        self.evaluator.charge(
            4 + result.len(),
            plan.stages.first().map(|stage| stage.span).unwrap_or_default(),
        )?;
        let (values, inputs) = (
            &self.evaluator.variables[result.clone()],
            &self.evaluator.variables[2 * result.len()..],
        );
        let position = |(value, ty): (&Value, &Type)| match (value, ty) {
            (_, Type::Enum(members)) => members
                .iter()
                .take_while(|m| Some(**m) != value.scalar().ok())
                .fold(0, |n, _| n + 1),
            (Value::Int(number), _) => *number,
            _ => matches!(value, Value::True).into(),
        };
        let key = values
            .iter()
            .zip(self.model.variables.iter().map(|variable| &variable.ty))
            .map(position);
        found
            .entry(key.collect())
            .or_insert_with(|| (State::new(values, &mut self.buffer), inputs.to_vec()));
        Ok(())
    }

    fn candidates(
        &mut self,
        relation: &Relation,
        stage: &Stage,
        filled: &[bool],
    ) -> Outcome<Vec<Scalar>> {
        let variable = relation.variable(&self.model.variables, stage.slot);
        let mut narrowed = None;
        for &index in &stage.narrowing {
            narrowed = smaller(
                narrowed,
                self.narrow(&relation.constraints[index].outline, stage.slot, filled)?,
            );
        }
        let mut values = Vec::new();
        match (&stage.values, narrowed) {
            (_, Some(narrowed)) if narrowed.is_empty() => {}
            (Some(choice), _) => {
                self.choose(choice, stage, &mut values)?;
                values
                    .iter()
                    .try_for_each(|value| self.admit(variable, &(*value).into(), stage.span))?;
            }
            (None, Some(narrowed)) => {
                values.extend(narrowed.into_iter().filter(|value| variable.ty.contains(*value)))
            }
            (None, None) => match variable.ty {
                Type::Range(low, high) => {
                    self.choose(&Choice::Range(low, high), stage, &mut values)?
                }
                _ => values.extend(variable.ty.members().into_iter().flatten()),
            },
        }
        self.evaluator.charge(values.len(), stage.span)?;
        // `a union a` must not double the work of every later stage.
        if values.len() > 1 {
            values = values.into_iter().collect::<crate::Numbered<_>>().into_iter().rev().collect();
        }
        Ok(values)
    }

    fn choose(&mut self, choice: &Choice, stage: &Stage, values: &mut Vec<Scalar>) -> Outcome<()> {
        match choice {
            Choice::One(expr) => match self.evaluator.evaluate(expr)?.scalar() {
                Ok(scalar) => values.push(scalar),
                Err(_) => return Fault::at(expr.span, "this is not a scalar"),
            },
            Choice::Range(low, high) => {
                self.evaluator.charge(
                    usize::try_from(high.abs_diff(*low)).unwrap_or(usize::MAX),
                    stage.span,
                )?;
                values.extend((*low..=*high).map(Scalar::Int));
            }
            Choice::Union(parts) => {
                return parts.iter().try_for_each(|part| self.choose(part, stage, values));
            }
            Choice::Case(branches, span) => {
                for (condition, result) in branches {
                    if self.evaluator.test(condition)? {
                        return self.choose(result, stage, values);
                    }
                }
                return Fault::at(*span, "no case applies");
            }
        }
        Ok(())
    }

    /// A superset of the values at `slot` that can still satisfy the outline; `None` for "any".
    fn narrow(
        &mut self,
        outline: &Outline,
        slot: VariableId,
        filled: &[bool],
    ) -> Outcome<Option<Vec<Scalar>>> {
        let mut values = Vec::new();
        match outline {
            Outline::All(parts) => {
                let mut best = None;
                for part in parts {
                    best = smaller(best, self.narrow(part, slot, filled)?);
                    if best.as_ref().is_some_and(Vec::is_empty) {
                        break;
                    }
                }
                return Ok(best);
            }
            Outline::Any(parts) => {
                for part in parts {
                    let Some(more) = self.narrow(part, slot, filled)? else { return Ok(None) };
                    values.extend(more);
                }
            }
            Outline::Case(branches) => {
                for (condition, result) in branches {
                    let known = self.peek(condition, filled)?;
                    if known != Some(Scalar::False) {
                        let Some(more) = self.narrow(result, slot, filled)? else {
                            return Ok(None);
                        };
                        values.extend(more);
                    }
                    if known == Some(Scalar::True) {
                        return Ok(Some(values));
                    }
                }
                // Perhaps no case applies. The exact check must get to report that.
                return Ok(None);
            }
            Outline::Test(test, equations) => {
                if let Some((_, other)) = equations.iter().find(|(variable, _)| *variable == slot) {
                    return Ok(self.peek(other, filled)?.map(|value| vec![value]));
                }
                if self.peek(test, filled)? != Some(Scalar::False) {
                    return Ok(None);
                }
            }
        }
        Ok(Some(values))
    }

    /// The value, if all its variables have theirs. A fault is left for the exact check, because a
    /// condition that is still open may guard against it.
    fn peek(&mut self, probe: &Probe, filled: &[bool]) -> Outcome<Option<Scalar>> {
        if !probe.reads.iter().all(|slot| filled[slot.0]) {
            return Ok(None);
        }
        match self.evaluator.evaluate(&probe.expr) {
            Ok(value) => Ok(value.scalar().ok()),
            Err(fault) if fault.cause == Cause::Limit => Err(fault),
            _ => Ok(None),
        }
    }
}

fn smaller(a: Option<Vec<Scalar>>, b: Option<Vec<Scalar>>) -> Option<Vec<Scalar>> {
    a.into_iter().chain(b).min_by_key(Vec::len)
}
