//! IC3's inductive generalisation (MIC): makes a blocked cube smaller, so that its clause excludes more.
//!
//! Literals are dropped one at a time, the least active first, as long as the clause stays inductive
//! relative to the frame before. Each success also drops what the unsatisfiable core leaves out.
//! Bradley's `down` and counterexamples to generalisation are not used.

use super::Ic3;
use crate::engines::sat::cube::Cube;
use crate::engines::sat::system::{StepSolver, System};
use crate::engines::sat::tuning;
use crate::limits::stop::Stop;
use crate::symbolic::sat::solver::Time;
use sctl_sets::gates::Wire;
use std::cmp::Reverse;

impl Ic3<'_> {
    /// If no step from outside the cube in frame `level - 1` enters it, gives the part of it that
    /// the reason needs. Otherwise the solver has such a step.
    pub(super) fn relative_induction(
        &mut self,
        system: &System<'_>,
        level: usize,
        cube: &[Wire],
    ) -> Result<Option<Cube>, Stop> {
        let mut assumptions = self.frame(system, level - 1);
        let mut order = cube.to_vec();
        order.sort_by_key(|wire| Reverse(self.activity.get(&wire.plain()).copied().unwrap_or(0)));
        let gates = system.gates();
        let StepSolver { solver, stepping } = &mut self.step;
        let next = solver.literals(gates, Time::NEXT, &order);
        let outside =
            cube.iter().map(|&wire| solver.literal(gates, Time::NOW, !wire)).collect::<Vec<_>>();
        assumptions.extend(
            [*stepping, solver.literal(gates, Time::NOW, self.sets.hold)].iter().chain(&next),
        );
        if solver.solve_with(&assumptions, Some(&outside))? {
            return Ok(None);
        }
        let mut core: Cube = order
            .iter()
            .zip(next)
            .filter(|(_, literal)| solver.is_needed(*literal))
            .map(|(&wire, _)| wire)
            .collect();
        if self.meets_start(system, &core)? {
            match order.iter().find(|&&wire| self.start_conjuncts.binary_search(&!wire).is_ok()) {
                Some(&apart) => core.push(apart),
                None => core = order,
            }
        }
        core.sort_unstable();
        Ok(Some(core))
    }

    /// Drops literals from a blocked cube, and adds its negation to the latest frame that can have it. Gives that frame.
    pub(super) fn generalise(
        &mut self,
        system: &System<'_>,
        mut level: usize,
        mut cube: Cube,
    ) -> Result<usize, Stop> {
        let mut order = cube.clone();
        let mut failures = 0;
        order.sort_by_key(|wire| self.activity.get(&wire.plain()).copied().unwrap_or(0));
        for wire in order {
            let smaller: Cube = cube.iter().copied().filter(|&own| own != wire).collect();
            if smaller.len() == cube.len() || self.meets_start(system, &smaller)? {
                continue;
            }
            match self.relative_induction(system, level, &smaller)? {
                Some(core) => (cube, failures) = (core, 0),
                None if failures == tuning::GENERALISATION_FAILURES => break,
                None => failures += 1,
            }
        }
        while level + 1 < self.frames.len()
            && let Some(core) = self.relative_induction(system, level + 1, &cube)?
        {
            cube = core;
            level += 1;
        }
        for wire in &cube {
            *self.activity.entry(wire.plain()).or_default() += 1;
        }
        self.add_lemma(system, level, cube);
        Ok(level)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::sat::fixture::system;
    use crate::engines::sat::path::Start;
    use crate::symbolic::fixture::Fixture;
    use sctl_sets::gates::{Leaf, Slot};

    /// `a` stays false by itself, whatever `b` and `c` are.
    #[test]
    fn keeps_only_the_literals_that_induction_needs() {
        let fixture = Fixture::new(
            "MODULE main VAR a : boolean; b : boolean; c : boolean; INIT !a & !b & !c
             ASSIGN next(a) := a & c; next(b) := a | b; INVARSPEC !(a & b & c)",
        );
        let mut system = system(&fixture);
        let [a, b, c] =
            [0, 1, 2].map(|bit| system.circuit.gates.leaf(Leaf::Bit(Slot::Current, bit)));
        let start = Start { set: system.circuit.initial.holds, outer: 0 };
        let mut ic3 = Ic3::new(&system);
        // This sets up the frames, and has nothing to block.
        ic3.search(&system, &start, Wire::TRUE, Wire::FALSE).unwrap();
        let mut cube = vec![a, !b, c];
        cube.sort_unstable();
        let level = ic3.generalise(&system, 1, cube).unwrap();
        assert_eq!(level, ic3.frames.len() - 1);
        assert!(ic3.frames[level].cubes.contains(&vec![a]));
    }
}
