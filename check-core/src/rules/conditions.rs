//! The conditions that several rules share.

use super::stages::{Stage, Stages};
use super::{Premises, Rule};
use crate::error::Error;
use crate::graph::Graph;
use crate::worker::Worker;
use sctl_cert_format::StateRef;
use sctl_core::formula::FormulaId;
use std::borrow::Cow;

/// One thread at work on one stage of a block.
pub struct Inference<'p, 'w, 'm> {
    pub premises: Premises<'p>,
    pub worker: &'w mut Worker<'m>,
    pub binding: &'p [StateRef],
    pub stages: &'p Stages,
    pub stage: Stage,
}

/// One application of a rule: which rule, and the state in its conclusion.
#[derive(Clone, Copy)]
pub struct At(pub Rule, pub StateRef);

impl<'p> Inference<'p, '_, '_> {
    /// Checks every item, on any thread. The error is that of the first one to fail.
    pub fn each<T: Sync>(
        &mut self,
        items: &[T],
        check: impl Fn(&mut Inference<'_, '_, '_>, usize, &T) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let Self { premises, binding, stages, stage, .. } = *self;
        let results = self.worker.all(items, |worker, position, item| {
            check(&mut Inference { premises, worker, binding, stages, stage }, position, item)
        });
        results.1.map_or(Ok(()), Err)
    }

    pub fn apply(&mut self, rule: Rule, state: StateRef) -> Result<At, Error> {
        self.worker.counts.add(rule);
        let at = At(rule, state);
        self.require(at, self.premises.graph.state(state).is_ok(), |_| {
            "there is no such state".into()
        })?;
        Ok(at)
    }

    pub fn require(
        &self,
        At(rule, state): At,
        condition: bool,
        failure: impl FnOnce(&Graph<'_>) -> String,
    ) -> Result<(), Error> {
        if condition {
            return Ok(());
        }
        let graph = self.premises.graph;
        Err(Error::rejected(format!(
            "{} fails at {}: {}",
            rule.name(),
            graph.show(state),
            failure(graph)
        )))
    }

    /// The premise `⊢ (state/x)φ`, where `φ` is the operand that `name` describes.
    pub fn premise(
        &mut self,
        at: At,
        name: &str,
        operand: FormulaId,
        state: StateRef,
    ) -> Result<(), Error> {
        let holds = self.premises.holds(self.worker, operand, self.binding, state)?;
        self.require(at, holds, |graph| format!("{name} is not proved at {}", graph.show(state)))
    }

    /// The side condition `to ∈ Next(s)`.
    pub fn step(&mut self, at: At, to: StateRef) -> Result<(), Error> {
        if self.premises.graph.given_steps.get(&at.1).is_some_and(|given| given.contains(&to)) {
            return Ok(());
        }
        let next = self.premises.graph.next(self.worker, at.1)?;
        self.require(at, next.named.contains(&to), |graph| {
            format!("{} is not a successor", graph.show(to))
        })
    }

    /// The side condition `{s1, ..., sn} = Next(s)`.
    pub fn successors(&mut self, at: At) -> Result<Cow<'p, [StateRef]>, Error> {
        let next = self.premises.graph.next(self.worker, at.1)?;
        self.require(at, next.complete, |_| "a successor is left out of the certificate".into())?;
        Ok(next.named)
    }

    /// Whether an earlier stage concludes the block's formula at this state.
    pub fn is_earlier(&self, state: StateRef) -> bool {
        self.stages.of(state).is_some_and(|stage| stage < self.stage)
    }

    /// A premise about the block's own formula, which an earlier application must have concluded.
    pub fn earlier(&self, at: At, state: StateRef) -> Result<(), Error> {
        self.require(at, self.is_earlier(state), |graph| {
            format!("{} is not proved earlier in the block", graph.show(state))
        })
    }
}
