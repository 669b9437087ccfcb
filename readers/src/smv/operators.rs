//! Reads SMV's operators, on operands of the sorts that each takes.

use super::Reader;
use super::entities::{InstanceId, Moment};
use super::sort::Sort;
use super::syntax::{Node, Rule, is_plain_disjunction};
use super::word::Word;
use sctl_core::error::Outcome;
use sctl_core::program::{Expr, Kind, Operator};
use sctl_core::relation::Choice;
use sctl_core::value::Scalar;

impl<'a> Reader<'a> {
    pub(super) fn operation(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
        moment: Moment,
    ) -> Outcome<(Kind, Sort)> {
        if let Some(kind) = self.array_comparison(node, owner, moment)? {
            return Ok((kind, Sort::Boolean));
        }
        let (expr, sort) = match (node.rule, node.children.as_slice()) {
            (Rule::boolean, _) => {
                return Ok((Kind::Literal(Scalar::bool(node.text == "TRUE")), Sort::Boolean));
            }
            (Rule::integer, _) => match node.text.parse() {
                Ok(number) => return Ok((Kind::Literal(Scalar::Int(number)), Sort::Integer)),
                Err(_) => return node.fail("this number does not fit in 64 bits"),
            },
            (Rule::word, _) => Word::literal(node)?.sorted(),
            (Rule::sign, [signs @ .., operand]) => {
                let operand = self.scalar(operand, owner, moment)?;
                signs.iter().try_rfold(operand, |operand, sign| self.prefix(sign, operand))?
            }
            (Rule::membership, [first, rest @ ..]) => {
                let mut left = self.lower(first, owner, moment)?;
                for [sign, set] in rest.as_chunks().0 {
                    let (set, other) = self.lower(set, owner, moment)?;
                    let sort = self.compared(left.1, sign, other)?;
                    left =
                        (Choice::One(self.includes(&set, left.0, sort, node.span)?), Sort::Boolean);
                }
                let (Choice::One(expr), sort) = left else { return node.malformed() };
                (expr, sort)
            }
            (
                Rule::implication
                | Rule::equivalence
                | Rule::disjunction
                | Rule::conjunction
                | Rule::relation
                | Rule::shift
                | Rule::sum
                | Rule::product
                | Rule::concatenation,
                parts,
            ) => {
                let operands = parts.iter().step_by(2).map(|part| self.scalar(part, owner, moment));
                let operands = operands.collect::<Outcome<Vec<_>>>()?;
                return self.chain(node, operands);
            }
            (Rule::call, [name, arguments @ ..]) => {
                return self.builtin(name, arguments, owner, moment);
            }
            (Rule::modality | Rule::until | Rule::linear_infix, _) => {
                return node.fail("a temporal operator cannot be used here");
            }
            _ => return node.fail("this kind of expression is not supported here"),
        };
        Ok((expr.kind, sort))
    }

    fn prefix(&mut self, sign: &Node<'_>, (expr, sort): (Expr, Sort)) -> Outcome<(Expr, Sort)> {
        let kind = match (sign.text, sort) {
            ("!", Sort::Boolean) => Kind::Not(expr.into()),
            ("-", Sort::Integer) => self.negative(expr)?.kind,
            ("!", Sort::Word(ty)) => self.complement(Word { expr, ty })?.expr.kind,
            ("-", Sort::Word(ty)) => self.negate(Word { expr, ty })?.expr.kind,
            ("+", Sort::Integer | Sort::Word(_)) => expr.kind,
            _ => {
                return sign
                    .fail(format!("`{}` does not apply to a value of this type", sign.text));
            }
        };
        Ok((self.expr(kind, sign.span)?, sort))
    }

