//! Dynamic variable reordering by sifting: each block of variables is moved through the order, and
//! left where the diagrams were smallest.
//!
//! Rudell, "Dynamic variable ordering for ordered binary decision diagrams", ICCAD 1993. Here whole
//! blocks move, so that a bit's current and next variables stay neighbours. It works on a copy of the
//! nodes, with reference counts, so that the trusted BDD package needs no code for swapping levels.

use super::tuning;
use crate::limits::meter::{Meter, Work};
use sctl_sets::bdd::{Edge, Level, Manager, Node};

/// Here a node's `level` is the one that its variable had at the start, so that it never changes.
#[derive(Clone, Copy)]
struct Counted {
    node: Node,
    references: u32,
}

struct Sifter {
    nodes: Vec<Counted>,
    free: Vec<u32>,
    /// The live nodes of each level.
    members: Vec<Vec<u32>>,
    /// During a swap, the nodes of the upper level by open addressing: a number, or 0. No other
    /// level gains nodes that could be equal, so none needs a table.
    unique: Vec<u32>,
    moving: Vec<u32>,
    /// The levels of each block, and the blocks in their present order.
    blocks: Vec<Vec<Level>>,
    order: Vec<usize>,
    work: Work,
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
    let mut largest = sifter.order.clone();
    largest.retain(|&block| sifter.weight(block) > 0);
    largest.sort_by_cached_key(|&block| std::cmp::Reverse(sifter.weight(block)));
    let end = meter.spent().saturating_add(allowance);
    for block in largest {
        sifter.place(block, meter);
        if meter.spend(std::mem::take(&mut sifter.work)).is_err() || meter.spent() > end {
            break;
        }
    }
    let Sifter { nodes, blocks, order, .. } = sifter;
    let old: Vec<_> =
        order.iter().flat_map(|&block| &blocks[block]).map(|&level| level as usize).collect();
    let mut levels = vec![0; old.len()];
    for (&old, new) in old.iter().zip(0..) {
        levels[old] = new;
    }
    let mut nodes = Vec::from_iter(nodes.into_iter().map(|counted| counted.node));
    for node in &mut nodes[1..] {
        node.level = levels[node.level as usize];
    }
    manager.rebuild(&nodes, old.iter().map(|&level| manager.order()[level]).collect());
    order.into_iter().map(|block| blocks[block].len()).collect()
}

impl Sifter {
    fn new(manager: &Manager<'_>, lengths: &[usize]) -> Self {
        let all = manager.nodes();
        let mut nodes = Vec::from_iter(all.iter().map(|&node| Counted { node, references: 0 }));
        let mut members = vec![Vec::new(); manager.order().len()];
        for (node, number) in all.iter().zip(0..).skip(1) {
            members[node.level as usize].push(number);
        }
        for edge in all[1..].iter().flat_map(|node| [node.low, node.high]).chain(manager.roots()) {
            nodes[edge.node()].references += 1;
        }
        let mut levels = 0..;
        let blocks = lengths.iter().map(|&length| levels.by_ref().take(length).collect()).collect();
        Self {
            work: tuning::SWAP_REWRITE_WORK * nodes.len() as Work,
            nodes,
            free: Vec::new(),
            members,
            unique: Vec::new(),
            moving: Vec::new(),
            blocks,
            order: (0..lengths.len()).collect(),
        }
    }

    fn size(&self) -> usize {
        self.nodes.len() - self.free.len()
    }

    fn weight(&self, block: usize) -> usize {
        self.blocks[block].iter().map(|&level| self.members[level as usize].len()).sum()
    }

