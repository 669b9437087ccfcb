//! Prints variables and steps: rules, or a relation.

use super::Printer;
use super::expr::number;
use super::layout::{Text, form, list, tall, word};
use super::names::spelt;
use sctl_core::model::{Effect, Rule};
use sctl_core::program::{Expr, VariableId};
use sctl_core::relation::{Assignments, Choice, Relation};
use sctl_core::variable::Variable;

fn kind(variable: &Variable) -> &'static str {
    if variable.hidden { "hidden" } else { "variable" }
}

impl Printer<'_> {
    /// A slot of the frame: a variable, its next value, or an input.
    pub fn variable(&self, VariableId(slot): VariableId) -> Text {
        let width = self.model.variables.len();
        match slot.checked_sub(width) {
            None => word(&self.variables[slot]),
            Some(own) if own < width => form("next", 1, [word(&self.variables[own])]),
            Some(input) => word(&self.variables[input]),
        }
    }

    pub fn starts(&mut self, initial: &[Expr]) -> Vec<Text> {
        let model = self.model;
        let declaration = |(position, (variable, start)): (usize, (&Variable, _))| {
            form(
                kind(variable),
                2,
                [word(&self.variables[position]), self.ty(&variable.ty), self.expr(start)],
            )
        };
        model.variables.iter().zip(initial).enumerate().map(declaration).collect()
    }

    pub fn component(&mut self, rules: &[Rule]) -> Text {
        tall(form("rules", 0, rules.iter().map(|rule| self.scoped(|this| this.rule(rule)))))
    }

    fn rule(&mut self, rule: &Rule) -> Text {
        let name = word(rule.name.as_deref().map_or("_".into(), spelt));
        let indices = list(1, rule.indices.iter().map(|index| self.binder(index)));
        let guard = self.expr(&rule.guard);
        let effect = match &rule.effect {
            Effect::Update(body) => self.expr(body),
            Effect::Each(all) => form("successors", 0, [self.expr(all)]),
        };
        form("rule", 2, [name, indices, guard, effect])
    }

    pub fn frame(&self, relation: &Relation) -> Text {
        let (own, inputs) = self.variables.split_at(self.model.variables.len());
        tall(form(
            "relation",
            0,
            [self.slots(&self.model.variables, own), self.slots(&relation.inputs, inputs)],
        ))
    }

    fn slots(&self, variables: &[Variable], mut names: &[String]) -> Text {
        let is_limb =
            |a: &Variable, b: &Variable| a.word.is_some() && a.word == b.word && a.name == b.name;
        let declaration = |limbs: &[Variable]| {
            let names = names.split_off(..limbs.len()).unwrap_or_default().iter().map(word);
            match limbs[0].word {
                Some(ty) => {
                    let sign = if ty.signed { "signed" } else { "unsigned" };
                    form(sign, 1, std::iter::once(number(ty.width)).chain(names))
                }
                None => form(kind(&limbs[0]), 1, names.chain([self.ty(&limbs[0].ty)])),
            }
        };
        list(1, variables.chunk_by(is_limb).map(declaration))
    }

    pub fn relation(&mut self, relation: &Relation) -> Vec<Text> {
        let mut parts = vec![
            self.condition(
                "initially",
                &relation.initial.assignments,
                &relation.initial.constraints,
            ),
            self.condition("always", &relation.step.assignments, &relation.step.constraints),
        ];
        parts.extend(relation.processes.iter().map(|own| self.condition("process", own, &[])));
        parts
            .extend(relation.parts.iter().map(|id| form("part", 1, [word(&self.functions[id.0])])));
        parts
    }

    fn condition(&mut self, head: &str, assignments: &Assignments, constraints: &[Expr]) -> Text {
        let mut parts = Vec::new();
        for (&slot, assignment) in assignments {
            parts.push(form(":=", 1, [self.variable(slot), self.choice(&assignment.values)]));
        }
        parts.extend(self.exprs(constraints));
        tall(form(head, 0, parts))
    }

    fn choice(&mut self, choice: &Choice) -> Text {
        match choice {
            Choice::One(expr) => self.expr(expr),
            Choice::Range(low, high) => form("range", 2, [number(low), number(high)]),
            Choice::Union(parts) => form("one-of", 0, parts.iter().map(|part| self.choice(part))),
            Choice::Case(branches, _) => self.branches("case", branches, Self::choice),
        }
    }
}
