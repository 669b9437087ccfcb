//! The Boolean skeletons of constraints, which can be judged before all variables have values.

use super::Frame;
use super::facts::Facts;
use crate::index;
use crate::program::{Expr, FunctionId, Kind, Operator, Program, VariableId};
use crate::value::Scalar;
use foldhash::HashMap;
use std::sync::Arc;

/// A definition whose outline has more tests than this stays closed, and so does one that lies
/// deeper than `DEEPEST`. That costs pruning, but keeps a walk over shared definitions short.
const LARGEST_DEFINITION: usize = 1000;
const DEEPEST: usize = 100;

index!(/** An expression that an outline evaluates. */ ProbeId);

#[derive(Debug)]
pub struct Probe {
    pub expr: Expr,
    pub may_fault: bool,
}

#[derive(Clone, Debug)]
pub enum Outline {
    All(Arc<[Outline]>),
    Any(Arc<[Outline]>),
    Case(Arc<[(ProbeId, Outline)]>),
    /// A condition. If it is an equation, also each side that is a variable, with the other side.
    Test(ProbeId, Vec<(VariableId, ProbeId)>),
}

pub struct Outliner<'m> {
    program: &'m Program,
    frame: Frame<'m>,
    facts: Vec<Facts>,
    pub probes: Vec<Probe>,
    /// The outline of each definition or of its negation, and its number of tests.
    definitions: HashMap<(FunctionId, bool), (Outline, usize)>,
}

impl<'m> Outliner<'m> {
    pub fn new(program: &'m Program, frame: Frame<'m>) -> Self {
        let facts = Facts::of_definitions(program, frame);
        Self { program, frame, facts, probes: Vec::new(), definitions: HashMap::default() }
    }

    pub fn may_fault(&self, expr: &Expr) -> bool {
        Facts::of(expr, &self.facts, self.frame).may_fault
    }

    fn probe(&mut self, expr: Expr) -> ProbeId {
        let may_fault = self.may_fault(&expr);
        self.probes.push(Probe { expr, may_fault });
        ProbeId(self.probes.len() - 1)
    }

    /// The outline of `expr`, or of its negation unless `positive`. Its tests are added to `size`.
    pub fn outline(
        &mut self,
        expr: &Expr,
        positive: bool,
        depth: usize,
        size: &mut usize,
    ) -> Outline {
        match &expr.kind {
            Kind::Not(inner) => self.outline(inner, !positive, depth + 1, size),
            Kind::And(parts) | Kind::Or(parts) => {
                let join = if matches!(expr.kind, Kind::And(_)) == positive {
                    Outline::All
                } else {
                    Outline::Any
                };
                join(
                    parts
                        .iter()
                        .map(|part| self.outline(part, positive, depth + 1, size))
                        .collect(),
                )
            }
            Kind::Case(branches) => {
                let branch = |(test, result): &(Expr, Expr)| {
                    (self.probe(test.clone()), self.outline(result, positive, depth + 1, size))
                };
                Outline::Case(branches.iter().map(branch).collect())
            }
            Kind::Call(id, _) if depth < DEEPEST => {
                let (outline, tests) =
                    self.definitions.get(&(*id, positive)).cloned().unwrap_or_else(|| {
                        let body = &self.program.functions[id.0].body;
                        let mut tests = 0;
                        let outline = self.outline(body, positive, depth + 1, &mut tests);
                        self.definitions.insert((*id, positive), (outline.clone(), tests));
                        (outline, tests)
                    });
                // One that is used near the top is worth opening at any size.
                if tests > LARGEST_DEFINITION && depth > 1 {
                    return self.leaf(expr, positive, size);
                }
                *size += tests;
                outline
            }
            _ => self.leaf(expr, positive, size),
        }
    }

    fn leaf(&mut self, expr: &Expr, positive: bool, size: &mut usize) -> Outline {
        let mut equations = Vec::new();
        *size += 1;
        match &expr.kind {
            Kind::Variable(slot) => equations
                .push((*slot, self.probe(Expr::literal(Scalar::bool(positive), expr.span)))),
            Kind::Chain(left, rest)
                if positive && matches!(rest.as_slice(), [(Operator::Equal, _)]) =>
            {
                for (side, other) in [(&**left, &rest[0].1), (&rest[0].1, left)] {
                    if let Kind::Variable(slot) = side.kind {
                        equations.push((slot, self.probe(other.clone())));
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
        Outline::Test(self.probe(test), equations)
    }
}
