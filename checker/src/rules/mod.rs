//! The rules of SCTL. `docs/calculus.md` says why checking them block by block is sound.
//!
//! A block is checked against the blocks before it. Only when it has passed do its conclusions
//! become premises for others, so no block can lean on itself except as its own rules allow.

mod connectives;
mod finally;
mod globally;
mod names;
mod next;
mod release;
mod until;

pub use names::{Counts, Rule};

use crate::error::Error;
use crate::graph::Graph;
use crate::sets::Sets;
use crate::state_set::StateSet;
use foldhash::HashMap;
use sctl_cert_format::{Proof, StateRef};
use sctl_spec::formula::{FormulaId, Modality, OperatorId};
use sctl_spec::model::Model;
use std::rc::Rc;

/// What has been proved so far.
pub struct Checker<'a> {
    model: &'a Model,
    pub graph: Graph<'a>,
    /// For each operator and binding, the states where it is proved.
    proved: HashMap<(OperatorId, Vec<StateRef>), StateSet>,
    /// What is proved over sets, if the part has any.
    pub sets: Option<Sets<'a>>,
    pub counts: Counts,
}

/// The checker at work on one block.
struct Block<'c, 'a> {
    checker: &'c mut Checker<'a>,
    binding: &'c [StateRef],
    /// The states where the block's formula is proved, or for `AR` the merge context.
    states: StateSet,
}

impl<'a> Checker<'a> {
    pub fn new(model: &'a Model, graph: Graph<'a>, sets: Option<Sets<'a>>) -> Self {
        Self { model, graph, sets, proved: HashMap::default(), counts: Counts::default() }
    }

    pub fn block(
        &mut self,
        operator: OperatorId,
        binding: &[StateRef],
        proof: &Proof,
    ) -> Result<(), Error> {
        let (key, modality) =
            ((operator, binding.to_vec()), self.model.formulas.modality(operator));
        if self.proved.contains_key(&key) {
            return Err(Error::rejected("an earlier block has the same formula and binding"));
        }
        binding.iter().try_for_each(|&state| self.graph.state(state).map(drop))?;
        let mut block = Block { checker: self, binding, states: StateSet::default() };
        match (modality, proof) {
            (Modality::Ex(f), Proof::Ex(steps)) => block.ex(f, steps),
            (Modality::Ax(f), Proof::Ax(states)) => block.ax(f, &states.0),
            (Modality::Eu(f, g), Proof::Eu { r1, r2 }) => block.eu(f, g, &r1.0, r2),
            (Modality::Ar(f, g), Proof::Ar { r1, r2 }) => block.ar(f, g, &r1.0, &r2.0),
            (Modality::Eg(f), Proof::Eg(lassos)) => block.eg(f, lassos),
            (Modality::Af(f), Proof::Af { r1, r2 }) => block.af(f, &r1.0, &r2.0),
            (Modality::FairEg(f), Proof::FairEg(lassos)) => block.fair_eg(f, lassos),
            (Modality::FairAf(f), Proof::FairAf { r1, ranks }) => block.fair_af(f, &r1.0, ranks),
            _ => Err(Error::rejected("its rules are those of another operator")),
        }?;
        let states = block.states;
        self.proved.insert(key, states);
        Ok(())
    }
}

/// One application of a rule: which rule, and the state in its conclusion.
#[derive(Clone, Copy)]
struct At(Rule, StateRef);

/// The conditions that several rules share.
impl Block<'_, '_> {
    fn apply(&mut self, rule: Rule, state: StateRef) -> Result<At, Error> {
        self.checker.counts.add(rule);
        let at = At(rule, state);
        self.require(at, self.checker.graph.state(state).is_ok(), |_| {
            "there is no such state".into()
        })?;
        Ok(at)
    }

    fn require(
        &self,
        At(rule, state): At,
        condition: bool,
        failure: impl FnOnce(&Graph<'_>) -> String,
    ) -> Result<(), Error> {
        if condition {
            return Ok(());
        }
        let graph = &self.checker.graph;
        Err(Error::rejected(format!(
            "{} fails at {}: {}",
            rule.name(),
            graph.show(state),
            failure(graph)
        )))
    }

    /// The premise `⊢ (state/x)φ`, where `φ` is the operand that `name` describes.
    fn premise(
        &mut self,
        at: At,
        name: &str,
        operand: FormulaId,
        state: StateRef,
    ) -> Result<(), Error> {
        let holds = self.checker.holds(operand, self.binding, state)?;
        self.require(at, holds, |graph| format!("{name} is not proved at {}", graph.show(state)))
    }

    /// The side condition `to ∈ Next(s)`.
    fn step(&mut self, at: At, to: StateRef) -> Result<(), Error> {
        if self.checker.graph.given_steps.get(&at.1).is_some_and(|given| given.contains(&to)) {
            return Ok(());
        }
        let next = self.checker.graph.next(at.1)?;
        self.require(at, next.named.contains(&to), |graph| {
            format!("{} is not a successor", graph.show(to))
        })
    }

    /// The side condition `{s1, ..., sn} = Next(s)`.
    fn successors(&mut self, at: At) -> Result<Rc<[StateRef]>, Error> {
        let next = self.checker.graph.next(at.1)?;
        self.require(at, next.complete, |_| "a successor is left out of the certificate".into())?;
        Ok(next.named)
    }

    /// A premise about the block's own formula, which an earlier application must have concluded.
    fn earlier(&self, at: At, state: StateRef) -> Result<(), Error> {
        self.require(at, self.states.contains(state), |graph| {
            format!("{} is not proved earlier in the block", graph.show(state))
        })
    }
}
