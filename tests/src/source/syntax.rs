//! The syntax tree.

/// The interpreter sees only the text. The number tells a printer which binder is meant, so that it can rename.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub binder: u32,
}

/// Symbols, in the order in which a type lists them.
pub type Symbols = [char; 2];

/// The types of expressions. In a state, each integer is from 0 to 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Bool,
    Int,
    Float,
    Symbol,
    /// Integers under these keys.
    Keyed(Symbols),
    /// Two Booleans.
    Array,
    List,
    Set,
    /// An integer and a Boolean.
    Pair,
    /// An integer `f` and a Boolean `g`.
    Record,
    /// `None`, or `Some` integer.
    Option,
}

/// What an index or an `any` ranges over.
#[derive(Clone, Debug)]
pub enum Finite {
    Bool,
    /// From 0 to just below this.
    Below(Box<Expr>),
    /// From the first to the last.
    Range(i64, i64),
    Symbols(Symbols),
}

#[derive(Clone, Debug)]
pub struct Index {
    pub name: Name,
    pub ty: Option<Finite>,
    pub collection: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Pair,
    Array,
    List,
    Set,
    Record,
    /// The same, with `g` written first.
    ReversedRecord,
    /// `None` if it has no parts.
    Option,
    /// A head and a tail. Only patterns have it.
    Cons,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Forall,
    Exists,
    Count,
}

#[derive(Clone, Debug)]
pub enum Selector {
    Field(&'static str),
    Index(Box<Expr>),
}

#[derive(Clone, Debug)]
pub enum Expr {
    Bool(bool),
    Int(i64),
    Float(f64),
    Symbol(char),
    Name(Name),
    /// A variable of the module's instance.
    Member(Name),
    /// The current state of a model without variables.
    State,
    Prefix(&'static str, Box<Expr>),
    Infix(Box<Expr>, &'static str, Box<Expr>),
    Builtin(&'static str, Vec<Expr>),
    Call(Name, Vec<Expr>),
    Build(Shape, Vec<Expr>),
    /// `[0 ..< n]`
    Numbers(i64),
    Part(Box<Expr>, Selector),
    With(Box<Expr>, &'static str, Box<Expr>),
    If(Box<[Expr; 3]>),
    Match(Box<Expr>, Vec<(Pattern, Expr)>),
    Sequence(Vec<Statement>, Box<Expr>),
    Quantified(Quantifier, Box<Index>, Box<Expr>),
    /// `{e | index when condition}`, or without `e` a filter.
    Comprehension(Option<Box<Expr>>, Box<Index>, Box<Expr>),
    Any(Finite),
    At(Name, Box<Expr>),
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Wildcard,
    Bind(Name),
    Int(i64),
    Parts(Shape, Vec<Pattern>),
}

#[derive(Clone, Debug)]
pub enum Statement {
    Let(Pattern, Expr),
    /// `:=` to a variable, or `<-` to a local.
    Assign(Name, Option<Selector>, &'static str, Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    /// The counter, the first value, `..` or `..<`, and the bound.
    Count(Name, Expr, &'static str, Expr, Vec<Statement>),
    For(Index, Vec<Statement>),
    While(Expr, Vec<Statement>),
}

#[derive(Clone, Debug)]
pub enum Formula {
    Condition(Expr),
    Atom(Name, Vec<Term>),
    Deadlock(Term),
    Not(Box<Formula>),
    Infix(Box<Formula>, &'static str, Box<Formula>),
    Quantified(Quantifier, Index, Box<Formula>),
    /// An operator such as `AU`, each operand with the state that it binds, and where it starts.
    Modal(&'static str, Vec<(Name, Formula)>, Term),
    /// The same about the current state.
    Plain(&'static str, Vec<Formula>),
}

#[derive(Clone, Debug)]
pub enum Term {
    Initial,
    Bound(Name),
}

/// A value if it has no parameters and stands in the file; else a function or a definition.
#[derive(Clone, Debug)]
pub struct Routine {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub enum Start {
    Value(Expr),
    /// The integers under `#p` and `#q`.
    Keyed([i64; 2]),
    Any,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    pub sort: Sort,
    pub start: Start,
}

#[derive(Clone, Debug)]
pub enum Effect {
    Statements(Vec<Statement>),
    /// The next state of a model without variables.
    State(Expr),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub is_fair: bool,
    pub indices: Vec<Index>,
    pub guard: Expr,
    pub effect: Effect,
}

/// The model, or its module.
#[derive(Clone, Debug, Default)]
pub struct Component {
    pub variables: Vec<Variable>,
    pub definitions: Vec<Routine>,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
pub struct Spec {
    pub index: Option<Index>,
    pub formula: Formula,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The model's parameter, and its default.
    pub parameter: Option<(Name, i64)>,
    pub routines: Vec<Routine>,
    /// If the state is a value, the only variable is what `next` calls it.
    pub state_is_value: bool,
    pub model: Component,
    pub module: Option<Component>,
    /// Their parameters are states.
    pub atoms: Vec<Routine>,
    pub constraints: Vec<Expr>,
    pub specs: Vec<Spec>,
}
