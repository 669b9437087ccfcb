//! `AF`, with and without fairness. Premises come before conclusions.

use super::{Block, Inference, Rule};
use crate::error::Error;
use sctl_cert_format::{Rank, StateRef};
use sctl_core::formula::FormulaId;
use std::slice::from_ref;

impl Block<'_, '_, '_> {
    pub(super) fn af(
        &mut self,
        body: FormulaId,
        r1: &[StateRef],
        r2: &[StateRef],
    ) -> Result<(), Error> {
        self.conclude(r1, from_ref, |it, &state| it.af_r1(body, state))?;
        self.conclude(r2, from_ref, |it, &state| it.af_r2(state))
    }

    pub(super) fn fair_af(
        &mut self,
        body: FormulaId,
        r1: &[StateRef],
        ranks: &[Rank],
    ) -> Result<(), Error> {
        self.conclude(r1, from_ref, |it, &state| it.af_r1(body, state))?;
        self.conclude(
            ranks,
            |rank| &rank.states.0,
            |it, rank| {
                it.each(&rank.states.0, |it, _, &state| it.af_fair_rank(rank.refuted, state))
            },
        )
    }
}

impl Inference<'_, '_, '_> {
    /// ```text
    ///   ⊢ (s/x)φ
    /// ──────────── AF-R1
    /// ⊢ AF_x(φ)(s)
    /// ```
    fn af_r1(&mut self, body: FormulaId, state: StateRef) -> Result<(), Error> {
        let at = self.apply(Rule::AfR1, state)?;
        self.premise(at, "the body", body, state)
    }

    /// ```text
    /// ⊢ AF_x(φ)(s1)  …  ⊢ AF_x(φ)(sn)
    /// ─────────────────────────────── AF-R2    {s1, …, sn} = Next(s)
    ///          ⊢ AF_x(φ)(s)
    /// ```
    fn af_r2(&mut self, state: StateRef) -> Result<(), Error> {
        let at = self.apply(Rule::AfR2, state)?;
        for &successor in self.successors(at)?.iter() {
            self.earlier(at, successor)?;
        }
        Ok(())
    }

    /// A path that stays in the rank `R` for ever never meets the constraint `C`, so it is unfair.
    ///
    /// ```text
    /// ⊢ ¬C(r) for each r ∈ R    ⊢ AF_x(φ)(s') for each s' ∈ Next(R) \ R
    /// ───────────────────────────────────────────────────────────────── AF-fair-rank    s ∈ R
    ///                           ⊢ AF_x(φ)(s)
    /// ```
    ///
    /// A rank that names no constraint needs the second premise for all of `Next(R)`.
    fn af_fair_rank(&mut self, refuted: Option<u32>, state: StateRef) -> Result<(), Error> {
        let at = self.apply(Rule::FairAfRank, state)?;
        if let Some(number) = refuted {
            let Some(constraint) = self.premises.graph.model.fairness.get(number as usize) else {
                return self.require(at, false, |_| format!("there is no constraint {number}"));
            };
            self.premise(at, "the negation of the rank's constraint", !constraint.formula, state)?;
        }
        for &successor in self.successors(at)?.iter() {
            let lower = self.is_earlier(successor);
            let stays = self.stages.of(successor) == Some(self.stage);
            self.require(at, lower || stays, |graph| {
                format!("the rank rises or is missing at {}", graph.show(successor))
            })?;
            self.require(at, lower || refuted.is_some(), |_| {
                "a step stays on a rank that names no constraint".into()
            })?;
        }
        Ok(())
    }
}
