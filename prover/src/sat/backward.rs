//! Proves `EU` for whole sets: cubes that lead to the target, the shortest first.
//!
//! A short cube is a large set. Where steps merge variables, a few hundred of them often cover
//! every state, while the decision diagram of their union is far too large.

use super::facts::{Facts, Piece};
use super::safety::{Risk, Safety};
use super::system::{StepSolver, System};
use super::widen::{Widener, widen};
use crate::circuit::{Point, Time};
use crate::control::Stop;
use sctl_sets::gates::Wire;
use sctl_spec::formula::OperatorId;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A cube goes back in the queue by one literal's worth for each this many predecessors.
const PREDECESSORS_PER_LITERAL: usize = 4;

/// What to look for predecessors of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    /// The target's own states.
    Target,
    Layer(usize),
}

pub struct Backward<'m> {
    step: StepSolver<'m>,
    queue: BinaryHeap<Reverse<(usize, Source)>>,
    /// The layers that the solver and the queue have heard of.
    known: usize,
    /// The operands' sets when the queue was filled.
    operands: [Wire; 2],
    widener: Widener,
}

impl<'m> Backward<'m> {
    pub fn new(system: &System<'m>) -> Self {
        Self {
            step: system.step_solver(),
            queue: BinaryHeap::new(),
            known: 0,
            operands: [Wire::FALSE; 2],
            widener: Widener::default(),
        }
    }

    /// Whether it has nothing to add while the operands have these sets.
    pub fn is_exhausted(&self, operands: [Wire; 2], layers: usize) -> bool {
        self.queue.is_empty() && self.operands == operands && self.known == layers
    }

    fn catch_up(&mut self, system: &System<'_>, layers: &[Piece], [hold, target]: [Wire; 2]) {
        let [old_hold, old_target] = std::mem::replace(&mut self.operands, [hold, target]);
        if hold != old_hold || target != old_target {
            self.queue.retain(|Reverse((_, source))| *source != Source::Target && hold == old_hold);
            self.queue.push(Reverse((0, Source::Target)));
        }
        for (position, layer) in
            layers.iter().enumerate().skip(if hold == old_hold { self.known } else { 0 })
        {
            self.queue.push(Reverse((
                PREDECESSORS_PER_LITERAL * layer.term.len(),
                Source::Layer(position),
            )));
        }
        for layer in &layers[std::mem::replace(&mut self.known, layers.len())..] {
            self.step.solver.add_wires(
                system.gates(),
                Time::NOW,
                &layer.term.iter().map(|&wire| !wire).collect::<Vec<_>>(),
                &[],
            );
        }
    }

    /// Adds layers until one has the point, or none is left to add.
    pub fn search(
        &mut self,
        system: &mut System<'m>,
        facts: &mut Facts,
        safety: &mut Safety<'m>,
        operator: OperatorId,
        operands: [Wire; 2],
        wanted: &Point,
    ) -> Result<(), Stop> {
        let wanted_term = system.only(wanted);
        loop {
            self.catch_up(system, facts.layers(operator), operands);
            let Some(&Reverse((priority, source))) = self.queue.peek() else { return Ok(()) };
            let found =
                self.extend(system, facts.layers(operator), safety, source, wanted.outer.len())?;
            self.queue.pop();
            if let Some(piece) = found {
                let priority = if source == Source::Target {
                    priority.max(PREDECESSORS_PER_LITERAL * piece.term.len().saturating_sub(1))
                } else {
                    priority
                };
                self.queue.push(Reverse((priority + 1, source)));
                let is_enough =
                    piece.term.iter().all(|wire| wanted_term.binary_search(wire).is_ok());
                facts.add_layer(system, operator, piece);
                if is_enough {
                    return Ok(());
                }
            }
        }
    }

    /// A cube around a state that is in no layer, and is in the target or steps into the source.
    fn extend(
        &mut self,
        system: &System<'m>,
        layers: &[Piece],
        safety: &mut Safety<'m>,
        source: Source,
        outer: usize,
    ) -> Result<Option<Piece>, Stop> {
        let (gates, StepSolver { solver, stepping }, [hold, target]) =
            (system.gates(), &mut self.step, self.operands);
        let Source::Layer(position) = source else {
            let assumptions = [!*stepping, solver.literal(gates, Time::NOW, target)];
            let point = solver.solve(&assumptions)?.then(|| system.point(solver, Time::NOW, outer));
            return point
                .map(|point| widen(system, &point, &[target], |_| false).map(Piece::plain))
                .transpose();
        };
        let into = &layers[position].term;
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
                    let widened = self.widener.step(
                        system,
                        &from,
                        &transition,
                        into,
                        &[safe.as_slice(), &[hold]].concat(),
                        false,
                    )?;
                    return Ok(Some(Piece::stepping(widened, Some(position))));
                }
                Risk::Faulty(faulty) => solver.add_wires(
                    gates,
                    Time::NOW,
                    &faulty.iter().map(|&wire| !wire).collect::<Vec<_>>(),
                    &[!*stepping],
                ),
            }
        }
        Ok(None)
    }
}
