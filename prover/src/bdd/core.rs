//! A greatest fixpoint: the states from which a path stays in a set for ever, and meets each of
//! some constraints again and again. This is Emerson and Lei's iteration.

use super::closure::{Closure, Style};
use super::workspace::{Direction, Moves};
use sctl_sets::bdd::{Bdd, Stopped};

/// What is left after some states have been taken away.
#[derive(Clone)]
pub struct Peel {
    pub left: Bdd,
    /// The constraint that they cannot reach. Without one, they had no successor left.
    pub refuted: Option<usize>,
}

#[derive(Clone)]
pub struct Core {
    /// The whole set comes first.
    pub peels: Vec<Peel>,
    /// These states need no successor.
    pub exempt: Bdd,
    pub constraints: Vec<Bdd>,
    /// For each constraint, the latest search for the ways to it.
    pub ways: Vec<Option<Closure>>,
    /// Everything left is exempt or has a successor that is left.
    pub is_trimmed: bool,
    turn: usize,
    /// The constraints in a row that everything left can reach.
    idle: usize,
}

impl Core {
    pub fn new(whole: Bdd, exempt: Bdd, constraints: Vec<Bdd>) -> Self {
        let (peels, ways) =
            (vec![Peel { left: whole, refuted: None }], vec![None; constraints.len()]);
        Self { peels, exempt, constraints, ways, is_trimmed: false, turn: 0, idle: 0 }
    }

    pub fn left(&self) -> &Bdd {
        &self.peels[self.peels.len() - 1].left
    }

    /// Takes some states away. False if the fixpoint is reached.
    pub fn shrink(&mut self, moves: &mut Moves<'_, '_>) -> Result<bool, Stopped> {
        let set = self.left().clone();
        if !self.is_trimmed {
            let stuck = moves
                .manager
                .minus(&set, &self.exempt)
                .and_then(|needing| moves.images.without_step(moves.manager, needing, &set))?;
            let left = moves.manager.minus(&set, &stuck)?;
            if left != set {
                self.peels.push(Peel { left, refuted: None });
                self.idle = 0;
                return Ok(true);
            }
            self.is_trimmed = true;
        }
        while self.idle < self.constraints.len() && !set.is_false() {
            let (turn, met) = (self.turn, moves.manager.and(&set, &self.constraints[self.turn])?);
            self.ways[turn].take_if(|way| way.within != set);
            let way = self.ways[turn].get_or_insert_with(|| {
                Closure::new(Direction::Backward, Style::Chained, set.clone(), met)
            });
            while *way.reached() != set && way.grow(moves)? {}
            (self.turn, self.idle) = ((turn + 1) % self.constraints.len(), self.idle + 1);
            if *way.reached() != set {
                self.peels.push(Peel { left: way.reached().clone(), refuted: Some(turn) });
                (self.is_trimmed, self.idle) = (false, 1);
                return Ok(true);
            }
        }
        Ok(false)
    }
}
