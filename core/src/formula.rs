//! Formulas in negation normal form, with equal subformulas stored once.
//!
//! A modality is split into an *operator*, such as `AF(x, r(y, x), _)`, and the terms that it is
//! applied to. Inside an operator the bound variable is [`Term::Here`], and variables from outside
//! are [`Term::Outer`], numbered in order of first use. So the names of variables play no part.

use crate::{Numbered, index};

index!(/** An entry of `Atomic`. */ AtomId);
index!(/** A formula. Formulas come in pairs, each beside its negation. */ FormulaId);
index!(/** A temporal operator with its operands. Each lies beside its dual. */ OperatorId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// The state that the nearest operator binds. At the top of a spec, an initial state.
    Here,
    /// A position in the nearest operator's binding.
    Outer(usize),
    /// `ini` or a declared value: a position in the model's named states.
    Named(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Predicate {
    Atom(AtomId),
    /// The state has no successor of its own.
    Deadlock,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    True,
    False,
    /// The predicate, if `positive`, or else its negation.
    Atom {
        predicate: Predicate,
        positive: bool,
        arguments: Vec<Term>,
    },
    And(Vec<FormulaId>),
    Or(Vec<FormulaId>),
    /// The operator at the state `at`, with `binding` for its outer variables.
    Modal {
        operator: OperatorId,
        binding: Vec<Term>,
        at: Term,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Modality {
    Ex(FormulaId),
    Ax(FormulaId),
    Eu(FormulaId, FormulaId),
    Ar(FormulaId, FormulaId),
    Eg(FormulaId),
    Af(FormulaId),
    FairEg(FormulaId),
    FairAf(FormulaId),
}

/// The operators that a user can write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Temporal<F = FormulaId> {
    Next(F),
    Finally(F),
    Globally(F),
    Until(F, F),
    Release(F, F),
}

/// Which paths a quantifier ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paths {
    All,
    Fair,
}

impl std::ops::Not for FormulaId {
    type Output = Self;
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl std::ops::Not for OperatorId {
    type Output = Self;
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl Modality {
    fn dual(self) -> Self {
        match self {
            Self::Ex(f) => Self::Ax(!f),
            Self::Ax(f) => Self::Ex(!f),
            Self::Eu(f, g) => Self::Ar(!f, !g),
            Self::Ar(f, g) => Self::Eu(!f, !g),
            Self::Eg(f) => Self::Af(!f),
            Self::Af(f) => Self::Eg(!f),
            Self::FairEg(f) => Self::FairAf(!f),
            Self::FairAf(f) => Self::FairEg(!f),
        }
    }

    pub fn operands(self) -> Vec<FormulaId> {
        match self {
            Self::Eu(f, g) | Self::Ar(f, g) => vec![f, g],
            Self::Ex(f)
            | Self::Ax(f)
            | Self::Eg(f)
            | Self::Af(f)
            | Self::FairEg(f)
            | Self::FairAf(f) => vec![f],
        }
    }
}

/// All the formulas of a model.
#[derive(Clone, Debug)]
pub struct Formulas {
    pub(crate) formulas: Numbered<Formula>,
    operators: Numbered<Modality>,
    /// One for each formula and its negation.
    extents: Vec<Extent>,
    /// One for each operator and its dual: the length of its shortest binding.
    pub(crate) arities: Vec<usize>,
    /// What a fair path meets from some point on, beside the constraints that it meets again and again.
    pub persistent: Option<FormulaId>,
}

/// How much work a walk over a formula can be.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    pub height: usize,
    /// The operands above the outermost operators, counted as in a tree.
    pub connectives: usize,
}

impl Default for Formulas {
    fn default() -> Self {
        Self {
            formulas: [Formula::True, Formula::False].into_iter().collect(),
            operators: Numbered::default(),
            extents: vec![Extent::default()],
            arities: Vec::new(),
            persistent: None,
        }
    }
}

impl Formulas {
    pub const TRUE: FormulaId = FormulaId(0);
    pub const FALSE: FormulaId = FormulaId(1);

    pub fn get(&self, id: FormulaId) -> &Formula {
        &self.formulas[id.0]
    }

    pub fn modality(&self, id: OperatorId) -> Modality {
        self.operators[id.0]
    }

    /// Stores a formula and its negation.
    pub fn add(&mut self, formula: Formula) -> FormulaId {
        let negated = |operands: &[FormulaId]| operands.iter().map(|&f| !f).collect();
        let negation = match formula.clone() {
            Formula::True => Formula::False,
            Formula::False => Formula::True,
            Formula::Atom { predicate, positive, arguments } => {
                Formula::Atom { predicate, positive: !positive, arguments }
            }
            Formula::And(operands) => Formula::Or(negated(&operands)),
            Formula::Or(operands) => Formula::And(negated(&operands)),
            Formula::Modal { operator, binding, at } => {
                Formula::Modal { operator: !operator, binding, at }
            }
        };
        let extent = self.measure(&formula);
        let (index, new) = self.formulas.insert_full(formula);
        if new {
            self.extents.push(extent);
        }
        self.formulas.insert(negation);
        FormulaId(index)
    }

    pub fn extent(&self, id: FormulaId) -> Extent {
        self.extents[id.0 / 2]
    }

    fn measure(&self, formula: &Formula) -> Extent {
        let above = |operands: &[FormulaId]| {
            operands.iter().map(|&operand| self.extent(operand)).fold(
                Extent::default(),
                |sum, part| Extent {
                    height: sum.height.max(part.height + 1),
                    connectives: sum.connectives.saturating_add(part.connectives).saturating_add(1),
                },
            )
        };
        match formula {
            Formula::And(operands) | Formula::Or(operands) => above(operands),
            Formula::Modal { operator, .. } => {
                Extent { connectives: 0, ..above(&self.modality(*operator).operands()) }
            }
            Formula::True | Formula::False | Formula::Atom { .. } => Extent::default(),
        }
    }

    pub(crate) fn modal(&mut self, modality: Modality, binding: &[Term], at: Term) -> FormulaId {
        let (index, _) = self.operators.insert_full(modality);
        self.operators.insert(modality.dual());
        self.arities.resize(self.operators.len() / 2, binding.len());
        self.arities[index / 2] = self.arities[index / 2].min(binding.len());
        self.add(Formula::Modal { operator: OperatorId(index), binding: binding.to_vec(), at })
    }

    /// Both hold, or neither does.
    pub fn same(&mut self, a: FormulaId, b: FormulaId) -> Formula {
        Formula::Or(vec![self.add(Formula::And(vec![a, b])), self.add(Formula::And(vec![!a, !b]))])
    }

    /// Some fair path starts here.
    pub fn fair(&mut self) -> FormulaId {
        self.fair_globally(Self::TRUE, &[], Term::Here)
    }

    /// `f` holds all along some fair path. With a persistent formula, that path has a stem, and then a
    /// tail on which both hold.
    fn fair_globally(&mut self, f: FormulaId, binding: &[Term], at: Term) -> FormulaId {
        let Some(persistent) = self.persistent else {
            return self.modal(Modality::FairEg(f), binding, at);
        };
        let both = self.add(Formula::And(vec![f, persistent]));
        let same_binding = Vec::from_iter((0..binding.len()).map(Term::Outer));
        let tail = self.modal(Modality::FairEg(both), &same_binding, Term::Here);
        self.modal(Modality::Eu(f, tail), binding, at)
    }

    /// `E temporal`, in terms of the primitive operators.
    pub fn exists(
        &mut self,
        paths: Paths,
        temporal: Temporal,
        binding: &[Term],
        at: Term,
    ) -> FormulaId {
        // A finite witness counts under fairness only if a fair path goes on from its end.
        let mut ending = |f| match paths {
            Paths::All => f,
            Paths::Fair => {
                let fair = self.fair();
                self.add(Formula::And(vec![f, fair]))
            }
        };
        let modality = match temporal {
            Temporal::Next(f) => Modality::Ex(ending(f)),
            Temporal::Finally(g) => Modality::Eu(Self::TRUE, ending(g)),
            Temporal::Until(f, g) => Modality::Eu(f, ending(g)),
            Temporal::Globally(f) if paths == Paths::Fair => {
                return self.fair_globally(f, binding, at);
            }
            Temporal::Globally(f) => Modality::Eg(f),
            Temporal::Release(f, g) => {
                let both = self.add(Formula::And(vec![f, g]));
                let released = self.exists(paths, Temporal::Until(g, both), binding, at);
                let forever = self.exists(paths, Temporal::Globally(g), binding, at);
                return self.add(Formula::Or(vec![released, forever]));
            }
        };
        self.modal(modality, binding, at)
    }

    /// `A temporal`: no path satisfies the opposite.
    pub fn for_all(
        &mut self,
        paths: Paths,
        temporal: Temporal,
        binding: &[Term],
        at: Term,
    ) -> FormulaId {
        let opposite = match temporal {
            Temporal::Next(f) => Temporal::Next(!f),
            Temporal::Finally(f) => Temporal::Globally(!f),
            Temporal::Globally(f) => Temporal::Finally(!f),
            Temporal::Until(f, g) => Temporal::Release(!f, !g),
            Temporal::Release(f, g) => Temporal::Until(!f, !g),
        };
        !self.exists(paths, opposite, binding, at)
    }

    /// The operators in `roots`, left to right, each after those in its operands.
    pub fn operators_in(&self, roots: impl IntoIterator<Item = FormulaId>) -> Numbered<OperatorId> {
        let mut found = Numbered::default();
        let mut seen = Numbered::default();
        for root in roots {
            self.collect(root, &mut found, &mut seen);
        }
        found
    }

    fn collect(
        &self,
        id: FormulaId,
        found: &mut Numbered<OperatorId>,
        seen: &mut Numbered<FormulaId>,
    ) {
        if !seen.insert(id) {
            return;
        }
        match self.get(id) {
            Formula::And(operands) | Formula::Or(operands) => {
                for &operand in operands {
                    self.collect(operand, found, seen);
                }
            }
            Formula::Modal { operator, .. } => {
                for operand in self.modality(*operator).operands() {
                    self.collect(operand, found, seen);
                }
                found.insert(*operator);
            }
            Formula::True | Formula::False | Formula::Atom { .. } => {}
        }
    }
}
