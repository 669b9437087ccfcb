//! Reads the entries of `Transition`.

use super::Reader;
use super::fair::FairRule;
use super::indices::indices;
use super::names::Meaning;
use super::statements::Picks;
use super::syntax::{Node, Rule};
use crate::error::Outcome;
use crate::model::{self, Assignment, Effect};
use crate::program::{Expr, Kind, VariableId};
use crate::value::Scalar;

/// The rules of the model or of one instance.
#[derive(Default)]
pub struct Rules {
    pub all: Vec<model::Rule>,
    pub fair: Vec<FairRule>,
}

impl Reader<'_> {
    /// Appends the rules that one entry stands for.
    pub(super) fn rules(
        &mut self,
        node: &Node<'_>,
        prefix: &str,
        rules: &mut Rules,
    ) -> Outcome<()> {
        match (node.rule, self.state_is_value) {
            (Rule::guarded, false) => self.instances(node, prefix, rules),
            (Rule::next, true) => self.scoped(|reader| {
                reader
                    .scope
                    .locals
                    .push((node.get(Rule::name)?.text.into(), Meaning::Variable(VariableId(0))));
                node.all(Rule::outcome)
                    .try_for_each(|outcome| reader.instances(outcome, prefix, rules))
            }),
            (_, false) => {
                node.fail("`next` is for models without `Var`; write `guard : { x := e; }`")
            }
            (_, true) => node.fail("without `Var`, write the transition as `next s := ...`"),
        }
    }

    /// Reads a rule once for each value of its indices, and of each `any` in it.
    fn instances(&mut self, node: &Node<'_>, prefix: &str, rules: &mut Rules) -> Outcome<()> {
        let header = node.find(Rule::header);
        let name = header.map(|header| {
            format!("{prefix}{}", header.find(Rule::name).map_or("rule", |name| name.text))
        });
        self.scope.frame = 0;
        for case in self.cases(&indices(header.and_then(|header| header.find(Rule::indices)))?)? {
            let (first, mut picks) = (rules.all.len(), Some(Picks::default()));
            while let Some(own) = picks {
                self.grow(
                    name.as_ref().map_or(0, String::len)
                        + case.guards.iter().flat_map(Expr::descendants).count(),
                    node.span,
                )?;
                let (mut rule, own) = self.in_case(&case, |reader| reader.rule(node, own))?;
                if !case.guards.is_empty() {
                    rule.guard = self.expr(
                        Kind::All([case.guards.as_slice(), &[rule.guard]].concat()),
                        node.span,
                    )?;
                }
                rules.all.push(model::Rule {
                    name: name.as_ref().map(|name| name.clone() + &case.suffix()),
                    ..rule
                });
                picks = own.next();
            }
            rules.fair.extend(
                header
                    .and_then(|header| header.find(Rule::fair))
                    .map(|_| FairRule(first..rules.all.len())),
            );
        }
        Ok(())
    }

    fn rule(&mut self, node: &Node<'_>, picks: Picks) -> Outcome<(model::Rule, Picks)> {
        self.scope.frame = 0;
        let (span, exprs) = (node.span, Vec::from_iter(node.all(Rule::expr)));
        let (guard, state) = match (node.rule, exprs.as_slice()) {
            (Rule::outcome, [list]) => (Expr::literal(Scalar::True, span), Some(list)),
            (_, [guard, state @ ..]) => (self.expression(guard)?, state.first()),
            (_, []) => return node.malformed(),
        };
        self.scope.picks = Some(picks);
        let effect = match state {
            None => Effect::Assign(self.assignments(node)?),
            Some(list) if exprs.len() == 1 => Effect::Each(self.expression(list)?),
            Some(state) => {
                let value = self.expression_of(state, Some(&self.model.variables[0].ty.clone()))?;
                Effect::Assign(vec![Assignment {
                    variable: VariableId(0),
                    path: Vec::new(),
                    value,
                    span: state.span,
                }])
            }
        };
        Ok((
            model::Rule { name: None, span, guard, effect },
            self.scope.picks.take().unwrap_or_default(),
        ))
    }
}
