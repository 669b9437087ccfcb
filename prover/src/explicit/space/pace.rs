//! Weighs the search's work against other engines', and keeps one long list from holding them up.

use crate::control::Stop;
use crate::engine::{Meter, Work};
use crate::explicit::compiled::{Compiled, Extent};
use sctl_core::model::Dynamics;

/// While other engines wait, one list may take this many steps at first, and then four times more.
const FIRST_ALLOWANCE: usize = 1 << 14;
/// Storing or finding a state, which mostly misses the cache, and each word of it.
const STATE: Work = 60;
const WORD: Work = 8;
/// One step of a machine, and one step of the search.
const MACHINE_STEP: Work = 40;
pub const SEARCH_STEP: Work = 350;

pub struct Pace {
    /// What a list costs however short it is, and each of its entries.
    list: Work,
    entry: Work,
    allowance: usize,
    limit: usize,
    /// Work that the meter has not heard of yet.
    pub owed: Work,
}

impl Pace {
    pub fn new(compiled: &Compiled<'_>) -> Self {
        let model = compiled.model;
        let entry = STATE + WORD * compiled.width as Work;
        // An assignment is mostly part of an operation on a word, and counts for 1.
        let (list, writing) = match model.dynamics {
            Dynamics::Rules { .. } => {
                let Extent { rules, assignments } = compiled.extent;
                (100 + rules / 4, assignments / rules.max(1))
            }
            Dynamics::Relation(_) => (crate::model::size(model) * 10, model.variables.len() / 2),
        };
        Self {
            list: list as Work,
            entry: entry + writing as Work,
            allowance: FIRST_ALLOWANCE,
            limit: model.limits.steps,
            owed: 0,
        }
    }

    pub fn charge(&mut self, lists: usize, entries: usize, steps: usize) {
        self.owed +=
            lists as Work * self.list + entries as Work * self.entry + steps as Work * MACHINE_STEP;
    }

    /// Settles with the meter, and gives the steps that the next lists may take, out of `most`.
    pub fn begin(&mut self, meter: &Meter<'_>, most: usize) -> Result<usize, Stop> {
        meter.spend(std::mem::take(&mut self.owed))?;
        Ok(if meter.is_alone() { most } else { self.allowance.min(most) })
    }

    /// Lets a list that was cut short be tried again, with more steps.
    pub fn allow_more(&mut self, meter: &Meter<'_>) -> Result<(), Stop> {
        // The next try is paid for in advance, since no other engine gets a turn during it.
        self.charge(0, 0, 4 * self.allowance);
        self.allowance *= 4;
        if self.allowance >= self.limit / 4 {
            self.allowance = FIRST_ALLOWANCE;
            meter.wait_until_alone()?;
        }
        Ok(())
    }
}
