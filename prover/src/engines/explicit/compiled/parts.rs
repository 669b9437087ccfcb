//! Compiles the reading and replacing of parts of heap values.

use super::compile::Compiler;
use super::machine::{Code, Machine};
use super::word::{Evaluated, Failed, NIL, Word};
use sctl_core::program::{Expr, Local, Selector};
use sctl_core::value::{FieldId, ShapeId};

/// Finds a part's position within a value.
pub enum Position {
    Fixed(usize),
    /// A field that records of different shapes hold at different positions.
    ByShape(Box<[usize]>),
    Index(Code),
}

/// Checks an index against a length.
#[inline]
pub fn within(index: Word, length: usize) -> Evaluated<usize> {
    usize::try_from(index).ok().filter(|&index| index < length).ok_or(Failed)
}

impl Position {
    #[inline]
    fn of(&self, m: &mut Machine<'_>, node: Word) -> Evaluated<usize> {
        match self {
            Self::Fixed(position) => Ok(*position),
            Self::ByShape(positions) => Ok(positions[m.heap.header(node).index()]),
            Self::Index(index) => within(index.run(m)?, m.heap.header(node).length()),
        }
    }
}

/// A copy of `old` with `new` at the end of `path`.
pub fn replace(m: &mut Machine<'_>, old: Word, path: &[Position], new: Word) -> Evaluated {
    let Some((first, rest)) = path.split_first() else { return Ok(new) };
    let position = first.of(m, old)?;
    let part = replace(m, m.heap.item(old, position), rest, new)?;
    let start = m.push_items(old);
    m.stack[start + position] = part;
    m.build(m.heap.header(old), start)
}

impl Compiler<'_> {
    fn position(&self, field: FieldId) -> Position {
        let shapes = (0..self.program.shapes.len()).map(ShapeId);
        let positions: Vec<_> = shapes.map(|shape| self.program.position(shape, field)).collect();
        let first = positions.iter().flatten().next().copied().unwrap_or(0);
        if positions.iter().flatten().all(|&position| position == first) {
            return Position::Fixed(first);
        }
        Position::ByShape(positions.into_iter().map(Option::unwrap_or_default).collect())
    }

    pub fn path(&mut self, selectors: &[Selector]) -> Box<[Position]> {
        let position = |selector: &Selector| match selector {
            Selector::Field(field) => self.position(*field),
            Selector::Index(index) => Position::Index(self.code(index)),
        };
        selectors.iter().map(position).collect()
    }

    pub fn field(&mut self, record: &Expr, field: FieldId) -> Code {
        match (self.code(record), self.position(field)) {
            (Code::Local(slot), Position::Fixed(position)) => {
                Code::closure(move |m| Ok(m.heap.item(m.stack[m.frame + slot], position)))
            }
            (record, position) => part(record, position),
        }
    }

    pub fn index(&mut self, array: &Expr, index: &Expr) -> Code {
        part(self.code(array), Position::Index(self.code(index)))
    }

    pub fn update(&mut self, record: &Expr, fields: &[(FieldId, Expr)]) -> Code {
        let record = self.code(record);
        let fields: Box<[_]> =
            fields.iter().map(|(field, value)| (self.position(*field), self.code(value))).collect();
        Code::closure(move |m| {
            let old = record.run(m)?;
            let start = m.push_items(old);
            for (position, value) in &fields {
                let position = position.of(m, old)?;
                let value = value.run(m)?;
                m.stack[start + position] = value;
            }
            m.build(m.heap.header(old), start)
        })
    }

    pub fn set(&mut self, local: Local, path: &[Selector], value: &Expr) -> Code {
        let path = self.path(path);
        let value = self.code(value);
        Code::closure(move |m| {
            let new = value.run(m)?;
            let slot = m.frame + local.slot;
            m.stack[slot] = replace(m, m.stack[slot], &path, new)?;
            Ok(NIL)
        })
    }
}

fn part(whole: Code, position: Position) -> Code {
    Code::closure(move |m| {
        let node = whole.run(m)?;
        position.of(m, node).map(|position| m.heap.item(node, position))
    })
}
