//! Compiles the reading and writing of state variables.

use super::compile::Compiler;
use super::heap::Header;
use super::layout::{Coding, Field, Slot};
use super::machine::{Code, Machine};
use super::parts::{Position, replace, within};
use super::word::{Evaluated, Failed, NIL, Word, from_scalar};
use sctl_core::program::{Expr, Kind, Program, Selector, VariableId};
use sctl_core::types::Type;
use sctl_core::value::Tag;

/// A variable, or the part of an array variable that some indices select.
pub struct Place {
    first: usize,
    /// Each index with its bound, and the number of fields that one step of it passes.
    indices: Box<[(Code, usize, usize)]>,
    /// The dimensions that are left.
    dimensions: Box<[usize]>,
}

/// One assignment of a rule.
pub struct Setter {
    place: Place,
    /// What is selected within a heap value, after the place.
    path: Box<[Position]>,
    value: Code,
    /// The place holds heap values whose type has bounds.
    bounded: bool,
}

impl Place {
    #[inline]
    fn first_field(&self, m: &mut Machine<'_>) -> Evaluated<usize> {
        self.indices.iter().try_fold(self.first, |field, (index, bound, stride)| {
            Ok(field + within(index.run(m)?, *bound)? * stride)
        })
    }
}

fn gather(m: &mut Machine<'_>, offset: usize, first: usize, dimensions: &[usize]) -> Evaluated {
    let Some((&length, inner)) = dimensions.split_first() else {
        return Ok(m.layout.fields[first].read(&m.words[offset..]));
    };
    let start = m.stack.len();
    let stride = inner.iter().product::<usize>();
    for index in 0..length {
        let element = gather(m, offset, first + index * stride, inner)?;
        m.stack.push(element);
    }
    m.build(Header::new(Tag::Array, length), start)
}

impl Setter {
    #[inline]
    pub fn run(&self, m: &mut Machine<'_>, next: &mut [u64]) -> Evaluated<()> {
        let value = self.value.run(m)?;
        self.write(m, next, value)
    }

    /// Stores a value that comes from elsewhere.
    #[inline]
    pub fn write(&self, m: &mut Machine<'_>, next: &mut [u64], mut value: Word) -> Evaluated<()> {
        let first = self.place.first_field(m)?;
        if !self.path.is_empty() {
            value = replace(m, m.layout.fields[first].read(next), &self.path, value)?;
        }
        self.scatter(m, next, first, &self.place.dimensions, value)
    }

    fn scatter(
        &self,
        m: &Machine<'_>,
        next: &mut [u64],
        first: usize,
        dimensions: &[usize],
        value: Word,
    ) -> Evaluated<()> {
        let Some((&length, inner)) = dimensions.split_first() else {
            let field: &Field = &m.layout.fields[first];
            if let (true, Coding::Boxed(ty)) = (self.bounded, &field.coding) {
                conform(m, value, ty, m.limits.depth, &mut { m.limits.state_size })?;
            }
            field.write(next, field.encode(value)?);
            return Ok(());
        };
        let items = m.heap.items(value);
        let stride = inner.iter().product::<usize>();
        if items.len() != length {
            return Err(Failed);
        }
        for (index, item) in items.enumerate() {
            self.scatter(m, next, first + index * stride, inner, item)?;
        }
        Ok(())
    }
}

/// Enforces the bounds in a heap value's type.
fn conform(
    m: &Machine<'_>,
    value: Word,
    ty: &Type,
    depth: usize,
    fuel: &mut usize,
) -> Evaluated<()> {
    let depth = depth.checked_sub(1).ok_or(Failed)?;
    *fuel = fuel.checked_sub(1).ok_or(Failed)?;
    let mut part = |item, ty| conform(m, item, ty, depth, fuel);
    let require = |condition: bool| condition.then_some(()).ok_or(Failed);
    match m.program.definition(ty) {
        Type::Range(low, high) => require((*low..=*high).contains(&value)),
        Type::Enum(members) => require(members.iter().any(|&member| from_scalar(member) == value)),
        Type::List(element) => m.heap.elements(value).try_for_each(|item| part(item, element)),
        Type::Set(element) => m.heap.items(value).try_for_each(|item| part(item, element)),
        Type::Array(element, length) => {
            require(length.is_none_or(|length| length == m.heap.items(value).len()))?;
            m.heap.items(value).try_for_each(|item| part(item, element))
        }
        Type::Tuple(types) | Type::Record(_, types) => {
            m.heap.items(value).zip(types).try_for_each(|(item, ty)| part(item, ty))
        }
        Type::Variant(_) if value > 0 => {
            let payload = &m.program.constructors[m.heap.header(value).index()].payload;
            payload.iter().try_for_each(|ty| part(m.heap.item(value, 0), ty))
        }
        _ => Ok(()),
    }
}

