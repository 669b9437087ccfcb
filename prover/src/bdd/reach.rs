//! The reachable states, and the faults among them.

use super::closure::{Closure, Style};
use super::saturation::{Progress, Saturation};
use super::solver::Solver;
use super::workspace::{ConeId, Direction, Workspace};
use crate::circuit::{Code, Stepper};
use crate::engine::fault::{self, Site};
use crate::engine::{MILLISECOND, Work};
use crate::error::Error;
use sctl_core::formula::{Predicate, Term};
use sctl_sets::bdd::{Aborted, Bdd};
use sctl_sets::circuit::Cone;

const FIRST_TURN: Work = 250 * MILLISECOND;

/// The initial states, and with `named` those that formulas name.
fn roots(work: &mut Workspace<'_>, named: bool) -> Result<Bdd, Aborted> {
    let named: Vec<_> = work
        .space
        .circuit
        .named
        .iter()
        .filter(|_| named)
        .map(|bits| Code(bits.clone()).cube())
        .collect();
    named.iter().try_fold(work.initial()?, |all, cube| {
        work.only(cube).and_then(|only| work.manager().or(&all, &only))
    })
}

/// The search for the reachable states. It takes no step from a state that faults.
///
/// Saturation and chaining take turns. The first finishes soon if at all, and the second
/// always makes progress, and lets sifting improve the order for both.
pub struct Reachable<'m> {
    pub cone: ConeId,
    closure: Closure,
    saturation: Option<Saturation<'m>>,
    turn: Work,
    result: Option<Bdd>,
}

impl<'m> Reachable<'m> {
    pub fn new(work: &mut Workspace<'_>, bits: &Cone, named: bool) -> Result<Self, Aborted> {
        let cone = work.enter(bits)?;
        let roots = roots(work, named)?;
        let seed = work.project(&roots, cone)?;
        let faulty = work.faulty()?;
        let saturation = Saturation::new(work, bits, &seed)?;
        let mut closure =
            Closure::new(Direction::Forward, Style::Chained, work.manager().not(&faulty), seed);
        closure.forget_rings();
        Ok(Self { cone, closure, saturation, turn: FIRST_TURN, result: None })
    }

    /// With `until_fault`, it may stop once it has a state that faults.
    pub fn finish(&mut self, work: &mut Workspace<'m>, until_fault: bool) -> Result<Bdd, Aborted> {
        let meter = work.meter;
        let faulty = if until_fault { work.faulty()? } else { Bdd::constant(false) };
        loop {
            if let Some(result) = &self.result {
                return Ok(result.clone());
            }
            match self
                .saturation
                .as_mut()
                .map(|own| own.run(work, &self.closure.seed, self.turn))
                .transpose()?
            {
                Some(Progress::Reached(result)) => self.result = Some(result),
                Some(Progress::Unsuitable) => self.saturation = None,
                Some(Progress::NotYet) | None => {}
            }
            let end = meter.spent() + 2 * self.turn;
            while self.result.is_none() && meter.spent() < end {
                let is_over = work.meets(self.closure.reached(), &faulty)?
                    || !self.closure.grow(&mut work.moves(self.cone))?;
                self.result = is_over.then(|| self.closure.reached().clone());
            }
            self.turn = self.turn.saturating_mul(2).min(1 << 60);
            self.saturation.take_if(|_| self.result.is_some());
        }
    }
}

/// The fault in the initial condition, if it has one.
pub fn initial_fault(work: &mut Workspace<'_>) -> Result<Option<Error>, Aborted> {
    let faults = work.diagram(work.space.circuit.initial.faults)?;
    let explain = |state| {
        fault::explain(work.model, &Site::Start(Some(state)), &[], |code: &Code| {
            code.state(&work.space.circuit.state)
        })
    };
    Ok(work.pick(&faults, None, 0).map(|point| explain(point.here)))
}

/// Whole states along a shortest path into `target`, which the solver's universe must meet.
pub fn path_into(solver: &mut Solver<'_>, target: &Bdd) -> Result<Vec<Code>, Aborted> {
    let work = &mut solver.work;
    let cone = solver.cone;
    let roots = roots(work, true)?;
    let faulty = work.faulty()?;
    let sources = work.project(&roots, cone)?;
    let within = work.manager().not(&faulty);
    let near = work.pick(&roots, None, 0).ok_or(Aborted::Internal("there is no root"))?.here;
    let way = solver
        .forward(&sources, &within, target, &near)?
        .ok_or(Aborted::Internal("a reachable state has no path"))?;
    let work = &mut solver.work;
    let first = work.only(&work.cube(&way[0], cone))?;
    let first = work.manager().and(&first, &roots)?;
    let mut path =
        vec![work.pick(&first, None, 0).ok_or(Aborted::Internal("a path starts at no root"))?.here];
    let mut stepper = Stepper::new(&work.space.circuit, work.meter);
    for state in &way[1..] {
        path.push(
            stepper
                .step(&path[path.len() - 1], &work.cube(state, cone))?
                .ok_or(Aborted::Internal("a path has no such step"))?
                .0,
        );
    }
    Ok(path)
}

/// A fault of the steps or of these predicates in the solver's universe, which must be reachable.
pub fn reachable_fault(
    solver: &mut Solver<'_>,
    predicates: impl IntoIterator<Item = Predicate>,
) -> Result<Option<Error>, Aborted> {
    let model = solver.work.model;
    let universe = solver.work.universe.clone();
    let explain = |solver: &Solver<'_>, site, path: &[Code]| {
        fault::explain(model, &site, path, |code| code.state(&solver.work.space.circuit.state))
    };
    let faulty = solver.work.faulty()?;
    if solver.work.meets(&faulty, &universe)? {
        let path = path_into(solver, &faulty)?;
        let last = path[path.len() - 1].clone();
        let really = solver.work.diagram(solver.work.space.circuit.faulty)?;
        let site = if solver.work.contains(&really, &last, &[]) {
            Site::Successors(last)
        } else {
            Site::Deadlock(last)
        };
        return Ok(Some(explain(solver, site, &path)));
    }
    for atom in predicates.into_iter().filter_map(|predicate| {
        if let Predicate::Atom(atom) = predicate { Some(atom) } else { None }
    }) {
        let work = &mut solver.work;
        let outer = model.atoms[atom.0].arity.saturating_sub(1);
        let mut faults = work.diagram(work.space.circuit.atoms[atom.0].faults)?;
        for term in (0..outer).map(Term::Outer).chain([Term::Here]) {
            faults = if faults.is_false() {
                faults
            } else {
                work.instance(&universe, term, &[])
                    .and_then(|reached| work.manager().and(&faults, &reached))?
            };
        }
        let Some(point) = work.pick(&faults, None, outer) else { continue };
        let mut states = Vec::new();
        let mut path = Vec::new();
        for state in std::iter::once(&point.here).chain(&point.outer) {
            let only = solver.work.only(&solver.work.cube(state, solver.cone))?;
            path = path_into(solver, &only)?;
            states.extend(path.last().cloned());
        }
        return Ok(Some(explain(solver, Site::Atom(atom, states), &path)));
    }
    Ok(None)
}
