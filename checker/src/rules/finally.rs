//! `AF`, with and without fairness. Premises come before conclusions.

use super::{Block, Rule};
use crate::error::Error;
use crate::state_set::StateSet;
use sctl_cert_format::{Rank, StateRef};
use sctl_spec::formula::FormulaId;

impl Block<'_, '_> {
    pub(super) fn af(
        &mut self,
        body: FormulaId,
        r1: &[StateRef],
        r2: &[StateRef],
    ) -> Result<(), Error> {
        r1.iter().try_for_each(|&state| self.af_r1(body, state))?;
        r2.iter().try_for_each(|&state| self.af_r2(state))
    }

    pub(super) fn fair_af(
        &mut self,
        body: FormulaId,
        r1: &[StateRef],
        ranks: &[Rank],
    ) -> Result<(), Error> {
        r1.iter().try_for_each(|&state| self.af_r1(body, state))?;
        ranks.iter().try_for_each(|rank| self.af_fair_rank(rank))
    }

    /// ```text
    ///   ⊢ (s/x)φ
    /// ──────────── AF-R1
    /// ⊢ AF_x(φ)(s)
    /// ```
    fn af_r1(&mut self, body: FormulaId, state: StateRef) -> Result<(), Error> {
        let at = self.apply(Rule::AfR1, state)?;
        self.premise(at, "the body", body, state)?;
        self.states.insert(state);
        Ok(())
    }

    /// ```text
    /// ⊢ AF_x(φ)(s1)  …  ⊢ AF_x(φ)(sn)
    /// ─────────────────────────────── AF-R2    {s1, …, sn} = Next(s)
    ///          ⊢ AF_x(φ)(s)
    /// ```
    fn af_r2(&mut self, state: StateRef) -> Result<(), Error> {
        let at = self.apply(Rule::AfR2, state)?;
        self.successors(at)?.iter().try_for_each(|&successor| self.earlier(at, successor))?;
        self.states.insert(state);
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
    fn af_fair_rank(&mut self, rank: &Rank) -> Result<(), Error> {
        let (states, mut members) = (&rank.states.0, StateSet::default());
        members.extend(states.iter().copied());
        for &state in states {
            let at = self.apply(Rule::FairAfRank, state)?;
            if let Some(number) = rank.refuted {
                let constraint = self.checker.model.fairness.get(number as usize);
                let Some(constraint) = constraint else {
                    return self.require(at, false, |_| format!("there is no constraint {number}"));
                };
                self.premise(
                    at,
                    "the negation of the rank's constraint",
                    !constraint.formula,
                    state,
                )?;
            }
            for &successor in self.successors(at)?.iter() {
                let (lower, stays) = (self.states.contains(successor), members.contains(successor));
                self.require(at, lower || stays, |graph| {
                    format!("the rank rises or is missing at {}", graph.show(successor))
                })?;
                self.require(at, lower || rank.refuted.is_some(), |_| {
                    "a step stays on a rank that names no constraint".into()
                })?;
            }
        }
        self.states.extend(states.iter().copied());
        Ok(())
    }
}
