//! When a frame meets an SMV model's conditions. This is the definition: plans and circuits
//! are tested against it.
//!
//! A condition is true, false or a fault. An assignment faults if its set does, or has a value
//! outside the variable's domain. A conjunction is false if any part is, whichever others fault.
//! The initial states, or a state's successors, fault if their condition does in some frame.

use crate::error::{Cause, Fault, Outcome};
use crate::program::{Expr, VariableId};
use crate::relation::{Assignment, Assignments, Choice, Relation};
use crate::state::State;
use crate::system::System;
use crate::value::{Scalar, Value};

/// A part of the set that an assignment allows.
#[derive(Clone, Copy)]
pub(super) enum Allowed {
    One(Scalar),
    Range(i64, i64),
}

impl Allowed {
    pub(super) fn values(self) -> impl Iterator<Item = Scalar> {
        let (one, range) = match self {
            Self::One(value) => (Some(value), None),
            Self::Range(low, high) => (None, Some(low..=high)),
        };
        one.into_iter().chain(range.into_iter().flatten().map(Scalar::Int))
    }

    fn contains(self, value: Scalar) -> bool {
        match (self, value) {
            (Self::One(only), _) => only == value,
            (Self::Range(low, high), Scalar::Int(number)) => (low..=high).contains(&number),
            (Self::Range(..), _) => false,
        }
    }
}

/// Whether a conjunct is false. A fault is put aside, since another conjunct may be false.
pub(super) fn is_false(conjunct: Outcome<bool>, fault: &mut Option<Box<Fault>>) -> Outcome<bool> {
    match conjunct {
        Ok(truth) => Ok(!truth),
        Err(limit) if limit.cause == Cause::Limit => Err(limit),
        Err(own) => {
            fault.get_or_insert(own);
            Ok(false)
        }
    }
}

impl System<'_> {
    /// The values of `state` must be within their domains.
    pub fn meets_initial(&mut self, relation: &Relation, state: &State) -> Outcome<bool> {
        self.view(&[state]);
        self.meets(relation, &relation.initial.assignments, &relation.initial.constraints)
    }

    /// The values of both states and of the inputs must be within their domains.
    pub fn meets_step(
        &mut self,
        relation: &Relation,
        from: &State,
        inputs: &[Value],
        to: &State,
    ) -> Outcome<bool> {
        self.view(&[from, to]);
        self.evaluator.variables.extend_from_slice(inputs);
        let mut names = relation.inputs[0].ty.members().into_iter().flatten();
        let running = inputs.first().and_then(|name| name.scalar().ok());
        let Some(process) = names.position(|name| Some(name) == running) else { return Ok(false) };
        let assignments = relation.assignments_of(process, self.model.variables.len());
        self.meets(relation, &assignments, &relation.step.constraints)
    }

    fn meets(
        &mut self,
        relation: &Relation,
        assignments: &Assignments,
        constraints: &[Expr],
    ) -> Outcome<bool> {
        let mut fault = None;
        for (&slot, assignment) in assignments {
            if is_false(self.obeys(relation, slot, assignment), &mut fault)? {
                return Ok(false);
            }
        }
        for constraint in constraints {
            if is_false(self.evaluator.test(constraint), &mut fault)? {
                return Ok(false);
            }
        }
        fault.map_or(Ok(true), Err)
    }

    /// Whether the value at `slot` is one that its assignment allows.
    pub(super) fn obeys(
        &mut self,
        relation: &Relation,
        slot: VariableId,
        assignment: &Assignment,
    ) -> Outcome<bool> {
        let allowed = self.allowed(relation, slot, assignment)?;
        let value = self.evaluator.variables[slot.0].scalar();
        Ok(value.is_ok_and(|value| allowed.iter().any(|part| part.contains(value))))
    }

    pub(super) fn allowed(
        &mut self,
        relation: &Relation,
        slot: VariableId,
        assignment: &Assignment,
    ) -> Outcome<Vec<Allowed>> {
        let variable = relation.frame(&self.model.variables).variable(slot);
        let mut parts = Vec::new();
        self.choose(&assignment.values, &mut parts)?;
        for part in &parts {
            let admit =
                |value: Scalar| variable.admit(&value.into(), &self.model.program, assignment.span);
            match (*part, &variable.ty) {
                (Allowed::Range(low, high), crate::types::Type::Range(..)) => {
                    [low, high].into_iter().map(Scalar::Int).try_for_each(admit)?;
                }
                _ => part.values().try_for_each(admit)?,
            }
        }
        Ok(parts)
    }

    fn choose(&mut self, choice: &Choice, parts: &mut Vec<Allowed>) -> Outcome<()> {
        match choice {
            Choice::One(expr) => match self.evaluator.evaluate(expr)?.scalar() {
                Ok(scalar) => parts.push(Allowed::One(scalar)),
                Err(_) => return Fault::at(expr.span, "this is not a scalar"),
            },
            Choice::Range(low, high) => parts.push(Allowed::Range(*low, *high)),
            Choice::Union(sets) => return sets.iter().try_for_each(|set| self.choose(set, parts)),
            Choice::Case(branches, span) => {
                for (condition, result) in branches {
                    if self.evaluator.test(condition)? {
                        return self.choose(result, parts);
                    }
                }
                return Fault::at(*span, "no case applies");
            }
        }
        Ok(())
    }
}
