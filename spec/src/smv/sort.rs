//! The sorts of SMV values, and sets of them.

use super::relation::Choice;
use crate::error::{Fault, Outcome};
use crate::program::Expr;
use crate::source::Span;
use crate::types::Type;
use crate::value::Scalar;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Boolean,
    Integer,
    /// Symbols, perhaps mixed with integers.
    Symbolic,
}

/// An expression or a set, and the sort of its values.
pub type Lowered = (Choice, Sort);

impl Sort {
    pub fn of(ty: &Type) -> Self {
        match ty {
            Type::Bool => Self::Boolean,
            Type::Enum(members)
                if members.iter().any(|member| matches!(member, Scalar::Symbol(_))) =>
            {
                Self::Symbolic
            }
            _ => Self::Integer,
        }
    }

    pub fn join(self, other: Self, span: Span) -> Outcome<Self> {
        match (self, other) {
            _ if self == other => Ok(self),
            (Self::Boolean, _) | (_, Self::Boolean) => {
                Fault::at(span, "this mixes a Boolean with another type")
            }
            _ => Ok(Self::Symbolic),
        }
    }
}

impl Choice {
    pub(super) fn exprs(&self) -> Vec<&Expr> {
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

    /// The number of nodes, which bounds the cost of a copy.
    pub(super) fn size(&self) -> usize {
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
