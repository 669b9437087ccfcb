//! Emerson and Lei's iteration for fair `EG`: the greatest set of states from which a path stays in
//! the set for ever, and meets each fairness constraint infinitely often.
//!
//! Emerson and Lei, "Efficient model checking in fragments of the propositional mu-calculus", LICS 1986.
//! The departures:
//!
//! - The set shrinks after each constraint, and not once for all of them. So each iterate has one
//!   reason, and the removed states are the layers of a proof of the dual `AF`.
//! - States without a successor are removed first, until none is left, as in the algorithm OWCTY.
//! - A constraint that often removes states is tried out of its turn.

use super::least_fixpoint::{LeastFixpoint, Strategy};
use super::model::{Direction, Moves, log_iteration};
use super::tuning;
use sctl_sets::bdd::{Aborted, Bdd};

/// What is left after some states have been taken away.
#[derive(Clone)]
pub struct Iterate {
    pub remaining: Bdd,
    /// The constraint that they cannot reach. Without one, they had no successor left.
    pub refuted: Option<usize>,
}

#[derive(Clone)]
pub struct EmersonLei {
    /// The first is the set that the iteration starts from.
    pub iterates: Vec<Iterate>,
    /// These states need no successor.
    pub exempt: Bdd,
    pub constraints: Vec<Bdd>,
    /// For each constraint, the latest search for the states that reach it.
    pub searches: Vec<Option<LeastFixpoint>>,
    /// Everything left is exempt or has a successor that is left.
    pub is_trimmed: bool,
    /// The group that some states last depended on for a step. It is tried first, since it may serve them all.
    first_group: usize,
    /// A constraint that often removes states is tried after each other that does. Otherwise the states
    /// that wait for it lag behind the rest, and each later layer comes in many pieces.
    out_of_turn: Option<usize>,
    scores: Vec<usize>,
    turn: usize,
    /// The constraints in a row that everything left can reach.
    idle: usize,
}

impl EmersonLei {
    pub fn new(whole: Bdd, exempt: Bdd, constraints: Vec<Bdd>) -> Self {
        let iterates = vec![Iterate { remaining: whole, refuted: None }];
        let searches = vec![None; constraints.len()];
        let scores = vec![0; constraints.len()];
        Self {
            iterates,
            exempt,
            constraints,
            searches,
            is_trimmed: false,
            first_group: 0,
            out_of_turn: None,
            scores,
            turn: 0,
            idle: 0,
        }
    }

    fn log(&self, moves: &Moves<'_, '_>) {
        log_iteration("Emerson-Lei", self.iterates.len() - 1, moves.manager, self.remaining());
    }

    pub fn remaining(&self) -> &Bdd {
        &self.iterates[self.iterates.len() - 1].remaining
    }

    /// The states with a step into those just removed, if their diagram is small. Only they can have lost their last successor.
    fn predecessors_of_removed(&self, moves: &mut Moves<'_, '_>) -> Result<Option<Bdd>, Aborted> {
        let [.., before, last] = self.iterates.as_slice() else { return Ok(None) };
        if !moves.go_forwards || moves.images.groups.len() == 1 {
            return Ok(None);
        }
        let gone = moves.manager.minus(&before.remaining, &last.remaining)?;
        let is_small = tuning::SMALL_REMOVAL_FACTOR * moves.manager.size(&gone)
            < moves.manager.size(&last.remaining);
        is_small.then(|| moves.image(Direction::Backward, None, &gone)).transpose()
    }

    /// The states that need a successor among those left, and have none.
    fn stuck(&mut self, moves: &mut Moves<'_, '_>) -> Result<Bdd, Aborted> {
        let set = self.remaining().clone();
        let count = moves.images.groups.len();
        let mut stuck = moves.manager.minus(&set, &self.exempt)?;
        if moves.images.is_sum() {
            return moves.images.without_step(moves.manager, &stuck, &set);
        }
        let predecessors_of_removed = self.predecessors_of_removed(moves)?;
        let is_narrow = predecessors_of_removed.is_some();
        if let Some(predecessors_of_removed) = predecessors_of_removed {
            stuck = moves.manager.and(&stuck, &predecessors_of_removed)?;
        }
        for group in (self.first_group..count).chain(0..self.first_group) {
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
                .image_within(Direction::Backward, Some(group), &target, &stuck)
                .and_then(|leading| moves.manager.minus(&stuck, &leading))?;
            if stuck.is_false() {
                self.first_group = group;
            }
        }
        Ok(stuck)
    }

