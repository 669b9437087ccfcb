//! The order of a block's conclusions. A rule may rest on those of earlier stages.

use crate::state_set::StateSet;
use foldhash::HashMap;
use sctl_cert_format::StateRef;
use std::num::NonZeroU32;

pub type Stage = NonZeroU32;

/// For each run of 64 state numbers that has a member, the first stage that concludes each.
#[derive(Default)]
pub struct Stages(HashMap<u32, Box<[Option<Stage>; 64]>>);

impl Stages {
    /// A state keeps its first stage.
    pub fn insert(&mut self, StateRef(number): StateRef, stage: Stage) {
        let run = self.0.entry(number / 64).or_insert_with(|| [None; 64].into());
        if let Some(own) = run.get_mut(number as usize % 64) {
            own.get_or_insert(stage);
        }
    }

    pub fn of(&self, StateRef(number): StateRef) -> Option<Stage> {
        *self.0.get(&(number / 64))?.get(number as usize % 64)?
    }

    pub fn states(&self) -> StateSet {
        let members = self.0.iter().flat_map(|(&run, stages)| {
            (0..64)
                .zip(stages.iter())
                .filter(|(_, stage)| stage.is_some())
                .map(move |(offset, _)| StateRef(64 * run + offset))
        });
        members.collect()
    }
}
