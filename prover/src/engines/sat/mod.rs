//! The SAT engine: it holds sets of states as cubes and clauses.
//!
//! [`iictl`] turns a formula into questions about paths, and shares the work among [`ic3`], [`bmc`],
//! [`backward`], [`backward_dfs`] and [`bdd_fallback`]. What they prove goes into [`lemmas`].

mod backward;
mod backward_dfs;
mod bdd_fallback;
mod bmc;
mod candidate;
mod cnf;
mod consensus;
mod correspondence;
mod cube;
mod cube_preimage;
mod domain_solver;
mod encoding;
mod faults;
#[cfg(test)]
mod fixture;
mod gate_copy;
mod ic3;
mod iictl;
mod lemmas;
mod lifting;
mod minimisation;
mod next;
mod path;
mod rlive;
mod simulator;
mod system;
mod transition;
mod tuning;

use crate::engine_api::fault::{Site, explain, internal};
use crate::engine_api::{Answer, Budget, Evidence, Goal, GoalId, Prover};
use crate::limits::meter::{Meter, Work};
use crate::limits::stop::Stop;
use crate::support::error::Error;
use crate::symbolic::proof::set_builder::SetProofBuilder;
use crate::symbolic::proof::writer::{Established, ProofWriter, Route};
use crate::symbolic::sat::solver::{SatSolver, Time};
use crate::symbolic::state::{Point, StateBits};
use crate::symbolic::translation::Translation;
use bdd_fallback::BddFallback;
use candidate::Approximations;
use foldhash::HashMap;
use iictl::{Iictl, Progress};
use sctl_cert_format::Method;
use sctl_core::formula::{FormulaId, OperatorId};
use sctl_core::model::NO_INITIAL_STATE;
use sctl_sets::gates::Wire;
use system::System;

const BLOCKED: &str =
    "it may depend on a state that faults, which --engine bdd or explicit can show";

pub struct SatEngine<'m> {
    translation: &'m Translation<'m>,
    meter: &'m Meter<'m>,
    goals: &'m [Goal<'m>],
    iictl: Option<Iictl<'m>>,
    /// For questions about the initial states.
    initial: Option<SatSolver<'m>>,
    /// For each goal, the initial state in question. Once the goal is false, it fails there.
    points: HashMap<GoalId, Point>,
    truths: HashMap<GoalId, bool>,
}

impl<'m> SatEngine<'m> {
    pub fn new(
        translation: &'m Translation<'m>,
        meter: &'m Meter<'m>,
        goals: &'m [Goal<'m>],
    ) -> Self {
        Self {
            translation,
            meter,
            goals,
            iictl: None,
            initial: None,
            points: HashMap::default(),
            truths: HashMap::default(),
        }
    }

    /// A state in all of these sets.
    fn find(&mut self, sets: &[Wire]) -> Result<Option<StateBits>, Stop> {
        let Some(iictl) = &self.iictl else { return Ok(None) };
        let circuit = &iictl.approximations.system.circuit;
        let solver = self.initial.get_or_insert_with(|| SatSolver::new(self.meter));
        let bits: Vec<_> = (0..circuit.state.bits).map(|bit| solver.bit(Time::NOW, bit)).collect();
        let assumptions = solver.literals(&circuit.gates, Time::NOW, sets);
        Ok(solver
            .solve(&assumptions)?
            .then(|| StateBits(bits.into_iter().map(|bit| solver.is_true(bit)).collect())))
    }

    fn decide(&mut self, goal: Goal<'_>, end: Work) -> Result<Answer, Stop> {
        let mut last = None;
        while let Some(iictl) = self.iictl.as_mut().filter(|_| self.meter.spent() < end) {
            let initial = iictl.approximations.system.circuit.initial;
            let [holds, fails] =
                [goal.formula, !goal.formula].map(|own| iictl.approximations.lower(own));
            let region = iictl.approximations.system.circuit.gates.and(initial.holds, !holds);
            if let Some(state) = if last.is_none() { self.find(&[initial.faults])? } else { None } {
                let unpack = |code: &StateBits| code.state(&self.translation.circuit().ok()?.state);
                return Ok(Answer::Fault(explain(
                    self.translation.model,
                    &Site::Start(Some(state)),
                    &[],
                    unpack,
                )));
            }
            if last.replace([holds, fails]) != Some([holds, fails]) {
                let failing = self.find(&[initial.holds, fails])?;
                let is_false = failing.is_some();
                let open = if is_false { failing } else { self.open_state(goal.id, region)? };
                let is_decided = is_false || open.is_none();
                self.points.extend(open.map(|here| (goal.id, Point { here, outer: Vec::new() })));
                if is_decided {
                    self.truths.insert(goal.id, !is_false);
                    return Ok(Answer::Decided(!is_false));
                }
            }
            self.meter.spend(tuning::SCHEDULING_WORK)?;
            let progress = self
                .iictl
                .as_mut()
                .map(|iictl| iictl.refine(goal.formula, &self.points[&goal.id], Some(region)))
                .transpose()?;
            if progress == Some(Progress::Blocked) {
                return Ok(Answer::GaveUp(BLOCKED.into()));
            }
        }
        Ok(Answer::NotYet)
    }

    /// The state that was in question before, if it still is.
    fn open_state(&mut self, goal: GoalId, region: Wire) -> Result<Option<StateBits>, Stop> {
        match self.points.get(&goal).zip(self.iictl.as_ref()) {
            Some((point, iictl)) if iictl.approximations.system.contains(region, point) => {
                Ok(Some(point.here.clone()))
            }
            _ => self.find(&[region]),
        }
    }
}

