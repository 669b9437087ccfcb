//! Reads assignments and constraints into the model's relation.

use super::Reader;
use super::entities::{Entity, InstanceId, Moment};
use super::sort::Sort;
use super::syntax::{Node, Rule};
use super::word::Word;
use sctl_core::error::{Fault, Outcome};
use sctl_core::program::{Expr, VariableId};
use sctl_core::relation::cyclic_slots;
use sctl_core::relation::{Assignment, Assignments, Choice, Relation};
use sctl_core::span::Span;
use sctl_core::value::Scalar;
use std::sync::Arc;

impl<'a> Reader<'a> {
    /// `markers` are the hidden variables, each with the condition on a step that it records.
    pub(super) fn relation(&mut self, markers: Vec<(usize, Expr)>) -> Outcome<Relation> {
        let width = self.width;
        let span = Span::default();
        let mut relation = Relation { inputs: self.inputs.clone(), ..Relation::default() };
        for name in self.inputs[0].ty.members().into_iter().flatten() {
            let running = Assignment::of(Expr::literal(name, span));
            relation.processes.push([(VariableId(2 * width), running)].into());
        }
        for slot in self.frozen.iter().map(|index| VariableId(width + index)) {
            relation.step.assignments.insert(slot, Assignment::keeping(slot, width, span));
        }
        for (index, condition) in markers {
            let unmet = Assignment::of(Expr::literal(Scalar::False, condition.span));
            relation.initial.assignments.insert(VariableId(index), unmet);
            relation.step.assignments.insert(VariableId(width + index), Assignment::of(condition));
        }
        for (owner, section) in self.sections(Rule::assigns) {
            for node in &section.children {
                let target = self.walk(&node.get(Rule::reference)?.children, owner)?;
                self.assign(node, owner, target, &[], &mut relation)?;
            }
        }
        for (owner, section) in self.sections(Rule::constraint) {
            let kind = section.get(Rule::constraint_kind)?.text;
            let node = section.get(Rule::expr)?;
            if ["INIT", "INVAR"].contains(&kind) {
                let expr = self.typed(node, owner, Moment::Now, Sort::Boolean)?;
                self.require_current(&expr, node.span)?;
                relation.initial.constraints.push(expr);
            }
            if ["TRANS", "INVAR"].contains(&kind) {
                let moment = if kind == "INVAR" { Moment::Next } else { Moment::Now };
                relation.step.constraints.push(self.typed(node, owner, moment, Sort::Boolean)?);
            }
        }
        // Each process has a plan of its own over all variables and definitions.
        let others = relation.processes.len() - 1;
        self.grow(others.saturating_mul(width + self.facts.len() / 8), span)?;
        // A cycle through both a `next` and a plain assignment is an equation, which NuSMV allows.
        for assignments in std::iter::once(&relation.initial.assignments).chain(&relation.processes)
        {
            self.refuse_cycles(assignments)?;
        }
        Ok(relation)
    }

    fn refuse_cycles(&self, assignments: &Assignments) -> Outcome<()> {
        match cyclic_slots(assignments, &self.model.program).first() {
            Some(slot) => Fault::at(assignments[slot].span, "this assignment depends on itself"),
            None => Ok(()),
        }
    }

    /// Assigns to `target`, which is the element at `indices` of what `node` assigns to.
    fn assign(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        target: Entity<'a>,
        indices: &[i64],
        relation: &mut Relation,
    ) -> Outcome<()> {
        let name = node.get(Rule::reference)?;
        let value = node.get(Rule::expr)?;
        let index = match target {
            Entity::Variable(index) => index,
            Entity::Array(first, elements) => {
                return elements.iter().zip(first..=i64::MAX).try_for_each(|(element, index)| {
                    self.assign(
                        node,
                        owner,
                        element.clone(),
                        &[indices, &[index]].concat(),
                        relation,
                    )
                });
            }
            Entity::Input(_) => {
                return name.fail(format!(
                    "`{}` is an input, which each step chooses freely, and cannot be assigned",
                    name.text
                ));
            }
            _ => return name.fail(
                "only a state variable, or an array's element at a constant index, can be assigned",
            ),
        };
        let moment = node.find(Rule::moment).map(|moment| moment.text);
        let values = self.assigned(value, owner, Moment::Now, indices, index)?;
        if moment != Some("next") {
            for expr in values.iter().flat_map(Choice::exprs) {
                self.require_current(expr, value.span)?;
            }
        }
        let later = if moment.is_none() {
            self.assigned(value, owner, Moment::Next, indices, index)?
        } else {
            Vec::new()
        };
        let assignment = |values| Arc::new(Assignment { values, span: node.span });
        let mut later = later.into_iter();
        let initial = &mut relation.initial.assignments;
        let always = &mut relation.step.assignments;
        for (index, values) in (index..).zip(values) {
            let now = VariableId(index);
            let next = VariableId(self.width + index);
            let twice = match (moment, later.next()) {
                (_, Some(later)) => {
                    initial.insert(now, assignment(values)).is_some()
                        || always.insert(next, assignment(later)).is_some()
                        || relation.processes.iter().any(|own| own.contains_key(&next))
                }
                (Some("init"), _) => initial.insert(now, assignment(values)).is_some(),
                _ => {
                    let own = &mut relation.processes[self.instances[owner.0].process];
                    own.insert(next, assignment(values)).is_some() || always.contains_key(&next)
                }
            };
            if twice {
                return name.fail(format!("`{}` is already assigned, or frozen", name.text));
            }
        }
        Ok(())
    }

    /// The values for the variable at `target`; for a word, those of each limb.
    fn assigned(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        moment: Moment,
        indices: &[i64],
        target: usize,
    ) -> Outcome<Vec<Choice>> {
        let (values, sort) = self.element(node, owner, moment, indices)?;
        match (values, sort.join(Sort::of(&self.model.variables[target]), node.span)?) {
            (Choice::One(expr), Sort::Word(ty)) => {
                Ok(self.limbs_of(Word { expr, ty })?.into_iter().map(Choice::One).collect())
            }
            (values, _) => Ok(vec![values]),
        }
    }
}
