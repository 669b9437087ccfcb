//! The built-in functions that take or give words.

use super::{LIMB, Primitive, Word, WordType};
use crate::smv::Reader;
use crate::smv::sort::Sort;
use crate::smv::syntax::Node;
use sctl_core::error::Outcome;
use sctl_core::program::{Expr, Operator};
use sctl_core::value::Scalar;

impl Reader<'_> {
    /// `None` if no such function takes arguments of these sorts.
    pub(in crate::smv) fn word_function(
        &mut self,
        name: &Node<'_>,
        arguments: &[(Expr, Sort)],
    ) -> Outcome<Option<(Expr, Sort)>> {
        let span = name.span;
        let (word, rest) = match (name.text, arguments) {
            ("word1", [(truth, Sort::Boolean)]) => {
                let [one, zero] =
                    [1_u8, 0].map(|bit| Word::constant(bit, WordType::unsigned(1), span));
                return self.choose(truth.clone(), one, zero).map(|word| Some(word.sorted()));
            }
            ("uwconst" | "swconst", [(number, Sort::Integer), (width, Sort::Integer)]) => {
                let ty =
                    WordType::new(self.constant_value(width)?, name.text == "swconst", width.span)?;
                return Word::of_integer(self.constant_value(number)?, ty, span)
                    .map(|word| Some(word.sorted()));
            }
            (_, [(expr, Sort::Word(ty)), rest @ ..]) => {
                (Word { expr: expr.clone(), ty: *ty }, rest)
            }
            _ => return Ok(None),
        };
        let WordType { width, signed } = word.ty;
        let bits = i64::try_from(width).unwrap_or(i64::MAX);
        Ok(Some(match (name.text, rest) {
            ("bool", []) if width == 1 => (self.top_bit(word)?, Sort::Boolean),
            ("sizeof", []) => (Expr::literal(Scalar::Int(bits), span), Sort::Integer),
            ("signed" | "unsigned", []) => {
                (word.expr, Sort::Word(WordType { width, signed: name.text == "signed" }))
            }
            ("toint", []) if width - usize::from(signed) >= 32 => {
                return name
                    .fail(format!("the type {} has values that are no 32-bit integers", word.ty));
            }
            ("toint", []) => (self.integer_of(word)?, Sort::Integer),
            (
                "resize" | "extend",
                [(amount, Sort::Integer | Sort::Word(WordType { width: ..=LIMB, .. }))],
            ) => {
                let wanted = match (name.text, self.constant_value(amount)?) {
                    ("extend", more @ 0..) => more.saturating_add(bits),
                    (_, wanted) => wanted,
                };
                self.resize(word, WordType::new(wanted, signed, amount.span)?)?.sorted()
            }
            ("min" | "max", [(expr, Sort::Word(ty))]) if *ty == word.ty => {
                let other = Word { expr: expr.clone(), ty: *ty };
                let less = self.less(word.clone(), other.clone())?;
                let (yes, no) = if name.text == "min" { (word, other) } else { (other, word) };
                self.choose(less, yes, no)?.sorted()
            }
            _ => return Ok(None),
        }))
    }

    /// A signed word keeps its sign, whether it grows or shrinks. `word` must be shared.
    fn resize(&mut self, word: Word, ty: WordType) -> Outcome<Word> {
        if !ty.signed || ty == word.ty {
            return Ok(Word { ty, ..self.slice(word, 0..ty.width)? });
        }
        let kept = word.ty.width.min(ty.width) - 1;
        let span = word.expr.span;
        let high = Word::ones(kept, ty, span);
        let zero = Word::constant(0_u8, ty, span);
        let negative = self.top_bit(word.clone())?;
        let mask = self.complement(high.clone())?;
        let high = self.choose(negative, high, zero)?;
        let low = self.primitive(Primitive::And, word, mask, ty)?;
        self.primitive(Primitive::Or, high, low, ty)
    }

    /// The number that a word of one limb stands for.
    pub(in crate::smv) fn integer_of(&mut self, word: Word) -> Outcome<Expr> {
        let WordType { width, signed } = word.ty;
        let span = word.expr.span;
        if !signed {
            return Ok(word.expr);
        }
        let sign = Word::ones(width - 1, word.ty, span);
        let biased = self.primitive(Primitive::Xor, word, sign, WordType::unsigned(width))?;
        self.binary(
            biased.expr,
            Operator::Subtract,
            Expr::literal(Scalar::Int(1 << (width - 1)), span),
        )
    }
}
