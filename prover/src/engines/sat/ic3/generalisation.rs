//! IC3's inductive generalisation (MIC): makes a blocked cube smaller, so that its clause excludes more.
//!
//! Literals are dropped one at a time, the least active first, as long as Bradley's `down` finds a part of
//! the rest whose negation is inductive relative to the frame before. Three refinements:
//!
//! - A counterexample to generalisation (CTG) is blocked, if that is easy, before it costs literals:
//!   Hassan, Bradley and Somenzi, "Better generalization in IC3", FMCAD 2013.
//! - The effort on those grows with the number of attempts that an obligation has taken: Su, Yang and Ci,
//!   "Extended CTG generalization and dynamic adjustment of generalization strategies in IC3", 2025.
//! - The literals of a lemma that excludes the cube one frame earlier go last: Xia, Becchi, Cimatti, Griggio,
//!   Li and Pu, "Searching for i-good lemmas to accelerate safety model checking", CAV 2023.

use super::Ic3;
use super::frames::Lemma;
use crate::engines::sat::cube::Cube;
use crate::engines::sat::tuning;
use crate::limits::stop::Stop;
use sctl_sets::gates::Wire;

/// How much goes into blocking counterexamples to generalisation.
#[derive(Clone, Copy, Default)]
pub struct CtgEffort {
    /// How many are blocked in a row, for one attempt to drop a literal.
    counterexamples: usize,
    /// How many cubes may be tried for each, with its predecessors.
    cubes: usize,
}

impl CtgEffort {
    /// For the predecessor of an obligation that has had so many.
    pub fn after(attempts: usize) -> Self {
        let [plain, extended] = tuning::CTG_ATTEMPTS;
        if attempts < plain {
            Self::default()
        } else if attempts < extended {
            Self { counterexamples: 2 + (attempts - plain) / plain, cubes: 1 }
        } else {
            Self { counterexamples: 5, cubes: 5 + (attempts - extended + 1).ilog2() as usize }
        }
    }
}

impl Ic3<'_> {
    /// Drops literals from a blocked cube, and adds its negation to the latest frame that can have it. Gives that frame.
    pub(super) fn generalise(
        &mut self,
        mut level: usize,
        cube: Cube,
        effort: CtgEffort,
    ) -> Result<usize, Stop> {
        let mut cube = self.minimal_inductive_clause(level, cube, effort)?;
        while level < self.frames.last()
            && let Some(core) = self.fresh_relative_induction(level + 1, &cube)?
        {
            cube = core;
            level += 1;
        }
        self.bump(&cube);
        self.frames.add_lemma(level, Lemma::new(cube));
        Ok(level)
    }

    fn bump(&mut self, cube: &[Wire]) {
        for literal in cube {
            self.activity[literal.gate()] += self.increment;
        }
        self.increment /= tuning::LATCH_DECAY;
        if self.increment > f64::from(f32::MAX) {
            self.activity.iter_mut().for_each(|activity| *activity /= self.increment);
            self.increment = 1.0;
        }
    }

    fn minimal_inductive_clause(
        &mut self,
        level: usize,
        mut cube: Cube,
        effort: CtgEffort,
    ) -> Result<Cube, Stop> {
        let mut order = self.most_active_first(&cube);
        order.reverse();
        if let Some(parent) = self.frames.subsuming(level - 1, &Lemma::new(cube.clone())) {
            order.sort_by_key(|literal| parent.cube.contains(literal));
        }
        let mut required = Vec::new();
        self.frames.solver(level - 1).narrow();
        for literal in order {
            let Ok(position) = cube.binary_search(&literal) else { continue };
            let mut smaller = cube.clone();
            smaller.remove(position);
            match self.down(level, smaller, &required, effort)? {
                Some(core) => {
                    cube = core;
                    self.frames.solver(level - 1).narrow();
                }
                None => required.push(literal),
            }
        }
        Ok(cube)
    }

    /// A part of the cube whose negation is inductive. It gives up rather than drop a `required` literal.
    fn down(
        &mut self,
        level: usize,
        mut cube: Cube,
        required: &[Wire],
        effort: CtgEffort,
    ) -> Result<Option<Cube>, Stop> {
        let mut blocked = 0;
        while !self.meets_start(&cube)? {
            if let Some(core) = self.relative_induction(level, &cube)? {
                return Ok(Some(core));
            }
            let solver = self.frames.solver(level - 1);
            let (shared, lost): (Cube, Cube) =
                cube.iter().partition(|&&literal| solver.value(literal) == Some(true));
            if blocked < effort.counterexamples && level > 1 {
                let counterexample = self.predecessor(level - 1, &cube)?;
                if self.block_briefly(level - 1, &counterexample, &mut effort.cubes.clone())? {
                    blocked += 1;
                    continue;
                }
            }
            if lost.iter().any(|literal| required.contains(literal)) {
                break;
            }
            blocked = 0;
            cube = shared;
        }
        Ok(None)
    }

    /// Blocks a cube and the predecessors that stand in the way, unless those are more than are `left`.
    fn block_briefly(&mut self, level: usize, cube: &Cube, left: &mut usize) -> Result<bool, Stop> {
        if level == 0 || *left == 0 || self.meets_start(cube)? {
            return Ok(false);
        }
        *left -= 1;
        loop {
            if let Some(core) = self.fresh_relative_induction(level, cube)? {
                self.generalise(level, core, CtgEffort::default())?;
                return Ok(true);
            }
            if *left == 0 {
                return Ok(false);
            }
            let before = self.predecessor(level - 1, cube)?;
            if !self.block_briefly(level - 1, &before, left)? {
                return Ok(false);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::sat::fixture::system;
    use crate::engines::sat::path::Start;
    use crate::symbolic::fixture::Fixture;

    /// `a` stays false by itself, whatever `b` and `c` are.
    #[test]
    fn keeps_only_the_literals_that_induction_needs() {
        let fixture = Fixture::new(
            "MODULE main VAR a : boolean; b : boolean; c : boolean; INIT !a & !b & !c
             ASSIGN next(a) := a & c; next(b) := a | b; INVARSPEC !(a & b & c)",
        );
        let mut system = system(&fixture);
        let encoding = crate::engines::sat::encoding::Encoding::new(&mut system, &[]).unwrap();
        let [a, b, c] = [0, 1, 2].map(|bit| encoding.import(&system, system.leaves[0][bit]));
        let start = Start { set: system.circuit.initial.holds, outer: 0 };
        let mut ic3 = Ic3::new(&system, encoding.into());
        ic3.pose(&system, &start, Wire::TRUE, Wire::FALSE);
        let level = ic3.generalise(1, vec![a, !b, c], CtgEffort::default()).unwrap();
        assert_eq!(ic3.frames.lemmas(level)[0].cube, [a]);
    }
}
