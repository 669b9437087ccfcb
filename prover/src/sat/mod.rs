//! The engine that holds sets of states as cubes and clauses, and finds them with a SAT solver.

mod backward;
mod borrow;
mod bounded;
mod candidate;
mod consensus;
mod descent;
mod direct;
mod facts;
mod ic3;
mod next;
mod question;
mod refine;
mod safety;
mod system;
mod term;
mod widen;

use crate::circuit::{Bounds, Code, Notebook, Point, Route, Solver, Time, Translation, Writer};
use crate::control::Stop;
use crate::engine::fault::{NO_INITIAL_STATE, Site, explain, internal};
use crate::engine::{Answer, Budget, Engine, Evidence, Goal, GoalId, MILLISECOND, Meter, Work};
use crate::error::Error;
use borrow::Lender;
use candidate::Knowledge;
use foldhash::HashMap;
use refine::{Progress, Refiner};
use sctl_cert_format::Method;
use sctl_core::formula::{FormulaId, OperatorId};
use sctl_sets::gates::Wire;
use system::System;

/// The work for one of several goals in the first round.
const FIRST_BUDGET: Work = 16 * MILLISECOND;
/// The work in choosing what to do next.
const SLICE: Work = 20_000;
const BLOCKED: &str =
    "it may depend on a state that faults, which --engine bdd or explicit can show";

pub struct Clauses<'m> {
    translation: &'m Translation<'m>,
    meter: &'m Meter<'m>,
    goals: &'m [Goal<'m>],
    refiner: Option<Refiner<'m>>,
    /// For questions about the initial states.
    initial: Option<Solver<'m>>,
    /// For each goal, the initial state in question. Once the goal is false, it fails there.
    points: HashMap<GoalId, Point>,
    truths: HashMap<GoalId, bool>,
}

impl<'m> Clauses<'m> {
    pub fn new(
        translation: &'m Translation<'m>,
        meter: &'m Meter<'m>,
        goals: &'m [Goal<'m>],
    ) -> Self {
        Self {
            translation,
            meter,
            goals,
            refiner: None,
            initial: None,
            points: HashMap::default(),
            truths: HashMap::default(),
        }
    }

    /// A state in all of these sets.
    fn find(&mut self, sets: &[Wire]) -> Result<Option<Code>, Stop> {
        let Some(refiner) = &self.refiner else { return Ok(None) };
        let circuit = &refiner.known.system.circuit;
        let solver = self.initial.get_or_insert_with(|| Solver::new(self.meter));
        let bits: Vec<_> = (0..circuit.state.bits).map(|bit| solver.bit(Time::NOW, bit)).collect();
        let assumptions = solver.literals(&circuit.gates, Time::NOW, sets);
        Ok(solver
            .solve(&assumptions)?
            .then(|| Code(bits.into_iter().map(|bit| solver.is_true(bit)).collect())))
    }

    fn decide(&mut self, goal: Goal<'_>, end: Work) -> Result<Answer, Stop> {
        let mut last = None;
        while let Some(refiner) = self.refiner.as_mut().filter(|_| self.meter.spent() < end) {
            let initial = refiner.known.system.circuit.initial;
            let [holds, fails] = [goal.formula, !goal.formula].map(|own| refiner.known.lower(own));
            let region = refiner.known.system.circuit.gates.and(initial.holds, !holds);
            if let Some(state) = if last.is_none() { self.find(&[initial.faults])? } else { None } {
                let unpack = |code: &Code| code.state(&self.translation.circuit().ok()?.state);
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
            self.meter.spend(SLICE)?;
            let progress = self
                .refiner
                .as_mut()
                .map(|refiner| refiner.refine(goal.formula, &self.points[&goal.id], Some(region)))
                .transpose()?;
            if progress == Some(Progress::Blocked) {
                return Ok(Answer::GaveUp(BLOCKED.into()));
            }
        }
        Ok(Answer::NotYet)
    }

    /// The state that was in question before, if it still is.
    fn open_state(&mut self, goal: GoalId, region: Wire) -> Result<Option<Code>, Stop> {
        match self.points.get(&goal).zip(self.refiner.as_ref()) {
            Some((point, refiner)) if refiner.known.system.contains(region, point) => {
                Ok(Some(point.here.clone()))
            }
            _ => self.find(&[region]),
        }
    }
}

impl Engine for Clauses<'_> {
    fn attempt(&mut self, goal: Goal<'_>, budget: Budget) -> Result<Answer, Stop> {
        let translation = self.translation;
        let meter = self.meter;
        if self.refiner.is_none() {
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
            self.refiner = Some(Refiner::new(
                translation,
                Knowledge {
                    model: translation.model,
                    system,
                    facts: Default::default(),
                    safety: Default::default(),
                    widener: Default::default(),
                },
            ));
        }
        self.decide(goal, meter.spent().saturating_add(FIRST_BUDGET * budget.scale))
    }

    fn evidence(&mut self, goals: &[Goal<'_>]) -> Result<Evidence<'_>, Error> {
        if goals.is_empty() {
            return Ok(Evidence::empty());
        }
        self.meter.set_armed(false);
        let circuit = self.translation.circuit().map_err(|why| internal(&why))?;
        let example = self.find(&[circuit.initial.holds])?;
        let only = example
            .as_ref()
            .zip(self.refiner.as_mut())
            .map(|(state, refiner)| refiner.known.system.circuit.only(&state.0));
        let is_only = self.find(&[circuit.initial.holds, !only.unwrap_or(Wire::FALSE)])?.is_none();
        let refiner =
            self.refiner.as_mut().ok_or_else(|| internal("a goal was decided without a search"))?;
        if let Some(lender) = &mut refiner.lender {
            lender.settle(&mut refiner.known.system, &mut refiner.known.facts)?;
        }
        let mut writer = Writer::new(self.translation.model, circuit, self.meter);
        for &goal in goals {
            if self.truths[&goal.id] {
                writer.confirm(
                    refiner,
                    goal,
                    example.clone(),
                    is_only,
                    self.translation.options.certificate,
                )?;
            } else {
                writer.refute(refiner, goal, self.points[&goal.id].here.clone())?;
            }
        }
        writer.finish(
            refiner,
            Method::Sat,
            Vec::from_iter(example.is_none().then(|| NO_INITIAL_STATE.into())),
        )
    }
}

impl Bounds for Refiner<'_> {
    fn holds(&mut self, formula: FormulaId, at: &Point) -> Result<bool, Stop> {
        Ok(self.known.truth(formula, at) == Some(true))
    }

    fn route(&mut self, operator: OperatorId, from: &Point) -> Result<Option<Route>, Stop> {
        let Knowledge { model, system, facts, .. } = &mut self.known;
        let outer = from.outer.iter().take(model.formulas.arity(operator)).cloned().collect();
        let from = &Point { here: from.here.clone(), outer };
        match (facts.route(system, operator, from)?, &mut self.lender) {
            (None, Some(lender)) => Bounds::route(&mut lender.solver, operator, from),
            (route, _) => Ok(route),
        }
    }

    fn write(&mut self, operator: OperatorId, notebook: &mut Notebook) -> Result<(), Stop> {
        let Knowledge { model, system, facts, .. } = &mut self.known;
        let lender = self.lender.get_or_insert_with(|| Lender::new(self.translation, system));
        facts.write(
            system,
            operator,
            model.formulas.modality(operator),
            notebook,
            |system, sets| lender.method_for(system, sets),
        )?;
        lender.solver.write(operator, notebook)
    }
}
