//! The questions that are about a model of their own: a part of an LTL spec, and an SMV process.

use super::parts::{Finder, Found, Part, Site};
use super::{About, Question, derived, firing, strengthen};
use crate::error::{Error, Outcome};
use crate::limits::Limits;
use crate::model::{Dynamics, Meaning, Model, Product, Spec};
use crate::program::{Expr, FunctionId, Kind, Operator, VariableId};
use crate::relation::{Assignment, Assignments, Choice, Condition, Relation};
use crate::span::Span;
use crate::types::Type;
use crate::value::Scalar;
use crate::variable::Variable;
use std::sync::Arc;

/// A spec's product, with a constant for one part.
#[derive(Debug)]
struct Strengthened {
    product: Arc<Model>,
    definition: FunctionId,
    part: Part,
    name: String,
}

pub fn parts(model: &Model, spec: &Spec) -> Result<Vec<Found>, Error> {
    let product = Arc::new(model.product(spec)?.unwrap_or_default());
    let mut finder = Finder { model: &product, span: spec.span, last: None, found: Vec::new() };
    if let Dynamics::Relation(relation) = &product.dynamics {
        for &id in &relation.parts {
            let site = Site::Definition(product.clone(), id);
            let whole = Part { site, path: Vec::new(), replacement: true };
            finder.condition(&product.program.functions[id.0].body, whole);
        }
    }
    Ok(finder.found)
}

pub fn without(product: &Arc<Model>, definition: FunctionId, part: &Part, name: &str) -> Meaning {
    let (product, part, name) = (product.clone(), part.clone(), name.into());
    Meaning::Product(Arc::new(Strengthened { product, definition, part, name }))
}

impl Product for Strengthened {
    fn build(&self, _: &Limits) -> Outcome<Model> {
        let mut model = Model::clone(&self.product);
        strengthen::replace(&mut model.program.functions[self.definition.0].body, &self.part);
        if let Dynamics::Relation(relation) = &mut model.dynamics {
            relation.plans.take();
        }
        for spec in &mut model.specs {
            spec.name.clone_from(&self.name);
        }
        Ok(model)
    }
}

/// Only a constraint on steps can keep a process from running. The first process is `main`.
pub fn processes(model: &Model) -> Vec<Question> {
    let Dynamics::Relation(relation) = &model.dynamics else { return Vec::new() };
    if relation.step.constraints.is_empty() {
        return Vec::new();
    }
    let names = relation.inputs[0].ty.members().into_iter().flatten();
    let question = |(position, (name, own)): (usize, (Scalar, &Assignments))| Question {
        name: format!("?process{position}"),
        about: About::Process(position),
        text: model.program.show(name).trim_end().into(),
        span: own.values().map(|own| own.span).filter(|&span| span != Span::default()).min(),
    };
    names.zip(&relation.processes).enumerate().skip(1).map(question).collect()
}

/// `AG not ran`, where one more variable says whether the process took the last step.
pub fn never(model: &Model, process: usize, name: &str) -> Meaning {
    let Dynamics::Relation(old) = &model.dynamics else { return no_such_process() };
    let Some(own) = old.inputs[0].ty.members().and_then(|mut names| names.nth(process)) else {
        return no_such_process();
    };
    let span = Span::default();
    let width = model.variables.len();
    let frame = Widening { width };
    let mut relation = Relation {
        inputs: old.inputs.clone(),
        initial: frame.condition(&old.initial),
        step: frame.condition(&old.step),
        processes: old.processes.iter().map(|own| frame.assignments(own)).collect(),
        ..Relation::default()
    };
    let slot = |slot| Expr::new(Kind::Variable(slot), span);
    let running = slot(frame.slot(VariableId(2 * width)));
    let runs = Kind::Chain(running.into(), vec![(Operator::Equal, Expr::literal(own, span))]);
    let [ran, next_ran] = [width, 2 * width + 1].map(VariableId);
    relation.initial.assignments.insert(ran, Assignment::of(Expr::literal(Scalar::False, span)));
    relation.step.assignments.insert(next_ran, Assignment::of(Expr::new(runs, span)));

    let mut product = Model { dynamics: Dynamics::Relation(relation.into()), ..model.clone() };
    product.variables.push(Variable::new("ran".into(), Type::Bool, true));
    for function in &mut product.program.functions {
        frame.expr(&mut function.body);
    }
    let has_run = firing::add_atom(&mut product, slot(ran));
    let meaning = firing::nowhere(&mut product, has_run);
    product.specs = vec![derived(name, span, meaning)];
    Meaning::Product(Arc::new(product))
}

fn no_such_process() -> Meaning {
    Meaning::Unchecked("there is no such process".into())
}

/// Renumbers the slots of a frame whose states have `width` variables, for states with one more.
struct Widening {
    width: usize,
}

impl Widening {
    fn slot(&self, VariableId(slot): VariableId) -> VariableId {
        VariableId(slot + usize::from(slot >= self.width) + usize::from(slot >= 2 * self.width))
    }

    /// These are all the kinds with operands that a relation's type checker admits.
    fn expr(&self, expr: &mut Expr) {
        let operands: Vec<&mut Expr> = match &mut expr.kind {
            Kind::Variable(slot) => return *slot = self.slot(*slot),
            Kind::Not(inner) | Kind::Negate(inner) => vec![inner],
            Kind::And(all) | Kind::Or(all) | Kind::Build(_, all) => all.iter_mut().collect(),
            Kind::Chain(first, rest) => {
                rest.iter_mut().map(|(_, operand)| operand).chain([&mut **first]).collect()
            }
            Kind::Case(branches) => branches.iter_mut().flat_map(|(a, b)| [a, b]).collect(),
            Kind::Word(_, operands) => operands.iter_mut().collect(),
            _ => Vec::new(),
        };
        for operand in operands {
            self.expr(operand);
        }
    }

    fn choice(&self, choice: &mut Choice) {
        match choice {
            Choice::One(expr) => self.expr(expr),
            Choice::Range(..) => {}
            Choice::Union(parts) => parts.iter_mut().for_each(|part| self.choice(part)),
            Choice::Case(branches, _) => {
                for (test, result) in branches {
                    self.expr(test);
                    self.choice(result);
                }
            }
        }
    }

    fn assignments(&self, assignments: &Assignments) -> Assignments {
        let widen = |(&slot, old): (&VariableId, &Arc<Assignment>)| {
            let mut assignment = Assignment::clone(old);
            self.choice(&mut assignment.values);
            (self.slot(slot), Arc::new(assignment))
        };
        assignments.iter().map(widen).collect()
    }

    fn condition(&self, old: &Condition) -> Condition {
        let mut constraints = old.constraints.clone();
        constraints.iter_mut().for_each(|constraint| self.expr(constraint));
        Condition { assignments: self.assignments(&old.assignments), constraints }
    }
}
