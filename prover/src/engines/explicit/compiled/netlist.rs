//! Simulates a circuit on 64 values of its inputs at once, one in each bit of a word.

use super::layout::{Field, Layout};
use super::machine::Machine;
use super::word::Evaluated;
use sctl_core::formula::AtomId;
use sctl_core::netlist::{Literal, Netlist, Node};
use sctl_core::program::VariableId;
use std::collections::BTreeSet;
use std::sync::Arc;

/// For each of the last six inputs, the last first, the lanes in which it is set.
const LANES: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

pub struct Simulator {
    netlist: Arc<Netlist>,
    /// By latch.
    fields: Vec<Field>,
    width: usize,
    /// By atom, the nodes that it depends on, in order.
    cones: Vec<Vec<usize>>,
}

fn lanes(nodes: &[u64], literal: Literal) -> u64 {
    nodes[literal.node()] ^ everywhere(literal.is_negated())
}

fn everywhere(truth: bool) -> u64 {
    if truth { u64::MAX } else { 0 }
}

/// The number of values of so many bits, or the most that can be counted.
fn combinations(bits: usize) -> usize {
    1_usize.checked_shl(bits.try_into().unwrap_or(u32::MAX)).unwrap_or(usize::MAX)
}

fn cone(netlist: &Netlist, root: Literal) -> Vec<usize> {
    let mut pending = vec![root.node()];
    let mut found = BTreeSet::new();
    while let Some(node) = pending.pop() {
        if let (true, Node::And(a, b)) = (found.insert(node), netlist.nodes[node]) {
            pending.extend([a.node(), b.node()]);
        }
    }
    found.into_iter().collect()
}

impl Simulator {
    pub fn new(netlist: &Arc<Netlist>, layout: &Layout) -> Self {
        let field = |latch| layout.fields[layout.slot(VariableId(latch)).first].clone();
        let fields = (0..netlist.latches.len()).map(field).collect();
        let cones = netlist.atoms.iter().map(|&atom| cone(netlist, atom)).collect();
        Self { netlist: netlist.clone(), fields, width: layout.words, cones }
    }

    /// Leaves the values of these nodes in `m.next`. The inputs before the last six spell `batch`.
    fn simulate(&self, m: &mut Machine<'_>, nodes: impl Iterator<Item = usize>, batch: usize) {
        let inputs = self.netlist.inputs.len();
        m.next.resize(self.netlist.nodes.len(), 0);
        for node in nodes {
            m.next[node] = match self.netlist.nodes[node] {
                Node::False => 0,
                Node::Input(input) => match (inputs - 1 - input).checked_sub(LANES.len()) {
                    None => LANES[inputs - 1 - input],
                    Some(power) => everywhere(batch / combinations(power) % 2 == 1),
                },
                Node::Latch(latch) => everywhere(self.fields[latch].bits(&m.words) == 1),
                Node::And(a, b) => lanes(&m.next, a) & lanes(&m.next, b),
            };
        }
    }

    fn append(&self, out: &mut Vec<u64>, mut value: impl FnMut(usize) -> bool) {
        let start = out.len();
        out.resize(start + self.width, 0);
        for (latch, field) in self.fields.iter().enumerate() {
            out[start + field.word] |= u64::from(value(latch)) << field.shift;
        }
    }

    /// In the order of the plain evaluator, and at no lower a price, so that the checker can list them too.
    pub fn initial_states(&self, m: &mut Machine<'_>, out: &mut Vec<u64>) -> Evaluated<()> {
        let free = self.netlist.free_latches();
        m.spend(combinations(free).saturating_mul(self.netlist.steps_for_a_state()))?;
        for number in 0..combinations(free) {
            let mut later = free;
            self.append(out, |latch| {
                self.netlist.latches[latch].reset.unwrap_or_else(|| {
                    later -= 1;
                    number >> later & 1 == 1
                })
            });
        }
        Ok(())
    }

    /// Likewise, of the state in the machine's words.
    pub fn successors(&self, m: &mut Machine<'_>, out: &mut Vec<u64>) -> Evaluated<()> {
        let Netlist { nodes, inputs, latches, constraint, .. } = &*self.netlist;
        let count = combinations(inputs.len());
        m.spend(count.saturating_mul(self.netlist.steps_for_a_state()))?;
        for batch in 0..count.div_ceil(64) {
            self.simulate(m, 0..nodes.len(), batch);
            let is_set = |literal, lane| lanes(&m.next, literal) >> lane & 1 == 1;
            for lane in (0..count.min(64)).filter(|&lane| is_set(*constraint, lane)) {
                self.append(out, |latch| is_set(latches[latch].next, lane));
            }
        }
        Ok(())
    }

    pub fn holds(&self, m: &mut Machine<'_>, atom: AtomId) -> bool {
        let literal = self.netlist.atom(atom);
        self.simulate(m, self.cones[atom.0].iter().copied(), 0);
        m.steps += self.cones[atom.0].len() / 8;
        lanes(&m.next, literal) & 1 == 1
    }
}
