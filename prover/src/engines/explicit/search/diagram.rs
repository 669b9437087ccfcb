//! Sets of packed states as binary decision diagrams.

use crate::engines::explicit::tuning;
use biodivine_lib_bdd::{Bdd, BddNode, BddPointer, BddVariable};
use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;
use std::sync::Arc;

/// The word and the bit that each BDD variable stands for, in the order in which states sort.
#[derive(Clone)]
pub struct Bits(Arc<[(usize, u64)]>);

impl Bits {
    /// `used` has the bits of each word that belong to a variable. `None` if they are too many.
    pub fn new(used: &[u64]) -> Option<Self> {
        let each = used
            .iter()
            .enumerate()
            .flat_map(|(word, &used)| (0..64).rev().map(move |bit| (word, used & 1 << bit)));
        let bits: Arc<[_]> = each.filter(|(_, bit)| *bit != 0).collect();
        (bits.len() < usize::from(u16::MAX) - 1).then_some(Self(bits))
    }
}

type Packed = SmallVec<[u64; 2]>;

pub struct StateBdd {
    bits: Bits,
    diagram: Option<Bdd>,
    /// States that are not in the diagram yet.
    recent: HashSet<Packed>,
}

impl StateBdd {
    pub fn new(bits: &Bits) -> Self {
        Self { bits: bits.clone(), diagram: None, recent: HashSet::default() }
    }

    pub fn contains(&self, state: &[u64]) -> bool {
        self.recent.contains(state)
            || self.diagram.as_ref().is_some_and(|diagram| {
                let mut node = diagram.root_pointer();
                while !node.is_terminal() {
                    let (word, bit) = self.bits.0[diagram.var_of(node).to_index()];
                    node = if state[word] & bit == 0 {
                        diagram.low_link_of(node)
                    } else {
                        diagram.high_link_of(node)
                    };
                }
                node.is_one()
            })
    }

    /// False if the state was there already.
    pub fn insert(&mut self, state: &[u64]) -> bool {
        let new = !self.contains(state) && self.recent.insert(state.into());
        if self.recent.len()
            >= self.diagram.as_ref().map_or(0, Bdd::size).max(tuning::LEAST_BDD_BATCH)
        {
            self.flush();
        }
        new
    }

    pub fn absorb(&mut self, other: Self) {
        self.recent.extend(other.recent);
        if let Some(diagram) = other.diagram {
            self.unite(diagram);
        }
    }

    fn unite(&mut self, more: Bdd) {
        self.diagram =
            Some(self.diagram.as_ref().map_or_else(|| more.clone(), |diagram| diagram.or(&more)));
    }

    fn flush(&mut self) {
        let mut states: Vec<_> = self.recent.iter().collect();
        states.sort_unstable();
        let count = self.bits.0.len() as u16;
        let mut builder = Builder {
            bits: &self.bits,
            nodes: vec![BddNode::mk_zero(count), BddNode::mk_one(count)],
            known: HashMap::default(),
        };
        builder.build(&states, 0);
        if let Ok(batch) = Bdd::from_nodes(&builder.nodes) {
            self.unite(batch);
            self.recent.clear();
        }
    }
}

/// Builds the diagram of sorted states bottom-up, which is far cheaper than uniting them one by one.
struct Builder<'a> {
    bits: &'a Bits,
    nodes: Vec<BddNode>,
    known: HashMap<BddNode, BddPointer>,
}

impl Builder<'_> {
    fn build(&mut self, states: &[&Packed], level: usize) -> BddPointer {
        let Some(&(word, bit)) = self.bits.0.get(level).filter(|_| !states.is_empty()) else {
            return BddPointer::from_bool(!states.is_empty());
        };
        let (zeros, ones) = states.split_at(states.partition_point(|state| state[word] & bit == 0));
        let low = self.build(zeros, level + 1);
        let high = self.build(ones, level + 1);
        if low == high {
            return low;
        }
        let node = BddNode::mk_node(BddVariable::from_index(level), low, high);
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            BddPointer::from_index(self.nodes.len() - 1)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_hash_set() {
        let used = [0xff << 56, 0x3f << 58];
        let mut set = StateBdd::new(&Bits::new(&used).unwrap());
        let mut plain = HashSet::default();
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..40_000 {
            let state = used.map(|bits| random.u64(..) & bits);
            assert_eq!(set.insert(&state), plain.insert(state));
        }
        assert!(set.diagram.is_some());
    }
}
