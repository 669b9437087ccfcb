//! Expressions and declarations, with every name resolved.

use crate::span::Span;
use crate::types::{Constructor, Datatype, Type};
use crate::value::{ConstructorId, FieldId, Scalar, ShapeId, Tag};
use crate::{Numbered, index};

index!(/** A function, a value or a definition. */ FunctionId);
index!(/** A state variable. */ VariableId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Local {
    /// Its place in the running function's frame.
    pub slot: usize,
    /// A position in [`Program::local_names`]. No meaning depends on it.
    pub name: usize,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
    /// The number of levels in this expression, which bounds any recursion over it.
    pub height: usize,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Literal(Scalar),
    /// The list, array or set of this type that has no elements.
    Empty(Type),
    /// A fault, with its cause.
    Fail(&'static str),
    Local(Local),
    Variable(VariableId),
    /// `s(e)`: `e` at the atom's argument with this position.
    At(usize, Box<Expr>),
    Call(FunctionId, Vec<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    /// `a && b && ...`, left to right, stopping at the first false. See [`Connectives`].
    And(Vec<Expr>),
    /// `a || b || ...`, left to right, stopping at the first true.
    Or(Vec<Expr>),
    /// `a + b - c ...`, grouped to the left.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Build(Tag, Vec<Expr>),
    /// `a :: b :: tail`. A list literal ends in the empty list.
    Prepend(Vec<Expr>, Box<Expr>),
    /// `a @ b @ ...`
    Append(Vec<Expr>),
    Field(Box<Expr>, FieldId),
    Index(Box<Expr>, Box<Expr>),
    /// `e where {f = e; ...}`
    Update(Box<Expr>, Vec<(FieldId, Expr)>),
    /// The first branch whose condition holds. It is a fault if none does.
    Case(Vec<(Expr, Expr)>),
    Match(Box<Expr>, Vec<(Pattern, Expr)>),
    Sequence(Vec<Expr>),
    Let(Pattern, Box<Expr>),
    /// `x <- e`, or `x[i].f <- e`.
    Set(Local, Vec<Selector>, Box<Expr>),
    While(Box<Expr>, Box<Expr>),
    /// The counter, then its first value, its last value and the body.
    For(Local, Box<[Expr; 3]>),
    /// The body's values at each value of the binder, reduced to one.
    Fold(Reduction, Box<Binder>, Box<Expr>),
    /// One value of a finite type. A rule has a step for each, each time that this is evaluated.
    Any(Type),
    /// `x := e`, or `x[i].f := e`, in the next state. It is a fault if `x` then lies outside its type.
    Assign(VariableId, Vec<Selector>, Box<Expr>),
    #[cfg(feature = "smv")]
    Word(crate::word::Operation, Box<[Expr; 2]>),
}

/// A local, and the values that it takes in turn.
#[derive(Clone, Debug)]
pub struct Binder {
    pub local: Local,
    pub domain: Domain,
}

#[derive(Clone, Debug)]
pub enum Domain {
    /// The values of a finite type, in its order.
    Type(Type),
    /// Those of them that are in a list, an array or a set.
    Among(Type, Expr),
    /// The elements of a list, an array or a set. A fold over them visits all, and its body changes
    /// nothing outside it, so their order plays no part.
    Elements(Expr),
}

/// What a fold makes of its body's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    /// Of Booleans. Over a domain that has an order, these two stop once the result is known.
    Exists,
    Forall,
    /// Of integers. It is a fault if the total overflows.
    Sum,
    /// Of integers. It is a fault if there are none.
    Least,
    Greatest,
    /// Of sets.
    Union,
    /// Nothing: the body is evaluated for its assignments.
    Each,
}

/// One step from a value to a part of it, on the left of an assignment.
#[derive(Clone, Debug)]
pub enum Selector {
    Field(FieldId),
    Index(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    FloatAdd,
    FloatSubtract,
    FloatMultiply,
    FloatDivide,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Wildcard,
    Bind(Local),
    Literal(Scalar),
    Parts(Tag, Vec<Pattern>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Function,
    /// A constant, evaluated at most once.
    Value,
    /// An abbreviation that reads the state. It may have parameters.
    Define,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub role: Role,
    /// Argument `i` arrives in local `i`.
    pub parameters: Vec<Type>,
    /// A relation's definitions declare none.
    pub result: Option<Type>,
    pub locals: usize,
    pub body: Expr,
}

/// What a conjunction or a disjunction is when an operand faults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Connectives {
    /// It faults, unless an operand further left has decided it.
    #[default]
    LeftToRight,
    /// It faults, unless any other operand decides it. So their order plays no part.
    Symmetric,
}

/// The declarations that expressions refer to.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub functions: Vec<Function>,
    pub datatypes: Vec<Datatype>,
    pub constructors: Vec<Constructor>,
    pub symbols: Numbered<String>,
    pub fields: Numbered<String>,
    /// Each shape's fields, in the order in which a record holds them.
    pub shapes: Numbered<Vec<FieldId>>,
    pub local_names: Numbered<String>,
    /// The frame size for expressions outside any function.
    pub locals: usize,
    pub connectives: Connectives,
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

    /// Where records of a shape hold a field.
    #[inline]
    pub fn position(&self, ShapeId(shape): ShapeId, field: FieldId) -> Option<usize> {
        let fields = &self.shapes[shape];
        // The fields of a record are mostly numbered one after another.
        let guess = field.0.wrapping_sub(fields.first()?.0);
        if fields.get(guess) == Some(&field) {
            return Some(guess);
        }
        fields.iter().position(|&own| own == field)
    }
}

impl Function {
    /// One without parameters, locals or a declared result.
    pub fn new(name: String, role: Role, body: Expr) -> Self {
        Self { name, role, parameters: Vec::new(), result: None, locals: 0, body }
    }

    /// Whether it has one value for as long as the state stays the same.
    pub fn is_remembered(&self) -> bool {
        self.role != Role::Function && self.parameters.is_empty()
    }
}

impl Selector {
    pub fn index(&self) -> Option<&Expr> {
        if let Self::Index(index) = self { Some(index) } else { None }
    }
}

impl Domain {
    pub fn collection(&self) -> Option<&Expr> {
        match self {
            Self::Type(_) => None,
            Self::Among(_, collection) | Self::Elements(collection) => Some(collection),
        }
    }
}

impl Expr {
    pub fn new(kind: Kind, span: Span) -> Self {
        let mut below = 0;
        kind.each_child(&mut |child| below = below.max(child.height));
        Self { kind, span, height: below + 1 }
    }

    pub fn literal(scalar: Scalar, span: Span) -> Self {
        Self::new(Kind::Literal(scalar), span)
    }
}

impl Kind {
    pub fn each_child<'e>(&'e self, visit: &mut impl FnMut(&'e Expr)) {
        match self {
            Self::Literal(_) | Self::Empty(_) | Self::Fail(_) | Self::Any(_) => {}
            Self::Local(_) | Self::Variable(_) => {}
            Self::At(_, e) | Self::Field(e, _) | Self::Let(_, e) => visit(e),
            Self::Not(e) | Self::Negate(e) => visit(e),
            Self::Call(_, all) | Self::Build(_, all) => all.iter().for_each(visit),
            Self::And(all) | Self::Or(all) => all.iter().for_each(visit),
            Self::Append(all) | Self::Sequence(all) => all.iter().for_each(visit),
            Self::Chain(first, rest) => first_and_rest(first, rest).for_each(visit),
            Self::Update(first, rest) => first_and_rest(first, rest).for_each(visit),
            Self::Match(first, rest) => first_and_rest(first, rest).for_each(visit),
            Self::Prepend(heads, tail) => heads.iter().chain([&**tail]).for_each(visit),
            Self::Index(a, b) | Self::While(a, b) => [&**a, b].into_iter().for_each(visit),
            Self::Case(branches) => branches.iter().flat_map(|(a, b)| [a, b]).for_each(visit),
            Self::Set(_, path, e) | Self::Assign(_, path, e) => {
                path.iter().filter_map(Selector::index).chain([&**e]).for_each(visit);
            }
            Self::For(_, parts) => parts.iter().for_each(visit),
            Self::Fold(_, binder, body) => {
                binder.domain.collection().into_iter().chain([&**body]).for_each(visit);
            }
            #[cfg(feature = "smv")]
            Self::Word(_, operands) => operands.iter().for_each(visit),
        }
    }
}

fn first_and_rest<'e, T>(first: &'e Expr, rest: &'e [(T, Expr)]) -> impl Iterator<Item = &'e Expr> {
    std::iter::once(first).chain(rest.iter().map(|(_, expr)| expr))
}
