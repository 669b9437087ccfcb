//! States as bytes. Two states are equal exactly when their bytes are.
//!
//! The bytes live in memory only: no certificate holds them.

#[cfg(feature = "fast")]
mod shortcuts;

use crate::value::{ConstructorId, Scalar, ShapeId, SymbolId, Tag, Value};
use std::sync::Arc;

/// The values of all state variables, each as a kind and a number, then its parts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State(Bytes);

/// Most states are short. They are held in place, padded with [`END`], so that comparing two
/// follows no pointer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "fast"), derive(Hash))]
enum Bytes {
    Short([u8; 23]),
    Long(Arc<[u8]>),
}

/// The byte that ends a compound's parts.
const END: u8 = 12 << 4;

/// A number this large does not fit beside its kind, and follows in bytes of seven bits.
const LONG: u8 = 15;

#[inline]
fn put(bytes: &mut Vec<u8>, kind: u8, mut number: u64) {
    if number < LONG.into() {
        return bytes.push(kind << 4 | number.to_le_bytes()[0]);
    }
    bytes.push(kind << 4 | LONG);
    while number >= 0x80 {
        bytes.push(number.to_le_bytes()[0] | 0x80);
        number >>= 7;
    }
    bytes.push(number.to_le_bytes()[0]);
}

fn take(bytes: &mut std::slice::Iter<'_, u8>) -> Option<(u8, u64)> {
    let first = *bytes.next()?;
    if first & LONG != LONG {
        return Some((first >> 4, (first & LONG).into()));
    }
    let mut number = 0;
    for (place, byte) in bytes.enumerate() {
        number |= u64::from(byte & 0x7f) << (7 * place);
        if *byte < 0x80 {
            break;
        }
    }
    Some((first >> 4, number))
}

fn encode(bytes: &mut Vec<u8>, values: &[Value]) {
    for value in values {
        #[cfg(feature = "fast")]
        if let Some(byte) = shortcuts::single_byte(value) {
            bytes.push(byte);
            continue;
        }
        let (kind, number) = match value {
            Value::Unit => (0, 0),
            Value::Nil => (1, 0),
            Value::False => (2, 0),
            Value::True => (2, 1),
            Value::Int(number) => (3, number.cast_unsigned()),
            Value::Float(bits) => (4, *bits),
            Value::Symbol(id) => (5, id.0 as u64),
            Value::Constant(id) => (6, id.0 as u64),
            Value::Compound(compound) => match compound.tag {
                Tag::Tuple => (7, 0),
                Tag::Array => (8, 0),
                Tag::Set => (13, 0),
                Tag::Cons => (9, 0),
                Tag::Record(shape) => (10, shape.0 as u64),
                Tag::Variant(id) => (11, id.0 as u64),
            },
        };
        put(bytes, kind, number);
        if let Value::Compound(compound) = value {
            encode(bytes, &compound.items);
            bytes.push(END);
        }
    }
}

/// Appends values up to the end of the bytes or of the enclosing compound.
fn decode(bytes: &mut std::slice::Iter<'_, u8>, values: &mut Vec<Value>) {
    while let Some((kind, number)) = take(bytes) {
        let index = usize::try_from(number).unwrap_or(usize::MAX);
        let mut compound = |tag| {
            let mut items = Vec::with_capacity(if tag == Tag::Cons { 2 } else { 6 });
            decode(bytes, &mut items);
            Value::compound(tag, items)
        };
        values.push(match kind {
            0 => Value::Unit,
            1 => Scalar::Nil.into(),
            2 => Scalar::bool(number == 1).into(),
            3 => Scalar::Int(number.cast_signed()).into(),
            4 => Scalar::Float(number).into(),
            5 => Scalar::Symbol(SymbolId(index)).into(),
            6 => Scalar::Constant(ConstructorId(index)).into(),
            7 => compound(Tag::Tuple),
            8 => compound(Tag::Array),
            9 => compound(Tag::Cons),
            10 => compound(Tag::Record(ShapeId(index))),
            11 => compound(Tag::Variant(ConstructorId(index))),
            13 => compound(Tag::Set),
            _ => return,
        });
    }
}

impl State {
    /// `buffer` is scratch space.
    pub fn new(values: &[Value], buffer: &mut Vec<u8>) -> Self {
        #[cfg(feature = "fast")]
        if let Some(bytes) = shortcuts::small_values(values) {
            return Self(bytes);
        }
        buffer.clear();
        encode(buffer, values);
        let mut short = [END; _];
        match short.get_mut(..buffer.len()) {
            Some(start) => start.copy_from_slice(buffer),
            None => return Self(Bytes::Long(buffer.as_slice().into())),
        }
        Self(Bytes::Short(short))
    }

    fn bytes(&self) -> &[u8] {
        match &self.0 {
            Bytes::Short(bytes) => bytes,
            Bytes::Long(bytes) => bytes,
        }
    }

    /// Appends the values of the state's variables.
    pub fn unpack(&self, values: &mut Vec<Value>) {
        decode(&mut self.bytes().iter(), values);
    }

    pub fn values(&self) -> Vec<Value> {
        let mut values = Vec::new();
        self.unpack(&mut values);
        values
    }

    /// Bytes held.
    pub fn size(&self) -> usize {
        self.bytes().len()
    }
}
