//! Reachability as a least fixpoint: all states that lead to a set, or that it leads to. The iterates
//! are the *onion rings*, from which paths and proofs are read.
//!
//! Breadth-first iteration is that of Burch et al. (see [`super::ctl`]). Chaining is from Roig,
//! Cortadella and Pastor, "Verification of asynchronous circuits by BDD-based model checking of Petri
//! nets", 1995. Here it works in both directions, and a call adds one ring, so that it can be resumed.

use super::model::{Direction, Moves, log_iteration};
use sctl_sets::bdd::{Aborted, Bdd};
use tracing::debug;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// Each ring is one step of any move, so paths through the rings are shortest.
    BreadthFirst,
    /// Each group of moves goes on from what the one before has just found. Where processes take
    /// turns, that needs far fewer rounds, and its sets are much more regular.
    Chaining,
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
    /// The images in a row that have added nothing.
    idle: usize,
    /// The rings that were added so far.
    iterations: usize,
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
            idle: 0,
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
            if self.strategy == Strategy::Chaining { moves.images.groups.len() } else { 1 };
        while self.idle < groups {
            let reached = self.reached().clone();
            let group = (groups > 1).then_some(self.group);
            // People write moves in the order in which they happen.
            let group = group.map(|own| {
                if self.direction == Direction::Forward { own } else { groups - 1 - own }
            });
            let from = if groups > 1 { &reached } else { &self.frontier };
            let image = match self.direction {
                Direction::Forward => moves
                    .manager
                    .and(from, &self.within)
                    .and_then(|from| moves.image(self.direction, group, &from)),
                Direction::Backward => moves
                    .image(self.direction, group, from)
                    .and_then(|image| moves.manager.and(&image, &self.within)),
            }?;
            let set = moves.manager.or(&reached, &image)?;
            if set == reached {
                self.idle += 1;
                self.group = (self.group + 1) % groups;
                continue;
            }
            if groups == 1 {
                let new = moves.manager.minus(&image, &reached)?;
                self.frontier = if moves.manager.size(&new) < moves.manager.size(&set) {
                    new
                } else {
                    set.clone()
                };
            }
            self.opening.get_or_insert(self.group);
            self.iterations += 1;
            log_iteration(self.name(), self.iterations, moves.manager, &set);
            if !self.keeps_rings {
                self.rings.clear();
            }
            self.rings.push(Ring { set, group });
            self.idle = 0;
            self.group = (self.group + 1) % groups;
            return Ok(true);
        }
        self.frontier = self.reached().clone();
        debug!(
            iterations = self.iterations,
            nodes = moves.manager.size(&self.frontier),
            "{} has converged",
            self.name()
        );
        Ok(false)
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
