//! An order that keeps the *wavefront* small: at each cut, the variables on one side that interact with the other.
//!
//! The wavefront bounds the width of a diagram of the steps. It is the measure of Sloan, "An algorithm for
//! profile and wavefront reduction of sparse matrices", 1986. The greedy choice is that of Noack, which
//! Amparore, Donatelli, Beccuti, Garbi and Miner describe in "Decision diagrams for Petri nets: a comparison of
//! variable ordering algorithms", 2018. Here it starts from several variables, and FORCE refines each result.

use super::force::force;
use crate::symbolic::tuning;

/// Sets of variables that interact. The variables are the numbers below `bound`.
pub struct Hypergraph {
    pub edges: Vec<Vec<usize>>,
    pub bound: usize,
}

impl Hypergraph {
    fn positions(&self, order: &[usize]) -> Vec<usize> {
        let mut positions = vec![0; self.bound];
        for (position, &variable) in order.iter().enumerate() {
            positions[variable] = position;
        }
        positions
    }

    /// The first and the last position of each edge.
    fn spans(&self, positions: &[usize]) -> impl Iterator<Item = (usize, usize)> {
        self.edges.iter().map(|edge| {
            let places = edge.iter().map(|&variable| positions[variable]);
            (places.clone().min().unwrap_or(0), places.max().unwrap_or(0))
        })
    }

    /// The sum of the squares of the wavefronts, each taken on its smaller side.
    pub fn cost(&self, order: &[usize]) -> u64 {
        let positions = self.positions(order);
        let mut reach = Vec::from_iter((0..order.len()).map(|position| (position, position)));
        for (edge, (first, last)) in self.edges.iter().zip(self.spans(&positions)) {
            for &variable in edge {
                let own = &mut reach[positions[variable]];
                *own = (own.0.min(first), own.1.max(last));
            }
        }
        // How each side's wavefront changes at the cut after each position.
        let mut changes = vec![[0_i64; 2]; order.len()];
        for (position, (first, last)) in reach.into_iter().enumerate() {
            changes[position][0] += 1;
            changes[last][0] -= 1;
            changes[first][1] += 1;
            changes[position][1] -= 1;
        }
        let mut fronts = [0; 2];
        let square = |change: [i64; 2]| {
            fronts = [fronts[0] + change[0], fronts[1] + change[1]];
            fronts[0].min(fronts[1]).unsigned_abs().pow(2)
        };
        changes.into_iter().map(square).sum()
    }

    /// Next comes the variable whose edges have, on average, the largest part of their variables placed.
    fn greedy(&self, variables: &[usize], start: usize, incident: &[Vec<usize>]) -> Vec<usize> {
        let mut scores = vec![0.0_f64; self.bound];
        let mut left = variables.to_vec();
        let mut order = Vec::new();
        let mut position = start;
        while !left.is_empty() {
            let chosen = left.remove(position);
            order.push(chosen);
            for edge in incident[chosen].iter().map(|&edge| &self.edges[edge]) {
                for &other in edge {
                    scores[other] += 1.0 / ((edge.len() - 1) * incident[other].len()) as f64;
                }
            }
            let by_score = |a: &usize, b: &usize| scores[left[*b]].total_cmp(&scores[left[*a]]);
            position = (0..left.len()).min_by(by_score).unwrap_or(0);
        }
        order
    }

    /// The best of some orders of the variables, the declared one among them. Saturation works upwards,
    /// so it is turned to have the edges start low.
    pub fn arrange(&self, declared: &[usize]) -> Vec<usize> {
        let mut incident = vec![Vec::new(); self.bound];
        for (number, edge) in self.edges.iter().enumerate() {
            edge.iter().for_each(|&variable| incident[variable].push(number));
        }
        let size: usize = self.edges.iter().map(|edge| edge.len().pow(2)).sum();
        let affordable = tuning::ARRANGEMENT_STEPS / (size + declared.len().pow(2)).max(1);
        let starts = affordable.min(tuning::GREEDY_STARTS).min(declared.len());
        let greedy = (0..starts)
            .map(|start| self.greedy(declared, start * declared.len() / starts, &incident));
        let refined =
            |order: Vec<usize>| [order.clone(), force(order, &self.edges, self.bound, 10)];
        let all = [declared.to_vec()].into_iter().chain(greedy).flat_map(refined);
        let mut best = all.min_by_key(|order| self.cost(order)).unwrap_or_default();
        let positions = self.positions(&best);
        let sum: usize = self.spans(&positions).map(|(first, last)| first + last + 1).sum();
        if sum < self.edges.len() * best.len() {
            best.reverse();
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffled_chain_is_put_in_line() {
        let mut chain = Vec::from_iter(0..30);
        fastrand::Rng::with_seed(1).shuffle(&mut chain);
        let graph = Hypergraph { edges: chain.windows(2).map(Vec::from).collect(), bound: 30 };
        let declared = Vec::from_iter(0..30);
        assert_eq!(graph.cost(&chain), 29);
        assert!(graph.cost(&declared) > 1000);
        assert!(graph.cost(&graph.arrange(&declared)) <= 4 * 29);
    }
}
