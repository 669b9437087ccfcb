//! The sorts of SMV values, and sets of them.

use super::word::WordType;
use sctl_core::error::{Fault, Outcome};
use sctl_core::relation::Choice;
use sctl_core::span::Span;
use sctl_core::types::Type;
use sctl_core::value::Scalar;
use sctl_core::variable::Variable;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Boolean,
    Integer,
    Symbolic,
    /// Symbols and integers.
    Mixed,
    Word(WordType),
}

/// An expression or a set, and the sort of its values.
pub type Lowered = (Choice, Sort);

impl Sort {
    pub fn of(Variable { ty, word, .. }: &Variable) -> Self {
        let is_symbol = |member: &Scalar| matches!(member, Scalar::Symbol(_));
        match ty {
            Type::Bool => Self::Boolean,
            Type::Enum(members) if members.iter().all(is_symbol) => Self::Symbolic,
            Type::Enum(members) if members.iter().any(is_symbol) => Self::Mixed,
            _ => word.map_or(Self::Integer, Self::Word),
        }
    }

    pub fn join(self, other: Self, span: Span) -> Outcome<Self> {
        match (self, other) {
            _ if self == other => Ok(self),
            (Self::Boolean, _) | (_, Self::Boolean) => {
                Fault::at(span, "this mixes a Boolean with another type")
            }
            (Self::Word(_), _) | (_, Self::Word(_)) => {
                Fault::at(span, format!("this mixes the types {self} and {other}"))
            }
            _ => Ok(Self::Mixed),
        }
    }
}

impl std::fmt::Display for Sort {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Boolean => out.write_str("boolean"),
            Self::Integer => out.write_str("integer"),
            Self::Symbolic | Self::Mixed => out.write_str("enumeration"),
            Self::Word(ty) => ty.fmt(out),
        }
    }
}
