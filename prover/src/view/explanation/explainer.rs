//! Walks a proved formula, and gives a reason for each part.

use super::shown::{Route, ShownLasso};
use super::{Path, Reason, Run};
use crate::describe::derived::Derived;
use crate::describe::steps::Values;
use crate::support::error::Error;
use crate::view::formula::{as_stated, has_only_fair_rules};
use crate::view::index::{Instance, Member, ProofIndex, Sequent, broken};
use foldhash::{HashMap, HashSet};
use sctl_cert_format::StateRef;
use sctl_core::formula::{Formula, Formulas, Modality, Predicate};

/// The most reasons in one explanation, and the most paths within one another.
const REASONS: usize = 10_000;
const NESTING: usize = 32;

pub struct Explainer<'r, 'c> {
    pub proof_index: &'r mut ProofIndex<'c>,
    /// The most steps of one path.
    pub limit: usize,
    /// The latest step at which each state was shown.
    pub steps: HashMap<StateRef, usize>,
    pub next_step: usize,
    /// For each step that a path has led to from the step just before, the two states.
    pub arrivals: HashMap<usize, [StateRef; 2]>,
    pub run: Run,
    derived: Derived,
    lassos: Vec<ShownLasso>,
    explained: HashSet<(usize, StateRef)>,
    count: usize,
    pub partial: bool,
}

impl<'r, 'c> Explainer<'r, 'c> {
    pub fn new(proof_index: &'r mut ProofIndex<'c>, goal: &Sequent, limit: usize) -> Self {
        let steps = [(goal.here, 0)].into_iter().collect();
        let derived = Derived::read_by(proof_index.model, [goal.formula]);
        let explained = HashSet::default();
        Self {
            proof_index,
            limit,
            steps,
            next_step: 1,
            arrivals: HashMap::default(),
            run: Run { states: vec![goal.here], ..Run::default() },
            derived,
            lassos: Vec::new(),
            explained,
            count: 0,
            partial: false,
        }
    }

    pub fn derived_at(&mut self, state: StateRef) -> Result<Values, Error> {
        let state = self.proof_index.state(state)?;
        Ok(self.derived.values(&mut self.proof_index.system, &state))
    }

    /// A state that no path has shown, such as a named one, is shown now.
    fn step_of(&mut self, state: StateRef, out: &mut Vec<Reason>) -> Result<usize, Error> {
        if !self.steps.contains_key(&state) {
            let step = self.next_step;
            let values = Values::of(self.proof_index.model, &*self.proof_index.state(state)?);
            out.push(Reason::Fact {
                text: format!("step {step} is the state {}", values.text()),
                step,
            });
            self.steps.insert(state, step);
            self.next_step += 1;
        }
        Ok(self.steps[&state])
    }

