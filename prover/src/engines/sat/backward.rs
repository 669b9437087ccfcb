//! Backward reachability over cubes, which proves `EU` for whole sets.
//!
//! Pre-images are enumerated with blocking clauses, as in McMillan, "Applying SAT methods in unbounded
//! symbolic model checking", CAV 2002. But the search is best first and not by breadth: the cube with the
//! fewest data bits goes first, and cubes are merged by [`super::consensus`]. Where steps copy variables
//! over each other, a few hundred cubes often cover every state, while the BDD of their union is huge.

use super::candidate::Approximations;
use super::consensus::Consensus;
use super::cube::{Cube, negation};
use super::cube_preimage::as_cube;
use super::faults::FaultStatus;
use super::lemmas::CubeLayer;
use super::lifting::{LiftedStep, lift};
use super::system::{StepSolver, System};
use super::tuning;
use crate::limits::meter::Work;
use crate::limits::stop::Stop;
use crate::symbolic::sat::solver::{SatSolver, Time};
use crate::symbolic::state::Point;
use sctl_core::formula::OperatorId;
use sctl_sets::gates::Wire;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Where to look for a new layer.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    /// This cube, which earlier layers cover between them.
    Joined(Cube),
    /// Among the target's own states.
    Target,
    /// Before this layer, by this one of the relation's steps. The later layer is tried first.
    Step(Reverse<usize>, usize),
    /// Before this layer, by any step.
    Layer(usize),
}

pub struct BackwardSearch<'m> {
    consensus: Consensus,
    /// Both solvers know the layers. The one without steps is much faster.
    plain: SatSolver<'m>,
    stepping: Option<StepSolver<'m>>,
    queue: BinaryHeap<Reverse<(usize, Source)>>,
    /// The layers that the solvers and the queue know of.
    known: usize,
    /// How many there were when they were last seen not to cover everything.
    incomplete: usize,
    /// The operands' sets when the queue was filled, and the first as a cube if it is one.
    operands: [Wire; 2],
    hold: Option<Cube>,
}

fn exclude(solver: &mut SatSolver<'_>, system: &System<'_>, layers: &[CubeLayer]) {
    for layer in layers {
        solver.add_wires(system.gates(), Time::NOW, &negation(&layer.cube), &[]);
    }
}

