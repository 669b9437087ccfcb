//! Lowers rules.

use super::fairness::FairRule;
use super::indices::Range;
use super::{Frame, Lowering};
use crate::native::resolved;
use sctl_core::error::Outcome;
use sctl_core::model::{Effect, Rule};
use sctl_core::program::{Binder, Domain, Expr, Kind, Reduction};
use sctl_core::types::Type;
use sctl_core::value::Tag;

impl Lowering<'_> {
    /// The rules of each component, and what makes a path fair to those that ask for it.
    pub(super) fn components(&mut self) -> Outcome<(Vec<Vec<Rule>>, Vec<FairRule>)> {
        let mut components = vec![Vec::new(); self.source.components.len()];
        let mut fair_rules = Vec::new();
        for component in &self.source.components {
            let mut rules = Vec::new();
            let mut kinds = Vec::new();
            for rule in &component.rules {
                self.frame = Frame::default();
                self.rule(rule, &mut rules)?;
                kinds.resize(rules.len(), rule.fairness);
            }
            fair_rules.extend(self.fair_rules(component, &mut rules, &kinds)?);
            components[component.position] = rules;
        }
        Ok((components, fair_rules))
    }

    /// The indices are written out up to the last one that has to be. The others stay.
    fn rule(&mut self, rule: &resolved::Rule, rules: &mut Vec<Rule>) -> Outcome<()> {
        let mut count = 0;
        for (position, index) in rule.indices.iter().enumerate() {
            let is_constant_set = match (&index.ty, &index.set) {
                (None, Some(set)) => self.stored_elements(set)?.is_none(),
                _ => false,
            };
            if rule.fairness.is_some()
                || is_constant_set
                || self.source.binders[index.binder.0].is_in_constant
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
}
