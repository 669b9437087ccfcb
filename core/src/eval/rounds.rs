//! The plain evaluator's cases that go through values in turn: loops, folds, `any`, and a rule's indices.

use super::{Evaluator, Step};
use crate::error::Outcome;
use crate::model::{Effect, Rule};
use crate::program::{Binder, Domain, Expr, Local, Reduction};
use crate::span::Span;
use crate::types::Type;
use crate::value::{Scalar, Tag, Value};

/// A rule, with a value for each of its indices.
pub struct Instance<'r> {
    pub rule: &'r Rule,
    pub indices: Vec<Value>,
}

impl Evaluator<'_> {
    #[inline(never)]
    pub(super) fn repeat(&mut self, condition: &Expr, body: &Expr, span: Span) -> Step {
        while self.truth(condition)? {
            self.spend(1, span)?;
            self.value(body)?;
        }
        Ok(Value::Unit)
    }

    #[inline(never)]
    pub(super) fn count(
        &mut self,
        counter: Local,
        [first, last, body]: &[Expr; 3],
        span: Span,
    ) -> Step {
        let mut count = self.integer(first)?;
        let last = self.integer(last)?;
        loop {
            self.spend(1, span)?;
            self.stack[self.frame + counter.slot] = Value::Int(count);
            self.value(body)?;
            if count == last {
                return Ok(Value::Unit);
            }
            count += if count < last { 1 } else { -1 };
        }
    }

    #[inline(never)]
    pub(super) fn any(&mut self, ty: &Type, span: Span) -> Step {
        let value = self.program.choose(ty, &mut |last| match &self.given {
            None => self.choices.pick(last),
            // Whatever is given, the result is one of the choices that there are.
            Some(given) => {
                self.taken += 1;
                let position = given.get(self.taken - 1).copied().unwrap_or(0);
                position.checked_rem(last.wrapping_add(1)).unwrap_or(position)
            }
        });
        self.spend(value.size(), span)?;
        Ok(value)
    }

    /// Runs `round` with the local at each of its values, for as long as that gives true.
    fn each_value(
        &mut self,
        Binder { local, domain }: &Binder,
        span: Span,
        mut round: impl FnMut(&mut Self) -> Step<bool>,
    ) -> Step<()> {
        let program = self.program;
        let all = domain.collection().map_or(Ok(Value::Nil), |all| self.value(all))?;
        let values: &mut dyn Iterator<Item = Value> = match (domain, all.parts(Tag::Set)) {
            (Domain::Type(ty), _) => &mut program.values(ty),
            (Domain::Among(ty, _), _) => {
                self.spend(all.size(), span)?;
                &mut program.among(ty, &all.elements()).into_iter()
            }
            (Domain::Elements(_), Some(elements)) => &mut elements.iter().cloned(),
            (Domain::Elements(_), None) => &mut all.elements().into_iter(),
        };
        for value in values {
            self.spend(value.size(), span)?;
            self.stack[self.frame + local.slot] = value;
            if !round(self)? {
                break;
            }
        }
        Ok(())
    }

    #[inline(never)]
    pub(super) fn fold(
        &mut self,
        reduction: Reduction,
        binder: &Binder,
        body: &Expr,
        span: Span,
    ) -> Step {
        let is_quantifier = matches!(reduction, Reduction::Exists | Reduction::Forall);
        let stops_early = is_quantifier && !matches!(binder.domain, Domain::Elements(_));
        // Of a quantifier's values, only those that decide it are kept.
        let mut results = Vec::new();
        self.each_value(binder, span, |this| {
            match (reduction, this.value(body)?) {
                (Reduction::Exists, Value::False) | (Reduction::Forall, Value::True) => {}
                (_, result) => results.push(result),
            }
            Ok(!stops_early || results.is_empty())
        })?;
        let result = match reduction {
            Reduction::Exists => Some(Scalar::bool(!results.is_empty()).into()),
            Reduction::Forall => Some(Scalar::bool(results.is_empty()).into()),
            Reduction::Sum => {
                let term = |own: &Value| if let Value::Int(term) = *own { term.into() } else { 0 };
                let total = i64::try_from(results.iter().map(term).sum::<i128>());
                return total.map(Value::Int).or_else(|_| self.fail(span, "integer overflow"));
            }
            Reduction::Least => results.into_iter().min(),
            Reduction::Greatest => results.into_iter().max(),
            Reduction::Union => {
                let sets = results.iter().filter_map(|own| own.parts(Tag::Set));
                self.spend(sets.clone().map(<[_]>::len).sum(), span)?;
                Some(self.build(Tag::Set, sets.flatten().cloned().collect(), span)?)
            }
            Reduction::Each => Some(Value::Unit),
        };
        let none = "there is no element to be the least or the greatest";
        result.map_or_else(|| self.fail(span, none), Ok)
    }

    /// The instances of these rules whose guards hold, in order.
    pub(crate) fn enabled<'r>(&mut self, rules: &'r [Rule]) -> Outcome<Vec<Instance<'r>>> {
        let mut found = Vec::with_capacity(rules.len().min(32));
        self.run(|this| {
            rules.iter().try_for_each(|rule| this.instances(rule, &rule.indices, &mut found))
        })?;
        Ok(found)
    }

    /// The indices before those that are `left` have their values.
    fn instances<'r>(
        &mut self,
        rule: &'r Rule,
        left: &[Binder],
        found: &mut Vec<Instance<'r>>,
    ) -> Step<()> {
        if let [index, rest @ ..] = left {
            let round = |this: &mut Self| this.instances(rule, rest, found).map(|()| true);
            return self.each_value(index, rule.span, round);
        }
        if self.truth(&rule.guard)? {
            let indices = rule.indices.iter().map(|index| self.stack[index.local.slot].clone());
            found.push(Instance { rule, indices: indices.collect() });
        }
        Ok(())
    }

    /// Carries out an instance's effect. If that is a list of values, they are the result.
    pub(crate) fn fire(&mut self, instance: &Instance<'_>) -> Outcome<Option<Vec<Value>>> {
        for (index, value) in instance.rule.indices.iter().zip(&instance.indices) {
            self.stack[index.local.slot] = value.clone();
        }
        self.run(|this| match &instance.rule.effect {
            Effect::Update(body) => this.value(body).map(|_| None),
            Effect::Each(list) => this.elements(list).map(Some),
        })
    }
}
