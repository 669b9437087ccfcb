//! `AR`. The block's states are the merge context Γ, and every step stays inside it.

use super::{At, Block, Inference, Rule};
use crate::error::Error;
use sctl_cert_format::StateRef;
use sctl_core::formula::FormulaId;

impl Block<'_, '_, '_> {
    pub(super) fn ar(
        &mut self,
        left: FormulaId,
        right: FormulaId,
        r1: &[StateRef],
        r2: &[StateRef],
    ) -> Result<(), Error> {
        self.enter(r1)?;
        self.enter(r2)?;
        self.inference().each(r1, |it, _, &state| it.ar_r1(right, state))?;
        self.inference().each(r2, |it, _, &state| it.ar_r2(left, right, state))
    }
}

impl Inference<'_, '_, '_> {
    /// ```text
    /// ⊢ (s/y)φ2    Γ' ⊢ AR_x,y(φ1, φ2)(s1)  …  Γ' ⊢ AR_x,y(φ1, φ2)(sn)
    /// ──────────────────────────────────────────────────────────────── AR-R1
    ///                      Γ ⊢ AR_x,y(φ1, φ2)(s)
    ///
    /// {s1, …, sn} = Next(s),  Γ' = Γ, AR_x,y(φ1, φ2)(s)
    /// ```
    fn ar_r1(&mut self, right: FormulaId, state: StateRef) -> Result<(), Error> {
        let at = self.apply(Rule::ArR1, state)?;
        self.premise(at, "the second operand", right, state)?;
        for &successor in self.successors(at)?.iter() {
            self.ar_merge(state, successor)?;
        }
        Ok(())
    }

    /// ```text
    /// ⊢ (s/x)φ1    ⊢ (s/y)φ2
    /// ────────────────────── AR-R2
    /// Γ ⊢ AR_x,y(φ1, φ2)(s)
    /// ```
    fn ar_r2(&mut self, left: FormulaId, right: FormulaId, state: StateRef) -> Result<(), Error> {
        let at = self.apply(Rule::ArR2, state)?;
        self.premise(at, "the first operand", left, state)?;
        self.premise(at, "the second operand", right, state)
    }

    /// ```text
    /// ────────────────────── AR-merge    AR_x,y(φ1, φ2)(s') ∈ Γ
    /// Γ ⊢ AR_x,y(φ1, φ2)(s')
    /// ```
    fn ar_merge(&mut self, state: StateRef, successor: StateRef) -> Result<(), Error> {
        self.worker.counts.add(Rule::ArMerge);
        self.require(At(Rule::ArMerge, successor), self.stages.of(successor).is_some(), |graph| {
            format!("this successor of {} is outside the merge context", graph.show(state))
        })
    }
}
