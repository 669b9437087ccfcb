//! `EX` and `AX`.

use super::{Block, Rule};
use crate::error::Error;
use sctl_cert_format::{StateRef, Step};
use sctl_spec::formula::FormulaId;

impl Block<'_, '_> {
    pub(super) fn ex(&mut self, body: FormulaId, steps: &[Step]) -> Result<(), Error> {
        steps.iter().try_for_each(|&step| self.ex_r(body, step))
    }

    pub(super) fn ax(&mut self, body: FormulaId, states: &[StateRef]) -> Result<(), Error> {
        states.iter().try_for_each(|&state| self.ax_r(body, state))
    }

    /// ```text
    ///   ⊢ (s'/x)φ
    /// ───────────── EX-R    s' ∈ Next(s)
    /// ⊢ EX_x(φ)(s)
    /// ```
    fn ex_r(&mut self, body: FormulaId, Step { from, to }: Step) -> Result<(), Error> {
        let at = self.apply(Rule::Ex, from)?;
        self.step(at, to)?;
        self.premise(at, "the body", body, to)?;
        self.states.insert(from);
        Ok(())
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
        self.states.insert(state);
        Ok(())
    }
}
