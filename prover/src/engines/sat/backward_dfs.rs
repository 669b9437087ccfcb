//! Depth-first search backwards over cubes, which shows that a target is out of reach.
//!
//! It follows every move into the target, until each pre-image is empty or was seen before. On its
//! return, a cube keeps only the literals that those conflicts need. The cubes that are left are an
//! inductive invariant like IC3's, but there are no frames and no solver: pre-images come from
//! [`super::cube_preimage`]. It suits a target with many literals, among moves that only copy bits.
//! It follows no one paper.

use super::cube::{Cube, negation};
use super::cube_preimage::{CubePreImage, Entries, as_cube};
use super::lifting::lift;
use super::system::System;
use super::tuning;
use crate::limits::meter::Work;
use crate::limits::stop::Stop;
use crate::symbolic::sat::solver::{SatSolver, Time};
use crate::symbolic::state::Point;
use fixedbitset::FixedBitSet;
use sctl_core::Numbered;
use sctl_sets::gates::Wire;

/// A cube from which the target can be reached.
struct Level {
    cube: Cube,
    /// The part of it that is to become a lemma.
    needed: Numbered<Wire>,
    /// The steps into that part which have yet to be dealt with.
    open: Entries,
}

pub struct BackwardDfs<'m> {
    /// The question: from this cube of one state, with these sets for the two operands.
    start: Cube,
    operands: [Wire; 2],
    /// It finds the parts of the target that no lemma has yet.
    solver: SatSolver<'m>,
    levels: Vec<Level>,
    /// Cubes that no step enters, except from each other or from a level.
    lemmas: Vec<Vec<Wire>>,
    is_hopeless: bool,
}

/// What a step into a cube needs, as [`CubePreImage::demands`] gives it, in order.
struct Demands(Vec<(Wire, Option<Wire>)>);

impl Demands {
    /// The fewest literals of the cube, beyond those that are needed already, that rule the step out.
    fn contradiction(
        &self,
        level: &Level,
        is_kept: impl Fn(Wire) -> bool,
    ) -> Option<[Option<Wire>; 2]> {
        let opposed = |&(wire, origin): &(Wire, Option<Wire>)| match self.origin(!wire) {
            _ if wire == Wire::FALSE => Some([origin, None]),
            Some(other) => Some([origin, other]),
            None => (level.cube.binary_search(&!wire).is_ok() && is_kept(wire))
                .then_some([origin, Some(!wire)]),
        };
        let cost = |pair: &[Option<Wire>; 2]| {
            pair.iter().flatten().filter(|&literal| !level.needed.contains(literal)).count()
        };
        self.0.iter().filter_map(opposed).min_by_key(cost)
    }

    /// If the wire is demanded, the literal that it is demanded for.
    fn origin(&self, wire: Wire) -> Option<Option<Wire>> {
        self.0
            .get(self.0.partition_point(|(own, _)| *own < wire))
            .filter(|(own, _)| *own == wire)
            .map(|(_, origin)| *origin)
    }
}

impl Level {
    fn need(&mut self, pre_images: &CubePreImage, literals: impl IntoIterator<Item = Wire>) {
        for literal in literals.into_iter().filter(|&literal| self.needed.insert(literal)) {
            pre_images.narrow(&mut self.open, literal);
        }
    }
}

fn index(wire: Wire) -> usize {
    2 * wire.gate() + usize::from(wire.is_negated())
}

impl<'m> BackwardDfs<'m> {
    pub fn new(system: &System<'m>, start: &Point, operands: [Wire; 2]) -> Self {
        Self {
            start: system.only(start),
            operands,
            solver: system.solver(),
            levels: Vec::new(),
            lemmas: Vec::new(),
            is_hopeless: false,
        }
    }

    pub fn is_for(&self, system: &System<'_>, start: &Point, operands: [Wire; 2]) -> bool {
        self.operands == operands && self.start == system.only(start)
    }

    pub fn is_hopeless(&self) -> bool {
        self.is_hopeless
    }

