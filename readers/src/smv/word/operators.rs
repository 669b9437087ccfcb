//! NuSMV's operators on words, in terms of the primitives.

use super::{LIMB, Operation, Primitive, WordType, limbs};
use crate::smv::Reader;
use crate::smv::sort::Sort;
use crate::smv::syntax::Node;
use sctl_core::error::Outcome;
use sctl_core::program::{Expr, Kind, Operator};
use sctl_core::value::{Scalar, Tag};
use std::ops::Range;

/// An expression for a word.
#[derive(Clone)]
pub struct Word {
    pub expr: Expr,
    pub ty: WordType,
}

impl Word {
    pub fn sorted(self) -> (Expr, Sort) {
        (self.expr, Sort::Word(self.ty))
    }

    /// A number of places.
    fn places(&self, count: usize) -> Self {
        Self::constant(count, WordType::unsigned(LIMB), self.expr.span)
    }
}

impl Reader<'_> {
    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        a: Word,
        b: Word,
        ty: WordType,
    ) -> Outcome<Word> {
        let operation =
            Operation { primitive, operand_widths: [a.ty.width, b.ty.width], width: ty.width };
        let span = a.expr.span;
        Ok(Word { expr: self.expr(Kind::Word(operation, [a.expr, b.expr].into()), span)?, ty })
    }

    pub(super) fn shared(&mut self, Word { expr, ty }: Word) -> Outcome<Word> {
        Ok(Word { expr: self.share(expr, "word")?, ty })
    }

    pub(super) fn choose(&mut self, test: Expr, yes: Word, no: Word) -> Outcome<Word> {
        let span = test.span;
        let ty = yes.ty;
        let branches = vec![(test, yes.expr), (Expr::literal(Scalar::True, span), no.expr)];
        Ok(Word { expr: self.expr(Kind::Case(branches), span)?, ty })
    }

    /// Some bits of a word, as an unsigned one. Those beyond its width are 0.
    pub(in crate::smv) fn slice(&mut self, word: Word, bits: Range<usize>) -> Outcome<Word> {
        let ty = WordType::unsigned(bits.len());
        let places = word.places(bits.start);
        if bits.start == 0
            && (bits.end == word.ty.width || (word.ty.width..=LIMB).contains(&bits.end))
        {
            return Ok(Word { ty, ..word });
        }
        self.primitive(Primitive::ShiftRight, word, places, ty)
    }

    pub(in crate::smv) fn limbs_of(&mut self, word: Word) -> Outcome<Vec<Expr>> {
        if let Kind::Build(Tag::Array, limbs) = word.expr.kind {
            return Ok(limbs);
        }
        let word = if word.ty.width > LIMB { self.shared(word)? } else { word };
        limbs(word.ty.width).map(|bits| Ok(self.slice(word.clone(), bits)?.expr)).collect()
    }

    /// Whether the most significant bit is 1.
    pub(super) fn top_bit(&mut self, word: Word) -> Outcome<Expr> {
        let width = word.ty.width;
        let one = Expr::literal(Scalar::Int(1), word.expr.span);
        let bit = self.slice(word, width - 1..width)?;
        self.binary(bit.expr, Operator::Equal, one)
    }

    pub(in crate::smv) fn complement(&mut self, word: Word) -> Outcome<Word> {
        let ones = Word::ones(0, word.ty, word.expr.span);
        let ty = word.ty;
        self.primitive(Primitive::Xor, word, ones, ty)
    }

    pub(in crate::smv) fn negate(&mut self, word: Word) -> Outcome<Word> {
        let zero = Word::constant(0_u8, word.ty, word.expr.span);
        let ty = word.ty;
        self.primitive(Primitive::Subtract, zero, word, ty)
    }

    fn negate_if(&mut self, test: Expr, word: Word) -> Outcome<Word> {
        let word = self.shared(word)?;
        let negated = self.negate(word.clone())?;
        self.choose(test, negated, word)
    }

    /// Limb by limb, so that a plan finds the equations.
    fn equal(&mut self, a: Word, b: Word) -> Outcome<Expr> {
        let span = a.expr.span;
        let pairs = self.limbs_of(a)?.into_iter().zip(self.limbs_of(b)?);
        let each =
            pairs.map(|(a, b)| self.binary(a, Operator::Equal, b)).collect::<Outcome<Vec<_>>>()?;
        <[_; 1]>::try_from(each)
            .map_or_else(|each| self.expr(Kind::And(each), span), |[only]| Ok(only))
    }

    pub(super) fn less(&mut self, mut a: Word, mut b: Word) -> Outcome<Expr> {
        // Flipping both signs turns the signed order into the unsigned one.
        let ty = a.ty;
        let sign = Word::ones(a.ty.width - 1, a.ty, a.expr.span);
        if ty.signed {
            a = self.primitive(Primitive::Xor, a, sign.clone(), ty)?;
            b = self.primitive(Primitive::Xor, b, sign, ty)?;
        }
        if ty.width <= LIMB {
            return self.binary(a.expr, Operator::Less, b.expr);
        }
        let difference =
            self.primitive(Primitive::Subtract, a, b, WordType::unsigned(ty.width + 1))?;
        self.top_bit(difference)
    }

    /// A signed quotient is rounded towards zero, and a remainder has the sign of the dividend.
    fn divide(&mut self, primitive: Primitive, a: Word, b: Word) -> Outcome<Word> {
        let ty = a.ty;
        let span = a.expr.span;
        if !ty.signed {
            return self.primitive(primitive, a, b, ty);
        }
        let a = self.shared(a)?;
        let b = self.shared(b)?;
        let a_negative = self.top_bit(a.clone())?;
        let b_negative = self.top_bit(b.clone())?;
        let a = self.negate_if(a_negative.clone(), a)?;
        let b = self.negate_if(b_negative.clone(), b)?;
        let size = self.primitive(primitive, a, b, ty)?;
        if primitive == Primitive::Modulo {
            return self.negate_if(a_negative, size);
        }
        let same = self.binary(a_negative, Operator::Equal, b_negative)?;
        let differ = self.expr(Kind::Not(same.into()), span)?;
        self.negate_if(differ, size)
    }

    /// The number of places must lie between 0 and the width. A signed word keeps its sign to the right.
    fn shift(
        &mut self,
        word: Word,
        sign: &Node<'_>,
        (places, sort): (Expr, Sort),
    ) -> Outcome<Word> {
        let ty = word.ty;
        let span = places.span;
        let places = match sort {
            Sort::Integer => Word { expr: places, ty: WordType::unsigned(LIMB) },
            Sort::Word(ty @ WordType { signed: false, .. }) => Word { expr: places, ty },
            _ => return sign.fail("a word is shifted by an integer or an unsigned word"),
        };
        let facts = self.facts_of(&places.expr);
        let mut places = self.shared(places)?;
        if places.ty.width > LIMB || facts.low < 0 || facts.high > ty.width as i128 {
            let common = WordType::unsigned(places.ty.width.max(LIMB));
            let wide = self.slice(places.clone(), 0..common.width)?;
            let above = self.less(Word::constant(ty.width, common, span), wide.clone())?;
            let below = self.less(wide, Word::constant(0_u8, common, span))?;
            let fault = Kind::Fail("the shift is negative, or more than the word's width");
            let outside = self.expr(Kind::Or(vec![below, above]), span)?;
            places =
                self.choose(outside, Word { expr: Expr::new(fault, span), ty: places.ty }, places)?;
        }
        if sign.text == "<<" {
            return self.primitive(Primitive::ShiftLeft, word, places, ty);
        }
        if !ty.signed {
            return self.primitive(Primitive::ShiftRight, word, places, ty);
        }
        let word = self.shared(word)?;
        let places = self.shared(places)?;
        let flipped = self.complement(word.clone())?;
        let flipped = self.primitive(Primitive::ShiftRight, flipped, places.clone(), ty)?;
        let negative = self.top_bit(word.clone())?;
        let with_ones = self.complement(flipped)?;
        let with_zeros = self.primitive(Primitive::ShiftRight, word, places, ty)?;
        self.choose(negative, with_ones, with_zeros)
    }

    /// Any binary operator with a word on its left.
    pub(in crate::smv) fn on_words(
        &mut self,
        a: Word,
        sign: &Node<'_>,
        right: (Expr, Sort),
    ) -> Outcome<(Expr, Sort)> {
        let ty = a.ty;
        let span = a.expr.span;
        let b = match (sign.text, right) {
            ("<<" | ">>", places) => return self.shift(a, sign, places).map(Word::sorted),
            ("::", (expr, Sort::Word(low))) => {
                let ty = WordType::new(ty.width + low.width, false, sign.span)?;
                let places = a.places(low.width);
                let high = self.primitive(Primitive::ShiftLeft, a, places, ty)?;
                return self
                    .primitive(Primitive::Or, high, Word { expr, ty: low }, ty)
                    .map(Word::sorted);
            }
            (_, (expr, sort)) if sort == Sort::Word(ty) => Word { expr, ty },
            (text, (_, sort)) => {
                return sign.fail(format!("`{text}` does not apply to the types {ty} and {sort}"));
            }
        };
        let (truth, positive) = match sign.text {
            "=" | "!=" => (self.equal(a, b)?, sign.text == "="),
            "<" | ">=" => (self.less(a, b)?, sign.text == "<"),
            ">" | "<=" => (self.less(b, a)?, sign.text == ">"),
            text => return self.word_arithmetic(a, text, b).map(Word::sorted),
        };
        Ok((
            if positive { truth } else { self.expr(Kind::Not(truth.into()), span)? },
            Sort::Boolean,
        ))
    }

    fn word_arithmetic(&mut self, a: Word, sign: &str, b: Word) -> Outcome<Word> {
        let ty = a.ty;
        let primitive = match sign {
            "/" => return self.divide(Primitive::Divide, a, b),
            "mod" => return self.divide(Primitive::Modulo, a, b),
            "+" => Primitive::Add,
            "-" => Primitive::Subtract,
            "*" => Primitive::Multiply,
            "&" => Primitive::And,
            "|" | "->" => Primitive::Or,
            _ => Primitive::Xor,
        };
        let a = if ["->", "<->", "xnor"].contains(&sign) { self.complement(a)? } else { a };
        self.primitive(primitive, a, b, ty)
    }
}
