//! Prints formulas: as they were stated, or else as recovered from their normal form.

use super::Printer;
use super::layout::{Text, form, word};
use super::names::state;
use crate::support::error::Error;
use sctl_core::formula::{Formula, FormulaId, Formulas, Modality, Paths, Predicate, Temporal};
use sctl_core::model::Model;
use sctl_core::property::{Property, Quantifier, StateName};

/// Recovers a property whose normal form is a given formula. Only SMV's reader keeps no
/// properties, and there every formula is about the nearest state alone.
pub struct Recovery<'m> {
    model: &'m Model,
    /// Shared subformulas are written out, which this bounds.
    room: usize,
}

impl<'m> Recovery<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self { model, room: model.limits.model_size / 8 }
    }

    /// The end of a finite witness, without the demand that a fair path goes on from it.
    fn ending(&self, formula: FormulaId) -> (Paths, FormulaId) {
        match self.model.formulas.get(formula) {
            Formula::And(both) if both.len() == 2 && Some(both[1]) == self.model.fair => {
                (Paths::Fair, both[0])
            }
            _ => (Paths::All, formula),
        }
    }

    fn existential(&self, formula: FormulaId) -> Option<(Paths, Temporal)> {
        let formulas = &self.model.formulas;
        let modality = match formulas.get(formula) {
            Formula::Modal { operator, .. } => formulas.modality(*operator),
            Formula::Or(both) if let &[released, forever] = both.as_slice() => {
                return self.release(released, forever);
            }
            _ => return None,
        };
        Some(match modality {
            Modality::Ex(f) => (self.ending(f).0, Temporal::Next(self.ending(f).1)),
            Modality::Eu(Formulas::TRUE, g) => {
                (self.ending(g).0, Temporal::Finally(self.ending(g).1))
            }
            Modality::Eu(f, g) => (self.ending(g).0, Temporal::Until(f, self.ending(g).1)),
            Modality::Eg(f) => (Paths::All, Temporal::Globally(f)),
            Modality::FairEg(f) => (Paths::Fair, Temporal::Globally(f)),
            _ => return None,
        })
    }

    /// `E [f R g]` is `E [g U f & g] | EG g`.
    fn release(&self, released: FormulaId, forever: FormulaId) -> Option<(Paths, Temporal)> {
        let (paths, Temporal::Until(g, both)) = self.existential(released)? else { return None };
        let Formula::And(both) = self.model.formulas.get(both) else { return None };
        let is_release = both.len() == 2
            && both[1] == g
            && self.existential(forever)? == (paths, Temporal::Globally(g));
        is_release.then(|| (paths, Temporal::Release(both[0], g)))
    }

    /// The two sides, if it says that both hold or neither does.
    fn equivalence(&self, formula: FormulaId) -> Option<[FormulaId; 2]> {
        let formulas = &self.model.formulas;
        let Formula::Or(cases) = formulas.get(formula) else { return None };
        let [Formula::And(both), Formula::And(neither)] =
            <[_; 2]>::try_from(cases.as_slice()).ok()?.map(|own| formulas.get(own))
        else {
            return None;
        };
        let [a, b] = both.as_slice().try_into().ok()?;
        (*neither == [!a, !b]).then_some([a, b])
    }

    fn each(&mut self, operands: &[FormulaId], depth: usize) -> Result<Vec<Property>, Error> {
        operands.iter().map(|&operand| self.property(operand, depth)).collect()
    }

    /// `depth` is the number of operators around it.
    pub fn property(&mut self, formula: FormulaId, depth: usize) -> Result<Property, Error> {
        self.room = self
            .room
            .checked_sub(1)
            .ok_or_else(|| Error::new("a formula is too large to print; see --max-model-size"))?;
        if let Some((paths, temporal)) = self.existential(formula) {
            return self.modal(Quantifier::Exists, paths, temporal, depth);
        }
        if let Some((paths, opposite)) = self.existential(!formula) {
            let temporal = match opposite {
                Temporal::Next(f) => Temporal::Next(!f),
                Temporal::Finally(f) => Temporal::Globally(!f),
                Temporal::Globally(f) => Temporal::Finally(!f),
                Temporal::Until(f, g) => Temporal::Release(!f, !g),
                Temporal::Release(f, g) => Temporal::Until(!f, !g),
            };
            return self.modal(Quantifier::ForAll, paths, temporal, depth);
        }
        if let Some(sides) = self.equivalence(formula) {
            return self.each(&sides, depth).map(Property::Iff);
        }
        Ok(match self.model.formulas.get(formula) {
            _ if self.equivalence(!formula).is_some() => {
                Property::Not(self.property(!formula, depth)?.into())
            }
            Formula::Atom { positive: false, .. } => {
                Property::Not(self.property(!formula, depth)?.into())
            }
            Formula::Atom { predicate, arguments, .. } => {
                Property::Atom(*predicate, vec![StateName::Bound(depth); arguments.len()])
            }
            Formula::And(operands) => Property::And(self.each(operands, depth)?),
            Formula::Or(operands) => Property::Or(self.each(operands, depth)?),
            other => Property::Constant(*other == Formula::True),
        })
    }

    fn modal(
        &mut self,
        quantifier: Quantifier,
        paths: Paths,
        temporal: Temporal,
        depth: usize,
    ) -> Result<Property, Error> {
        let mut inner = |operand| self.property(operand, depth + 1);
        let temporal = match temporal {
            Temporal::Next(f) => Temporal::Next(inner(f)?),
            Temporal::Finally(f) => Temporal::Finally(inner(f)?),
            Temporal::Globally(f) => Temporal::Globally(inner(f)?),
            Temporal::Until(f, g) => Temporal::Until(inner(f)?, inner(g)?),
            Temporal::Release(f, g) => Temporal::Release(inner(f)?, inner(g)?),
        };
        Ok(Property::Modal(quantifier, paths, temporal.into(), StateName::Bound(depth)))
    }
}

