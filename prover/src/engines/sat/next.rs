//! Decides `EX` at a state, and lifts the answer to a cube.

use super::cube::Cube;
use super::faults::{FaultCheck, FaultStatus};
use super::lifting::Lifter;
use super::path::Path;
use super::system::{StepSolver, System};
use crate::limits::stop::Stop;
use crate::symbolic::sat::solver::Time;
use crate::symbolic::state::Point;
use sctl_sets::gates::Wire;

pub enum Successor {
    /// A step into the set.
    Found(Path),
    /// No state of this cube has one, and none is a dead end.
    None(Cube),
    /// The state is an SMV dead end, so it is its own successor.
    Itself,
    Fault,
}

pub fn successor<'m>(
    system: &System<'m>,
    step: &mut StepSolver<'m>,
    fault_check: &mut FaultCheck<'m>,
    from: &Point,
    set: Wire,
) -> Result<Successor, Stop> {
    let FaultStatus::Safe(safe) = fault_check.around(system, from)? else {
        return Ok(Successor::Fault);
    };
    let gates = system.gates();
    let StepSolver { solver, stepping } = step;
    let only = system.only(from);
    let here = solver.literals(gates, Time::NOW, &only);
    let into = solver.literal(gates, Time::NEXT, set);
    if solver.solve(&[&[*stepping, into], here.as_slice()].concat())? {
        return Ok(Successor::Found(Path::read(system, solver, 1, from.outer.len())));
    }
    let core: Cube = only
        .iter()
        .zip(&here)
        .filter(|(_, literal)| solver.is_needed(**literal))
        .map(|(&wire, _)| wire)
        .chain(safe)
        .collect();
    if !solver.solve(&[&[*stepping], here.as_slice()].concat())? {
        return Ok(Successor::Itself);
    }
    if !system.may_end() {
        return Ok(Successor::None(core));
    }
    let transition = system.transition(solver, Time::NOW);
    Ok(Successor::None(Lifter::default().step(system, from, &transition, &[], &core, false)?.cube))
}
