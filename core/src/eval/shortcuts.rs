//! The feature `fast`: a quicker way through the commonest conditions. It changes no result.

use super::{Evaluator, Step};
use crate::program::{Expr, Kind};
use crate::value::{Scalar, Value};

impl Evaluator<'_> {
    /// The value of a leaf that is an integer, read in place.
    #[inline(always)]
    fn integer_leaf(&self, expr: &Expr) -> Option<i64> {
        let value = match expr.kind {
            Kind::Literal(Scalar::Int(number)) => return Some(number),
            Kind::Variable(id) => self.variables.get(self.offset + id.0)?,
            Kind::Local(id) => &self.stack[self.frame + id.slot],
            _ => return None,
        };
        if let Value::Int(number) = *value { Some(number) } else { None }
    }

    /// The truth of a comparison of two such leaves.
    #[inline(always)]
    fn comparison(&self, expr: &Expr) -> Option<bool> {
        let Kind::Chain(left, rest) = &expr.kind else { return None };
        let [(operator, right)] = rest.as_slice() else { return None };
        let truth = operator.compare(self.integer_leaf(left)?, self.integer_leaf(right)?).ok()?;
        Some(truth == Scalar::True)
    }

    /// Most conditions are such a comparison, or a conjunction that starts with some.
    #[inline(always)]
    pub(super) fn truth(&mut self, expr: &Expr) -> Step<bool> {
        let operands = match &expr.kind {
            Kind::And(operands) => operands.as_slice(),
            _ => std::slice::from_ref(expr),
        };
        for operand in operands {
            match self.comparison(operand) {
                Some(true) => {}
                Some(false) => return Ok(false),
                None => return self.condition(expr),
            }
        }
        Ok(true)
    }
}
