//! `EU`. Premises come before conclusions, so no cycle can justify itself.

use super::{Block, Inference, Rule};
use crate::error::Error;
use sctl_cert_format::{StateRef, Step};
use sctl_core::formula::FormulaId;
use std::slice::from_ref;

impl Block<'_, '_, '_> {
    pub(super) fn eu(
        &mut self,
        left: FormulaId,
        right: FormulaId,
        r1: &[StateRef],
        r2: &[Step],
    ) -> Result<(), Error> {
        self.conclude(r1, from_ref, |it, &state| it.eu_r1(right, state))?;
        self.conclude(r2, |step| from_ref(&step.from), |it, &step| it.eu_r2(left, step))
    }
}

impl Inference<'_, '_, '_> {
    /// ```text
    ///       ⊢ (s/y)φ2
    /// ───────────────────── EU-R1
    /// ⊢ EU_x,y(φ1, φ2)(s)
    /// ```
    fn eu_r1(&mut self, right: FormulaId, state: StateRef) -> Result<(), Error> {
        let at = self.apply(Rule::EuR1, state)?;
        self.premise(at, "the second operand", right, state)
    }

    /// ```text
    /// ⊢ (s/x)φ1    ⊢ EU_x,y(φ1, φ2)(s')
    /// ───────────────────────────────── EU-R2    s' ∈ Next(s)
    ///        ⊢ EU_x,y(φ1, φ2)(s)
    /// ```
    fn eu_r2(&mut self, left: FormulaId, Step { from, to }: Step) -> Result<(), Error> {
        let at = self.apply(Rule::EuR2, from)?;
        self.premise(at, "the first operand", left, from)?;
        self.step(at, to)?;
        self.earlier(at, to)
    }
}
