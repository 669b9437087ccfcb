//! Brings a stated property into the normal form that the rules are about.

use crate::Numbered;
use crate::error::Outcome;
use crate::formula::{Formula, FormulaId, Formulas, Temporal, Term};
use crate::model::Model;
use crate::property::{Property, Quantifier, StateName};
use crate::span::Span;

struct Normaliser<'m> {
    model: &'m mut Model,
    span: Span,
    /// For each operator around the current point, the terms from outside it that it uses.
    bindings: Vec<Numbered<Term>>,
}

impl Model {
    /// The formula for a property that stands at `span`.
    pub fn normalise(&mut self, property: &Property, span: Span) -> Outcome<FormulaId> {
        Normaliser { model: self, span, bindings: Vec::new() }.formula(property)
    }
}

impl Normaliser<'_> {
    /// Each operator between a variable's binder and its use takes it into its binding.
    fn term(&mut self, name: StateName) -> Term {
        match name {
            StateName::Named(position) => Term::Named(position),
            StateName::Bound(depth) => self.bindings[depth..]
                .iter_mut()
                .fold(Term::Here, |term, binding| Term::Outer(binding.insert_full(term).0)),
        }
    }

    fn each(&mut self, operands: &[Property]) -> Outcome<Vec<FormulaId>> {
        operands.iter().map(|operand| self.formula(operand)).collect()
    }

    fn formula(&mut self, property: &Property) -> Outcome<FormulaId> {
        let formula = match property {
            Property::Constant(true) => Formula::True,
            Property::Constant(false) => Formula::False,
            Property::Atom(predicate, names) => {
                let arguments = names.iter().map(|&name| self.term(name)).collect();
                Formula::Atom { predicate: *predicate, positive: true, arguments }
            }
            Property::Not(inner) => return Ok(!self.formula(inner)?),
            Property::And(operands) => Formula::And(self.each(operands)?),
            Property::Or(operands) => Formula::Or(self.each(operands)?),
            Property::Iff(operands) => {
                let mut operands = self.each(operands)?.into_iter();
                let first = operands.next().unwrap_or(Formulas::TRUE);
                return operands.try_fold(first, |left, right| {
                    let same = self.model.formulas.same(left, right);
                    let same = self.model.formulas.add(same);
                    self.model.bounded(same, self.span)
                });
            }
            Property::Modal(quantifier, paths, temporal, at) => {
                let at = self.term(*at);
                self.bindings.push(Numbered::default());
                let temporal = match &**temporal {
                    Temporal::Next(f) => Temporal::Next(self.formula(f)?),
                    Temporal::Finally(f) => Temporal::Finally(self.formula(f)?),
                    Temporal::Globally(f) => Temporal::Globally(self.formula(f)?),
                    Temporal::Until(f, g) => Temporal::Until(self.formula(f)?, self.formula(g)?),
                    Temporal::Release(f, g) => {
                        Temporal::Release(self.formula(f)?, self.formula(g)?)
                    }
                };
                let binding = Vec::from_iter(self.bindings.pop().unwrap_or_default());
                let formulas = &mut self.model.formulas;
                return Ok(match quantifier {
                    Quantifier::ForAll => formulas.for_all(*paths, temporal, &binding, at),
                    Quantifier::Exists => formulas.exists(*paths, temporal, &binding, at),
                });
            }
        };
        Ok(self.model.formulas.add(formula))
    }
}
