//! IC3's questions to its solvers: whether a cube meets the start, whether its negation is inductive
//! relative to a frame, and which cube around a state has the same step.

use super::Ic3;
use crate::engines::sat::cube::Cube;
use crate::engines::sat::tuning;
use crate::limits::stop::Stop;
use sctl_sets::gates::Wire;

impl Ic3<'_> {
    /// The literals that were in lemmas most recently come first, since refutations prefer those.
    pub(super) fn most_active_first(&self, cube: &[Wire]) -> Vec<Wire> {
        let mut order = cube.to_vec();
        order.sort_by(|a, b| self.activity[b.gate()].total_cmp(&self.activity[a.gate()]));
        order
    }

    fn is_apart_from_start(&self, literal: Wire) -> bool {
        self.start_values[literal.gate()] == Some(literal.is_negated())
    }

    pub(super) fn meets_start(&mut self, cube: &[Wire]) -> Result<bool, Stop> {
        if cube.iter().any(|&literal| self.is_apart_from_start(literal)) {
            return Ok(false);
        }
        if self.start_is_cube {
            return Ok(true);
        }
        self.start_solver.narrow();
        self.start_solver.solve(&[&[self.question.start], cube].concat(), None)
    }

    /// If no step from outside the cube in frame `level - 1` enters it, gives the part of it that
    /// the reason needs. Otherwise that frame's solver has such a step.
    pub(super) fn relative_induction(
        &mut self,
        level: usize,
        cube: &[Wire],
    ) -> Result<Option<Cube>, Stop> {
        let order = self.most_active_first(cube);
        let mut assumptions = self.stepping.clone();
        assumptions.extend((level == 1).then_some(self.question.start));
        assumptions.extend(self.encoding.entering(&order));
        let solver = self.frames.solver(level - 1);
        if solver.solve(&assumptions, Some(cube))? {
            return Ok(None);
        }
        let is_needed = |&literal: &Wire| solver.is_needed(self.encoding.next(literal));
        let mut core = Vec::from_iter(order.iter().copied().filter(is_needed));
        if self.meets_start(&core)? {
            match order.iter().find(|&&literal| self.is_apart_from_start(literal)) {
                Some(&apart) => core.push(apart),
                None => core = order,
            }
        }
        core.sort_unstable();
        Ok(Some(core))
    }

    /// Likewise, for a cube that has little in common with the one before.
    pub(super) fn fresh_relative_induction(
        &mut self,
        level: usize,
        cube: &[Wire],
    ) -> Result<Option<Cube>, Stop> {
        self.frames.solver(level - 1).narrow();
        self.relative_induction(level, cube)
    }

    /// A cube of predecessors of `cube`, around the one that the solver of this frame has just found.
    pub(super) fn predecessor(&mut self, level: usize, cube: &[Wire]) -> Result<Cube, Stop> {
        let wires = self.stepping.iter().copied().chain(self.encoding.entering(cube));
        self.lift(level, &Vec::from_iter(wires))
    }

    /// Lifting, by Chockler, Ivrii, Matsliah, Moran and Nevo, FMCAD 2011: the latches of the frame's
    /// solution that suffice, with its inputs, to make all these wires true.
    pub(super) fn lift(&mut self, level: usize, wires: &[Wire]) -> Result<Cube, Stop> {
        let (latches, inputs): (Vec<_>, Vec<_>) =
            self.frames.solver(level).leaves().partition(|&leaf| self.encoding.is_latch(leaf));
        let mut cube = self.most_active_first(&latches);
        self.lifter.narrow();
        for _ in 0..tuning::LIFTING_ROUNDS {
            if self.lifter.solve(&[inputs.as_slice(), &cube].concat(), Some(wires))? {
                return Err(Stop::Internal("a solution does not decide its query"));
            }
            let before = cube.len();
            cube.retain(|&literal| self.lifter.is_needed(literal));
            if cube.len() == before {
                break;
            }
            // In another order, propagation finds other reasons.
            cube.reverse();
        }
        cube.sort_unstable();
        Ok(cube)
    }
}
