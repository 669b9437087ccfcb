//! Reads LTL into its normal form. A bounded operator is unrolled.

use super::{Atom, Linear, LinearId, Linears};
use crate::smv::Reader;
use crate::smv::entities::{InstanceId, Moment};
use crate::smv::sort::Sort;
use crate::smv::spec::Stated;
use crate::smv::syntax::{Node, Rule, bare, is_plain_disjunction, is_temporal};
use sctl_core::error::{Fault, Outcome};
use sctl_core::relation::Reads;

/// A spec may have this many subformulas and negations of them for each level of `--max-nesting`.
/// That bounds every walk over one.
const SIZE: usize = 16;

struct LinearReader<'r, 'a> {
    reader: &'r mut Reader<'a>,
    all: &'r mut Linears,
    owner: InstanceId,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Future,
    Past,
}

impl<'a> Reader<'a> {
    /// A path satisfies the spec, or else `F G (!q & F p)` for some `COMPASSION (p, q)`.
    pub(super) fn linear(&mut self, stated: &Stated<'a>, all: &mut Linears) -> Outcome<LinearId> {
        let (node, owner) = self.body(stated)?;
        let mut cases = vec![LinearReader { reader: self, all, owner }.formula(node)?];
        all.own_atoms = all.atoms.len();
        for (owner, section) in self.compassion.clone() {
            let ([p, q], mut reader) =
                (&section.children[..], LinearReader { reader: self, all, owner })
            else {
                return section.malformed();
            };
            let p = reader.formula(p)?;
            let q = reader.formula(q)?;
            let [always, never] = [true, false].map(|truth| all.add(Linear::Constant(truth)));
            let wanted = all.add(Linear::Until(always, p));
            let denied = all.add(Linear::And(vec![!q, wanted]));
            let for_ever = all.add(Linear::Release(never, denied));
            cases.push(all.add(Linear::Until(always, for_ever)));
        }
        Ok(if let [only] = cases[..] { only } else { all.add(Linear::Or(cases)) })
    }
}

