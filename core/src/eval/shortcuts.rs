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

    /// Most conditions compare two such leaves, so they too are told apart first.
    #[inline(always)]
    pub(super) fn truth(&mut self, expr: &Expr) -> Step<bool> {
        if let Kind::Chain(left, rest) = &expr.kind
            && let [(operator, right)] = rest.as_slice()
            && let Some(left) = self.integer_leaf(left)
            && let Some(right) = self.integer_leaf(right)
            && let Ok(truth) = operator.compare(left, right)
        {
            return Ok(truth == Scalar::True);
        }
        self.condition(expr)
    }
}
