//! The reader of NuSMV files. `docs/smv.md` says what it reads, and what that means.
//!
//! Modules are flattened ([`hierarchy`]), expressions read ([`expr`]), assignments and constraints
//! stored as they stand ([`behaviour`], [`relation`]), and specs translated ([`spec`], [`branching`],
//! [`linear`]). [`meaning`] defines the initial states and the steps, and [`plan`] and [`solve`] list them.

mod arithmetic;
mod behaviour;
mod branching;
mod builtins;
mod comments;
mod definitions;
mod expr;
mod facts;
mod fairness;
mod hierarchy;
mod linear;
mod meaning;
mod moves;
mod names;
mod operators;
mod order;
mod outline;
mod plan;
mod relation;
mod solve;
mod sort;
mod spec;
mod syntax;
pub mod word;

pub use facts::Facts;
pub use order::cyclic_slots;
pub use outline::{Outline, ProbeId};
pub use plan::{Check, ConjunctId, Plan, Plans};
pub use relation::{Assignment, Assignments, Choice, Condition, Frame, Relation};

use crate::error::{Cause, Fault, Outcome};
use crate::model::{Dynamics, Meaning, Model, Variable};
use crate::program::{Connectives, Expr, Function, FunctionId, Kind, Role};
use crate::source::{Sources, Span};
use crate::tree::{Grammar, too_deep};
use crate::types::Type;
use arithmetic::Integers;
use comments::Dashes;
use definitions::Definitions;
use facts::Reads;
use foldhash::HashMap;
use hierarchy::{Dotted, Instance, InstanceId};
use std::sync::Arc;
use syntax::{Node, Rule, Smv};

/// The state of reading one SMV file.
struct Reader<'a> {
    model: &'a mut Model,
    modules: HashMap<&'a str, &'a Node<'a>>,
    /// The file without its comments.
    text: &'a Arc<str>,
    /// What follows each `LTLSPEC`, by where that starts.
    linear: &'a HashMap<Span, Outcome<Node<'a>>>,
    compassion: Vec<(InstanceId, &'a Node<'a>)>,
    integers: Integers,
    instances: Vec<Instance<'a>>,
    /// The declarations that wait until every instance exists.
    dotted: Vec<Dotted<'a>>,
    /// The instances that are processes; `main` is the first.
    processes: Vec<InstanceId>,
    inputs: Vec<Variable>,
    frozen: Vec<usize>,
    /// The number of state variables, hidden ones included. Until that is known, a bound on it.
    width: usize,
    definitions: Definitions<'a>,
    /// One for each of the program's functions.
    facts: Vec<Facts>,
    size: usize,
    depth: usize,
}

pub(crate) fn read(sources: &mut Sources, model: &mut Model) -> Outcome<()> {
    let (source, empty) = (&mut sources.files[0], model.clone());
    let mut blanked = comments::blank(source, Dashes::InName)?;
    match (read_text(&blanked.text.as_str().into(), None, model), blanked.dashes) {
        (Ok(()), Some(span)) => model
            .warnings
            .add(span, "as in NuSMV, `--` is part of this name, and starts no comment"),
        (Err(fault), Some(span)) if fault.cause != Cause::Limit => {
            *model = empty;
            blanked = comments::blank(source, Dashes::Comment).map_err(|_| fault.clone())?;
            read_text(&blanked.text.as_str().into(), None, model).map_err(|_| fault)?;
            model.refused_by_nusmv(
                span,
                "this `--` is read as the start of a comment; put a space before it",
            );
        }
        (outcome, _) => outcome?,
    }
    // These are no line ends, so the digest must not take them for such.
    for offset in blanked.inner_returns {
        source.text.replace_range(offset..=offset, "\r");
        model
            .warnings
            .add(Span(offset), "as in NuSMV, a lone carriage return does not end this comment");
    }
    Ok(())
}

/// Reads the product for the spec with this name.
pub(crate) fn read_product(text: &Arc<str>, spec: &str, model: &mut Model) -> Outcome<()> {
    read_text(text, Some(spec), model)
}

