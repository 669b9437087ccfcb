//! Reachability as a least fixpoint: all states that lead to a set, or that it leads to. The iterates
//! are the *onion rings*, from which paths and proofs are read.
//!
//! Breadth-first iteration is that of Burch et al. (see [`super::ctl`]). Chaining is from Roig,
//! Cortadella and Pastor, "Verification of asynchronous circuits by BDD-based model checking of Petri
//! nets", 1995. Here it works in both directions, and a call adds one ring, so that it can be resumed.

use super::model::{Direction, Moves, log_iteration};
use sctl_sets::bdd::{Aborted, Bdd};
use std::cmp::Reverse;
use tracing::debug;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// Each ring is one step of any move, so paths through the rings are shortest.
    BreadthFirst,
    /// Each group of moves goes on from what the one before has just found. Where processes take
    /// turns, that needs far fewer rounds, and its sets are much more regular.
    Chaining,
    /// Chaining in the order of saturation: a group has its turn only when those that lie lower in the
    /// order of variables add nothing. It takes more rings, and keeps them smaller.
    BottomUp,
}

/// All that has been found up to some point, and the group that added the last of it.
#[derive(Clone)]
pub struct Ring {
    pub set: Bdd,
    pub group: Option<usize>,
}

#[derive(Clone)]
pub struct LeastFixpoint {
    pub direction: Direction,
    pub strategy: Strategy,
    /// Every step starts here.
    pub within: Bdd,
    pub seed: Bdd,
    /// The seed comes first. Unless `keeps_rings`, there is only the last.
    pub rings: Vec<Ring>,
    pub keeps_rings: bool,
    /// It includes all that is new in the last ring.
    frontier: Bdd,
    group: usize,
    opening: Option<usize>,
    /// Backward, the states of `within` that are not reached, once they are needed.
    open: Option<Bdd>,
    /// By group: it is not expected to add anything.
    is_idle: Vec<bool>,
    /// The groups in the order of their turns.
    sequence: Vec<usize>,
    is_complete: bool,
    /// The rings that were added so far.
    pub iterations: usize,
}

impl LeastFixpoint {
    pub fn new(direction: Direction, strategy: Strategy, within: Bdd, seed: Bdd) -> Self {
        let rings = vec![Ring { set: seed.clone(), group: None }];
        Self {
            direction,
            strategy,
            within,
            frontier: seed.clone(),
            seed,
            rings,
            keeps_rings: true,
            group: 0,
            opening: None,
            open: None,
            is_idle: Vec::new(),
            sequence: Vec::new(),
            is_complete: false,
            iterations: 0,
        }
    }

    /// Starts with the group that gave an earlier fixpoint its first ring. That often makes the only ring here.
    pub fn after(mut self, earlier: Option<Self>) -> Self {
        self.group = earlier.map_or(0, |earlier| earlier.opening.unwrap_or(earlier.group));
        self
    }