    pub fn explain(
        &mut self,
        sequent: &Sequent,
        depth: usize,
        out: &mut Vec<Reason>,
    ) -> Result<(), Error> {
        self.count += 1;
        if self.count > REASONS || depth > NESTING {
            self.partial = true;
            return Ok(());
        }
        let model = self.proof_index.model;
        match model.formulas.get(sequent.formula) {
            Formula::True | Formula::False => {}
            Formula::And(operands) => {
                return operands
                    .iter()
                    .try_for_each(|&operand| self.explain(&sequent.with(operand), depth, out));
            }
            Formula::Or(operands) => {
                return self
                    .proof_index
                    .proved_operand(operands, sequent)?
                    .map_or_else(broken, |operand| self.explain(&operand, depth, out));
            }
            Formula::Atom { predicate, positive, arguments } => {
                let states = self.proof_index.terms(arguments, sequent)?;
                let steps = states.iter().map(|&state| self.step_of(state, out)).collect::<Result<
                    Vec<_>,
                    _,
                >>(
                )?;
                out.push(self.atom(*predicate, *positive, steps.clone()));
                if let (false, &[state], &[step]) = (positive, states.as_slice(), steps.as_slice())
                {
                    out.extend(self.false_conjuncts(*predicate, state, step)?);
                }
            }
            Formula::Modal { .. } => {
                let instance = self.proof_index.instance(sequent)?;
                let member = self.proof_index.member(sequent)?;
                let at = instance
                    .as_ref()
                    .map(|(_, at)| *at)
                    .or(member.as_ref().map(|member| member.at))
                    .map_or_else(broken, Ok)?;
                let step = self.step_of(at, out)?;
                let fair_goes_on = Some(sequent.formula) == model.fair;
                let only_dead_ends = matches!(model.fairness.as_slice(), [only] if matches!(model.formulas.get(only.formula), Formula::Atom { predicate: Predicate::Deadlock, .. }));
                let shown = out
                    .iter()
                    .any(|reason| matches!(reason, Reason::Path(path) if path.from == step));
                // That a fair path exists is not worth a second path, or one that shows nothing.
                if fair_goes_on
                    && (shown
                        || (only_dead_ends || has_only_fair_rules(model) || depth == 0)
                            && !out.is_empty())
                {
                    return Ok(());
                }
                if fair_goes_on && !self.lassos.is_empty() {
                    let is_seen =
                        self.lassos.iter().any(|lasso| lasso.is_fair && lasso.states.contains(&at));
                    let text = format!("a fair path goes on from step {step}");
                    if !is_seen {
                        out.push(Reason::Fact { text, step });
                    }
                    return Ok(());
                }
                match (instance, member) {
                    (Some((instance, _)), _) if self.explained.insert((instance.block, at)) => {
                        out.push(self.modal(&instance, at, step, depth)?);
                    }
                    (None, Some(Member { operator, binding, block, .. })) => {
                        self.run.is_cut_short = true;
                        let text = self.statement(as_stated(model, operator), &binding, step);
                        out.push(Reason::Fact {
                            text: format!("{text} (proved over the set {})", block.name()),
                            step,
                        });
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn modal(
        &mut self,
        instance: &Instance,
        at: StateRef,
        step: usize,
        depth: usize,
    ) -> Result<Reason, Error> {
        match as_stated(self.proof_index.model, instance.operator) {
            modality @ (Modality::Ex(_)
            | Modality::Eu(..)
            | Modality::Eg(_)
            | Modality::FairEg(_)) => {
                self.path(instance, modality, at, step, depth).map(Reason::Path)
            }
            modality => {
                Ok(Reason::Fact { text: self.statement(modality, &instance.binding, step), step })
            }
        }
    }

    fn path(
        &mut self,
        instance: &Instance,
        modality: Modality,
        start: StateRef,
        from: usize,
        depth: usize,
    ) -> Result<Path, Error> {
        let model = self.proof_index.model;
        let mut route = self.follow(instance, start)?;
        let is_fair = matches!(modality, Modality::FairEg(_));
        let is_endless = is_fair || route.cycle.is_some();
        self.fold(&mut route, 0)?;
        let is_in_set = is_endless && route.cycle.is_none();
        let joined = self.join(&mut route);
        let whole = route.clone();
        let rolled = self.roll_into_stem(&mut route, from)?;
        let first = self.next_step;
        let states = &route.states;
        let (mut steps, cycle) = self.number(&route, from, rolled)?;
        let last = states[states.len() - 1];
        let last_step = if states.len() > 1 { self.next_step - 1 } else { from };
        let (along, end) = match modality {
            Modality::Eu(left, right) => (Some(left).filter(|_| states.len() > 1), Some(right)),
            Modality::Eg(body) | Modality::FairEg(body) => (Some(body), None),
            _ => (None, modality.operands().pop()),
        };
        let along = along.filter(|&formula| formula != Formulas::TRUE);
        let is_step = matches!(modality, Modality::Ex(_));
        let kind = match (is_fair, is_endless) {
            (true, _) => "a fair path that goes on for ever",
            (_, true) => "a path that goes on for ever",
            _ => "a path",
        };
        let scope = if is_endless { "at every step" } else { "at every step but the last" };
        let condition = along.map_or_else(String::new, |formula| {
            format!("; {scope}, {}", self.phrase(formula, &instance.binding))
        });
        let text = format!("from step {from}, {kind}{condition}");
        let mut reasons = Vec::new();
        if let Some(step) = joined {
            let opening = if steps.is_empty() {
                format!("{text}: it")
            } else {
                format!("after step {last_step}, it")
            };
            reasons.push(Reason::Fact {
                text: format!("{opening} goes on as shown from step {step}"),
                step: last_step,
            });
        }
        if is_in_set {
            let text = format!("that it goes on from step {last_step} is proved over a set");
            reasons.push(Reason::Fact { text, step: last_step });
        }
        if let Route { states, cycle: Some(cycle) } = whole {
            let length = states.len();
            let step = |position: usize| match position {
                0 => from,
                _ if position + rolled >= length => from + position - length,
                _ => first + position - 1,
            };
            let steps = (0..length).map(step).collect();
            self.lassos.push(ShownLasso { states, start: cycle.start, steps, is_fair });
        }
        if let Some(formula) =
            along.filter(|&formula| !model.formulas.operators_in([formula]).is_empty())
        {
            self.steps.insert(start, from);
            self.explain(&instance.operand(formula, start), depth + 1, &mut reasons)?;
        }
        if let Some(formula) = end {
            self.steps.insert(last, last_step);
            self.explain(
                &instance.operand(formula, last),
                depth + usize::from(!is_step),
                &mut reasons,
            )?;
        }
        // Single steps, one after another, read best as one path.
        let goes_on = |reason: &mut Reason| matches!(reason, Reason::Path(next) if is_step && next.from == last_step && next.text.ends_with("a path"));
        if let Some(Reason::Path(next)) = reasons.pop_if(goes_on) {
            steps.extend(next.steps);
            reasons.extend(next.reasons);
        }
        Ok(Path { text, from, steps, cycle, reasons })
    }

    /// Cuts a lasso off where it runs into one that has been shown, and gives the step there.
    fn join(&self, route: &mut Route) -> Option<usize> {
        let start = route.cycle.as_ref()?.start;
        let (position, step) =
            self.lassos.iter().find_map(|shown| shown.joined_by(&route.states, start))?;
        route.states.truncate(position + 1);
        route.cycle = None;
        Some(step)
    }
}