impl Printer<'_> {
    fn state(&self, name: StateName) -> Text {
        match name {
            StateName::Bound(depth) => word(state(depth)),
            StateName::Named(position) => word(&self.states[position]),
        }
    }

    pub fn property(&self, property: &Property, depth: usize) -> Text {
        let each = |head, operands: &[Property]| {
            form(head, 0, operands.iter().map(|own| self.property(own, depth)))
        };
        match property {
            Property::Constant(truth) => word(truth.to_string()),
            Property::And(operands) if operands.is_empty() => word("true"),
            Property::Or(operands) if operands.is_empty() => word("false"),
            Property::Atom(predicate, states) => {
                let name = if let Predicate::Atom(id) = predicate {
                    &self.atoms[id.0]
                } else {
                    "deadlock"
                };
                form(name, 0, states.iter().map(|&name| self.state(name)))
            }
            Property::Not(inner) => form("not", 1, [self.property(inner, depth)]),
            Property::And(operands) => each("and", operands),
            Property::Or(operands) => each("or", operands),
            Property::Iff(operands) => each("iff", operands),
            Property::Modal(quantifier, paths, temporal, at) => {
                let (kind, operands) = match &**temporal {
                    Temporal::Next(f) => ('X', vec![f]),
                    Temporal::Finally(f) => ('F', vec![f]),
                    Temporal::Globally(f) => ('G', vec![f]),
                    Temporal::Until(f, g) => ('U', vec![f, g]),
                    Temporal::Release(f, g) => ('R', vec![f, g]),
                };
                let quantifier = if *quantifier == Quantifier::ForAll { 'A' } else { 'E' };
                let mut parts = vec![
                    word(format!("{quantifier}{kind}")),
                    self.state(*at),
                    word(state(depth + 1)),
                ];
                parts.extend(operands.into_iter().map(|own| self.property(own, depth + 1)));
                form(if *paths == Paths::All { "all-paths" } else { "fair-paths" }, 3, parts)
            }
        }
    }
}
