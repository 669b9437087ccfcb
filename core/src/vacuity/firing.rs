//! The spec that a rule never fires.

use super::{About, Question};
use crate::formula::{AtomId, Formula, FormulaId, Paths, Predicate, Temporal, Term};
use crate::model::{Atom, Dynamics, Meaning, Model, Rule};
use crate::program::{Expr, Kind, Reduction};

pub fn rules(model: &Model) -> impl Iterator<Item = Question> {
    model.rules().enumerate().map(|(position, rule)| Question {
        name: format!("?rule{}", position + 1),
        about: About::Rule(position),
        text: rule.name.clone().unwrap_or_default(),
        span: Some(rule.span),
    })
}

/// The guard holds at some value of the indices.
fn is_enabled(rule: &Rule) -> Expr {
    rule.indices.iter().rfold(rule.guard.clone(), |body, index| {
        Expr::new(Kind::Fold(Reduction::Exists, index.clone().into(), body.into()), rule.span)
    })
}

/// `AG not enabled`, over all paths. A rule of one component is not enabled at a deadlock of another.
pub fn never(model: &mut Model, position: usize) -> Meaning {
    let Some(body) = model.rules().nth(position).map(is_enabled) else {
        return Meaning::Unchecked("there is no such rule".into());
    };
    let mut fires = add_atom(model, body);
    if matches!(&model.dynamics, Dynamics::Rules { components, .. } if components.len() > 1) {
        let deadlock = here(model, Predicate::Deadlock);
        fires = model.formulas.add(Formula::And(vec![fires, !deadlock]));
    }
    nowhere(model, fires)
}

pub fn add_atom(model: &mut Model, body: Expr) -> FormulaId {
    model.atoms.push(Atom { name: "fires".into(), arity: 1, body, is_inline: false });
    here(model, Predicate::Atom(AtomId(model.atoms.len() - 1)))
}

fn here(model: &mut Model, predicate: Predicate) -> FormulaId {
    model.formulas.add(Formula::Atom { predicate, positive: true, arguments: vec![Term::Here] })
}

/// No reachable state meets the formula.
pub fn nowhere(model: &mut Model, formula: FormulaId) -> Meaning {
    let always = Temporal::Globally(!formula);
    Meaning::Formula(model.formulas.for_all(Paths::All, always, &[], Term::Here))
}
