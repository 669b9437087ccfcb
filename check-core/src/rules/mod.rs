//! The rules of SCTL. `docs/calculus.md` says why checking them block by block is sound.
//!
//! A block is checked against the blocks before it. Only when it has passed do its conclusions
//! become premises for others, so no block can lean on itself except as its own rules allow.

mod conditions;
mod connectives;
mod finally;
mod globally;
mod next;
mod release;
mod stages;
mod until;

use crate::error::{Error, ErrorKind};
use crate::graph::Graph;
use crate::rule_table::Rule;
use crate::sets::Members;
use crate::state_set::StateSet;
use crate::worker::Worker;
use conditions::{At, Inference};
use foldhash::HashMap;
use sctl_cert_format::{Proof, StateRef};
use sctl_core::formula::{Modality, OperatorId};
use stages::{Stage, Stages};

/// For each operator and binding, the states where it is proved.
pub type Proved = HashMap<(OperatorId, Vec<StateRef>), StateSet>;

/// All that a block may rest on.
#[derive(Clone, Copy)]
pub struct Premises<'p> {
    pub graph: &'p Graph<'p>,
    pub proved: &'p Proved,
    /// What is proved over sets, if the part has any.
    pub sets: Option<Members<'p>>,
}

/// The checker at work on one block.
struct Block<'p, 'w, 'm> {
    premises: Premises<'p>,
    worker: &'w mut Worker<'m>,
    binding: &'p [StateRef],
    /// The states where the block's formula is concluded, or for `AR` the merge context.
    stages: Stages,
    next_stage: Stage,
}

impl<'p> Premises<'p> {
    /// Checks a block, and gives the states where it proves its operator.
    pub fn block(
        self,
        worker: &mut Worker<'_>,
        operator: OperatorId,
        binding: &'p [StateRef],
        proof: &Proof,
    ) -> Result<StateSet, Error> {
        for &state in binding {
            self.graph.state(state)?;
        }
        let mut block = Block {
            premises: self,
            worker,
            binding,
            stages: Stages::default(),
            next_stage: Stage::MIN,
        };
        match (self.graph.model.formulas.modality(operator), proof) {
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
        Ok(block.stages.states())
    }
}

impl Block<'_, '_, '_> {
    /// Gives these states the next stage. The caller must then apply a rule at each.
    fn enter(&mut self, states: &[StateRef]) -> Result<(), Error> {
        let count = self.premises.graph.count();
        // The rule will reject a number that no state has.
        for &state in states.iter().filter(|state| (state.0 as usize) < count) {
            self.stages.insert(state, self.next_stage);
        }
        self.next_stage = self
            .next_stage
            .checked_add(1)
            .ok_or_else(|| Error::new(ErrorKind::Limit, "the block is too long"))?;
        Ok(())
    }

    /// Applies a rule to each item, which concludes at its `states` in a stage of its own.
    fn conclude<T: Sync>(
        &mut self,
        items: &[T],
        states: fn(&T) -> &[StateRef],
        rule: impl Fn(&mut Inference<'_, '_, '_>, &T) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let first = self.next_stage;
        for item in items {
            self.enter(states(item))?;
        }
        self.inference().each(items, |inference, position, item| {
            inference.stage = first.saturating_add(position.try_into().unwrap_or(u32::MAX));
            rule(inference, item)
        })
    }
}

impl<'m> Block<'_, '_, 'm> {
    fn inference(&mut self) -> Inference<'_, '_, 'm> {
        Inference {
            premises: self.premises,
            worker: self.worker,
            binding: self.binding,
            stages: &self.stages,
            stage: Stage::MIN,
        }
    }
}
