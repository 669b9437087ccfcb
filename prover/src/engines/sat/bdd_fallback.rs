//! Lets BDDs try one operator of a formula, over the sets that either method has proved for its
//! operands.

use super::lemmas::Lemmas;
use super::system::System;
use super::tuning;
use crate::limits::stop::Stop;
use crate::symbolic::bdd::ctl::{CtlEvaluator, Lemma, Need, Reason};
use crate::symbolic::bdd::model::{SymbolicModel, stop_for};
use crate::symbolic::state::Point;
use crate::symbolic::translation::Translation;
use sctl_cert_format::Method;
use sctl_core::formula::OperatorId;
use sctl_sets::bdd::{Aborted, Bdd};
use sctl_sets::diagrams::Known;
use sctl_sets::gates::Wire;
use sctl_sets::images::Space;

pub struct BddFallback<'m> {
    pub evaluator: CtlEvaluator<'m>,
    /// The diagrams of this engine's gates.
    known: Known,
}

impl<'m> BddFallback<'m> {
    pub fn new(translation: &Translation<'m>, system: &System<'m>) -> Self {
        let mut evaluator =
            CtlEvaluator::new(SymbolicModel::new(translation, &system.circuit, system.meter));
        evaluator.is_shallow = true;
        Self { evaluator, known: Known::default() }
    }

    /// Tries to prove the operator or its dual at the point, and passes on the sets that it gets.
    /// It returns when more would need more of the operands.
    pub fn try_operator(
        &mut self,
        system: &mut System<'_>,
        lemmas: &mut Lemmas,
        operator: OperatorId,
        point: &Point,
    ) -> Result<(), Stop> {
        self.try_both(system, lemmas, operator, point).map_err(|why| stop_for(system.meter, why))
    }

    /// Gives the BDDs what the SAT engine has proved of the operands.
    fn import_operands(
        &mut self,
        system: &System<'_>,
        lemmas: &Lemmas,
        operator: OperatorId,
    ) -> Result<(), Aborted> {
        let model = self.evaluator.symbolic.model;
        for inner in model
            .operators(model.formulas.modality(operator).operands())
            .into_iter()
            .filter(|&inner| inner != operator)
        {
            let space = &mut self.evaluator.symbolic.space;
            let set = space.columns.diagram(
                &mut space.manager,
                system.gates(),
                lemmas.own(inner),
                &mut self.known,
            )?;
            self.evaluator.learn(inner, Lemma { set, reason: Reason::Elsewhere })?;
        }
        self.evaluator.cone = self.evaluator.symbolic.enter(&system.cone)?;
        Ok(())
    }

    fn try_both(
        &mut self,
        system: &mut System<'_>,
        lemmas: &mut Lemmas,
        operator: OperatorId,
        point: &Point,
    ) -> Result<(), Aborted> {
        for own in [operator, !operator] {
            self.import_operands(system, lemmas, own)?;
            let wanted = self
                .evaluator
                .symbolic
                .only(&self.evaluator.symbolic.cube(&point.here, self.evaluator.cone))?;
            let need = if point.outer.is_empty() { Need::All(wanted) } else { Need::Whole };
            self.evaluator.operator(own, &need)?;
            self.export(system, lemmas, own)?;
        }
        Ok(())
    }

    fn export(
        &mut self,
        system: &mut System<'_>,
        lemmas: &mut Lemmas,
        operator: OperatorId,
    ) -> Result<(), Aborted> {
        let proved = self.evaluator.proved(operator)?;
        lemmas.set_from_diagrams(
            operator,
            self.evaluator.symbolic.wire_in(&mut system.circuit.gates, &proved),
        );
        Ok(())
    }

    /// How the checker should decide a block about the union of these sets. Its solver goes
    /// through every move for every cube, so with many of both, a diagram is better if there is one.
    pub fn method_for(&mut self, system: &System<'_>, sets: &[Wire]) -> Result<Method, Stop> {
        let meter = system.meter;
        let Self { evaluator, known } = self;
        let cubes = sets.len().max(system.gates().conjuncts(sets).len() / sets.len().max(1));
        if system.relation.steps.len() < tuning::MANY_MOVES || cubes < tuning::MANY_CUBES {
            return Ok(Method::Sat);
        }
        let Space { manager, columns, .. } = &mut evaluator.symbolic.space;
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
    pub fn settle(&mut self, system: &mut System<'_>, lemmas: &mut Lemmas) -> Result<(), Stop> {
        let mut operators: Vec<_> = self.evaluator.lemmas.keys().copied().collect();
        operators.sort_unstable();
        operators
            .into_iter()
            .try_for_each(|operator| self.export(system, lemmas, operator))
            .map_err(|why| stop_for(system.meter, why))
    }
}
