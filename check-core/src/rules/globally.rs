//! `EG`, with and without fairness. A lasso's path is the merge context Γ.

use super::{At, Block, Inference, Rule};
use crate::error::Error;
use sctl_cert_format::{Lasso, LassoEnd, StateRef};
use sctl_core::formula::FormulaId;
use sctl_core::model::Constraint;

impl Block<'_, '_, '_> {
    pub(super) fn eg(&mut self, body: FormulaId, lassos: &[Lasso]) -> Result<(), Error> {
        self.conclude(
            lassos,
            |lasso| &lasso.path.0,
            |it, lasso| it.lasso(body, lasso, Rule::EgMerge, &[]),
        )
    }

    pub(super) fn fair_eg(&mut self, body: FormulaId, lassos: &[Lasso]) -> Result<(), Error> {
        let constraints = &self.premises.graph.model.fairness;
        self.conclude(
            lassos,
            |lasso| &lasso.path.0,
            |it, lasso| it.lasso(body, lasso, Rule::FairEgMerge, constraints),
        )
    }
}

impl Inference<'_, '_, '_> {
    fn lasso(
        &mut self,
        body: FormulaId,
        lasso: &Lasso,
        merge: Rule,
        constraints: &[Constraint],
    ) -> Result<(), Error> {
        let path = lasso.path.0.as_slice();
        let Some(&last) = path.last() else { return Err(Error::rejected("a lasso has no states")) };
        let target = match &lasso.end {
            LassoEnd::Proved(state) => {
                self.earlier(At(Rule::EgR, last), *state).map(|()| *state)?
            }
            LassoEnd::Merge { position, witnesses } => {
                let at = self.apply(merge, last)?;
                let target = self.eg_merge(at, path, *position)?;
                self.eg_fair_merge(at, path, *position, constraints, witnesses)?;
                target
            }
        };
        self.each(path, |it, position, &state| {
            it.eg_r(body, state, *path.get(position + 1).unwrap_or(&target))
        })
    }

    /// ```text
    /// ⊢ (s/x)φ    Γ, EG_x(φ)(s) ⊢ EG_x(φ)(s')
    /// ─────────────────────────────────────── EG-R    s' ∈ Next(s)
    ///             Γ ⊢ EG_x(φ)(s)
    /// ```
    fn eg_r(&mut self, body: FormulaId, state: StateRef, successor: StateRef) -> Result<(), Error> {
        let at = self.apply(Rule::EgR, state)?;
        self.premise(at, "the body", body, state)?;
        self.step(at, successor)
    }

    /// ```text
    /// ────────────── EG-merge    EG_x(φ)(s) ∈ Γ
    /// Γ ⊢ EG_x(φ)(s)
    /// ```
    fn eg_merge(&self, at: At, path: &[StateRef], position: u32) -> Result<StateRef, Error> {
        let target = path.get(position as usize).copied();
        self.require(at, target.is_some(), |_| {
            format!("position {position} is outside the merge context")
        })?;
        Ok(target.unwrap_or(at.1))
    }

    /// ```text
    /// ⊢ C1(s_i1)  …  ⊢ Cm(s_im)
    /// ───────────────────────── EG-fair-merge    p ≤ i1, …, im ≤ n
    /// s_0, …, s_n ⊢ EG_x(φ)(s_p)
    /// ```
    fn eg_fair_merge(
        &mut self,
        at: At,
        path: &[StateRef],
        start: u32,
        constraints: &[Constraint],
        witnesses: &[u32],
    ) -> Result<(), Error> {
        let given = witnesses.len();
        let needed = constraints.len();
        self.require(at, given == needed, |_| {
            format!("there are {given} witnesses for {needed} constraints")
        })?;
        for (Constraint { text, formula, .. }, &position) in constraints.iter().zip(witnesses) {
            let state = path.get(position as usize).filter(|_| position >= start);
            self.require(at, state.is_some(), |_| {
                format!("the witness of `{text}` is not in the loop")
            })?;
            self.premise(
                at,
                &format!("the constraint `{text}`"),
                *formula,
                *state.unwrap_or(&at.1),
            )?;
        }
        Ok(())
    }
}
