//! Counts the engine's work for its meter, and keeps one long successor list from overrunning a turn.

use crate::engines::explicit::compiled::{Compiled, Extent};
use crate::engines::explicit::tuning;
use crate::limits::meter::{Meter, Work};
use crate::limits::stop::Stop;
use sctl_core::model::Dynamics;

pub struct WorkAccount {
    /// What a list costs however short it is, and each of its entries.
    list: Work,
    entry: Work,
    allowance: usize,
    limit: usize,
    /// Work that is not reported to the meter yet.
    pub owed: Work,
}

impl WorkAccount {
    pub fn new(compiled: &Compiled<'_>) -> Self {
        let model = compiled.model;
        let entry = tuning::STATE_WORK + tuning::WORD_WORK * compiled.width as Work;
        // An assignment is mostly part of an operation on a word, and counts for 1.
        let (list, writing) = match model.dynamics {
            Dynamics::Rules { .. } => {
                let Extent { rules, assignments } = compiled.extent;
                (100 + rules / 4, assignments / rules.max(1))
            }
            Dynamics::Netlist(_) => (100, 0),
            Dynamics::Relation(_) => {
                (crate::input::size::size(model) * 10, model.variables.len() / 2)
            }
        };
        Self {
            list: list as Work,
            entry: entry + writing as Work,
            allowance: tuning::FIRST_LIST_ALLOWANCE,
            limit: model.limits.steps,
            owed: 0,
        }
    }

    pub fn charge(&mut self, lists: usize, entries: usize, steps: usize) {
        self.owed += lists as Work * self.list
            + entries as Work * self.entry
            + steps as Work * tuning::MACHINE_STEP_WORK;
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
            self.allowance = tuning::FIRST_LIST_ALLOWANCE;
            meter.wait_until_alone()?;
        }
        Ok(())
    }
}
