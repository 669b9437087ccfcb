//! What formats 2 and 3 add: states by value, and proofs over sets. The order of fields and variants is
//! part of the format.

use crate::numbers::{Gate, OperatorRef, SetRef, StateRef};
use serde::{Deserialize, Serialize};

/// The bits of a state or of the inputs, eight to a byte, the first in the lowest place.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bits(pub Vec<u8>);

/// States by their values, for models with too many initial states or successors to list.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Given {
    /// Some of the initial states.
    pub initial: Vec<Bits>,
    pub others: Vec<Bits>,
    pub steps: Vec<GivenStep>,
}

/// A step of a model with rules, with what its `any`s choose, in order of evaluation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ChosenStep {
    pub from: StateRef,
    pub choices: Vec<u64>,
    pub to: StateRef,
}

/// A step of an SMV model, with the inputs that show it to be one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct GivenStep {
    pub from: StateRef,
    pub inputs: Bits,
    pub to: StateRef,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sets {
    /// The bits in one state, and how many outer states have signals.
    pub bits: u32,
    pub outer: u32,
    /// A build without the feature `sets` leaves the differences as they are, and refuses the part.
    #[cfg_attr(feature = "sets", serde(with = "crate::gate_gaps"))]
    pub gates: Vec<Gate>,
    /// A hint: the state's bits, and after them the inputs', in a good order for diagrams.
    pub order: Vec<u32>,
    /// A hint for the claims.
    pub method: Method,
    pub blocks: Vec<SetBlock>,
}

/// A hint: how to decide conditions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Method {
    /// With diagrams, by steps back from where a set must not lead.
    #[default]
    Backward,
    /// With diagrams, by steps forward from the set.
    Forward,
    Sat,
}

/// The proof of an operator on a set of states and bindings.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SetBlock {
    pub operator: OperatorRef,
    pub method: Method,
    pub proof: SetProof,
    /// A subset of what the proof gives, if only that is wanted.
    pub concludes: Option<SetRef>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SetProof {
    Ex(Vec<Layer>),
    Ax(SetRef),
    Eu(Vec<Layer>),
    Ar(SetRef),
    Eg(Vec<Layer>),
    Af(Vec<SetRef>),
    /// The set, and layers for each constraint.
    FairEg(SetRef, Vec<Vec<Layer>>),
    FairAf(Vec<FairLayer>),
}

/// A set of states that each have a step to somewhere.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layer {
    pub set: SetRef,
    pub hint: Option<Hint>,
}

/// Which steps will do for a layer.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hint {
    /// The number of the move.
    pub step: u32,
    /// Functions for what the move leaves open: bits of the next state, and after them the inputs.
    /// Any other bit keeps its value, and any other input is false.
    pub choices: Vec<(u32, SetRef)>,
    /// The earlier layers that the steps lead to; all of them if this is empty.
    pub uses: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FairLayer {
    pub set: SetRef,
    /// A constraint that fails on the layer. Without one, no step may stay in it.
    pub refuted: Option<u32>,
}
