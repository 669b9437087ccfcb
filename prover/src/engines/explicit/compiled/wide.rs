//! Questions about lists that are too long to finish.

use super::machine::Machine;
use super::word::Failed;
use super::{Compiled, Transition, unpack};
use crate::engines::explicit::tuning;
use sctl_core::program::VariableId;
use sctl_core::value::Value;
use std::collections::BTreeMap;

impl Compiled<'_> {
    /// Whether a list of successors, or else of initial states, is of use if it is cut short.
    pub fn lists_in_part(&self, successors: bool) -> bool {
        matches!(self.transition, Transition::Relation { .. })
            || !successors
                && matches!(&self.transition, Transition::Rules { open, .. } if !open.is_empty())
    }

    /// How many times the circuit is simulated for one list, or 1 for another kind of model. With more, the
    /// checker is spared the lists along a path.
    pub fn batches(&self) -> u64 {
        match &self.transition {
            Transition::Netlist(simulator) => simulator.batches() as u64,
            _ => 1,
        }
    }

    /// The inputs of a step that a list, or its start, has shown.
    pub fn inputs_of(&self, m: &mut Machine<'_>, from: &[u64], to: &[u64]) -> Option<Vec<Value>> {
        if let Transition::Netlist(simulator) = &self.transition {
            self.begin(m, [from]);
            return simulator.inputs_to(m, to);
        }
        let (Transition::Relation { steps, .. }, mut inputs) = (&self.transition, None) else {
            return None;
        };
        let first = 2 * self.model.variables.len();
        let mut look = |m: &mut Machine<'_>| {
            if m.words[self.width..][..self.width] != *to {
                return Ok(());
            }
            inputs = unpack::values(m, &m.words, first..first + self.model.inputs().len());
            Err(Failed)
        };
        self.begin(m, [from]);
        _ = steps.iter().try_for_each(|plan| plan.solve(m, &mut look, |_, _| {}));
        inputs
    }

    /// The slots with a choice of values in the successors of a state, or else in the initial states, each
    /// with the most values that it had.
    pub fn choices(&self, m: &mut Machine<'_>, state: Option<&[u64]>) -> BTreeMap<VariableId, u64> {
        let count = |(variable, ty)| Some((variable, self.model.program.count(ty).ok()?));
        let mut widths: BTreeMap<_, _> =
            self.model.open_starts().into_iter().filter_map(count).collect();
        if let Transition::Relation { initial, steps } = &self.transition {
            let allowance = std::mem::replace(&mut m.allowance, tuning::BRANCHING_SAMPLE_STEPS);
            for plan in if state.is_some() { steps } else { std::slice::from_ref(initial) } {
                self.begin(m, state);
                _ = plan.solve(
                    m,
                    |_| Ok(()),
                    |slot, count| {
                        let most = widths.entry(slot).or_default();
                        *most = count.max(*most);
                    },
                );
            }
            m.allowance = allowance;
        }
        widths.retain(|_, count| *count > 1);
        widths
    }
}