/// Whether a well-typed value can still lie outside this type.
fn has_bounds(program: &Program, ty: &Type) -> bool {
    let mut pending = vec![ty];
    let mut seen = vec![false; program.datatypes.len()];
    while let Some(ty) = pending.pop() {
        match ty {
            Type::Range(..) | Type::Enum(_) | Type::Array(_, Some(_)) => return true,
            Type::List(element) | Type::Set(element) | Type::Array(element, None) => {
                pending.push(element);
            }
            Type::Tuple(types) | Type::Record(_, types) => pending.extend(types),
            Type::Variant(ids) => {
                pending.extend(ids.iter().flat_map(|id| &program.constructors[id.0].payload));
            }
            Type::Named(id) if !std::mem::replace(&mut seen[id.0], true) => {
                pending.push(&program.datatypes[id.0].definition);
            }
            _ => {}
        }
    }
    false
}

impl<'m> Compiler<'m> {
    /// Takes `v[i][j]` apart, if the indices are no more than the dimensions of `v`.
    fn indexed<'x>(&self, mut expr: &'x Expr) -> Option<(&'m Slot, Vec<&'x Expr>)> {
        let mut indices = Vec::new();
        while let Kind::Index(array, index) = &expr.kind {
            indices.insert(0, &**index);
            expr = array;
        }
        let Kind::Variable(variable) = expr.kind else { return None };
        Some((self.layout.slot(variable), indices))
            .filter(|(slot, indices)| indices.len() <= slot.dimensions.len())
    }

    /// The one field that constant indices select.
    pub fn fixed_field(&self, slot: &Slot, indices: &[&Expr]) -> Option<usize> {
        if indices.len() != slot.dimensions.len() {
            return None;
        }
        let mut pairs = indices.iter().zip(&slot.dimensions);
        let position = pairs.try_fold(0, |position, (index, &bound)| {
            Some(position * bound + within(self.constant(index)?, bound).ok()?)
        });
        Some(slot.first + position?)
    }

    /// The field that an expression reads, if that is all it does, and the field's type.
    pub fn fixed_place(&self, expr: &Expr) -> Option<(usize, &'m Type)> {
        let (slot, indices) = self.indexed(expr)?;
        Some((self.fixed_field(slot, &indices)?, &slot.element))
    }

    fn place(&mut self, slot: &Slot, indices: &[&Expr]) -> Place {
        let compiled = indices.iter().enumerate().map(|(depth, index)| {
            (self.code(index), slot.dimensions[depth], slot.stride(depth + 1))
        });
        Place {
            first: slot.first,
            indices: compiled.collect(),
            dimensions: slot.dimensions[indices.len()..].into(),
        }
    }

    /// Code for an expression that reads a variable or a part of an array variable.
    pub fn load(&mut self, expr: &Expr) -> Option<Code> {
        let (slot, indices) = self.indexed(expr)?;
        let offset = self.offset;
        if let Some(field) = self.fixed_field(slot, &indices) {
            let Field { word, shift, mask, coding } = &self.layout.fields[field];
            let word = word + offset;
            let shift = *shift;
            let mask = *mask;
            return Some(match coding.clone() {
                Coding::Offset { low, .. } => Code::Field { word, shift, mask, low },
                Coding::Boxed(_) => Code::Field { word, shift, mask, low: 0 },
                Coding::Table(members) => {
                    Code::closure(move |m| Ok(members[((m.words[word] >> shift) & mask) as usize]))
                }
            });
        }
        let place = self.place(slot, &indices);
        Some(Code::closure(move |m| {
            place.first_field(m).and_then(|first| gather(m, offset, first, &place.dimensions))
        }))
    }

    /// Code that assigns to the machine's next state.
    pub fn assign(&mut self, variable: VariableId, path: &[Selector], value: &Expr) -> Code {
        let value = self.code(value);
        let setter = self.store(variable, path, value);
        Code::closure(move |m| {
            let mut next = std::mem::take(&mut m.next);
            let outcome = setter.run(m, &mut next);
            m.next = next;
            outcome.map(|()| NIL)
        })
    }

    pub fn store(&mut self, variable: VariableId, path: &[Selector], value: Code) -> Setter {
        let slot = self.layout.slot(variable);
        let (outer, inner) = path.split_at(path.len().min(slot.dimensions.len()));
        let indices: Vec<_> = outer.iter().filter_map(Selector::index).collect();
        Setter {
            place: self.place(slot, &indices),
            path: self.path(inner),
            value,
            bounded: has_bounds(self.program, &slot.element),
        }
    }
}
