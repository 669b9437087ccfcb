//! The blocks over sets of one part of a certificate, and their gates.

use foldhash::HashMap;
use sctl_cert_format::{Gate, Method, OperatorRef, SetBlock, SetProof, SetRef, Sets};
use sctl_core::Numbered;
use sctl_core::formula::OperatorId;
use sctl_sets::gates::{self, Gates, Leaf, Slot, Wire};

pub struct SetProofBuilder {
    bits: usize,
    outer: usize,
    gates: Numbered<[SetRef; 3]>,
    /// For the gates of the one circuit that [`Self::wire`] is given.
    wires: HashMap<Wire, SetRef>,
    blocks: Vec<(OperatorId, Method, SetProof)>,
    /// The hint for the order of bits.
    pub order: Vec<usize>,
}

impl SetProofBuilder {
    pub const EMPTY: SetRef = SetRef(0);

    pub fn new(bits: usize, outer: usize) -> Self {
        Self {
            bits,
            outer,
            gates: Numbered::default(),
            wires: HashMap::default(),
            blocks: Vec::new(),
            order: Vec::new(),
        }
    }

    pub fn negated_if(SetRef(set): SetRef, negate: bool) -> SetRef {
        SetRef(set ^ u32::from(negate))
    }

    /// A bit of the current or of an outer state. No set reads another leaf.
    pub fn leaf(&self, leaf: Leaf) -> SetRef {
        match leaf {
            Leaf::Bit(Slot::Current, bit) => SetRef(2 * (1 + bit) as u32),
            Leaf::Bit(Slot::Outer(position), bit) => {
                SetRef(2 * (1 + (1 + position) * self.bits + bit) as u32)
            }
            _ => Self::EMPTY,
        }
    }

    pub fn gate(&mut self, operands: [SetRef; 3]) -> SetRef {
        match operands {
            [test, SetRef(1), SetRef(0)] => test,
            [test, SetRef(0), SetRef(1)] | [SetRef(1), test, _] => {
                Self::negated_if(test, operands[0] != SetRef(1))
            }
            _ => SetRef(
                2 * (1 + (1 + self.outer) * self.bits + self.gates.insert_full(operands).0) as u32,
            ),
        }
    }

    pub fn wire(&mut self, gates: &Gates, root: Wire) -> SetRef {
        let of = |wires: &HashMap<Wire, SetRef>, wire: Wire| {
            Self::negated_if(wires[&wire.plain()], wire.is_negated())
        };
        for wire in gates.cone([root], |wire| self.wires.contains_key(&wire)) {
            let set = match gates.get(wire) {
                gates::Gate::False => Self::EMPTY,
                gates::Gate::Leaf(leaf) => self.leaf(leaf),
                gates::Gate::And(a, b) => {
                    self.gate([of(&self.wires, a), of(&self.wires, b), Self::EMPTY])
                }
                gates::Gate::Mux(test, yes, no) => {
                    self.gate([test, yes, no].map(|operand| of(&self.wires, operand)))
                }
            };
            self.wires.insert(wire, set);
        }
        of(&self.wires, root)
    }

    pub fn block(&mut self, operator: OperatorId, method: Method, proof: SetProof) {
        self.blocks.push((operator, method, proof));
    }

    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// `operators` has each after those in its operands, which is the order that blocks need.
    pub fn finish(self, operators: &Numbered<OperatorId>, method: Method) -> Sets {
        let block = |(operator, method, proof)| {
            Some(SetBlock {
                operator: OperatorRef(operators.get_index_of(&operator)? as u32),
                method,
                proof,
                concludes: None,
            })
        };
        let mut blocks: Vec<_> = self.blocks.into_iter().filter_map(block).collect();
        blocks.sort_by_key(|block| block.operator);
        let gates = self.gates.into_iter().map(Gate).collect();
        let order = self.order.into_iter().map(|column| column as u32).collect();
        Sets { bits: self.bits as u32, outer: self.outer as u32, gates, order, method, blocks }
    }
}
