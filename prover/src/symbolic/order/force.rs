//! FORCE: moves each variable to the mean centre of the interactions that it is part of, again and again.
//!
//! Aloul, Markov and Sakallah, "FORCE: a fast and easy-to-implement variable-ordering heuristic",
//! GLSVLSI 2003. Here it starts from the declared order, which stays unless the gain is large.

use crate::symbolic::tuning;

/// The members are numbers below `bound`. The declared order stays unless the spans shrink to so many `tenths`.
pub fn force(
    declared: Vec<usize>,
    interactions: &[Vec<usize>],
    bound: usize,
    tenths: usize,
) -> Vec<usize> {
    let mut order = declared.clone();
    let mut positions = vec![0; bound];
    let mut best = declared;
    let mut limit = None;
    for _ in 0..tuning::FORCE_ROUNDS {
        for (position, &member) in order.iter().enumerate() {
            positions[member] = position;
        }
        let mut span = 0;
        let mut pulls = vec![(0.0, 0.0); bound];
        for members in interactions {
            let places = || members.iter().map(|&member| positions[member]);
            span += places().max().unwrap_or(0) - places().min().unwrap_or(0);
            let centre = places().sum::<usize>() as f64 / members.len() as f64;
            for &member in members {
                pulls[member] = (pulls[member].0 + centre, pulls[member].1 + 1.0);
            }
        }
        if span < *limit.get_or_insert(span * tenths / 10) {
            best = order.clone();
            limit = Some(span);
        }
        let goal = |member: usize| {
            if pulls[member].1 > 0.0 {
                pulls[member].0 / pulls[member].1
            } else {
                positions[member] as f64
            }
        };
        order.sort_by(|&a, &b| goal(a).total_cmp(&goal(b)));
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brings_partners_together() {
        let pairs = Vec::from_iter((0..4).map(|first| vec![first, first + 4]));
        assert_eq!(force((0..8).collect(), &pairs, 8, 6), [0, 4, 1, 5, 2, 6, 3, 7]);
    }

    #[test]
    fn keeps_the_declared_order_for_a_small_gain() {
        let interactions = [vec![0, 1], vec![1, 2], vec![2, 4], vec![3, 4]];
        assert_eq!(force((0..5).collect(), &interactions, 5, 6), [0, 1, 2, 3, 4]);
    }
}