    /// Takes some states away. False if the fixpoint is reached.
    pub fn shrink(&mut self, moves: &mut Moves<'_, '_>) -> Result<bool, Aborted> {
        let set = self.remaining().clone();
        if !self.is_trimmed {
            let stuck = self.stuck(moves)?;
            let remaining = moves.manager.minus(&set, &stuck)?;
            if remaining != set {
                self.iterates.push(Iterate { remaining, refuted: None });
                self.log(moves);
                self.idle = 0;
                return Ok(true);
            }
            self.is_trimmed = true;
        }
        if let Some(constraint) = self.out_of_turn {
            let has_removed = self.remove_unfair(constraint, moves)?;
            self.out_of_turn = None;
            if has_removed {
                self.idle = 0;
                return Ok(true);
            }
            self.scores[constraint] = self.scores[constraint].saturating_sub(1);
        }
        while self.idle < self.constraints.len() && !set.is_false() {
            let turn = self.turn;
            let has_removed = self.remove_unfair(self.turn, moves)?;
            self.turn = (turn + 1) % self.constraints.len();
            self.idle += 1;
            if has_removed {
                let best = (0..self.scores.len()).max_by_key(|&constraint| self.scores[constraint]);
                let is_worthwhile = |&best: &usize| {
                    best != turn && best != self.turn && self.scores[best] > tuning::REMOVAL_SCORE
                };
                self.out_of_turn = best.filter(is_worthwhile);
                self.idle = 1;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Takes away the states that cannot reach a constraint. False if there are none.
    fn remove_unfair(
        &mut self,
        constraint: usize,
        moves: &mut Moves<'_, '_>,
    ) -> Result<bool, Aborted> {
        let set = self.remaining().clone();
        let met = moves.manager.and(&set, &self.constraints[constraint])?;
        let earlier = self.searches[constraint].take_if(|search| search.within != set);
        let search = self.searches[constraint].get_or_insert_with(|| {
            LeastFixpoint::new(Direction::Backward, Strategy::Chaining, set.clone(), met)
                .after(earlier)
        });
        while *search.reached() != set && search.grow(moves)? {}
        if *search.reached() == set {
            return Ok(false);
        }
        self.iterates
            .push(Iterate { remaining: search.reached().clone(), refuted: Some(constraint) });
        self.log(moves);
        self.is_trimmed = false;
        self.scores[constraint] += tuning::REMOVAL_SCORE;
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbolic::fixture::Fixture;

    /// The fixpoint, and the reason for each iterate after the first.
    fn fair_states(within: &[i64], constraints: &[&[i64]]) -> (Vec<i64>, Vec<Option<usize>>) {
        let fixture = Fixture::graph("");
        let (mut symbolic, cone) = fixture.symbolic();
        let within = fixture.set(&mut symbolic, within);
        let constraints = constraints.iter().map(|own| fixture.set(&mut symbolic, own)).collect();
        let mut iteration = EmersonLei::new(within, Bdd::constant(false), constraints);
        while iteration.shrink(&mut symbolic.moves(cone)).unwrap() {}
        let reasons = iteration.iterates[1..].iter().map(|iterate| iterate.refuted).collect();
        (fixture.members(&symbolic, iteration.remaining()), reasons)
    }

    const ALL: &[i64] = &[0, 1, 2, 3, 4, 5, 6, 7];

    #[test]
    fn without_constraints_only_the_ends_of_paths_go() {
        assert_eq!(fair_states(&[0, 1, 2, 3, 4], &[]), (vec![0, 1, 2], vec![None, None]));
    }

    #[test]
    fn states_that_cannot_reach_a_constraint_go() {
        assert_eq!(fair_states(ALL, &[&[0, 4], &[1]]), (vec![0, 1, 2, 6, 7], vec![Some(1)]));
    }

    #[test]
    fn one_loop_must_meet_all_constraints() {
        assert!(fair_states(ALL, &[&[1], &[5]]).0.is_empty());
        assert!(fair_states(ALL, &[&[3]]).0.is_empty());
    }
}
