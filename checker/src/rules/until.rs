//! `EU`. Premises come before conclusions, so no cycle can justify itself.

use super::{Block, Rule};
use crate::error::Error;
use sctl_cert_format::{StateRef, Step};
use sctl_spec::formula::FormulaId;

impl Block<'_, '_> {
    pub(super) fn eu(
        &mut self,
        left: FormulaId,
        right: FormulaId,
        r1: &[StateRef],
        r2: &[Step],
    ) -> Result<(), Error> {
        r1.iter().try_for_each(|&state| self.eu_r1(right, state))?;
        r2.iter().try_for_each(|&step| self.eu_r2(left, step))
    }

    /// ```text
    ///       ⊢ (s/y)φ2
    /// ───────────────────── EU-R1
    /// ⊢ EU_x,y(φ1, φ2)(s)
    /// ```
    fn eu_r1(&mut self, right: FormulaId, state: StateRef) -> Result<(), Error> {
        let at = self.apply(Rule::EuR1, state)?;
        self.premise(at, "the second operand", right, state)?;
        self.states.insert(state);
        Ok(())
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
        self.earlier(at, to)?;
        self.states.insert(from);
        Ok(())
    }
}
