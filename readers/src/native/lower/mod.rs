//! The last phase: makes the core of a typed model.
//!
//! Quantifiers, loops, indices and `any` stay nodes. Something is written out for each value only
//! where a constant depends on its index, or where certificates number the results: in formulas and
//! fair rules. Types and bodies are lowered when they are first needed, since each can need the other.

mod collections;
mod constants;
mod expr;
mod fairness;
mod formula;
mod functions;
mod indices;
mod loops;
mod rules;
mod start;
mod types;

use super::resolved;
use super::resolved::{BinderId, DeclarationId};
use super::typing::{Instance, Typed};
use crate::warnings::Warnings;
use foldhash::HashMap;
use functions::Functions;
use sctl_core::Numbered;
use sctl_core::error::{Fault, Outcome};
use sctl_core::limits::Limits;
use sctl_core::model::{Dynamics, Model};
use sctl_core::program::{Expr, Kind, Local, Program};
use sctl_core::property::StateName;
use sctl_core::span::Span;
use sctl_core::types::{Constructor, Datatype, Type};
use sctl_core::value::Scalar;
use sctl_core::variable::Variable;
use std::rc::Rc;

const CIRCULAR: &str = "this type or constant is needed to read something that it depends on";

struct Lowering<'a> {
    source: &'a resolved::Model,
    typed: &'a Typed<'a>,
    model: Model,
    warnings: &'a mut Warnings,
    /// How far each declared datatype and each variable's type has come.
    datatypes: Vec<Progress>,
    variables: Vec<Progress>,
    are_datatypes_done: bool,
    functions: Functions,
    /// The values of the parameters and the modules' arguments. `None` while one is evaluated.
    constants: HashMap<DeclarationId, Option<Constant>>,
    /// The resolved model's named states that are used, in the order of their first use.
    named_states: Numbered<usize>,
    frame: Frame,
    /// Nodes built so far.
    size: usize,
    /// Types and constants that wait for one another.
    waiting: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Waiting,
    Started,
    Done,
}

/// What is known within one function, rule or atom.
#[derive(Default)]
struct Frame {
    instance: Rc<Instance>,
    bindings: HashMap<BinderId, Binding>,
    /// The slots in use, and the most that have been.
    slots: usize,
    most_slots: usize,
    /// The arguments of the atom that is being made.
    states: Numbered<StateName>,
    /// The number of temporal operators around the quantifier that is being written out.
    depth: usize,
    /// It is that of a spec or a constraint.
    is_formula: bool,
}

enum Binding {
    Local(Local),
    Constant(Constant),
}

/// A value as a leaf of an expression, and as text.
#[derive(Clone)]
struct Constant {
    leaf: Kind,
    shown: String,
}

pub fn model(typed: &Typed<'_>, limits: &Limits, warnings: &mut Warnings) -> Outcome<Model> {
    let source = typed.model;
    let unread =
        |variable: &resolved::Variable| Variable::new(variable.name.clone(), Type::Unit, false);
    let model = Model {
        name: source.name.clone(),
        limits: *limits,
        program: tables(source),
        variables: source.variables.iter().map(unread).collect(),
        conjunctions: source.conjunctions.clone(),
        ..Model::default()
    };
    let mut lowering = Lowering {
        source,
        typed,
        model,
        warnings,
        datatypes: vec![Progress::Waiting; source.datatypes.len()],
        variables: vec![Progress::Waiting; source.variables.len()],
        are_datatypes_done: false,
        functions: Functions::default(),
        constants: HashMap::default(),
        named_states: Numbered::default(),
        frame: Frame::default(),
        size: 0,
        waiting: 0,
    };
    lowering.everything()?;
    Ok(lowering.model)
}

/// The program's tables of names. The types in them follow.
fn tables(source: &resolved::Model) -> Program {
    let datatype = |own: &resolved::Datatype| Datatype {
        name: own.name.clone(),
        definition: Type::Unit,
        keys: Vec::new(),
    };
    let constructor = |own: &resolved::Constructor| Constructor {
        name: own.name.clone(),
        datatype: own.datatype,
        payload: own.payload.as_ref().map(|_| Type::Unit),
    };
    Program {
        datatypes: source.datatypes.iter().map(datatype).collect(),
        constructors: source.constructors.iter().map(constructor).collect(),
        symbols: source.symbols.clone(),
        fields: source.fields.clone(),
        shapes: source.shapes.clone(),
        ..Program::default()
    }
}

impl Lowering<'_> {
    fn everything(&mut self) -> Outcome<()> {
        self.parameters()?;
        self.declared_types()?;
        self.declared_constants()?;
        let mut initial = self.starts()?;
        let (components, fair_rules) = self.components()?;
        // The variables that fair rules have added.
        for hidden in &self.model.variables[initial.len()..] {
            let start = if hidden.ty == Type::Bool { Scalar::False } else { Scalar::Int(0) };
            initial.push(Expr::literal(start, Span::default()));
        }
        self.atoms()?;
        self.properties(fair_rules, components.len() > 1)?;
        self.named_states(&initial)?;
        self.model.dynamics = Dynamics::Rules { initial, components };
        self.finish_functions()
    }

    fn grow(&mut self, amount: usize, span: Span) -> Outcome<()> {
        self.size = self.size.saturating_add(amount);
        self.model.limits.check_expansion(self.size, span)
    }

    /// Makes an expression, within the limits on size and nesting.
    fn node(&mut self, kind: Kind, span: Span) -> Outcome<Expr> {
        self.grow(1, span)?;
        crate::bounded(Expr::new(kind, span), &self.model.limits)
    }

    fn copy(&mut self, expr: &Expr) -> Outcome<Expr> {
        self.grow(expr.descendants().count(), expr.span)?;
        Ok(expr.clone())
    }

    /// Runs `lower` in a frame of its own, for something that the current one waits for.
    fn apart<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        // Each may be in the middle of a deep expression, and all are on one stack.
        if self.waiting > self.model.limits.nesting / 16 + 2 {
            return Fault::too_deep(span, self.model.limits.nesting);
        }
        let outer = std::mem::take(&mut self.frame);
        self.waiting += 1;
        let result = lower(self);
        self.waiting -= 1;
        self.frame = outer;
        result
    }

    /// A slot that is free until the innermost [`Self::scoped`] ends.
    fn temporary(&mut self, name: &str) -> Local {
        let slot = self.frame.slots;
        let program = &mut self.model.program;
        self.frame.slots += 1;
        self.frame.most_slots = self.frame.most_slots.max(self.frame.slots);
        program.locals = program.locals.max(self.frame.slots);
        let known = program.local_names.get_index_of(name);
        Local {
            slot,
            name: known.unwrap_or_else(|| program.local_names.insert_full(name.into()).0),
        }
    }

    fn bind(&mut self, binder: BinderId) -> Local {
        let local = self.temporary(&self.source.binders[binder.0].name);
        self.frame.bindings.insert(binder, Binding::Local(local));
        local
    }

    /// Runs `lower`, and then frees the slots that it has taken.
    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let slots = self.frame.slots;
        let result = lower(self);
        self.frame.slots = slots;
        result
    }
}
