//! Constant words.

use super::{Word, WordType, power_of_two, split};
use crate::smv::syntax::Node;
use num_bigint::BigUint;
use sctl_core::error::{Fault, Outcome};
use sctl_core::program::{Expr, Kind};
use sctl_core::span::Span;
use sctl_core::value::{Scalar, Tag};

impl Word {
    /// The word with these limbs.
    pub fn of_limbs(limbs: Vec<Expr>, ty: WordType, span: Span) -> Self {
        match <[_; 1]>::try_from(limbs) {
            Ok([expr]) => Self { expr, ty },
            Err(limbs) => Self { expr: Expr::new(Kind::Build(Tag::Array, limbs), span), ty },
        }
    }

    pub(super) fn constant(bits: impl Into<BigUint>, ty: WordType, span: Span) -> Self {
        let bits = bits.into();
        let limbs = split(&bits, ty.width).map(|limb| Expr::literal(Scalar::Int(limb), span));
        Self::of_limbs(limbs.collect(), ty, span)
    }

    /// The word whose bits are 1 from `lowest` up.
    pub(super) fn ones(lowest: usize, ty: WordType, span: Span) -> Self {
        Self::constant(power_of_two(ty.width) - power_of_two(lowest), ty, span)
    }

    /// `uwconst` and `swconst`. As in NuSMV, a negative number must fit as a signed word would hold
    /// it, and a signed word of one bit takes the last bit of any positive number.
    pub(super) fn of_integer(number: i64, ty: WordType, span: Span) -> Outcome<Self> {
        let size = BigUint::from(number.unsigned_abs());
        let half = power_of_two(ty.width - 1);
        match number < 0 {
            true if size <= half => Ok(Self::constant(power_of_two(ty.width) - size, ty, span)),
            false if ty.signed && (size < half || ty.width == 1) => {
                Ok(Self::constant(size, ty, span))
            }
            false if !ty.signed && size < power_of_two(ty.width) => {
                Ok(Self::constant(size, ty, span))
            }
            _ => Fault::at(span, format!("{number} does not fit in the type {ty}")),
        }
    }

    /// A literal such as `0ud8_200`, `0sb4_1011` or `0h_ff`.
    pub fn literal(node: &Node<'_>) -> Outcome<Self> {
        let Some((head, digits)) = node.text.split_once('_') else { return node.malformed() };
        let signed = head.starts_with("0s");
        let head = head[1..].trim_start_matches(['u', 's']);
        let radix: u32 = match head[..1].to_ascii_lowercase().as_str() {
            "b" => 2,
            "o" => 8,
            "d" => 10,
            _ => 16,
        };
        let digits = digits.replace('_', "");
        let width = match &head[1..] {
            "" if radix == 10 => return node.fail("a decimal word needs its width"),
            "" => digits.len().saturating_mul(radix.ilog2() as usize),
            width => width.parse().unwrap_or(usize::MAX),
        };
        let ty = WordType::new(width, signed, node.span)?;
        let digits = format!("0{}", digits.trim_start_matches('0'));
        // A signed decimal is a size, which a minus may precede. Other literals spell the bits.
        let fits = |bits: &BigUint| {
            if signed && radix == 10 {
                *bits <= power_of_two(width - 1)
            } else {
                *bits < power_of_two(width)
            }
        };
        let bits =
            (digits.len() <= width + 1).then(|| BigUint::parse_bytes(digits.as_bytes(), radix));
        match bits.flatten().filter(fits) {
            Some(bits) => Ok(Self::constant(bits, ty, node.span)),
            None => node.fail(format!("this is no number of the type {ty}")),
        }
    }
}
