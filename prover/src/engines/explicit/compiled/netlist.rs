//! Simulates a circuit on 64 values of its inputs at once, one in each bit of a word.

use super::layout::{Field, Layout};
use super::machine::Machine;
use super::word::Evaluated;
use crate::engines::explicit::tuning;
use sctl_core::formula::AtomId;
use sctl_core::netlist::{Literal, Netlist, Node};
use sctl_core::program::VariableId;
use sctl_core::value::{Scalar, Value};
use std::array::from_fn;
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

/// So many batches are simulated in one pass over the gates, where a circuit has that many. The
/// compiler makes vector instructions of them.
const WIDE_ROW: usize = 8;

/// The values of the nodes: for each, a row with one word for each batch of a pass.
struct Values<'v, const ROW: usize>(&'v [[u64; ROW]]);

impl<const ROW: usize> Values<'_, ROW> {
    #[inline(always)]
    fn row(&self, literal: Literal) -> [u64; ROW] {
        let negation = everywhere(literal.is_negated());
        let mut row = self.0[literal.node()];
        for lanes in &mut row {
            *lanes ^= negation;
        }
        row
    }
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

    /// Computes these nodes in `m.next`, for the batches from `first` on. The inputs before the last six
    /// spell the batch.
    fn simulate<'v, const ROW: usize>(
        &self,
        m: &'v mut Machine<'_>,
        nodes: impl Iterator<Item = usize>,
        first: usize,
    ) -> Values<'v, ROW> {
        let inputs = self.netlist.inputs.len();
        m.next.resize(m.next.len().max(ROW * self.netlist.nodes.len()), 0);
        let (rows, _) = m.next.as_chunks_mut::<ROW>();
        for node in nodes {
            rows[node] = match self.netlist.nodes[node] {
                Node::False => [0; ROW],
                Node::Input(input) => match (inputs - 1 - input).checked_sub(LANES.len()) {
                    None => [LANES[inputs - 1 - input]; ROW],
                    Some(power) => from_fn(|own| everywhere((first + own) >> power & 1 == 1)),
                },
                Node::Latch(latch) => [everywhere(self.fields[latch].bits(&m.words) == 1); ROW],
                Node::And(a, b) => {
                    let mut row = Values(rows).row(a);
                    for (lanes, other) in row.iter_mut().zip(&Values(rows).row(b)) {
                        *lanes &= other;
                    }
                    row
                }
            };
        }
        Values(rows)
    }

    /// Visits each batch of steps from the state in the machine's words: its number, the lanes that are a
    /// step, and the lanes of each latch after it.
    fn each_batch(&self, m: &mut Machine<'_>, visit: impl FnMut(usize, u64, &[u64])) {
        if self.batches() < WIDE_ROW {
            self.each_batch_in_rows::<1>(m, visit);
        } else {
            self.each_batch_in_rows::<WIDE_ROW>(m, visit);
        }
    }

    fn each_batch_in_rows<const ROW: usize>(
        &self,
        m: &mut Machine<'_>,
        mut visit: impl FnMut(usize, u64, &[u64]),
    ) {
        let Netlist { nodes, inputs, latches, constraint, .. } = &*self.netlist;
        let used = u64::MAX >> (64 - combinations(inputs.len()).min(64));
        let mut next = Vec::with_capacity(latches.len());
        for first in (0..self.batches()).step_by(ROW) {
            let values = self.simulate::<ROW>(m, 0..nodes.len(), first);
            for own in 0..ROW {
                next.clear();
                next.extend(latches.iter().map(|latch| values.row(latch.next)[own]));
                visit(first + own, used & values.row(*constraint)[own], &next);
            }
        }
    }

    fn append(&self, out: &mut Vec<u64>, mut value: impl FnMut(usize) -> bool) {
        let start = out.len();
        out.resize(start + self.width, 0);
        for (latch, field) in self.fields.iter().enumerate() {
            out[start + field.word] |= u64::from(value(latch)) << field.shift;
        }
    }

    /// In the order of the plain evaluator, and only if the checker can list them within the limit too.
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

    /// Likewise, of the state in the machine's words. Lanes with the same successor give it once.
    pub fn successors(&self, m: &mut Machine<'_>, out: &mut Vec<u64>) -> Evaluated<()> {
        let Netlist { nodes, inputs, latches, .. } = &*self.netlist;
        let price = combinations(inputs.len()).saturating_mul(self.netlist.steps_for_a_state());
        // A wide row costs about twice a single word.
        let passes = self.batches().div_ceil(WIDE_ROW / 2).max(self.batches() % WIDE_ROW);
        let own_price = passes.saturating_mul(1 + nodes.len() / tuning::GATES_PER_STEP);
        m.spend(if price > m.limits.steps { price } else { own_price })?;
        let start = out.len();
        self.each_batch(m, |_, mut left, next| {
            while left != 0 {
                let lane = left.trailing_zeros();
                let mut same = left;
                self.append(out, |latch| {
                    let is_set = next[latch] >> lane & 1 == 1;
                    same &= next[latch] ^ everywhere(!is_set);
                    is_set
                });
                left &= !same;
            }
        });
        m.steps += (out.len() - start) / self.width.max(1) * latches.len() / tuning::GATES_PER_STEP;
        Ok(())
    }

    /// The sets of 64 values that the inputs have.
    pub fn batches(&self) -> usize {
        combinations(self.netlist.inputs.len()).div_ceil(64)
    }

    /// The first inputs that lead from the state in the machine's words to this one.
    pub fn inputs_to(&self, m: &mut Machine<'_>, to: &[u64]) -> Option<Vec<Value>> {
        let mut first = None;
        self.each_batch(m, |batch, mut leading, next| {
            for (lanes, field) in next.iter().zip(&self.fields) {
                leading &= lanes ^ everywhere(field.bits(to) == 0);
            }
            first =
                first.or((leading != 0).then(|| 64 * batch + leading.trailing_zeros() as usize));
        });
        let number = first?;
        let value = |power| Scalar::bool(number >> power & 1 == 1).into();
        Some((0..self.netlist.inputs.len()).rev().map(value).collect())
    }

    pub fn holds(&self, m: &mut Machine<'_>, atom: AtomId) -> bool {
        m.steps += self.cones[atom.0].len() / tuning::GATES_PER_STEP;
        let values = self.simulate::<1>(m, self.cones[atom.0].iter().copied(), 0);
        values.row(self.netlist.atom(atom)) == [u64::MAX]
    }
}
