//! The circuit of a netlist: the same gates, and one move.

use crate::circuit::{Circuit, Condition, Effect, Move};
use crate::gates::{Gates, Leaf, Slot, Wire};
use crate::layout::Layout;
use sctl_core::formula::AtomId;
use sctl_core::model::Model;
use sctl_core::netlist::{Literal, Netlist, Node};

/// The wire of each node.
pub struct Wires(Vec<Wire>);

impl Wires {
    pub fn new(netlist: &Netlist, gates: &mut Gates) -> Self {
        let mut wires = Self(Vec::with_capacity(netlist.nodes.len()));
        for node in &netlist.nodes {
            wires.0.push(match *node {
                Node::False => Wire::FALSE,
                Node::Input(input) => gates.leaf(Leaf::Input(input)),
                Node::Latch(latch) => gates.leaf(Leaf::Bit(Slot::Current, latch)),
                Node::And(a, b) => gates.and(wires.of(a), wires.of(b)),
            });
        }
        wires
    }

    pub fn of(&self, literal: Literal) -> Wire {
        self.0[literal.node()].negated_if(literal.is_negated())
    }
}

/// The error says that there are too many latches or inputs.
pub fn translate(model: &Model, netlist: &Netlist) -> Result<Circuit, String> {
    let state = Layout::new(&model.program, &model.variables, &[])?;
    let inputs =
        Layout::new(&model.program, &netlist.inputs, &[]).or(Err("there are too many inputs"))?;
    let mut gates = Gates::default();
    let wires = Wires::new(netlist, &mut gates);
    let mut resets = Vec::new();
    let mut effects = Vec::new();
    for (bit, latch) in netlist.latches.iter().enumerate() {
        let current = gates.leaf(Leaf::Bit(Slot::Current, bit));
        resets.extend(latch.reset.map(|reset| current.negated_if(!reset)));
        let values = Some(vec![wires.of(latch.next)]);
        effects.push(Effect { bits: vec![bit], values, condition: Wire::TRUE });
    }
    let constraint = wires.of(netlist.constraint);
    let guards = gates.conjuncts(&[constraint]);
    let reads_input = gates.leaves([constraint]).iter().any(|leaf| matches!(leaf, Leaf::Input(_)));
    let dead = if reads_input { gates.leaf(Leaf::Dead) } else { !constraint };
    let sound = |holds| Condition { holds, faults: Wire::FALSE };
    let atoms = (0..model.atoms.len()).map(|atom| sound(wires.of(netlist.atom(AtomId(atom)))));
    Ok(Circuit {
        state,
        inputs,
        valid: Wire::TRUE,
        valid_inputs: Wire::TRUE,
        initial: sound(gates.all(&resets)),
        dead,
        faulty: Wire::FALSE,
        moves: vec![Move { guards, effects }],
        picks: Vec::new(),
        hazards: Vec::new(),
        atoms: atoms.collect(),
        named: Vec::new(),
        gates,
    })
}
