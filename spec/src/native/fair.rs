//! Weak fairness of rules, as constraints on states.
//!
//! A hidden variable says which fair rule the last step took, or is 0. A path is unfair to a rule if from
//! some point it is always enabled and never taken. So a fair one is again and again at a state that the rule has
//! led to, or where it is not enabled.

use super::Reader;
use super::rules::Rules;
use crate::error::{Fault, Outcome};
use crate::formula::{AtomId, Formula, Predicate, Term};
use crate::model::{Assignment, Atom, Constraint, Effect, Variable};
use crate::program::{Expr, Kind, Operator, VariableId};
use crate::types::Type;
use crate::value::Scalar;
use std::ops::Range;

/// The positions of the rules that one fair rule stands for, at one value of its indices. They have one guard.
pub struct FairRule(pub Range<usize>);

impl Reader<'_> {
    /// Adds the variable, if some rule is fair. Gives each fair rule's condition on a state.
    pub(super) fn mark(
        &mut self,
        Rules { all, fair }: &mut Rules,
        prefix: &str,
    ) -> Outcome<Vec<Atom>> {
        let (variable, mut marks, mut atoms) =
            (VariableId(self.model.variables.len()), vec![0; all.len()], Vec::new());
        for (FairRule(positions), mark) in fair.iter().zip(1..) {
            marks[positions.clone()].fill(mark);
            let (rule, span) = (&all[positions.start], all[positions.start].span);
            let is_taken = Kind::Chain(
                Expr::new(Kind::Variable(variable), span).into(),
                vec![(Operator::Equal, Expr::literal(Scalar::Int(mark), span))],
            );
            let cases = vec![self.expr(is_taken, span)?, self.not(rule.guard.clone())?];
            let name =
                format!("rule {} (taken or not enabled)", rule.name.as_deref().unwrap_or_default());
            atoms.push(Atom { name, arity: 1, body: self.expr(Kind::Any(cases), span)? });
        }
        let Some(last) = marks.iter().copied().max().filter(|&last| last > 0) else {
            return Ok(atoms);
        };
        self.model.variables.push(Variable::new(
            format!("{prefix}last fair rule"),
            Type::Range(0, last),
            true,
        ));
        for (rule, mark) in all.iter_mut().zip(marks) {
            let Effect::Assign(assignments) = &mut rule.effect else {
                return Fault::at(
                    rule.span,
                    "beside a fair rule, write each entry as `guard : state`, and not as a list",
                );
            };
            assignments.push(Assignment {
                variable,
                path: Vec::new(),
                value: Expr::literal(Scalar::Int(mark), rule.span),
                span: rule.span,
            });
        }
        Ok(atoms)
    }

    /// Where modules step together, a rule whose guard holds is still not enabled at a deadlock.
    pub(super) fn constrain(&mut self, atom: Atom, has_modules: bool) {
        let (model, text) = (&mut *self.model, atom.name.clone());
        let mut here = |predicate| {
            model.formulas.add(Formula::Atom {
                predicate,
                positive: true,
                arguments: vec![Term::Here],
            })
        };
        let mut formula = here(Predicate::Atom(AtomId(model.atoms.len())));
        if has_modules {
            let cases = vec![formula, here(Predicate::Deadlock)];
            formula = model.formulas.add(Formula::Or(cases));
        }
        model.atoms.push(atom);
        model.fairness.push(Constraint { text, formula, hidden: false });
        model.fair = Some(model.formulas.fair());
    }
}
