//! The reader of NuSMV files. `docs/smv.md` gives the subset and its meaning.
//!
//! Modules are flattened ([`hierarchy`]), expressions read ([`expr`]), assignments and constraints
//! put in an order that fills one variable at a time ([`plan`]), and specs translated ([`spec`]).

mod builtins;
mod expr;
mod hierarchy;
mod names;
mod outline;
mod plan;
mod relation;
mod solve;
mod sort;
mod spec;
mod syntax;

pub use relation::{Choice, Conjunct, Outline, Plan, Probe, Relation, Stage};

use crate::error::{Fault, Outcome};
use crate::model::{Dynamics, Model, Variable};
use crate::program::{Expr, Function, FunctionId, Kind, Role, VariableId};
use crate::source::{Sources, Span};
use crate::tree::{Grammar, blank_comments, too_deep};
use crate::types::Type;
use expr::Moment;
use foldhash::HashMap;
use hierarchy::{Instance, InstanceId};
use sort::Lowered;
use std::collections::BTreeSet;
use syntax::{COMMENTS, Node, Rule, Smv};

/// The state of reading one SMV file.
struct Reader<'a> {
    model: &'a mut Model,
    modules: HashMap<&'a str, &'a Node<'a>>,
    instances: Vec<Instance<'a>>,
    /// The instances that are processes; `main` is the first.
    processes: Vec<InstanceId>,
    inputs: Vec<Variable>,
    frozen: Vec<usize>,
    /// The number of state variables, hidden ones included. Until that is known, a bound on it.
    width: usize,
    /// Definitions and arguments that have been read; `None` while that is under way.
    shared: HashMap<(Span, InstanceId, Moment), Option<Lowered>>,
    /// The slots that each of the program's functions reads.
    reads: Vec<BTreeSet<VariableId>>,
    size: usize,
    depth: usize,
}

pub(crate) fn read(sources: &Sources, model: &mut Model) -> Outcome<()> {
    let start = Span::default();
    let text = blank_comments(sources.texts().next().unwrap_or_default(), start, COMMENTS)?;
    let file = Smv::tree(&text, start, model.limits.nesting)?;
    let mut modules = HashMap::default();
    for module in file.all(Rule::module) {
        let name = module.get(Rule::name)?;
        if modules.insert(name.text, module).is_some() {
            return name.fail(format!("the module `{}` is declared twice", name.text));
        }
    }
    model.name = "main".into();
    let mut reader = Reader {
        model,
        modules,
        instances: Vec::new(),
        processes: Vec::new(),
        inputs: Vec::new(),
        frozen: Vec::new(),
        width: usize::MAX / 4,
        shared: HashMap::default(),
        reads: Vec::new(),
        size: 0,
        depth: 0,
    };
    reader.flatten()?;
    let markers = reader.fairness()?;
    reader.model.dynamics = Dynamics::Relation(reader.relation(&markers)?);
    reader.specs()
}

impl Reader<'_> {
    fn grow(&mut self, amount: usize, span: Span) -> Outcome<()> {
        self.size = self.size.saturating_add(amount);
        self.model.limits.check_expansion(self.size, span)
    }

    /// Makes an expression, within the limits on size and nesting.
    fn expr(&mut self, kind: Kind, span: Span) -> Outcome<Expr> {
        self.grow(1, span)?;
        self.model.limits.check_height(Expr::new(kind, span))
    }

    /// Runs `read` one level deeper. Definitions and modules nest without brackets.
    fn deeper<T>(&mut self, span: Span, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth / 8 > self.model.limits.nesting {
            return too_deep(span, self.model.limits.nesting);
        }
        self.grow(1, span)?;
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// An equal expression that is cheap to copy and is evaluated once.
    fn share(&mut self, body: Expr, name: &str) -> Outcome<Expr> {
        if body.height == 1 {
            return Ok(body);
        }
        let (span, reads) = (body.span, self.reads_of(&body));
        self.grow(reads.len() / 8, span)?;
        self.reads.push(reads);
        let (name, functions) = (name.to_owned(), &mut self.model.program.functions);
        functions.push(Function {
            name,
            span,
            role: Role::Define,
            parameters: Vec::new(),
            result: Type::Any,
            locals: 0,
            body,
        });
        self.expr(Kind::Call(FunctionId(self.reads.len() - 1), Vec::new()), span)
    }

    fn reads_of(&self, expr: &Expr) -> BTreeSet<VariableId> {
        match &expr.kind {
            Kind::Variable(slot) => BTreeSet::from([*slot]),
            Kind::Call(id, _) => self.reads[id.0].clone(),
            _ => expr.children().into_iter().flat_map(|child| self.reads_of(child)).collect(),
        }
    }

    /// Refuses an expression that reads more than the current state.
    fn require_current(&self, reads: &BTreeSet<VariableId>, span: Span) -> Outcome<()> {
        match reads.last() {
            Some(slot) if slot.0 >= self.width => Fault::at(
                span,
                "inputs, `running` and `next()` belong to a step, and cannot be used here",
            ),
            _ => Ok(()),
        }
    }
}
