//! The sets of one part of a certificate: which blocks are about what, and who is a member.

use crate::support::error::Error;
use foldhash::HashMap;
use sctl_cert_format::{SetBlock, SetProof, SetRef, Sets};
use sctl_check::Signals;
use sctl_core::Numbered;
use sctl_core::formula::OperatorId;
use sctl_core::model::Model;
use sctl_core::state::State;
use sctl_sets::gates::{Gates, Leaf, Slot, Wire};
use sctl_sets::layout::Layout;
use sctl_sets::translate::layout;

/// A position among a part's blocks over sets.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct SetBlockId(pub usize);

pub struct SetIndex<'c> {
    pub sets: &'c Sets,
    pub layout: Layout,
    pub gates: Gates,
    signals: Signals,
    /// By block.
    pub operators: Vec<OperatorId>,
    by_operator: HashMap<OperatorId, Vec<SetBlockId>>,
}

impl SetBlockId {
    pub fn name(self) -> String {
        format!("S{}", self.0 + 1)
    }
}

/// The name of a block's rule, and its layers if it has several sets.
pub fn rule_and_layers(proof: &SetProof) -> (&'static str, Vec<SetRef>) {
    match proof {
        SetProof::Ax(_) => ("AX-set", Vec::new()),
        SetProof::Ex(_) => ("EX-set", Vec::new()),
        SetProof::Ar(_) => ("AR-set", Vec::new()),
        SetProof::Eg(_) => ("EG-set", Vec::new()),
        SetProof::Eu(_) => ("EU-layer", proof.union()),
        SetProof::Af(_) => ("AF-layer", proof.union()),
        SetProof::FairAf(_) => ("AF-fair-layer", proof.union()),
        SetProof::FairEg(_, layers) => {
            ("EG-fair-set", layers.iter().flatten().map(|layer| layer.set).collect())
        }
    }
}

impl<'c> SetIndex<'c> {
    pub fn new(
        model: &Model,
        sets: &'c Sets,
        numbered: &Numbered<OperatorId>,
    ) -> Result<Self, Error> {
        let layout = layout(model).map_err(Error::new)?;
        let mut gates = Gates::default();
        let signals = sctl_check::import(model, layout.bits, &mut gates, sets)
            .map_err(|error| Error::new(error.to_string()))?;
        let operators: Vec<_> = sets
            .blocks
            .iter()
            .filter_map(|block| numbered.get_index(block.operator.0 as usize).copied())
            .collect();
        let mut by_operator = HashMap::<_, Vec<_>>::default();
        for (block, &operator) in operators.iter().enumerate() {
            by_operator.entry(operator).or_default().push(SetBlockId(block));
        }
        Ok(Self { sets, layout, gates, signals, operators, by_operator })
    }

    pub fn block(&self, id: SetBlockId) -> &'c SetBlock {
        &self.sets.blocks[id.0]
    }

    pub fn blocks_of(&self, operator: OperatorId) -> &[SetBlockId] {
        self.by_operator.get(&operator).map_or(&[], Vec::as_slice)
    }

    pub fn wire(&self, set: SetRef) -> Wire {
        self.signals.get(set).unwrap_or(Wire::FALSE)
    }

    /// The sets whose union a block concludes.
    pub fn conclusion(&self, id: SetBlockId) -> Vec<Wire> {
        let SetBlock { proof, concludes, .. } = self.block(id);
        concludes
            .map_or_else(|| proof.union(), |set| vec![set])
            .into_iter()
            .map(|set| self.wire(set))
            .collect()
    }

    /// The first block that proves the operator at the first of `states`, with the others for a binding.
    pub fn member(&self, operator: OperatorId, states: &[&State]) -> Option<SetBlockId> {
        let codes = states
            .iter()
            .map(|state| self.layout.encode(&state.values()))
            .collect::<Option<Vec<_>>>()?;
        let bit = |leaf| match leaf {
            Leaf::Bit(Slot::Outer(position), bit) => {
                codes.get(position + 1).is_some_and(|code| code[bit])
            }
            Leaf::Bit(_, bit) => codes[0][bit],
            _ => false,
        };
        let mut known = HashMap::default();
        self.blocks_of(operator).iter().copied().find(|&id| {
            self.conclusion(id).into_iter().any(|set| self.gates.evaluate(set, bit, &mut known))
        })
    }
}
