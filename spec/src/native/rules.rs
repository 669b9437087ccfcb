//! Reads the entries of `Transition`.

use super::Reader;
use super::names::Meaning;
use super::syntax::{Node, Rule, entries};
use crate::error::Outcome;
use crate::model::{self, Assignment, Effect};
use crate::program::{Expr, VariableId};
use crate::types::Type;
use crate::value::Scalar;

impl Reader<'_> {
    /// Appends the rules that one entry stands for.
    pub(super) fn rules(
        &mut self,
        node: &Node<'_>,
        prefix: &str,
        rules: &mut Vec<model::Rule>,
    ) -> Outcome<()> {
        match (node.rule, self.state_is_value) {
            (Rule::guarded, false) => self.instances(node, prefix, &mut Vec::new(), rules),
            (Rule::next, true) => self.scoped(|reader| {
                reader
                    .scope
                    .locals
                    .push((node.get(Rule::name)?.text.into(), Meaning::Variable(VariableId(0))));
                node.all(Rule::outcome).try_for_each(|outcome| {
                    reader.instances(outcome, prefix, &mut Vec::new(), rules)
                })
            }),
            (_, false) => {
                node.fail("`next` is for models without `Var`; write `guard : { x := e; }`")
            }
            (_, true) => node.fail("without `Var`, write the transition as `next s := ...`"),
        }
    }

    /// Reads a rule once for each value of its indices, the last changing fastest.
    fn instances(
        &mut self,
        node: &Node<'_>,
        prefix: &str,
        chosen: &mut Vec<String>,
        rules: &mut Vec<model::Rule>,
    ) -> Outcome<()> {
        let header = node.find(Rule::header);
        let Some(index) =
            header.and_then(|header| entries(header, Rule::parameters).nth(chosen.len()))
        else {
            let indices =
                if chosen.is_empty() { String::new() } else { format!("({})", chosen.join(", ")) };
            let name =
                header.map(|header| header.find(Rule::name).map_or("rule", |name| name.text));
            let name = name.map(|name| format!("{prefix}{name}{indices}"));
            self.grow(name.as_ref().map_or(0, String::len), node.span)?;
            rules.push(self.rule(node, name)?);
            return Ok(());
        };
        let ty = self.ty(index.get(Rule::ty)?)?;
        let program = &self.model.program;
        let ty = program.definition(&ty).clone();
        let carries = matches!(&ty, Type::Variant(ids) if ids.iter().any(|id| program.constructors[id.0].payload.is_some()));
        let Some(members) = ty
            .members()
            .filter(|_| !carries && chosen.len() < 16 && index.find(Rule::expr).is_none())
        else {
            return index.fail(
                "a rule has up to 16 indices, each a Bool, a range, symbols or bare constructors",
            );
        };
        for member in members {
            chosen.push(self.model.program.show(member));
            self.scoped(|reader| {
                reader
                    .scope
                    .locals
                    .push((index.get(Rule::name)?.text.into(), Meaning::Constant(member)));
                reader.instances(node, prefix, chosen, rules)
            })?;
            chosen.pop();
        }
        Ok(())
    }

    fn rule(&mut self, node: &Node<'_>, name: Option<String>) -> Outcome<model::Rule> {
        self.scope.frame = 0;
        let (span, mut exprs) = (node.span, node.all(Rule::expr));
        let (first, second) = (self.expression(node.get(Rule::expr)?)?, exprs.nth(1));
        let (guard, effect) = match (node.rule, second) {
            (Rule::guarded, _) => (first, Effect::Assign(self.assignments(node)?)),
            (_, None) => (Expr::literal(Scalar::True, span), Effect::Each(first)),
            (_, Some(state)) => {
                let (variable, value) = (VariableId(0), self.expression(state)?);
                (
                    first,
                    Effect::Assign(vec![Assignment {
                        variable,
                        path: Vec::new(),
                        value,
                        span: state.span,
                    }]),
                )
            }
        };
        Ok(model::Rule { name, span, guard, effect })
    }

    fn assignments(&mut self, rule: &Node<'_>) -> Outcome<Vec<Assignment>> {
        let mut assignments = Vec::new();
        for node in rule.all(Rule::assignment) {
            let target = node.get(Rule::target)?;
            if target.find(Rule::field).is_some()
                && self.scope.instances.contains(target.children[0].text)
            {
                return target.fail("only an instance's own rules can assign to its variables");
            }
            let (Meaning::Variable(variable), path) = self.target(target)? else {
                return target.fail(format!("`{}` is not a state variable", target.text));
            };
            let value = self.expression(node.get(Rule::expr)?)?;
            assignments.push(Assignment { variable, path, value, span: node.span });
        }
        Ok(assignments)
    }
}
