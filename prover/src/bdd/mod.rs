//! The engine that holds sets of states as decision diagrams.
//!
//! It runs in two ways. One finds the reachable states first, which keeps every later set small.
//! The other only steps back, within each goal's own cone, and so works where those are too many.

mod blocks;
mod closure;
mod core;
mod count;
mod forest;
mod plantation;
mod reach;
mod route;
mod saturation;
mod sift;
mod solver;
mod warden;
mod workspace;

pub use count::Counter;
pub use solver::{Lemma, Need, Reason, Solver};
pub use workspace::{Workspace, stop_for};

use crate::circuit::{Translation, Writer, marks, predicates_in};
use crate::control::Stop;
use crate::engine::fault::{NO_INITIAL_STATE, deadlock_warning, internal, no_fair_path};
use crate::engine::{Answer, Budget, Engine, Evidence, Goal, GoalId, MILLISECOND, Meter, Work};
use crate::error::Error;
use foldhash::HashMap;
use reach::Reachable;
use sctl_cert_format::Method;
use sctl_sets::bdd::{Aborted, Bdd};
use workspace::ConeId;

/// The work for one of several goals in the first round.
const FIRST_BUDGET: Work = 16 * MILLISECOND;

/// The states that the engine reasons about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Universe {
    Reachable,
    Valid,
}

pub struct Diagrams<'m> {
    translation: &'m Translation<'m>,
    meter: &'m Meter<'m>,
    universe: Universe,
    goals: &'m [Goal<'m>],
    solver: Option<Solver<'m>>,
    search: Option<Reachable<'m>>,
    /// The truth of each decided goal, and the cone that it was decided in.
    decided: HashMap<GoalId, (bool, ConeId)>,
}

impl<'m> Diagrams<'m> {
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
            solver: None,
            search: None,
            decided: HashMap::default(),
        }
    }

    /// The reachable states serve all goals about this model, so they get the budgets of them all.
    /// They stay closed under steps without the marks of fair rules, and most later sets then need no marks either.
    fn reach(&mut self) -> Result<(), Aborted> {
        let Some(solver) = self.solver.as_mut().filter(|_| self.universe == Universe::Reachable)
        else {
            return Ok(());
        };
        let work = &mut solver.work;
        if self.search.is_none() {
            let cone = work.cone_of(self.goals.iter().map(|goal| goal.formula))?;
            self.search = Some(Reachable::new(work, &cone, true)?);
        }
        let search = self.search.as_mut().ok_or(Aborted::Internal("reachability has not begun"))?;
        let reachable = search.finish(work, false)?;
        work.universe = work.without(&reachable, &marks(work.model, &work.space.circuit))?;
        solver.cone = search.cone;
        self.meter.expect_success();
        Ok(())
    }

    fn decide(&mut self, goal: Goal<'_>) -> Result<Answer, Aborted> {
        let solver = self.solver.as_mut().ok_or(Aborted::Internal("a goal has no evaluator"))?;
        if let Some(fault) = reach::initial_fault(&mut solver.work)? {
            return Ok(Answer::Fault(fault));
        }
        if self.universe == Universe::Valid {
            solver.cone =
                solver.work.cone_of([goal.formula]).and_then(|cone| solver.work.enter(&cone))?;
        }
        let initial = solver.work.initial()?;
        let model = solver.work.model;
        for (truth, is_hopeful) in [(true, true), (false, true), (true, false), (false, false)] {
            solver.is_hopeful = is_hopeful;
            let is_proved = if truth {
                solver
                    .establish(goal.formula, &Need::All(initial.clone()))
                    .and_then(|set| solver.work.is_subset(&initial, &set))
            } else {
                solver
                    .establish(!goal.formula, &Need::Any(initial.clone()))
                    .and_then(|set| solver.work.meets(&initial, &set))
            };
            if is_proved? {
                self.decided.insert(goal.id, (truth, solver.cone));
                return Ok(Answer::Decided(truth));
            }
        }
        let fault = match self.universe {
            Universe::Reachable => {
                reach::reachable_fault(solver, predicates_in(model, [goal.formula]))?
            }
            Universe::Valid => None,
        };
        Ok(fault.map_or_else(
            || Answer::GaveUp("it depends on a state that faults".into()),
            Answer::Fault,
        ))
    }
}

