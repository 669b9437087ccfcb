//! The certificate's gates, added to the circuit's.

use crate::error::Error;
use sctl_cert_format::{Gate, SetRef, Sets};
use sctl_core::model::Model;
use sctl_sets::gates::{Gates, Leaf, Slot, Wire};

/// For each signal, its wire, and how many outer states it takes to cover all that its gates lead back to.
pub struct Signals(Vec<(Wire, usize)>);

impl Signals {
    /// The wire of a set, if there is such a signal.
    pub fn get(&self, SetRef(set): SetRef) -> Result<Wire, Error> {
        let wire = self.0.get(set as usize / 2).map(|(wire, _)| wire.negated_if(set % 2 == 1));
        wire.ok_or_else(|| Error::rejected(format!("there is no signal {} yet", set / 2)))
    }

    /// The length of binding that these sets need. It goes by the certificate's gates, whatever they compute.
    pub fn outer_states(&self, sets: &[SetRef]) -> usize {
        sets.iter()
            .filter_map(|set| self.0.get(set.0 as usize / 2))
            .map(|signal| signal.1)
            .max()
            .unwrap_or(0)
    }
}

/// Adds the gates of `sets` to `gates`, for a model whose state has `width` bits.
pub fn import(
    model: &Model,
    width: usize,
    gates: &mut Gates,
    sets: &Sets,
) -> Result<Signals, Error> {
    let bits = sets.bits as usize;
    let outer = sets.outer as usize;
    if bits != width || outer > model.longest_binding() {
        return Err(Error::rejected(format!(
            "the sets are over {bits} bits and {outer} outer states, but a state has {width} bits and no operator so many outer variables"
        )));
    }
    let mut signals = Signals(vec![(Wire::FALSE, 0)]);
    for (needed, slot) in
        std::iter::once(Slot::Current).chain((0..outer).map(Slot::Outer)).enumerate()
    {
        signals.0.extend((0..bits).map(|bit| (gates.leaf(Leaf::Bit(slot, bit)), needed)));
    }
    for Gate(operands @ [test, yes, no]) in &sets.gates {
        let wire = gates.mux(signals.get(*test)?, signals.get(*yes)?, signals.get(*no)?);
        signals.0.push((wire, signals.outer_states(operands)));
    }
    Ok(signals)
}
