//! The reader of NuSMV files. `docs/smv.md` says what it reads, and what that means.
//!
//! Modules are flattened ([`hierarchy`]), expressions read ([`expr`]), assignments and constraints
//! stored as they stand in the core's relation ([`behaviour`]), and specs translated ([`spec`],
//! [`branching`], [`linear`]).

mod arithmetic;
mod behaviour;
mod branching;
mod builtins;
mod comments;
mod definitions;
mod dotted;
mod entities;
mod expr;
mod fairness;
mod hierarchy;
mod linear;
mod memories;
mod names;
mod operators;
mod sort;
mod spec;
mod syntax;
mod word;

use crate::tree::Grammar;
use crate::warnings::Warnings;
use arithmetic::Integers;
use comments::Dashes;
use definitions::Definitions;
use dotted::Holders;
use entities::Dotted;
use entities::{Instance, InstanceId};
use foldhash::HashMap;
use sctl_core::Numbered;
use sctl_core::error::{Cause, Fault, Outcome};
use sctl_core::limits::Limits;
use sctl_core::model::{Dynamics, Meaning, Model, Product};
use sctl_core::program::{Connectives, Expr, Function, FunctionId, Kind, Role};
use sctl_core::relation::{Facts, Frame, Reads};
use sctl_core::source::Sources;
use sctl_core::span::Span;
use sctl_core::variable::Variable;
use std::sync::Arc;
use syntax::{Node, Rule, Smv};

/// The state of reading one SMV file.
struct Reader<'a> {
    model: &'a mut Model,
    warnings: &'a mut Warnings,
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
    holders: Holders<'a>,
    /// The last part of each name that has been declared.
    declared: Vec<&'a Node<'a>>,
    /// Every declaration has been read.
    is_flat: bool,
    /// All that is left to read is the specs.
    is_at_specs: bool,
    has_memories: bool,
    /// The indices of the elements of computed arrays.
    paths: Numbered<Vec<i64>>,
    /// Whether dead ends are ruled out.
    can_end: bool,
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

/// The product for one spec of a file.
#[derive(Debug)]
struct SpecProduct {
    /// The file without its comments.
    text: Arc<str>,
    spec: String,
    can_end: bool,
}

impl Product for SpecProduct {
    fn build(&self, limits: &Limits) -> Outcome<Model> {
        read_text(&self.text, Some(self), limits, &mut Warnings::default())
    }
}

pub fn read(sources: &mut Sources, limits: &Limits, warnings: &mut Warnings) -> Outcome<Model> {
    let source = &mut sources.files[0];
    let mut blanked = comments::blank(source, Dashes::InName)?;
    let first_reading = read_text(&blanked.text.as_str().into(), None, limits, warnings);
    let model = match (first_reading, blanked.dashes) {
        (Ok(model), Some(span)) => {
            warnings.add(span, "as in NuSMV, `--` is part of this name, and starts no comment");
            model
        }
        (Err(fault), Some(span)) if fault.cause != Cause::Limit => {
            *warnings = Warnings::default();
            let advice = "this `--` is read as the start of a comment; put a space before it";
            warnings.refused_by_nusmv(span, advice);
            blanked = comments::blank(source, Dashes::Comment).map_err(|_| fault.clone())?;
            read_text(&blanked.text.as_str().into(), None, limits, warnings).map_err(|_| fault)?
        }
        (outcome, _) => outcome?,
    };
    // These are no line ends, so the digest must not take them for such.
    for offset in blanked.inner_returns {
        source.text.replace_range(offset..=offset, "\r");
        warnings.add(Span(offset), "as in NuSMV, a lone carriage return does not end this comment");
    }
    Ok(model)
}

/// With `product`, the result is that product.
fn read_text(
    text: &Arc<str>,
    product: Option<&SpecProduct>,
    limits: &Limits,
    warnings: &mut Warnings,
) -> Outcome<Model> {
    let mut model = Model { limits: *limits, ..Model::default() };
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
    model.name = "main".into();
    model.program.connectives = Connectives::Symmetric;
    let integers = Integers::of(&file);
    let width = usize::MAX / 4;
    let mut reader = Reader {
        model: &mut model,
        warnings,
        modules,
        text,
        linear,
        compassion: Vec::new(),
        integers,
        instances: Default::default(),
        dotted: Default::default(),
        holders: Holders::default(),
        declared: Vec::new(),
        is_flat: false,
        is_at_specs: false,
        has_memories: memories::are_declared(&file),
        paths: Numbered::default(),
        can_end: false,
        processes: Default::default(),
        inputs: Default::default(),
        frozen: Default::default(),
        width,
        definitions: Default::default(),
        facts: Default::default(),
        size: 0,
        depth: 0,
    };
    reader.flatten()?;
    reader.is_flat = true;
    reader.compassion = reader.sections(Rule::compassion);
    reader.model.compassion =
        reader.compassion.iter().map(|&(owner, section)| reader.text(section, owner)).collect();
    let mut specs = reader.stated()?;
    specs.retain(|stated| product.is_none_or(|product| product.spec == stated.name));
    let watched = specs.first().filter(|_| product.is_some());
    let spare = watched.map_or(Ok(0), |stated| reader.tableau_width(stated))?;
    let markers = reader.fairness(spare)?;
    let mut relation = reader.relation(markers)?;
    reader.can_end = product.map_or_else(|| reader.can_end(&relation), |product| product.can_end);
    if reader.can_end {
        reader.rule_out_dead_ends();
    }
    reader.is_at_specs = true;
    for stated in &specs {
        let mut spec = reader.spec(stated)?;
        if product.is_some() {
            let (formula, shape) = reader.tableau(stated, &mut relation)?;
            spec.meaning = Meaning::Formula(formula);
            spec.shape = shape;
        }
        reader.grow(spec.text.len() / 8, stated.section.span)?;
        reader.model.specs.push(spec);
    }
    relation.declared = std::mem::take(&mut reader.definitions.declared);
    reader.model.dynamics = Dynamics::Relation(relation.into());
    reader.model.allow_for_definitions();
    reader.check_unused_definitions();
    Ok(model)
}

impl Warnings {
    /// Warns of a likely mistake.
    fn refused_by_nusmv(&mut self, span: Span, what: &str) {
        self.add(span, format!("{what} (NuSMV would refuse this file)"));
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
        crate::bounded(Expr::new(kind, span), &self.model.limits)
    }

    /// Runs `read` one level deeper. Modules, arrays and chains of operators nest without brackets.
    fn deeper<T>(&mut self, span: Span, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth / 8 > self.model.limits.nesting {
            return Fault::too_deep(span, self.model.limits.nesting);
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
        let span = body.span;
        let id = self.define(body, name);
        self.expr(Kind::Call(id, Vec::new()), span)
    }

    fn define(&mut self, body: Expr, name: &str) -> FunctionId {
        self.facts.push(Facts::of_definition(&body, &self.facts, self.frame()));
        self.model.program.functions.push(Function::new(name.into(), Role::Define, body));
        FunctionId(self.facts.len() - 1)
    }

    /// The meaning of a spec that needs a product.
    fn product(&self, spec: &str) -> Meaning {
        Meaning::Product(Arc::new(SpecProduct {
            text: self.text.clone(),
            spec: spec.into(),
            can_end: self.can_end,
        }))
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
