//! Bounded model checking (BMC): a shortest path to a target, or a shortest fair lasso.
//!
//! Biere, Cimatti, Clarke and Zhu, "Symbolic model checking without BDDs", TACAS 1999. One incremental
//! solver serves all bounds. The state that a loop returns to has variables of its own, as in Biere,
//! Heljanko, Junttila, Latvala and Schuppan, "Linear encodings of bounded LTL model checking", 2006.

use super::path::{Path, Start};
use super::system::System;
use crate::limits::stop::Stop;
use crate::symbolic::sat::solver::{Literal, SatSolver, Time};
use sctl_sets::gates::Wire;
use tracing::debug;
use tracing::trace;

/// The state that a loop starts from and returns to, and how far it has got at each time.
#[derive(Default)]
struct Loop {
    first: Vec<Literal>,
    /// The loop has begun.
    inside: Vec<Literal>,
    /// For each constraint, that it has been met since then. They are made anew when a constraint changes.
    met: Vec<Vec<Literal>>,
    constraints: Vec<Wire>,
}

pub struct Bmc<'m> {
    solver: SatSolver<'m>,
    /// For each time, that a step is taken then.
    steps: Vec<Literal>,
    /// No shorter answer exists.
    length: usize,
    cycle: Loop,
}

impl<'m> Bmc<'m> {
    pub fn new(system: &System<'m>) -> Self {
        let solver = system.with_valid_start(SatSolver::simplifying(system.meter));
        Self { solver, steps: Vec::new(), length: 0, cycle: Loop::default() }
    }

    /// Turns to another start.
    pub fn reset(&mut self) {
        self.length = 0;
    }

    /// That a path of the present length leads from the start through `hold`.
    fn prefix(&mut self, system: &System<'_>, start: &Start, hold: Wire) -> Vec<Literal> {
        while self.steps.len() < self.length {
            let stepping = self.solver.fresh();
            system.relation.impose(
                &mut self.solver,
                system.gates(),
                Time(self.steps.len()),
                &[!stepping],
            );
            self.steps.push(stepping);
        }
        let holding = (0..self.length).map(|time| (Time(time), hold));
        let wires = std::iter::once((Time::NOW, start.set))
            .chain(holding)
            .filter(|(_, wire)| *wire != Wire::TRUE);
        self.steps[..self.length]
            .iter()
            .copied()
            .chain(wires.map(|(time, wire)| self.solver.literal(system.gates(), time, wire)))
            .collect()
    }

    /// A shortest path into `target`. It returns only with one, or when the meter stops it.
    pub fn path(
        &mut self,
        system: &System<'_>,
        start: &Start,
        hold: Wire,
        target: Wire,
    ) -> Result<Path, Stop> {
        loop {
            let mut assumptions = self.prefix(system, start, hold);
            assumptions.push(self.solver.literal(system.gates(), Time(self.length), target));
            if self.solver.solve(&assumptions)? {
                debug!(length = self.length, "BMC has a path");
                return Ok(Path::read(system, &mut self.solver, self.length, start.outer));
            }
            trace!(length = self.length, "BMC has found nothing at this length");
            self.length += 1;
        }
    }

    /// Likewise, a shortest lasso.
    pub fn lasso(
        &mut self,
        system: &System<'_>,
        start: &Start,
        hold: Wire,
        constraints: &[Wire],
    ) -> Result<Path, Stop> {
        loop {
            self.length = self.length.max(1);
            let mut assumptions = self.prefix(system, start, hold);
            let last = self.length - 1;
            self.extend_loop(system, constraints);
            let closed = self.solver.fresh();
            self.equal_first(system, Time(self.length), &[!closed]);
            assumptions
                .extend([closed, self.cycle.inside[last]].iter().chain(&self.cycle.met[last]));
            if self.solver.solve(&assumptions)? {
                debug!(length = self.length, "BMC has a lasso");
                let merge =
                    self.cycle.inside.iter().position(|&inside| self.solver.is_true(inside));
                return Ok(Path {
                    merge,
                    ..Path::read(system, &mut self.solver, self.length, start.outer)
                });
            }
            self.solver.add(&[!closed]);
            trace!(length = self.length, "BMC has found nothing at this length");
            self.length += 1;
        }
    }

    fn equal_first(&mut self, system: &System<'_>, time: Time, unless: &[Literal]) {
        for (&bit, &first) in system.bits.iter().zip(&self.cycle.first) {
            let own = self.solver.bit(time, bit);
            for pair in &[[!own, first], [own, !first]] {
                self.solver.add(&[pair, unless].concat());
            }
        }
    }

    fn extend_loop(&mut self, system: &System<'_>, constraints: &[Wire]) {
        self.cycle.first.resize_with(system.bits.len(), || self.solver.fresh());
        if self.cycle.constraints != constraints {
            self.cycle.constraints = constraints.to_vec();
            self.cycle.met = Vec::new();
        }
        while self.cycle.inside.len() < self.length {
            let inside = self.solver.fresh();
            let before = self.cycle.inside.last().copied();
            if let Some(before) = before {
                self.solver.add(&[!before, inside]);
            }
            self.equal_first(
                system,
                Time(self.cycle.inside.len()),
                &Vec::from_iter(before.into_iter().chain([!inside])),
            );
            self.cycle.inside.push(inside);
        }
        for time in self.cycle.met.len()..self.length {
            let meet = |(position, &constraint): (usize, &Wire)| {
                let met = self.solver.fresh();
                let holds = self.solver.literal(system.gates(), Time(time), constraint);
                let before = self.cycle.met.last().map(|met| met[position]);
                for now in [holds, self.cycle.inside[time]] {
                    self.solver.add(&Vec::from_iter(before.into_iter().chain([!met, now])));
                }
                met
            };
            let met = constraints.iter().enumerate().map(meet).collect();
            self.cycle.met.push(met);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::sat::fixture::Graph;

    #[test]
    fn a_path_is_a_shortest_one() {
        let mut graph = Graph::new();
        let start = graph.start();
        let target = graph.set(&[5]);
        let path = Bmc::new(&graph.system).path(&graph.system, &start, Wire::TRUE, target).unwrap();
        assert_eq!(graph.vertices(&path), [0, 3, 4, 5]);
    }

    #[test]
    fn a_constraint_counts_only_within_the_loop() {
        let mut graph = Graph::new();
        let start = graph.start();
        let constraints = [graph.set(&[0, 4]), graph.set(&[3, 5])];
        let lasso =
            Bmc::new(&graph.system).lasso(&graph.system, &start, Wire::TRUE, &constraints).unwrap();
        assert_eq!(graph.vertices(&lasso), [0, 3, 4, 5, 4]);
        assert_eq!(lasso.merge, Some(2));
    }
}
