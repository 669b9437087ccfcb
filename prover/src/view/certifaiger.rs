//! A proved invariant as a witness circuit, which the tool Certifaiger checks.
//!
//! The witness is the circuit itself, with the reader's latches after its own. Its one bad state is
//! "outside the invariant", so its property is inductive and implies that of the model.

use super::Document;
use super::index::ProofIndex;
use crate::support::aiger::{Design, Encoding, Latch};
use crate::support::error::Error;
use sctl_cert_format::{Proof, Verdict};
use sctl_core::formula::Formula;
use sctl_core::model::Dynamics;
use sctl_core::netlist::Netlist;
use sctl_core::value::Value;
use sctl_sets::gates::{Gate, Gates, Leaf, Slot, Wire};
use sctl_sets::netlist::Wires;
use std::sync::Arc;

/// A set of states that has the initial ones, is closed under steps, and has no bad one.
pub struct Invariant {
    netlist: Arc<Netlist>,
    label: String,
    gates: Gates,
    set: Wire,
}

/// The same function in other gates.
fn copy(from: &Gates, root: Wire, to: &mut Gates) -> Wire {
    let mut copies = foldhash::HashMap::<Wire, Wire>::default();
    for wire in from.cone([root], |_| false) {
        let of = |operand: Wire| copies[&operand.plain()].negated_if(operand.is_negated());
        let own = match from.get(wire) {
            Gate::False => Wire::FALSE,
            Gate::Leaf(own) => to.leaf(own),
            Gate::And(a, b) => to.and(of(a), of(b)),
            Gate::Mux(test, yes, no) => to.mux(of(test), of(yes), of(no)),
        };
        copies.insert(wire, own);
    }
    copies[&root.plain()].negated_if(root.is_negated())
}

impl Invariant {
    /// `None` unless the claim is that a bad state is out of reach.
    pub fn new(index: &mut ProofIndex<'_>, claim: usize) -> Result<Option<Self>, Error> {
        let (model, (spec, goal)) = (index.model, index.claims[claim]);
        let (Dynamics::Netlist(netlist), &Formula::Modal { operator, .. }, Verdict::True) =
            (&model.dynamics, model.formulas.get(goal), index.part.claims[claim].verdict)
        else {
            return Ok(None);
        };
        let mut properties = netlist.file.properties.iter();
        let Some(property) =
            properties.find(|own| own.spec == spec.name && own.label.starts_with('b'))
        else {
            return Ok(None);
        };
        // The set of each block is closed, and so is their union.
        let mut gates = Gates::default();
        let mut parts = Vec::new();
        if let Some(sets) = &index.sets {
            for set in sets.blocks_of(operator).iter().flat_map(|&id| sets.block(id).proof.union())
            {
                parts.push(copy(&sets.gates, sets.wire(set), &mut gates));
            }
        }
        let blocks = Vec::from_iter(index.blocks().filter(|(own, _)| *own == operator));
        for (_, block) in blocks {
            let Proof::Ar { r1, .. } = &block.proof else { continue };
            for &state in &r1.0 {
                let values = index.state(state)?.values().into_iter().enumerate();
                let bit = |(bit, value)| {
                    gates.leaf(Leaf::Bit(Slot::Current, bit)).negated_if(value != Value::True)
                };
                let bits = Vec::from_iter(values.map(bit));
                parts.push(gates.all(&bits));
            }
        }
        let set = gates.any(&parts);
        Ok(Some(Self { netlist: netlist.clone(), label: property.label.clone(), gates, set }))
    }
}

/// Unless the user has chosen specs, it is about all bad states, as Certifaiger expects.
pub fn render(document: &Document, is_chosen: bool) -> Result<String, Error> {
    let invariants =
        Vec::from_iter(document.specs.iter().filter_map(|spec| spec.invariant.as_ref()));
    let Some(Invariant { netlist, .. }) = invariants.first() else {
        return Err(Error::new(
            "--format certifaiger needs a proof that a bad state of a circuit is out of reach",
        ));
    };
    let file = &netlist.file;
    let is_proved = |label: &str| invariants.iter().any(|own| own.label == label);
    let mut open =
        file.properties.iter().filter(|own| own.label.starts_with('b') && !is_proved(&own.label));
    if let Some(open) = open.next().filter(|_| !is_chosen) {
        return Err(Error::new(format!(
            "{} is not proved true, and a witness is about all bad states; --spec writes one for a circuit that has only those named",
            open.spec
        )));
    }
    let mut own = Gates::default();
    let wires = Wires::new(netlist, &mut own);
    let mut design = Design::default();
    let mut roots = Vec::from_iter(netlist.latches.iter().map(|latch| wires.of(latch.next)));
    roots.push(wires.of(netlist.constraint));
    // Each input goes back to its position in the file.
    let mut roots = own.substitute(&roots, |gates, leaf| match leaf {
        Leaf::Input(input) => Some(gates.leaf(Leaf::Input(file.positions[input]))),
        _ => None,
    });
    design.gates = own;
    let inputs = file.positions.last().map_or(0, |last| last + 1).max(file.inputs);
    design.inputs = vec![String::new(); inputs];
    design
        .constraints
        .extend(roots.pop().filter(|&own| own != Wire::TRUE).map(|own| (String::new(), own)));
    for (latch, next) in netlist.latches.iter().zip(roots) {
        design.latches.push(Latch { name: String::new(), next, reset: latch.reset });
    }
    let sets = invariants.iter().map(|own| copy(&own.gates, own.set, &mut design.gates));
    let sets = Vec::from_iter(sets);
    design.bad.push((String::new(), !design.gates.all(&sets)));
    let labels = Vec::from_iter(invariants.iter().map(|own| own.label.as_str()));
    design.comments.push(format!("WITNESS {}", labels.join(" ")));
    Ok(String::from_utf8_lossy(&design.bytes(Encoding::Ascii)).into_owned())
}
