//! `in` and the built-in functions, in terms of comparisons and cases.

use super::Reader;
use super::entities::{InstanceId, Moment};
use super::sort::Sort;
use super::syntax::{Node, misplaced};
use sctl_core::error::Outcome;
use sctl_core::program::{Expr, Kind, Operator};
use sctl_core::relation::Choice;
use sctl_core::span::Span;
use sctl_core::value::Scalar;

const FUNCTIONS: [&str; 14] = [
    "abs", "min", "max", "count", "toint", "bool", "word1", "signed", "unsigned", "resize",
    "extend", "sizeof", "uwconst", "swconst",
];

impl<'a> Reader<'a> {
    /// `subset in set`: every value of the one is in the other.
    pub(super) fn includes(
        &mut self,
        set: &Choice,
        subset: Choice,
        sort: Sort,
        span: Span,
    ) -> Outcome<Expr> {
        self.grow(set.size(), span)?;
        let number = |number| Choice::One(Expr::literal(Scalar::Int(number), span));
        let mut includes = |subset| self.includes(set, subset, sort, span);
        let kind = match subset {
            Choice::One(element) => {
                return self
                    .share(element, "in")
                    .and_then(|element| self.contains(set.clone(), &element, sort));
            }
            Choice::Range(low, high) => {
                Kind::And((low..=high).map(number).map(includes).collect::<Outcome<_>>()?)
            }
            Choice::Union(parts) => {
                Kind::And(parts.into_iter().map(includes).collect::<Outcome<_>>()?)
            }
            Choice::Case(branches, _) => Kind::Case(
                branches
                    .into_iter()
                    .map(|(test, part)| Ok((test, includes(part)?)))
                    .collect::<Outcome<_>>()?,
            ),
        };
        self.expr(kind, span)
    }

    fn contains(&mut self, set: Choice, element: &Expr, sort: Sort) -> Outcome<Expr> {
        let span = element.span;
        let number = |number| Expr::literal(Scalar::Int(number), span);
        let kind = match set {
            Choice::One(value) => return self.binary(element.clone(), Operator::Equal, value),
            Choice::Range(low, high) if sort == Sort::Integer => Kind::And(vec![
                self.binary(element.clone(), Operator::GreaterOrEqual, number(low))?,
                self.binary(element.clone(), Operator::LessOrEqual, number(high))?,
            ]),
            Choice::Range(low, high) => Kind::Or(
                (low..=high)
                    .map(|n| self.binary(element.clone(), Operator::Equal, number(n)))
                    .collect::<Outcome<_>>()?,
            ),
            Choice::Union(parts) => Kind::Or(
                parts
                    .into_iter()
                    .map(|part| self.contains(part, element, sort))
                    .collect::<Outcome<_>>()?,
            ),
            Choice::Case(branches, _) => {
                let branches = branches
                    .into_iter()
                    .map(|(test, set)| Ok((test, self.contains(set, element, sort)?)));
                Kind::Case(branches.collect::<Outcome<_>>()?)
            }
        };
        self.expr(kind, span)
    }

    pub(super) fn builtin(
        &mut self,
        name: &Node<'_>,
        arguments: &'a [Node<'a>],
        owner: InstanceId,
        moment: Moment,
    ) -> Outcome<(Kind, Sort)> {
        let number = |number| Expr::literal(Scalar::Int(number), name.span);
        let choose = |test, yes, no| {
            Kind::Case(vec![(test, yes), (Expr::literal(Scalar::True, name.span), no)])
        };
        let mut values = Vec::new();
        if FUNCTIONS.contains(&name.text) {
            for argument in arguments {
                let (value, sort) = self.scalar(argument, owner, moment)?;
                values.push((self.share(value, name.text)?, sort));
            }
        }
        if let Some((expr, sort)) = self.word_function(name, &values)? {
            return Ok((expr.kind, sort));
        }
        let kind = match (name.text, values.as_slice()) {
            ("bool", [(a, Sort::Boolean)]) => return Ok((a.kind.clone(), Sort::Boolean)),
            ("bool", [(a, Sort::Integer)]) => {
                return Ok((
                    self.binary(a.clone(), Operator::NotEqual, number(0))?.kind,
                    Sort::Boolean,
                ));
            }
            ("toint", [(a, Sort::Integer)]) => a.kind.clone(),
            ("abs", [(a, Sort::Integer)]) => {
                let negative = self.binary(a.clone(), Operator::Less, number(0))?;
                choose(negative, self.negative(a.clone())?, a.clone())
            }
            ("min" | "max", [(a, Sort::Integer), (b, Sort::Integer)]) => {
                let order = if name.text == "min" { Operator::Less } else { Operator::Greater };
                choose(self.binary(a.clone(), order, b.clone())?, a.clone(), b.clone())
            }
            ("toint", [_]) | ("count", [_, ..])
                if values.iter().all(|(_, sort)| *sort == Sort::Boolean) =>
            {
                let bits = values.into_iter().map(|(bit, _)| {
                    (Operator::Add, Expr::new(choose(bit, number(1), number(0)), name.span))
                });
                Kind::Chain(number(0).into(), bits.collect())
            }
            (operator, []) if let Some(hint) = misplaced(operator) => return name.fail(hint),
            _ => {
                return name.fail(format!("`{}` with these arguments is not supported", name.text));
            }
        };
        Ok((kind, Sort::Integer))
    }
}
