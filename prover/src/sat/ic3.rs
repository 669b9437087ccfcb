//! Bradley's IC3: a path to a target, or an inductive invariant that keeps clear of it.
//!
//! Frame `i` has every state that the start reaches in `i` steps or fewer. It is the negation of
//! the terms filed under `i` and all later frames.

use super::question::{Path, Start};
use super::safety::faulty_around;
use super::system::{StepSolver, System, Transition};
use super::term::{Term, negation};
use super::widen::{Widener, widen};
use crate::circuit::{Literal, Point, Time};
use crate::control::Stop;
use foldhash::HashMap;
use sctl_sets::gates::{Gate, Wire};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A term is made no smaller once this many literals in a row have proved necessary.
const FAILURES: usize = 6;

pub enum Finding {
    Path(Path),
    /// Terms, none of which a path ever enters.
    Invariant(Vec<Term>),
    /// A path leads to a state that faults.
    Fault,
}

/// States that all lead to the target, and must be shown out of reach.
struct Obligation {
    term: Term,
    /// The step on, and the position of the obligation that it leads into.
    next: Option<(Transition, usize)>,
}

struct Frame {
    active: Literal,
    terms: Vec<Term>,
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
    /// The first is the start, and has no terms.
    frames: Vec<Frame>,
    sets: Sets,
    outer: usize,
    /// The start's conjuncts, in order, and whether they are all leaves.
    start: (Term, bool),
    obligations: Vec<Obligation>,
    /// Frames with positions of obligations: the lowest frame, and there the latest.
    queue: BinaryHeap<(Reverse<usize>, usize)>,
    /// How far the last frame has been cleared: of the target, then of faults, then by pushing terms.
    stage: Stage,
    /// How often each leaf has been part of a term.
    activity: HashMap<Wire, u32>,
    widener: Widener,
}

#[derive(Clone, Copy)]
enum Stage {
    Target,
    Faults,
    Pushing(usize),
}

