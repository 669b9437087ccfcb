//! Lowers declared types, which evaluates their bounds and lengths.

use super::{CIRCULAR, Lowering, Progress};
use crate::native::resolved;
use crate::native::resolved::{Expr, Interval, Kind, NO_KEYS, Role, Size, TypeKind};
use sctl_core::error::{Fault, Outcome};
use sctl_core::span::Span;
use sctl_core::types::{Datatype, DatatypeId, Type};
use sctl_core::value::Scalar;

/// How many definitions are looked through to find a part of the state.
const LOOK_THROUGH: usize = 8;

impl Lowering<'_> {
    /// Lowers every type that stands outside an expression, so that none has a mistake unseen.
    pub(super) fn declared_types(&mut self) -> Outcome<()> {
        let source = self.source;
        for id in 0..source.datatypes.len() {
            self.datatype(DatatypeId(id))?;
        }
        self.are_datatypes_done = true;
        for id in 0..source.variables.len() {
            self.variable_type(id)?;
        }
        for declaration in &source.declarations {
            for ty in declaration.takes.iter().chain(&declaration.gives) {
                self.ty(ty)?;
            }
        }
        Ok(())
    }

    fn datatype(&mut self, DatatypeId(id): DatatypeId) -> Outcome<()> {
        let Some(datatype) = self.source.datatypes.get(id) else { return Ok(()) };
        match std::mem::replace(&mut self.datatypes[id], Progress::Started) {
            Progress::Started => return Fault::at(datatype.span, CIRCULAR),
            Progress::Done => {}
            Progress::Waiting => self.apart(datatype.span, |this| {
                let (definition, keys) = this.with_keys(&datatype.definition)?;
                if let Type::Variant(ids) = &definition {
                    for id in ids {
                        let payload =
                            this.source.constructors[id.0].payload.as_ref().map(|ty| this.ty(ty));
                        this.model.program.constructors[id.0].payload = payload.transpose()?;
                    }
                }
                let lowered = &mut this.model.program.datatypes[id];
                lowered.definition = definition;
                lowered.keys = keys;
                Ok(())
            })?,
        }
        self.datatypes[id] = Progress::Done;
        Ok(())
    }

    pub(super) fn variable_type(&mut self, id: usize) -> Outcome<Type> {
        let span = self.source.variables[id].start.span;
        match std::mem::replace(&mut self.variables[id], Progress::Started) {
            Progress::Started => return Fault::at(span, CIRCULAR),
            Progress::Done => {}
            Progress::Waiting => {
                self.model.variables[id].ty = match self.source.variable_type(id) {
                    Some(ty) => self.apart(span, |this| this.ty(ty))?,
                    None => self.typed.inferred_state(span)?,
                };
            }
        }
        self.variables[id] = Progress::Done;
        Ok(self.model.variables[id].ty.clone())
    }

    /// Lowers all datatypes that `ty` leads to, so that its values can be made and tested.
    pub(super) fn complete(&mut self, ty: &Type) -> Outcome<()> {
        if self.are_datatypes_done {
            return Ok(());
        }
        let mut pending = vec![ty.clone()];
        let mut seen = foldhash::HashSet::default();
        while let Some(ty) = pending.pop() {
            match ty {
                Type::Named(id) if seen.insert(id) => {
                    self.datatype(id)?;
                    pending.push(self.model.program.datatypes[id.0].definition.clone());
                }
                Type::Variant(ids) => {
                    pending
                        .extend(ids.into_iter().map(|id| self.model.program.payload(id).clone()));
                }
                _ => pending.extend_from_slice(ty.parts()),
            }
        }
        Ok(())
    }

    /// A type without its name.
    pub(super) fn unfolded(&mut self, ty: &Type) -> Outcome<Type> {
        if let Type::Named(id) = ty {
            self.datatype(*id)?;
        }
        Ok(self.model.program.definition(ty).clone())
    }

    /// How many values a type has, which must be finite.
    pub(super) fn finite(&mut self, ty: &Type, span: Span) -> Outcome<u64> {
        self.complete(ty)?;
        self.model.program.count(ty).or_else(|why| Fault::at(span, why))
    }

    /// An array with keys gets a datatype, which has them for traces.
    pub(super) fn ty(&mut self, ty: &resolved::Type) -> Outcome<Type> {
        let (definition, keys) = self.with_keys(ty)?;
        if keys.is_empty() {
            return Ok(definition);
        }
        let datatypes = &mut self.model.program.datatypes;
        let is_same = |own: &Datatype| own.keys == keys && own.definition == definition;
        let id = datatypes.iter().rposition(is_same).unwrap_or_else(|| {
            datatypes.push(Datatype { name: "keyed".into(), definition, keys });
            datatypes.len() - 1
        });
        Ok(Type::Named(DatatypeId(id)))
    }

    fn with_keys(&mut self, ty: &resolved::Type) -> Outcome<(Type, Vec<Scalar>)> {
        self.grow(1, ty.span)?;
        let mut each = |parts: &[resolved::Type]| {
            parts.iter().map(|part| self.ty(part)).collect::<Outcome<_>>()
        };
        let plain = match &*ty.kind {
            TypeKind::Unit => Type::Unit,
            TypeKind::Bool => Type::Bool,
            TypeKind::Int => Type::Int,
            TypeKind::Float => Type::Float,
            TypeKind::Range(range) => match self.bounds(range)? {
                (low, high) if low <= high => Type::Range(low, high),
                (low, high) => {
                    return Fault::at(ty.span, format!("the range ({low} .. {high}) is empty"));
                }
            },
            TypeKind::Enum(members) => Type::Enum(members.clone()),
            TypeKind::List(element) => Type::List(self.ty(element)?.into()),
            TypeKind::Set(element) => Type::Set(self.ty(element)?.into()),
            TypeKind::Array(element, size) => {
                let array = Type::Array(self.ty(element)?.into(), self.length(size)?);
                return Ok((array, self.source.keys(size)?));
            }
            TypeKind::Tuple(parts) => Type::Tuple(each(parts)?),
            TypeKind::Record(shape, parts) => Type::Record(*shape, each(parts)?),
            TypeKind::Variant(ids) => Type::Variant(ids.clone()),
            TypeKind::Named(id) => Type::Named(*id),
        };
        Ok((plain, Vec::new()))
    }

    fn length(&mut self, size: &Size) -> Outcome<Option<usize>> {
        Ok(Some(match size {
            Size::Open => return Ok(None),
            Size::Length(length) => usize::try_from(self.bound(length)?)
                .or_else(|_| Fault::at(length.span, "an array's length cannot be negative"))?,
            Size::Keys(keys) => {
                let ty = self.ty(keys)?;
                if matches!(self.unfolded(&ty)?, Type::Range(low, _) if low != 0) {
                    return Fault::at(keys.span, NO_KEYS);
                }
                usize::try_from(self.finite(&ty, keys.span)?).unwrap_or(usize::MAX)
            }
        }))
    }

    /// The first and the last of `a .. b` or `a ..< b`.
    pub(super) fn bounds(
        &mut self,
        Interval { first, end, half_open }: &Interval,
    ) -> Outcome<(i64, i64)> {
        let first = self.bound(first)?;
        let last = self.bound(end)?.checked_sub((*half_open).into());
        last.map_or_else(|| Fault::at(end.span, "integer overflow"), |last| Ok((first, last)))
    }

    /// The declared type of the elements, if `collection` is a part of the state. Only there are bounds enforced.
    pub(super) fn stored_elements(&mut self, collection: &Expr) -> Outcome<Option<Type>> {
        Ok(match self.stored_type(collection, LOOK_THROUGH)? {
            Some(Type::List(element) | Type::Set(element) | Type::Array(element, _)) => {
                Some(*element)
            }
            _ => None,
        })
    }

    fn stored_type(&mut self, expr: &Expr, fuel: usize) -> Outcome<Option<Type>> {
        let source = self.source;
        let ty = match &expr.kind {
            Kind::Variable(id) => self.variable_type(id.0)?,
            Kind::At(_, inner) => return self.stored_type(inner, fuel),
            Kind::Call(id, ..) if source.declarations[id.0].role == Role::Define && fuel > 0 => {
                return self.stored_type(&source.declarations[id.0].body, fuel - 1);
            }
            Kind::Index(_, parts)
                if let Some(Type::Array(element, _)) = self.stored_type(&parts[0], fuel)? =>
            {
                *element
            }
            Kind::Field(record, field)
                if let Some(Type::Record(shape, mut types)) = self.stored_type(record, fuel)?
                    && let Some(position) = self.model.program.position(shape, *field) =>
            {
                types.swap_remove(position)
            }
            _ => return Ok(None),
        };
        self.unfolded(&ty).map(Some)
    }
}
