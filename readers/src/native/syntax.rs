//! The syntax tree of a file. Precedence is settled, and names are still text.

use sctl_core::program::Operator;
use sctl_core::span::Span;
use sctl_core::value::Scalar;
use std::ops::Range;

/// A name, or several joined by dots.
#[derive(Clone, Copy)]
pub struct Name<'t> {
    pub text: &'t str,
    pub span: Span,
}

pub struct File<'t> {
    /// Its text without comments, and where that starts.
    pub text: &'t str,
    pub start: Span,
    /// Each import's name, and the position of its file.
    pub imports: Vec<(Name<'t>, usize)>,
    pub datatypes: Vec<Datatype<'t>>,
    /// Its values and functions.
    pub functions: Vec<Function<'t>>,
    pub modules: Vec<Machine<'t>>,
    pub models: Vec<Machine<'t>>,
}

pub struct Datatype<'t> {
    pub name: Name<'t>,
    pub span: Span,
    pub definition: Definition<'t>,
}

pub enum Definition<'t> {
    Type(Type<'t>),
    /// The whole text, which may be the name of a type, and each constructor with what it carries.
    Variants(Name<'t>, Vec<(Name<'t>, Option<Type<'t>>)>),
}

/// A value, a function or an entry of `Define`.
pub struct Function<'t> {
    pub name: Name<'t>,
    pub span: Span,
    pub parameters: Option<Vec<Pattern<'t>>>,
    /// The declared type of all parameters together, and of the result.
    pub takes: Option<Type<'t>>,
    pub gives: Option<Type<'t>>,
    pub body: Expr<'t>,
}

/// A `Model` or a `Module`, with the entries of all sections of each kind.
pub struct Machine<'t> {
    pub name: Name<'t>,
    pub span: Span,
    pub parameters: Vec<Parameter<'t>>,
    /// `None` without a `Var`.
    pub variables: Option<Vec<(Name<'t>, Type<'t>)>>,
    pub defines: Vec<Function<'t>>,
    pub starts: Vec<(Name<'t>, Expr<'t>)>,
    /// `None` without a `Transition`.
    pub rules: Option<Vec<Rule<'t>>>,
    pub atoms: Vec<Atom<'t>>,
    pub constraints: Vec<Entry<'t>>,
    pub specs: Vec<Entry<'t>>,
    /// Where the first `Atomic`, `Fairness` or `Spec` stands.
    pub properties: Option<Span>,
}

pub struct Parameter<'t> {
    pub name: Name<'t>,
    pub ty: Type<'t>,
    pub default: Option<Expr<'t>>,
}

pub struct Rule<'t> {
    pub span: Span,
    pub name: Option<&'t str>,
    pub fairness: Option<Fairness>,
    /// The `s` of `next s := ...`.
    pub state: Option<Name<'t>>,
    pub indices: Vec<Domain<'t>>,
    pub guard: Option<Expr<'t>>,
    pub effect: Effect<'t>,
}

pub enum Effect<'t> {
    Statements(Vec<Statement<'t>>),
    State(Expr<'t>),
    List(Expr<'t>),
}

pub enum Statement<'t> {
    Let(Pattern<'t>, Expr<'t>),
    Assign(Target<'t>, Expr<'t>),
    If(Expr<'t>, Vec<Self>, Vec<Self>),
    Count(Name<'t>, Interval<'t>, Vec<Self>),
    Each(Span, Vec<Domain<'t>>, Vec<Self>),
}

pub struct Target<'t> {
    pub name: Name<'t>,
    pub path: Vec<Selector<'t>>,
}

pub enum Selector<'t> {
    Field(Name<'t>),
    Index(Expr<'t>),
}

pub struct Atom<'t> {
    pub name: Name<'t>,
    pub states: Option<Vec<Name<'t>>>,
    pub body: Expr<'t>,
}

/// A spec or a constraint.
pub struct Entry<'t> {
    pub name: Option<Name<'t>>,
    pub indices: Vec<Domain<'t>>,
    pub formula: Expr<'t>,
}

/// `i, j : ty`, `i in set`, or both.
pub struct Domain<'t> {
    pub names: Vec<Name<'t>>,
    pub ty: Option<Type<'t>>,
    pub set: Option<Expr<'t>>,
}

