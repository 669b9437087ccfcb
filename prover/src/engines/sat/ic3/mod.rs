//! IC3, also called property-directed reachability (PDR): finds a path to a target, or an inductive
//! invariant that excludes it.
//!
//! Bradley, "SAT-based model checking without unrolling", VMCAI 2011, in the form of Eén, Mishchenko and
//! Brayton, "Efficient implementation of property directed reachability", FMCAD 2011. Frame `i` has every
//! state that the start reaches in `i` steps or fewer. It is the negation of the cubes that are stored
//! with frame `i` and all later ones.
//!
//! The departures:
//!
//! - It decides `E[hold U target]`, so a step may start only in `hold`.
//! - The frames stay when the start, `hold` or the target shrink.
//! - A reachable state that faults is a target too, since no invariant may contain one.

mod generalisation;

use super::cube::{Cube, negation};
use super::faults::faulty_around;
use super::lifting::{Lifter, lift};
use super::path::{Path, Start};
use super::system::{StepSolver, System, Transition};
use crate::limits::stop::Stop;
use crate::symbolic::sat::solver::{Literal, Time};
use crate::symbolic::state::Point;
use foldhash::HashMap;
use sctl_sets::gates::{Gate, Wire};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use tracing::debug;

pub enum Finding {
    Path(Path),
    /// Cubes, none of which a path ever enters.
    Invariant(Vec<Cube>),
    /// A path leads to a state that faults.
    Fault,
}

/// States that all lead to the target, and must be shown out of reach.
struct ProofObligation {
    cube: Cube,
    /// The step on, and the position of the obligation that it leads into.
    next: Option<(Transition, usize)>,
}

struct Frame {
    active: Literal,
    cubes: Vec<Cube>,
}

/// The question, which may narrow between calls.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Sets {
    start: Wire,
    hold: Wire,
    target: Wire,
}

pub struct Ic3<'m> {
    step: StepSolver<'m>,
    /// The first is the start, and has no cubes.
    frames: Vec<Frame>,
    sets: Sets,
    outer: usize,
    /// The start's conjuncts, in order.
    start_conjuncts: Cube,
    /// They are all leaves.
    start_is_cube: bool,
    obligations: Vec<ProofObligation>,
    /// Frames with positions of obligations: the lowest frame, and there the latest.
    queue: BinaryHeap<(Reverse<usize>, usize)>,
    /// How far the last frame has been cleared: of the target, then of faults, then by pushing cubes.
    stage: Stage,
    /// How often each leaf has been part of a cube.
    activity: HashMap<Wire, u32>,
    lifter: Lifter,
}

#[derive(Clone, Copy)]
enum Stage {
    Target,
    Faults,
    Propagating(usize),
}

fn is_subsumed_by(cube: &[Wire], part: &[Wire]) -> bool {
    let mut rest = cube.iter();
    part.len() <= cube.len()
        && part.iter().all(|wanted| rest.find(|wire| *wire >= wanted) == Some(wanted))
}

impl<'m> Ic3<'m> {
    pub fn new(system: &System<'m>) -> Self {
        let sets = Sets { start: Wire::FALSE, hold: Wire::FALSE, target: Wire::FALSE };
        Self {
            step: system.step_solver(),
            frames: Default::default(),
            sets,
            outer: 0,
            start_conjuncts: Cube::new(),
            start_is_cube: false,
            obligations: Default::default(),
            queue: Default::default(),
            stage: Stage::Target,
            activity: Default::default(),
            lifter: Default::default(),
        }
    }

    /// Turns to another start.
    pub fn reset(&mut self) {
        for frame in self.frames.drain(..) {
            self.step.solver.add(&[!frame.active]);
        }
        self.sets.start = Wire::FALSE;
    }

