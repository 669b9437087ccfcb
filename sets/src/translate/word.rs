//! The primitives on SMV's words, bit by bit.

use super::expr::{Step, Translator};
use super::number::{Number, add, divide_bits, multiply_bits, mux_bits, padded, subtract};
use super::symbolic::Symbolic;
use crate::gates::{Gates, Wire};
use crate::layout::width;
use sctl_core::program::Expr;
use sctl_core::value::Tag;
use sctl_core::word::{LIMB, Operation, Primitive, largest, limbs};

/// Moves the bits by 1, 2, 4 and so on, wherever `places` has that bit.
fn shift(gates: &mut Gates, bits: Vec<Wire>, places: &[Wire], is_left: bool) -> Vec<Wire> {
    let mut distance = 1;
    places.iter().fold(bits, |bits, &taken| {
        let moved: Vec<_> = if is_left {
            std::iter::repeat_n(Wire::FALSE, distance)
                .chain(bits.iter().copied())
                .take(bits.len())
                .collect()
        } else {
            bits.iter().copied().skip(distance).collect()
        };
        distance = (2 * distance).min(bits.len());
        mux_bits(gates, taken, &moved, &bits)
    })
}

impl Translator<'_> {
    /// The bits of a natural number, the least significant first.
    fn natural(&mut self, word: &Symbolic) -> Step<Vec<Wire>> {
        if let Symbolic::Parts(_, limbs) = word {
            let each = limbs
                .iter()
                .rev()
                .map(|limb| Ok(padded(&self.natural(limb)?).take(LIMB).collect()));
            return Ok(each.collect::<Step<Vec<Vec<_>>>>()?.concat());
        }
        let number = self.number(word)?;
        let is_negative = number.less(&mut self.gates, &Number::constant(0));
        self.fault_if(is_negative)?;
        Ok(number.minus(&mut self.gates, 0, width(number.high.max(0).unsigned_abs())))
    }

    pub(super) fn word(
        &mut self,
        Operation { primitive, width, .. }: Operation,
        [a, b]: &[Expr; 2],
    ) -> Step {
        let a = self.value(a)?;
        let b = self.value(b)?;
        let a = self.natural(&a)?;
        let b = self.natural(&b)?;
        self.spend((width + a.len()) / 8)?;
        let gates = &mut self.gates;
        let mut bitwise = |gate: fn(&mut Gates, Wire, Wire) -> Wire| {
            padded(&a).zip(padded(&b)).take(width).map(|(a, b)| gate(gates, a, b)).collect()
        };
        let bits: Vec<_> = match primitive {
            Primitive::And => bitwise(Gates::and),
            Primitive::Or => bitwise(Gates::or),
            Primitive::Xor => bitwise(|gates, a, b| !gates.same(a, b)),
            Primitive::Add => add(gates, &a, &b, Wire::FALSE, width),
            Primitive::Subtract => subtract(gates, &a, &b, width),
            Primitive::Multiply => multiply_bits(gates, &a, &b, vec![Wire::FALSE; width]),
            Primitive::ShiftLeft => shift(gates, padded(&a).take(width).collect(), &b, true),
            Primitive::ShiftRight => shift(gates, a, &b, false),
            Primitive::Divide | Primitive::Modulo => {
                let [quotient, remainder] = divide_bits(gates, &a, &b);
                let by_zero = !gates.any(&b);
                self.fault_if(by_zero)?;
                if primitive == Primitive::Divide { quotient } else { remainder }
            }
        };
        let bits: Vec<_> = padded(&bits).take(width).collect();
        let each = limbs(width)
            .map(|limb| Symbolic::Number(Number::new(0, largest(limb.len()).into(), &bits[limb])));
        Ok(match <[_; 1]>::try_from(each.collect::<Vec<_>>()) {
            Ok([only]) => only,
            Err(limbs) => Symbolic::Parts(Tag::Array, limbs.into()),
        })
    }
}
