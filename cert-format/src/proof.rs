//! What a certificate asserts. The order of fields and variants is part of the format.

use crate::digest::Digest;
use crate::gaps;
use crate::numbers::{OperatorRef, StateName, StateRef};
use crate::sets::{ChosenStep, Given, Sets};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Certificate {
    pub header: Header,
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    pub model_digest: Digest,
    pub model_name: String,
    /// Names and values.
    pub parameters: Vec<(String, String)>,
}

/// Claims with their proofs. A part shares no states, operators or blocks with another.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Part {
    pub claims: Vec<Claim>,
    /// Without this, the states start with all initial ones, in order.
    pub given: Option<Given>,
    /// With this, the circuit has inputs for wide choices, and these steps join the given ones.
    pub chosen: Option<Vec<ChosenStep>>,
    pub states: Vec<StateName>,
    /// These blocks come before the others.
    pub sets: Option<Sets>,
    /// Each block's premises about other formulas are in earlier blocks.
    pub blocks: Vec<Block>,
}

impl Certificate {
    pub fn claims(&self) -> impl Iterator<Item = &Claim> {
        self.parts.iter().flat_map(|part| &part.claims)
    }

    /// The earliest format that can hold it.
    pub fn format_version(&self) -> u32 {
        match self.parts.as_slice() {
            parts if parts.iter().any(|part| part.chosen.is_some()) => 3,
            _ if self.claims().any(Claim::is_derived) => 3,
            [Part { given: None, sets: None, .. }] => 1,
            _ => 2,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Claim {
    pub spec: String,
    pub verdict: Verdict,
}

impl Claim {
    /// Whether its spec is a question about vacuity, which the checker derives from the model.
    pub fn is_derived(&self) -> bool {
        self.spec.starts_with('?')
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Verdict {
    /// The spec holds at every initial state.
    True,
    /// Its negation holds at this initial state.
    False(StateRef),
}

/// The rule applications for one operator under one binding of its outer variables.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Block {
    pub operator: OperatorRef,
    pub binding: Vec<StateRef>,
    pub proof: Proof,
}

/// A list of states, stored as the gaps between their numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct States(#[serde(with = "gaps::states")] pub Vec<StateRef>);

/// A transition that an existential rule picks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    pub from: StateRef,
    pub to: StateRef,
}

/// Where each rule is applied. New kinds of block go at the end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Proof {
    Ex(Vec<Step>),
    Ax(States),
    /// Each step of `r2` leads to a state of `r1` or of an earlier step.
    Eu {
        r1: States,
        r2: Vec<Step>,
    },
    /// The two lists together are the merge context.
    Ar {
        r1: States,
        r2: States,
    },
    Eg(Vec<Lasso>),
    /// The successors of each state of `r2` are in `r1` or earlier in `r2`.
    Af {
        r1: States,
        r2: States,
    },
    FairEg(Vec<Lasso>),
    /// The lowest rank comes first.
    FairAf {
        r1: States,
        ranks: Vec<Rank>,
    },
}

/// A path, and how it goes on for ever.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lasso {
    pub path: States,
    pub end: LassoEnd,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum LassoEnd {
    /// The last state steps back to `position` of the path. `witnesses` has, for each fairness
    /// constraint, a position in the loop where it holds; without fairness it is empty.
    Merge { position: u32, witnesses: Vec<u32> },
    /// The last state steps to a state of an earlier lasso of the block.
    Proved(StateRef),
}

/// States whose successors are all in `r1`, in lower ranks, or in this one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rank {
    pub states: States,
    /// A constraint that fails at all these states. Without one, no step may stay in this rank.
    pub refuted: Option<u32>,
}
