//! Turns tests of variables into word masks, and merges those that stand side by side.

use super::compile::Compiler;
use super::layout::Coding;
use super::machine::{Code, Test};
use super::word::Word;
use sctl_core::program::{Expr, Kind, Operator};
use sctl_core::types::Type;

impl Test {
    /// The opposite test, kept positive where one bit allows, since only positive tests merge.
    fn negated(self) -> Self {
        if self.positive && self.mask.is_power_of_two() {
            Self { bits: self.bits ^ self.mask, ..self }
        } else {
            Self { positive: !self.positive, ..self }
        }
    }
}

impl Compiler<'_> {
    /// The mask for a Boolean variable, a variable compared with a constant, or a negation of one.
    pub fn test(&mut self, expr: &Expr) -> Option<Test> {
        match &expr.kind {
            Kind::At(position, inner) => {
                self.at(position * self.width, |compiler| compiler.test(inner))
            }
            Kind::Not(inner) => self.test(inner).map(Test::negated),
            Kind::Chain(left, rest) => {
                let [(operator @ (Operator::Equal | Operator::NotEqual), right)] = rest.as_slice()
                else {
                    return None;
                };
                let test = [(&**left, right), (right, left)]
                    .into_iter()
                    .find_map(|(place, value)| self.equals(place, self.constant(value)?))?;
                Some(if *operator == Operator::NotEqual { test.negated() } else { test })
            }
            _ => self
                .fixed_place(expr)
                .filter(|(_, ty)| **ty == Type::Bool)
                .and_then(|_| self.equals(expr, 1)),
        }
    }

    fn equals(&mut self, place: &Expr, value: Word) -> Option<Test> {
        if let Kind::At(position, inner) = &place.kind {
            return self.at(position * self.width, |compiler| compiler.equals(inner, value));
        }
        let field = &self.layout.fields[self.fixed_place(place)?.0];
        let bits =
            field.encode(value).ok().filter(|_| !matches!(field.coding, Coding::Boxed(_)))?;
        Some(Test {
            word: field.word + self.offset,
            mask: field.mask << field.shift,
            bits: bits << field.shift,
            positive: true,
        })
    }

    /// A conjunction; or a disjunction, as the negation of the conjunction of negations.
    pub fn junction<'x>(
        &mut self,
        operands: impl IntoIterator<Item = &'x Expr>,
        conjunction: bool,
    ) -> Code {
        let mut parts: Vec<Code> = Vec::new();
        // Masks cannot fail, so those with no other code between them may be merged in any order.
        let mut run = 0;
        for operand in operands {
            let Some(test) = self.test(operand) else {
                parts.push(self.code(operand));
                run = parts.len();
                continue;
            };
            let needed = if conjunction { test } else { test.negated() };
            let partner = parts[run..].iter_mut().rev().take(8).find_map(|part| match part {
                Code::Test(other)
                    if needed.positive
                        && other.positive == conjunction
                        && other.word == needed.word
                        && other.mask & needed.mask == 0 =>
                {
                    Some(other)
                }
                _ => None,
            });
            match partner {
                Some(other) => {
                    other.mask |= needed.mask;
                    other.bits |= needed.bits;
                }
                None => parts
                    .push(Code::Test(Test { positive: needed.positive == conjunction, ..needed })),
            }
        }
        match <[Code; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => Code::closure(move |m| {
                for part in &parts {
                    if part.holds(m)? != conjunction {
                        return Ok((!conjunction).into());
                    }
                }
                Ok(conjunction.into())
            }),
        }
    }
}
