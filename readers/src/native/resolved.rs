//! A model with its modules flattened, and each use of a name tied to the id of its binder.
//!
//! The names that remain are for messages and traces only, so later phases can capture nothing.

pub use super::syntax::{Collection, SetOperator};

use foldhash::HashMap;
use sctl_core::error::{Fault, Outcome};
use sctl_core::formula::{Predicate, Temporal};
use sctl_core::program::{Operator, VariableId};
use sctl_core::property::{Quantifier, StateName};
use sctl_core::span::Span;
use sctl_core::types::DatatypeId;
use sctl_core::value::{ConstructorId, FieldId, Scalar, ShapeId, SymbolId, Tag};
use sctl_core::{Numbered, index};
use std::ops::Range;

index!(/** A local: a name in a pattern, a loop's counter or an index. */ BinderId);
index!(/** A value, a function, a definition, a parameter or a module's argument. */ DeclarationId);
index!(/** An expression whose lowering depends on its type. */ Site);

pub const NO_KEYS: &str =
    "an array is indexed by a range from 0, by Bool, by symbols or by bare constructors";
pub const SEVERAL_STARTS: &str =
    "there are several initial states, so a constraint cannot name one";

#[derive(Default)]
pub struct Model {
    pub name: String,
    pub symbols: Numbered<String>,
    /// The symbols in the order that `docs/certificate-format.md` calls that of first mention.
    pub first_mentions: Numbered<SymbolId>,
    pub fields: Numbered<String>,
    /// Each shape's fields, in ascending order.
    pub shapes: Numbered<Vec<FieldId>>,
    pub datatypes: Vec<Datatype>,
    pub constructors: Vec<Constructor>,
    pub declarations: Vec<Declaration>,
    pub binders: Vec<Binder>,
    pub sites: usize,
    pub variables: Vec<Variable>,
    /// Without `Var`, the value that the one variable starts as.
    pub initial_value: Option<DeclarationId>,
    /// The model and the instances that have rules, each after those inside it.
    pub components: Vec<Component>,
    pub atoms: Vec<Atom>,
    pub named_states: Vec<NamedState>,
    pub constraints: Vec<Entry>,
    pub specs: Vec<Entry>,
    /// Expressions that are typed, and never evaluated.
    pub checks: Vec<Expr>,
    pub conjunctions: HashMap<Span, Vec<Range<Span>>>,
}

/// Another name for a datatype is not one itself.
pub struct Datatype {
    pub name: String,
    pub span: Span,
    pub definition: Type,
}

pub struct Constructor {
    pub name: String,
    pub datatype: DatatypeId,
    pub payload: Option<Type>,
}

pub struct Declaration {
    pub name: String,
    pub span: Span,
    pub role: Role,
    pub parameters: Vec<Pattern>,
    /// The declared type of all parameters together, and of the result.
    pub takes: Option<Type>,
    pub gives: Option<Type>,
    pub body: Expr,
    /// The declarations that its body uses.
    pub uses: Vec<DeclarationId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Function,
    Value,
    Define,
    /// One of the model's, with its default.
    Parameter,
    /// One of the model's, with a value from the command line or a certificate.
    GivenParameter,
    /// One of an instance's.
    Argument,
}

pub struct Binder {
    pub name: String,
    /// It takes each value of a known list in turn, and so can be replaced by each.
    pub is_index: bool,
    /// A type or a constant depends on it, so what it is in scope for is written out for each value.
    pub is_in_constant: bool,
}

pub struct Variable {
    pub name: String,
    /// `None` for a state that is a value.
    pub ty: Option<Type>,
    pub start: Expr,
}

pub struct Component {
    /// Its place in the order in which a step chooses rules.
    pub position: usize,
    /// What the full names of its members begin with: nothing, or a path and a dot.
    pub prefix: String,
    pub rules: Vec<Rule>,
}

pub struct Rule {
    pub span: Span,
    pub name: Option<String>,
    pub fairness: Option<super::syntax::Fairness>,
    pub indices: Vec<Index>,
    pub guard: Expr,
    pub effect: Effect,
}

pub enum Effect {
    Statements(Vec<Expr>),
    List(Expr),
}

pub struct Atom {
    pub name: String,
    pub arity: usize,
    /// Its arguments are the states `Bound(0)`, `Bound(1)` and so on.
    pub body: Expr,
}

pub struct NamedState {
    pub name: String,
    /// `None` for the initial state.
    pub value: Option<Expr>,
}

/// A spec or a constraint.
pub struct Entry {
    pub name: String,
    pub span: Span,
    pub text: String,
    pub indices: Vec<Index>,
    pub formula: Formula,
}

pub enum Formula {
    Constant(bool),
    Atom(Predicate, Vec<StateName>),
    /// An expression, with its text. It is a new atom wherever it is written out.
    Condition(Vec<Piece>, Expr, Vec<Mention>),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Iff(Vec<Formula>),
    Modal(Quantifier, Box<Temporal<Formula>>, StateName),
    Quantified(Quantifier, Vec<Index>, Box<Formula>),
}

/// A piece of the text that traces show for a condition.
pub enum Piece {
    Text(String),
    Index(BinderId),
}

/// A state that an expression in a formula names.
pub struct Mention {
    pub span: Span,
    pub state: StateName,
    /// The [`Kind::InitialOrValue`] that it depends on.
    pub site: Option<Site>,
}

/// `binder : ty`, `binder in set`, or both.
pub struct Index {
    pub binder: BinderId,
    pub span: Span,
    pub ty: Option<Type>,
    pub set: Option<Expr>,
    /// In a formula, the states that `set` names.
    pub states: Vec<Mention>,
}

