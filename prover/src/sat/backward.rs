//! Proves `EU` for whole sets: cubes that lead to the target, the lightest first.
//!
//! A short cube is a large set. Where steps merge variables, a few hundred of them often cover
//! every state, while the decision diagram of their union is far too large.

use super::candidate::Knowledge;
use super::consensus::{Consensus, DATA};
use super::direct::as_term;
use super::facts::Piece;
use super::safety::Risk;
use super::system::{StepSolver, System};
use super::term::{Term, negation};
use super::widen::{Widened, widen};
use crate::circuit::{Point, Solver, Time};
use crate::control::Stop;
use crate::engine::Work;
use sctl_core::formula::OperatorId;
use sctl_sets::gates::Wire;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A source goes back in the queue by a data bit's weight for each four cubes that it has given.
const AGEING: usize = DATA / 4;
/// The work in taking one literal a step back, and in trying it for a consensus.
const LITERAL: Work = 40;
const JOINING: Work = 500;

/// Where to look for a new layer.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    /// This cube, which earlier layers cover between them.
    Joined(Term),
    /// Among the target's own states.
    Target,
    /// Before this layer, by this one of the relation's steps. The later layer is tried first.
    Step(Reverse<usize>, usize),
    /// Before this layer, by any step.
    Layer(usize),
}

pub struct Backward<'m> {
    consensus: Consensus,
    /// Both solvers know the layers. The one without steps is much faster.
    plain: Solver<'m>,
    stepping: Option<StepSolver<'m>>,
    queue: BinaryHeap<Reverse<(usize, Source)>>,
    /// The layers that the solvers and the queue have heard of.
    known: usize,
    /// How many there were when they were last seen not to cover everything.
    incomplete: usize,
    /// The operands' sets when the queue was filled, and the first as a cube if it is one.
    operands: [Wire; 2],
    hold: Option<Term>,
}

fn exclude(solver: &mut Solver<'_>, system: &System<'_>, layers: &[Piece]) {
    for layer in layers {
        solver.add_wires(system.gates(), Time::NOW, &negation(&layer.term), &[]);
    }
}

impl<'m> Backward<'m> {
    pub fn new(system: &System<'m>) -> Self {
        Self {
            consensus: Consensus::new(system),
            plain: system.solver(),
            stepping: None,
            queue: BinaryHeap::new(),
            known: 0,
            incomplete: 0,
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
        let [old_hold, old_target] = std::mem::replace(&mut self.operands, [hold, target]);
        let mut work = 0;
        if hold != old_hold || target != old_target {
            self.hold = as_term(system.gates(), &[hold]);
            self.queue.retain(|Reverse((_, source))| *source != Source::Target && hold == old_hold);
            self.queue.push(Reverse((0, Source::Target)));
        }
        for (position, Piece { term, .. }) in
            layers.iter().enumerate().skip(if hold == old_hold { self.known } else { 0 })
        {
            let consensus = &mut self.consensus;
            for joined in consensus.add(term) {
                self.queue.push(Reverse((consensus.weight(&joined), Source::Joined(joined))));
            }
            work += JOINING * term.len().min(DATA) as Work;
            let Some((direct, hold)) = system.direct.as_ref().zip(self.hold.as_ref()) else {
                self.queue.push(Reverse((consensus.weight(term), Source::Layer(position))));
                continue;
            };
            let mut entries = direct.entries();
            for &literal in term {
                direct.narrow(&mut entries, literal);
            }
            let steps: Vec<_> = entries.steps().collect();
            work += LITERAL * ((4 + steps.len()) * (10 + term.len())) as Work;
            let entry = |step| {
                Some(Reverse((
                    consensus.weight(&direct.before(step, term, hold)?),
                    Source::Step(Reverse(position), step),
                )))
            };
            self.queue.extend(steps.into_iter().filter_map(entry));
        }
        let new = &layers[std::mem::replace(&mut self.known, layers.len())..];
        for solver in self.stepping.iter_mut().map(|own| &mut own.solver).chain([&mut self.plain]) {
            exclude(solver, system, new);
        }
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
            let layers = known.facts.layers(operator);
            if layers.last().is_some_and(|layer| layer.term.is_empty()) {
                self.queue.clear();
            }
            let Some(Reverse((priority, source))) = self.queue.peek().cloned() else {
                return Ok(());
            };
            let count = layers.len();
            let found = match &source {
                Source::Joined(term) => {
                    (!self.consensus.knows(term)).then(|| Piece::joined(term.clone()))
                }
                Source::Target => self.in_target(&known.system, outer)?,
                &Source::Step(Reverse(layer), step) => {
                    self.by_step(&known.system, layers, layer, step)?
                }
                &Source::Layer(layer) => self.by_any_step(known, operator, layer, outer)?,
            };
            // A set that is plainly everything makes the operators around it trivial.
            let is_whole = found.is_none() && self.incomplete < count && !self.plain.solve(&[])?;
            if found.is_none() {
                self.incomplete = count;
            }
            self.queue.pop();
            let Some(piece) = found.or(is_whole.then(|| Piece::joined(Term::new()))) else {
                continue;
            };
            let again = match source {
                Source::Target => {
                    Some(priority.max(self.consensus.weight(&piece.term).saturating_sub(DATA)))
                }
                Source::Layer(_) => Some(priority),
                Source::Step(..) | Source::Joined(_) => None,
            };
            self.queue.extend(again.map(|priority| Reverse((priority + AGEING, source))));
            known.facts.add_layer(&mut known.system, operator, piece);
        }
    }

    fn in_target(&mut self, system: &System<'_>, outer: usize) -> Result<Option<Piece>, Stop> {
        let solver = &mut self.plain;
        let [_, target] = self.operands;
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
        let term = system
            .direct
            .as_ref()
            .zip(self.hold.as_ref())
            .and_then(|(direct, hold)| direct.before(step, &layers[layer].term, hold));
        let Some(term) = term.filter(|term| !self.consensus.knows(term)) else { return Ok(None) };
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
        let gates = system.gates();
        let layers = facts.layers(operator);
        let [hold, _] = self.operands;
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
            let from = system.point(solver, Time::NOW, outer);
            let transition = system.transition(solver, Time::NOW);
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
