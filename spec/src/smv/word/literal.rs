//! Constant words.

use super::{WIDEST, Word, WordType, power_of_two, split};
use crate::error::{Fault, Outcome};
use crate::program::{Expr, Kind};
use crate::smv::syntax::Node;
use crate::source::Span;
use crate::value::{Scalar, Tag};
use num_bigint::BigUint;

impl WordType {
    pub(in crate::smv) fn new(
        width: impl TryInto<usize>,
        signed: bool,
        span: Span,
    ) -> Outcome<Self> {
        match width.try_into() {
            Ok(width @ 1..=WIDEST) => Ok(Self { width, signed }),
            _ => Fault::at(span, format!("a word has from 1 to {WIDEST} bits")),
        }
    }

    pub(super) fn unsigned(width: usize) -> Self {
        Self { width, signed: false }
    }
}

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

    /// `uwconst` and `swconst`.
    pub(super) fn of_integer(number: i64, ty: WordType, span: Span) -> Outcome<Self> {
        let (size, bound) =
            (BigUint::from(number.unsigned_abs()), power_of_two(ty.width - usize::from(ty.signed)));
        match number < 0 {
            false if size < bound => Ok(Self::constant(size, ty, span)),
            true if ty.signed && size <= bound => {
                Ok(Self::constant(power_of_two(ty.width) - size, ty, span))
            }
            _ => Fault::at(span, format!("{number} does not fit in the type {ty}")),
        }
    }

    /// A literal such as `0ud8_200`, `0sb4_1011` or `0h_ff`.
    pub fn literal(node: &Node<'_>) -> Outcome<Self> {
        let Some((head, digits)) = node.text.split_once('_') else { return node.malformed() };
        let (signed, head) = (head.starts_with("0s"), head[1..].trim_start_matches(['u', 's']));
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
        let fits = |bits: &BigUint| match signed && radix == 10 {
            true => *bits <= power_of_two(width - 1),
            false => *bits < power_of_two(width),
        };
        let bits =
            (digits.len() <= width + 1).then(|| BigUint::parse_bytes(digits.as_bytes(), radix));
        match bits.flatten().filter(fits) {
            Some(bits) => Ok(Self::constant(bits, ty, node.span)),
            None => node.fail(format!("this is no number of the type {ty}")),
        }
    }
}