fn includes(term: &[Wire], part: &[Wire]) -> bool {
    let mut rest = term.iter();
    part.len() <= term.len()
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
            start: Default::default(),
            obligations: Default::default(),
            queue: Default::default(),
            stage: Stage::Target,
            activity: Default::default(),
            widener: Default::default(),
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
            self.start = (conjuncts, is_cube);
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
                match self.discharge(system, level, position)? {
                    Some(finding) => return Ok(finding),
                    None => continue,
                }
            }
            match self.stage {
                Stage::Target => {
                    self.obligations.clear();
                    self.oblige(top, vec![target], None);
                    self.stage = Stage::Faults;
                }
                Stage::Faults => match self.fault(system, top)? {
                    Some(term) => self.oblige(top, term, None),
                    None => {
                        self.add_frame();
                        self.stage = Stage::Pushing(1);
                    }
                },
                Stage::Pushing(level) if level == top => self.stage = Stage::Target,
                Stage::Pushing(level) => {
                    if self.push(system, level)? {
                        return Ok(Finding::Invariant(
                            self.frames[level..]
                                .iter()
                                .flat_map(|frame| frame.terms.clone())
                                .collect(),
                        ));
                    }
                    self.stage = Stage::Pushing(level + 1);
                }
            }
        }
    }

    fn add_frame(&mut self) {
        self.frames.push(Frame { active: self.step.solver.fresh(), terms: Vec::new() });
    }

    fn oblige(&mut self, level: usize, term: Term, next: Option<(Transition, usize)>) {
        self.queue.push((Reverse(level), self.obligations.len()));
        self.obligations.push(Obligation { term, next });
    }

    /// That the current state is in a frame.
    fn frame(&mut self, system: &System<'_>, level: usize) -> Vec<Literal> {
        match level {
            0 => vec![self.step.solver.literal(system.gates(), Time::NOW, self.sets.start)],
            _ => self.frames[level..].iter().rev().map(|frame| frame.active).collect(),
        }
    }

    /// Whether a state of the frame is in the term. If so, the solver has it.
    fn meets(&mut self, system: &System<'_>, level: usize, term: &[Wire]) -> Result<bool, Stop> {
        let assumptions = [
            self.frame(system, level),
            vec![!self.step.stepping],
            self.step.solver.literals(system.gates(), Time::NOW, term),
        ]
        .concat();
        self.step.solver.solve(&assumptions)
    }

    fn meets_start(&mut self, system: &System<'_>, term: &[Wire]) -> Result<bool, Stop> {
        if term.iter().any(|&wire| self.start.0.binary_search(&!wire).is_ok()) {
            return Ok(false);
        }
        Ok(self.start.1
            && term.iter().all(|&wire| matches!(system.gates().get(wire), Gate::Leaf(_)))
            || self.meets(system, 0, term)?)
    }

    /// States of the frame that a path may go on from, and whose successors fault.
    fn fault(&mut self, system: &System<'_>, level: usize) -> Result<Option<Term>, Stop> {
        let wires = [self.sets.hold, system.risk];
        if system.risk == Wire::FALSE || !self.meets(system, level, &wires)? {
            return Ok(None);
        }
        let point = system.point(&mut self.step.solver, Time::NOW, self.outer);
        faulty_around(system, &mut self.step.solver, &point, &[self.sets.hold]).map(Some)
    }

    /// If no step from outside the term in frame `level - 1` enters it, gives the part of it that
    /// the reason needs. Otherwise the solver has such a step.
    fn blocked(
        &mut self,
        system: &System<'_>,
        level: usize,
        term: &[Wire],
    ) -> Result<Option<Term>, Stop> {
        let mut assumptions = self.frame(system, level - 1);
        let mut order = term.to_vec();
        order.sort_by_key(|wire| Reverse(self.activity.get(&wire.plain()).copied().unwrap_or(0)));
        let gates = system.gates();
        let StepSolver { solver, stepping } = &mut self.step;
        let next = solver.literals(gates, Time::NEXT, &order);
        let outside =
            term.iter().map(|&wire| solver.literal(gates, Time::NOW, !wire)).collect::<Vec<_>>();
        assumptions.extend(
            [*stepping, solver.literal(gates, Time::NOW, self.sets.hold)].iter().chain(&next),
        );
        if solver.solve_with(&assumptions, Some(&outside))? {
            return Ok(None);
        }
        let mut core: Term = order
            .iter()
            .zip(next)
            .filter(|(_, literal)| solver.is_needed(*literal))
            .map(|(&wire, _)| wire)
            .collect();
        if self.meets_start(system, &core)? {
            match order.iter().find(|&&wire| self.start.0.binary_search(&!wire).is_ok()) {
                Some(&apart) => core.push(apart),
                None => core = order,
            }
        }
        core.sort_unstable();
        Ok(Some(core))
    }

    /// Works on the first obligation in the queue, and leaves the queue as it was if it is stopped.
    fn discharge(
        &mut self,
        system: &System<'_>,
        level: usize,
        position: usize,
    ) -> Result<Option<Finding>, Stop> {
        let term = self.obligations[position].term.clone();
        let top = self.frames.len() - 1;
        if self.meets_start(system, &term)? {
            return self.follow(system, position).map(Some);
        }
        let known = (level..=top)
            .rfind(|&level| self.frames[level].terms.iter().any(|own| includes(&term, own)));
        let cleared = match known {
            Some(level) => level,
            None => match self.blocked(system, level, &term)? {
                Some(core) => self.learn(system, level, core)?,
                None => {
                    let solver = &mut self.step.solver;
                    let from = system.point(solver, Time::NOW, self.outer);
                    let transition = system.transition(solver, Time::NOW);
                    let into = widen(
                        system,
                        &Point { here: transition.to.clone(), outer: from.outer.clone() },
                        &term,
                        |_| false,
                    )?;
                    let before = self
                        .widener
                        .step(system, &from, &transition, &into, &[self.sets.hold], false)?
                        .term;
                    self.oblige((level - 1).max(1), before, Some((transition, position)));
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

    /// Makes a blocked term as small, and files it as late, as it can. Gives that frame.
    fn learn(
        &mut self,
        system: &System<'_>,
        mut level: usize,
        mut term: Term,
    ) -> Result<usize, Stop> {
        let mut order = term.clone();
        let mut failures = 0;
        order.sort_by_key(|wire| self.activity.get(&wire.plain()).copied().unwrap_or(0));
        for wire in order {
            let smaller: Term = term.iter().copied().filter(|&own| own != wire).collect();
            if smaller.len() == term.len() || self.meets_start(system, &smaller)? {
                continue;
            }
            match self.blocked(system, level, &smaller)? {
                Some(core) => (term, failures) = (core, 0),
                None if failures == FAILURES => break,
                None => failures += 1,
            }
        }
        while level + 1 < self.frames.len()
            && let Some(core) = self.blocked(system, level + 1, &term)?
        {
            term = core;
            level += 1;
        }
        for wire in &term {
            *self.activity.entry(wire.plain()).or_default() += 1;
        }
        self.file(system, level, term);
        Ok(level)
    }

    fn file(&mut self, system: &System<'_>, level: usize, term: Term) {
        for frame in &mut self.frames[..=level] {
            frame.terms.retain(|own| !includes(own, &term));
        }
        let clause = negation(&term);
        self.step.solver.add_wires(
            system.gates(),
            Time::NOW,
            &clause,
            &[!self.frames[level].active],
        );
        self.frames[level].terms.push(term);
    }

    /// Moves on the terms that stay out of reach for one more step. True if that leaves none.
    fn push(&mut self, system: &System<'_>, level: usize) -> Result<bool, Stop> {
        for term in self.frames[level].terms.clone() {
            if self.frames[level].terms.contains(&term)
                && let Some(core) = self.blocked(system, level + 1, &term)?
            {
                self.file(system, level + 1, core);
            }
        }
        Ok(self.frames[level].terms.is_empty())
    }

    /// Whole states through the obligations from one that meets the start.
    fn follow(&mut self, system: &System<'_>, mut position: usize) -> Result<Finding, Stop> {
        let meter = system.meter;
        meter.without_deadline(|| {
            self.meets(system, 0, &self.obligations[position].term.clone())?;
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
                    solver.literals(gates, Time::NEXT, &self.obligations[*next].term),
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
