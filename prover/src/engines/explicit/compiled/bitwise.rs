//! Compiles the primitives on SMV's words: to machine arithmetic up to one limb, and beyond that
//! to the plain evaluator's, on limbs in the heap.

use super::compile::Compiler;
use super::heap::Header;
use super::machine::{Code, Machine};
use super::word::{Evaluated, Failed, Word};
use sctl_core::program::Expr;
use sctl_core::value::{Tag, Value};
use sctl_core::word::{LIMB, Operation, Primitive, largest};

impl Compiler<'_> {
    pub fn bitwise(&mut self, operation: Operation, [a, b]: &[Expr; 2]) -> Code {
        let a = self.code(a);
        let b = self.code(b);
        let mask = largest(operation.width);
        if operation.operand_widths.into_iter().chain([operation.width]).any(|width| width > LIMB) {
            return Code::closure(move |m| {
                let operands = [a.run(m)?, b.run(m)?];
                wide(m, operation, operands)
            });
        }
        macro_rules! narrow {
            ($compute:expr) => {
                Code::closure(move |m| Ok($compute(a.run(m)?, b.run(m)?).ok_or(Failed)? & mask))
            };
        }
        match operation.primitive {
            Primitive::And => narrow!(|a: Word, b: Word| Some(a & b)),
            Primitive::Or => narrow!(|a: Word, b: Word| Some(a | b)),
            Primitive::Xor => narrow!(|a: Word, b: Word| Some(a ^ b)),
            Primitive::Add => narrow!(|a: Word, b| Some(a.wrapping_add(b))),
            Primitive::Subtract => narrow!(|a: Word, b| Some(a.wrapping_sub(b))),
            Primitive::Multiply => narrow!(|a: Word, b| Some(a.wrapping_mul(b))),
            Primitive::Divide => narrow!(Word::checked_div),
            Primitive::Modulo => narrow!(Word::checked_rem),
            Primitive::ShiftLeft => narrow!(|a: Word, b: Word| Some(a << b.clamp(0, LIMB as Word))),
            Primitive::ShiftRight => {
                narrow!(|a: Word, b: Word| Some(a >> b.clamp(0, LIMB as Word)))
            }
        }
    }
}

fn wide(m: &mut Machine<'_>, operation: Operation, operands: [Word; 2]) -> Evaluated {
    let [a, b] = [0, 1].map(|side| match operands[side] {
        word if operation.operand_widths[side] <= LIMB => Value::Int(word),
        node => Value::compound(Tag::Array, m.heap.items(node).map(Value::Int).collect()),
    });
    m.spend(operation.steps())?;
    let limb = |value: &Value| if let Value::Int(limb) = *value { Ok(limb) } else { Err(Failed) };
    let result = operation.apply(&a, &b).map_err(|_| Failed)?;
    let Some(limbs) = result.parts(Tag::Array) else { return limb(&result) };
    m.heap.intern(
        Header::new(Tag::Array, limbs.len()),
        &limbs.iter().map(limb).collect::<Evaluated<Vec<_>>>()?,
    )
}