    /// Operators of one level, between these operands.
    fn chain(&mut self, node: &Node<'_>, operands: Vec<(Expr, Sort)>) -> Outcome<(Kind, Sort)> {
        let signs = node.children.iter().skip(1).step_by(2);
        let on_words = matches!(operands[0].1, Sort::Word(_));
        let (sort, name) = match node.rule {
            _ if on_words => return self.in_pairs(node, operands),
            Rule::sum | Rule::product => (Sort::Integer, "an integer"),
            Rule::conjunction | Rule::implication => (Sort::Boolean, "a Boolean"),
            Rule::disjunction if is_plain_disjunction(node) => (Sort::Boolean, "a Boolean"),
            _ => return self.in_pairs(node, operands),
        };
        if let Some(position) = operands.iter().position(|(_, found)| *found != sort) {
            return node.children[2 * position].fail(format!("this must be {name}"));
        }
        let mut operands: Vec<_> = operands.into_iter().map(|(expr, _)| expr).collect();
        let kind = match node.rule {
            Rule::conjunction => {
                let places = node.children.iter().step_by(2).map(|part| part.span..part.end());
                self.model.conjunctions.insert(node.span, places.collect());
                Kind::And(operands)
            }
            Rule::disjunction => Kind::Or(operands),
            Rule::implication => {
                let conclusion = operands.pop();
                let premises = operands
                    .into_iter()
                    .map(|premise| Expr::new(Kind::Not(premise.into()), node.span));
                Kind::Or(premises.chain(conclusion).collect())
            }
            _ => {
                let first = operands.remove(0);
                self.arithmetic(first, signs.map(operator).zip(operands).collect())?.kind
            }
        };
        Ok((kind, sort))
    }

    /// `->` groups to the right, and the others to the left.
    fn in_pairs(&mut self, node: &Node<'_>, operands: Vec<(Expr, Sort)>) -> Outcome<(Kind, Sort)> {
        let signs = node.children.iter().skip(1).step_by(2);
        let mut operands = operands.into_iter();
        let result = if node.rule == Rule::implication {
            let last = operands.next_back().map_or_else(|| node.malformed(), Ok)?;
            operands
                .zip(signs)
                .try_rfold(last, |right, (left, sign)| self.relate(left, sign, right))
        } else {
            let first = operands.next().map_or_else(|| node.malformed(), Ok)?;
            signs
                .zip(operands)
                .try_fold(first, |left, (sign, right)| self.relate(left, sign, right))
        };
        result.map(|(expr, sort)| (expr.kind, sort))
    }

    pub(super) fn binary(&mut self, left: Expr, operator: Operator, right: Expr) -> Outcome<Expr> {
        let span = left.span;
        self.expr(Kind::Chain(left.into(), vec![(operator, right)]), span)
    }

    /// The sort in which two values are compared.
    fn compared(&mut self, left: Sort, sign: &Node<'_>, right: Sort) -> Outcome<Sort> {
        if let (Sort::Symbolic, Sort::Integer) | (Sort::Integer, Sort::Symbolic) = (left, right) {
            self.warnings.refused_by_nusmv(
                sign.span,
                "this compares a symbol with an integer, and they are never equal",
            );
        }
        left.join(right, sign.span)
    }

    pub(super) fn relate(
        &mut self,
        (left, a): (Expr, Sort),
        sign: &Node<'_>,
        (right, b): (Expr, Sort),
    ) -> Outcome<(Expr, Sort)> {
        if let Sort::Word(ty) = a {
            return self.on_words(Word { expr: left, ty }, sign, (right, b));
        }
        let span = left.span;
        let sort = self.compared(a, sign, b)?;
        let truth = match (sign.text, sort) {
            ("|", Sort::Boolean) => self.expr(Kind::Or(vec![left, right]), span),
            ("=", _) | ("<->" | "xnor", Sort::Boolean) => self.binary(left, Operator::Equal, right),
            ("!=", _) | ("xor", Sort::Boolean) => self
                .binary(left, Operator::Equal, right)
                .and_then(|same| self.expr(Kind::Not(same.into()), span)),
            ("<" | "<=" | ">" | ">=", Sort::Integer) => self.binary(left, operator(sign), right),
            _ => sign.fail(format!("`{}` does not apply to values of this type", sign.text)),
        };
        Ok((truth?, Sort::Boolean))
    }
}

/// An operator of arithmetic or of order.
fn operator(sign: &Node<'_>) -> Operator {
    match sign.text {
        "+" => Operator::Add,
        "-" => Operator::Subtract,
        "*" => Operator::Multiply,
        "/" => Operator::Divide,
        "mod" => Operator::Modulo,
        "<" => Operator::Less,
        "<=" => Operator::LessOrEqual,
        ">" => Operator::Greater,
        _ => Operator::GreaterOrEqual,
    }
}
