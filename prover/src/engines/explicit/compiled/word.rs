//! Every value as one untagged word. Types were checked, so only equal types are ever compared.

use sctl_core::value::Scalar;

/// An integer, an encoded scalar, or a position in the heap.
pub type Word = i64;

/// Evaluation failed. The plain evaluator is then asked for the reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Failed;

pub type Evaluated<T = Word> = Result<T, Failed>;

pub const NIL: Word = 0;

pub fn from_scalar(scalar: Scalar) -> Word {
    match scalar {
        Scalar::Unit | Scalar::Nil => NIL,
        Scalar::False => 0,
        Scalar::True => 1,
        Scalar::Int(number) => number,
        Scalar::Float(bits) => reorder(bits as Word),
        // Far from any integer that shares an SMV enumeration with it.
        Scalar::Symbol(id) => Word::MIN + id.0 as Word,
        // Negative, so that it is no heap position.
        Scalar::Constant(id) => !(id.0 as Word),
    }
}

/// Maps a float's bits to a word that compares and negates as the float does, so that neither
/// `<` nor unary minus needs a type.
fn reorder(bits: Word) -> Word {
    if bits < 0 { (bits & Word::MAX).wrapping_neg() } else { bits }
}

pub fn to_float(word: Word) -> f64 {
    let magnitude = f64::from_bits(word.unsigned_abs());
    if word < 0 { -magnitude } else { magnitude }
}

pub fn from_float(number: f64) -> Evaluated {
    Scalar::float(number).map(from_scalar).ok_or(Failed)
}