/// `first .. end`, or `first ..< end` if it is `half_open`.
pub struct Interval<'t> {
    pub first: Expr<'t>,
    pub end: Expr<'t>,
    pub half_open: bool,
}

pub struct Type<'t> {
    pub kind: Box<TypeKind<'t>>,
    pub span: Span,
}

pub enum TypeKind<'t> {
    Named(Name<'t>),
    Range(Interval<'t>),
    Enum(Vec<&'t str>),
    List(Type<'t>),
    Set(Type<'t>),
    /// What stands in the brackets is a length or a type.
    Array(Type<'t>, Option<Expr<'t>>),
    Tuple(Vec<Type<'t>>),
    Record(Vec<(Name<'t>, Type<'t>)>),
}

#[derive(Clone, Copy)]
pub enum Literal<'t> {
    Scalar(Scalar),
    Symbol(&'t str),
}

pub struct Pattern<'t> {
    pub kind: PatternKind<'t>,
    pub span: Span,
}

pub enum PatternKind<'t> {
    Literal(Literal<'t>),
    /// A new local or a constructor, with what it carries.
    Named(Name<'t>, Option<Box<Pattern<'t>>>),
    Tuple(Vec<Pattern<'t>>),
    Array(Vec<Pattern<'t>>),
    /// The first elements of a list, and the rest of it.
    Prepend(Vec<Pattern<'t>>, Box<Pattern<'t>>),
}

/// An expression or a formula. Only what its names mean tells them apart.
pub struct Expr<'t> {
    pub kind: Box<Kind<'t>>,
    /// Where a message points.
    pub span: Span,
    /// All its text, with any parentheses around it.
    pub extent: Range<Span>,
}

pub enum Kind<'t> {
    Literal(Literal<'t>),
    /// A name, with its arguments if it is applied.
    Reference(Name<'t>, Option<Vec<Expr<'t>>>),
    Not(Expr<'t>),
    /// An expression that starts with `not (`. Unless `not` is a declared function, all of it is negated.
    StartsWithNot(Expr<'t>),
    /// The first operand after a formula's `!`, where an expression's `!` would negate only this.
    AfterLooseNegation(Expr<'t>),
    Negate(Expr<'t>),
    /// With the place of a `/\` or `\/`, which only formulas have.
    Junction(Junction, Vec<Expr<'t>>, Option<Span>),
    Chain(Expr<'t>, Vec<(Operator, Expr<'t>)>),
    OnSets(SetOperator, Expr<'t>, Expr<'t>),
    Prepend(Vec<Expr<'t>>, Expr<'t>),
    Append(Vec<Expr<'t>>),
    Tuple(Vec<Expr<'t>>),
    Collection(Collection, Vec<Expr<'t>>),
    /// `[first ..< end]`
    Numbers(Expr<'t>, Expr<'t>),
    Record(Vec<(Name<'t>, Expr<'t>)>),
    Field(Expr<'t>, Name<'t>),
    Index(Expr<'t>, Expr<'t>),
    Update(Expr<'t>, Vec<(Name<'t>, Expr<'t>)>),
    If(Expr<'t>, Expr<'t>, Option<Expr<'t>>),
    Match(Expr<'t>, Vec<(Pattern<'t>, Expr<'t>)>),
    While(Expr<'t>, Expr<'t>),
    For(Name<'t>, Interval<'t>, Expr<'t>),
    Sequence(Vec<Expr<'t>>),
    /// An item of a sequence.
    Let(Pattern<'t>, Expr<'t>),
    Set(Target<'t>, Expr<'t>),
    Quantified(Quantity, Vec<Domain<'t>>, Expr<'t>),
    /// The element, the indices and the condition.
    Comprehension(Expr<'t>, Vec<Domain<'t>>, Option<Expr<'t>>),
    Any(Type<'t>),
    /// An operator such as `AU`, and all that it is applied to.
    Temporal(String, Vec<Expr<'t>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Junction {
    And,
    Or,
    Implies,
    Iff,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SetOperator {
    Union,
    Minus,
    Inter,
    Subset,
    In,
    NotIn,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Collection {
    List,
    Array,
    Set,
    /// `{a, b}`, which its type makes an array or a set.
    Braces,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Forall,
    Exists,
    Count,
}

/// When a path that stops taking a rule is unfair to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fairness {
    /// If from some point the rule is always enabled.
    Weak,
    /// If it is enabled again and again.
    Strong,
}
