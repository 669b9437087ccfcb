//! Declared types.

use crate::index;
use crate::value::{ConstructorId, Scalar, ShapeId};

index!(/** A `datatype` declaration. */ DatatypeId);

/// Ranges, enumerations and lengths are *bounds*. Type checking ignores them, and every state is
/// held to them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Unit,
    Bool,
    Int,
    Float,
    Symbol,
    /// Both ends included.
    Range(i64, i64),
    Enum(Vec<Scalar>),
    List(Box<Type>),
    Set(Box<Type>),
    /// An array, and its length if that is fixed.
    Array(Box<Type>, Option<usize>),
    Tuple(Vec<Type>),
    Record(ShapeId, Vec<Type>),
    Variant(Vec<ConstructorId>),
    Named(DatatypeId),
}

#[derive(Clone, Debug)]
pub struct Datatype {
    pub name: String,
    pub definition: Type,
    /// For an array, what traces call its elements, if not by their positions.
    pub keys: Vec<Scalar>,
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: String,
    pub datatype: DatatypeId,
    pub payload: Option<Type>,
}

impl Type {
    /// The types that stand directly within this one.
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::List(part) | Self::Set(part) | Self::Array(part, _) => std::slice::from_ref(part),
            Self::Tuple(parts) | Self::Record(_, parts) => parts,
            _ => &[],
        }
    }

    pub fn contains(&self, scalar: Scalar) -> bool {
        match (self, scalar) {
            (Self::Range(low, high), Scalar::Int(number)) => (*low..=*high).contains(&number),
            (Self::Enum(members), _) => members.contains(&scalar),
            (Self::Variant(ids), Scalar::Constant(id)) => ids.contains(&id),
            (Self::Symbol, Scalar::Symbol(_))
            | (Self::Unit, Scalar::Unit)
            | (Self::Bool, Scalar::False | Scalar::True)
            | (Self::Int, Scalar::Int(_))
            | (Self::Float, Scalar::Float(_))
            | (Self::List(_), Scalar::Nil) => true,
            _ => false,
        }
    }
}