impl Prover for SatEngine<'_> {
    fn attempt(&mut self, goal: Goal<'_>, budget: Budget) -> Result<Answer, Stop> {
        let translation = self.translation;
        let meter = self.meter;
        if self.iictl.is_none() {
            translation.wait(meter)?;
            let circuit = match translation.circuit() {
                Ok(circuit) => circuit,
                Err(why) => return Ok(Answer::GaveUp(why)),
            };
            meter.spend(0)?;
            let system = System::new(
                translation,
                circuit,
                meter,
                self.goals.iter().map(|goal| goal.formula),
            )?;
            self.iictl =
                Some(Iictl::new(translation, Approximations::new(translation.model, system)));
        }
        self.decide(goal, meter.spent().saturating_add(tuning::FIRST_BUDGET * budget.scale))
    }

    fn evidence(&mut self, goals: &[Goal<'_>]) -> Result<Evidence<'_>, Error> {
        if goals.is_empty() {
            return Ok(Evidence::empty());
        }
        self.meter.enforce_limits(false);
        let circuit = self.translation.circuit().map_err(|why| internal(&why))?;
        let example = self.find(&[circuit.initial.holds])?;
        let only = example
            .as_ref()
            .zip(self.iictl.as_mut())
            .map(|(state, iictl)| iictl.approximations.system.circuit.only(&state.0));
        let is_only = self.find(&[circuit.initial.holds, !only.unwrap_or(Wire::FALSE)])?.is_none();
        let iictl =
            self.iictl.as_mut().ok_or_else(|| internal("a goal was decided without a search"))?;
        if let Some(fallback) = &mut iictl.fallback {
            fallback.settle(&mut iictl.approximations.system, &mut iictl.approximations.lemmas)?;
        }
        let mut writer = ProofWriter::new(self.translation.model, circuit, self.meter);
        for &goal in goals {
            if self.truths[&goal.id] {
                writer.confirm(
                    iictl,
                    goal,
                    example.clone(),
                    is_only,
                    self.translation.options.certificate,
                )?;
            } else {
                writer.refute(iictl, goal, self.points[&goal.id].here.clone())?;
            }
        }
        writer.finish(
            iictl,
            Method::Sat,
            Vec::from_iter(example.is_none().then(|| NO_INITIAL_STATE.into())),
        )
    }
}

impl Established for Iictl<'_> {
    fn holds(&mut self, formula: FormulaId, at: &Point) -> Result<bool, Stop> {
        Ok(self.approximations.truth(formula, at) == Some(true))
    }

    fn route(&mut self, operator: OperatorId, from: &Point) -> Result<Option<Route>, Stop> {
        let Approximations { model, system, lemmas, .. } = &mut self.approximations;
        let outer = from.outer.iter().take(model.formulas.arity(operator)).cloned().collect();
        let from = &Point { here: from.here.clone(), outer };
        match (lemmas.route(system, operator, from)?, &mut self.fallback) {
            (None, Some(fallback)) => Established::route(&mut fallback.evaluator, operator, from),
            (route, _) => Ok(route),
        }
    }

    fn write(&mut self, operator: OperatorId, builder: &mut SetProofBuilder) -> Result<(), Stop> {
        let Approximations { model, system, lemmas, .. } = &mut self.approximations;
        let fallback =
            self.fallback.get_or_insert_with(|| BddFallback::new(self.translation, system));
        lemmas.write(
            system,
            operator,
            model.formulas.modality(operator),
            builder,
            |system, sets| fallback.method_for(system, sets),
        )?;
        fallback.evaluator.write(operator, builder)
    }
}
