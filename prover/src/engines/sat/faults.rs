//! Whether a state's successors fault, and a cube around it in which that is so throughout.

use super::cube::Cube;
use super::lifting::lift;
use super::system::System;
use crate::limits::stop::Stop;
use crate::symbolic::sat::solver::{SatSolver, Time};
use crate::symbolic::state::Point;
use foldhash::HashSet;
use sctl_sets::gates::{Gate, Leaf, Wire};

pub enum FaultStatus {
    Safe(Cube),
    Faulty(Cube),
}

#[derive(Default)]
pub struct FaultCheck<'m>(Option<SatSolver<'m>>);

impl<'m> FaultCheck<'m> {
    pub fn around(&mut self, system: &System<'m>, point: &Point) -> Result<FaultStatus, Stop> {
        if system.faults == Wire::FALSE {
            return Ok(FaultStatus::Safe(Cube::new()));
        }
        let solver = self.0.get_or_insert_with(|| system.solver());
        let gates = system.gates();
        let only = system.only(point);
        let faults = solver.literal(gates, Time::NOW, system.faults);
        let literals = solver.literals(gates, Time::NOW, &only);
        if solver.solve(&[&[faults], literals.as_slice()].concat())? {
            return faulty_around(system, solver, point, &[]).map(FaultStatus::Faulty);
        }
        Ok(FaultStatus::Safe(
            only.into_iter()
                .zip(literals)
                .filter(|(_, literal)| solver.is_needed(*literal))
                .map(|(wire, _)| wire)
                .collect(),
        ))
    }
}

/// A cube of states that fault and keep these wires true. The solver must have found that the point is one.
pub fn faulty_around(
    system: &System<'_>,
    solver: &mut SatSolver<'_>,
    point: &Point,
    keep: &[Wire],
) -> Result<Cube, Stop> {
    let gates = system.gates();
    let own = gates.cone([system.faults], |_| false).into_iter().filter_map(|wire| {
        match gates.get(wire) {
            Gate::Leaf(leaf @ (Leaf::Input(_) | Leaf::Dead)) => {
                solver.value(gates, Time::NOW, wire).then_some(leaf)
            }
            _ => None,
        }
    });
    let own: HashSet<_> = own.collect();
    lift(system, point, &[keep, &[system.faults]].concat(), |leaf| own.contains(&leaf))
}
