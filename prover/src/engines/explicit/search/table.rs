//! What is known of one operator under one binding.

use super::diagram::{Bits, StateBdd};
use crate::engines::explicit::space::{Space, StateId, StateMap};
use sctl_core::formula::{FormulaId, Modality};
use smallvec::SmallVec;

pub type Binding = SmallVec<[StateId; 2]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TableId(pub(super) u32);

/// An existential operator. The universal ones are decided as their negations.
#[derive(Clone, Copy)]
pub enum Question {
    Next(FormulaId),
    /// A path through states where `hold` holds.
    Path {
        hold: FormulaId,
        end: End,
    },
}

/// How a path must go on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Target(FormulaId),
    Loop,
    FairLoop,
}

impl Question {
    /// `None` for a universal operator.
    pub fn of(modality: Modality) -> Option<Self> {
        match modality {
            Modality::Ex(body) => Some(Self::Next(body)),
            Modality::Eu(hold, target) => Some(Self::Path { hold, end: End::Target(target) }),
            Modality::Eg(hold) => Some(Self::Path { hold, end: End::Loop }),
            Modality::FairEg(hold) => Some(Self::Path { hold, end: End::FairLoop }),
            _ => None,
        }
    }
}

/// Why the operator holds at a state. Following links never goes round in a circle.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Link {
    /// The target holds here.
    #[default]
    Arrived,
    Step(StateId),
    /// The state lies on the loop with this number.
    OnLoop(u32),
}

/// A cycle, and for each fairness constraint a position where it holds.
pub struct Loop {
    pub states: Vec<StateId>,
    pub witnesses: Vec<u32>,
}

pub enum Verdicts {
    Map(StateMap<Option<bool>>),
    /// The states where the operator fails, and those where it holds.
    Bdd(Box<[StateBdd; 2]>),
}

pub struct Table {
    pub verdicts: Verdicts,
    pub links: StateMap<Link>,
    pub loops: Vec<Loop>,
    /// Whether any state is proved.
    pub has_proof: bool,
    /// A state whose links are known to follow a shortest path.
    pub shortest_from: Option<StateId>,
}

impl Table {
    pub fn new(bits: Option<&Bits>) -> Self {
        let verdicts = match bits {
            Some(bits) => Verdicts::Bdd(Box::new([StateBdd::new(bits), StateBdd::new(bits)])),
            None => Verdicts::Map(StateMap::default()),
        };
        Self {
            verdicts,
            links: StateMap::default(),
            loops: Vec::new(),
            has_proof: false,
            shortest_from: None,
        }
    }

    #[inline(always)]
    pub fn verdict(&self, space: &Space<'_>, state: StateId) -> Option<bool> {
        match &self.verdicts {
            Verdicts::Map(map) => map.get(state),
            Verdicts::Bdd(sets) => {
                sets.iter().position(|set| set.contains(space.words(state))).map(|index| index == 1)
            }
        }
    }

    #[inline]
    fn record(&mut self, space: &Space<'_>, state: StateId, verdict: bool) {
        match &mut self.verdicts {
            Verdicts::Map(map) => map.set(state, Some(verdict)),
            Verdicts::Bdd(sets) => _ = sets[usize::from(verdict)].insert(space.words(state)),
        }
    }

    #[inline]
    pub fn refute(&mut self, space: &Space<'_>, state: StateId) {
        self.record(space, state, false);
    }

    /// A state keeps its first link, which points at a state proved before it. False if it had one.
    #[inline]
    pub fn prove(&mut self, space: &Space<'_>, state: StateId, link: Link) -> bool {
        let new = self.verdict(space, state).is_none();
        if new {
            self.record(space, state, true);
            self.links.set(state, link);
            self.has_proof = true;
        }
        new
    }

    /// Proves the states of a path whose last state is proved.
    pub fn prove_path(&mut self, space: &Space<'_>, path: &[StateId]) {
        for pair in path.windows(2).rev() {
            self.prove(space, pair[0], Link::Step(pair[1]));
        }
    }

    pub fn prove_loop(&mut self, space: &Space<'_>, cycle: Loop) {
        let link = Link::OnLoop(self.loops.len() as u32);
        for &state in &cycle.states {
            self.prove(space, state, link);
        }
        self.loops.push(cycle);
    }
}
