//! Expressions and declarations, with every name resolved.

use crate::source::Span;
use crate::types::{Constructor, Datatype, Type};
use crate::value::{FieldId, Scalar, Tag};
use crate::{Numbered, index};

index!(/** A function, a value or a definition. */ FunctionId);
index!(/** A slot in the running function's frame. */ LocalId);
index!(/** A state variable. */ VariableId);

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
    /// A fault, with its cause.
    Fail(&'static str),
    Local(LocalId),
    Variable(VariableId),
    /// `s(e)`: `e` at the atom's argument with this position.
    At(usize, Box<Expr>),
    Call(FunctionId, Vec<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    /// `a && b && ...`, left to right, stopping at the first false. See [`Connectives`].
    All(Vec<Expr>),
    /// `a || b || ...`, left to right, stopping at the first true.
    Any(Vec<Expr>),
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
    Set(LocalId, Vec<Selector>, Box<Expr>),
    While(Box<Expr>, Box<Expr>),
    /// The counter, then its first value, its last value and the body.
    For(LocalId, Box<[Expr; 3]>),
    /// A list, an array or a set, and a body that is evaluated with the local at each of its elements.
    /// The body assigns to no local from outside, and the fold faults if it does at any element. So
    /// their order plays no part.
    Fold(Reduction, LocalId, Box<[Expr; 2]>),
    #[cfg(feature = "smv")]
    Word(crate::smv::word::Operation, Box<[Expr; 2]>),
}

/// What a fold makes of its body's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    /// Of Booleans.
    Any,
    /// Of counts of elements, so it cannot overflow.
    Sum,
    /// Of integers. It is a fault if there are none.
    Least,
    Greatest,
    /// Of sets.
    Union,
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
    /// Equality of scalars that may differ in kind, as in SMV's `{0, idle}`.
    Same,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Wildcard,
    Bind(LocalId),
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
    pub span: Span,
    pub role: Role,
    /// Argument `i` arrives in local `i`.
    pub parameters: Vec<Type>,
    pub result: Type,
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
    /// Each shape's fields, in ascending order.
    pub shapes: Numbered<Vec<FieldId>>,
    /// The frame size for expressions outside any function.
    pub locals: usize,
    pub connectives: Connectives,
}

impl Program {
    pub fn show(&self, scalar: Scalar) -> String {
        match scalar {
            Scalar::Unit => "()".into(),
            Scalar::Nil => "[]".into(),
            Scalar::False => "false".into(),
            Scalar::True => "true".into(),
            Scalar::Int(number) => number.to_string(),
            Scalar::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            Scalar::Symbol(id) => self.symbols[id.0].clone(),
            Scalar::Constant(id) => self.constructors[id.0].name.clone(),
        }
    }
}

impl Function {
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

impl Expr {
    pub fn new(kind: Kind, span: Span) -> Self {
        let mut expr = Self { kind, span, height: 1 };
        expr.height += expr.children().iter().map(|child| child.height).max().unwrap_or(0);
        expr
    }

    pub fn literal(scalar: Scalar, span: Span) -> Self {
        Self::new(Kind::Literal(scalar), span)
    }

    /// The expression and all within it.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|expr| pending.extend(expr.children())))
    }

    pub fn children(&self) -> Vec<&Self> {
        fn after<'a, T>(first: &'a Expr, rest: &'a [(T, Expr)]) -> Vec<&'a Expr> {
            std::iter::once(first).chain(rest.iter().map(|(_, expr)| expr)).collect()
        }
        match &self.kind {
            Kind::Literal(_) | Kind::Fail(_) | Kind::Local(_) | Kind::Variable(_) => Vec::new(),
            Kind::At(_, e)
            | Kind::Not(e)
            | Kind::Negate(e)
            | Kind::Field(e, _)
            | Kind::Let(_, e) => vec![e],
            Kind::Call(_, all)
            | Kind::All(all)
            | Kind::Any(all)
            | Kind::Build(_, all)
            | Kind::Append(all)
            | Kind::Sequence(all) => all.iter().collect(),
            Kind::Chain(first, rest) => after(first, rest),
            Kind::Update(first, rest) => after(first, rest),
            Kind::Match(first, rest) => after(first, rest),
            Kind::Prepend(heads, tail) => heads.iter().chain([&**tail]).collect(),
            Kind::Index(a, b) | Kind::While(a, b) => vec![a, b],
            Kind::Case(branches) => branches.iter().flat_map(|(a, b)| [a, b]).collect(),
            Kind::Set(_, path, e) => {
                path.iter().filter_map(Selector::index).chain([&**e]).collect()
            }
            Kind::For(_, parts) => parts.iter().collect(),
            Kind::Fold(_, _, parts) => parts.iter().collect(),
            #[cfg(feature = "smv")]
            Kind::Word(_, operands) => operands.iter().collect(),
        }
    }
}
