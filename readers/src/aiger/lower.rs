//! Makes specs of a circuit's properties.
//!
//! A literal that reads inputs is about a step. A hidden latch records it, and the spec is about that
//! latch. A step exists only where the constraints hold, so they count up to that step and in it.

use super::builder::Builder;
use super::ctl;
use super::parse::{File, Section, Use};
use foldhash::HashSet;
use sctl_core::error::Outcome;
use sctl_core::formula::{AtomId, Paths, Predicate, Temporal};
use sctl_core::limits::Limits;
use sctl_core::model::{Atom, Constraint, Dynamics, Meaning, Model, Product, Shape, Spec};
use sctl_core::netlist::{self, Literal};
use sctl_core::program::{Expr, Kind};
use sctl_core::property::{Property, Quantifier, StateName};
use sctl_core::source::Source;
use sctl_core::span::Span;
use std::sync::{Arc, OnceLock};

/// An output whose symbol starts so is a cover: a condition that should be reachable.
const COVER: &str = "cover ";

pub type Warnings = Vec<(Span, String)>;

#[derive(Clone)]
pub struct Lowering<'f> {
    pub file: &'f File,
    pub builder: Builder<'f>,
    pub model: Model,
    pub warnings: Warnings,
    names: HashSet<String>,
    properties: Vec<netlist::Property>,
    /// The circuit without specs, once it is complete.
    base: Arc<OnceLock<Model>>,
}

/// The circuit with the literals of one justice property for further constraints.
#[derive(Debug)]
struct Justice {
    base: Arc<OnceLock<Model>>,
    constraints: Vec<Constraint>,
    spec: Spec,
}

impl Product for Justice {
    fn build(&self, _: &Limits) -> Outcome<Model> {
        let mut model = self.base.get().cloned().unwrap_or_default();
        for constraint in &self.constraints {
            model.constrain(constraint.clone());
        }
        let fair = model.formulas.fair();
        model.fair = Some(fair);
        model.has_justice = true;
        model.specs = vec![Spec { meaning: Meaning::Formula(!fair), ..self.spec.clone() }];
        Ok(model)
    }
}

/// One of a family of specs about one model.
#[derive(Debug)]
struct Selected {
    model: Arc<Model>,
    position: usize,
}

impl Product for Selected {
    fn build(&self, _: &Limits) -> Outcome<Model> {
        let mut model = Model::clone(&self.model);
        model.specs = vec![model.specs.swap_remove(self.position)];
        Ok(model)
    }
}

pub fn model(file: &File, ctl: Option<&Source>, limits: &Limits) -> Outcome<(Model, Warnings)> {
    let mut this = Lowering {
        file,
        builder: Builder::new(file)?,
        model: Model { name: "circuit".into(), limits: *limits, ..Model::default() },
        warnings: Vec::new(),
        names: HashSet::default(),
        properties: Vec::new(),
        base: Arc::default(),
    };
    let is_cover = |position: &usize| file.name(Section::Output, *position).starts_with(COVER);
    let covers = Vec::from_iter((0..file.outputs.len()).filter(is_cover));
    // The formulas' names are fixed, so a property that has one of them gives way.
    let formulas = ctl.map(|source| ctl::formulas(source, limits)).transpose()?.unwrap_or_default();
    this.names.extend((1..=formulas.len()).map(ctl::name));
    this.covers(&covers)?;
    let covered = std::mem::take(&mut this.model.specs);
    this.fairness()?;
    let is_old =
        file.bad.is_empty() && file.justice.is_empty() && covers.is_empty() && ctl.is_none();
    let (section, bad) =
        if is_old { (Section::Output, &file.outputs) } else { (Section::Bad, &file.bad) };
    for (position, &bad) in bad.iter().enumerate() {
        this.bad_state(section, position, bad)?;
    }
    for (position, (span, literals)) in file.justice.iter().enumerate() {
        this.justice(position, *span, literals)?;
    }
    this.model.specs.extend(covered);
    this.formulas(&formulas)?;
    Ok(this.finish())
}

/// `A` or `E` of an operator, at the state that a spec is about.
fn modal(quantifier: Quantifier, temporal: Temporal<Property>) -> Property {
    Property::Modal(quantifier, Paths::All, temporal.into(), StateName::Bound(0))
}

