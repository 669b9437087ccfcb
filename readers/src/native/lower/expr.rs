//! Lowers expressions and patterns.

use super::{Binding, Lowering};
use crate::native::resolved;
use crate::native::resolved::{Assignment, BinderId, Role, Root, Site};
use crate::native::typing::Indexing;
use sctl_core::error::{Fault, Outcome};
use sctl_core::program::{Expr, Kind, Operator, Pattern, Selector};
use sctl_core::span::Span;
use sctl_core::value::{FieldId, Scalar, ShapeId, Tag};

impl Lowering<'_> {
    pub(super) fn exprs(&mut self, exprs: &[resolved::Expr]) -> Outcome<Vec<Expr>> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn boxed(&mut self, expr: &resolved::Expr) -> Outcome<Box<Expr>> {
        self.expr(expr).map(Box::new)
    }

    /// What each of `exprs` is beside, with the lowered expression.
    fn beside<T: Copy>(&mut self, exprs: &[(T, resolved::Expr)]) -> Outcome<Vec<(T, Expr)>> {
        exprs.iter().map(|(key, expr)| Ok((*key, self.expr(expr)?))).collect()
    }

    pub(super) fn expr(&mut self, expr: &resolved::Expr) -> Outcome<Expr> {
        use resolved::Kind as Source;
        let span = expr.span;
        let kind = match &expr.kind {
            Source::Literal(scalar) => Kind::Literal(*scalar),
            Source::Local(binder) => self.local(*binder, span)?,
            Source::Variable(id) => Kind::Variable(*id),
            Source::WholeState(shape, variables) => {
                let parts = variables.iter().map(|id| self.node(Kind::Variable(*id), span));
                Kind::Build(Tag::Record(*shape), parts.collect::<Outcome<_>>()?)
            }
            Source::At(state, inner) => {
                Kind::At(self.frame.states.insert_full(*state).0, self.boxed(inner)?)
            }
            Source::InitialOrValue(site, Some(state), _) if self.typed.is_state(*site) => {
                return self.expr(state);
            }
            Source::InitialOrValue(_, _, inner) | Source::UnlessBoolean(inner, _) => {
                return self.expr(inner);
            }
            Source::Call(id, site, arguments) => match self.source.declarations[id.0].role {
                Role::Parameter | Role::GivenParameter | Role::Argument => self.fixed(*id)?.leaf,
                _ => Kind::Call(self.function(*id, *site, span)?, self.exprs(arguments)?),
            },
            Source::BuiltIn(function, all) => return self.built_in(*function, all, span),
            Source::Not(inner) => Kind::Not(self.boxed(inner)?),
            Source::Negate(inner) => Kind::Negate(self.boxed(inner)?),
            Source::And(operands) => Kind::And(self.exprs(operands)?),
            Source::Or(operands) => Kind::Or(self.exprs(operands)?),
            Source::Iff(operands) => {
                let first = self.boxed(&operands[0])?;
                let rest =
                    self.exprs(&operands[1..])?.into_iter().map(|right| (Operator::Equal, right));
                Kind::Chain(first, rest.collect())
            }
            Source::Chain(first, rest) => Kind::Chain(self.boxed(first)?, self.beside(rest)?),
            Source::OnSets(operator, site, operands) => {
                return self.on_sets(*operator, *site, operands, span);
            }
            Source::Prepend(heads, tail) => Kind::Prepend(self.exprs(heads)?, self.boxed(tail)?),
            Source::Append(lists) => Kind::Append(self.exprs(lists)?),
            Source::Tuple(items) => Kind::Build(Tag::Tuple, self.exprs(items)?),
            Source::Construct(id, payload) => {
                Kind::Build(Tag::Variant(*id), vec![self.expr(payload)?])
            }
            Source::Collection(kind, site, items) => self.collection(*kind, *site, items, span)?,
            Source::Numbers(bounds) => return self.numbers(bounds, span),
            Source::Record(shape, fields, has_effects) => {
                return self.record(*shape, fields, *has_effects, span);
            }
            Source::Field(record, field) => Kind::Field(self.boxed(record)?, *field),
            Source::Index(site, parts) => {
                Kind::Index(self.boxed(&parts[0])?, self.position(*site, &parts[1])?.into())
            }
            Source::Update(record, fields) => {
                Kind::Update(self.boxed(record)?, self.beside(fields)?)
            }
            Source::If(parts) => {
                let condition = self.expr(&parts[0])?;
                let yes = self.expr(&parts[1])?;
                return self.expr(&parts[2]).and_then(|no| self.branch(condition, yes, no));
            }
            Source::Match(subject, arms) => {
                let subject = self.boxed(subject)?;
                let arms = arms.iter().map(|(pattern, result)| {
                    self.scoped(|this| Ok((this.pattern(pattern), this.expr(result)?)))
                });
                Kind::Match(subject, arms.collect::<Outcome<_>>()?)
            }
            Source::Sequence(items) => {
                return self
                    .scoped(|this| this.exprs(items))
                    .and_then(|items| self.sequence(items, span));
            }
            Source::Let(pattern, value) => {
                let value = self.boxed(value)?;
                Kind::Let(self.pattern(pattern), value)
            }
            Source::Assign(assignment) => {
                return self.scoped(|this| this.assignment(assignment, span));
            }
            Source::While(parts) => Kind::While(self.boxed(&parts[0])?, self.boxed(&parts[1])?),
            Source::For(counter, interval, body) => {
                return self.counting(*counter, interval, body, span);
            }
            Source::Over(gathering, indices, body) => {
                return self.over(*gathering, indices, body, span);
            }
            Source::Any(ty) => {
                let lowered = self.ty(ty)?;
                self.finite(&lowered, ty.span).map(|_| Kind::Any(lowered))?
            }
        };
        self.node(kind, span)
    }

    pub(super) fn local(&self, binder: BinderId, span: Span) -> Outcome<Kind> {
        match self.frame.bindings.get(&binder) {
            Some(Binding::Local(local)) => Ok(Kind::Local(*local)),
            Some(Binding::Constant(constant)) => Ok(constant.leaf.clone()),
            None => Fault::at(span, "this local has no value here"),
        }
    }

    /// A `let` is only ever an item of a sequence.
    pub(super) fn sequence(&mut self, mut items: Vec<Expr>, span: Span) -> Outcome<Expr> {
        match items.as_slice() {
            [] => self.node(Kind::Literal(Scalar::Unit), span),
            [only] if !matches!(only.kind, Kind::Let(..)) => Ok(items.remove(0)),
            _ => self.node(Kind::Sequence(items), span),
        }
    }

    pub(super) fn branch(&mut self, condition: Expr, yes: Expr, no: Expr) -> Outcome<Expr> {
        let span = condition.span;
        self.node(Kind::Case(vec![(condition, yes), (Expr::literal(Scalar::True, span), no)]), span)
    }

    pub(super) fn not(&mut self, condition: Expr) -> Outcome<Expr> {
        let span = condition.span;
        self.node(Kind::Not(condition.into()), span)
    }

    pub(super) fn binary(&mut self, left: Expr, operator: Operator, right: Expr) -> Outcome<Expr> {
        let span = right.span;
        self.node(Kind::Chain(left.into(), vec![(operator, right)]), span)
    }

    /// Adds a `let` for `value` to `items`, and gives an expression that is cheap and has the same value
    /// from then on. The local stays in use until the innermost [`Self::scoped`] ends.
    pub(super) fn evaluated(
        &mut self,
        value: Expr,
        name: &str,
        items: &mut Vec<Expr>,
    ) -> Outcome<Expr> {
        if let Kind::Literal(_) | Kind::Variable(_) = value.kind {
            return Ok(value);
        }
        let local = self.temporary(name);
        let span = value.span;
        items.push(self.node(Kind::Let(Pattern::Bind(local), value.into()), span)?);
        self.node(Kind::Local(local), span)
    }

    /// Lowers `value`, and then does as [`Self::evaluated`]. An index never changes, so it needs no copy.
    pub(super) fn once(
        &mut self,
        value: &resolved::Expr,
        name: &str,
        items: &mut Vec<Expr>,
    ) -> Outcome<Expr> {
        let lowered = self.expr(value)?;
        match value.kind {
            resolved::Kind::Local(binder) if self.source.binders[binder.0].is_index => Ok(lowered),
            _ => self.evaluated(lowered, name, items),
        }
    }

    /// A record holds its fields in its shape's order. Where it matters that they are evaluated as
    /// written, each goes through a local.
    fn record(
        &mut self,
        shape: ShapeId,
        written: &[(FieldId, resolved::Expr)],
        has_effects: bool,
        span: Span,
    ) -> Outcome<Expr> {
        let needs_locals = has_effects && !written.is_sorted_by_key(|(field, _)| *field);
        self.scoped(|this| {
            let mut items = Vec::new();
            let mut fields = Vec::new();
            for (field, value) in written {
                let name = &this.source.fields[field.0];
                let value = if needs_locals {
                    this.once(value, name, &mut items)?
                } else {
                    this.expr(value)?
                };
                fields.push((*field, value));
            }
            fields.sort_by_key(|(field, _)| *field);
            let parts = fields.into_iter().map(|(_, value)| value).collect();
            items.push(this.node(Kind::Build(Tag::Record(shape), parts), span)?);
            this.sequence(items, span)
        })
    }

    /// The position that an index stands for.
    fn position(&mut self, site: Site, index: &resolved::Expr) -> Outcome<Expr> {
        let span = index.span;
        let index = self.expr(index)?;
        let indexing =
            self.typed.indexing(site, &self.frame.instance, &mut self.model.program, span)?;
        let Indexing::Key(keys) = indexing else { return Ok(index) };
        let mut arms = keys
            .iter()
            .zip(0..)
            .map(|(&key, position)| (key, Expr::literal(Scalar::Int(position), span)));
        if let Kind::Literal(own) = index.kind
            && let Some((_, position)) = arms.clone().find(|(key, _)| *key == own)
        {
            return Ok(position);
        }
        self.grow(keys.len(), span)?;
        let arms = arms.by_ref().map(|(key, position)| (Pattern::Literal(key), position));
        self.node(Kind::Match(index.into(), arms.collect()), span)
    }

    fn assignment(&mut self, assignment: &Assignment, span: Span) -> Outcome<Expr> {
        let mut items = Vec::new();
        let mut path = Vec::new();
        for selector in &assignment.path {
            path.push(match selector {
                resolved::Selector::Field(field) => Selector::Field(*field),
                resolved::Selector::Index(site, index) => {
                    let mut position = self.position(*site, index)?;
                    // Successors are in the order of the `any`s as they are written.
                    if assignment.path_chooses_first {
                        position = self.evaluated(position, "index", &mut items)?;
                    }
                    Selector::Index(position)
                }
            });
        }
        let value = self.boxed(&assignment.value)?;
        let kind = match assignment.root {
            Root::Variable(id) => Kind::Assign(id, path, value),
            Root::Local(binder) => match self.local(binder, span)? {
                Kind::Local(local) => Kind::Set(local, path, value),
                _ => return Fault::at(span, "an index cannot be assigned to"),
            },
        };
        items.push(self.node(kind, span)?);
        self.sequence(items, span)
    }

    /// Gives the pattern's locals their slots.
    pub(super) fn pattern(&mut self, pattern: &resolved::Pattern) -> Pattern {
        match pattern {
            resolved::Pattern::Wildcard => Pattern::Wildcard,
            resolved::Pattern::Bind(binder) => Pattern::Bind(self.bind(*binder)),
            resolved::Pattern::Literal(scalar) => Pattern::Literal(*scalar),
            resolved::Pattern::Parts(tag, parts) => {
                Pattern::Parts(*tag, parts.iter().map(|part| self.pattern(part)).collect())
            }
        }
    }
}
