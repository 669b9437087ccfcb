//! Proves `EU` for whole sets: cubes that lead to the target, the shortest first.
//!
//! A short cube is a large set. Where steps merge variables, a few hundred of them often cover
//! every state, while the decision diagram of their union is far too large.

use super::candidate::Knowledge;
use super::direct::{Direct, as_term};
use super::facts::Piece;
use super::safety::Risk;
use super::system::{StepSolver, System, Term};
use super::widen::{Widened, widen};
use crate::circuit::{Point, Solver, Time};
use crate::control::Stop;
use crate::engine::Work;
use sctl_sets::gates::Wire;
use sctl_spec::formula::OperatorId;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A cube goes back in the queue by one literal's worth for each this many predecessors.
const PREDECESSORS_PER_LITERAL: usize = 4;
/// The work in taking one literal a step back.
const LITERAL: Work = 15;

/// Where to look for a new layer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    /// Among the target's own states.
    Target,
    /// Before this layer, by this one of the relation's steps. The later layer is tried first.
    Step(Reverse<usize>, usize),
    /// Before this layer, by any step.
    Layer(usize),
}

pub struct Backward<'m> {
    direct: Option<Direct>,
    /// Both solvers know the layers. The one without steps is much faster.
    plain: Solver<'m>,
    stepping: Option<StepSolver<'m>>,
    queue: BinaryHeap<Reverse<(usize, Source)>>,
    /// The layers that the solvers and the queue have heard of.
    known: usize,
    /// The operands' sets when the queue was filled, and the first as a cube if it is one.
    operands: [Wire; 2],
    hold: Option<Term>,
}

fn exclude(solver: &mut Solver<'_>, system: &System<'_>, layers: &[Piece]) {
    for layer in layers {
        solver.add_wires(
            system.gates(),
            Time::NOW,
            &layer.term.iter().map(|&wire| !wire).collect::<Vec<_>>(),
            &[],
        );
    }
}

impl<'m> Backward<'m> {
    pub fn new(system: &mut System<'m>) -> Self {
        Self {
            direct: Direct::new(system),
            plain: system.solver(),
            stepping: None,
            queue: BinaryHeap::new(),
            known: 0,
            operands: [Wire::FALSE; 2],
            hold: None,
        }
    }

    /// Whether it has nothing to add while the operands have these sets.
    pub fn is_exhausted(&self, operands: [Wire; 2], layers: usize) -> bool {
        self.queue.is_empty() && self.operands == operands && self.known == layers
    }

    fn catch_up(
        &mut self,
        system: &System<'_>,
        layers: &[Piece],
        [hold, target]: [Wire; 2],
    ) -> Work {
        let ([old_hold, old_target], mut work) =
            (std::mem::replace(&mut self.operands, [hold, target]), 0);
        if hold != old_hold || target != old_target {
            self.hold = as_term(system.gates(), &[hold]);
            self.queue.retain(|Reverse((_, source))| *source != Source::Target && hold == old_hold);
            self.queue.push(Reverse((0, Source::Target)));
        }
        for (position, Piece { term, .. }) in
            layers.iter().enumerate().skip(if hold == old_hold { self.known } else { 0 })
        {
            let Some((direct, hold)) = self.direct.as_ref().zip(self.hold.as_ref()) else {
                self.queue.push(Reverse((
                    PREDECESSORS_PER_LITERAL * term.len(),
                    Source::Layer(position),
                )));
                continue;
            };
            let entry = |step| {
                Some(Reverse((
                    PREDECESSORS_PER_LITERAL * direct.before(step, term, hold)?.len(),
                    Source::Step(Reverse(position), step),
                )))
            };
            self.queue.extend(direct.steps().filter_map(entry));
            work += LITERAL * (direct.steps().len() * (10 + term.len())) as Work;
        }
        let new = &layers[std::mem::replace(&mut self.known, layers.len())..];
        self.stepping
            .iter_mut()
            .map(|own| &mut own.solver)
            .chain([&mut self.plain])
            .for_each(|solver| exclude(solver, system, new));
        work
    }

