//! What the binary operators compute.

use crate::program::Operator;
use crate::value::{Scalar, Value};

const OVERFLOW: &str = "integer overflow";
const BY_ZERO: &str = "division by zero";
const MISMATCH: &str = "an operand has the wrong type";

impl Operator {
    /// The result, or the reason why there is none.
    #[inline(always)]
    pub fn apply(self, left: &Value, right: &Value) -> Result<Scalar, &'static str> {
        match (self, left, right) {
            (_, Value::Int(a), Value::Int(b)) => self.on_integers(*a, *b),
            (Self::Equal, ..) => Ok(Scalar::bool(left == right)),
            (Self::NotEqual, ..) => Ok(Scalar::bool(left != right)),
            (_, Value::Float(a), Value::Float(b)) => {
                self.on_floats(f64::from_bits(*a), f64::from_bits(*b))
            }
            _ => Err(MISMATCH),
        }
    }

    /// Division rounds towards zero, and a remainder has the sign of the dividend.
    #[inline(always)]
    fn on_integers(self, a: i64, b: i64) -> Result<Scalar, &'static str> {
        let result = match self {
            Self::Divide | Self::Modulo if b == 0 => return Err(BY_ZERO),
            Self::Add => a.checked_add(b),
            Self::Subtract => a.checked_sub(b),
            Self::Multiply => a.checked_mul(b),
            Self::Divide => a.checked_div(b),
            Self::Modulo => Some(a.wrapping_rem(b)),
            _ => return self.compare(a, b),
        };
        result.map(Scalar::Int).ok_or(OVERFLOW)
    }

    fn on_floats(self, a: f64, b: f64) -> Result<Scalar, &'static str> {
        let result = match self {
            Self::FloatDivide if b == 0.0 => return Err(BY_ZERO),
            Self::FloatAdd => a + b,
            Self::FloatSubtract => a - b,
            Self::FloatMultiply => a * b,
            Self::FloatDivide => a / b,
            _ => return self.compare(a, b),
        };
        Scalar::float(result).ok_or("float overflow")
    }

    #[inline(always)]
    pub(crate) fn compare<T: PartialOrd>(self, a: T, b: T) -> Result<Scalar, &'static str> {
        Ok(Scalar::bool(match self {
            Self::Equal => a == b,
            Self::NotEqual => a != b,
            Self::Less => a < b,
            Self::LessOrEqual => a <= b,
            Self::Greater => a > b,
            Self::GreaterOrEqual => a >= b,
            _ => return Err(MISMATCH),
        }))
    }
}

/// Unary minus, on an integer or a float.
pub fn negate(value: &Value) -> Result<Scalar, &'static str> {
    match *value {
        Value::Int(number) => number.checked_neg().map(Scalar::Int).ok_or(OVERFLOW),
        Value::Float(bits) => Scalar::float(-f64::from_bits(bits)).ok_or(MISMATCH),
        _ => Err(MISMATCH),
    }
}