    fn place(&mut self, block: usize, meter: &Meter<'_>) {
        let mut position = self.order.iter().position(|&own| own == block).unwrap_or(0);
        let last = self.order.len() - 1;
        let start = position;
        let mut best = (self.size(), position);
        let growth = self.size() / tuning::GROWTH_DIVISOR;
        for end in if 2 * position < last { [0, last] } else { [last, 0] } {
            while position != start {
                position = self.shift(position, start);
            }
            let mut smallest = self.size();
            while position != end && self.size() <= smallest + growth {
                position = self.shift(position, end);
                smallest = smallest.min(self.size());
                if self.size() < best.0 {
                    best = (self.size(), position);
                }
                if meter.spend(std::mem::take(&mut self.work)).is_err() {
                    break;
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
        if self.members[x as usize].is_empty() || self.members[y as usize].is_empty() {
            return;
        }
        let mut moving = std::mem::take(&mut self.moving);
        let nodes = &self.nodes;
        let members = &mut self.members[x as usize];
        self.work += tuning::SWAP_VISIT_WORK * members.len() as Work;
        members.retain(|&number| {
            let Node { low, high, .. } = nodes[number as usize].node;
            let reads_y =
                (nodes[low.node()].node.level == y) | (nodes[high.node()].node.level == y);
            moving.extend(reads_y.then_some(number));
            !reads_y
        });
        if !moving.is_empty() {
            self.index(x, 2 * moving.len());
            for &number in &moving {
                self.rewrite(number, x, y);
            }
            self.drop_unreferenced(y);
            self.work += tuning::SWAP_REWRITE_WORK * moving.len() as Work;
            self.members[y as usize].append(&mut moving);
        }
        self.moving = moving;
    }

    /// Makes the unique table for a level that may gain so many nodes.
    fn index(&mut self, level: Level, more: usize) {
        let members = &self.members[level as usize];
        self.unique.clear();
        self.unique.resize((2 * (members.len() + more)).next_power_of_two(), 0);
        for &number in members {
            let slot = self.slot(self.nodes[number as usize].node);
            self.unique[slot] = number;
        }
        self.work += tuning::SWAP_VISIT_WORK * members.len() as Work;
    }

    /// Where the node is in the unique table, or belongs.
    fn slot(&self, node: Node) -> usize {
        let key = u64::from(node.low.0) << 32 | u64::from(node.high.0);
        let mask = self.unique.len() - 1;
        let mut slot =
            ((key ^ key >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & mask;
        while self.unique[slot] != 0 && self.nodes[self.unique[slot] as usize].node != node {
            slot = (slot + 1) & mask;
        }
        slot
    }

    /// Turns a node of `x` into one of `y`.
    fn rewrite(&mut self, number: u32, x: Level, y: Level) {
        let Node { low, high, .. } = self.nodes[number as usize].node;
        let [low_low, low_high] = self.cofactors(low, y);
        let [high_low, high_high] = self.cofactors(high, y);
        self.nodes[number as usize].node = Node {
            level: y,
            low: self.make(x, low_low, high_low),
            high: self.make(x, low_high, high_high),
        };
        self.nodes[low.node()].references -= 1;
        self.nodes[high.node()].references -= 1;
    }

    /// The new nodes have taken over their cofactors, so none of those dies with them.
    fn drop_unreferenced(&mut self, level: Level) {
        self.work += tuning::SWAP_VISIT_WORK * self.members[level as usize].len() as Work;
        self.members[level as usize].retain(|&number| {
            let Counted { node, references } = self.nodes[number as usize];
            if references == 0 {
                self.nodes[node.low.node()].references -= 1;
                self.nodes[node.high.node()].references -= 1;
                self.free.push(number);
            }
            references > 0
        });
    }

    fn cofactors(&self, edge: Edge, level: Level) -> [Edge; 2] {
        let node = self.nodes[edge.node()].node;
        if node.level == level {
            [node.low, node.high].map(|child| child.negated_if(edge.is_negated()))
        } else {
            [edge; 2]
        }
    }

    /// The node, with one more reference.
    fn make(&mut self, level: Level, low: Edge, high: Edge) -> Edge {
        let mut edge = low;
        if low != high {
            let negate = low.is_negated();
            let node = Node { level, low: low.negated_if(negate), high: high.negated_if(negate) };
            let slot = self.slot(node);
            if self.unique[slot] == 0 {
                self.unique[slot] = self.add(node);
            }
            edge = Edge(2 * self.unique[slot]).negated_if(negate);
        }
        self.nodes[edge.node()].references += 1;
        edge
    }

    fn add(&mut self, node: Node) -> u32 {
        let counted = Counted { node, references: 0 };
        let number = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(counted);
            self.nodes.len() as u32 - 1
        });
        self.nodes[number as usize] = counted;
        for edge in [node.low, node.high] {
            self.nodes[edge.node()].references += 1;
        }
        self.members[node.level as usize].push(number);
        number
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
