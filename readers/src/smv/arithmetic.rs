//! Integer arithmetic, which wraps at 32 bits in NuSMV.

use super::Reader;
use super::syntax::{Node, Rule};
use sctl_core::error::Outcome;
use sctl_core::program::{Expr, Kind, Operator};
use sctl_core::value::Scalar;

/// Takes a number into the 32-bit range, keeping its value modulo 2^32.
const WRAP: [(Operator, i64); 5] = [
    (Operator::Add, 1 << 31),
    (Operator::Modulo, 1 << 32),
    (Operator::Add, 1 << 32),
    (Operator::Modulo, 1 << 32),
    (Operator::Subtract, 1 << 31),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Integers {
    /// As in NuSMV.
    Wrapping32,
    /// For a file with a larger number, which NuSMV refuses. An overflow is a fault.
    Checked64,
}

impl Integers {
    pub fn of(node: &Node<'_>) -> Self {
        let is_large = node.rule == Rule::integer && node.text.parse::<i32>().is_err();
        if is_large || node.children.iter().any(|child| Self::of(child) == Self::Checked64) {
            Self::Checked64
        } else {
            Self::Wrapping32
        }
    }
}

impl Reader<'_> {
    /// `first`, then each operator with its operand, wrapped wherever the result may overflow.
    pub(super) fn arithmetic(&mut self, first: Expr, rest: Vec<(Operator, Expr)>) -> Outcome<Expr> {
        let span = first.span;
        let mut facts = self.facts_of(&first);
        let mut chain = Vec::new();
        for (operator, operand) in rest {
            let place = operand.span;
            facts = facts.apply(operator, self.facts_of(&operand));
            chain.push((operator, operand));
            if self.integers == Integers::Wrapping32 && !facts.fits_32_bits() {
                self.warnings
                    .add(place, "this may overflow 32 bits, and then wraps round as in NuSMV");
                chain.extend(
                    WRAP.map(|(operator, n)| (operator, Expr::literal(Scalar::Int(n), place))),
                );
                facts.low = i32::MIN.into();
                facts.high = i32::MAX.into();
            }
        }
        self.expr(Kind::Chain(first.into(), chain), span)
    }

    pub(super) fn negative(&mut self, operand: Expr) -> Outcome<Expr> {
        let span = operand.span;
        if self.facts_of(&operand).low > i32::MIN.into() {
            return self.expr(Kind::Negate(operand.into()), span);
        }
        self.arithmetic(Expr::literal(Scalar::Int(0), span), vec![(Operator::Subtract, operand)])
    }
}
