//! Quantifiers and comprehensions in expressions. One over a type is written out, and one over a set is a fold.

use super::Reader;
use super::indices::{Index, indices};
use super::syntax::{Node, Rule};
use crate::error::Outcome;
use crate::program::{Expr, Kind, Reduction};
use crate::source::Span;
use crate::value::Scalar;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Quantity {
    All,
    Some,
    /// The body is 0 or 1.
    Count,
    /// The body is a set.
    Union,
}

type Body<'b, 'a> = dyn FnMut(&mut Reader<'a>) -> Outcome<Expr> + 'b;

impl<'a> Reader<'a> {
    /// `forall` or `exists`, before the rest of a chain.
    pub(super) fn quantified(&mut self, binder: &Node<'_>, body: &[Node<'_>]) -> Outcome<Expr> {
        let quantity =
            if binder.children[0].text == "forall" { Quantity::All } else { Quantity::Some };
        self.over(&indices(binder.find(Rule::indices))?, quantity, binder.span, &mut |reader| {
            reader.chain(body)
        })
    }

    pub(super) fn counted(&mut self, counter: &Node<'_>, body: &mut Body<'_, 'a>) -> Outcome<Expr> {
        self.over(
            &indices(counter.find(Rule::indices))?,
            Quantity::Count,
            counter.span,
            &mut |reader| body(reader).and_then(|holds| reader.one_if(holds)),
        )
    }

    /// The values of `element` for the domains in `generators`, where the condition holds.
    pub(super) fn comprehension(
        &mut self,
        generators: &Node<'_>,
        element: &Node<'_>,
        condition: Option<&Node<'_>>,
    ) -> Outcome<Expr> {
        let span = generators.span;
        self.over(&indices(Some(generators))?, Quantity::Union, span, &mut |reader| {
            let condition = condition.map(|condition| reader.expression(condition)).transpose()?;
            let one = reader
                .expression(element)
                .and_then(|element| reader.set_of(vec![element], span))?;
            reader.guarded(Vec::from_iter(condition), one, Quantity::Union)
        })
    }

    /// `body` where the guards hold, and elsewhere what adds nothing.
    fn guarded(&mut self, guards: Vec<Expr>, body: Expr, quantity: Quantity) -> Outcome<Expr> {
        guards.into_iter().try_rfold(body, |body, guard| {
            let span = guard.span;
            let nothing = match quantity {
                Quantity::Union => self.set_of(Vec::new(), span)?,
                Quantity::Count => Expr::literal(Scalar::Int(0), span),
                _ => Expr::literal(Scalar::bool(quantity == Quantity::All), span),
            };
            self.only_if(guard, body, nothing)
        })
    }

    fn over(
        &mut self,
        indices: &[Index<'_, '_>],
        quantity: Quantity,
        span: Span,
        body: &mut Body<'_, 'a>,
    ) -> Outcome<Expr> {
        let [index, rest @ ..] = indices else { return body(self) };
        self.deeper(span, |reader| {
            let mut inner = |reader: &mut Self| reader.over(rest, quantity, span, body);
            if let (None, Some(set)) = (index.ty, index.set) {
                return reader.folded(index.name, set, quantity, &mut inner);
            }
            let cases = reader.cases(&[*index])?;
            let parts = reader.each_case(cases, |reader, guards| {
                inner(reader).and_then(|part| reader.guarded(guards, part, quantity))
            })?;
            match quantity {
                Quantity::All => reader.expr(Kind::All(parts), span),
                Quantity::Some => reader.expr(Kind::Any(parts), span),
                Quantity::Count => reader.reduce(Reduction::Sum, parts, span),
                Quantity::Union => reader.reduce(Reduction::Union, parts, span),
            }
        })
    }

    fn folded(
        &mut self,
        name: &Node<'_>,
        set: &Node<'_>,
        quantity: Quantity,
        body: &mut Body<'_, 'a>,
    ) -> Outcome<Expr> {
        let set = self.expression(set)?;
        let ty = self.likely_type(&set).and_then(|ty| self.type_of_element(&ty));
        let (local, body) = self.scoped(|reader| {
            let local = reader.local(name.text);
            reader.scope.types.extend(ty.map(|ty| (local, ty)));
            Ok((local, reader.with_locals_fixed(body)?))
        })?;
        let (reduction, body) = match quantity {
            Quantity::All => (Reduction::Any, self.not(body)?),
            Quantity::Some => (Reduction::Any, body),
            Quantity::Count => (Reduction::Sum, body),
            Quantity::Union => (Reduction::Union, body),
        };
        let fold = self.expr(Kind::Fold(reduction, local, [set, body].into()), name.span)?;
        if quantity == Quantity::All { self.not(fold) } else { Ok(fold) }
    }

    /// 1 if the condition holds, and otherwise 0.
    pub(super) fn one_if(&mut self, condition: Expr) -> Outcome<Expr> {
        let [one, zero] = [1, 0].map(|number| Expr::literal(Scalar::Int(number), condition.span));
        self.only_if(condition, one, zero)
    }
}