    /// Adds layers until none is left to add, or the meter stops it.
    pub fn search(
        &mut self,
        known: &mut Knowledge<'m>,
        operator: OperatorId,
        operands: [Wire; 2],
        outer: usize,
    ) -> Result<(), Stop> {
        loop {
            known.system.meter.spend(self.catch_up(
                &known.system,
                known.facts.layers(operator),
                operands,
            ))?;
            let Some(&Reverse((priority, source))) = self.queue.peek() else { return Ok(()) };
            let found = match source {
                Source::Target => self.in_target(&known.system, outer)?,
                Source::Step(Reverse(layer), step) => {
                    self.by_step(&known.system, known.facts.layers(operator), layer, step)?
                }
                Source::Layer(layer) => self.by_any_step(known, operator, layer, outer)?,
            };
            self.queue.pop();
            let Some(piece) = found else { continue };
            match source {
                Source::Target => self.queue.push(Reverse((
                    1 + priority.max(PREDECESSORS_PER_LITERAL * piece.term.len().saturating_sub(1)),
                    source,
                ))),
                Source::Layer(_) => self.queue.push(Reverse((priority + 1, source))),
                Source::Step(..) => {}
            }
            known.facts.add_layer(&mut known.system, operator, piece);
        }
    }

    fn in_target(&mut self, system: &System<'_>, outer: usize) -> Result<Option<Piece>, Stop> {
        let (solver, [_, target]) = (&mut self.plain, self.operands);
        let inside = solver.literal(system.gates(), Time::NOW, target);
        let point: Option<Point> =
            solver.solve(&[inside])?.then(|| system.point(solver, Time::NOW, outer));
        point.map(|point| widen(system, &point, &[target], |_| false).map(Piece::plain)).transpose()
    }

    fn by_step(
        &mut self,
        system: &System<'_>,
        layers: &[Piece],
        layer: usize,
        step: usize,
    ) -> Result<Option<Piece>, Stop> {
        let term = self
            .direct
            .as_ref()
            .zip(self.hold.as_ref())
            .and_then(|(direct, hold)| direct.before(step, &layers[layer].term, hold));
        let Some(term) = term else { return Ok(None) };
        let inside = self.plain.literals(system.gates(), Time::NOW, &term);
        let widened = Widened { term, step: system.relation.steps[step].0, choices: Vec::new() };
        Ok(self.plain.solve(&inside)?.then(|| Piece::stepping(widened, Some(layer))))
    }

    fn by_any_step(
        &mut self,
        known: &mut Knowledge<'m>,
        operator: OperatorId,
        layer: usize,
        outer: usize,
    ) -> Result<Option<Piece>, Stop> {
        let Knowledge { system, facts, safety, widener, .. } = known;
        let (gates, layers, [hold, _]) = (system.gates(), facts.layers(operator), self.operands);
        let StepSolver { solver, stepping } = self.stepping.get_or_insert_with(|| {
            let mut step = system.step_solver();
            exclude(&mut step.solver, system, layers);
            step
        });
        let into = &layers[layer].term;
        let assumptions = [
            vec![*stepping, solver.literal(gates, Time::NOW, hold)],
            solver.literals(gates, Time::NEXT, into),
        ]
        .concat();
        while solver.solve(&assumptions)? {
            let (from, transition) =
                (system.point(solver, Time::NOW, outer), system.transition(solver, Time::NOW));
            match safety.around(system, &from)? {
                Risk::Safe(safe) => {
                    let widened = widener.step(
                        system,
                        &from,
                        &transition,
                        into,
                        &[safe.as_slice(), &[hold]].concat(),
                        false,
                    )?;
                    return Ok(Some(Piece::stepping(widened, Some(layer))));
                }
                Risk::Faulty(faulty) => exclude(solver, system, &[Piece::plain(faulty)]),
            }
        }
        Ok(None)
    }
}
