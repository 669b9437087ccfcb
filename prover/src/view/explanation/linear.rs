//! The counterexample to an LTL spec: the proof's paths end to end, without what a tableau adds.

use super::explainer::Explainer;
use super::shown::{Loop, Route};
use super::{Path, Reason};
use crate::support::error::Error;
use crate::view::index::{Sequent, broken};
use sctl_core::formula::{Formula, FormulaId, Formulas, Modality, Predicate};
use sctl_core::model::{Model, Shape};
use sctl_core::program::Kind;

/// What the proof says at a position of the path.
enum Remark {
    Atom(Predicate, bool),
    /// This holds from here on, up to but not at the position given.
    Along(FormulaId, Option<usize>),
    /// The path goes on, but only a set shows how.
    InSet(String),
}

fn is_about_tableau(model: &Model, formula: FormulaId) -> bool {
    let Formula::Atom { predicate: Predicate::Atom(atom), .. } = model.formulas.get(formula) else {
        return false;
    };
    matches!(model.atoms[atom.0].body.kind, Kind::Variable(variable) if model.variables[variable.0].hidden)
}

impl Explainer<'_, '_> {
    pub fn one_path(&mut self, goal: Sequent, shape: Shape) -> Result<Path, Error> {
        let (mut route, remarks) = self.join_paths(goal)?;
        let is_whole = !remarks.iter().any(|(_, remark)| matches!(remark, Remark::InSet(_)));
        let last_named = remarks.iter().map(|(position, remark)| match remark {
            Remark::Along(_, Some(end)) => *end,
            _ => *position,
        });
        self.fold(&mut route, last_named.max().unwrap_or(0))?;
        if remarks.is_empty() {
            route.states.pop_if(|_| shape == Shape::Lagging && route.cycle.is_none());
        }
        let reason = |(step, remark): (usize, Remark)| match remark {
            Remark::Atom(predicate, holds) => self.atom(predicate, holds, vec![step]),
            Remark::Along(formula, end) => {
                let scope = end.map_or(" on".into(), |end| format!(" to step {}", end - 1));
                Reason::Fact {
                    text: format!("from step {step}{scope}, {}", self.phrase(formula, &[])),
                    step,
                }
            }
            Remark::InSet(set) => Reason::Fact {
                text: format!("some path from step {step} breaks it (proved over the set {set})"),
                step,
            },
        };
        let false_atoms: Vec<_> =
            remarks
                .iter()
                .map(|(_, remark)| {
                    if let Remark::Atom(predicate, false) = remark {
                        Some(*predicate)
                    } else {
                        None
                    }
                })
                .collect();
        let plain =
            remarks.into_iter().map(|remark| (remark.0, reason(remark))).collect::<Vec<_>>();
        let mut reasons = Vec::new();
        for ((step, reason), false_atom) in plain.into_iter().zip(false_atoms) {
            reasons.push(reason);
            if let Some(predicate) = false_atom {
                reasons.extend(self.false_conjuncts(predicate, route.states[step], step)?);
            }
        }
        if route.cycle.is_none() && is_whole {
            reasons.push(Reason::Fact {
                text: "this breaks it, however the path goes on".into(),
                step: route.states.len() - 1,
            });
        }
        let (steps, cycle) = self.number(&route, 0, 0)?;
        let text = if cycle.is_some() {
            "from step 0, a path that goes on for ever"
        } else {
            "from step 0, a path"
        };
        Ok(Path { text: text.into(), from: 0, steps, cycle, reasons })
    }

    /// In the negation of such a spec, each conjunction has one operand that goes on along the path.
    fn join_paths(&mut self, goal: Sequent) -> Result<(Route, Vec<(usize, Remark)>), Error> {
        let model = self.proof_index.model;
        let mut route = Route { states: vec![goal.here], cycle: None };
        let mut pending = vec![(goal, 0)];
        let mut remarks = Vec::new();
        while let Some((sequent, position)) = pending.pop() {
            match model.formulas.get(sequent.formula) {
                _ if is_about_tableau(model, sequent.formula) => {}
                Formula::True | Formula::False => {}
                Formula::Atom { predicate, positive, .. } => {
                    remarks.push((position, Remark::Atom(*predicate, *positive)));
                }
                Formula::And(operands) => {
                    let telling =
                        operands.iter().rev().filter(|&&operand| Some(operand) != model.fair);
                    pending.extend(telling.map(|&operand| (sequent.with(operand), position)));
                }
                Formula::Or(operands) => pending.push((
                    self.proof_index.proved_operand(operands, &sequent)?.map_or_else(broken, Ok)?,
                    position,
                )),
                Formula::Modal { .. } => {
                    let Some((instance, at)) = self.proof_index.instance(&sequent)? else {
                        let member = self.proof_index.member(&sequent)?.map_or_else(broken, Ok)?;
                        remarks.push((position, Remark::InSet(member.block.name())));
                        continue;
                    };
                    let Route { states, cycle } = self.follow(&instance, at)?;
                    let modality = model.formulas.modality(instance.operator);
                    route.states.extend(&states[1..]);
                    let operands = modality.operands();
                    let end = cycle.is_none().then_some(route.states.len() - 1);
                    let says_more = operands[0] != Formulas::TRUE
                        && !is_about_tableau(model, operands[0])
                        && end != Some(position);
                    if says_more && !matches!(modality, Modality::Ex(_)) {
                        remarks.push((position, Remark::Along(operands[0], end)));
                    }
                    pending.extend(end.map(|end| {
                        (instance.operand(operands[operands.len() - 1], route.states[end]), end)
                    }));
                    route.cycle = cycle.map(|Loop { start, witnesses, next }| Loop {
                        start: position + start,
                        witnesses: witnesses
                            .into_iter()
                            .map(|witness| position + witness)
                            .collect(),
                        next,
                    });
                }
            }
        }
        remarks.sort_by_key(|(position, _)| *position);
        Ok((route, remarks))
    }
}
