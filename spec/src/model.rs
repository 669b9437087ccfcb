//! A model after reading: variables, dynamics, atoms and specs, whatever its language.

use crate::Numbered;
use crate::formula::{FormulaId, Formulas, Modality, OperatorId};
use crate::limits::Limits;
use crate::program::{Expr, Program, Selector, VariableId};
use crate::source::{Sources, Span};
use crate::types::Type;
use crate::warnings::Warnings;

#[derive(Clone, Debug)]
pub struct Model {
    pub name: String,
    pub sources: Sources,
    pub limits: Limits,
    /// Every parameter with its value, in order of declaration.
    pub parameters: Vec<(String, String)>,
    pub program: Program,
    pub variables: Vec<Variable>,
    pub dynamics: Dynamics,
    /// The states that formulas name, each with one expression for every variable.
    pub named_states: Vec<NamedState>,
    pub atoms: Vec<Atom>,
    pub formulas: Formulas,
    pub fairness: Vec<Constraint>,
    /// "Some fair path starts here", if there are constraints.
    pub fair: Option<FormulaId>,
    pub specs: Vec<Spec>,
    pub(crate) warnings: Warnings,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    /// Bookkeeping that the reader added, and the user never sees.
    pub hidden: bool,
}

#[derive(Clone, Debug)]
pub struct NamedState {
    pub name: String,
    pub values: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub enum Dynamics {
    /// One initial state. A step takes one enabled rule from each component.
    Rules { initial: Vec<Expr>, components: Vec<Vec<Rule>> },
    #[cfg(feature = "smv")]
    Relation(Box<crate::smv::Relation>),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: Option<String>,
    pub span: Span,
    pub guard: Expr,
    pub effect: Effect,
}

#[derive(Clone, Debug)]
pub enum Effect {
    /// Assignments that all read the old state.
    Assign(Vec<Assignment>),
    /// A list of successors, in a model whose state is one value.
    Each(Expr),
}

#[derive(Clone, Debug)]
pub struct Assignment {
    pub variable: VariableId,
    pub path: Vec<Selector>,
    pub value: Expr,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Atom {
    pub name: String,
    pub arity: usize,
    pub body: Expr,
}

/// A fairness constraint: a formula about `Term::Here`, whose quantifiers range over all paths.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub text: String,
    pub formula: FormulaId,
}

/// A spec is true if its formula holds at every initial state.
#[derive(Clone, Debug)]
pub struct Spec {
    pub name: String,
    pub text: String,
    /// The formula, or the reason why this kind of spec is not checked.
    pub formula: Result<FormulaId, String>,
}

impl Model {
    pub(crate) fn empty(limits: &Limits) -> Self {
        Self {
            name: String::new(),
            sources: Sources::default(),
            limits: *limits,
            parameters: Vec::new(),
            program: Program::default(),
            variables: Vec::new(),
            dynamics: Dynamics::Rules { initial: Vec::new(), components: Vec::new() },
            named_states: Vec::new(),
            atoms: Vec::new(),
            formulas: Formulas::default(),
            fairness: Vec::new(),
            fair: None,
            specs: Vec::new(),
            warnings: Warnings::default(),
        }
    }

    /// The inputs of a step, which only SMV has.
    pub fn inputs(&self) -> &[Variable] {
        match &self.dynamics {
            Dynamics::Rules { .. } => &[],
            #[cfg(feature = "smv")]
            Dynamics::Relation(relation) => &relation.inputs,
        }
    }

    /// The most outer variables that an operator has.
    pub fn longest_binding(&self) -> usize {
        self.formulas.applications().map(|(_, arity)| arity).max().unwrap_or(0)
    }

    /// What an operator's rules need of the constraints: each under `EG_fair`, and the negation of
    /// each under `AF_fair`.
    pub fn constraints_for(&self, modality: Modality) -> Vec<FormulaId> {
        let all = self.fairness.iter().map(|constraint| constraint.formula);
        match modality {
            Modality::FairEg(_) => all.collect(),
            Modality::FairAf(_) => all.map(|constraint| !constraint).collect(),
            _ => Vec::new(),
        }
    }

    /// The rules of all components.
    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        match &self.dynamics {
            Dynamics::Rules { components, .. } => components.iter().flatten(),
            #[cfg(feature = "smv")]
            Dynamics::Relation(_) => [].iter().flatten(),
        }
    }

    /// The expressions of the functions, the steps and the atoms, without those inside them.
    pub fn expressions(&self) -> Vec<&Expr> {
        let mut all: Vec<_> =
            self.program.functions.iter().map(|function| &function.body).collect();
        all.extend(self.atoms.iter().map(|atom| &atom.body));
        for rule in self.rules() {
            all.push(&rule.guard);
            match &rule.effect {
                Effect::Assign(assignments) => all.extend(assignments.iter().map(|a| &a.value)),
                Effect::Each(list) => all.push(list),
            }
        }
        #[cfg(feature = "smv")]
        if let Dynamics::Relation(relation) = &self.dynamics {
            all.extend(relation.expressions());
        }
        all
    }

    /// The operators that a proof of `goals` can mention, in the order that certificates number them.
    pub fn operators(&self, goals: impl IntoIterator<Item = FormulaId>) -> Numbered<OperatorId> {
        let constraints = self.fairness.iter().flat_map(|c| [c.formula, !c.formula]);
        self.formulas.operators_in(constraints.chain(goals))
    }
}
