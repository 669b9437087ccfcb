//! Integers as wires. Each carries bounds, and has only the bits that those need.

use crate::gates::{Gates, Wire};
use crate::layout::width;

/// `low` plus an unsigned number, whose least significant bit is first.
#[derive(Clone, Debug)]
pub struct Number {
    pub low: i128,
    pub high: i128,
    pub bits: Vec<Wire>,
}

/// The low bits of a constant in two's complement.
pub fn constant_bits(number: i128, width: usize) -> Vec<Wire> {
    (0..width).map(|power| Wire::constant(number >> power.min(127) & 1 == 1)).collect()
}

pub fn padded(bits: &[Wire]) -> impl Iterator<Item = Wire> {
    bits.iter().copied().chain(std::iter::repeat(Wire::FALSE))
}

/// The low `width` bits of `a + b + carry`.
pub fn add(gates: &mut Gates, a: &[Wire], b: &[Wire], mut carry: Wire, width: usize) -> Vec<Wire> {
    let digit = |(a, b)| {
        let differ = !gates.same(a, b);
        let sum = !gates.same(differ, carry);
        carry = gates.mux(differ, carry, a);
        sum
    };
    padded(a).zip(padded(b)).take(width).map(digit).collect()
}

pub fn subtract(gates: &mut Gates, a: &[Wire], b: &[Wire], width: usize) -> Vec<Wire> {
    add(gates, a, &padded(b).take(width).map(|bit| !bit).collect::<Vec<_>>(), Wire::TRUE, width)
}

/// `sum + a * b`, with as many bits as `sum` has.
pub fn multiply_bits(gates: &mut Gates, a: &[Wire], b: &[Wire], sum: Vec<Wire>) -> Vec<Wire> {
    b.iter().enumerate().fold(sum, |sum, (shift, &bit)| {
        let shifted =
            std::iter::repeat_n(Wire::FALSE, shift).chain(a.iter().copied()).take(sum.len());
        let row: Vec<_> = shifted.map(|own| gates.and(own, bit)).collect();
        add(gates, &sum, &row, Wire::FALSE, sum.len())
    })
}

/// The quotient and the remainder, by long division. The divisor must not be 0.
pub fn divide_bits(gates: &mut Gates, a: &[Wire], b: &[Wire]) -> [Vec<Wire>; 2] {
    let mut quotient = Vec::new();
    let mut rest = Vec::new();
    for &bit in a.iter().rev() {
        rest.insert(0, bit);
        let fits = !less_bits(gates, &rest, b);
        let reduced = subtract(gates, &rest, b, rest.len());
        rest = mux_bits(gates, fits, &reduced, &rest);
        rest.truncate(b.len());
        quotient.insert(0, fits);
    }
    [quotient, rest]
}

pub fn less_bits(gates: &mut Gates, a: &[Wire], b: &[Wire]) -> Wire {
    padded(a).zip(padded(b)).take(a.len().max(b.len())).fold(Wire::FALSE, |less, (a, b)| {
        let same = gates.same(a, b);
        gates.mux(same, less, b)
    })
}

pub fn equal_bits(gates: &mut Gates, a: &[Wire], b: &[Wire]) -> Wire {
    let pairs = padded(a).zip(padded(b)).take(a.len().max(b.len()));
    let each: Vec<_> = pairs.map(|(a, b)| gates.same(a, b)).collect();
    gates.all(&each)
}

pub fn mux_bits(gates: &mut Gates, test: Wire, yes: &[Wire], no: &[Wire]) -> Vec<Wire> {
    padded(yes)
        .zip(padded(no))
        .take(yes.len().max(no.len()))
        .map(|(yes, no)| gates.mux(test, yes, no))
        .collect()
}

impl Number {
    pub fn constant(number: i128) -> Self {
        Self { low: number, high: number, bits: Vec::new() }
    }

    /// `bits` is the number minus `low`, with any number of leading zeros.
    pub fn new(low: i128, high: i128, bits: &[Wire]) -> Self {
        Self { low, high, bits: padded(bits).take(width(high.abs_diff(low))).collect() }
    }

    /// The low `width` bits of the number minus `base`.
    pub fn minus(&self, gates: &mut Gates, base: i128, width: usize) -> Vec<Wire> {
        add(gates, &self.bits, &constant_bits(self.low - base, width), Wire::FALSE, width)
    }

