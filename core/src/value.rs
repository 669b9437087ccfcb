//! Values, each with a tag that says what it is.

use crate::index;
use std::rc::Rc;

index!(/** A `#symbol`, or a symbolic constant of SMV. */ SymbolId);
index!(/** A record field's name. */ FieldId);
index!(/** The set of fields that a record has. */ ShapeId);
index!(/** One alternative of a variant type. */ ConstructorId);

/// A value without parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Scalar {
    Unit,
    False,
    True,
    Int(i64),
    /// The bits of a finite float that is not -0.0, so equal numbers have equal bits.
    Float(u64),
    Symbol(SymbolId),
    /// The empty list.
    Nil,
    /// A constructor that carries nothing.
    Constant(ConstructorId),
}

impl Scalar {
    pub fn bool(truth: bool) -> Self {
        if truth { Self::True } else { Self::False }
    }

    /// `None` for an infinity or NaN.
    pub fn float(number: f64) -> Option<Self> {
        number.is_finite().then_some(Self::Float((number + 0.0).to_bits()))
    }
}

/// What kind of thing a value with parts is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tag {
    Tuple,
    Array,
    /// The elements in ascending order, each once.
    Set,
    /// A list's head and tail.
    Cons,
    /// The fields, in the shape's order.
    Record(ShapeId),
    /// The one value that the constructor carries.
    Variant(ConstructorId),
}

/// A value with parts. It knows its own extent, so that no walk over it can run away.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Compound {
    pub tag: Tag,
    pub items: Vec<Value>,
    pub size: usize,
    pub depth: usize,
}

/// A [`Scalar`] or a [`Compound`]. The scalars are spelt out again, each a tag and one word, since
/// only then does a value travel in two registers. The evaluator is much faster for it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Unit,
    False,
    True,
    Int(i64),
    Float(u64),
    Symbol(SymbolId),
    Nil,
    Constant(ConstructorId),
    Compound(Rc<Compound>),
}

impl From<Scalar> for Value {
    #[inline]
    fn from(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Unit => Self::Unit,
            Scalar::False => Self::False,
            Scalar::True => Self::True,
            Scalar::Int(number) => Self::Int(number),
            Scalar::Float(bits) => Self::Float(bits),
            Scalar::Symbol(id) => Self::Symbol(id),
            Scalar::Nil => Self::Nil,
            Scalar::Constant(id) => Self::Constant(id),
        }
    }
}

impl Compound {
    /// A set's items may come in any order, and more than once.
    pub fn new(tag: Tag, mut items: Vec<Value>) -> Rc<Self> {
        if tag == Tag::Set {
            items.sort();
            items.dedup();
        }
        let mut size = items.len();
        let mut depth = 0;
        for item in &items {
            if let Value::Compound(part) = item {
                size = size.saturating_add(part.size);
                depth = depth.max(part.depth);
            }
        }
        Rc::new(Self { tag, items, size, depth: depth + 1 })
    }
}

impl Value {
    /// The scalar, or else the compound, that this is.
    #[inline]
    pub fn scalar(&self) -> Result<Scalar, &Compound> {
        Ok(match *self {
            Self::Unit => Scalar::Unit,
            Self::False => Scalar::False,
            Self::True => Scalar::True,
            Self::Int(number) => Scalar::Int(number),
            Self::Float(bits) => Scalar::Float(bits),
            Self::Symbol(id) => Scalar::Symbol(id),
            Self::Nil => Scalar::Nil,
            Self::Constant(id) => Scalar::Constant(id),
            Self::Compound(ref compound) => return Err(compound),
        })
    }

    /// The number of parts at any depth, and one for itself.
    pub fn size(&self) -> usize {
        self.scalar().err().map_or(1, |compound| compound.size.saturating_add(1))
    }

    /// The parts, if the value has this tag.
    pub fn parts(&self, tag: Tag) -> Option<&[Self]> {
        match self {
            Self::Compound(compound) if compound.tag == tag => Some(&compound.items),
            _ => None,
        }
    }

    /// Appends the elements of a list, an array or a set.
    pub fn push_elements(&self, elements: &mut Vec<Self>) {
        let mut rest = self;
        while let Some([head, tail]) = rest.parts(Tag::Cons) {
            elements.push(head.clone());
            rest = tail;
        }
        if let Self::Compound(array_or_set) = rest {
            elements.extend_from_slice(&array_or_set.items);
        }
    }

    pub fn elements(&self) -> Vec<Self> {
        let mut elements = Vec::new();
        self.push_elements(&mut elements);
        elements
    }

    pub fn compound(tag: Tag, items: Vec<Self>) -> Self {
        Self::Compound(Compound::new(tag, items))
    }

    /// The constructor, if the value is of a variant type.
    pub fn constructor(&self) -> Option<ConstructorId> {
        match self.scalar().map_err(|compound| compound.tag) {
            Ok(Scalar::Constant(id)) | Err(Tag::Variant(id)) => Some(id),
            _ => None,
        }
    }
}
