//! The declared types of expressions, as far as the text shows them, and the three things that depend on them:
//! the position of an index, whether braces make a set, and what an index over a set ranges over.

use super::Reader;
use super::syntax::Node;
use crate::error::Outcome;
use crate::program::{Expr, Kind, Pattern, Role};
use crate::types::Type;
use crate::value::{FieldId, Scalar, Tag};

/// How many definitions are looked through.
const LOOK_THROUGH: usize = 8;

impl Reader<'_> {
    pub(super) fn type_of_element(&self, ty: &Type) -> Option<Type> {
        match self.model.program.definition(ty) {
            Type::Array(element, _) | Type::List(element) | Type::Set(element) => {
                Some((**element).clone())
            }
            _ => None,
        }
    }

    fn own_field(&self, record: &Type, field: FieldId) -> Option<Type> {
        let Type::Record(shape, types) = self.model.program.definition(record) else { return None };
        Some(types[self.model.program.shapes[shape.0].binary_search(&field).ok()?].clone())
    }

    /// Where the record's type is not known, the one datatype with such a field gives it.
    pub(super) fn type_of_field(&self, record: Option<&Type>, field: FieldId) -> Option<Type> {
        record.and_then(|record| self.own_field(record, field)).or_else(|| {
            let records = self
                .model
                .program
                .datatypes
                .iter()
                .filter(|own| self.needs_types && matches!(own.definition, Type::Record(..)));
            let mut types = records.filter_map(|own| self.own_field(&own.definition, field));
            types.next().filter(|_| types.next().is_none())
        })
    }

    /// The type of a part of the state. Only there are bounds enforced.
    pub(super) fn stored_type(&self, expr: &Expr, fuel: usize) -> Option<Type> {
        match &expr.kind {
            Kind::Variable(id) => Some(self.model.variables[id.0].ty.clone()),
            Kind::At(_, inner) => self.stored_type(inner, fuel),
            Kind::Index(array, _) => self.type_of_element(&self.stored_type(array, fuel)?),
            Kind::Field(record, field) => self.own_field(&self.stored_type(record, fuel)?, *field),
            Kind::Call(id, _) if self.model.program.functions[id.0].role == Role::Define => {
                self.stored_type(&self.model.program.functions[id.0].body, fuel.checked_sub(1)?)
            }
            _ => None,
        }
    }

    /// It also goes by the types of values, functions and locals.
    pub(super) fn likely_type(&self, expr: &Expr) -> Option<Type> {
        match &expr.kind {
            _ if !self.needs_types => None,
            Kind::Local(id) => self.scope.types.get(id).cloned(),
            Kind::At(_, inner) | Kind::Update(inner, _) => self.likely_type(inner),
            Kind::Index(array, _) => self.type_of_element(&self.likely_type(array)?),
            Kind::Field(record, field) => {
                self.type_of_field(self.likely_type(record).as_ref(), *field)
            }
            Kind::Call(id, _) if self.model.program.functions[id.0].result != Type::Any => {
                Some(self.model.program.functions[id.0].result.clone())
            }
            _ => self.stored_type(expr, LOOK_THROUGH),
        }
    }

    /// The type of the elements of a set that is part of the state.
    pub(super) fn stored_elements(&self, set: &Expr) -> Option<Type> {
        self.type_of_element(&self.stored_type(set, LOOK_THROUGH)?)
    }

    /// The integer that an index stands for, in an array of this type.
    pub(super) fn position(&mut self, array: Option<&Type>, index: Expr) -> Outcome<Expr> {
        let (Some(keys), span) = (array.and_then(|ty| self.model.program.keys(ty)), index.span)
        else {
            return Ok(index);
        };
        let mut arms = keys.iter().zip(0..).map(|(&key, position)| {
            (Pattern::Literal(key), Expr::literal(Scalar::Int(position), span))
        });
        if let Kind::Literal(own) = index.kind
            && let Some(position) = keys.iter().position(|&key| key == own)
            && let Some((_, literal)) = arms.nth(position)
        {
            return Ok(literal);
        }
        let arms: Vec<_> = arms.collect();
        self.grow(arms.len(), span)?;
        self.expr(Kind::Match(index.into(), arms), span)
    }

    /// `{a, b}` is an array, except where it is plain that a set is wanted.
    pub(super) fn make_set(&self, expr: &mut Expr) {
        if let Kind::Build(tag @ Tag::Array, _) = &mut expr.kind
            && self.braces.contains(&expr.span)
        {
            *tag = Tag::Set;
        }
    }

    fn fit(&self, expr: &mut Expr, ty: Option<&Type>) {
        match (ty.map(|ty| self.model.program.definition(ty)), &mut expr.kind) {
            (Some(Type::Array(element, _)), Kind::Build(Tag::Array, items)) => {
                items.iter_mut().for_each(|item| self.fit(item, Some(element)))
            }
            (Some(Type::Set(_)), Kind::Case(branches)) => {
                branches.iter_mut().for_each(|(_, result)| self.fit(result, ty))
            }
            (Some(Type::Set(element)), _) => {
                self.make_set(expr);
                if let Kind::Build(Tag::Set, items) = &mut expr.kind {
                    items.iter_mut().for_each(|item| self.fit(item, Some(element)));
                }
            }
            _ => {}
        }
    }

    /// An expression that stands where this type is declared.
    pub(super) fn expression_of(&mut self, node: &Node<'_>, ty: Option<&Type>) -> Outcome<Expr> {
        let mut expr = self.expression(node)?;
        self.fit(&mut expr, ty);
        Ok(expr)
    }

    /// Braces that are compared with a set are one too.
    pub(super) fn like(&self, expr: &mut Expr, other: &Expr) {
        let is_set = matches!(
            other.kind,
            Kind::Build(Tag::Set, _) | Kind::Fold(crate::program::Reduction::Union, ..)
        );
        if is_set {
            self.make_set(expr)
        } else if self.braces.contains(&expr.span) {
            self.fit(expr, self.likely_type(other).as_ref())
        }
    }
}
