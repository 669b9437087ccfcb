//! The values that an index ranges over, as a domain of the core or one by one.

use super::{Binding, Lowering};
use crate::native::resolved::{BinderId, Index, TypeKind};
use sctl_core::error::{Fault, Outcome};
use sctl_core::program::{Domain, Expr};
use sctl_core::span::Span;
use sctl_core::types::Type;
use sctl_core::value::{Tag, Value};
use std::cmp::Ordering;

/// Lowers one combination of values, given each index's condition if it has one.
type Combination<'c, L> = dyn FnMut(&mut L, &[Option<Expr>]) -> Outcome<()> + 'c;

/// What an index ranges over, in order.
pub enum Range {
    /// A finite type with the number of its values, and a collection that they must also be in.
    Type(Type, u64, Option<Expr>),
    /// The elements of a constant, which is a set or not.
    Listed(Vec<Value>, bool),
}

impl Range {
    /// The error is for values that have to be written out.
    pub fn domain(self) -> Result<Domain, Self> {
        match self {
            Self::Type(ty, _, None) => Ok(Domain::Type(ty)),
            Self::Type(ty, _, Some(collection)) => Ok(Domain::Among(ty, collection)),
            listed => Err(listed),
        }
    }
}

impl Lowering<'_> {
    pub(super) fn range(&mut self, index: &Index) -> Outcome<Range> {
        let ty = match (&index.ty, &index.set) {
            // Only here may a range be empty.
            (Some(ty), _) if let TypeKind::Range(range) = &*ty.kind => match self.bounds(range)? {
                (low, high) if low <= high => Type::Range(low, high),
                _ => return Ok(Range::Listed(Vec::new(), false)),
            },
            (Some(ty), _) => self.ty(ty)?,
            (None, Some(set)) if let Some(element) = self.stored_elements(set)? => element,
            (None, Some(set)) if let Some(constant) = self.try_constant(set)? => {
                let mut elements = constant.elements();
                let is_set = constant.parts(Tag::Set).is_some();
                if is_set {
                    elements.sort_by(|a, b| self.ascending(a, b));
                }
                return Ok(Range::Listed(elements, is_set));
            }
            _ => {
                let name = &self.source.binders[index.binder.0].name;
                let advice = format!("say what it may hold, as in `{name} : type in ...`");
                return Fault::at(
                    index.span,
                    format!("this set is no constant and no part of the state; {advice}"),
                );
            }
        };
        let count = self.finite(&ty, index.span)?;
        Ok(Range::Type(ty, count, index.set.as_ref().map(|set| self.expr(set)).transpose()?))
    }

    /// The order of a constant set's elements, which certificates rely on.
    fn ascending(&self, a: &Value, b: &Value) -> Ordering {
        let mention = |id| self.source.first_mentions.get_index_of(id);
        match (a, b) {
            (Value::Symbol(a), Value::Symbol(b)) => mention(a).cmp(&mention(b)),
            (Value::Compound(a), Value::Compound(b)) if a.tag == b.tag => {
                let mut parts = a.items.iter().zip(&b.items).map(|(a, b)| self.ascending(a, b));
                parts.find(|order| order.is_ne()).unwrap_or(a.items.len().cmp(&b.items.len()))
            }
            _ => a.cmp(b),
        }
    }

    /// Runs `lower` with the index as a constant, for each of its values. If it must also be in a
    /// collection, `lower` is given the condition that it is.
    pub(super) fn each_case(
        &mut self,
        index: &Index,
        range: Range,
        lower: &mut dyn FnMut(&mut Self, Option<Expr>) -> Outcome<()>,
    ) -> Outcome<()> {
        let binder = index.binder;
        let span = index.span;
        let (values, collection) = match range {
            Range::Listed(values, _) => (values, None),
            Range::Type(ty, count, collection) => {
                // Each case takes some nodes, so too many are refused before any is made.
                let least = usize::try_from(count).unwrap_or(usize::MAX).saturating_mul(4);
                self.model.limits.check_expansion(self.size.saturating_add(least), span)?;
                let program = &self.model.program;
                let mut room = self.model.limits.model_size / 4;
                let values = program.values(&ty).map(|value| {
                    room = room.checked_sub(value.size())?;
                    Some(value)
                });
                let Some(values) = values.collect() else { return self.grow(usize::MAX, span) };
                (values, collection)
            }
        };
        let ty =
            self.typed.binder_type(binder, &self.frame.instance, &mut self.model.program, span)?;
        for value in values {
            self.fix(binder, &value, &ty, span)?;
            let mut condition = None;
            if let Some(collection) = &collection {
                let leaf = self.local(binder, span)?;
                let element = self.node(leaf, span)?;
                condition = Some(self.copy(collection).and_then(|all| self.member(element, all))?);
            }
            self.scoped(|this| lower(this, condition))?;
        }
        Ok(())
    }

    /// As [`Self::each_case`] for several indices, the last changing fastest. `conditions` has those so far.
    pub(super) fn each_combination(
        &mut self,
        indices: &[Index],
        conditions: &mut Vec<Option<Expr>>,
        lower: &mut Combination<'_, Self>,
    ) -> Outcome<()> {
        let [index, rest @ ..] = indices else { return lower(self, conditions) };
        self.enter_index(index);
        let range = self.range(index)?;
        self.each_case(index, range, &mut |this, condition| {
            conditions.push(condition);
            this.each_combination(rest, conditions, lower)?;
            conditions.pop();
            Ok(())
        })
    }

    /// From now on, the index stands for this value.
    pub(super) fn fix(
        &mut self,
        binder: BinderId,
        value: &Value,
        ty: &Type,
        span: Span,
    ) -> Outcome<()> {
        let constant = self.constant(&self.source.binders[binder.0].name, value, ty, span)?;
        self.frame.bindings.insert(binder, Binding::Constant(constant));
        Ok(())
    }

    /// The value that an index stands for, as text.
    pub(super) fn shown(&self, binder: BinderId) -> &str {
        match self.frame.bindings.get(&binder) {
            Some(Binding::Constant(constant)) => &constant.shown,
            _ => &self.source.binders[binder.0].name,
        }
    }

    /// What follows the name of a rule or a spec, where these indices stand for values.
    pub(super) fn suffix(&self, indices: &[Index]) -> String {
        let shown = Vec::from_iter(indices.iter().map(|index| self.shown(index.binder)));
        if shown.is_empty() { String::new() } else { format!("({})", shown.join(", ")) }
    }
}
