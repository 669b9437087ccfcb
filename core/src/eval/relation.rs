//! The plain evaluator's cases that only a relation has.

use super::{Evaluator, Faulted, Step};
use crate::error::{Cause, Fault};
use crate::program::{Expr, FunctionId, Role};
use crate::span::Span;
use crate::word::Operation;

/// For each definition, its last fault and the view that it was met in.
pub type Failures = foldhash::HashMap<FunctionId, (u64, Box<Fault>)>;

impl Evaluator<'_> {
    #[inline]
    pub(super) fn fail_again(&mut self, id: FunctionId, view: u64) -> Step<()> {
        if !self.failed.is_empty()
            && let Some((_, fault)) = self.failed.get(&id).filter(|(when, _)| *when == view)
        {
            return self.raise(Err(fault.clone()));
        }
        Ok(())
    }

    #[cold]
    pub(super) fn note_failure(&mut self, id: FunctionId, view: u64) {
        let function = &self.program.functions[id.0];
        if let Some(fault) = self
            .fault
            .as_ref()
            .filter(|_| function.role == Role::Define && function.is_remembered())
        {
            self.failed.insert(id, (view, fault.clone()));
        }
    }

    /// Any operand with the `decisive` value decides, whichever others fault. A limit is no fault
    /// of the model, and is never passed over.
    #[inline(never)]
    pub(super) fn symmetric(&mut self, operands: &[Expr], decisive: bool) -> Step<bool> {
        let depth = self.depth;
        let mut first_fault = None;
        for operand in operands {
            match self.truth(operand) {
                Ok(truth) if truth == decisive => return Ok(decisive),
                Ok(_) => {}
                Err(Faulted) => {
                    let fault = self.fault.take_if(|fault| fault.cause != Cause::Limit);
                    first_fault.get_or_insert(fault.ok_or(Faulted)?);
                    self.depth = depth;
                }
            }
        }
        first_fault.map_or(Ok(!decisive), |fault| self.raise(Err(fault)))
    }

    #[inline(never)]
    pub(super) fn word(&mut self, operation: Operation, [a, b]: &[Expr; 2], span: Span) -> Step {
        let a = self.value(a)?;
        let b = self.value(b)?;
        self.spend(operation.steps(), span)?;
        operation.apply(&a, &b).or_else(|why| self.fail(span, why))
    }
}
