//! Declared types, and whether a value lies within one.

use crate::index;
use crate::program::Program;
use crate::value::{ConstructorId, Scalar, ShapeId, Tag, Value};

index!(/** A `datatype` declaration. */ DatatypeId);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    /// Nothing was declared.
    Any,
    Unit,
    Bool,
    Int,
    Float,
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
    /// For an array that is indexed by an enumeration, its members.
    pub keys: Option<Vec<Scalar>>,
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: String,
    pub datatype: DatatypeId,
    pub payload: Option<Type>,
}

impl Program {
    /// Looks through names. The reader has refused cycles of bare names.
    pub fn definition<'a>(&'a self, mut ty: &'a Type) -> &'a Type {
        while let Type::Named(id) = ty {
            ty = &self.datatypes[id.0].definition;
        }
        ty
    }

    /// What an array of this type is indexed by, unless that is the integers from 0.
    pub fn keys<'a>(&'a self, mut ty: &'a Type) -> Option<&'a [Scalar]> {
        while let Type::Named(id) = ty {
            match &self.datatypes[id.0] {
                Datatype { keys: Some(keys), .. } => return Some(keys),
                datatype => ty = &datatype.definition,
            }
        }
        None
    }

    /// The datatype of records with these fields, if exactly one declares them.
    pub fn record_type(&self, shape: ShapeId) -> Option<&Type> {
        let definitions = self.datatypes.iter().map(|datatype| &datatype.definition);
        let mut matching = definitions.filter(|ty| matches!(ty, Type::Record(s, _) if *s == shape));
        matching.next().filter(|_| matching.next().is_none())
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
        let payload =
            |id: ConstructorId| self.constructors[id.0].payload.as_ref().unwrap_or(&Type::Any);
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
                all(items, payload(id))
            }
            (Tag::Variant(id), items, Type::Any) => all(items, payload(id)),
            (Tag::Record(shape), items, Type::Any) => match self.record_type(shape) {
                Some(declared) => self.conform(value, declared),
                None => all(items, ty),
            },
            (_, items, Type::Any) => all(items, ty),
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
            Type::Bool => "Bool".into(),
            _ => "its declared type".into(),
        }
    }
}

impl Type {
    pub(crate) fn contains(&self, scalar: Scalar) -> bool {
        match (self, scalar) {
            (Self::Range(low, high), Scalar::Int(number)) => (*low..=*high).contains(&number),
            (Self::Enum(members), _) => members.contains(&scalar),
            (Self::Variant(ids), Scalar::Constant(id)) => ids.contains(&id),
            (Self::Any, _)
            | (Self::Unit, Scalar::Unit)
            | (Self::Bool, Scalar::False | Scalar::True)
            | (Self::Int, Scalar::Int(_))
            | (Self::Float, Scalar::Float(_))
            | (Self::List(_), Scalar::Nil) => true,
            _ => false,
        }
    }

    /// The values of a type of finitely many scalars, in order.
    pub fn members(&self) -> Option<Box<dyn Iterator<Item = Scalar> + '_>> {
        Some(match self {
            Self::Bool => Box::new([Scalar::False, Scalar::True].into_iter()),
            Self::Range(low, high) => Box::new((*low..=*high).map(Scalar::Int)),
            Self::Enum(members) => Box::new(members.iter().copied()),
            Self::Variant(ids) => Box::new(ids.iter().copied().map(Scalar::Constant)),
            _ => return None,
        })
    }
}
