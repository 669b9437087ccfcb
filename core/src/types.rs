//! Declared types, and whether a value lies within one.

use crate::index;
use crate::program::Program;
use crate::value::{ConstructorId, Scalar, ShapeId, Tag, Value};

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

impl Program {
    /// Looks through a name. No datatype is defined as a bare name.
    pub fn definition<'a>(&'a self, ty: &'a Type) -> &'a Type {
        if let Type::Named(id) = ty { &self.datatypes[id.0].definition } else { ty }
    }

    /// What a constructor carries, or `unit` if nothing.
    pub fn payload(&self, id: ConstructorId) -> &Type {
        self.constructors[id.0].payload.as_ref().unwrap_or(&Type::Unit)
    }

    /// Finds the first part of `value` that lies outside its declared type.
    pub fn conform<'a>(
        &'a self,
        value: &'a Value,
        ty: &'a Type,
    ) -> Result<(), (&'a Value, &'a Type)> {
        let ty = self.definition(ty);
        let all = |items: &'a [Value], ty| items.iter().try_for_each(|item| self.conform(item, ty));
        let compound = match value.scalar() {
            Err(compound) => compound,
            Ok(scalar) if ty.contains(scalar) => return Ok(()),
            Ok(_) => return Err((value, ty)),
        };
        let pairwise = |types: &'a [Type]| {
            compound.items.iter().zip(types).try_for_each(|(item, ty)| self.conform(item, ty))
        };
        match (compound.tag, compound.items.as_slice(), ty) {
            (Tag::Cons, [head, tail], Type::List(element)) => {
                self.conform(head, element).and_then(|()| self.conform(tail, ty))
            }
            (Tag::Array, items, Type::Array(element, length))
                if length.is_none_or(|length| length == items.len()) =>
            {
                all(items, element)
            }
            (Tag::Set, items, Type::Set(element)) => all(items, element),
            (Tag::Tuple, items, Type::Tuple(types)) if items.len() == types.len() => {
                pairwise(types)
            }
            (Tag::Record(shape), _, Type::Record(declared, types)) if shape == *declared => {
                pairwise(types)
            }
            (Tag::Variant(id), items, Type::Variant(ids)) if ids.contains(&id) => {
                all(items, self.payload(id))
            }
            _ => Err((value, ty)),
        }
    }

    /// A type's outermost layer, for error messages.
    pub fn describe(&self, ty: &Type) -> String {
        match self.definition(ty) {
            Type::Range(low, high) => format!("({low} .. {high})"),
            Type::Enum(members) => {
                let members: Vec<_> = members.iter().map(|member| self.show(*member)).collect();
                format!("{{{}}}", members.join(", "))
            }
            Type::Array(_, Some(length)) => format!("the arrays of length {length}"),
            Type::Array(..) => "an array".into(),
            Type::List(_) => "a list".into(),
            Type::Set(_) => "a set".into(),
            Type::Tuple(parts) => format!("a tuple of {}", parts.len()),
            Type::Record(..) => "a record".into(),
            Type::Variant(ids) => {
                self.datatypes[self.constructors[ids[0].0].datatype.0].name.clone()
            }
            basic => format!("{basic:?}"),
        }
    }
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
