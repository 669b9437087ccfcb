//! Resolves types, and the constants in them.

use super::scope::{Any, Meaning, View};
use super::{Resolver, refuse};
use crate::native::resolved::{Expr, Interval, Size, Type, TypeKind};
use crate::native::syntax;
use crate::native::syntax::{Collection, Kind, Literal, Name};
use sctl_core::Numbered;
use sctl_core::error::{Fault, Outcome};
use sctl_core::value::{FieldId, ShapeId};

impl<'a> Resolver<'a> {
    pub(super) fn ty(&mut self, ty: &'a syntax::Type<'a>) -> Outcome<Type> {
        self.grow(1, ty.span)?;
        let kind = match &*ty.kind {
            syntax::TypeKind::Named(name) => self.named_type(*name)?,
            syntax::TypeKind::Range(range) => TypeKind::Range(self.bounds(range)?),
            syntax::TypeKind::Enum(symbols) => self.enumeration(symbols),
            syntax::TypeKind::List(element) => TypeKind::List(self.ty(element)?),
            syntax::TypeKind::Set(element) => TypeKind::Set(self.ty(element)?),
            syntax::TypeKind::Array(element, None) => {
                TypeKind::Array(self.ty(element)?, Size::Open)
            }
            syntax::TypeKind::Array(element, Some(size)) => {
                TypeKind::Array(self.ty(element)?, self.size(size)?)
            }
            syntax::TypeKind::Tuple(parts) => {
                TypeKind::Tuple(parts.iter().map(|part| self.ty(part)).collect::<Outcome<_>>()?)
            }
            syntax::TypeKind::Record(fields) => {
                let mut fields = self.fields(fields, Self::ty)?;
                fields.sort_by_key(|(field, _)| *field);
                TypeKind::Record(
                    self.shape(&fields),
                    fields.into_iter().map(|(_, ty)| ty).collect(),
                )
            }
        };
        Ok(Type { kind: kind.into(), span: ty.span })
    }

    fn named_type(&self, name: Name<'_>) -> Outcome<TypeKind> {
        Ok(match (self.declared(name, |namespace| &namespace.types)?, name.text) {
            (Some(id), _) => TypeKind::Named(id),
            (None, "Bool" | "bool") => TypeKind::Bool,
            (None, "int") => TypeKind::Int,
            (None, "float") => TypeKind::Float,
            (None, "unit") => TypeKind::Unit,
            (None, _) => {
                let own = &self.namespaces[self.scope.file];
                let declared = own.types.keys().chain(own.modules.keys()).copied();
                let known = declared.chain(["Bool", "int", "float", "unit"]);
                return Err(Fault::unknown(name.span, "type", name.text, known));
            }
        })
    }

    fn enumeration(&mut self, symbols: &[&str]) -> TypeKind {
        let members = Numbered::from_iter(symbols.iter().map(|symbol| self.symbol(symbol)));
        TypeKind::Enum(members.into_iter().collect())
    }

    /// What stands in an array's brackets is a length, or else names or spells the type of its keys.
    fn size(&mut self, size: &'a syntax::Expr<'a>) -> Outcome<Size> {
        let keys = match &*size.kind {
            Kind::Reference(name, None) if self.names_keys(*name) => self.named_type(*name)?,
            Kind::Collection(Collection::Braces, items) => {
                let symbol = |item: &'a syntax::Expr<'a>| match *item.kind {
                    Kind::Literal(Literal::Symbol(symbol)) => Ok(symbol),
                    _ => Fault::at(item.span, "this must be a #symbol"),
                };
                self.enumeration(&items.iter().map(symbol).collect::<Outcome<Vec<_>>>()?)
            }
            _ => return self.constant(size).map(Size::Length),
        };
        Ok(Size::Keys(Type { kind: keys.into(), span: size.span }))
    }

    /// Whether a name in brackets is a type. Of a type and a constant, the one in the inner scope is meant.
    fn names_keys(&mut self, name: Name<'_>) -> bool {
        let is_declared = matches!(self.declared(name, |namespace| &namespace.types), Ok(Some(_)));
        if !is_declared && !["Bool", "bool"].contains(&name.text) {
            return false;
        }
        let member = self.scope.members.get(name.text);
        if self.local(name.text).is_some() || matches!(member, Some(Meaning::Declaration(_))) {
            return false;
        }
        if !matches!(self.declared_value(name), Ok(Some(_))) {
            return true;
        }
        let is_own_type = self.namespaces[self.scope.file].types.contains_key(name.text);
        if is_declared && is_own_type == self.is_own(name.text) {
            let message =
                format!("`{}` is the value here, and not the type of that name", name.text);
            self.warnings.add(name.span, message);
        }
        is_own_type && !self.is_own(name.text)
    }

    pub(super) fn bounds(&mut self, interval: &'a syntax::Interval<'a>) -> Outcome<Interval> {
        let first = self.constant(&interval.first)?;
        let end = self.constant(&interval.end)?;
        Ok(Interval { first, end, half_open: interval.half_open })
    }

    /// An expression that is evaluated before any search, with no state in view.
    pub(super) fn constant(&mut self, expr: &'a syntax::Expr<'a>) -> Outcome<Expr> {
        let before = self.seen.indices.len();
        let expr = self.scoped(|this| {
            this.scope.place.view = View::Constant;
            this.scope.place.any = Any::Never;
            this.expr(expr)
        })?;
        self.note_constant(before);
        Ok(expr)
    }

    /// The indices that were used since so many had been are needed as constants.
    pub(super) fn note_constant(&mut self, before: usize) {
        for index in self.seen.indices.drain(before..) {
            self.model.binders[index.0].is_in_constant = true;
        }
    }

    /// Fields as written, each with what `read` makes of its content. None may come twice.
    pub(super) fn fields<S, T>(
        &mut self,
        fields: &'a [(Name<'a>, S)],
        read: fn(&mut Self, &'a S) -> Outcome<T>,
    ) -> Outcome<Vec<(FieldId, T)>> {
        let mut seen = Numbered::default();
        let mut all = Vec::new();
        for (name, content) in fields {
            let field = self.field(name.text);
            if !seen.insert(field) {
                return refuse(*name, format!("the field `{}` is given twice", name.text));
            }
            all.push((field, read(self, content)?));
        }
        Ok(all)
    }

    pub(super) fn shape<T>(&mut self, fields: &[(FieldId, T)]) -> ShapeId {
        let mut ids = Vec::from_iter(fields.iter().map(|(field, _)| *field));
        ids.sort();
        ShapeId(self.model.shapes.insert_full(ids).0)
    }
}
