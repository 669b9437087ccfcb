//! The BDD engine: symbolic CTL model checking, by [`crate::symbolic::bdd::ctl`].
//!
//! It runs in two ways. One finds the reachable states first, which keeps every later set small.
//! The other only takes pre-images, within each goal's cone of influence, and so works where the
//! reachable states are out of reach.

mod count;
mod linear;
mod reachability;
mod saturation;
mod tournament;
mod tuning;

pub use count::Counter;

use crate::engine_api::fault::{deadlock_warning, internal};
use crate::engine_api::{Answer, Budget, Evidence, Goal, GoalId, Prover};
use crate::limits::meter::{Meter, Work};
use crate::limits::stop::Stop;
use crate::support::error::Error;
use crate::symbolic::atoms::{marks, predicates_in};
use crate::symbolic::bdd::ctl::{CtlEvaluator, Need};
use crate::symbolic::bdd::least_fixpoint::Strategy;
use crate::symbolic::bdd::model::{ConeId, SymbolicModel, stop_for};
use crate::symbolic::proof::writer::ProofWriter;
use crate::symbolic::translation::Translation;
use foldhash::HashMap;
use reachability::Reachable;
use sctl_cert_format::Method;
use sctl_core::model::NO_INITIAL_STATE;
use sctl_sets::bdd::{Aborted, Bdd};
use sctl_sets::circuit::Circuit;
use std::sync::atomic::Ordering::Relaxed;
use tournament::{Candidate, Tournament};
use tracing::debug;

/// The states that the engine reasons about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Universe {
    Reachable,
    Valid,
}

pub struct BddEngine<'m> {
    translation: &'m Translation<'m>,
    meter: &'m Meter<'m>,
    universe: Universe,
    goals: &'m [Goal<'m>],
    evaluator: Option<CtlEvaluator<'m>>,
    /// Until it has a winner, there is no evaluator.
    tournament: Option<Tournament<'m>>,
    /// Until it has the reachable states.
    search: Option<Reachable<'m>>,
    /// The universe is one of linear invariants, which tie all bits together.
    is_linear: bool,
    /// The truth of each decided goal, and the cone that it was decided in.
    decided: HashMap<GoalId, (bool, ConeId)>,
}

impl<'m> BddEngine<'m> {
    pub fn new(
        translation: &'m Translation<'m>,
        meter: &'m Meter<'m>,
        universe: Universe,
        goals: &'m [Goal<'m>],
    ) -> Self {
        Self {
            translation,
            meter,
            universe,
            goals,
            evaluator: None,
            tournament: None,
            search: None,
            is_linear: false,
            decided: HashMap::default(),
        }
    }

    /// Makes the evaluator, with its order of variables and its universe.
    fn prepare(&mut self, circuit: &'m Circuit) -> Result<(), Aborted> {
        let Self { translation, meter, goals, .. } = *self;
        if self.evaluator.is_none() {
            let symbolic = match self.universe {
                Universe::Valid => {
                    return meter.without_deadline(|| self.prepare_backward(circuit));
                }
                Universe::Reachable => {
                    let formulas = || goals.iter().map(|goal| goal.formula).collect();
                    let tournament = self.tournament.get_or_insert_with(|| {
                        Tournament::new(translation, circuit, meter, formulas())
                    });
                    let Candidate { symbolic, search, .. } = tournament.winner()?;
                    self.tournament = None;
                    self.search = search;
                    symbolic
                }
            };
            self.evaluator = Some(CtlEvaluator::new(symbolic));
        }
        self.reach()
    }

    fn prepare_backward(&mut self, circuit: &'m Circuit) -> Result<(), Aborted> {
        let mut symbolic = SymbolicModel::new(self.translation, circuit, self.meter);
        let equations = linear::equations(&mut symbolic)?;
        if !equations.is_empty()
            && let Some(mut conjunction) = linear::conjoin(self.translation, &symbolic, &equations)?
            && let Some(cone) = conjunction.confine()?
        {
            let evaluator = self.evaluator.insert(CtlEvaluator::new(conjunction.symbolic));
            evaluator.cone = cone;
            evaluator.strategy = Strategy::BottomUp;
            self.meter.expect_success();
            self.is_linear = true;
            return Ok(());
        }
        self.evaluator = Some(CtlEvaluator::new(symbolic));
        Ok(())
    }

    /// The reachable states stay closed under steps without the marks of fair rules, and most later sets then need no marks either.
    fn reach(&mut self) -> Result<(), Aborted> {
        let (Some(evaluator), Some(search)) = (&mut self.evaluator, &mut self.search) else {
            return Ok(());
        };
        let symbolic = &mut evaluator.symbolic;
        let reachable = search.finish(symbolic, false)?;
        let universe =
            symbolic.without(&reachable, &marks(symbolic.model, &symbolic.space.circuit))?;
        symbolic.confine(universe, search.cone)?;
        debug!(nodes = symbolic.space.manager.size(&reachable), "the reachable states are found");
        evaluator.cone = search.cone;
        self.search = None;
        self.meter.expect_success();
        Ok(())
    }

    fn decide(&mut self, goal: Goal<'_>) -> Result<Answer, Aborted> {
        let evaluator =
            self.evaluator.as_mut().ok_or(Aborted::Internal("a goal has no evaluator"))?;
        if let Some(fault) = reachability::initial_fault(&mut evaluator.symbolic)? {
            return Ok(Answer::Fault(fault));
        }
        if self.universe == Universe::Valid && !self.is_linear {
            evaluator.cone = evaluator
                .symbolic
                .cone_of([goal.formula])
                .and_then(|cone| evaluator.symbolic.enter(&cone))?;
        }
        let initial = evaluator.symbolic.initial()?;
        let model = evaluator.symbolic.model;
        for (truth, assumes_fair) in [(true, true), (false, true), (true, false), (false, false)] {
            evaluator.assumes_fair = assumes_fair;
            let is_proved = if truth {
                evaluator
                    .establish(goal.formula, &Need::All(initial.clone()))
                    .and_then(|set| evaluator.symbolic.is_subset(&initial, &set))
            } else {
                evaluator
                    .establish(!goal.formula, &Need::Any(initial.clone()))
                    .and_then(|set| evaluator.symbolic.meets(&initial, &set))
            };
            if is_proved? {
                self.decided.insert(goal.id, (truth, evaluator.cone));
                return Ok(Answer::Decided(truth));
            }
        }
        let fault = match self.universe {
            Universe::Reachable => {
                reachability::reachable_fault(evaluator, predicates_in(model, [goal.formula]))?
            }
            Universe::Valid => None,
        };
        Ok(fault.map_or_else(
            || Answer::GaveUp("it depends on a state that faults".into()),
            Answer::Fault,
        ))
    }
}

