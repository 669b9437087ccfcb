//! A model: its variables, dynamics, atoms and specs, whatever language it was written in.

use crate::Numbered;
use crate::error::{Fault, Outcome};
use crate::formula::{FormulaId, Formulas, OperatorId};
use crate::limits::Limits;
use crate::program::{Binder, Expr, Program};
use crate::property::Property;
use crate::source::Sources;
use crate::span::Span;
use crate::variable::Variable;
use foldhash::HashMap;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub name: String,
    pub sources: Sources,
    pub limits: Limits,
    /// The values that the source's parameters had, in order of declaration.
    pub parameters: Vec<(String, String)>,
    pub program: Program,
    pub variables: Vec<Variable>,
    pub dynamics: Dynamics,
    /// The states that formulas name, each with one expression for every variable.
    pub named_states: Vec<NamedState>,
    pub atoms: Vec<Atom>,
    pub formulas: Formulas,
    pub fairness: Vec<Constraint>,
    /// A constraint that a fair path breaks only finitely often. It comes before the others.
    pub persistence: Option<Constraint>,
    /// "Some fair path starts here", if there are constraints.
    pub fair: Option<FormulaId>,
    /// The constraints include a justice property's literals, so the lack of a fair path is a verdict, and no flaw.
    pub has_justice: bool,
    /// The texts of the `COMPASSION` constraints, which are part of each LTL spec.
    pub compassion: Vec<String>,
    pub specs: Vec<Spec>,
    /// For each conjunction in the text, where its operands stand. Only views read this.
    pub conjunctions: HashMap<Span, Vec<Range<Span>>>,
    /// What in the text can make a true verdict misleading, each as `file:line:column: message`.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct NamedState {
    pub name: String,
    pub values: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub enum Dynamics {
    /// Each variable starts at the value of its expression, which may be an `any`. A step takes one
    /// enabled rule from each component.
    Rules { initial: Vec<Expr>, components: Vec<Vec<Rule>> },
    #[cfg(feature = "smv")]
    Relation(Box<crate::relation::Relation>),
    #[cfg(feature = "aiger")]
    Netlist(Arc<crate::netlist::Netlist>),
}

/// It stands for one rule at each value of its indices.
#[derive(Clone, Debug)]
pub struct Rule {
    pub name: Option<String>,
    pub span: Span,
    pub indices: Vec<Binder>,
    pub guard: Expr,
    pub effect: Effect,
}

#[derive(Clone, Debug)]
pub enum Effect {
    /// An expression whose assignments make the next state. All of it reads the old one.
    Update(Expr),
    /// A list of values for the only variable, one for each successor.
    Each(Expr),
}

#[derive(Clone, Debug)]
pub struct Atom {
    pub name: String,
    pub arity: usize,
    pub body: Expr,
    /// It is written out within a formula, so its connectives count as that formula's for vacuity.
    pub is_inline: bool,
}

/// A fairness constraint: a formula about `Term::Here`, whose quantifiers range over all paths.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub text: String,
    pub formula: FormulaId,
    /// The formula as it was stated, if its reader keeps that.
    pub property: Option<Property>,
    /// A reader has added it for its own ends, and the user never sees it.
    pub hidden: bool,
}

/// A spec is true if its formula holds at every initial state.
#[derive(Clone, Debug)]
pub struct Spec {
    pub name: String,
    pub text: String,
    pub span: Span,
    pub meaning: Meaning,
    /// The formula as it was stated, if its reader keeps that.
    pub property: Option<Property>,
    pub shape: Shape,
}

#[derive(Clone, Debug)]
pub enum Meaning {
    Formula(FormulaId),
    /// It is the only spec of a model of its own.
    Product(Arc<dyn Product>),
    /// It cannot be decided, for this reason.
    Unchecked(String),
}

/// A model that is made only when its spec is wanted.
pub trait Product: std::fmt::Debug + Send + Sync {
    fn build(&self, limits: &Limits) -> Outcome<Model>;
}

/// What a counterexample looks like. No verdict depends on this.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Paths within paths, as the formula nests.
    Branching,
    /// One path.
    Linear,
    /// One path. If it is finite, its last step only lets a tableau see the state before.
    Lagging,
}

impl Default for Dynamics {
    fn default() -> Self {
        Self::Rules { initial: Vec::new(), components: Vec::new() }
    }
}

/// The warning for a model without an initial state.
pub const NO_INITIAL_STATE: &str =
    "the model has no initial state, so every spec is vacuously true";

impl Model {
    /// The warning for a model that has no fair path from any initial state.
    pub fn no_fair_path(&self) -> &'static str {
        if matches!(self.dynamics, Dynamics::Rules { .. }) {
            return "no fair path starts at the initial state, so every A formula is vacuously true and every E formula false";
        }
        "no fair path starts at any initial state, so every spec about fair paths holds or fails vacuously"
    }

    pub fn constrain(&mut self, constraint: Constraint) {
        self.fairness.push(constraint);
        self.fair = Some(self.formulas.fair());
    }

    pub fn persist(&mut self, constraint: Constraint) {
        self.formulas.persistent = Some(constraint.formula);
        self.persistence = Some(constraint);
    }

    /// Chains of operators nest without brackets, and `<->` doubles its operands.
    pub fn bounded(&self, formula: FormulaId, span: Span) -> Outcome<FormulaId> {
        let extent = self.formulas.extent(formula);
        if extent.height / 4 > self.limits.nesting {
            return Fault::too_deep(span, self.limits.nesting);
        }
        self.limits.check_expansion(extent.connectives.saturating_mul(64), span)?;
        Ok(formula)
    }

    /// The operators that a proof of `goals` can mention, in the order that certificates number them.
    pub fn operators(&self, goals: impl IntoIterator<Item = FormulaId>) -> Numbered<OperatorId> {
        let constraints = self.fairness.iter().flat_map(|c| [c.formula, !c.formula]);
        self.formulas.operators_in(constraints.chain(goals))
    }
}
