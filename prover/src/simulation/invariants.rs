//! The specs that a single state can refute.

use super::sampler::Sampler;
use crate::engine_api::fault::Site;
use crate::view::{as_written, has_only_fair_rules};
use sctl_core::formula::{Formula, FormulaId, Formulas, Modality, Predicate, Term};
use sctl_core::model::Model;
use sctl_core::state::State;
use sctl_core::system::System;

/// A spec that says `AG` of conditions on one state, or is a conjunction of such.
pub struct Invariant<'m> {
    pub name: &'m str,
    conditions: Vec<FormulaId>,
    /// It says nothing of a state without a fair path, and there may be such states.
    pub needs_fair_path: bool,
}

pub fn of(model: &Model) -> Vec<Invariant<'_>> {
    let mut found = Vec::new();
    for spec in &model.specs {
        let mut bodies = Vec::new();
        if spec.formula().is_some_and(|formula| collect(model, formula, &mut bodies)) {
            let conditions = Vec::from_iter(bodies.iter().map(|&body| as_written(model, body)));
            let needs_fair_path = conditions != bodies && !has_only_fair_rules(model);
            found.push(Invariant { name: &spec.name, conditions, needs_fair_path });
        }
    }
    found
}

/// Adds the body of each `AG`. False if the formula has another form.
fn collect(model: &Model, formula: FormulaId, bodies: &mut Vec<FormulaId>) -> bool {
    let formulas = &model.formulas;
    match formulas.get(as_written(model, formula)) {
        Formula::And(operands) => operands.iter().all(|&operand| collect(model, operand, bodies)),
        Formula::Modal { operator, binding, at }
            if binding.is_empty()
                && starts_at_initial_state(model, *at)
                && let Modality::Ar(Formulas::FALSE, body) = formulas.modality(*operator) =>
        {
            bodies.push(body);
            formulas.operators_in([as_written(model, body)]).is_empty()
        }
        _ => false,
    }
}

fn starts_at_initial_state(model: &Model, at: Term) -> bool {
    let Term::Named(position) = at else { return at == Term::Here };
    let mut system = System::new(model);
    let named = system.named_states().unwrap_or_default();
    model.open_starts().is_empty()
        && named.get(position).is_some_and(|state| system.is_initial(state).unwrap_or(false))
}

impl Invariant<'_> {
    pub fn holds(
        &self,
        system: &mut System<'_>,
        sampler: &mut Sampler<'_>,
        state: &State,
    ) -> Result<bool, Site<State>> {
        for &condition in &self.conditions {
            if !holds(condition, system, sampler, state)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn holds(
    formula: FormulaId,
    system: &mut System<'_>,
    sampler: &mut Sampler<'_>,
    state: &State,
) -> Result<bool, Site<State>> {
    match system.model.formulas.get(formula) {
        junction @ (Formula::And(operands) | Formula::Or(operands)) => {
            let decisive = matches!(junction, Formula::Or(_));
            for &operand in operands {
                if holds(operand, system, sampler, state)? == decisive {
                    return Ok(decisive);
                }
            }
            Ok(!decisive)
        }
        Formula::Atom { predicate, positive, arguments } => {
            let mut states = Vec::new();
            for term in arguments {
                states.push(match term {
                    Term::Named(position) => {
                        system.named_states().map_err(|_| Site::Start(None))?.swap_remove(*position)
                    }
                    _ => state.clone(),
                });
            }
            let truth = match *predicate {
                Predicate::Atom(atom) => {
                    let truth = system.atom(atom, &Vec::from_iter(&states));
                    truth.map_err(|_| Site::Atom(atom, states))?
                }
                Predicate::Deadlock => {
                    let step = sampler.one(states.first());
                    step.ok_or_else(|| Site::Successors(state.clone()))?.is_none()
                }
            };
            Ok(truth == *positive)
        }
        other => Ok(*other == Formula::True),
    }
}