impl<'m> BackwardSearch<'m> {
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
        layers: &[CubeLayer],
        [hold, target]: [Wire; 2],
    ) -> Work {
        let [old_hold, old_target] = std::mem::replace(&mut self.operands, [hold, target]);
        let mut work = 0;
        if hold != old_hold || target != old_target {
            self.hold = as_cube(system.gates(), &[hold]);
            self.queue.retain(|Reverse((_, source))| *source != Source::Target && hold == old_hold);
            self.queue.push(Reverse((0, Source::Target)));
        }
        for (position, CubeLayer { cube, .. }) in
            layers.iter().enumerate().skip(if hold == old_hold { self.known } else { 0 })
        {
            let consensus = &mut self.consensus;
            for joined in consensus.add(cube) {
                self.queue.push(Reverse((consensus.weight(&joined), Source::Joined(joined))));
            }
            work +=
                tuning::CONSENSUS_LITERAL_WORK * cube.len().min(tuning::DATA_BIT_WEIGHT) as Work;
            let Some((pre_images, hold)) = system.pre_images.as_ref().zip(self.hold.as_ref())
            else {
                self.queue.push(Reverse((consensus.weight(cube), Source::Layer(position))));
                continue;
            };
            let mut entries = pre_images.entries();
            for &literal in cube {
                pre_images.narrow(&mut entries, literal);
            }
            let steps: Vec<_> = entries.steps().collect();
            work +=
                tuning::PRE_IMAGE_LITERAL_WORK * ((4 + steps.len()) * (10 + cube.len())) as Work;
            let entry = |step| {
                Some(Reverse((
                    consensus.weight(&pre_images.before(step, cube, hold)?),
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
        approximations: &mut Approximations<'m>,
        operator: OperatorId,
        operands: [Wire; 2],
        outer: usize,
    ) -> Result<(), Stop> {
        loop {
            approximations.system.meter.spend(self.catch_up(
                &approximations.system,
                approximations.lemmas.layers(operator),
                operands,
            ))?;
            let layers = approximations.lemmas.layers(operator);
            if layers.last().is_some_and(|layer| layer.cube.is_empty()) {
                self.queue.clear();
            }
            let Some(Reverse((priority, source))) = self.queue.peek().cloned() else {
                return Ok(());
            };
            let count = layers.len();
            let found = match &source {
                Source::Joined(cube) => {
                    (!self.consensus.knows(cube)).then(|| CubeLayer::joined(cube.clone()))
                }
                Source::Target => self.in_target(&approximations.system, outer)?,
                &Source::Step(Reverse(layer), step) => {
                    self.by_step(&approximations.system, layers, layer, step)?
                }
                &Source::Layer(layer) => {
                    self.by_any_step(approximations, operator, layer, outer)?
                }
            };
            // A set that is plainly everything makes the operators around it trivial.
            let is_whole = found.is_none() && self.incomplete < count && !self.plain.solve(&[])?;
            if found.is_none() {
                self.incomplete = count;
            }
            self.queue.pop();
            let Some(piece) = found.or(is_whole.then(|| CubeLayer::joined(Cube::new()))) else {
                continue;
            };
            let again = match source {
                Source::Target => Some(priority.max(
                    self.consensus.weight(&piece.cube).saturating_sub(tuning::DATA_BIT_WEIGHT),
                )),
                Source::Layer(_) => Some(priority),
                Source::Step(..) | Source::Joined(_) => None,
            };
            self.queue.extend(again.map(|priority| Reverse((priority + tuning::AGEING, source))));
            approximations.lemmas.add_layer(&mut approximations.system, operator, piece);
        }
    }

    fn in_target(&mut self, system: &System<'_>, outer: usize) -> Result<Option<CubeLayer>, Stop> {
        let solver = &mut self.plain;
        let [_, target] = self.operands;
        let inside = solver.literal(system.gates(), Time::NOW, target);
        let point: Option<Point> =
            solver.solve(&[inside])?.then(|| system.point(solver, Time::NOW, outer));
        point
            .map(|point| lift(system, &point, &[target], |_| false).map(CubeLayer::plain))
            .transpose()
    }

    fn by_step(
        &mut self,
        system: &System<'_>,
        layers: &[CubeLayer],
        layer: usize,
        step: usize,
    ) -> Result<Option<CubeLayer>, Stop> {
        let cube = system
            .pre_images
            .as_ref()
            .zip(self.hold.as_ref())
            .and_then(|(pre_images, hold)| pre_images.before(step, &layers[layer].cube, hold));
        let Some(cube) = cube.filter(|cube| !self.consensus.knows(cube)) else { return Ok(None) };
        let inside = self.plain.literals(system.gates(), Time::NOW, &cube);
        let lifted = LiftedStep { cube, step: system.relation.steps[step].0, choices: Vec::new() };
        Ok(self.plain.solve(&inside)?.then(|| CubeLayer::stepping(lifted, Some(layer))))
    }

    fn by_any_step(
        &mut self,
        approximations: &mut Approximations<'m>,
        operator: OperatorId,
        layer: usize,
        outer: usize,
    ) -> Result<Option<CubeLayer>, Stop> {
        let Approximations { system, lemmas, fault_check, lifter, .. } = approximations;
        let gates = system.gates();
        let layers = lemmas.layers(operator);
        let [hold, _] = self.operands;
        let StepSolver { solver, stepping } = self.stepping.get_or_insert_with(|| {
            let mut step = system.step_solver();
            exclude(&mut step.solver, system, layers);
            step
        });
        let into = &layers[layer].cube;
        let assumptions = [
            vec![*stepping, solver.literal(gates, Time::NOW, hold)],
            solver.literals(gates, Time::NEXT, into),
        ]
        .concat();
        while solver.solve(&assumptions)? {
            let from = system.point(solver, Time::NOW, outer);
            let transition = system.transition(solver, Time::NOW);
            match fault_check.around(system, &from)? {
                FaultStatus::Safe(safe) => {
                    let lifted = lifter.step(
                        system,
                        &from,
                        &transition,
                        into,
                        &[safe.as_slice(), &[hold]].concat(),
                        false,
                    )?;
                    return Ok(Some(CubeLayer::stepping(lifted, Some(layer))));
                }
                FaultStatus::Faulty(faulty) => exclude(solver, system, &[CubeLayer::plain(faulty)]),
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::sat::fixture::Graph;
    use crate::engines::sat::fixture::system;

    #[test]
    fn the_layers_are_all_states_that_reach_the_target() {
        let graph = Graph::new();
        let model = graph.fixture.model;
        let mut known = Approximations::new(model, system(&graph.fixture));
        let operator = model.formulas.operators_in(model.specs[0].formula())[0];
        let target = known.lower(model.formulas.modality(operator).operands()[1]);
        BackwardSearch::new(&known.system)
            .search(&mut known, operator, [Wire::TRUE, target], 0)
            .unwrap();
        let proved = known.lemmas.own(operator);
        let members = (0..8).filter(|&vertex| known.system.contains(proved, &graph.point(vertex)));
        assert_eq!(Vec::from_iter(members), [0, 1, 2, 3, 6, 7]);
    }
}
