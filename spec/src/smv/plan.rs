//! Turns assignments and constraints into plans.

use super::Reader;
use super::expr::Moment;
use super::hierarchy::InstanceId;
use super::names::Entity;
use super::relation::{Choice, Conjunct, Plan, Relation, Stage};
use super::sort::Sort;
use super::syntax::{Node, Rule};
use crate::error::{Fault, Outcome};
use crate::program::{Expr, Kind, VariableId};
use crate::source::Span;
use crate::value::Scalar;
use std::collections::{BTreeMap, BTreeSet};

/// The values allowed at each slot that has an assignment, and where that stands.
type Assigned = BTreeMap<VariableId, (Choice, Span)>;

/// The assignments of the whole model.
struct Assignments {
    initial: Assigned,
    /// Those that hold in every step.
    always: Assigned,
    /// The `next` assignments of each process.
    by_process: Vec<Assigned>,
}

impl<'a> Reader<'a> {
    /// `markers` are the hidden variables, each with the condition on a step that it records.
    pub(super) fn relation(&mut self, markers: &[(usize, Expr)]) -> Outcome<Relation> {
        let (width, by_process) = (self.width, vec![Assigned::new(); self.processes.len()]);
        let mut all = Assignments { initial: Assigned::new(), always: Assigned::new(), by_process };
        let keep = |index, span| {
            (
                VariableId(width + index),
                (Choice::One(Expr::new(Kind::Variable(VariableId(index)), span)), span),
            )
        };
        all.always.extend(self.frozen.iter().map(|&index| keep(index, Span::default())));
        for (index, condition) in markers {
            let span = condition.span;
            all.initial.insert(
                VariableId(*index),
                (Choice::One(Expr::literal(Scalar::False, span)), span),
            );
            all.always.insert(VariableId(width + index), (Choice::One(condition.clone()), span));
        }
        for (owner, section) in self.sections(Rule::assigns) {
            section
                .children
                .iter()
                .try_for_each(|assign| self.assignment(assign, owner, &mut all))?;
        }
        let (mut on_initial, mut on_steps) = (Vec::new(), Vec::new());
        for (owner, section) in self.sections(Rule::constraint) {
            let (kind, node) = (section.get(Rule::constraint_kind)?.text, section.get(Rule::expr)?);
            if ["INIT", "INVAR"].contains(&kind) {
                let expr = self.typed(node, owner, Moment::Now, Sort::Boolean)?;
                self.require_current(&self.reads_of(&expr), node.span)?;
                self.conjuncts(&expr, &mut on_initial)?;
            }
            if ["TRANS", "INVAR"].contains(&kind) {
                let expr = self.typed(
                    node,
                    owner,
                    if kind == "INVAR" { Moment::Next } else { Moment::Now },
                    Sort::Boolean,
                )?;
                self.conjuncts(&expr, &mut on_steps)?;
            }
        }
        let initial =
            self.plan((0..width).map(VariableId).collect(), all.initial, &on_initial, 0)?;
        // While one process runs, what only others assign stays as it is.
        let assigned = all.by_process.iter().flatten();
        all.always.extend(
            assigned.map(|(slot, (_, span))| keep(slot.0 - width, *span)).collect::<Vec<_>>(),
        );
        let mut steps = Vec::new();
        for (process, own) in all.by_process.into_iter().enumerate() {
            let (mut assigned, span) = (all.always.clone(), Span::default());
            assigned.extend(own);
            let name =
                self.process_name(process).map(|name| Choice::One(Expr::literal(name, span)));
            assigned.extend(name.map(|name| (VariableId(2 * width), (name, span))));
            let slots = (2 * width..2 * width + self.inputs.len()).chain(width..2 * width);
            steps.push(self.plan(
                slots.map(VariableId).collect(),
                assigned,
                &on_steps,
                on_initial.len(),
            )?);
        }
        on_initial.append(&mut on_steps);
        Ok(Relation { inputs: self.inputs.clone(), constraints: on_initial, initial, steps })
    }

