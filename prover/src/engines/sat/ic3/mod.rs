//! IC3, also called property-directed reachability (PDR): finds a path to a target, or an inductive
//! invariant that excludes it.
//!
//! Bradley, "SAT-based model checking without unrolling", VMCAI 2011, in the form of Eén, Mishchenko and
//! Brayton, "Efficient implementation of property directed reachability", FMCAD 2011. The departures:
//!
//! - It decides `E[hold U target]`, so a step may start only in `hold`.
//! - The frames stay when the start, `hold` or the target shrink.
//! - A reachable state that faults is a target too, since no invariant may contain one.
//!
//! All wires in this folder are those of the [`Encoding`], unless they come from the caller or go back.

mod frames;
mod generalisation;
mod queries;

use super::cube::Cube;
use super::domain_solver::DomainSolver;
use super::encoding::Encoding;
use super::path::{Path, Start};
use super::system::{StepSolver, System};
use crate::limits::stop::Stop;
use crate::symbolic::sat::solver::Time;
use frames::{Frames, Lemma};
use generalisation::CtgEffort;
use sctl_sets::gates::Wire;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;
use tracing::debug;

pub enum Finding {
    Path(Path),
    /// Cubes, none of which a path ever enters. Their negations are inductive within the encoding's invariant.
    Invariant(Vec<Cube>),
    /// A path leads to a state that faults.
    Fault,
}

/// States that must be shown out of reach.
struct ProofObligation {
    cube: Lemma,
    reason: Reason,
    /// The steps from here to the target.
    depth: usize,
    /// How often it has turned out to have a predecessor, with less weight for earlier frames.
    attempts: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reason {
    Target,
    Fault,
    /// Each state has a step into the obligation at this position.
    Precedes(usize),
}

/// An obligation in the queue. The greatest comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Task {
    level: Reverse<usize>,
    depth: usize,
    obligation: usize,
}

/// It may narrow between calls.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Question {
    start: Wire,
    hold: Wire,
    target: Wire,
}

pub struct Ic3<'m> {
    encoding: Rc<Encoding>,
    frames: Frames<'m>,
    start_solver: DomainSolver<'m>,
    lifter: DomainSolver<'m>,
    /// For the whole states of a counterexample.
    step_solver: Option<StepSolver<'m>>,
    question: Question,
    /// What every step must meet.
    stepping: Vec<Wire>,
    /// By the gate of each latch: its value throughout the start, if that is one of the start's conjuncts.
    start_values: Vec<Option<bool>>,
    /// The start has no other conjuncts.
    start_is_cube: bool,
    obligations: Vec<ProofObligation>,
    queue: BinaryHeap<Task>,
    /// While lemmas are being pushed, the frame whose turn it is.
    propagating: Option<usize>,
    /// By the gate of each latch: how often and how lately it has been in a lemma.
    activity: Vec<f64>,
    increment: f64,
}

impl<'m> Ic3<'m> {
    pub fn new(system: &System<'m>, encoding: Rc<Encoding>) -> Self {
        Self {
            frames: Frames::new(encoding.clone(), system.meter),
            start_solver: encoding.solver(system.meter),
            lifter: encoding.solver(system.meter),
            step_solver: None,
            question: Question { start: Wire::FALSE, hold: Wire::FALSE, target: Wire::FALSE },
            stepping: vec![Wire::FALSE],
            start_values: vec![None; encoding.latch_bound()],
            start_is_cube: false,
            obligations: Vec::new(),
            queue: BinaryHeap::new(),
            propagating: None,
            activity: vec![0.0; encoding.latch_bound()],
            increment: 1.0,
            encoding,
        }
    }

    /// Turns to another start.
    pub fn reset(&mut self, system: &System<'m>) {
        self.frames = Frames::new(self.encoding.clone(), system.meter);
        self.drop_obligations();
    }