    fn name(&self) -> &'static str {
        match self.direction {
            Direction::Forward => "forward reachability",
            Direction::Backward => "backward reachability",
        }
    }

    pub fn reached(&self) -> &Bdd {
        &self.rings[self.rings.len() - 1].set
    }

    pub fn forget_rings(&mut self) {
        self.rings.drain(..self.rings.len() - 1);
        self.keeps_rings = false;
    }

    /// Adds a ring. False if the fixpoint is reached.
    pub fn grow(&mut self, moves: &mut Moves<'_, '_>) -> Result<bool, Aborted> {
        let groups =
            if self.strategy == Strategy::BreadthFirst { 1 } else { moves.images.groups.len() };
        let has_grown = match groups {
            _ if self.is_complete => false,
            1 => self.grow_by_frontier(moves)?,
            _ => self.chain(moves)?,
        };
        if !has_grown && !std::mem::replace(&mut self.is_complete, true) {
            self.frontier = self.reached().clone();
            self.open = None;
            debug!(
                iterations = self.iterations,
                nodes = moves.manager.size(&self.frontier),
                "{} has converged",
                self.name()
            );
        }
        Ok(has_grown)
    }

    /// Adds a ring with the new states one step away from `from`, by one group or by any. Gives those states.
    fn step(
        &mut self,
        moves: &mut Moves<'_, '_>,
        group: Option<usize>,
        from: &Bdd,
    ) -> Result<Bdd, Aborted> {
        let reached = self.reached().clone();
        let (from, open) = match (self.direction, &self.open) {
            (Direction::Forward, _) => {
                (moves.manager.and(from, &self.within)?, moves.manager.not(&reached))
            }
            (Direction::Backward, Some(open)) => (from.clone(), open.clone()),
            (Direction::Backward, None) => {
                let open = moves.manager.minus(&self.within, &reached)?;
                (from.clone(), self.open.insert(open).clone())
            }
        };
        let new = moves.image_within(self.direction, group, &from, &open)?;
        if !new.is_false() {
            let set = moves.manager.or(&reached, &new)?;
            self.frontier = set.clone();
            self.open = None;
            self.iterations += 1;
            log_iteration(self.name(), self.iterations, moves.manager, &set);
            if !self.keeps_rings {
                self.rings.clear();
            }
            self.rings.push(Ring { set, group });
        }
        Ok(new)
    }

    fn grow_by_frontier(&mut self, moves: &mut Moves<'_, '_>) -> Result<bool, Aborted> {
        let new = self.step(moves, None, &self.frontier.clone())?;
        if moves.manager.size(&new) < moves.manager.size(&self.frontier) {
            self.frontier = new.clone();
        }
        Ok(!new.is_false())
    }

    fn arrange(&self, moves: &Moves<'_, '_>) -> Vec<usize> {
        // People write moves in the order in which they happen.
        let mut sequence = Vec::from_iter(0..moves.images.groups.len());
        if self.direction == Direction::Backward {
            sequence.reverse();
        }
        if self.strategy == Strategy::BottomUp {
            sequence.sort_by_cached_key(|&own| Reverse(moves.footprints[own].top(moves.manager)));
        }
        sequence
    }

    /// Tries the groups in turn. One that has added nothing is passed over until a group that it interacts
    /// with adds something. Outside `within` independent steps need not commute, so a step by all has the last word.
    fn chain(&mut self, moves: &mut Moves<'_, '_>) -> Result<bool, Aborted> {
        let groups = moves.images.groups.len();
        let reached = self.reached().clone();
        self.is_idle.resize(groups, false);
        if self.sequence.is_empty() {
            self.sequence = self.arrange(moves);
        }
        let is_bottom_up = self.strategy == Strategy::BottomUp;
        let skips_idle = is_bottom_up || moves.images.is_sum();
        let first = if is_bottom_up { 0 } else { self.group };
        for turn in (first..groups).chain(0..first) {
            let group = self.sequence[turn];
            if self.is_idle[group] || moves.footprints[group].written.is_clear() {
                continue;
            }
            let has_grown = !self.step(moves, Some(group), &reached)?.is_false();
            self.group = (turn + 1) % groups;
            if has_grown {
                self.opening.get_or_insert(turn);
                for (is_idle, other) in self.is_idle.iter_mut().zip(moves.footprints) {
                    *is_idle &= skips_idle && !other.interacts(&moves.footprints[group]);
                }
                return Ok(true);
            }
            self.is_idle[group] = true;
        }
        let has_grown = skips_idle && !self.step(moves, None, &reached)?.is_false();
        self.is_idle.clear();
        Ok(has_grown)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbolic::fixture::Fixture;

    fn rings(direction: Direction, within: &[i64], seed: i64) -> Vec<Vec<i64>> {
        let fixture = Fixture::graph("");
        let (mut symbolic, cone) = fixture.symbolic();
        let within = fixture.set(&mut symbolic, within);
        let seed = fixture.set(&mut symbolic, &[seed]);
        let mut fixpoint = LeastFixpoint::new(direction, Strategy::BreadthFirst, within, seed);
        while fixpoint.grow(&mut symbolic.moves(cone)).unwrap() {}
        fixpoint.rings.iter().map(|ring| fixture.members(&symbolic, &ring.set)).collect()
    }

    #[test]
    fn each_ring_is_one_step_further() {
        let expected = [vec![1], vec![1, 2], vec![0, 1, 2, 3], vec![0, 1, 2, 3, 4]];
        assert_eq!(rings(Direction::Forward, &[0, 1, 2, 3], 1), expected);
    }

    #[test]
    fn every_step_starts_within_the_given_set() {
        assert_eq!(rings(Direction::Backward, &[1, 2, 7], 3), [vec![3], vec![2, 3], vec![1, 2, 3]]);
    }

    #[test]
    fn chaining_reaches_the_same_set_with_one_image_for_each_group() {
        let fixture = Fixture::new(
            "Model m() { Var { a : Bool; b : Bool; c : Bool; } Init { a := false; b := false; c := false; }
               Transition { true : { a := true; }; a : { b := true; }; true : { c := true; }; } }",
        );
        let (mut symbolic, cone) = fixture.symbolic();
        let [by_breadth, chained] = [Strategy::BreadthFirst, Strategy::Chaining].map(|strategy| {
            let seed = symbolic.initial().unwrap();
            let mut fixpoint =
                LeastFixpoint::new(Direction::Forward, strategy, Bdd::constant(true), seed);
            while fixpoint.grow(&mut symbolic.moves(cone)).unwrap() {}
            fixpoint
        });
        assert_eq!(by_breadth.reached(), chained.reached());
        let groups = Vec::from_iter(chained.rings.iter().map(|ring| ring.group));
        assert_eq!(groups, [None, Some(0), Some(1), Some(2)]);
    }
}
