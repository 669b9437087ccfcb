//! Lets decision diagrams take one level of a formula, with the sets that either engine has for the
//! level below.

use super::facts::Facts;
use super::system::System;
use crate::bdd::{Lemma, Need, Reason, Solver, Workspace, stop_for};
use crate::circuit::{Point, Translation};
use crate::control::Stop;
use sctl_cert_format::Method;
use sctl_core::formula::OperatorId;
use sctl_sets::bdd::{Aborted, Bdd};
use sctl_sets::diagrams::Known;
use sctl_sets::gates::Wire;
use sctl_sets::images::Space;

/// Below either of these, the checker's solver takes well under a second.
const MANY_MOVES: usize = 32;
const MANY_CUBES: usize = 100;

pub struct Lender<'m> {
    pub solver: Solver<'m>,
    /// The diagrams of this engine's gates.
    known: Known,
}

impl<'m> Lender<'m> {
    pub fn new(translation: &Translation<'m>, system: &System<'m>) -> Self {
        let mut solver = Solver::new(Workspace::new(translation, &system.circuit, system.meter));
        solver.is_shallow = true;
        Self { solver, known: Known::default() }
    }

    /// Tries to prove the operator or its dual at the point, and passes on the sets that it gets.
    /// It returns when more would need more of the operands.
    pub fn lend(
        &mut self,
        system: &mut System<'_>,
        facts: &mut Facts,
        operator: OperatorId,
        point: &Point,
    ) -> Result<(), Stop> {
        self.try_both(system, facts, operator, point).map_err(|why| stop_for(system.meter, why))
    }

    /// Tells the diagrams what the SAT engine has proved of the operands.
    fn hear(
        &mut self,
        system: &System<'_>,
        facts: &Facts,
        operator: OperatorId,
    ) -> Result<(), Aborted> {
        let model = self.solver.work.model;
        for inner in model
            .operators(model.formulas.modality(operator).operands())
            .into_iter()
            .filter(|&inner| inner != operator)
        {
            let space = &mut self.solver.work.space;
            let set = space.columns.diagram(
                &mut space.manager,
                system.gates(),
                facts.own(inner),
                &mut self.known,
            )?;
            self.solver.learn(inner, Lemma { set, reason: Reason::Elsewhere })?;
        }
        self.solver.cone = self.solver.work.enter(&system.cone)?;
        Ok(())
    }

    fn try_both(
        &mut self,
        system: &mut System<'_>,
        facts: &mut Facts,
        operator: OperatorId,
        point: &Point,
    ) -> Result<(), Aborted> {
        for own in [operator, !operator] {
            self.hear(system, facts, own)?;
            let wanted =
                self.solver.work.only(&self.solver.work.cube(&point.here, self.solver.cone))?;
            let need = if point.outer.is_empty() { Need::All(wanted) } else { Need::Whole };
            self.solver.operator(own, &need)?;
            self.pass_on(system, facts, own)?;
        }
        Ok(())
    }

    fn pass_on(
        &mut self,
        system: &mut System<'_>,
        facts: &mut Facts,
        operator: OperatorId,
    ) -> Result<(), Aborted> {
        let proved = self.solver.proved(operator)?;
        facts.borrow(operator, self.solver.work.wire_in(&mut system.circuit.gates, &proved));
        Ok(())
    }

    /// How the checker should decide a block about the union of these sets. Its solver goes
    /// through every move for every cube, so with many of both, a diagram is better if there is one.
    pub fn method_for(&mut self, system: &System<'_>, sets: &[Wire]) -> Result<Method, Stop> {
        let meter = system.meter;
        let Self { solver, known } = self;
        let cubes = sets.len().max(system.gates().conjuncts(sets).len() / sets.len().max(1));
        if system.relation.steps.len() < MANY_MOVES || cubes < MANY_CUBES {
            return Ok(Method::Sat);
        }
        let Space { manager, columns, .. } = &mut solver.work.space;
        let unite = |all, &set| {
            columns
                .diagram(manager, system.gates(), set, known)
                .and_then(|own| manager.or(&all, &own))
        };
        let union = || {
            sets.iter().try_fold(Bdd::constant(false), unite).map_err(|why| stop_for(meter, why))
        };
        Ok(meter.within(meter.spent(), union)?.map_or(Method::Sat, |_| Method::Backward))
    }

    /// Passes on whatever an attempt that was stopped may have kept to itself.
    pub fn settle(&mut self, system: &mut System<'_>, facts: &mut Facts) -> Result<(), Stop> {
        let mut operators: Vec<_> = self.solver.lemmas.keys().copied().collect();
        operators.sort_unstable();
        operators
            .into_iter()
            .try_for_each(|operator| self.pass_on(system, facts, operator))
            .map_err(|why| stop_for(system.meter, why))
    }
}
