//! Dynamic variable reordering by sifting: each block of variables is moved through the order, and
//! left where the diagrams were smallest.
//!
//! Rudell, "Dynamic variable ordering for ordered binary decision diagrams", ICCAD 1993. Here whole
//! blocks move, so that a bit's current and next variables stay neighbours. It works on a copy of the
//! nodes, with reference counts, so that the trusted BDD package needs no code for swapping levels.

use super::tuning;
use crate::limits::meter::{Meter, Work};
use hashbrown::HashTable;
use sctl_sets::bdd::{Edge, Level, Manager, Node};

/// Here a node's `level` is the one that its variable had at the start, so that it never changes.
struct Sifter {
    nodes: Vec<Node>,
    references: Vec<u32>,
    free: Vec<u32>,
    tables: Vec<HashTable<u32>>,
    /// The levels of each block, and the blocks in their present order.
    blocks: Vec<Vec<Level>>,
    order: Vec<usize>,
    work: Work,
}

fn hash(node: &Node) -> u64 {
    let mixed =
        (u64::from(node.low.0) << 32 | u64::from(node.high.0)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ mixed >> 32
}

/// Sifts blocks of these `lengths`, the largest first, for about `allowance` work. Gives the
/// lengths in the new order. The manager must hold only live nodes.
pub fn sift(
    manager: &mut Manager<'_>,
    lengths: &[usize],
    meter: &Meter<'_>,
    allowance: Work,
) -> Vec<usize> {
    let mut sifter = Sifter::new(manager, lengths);
    let weight = |block: &usize| {
        sifter.blocks[*block]
            .iter()
            .map(|&level| sifter.tables[level as usize].len())
            .sum::<usize>()
    };
    let mut largest: Vec<_> =
        sifter.order.iter().copied().filter(|block| weight(block) > 0).collect();
    largest.sort_by_cached_key(|block| std::cmp::Reverse(weight(block)));
    let end = meter.spent().saturating_add(allowance);
    for block in largest {
        sifter.place(block, meter);
        if meter.spend(std::mem::take(&mut sifter.work)).is_err() || meter.spent() > end {
            break;
        }
    }
    let Sifter { mut nodes, blocks, order, .. } = sifter;
    let old: Vec<_> =
        order.iter().flat_map(|&block| &blocks[block]).map(|&level| level as usize).collect();
    let mut levels = vec![0; old.len()];
    for (&old, new) in old.iter().zip(0..) {
        levels[old] = new;
    }
    for node in &mut nodes[1..] {
        node.level = levels[node.level as usize];
    }
    manager.rebuild(&nodes, old.iter().map(|&level| manager.order()[level]).collect());
    order.into_iter().map(|block| blocks[block].len()).collect()
}

impl Sifter {
    fn new(manager: &Manager<'_>, lengths: &[usize]) -> Self {
        let nodes = manager.nodes().to_vec();
        let mut references = vec![0; nodes.len()];
        let mut tables = vec![HashTable::new(); manager.order().len()];
        for (node, number) in nodes.iter().zip(0..).skip(1) {
            tables[node.level as usize]
                .insert_unique(hash(node), number, |&own: &u32| hash(&nodes[own as usize]));
        }
        for edge in nodes[1..].iter().flat_map(|node| [node.low, node.high]).chain(manager.roots())
        {
            references[edge.node()] += 1;
        }
        let mut levels = 0..;
        let blocks = lengths.iter().map(|&length| levels.by_ref().take(length).collect()).collect();
        Self {
            work: tuning::SWAP_REWRITE_WORK * nodes.len() as Work,
            nodes,
            references,
            free: Vec::new(),
            tables,
            blocks,
            order: (0..lengths.len()).collect(),
        }
    }

    fn size(&self) -> usize {
        self.nodes.len() - self.free.len()
    }

    fn place(&mut self, block: usize, meter: &Meter<'_>) {
        let mut position = self.order.iter().position(|&own| own == block).unwrap_or(0);
        let last = self.order.len() - 1;
        let start = position;
        let mut best = (self.size(), position);
        for end in if 2 * position < last { [0, last] } else { [last, 0] } {
            while position != start {
                position = self.shift(position, start);
            }
            let mut smallest = self.size();
            while position != end && 10 * self.size() <= tuning::MAX_GROWTH_TENTHS * smallest {
                position = self.shift(position, end);
                smallest = smallest.min(self.size());
                if self.size() < best.0 {
                    best = (self.size(), position);
                }
                if meter.spend(std::mem::take(&mut self.work)).is_err() {
                    return;
                }
            }
        }
        while position != best.1 {
            position = self.shift(position, best.1);
        }
    }

    /// Moves the block at `position` one place towards `goal`, and gives its new position.
    fn shift(&mut self, position: usize, goal: usize) -> usize {
        let upper = if goal < position { position - 1 } else { position };
        let [above, below] = [upper, upper + 1].map(|place| self.order[place]);
        for x in (0..self.blocks[above].len()).rev() {
            for y in 0..self.blocks[below].len() {
                self.swap(self.blocks[above][x], self.blocks[below][y]);
            }
        }
        self.order.swap(upper, upper + 1);
        2 * upper + 1 - position
    }

    /// `x` lies just above `y`, and will lie just below. Every node keeps its function.
    fn swap(&mut self, x: Level, y: Level) {
        self.work += tuning::SWAP_VISIT_WORK;
        if self.tables[x as usize].is_empty() || self.tables[y as usize].is_empty() {
            return;
        }
        let nodes = &self.nodes;
        let table = &mut self.tables[x as usize];
        if table.capacity() > 4 * table.len() + 16 {
            table.shrink_to_fit(|&own| hash(&nodes[own as usize]));
        }
        self.work += tuning::SWAP_VISIT_WORK * table.len() as Work;
        let reads_y = |number: &mut u32| {
            [nodes[*number as usize].low, nodes[*number as usize].high]
                .iter()
                .any(|edge| nodes[edge.node()].level == y)
        };
        for number in table.extract_if(reads_y).collect::<Vec<_>>() {
            let Node { low, high, .. } = self.nodes[number as usize];
            let [low_low, low_high] = self.cofactors(low, y);
            let [high_low, high_high] = self.cofactors(high, y);
            let node = Node {
                level: y,
                low: self.make(x, low_low, high_low),
                high: self.make(x, low_high, high_high),
            };
            self.release(low);
            self.release(high);
            self.nodes[number as usize] = node;
            self.tables[y as usize]
                .insert_unique(hash(&node), number, |&own| hash(&self.nodes[own as usize]));
            self.work += tuning::SWAP_REWRITE_WORK;
        }
    }

    fn cofactors(&self, edge: Edge, level: Level) -> [Edge; 2] {
        let node = self.nodes[edge.node()];
        if node.level == level {
            [node.low, node.high].map(|child| child.negated_if(edge.is_negated()))
        } else {
            [edge; 2]
        }
    }

    /// The node, with one more reference.
    fn make(&mut self, level: Level, low: Edge, high: Edge) -> Edge {
        let node = Node {
            level,
            low: low.negated_if(low.is_negated()),
            high: high.negated_if(low.is_negated()),
        };
        let edge = if low == high {
            low
        } else {
            let found = self.tables[level as usize]
                .find(hash(&node), |&own| self.nodes[own as usize] == node)
                .copied();
            Edge(2 * found.unwrap_or_else(|| self.add(node))).negated_if(low.is_negated())
        };
        self.references[edge.node()] += 1;
        edge
    }

    fn add(&mut self, node: Node) -> u32 {
        let number = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(node);
            self.references.push(0);
            self.nodes.len() as u32 - 1
        });
        self.nodes[number as usize] = node;
        for edge in [node.low, node.high] {
            self.references[edge.node()] += 1;
        }
        self.tables[node.level as usize]
            .insert_unique(hash(&node), number, |&own| hash(&self.nodes[own as usize]));
        number
    }

    fn release(&mut self, edge: Edge) {
        self.references[edge.node()] -= 1;
        if edge.node() > 0 && self.references[edge.node()] == 0 {
            let node = self.nodes[edge.node()];
            _ = self.tables[node.level as usize]
                .find_entry(hash(&node), |&own| own as usize == edge.node())
                .map(|entry| entry.remove());
            self.free.push(edge.node() as u32);
            self.release(node.low);
            self.release(node.high);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbolic::fixture::Fixture;
    use sctl_sets::bdd::{Advice, Bdd, Supervisor, Variable};

    const PAIRS: u32 = 6;

    struct Unlimited;

    impl Supervisor for Unlimited {
        fn advise(&mut self, _: u64, _: &Manager<'_>) -> Advice {
            Advice::GoOn
        }
    }

    /// Exponential if all first members of the pairs come first, and linear if partners are neighbours.
    fn some_pair(manager: &mut Manager<'_>) -> Bdd {
        let mut any = Bdd::constant(false);
        for pair in 0..PAIRS {
            let both =
                manager.cube(&[(Variable(pair), true), (Variable(PAIRS + pair), true)]).unwrap();
            any = manager.or(&any, &both).unwrap();
        }
        any
    }

    #[test]
    fn finds_a_linear_order_and_keeps_the_function() {
        let mut manager = Manager::new((0..2 * PAIRS).map(Variable).collect(), Box::new(Unlimited));
        let function = some_pair(&mut manager);
        let nodes = manager.nodes().to_vec();
        manager.rebuild(&nodes, manager.order().to_vec());
        assert!(manager.size(&function) > 100);
        sift(&mut manager, &[1; 2 * PAIRS as usize], Fixture::graph("").meter, Work::MAX);
        assert_eq!(manager.size(&function), 2 * PAIRS as usize);
        assert_eq!(some_pair(&mut manager), function);
    }
}
