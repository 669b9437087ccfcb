//! An SMV model's initial states and steps, as its text states them.
//!
//! Expressions see a [`Frame`]. A [`Plan`] orders the search for the frames that meet the conditions.

mod facts;
mod moves;
mod order;
mod outline;
mod plan;

pub use facts::{Facts, Reads};
pub use order::cyclic_slots;
pub use outline::{Outline, ProbeId};
pub use plan::{Check, ConjunctId, Plan, Plans};

use crate::program::{Expr, FunctionId, Kind, VariableId};
use crate::span::Span;
use crate::variable::Variable;
use crate::word::WordType;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

#[derive(Clone, Debug, Default)]
pub struct Relation {
    /// The first input says which process runs.
    pub inputs: Vec<Variable>,
    /// `init` and plain assignments, `INIT` and `INVAR`: about the current state.
    pub initial: Condition,
    /// What every step meets: `TRANS`, and about the next state `INVAR`, plain assignments, and
    /// those of frozen and hidden variables.
    pub step: Condition,
    /// For each process, its `next` assignments, and one that gives the first input its name.
    pub processes: Vec<Assignments>,
    /// In a product, the definitions that stand for the spec's conditions. Wherever one is true, that
    /// can only help a counterexample. Only the questions about vacuity read this.
    pub parts: Vec<FunctionId>,
    /// The definitions that the source declares. Only views read this.
    pub declared: BTreeMap<FunctionId, Declared>,
    pub plans: OnceLock<Arc<Plans>>,
}

/// How a definition is shown.
#[derive(Clone, Debug)]
pub struct Declared {
    pub name: String,
    pub word: Option<WordType>,
}

/// A conjunction.
#[derive(Clone, Debug, Default)]
pub struct Condition {
    pub assignments: Assignments,
    pub constraints: Vec<Expr>,
}

/// The assignment of each slot that has one.
pub type Assignments = BTreeMap<VariableId, Arc<Assignment>>;

#[derive(Clone, Debug)]
pub struct Assignment {
    pub values: Choice,
    pub span: Span,
}

/// A set of values.
#[derive(Clone, Debug)]
pub enum Choice {
    One(Expr),
    Range(i64, i64),
    Union(Vec<Choice>),
    Case(Vec<(Expr, Choice)>, Span),
}

/// The slots that expressions read: the current state's variables, the next state's, the inputs.
#[derive(Clone, Copy)]
pub struct Frame<'m> {
    pub state: &'m [Variable],
    pub inputs: &'m [Variable],
    /// Where the next state starts.
    pub width: usize,
}

impl<'m> Frame<'m> {
    pub fn variable(self, VariableId(slot): VariableId) -> &'m Variable {
        match slot.checked_sub(2 * self.width) {
            Some(input) => &self.inputs[input],
            None => &self.state[slot % self.width],
        }
    }

    pub fn size(self) -> usize {
        2 * self.width + self.inputs.len()
    }
}

impl Assignment {
    pub fn of(value: Expr) -> Arc<Self> {
        Arc::new(Self { span: value.span, values: Choice::One(value) })
    }

    /// The variable at `slot` of the next state keeps its value.
    pub fn keeping(slot: VariableId, width: usize, span: Span) -> Arc<Self> {
        Self::of(Expr::new(Kind::Variable(VariableId(slot.0 - width)), span))
    }
}

impl Relation {
    pub fn frame<'m>(&'m self, state: &'m [Variable]) -> Frame<'m> {
        Frame { state, inputs: &self.inputs, width: state.len() }
    }

    /// All assignments of a step of one process. What only others assign keeps its value.
    pub fn assignments_of(&self, process: usize, width: usize) -> Cow<'_, Assignments> {
        if self.processes.len() == 1 && self.step.assignments.is_empty() {
            return Cow::Borrowed(&self.processes[process]);
        }
        let mut all = self.processes[process].clone();
        all.extend(self.step.assignments.clone());
        for (&slot, other) in self.processes.iter().flatten() {
            all.entry(slot).or_insert_with(|| Assignment::keeping(slot, width, other.span));
        }
        Cow::Owned(all)
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let conditions = [&self.initial, &self.step];
        let assignments = conditions.into_iter().map(|c| &c.assignments).chain(&self.processes);
        let assigned = assignments.flat_map(BTreeMap::values).flat_map(|a| a.values.exprs());
        assigned.chain(conditions.into_iter().flat_map(|condition| &condition.constraints))
    }
}

impl Choice {
    pub fn exprs(&self) -> Vec<&Expr> {
        match self {
            Self::One(expr) => vec![expr],
            Self::Range(..) => Vec::new(),
            Self::Union(parts) => parts.iter().flat_map(Self::exprs).collect(),
            Self::Case(branches, _) => branches
                .iter()
                .flat_map(|(test, result)| [vec![test], result.exprs()].concat())
                .collect(),
        }
    }

    /// Whether it never has two values.
    pub fn is_single(&self) -> bool {
        match self {
            Self::One(_) => true,
            Self::Range(..) | Self::Union(_) => false,
            Self::Case(branches, _) => branches.iter().all(|(_, result)| result.is_single()),
        }
    }

    /// The number of nodes, which bounds the cost of a copy.
    pub fn size(&self) -> usize {
        fn size(expr: &Expr) -> usize {
            1 + expr.children().into_iter().map(size).sum::<usize>()
        }
        1 + match self {
            Self::One(expr) => size(expr),
            Self::Range(..) => 0,
            Self::Union(parts) => parts.iter().map(Self::size).sum(),
            Self::Case(branches, _) => {
                branches.iter().map(|(test, result)| size(test) + result.size()).sum()
            }
        }
    }
}
