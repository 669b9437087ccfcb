//! Whether a state's successors fault, and a cube around it in which that is so throughout.

use super::system::System;
use super::term::Term;
use super::widen::widen;
use crate::circuit::{Point, Solver, Time};
use crate::control::Stop;
use foldhash::HashSet;
use sctl_sets::gates::{Gate, Leaf, Wire};

pub enum Risk {
    Safe(Term),
    Faulty(Term),
}

#[derive(Default)]
pub struct Safety<'m>(Option<Solver<'m>>);

impl<'m> Safety<'m> {
    pub fn around(&mut self, system: &System<'m>, point: &Point) -> Result<Risk, Stop> {
        if system.risk == Wire::FALSE {
            return Ok(Risk::Safe(Term::new()));
        }
        let solver = self.0.get_or_insert_with(|| system.solver());
        let gates = system.gates();
        let only = system.only(point);
        let risk = solver.literal(gates, Time::NOW, system.risk);
        let literals = solver.literals(gates, Time::NOW, &only);
        if solver.solve(&[&[risk], literals.as_slice()].concat())? {
            return faulty_around(system, solver, point, &[]).map(Risk::Faulty);
        }
        Ok(Risk::Safe(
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
    solver: &mut Solver<'_>,
    point: &Point,
    keep: &[Wire],
) -> Result<Term, Stop> {
    let gates = system.gates();
    let own =
        gates.cone([system.risk], |_| false).into_iter().filter_map(|wire| match gates.get(wire) {
            Gate::Leaf(leaf @ (Leaf::Input(_) | Leaf::Dead)) => {
                solver.value(gates, Time::NOW, wire).then_some(leaf)
            }
            _ => None,
        });
    let own: HashSet<_> = own.collect();
    widen(system, point, &[keep, &[system.risk]].concat(), |leaf| own.contains(&leaf))
}
