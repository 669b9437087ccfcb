//! Reads the entries of `Init`.

use super::Reader;
use super::syntax::{Node, Rule, sole};
use crate::error::{Fault, Outcome};
use crate::program::{Expr, Kind, Pattern, VariableId};
use crate::types::Type;
use crate::value::{Scalar, Tag};

impl Reader<'_> {
    /// A variable's value in the first initial state.
    pub(super) fn start(
        &mut self,
        variable: VariableId,
        ty: &Type,
        init: &Node<'_>,
    ) -> Outcome<Expr> {
        let Some(any) = sole(init).filter(|primary| primary.rule == Rule::any) else {
            let outer = std::mem::replace(&mut self.scope.constant, true);
            let value = self.expression_of(init, Some(ty));
            self.scope.constant = outer;
            return self.spread(value?, ty);
        };
        let given = self.ty(any.get(Rule::ty)?)?;
        self.finite(&given, any.span)?;
        let Some(open) = self.spread_type(&given, ty) else {
            return any.fail("this type has values that the variable cannot hold");
        };
        self.finite(&open, any.span)?;
        let first = self.quote(&self.model.program.member(&open, 0), any.span)?;
        self.model.open_starts.push((variable, open));
        Ok(first)
    }

    /// `given`, or arrays of it, whichever lies within `declared`.
    fn spread_type(&self, given: &Type, declared: &Type) -> Option<Type> {
        let (program, mut lengths, mut ty) = (&self.model.program, Vec::new(), declared);
        while !program.is_within(given, ty) {
            let (Type::Array(element, length @ Some(_)), ..16) =
                (program.definition(ty), lengths.len())
            else {
                return None;
            };
            lengths.push(*length);
            ty = element;
        }
        Some(
            lengths
                .into_iter()
                .rfold(given.clone(), |element, length| Type::Array(element.into(), length)),
        )
    }

    /// Lets an array start from a list, or from one value for all its elements.
    fn spread(&mut self, init: Expr, ty: &Type) -> Outcome<Expr> {
        let (program, limits, span) = (&self.model.program, self.model.limits, init.span);
        let Type::Array(element, length) = program.definition(ty).clone() else { return Ok(init) };
        let value = self.evaluate(&init)?;
        let is_element = program.conform(&value, &element).is_ok();
        if let Kind::Prepend(items, tail) = &init.kind
            && matches!(tail.kind, Kind::Literal(Scalar::Nil))
            && !is_element
        {
            return self.expr(Kind::Build(Tag::Array, items.clone()), span);
        }
        let Some(length) = length.filter(|_| is_element || value.parts(Tag::Array).is_none())
        else {
            return Ok(init);
        };
        if length > limits.state_size {
            return Fault::limit(
                span,
                "this array is too large",
                "--max-state-size",
                limits.state_size,
            );
        }
        self.grow(length, span)?;
        // `let x = init; [|x; x; ...|]` stays small however large `init` is.
        let one = if (matches!(*element, Type::Array(..))
            || self.model.program.keys(&element).is_some())
            && !is_element
        {
            self.spread(init, &element)?
        } else {
            init
        };
        let local = self.hidden_local();
        let bind = self.expr(Kind::Let(Pattern::Bind(local), one.into()), span)?;
        let array = self.expr(
            Kind::Build(Tag::Array, vec![Expr::new(Kind::Local(local), span); length]),
            span,
        )?;
        self.sequence(vec![bind, array], span)
    }
}