    /// Cubes that include the target and not the start, and that no step enters. `None` if it gives up.
    pub fn search(&mut self, system: &System<'_>, outer: usize) -> Result<Option<Vec<Cube>>, Stop> {
        let [hold, target] = self.operands;
        let gates = system.gates();
        // Any other set for the first operand is taken as all states.
        let hold = as_cube(gates, &[hold]).unwrap_or_default();
        while let Some(pre_images) = system.pre_images.as_ref().filter(|_| !self.is_hopeless) {
            if !self.levels.is_empty() {
                system.meter.spend(self.advance(pre_images, &hold))?;
                continue;
            }
            if let Some(lemma) = self.lemmas.last() {
                self.solver.add_wires(gates, Time::NOW, &negation(lemma), &[]);
            }
            let inside = self.solver.literal(gates, Time::NOW, target);
            if !self.solver.solve(&[inside])? {
                for lemma in &mut self.lemmas {
                    lemma.sort_unstable();
                }
                return Ok(Some(std::mem::take(&mut self.lemmas)));
            }
            let point = system.point(&mut self.solver, Time::NOW, outer);
            self.enter(pre_images, lift(system, &point, &[target], |_| false)?);
        }
        self.is_hopeless = true;
        Ok(None)
    }

    fn enter(&mut self, pre_images: &CubePreImage, cube: Cube) {
        self.is_hopeless = self.levels.len() == tuning::DEEPEST_DFS
            || cube.iter().all(|wire| self.start.binary_search(wire).is_ok());
        self.levels.push(Level { cube, needed: Numbered::default(), open: pre_images.entries() });
    }

    /// Deals with one step into the last level, or ends that level.
    fn advance(&mut self, pre_images: &CubePreImage, hold: &[Wire]) -> Work {
        let last = self.levels.len() - 1;
        let level = &mut self.levels[last];
        let Some(step) = level.open.steps().next() else {
            let is_apart = |wire: &&Wire| self.start.binary_search(wire).is_err();
            match level.needed.iter().find(is_apart) {
                Some(_) => self
                    .lemmas
                    .extend(self.levels.pop().map(|level| level.needed.into_iter().collect())),
                None => level.need(pre_images, level.cube.iter().find(is_apart).copied()),
            }
            return tuning::DFS_STEP_WORK;
        };
        let mut demands = Demands(pre_images.demands(step, &level.cube));
        demands.0.extend(hold.iter().map(|&wire| (wire, None)));
        demands.0.sort_unstable();
        let mut work = tuning::DFS_STEP_WORK + tuning::DFS_LITERAL_WORK * demands.0.len() as Work;
        let literals = match demands.contradiction(level, |wire| !pre_images.writes(step, wire)) {
            Some(pair) => pair.into_iter().flatten().collect(),
            None => {
                let before = pre_images.before(step, &level.cube, hold).unwrap_or_default();
                work += tuning::DFS_LITERAL_WORK * before.len() as Work
                    + tuning::DFS_LEMMA_WORK * self.lemmas.len() as Work;
                let Some(lemma) = self.lemma_around(&before) else {
                    self.enter(pre_images, before);
                    return work;
                };
                Vec::from_iter(
                    lemma.iter().filter_map(|&wire| demands.origin(wire).unwrap_or(Some(wire))),
                )
            }
        };
        self.levels[last].open.exclude(step);
        self.levels[last].need(pre_images, literals);
        work
    }

    /// A lemma that includes the cube, or a level, whose lemma will.
    fn lemma_around(&mut self, cube: &Cube) -> Option<&Vec<Wire>> {
        let members: FixedBitSet = cube.iter().map(|&wire| index(wire)).collect();
        let has = |wire: &Wire| members.contains(index(*wire));
        // The literal that has told a lemma apart is tried first the next time.
        let includes = |lemma: &mut Vec<Wire>| {
            lemma
                .iter()
                .position(|wire| !has(wire))
                .map(|position| lemma.swap(0, position))
                .is_none()
        };
        let found =
            self.lemmas.iter_mut().rposition(includes).map(|position| &self.lemmas[position]);
        found
            .or_else(|| self.levels.iter().map(|level| &level.cube).find(|own| own.iter().all(has)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::sat::fixture::Graph;

    fn search(graph: &mut Graph, target: i64) -> Option<Vec<Cube>> {
        let operands = [Wire::TRUE, graph.set(&[target])];
        BackwardDfs::new(&graph.system, &graph.point(0), operands).search(&graph.system, 0).unwrap()
    }

    #[test]
    fn an_unreachable_target_gives_an_inductive_invariant() {
        let mut graph = Graph::new();
        let cubes = search(&mut graph, 7).unwrap();
        graph.assert_excludes(&cubes, 7);
    }

    #[test]
    fn it_gives_up_at_the_start() {
        assert_eq!(search(&mut Graph::new(), 5), None);
    }
}
