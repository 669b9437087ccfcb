//! The plain evaluator's cases that build values and take them apart.

use super::{Evaluator, Step};
use crate::error::Fault;
use crate::program::{Expr, Kind, LocalId, Pattern, Reduction, Selector};
use crate::source::Span;
use crate::value::{Compound, FieldId, Scalar, Tag, Value};

impl Evaluator<'_> {
    fn build(&mut self, tag: Tag, items: Vec<Value>, span: Span) -> Step {
        // A set's elements are compared with each other.
        let compared =
            items.iter().filter(|_| tag == Tag::Set).filter_map(|item| item.scalar().err());
        self.spend(
            compared.fold(items.len(), |steps, item| steps.saturating_add(item.size)),
            span,
        )?;
        let compound = Compound::new(tag, items);
        if compound.size > self.limits.state_size {
            return self.raise(Fault::limit(
                span,
                "a value is too large",
                "--max-state-size",
                self.limits.state_size,
            ));
        }
        if compound.depth > self.limits.depth {
            return self.raise(Fault::limit(
                span,
                "a value is too deep",
                "--max-depth",
                self.limits.depth,
            ));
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
    pub(super) fn compound(&mut self, tag: Tag, items: &[Expr], span: Span) -> Step {
        self.values(items).and_then(|items| self.build(tag, items, span))
    }

    #[inline(never)]
    pub(super) fn prepend(&mut self, heads: &[Expr], tail: &Expr) -> Step {
        self.values(heads).and_then(|heads| self.join(heads, tail))
    }

    #[inline(never)]
    pub(super) fn append(&mut self, lists: &[Expr], span: Span) -> Step {
        let Some((last, others)) = lists.split_last() else {
            return self.fail(span, "nothing to append");
        };
        let mut heads = Vec::new();
        for other in others {
            self.push_elements(other, &mut heads)?;
        }
        self.join(heads, last)
    }

    fn join(&mut self, heads: Vec<Value>, tail: &Expr) -> Step {
        let list = self.value(tail)?;
        if !matches!(list, Value::Nil) && list.parts(Tag::Cons).is_none() {
            return self.mistyped(&list, "a list", tail.span);
        }
        heads
            .into_iter()
            .try_rfold(list, |list, head| self.build(Tag::Cons, vec![head, list], tail.span))
    }

    pub(super) fn elements(&mut self, expr: &Expr) -> Step<Vec<Value>> {
        let mut elements = Vec::new();
        self.push_elements(expr, &mut elements).map(|()| elements)
    }

    fn push_elements(&mut self, expr: &Expr, elements: &mut Vec<Value>) -> Step<()> {
        let (list, before) = (self.value(expr)?, elements.len());
        let mut rest = &list;
        while let Some([head, tail]) = rest.parts(Tag::Cons) {
            elements.push(head.clone());
            rest = tail;
        }
        if !matches!(rest, Value::Nil) {
            return self.mistyped(&list, "a list", expr.span);
        }
        self.spend(elements.len() - before, expr.span)
    }

    #[inline(never)]
    pub(super) fn fold(
        &mut self,
        reduction: Reduction,
        local: LocalId,
        [collection, body]: &[Expr; 2],
        span: Span,
    ) -> Step {
        let whole = self.value(collection)?;
        let Some(elements) = whole.elements() else {
            return self.mistyped(&whole, "a list, an array or a set", collection.span);
        };
        self.spend(elements.len(), span)?;
        let (mut count, mut extreme, mut united) = (0, None, Vec::new());
        for element in elements.iter() {
            self.stack[self.frame + local.0] = element.clone();
            match reduction {
                Reduction::Any => count += i64::from(self.truth(body)?),
                Reduction::Sum => count = self.integer(body)?.saturating_add(count),
                Reduction::Least => {
                    extreme = Some(self.integer(body)?.min(extreme.unwrap_or(i64::MAX)))
                }
                Reduction::Greatest => extreme = extreme.max(Some(self.integer(body)?)),
                Reduction::Union => {
                    let part = self.value(body)?;
                    let Some(items) = part.parts(Tag::Set) else {
                        return self.mistyped(&part, "a set", body.span);
                    };
                    self.spend(items.len(), span)?;
                    united.extend_from_slice(items);
                }
            }
        }
        match (reduction, extreme) {
            (Reduction::Any, _) => Ok(Scalar::bool(count > 0).into()),
            (Reduction::Sum, _) => Ok(Value::Int(count)),
            (Reduction::Union, _) => self.build(Tag::Set, united, span),
            (_, Some(number)) => Ok(Value::Int(number)),
            (_, None) => self.fail(span, "there is no element to be the least or the greatest"),
        }
    }

    /// A record, and the position of a field in it.
    #[inline(always)]
    fn find_field<'v>(&self, value: &'v Value, field: FieldId) -> Option<(&'v Compound, usize)> {
        let Value::Compound(record) = value else { return None };
        let Tag::Record(shape) = record.tag else { return None };
        let fields = &self.program.shapes[shape.0];
        // The fields of a record are mostly numbered one after another.
        let guess = field
            .0
            .checked_sub(fields.first()?.0)
            .filter(|&guess| fields.get(guess) == Some(&field));
        Some((record, guess.or_else(|| fields.binary_search(&field).ok())?))
    }

    fn locate_field<'v>(
        &mut self,
        value: &'v Value,
        field: FieldId,
        span: Span,
    ) -> Step<(&'v Compound, usize)> {
        let Some(found) = self.find_field(value, field) else {
            return self.mistyped(
                value,
                &format!("a record with a field `{}`", self.program.fields[field.0]),
                span,
            );
        };
        Ok(found)
    }

    fn locate_element<'v>(
        &mut self,
        value: &'v Value,
        index: &Expr,
    ) -> Step<(&'v Compound, usize)> {
        let number = self.integer(index)?;
        let Some(array) = value.scalar().err().filter(|array| array.tag == Tag::Array) else {
            return self.mistyped(value, "an array", index.span);
        };
        match usize::try_from(number) {
            Ok(position) if position < array.items.len() => Ok((array, position)),
            _ => self.fail(
                index.span,
                &format!("index {number} is out of bounds for an array of {}", array.items.len()),
            ),
        }
    }

    #[inline(never)]
    pub(super) fn field(&mut self, record: &Expr, field: FieldId) -> Step {
        if let Kind::Local(id) = record.kind
            && let Some((record, position)) = self.find_field(&self.stack[self.frame + id.0], field)
        {
            return Ok(record.items[position].clone());
        }
        let value = self.value(record)?;
        self.locate_field(&value, field, record.span)
            .map(|(record, position)| record.items[position].clone())
    }

    #[inline(never)]
    pub(super) fn index(&mut self, array: &Expr, index: &Expr) -> Step {
        let value = self.value(array)?;
        self.locate_element(&value, index).map(|(array, position)| array.items[position].clone())
    }

    #[inline(never)]
    pub(super) fn update(&mut self, record: &Expr, fields: &[(FieldId, Expr)]) -> Step {
        let old = self.value(record)?;
        let Value::Compound(compound) = &old else {
            return self.mistyped(&old, "a record", record.span);
        };
        let mut items = compound.items.clone();
        for (field, new) in fields {
            let (_, position) = self.locate_field(&old, *field, new.span)?;
            items[position] = self.value(new)?;
        }
        self.build(compound.tag, items, record.span)
    }

    #[inline(never)]
    pub(super) fn set(&mut self, id: LocalId, path: &[Selector], new: &Expr) -> Step {
        let (value, slot) = (self.value(new)?, self.frame + id.0);
        self.stack[slot] = self.replace(&self.stack[slot].clone(), path, value, new.span)?;
        Ok(Value::Unit)
    }

    /// A copy of `old` with `new` at the end of `path`.
    pub(super) fn replace(
        &mut self,
        old: &Value,
        path: &[Selector],
        new: Value,
        span: Span,
    ) -> Step {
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
        for (pattern, result) in arms {
            if self.bind(pattern, &subject, span)? {
                return self.value(result);
            }
        }
        self.unmatched(&subject, span)
    }

    #[inline(never)]
    pub(super) fn binding(&mut self, pattern: &Pattern, subject: &Expr, span: Span) -> Step {
        let subject = self.value(subject)?;
        if self.bind(pattern, &subject, span)? {
            Ok(Value::Unit)
        } else {
            self.unmatched(&subject, span)
        }
    }

    #[cold]
    fn unmatched(&mut self, value: &Value, span: Span) -> Step {
        self.fail(span, &format!("no pattern matches {}", value.show(self.program)))
    }

    /// Matches `value` against `pattern`, filling the pattern's locals.
    #[inline(always)]
    fn bind(&mut self, pattern: &Pattern, value: &Value, span: Span) -> Step<bool> {
        match (pattern, value) {
            (Pattern::Wildcard, _) | (Pattern::Literal(Scalar::Nil), Value::Nil) => {}
            (Pattern::Bind(id), _) => self.stack[self.frame + id.0] = value.clone(),
            (Pattern::Literal(scalar), _) => {
                return value
                    .equals(&(*scalar).into())
                    .map_or_else(|| self.mistyped(value, "of the pattern's type", span), Ok);
            }
            (Pattern::Parts(tag, patterns), _) => {
                return self.bind_parts(*tag, patterns, value, span);
            }
        }
        Ok(true)
    }

    fn bind_parts(
        &mut self,
        tag: Tag,
        patterns: &[Pattern],
        value: &Value,
        span: Span,
    ) -> Step<bool> {
        if let Some(items) = value.parts(tag).filter(|items| items.len() == patterns.len()) {
            for (pattern, item) in patterns.iter().zip(items) {
                if !self.bind(pattern, item, span)? {
                    return Ok(false);
                }
            }
            return Ok(true);
        }
        match (tag, value.scalar().map_err(|compound| compound.tag)) {
            (Tag::Cons, Ok(Scalar::Nil))
            | (Tag::Array, Err(Tag::Array))
            | (Tag::Variant(_), Ok(Scalar::Constant(_)) | Err(Tag::Variant(_))) => Ok(false),
            _ => self.mistyped(value, "of the pattern's type", span),
        }
    }
}
