//! An SMV model's initial states and steps, as plans that choose one variable at a time.
//!
//! Expressions see a *frame*: the current state's variables, then the next state's, then the inputs.

use crate::model::Variable;
use crate::program::{Expr, VariableId};
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Relation {
    /// With processes, the first input says which one runs.
    pub inputs: Vec<Variable>,
    /// The conjuncts of `INIT`, `INVAR` and `TRANS`.
    pub constraints: Vec<Conjunct>,
    /// Fills the current state.
    pub initial: Plan,
    /// One for each process. Each fills the inputs and the next state.
    pub steps: Vec<Plan>,
}

#[derive(Clone, Debug)]
pub struct Plan {
    pub stages: Vec<Stage>,
    /// For each `n`, the constraints that the first `n` stages decide, and fewer do not.
    pub checks: Vec<Vec<usize>>,
}

#[derive(Clone, Debug)]
pub struct Stage {
    pub slot: VariableId,
    pub span: Span,
    /// The values that an assignment allows; without one, the whole domain.
    pub values: Option<Choice>,
    /// The constraints whose outlines may narrow the values here.
    pub narrowing: Vec<usize>,
}

/// A set of values.
#[derive(Clone, Debug)]
pub enum Choice {
    One(Expr),
    Range(i64, i64),
    Union(Vec<Choice>),
    Case(Vec<(Expr, Choice)>, Span),
}

#[derive(Clone, Debug)]
pub struct Conjunct {
    pub expr: Expr,
    pub outline: Outline,
}

/// An expression and the slots that it reads.
#[derive(Clone, Debug)]
pub struct Probe {
    pub expr: Expr,
    pub reads: Vec<VariableId>,
}

/// The Boolean skeleton of a constraint, which can be judged before all its variables have values.
#[derive(Clone, Debug)]
pub enum Outline {
    All(Vec<Outline>),
    Any(Vec<Outline>),
    Case(Vec<(Probe, Outline)>),
    /// A condition. If it is an equation, also each side that is a variable, with the other side.
    Test(Probe, Vec<(VariableId, Probe)>),
}

impl Relation {
    /// The variable at a slot of the frame.
    pub fn variable<'a>(&'a self, state: &'a [Variable], slot: VariableId) -> &'a Variable {
        match slot.0.checked_sub(2 * state.len()) {
            Some(input) => &self.inputs[input],
            None => &state[slot.0 % state.len()],
        }
    }
}
