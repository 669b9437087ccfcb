//! Finds the parts of a spec: the occurrences at its leaves.
//!
//! A spec is monotone in each. So if every leaf matters, every subformula around one does too.

use super::wording::{mention, written};
use crate::Numbered;
use crate::error::Error;
use crate::formula::{Formula, FormulaId, Predicate, Temporal};
use crate::model::{Meaning, Model, Spec};
use crate::program::{Expr, Kind, Reduction};
use crate::property::Property;
use crate::span::Span;
use crate::syntax::is_core;

/// An occurrence, and the constant that makes the spec stronger there.
#[derive(Clone, Debug)]
pub struct Part {
    pub(super) site: Site,
    /// The way down the connectives of an inline atom, by the positions of their operands.
    pub(super) path: Vec<usize>,
    pub replacement: bool,
}

/// The flag is true where the occurrence is under an even number of negations. Under `<->`, one
/// occurrence is there in both ways, and each is a site.
#[derive(Clone, Debug)]
pub enum Site {
    /// A leaf of a stated property, by the way down to it.
    Leaf(Vec<usize>, bool),
    /// Every use of a predicate. In SMV, each occurrence in the text is an atom of its own.
    Predicate(Predicate, bool),
    /// A definition of the spec's product.
    #[cfg(feature = "smv")]
    Definition(std::sync::Arc<Model>, crate::program::FunctionId),
}

pub struct Found {
    pub part: Part,
    pub text: String,
    pub span: Span,
}

pub struct Finder<'m> {
    pub model: &'m Model,
    /// Where the spec starts, and where the last leaf that was looked for in its text ends.
    pub span: Span,
    pub last: Option<Span>,
    pub found: Vec<Found>,
}

/// The parts from left to right.
pub fn of(model: &Model, spec: &Spec) -> Result<Vec<Found>, Error> {
    let mut finder = Finder { model, span: spec.span, last: None, found: Vec::new() };
    match (&spec.meaning, &spec.property, &model.dynamics) {
        #[cfg(feature = "smv")]
        (Meaning::Formula(formula), _, crate::model::Dynamics::Relation(_)) => {
            finder.formula(*formula, &mut Numbered::default());
        }
        (_, Some(property), _) => {
            finder.property(property, &mut Vec::new(), &[true]);
        }
        (Meaning::Formula(formula), ..) => finder.formula(*formula, &mut Numbered::default()),
        #[cfg(feature = "smv")]
        (Meaning::Product(_), ..) => return super::relation::parts(model, spec),
        _ => {}
    }
    Ok(finder.found)
}

/// The operands of a connective or an operator, from left to right.
pub fn operands(property: &Property) -> Vec<&Property> {
    match property {
        Property::Constant(_) | Property::Atom(..) => Vec::new(),
        Property::Not(inner) => vec![inner],
        Property::And(all) | Property::Or(all) | Property::Iff(all) => all.iter().collect(),
        Property::Modal(_, _, temporal, _) => match &**temporal {
            Temporal::Next(f) | Temporal::Finally(f) | Temporal::Globally(f) => vec![f],
            Temporal::Until(f, g) | Temporal::Release(f, g) => vec![f, g],
        },
    }
}

/// The operands in which a condition is monotone. Anything else is a leaf.
pub fn conditions(expr: &Expr) -> &[Expr] {
    match &expr.kind {
        Kind::And(all) | Kind::Or(all) => all,
        Kind::Not(inner)
        | Kind::At(_, inner)
        | Kind::Fold(Reduction::Exists | Reduction::Forall, _, inner) => {
            std::slice::from_ref(inner)
        }
        _ => &[],
    }
}

impl Finder<'_> {
    fn property(&mut self, property: &Property, path: &mut Vec<usize>, polarities: &[bool]) {
        let operands = operands(property);
        if operands.is_empty() {
            let last = self.last;
            for &positive in polarities {
                let site = Site::Leaf(path.clone(), positive);
                self.last = last;
                match property {
                    Property::Atom(predicate, _) => self.predicate(*predicate, site, positive),
                    Property::Constant(false) | Property::Or(_) => {
                        self.whole("FALSE", site, positive)
                    }
                    _ => self.whole("TRUE", site, positive),
                }
            }
        }
        let polarities = match property {
            Property::Not(_) => Vec::from_iter(polarities.iter().map(|positive| !positive)),
            Property::Iff(_) => vec![true, false],
            _ => polarities.to_vec(),
        };
        // `EU(TRUE, g)` and `AR(FALSE, g)` only spell `EF g` and `AG g`.
        let is_spelling = matches!(
            (property, operands.as_slice()),
            (Property::Modal(..), [Property::Constant(_), _])
        );
        for (position, operand) in operands.into_iter().enumerate().skip(is_spelling.into()) {
            path.push(position);
            self.property(operand, path, &polarities);
            path.pop();
        }
    }

    fn formula(&mut self, id: FormulaId, seen: &mut Numbered<FormulaId>) {
        if !seen.insert(id) {
            return;
        }
        let formulas = &self.model.formulas;
        let operands = match formulas.get(id) {
            Formula::True | Formula::False => return,
            &Formula::Atom { predicate, positive, .. } => {
                return self.predicate(predicate, Site::Predicate(predicate, positive), positive);
            }
            Formula::And(operands) | Formula::Or(operands) => operands.clone(),
            Formula::Modal { operator, .. } => formulas.modality(*operator).operands(),
        };
        for operand in operands {
            self.formula(operand, seen);
        }
    }

    fn predicate(&mut self, predicate: Predicate, site: Site, positive: bool) {
        let Predicate::Atom(id) = predicate else { return self.whole("deadlock", site, positive) };
        let atom = &self.model.atoms[id.0];
        if atom.is_inline && conditions(&atom.body).is_empty() && !is_core(&self.model.sources) {
            let part = Part { site, path: Vec::new(), replacement: !positive };
            let (span, _) = written(self.model, &atom.body);
            self.found.push(Found { part, text: atom.name.clone(), span });
        } else if atom.is_inline {
            self.condition(&atom.body, Part { site, path: Vec::new(), replacement: !positive });
        } else {
            self.whole(&atom.name, site, positive);
        }
    }

    fn whole(&mut self, text: &str, site: Site, positive: bool) {
        let part = Part { site, path: Vec::new(), replacement: !positive };
        // These have no place of their own. Leaves come in the order of the text, unless a quantifier repeats them.
        let later = mention(self.model, self.last.unwrap_or(self.span), text);
        let span = later.or_else(|| mention(self.model, self.span, text)).unwrap_or(self.span);
        self.last = Some(Span(span.0 + text.len()));
        self.found.push(Found { part, text: text.into(), span });
    }

    /// `part` stands for all of the condition.
    pub fn condition(&mut self, expr: &Expr, part: Part) {
        let operands = conditions(expr);
        for (position, operand) in operands.iter().enumerate() {
            let mut part = part.clone();
            part.path.push(position);
            part.replacement ^= matches!(expr.kind, Kind::Not(_));
            self.condition(operand, part);
        }
        if operands.is_empty() {
            let (span, text) = written(self.model, expr);
            self.found.push(Found { part, text, span });
        }
    }
}
