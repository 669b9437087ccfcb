//! The moves of an SMV model: one for each process. It follows `sctl_core::relation`'s definition.

use super::Behaviour;
use super::expr::{Step, Translator};
use super::split::split;
use super::symbolic::{MISMATCH, Symbolic, Unsupported};
use crate::circuit::{Condition, Effect, Hazard, Move};
use crate::gates::{Leaf, Slot, Wire};
use crate::layout::{Layout, Place};
use sctl_core::program::{Expr, FunctionId, VariableId};
use sctl_core::relation::{Assignments, Choice, Relation, cyclic_slots};
use sctl_core::value::Scalar;

/// A variable of the frame.
struct Target<'a> {
    place: &'a Place,
    value: &'a Symbolic,
    /// Its bits are a valid code.
    valid: Wire,
}

/// The parts of a step that are gathered for one process.
#[derive(Default)]
struct Process {
    step: Move,
    /// The same step, where each part that faults counts as met.
    context: Move,
    triggers: Vec<Wire>,
}

impl Translator<'_> {
    pub(super) fn relation(
        &mut self,
        relation: &Relation,
        state: &Layout,
        current: Vec<Symbolic>,
    ) -> Result<Behaviour, Unsupported> {
        let inputs = Layout::new(&self.model.program, &relation.inputs, &[])
            .or(Err("there are too many inputs"))?;
        let (next, valid) = self.load(state, |bit| Leaf::Bit(Slot::Next, bit));
        let (given, valid_inputs) = self.load(&inputs, Leaf::Input);
        let width = current.len();
        let targets: Vec<_> = (0..width)
            .map(|i| Target { place: &state.places[i], value: &next[i], valid: valid[i] })
            .collect();
        let mut moves = Vec::new();
        let mut hazards = Vec::new();
        let mut can_end = false;
        for (process, name) in relation.inputs[0].ty.members().into_iter().flatten().enumerate() {
            let running = Symbolic::scalar(name)?;
            let guards =
                [valid_inputs.as_slice(), &[given[0].equal(&mut self.gates, &running)?]].concat();
            self.look_at(vec![[&current, &next, &[running][..], &given[1..]].concat()]);
            // In order, so that no chain of definitions is followed by recursion.
            for id in (0..self.model.program.functions.len()).map(FunctionId) {
                self.top(|this| this.call(id, &[]))?;
            }
            let start = Move { guards, effects: Vec::new() };
            let mut parts =
                Process { step: start.clone(), context: start.clone(), triggers: Vec::new() };
            self.process(
                &relation.assignments_of(process, width),
                &relation.step.constraints,
                &targets,
                &mut parts,
            )?;
            can_end |= parts.step.guards.len() > start.guards.len();
            moves.extend(split(self, parts.step, &valid)?);
            parts.triggers.retain(|&trigger| trigger != Wire::FALSE);
            if !parts.triggers.is_empty() {
                hazards.push(Hazard { triggers: parts.triggers, context: parts.context });
            }
        }
        let mut conjuncts = relation
            .initial
            .constraints
            .iter()
            .map(|expr| self.condition(expr))
            .collect::<Result<Vec<_>, _>>()?;
        for (slot, assignment) in &relation.initial.assignments {
            conjuncts.push(self.obeys(
                &assignment.values,
                &state.places[slot.0],
                &current[slot.0],
            )?);
        }
        let (not_false, faults): (Vec<_>, Vec<_>) =
            conjuncts.iter().map(|own| (self.gates.or(own.holds, own.faults), own.faults)).unzip();
        let holds = self.gates.all(&not_false);
        let faults = self.gates.any(&faults);
        let initial = Condition { holds, faults: self.gates.and(holds, faults) };
        let dead = if can_end { self.gates.leaf(Leaf::Dead) } else { Wire::FALSE };
        let faulty = if hazards.is_empty() { Wire::FALSE } else { self.gates.leaf(Leaf::Faulty) };
        Ok(Behaviour {
            inputs,
            valid_inputs: self.gates.all(&valid_inputs),
            initial,
            moves,
            picks: Vec::new(),
            hazards,
            dead,
            faulty,
        })
    }

    fn process(
        &mut self,
        assignments: &Assignments,
        constraints: &[Expr],
        targets: &[Target<'_>],
        parts: &mut Process,
    ) -> Result<(), Unsupported> {
        let mut guards =
            constraints.iter().map(|expr| self.condition(expr)).collect::<Result<Vec<_>, _>>()?;
        let cyclic = cyclic_slots(assignments, &self.model.program);
        for (target, slot) in targets.iter().zip((targets.len()..).map(VariableId)) {
            let free = Effect {
                bits: target.place.bits().collect(),
                values: None,
                condition: target.valid,
            };
            let mut effect = free.clone();
            let mut tolerant = free;
            match assignments.get(&slot).map(|assignment| &assignment.values) {
                None => {}
                // It may have no solution, so it is no effect.
                Some(values) if cyclic.contains(&slot) => {
                    guards.push(self.obeys(values, target.place, target.value)?);
                }
                Some(values) => {
                    let Condition { holds, faults } =
                        self.obeys(values, target.place, target.value)?;
                    let met = self.gates.and(holds, !faults);
                    let not_false = self.gates.or(holds, faults);
                    effect.condition = self.gates.and(target.valid, met);
                    tolerant.condition = self.gates.and(target.valid, not_false);
                    if let Choice::One(expr) = values
                        && let (Some(value), _) = self.top(|this| this.value(expr))?
                    {
                        let mut bits = Vec::new();
                        value.store(&mut self.gates, target.place, &mut bits)?;
                        bits.sort_unstable();
                        effect.values = Some(bits.into_iter().map(|(_, wire)| wire).collect());
                        effect.condition = !faults;
                    }
                    if faults == Wire::FALSE {
                        tolerant = effect.clone();
                    }
                    parts.triggers.push(faults);
                }
            }
            parts.step.effects.push(effect);
            parts.context.effects.push(tolerant);
        }
        for Condition { holds, faults } in guards {
            parts.step.guards.push(holds);
            parts.context.guards.push(self.gates.or(holds, faults));
            parts.triggers.push(faults);
        }
        Ok(())
    }

    /// Whether `value` is in the set. That faults if the set has a value that does not fit `place`.
    fn obeys(
        &mut self,
        set: &Choice,
        place: &Place,
        value: &Symbolic,
    ) -> Result<Condition, Unsupported> {
        let (holds, faults) = self.top(|this| this.contains(set, place, value))?;
        Ok(Condition { holds: holds.unwrap_or(Wire::FALSE), faults })
    }

    fn contains(&mut self, set: &Choice, place: &Place, value: &Symbolic) -> Step<Wire> {
        match *set {
            Choice::One(ref expr) => {
                let member = self.value(expr)?;
                let fits = member.store(&mut self.gates, place, &mut Vec::new())?;
                self.fault_if(!fits)?;
                Ok(value.equal(&mut self.gates, &member)?)
            }
            Choice::Range(first, last) => {
                let fits = match place {
                    Place::Range { low, high, .. } => *low <= first && last <= *high,
                    Place::Choice { members, .. } => {
                        (first..=last).all(|number| members.contains(&Scalar::Int(number)))
                    }
                    _ => false,
                };
                self.fault_if(Wire::constant(!fits))?;
                let (is_integer, number) = value.integer_part(&mut self.gates)?;
                let (inside, _) = number.within(&mut self.gates, first.into(), last.into());
                Ok(self.gates.and(is_integer, inside))
            }
            Choice::Union(ref sets) => {
                let each = sets
                    .iter()
                    .map(|set| self.contains(set, place, value))
                    .collect::<Step<Vec<_>>>()?;
                Ok(self.gates.any(&each))
            }
            Choice::Case(ref branches, _) => {
                let member = |this: &mut Self, (_, set): &&(Expr, Choice)| {
                    this.contains(set, place, value).map(Symbolic::Bool)
                };
                match self.first_of(branches, |this, (test, _)| this.truth(test), member)? {
                    Symbolic::Bool(wire) => Ok(wire),
                    _ => Err(MISMATCH.into()),
                }
            }
        }
    }
}