    fn drop_obligations(&mut self) {
        self.obligations.clear();
        self.queue.clear();
        self.propagating = None;
    }

    fn pose(&mut self, system: &System<'_>, start: &Start, hold: Wire, target: Wire) {
        let start = self.encoding.import_start(system, start.set);
        let [hold, target] = [hold, target].map(|wire| self.encoding.import(system, wire));
        let question = Question { start, hold, target };
        if std::mem::replace(&mut self.question, question) == question {
            return;
        }
        self.start_values.fill(None);
        self.start_is_cube = true;
        for wire in self.encoding.conjuncts(start) {
            if self.encoding.is_latch(wire) && self.start_values[wire.gate()].is_none() {
                self.start_values[wire.gate()] = Some(!wire.is_negated());
            } else {
                self.start_is_cube = false;
            }
        }
        self.stepping = vec![self.encoding.guard, hold];
        self.stepping.retain(|&wire| wire != Wire::TRUE);
        self.frames.first_changed = 1;
        self.drop_obligations();
    }

    pub fn search(
        &mut self,
        system: &System<'m>,
        start: &Start,
        hold: Wire,
        target: Wire,
    ) -> Result<Finding, Stop> {
        self.pose(system, start, hold, target);
        loop {
            system.meter.spend(self.frames.take_work())?;
            let task = self.queue.peek().filter(|task| task.level.0 <= self.frames.last());
            if let Some(level) = self.propagating {
                if self.propagate(level)? {
                    return Ok(self.invariant(level));
                }
            } else if let Some(&task) = task {
                if !self.block_obligation(task)? {
                    let path = || self.counterexample(system, start, task.obligation);
                    return system.meter.without_deadline(path);
                }
            } else if !self.find_obligation()? {
                debug!(
                    frames = self.frames.last(),
                    clauses = self.frames.lemmas_from(1).count(),
                    obligations = self.obligations.len(),
                    "IC3 has cleared a frame"
                );
                self.propagating = Some(self.frames.first_changed.min(self.frames.last()));
                self.frames.add_frame();
            }
        }
    }

    fn invariant(&self, level: usize) -> Finding {
        let cubes = self.frames.lemmas_from(level).map(|own| self.encoding.export(&own.cube));
        let cubes = Vec::from_iter(cubes);
        debug!(frame = level, clauses = cubes.len(), "IC3 has an invariant");
        Finding::Invariant(cubes)
    }

