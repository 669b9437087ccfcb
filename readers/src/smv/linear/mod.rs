//! LTL. `docs/calculus.md` says why each translation keeps a spec's meaning.
//!
//! A spec is [`read`] into the normal form here. A simple one becomes [`ctl`] about the model
//! itself, and any other a formula about the model's product with a [`tableau`].

mod ctl;
mod read;
mod tableau;

use super::Reader;
use super::spec::Stated;
use sctl_core::error::Outcome;
use sctl_core::model::Meaning;
use sctl_core::program::Expr;
use sctl_core::{Numbered, index};

index!(/** An LTL formula. Each lies beside its negation, and after its operands. */ LinearId);

/// Negation normal form, about a position on an infinite path.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Linear {
    Constant(bool),
    /// The condition at this position of the atoms holds, or fails, on the step that starts here.
    Atom(usize, bool),
    And(Vec<LinearId>),
    Or(Vec<LinearId>),
    Next(LinearId),
    Until(LinearId, LinearId),
    Release(LinearId, LinearId),
    /// The operand held one position back. At the first position, this has the value given.
    Previous(LinearId, bool),
    Since(LinearId, LinearId),
    Trigger(LinearId, LinearId),
}

struct Atom {
    text: String,
    condition: Expr,
    /// It reads an input or the next state.
    is_about_step: bool,
}

/// The formulas of one spec.
#[derive(Default)]
struct Linears {
    formulas: Numbered<Linear>,
    atoms: Vec<Atom>,
    /// So many of the atoms are the spec's own. Those of `COMPASSION` follow.
    own_atoms: usize,
}

impl std::ops::Not for LinearId {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl Linear {
    fn negation(&self) -> Self {
        let negated = |operands: &[LinearId]| operands.iter().map(|&f| !f).collect();
        match *self {
            Self::Constant(truth) => Self::Constant(!truth),
            Self::Atom(atom, positive) => Self::Atom(atom, !positive),
            Self::And(ref operands) => Self::Or(negated(operands)),
            Self::Or(ref operands) => Self::And(negated(operands)),
            Self::Next(f) => Self::Next(!f),
            Self::Until(f, g) => Self::Release(!f, !g),
            Self::Release(f, g) => Self::Until(!f, !g),
            Self::Previous(f, at_first) => Self::Previous(!f, !at_first),
            Self::Since(f, g) => Self::Trigger(!f, !g),
            Self::Trigger(f, g) => Self::Since(!f, !g),
        }
    }

    fn operands(&self) -> Vec<LinearId> {
        match *self {
            Self::Constant(_) | Self::Atom(..) => Vec::new(),
            Self::And(ref operands) | Self::Or(ref operands) => operands.clone(),
            Self::Next(f) | Self::Previous(f, _) => vec![f],
            Self::Until(f, g) | Self::Release(f, g) | Self::Since(f, g) | Self::Trigger(f, g) => {
                vec![f, g]
            }
        }
    }
}

impl Linears {
    fn add(&mut self, formula: Linear) -> LinearId {
        let negation = formula.negation();
        let (index, _) = self.formulas.insert_full(formula);
        self.formulas.insert(negation);
        LinearId(index)
    }

    fn get(&self, id: LinearId) -> &Linear {
        &self.formulas[id.0]
    }

    /// The subformulas, left to right, each after its operands.
    fn within(&self, root: LinearId) -> Numbered<LinearId> {
        fn collect(all: &Linears, id: LinearId, found: &mut Numbered<LinearId>) {
            if !found.contains(&id) {
                for operand in all.get(id).operands() {
                    collect(all, operand, found);
                }
                found.insert(id);
            }
        }
        let mut found = Numbered::default();
        collect(self, root, &mut found);
        found
    }
}

impl<'a> Reader<'a> {
    pub(super) fn linear_spec(&mut self, stated: &Stated<'a>) -> Outcome<Meaning> {
        let mut all = Linears::default();
        let root = self.linear(stated, &mut all)?;
        Ok(match self.as_ctl(&all, root, stated.section)? {
            Some(formula) => Meaning::Formula(self.where_fair(formula)),
            None => self.product(&stated.name),
        })
    }
}
