//! The reachable states, by saturation and by chaining in turns, and the faults among them.

use super::saturation::{Progress, Saturation, Sorting};
use super::tuning;
use crate::engine_api::fault;
use crate::engine_api::fault::Site;
use crate::limits::meter::Work;
use crate::support::error::Error;
use crate::symbolic::bdd::ctl::CtlEvaluator;
use crate::symbolic::bdd::least_fixpoint::{LeastFixpoint, Strategy};
use crate::symbolic::bdd::model::{ConeId, Direction, SymbolicModel};
use crate::symbolic::sat::stepper::Stepper;
use crate::symbolic::state::StateBits;
use sctl_core::formula::{Predicate, Term};
use sctl_sets::bdd::{Aborted, Bdd};
use sctl_sets::circuit::Cone;

/// The initial states, and with `named` those that formulas name.
fn roots(symbolic: &mut SymbolicModel<'_>, named: bool) -> Result<Bdd, Aborted> {
    let named: Vec<_> = symbolic
        .space
        .circuit
        .named
        .iter()
        .filter(|_| named)
        .map(|bits| StateBits(bits.clone()).cube())
        .collect();
    named.iter().try_fold(symbolic.initial()?, |all, cube| {
        symbolic.only(cube).and_then(|only| symbolic.manager().or(&all, &only))
    })
}

fn chaining(within: Bdd, seed: Bdd) -> LeastFixpoint {
    let mut fixpoint = LeastFixpoint::new(Direction::Forward, Strategy::Chaining, within, seed);
    fixpoint.forget_rings();
    fixpoint
}

/// The search for the reachable states. Its result has no step from a state that faults. The diagram of all
/// those can be huge, so the search ignores them until it has met one, and then starts again.
///
/// Saturation and chaining take turns. The first finishes soon if at all, and the second
/// always makes progress, and lets sifting improve the order for both.
pub struct Reachable<'m> {
    pub cone: ConeId,
    fixpoint: LeastFixpoint,
    saturation: Option<Saturation<'m>>,
    turn: Work,
    result: Option<Bdd>,
}

impl<'m> Reachable<'m> {
    pub fn new(
        symbolic: &mut SymbolicModel<'_>,
        bits: &Cone,
        named: bool,
        sortings: &[Sorting],
    ) -> Result<Self, Aborted> {
        let cone = symbolic.enter(bits)?;
        let roots = roots(symbolic, named)?;
        let seed = symbolic.project(&roots, cone)?;
        let saturation = Saturation::new(symbolic, bits, &seed, sortings)?;
        let fixpoint = chaining(Bdd::constant(true), seed);
        Ok(Self { cone, fixpoint, saturation, turn: tuning::FIRST_REACHABILITY_TURN, result: None })
    }

    /// The rings that chaining has added. They are the same in every order of variables.
    pub fn progress(&self) -> usize {
        self.fixpoint.iterations
    }

    /// With `until_fault`, it may stop once it has a state that faults.
    pub fn finish(
        &mut self,
        symbolic: &mut SymbolicModel<'m>,
        until_fault: bool,
    ) -> Result<Bdd, Aborted> {
        loop {
            if let Some(result) = &self.result {
                return Ok(result.clone());
            }
            self.saturate(symbolic, self.turn)?;
            let end = symbolic.meter.spent() + self.turn;
            while self.result.is_none() && symbolic.meter.spent() < end {
                self.chain(symbolic, until_fault)?;
            }
            self.turn = self.turn.saturating_mul(2).min(1 << 60);
        }
    }

    /// Gives saturation a third of the work, and then chains until the meter stops it or it has the result.
    pub fn try_briefly(
        &mut self,
        symbolic: &mut SymbolicModel<'m>,
        work: Work,
    ) -> Result<(), Aborted> {
        self.saturate(symbolic, work / 3)?;
        while self.result.is_none() {
            self.chain(symbolic, false)?;
        }
        Ok(())
    }

    fn saturate(&mut self, symbolic: &mut SymbolicModel<'m>, turn: Work) -> Result<(), Aborted> {
        let Some(saturation) = &mut self.saturation else { return Ok(()) };
        match saturation.run(symbolic, &self.fixpoint.seed, turn)? {
            Progress::Reached(result) => self.result = Some(result),
            Progress::Unsuitable => {}
            Progress::NotYet => return Ok(()),
        }
        self.saturation = None;
        Ok(())
    }