    /// Looks for states of the last frame that are in the target, or that a path may go on from and that fault.
    fn find_obligation(&mut self) -> Result<bool, Stop> {
        let level = self.frames.last();
        let Question { hold, target, .. } = self.question;
        let faulting = [hold, self.encoding.faults];
        for (reason, wires) in [(Reason::Target, &[target][..]), (Reason::Fault, &faulting)] {
            let solver = self.frames.solver(level);
            solver.narrow();
            if !wires.contains(&Wire::FALSE) && solver.solve(wires, None)? {
                let cube = self.lift(level, wires)?;
                self.add_obligation(level, cube, reason);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn add_obligation(&mut self, level: usize, cube: Cube, reason: Reason) {
        let depth = match reason {
            Reason::Precedes(next) => self.obligations[next].depth + 1,
            Reason::Target | Reason::Fault => 0,
        };
        self.queue.push(Task { level: Reverse(level), depth, obligation: self.obligations.len() });
        self.obligations.push(ProofObligation {
            cube: Lemma::new(cube),
            reason,
            depth,
            attempts: 0,
        });
    }

    /// The most attempts among an obligation's nearest successors.
    fn effort_for(&self, obligation: usize) -> CtgEffort {
        let next = |&own: &usize| match self.obligations[own].reason {
            Reason::Precedes(next) => Some(next),
            Reason::Target | Reason::Fault => None,
        };
        let nearest = std::iter::successors(next(&obligation), next).take(3);
        CtgEffort::after(nearest.map(|own| self.obligations[own].attempts).max().unwrap_or(0))
    }

    /// Works on the first task, and leaves the queue as it was if it is stopped. False if the obligation meets the start.
    fn block_obligation(&mut self, task: Task) -> Result<bool, Stop> {
        let Task { level: Reverse(level), obligation, .. } = task;
        let cube = self.obligations[obligation].cube.clone();
        if self.meets_start(&cube.cube)? {
            return Ok(false);
        }
        let cleared = match self.frames.last_excluding(level, &cube) {
            Some(level) => level,
            None => match self.fresh_relative_induction(level, &cube.cube)? {
                Some(core) => self.generalise(level, core, self.effort_for(obligation))?,
                None => {
                    let before = self.predecessor(level - 1, &cube.cube)?;
                    self.obligations[obligation].attempts += 1;
                    self.add_obligation((level - 1).max(1), before, Reason::Precedes(obligation));
                    return Ok(true);
                }
            },
        };
        let attempts = &mut self.obligations[obligation].attempts;
        *attempts = (level..=cleared).fold(*attempts, |attempts, _| attempts * 3 / 5);
        self.queue.pop();
        // Trying it again in a later frame finds paths that are longer than there are frames.
        self.queue.push(Task { level: Reverse(cleared + 1), ..task });
        Ok(true)
    }

    /// Moves on the lemmas that hold for one more step. True if that leaves none.
    fn propagate(&mut self, level: usize) -> Result<bool, Stop> {
        self.frames.refresh(level);
        let mut lemmas = self.frames.lemmas(level).to_vec();
        lemmas.sort_by_key(|lemma| lemma.cube.len());
        for lemma in lemmas {
            if self.frames.lemmas(level).contains(&lemma)
                && let Some(core) = self.fresh_relative_induction(level + 1, &lemma.cube)?
            {
                self.frames.add_lemma(level + 1, Lemma::new(core));
            }
        }
        self.propagating = Some(level + 1).filter(|&next| next < self.frames.last());
        if self.propagating.is_none() {
            self.frames.first_changed = self.frames.last();
        }
        Ok(self.frames.lemmas(level).is_empty())
    }

    /// Whole states through the obligations from one that meets the start.
    fn counterexample(
        &mut self,
        system: &System<'m>,
        start: &Start,
        first: usize,
    ) -> Result<Finding, Stop> {
        let gates = system.gates();
        let StepSolver { solver, stepping } =
            self.step_solver.get_or_insert_with(|| system.step_solver());
        let mut obligation = &self.obligations[first];
        let cube = self.encoding.export(&obligation.cube.cube);
        let assumptions = solver.literals(gates, Time::NOW, &[&[start.set], &cube[..]].concat());
        if !solver.solve(&[&[!*stepping], &assumptions[..]].concat())? {
            return Err(Stop::Internal("a counterexample has no first state"));
        }
        let mut path = Path::read(system, solver, 0, start.outer);
        while let Reason::Precedes(next) = obligation.reason {
            obligation = &self.obligations[next];
            let here = system.only(&path.points[path.points.len() - 1]);
            let assumptions = [
                vec![*stepping],
                solver.literals(gates, Time::NOW, &here),
                solver.literals(gates, Time::NEXT, &self.encoding.export(&obligation.cube.cube)),
            ];
            // An effect that was left out can always be met, unless it faults.
            if !solver.solve(&assumptions.concat())? {
                return Ok(Finding::Fault);
            }
            path.points.push(system.point(solver, Time::NEXT, start.outer));
            path.transitions.push(system.transition(solver, Time::NOW));
        }
        let reason = obligation.reason;
        self.drop_obligations();
        Ok(if reason == Reason::Target { Finding::Path(path) } else { Finding::Fault })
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
        let encoding = Encoding::new(&mut graph.system, &[]).unwrap().into();
        Ic3::new(&graph.system, encoding).search(&graph.system, &start, hold, target).unwrap()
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
