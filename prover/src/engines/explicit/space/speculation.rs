//! Speculative evaluation of costly predicates on every thread, shortly before the search asks for them.
//!
//! The search then goes exactly as it would have. A fault is left for it to meet.

use super::Space;
use super::edges::Edges;
use super::interner::{Interner, StateId};
use super::parallel::ParallelBatch;
use crate::engines::explicit::compiled::{Compiled, Evaluated, Machine};
use crate::engines::explicit::tuning;
use sctl_core::formula::{Formula, FormulaId, Modality, Predicate, Term};
use smallvec::SmallVec;

/// A predicate with its arguments.
pub type Question = (Predicate, SmallVec<[StateId; 2]>);

struct Speculation<'g, 'e> {
    compiled: &'e Compiled<'e>,
    store: &'g Interner,
    edges: &'g Edges,
    named: &'g [StateId],
    machine: &'g mut Machine<'e>,
    answers: &'g mut Vec<(Question, bool)>,
}

impl Speculation<'_, '_> {
    /// Whether some result is `decisive`. It stops where the search would, and `None` is "not known".
    fn junction<T>(
        items: impl IntoIterator<Item = T>,
        decisive: bool,
        mut result: impl FnMut(T) -> Evaluated<Option<bool>>,
    ) -> Evaluated<Option<bool>> {
        let mut all = Some(!decisive);
        for item in items {
            match result(item)? {
                Some(truth) if truth == decisive => return Ok(Some(decisive)),
                known => all = all.filter(|_| known.is_some()),
            }
        }
        Ok(all)
    }

    fn eval(
        &mut self,
        formula: FormulaId,
        binding: &[StateId],
        here: StateId,
        ahead: usize,
    ) -> Evaluated<Option<bool>> {
        let formulas = &self.compiled.model.formulas;
        let named = self.named;
        let state = |term: &Term| match *term {
            Term::Here => here,
            Term::Outer(position) => binding[position],
            Term::Named(position) => named[position],
        };
        match formulas.get(formula) {
            Formula::True => Ok(Some(true)),
            Formula::False => Ok(Some(false)),
            Formula::Atom { predicate, positive, arguments } => Ok(Some(
                self.answer((*predicate, arguments.iter().map(state).collect()))? == *positive,
            )),
            own @ (Formula::And(operands) | Formula::Or(operands)) => {
                Self::junction(operands, matches!(own, Formula::Or(_)), |&operand| {
                    self.eval(operand, binding, here, ahead)
                })
            }
            Formula::Modal { operator, binding, at } => {
                match (formulas.modality(*operator), self.edges.get(state(at))) {
                    (own @ (Modality::Ex(body) | Modality::Ax(body)), Some((successors, _)))
                        if ahead > 0 =>
                    {
                        let binding: SmallVec<[_; 2]> = binding.iter().map(state).collect();
                        Self::junction(successors, matches!(own, Modality::Ex(_)), |&next| {
                            self.eval(body, &binding, next, ahead - 1)
                        })
                    }
                    _ => Ok(None),
                }
            }
        }
    }

    fn answer(&mut self, question: Question) -> Evaluated<bool> {
        let truth =
            match (question.0, self.edges.get(question.1.first().copied().unwrap_or_default())) {
                (Predicate::Atom(atom), _) => self.compiled.atom(
                    self.machine,
                    atom,
                    question.1.iter().map(|&state| self.store.state(state)),
                )?,
                (Predicate::Deadlock, Some((_, deadlock))) => return Ok(deadlock),
                (Predicate::Deadlock, None) => {
                    let mut successors = Vec::new();
                    self.compiled
                        .successors(self.machine, self.store.state(question.1[0]), &mut successors)
                        .map(|()| successors.is_empty())?
                }
            };
        self.answers.push((question, truth));
        Ok(truth)
    }
}

impl Space<'_> {
    /// Whether a predicate takes far longer to evaluate than to look up.
    pub(super) fn is_costly(&self, predicate: Predicate) -> bool {
        if let Predicate::Atom(atom) = predicate {
            self.costly_atoms[atom.0].is_some()
        } else {
            true
        }
    }

    fn has_costly(&self, formula: FormulaId, ahead: usize) -> bool {
        let formulas = &self.compiled.model.formulas;
        match formulas.get(formula) {
            Formula::True | Formula::False => false,
            Formula::Atom { predicate, .. } => self.is_costly(*predicate),
            Formula::And(operands) | Formula::Or(operands) => {
                operands.iter().any(|&operand| self.has_costly(operand, ahead))
            }
            Formula::Modal { operator, .. } => {
                matches!(formulas.modality(*operator), Modality::Ex(body) | Modality::Ax(body) if ahead > 0 && self.has_costly(body, ahead - 1))
            }
        }
    }

    /// The search is about to ask whether all these formulas hold, at each of these states.
    pub fn speculate(&mut self, states: &[StateId], formulas: [FormulaId; 2], binding: &[StateId]) {
        if !formulas.iter().any(|&formula| self.has_costly(formula, tuning::SPECULATION_DEPTH))
            || !self.has_helpers()
        {
            return;
        }
        let Self {
            compiled,
            ref store,
            ref edges,
            ref named,
            ref pool,
            ref mut worker,
            ref mut helpers,
            ref mut heap_room,
            ..
        } = *self;
        let mut answers = vec![Vec::new(); tuning::BATCH_PIECES];
        let allowance = worker.machine.allowance;
        worker.machine.allowance = allowance.min(tuning::SPECULATION_STEPS);
        ParallelBatch { compiled, pool, worker, helpers, heap_room }.share(
            states,
            states.len().div_ceil(tuning::BATCH_PIECES),
            &mut answers,
            |worker, states, answers| {
                let mut speculation = Speculation {
                    compiled,
                    store,
                    edges,
                    named,
                    machine: &mut worker.machine,
                    answers,
                };
                _ = states.iter().try_for_each(|&state| {
                    Speculation::junction(formulas, false, |formula| {
                        speculation.eval(formula, binding, state, tuning::SPECULATION_DEPTH)
                    })
                    .map(drop)
                });
            },
        );
        worker.machine.allowance = allowance;
        self.speculated.clear();
        for (question, truth) in answers.into_iter().flatten() {
            match (&question, &mut self.costly_atoms) {
                ((Predicate::Atom(atom), arguments), known)
                    if arguments.len() < 2 || known[atom.0].is_none() =>
                {
                    for (known, &state) in known[atom.0].iter_mut().zip(arguments) {
                        known.set(state, Some(truth));
                    }
                }
                _ => _ = self.speculated.insert(question, truth),
            }
        }
    }
}
