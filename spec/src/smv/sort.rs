//! The sorts of SMV values, and sets of them.

use super::relation::Choice;
use crate::error::{Fault, Outcome};
use crate::source::Span;
use crate::types::Type;
use crate::value::Scalar;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Boolean,
    Integer,
    Symbolic,
    /// Symbols and integers.
    Mixed,
}

/// An expression or a set, and the sort of its values.
pub type Lowered = (Choice, Sort);

impl Sort {
    pub fn of(ty: &Type) -> Self {
        let is_symbol = |member: &Scalar| matches!(member, Scalar::Symbol(_));
        match ty {
            Type::Bool => Self::Boolean,
            Type::Enum(members) if members.iter().all(is_symbol) => Self::Symbolic,
            Type::Enum(members) if members.iter().any(is_symbol) => Self::Mixed,
            _ => Self::Integer,
        }
    }

    pub fn join(self, other: Self, span: Span) -> Outcome<Self> {
        match (self, other) {
            _ if self == other => Ok(self),
            (Self::Boolean, _) | (_, Self::Boolean) => {
                Fault::at(span, "this mixes a Boolean with another type")
            }
            _ => Ok(Self::Mixed),
        }
    }
}
