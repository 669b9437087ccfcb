//! The moves of a model with rules: one for each way to fire a rule, or one for all if components
//! step together.

use super::Behaviour;
use super::chooser::{Chooser, MOST_MOVES, WideChoices};
use super::expr::{Step, Translator};
use super::number::Number;
use super::symbolic::{MISMATCH, Symbolic, Unsupported};
use crate::circuit::{Condition, Effect, Hazard, Move, Pick};
use crate::gates::{Leaf, Slot, Wire};
use crate::layout::Layout;
use sctl_core::model;
use sctl_core::model::Rule;
use sctl_core::program::{Binder, VariableId};
use sctl_core::types::Type;
use sctl_core::variable::Variable;
use std::collections::BTreeMap;

const TOO_MANY_INPUTS: Unsupported = "there are too many modules or choices";

/// The bits that may change, with their new values.
type Changes = BTreeMap<usize, Wire>;

/// One way for a component to step.
struct Firing {
    enabled: Wire,
    /// The inputs that it reads are valid codes.
    valid: Wire,
    changes: Changes,
    picks: Vec<Pick>,
}

/// What one component can do.
#[derive(Default)]
struct Component {
    firings: Vec<Firing>,
    /// The guards of its rules, where one of them faults, and where an enabled rule does.
    guards: Vec<Wire>,
    guard_faults: Vec<Wire>,
    effect_faults: Vec<Wire>,
    /// The inputs of its wide choices. Its rules share them, since a step takes only one.
    inputs: std::ops::Range<usize>,
}

fn effects(changes: Changes) -> Vec<Effect> {
    changes
        .into_iter()
        .map(|(bit, value)| Effect {
            bits: vec![bit],
            values: Some(vec![value]),
            condition: Wire::TRUE,
        })
        .collect()
}

