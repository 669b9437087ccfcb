//! The certificate's gates, added to the circuit's.

use crate::error::Error;
use sctl_cert_format::{Gate, SetRef, Sets};
use sctl_sets::gates::{Gates, Leaf, Slot, Wire};
use sctl_spec::model::Model;

/// The wire of each signal.
pub struct Signals(Vec<Wire>);

impl Signals {
    /// The wire of a set, if there is such a signal.
    pub fn get(&self, SetRef(set): SetRef) -> Result<Wire, Error> {
        let wire = self.0.get(set as usize / 2).map(|wire| wire.negated_if(set % 2 == 1));
        wire.ok_or_else(|| Error::rejected(format!("there is no signal {} yet", set / 2)))
    }
}

/// Adds the gates of `sets` to `gates`, for a model whose state has `width` bits.
pub fn import(
    model: &Model,
    width: usize,
    gates: &mut Gates,
    sets: &Sets,
) -> Result<Signals, Error> {
    let (bits, outer) = (sets.bits as usize, sets.outer as usize);
    if bits != width || outer > model.longest_binding() {
        return Err(Error::rejected(format!(
            "the sets are over {bits} bits and {outer} outer states, but a state has {width} bits and no operator so many outer variables"
        )));
    }
    let mut signals = Signals(vec![Wire::FALSE]);
    for slot in std::iter::once(Slot::Current).chain((0..outer).map(Slot::Outer)) {
        signals.0.extend((0..bits).map(|bit| gates.leaf(Leaf::Bit(slot, bit))));
    }
    for Gate([test, yes, no]) in &sets.gates {
        signals.0.push(gates.mux(signals.get(*test)?, signals.get(*yes)?, signals.get(*no)?));
    }
    Ok(signals)
}