pub struct Interval {
    pub first: Expr,
    pub end: Expr,
    pub half_open: bool,
}

pub struct Type {
    pub kind: Box<TypeKind>,
    pub span: Span,
}

pub enum TypeKind {
    Unit,
    Bool,
    Int,
    Float,
    Range(Interval),
    Enum(Vec<Scalar>),
    List(Type),
    Set(Type),
    Array(Type, Size),
    Tuple(Vec<Type>),
    Record(ShapeId, Vec<Type>),
    Variant(Vec<ConstructorId>),
    Named(DatatypeId),
}

pub enum Size {
    Open,
    Length(Expr),
    /// One element for each value of a type.
    Keys(Type),
}

pub enum Pattern {
    Wildcard,
    Bind(BinderId),
    Literal(Scalar),
    Parts(Tag, Vec<Pattern>),
}

pub struct Expr {
    pub kind: Kind,
    pub span: Span,
}

pub enum Kind {
    Literal(Scalar),
    Local(BinderId),
    Variable(VariableId),
    /// All variables of the current state, as one record.
    WholeState(ShapeId, Vec<VariableId>),
    At(StateName, Box<Expr>),
    /// `ini` in a formula, where a value has that name too: the state, if it can be named here,
    /// and the value. A record would pass for a state, so the value is meant only if it is no record.
    InitialOrValue(Site, Option<Box<Expr>>, Box<Expr>),
    /// The expression, which has two likely readings if it is a Boolean, and this message for that case.
    UnlessBoolean(Box<Expr>, String),
    Call(DeclarationId, Site, Vec<Expr>),
    BuiltIn(BuiltIn, Box<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Iff(Vec<Expr>),
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    OnSets(SetOperator, Site, Box<[Expr; 2]>),
    Prepend(Vec<Expr>, Box<Expr>),
    Append(Vec<Expr>),
    Tuple(Vec<Expr>),
    Construct(ConstructorId, Box<Expr>),
    Collection(Collection, Site, Vec<Expr>),
    /// `[first ..< end]`
    Numbers(Box<[Expr; 2]>),
    /// The fields as written, and whether the order in which they are evaluated can matter.
    Record(ShapeId, Vec<(FieldId, Expr)>, bool),
    Field(Box<Expr>, FieldId),
    Index(Site, Box<[Expr; 2]>),
    Update(Box<Expr>, Vec<(FieldId, Expr)>),
    If(Box<[Expr; 3]>),
    Match(Box<Expr>, Vec<(Pattern, Expr)>),
    Sequence(Vec<Expr>),
    Let(Pattern, Box<Expr>),
    Assign(Box<Assignment>),
    While(Box<[Expr; 2]>),
    /// If the counter is an index, this is a statement, and its bounds are constants.
    For(BinderId, Box<Interval>, Box<Expr>),
    Over(Gathering, Vec<Index>, Box<Expr>),
    Any(Type),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BuiltIn {
    Size,
    Count,
    Min,
    Max,
}

/// What is made of a body's values at all values of its indices.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gathering {
    Forall,
    Exists,
    Count,
    /// The body is a set.
    Union(Site),
    /// The body is statements.
    Each,
}

pub struct Assignment {
    pub root: Root,
    pub path: Vec<Selector>,
    pub value: Expr,
    /// Both the path and the value have an `any`, and evaluating the path first changes only the
    /// order of successors.
    pub path_chooses_first: bool,
}

#[derive(Clone, Copy)]
pub enum Root {
    Local(BinderId),
    Variable(VariableId),
}

pub enum Selector {
    Field(FieldId),
    Index(Site, Expr),
}

impl Model {
    /// Looks through a datatype's name.
    pub fn definition<'a>(&'a self, ty: &'a Type) -> &'a TypeKind {
        match *ty.kind {
            TypeKind::Named(id) => &self.datatypes[id.0].definition.kind,
            ref kind => kind,
        }
    }

    /// A variable's declared type. A state that is a value has that of its initial value, if any.
    pub fn variable_type(&self, variable: usize) -> Option<&Type> {
        match self.initial_value {
            Some(id) => self.declarations[id.0].gives.as_ref(),
            None => self.variables.get(variable)?.ty.as_ref(),
        }
    }

    /// The keys of an array of this size. It has none if it is indexed by integers.
    pub fn keys(&self, size: &Size) -> Outcome<Vec<Scalar>> {
        let Size::Keys(ty) = size else { return Ok(Vec::new()) };
        match self.definition(ty) {
            TypeKind::Range(_) => Ok(Vec::new()),
            TypeKind::Bool => Ok(vec![Scalar::False, Scalar::True]),
            TypeKind::Enum(members) => Ok(members.clone()),
            TypeKind::Variant(ids)
                if ids.iter().all(|id| self.constructors[id.0].payload.is_none()) =>
            {
                Ok(ids.iter().copied().map(Scalar::Constant).collect())
            }
            _ => Fault::at(ty.span, NO_KEYS),
        }
    }

    /// The name of the declaration that an expression is a use of.
    pub fn name_of(&self, expr: &Expr) -> &str {
        if let Kind::Call(id, ..) = expr.kind { &self.declarations[id.0].name } else { "" }
    }
}

impl Expr {
    /// Whether it only reads a state variable, or a part of one.
    pub fn is_place(&self) -> bool {
        match &self.kind {
            Kind::Variable(_) | Kind::WholeState(..) => true,
            Kind::At(_, whole) | Kind::Field(whole, _) => whole.is_place(),
            Kind::Index(_, parts) => parts[0].is_place(),
            _ => false,
        }
    }
}
