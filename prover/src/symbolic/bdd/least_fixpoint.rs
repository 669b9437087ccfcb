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