    pub fn search(
        &mut self,
        system: &System<'_>,
        start: &Start,
        hold: Wire,
        target: Wire,
    ) -> Result<Finding, Stop> {
        let sets = Sets { start: start.set, hold, target };
        if std::mem::replace(&mut self.sets, sets) != sets {
            let mut conjuncts = system.gates().conjuncts(&[start.set]);
            conjuncts.sort_unstable();
            let is_cube =
                conjuncts.iter().all(|&wire| matches!(system.gates().get(wire), Gate::Leaf(_)));
            self.start_conjuncts = conjuncts;
            self.start_is_cube = is_cube;
            self.outer = start.outer;
            self.stage = Stage::Target;
            self.obligations = Vec::new();
            self.queue = BinaryHeap::new();
        }
        while self.frames.len() < 2 {
            self.add_frame();
        }
        loop {
            let top = self.frames.len() - 1;
            if let Some(&(Reverse(level), position)) = self.queue.peek() {
                match self.block_obligation(system, level, position)? {
                    Some(finding) => return Ok(finding),
                    None => continue,
                }
            }
            match self.stage {
                Stage::Target => {
                    self.obligations.clear();
                    self.add_obligation(top, vec![target], None);
                    self.stage = Stage::Faults;
                }
                Stage::Faults => match self.fault(system, top)? {
                    Some(cube) => self.add_obligation(top, cube, None),
                    None => {
                        debug!(
                            frames = self.frames.len(),
                            clauses =
                                self.frames.iter().map(|frame| frame.cubes.len()).sum::<usize>(),
                            obligations = self.obligations.len(),
                            "IC3 has cleared a frame"
                        );
                        self.add_frame();
                        self.stage = Stage::Propagating(1);
                    }
                },
                Stage::Propagating(level) if level == top => self.stage = Stage::Target,
                Stage::Propagating(level) => {
                    if self.propagate(system, level)? {
                        let cubes = self.frames[level..].iter().flat_map(|frame| &frame.cubes);
                        let cubes = Vec::from_iter(cubes.cloned());
                        debug!(frame = level, clauses = cubes.len(), "IC3 has an invariant");
                        return Ok(Finding::Invariant(cubes));
                    }
                    self.stage = Stage::Propagating(level + 1);
                }
            }
        }
    }

    fn add_frame(&mut self) {
        self.frames.push(Frame { active: self.step.solver.fresh(), cubes: Vec::new() });
    }

    fn add_obligation(&mut self, level: usize, cube: Cube, next: Option<(Transition, usize)>) {
        self.queue.push((Reverse(level), self.obligations.len()));
        self.obligations.push(ProofObligation { cube, next });
    }

    /// That the current state is in a frame.
    fn frame(&mut self, system: &System<'_>, level: usize) -> Vec<Literal> {
        match level {
            0 => vec![self.step.solver.literal(system.gates(), Time::NOW, self.sets.start)],
            _ => self.frames[level..].iter().rev().map(|frame| frame.active).collect(),
        }
    }

    /// Whether a state of the frame is in the cube. If so, the solver has it.
    fn meets(&mut self, system: &System<'_>, level: usize, cube: &[Wire]) -> Result<bool, Stop> {
        let assumptions = [
            self.frame(system, level),
            vec![!self.step.stepping],
            self.step.solver.literals(system.gates(), Time::NOW, cube),
        ]
        .concat();
        self.step.solver.solve(&assumptions)
    }

    fn meets_start(&mut self, system: &System<'_>, cube: &[Wire]) -> Result<bool, Stop> {
        if cube.iter().any(|&wire| self.start_conjuncts.binary_search(&!wire).is_ok()) {
            return Ok(false);
        }
        Ok(self.start_is_cube
            && cube.iter().all(|&wire| matches!(system.gates().get(wire), Gate::Leaf(_)))
            || self.meets(system, 0, cube)?)
    }

    /// States of the frame that a path may go on from, and whose successors fault.
    fn fault(&mut self, system: &System<'_>, level: usize) -> Result<Option<Cube>, Stop> {
        let wires = [self.sets.hold, system.faults];
        if system.faults == Wire::FALSE || !self.meets(system, level, &wires)? {
            return Ok(None);
        }
        let point = system.point(&mut self.step.solver, Time::NOW, self.outer);
        faulty_around(system, &mut self.step.solver, &point, &[self.sets.hold]).map(Some)
    }