fn read_text(text: &Arc<str>, product: Option<&str>, model: &mut Model) -> Outcome<()> {
    let file = Smv::tree(text, Span::default(), model.limits.nesting)?;
    let sections = file.all(Rule::module).flat_map(|module| module.all(Rule::unchecked));
    let linear = &sections
        .filter(|section| section.children[0].text == "LTLSPEC")
        .map(|section| {
            let body = spec::remainder(section);
            (section.span, Smv::tree_of(Rule::ltl, body.text, body.span, model.limits.nesting))
        })
        .collect();
    let mut modules = HashMap::default();
    for module in file.all(Rule::module) {
        let name = module.get(Rule::name)?;
        if modules.insert(name.text, module).is_some() {
            return name.fail(format!("the module `{}` is declared twice", name.text));
        }
    }
    (model.name, model.program.connectives) = ("main".into(), Connectives::Symmetric);
    let (instances, dotted, processes, inputs, frozen, definitions, facts) = Default::default();
    let (integers, width) = (Integers::of(&file), usize::MAX / 4);
    let mut reader = Reader {
        model,
        modules,
        text,
        linear,
        compassion: Vec::new(),
        integers,
        instances,
        dotted,
        processes,
        inputs,
        frozen,
        width,
        definitions,
        facts,
        size: 0,
        depth: 0,
    };
    reader.flatten()?;
    reader.compassion = reader.sections(Rule::compassion);
    reader.model.compassion =
        reader.compassion.iter().map(|&(owner, section)| reader.text(section, owner)).collect();
    let mut specs = reader.stated()?;
    specs.retain(|stated| product.is_none_or(|name| name == stated.name));
    let watched = specs.first().filter(|_| product.is_some());
    let spare = watched.map_or(Ok(0), |stated| reader.tableau_width(stated))?;
    let markers = reader.fairness(spare)?;
    let mut relation = reader.relation(markers)?;
    for stated in &specs {
        let mut spec = reader.spec(stated)?;
        if product.is_some() {
            let (formula, shape) = reader.tableau(stated, &mut relation)?;
            (spec.meaning, spec.shape) = (Meaning::Formula(formula), shape);
        }
        reader.grow(spec.text.len() / 8, stated.section.span)?;
        reader.model.specs.push(spec);
    }
    reader.model.dynamics = Dynamics::Relation(relation.into());
    // Definitions cannot recur, so no chain of them is a runaway.
    let deepest = reader.facts.iter().map(|facts| facts.depth).max().unwrap_or(0);
    reader.model.limits.depth = reader.model.limits.depth.max(deepest);
    reader.check_unused_definitions();
    Ok(())
}

impl Model {
    /// Warns of a likely mistake.
    fn refused_by_nusmv(&mut self, span: Span, what: &str) {
        self.warnings.add(span, format!("{what} (NuSMV would refuse this file)"));
    }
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

    /// Runs `read` one level deeper. Modules, arrays and chains of operators nest without brackets.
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
        let (name, span, role, parameters) = (name.to_owned(), body.span, Role::Define, Vec::new());
        self.facts.push(Facts::of_definition(&body, &self.facts, self.frame()));
        self.model.program.functions.push(Function {
            name,
            span,
            role,
            parameters,
            result: Type::Any,
            locals: 0,
            body,
        });
        self.expr(Kind::Call(FunctionId(self.facts.len() - 1), Vec::new()), span)
    }

    fn frame(&self) -> Frame<'_> {
        Frame { state: &self.model.variables, inputs: &self.inputs, width: self.width }
    }

    fn facts_of(&self, expr: &Expr) -> Facts {
        Facts::of(expr, &self.facts, self.frame())
    }

    /// Refuses an expression that reads more than the current state.
    fn require_current(&self, expr: &Expr, span: Span) -> Outcome<()> {
        if self.facts_of(expr).reads == Reads::Step {
            return Fault::at(
                span,
                "inputs, `running` and `next()` belong to a step, and cannot be used here",
            );
        }
        Ok(())
    }
}