    /// Adds one ring. It looks for faults at the end, and whenever the number of rings has doubled.
    fn chain(
        &mut self,
        symbolic: &mut SymbolicModel<'m>,
        until_fault: bool,
    ) -> Result<(), Aborted> {
        let mut is_over = !self.fixpoint.grow(&mut symbolic.moves(self.cone))?;
        let reached = self.fixpoint.reached().clone();
        if (is_over || self.fixpoint.iterations.is_power_of_two())
            && !symbolic.faulty_among(&reached)?.is_false()
        {
            if self.fixpoint.within.is_true() {
                let faulty = symbolic.faulty_among(&Bdd::constant(true))?;
                self.fixpoint =
                    chaining(symbolic.manager().not(&faulty), self.fixpoint.seed.clone());
                self.saturation = None;
                return Ok(());
            }
            is_over |= until_fault;
        }
        self.result = is_over.then_some(reached);
        self.saturation.take_if(|_| is_over);
        Ok(())
    }
}

/// The fault in the initial condition, if it has one.
pub fn initial_fault(symbolic: &mut SymbolicModel<'_>) -> Result<Option<Error>, Aborted> {
    let faults = symbolic.diagram(symbolic.space.circuit.initial.faults)?;
    let explain = |state| {
        fault::explain(symbolic.model, &Site::Start(Some(state)), &[], |code: &StateBits| {
            code.state(&symbolic.space.circuit.state)
        })
    };
    Ok(symbolic.pick(&faults, None, 0).map(|point| explain(point.here)))
}

/// Whole states along a shortest path into `target`, which the evaluator's universe must meet.
pub fn path_into(
    evaluator: &mut CtlEvaluator<'_>,
    target: &Bdd,
) -> Result<Vec<StateBits>, Aborted> {
    let symbolic = &mut evaluator.symbolic;
    let cone = evaluator.cone;
    let roots = roots(symbolic, true)?;
    let faulty = symbolic.faulty()?;
    let sources = symbolic.project(&roots, cone)?;
    let within = symbolic.manager().not(&faulty);
    let near = symbolic.pick(&roots, None, 0).ok_or(Aborted::Internal("there is no root"))?.here;
    let way = evaluator
        .forward(&sources, &within, target, &near)?
        .ok_or(Aborted::Internal("a reachable state has no path"))?;
    let symbolic = &mut evaluator.symbolic;
    let first = symbolic.only(&symbolic.cube(&way[0], cone))?;
    let first = symbolic.manager().and(&first, &roots)?;
    let mut path = vec![
        symbolic.pick(&first, None, 0).ok_or(Aborted::Internal("a path starts at no root"))?.here,
    ];
    let mut stepper = Stepper::new(&symbolic.space.circuit, symbolic.meter);
    for state in &way[1..] {
        path.push(
            stepper
                .step(&path[path.len() - 1], &symbolic.cube(state, cone))?
                .ok_or(Aborted::Internal("a path has no such step"))?
                .0,
        );
    }
    Ok(path)
}

/// A fault of the steps or of these predicates in the evaluator's universe, which must be reachable.
pub fn reachable_fault(
    evaluator: &mut CtlEvaluator<'_>,
    predicates: impl IntoIterator<Item = Predicate>,
) -> Result<Option<Error>, Aborted> {
    let model = evaluator.symbolic.model;
    let universe = evaluator.symbolic.universe.clone();
    let explain = |evaluator: &CtlEvaluator<'_>, site, path: &[StateBits]| {
        fault::explain(model, &site, path, |code| {
            code.state(&evaluator.symbolic.space.circuit.state)
        })
    };
    let faulty = evaluator.symbolic.faulty()?;
    if evaluator.symbolic.meets(&faulty, &universe)? {
        let path = path_into(evaluator, &faulty)?;
        let last = path[path.len() - 1].clone();
        let really = evaluator.symbolic.space.faulty_among(&universe)?;
        let site = if evaluator.symbolic.contains(&really, &last, &[]) {
            Site::Successors(last)
        } else {
            Site::Deadlock(last)
        };
        return Ok(Some(explain(evaluator, site, &path)));
    }
    for atom in predicates.into_iter().filter_map(|predicate| {
        if let Predicate::Atom(atom) = predicate { Some(atom) } else { None }
    }) {
        let symbolic = &mut evaluator.symbolic;
        let outer = model.atoms[atom.0].arity.saturating_sub(1);
        let mut faults = symbolic.diagram(symbolic.space.circuit.atoms[atom.0].faults)?;
        for term in (0..outer).map(Term::Outer).chain([Term::Here]) {
            faults = if faults.is_false() {
                faults
            } else {
                symbolic
                    .instance(&universe, term, &[])
                    .and_then(|reached| symbolic.manager().and(&faults, &reached))?
            };
        }
        let Some(point) = symbolic.pick(&faults, None, outer) else { continue };
        let mut states = Vec::new();
        let mut path = Vec::new();
        for state in std::iter::once(&point.here).chain(&point.outer) {
            let only = evaluator.symbolic.only(&evaluator.symbolic.cube(state, evaluator.cone))?;
            path = path_into(evaluator, &only)?;
            states.extend(path.last().cloned());
        }
        return Ok(Some(explain(evaluator, Site::Atom(atom, states), &path)));
    }
    Ok(None)
}
