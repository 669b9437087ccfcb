//! Lowers the entries of `Init`, and the states that formulas name.

use super::Lowering;
use crate::native::resolved;
use crate::native::typing::Start;
use sctl_core::error::{Fault, Outcome};
use sctl_core::model::NamedState;
use sctl_core::program::{Expr, Kind, Role};
use sctl_core::types::Type;
use sctl_core::value::{FieldId, Scalar, Tag};

impl Lowering<'_> {
    pub(super) fn starts(&mut self) -> Outcome<Vec<Expr>> {
        let each = self.source.variables.iter().enumerate().map(|(id, variable)| {
            let ty = self.variable_type(id)?;
            match (&variable.start.kind, self.typed.starts[id]) {
                (resolved::Kind::Any(given), _) => self.open_start(given, &ty),
                (resolved::Kind::Collection(_, _, items), Start::List) => {
                    let items = self.exprs(items)?;
                    let array = self.node(Kind::Build(Tag::Array, items), variable.start.span)?;
                    self.without_definitions(array, &ty)
                }
                (_, Start::Filling(dimensions)) => {
                    self.scoped(|this| this.filled(&variable.start, &ty, dimensions))
                }
                (_, Start::List) => self.expr(&variable.start),
            }
        });
        each.collect()
    }

    /// A definition can serve in `Init` if it reads no variable. In the core, its value stands there.
    fn without_definitions(&mut self, start: Expr, ty: &Type) -> Outcome<Expr> {
        let is_definition = |part: &Expr| matches!(part.kind, Kind::Call(id, _) if self.model.program.functions[id.0].role == Role::Define);
        if !start.descendants().any(is_definition) {
            return Ok(start);
        }
        let value = self.evaluate(&start)?;
        self.quote(&value, ty, start.span)
    }

    /// An array of the type `ty` with `start` for each element, so many dimensions down.
    fn filled(&mut self, start: &resolved::Expr, ty: &Type, dimensions: usize) -> Outcome<Expr> {
        let span = start.span;
        let (element, length) = match self.unfolded(ty)? {
            _ if dimensions == 0 => {
                return self.expr(start).and_then(|start| self.without_definitions(start, ty));
            }
            Type::Array(element, Some(length)) => (element, length),
            _ => return Fault::at(span, "an array without a length cannot start from one element"),
        };
        let limit = self.model.limits.state_size;
        if length > limit {
            return Fault::limit(span, "this array is too large", "--max-state-size", limit);
        }
        self.grow(length, span)?;
        // `let x = start; [|x; x; ...|]` stays small however large `start` is.
        let mut items = Vec::new();
        let one = self.scoped(|this| this.filled(start, &element, dimensions - 1))?;
        let one = self.evaluated(one, "each", &mut items)?;
        let array = match length {
            0 => Kind::Empty(Type::Array(element, Some(0))),
            _ => Kind::Build(Tag::Array, vec![one; length]),
        };
        items.push(self.node(array, span)?);
        self.sequence(items, span)
    }

    /// `any given`, or arrays of it, whichever lies within `declared`.
    fn open_start(&mut self, given: &resolved::Type, declared: &Type) -> Outcome<Expr> {
        let span = given.span;
        let given = self.ty(given)?;
        self.finite(&given, span)?;
        let program = &self.model.program;
        let mut lengths = Vec::new();
        let mut inner = declared;
        while !program.is_within(&given, inner) {
            match program.definition(inner) {
                Type::Array(element, length @ Some(_))
                    if lengths.len() < self.model.limits.nesting =>
                {
                    lengths.push(*length);
                    inner = element;
                }
                _ => return Fault::at(span, "this type has values that the variable cannot hold"),
            }
        }
        let whole =
            lengths.into_iter().rfold(given, |element, length| Type::Array(element.into(), length));
        self.finite(&whole, span)?;
        self.node(Kind::Any(whole), span)
    }

    pub(super) fn named_states(&mut self, initial: &[Expr]) -> Outcome<()> {
        for position in self.named_states.clone() {
            let named = &self.source.named_states[position];
            let values = match &named.value {
                None => initial.iter().map(|start| self.copy(start)).collect::<Outcome<_>>()?,
                Some(value) => (0..initial.len())
                    .map(|id| self.part_of_state(value, id))
                    .collect::<Outcome<_>>()?,
            };
            self.model.named_states.push(NamedState { name: named.name.clone(), values });
        }
        Ok(())
    }

    /// What a declared value gives one variable.
    fn part_of_state(&mut self, value: &resolved::Expr, variable: usize) -> Outcome<Expr> {
        let whole = self.expr(value)?;
        let variable = &self.model.variables[variable];
        match self.source.fields.get_index_of(&variable.name) {
            _ if variable.hidden => Ok(Expr::literal(Scalar::Int(0), value.span)),
            Some(field) if self.source.initial_value.is_none() => {
                self.node(Kind::Field(whole.into(), FieldId(field)), value.span)
            }
            _ => Ok(whole),
        }
    }
}