    /// Both numbers from one base, with the bounds of their union.
    fn aligned(&self, gates: &mut Gates, other: &Self) -> [Self; 2] {
        let low = self.low.min(other.low);
        let high = self.high.max(other.high);
        [self, other].map(|number| Self {
            low,
            high,
            bits: number.minus(gates, low, width(high.abs_diff(low))),
        })
    }

    pub fn mux(gates: &mut Gates, test: Wire, yes: &Self, no: &Self) -> Self {
        match test {
            Wire::TRUE => yes.clone(),
            Wire::FALSE => no.clone(),
            _ => {
                let [yes, no] = yes.aligned(gates, no);
                Self { bits: mux_bits(gates, test, &yes.bits, &no.bits), ..yes }
            }
        }
    }

    pub fn equal(&self, gates: &mut Gates, other: &Self) -> Wire {
        if self.high < other.low || other.high < self.low {
            return Wire::FALSE;
        }
        let [a, b] = self.aligned(gates, other);
        equal_bits(gates, &a.bits, &b.bits)
    }

    pub fn less(&self, gates: &mut Gates, other: &Self) -> Wire {
        if self.high < other.low || other.high <= self.low {
            return Wire::constant(self.high < other.low);
        }
        let [a, b] = self.aligned(gates, other);
        less_bits(gates, &a.bits, &b.bits)
    }

    /// Whether it lies within these bounds, and the same number for the case that it does.
    pub fn within(&self, gates: &mut Gates, low: i128, high: i128) -> (Wire, Self) {
        let below = self.less(gates, &Self::constant(low));
        let above = Self::constant(high).less(gates, self);
        let (low, high) = (self.low.clamp(low, high), self.high.clamp(low, high));
        (
            gates.and(!below, !above),
            Self { low, high, bits: self.minus(gates, low, width(high.abs_diff(low))) },
        )
    }

    pub fn add(&self, gates: &mut Gates, other: &Self) -> Self {
        let low = self.low + other.low;
        let high = self.high + other.high;
        Self {
            low,
            high,
            bits: add(gates, &self.bits, &other.bits, Wire::FALSE, width(high.abs_diff(low))),
        }
    }

    pub fn negate(&self, gates: &mut Gates) -> Self {
        let span = constant_bits(self.high - self.low, self.bits.len());
        Self {
            low: -self.high,
            high: -self.low,
            bits: subtract(gates, &span, &self.bits, span.len()),
        }
    }

    /// Computed modulo a power of two that is larger than the span of the result.
    pub fn multiply(&self, gates: &mut Gates, other: &Self) -> Self {
        let mut ends = [
            self.low * other.low,
            self.low * other.high,
            self.high * other.low,
            self.high * other.high,
        ];
        ends.sort_unstable();
        let low = ends[0];
        let high = ends[3];
        let width = width(high.abs_diff(low));
        let a = self.minus(gates, 0, width);
        let b = other.minus(gates, 0, width);
        Self { low, high, bits: multiply_bits(gates, &a, &b, constant_bits(-low, width)) }
    }

    /// Whether it is negative, a bound on its absolute value, and the bits of that.
    fn magnitude(&self, gates: &mut Gates) -> (Wire, i128, Vec<Wire>) {
        let negative = self.less(gates, &Self::constant(0));
        let largest = self.low.abs().max(self.high.abs());
        let negated = self.negate(gates);
        (
            negative,
            largest,
            Self::mux(gates, negative, &negated, self).minus(
                gates,
                0,
                width(largest.unsigned_abs()),
            ),
        )
    }

    /// The quotient towards zero, and the remainder. The divisor must not be 0.
    pub fn divide(&self, gates: &mut Gates, divisor: &Self) -> [Self; 2] {
        let (a_negative, a_largest, a) = self.magnitude(gates);
        let (b_negative, b_largest, b) = divisor.magnitude(gates);
        let [quotient, rest] = divide_bits(gates, &a, &b);
        let signs = [!gates.same(a_negative, b_negative), a_negative];
        let sizes = [
            Self::new(0, a_largest / divisor.low.max(1), &quotient),
            Self::new(0, a_largest.min((b_largest - 1).max(0)), &rest),
        ];
        [0, 1].map(|part| {
            let negated = sizes[part].negate(gates);
            Self::mux(gates, signs[part], &negated, &sizes[part])
        })
    }
}
