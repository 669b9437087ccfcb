//! Resolves the entries of `Transition`.

use super::indices::Body;
use super::pattern::Use;
use super::scope::{Any, Meaning};
use super::{Resolver, refuse};
use crate::native::resolved::{Assignment, Effect, Expr, Gathering, Kind, Root, Rule};
use crate::native::syntax;
use crate::native::syntax::{Selector, Statement, Target};
use sctl_core::error::{Fault, Outcome};
use sctl_core::program::VariableId;
use sctl_core::span::Span;
use sctl_core::value::Scalar;

impl<'a> Resolver<'a> {
    pub(super) fn rule(&mut self, rule: &'a syntax::Rule<'a>, prefix: &str) -> Outcome<Rule> {
        let span = rule.span;
        match (rule.state, self.state_is_value) {
            (Some(state), true) => {
                self.scope.locals.push((state.text, Meaning::Variable(VariableId(0))));
            }
            (None, false) => {}
            (Some(state), false) => {
                return refuse(
                    state,
                    "`next` is for models without `Var`; write `guard : { x := e; }`",
                );
            }
            (None, true) => {
                return Fault::at(span, "without `Var`, write the transition as `next s := ...`");
            }
        }
        let indices = self.indices(&rule.indices, Body::Ordered)?;
        let guard = match &rule.guard {
            Some(guard) => self.expr(guard)?,
            None => self.node(Kind::Literal(Scalar::True), span)?,
        };
        self.scope.place.any = Any::Allowed;
        let effect = match &rule.effect {
            syntax::Effect::Statements(statements) => {
                Effect::Statements(self.statements(statements)?)
            }
            syntax::Effect::List(list) => Effect::List(self.expr(list)?),
            syntax::Effect::State(next) => {
                let root = Root::Variable(VariableId(0));
                let value = self.expr(next)?;
                let assignment =
                    Assignment { root, path: Vec::new(), value, path_chooses_first: false };
                Effect::Statements(vec![self.node(Kind::Assign(assignment.into()), next.span)?])
            }
        };
        let name = rule.name.map(|name| format!("{prefix}{name}"));
        Ok(Rule { span, name, fairness: rule.fairness, indices, guard, effect })
    }

    fn statements(&mut self, statements: &'a [Statement<'a>]) -> Outcome<Vec<Expr>> {
        self.scoped(|this| statements.iter().map(|statement| this.statement(statement)).collect())
    }

    fn block(&mut self, statements: &'a [Statement<'a>], span: Span) -> Outcome<Expr> {
        let items = self.statements(statements)?;
        self.node(Kind::Sequence(items), span)
    }

    /// Everything in a rule reads the old state, so no statement assigns to another's locals.
    fn statement(&mut self, statement: &'a Statement<'a>) -> Outcome<Expr> {
        self.fix_locals();
        let (kind, span) = match statement {
            Statement::Let(pattern, value) => {
                let value = self.expr(value)?.into();
                (
                    Kind::Let(self.pattern(pattern, self.scope.locals.len(), Use::Binding)?, value),
                    pattern.span,
                )
            }
            Statement::Assign(target, value) => {
                let variable = self.assigned_variable(target)?;
                (self.assignment(Root::Variable(variable), target, value)?, target.name.span)
            }
            Statement::If(condition, yes, no) => {
                let span = condition.span;
                let parts = [self.expr(condition)?, self.block(yes, span)?, self.block(no, span)?];
                (Kind::If(parts.into()), span)
            }
            Statement::Count(counter, interval, body) => self.scoped(|this| {
                let bounds = this.bounds(interval)?.into();
                let span = counter.span;
                Ok((
                    Kind::For(this.bind(*counter, true), bounds, this.block(body, span)?.into()),
                    span,
                ))
            })?,
            Statement::Each(span, domains, body) => self.scoped(|this| {
                let indices = this.indices(domains, Body::Ordered)?;
                Ok((Kind::Over(Gathering::Each, indices, this.block(body, *span)?.into()), *span))
            })?,
        };
        self.node(kind, span)
    }

    fn assigned_variable(&mut self, Target { name, path }: &Target<'a>) -> Outcome<VariableId> {
        let has_field = path.iter().any(|selector| matches!(selector, Selector::Field(_)));
        if has_field && self.scope.instances.contains(name.text) {
            return refuse(*name, "only an instance's own rules can assign to its variables");
        }
        match self.look_up(*name, false)?.ok_or_else(|| self.unknown_name(*name))? {
            (Meaning::Variable(variable), _) => Ok(variable),
            _ => refuse(*name, format!("`{}` is not a state variable", name.text)),
        }
    }
}
