//! The plain evaluator's cases that build values and take them apart.

use super::{Evaluator, Step};
use crate::program::{Expr, Kind, Local, Pattern, Selector, VariableId};
use crate::span::Span;
use crate::types::Type;
use crate::value::{Compound, FieldId, Tag, Value};

impl Evaluator<'_> {
    pub(super) fn build(&mut self, tag: Tag, items: Vec<Value>, span: Span) -> Step {
        // A set's elements are compared with each other.
        let steps = if tag == Tag::Set { items.iter().map(Value::size).sum() } else { items.len() };
        self.spend(steps, span)?;
        let compound = Compound::new(tag, items);
        if compound.size > self.limits.state_size {
            let what = "a value is too large";
            return self.exceed(span, what, "--max-state-size", self.limits.state_size);
        }
        if compound.depth > self.limits.depth {
            return self.exceed(span, "a value is too deep", "--max-depth", self.limits.depth);
        }
        Ok(Value::Compound(compound))
    }

    fn values(&mut self, exprs: &[Expr]) -> Step<Vec<Value>> {
        let mut values = Vec::with_capacity(exprs.len());
        for expr in exprs {
            values.push(self.value(expr)?);
        }
        Ok(values)
    }

    #[inline(never)]
    pub(super) fn empty(&mut self, ty: &Type, span: Span) -> Step {
        match ty {
            Type::List(_) => Ok(Value::Nil),
            Type::Set(_) => self.build(Tag::Set, Vec::new(), span),
            _ => self.build(Tag::Array, Vec::new(), span),
        }
    }

    #[inline(never)]
    pub(super) fn compound(&mut self, tag: Tag, items: &[Expr], span: Span) -> Step {
        let items = self.values(items)?;
        self.build(tag, items, span)
    }

    #[inline(never)]
    pub(super) fn prepend(&mut self, heads: &[Expr], tail: &Expr) -> Step {
        let heads = self.values(heads)?;
        self.join(heads, tail)
    }

    #[inline(never)]
    pub(super) fn append(&mut self, lists: &[Expr], span: Span) -> Step {
        let Some((last, others)) = lists.split_last() else { return self.mistyped(span) };
        let mut heads = Vec::new();
        for other in others {
            self.push_elements(other, &mut heads)?;
        }
        self.join(heads, last)
    }

    fn join(&mut self, heads: Vec<Value>, tail: &Expr) -> Step {
        let list = self.value(tail)?;
        let prepend = |list, head| self.build(Tag::Cons, vec![head, list], tail.span);
        heads.into_iter().try_rfold(list, prepend)
    }

    /// The elements of a list, an array or a set.
    pub(super) fn elements(&mut self, expr: &Expr) -> Step<Vec<Value>> {
        let mut elements = Vec::new();
        self.push_elements(expr, &mut elements)?;
        Ok(elements)
    }

    fn push_elements(&mut self, expr: &Expr, elements: &mut Vec<Value>) -> Step<()> {
        let before = elements.len();
        self.value(expr)?.push_elements(elements);
        self.spend(elements.len() - before, expr.span)
    }

    /// A record, and the position of a field in it.
    #[inline(always)]
    fn find_field<'v>(&self, value: &'v Value, field: FieldId) -> Option<(&'v Compound, usize)> {
        let Value::Compound(record) = value else { return None };
        let Tag::Record(shape) = record.tag else { return None };
        Some((record, self.program.position(shape, field)?))
    }

    fn locate_field<'v>(
        &mut self,
        value: &'v Value,
        field: FieldId,
        span: Span,
    ) -> Step<(&'v Compound, usize)> {
        self.find_field(value, field).map_or_else(|| self.mistyped(span), Ok)
    }

    fn locate_element<'v>(
        &mut self,
        value: &'v Value,
        index: &Expr,
    ) -> Step<(&'v Compound, usize)> {
        let number = self.integer(index)?;
        let Value::Compound(array) = value else { return self.mistyped(index.span) };
        let length = array.items.len();
        match usize::try_from(number) {
            Ok(position) if position < length => Ok((array, position)),
            _ => {
                let message = format!("index {number} is out of bounds for an array of {length}");
                self.fail(index.span, &message)
            }
        }
    }

    #[inline(never)]
    pub(super) fn field(&mut self, record: &Expr, field: FieldId) -> Step {
        // Most records are in a local, and are read in place.
        if let Kind::Local(Local { slot, .. }) = record.kind
            && let Some((record, position)) = self.find_field(&self.stack[self.frame + slot], field)
        {
            return Ok(record.items[position].clone());
        }
        let value = self.value(record)?;
        let (record, position) = self.locate_field(&value, field, record.span)?;
        Ok(record.items[position].clone())
    }

    #[inline(never)]
    pub(super) fn index(&mut self, array: &Expr, index: &Expr) -> Step {
        let value = self.value(array)?;
        self.locate_element(&value, index).map(|(array, position)| array.items[position].clone())
    }

    #[inline(never)]
    pub(super) fn update(&mut self, record: &Expr, fields: &[(FieldId, Expr)]) -> Step {
        let old = self.value(record)?;
        let Value::Compound(compound) = &old else { return self.mistyped(record.span) };
        let mut items = compound.items.clone();
        for (field, new) in fields {
            let (_, position) = self.locate_field(&old, *field, new.span)?;
            items[position] = self.value(new)?;
        }
        self.build(compound.tag, items, record.span)
    }

    #[inline(never)]
    pub(super) fn set(&mut self, local: Local, path: &[Selector], new: &Expr) -> Step {
        let value = self.value(new)?;
        let slot = self.frame + local.slot;
        self.stack[slot] = self.replace(&self.stack[slot].clone(), path, value, new.span)?;
        Ok(Value::Unit)
    }

    #[inline(never)]
    pub(super) fn assign(
        &mut self,
        VariableId(variable): VariableId,
        path: &[Selector],
        new: &Expr,
        span: Span,
    ) -> Step {
        let mut whole = self.value(new)?;
        if !path.is_empty() {
            whole = self.replace(&self.next[variable].clone(), path, whole, new.span)?;
        }
        let admitted = self.state[variable].admit(&whole, self.program, span);
        admitted.or_else(|fault| self.raise(Err(fault)))?;
        self.next[variable] = whole;
        Ok(Value::Unit)
    }

    /// A copy of `old` with `new` at the end of `path`.
    fn replace(&mut self, old: &Value, path: &[Selector], new: Value, span: Span) -> Step {
        let (compound, position) = match path.first() {
            None => return Ok(new),
            Some(Selector::Field(field)) => self.locate_field(old, *field, span)?,
            Some(Selector::Index(index)) => self.locate_element(old, index)?,
        };
        let mut items = compound.items.clone();
        items[position] = self.replace(&compound.items[position], &path[1..], new, span)?;
        self.build(compound.tag, items, span)
    }

    #[inline(never)]
    pub(super) fn matching(
        &mut self,
        subject: &Expr,
        arms: &[(Pattern, Expr)],
        span: Span,
    ) -> Step {
        let subject = self.value(subject)?;
        match arms.iter().find(|(pattern, _)| self.bind(pattern, &subject)) {
            Some((_, result)) => self.value(result),
            None => self.unmatched(&subject, span),
        }
    }

    #[inline(never)]
    pub(super) fn binding(&mut self, pattern: &Pattern, subject: &Expr, span: Span) -> Step {
        let subject = self.value(subject)?;
        if self.bind(pattern, &subject) { Ok(Value::Unit) } else { self.unmatched(&subject, span) }
    }

    #[cold]
    fn unmatched(&mut self, value: &Value, span: Span) -> Step {
        self.fail(span, &format!("no pattern matches {}", value.show(self.program)))
    }

    /// Matches `value` against `pattern`, filling the pattern's locals.
    #[inline(always)]
    fn bind(&mut self, pattern: &Pattern, value: &Value) -> bool {
        match pattern {
            Pattern::Wildcard => {}
            Pattern::Bind(local) => self.stack[self.frame + local.slot] = value.clone(),
            Pattern::Literal(scalar) => return value.scalar() == Ok(*scalar),
            Pattern::Parts(tag, patterns) => return self.bind_parts(*tag, patterns, value),
        }
        true
    }

    fn bind_parts(&mut self, tag: Tag, patterns: &[Pattern], value: &Value) -> bool {
        let Some(items) = value.parts(tag) else { return false };
        items.len() == patterns.len()
            && patterns.iter().zip(items).all(|(pattern, item)| self.bind(pattern, item))
    }
}
