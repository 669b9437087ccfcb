//! Interval analysis of an SMV expression, with what it reads and whether it may fault.

use super::Frame;
use crate::program::{Expr, Kind, Operator, Program};
use crate::types::Type;
use crate::value::Scalar;
use crate::word::{Primitive, largest};

/// How much of the frame an expression reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reads {
    #[default]
    Nothing,
    State,
    /// The next state or an input.
    Step,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
    pub reads: Reads,
    /// Any integer that it gives lies between these.
    pub low: i128,
    pub high: i128,
    /// No integer in any of its parts lies below this.
    pub least: i128,
    pub may_fault: bool,
    /// The levels of evaluation that the definitions in it take.
    pub depth: usize,
}

impl Facts {
    /// The facts of each definition. One refers only to those before it.
    pub fn of_definitions(program: &Program, frame: Frame<'_>) -> Vec<Self> {
        let mut all = Vec::with_capacity(program.functions.len());
        for f in &program.functions {
            all.push(Self::of_definition(&f.body, &all, frame));
        }
        all
    }

    pub fn of_definition(body: &Expr, definitions: &[Self], frame: Frame<'_>) -> Self {
        let facts = Self::of(body, definitions, frame);
        Self { depth: facts.depth + body.height, ..facts }
    }

    pub fn of(expr: &Expr, definitions: &[Self], frame: Frame<'_>) -> Self {
        let of = |part| Self::of(part, definitions, frame);
        match &expr.kind {
            Kind::Literal(Scalar::Int(number)) => Self::default().between([(*number).into()]),
            Kind::Fail(_) => Self { may_fault: true, ..Self::default() },
            Kind::Call(id, _) => definitions[id.0],
            Kind::Variable(slot) => {
                let reads = if slot.0 < frame.width { Reads::State } else { Reads::Step };
                let number =
                    |member: &Scalar| if let Scalar::Int(n) = *member { n.into() } else { 0 };
                let facts = Self { reads, ..Self::default() };
                match &frame.variable(*slot).ty {
                    Type::Range(low, high) => facts.between([(*low).into(), (*high).into()]),
                    Type::Enum(members) => facts.between(members.iter().map(number)),
                    _ => facts,
                }
            }
            Kind::Word(operation, operands) => {
                let mut both = of(&operands[0]).with(of(&operands[1]));
                both.may_fault |=
                    matches!(operation.primitive, Primitive::Divide | Primitive::Modulo);
                both.between([0, largest(operation.width).into()])
            }
            Kind::Negate(inner) => Self::default().apply(Operator::Subtract, of(inner)),
            Kind::Chain(first, rest) => rest
                .iter()
                .fold(of(first), |left, (operator, right)| left.apply(*operator, of(right))),
            Kind::Case(branches) => {
                let results = branches.iter().map(|(test, result)| (of(test), of(result)));
                let results = results.map(|(test, result)| result.with(test));
                let joined = results
                    .reduce(|a, b| a.with(b).between([a.low, a.high, b.low, b.high]))
                    .unwrap_or_default();
                let has_default = branches
                    .iter()
                    .any(|(test, _)| matches!(test.kind, Kind::Literal(Scalar::True)));
                Self { may_fault: joined.may_fault || !has_default, ..joined }
            }
            _ => expr.children().into_iter().map(of).fold(Self::default(), Self::with),
        }
    }

    /// The same value, which also depends on `other`.
    fn with(self, other: Self) -> Self {
        Self {
            reads: self.reads.max(other.reads),
            least: self.least.min(other.least),
            may_fault: self.may_fault || other.may_fault,
            depth: self.depth.max(other.depth),
            ..self
        }
    }

    /// With the extremes of `values` for bounds. Beyond 64 bits there are only faults.
    fn between(self, values: impl IntoIterator<Item = i128>) -> Self {
        let (low, high) =
            values.into_iter().fold((i128::MAX, i128::MIN), |(a, z), n| (a.min(n), z.max(n)));
        let fit = |number: i128| number.clamp(i64::MIN.into(), i64::MAX.into());
        let may_fault = self.may_fault || fit(low) != low || fit(high) != high;
        Self { low: fit(low), high: fit(high), least: self.least.min(fit(low)), may_fault, ..self }
    }

    pub fn apply(self, operator: Operator, right: Self) -> Self {
        let a = self;
        let b = right;
        let mut both = self.with(right);
        both.may_fault |=
            matches!(operator, Operator::Divide | Operator::Modulo) && b.low <= 0 && 0 <= b.high;
        let below_divisor = (b.low.abs().max(b.high.abs()) - 1).max(0);
        match operator {
            Operator::Add => both.between([a.low + b.low, a.high + b.high]),
            Operator::Subtract => both.between([a.low - b.high, a.high - b.low]),
            Operator::Multiply => {
                both.between([a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high])
            }
            Operator::Divide if b.low >= 0 => both.between([a.low, a.high, 0]),
            Operator::Divide => both.between([a.low, a.high, -a.low, -a.high]),
            Operator::Modulo => {
                both.between([a.low.clamp(-below_divisor, 0), a.high.clamp(0, below_divisor)])
            }
            _ => both.between([0]),
        }
    }

    pub fn fits_32_bits(self) -> bool {
        i32::try_from(self.low).is_ok() && i32::try_from(self.high).is_ok()
    }
}
