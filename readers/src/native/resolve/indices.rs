//! Resolves the indices of quantifiers, rules, loops and specs.

use super::Resolver;
use super::scope::{Any, Meaning};
use crate::native::resolved::{Index, Type, TypeKind};
use crate::native::syntax::{Domain, Name};
use sctl_core::error::Outcome;

/// What indices are in scope for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Body {
    /// An expression, for which the elements of a collection need no order.
    Expression,
    /// A rule, statements or a formula, for which every index has its values in an order.
    Ordered,
}

impl<'a> Resolver<'a> {
    /// Brings the indices into scope, each for the domains after it too.
    pub(super) fn indices(&mut self, domains: &'a [Domain<'a>], body: Body) -> Outcome<Vec<Index>> {
        let mut indices = Vec::new();
        for domain in domains {
            let first = indices.len();
            for position in 0..domain.names.len() {
                indices.push(self.index(domain, position, body)?);
                self.scope.locals.pop();
            }
            let bound = domain.names.iter().zip(&indices[first..]);
            self.scope
                .locals
                .extend(bound.map(|(name, index)| (name.text, Meaning::Local(index.binder))));
        }
        Ok(indices)
    }

    /// The index for one of a domain's names.
    fn index(&mut self, domain: &'a Domain<'a>, position: usize, body: Body) -> Outcome<Index> {
        let name @ Name { span, .. } = domain.names[position];
        let indices = self.seen.indices.len();
        let states = self.seen.states.len();
        let (set, ty) = self.scoped(|this| {
            let siblings =
                domain.names[..position].iter().map(|name| (name.text, Meaning::Sibling));
            this.scope.locals.extend(siblings);
            let set = domain.set.as_ref().map(|set| this.expr(set)).transpose()?;
            Ok((set, domain.ty.as_ref().map(|ty| this.ty(ty)).transpose()?))
        })?;
        let is_over_elements = ty.is_none() && body == Body::Expression;
        match &ty {
            None if body == Body::Ordered && !set.as_ref().is_some_and(|set| set.is_place()) => {
                self.note_constant(indices);
            }
            Some(ty) if !self.seen.has_read_datatypes && self.is_unread(ty) => {
                self.seen.is_late = true;
            }
            _ => {}
        }
        let states = match body {
            Body::Ordered => self.seen.states.split_off(states),
            Body::Expression => Vec::new(),
        };
        let binder = self.bind(name, !is_over_elements);
        if is_over_elements {
            self.fix_locals();
            if self.scope.place.any == Any::Allowed {
                self.scope.place.any = Any::OverElements;
            }
        }
        Ok(Index { binder, span, ty, set, states })
    }

    /// Whether a type needs a datatype that is more than a list of bare constructors. After a
    /// function has ranged over one, its symbols count as mentioned after those of the datatypes.
    fn is_unread(&self, ty: &Type) -> bool {
        match &*ty.kind {
            TypeKind::Named(id) => {
                let ids = self.constructors(*id);
                ids.is_empty()
                    || ids.iter().any(|id| self.model.constructors[id.0].payload.is_some())
            }
            TypeKind::Set(part) | TypeKind::Array(part, _) => self.is_unread(part),
            TypeKind::Tuple(parts) | TypeKind::Record(_, parts) => {
                parts.iter().any(|part| self.is_unread(part))
            }
            _ => false,
        }
    }
}
