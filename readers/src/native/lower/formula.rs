//! Lowers atoms, constraints and specs. Their indices and quantifiers are written out.

use super::fairness::FairRule;
use super::{Frame, Lowering};
use crate::native::resolved::{Entry, Formula, Index, Mention, Piece};
use foldhash::HashSet;
use sctl_core::Numbered;
use sctl_core::error::{Fault, Outcome};
use sctl_core::formula::{AtomId, Paths, Predicate, Temporal};
use sctl_core::model::{Atom, Constraint, Meaning, Shape, Spec};
use sctl_core::program::Expr;
use sctl_core::property::{Property, Quantifier, StateName};
use sctl_core::span::Span;

/// Where a part of a formula stands.
#[derive(Clone, Copy)]
struct Position {
    paths: Paths,
    /// The number of temporal operators around it.
    depth: usize,
    span: Span,
}

/// An entry at one value of its indices.
struct Case {
    suffix: String,
    text: String,
    property: Property,
}

impl Lowering<'_> {
    pub(super) fn atoms(&mut self) -> Outcome<()> {
        for atom in &self.source.atoms {
            self.frame = Frame {
                states: (0..atom.arity).map(StateName::Bound).collect(),
                ..Frame::default()
            };
            let body = self.expr(&atom.body)?;
            let name = atom.name.clone();
            self.model.atoms.push(Atom { name, arity: atom.arity, body, is_inline: false });
        }
        Ok(())
    }

    pub(super) fn properties(
        &mut self,
        fair_rules: Vec<FairRule>,
        has_modules: bool,
    ) -> Outcome<()> {
        self.keep_dormant(&fair_rules, has_modules)?;
        for entry in &self.source.constraints {
            for Case { text, property, .. } in self.cases(entry, Paths::All)? {
                let formula = self.model.normalise(&property, entry.span)?;
                let property = Some(property);
                self.model.constrain(Constraint { text, formula, property, hidden: false });
            }
        }
        self.be_fair_to(fair_rules, has_modules)?;
        let paths = if self.model.fairness.is_empty() { Paths::All } else { Paths::Fair };
        let mut names = HashSet::default();
        for entry in &self.source.specs {
            for Case { suffix, text, property } in self.cases(entry, paths)? {
                let name = format!("{}{suffix}", entry.name);
                if !names.insert(name.clone()) {
                    return Fault::at(entry.span, format!("there are two specs named `{name}`"));
                }
                let meaning = Meaning::Formula(self.model.normalise(&property, entry.span)?);
                self.model.specs.push(Spec {
                    name,
                    text,
                    span: entry.span,
                    meaning,
                    property: Some(property),
                    shape: Shape::Branching,
                });
            }
        }
        Ok(())
    }

    fn cases(&mut self, entry: &Entry, paths: Paths) -> Outcome<Vec<Case>> {
        let mut cases = Vec::new();
        self.frame = Frame { is_formula: true, ..Frame::default() };
        self.each_combination(&entry.indices, &mut Vec::new(), &mut |this, conditions| {
            if conditions.iter().any(Option::is_some) {
                return Fault::at(
                    entry.span,
                    "the indices of a spec or a constraint cannot depend on the state",
                );
            }
            let mut text = entry.text.clone();
            for (position, index) in entry.indices.iter().enumerate() {
                let name = &this.source.binders[index.binder.0].name;
                let joint = if position == 0 { ", for" } else { "," };
                text += &format!("{joint} {name} = {}", this.shown(index.binder));
            }
            this.grow(if entry.indices.is_empty() { 0 } else { text.len() / 4 }, entry.span)?;
            let property =
                this.property(&entry.formula, Position { paths, depth: 0, span: entry.span })?;
            cases.push(Case { suffix: this.suffix(&entry.indices), text, property });
            Ok(())
        })?;
        Ok(cases)
    }

    /// Named states are numbered as they are first used.
    fn state(&mut self, state: StateName) -> StateName {
        match state {
            StateName::Named(position) => {
                StateName::Named(self.named_states.insert_full(position).0)
            }
            bound => bound,
        }
    }

    pub(super) fn new_atom(
        &mut self,
        name: String,
        body: Expr,
        states: Vec<StateName>,
    ) -> Property {
        self.model.atoms.push(Atom { name, arity: states.len(), body, is_inline: true });
        let states = states.into_iter().map(|state| self.state(state)).collect();
        Property::Atom(Predicate::Atom(AtomId(self.model.atoms.len() - 1)), states)
    }

    /// The arguments of the atom for an expression: the current state, and then those that it names.
    fn arguments(&self, depth: usize, mentions: &[Mention]) -> Numbered<StateName> {
        let mut mentions = Vec::from_iter(
            mentions.iter().filter(|own| own.site.is_none_or(|site| self.typed.is_state(site))),
        );
        mentions.sort_by_key(|mention| mention.span);
        std::iter::once(StateName::Bound(depth))
            .chain(mentions.iter().map(|mention| mention.state))
            .collect()
    }

    /// Prepares for the lowering of an index's collection, which in a formula may name states.
    pub(super) fn enter_index(&mut self, index: &Index) {
        self.frame.states = self.arguments(self.frame.depth, &index.states);
    }

    fn property(&mut self, formula: &Formula, position: Position) -> Outcome<Property> {
        self.grow(1, position.span)?;
        let mut each = |operands: &[Formula]| {
            operands.iter().map(|operand| self.property(operand, position)).collect::<Outcome<_>>()
        };
        Ok(match formula {
            Formula::Constant(truth) => Property::Constant(*truth),
            Formula::Atom(predicate, states) => {
                Property::Atom(*predicate, states.iter().map(|&state| self.state(state)).collect())
            }
            Formula::Condition(pieces, condition, mentions) => {
                self.frame.states = self.arguments(position.depth, mentions);
                let body = self.expr(condition)?;
                let text = pieces.iter().map(|piece| match piece {
                    Piece::Text(text) => text,
                    Piece::Index(binder) => self.shown(*binder),
                });
                let name = String::from_iter(text);
                let states = self.frame.states.iter().copied().collect();
                self.grow(name.len() / 4, condition.span)?;
                self.new_atom(name, body, states)
            }
            Formula::Not(inner) => Property::Not(self.property(inner, position)?.into()),
            Formula::And(operands) => Property::And(each(operands)?),
            Formula::Or(operands) => Property::Or(each(operands)?),
            Formula::Iff(operands) => Property::Iff(each(operands)?),
            Formula::Modal(quantifier, temporal, at) => {
                let at = self.state(*at);
                let inner = Position { depth: position.depth + 1, ..position };
                let temporal = match &**temporal {
                    Temporal::Next(f) => Temporal::Next(self.property(f, inner)?),
                    Temporal::Finally(f) => Temporal::Finally(self.property(f, inner)?),
                    Temporal::Globally(f) => Temporal::Globally(self.property(f, inner)?),
                    Temporal::Until(f, g) => {
                        Temporal::Until(self.property(f, inner)?, self.property(g, inner)?)
                    }
                    Temporal::Release(f, g) => {
                        Temporal::Release(self.property(f, inner)?, self.property(g, inner)?)
                    }
                };
                Property::Modal(*quantifier, position.paths, temporal.into(), at)
            }
            Formula::Quantified(quantifier, indices, body) => {
                self.quantified(*quantifier, indices, body, position)?
            }
        })
    }

    /// `exists` is a disjunction of its cases, each with its conditions. `forall` is its dual.
    fn quantified(
        &mut self,
        quantifier: Quantifier,
        indices: &[Index],
        body: &Formula,
        position: Position,
    ) -> Outcome<Property> {
        let is_universal = quantifier == Quantifier::ForAll;
        let outer = std::mem::replace(&mut self.frame.depth, position.depth);
        let mut cases = Vec::new();
        self.each_combination(indices, &mut Vec::new(), &mut |this, conditions| {
            let values =
                Vec::from_iter(indices.iter().map(|index| this.shown(index.binder))).join(", ");
            let mut parts = Vec::new();
            for (index, condition) in indices.iter().zip(conditions) {
                let Some(condition) = condition else { continue };
                let body = this.copy(condition)?;
                let states = this.arguments(position.depth, &index.states);
                let inside = this.new_atom(
                    format!("{values} is in its set"),
                    body,
                    states.into_iter().collect(),
                );
                parts.push(if is_universal { Property::Not(inside.into()) } else { inside });
            }
            let body = this.property(body, position)?;
            cases.push(match parts.is_empty() {
                true => body,
                false if is_universal => Property::Or(parts.into_iter().chain([body]).collect()),
                false => Property::And(parts.into_iter().chain([body]).collect()),
            });
            Ok(())
        })?;
        self.frame.depth = outer;
        Ok(match cases.is_empty() {
            true => Property::Constant(is_universal),
            false if is_universal => Property::And(cases),
            false => Property::Or(cases),
        })
    }
}
