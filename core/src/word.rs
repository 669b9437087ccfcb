//! Words, and what the primitive operations on them compute.
//!
//! A word is its bits, read as a natural number. Up to [`LIMB`] bits, that is an integer. A wider
//! word is an array of *limbs*, the most significant first, and a variable for it is one variable
//! for each limb. The reader expresses signs, slices and comparisons through the primitives.

use crate::error::{Fault, Outcome};
use crate::span::Span;
use crate::value::{Tag, Value};
use num_bigint::BigUint;
use std::ops::Range;

/// The bits in a limb: all that an integer has without its sign.
pub const LIMB: usize = 63;
/// The widest word.
pub const WIDEST: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WordType {
    pub width: usize,
    pub signed: bool,
}

impl WordType {
    pub fn new(width: impl TryInto<usize>, signed: bool, span: Span) -> Outcome<Self> {
        match width.try_into() {
            Ok(width @ 1..=WIDEST) => Ok(Self { width, signed }),
            _ => Fault::at(span, format!("a word has from 1 to {WIDEST} bits")),
        }
    }

    pub fn unsigned(width: usize) -> Self {
        Self { width, signed: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    And,
    Or,
    Xor,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    ShiftLeft,
    ShiftRight,
}

/// A primitive on two natural numbers. The result is taken modulo 2^`width`.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    pub primitive: Primitive,
    pub operand_widths: [usize; 2],
    pub width: usize,
}

/// The bits of each limb, the most significant limb first. Bit 0 is the least significant.
pub fn limbs(width: usize) -> impl DoubleEndedIterator<Item = Range<usize>> + ExactSizeIterator {
    (0..width.div_ceil(LIMB)).rev().map(move |limb| limb * LIMB..width.min((limb + 1) * LIMB))
}

/// The largest limb of so many bits.
pub fn largest(width: usize) -> i64 {
    i64::MAX >> (LIMB - width.min(LIMB))
}

pub fn power_of_two(exponent: usize) -> BigUint {
    BigUint::from(1_u8) << exponent
}

/// The limbs of a number modulo 2^`width`.
pub fn split(number: &BigUint, width: usize) -> impl Iterator<Item = i64> {
    limbs(width).map(move |bits| {
        let low = (number >> bits.start).iter_u64_digits().next().unwrap_or(0);
        low.cast_signed() & largest(bits.len())
    })
}

fn join(limbs: &[Value]) -> Option<BigUint> {
    limbs.iter().try_fold(BigUint::ZERO, |number, limb| match *limb {
        Value::Int(limb) => Some((number << LIMB) + u64::try_from(limb).ok()?),
        _ => None,
    })
}

impl Primitive {
    /// Each with its name in a core's text.
    pub const NAMES: [(Self, &str); 10] = [
        (Self::And, "and"),
        (Self::Or, "or"),
        (Self::Xor, "xor"),
        (Self::Add, "add"),
        (Self::Subtract, "subtract"),
        (Self::Multiply, "multiply"),
        (Self::Divide, "divide"),
        (Self::Modulo, "modulo"),
        (Self::ShiftLeft, "shift-left"),
        (Self::ShiftRight, "shift-right"),
    ];
}

impl Operation {
    /// What it counts towards the limit on steps.
    pub fn steps(self) -> usize {
        self.width.max(self.operand_widths[0]).div_ceil(LIMB)
    }

    /// The result, or the reason why there is none.
    pub fn apply(self, a: &Value, b: &Value) -> Result<Value, &'static str> {
        let natural = |word: &Value| {
            join(word.parts(Tag::Array).unwrap_or(std::slice::from_ref(word)))
                .ok_or("an operand is no word")
        };
        let a = natural(a)?;
        let b = natural(b)?;
        let places = usize::try_from(&b).unwrap_or(usize::MAX);
        let result = match self.primitive {
            Primitive::Divide | Primitive::Modulo if b == BigUint::ZERO => {
                return Err("division by zero");
            }
            Primitive::And => a & b,
            Primitive::Or => a | b,
            Primitive::Xor => a ^ b,
            Primitive::Add => a + b,
            Primitive::Subtract => a + (&b << self.width) - b,
            Primitive::Multiply => a * b,
            Primitive::Divide => a / b,
            Primitive::Modulo => a % b,
            Primitive::ShiftLeft => a << places.min(self.width),
            Primitive::ShiftRight => a >> places,
        };
        let limbs: Vec<_> = split(&result, self.width).map(Value::Int).collect();
        Ok(match <[_; 1]>::try_from(limbs) {
            Ok([only]) => only,
            Err(limbs) => Value::compound(Tag::Array, limbs),
        })
    }
}

impl WordType {
    /// A word with these limbs, as NuSMV prints it.
    pub fn show(self, limbs: &[Value]) -> String {
        let Self { width, signed } = self;
        let number = join(limbs).unwrap_or_default();
        match signed {
            true if number >= power_of_two(width - 1) => {
                format!("-0sd{width}_{}", power_of_two(width) - number)
            }
            true => format!("0sd{width}_{number}"),
            false => format!("0ud{width}_{number}"),
        }
    }
}

impl std::fmt::Display for WordType {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}signed word[{}]", if self.signed { "" } else { "un" }, self.width)
    }
}
