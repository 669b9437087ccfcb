//! Graphs in flat arrays, and their strongly connected components.
//!
//! The explicit engine runs this on millions of states, where a general graph library takes several
//! times the memory. The algorithm is Tarjan's, in the form of Pearce, "A space-efficient algorithm for
//! finding strongly connected components", 2016.

/// A node of a [`Digraph`]: its position in order of addition.
pub type Node = u32;

/// Lists of nodes, laid end to end.
#[derive(Debug, Default)]
pub struct Digraph {
    targets: Vec<Node>,
    ends: Vec<usize>,
}

impl Digraph {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn nodes(&self) -> std::ops::Range<Node> {
        0..self.len() as Node
    }

    /// Adds a node with these successors.
    pub fn push(&mut self, targets: impl IntoIterator<Item = Node>) {
        self.targets.extend(targets);
        self.ends.push(self.targets.len());
    }

    /// Adds the nodes of `other`, whose targets already use this graph's numbers.
    pub fn append(&mut self, other: &Self) {
        let offset = self.targets.len();
        self.targets.extend_from_slice(&other.targets);
        self.ends.extend(other.ends.iter().map(|end| end + offset));
    }

    fn start(&self, node: Node) -> usize {
        if node == 0 { 0 } else { self.ends[node as usize - 1] }
    }

    pub fn successors(&self, node: Node) -> &[Node] {
        &self.targets[self.start(node)..self.ends[node as usize]]
    }

    pub fn reversed(&self) -> Self {
        let mut ends = vec![0; self.len()];
        for &target in &self.targets {
            ends[target as usize] += 1;
        }
        let mut total = 0;
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let mut targets = vec![0; total];
        for node in self.nodes() {
            for &target in self.successors(node) {
                targets[ends[target as usize]] = node;
                ends[target as usize] += 1;
            }
        }
        Self { targets, ends }
    }

    /// Whether a path can stay within this component for ever.
    pub fn is_cyclic(&self, component: &[Node]) -> bool {
        component.len() > 1 || self.successors(component[0]).contains(&component[0])
    }

    /// The components of the nodes that `wanted` accepts, as the lists of another graph. Each
    /// comes after all that it can reach. This is Pearce's variant of Tarjan's algorithm, with its
    /// stack on the heap.
    pub fn components(&self, wanted: impl Fn(Node) -> bool) -> Self {
        const UNSEEN: u32 = 0;
        const DONE: u32 = u32::MAX;
        struct Frame {
            node: Node,
            number: u32,
            next_edge: usize,
        }
        let mut low: Vec<u32> =
            self.nodes().map(|node| if wanted(node) { UNSEEN } else { DONE }).collect();
        let mut found = Self::default();
        let mut path = Vec::<Frame>::new();
        let mut open = Vec::new();
        for root in self.nodes() {
            let mut entering = Some(root).filter(|&root| low[root as usize] == UNSEEN);
            loop {
                if let Some(node) = entering.take() {
                    open.push(node);
                    low[node as usize] = open.len() as u32;
                    path.push(Frame {
                        node,
                        number: open.len() as u32,
                        next_edge: self.start(node),
                    });
                }
                let Some(frame) = path.last_mut() else { break };
                let mut lowest = low[frame.node as usize];
                // An edge is left in place while its target is explored, and read again afterwards.
                for &target in &self.targets[frame.next_edge..self.ends[frame.node as usize]] {
                    if low[target as usize] == UNSEEN {
                        entering = Some(target);
                        break;
                    }
                    lowest = lowest.min(low[target as usize]);
                    frame.next_edge += 1;
                }
                low[frame.node as usize] = lowest;
                if entering.is_none() {
                    if lowest == frame.number {
                        found.push(
                            open.drain(lowest as usize - 1..)
                                .inspect(|&member| low[member as usize] = DONE),
                        );
                    }
                    path.pop();
                }
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn graph(lists: &[&[Node]]) -> Digraph {
        let mut graph = Digraph::default();
        for list in lists {
            graph.push(list.iter().copied());
        }
        graph
    }

    fn lists(graph: &Digraph) -> Vec<Vec<Node>> {
        graph.nodes().map(|node| graph.successors(node).to_vec()).collect()
    }

    #[test]
    fn components_come_after_those_they_reach() {
        let graph = graph(&[&[1], &[0, 2], &[3], &[2, 4], &[]]);
        assert_eq!(lists(&graph.components(|_| true)), [vec![4], vec![2, 3], vec![0, 1]]);
        assert_eq!(lists(&graph.components(|node| node != 3)), [vec![2], vec![0, 1], vec![4]]);
    }

    #[test]
    fn reversing_turns_each_edge() {
        assert_eq!(lists(&graph(&[&[1, 2], &[2], &[]]).reversed()), [vec![], vec![0], vec![0, 1]]);
    }
}
