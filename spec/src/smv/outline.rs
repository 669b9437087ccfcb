//! Splits constraints into conjuncts, and draws their outlines.

use super::Reader;
use super::relation::{Conjunct, Outline, Probe};
use crate::error::Outcome;
use crate::program::{Expr, Kind, Operator};
use crate::value::Scalar;

/// How many definitions one constraint may look into. The rest stay closed, which costs pruning
/// but keeps heavily shared definitions from unfolding without end.
const UNFOLDINGS: usize = 10_000;

impl Reader<'_> {
    pub(super) fn conjuncts(&mut self, expr: &Expr, found: &mut Vec<Conjunct>) -> Outcome<()> {
        if let Kind::All(parts) = &expr.kind {
            return parts.iter().try_for_each(|part| self.conjuncts(part, found));
        }
        let outline = self.outline(expr, true, &mut { UNFOLDINGS })?;
        found.push(Conjunct { expr: expr.clone(), outline });
        Ok(())
    }

    fn probe(&mut self, expr: Expr) -> Outcome<Probe> {
        let reads: Vec<_> = self.reads_of(&expr).into_iter().collect();
        self.grow(expr.height + reads.len(), expr.span)?;
        Ok(Probe { expr, reads })
    }

    /// The outline of `expr`, or of its negation unless `positive`.
    fn outline(&mut self, expr: &Expr, positive: bool, unfoldings: &mut usize) -> Outcome<Outline> {
        self.deeper(expr.span, |reader| match &expr.kind {
            Kind::Not(inner) => reader.outline(inner, !positive, unfoldings),
            Kind::All(parts) | Kind::Any(parts) => {
                let parts = parts.iter().map(|part| reader.outline(part, positive, unfoldings));
                let join = if matches!(expr.kind, Kind::All(_)) == positive {
                    Outline::All
                } else {
                    Outline::Any
                };
                Ok(join(parts.collect::<Outcome<_>>()?))
            }
            Kind::Case(branches) => {
                let branches = branches.iter().map(|(test, result)| {
                    Ok((reader.probe(test.clone())?, reader.outline(result, positive, unfoldings)?))
                });
                Ok(Outline::Case(branches.collect::<Outcome<_>>()?))
            }
            Kind::Call(id, _) if *unfoldings > 0 && reader.depth < reader.model.limits.nesting => {
                *unfoldings -= 1;
                reader.outline(
                    &reader.model.program.functions[id.0].body.clone(),
                    positive,
                    unfoldings,
                )
            }
            _ => reader.leaf(expr, positive),
        })
    }

    fn leaf(&mut self, expr: &Expr, positive: bool) -> Outcome<Outline> {
        let mut equations = Vec::new();
        match &expr.kind {
            Kind::Variable(slot) => equations
                .push((*slot, self.probe(Expr::literal(Scalar::bool(positive), expr.span))?)),
            Kind::Chain(left, rest)
                if positive && matches!(rest.as_slice(), [(Operator::Same, _)]) =>
            {
                for (side, other) in [(&**left, &rest[0].1), (&rest[0].1, left)] {
                    if let Kind::Variable(slot) = side.kind {
                        equations.push((slot, self.probe(other.clone())?));
                    }
                }
            }
            _ => {}
        }
        let test = if positive {
            expr.clone()
        } else {
            Expr::new(Kind::Not(expr.clone().into()), expr.span)
        };
        Ok(Outline::Test(self.probe(test)?, equations))
    }
}
