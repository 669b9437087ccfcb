//! Lowers collections, and makes folds of the operators on sets and of the built-in functions.

use super::Lowering;
use crate::native::resolved;
use crate::native::resolved::{BuiltIn, Collection, SetOperator, Site};
use sctl_core::error::Outcome;
use sctl_core::program::{Binder, Domain, Expr, Kind, Operator, Reduction};
use sctl_core::span::Span;
use sctl_core::types::Type;
use sctl_core::value::{Scalar, Tag};

impl Lowering<'_> {
    fn site_type(&mut self, site: Site, span: Span) -> Outcome<Type> {
        let ty = self.typed.site_type(site, &self.frame.instance, &mut self.model.program, span)?;
        self.unfolded(&ty)
    }

    /// The collection of a site's type that has no elements.
    pub(super) fn empty(&mut self, site: Site, span: Span) -> Outcome<Expr> {
        let ty = self.site_type(site, span)?;
        self.node(Kind::Empty(ty), span)
    }

    pub(super) fn collection(
        &mut self,
        kind: Collection,
        site: Site,
        items: &[resolved::Expr],
        span: Span,
    ) -> Outcome<Kind> {
        let items = self.exprs(items)?;
        Ok(match kind {
            _ if items.is_empty() => Kind::Empty(self.site_type(site, span)?),
            Collection::List => Kind::Prepend(items, Expr::literal(Scalar::Nil, span).into()),
            Collection::Set => Kind::Build(Tag::Set, items),
            Collection::Braces if matches!(self.site_type(site, span)?, Type::Set(_)) => {
                Kind::Build(Tag::Set, items)
            }
            Collection::Array | Collection::Braces => Kind::Build(Tag::Array, items),
        })
    }

    /// A fold over the elements of `collection`. `body` is given the element.
    pub(super) fn fold(
        &mut self,
        reduction: Reduction,
        collection: Expr,
        span: Span,
        body: impl FnOnce(&mut Self, Expr) -> Outcome<Expr>,
    ) -> Outcome<Expr> {
        self.scoped(|this| {
            let local = this.temporary("element");
            let body = body(this, Expr::new(Kind::Local(local), span))?;
            let binder = Binder { local, domain: Domain::Elements(collection) };
            this.node(Kind::Fold(reduction, binder.into(), body.into()), span)
        })
    }

    /// The fold of these very values, of which there are some.
    pub(super) fn reduce(
        &mut self,
        reduction: Reduction,
        items: Vec<Expr>,
        span: Span,
    ) -> Outcome<Expr> {
        let all = self.node(Kind::Build(Tag::Array, items), span)?;
        self.fold(reduction, all, span, |_, item| Ok(item))
    }

    /// `element` is evaluated for each of the collection's, so it must be cheap and have no effect.
    pub(super) fn member(&mut self, element: Expr, collection: Expr) -> Outcome<Expr> {
        let span = collection.span;
        self.fold(Reduction::Exists, collection, span, |this, own| {
            this.binary(own, Operator::Equal, element)
        })
    }

    /// 1 if the condition holds, and otherwise 0.
    pub(super) fn one_if(&mut self, condition: Expr) -> Outcome<Expr> {
        let [one, zero] = [1, 0].map(|number| Expr::literal(Scalar::Int(number), condition.span));
        self.branch(condition, one, zero)
    }

    pub(super) fn built_in(
        &mut self,
        function: BuiltIn,
        all: &resolved::Expr,
        span: Span,
    ) -> Outcome<Expr> {
        let all = self.expr(all)?;
        match function {
            BuiltIn::Size => {
                self.fold(Reduction::Sum, all, span, |_, _| Ok(Expr::literal(Scalar::Int(1), span)))
            }
            BuiltIn::Count => self.fold(Reduction::Sum, all, span, Self::one_if),
            BuiltIn::Min => self.fold(Reduction::Least, all, span, |_, element| Ok(element)),
            BuiltIn::Max => self.fold(Reduction::Greatest, all, span, |_, element| Ok(element)),
        }
    }

    /// Both operands are evaluated once, the left first.
    pub(super) fn on_sets(
        &mut self,
        operator: SetOperator,
        site: Site,
        operands: &[resolved::Expr; 2],
        span: Span,
    ) -> Outcome<Expr> {
        if operator == SetOperator::Union {
            return self.exprs(operands).and_then(|both| self.reduce(Reduction::Union, both, span));
        }
        self.scoped(|this| {
            let mut items = Vec::new();
            let left = this.once(&operands[0], "left", &mut items)?;
            let result = match operator {
                SetOperator::In | SetOperator::NotIn => {
                    let right = this.expr(&operands[1])?;
                    let inside = this.member(left, right)?;
                    if operator == SetOperator::In { inside } else { this.not(inside)? }
                }
                SetOperator::Subset => {
                    let right = this.once(&operands[1], "right", &mut items)?;
                    this.fold(Reduction::Forall, left, span, |this, element| {
                        this.member(element, right)
                    })?
                }
                _ => {
                    let right = this.once(&operands[1], "right", &mut items)?;
                    this.fold(Reduction::Union, left, span, |this, element| {
                        let only = this.node(Kind::Build(Tag::Set, vec![element.clone()]), span)?;
                        let inside = this.member(element, right)?;
                        let none = this.empty(site, span)?;
                        match operator {
                            SetOperator::Inter => this.branch(inside, only, none),
                            _ => this.branch(inside, none, only),
                        }
                    })?
                }
            };
            items.push(result);
            // A sequence is one part of a spec, whatever is in it.
            if this.frame.is_formula {
                return this.node(Kind::Sequence(items), span);
            }
            this.sequence(items, span)
        })
    }
}
