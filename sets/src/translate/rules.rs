//! The moves of a native model: one for each rule, or one for all if modules step together.

use super::Behaviour;
use super::expr::Translator;
use super::number::Number;
use super::symbolic::{MISMATCH, Symbolic, Unsupported};
use crate::circuit::{Condition, Effect, Hazard, Move};
use crate::gates::{Leaf, Slot, Wire};
use crate::layout::Layout;
use sctl_spec::model::{self, Rule, Variable};
use sctl_spec::program::VariableId;
use sctl_spec::types::Type;
use std::collections::BTreeMap;

/// One way for a component to step.
struct Firing {
    enabled: Wire,
    /// The bits that may change, with their new values.
    changes: BTreeMap<usize, Wire>,
}

/// What one component can do.
#[derive(Default)]
struct Component {
    firings: Vec<Firing>,
    /// The guards of its rules, where one of them faults, and where an enabled rule does.
    guards: Vec<Wire>,
    guard_faults: Vec<Wire>,
    effect_faults: Vec<Wire>,
}

fn effects(changes: BTreeMap<usize, Wire>) -> Vec<Effect> {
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
        let (mut all, mut faults, mut effect_faults, mut fire, mut live) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for rules in components {
            let mut component = Component::default();
            rules.iter().try_for_each(|rule| self.rule(rule, layout, current, &mut component))?;
            faults.extend(component.guard_faults);
            effect_faults.extend(component.effect_faults);
            fire.push(self.gates.any(&component.guards));
            live.push(
                self.gates.any(
                    &component.firings.iter().map(|firing| firing.enabled).collect::<Vec<_>>(),
                ),
            );
            all.push(component.firings);
        }
        // Assignments run only if every component has an enabled rule.
        fire.push(self.gates.any(&effect_faults));
        faults.push(self.gates.all(&fire));
        let (faulty, dead) = (self.gates.any(&faults), !self.gates.all(&live));
        let (inputs, moves) = match <[_; 1]>::try_from(all) {
            Ok([firings]) => {
                let step = |Firing { enabled, changes }| Move {
                    guards: vec![enabled],
                    effects: effects(changes),
                };
                (Layout::default(), firings.into_iter().map(step).collect())
            }
            Err(all) => self.together(all)?,
        };
        let hazards = Vec::from_iter(
            (faulty != Wire::FALSE)
                .then(|| Hazard { triggers: vec![faulty], context: Move::default() }),
        );
        let initial =
            Condition { holds: self.starts(layout, current, initial)?, faults: Wire::FALSE };
        Ok(Behaviour { inputs, valid_inputs: Wire::TRUE, initial, moves, hazards, dead, faulty })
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
        for (VariableId(open), ty) in &self.model.open_starts {
            let own = Layout::new(
                &self.model.program,
                &[Variable::new(String::new(), ty.clone(), false)],
                &[],
            )
            .or(Err(MISMATCH))?;
            parts[layout.places[*open].bits()].fill(Wire::TRUE);
            parts.push(current[*open].store(&mut self.gates, &own.places[0], &mut Vec::new())?);
        }
        Ok(self.gates.all(&parts))
    }

    fn rule(
        &mut self,
        rule: &Rule,
        layout: &Layout,
        current: &[Symbolic],
        component: &mut Component,
    ) -> Result<(), Unsupported> {
        let guard = self.condition(&rule.guard)?;
        component.guards.push(guard.holds);
        component.guard_faults.push(guard.faults);
        if guard.holds == Wire::FALSE {
            return Ok(());
        }
        let (firings, faults) = self.top(|this| {
            let store = |this: &mut Self, variable: usize, value: &Symbolic, present: Wire| {
                let mut bits = Vec::new();
                let fits = value.store(&mut this.gates, &layout.places[variable], &mut bits)?;
                let outside = this.gates.and(present, !fits);
                this.spend(bits.len() / 8)?;
                this.fault_if(outside).map(|()| bits)
            };
            match &rule.effect {
                model::Effect::Assign(assignments) => {
                    let (mut next, mut changes) = (BTreeMap::new(), BTreeMap::new());
                    for model::Assignment { variable, path, value, .. } in assignments {
                        let value = this.value(value)?;
                        let whole = this.replace(
                            next.get(variable).unwrap_or(&current[variable.0]),
                            path,
                            &value,
                        )?;
                        changes.extend(store(this, variable.0, &whole, Wire::TRUE)?);
                        next.insert(*variable, whole);
                    }
                    Ok(vec![(Wire::TRUE, changes)])
                }
                model::Effect::Each(list) => {
                    let each = this.elements(list)?.into_iter();
                    each.map(|(present, value)| {
                        Ok((present, store(this, 0, &value, present)?.into_iter().collect()))
                    })
                    .collect()
                }
            }
        })?;
        component.effect_faults.push(self.gates.and(guard.holds, faults));
        for (present, mut changes) in firings.unwrap_or_default() {
            changes.retain(|&bit, value| *value != self.gates.leaf(Leaf::Bit(Slot::Current, bit)));
            component
                .firings
                .push(Firing { enabled: self.gates.and(guard.holds, present), changes });
        }
        Ok(())
    }

    /// One move, with an input for each component that picks its rule. No two write the same bit.
    fn together(
        &mut self,
        components: Vec<Vec<Firing>>,
    ) -> Result<(Layout, Vec<Move>), Unsupported> {
        let pick = |firings: &Vec<Firing>| {
            let ty = Type::Range(0, i64::try_from(firings.len().max(1) - 1).unwrap_or(0));
            Variable::new("rule".into(), ty, true)
        };
        let picks: Vec<_> = components.iter().map(pick).collect();
        let inputs =
            Layout::new(&self.model.program, &picks, &[]).or(Err("there are too many modules"))?;
        let ((picks, mut guards), mut changes) = (self.load(&inputs, Leaf::Input), BTreeMap::new());
        for (firings, pick) in components.into_iter().zip(picks) {
            let (Symbolic::Number(pick), mut enabled) = (pick, Vec::new()) else {
                return Err(MISMATCH);
            };
            for (firing, position) in firings.into_iter().zip(0..) {
                let picked = pick.equal(&mut self.gates, &Number::constant(position));
                enabled.push(self.gates.and(picked, firing.enabled));
                for (bit, value) in firing.changes {
                    let other = changes
                        .get(&bit)
                        .copied()
                        .unwrap_or_else(|| self.gates.leaf(Leaf::Bit(Slot::Current, bit)));
                    changes.insert(bit, self.gates.mux(picked, value, other));
                }
            }
            guards.push(self.gates.any(&enabled));
        }
        Ok((inputs, vec![Move { guards, effects: effects(changes) }]))
    }
}