impl Prover for BddEngine<'_> {
    fn attempt(&mut self, goal: Goal<'_>, budget: Budget) -> Result<Answer, Stop> {
        self.translation.wait(self.meter)?;
        let (meter, circuit) = match self.translation.circuit() {
            Ok(circuit) => (self.meter, circuit),
            Err(why) => return Ok(Answer::GaveUp(why)),
        };
        meter.spend(0)?;
        let work = if budget.is_sole { Work::MAX } else { tuning::FIRST_BUDGET * budget.scale };
        // The reachable states serve all goals about this model, so they get the budgets of them all.
        let shared = if budget.is_sole_subject {
            Work::MAX
        } else {
            work.saturating_mul(self.goals.len() as Work)
        };
        if meter
            .within(shared, || self.prepare(circuit).map_err(|why| stop_for(meter, why)))?
            .is_none()
        {
            return Ok(Answer::NotYet);
        }
        Ok(meter
            .within(work, || self.decide(goal).map_err(|why| stop_for(meter, why)))?
            .unwrap_or(Answer::NotYet))
    }

    fn evidence(&mut self, goals: &[Goal<'_>]) -> Result<Evidence<'_>, Error> {
        let meter = self.meter;
        let model = self.translation.model;
        let Some(evaluator) = self.evaluator.as_mut().filter(|_| !goals.is_empty()) else {
            return Ok(Evidence::empty());
        };
        let circuit = self.translation.circuit().map_err(|why| internal(&why))?;
        let stopped = |why| stop_for(meter, why);
        let mut writer = ProofWriter::new(model, circuit, meter);
        // Once a limit is reached, nothing more goes into shorter paths than must.
        let effort = if meter.halt().load(Relaxed) { 0 } else { meter.spent() };
        meter.enforce_limits(false);
        let initial = evaluator.symbolic.initial().map_err(stopped)?;
        for &goal in goals {
            let truth;
            (truth, evaluator.cone) = self.decided[&goal.id];
            evaluator.allowance = 2 * effort;
            if truth {
                let example = evaluator.symbolic.pick(&initial, None, 0).map(|point| point.here);
                let is_only = evaluator.symbolic.is_single(&initial);
                writer.confirm(
                    evaluator,
                    goal,
                    example,
                    is_only,
                    self.translation.options.certificate,
                )?;
            } else {
                let failing = evaluator
                    .established(!goal.formula)
                    .and_then(|set| evaluator.symbolic.manager().and(&set, &initial));
                let nearest = failing
                    .and_then(|failing| evaluator.nearest(!goal.formula, failing))
                    .map_err(stopped)?;
                let start = evaluator
                    .symbolic
                    .pick(&nearest, None, 0)
                    .ok_or_else(|| internal("a false spec fails nowhere"))?;
                writer.refute(evaluator, goal, start.here)?;
            }
        }
        let doubts = meter.within(effort / 4 + tuning::FIRST_BUDGET, || {
            warnings(evaluator, &initial, self.universe).map_err(stopped)
        })?;
        writer.finish(evaluator, Method::Backward, doubts.unwrap_or_default())
    }
}

/// What a user should hear even though it is no error.
fn warnings(
    evaluator: &mut CtlEvaluator<'_>,
    initial: &Bdd,
    universe: Universe,
) -> Result<Vec<String>, Aborted> {
    let model = evaluator.symbolic.model;
    let dead = evaluator.symbolic.dead()?;
    let mut found = Vec::new();
    if initial.is_false() {
        return Ok(vec![NO_INITIAL_STATE.into()]);
    }
    if universe == Universe::Reachable && !dead.is_false() {
        let state = reachability::path_into(evaluator, &dead)?
            .pop()
            .and_then(|code| code.state(&evaluator.symbolic.space.circuit.state));
        found.push(deadlock_warning(model, state));
    }
    Ok(found)
}