impl Lowering<'_> {
    fn finish(mut self) -> (Model, Warnings) {
        let (mut netlist, variables) = self.builder.finish();
        netlist.file.properties = self.properties;
        self.model.variables = variables;
        self.model.dynamics = Dynamics::Netlist(netlist.into());
        if !self.file.justice.is_empty() {
            self.base.get_or_init(|| Model { specs: Vec::new(), ..self.model.clone() });
        }
        (self.model, self.warnings)
    }

    /// The literal must read no input.
    pub fn atom(&mut self, name: String, literal: Literal) -> Predicate {
        let body = Expr::new(Kind::Fail("a signal is no expression"), Span::default());
        self.model.atoms.push(Atom { name, arity: 1, body, is_inline: false });
        self.builder.atoms.push(literal);
        Predicate::Atom(AtomId(self.model.atoms.len() - 1))
    }

    /// The property that a literal holds, with the constraints, here or else in the step that led here.
    /// The flag says that it is here.
    fn event(&mut self, literal: Literal, what: &str, depth: usize) -> (Property, bool) {
        let with_constraints = self.builder.and(literal, self.builder.constraint);
        let is_here = !self.builder.reads_input(with_constraints);
        let atom = if is_here {
            self.atom(what.into(), with_constraints)
        } else {
            let recorded = self.builder.recorded(literal, what);
            self.atom(format!("{what} in the step before"), recorded)
        };
        (Property::Atom(atom, vec![StateName::Bound(depth)]), is_here)
    }

    fn constraint(&mut self, text: String, property: Property, span: Span) -> Outcome<Constraint> {
        let formula = self.model.normalise(&property, span)?;
        Ok(Constraint { text, formula, property: Some(property), hidden: false })
    }

    /// An infinite path meets the constraints all along, so they need not be asked for again.
    fn recurring(&mut self, text: String, literal: Use) -> Outcome<Constraint> {
        let mut node = self.builder.resolve(literal)?;
        if self.builder.reads_input(node) {
            node = self.builder.recorded(node, &text);
        }
        let property = Property::Atom(self.atom(text.clone(), node), vec![StateName::Bound(0)]);
        self.constraint(text, property, literal.span)
    }

    /// A state where no inputs meet the constraints steps to itself. The last constraint makes that unfair.
    fn fairness(&mut self) -> Outcome<()> {
        for (position, &literal) in self.file.fairness.iter().enumerate() {
            let constraint =
                self.recurring(self.file.name(Section::Fairness, position), literal)?;
            self.model.constrain(constraint);
        }
        let constraint = self.builder.constraint;
        if constraint != Literal::TRUE {
            let (text, here) = ("the constraints can be met", vec![StateName::Bound(0)]);
            let goes_on = match self.builder.reads_input(constraint) {
                true => Property::Not(Property::Atom(Predicate::Deadlock, here).into()),
                false => Property::Atom(self.atom(text.into(), constraint), here),
            };
            let constraint = self.constraint(text.into(), goes_on, Span::default())?;
            self.model.constrain(constraint);
        }
        Ok(())
    }

    /// The symbol, unless it cannot be a spec's name. One that is taken gets the label too.
    fn name(&mut self, symbol: Option<&str>, label: &str) -> String {
        let mut name = symbol.filter(|own| !own.starts_with('?')).unwrap_or(label).to_owned();
        while !self.names.insert(name.clone()) {
            name += &format!("({label})");
        }
        name
    }

    /// `label` is that of the property in the file, which `claim` follows.
    fn spec(&self, name: String, label: &str, claim: &str, span: Span) -> Spec {
        let place = self.file.places.get(label).map(|place| format!(", from {place}"));
        let text = format!("{label} {claim}{}", place.unwrap_or_default());
        let meaning = Meaning::Unchecked("it is being read".into());
        Spec { name, text, span, meaning, property: None, shape: Shape::Branching }
    }

    pub fn add_spec(&mut self, spec: Spec, property: Property) -> Outcome<()> {
        let meaning = Meaning::Formula(self.model.normalise(&property, spec.span)?);
        self.model.specs.push(Spec { meaning, property: Some(property), ..spec });
        Ok(())
    }

    fn bad_state(&mut self, section: Section, position: usize, bad: Use) -> Outcome<()> {
        let label = Section::Bad.label(position);
        let symbol = self.file.symbols.get(&(section, position));
        let name = self.name(symbol.map(String::as_str), &label);
        let literal = self.builder.resolve(bad)?;
        let (is_bad, shows_at_once) = self.event(literal, &format!("{name} is broken"), 1);
        let spec = self.spec(name.clone(), &label, "is out of reach", bad.span);
        self.properties.push(netlist::Property { spec: name, label, shows_at_once });
        self.add_spec(
            spec,
            modal(Quantifier::ForAll, Temporal::Globally(Property::Not(is_bad.into()))),
        )
    }

    fn justice(&mut self, position: usize, span: Span, literals: &[Use]) -> Outcome<()> {
        let label = Section::Justice.label(position);
        let symbol = self.file.symbols.get(&(Section::Justice, position));
        let name = self.name(symbol.map(String::as_str), &label);
        let mut constraints = Vec::new();
        for (number, &literal) in literals.iter().enumerate() {
            constraints.push(self.recurring(format!("literal {number} of {label}"), literal)?);
        }
        let spec = self.spec(name.clone(), &label, "has no witness", span);
        let product = Justice { base: self.base.clone(), constraints, spec: spec.clone() };
        self.properties.push(netlist::Property { spec: name, label, shows_at_once: false });
        self.model.specs.push(Spec { meaning: Meaning::Product(Arc::new(product)), ..spec });
        Ok(())
    }

    /// A spec must hold at every initial state, and a cover need only be reached from one. So where
    /// there are several, covers are about a product that starts one step earlier.
    fn covers(&mut self, positions: &[usize]) -> Outcome<()> {
        if positions.is_empty() || !self.builder.has_free_latches() {
            return positions.iter().try_for_each(|&position| self.cover(position, Literal::TRUE));
        }
        let mut earlier = self.clone();
        let started = earlier.builder.start_earlier();
        positions.iter().try_for_each(|&position| earlier.cover(position, started))?;
        self.names = std::mem::take(&mut earlier.names);
        earlier.base = Arc::default();
        let model = Arc::new(earlier.finish().0);
        for (position, spec) in model.specs.iter().enumerate() {
            let meaning = Meaning::Product(Arc::new(Selected { model: model.clone(), position }));
            self.model.specs.push(Spec { meaning, property: None, ..spec.clone() });
        }
        Ok(())
    }

    fn cover(&mut self, position: usize, started: Literal) -> Outcome<()> {
        let (output, label) = (self.file.outputs[position], Section::Output.label(position));
        let name = self.name(self.file.name(Section::Output, position).strip_prefix(COVER), &label);
        let literal = self.builder.resolve(output)?;
        let literal = self.builder.and(literal, started);
        let (is_met, _) = self.event(literal, &format!("{name} is met"), 1);
        let spec = self.spec(name, &label, "can be reached", output.span);
        self.add_spec(spec, modal(Quantifier::Exists, Temporal::Finally(is_met)))
    }
}
