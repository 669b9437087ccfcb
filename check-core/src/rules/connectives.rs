//! The rules without a modality. A certificate does not store them: the formula says which applies.

use super::{Premises, Rule};
use crate::error::{Error, ErrorKind};
use crate::worker::Worker;
use sctl_cert_format::StateRef;
use sctl_core::formula::{Formula, FormulaId, Term};
use sctl_core::program::Connectives;

impl Premises<'_> {
    /// Whether `⊢ φ` follows from the blocks checked so far. "No" does not mean that `φ` is false.
    ///
    /// ```text
    ///                  ⟨s…⟩ ∈ P            ⟨s…⟩ ∉ P
    /// ─── top-R       ───────── atom-R    ────────── not-R
    /// ⊢ ⊤             ⊢ P(s…)             ⊢ ¬P(s…)
    ///
    /// ⊢ φ1  …  ⊢ φn                ⊢ φi
    /// ───────────── and-R    ───────────── or-R
    /// ⊢ φ1 ∧ … ∧ φn          ⊢ φ1 ∨ … ∨ φn
    /// ```
    pub fn holds(
        &self,
        worker: &mut Worker<'_>,
        formula: FormulaId,
        binding: &[StateRef],
        here: StateRef,
    ) -> Result<bool, Error> {
        let rule = match self.graph.model.formulas.get(formula) {
            Formula::True => Some(Rule::Top),
            Formula::False => None,
            Formula::Atom { predicate, positive, arguments } => {
                let truth = self.graph.predicate(
                    worker,
                    *predicate,
                    &self.states(arguments, binding, here)?,
                )?;
                (truth == *positive).then_some(if truth { Rule::Atom } else { Rule::Not })
            }
            Formula::And(operands) => {
                self.all(worker, operands, binding, here)?.then_some(Rule::And)
            }
            Formula::Or(operands) => self.any(worker, operands, binding, here)?.then_some(Rule::Or),
            Formula::Modal { operator, binding: terms, at } => {
                let key = (*operator, self.states(terms, binding, here)?);
                let at = self.state(*at, binding, here)?;
                if self.proved.get(&key).is_some_and(|states| states.contains(at)) {
                    return Ok(true);
                }
                let Some(sets) = &self.sets else { return Ok(false) };
                let outer = key
                    .1
                    .iter()
                    .map(|&state| self.graph.state(state))
                    .collect::<Result<Vec<_>, _>>()?;
                sets.member(*operator, &outer, self.graph.state(at)?).then_some(Rule::Member)
            }
        };
        Ok(rule.map(|rule| worker.counts.add(rule)).is_some())
    }

    fn all(
        &self,
        worker: &mut Worker<'_>,
        operands: &[FormulaId],
        binding: &[StateRef],
        here: StateRef,
    ) -> Result<bool, Error> {
        let before = worker.counts;
        for &operand in operands {
            if !self.holds(worker, operand, binding, here)? {
                worker.counts = before;
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn any(
        &self,
        worker: &mut Worker<'_>,
        operands: &[FormulaId],
        binding: &[StateRef],
        here: StateRef,
    ) -> Result<bool, Error> {
        // In SMV, and beside the rules over sets, one operand's fault is no reason to leave the others untried.
        let symmetric =
            self.graph.model.program.connectives == Connectives::Symmetric || self.sets.is_some();
        let before = worker.counts;
        let mut outcome = Ok(false);
        for &operand in operands {
            match self.holds(worker, operand, binding, here) {
                Ok(false) => {}
                Err(fault) if symmetric && fault.kind() == ErrorKind::Rejected => {
                    outcome = outcome.and(Err(fault));
                    worker.counts = before;
                }
                decided => return decided,
            }
        }
        outcome
    }

    fn states(
        &self,
        terms: &[Term],
        binding: &[StateRef],
        here: StateRef,
    ) -> Result<Vec<StateRef>, Error> {
        terms.iter().map(|&term| self.state(term, binding, here)).collect()
    }

    fn state(&self, term: Term, binding: &[StateRef], here: StateRef) -> Result<StateRef, Error> {
        let state = match term {
            Term::Here => Some(&here),
            Term::Outer(position) => binding.get(position),
            Term::Named(position) => self.graph.named.get(position),
        };
        state.copied().ok_or_else(|| Error::rejected("the binding is too short"))
    }
}
