//! A greatest fixpoint: the states from which a path stays in a set for ever, and meets each of
//! some constraints again and again. This is Emerson and Lei's iteration.

use super::closure::{Closure, Style};
use super::workspace::{Direction, Moves};
use sctl_sets::bdd::{Aborted, Bdd};

/// What a constraint earns with a peel. A detour in vain costs it 1.
const MERIT: usize = 2;
/// A diagram that is this many times smaller than what is left is worth steps of its own.
const SLIGHT: usize = 2;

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
    /// The group that some states last depended on for a step. It is tried first, since it may serve them all.
    last_resort: usize,
    /// A constraint that peels again and again is tried after each other that does. Otherwise the states
    /// that wait for it lag behind the rest, and each later layer comes in many pieces.
    detour: Option<usize>,
    merits: Vec<usize>,
    turn: usize,
    /// The constraints in a row that everything left can reach.
    idle: usize,
}

impl Core {
    pub fn new(whole: Bdd, exempt: Bdd, constraints: Vec<Bdd>) -> Self {
        let peels = vec![Peel { left: whole, refuted: None }];
        let ways = vec![None; constraints.len()];
        let merits = vec![0; constraints.len()];
        Self {
            peels,
            exempt,
            constraints,
            ways,
            is_trimmed: false,
            last_resort: 0,
            detour: None,
            merits,
            turn: 0,
            idle: 0,
        }
    }

    pub fn left(&self) -> &Bdd {
        &self.peels[self.peels.len() - 1].left
    }

    /// The states with a step into the last peel, if that is slight. Only they can have lost their last successor.
    fn suspects(&self, moves: &mut Moves<'_, '_>) -> Result<Option<Bdd>, Aborted> {
        let [.., before, last] = self.peels.as_slice() else { return Ok(None) };
        if !moves.go_forwards || moves.images.groups.len() == 1 {
            return Ok(None);
        }
        let gone = moves.manager.minus(&before.left, &last.left)?;
        let is_slight = SLIGHT * moves.manager.size(&gone) < moves.manager.size(&last.left);
        is_slight.then(|| moves.image(Direction::Backward, None, &gone)).transpose()
    }

    /// The states that need a successor among those left, and have none.
    fn stuck(&mut self, moves: &mut Moves<'_, '_>) -> Result<Bdd, Aborted> {
        let set = self.left().clone();
        let count = moves.images.groups.len();
        let mut stuck = moves.manager.minus(&set, &self.exempt)?;
        let suspects = self.suspects(moves)?;
        let is_narrow = suspects.is_some();
        if let Some(suspects) = suspects {
            stuck = moves.manager.and(&stuck, &suspects)?;
        }
        for group in (self.last_resort..count).chain(0..self.last_resort) {
            if stuck.is_false() {
                break;
            }
            let target = if is_narrow {
                moves
                    .image(Direction::Forward, Some(group), &stuck)
                    .and_then(|after| moves.manager.and(&after, &set))?
            } else {
                set.clone()
            };
            stuck = moves
                .image(Direction::Backward, Some(group), &target)
                .and_then(|leading| moves.manager.minus(&stuck, &leading))?;
            if stuck.is_false() {
                self.last_resort = group;
            }
        }
        Ok(stuck)
    }

    /// Takes some states away. False if the fixpoint is reached.
    pub fn shrink(&mut self, moves: &mut Moves<'_, '_>) -> Result<bool, Aborted> {
        let set = self.left().clone();
        if !self.is_trimmed {
            let stuck = self.stuck(moves)?;
            let left = moves.manager.minus(&set, &stuck)?;
            if left != set {
                self.peels.push(Peel { left, refuted: None });
                self.idle = 0;
                return Ok(true);
            }
            self.is_trimmed = true;
        }
        if let Some(favourite) = self.detour {
            let has_peeled = self.peel(favourite, moves)?;
            self.detour = None;
            if has_peeled {
                self.idle = 0;
                return Ok(true);
            }
            self.merits[favourite] = self.merits[favourite].saturating_sub(1);
        }
        while self.idle < self.constraints.len() && !set.is_false() {
            let turn = self.turn;
            let has_peeled = self.peel(self.turn, moves)?;
            self.turn = (turn + 1) % self.constraints.len();
            self.idle += 1;
            if has_peeled {
                let best = (0..self.merits.len()).max_by_key(|&constraint| self.merits[constraint]);
                let is_worthwhile =
                    |&best: &usize| best != turn && best != self.turn && self.merits[best] > MERIT;
                self.detour = best.filter(is_worthwhile);
                self.idle = 1;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Takes away the states that cannot reach a constraint. False if there are none.
    fn peel(&mut self, constraint: usize, moves: &mut Moves<'_, '_>) -> Result<bool, Aborted> {
        let set = self.left().clone();
        let met = moves.manager.and(&set, &self.constraints[constraint])?;
        let earlier = self.ways[constraint].take_if(|way| way.within != set);
        let way = self.ways[constraint].get_or_insert_with(|| {
            Closure::new(Direction::Backward, Style::Chained, set.clone(), met).after(earlier)
        });
        while *way.reached() != set && way.grow(moves)? {}
        if *way.reached() == set {
            return Ok(false);
        }
        self.peels.push(Peel { left: way.reached().clone(), refuted: Some(constraint) });
        self.is_trimmed = false;
        self.merits[constraint] += MERIT;
        Ok(true)
    }
}
