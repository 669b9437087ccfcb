//! A model after reading: variables, dynamics, atoms and specs, whatever its language.

use crate::Numbered;
use crate::error::{Error, Outcome};
use crate::formula::{FormulaId, Formulas, Modality, OperatorId};
use crate::limits::Limits;
use crate::program::{Expr, Program, Selector, VariableId};
use crate::source::{Sources, Span};
use crate::tree::too_deep;
use crate::types::Type;
use crate::value::Value;
use crate::warnings::Warnings;
use foldhash::HashMap;
use std::ops::Range;
use std::sync::Arc;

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
    /// The variables of a native model that start at any value of a finite type, which lies within their own.
    pub open_starts: Vec<(VariableId, Type)>,
    /// The states that formulas name, each with one expression for every variable.
    pub named_states: Vec<NamedState>,
    pub atoms: Vec<Atom>,
    pub formulas: Formulas,
    pub fairness: Vec<Constraint>,
    /// "Some fair path starts here", if there are constraints.
    pub fair: Option<FormulaId>,
    /// The texts of the `COMPASSION` constraints, which are part of each LTL spec.
    pub compassion: Vec<String>,
    pub specs: Vec<Spec>,
    /// For each conjunction in the text, where its operands stand. Only views read this.
    pub conjunctions: HashMap<Span, Vec<Range<Span>>>,
    pub(crate) warnings: Warnings,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    /// Bookkeeping that the reader added, and the user never sees.
    pub hidden: bool,
    /// The type of the SMV word that this is, or is a limb of. Limbs are neighbours with one name.
    #[cfg(feature = "smv")]
    pub word: Option<crate::smv::word::WordType>,
}

#[derive(Clone, Debug)]
pub struct NamedState {
    pub name: String,
    pub values: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub enum Dynamics {
    /// The first initial state; see [`Model::open_starts`] for the others. A step takes one enabled rule from each component.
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
    /// A tableau has added it, and the user never sees it.
    pub hidden: bool,
}

/// A spec is true if its formula holds at every initial state.
#[derive(Clone, Debug)]
pub struct Spec {
    pub name: String,
    pub text: String,
    pub meaning: Meaning,
    pub shape: Shape,
}

#[derive(Clone, Debug)]
pub enum Meaning {
    Formula(FormulaId),
    /// It is a formula about a model of its own, which [`Model::product`] reads from this text.
    Product(Arc<str>),
    /// It cannot be decided, for this reason.
    Unchecked(String),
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

impl Spec {
    /// Its formula, if that is about the model which the spec belongs to.
    pub fn formula(&self) -> Option<FormulaId> {
        if let Meaning::Formula(formula) = self.meaning { Some(formula) } else { None }
    }
}

impl Variable {
    pub fn new(name: String, ty: Type, hidden: bool) -> Self {
        Self {
            name,
            ty,
            hidden,
            #[cfg(feature = "smv")]
            word: None,
        }
    }

    /// The variables that a user sees, each with its value, or for a word with its limbs.
    pub fn visible<'a>(
        variables: &'a [Self],
        mut values: &'a [Value],
    ) -> impl Iterator<Item = (&'a Self, &'a [Value])> {
        let groups = variables.chunk_by(|a, b| a.name == b.name && !a.hidden && !b.hidden);
        let each =
            groups.filter_map(move |group| Some((&group[0], values.split_off(..group.len())?)));
        each.filter(|(variable, _)| !variable.hidden)
    }

    /// What [`Self::visible`] gives for this variable, as text.
    pub fn show(&self, values: &[Value], program: &Program) -> String {
        #[cfg(feature = "smv")]
        if let Some(word) = self.word {
            return word.show(values);
        }
        values.iter().map(|value| value.show(program)).collect()
    }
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
            open_starts: Vec::new(),
            named_states: Vec::new(),
            atoms: Vec::new(),
            formulas: Formulas::default(),
            fairness: Vec::new(),
            fair: None,
            compassion: Vec::new(),
            specs: Vec::new(),
            conjunctions: HashMap::default(),
            warnings: Warnings::default(),
        }
    }

    /// The model that a spec's formula is about, if that is not this one. It has that spec only.
    pub fn product(&self, spec: &Spec) -> Result<Option<Self>, Error> {
        let Meaning::Product(text) = &spec.meaning else { return Ok(None) };
        let mut product = Self { sources: self.sources.clone(), ..Self::empty(&self.limits) };
        let outcome =
            self.limits.with_stack(|| crate::read_product(text, &spec.name, &mut product))?;
        outcome.map(|()| Some(product)).map_err(|fault| self.sources.explain(fault))
    }

    /// The inputs of a step, which only SMV has.
    pub fn inputs(&self) -> &[Variable] {
        match &self.dynamics {
            Dynamics::Rules { .. } => &[],
            #[cfg(feature = "smv")]
            Dynamics::Relation(relation) => &relation.inputs,
        }
    }

    /// How many initial states a native model has, or `u64::MAX` if more.
    pub fn native_starts(&self) -> u64 {
        self.open_starts
            .iter()
            .fold(1, |count, (_, ty)| count.saturating_mul(self.program.count(ty).unwrap_or(1)))
    }

    /// The values of the open variables in the initial state at this position.
    pub fn open_values(&self, position: u64) -> impl Iterator<Item = (VariableId, Value)> {
        let values = self.program.combination(self.open_starts.iter().map(|(_, ty)| ty), position);
        self.open_starts.iter().map(|(variable, _)| *variable).zip(values)
    }

    /// Chains of operators nest without brackets, and `<->` doubles its operands.
    pub(crate) fn bounded(&self, formula: FormulaId, span: Span) -> Outcome<FormulaId> {
        let (extent, limits) = (self.formulas.extent(formula), &self.limits);
        if extent.height / 4 > limits.nesting {
            return too_deep(span, limits.nesting);
        }
        limits.check_expansion(extent.connectives.saturating_mul(64), span).map(|()| formula)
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
