//! Compiles an estimate of how far a state is from making a condition true. It only steers the search.

use super::compile::Compiler;
use super::machine::{Code, Test};
use super::word::Word;
use crate::engines::explicit::tuning;
use sctl_core::program::{Expr, Kind, Operator};

impl Compiler<'_> {
    /// Code that gives 0 where `expr` has the value `wanted`, and otherwise a count of what is amiss.
    pub fn distance(&mut self, expr: &Expr, wanted: bool) -> Code {
        match &expr.kind {
            Kind::At(position, inner) => {
                self.at(position * self.width, |compiler| compiler.distance(inner, wanted))
            }
            Kind::Not(inner) => self.distance(inner, !wanted),
            Kind::And(parts) | Kind::Or(parts) if matches!(expr.kind, Kind::And(_)) == wanted => {
                self.total(parts, wanted)
            }
            Kind::And(parts) | Kind::Or(parts) => {
                let parts: Box<[_]> =
                    parts.iter().map(|part| self.distance(part, wanted)).collect();
                Code::closure(move |m| {
                    parts.iter().try_fold(Word::MAX, |least, part| {
                        Ok(if least == 0 { 0 } else { least.min(part.run(m)?) })
                    })
                })
            }
            Kind::Chain(left, rest)
                if let [(operator, right)] = rest.as_slice()
                    && self.is_number(left) =>
            {
                let holds = self.code(expr);
                let left = self.code(left);
                let right = self.code(right);
                let apart = matches!(operator, Operator::Equal | Operator::NotEqual);
                Code::closure(move |m| {
                    if holds.holds(m)? == wanted {
                        Ok(0)
                    } else {
                        Ok((left.run(m)?.abs_diff(right.run(m)?).saturating_add((!apart).into()))
                            .clamp(1, tuning::LARGEST_DISTANCE) as Word)
                    }
                })
            }
            _ => {
                let holds = self.code(expr);
                Code::closure(move |m| Ok((holds.holds(m)? != wanted).into()))
            }
        }
    }

    /// The sum over parts that must all have the value `wanted`. Single bits are counted a word at a time.
    fn total(&mut self, parts: &[Expr], wanted: bool) -> Code {
        let mut bits = Vec::<Test>::new();
        let mut others = Vec::new();
        for part in parts {
            let Some(mut test) =
                self.test(part).filter(|test| test.positive && test.mask.is_power_of_two())
            else {
                others.push(self.distance(part, wanted));
                continue;
            };
            test.bits ^= if wanted { 0 } else { test.mask };
            match bits.last_mut() {
                Some(last) if last.word == test.word && last.mask & test.mask == 0 => {
                    last.mask |= test.mask;
                    last.bits |= test.bits;
                }
                _ => bits.push(test),
            }
        }
        Code::closure(move |m| {
            let wrong: u32 = bits
                .iter()
                .map(|test| ((m.words[test.word] & test.mask) ^ test.bits).count_ones())
                .sum();
            others
                .iter()
                .try_fold(Word::from(wrong), |sum, part| Ok(sum.saturating_add(part.run(m)?)))
        })
    }

    fn is_number(&self, expr: &Expr) -> bool {
        use sctl_core::types::Type;
        match &expr.kind {
            Kind::At(_, inner) => self.is_number(inner),
            Kind::Chain(_, rest) => {
                matches!(rest[0].0, Operator::Add | Operator::Subtract | Operator::Multiply)
            }
            _ => self
                .fixed_place(expr)
                .is_some_and(|(_, ty)| matches!(ty, Type::Int | Type::Range(..))),
        }
    }
}
