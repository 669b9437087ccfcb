//! `EX` and `AX`.

use super::{Block, Inference, Rule};
use crate::error::Error;
use sctl_cert_format::{StateRef, Step};
use sctl_core::formula::FormulaId;
use std::slice::from_ref;

impl Block<'_, '_, '_> {
    pub(super) fn ex(&mut self, body: FormulaId, steps: &[Step]) -> Result<(), Error> {
        self.conclude(steps, |step| from_ref(&step.from), |it, &step| it.ex_r(body, step))
    }

    pub(super) fn ax(&mut self, body: FormulaId, states: &[StateRef]) -> Result<(), Error> {
        self.conclude(states, from_ref, |it, &state| it.ax_r(body, state))
    }
}

impl Inference<'_, '_, '_> {
    /// ```text
    ///   ⊢ (s'/x)φ
    /// ───────────── EX-R    s' ∈ Next(s)
    /// ⊢ EX_x(φ)(s)
    /// ```
    fn ex_r(&mut self, body: FormulaId, Step { from, to }: Step) -> Result<(), Error> {
        let at = self.apply(Rule::Ex, from)?;
        self.step(at, to)?;
        self.premise(at, "the body", body, to)
    }

    /// ```text
    /// ⊢ (s1/x)φ  …  ⊢ (sn/x)φ
    /// ─────────────────────── AX-R    {s1, …, sn} = Next(s)
    ///      ⊢ AX_x(φ)(s)
    /// ```
    fn ax_r(&mut self, body: FormulaId, state: StateRef) -> Result<(), Error> {
        let at = self.apply(Rule::Ax, state)?;
        for &successor in self.successors(at)?.iter() {
            self.premise(at, "the body", body, successor)?;
        }
        Ok(())
    }
}