impl Translator<'_> {
    pub(super) fn rules(
        &mut self,
        components: &[Vec<Rule>],
        layout: &Layout,
        current: &[Symbolic],
        initial: &[bool],
    ) -> Result<Behaviour, Unsupported> {
        let mut all = Vec::new();
        let mut faults = Vec::new();
        let mut effect_faults = Vec::new();
        let mut fire = Vec::new();
        let mut live = Vec::new();
        let mut taken = 0;
        for rules in components {
            let mut component = Component { inputs: taken..taken, ..Component::default() };
            for rule in rules {
                self.instances(rule, &rule.indices, Wire::TRUE, &mut component)?;
            }
            taken = component.inputs.end;
            faults.extend(component.guard_faults);
            effect_faults.extend(component.effect_faults);
            fire.push(self.gates.any(&component.guards));
            let enabled = Vec::from_iter(component.firings.iter().map(|firing| firing.enabled));
            live.push(self.gates.any(&enabled));
            all.push(component.firings);
        }
        // Assignments run only if every component has an enabled rule. Their own one has.
        fire.retain(|_| components.len() > 1);
        fire.push(self.gates.any(&effect_faults));
        faults.push(self.gates.all(&fire));
        let mut faulty = self.gates.any(&faults);
        let dead = !self.gates.all(&live);
        let mut inputs = vec![Variable::new("choice".into(), Type::Bool, true); taken];
        let (moves, picks) = match <[_; 1]>::try_from(all) {
            Ok([firings]) => firings.into_iter().map(|firing| self.alone(firing)).unzip(),
            Err(all) => self.together(all, &mut inputs)?,
        };
        let inputs = Layout::new(&self.model.program, &inputs, &[]).or(Err(TOO_MANY_INPUTS))?;
        let mut hazards = Vec::new();
        if faulty != Wire::FALSE {
            hazards.push(Hazard { triggers: vec![faulty], context: Move::default() });
            if taken > 0 {
                faulty = self.gates.leaf(Leaf::Faulty);
            }
        }
        let holds = self.starts(layout, current, initial)?;
        let initial = Condition { holds, faults: Wire::FALSE };
        let valid_inputs = Wire::TRUE;
        Ok(Behaviour { inputs, valid_inputs, initial, moves, picks, hazards, dead, faulty })
    }

    /// The state is the `first` initial one, but for its open variables. Each of those fits the type given for it.
    fn starts(
        &mut self,
        layout: &Layout,
        current: &[Symbolic],
        first: &[bool],
    ) -> Result<Wire, Unsupported> {
        let bit = |(bit, &value): (usize, &bool)| {
            self.gates.leaf(Leaf::Bit(Slot::Current, bit)).negated_if(!value)
        };
        let mut parts: Vec<_> = first.iter().enumerate().map(bit).collect();
        for (VariableId(open), ty) in self.model.open_starts() {
            let own = Layout::of_type(&self.model.program, ty).or(Err(MISMATCH))?;
            parts[layout.places[open].bits()].fill(Wire::TRUE);
            parts.push(current[open].store(&mut self.gates, &own.places[0], &mut Vec::new())?);
        }
        Ok(self.gates.all(&parts))
    }

    /// The indices before those that are `left` have values, which they take where `present` holds.
    fn instances(
        &mut self,
        rule: &Rule,
        left: &[Binder],
        present: Wire,
        component: &mut Component,
    ) -> Result<(), Unsupported> {
        let [index, rest @ ..] = left else { return self.instance(rule, present, component) };
        let (values, faults) = self.top(|this| this.domain(&index.domain))?;
        component.guard_faults.push(self.gates.and(present, faults));
        let before = self.store.clone();
        for (own, value) in values.unwrap_or_default() {
            let present = self.gates.and(present, own);
            if present != Wire::FALSE {
                self.bind_local(index.local, value);
                self.instances(rule, rest, present, component)?;
            }
        }
        self.store = before;
        Ok(())
    }

    fn instance(
        &mut self,
        rule: &Rule,
        present: Wire,
        component: &mut Component,
    ) -> Result<(), Unsupported> {
        let Condition { holds, faults } = self.condition(&rule.guard)?;
        let guard = self.gates.and(present, holds);
        component.guards.push(guard);
        component.guard_faults.push(self.gates.and(present, faults));
        if guard == Wire::FALSE {
            return Ok(());
        }
        self.chooser = Chooser::new(self.chooser.wide);
        let mut may_be_wide = matches!(rule.effect, model::Effect::Update(_))
            && self.chooser.wide == WideChoices::AsInputs;
        let mut moves = Component::default();
        for count in 1.. {
            // A choice may lead to further ones, so the first move does not show how many there are.
            let combinations = self.fire(rule, guard, &mut moves)?.max(count);
            if combinations > MOST_MOVES
                && std::mem::take(&mut may_be_wide)
                && self.fire_by_inputs(rule, guard, component)
            {
                return Ok(());
            }
            if !self.chooser.choices.advance() {
                break;
            }
        }
        component.firings.extend(moves.firings);
        component.effect_faults.extend(moves.effect_faults);
        Ok(())
    }

    /// False if that cannot be done, as when the length of a loop depends on a choice.
    fn fire_by_inputs(&mut self, rule: &Rule, guard: Wire, component: &mut Component) -> bool {
        self.chooser.input = Some(component.inputs.start);
        let is_done = self.fire(rule, guard, component).is_ok();
        let end = self.chooser.input.take().filter(|_| is_done);
        component.inputs.end = component.inputs.end.max(end.unwrap_or(0));
        is_done
    }

    /// Adds what the rule does under the present choices. The result is how many there are to make.
    fn fire(
        &mut self,
        rule: &Rule,
        guard: Wire,
        component: &mut Component,
    ) -> Result<u64, Unsupported> {
        self.chooser.picks.clear();
        self.chooser.valid.clear();
        let (outcomes, faults) = self.top(|this| this.outcomes(&rule.effect))?;
        let valid = self.gates.all(&self.chooser.valid);
        component.effect_faults.push(self.gates.all(&[guard, valid, faults]));
        for (present, mut changes) in outcomes.unwrap_or_default() {
            changes.retain(|&bit, value| *value != self.gates.leaf(Leaf::Bit(Slot::Current, bit)));
            let enabled = self.gates.and(guard, present);
            component.firings.push(Firing {
                enabled,
                valid,
                changes,
                picks: self.chooser.picks.clone(),
            });
        }
        let mut counts = self.chooser.picks.iter().map(|pick| self.model.program.count(&pick.ty));
        counts.try_fold(1, |all: u64, count| Ok(all.saturating_mul(count?)))
    }

    /// The successors that an effect gives, each with the condition that it does.
    fn outcomes(&mut self, effect: &model::Effect) -> Step<Vec<(Wire, Changes)>> {
        match effect {
            model::Effect::Update(body) => {
                self.value(body)?;
                let mut changes = Vec::new();
                for (variable, value) in &self.store.next {
                    value.store(&mut self.gates, &self.layout.places[variable.0], &mut changes)?;
                }
                Ok(vec![(Wire::TRUE, Changes::from_iter(changes))])
            }
            model::Effect::Each(list) => {
                let mut outcomes = Vec::new();
                for (present, value) in self.elements(list)? {
                    let mut changes = Vec::new();
                    let fits =
                        value.store(&mut self.gates, &self.layout.places[0], &mut changes)?;
                    self.spend(changes.len() / 8)?;
                    let outside = self.gates.and(present, !fits);
                    self.fault_if(outside)?;
                    outcomes.push((present, Changes::from_iter(changes)));
                }
                Ok(outcomes)
            }
        }
    }

    fn alone(&mut self, firing: Firing) -> (Move, Vec<Pick>) {
        let guards = vec![self.gates.and(firing.enabled, firing.valid)];
        (Move { guards, effects: effects(firing.changes) }, firing.picks)
    }

    /// One move, with an input for each component that selects its firing. No two write the same bit.
    fn together(
        &mut self,
        components: Vec<Vec<Firing>>,
        inputs: &mut Vec<Variable>,
    ) -> Result<(Vec<Move>, Vec<Vec<Pick>>), Unsupported> {
        let first = inputs.len();
        inputs.extend(components.iter().map(|firings| {
            let ty = Type::Range(0, i64::try_from(firings.len().max(1) - 1).unwrap_or(0));
            Variable::new("rule".into(), ty, true)
        }));
        let layout = Layout::new(&self.model.program, inputs, &[]).or(Err(TOO_MANY_INPUTS))?;
        let (values, mut guards) = self.load(&layout, Leaf::Input);
        let mut changes = Changes::new();
        let mut picks = Vec::new();
        for (firings, selector) in components.into_iter().zip(&values[first..]) {
            let Symbolic::Number(selector) = selector else { return Err(MISMATCH) };
            let mut enabled = Vec::new();
            for (firing, position) in firings.into_iter().zip(0..) {
                let selected = selector.equal(&mut self.gates, &Number::constant(position));
                let possible = self.gates.and(firing.enabled, firing.valid);
                enabled.push(self.gates.and(selected, possible));
                for (bit, value) in firing.changes {
                    let old = self.gates.leaf(Leaf::Bit(Slot::Current, bit));
                    let other = changes.get(&bit).copied().unwrap_or(old);
                    changes.insert(bit, self.gates.mux(selected, value, other));
                }
                for pick in firing.picks {
                    picks.push(Pick { reached: self.gates.and(selected, pick.reached), ..pick });
                }
            }
            guards.push(self.gates.any(&enabled));
        }
        Ok((vec![Move { guards, effects: effects(changes) }], vec![picks]))
    }
}