impl<'a> LinearReader<'_, 'a> {
    fn add(&mut self, formula: Linear, node: &Node<'_>) -> Outcome<LinearId> {
        let nesting = self.reader.model.limits.nesting;
        self.reader.grow(16, node.span)?;
        if self.all.formulas.len() / SIZE > nesting {
            Fault::too_deep(node.span, nesting)
        } else {
            Ok(self.all.add(formula))
        }
    }

    /// Each largest part without a temporal operator is one atom.
    fn formula(&mut self, written: &'a Node<'a>) -> Outcome<LinearId> {
        let node = bare(written);
        if !is_temporal(node) {
            let condition = self.reader.typed(node, self.owner, Moment::Now, Sort::Boolean)?;
            let is_about_step = self.reader.facts_of(&condition).reads == Reads::Step;
            self.all.atoms.push(Atom {
                text: self.reader.text(node, self.owner),
                condition,
                is_about_step,
            });
            return self.add(Linear::Atom(self.all.atoms.len() - 1, true), node);
        }
        let formula = match (node.rule, node.children.as_slice()) {
            (Rule::conjunction, parts) => Linear::And(self.operands(parts)?),
            (Rule::disjunction, parts) if is_plain_disjunction(node) => {
                Linear::Or(self.operands(parts)?)
            }
            (Rule::implication, parts) => {
                let mut operands = self.operands(parts)?;
                for premise in operands.iter_mut().rev().skip(1) {
                    *premise = !*premise;
                }
                Linear::Or(operands)
            }
            (Rule::equivalence | Rule::disjunction | Rule::linear_infix, parts) => {
                let operands = self.operands(parts)?;
                let mut rest = parts.iter().skip(1).step_by(2).zip(&operands[1..]);
                return rest.try_fold(operands[0], |left, (operator, &right)| {
                    self.infix(left, operator, right)
                });
            }
            (Rule::sign | Rule::modality, [operators @ .., operand]) => {
                let operand = self.formula(operand)?;
                return operators
                    .iter()
                    .try_rfold(operand, |operand, operator| self.prefix(operator, operand));
            }
            (Rule::until, _) => return node.fail("CTL cannot be used in an LTLSPEC"),
            _ => return node.fail("a temporal operator cannot be used inside this expression"),
        };
        self.add(formula, node)
    }

    fn operands(&mut self, parts: &'a [Node<'a>]) -> Outcome<Vec<LinearId>> {
        parts.iter().step_by(2).map(|part| self.formula(part)).collect()
    }

    fn infix(&mut self, f: LinearId, operator: &'a Node<'a>, g: LinearId) -> Outcome<LinearId> {
        match operator.children.first().unwrap_or(operator).text {
            "U" => self.reaching(Direction::Future, f, g, operator),
            "S" => self.reaching(Direction::Past, f, g, operator),
            "V" => Ok(!self.reaching(Direction::Future, !f, !g, operator)?),
            "T" => Ok(!self.reaching(Direction::Past, !f, !g, operator)?),
            "|" => self.add(Linear::Or(vec![f, g]), operator),
            sign => {
                let g = if sign == "xor" { !g } else { g };
                let both_ways = vec![
                    self.add(Linear::Or(vec![!f, g]), operator)?,
                    self.add(Linear::Or(vec![f, !g]), operator)?,
                ];
                self.add(Linear::And(both_ways), operator)
            }
        }
    }

    /// The operator may come after any number of `!`.
    fn prefix(&mut self, operator: &'a Node<'a>, f: LinearId) -> Outcome<LinearId> {
        let sign = operator.children.first().unwrap_or(operator).text;
        let always = self.all.add(Linear::Constant(true));
        let formula = match sign.trim_start_matches(|c: char| c == '!' || c.is_whitespace()) {
            "X" | "Y" | "Z" if operator.find(Rule::window).is_some() => {
                return operator.fail("this operator takes no bounds");
            }
            "" => f,
            "X" => self.add(Linear::Next(f), operator)?,
            "Y" => self.add(Linear::Previous(f, false), operator)?,
            "Z" => self.add(Linear::Previous(f, true), operator)?,
            "F" => self.reaching(Direction::Future, always, f, operator)?,
            "O" => self.reaching(Direction::Past, always, f, operator)?,
            "G" => !self.reaching(Direction::Future, always, !f, operator)?,
            "H" => !self.reaching(Direction::Past, always, !f, operator)?,
            _ => return operator.fail(format!("`{sign}` cannot be used on an LTL formula")),
        };
        Ok(if sign.matches('!').count() % 2 == 1 { !formula } else { formula })
    }

    /// `f U g` or `f S g`: `g` holds at some distance within the operator's window, and `f` at each smaller one.
    fn reaching(
        &mut self,
        direction: Direction,
        f: LinearId,
        g: LinearId,
        operator: &'a Node<'a>,
    ) -> Outcome<LinearId> {
        let bounds = operator.all(Rule::window).flat_map(|window| &window.children);
        let bounds = bounds
            .map(|bound| self.reader.constant(bound, self.owner))
            .collect::<Outcome<Vec<_>>>()?;
        let first = bounds.first().copied().unwrap_or(0);
        let last = bounds.get(1).copied();
        if first < 0 || last.is_some_and(|last| last < first) {
            return operator.fail("the lower bound is negative, or above the upper one");
        }
        let farthest = match (last, direction) {
            (Some(_), _) => g,
            (None, Direction::Future) => self.add(Linear::Until(f, g), operator)?,
            (None, Direction::Past) => self.add(Linear::Since(f, g), operator)?,
        };
        (0..last.unwrap_or(first)).try_rfold(farthest, |farther, distance| {
            let step = if direction == Direction::Future {
                Linear::Next(farther)
            } else {
                Linear::Previous(farther, false)
            };
            let mut formula = self.add(step, operator)?;
            if *self.all.get(f) != Linear::Constant(true) {
                formula = self.add(Linear::And(vec![f, formula]), operator)?;
            }
            if distance < first {
                Ok(formula)
            } else {
                self.add(Linear::Or(vec![g, formula]), operator)
            }
        })
    }
}