    fn assignment(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        all: &mut Assignments,
    ) -> Outcome<()> {
        let (target, value) = (node.get(Rule::reference)?, node.get(Rule::expr)?);
        let Entity::Variable(index) = self.walk(&target.children, owner)? else {
            return target.fail(
                "only a state variable, or an array's element at a constant index, can be assigned",
            );
        };
        let (now, next) = (VariableId(index), VariableId(self.width + index));
        let (choice, sort) = self.lower(value, owner, Moment::Now)?;
        sort.join(Sort::of(&self.model.variables[index].ty), value.span)?;
        let moment = node.find(Rule::moment).map(|moment| moment.text);
        if moment != Some("next") {
            self.require_current(&self.reads_of_choice(&choice), value.span)?;
        }
        let twice = match moment {
            Some("init") => all.initial.insert(now, (choice, node.span)).is_some(),
            Some(_) => {
                let own = &mut all.by_process[self.instances[owner.0].process];
                own.insert(next, (choice, node.span)).is_some() || all.always.contains_key(&next)
            }
            None => {
                let (later, _) = self.lower(value, owner, Moment::Next)?;
                all.initial.insert(now, (choice, node.span)).is_some()
                    || all.always.insert(next, (later, node.span)).is_some()
                    || all.by_process.iter().any(|own| own.contains_key(&next))
            }
        };
        if twice {
            target.fail(format!("`{}` is already assigned, or frozen", target.text))
        } else {
            Ok(())
        }
    }

    fn reads_of_choice(&self, choice: &Choice) -> BTreeSet<VariableId> {
        choice.exprs().into_iter().flat_map(|expr| self.reads_of(expr)).collect()
    }

    /// Orders `slots` so that each comes after those that its assignment reads. The plan refers to
    /// `constraints` by numbers from `first` on.
    fn plan(
        &mut self,
        slots: Vec<VariableId>,
        mut assigned: Assigned,
        constraints: &[Conjunct],
        first: usize,
    ) -> Outcome<Plan> {
        let copied: usize = assigned.values().map(|(choice, _)| choice.size()).sum();
        self.grow(copied + slots.len() + constraints.len(), Span::default())?;
        let (mut waiting, mut entered): (BTreeSet<_>, BTreeSet<_>) =
            (slots.iter().copied().collect(), BTreeSet::new());
        let (mut stages, mut position) = (Vec::new(), BTreeMap::new());
        let mut stack: Vec<_> = slots.into_iter().rev().collect();
        while let Some(&slot) = stack.last() {
            let (reads, span) = assigned
                .get(&slot)
                .map(|(choice, span)| (self.reads_of_choice(choice), *span))
                .unwrap_or_default();
            let needed: Vec<_> = reads.into_iter().filter(|read| waiting.contains(read)).collect();
            if needed.is_empty() {
                stack.pop();
                if waiting.remove(&slot) {
                    position.insert(slot, stages.len());
                    stages.push(Stage {
                        slot,
                        span,
                        values: assigned.remove(&slot).map(|(choice, _)| choice),
                        narrowing: Vec::new(),
                    });
                }
            } else if entered.insert(slot) {
                stack.extend(needed);
            } else {
                return Fault::at(span, "this assignment depends on itself");
            }
        }
        let mut checks = vec![Vec::new(); stages.len() + 1];
        for (constraint, number) in constraints.iter().zip(first..) {
            let read: BTreeSet<_> = self
                .reads_of(&constraint.expr)
                .iter()
                .filter_map(|slot| position.get(slot).copied())
                .collect();
            self.grow(read.len(), constraint.expr.span)?;
            let decided = read.last().map_or(0, |last| last + 1);
            checks[decided].push(number);
            // An outline can tell more before one of its variables is chosen, and right after.
            for stage in
                read.iter().flat_map(|&stage| [stage, stage + 1]).filter(|&stage| stage < decided)
            {
                if stages[stage].narrowing.last() != Some(&number) {
                    stages[stage].narrowing.push(number);
                }
            }
        }
        Ok(Plan { stages, checks })
    }
}