impl Engine for Diagrams<'_> {
    fn attempt(&mut self, goal: Goal<'_>, budget: Budget) -> Result<Answer, Stop> {
        self.translation.wait(self.meter)?;
        let (meter, circuit) = match self.translation.circuit() {
            Ok(circuit) => (self.meter, circuit),
            Err(why) => return Ok(Answer::GaveUp(why)),
        };
        meter.spend(0)?;
        self.solver
            .get_or_insert_with(|| Solver::new(Workspace::new(self.translation, circuit, meter)));
        let work = if budget.is_sole { Work::MAX } else { FIRST_BUDGET * budget.scale };
        let shared = if budget.is_sole_subject {
            Work::MAX
        } else {
            work.saturating_mul(self.goals.len() as Work)
        };
        if meter.within(shared, || self.reach().map_err(|why| stop_for(meter, why)))?.is_none() {
            return Ok(Answer::NotYet);
        }
        Ok(meter
            .within(work, || self.decide(goal).map_err(|why| stop_for(meter, why)))?
            .unwrap_or(Answer::NotYet))
    }

    fn evidence(&mut self, goals: &[Goal<'_>]) -> Result<Evidence<'_>, Error> {
        let meter = self.meter;
        let model = self.translation.model;
        let Some(solver) = self.solver.as_mut().filter(|_| !goals.is_empty()) else {
            return Ok(Evidence::empty());
        };
        let circuit = self.translation.circuit().map_err(|why| internal(&why))?;
        let stopped = |why| stop_for(meter, why);
        let mut writer = Writer::new(model, circuit, meter);
        let effort = meter.spent();
        meter.set_armed(false);
        let initial = solver.work.initial().map_err(stopped)?;
        for &goal in goals {
            let truth;
            (truth, solver.cone) = self.decided[&goal.id];
            solver.allowance = 2 * effort;
            if truth {
                let example = solver.work.pick(&initial, None, 0).map(|point| point.here);
                let is_only = solver.work.is_single(&initial);
                writer.confirm(
                    solver,
                    goal,
                    example,
                    is_only,
                    self.translation.options.certificate,
                )?;
            } else {
                let failing = solver
                    .established(!goal.formula)
                    .and_then(|set| solver.work.manager().and(&set, &initial));
                let nearest = failing
                    .and_then(|failing| solver.nearest(!goal.formula, failing))
                    .map_err(stopped)?;
                let start = solver
                    .work
                    .pick(&nearest, None, 0)
                    .ok_or_else(|| internal("a false spec fails nowhere"))?;
                writer.refute(solver, goal, start.here)?;
            }
        }
        let doubts = meter.within(effort / 4 + FIRST_BUDGET, || {
            warnings(solver, &initial, self.universe).map_err(stopped)
        })?;
        writer.finish(solver, Method::Backward, doubts.unwrap_or_default())
    }
}

/// What a user should hear even though it is no error. It leaves no lemma behind.
fn warnings(
    solver: &mut Solver<'_>,
    initial: &Bdd,
    universe: Universe,
) -> Result<Vec<String>, Aborted> {
    let model = solver.work.model;
    let dead = solver.work.dead()?;
    let mut found = Vec::new();
    if initial.is_false() {
        return Ok(vec![NO_INITIAL_STATE.into()]);
    }
    let fairness =
        model.fair.map(|fair| solver.work.cone_of([fair]).map(|cone| (fair, cone))).transpose()?;
    // The reachable states are known only within the goals' cone. If fairness lies outside it, no goal depends on that.
    let is_in_view = |(_, cone): &(_, sctl_sets::circuit::Cone)| {
        universe == Universe::Valid
            || cone
                .0
                .iter()
                .enumerate()
                .all(|(bit, &inside)| !inside || solver.work.is_within(solver.cone, bit))
    };
    if let Some((fair, cone)) = fairness.filter(is_in_view) {
        let lemmas = solver.lemmas.clone();
        let cone =
            if universe == Universe::Valid { solver.work.enter(&cone)? } else { solver.cone };
        solver.is_hopeful = false;
        solver.cone = cone;
        let unfair = solver.establish(!fair, &Need::All(initial.clone()));
        solver.lemmas = lemmas;
        if solver.work.is_subset(initial, &unfair?)? {
            found.push(no_fair_path(model).into());
        }
    }
    if universe == Universe::Reachable && !dead.is_false() {
        let state = reach::path_into(solver, &dead)?
            .pop()
            .and_then(|code| code.state(&solver.work.space.circuit.state));
        found.push(deadlock_warning(model, state));
    }
    Ok(found)
}
