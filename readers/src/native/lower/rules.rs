//! Lowers rules, and the weak fairness of some to constraints on states.
//!
//! A hidden variable says which fair rule the last step took, or is 0. A path is unfair to a rule if
//! from some point it is always enabled and never taken. So a fair one is again and again at a state
//! that the rule has led to, or where it is not enabled.

use super::indices::Range;
use super::{Frame, Lowering};
use crate::native::resolved;
use crate::native::resolved::Component;
use sctl_core::error::{Fault, Outcome};
use sctl_core::model::{Atom, Effect, Rule};
use sctl_core::program::{Binder, Domain, Expr, Kind, Operator, Reduction, VariableId};
use sctl_core::types::Type;
use sctl_core::value::{Scalar, Tag};
use sctl_core::variable::Variable;

impl Lowering<'_> {
    /// The rules of each component, and for each fair one the atom "taken or not enabled".
    pub(super) fn components(&mut self) -> Outcome<(Vec<Vec<Rule>>, Vec<Atom>)> {
        let mut components = vec![Vec::new(); self.source.components.len()];
        let mut atoms = Vec::new();
        for component in &self.source.components {
            let mut rules = Vec::new();
            let mut is_fair = Vec::new();
            for rule in &component.rules {
                self.frame = Frame::default();
                self.rule(rule, &mut rules)?;
                is_fair.resize(rules.len(), rule.is_fair);
            }
            if is_fair.contains(&true) {
                self.mark(component, &mut rules, &is_fair, &mut atoms)?;
            }
            components[component.position] = rules;
        }
        Ok((components, atoms))
    }

    /// The indices are written out up to the last one that has to be. The others stay.
    fn rule(&mut self, rule: &resolved::Rule, rules: &mut Vec<Rule>) -> Outcome<()> {
        let mut count = 0;
        for (position, index) in rule.indices.iter().enumerate() {
            let is_constant_set = match (&index.ty, &index.set) {
                (None, Some(set)) => self.stored_elements(set)?.is_none(),
                _ => false,
            };
            if rule.is_fair || is_constant_set || self.source.binders[index.binder.0].is_in_constant
            {
                count = position + 1;
            }
        }
        let (written_out, kept) = rule.indices.split_at(count);
        // These are bound first, so that the locals within a condition never take their slots.
        let locals = Vec::from_iter(kept.iter().map(|index| self.bind(index.binder)));
        self.each_combination(written_out, &mut Vec::new(), &mut |this, conditions| {
            let conditions = conditions.iter().flatten().map(|condition| this.copy(condition));
            let mut conditions = conditions.collect::<Outcome<Vec<_>>>()?;
            let mut indices = Vec::new();
            for (index, &local) in kept.iter().zip(&locals) {
                let Ok(mut domain) = this.range(index).map(Range::domain)? else { return Ok(()) };
                // A collection may fault where an earlier index is not in its own.
                if let Domain::Among(ty, collection) = &mut domain
                    && !conditions.is_empty()
                {
                    *collection = this.only_where(&conditions, collection, ty)?;
                }
                indices.push(Binder { local, domain });
            }
            let mut guard = this.expr(&rule.guard)?;
            if !conditions.is_empty() {
                conditions.push(guard);
                guard = this.node(Kind::And(conditions), rule.span)?;
            }
            let effect = match &rule.effect {
                resolved::Effect::List(list) => Effect::Each(this.expr(list)?),
                resolved::Effect::Statements(statements) => {
                    let statements = this.exprs(statements)?;
                    Effect::Update(this.node(Kind::Sequence(statements), rule.span)?)
                }
            };
            let name = rule.name.as_ref().map(|name| format!("{name}{}", this.suffix(written_out)));
            this.grow(name.as_ref().map_or(0, String::len), rule.span)?;
            rules.push(Rule { name, span: rule.span, indices, guard, effect });
            Ok(())
        })
    }

    /// The set of a collection's elements where all conditions hold, and elsewhere the empty one.
    fn only_where(
        &mut self,
        conditions: &[Expr],
        collection: &Expr,
        element: &Type,
    ) -> Outcome<Expr> {
        let span = collection.span;
        let all =
            conditions.iter().map(|condition| self.copy(condition)).collect::<Outcome<_>>()?;
        let all = self.node(Kind::And(all), span)?;
        let set = self.fold(Reduction::Union, collection.clone(), span, |this, element| {
            this.node(Kind::Build(Tag::Set, vec![element]), span)
        })?;
        let none = self.node(Kind::Empty(Type::Set(element.clone().into())), span)?;
        self.branch(all, set, none)
    }

    /// Adds the hidden variable, and makes each rule set it.
    fn mark(
        &mut self,
        component: &Component,
        rules: &mut [Rule],
        is_fair: &[bool],
        atoms: &mut Vec<Atom>,
    ) -> Outcome<()> {
        let variable = VariableId(self.model.variables.len());
        let mut last = 0;
        for (rule, &is_fair) in rules.iter_mut().zip(is_fair) {
            let span = rule.span;
            last += i64::from(is_fair);
            let mark = Expr::literal(Scalar::Int(if is_fair { last } else { 0 }), span);
            if is_fair {
                let is_taken = self.binary(
                    Expr::new(Kind::Variable(variable), span),
                    Operator::Equal,
                    mark.clone(),
                )?;
                let guard = self.copy(&rule.guard)?;
                let is_disabled = self.not(guard)?;
                let name = format!(
                    "rule {} (taken or not enabled)",
                    rule.name.as_deref().unwrap_or_default()
                );
                atoms.push(Atom {
                    name,
                    arity: 1,
                    body: self.node(Kind::Or(vec![is_taken, is_disabled]), span)?,
                });
            }
            let Effect::Update(Expr { kind: Kind::Sequence(statements), .. }) = &mut rule.effect
            else {
                return Fault::at(
                    span,
                    "beside a fair rule, write each entry as `guard : state`, and not as a list",
                );
            };
            let mut statements = std::mem::take(statements);
            statements.push(self.node(Kind::Assign(variable, Vec::new(), mark.into()), span)?);
            rule.effect = Effect::Update(self.node(Kind::Sequence(statements), span)?);
        }
        let name = format!("{}last fair rule", component.prefix);
        self.model.variables.push(Variable::new(name, Type::Range(0, last), true));
        Ok(())
    }
}