    /// Works on the first obligation in the queue, and leaves the queue as it was if it is stopped.
    fn block_obligation(
        &mut self,
        system: &System<'_>,
        level: usize,
        position: usize,
    ) -> Result<Option<Finding>, Stop> {
        let cube = self.obligations[position].cube.clone();
        let top = self.frames.len() - 1;
        if self.meets_start(system, &cube)? {
            return self.counterexample(system, position).map(Some);
        }
        let known = (level..=top)
            .rfind(|&level| self.frames[level].cubes.iter().any(|own| is_subsumed_by(&cube, own)));
        let cleared = match known {
            Some(level) => level,
            None => match self.relative_induction(system, level, &cube)? {
                Some(core) => self.generalise(system, level, core)?,
                None => {
                    let solver = &mut self.step.solver;
                    let from = system.point(solver, Time::NOW, self.outer);
                    let transition = system.transition(solver, Time::NOW);
                    let into = lift(
                        system,
                        &Point { here: transition.to.clone(), outer: from.outer.clone() },
                        &cube,
                        |_| false,
                    )?;
                    let before = self
                        .lifter
                        .step(system, &from, &transition, &into, &[self.sets.hold], false)?
                        .cube;
                    self.add_obligation((level - 1).max(1), before, Some((transition, position)));
                    return Ok(None);
                }
            },
        };
        self.queue.pop();
        // Trying it again in a later frame finds paths that are longer than there are frames.
        if cleared < top {
            self.queue.push((Reverse(cleared + 1), position));
        }
        Ok(None)
    }

    fn add_lemma(&mut self, system: &System<'_>, level: usize, cube: Cube) {
        for frame in &mut self.frames[..=level] {
            frame.cubes.retain(|own| !is_subsumed_by(own, &cube));
        }
        let clause = negation(&cube);
        self.step.solver.add_wires(
            system.gates(),
            Time::NOW,
            &clause,
            &[!self.frames[level].active],
        );
        self.frames[level].cubes.push(cube);
    }

    /// Moves on the cubes that stay out of reach for one more step. True if that leaves none.
    fn propagate(&mut self, system: &System<'_>, level: usize) -> Result<bool, Stop> {
        for cube in self.frames[level].cubes.clone() {
            if self.frames[level].cubes.contains(&cube)
                && let Some(core) = self.relative_induction(system, level + 1, &cube)?
            {
                self.add_lemma(system, level + 1, core);
            }
        }
        Ok(self.frames[level].cubes.is_empty())
    }

    /// Whole states through the obligations from one that meets the start.
    fn counterexample(
        &mut self,
        system: &System<'_>,
        mut position: usize,
    ) -> Result<Finding, Stop> {
        let meter = system.meter;
        meter.without_deadline(|| {
            self.meets(system, 0, &self.obligations[position].cube.clone())?;
            let gates = system.gates();
            let StepSolver { solver, stepping } = &mut self.step;
            let mut path = Path::read(system, solver, 0, self.outer);
            while let Some((transition, next)) = &self.obligations[position].next {
                let here = [
                    system.only(&path.points[path.points.len() - 1]),
                    vec![system.relation.steps[transition.step].1],
                ]
                .concat();
                let assumptions = [
                    vec![*stepping],
                    solver.literals(gates, Time::NOW, &here),
                    solver.literals(gates, Time::NEXT, &self.obligations[*next].cube),
                ];
                // An effect that was left out can always be met, unless it faults.
                if !solver.solve(&assumptions.concat())? {
                    return Ok(Finding::Fault);
                }
                path.points.push(system.point(solver, Time::NEXT, self.outer));
                path.transitions.push(system.transition(solver, Time::NOW));
                position = *next;
            }
            self.sets.start = Wire::FALSE;
            Ok(if position == 0 { Finding::Path(path) } else { Finding::Fault })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::sat::fixture::Graph;

    fn search(graph: &mut Graph, avoided: &[i64], target: i64) -> Finding {
        let start = graph.start();
        let hold = !graph.set(avoided);
        let target = graph.set(&[target]);
        Ic3::new(&graph.system).search(&graph.system, &start, hold, target).unwrap()
    }

    #[test]
    fn an_unreachable_target_gives_an_inductive_invariant() {
        let mut graph = Graph::new();
        let Finding::Invariant(cubes) = search(&mut graph, &[], 7) else { panic!("no invariant") };
        graph.assert_excludes(&cubes, 7);
    }

    #[test]
    fn a_reachable_target_gives_a_path() {
        let mut graph = Graph::new();
        let Finding::Path(path) = search(&mut graph, &[1], 5) else { panic!("no path") };
        assert_eq!(graph.vertices(&path), [0, 3, 4, 5]);
    }

    #[test]
    fn no_step_starts_outside_the_first_operand() {
        assert!(matches!(search(&mut Graph::new(), &[4], 5), Finding::Invariant(_)));
    }
}
