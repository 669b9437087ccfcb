//! A least fixpoint, one ring at a time: all that leads to a set, or that it leads to.

use super::workspace::{Direction, Moves};
use sctl_sets::bdd::{Aborted, Bdd};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Each ring is one step of any move, so paths through the rings are shortest.
    Breadth,
    /// Each group of moves goes on from what the one before has just found. Where processes take
    /// turns, that needs far fewer rounds, and its sets are much more regular.
    Chained,
}

/// All that has been found up to some point, and the group that added the last of it.
#[derive(Clone)]
pub struct Ring {
    pub set: Bdd,
    pub group: Option<usize>,
}

#[derive(Clone)]
pub struct Closure {
    pub direction: Direction,
    pub style: Style,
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
}

impl Closure {
    pub fn new(direction: Direction, style: Style, within: Bdd, seed: Bdd) -> Self {
        let rings = vec![Ring { set: seed.clone(), group: None }];
        Self {
            direction,
            style,
            within,
            frontier: seed.clone(),
            seed,
            rings,
            keeps_rings: true,
            group: 0,
            opening: None,
            idle: 0,
        }
    }

    /// Starts with the group that gave an earlier closure its first ring. That often makes the only ring here.
    pub fn after(mut self, earlier: Option<Self>) -> Self {
        self.group = earlier.map_or(0, |earlier| earlier.opening.unwrap_or(earlier.group));
        self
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
        let groups = if self.style == Style::Chained { moves.images.groups.len() } else { 1 };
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
            self.rings.truncate(if self.keeps_rings { usize::MAX } else { 0 });
            self.rings.push(Ring { set, group });
            self.idle = 0;
            self.group = (self.group + 1) % groups;
            return Ok(true);
        }
        self.frontier = self.reached().clone();
        Ok(false)
    }
}
