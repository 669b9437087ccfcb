//! The feature `fast`: quicker ways to pack and to hash short states. They change no result.

use super::{Bytes, END};
use crate::value::Value;
use std::hash::{Hash, Hasher};

/// The byte of one of the commonest values.
#[inline(always)]
pub fn single_byte(value: &Value) -> Option<u8> {
    match *value {
        Value::False => Some(2 << 4),
        Value::True => Some(2 << 4 | 1),
        Value::Int(number @ 0..15) => Some(3 << 4 | number.to_le_bytes()[0]),
        _ => None,
    }
}

/// The bytes of a short state that has only such values.
#[inline(always)]
pub fn small_values(values: &[Value]) -> Option<Bytes> {
    let mut short = [END; _];
    for (byte, value) in short.get_mut(..values.len())?.iter_mut().zip(values) {
        *byte = single_byte(value)?;
    }
    Some(Bytes::Short(short))
}

impl Hash for Bytes {
    /// Two overlapping numbers hash much faster than a slice.
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match self {
            Self::Short(bytes) => [bytes.first_chunk(), bytes.last_chunk()]
                .into_iter()
                .flatten()
                .for_each(|half| hasher.write_u128(u128::from_le_bytes(*half))),
            Self::Long(bytes) => hasher.write(bytes),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::state::State;

    #[test]
    fn single_bytes_unpack_to_their_values() {
        for value in (-2..20).map(Value::Int).chain([Value::False, Value::True]) {
            let values = [value];
            assert_eq!(State::new(&values, &mut Vec::new()).values(), values);
        }
    }
}
