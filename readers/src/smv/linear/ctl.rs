//! The LTL formulas that mean the same with `A` before each operator.
//!
//! In them, the state alone decides between the operands of `|`, `U` and `V`, so no path has to look ahead.
//! This is the deterministic fragment of Maidl, "The common fragment of CTL and LTL", FOCS 2000.

use super::{Linear, LinearId, Linears};
use crate::smv::Reader;
use crate::smv::syntax::Node;
use foldhash::HashMap;
use sctl_core::error::Outcome;
use sctl_core::formula::{Formula, FormulaId, Formulas, Temporal, Term};

impl Linears {
    fn is_about_state(&self, id: LinearId) -> bool {
        match *self.get(id) {
            Linear::Constant(_) => true,
            Linear::Atom(atom, _) => !self.atoms[atom].is_about_step,
            _ => false,
        }
    }

    /// Whether `A` passes through the outermost operator.
    fn is_simple(&self, id: LinearId) -> bool {
        match *self.get(id) {
            Linear::Constant(_) | Linear::Atom(..) => self.is_about_state(id),
            Linear::And(_) | Linear::Next(_) => true,
            Linear::Or(ref operands) => {
                operands.iter().filter(|&&f| !self.is_about_state(f)).count() <= 1
            }
            Linear::Until(f, g) => self.is_about_state(f) && self.is_about_state(g),
            Linear::Release(f, _) => self.is_about_state(f),
            Linear::Previous(..) | Linear::Since(..) | Linear::Trigger(..) => false,
        }
    }
}

impl Reader<'_> {
    /// `None` unless every subformula is simple.
    pub(super) fn as_ctl(
        &mut self,
        all: &Linears,
        root: LinearId,
        node: &Node<'_>,
    ) -> Outcome<Option<FormulaId>> {
        let within = all.within(root);
        let paths = self.paths();
        if !within.iter().all(|&id| all.is_simple(id)) {
            return Ok(None);
        }
        let mut done: HashMap<LinearId, FormulaId> = HashMap::default();
        for id in within {
            let operands: Vec<_> =
                all.get(id).operands().iter().map(|operand| done[operand]).collect();
            let formulas = &mut self.model.formulas;
            let mut for_all = |temporal| formulas.for_all(paths, temporal, &[], Term::Here);
            let formula = match (all.get(id), operands.as_slice()) {
                (&Linear::Constant(truth), _) => {
                    if truth {
                        Formulas::TRUE
                    } else {
                        Formulas::FALSE
                    }
                }
                (&Linear::Atom(atom, positive), _) => {
                    let atom =
                        self.atom(all.atoms[atom].text.clone(), all.atoms[atom].condition.clone());
                    if positive { atom } else { !atom }
                }
                (Linear::And(_), _) => formulas.add(Formula::And(operands)),
                (Linear::Or(_), _) => formulas.add(Formula::Or(operands)),
                (Linear::Next(_), &[f]) => for_all(Temporal::Next(f)),
                (Linear::Until(..), &[Formulas::TRUE, g]) => for_all(Temporal::Finally(g)),
                (Linear::Until(..), &[f, g]) => for_all(Temporal::Until(f, g)),
                (Linear::Release(..), &[f, g]) => for_all(Temporal::Release(f, g)),
                _ => return Ok(None),
            };
            done.insert(id, self.model.bounded(formula, node.span)?);
        }
        Ok(Some(done[&root]))
    }
}
