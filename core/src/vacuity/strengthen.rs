//! The spec with a constant in the place of one part.

use super::parts::{Part, Site};
use crate::error::Outcome;
use crate::formula::{AtomId, Formula, FormulaId, Formulas, Modality, Predicate, Temporal};
use crate::model::{Atom, Meaning, Model, Spec};
use crate::program::{Expr, Kind};
use crate::property::Property;
use crate::value::Scalar;
use foldhash::HashMap;

/// What becomes of the uses of one predicate.
struct Substitution {
    of: Predicate,
    /// The uses with this sign become `changed`, and the others `unchanged`.
    positive: bool,
    changed: Replacement,
    unchanged: Replacement,
    done: HashMap<FormulaId, FormulaId>,
}

#[derive(Clone, Copy)]
enum Replacement {
    Constant(bool),
    Predicate(Predicate),
}

/// `size` counts what all derived specs have added to the model.
#[cfg_attr(not(feature = "smv"), expect(unused_variables))]
pub fn spec(
    model: &mut Model,
    spec: &Spec,
    part: &Part,
    name: &str,
    size: &mut usize,
) -> Outcome<Meaning> {
    let (formula, of, positive, unchanged) = match (&part.site, &spec.property, spec.formula()) {
        (Site::Leaf(path, positive), Some(property), _) => {
            let mut property = property.clone();
            let (marker, unchanged) = mark(model, leaf(&mut property, path), spec);
            (model.normalise(&property, spec.span)?, marker, *positive, unchanged)
        }
        (&Site::Predicate(predicate, positive), _, Some(formula)) => {
            (formula, predicate, positive, Replacement::Predicate(predicate))
        }
        #[cfg(feature = "smv")]
        (Site::Definition(product, id), ..) => {
            return Ok(super::relation::without(product, *id, part, name));
        }
        _ => return Ok(Meaning::Unchecked("the spec has no such part".into())),
    };
    let changed = match unchanged {
        Replacement::Predicate(Predicate::Atom(id)) if !part.path.is_empty() => {
            let mut atom = model.atoms[id.0].clone();
            replace(&mut atom.body, part);
            *size += atom.body.descendants().count();
            Replacement::Predicate(add(model, atom))
        }
        _ => Replacement::Constant(part.replacement),
    };
    let mut substitution =
        Substitution { of, positive, changed, unchanged, done: HashMap::default() };
    let formula = substitution.apply(&mut model.formulas, formula);
    *size += substitution.done.len();
    model.limits.check_expansion(*size, spec.span)?;
    Ok(Meaning::Formula(formula))
}

fn add(model: &mut Model, atom: Atom) -> Predicate {
    model.atoms.push(atom);
    Predicate::Atom(AtomId(model.atoms.len() - 1))
}

fn leaf<'p>(property: &'p mut Property, path: &[usize]) -> &'p mut Property {
    let Some((&position, rest)) = path.split_first() else { return property };
    let operand = match property {
        Property::Constant(_) | Property::Atom(..) => return property,
        Property::Not(inner) => inner,
        Property::And(all) | Property::Or(all) | Property::Iff(all) => &mut all[position],
        Property::Modal(_, _, temporal, _) => match &mut **temporal {
            Temporal::Until(f, _) | Temporal::Release(f, _) if position == 0 => f,
            Temporal::Until(_, g) | Temporal::Release(_, g) => g,
            Temporal::Next(f) | Temporal::Finally(f) | Temporal::Globally(f) => f,
        },
    };
    leaf(operand, rest)
}

/// Puts a new atom in the leaf's place, so that all its copies in the normal form can be told from
/// other occurrences. Gives that atom, and what it stands for.
fn mark(model: &mut Model, leaf: &mut Property, spec: &Spec) -> (Predicate, Replacement) {
    let (meaning, states) = match leaf {
        Property::Atom(predicate, states) => (Replacement::Predicate(*predicate), states.clone()),
        Property::Constant(false) | Property::Or(_) => (Replacement::Constant(false), Vec::new()),
        _ => (Replacement::Constant(true), Vec::new()),
    };
    let body = Expr::literal(Scalar::False, spec.span);
    let marker =
        add(model, Atom { name: "part".into(), arity: states.len(), body, is_inline: false });
    *leaf = Property::Atom(marker, states);
    (marker, meaning)
}

/// Puts the part's constant at the end of its path.
pub fn replace(condition: &mut Expr, part: &Part) {
    let mut expr = condition;
    for &position in &part.path {
        expr = match &mut expr.kind {
            Kind::And(all) | Kind::Or(all) => &mut all[position],
            Kind::Not(inner) | Kind::At(_, inner) | Kind::Fold(_, _, inner) => inner,
            _ => return,
        };
    }
    *expr = Expr::literal(Scalar::bool(part.replacement), expr.span);
}

impl Substitution {
    fn apply(&mut self, formulas: &mut Formulas, id: FormulaId) -> FormulaId {
        if let Some(&done) = self.done.get(&id) {
            return done;
        }
        let result = match formulas.get(id).clone() {
            Formula::Atom { predicate, positive, arguments } if predicate == self.of => {
                match if positive == self.positive { self.changed } else { self.unchanged } {
                    Replacement::Constant(truth) if truth == positive => Formulas::TRUE,
                    Replacement::Constant(_) => Formulas::FALSE,
                    Replacement::Predicate(predicate) => {
                        formulas.add(Formula::Atom { predicate, positive, arguments })
                    }
                }
            }
            Formula::True | Formula::False | Formula::Atom { .. } => id,
            Formula::And(operands) => {
                let operands = self.each(formulas, &operands);
                formulas.add(Formula::And(operands))
            }
            Formula::Or(operands) => {
                let operands = self.each(formulas, &operands);
                formulas.add(Formula::Or(operands))
            }
            Formula::Modal { operator, binding, at } => {
                let modality = self.modality(formulas, formulas.modality(operator));
                formulas.modal(modality, &binding, at)
            }
        };
        self.done.insert(id, result);
        result
    }

    fn each(&mut self, formulas: &mut Formulas, operands: &[FormulaId]) -> Vec<FormulaId> {
        operands.iter().map(|&operand| self.apply(formulas, operand)).collect()
    }

    fn modality(&mut self, formulas: &mut Formulas, modality: Modality) -> Modality {
        let mut apply = |operand| self.apply(formulas, operand);
        match modality {
            Modality::Ex(f) => Modality::Ex(apply(f)),
            Modality::Ax(f) => Modality::Ax(apply(f)),
            Modality::Eu(f, g) => Modality::Eu(apply(f), apply(g)),
            Modality::Ar(f, g) => Modality::Ar(apply(f), apply(g)),
            Modality::Eg(f) => Modality::Eg(apply(f)),
            Modality::Af(f) => Modality::Af(apply(f)),
            Modality::FairEg(f) => Modality::FairEg(apply(f)),
            Modality::FairAf(f) => Modality::FairAf(apply(f)),
        }
    }
}
