//! Reads chains of operators, and operands with their prefixes and selectors.

use super::Reader;
use super::precedence::{Level, Split, infix, is_negation, split};
use super::syntax::{Node, Rule};
use crate::error::Outcome;
use crate::program::{Expr, Kind, Operator};

pub const TEMPORAL: &str = "a temporal operator cannot be used inside this expression";

impl Reader<'_> {
    pub(super) fn not(&mut self, expr: Expr) -> Outcome<Expr> {
        let span = expr.span;
        self.expr(Kind::Not(expr.into()), span)
    }

    pub(super) fn chain(&mut self, nodes: &[Node<'_>]) -> Outcome<Expr> {
        let (first, split) = (&nodes[0], split(nodes));
        // `not (a) = b` parses as a call, and is read as `not ((a) = b)` unless `not` is a function.
        if first.text.starts_with("not")
            && first.children.first().is_some_and(|call| {
                call.rule == Rule::call
                    && call.children[0].text == "not"
                    && call.children.len() == 2
            })
            && split.as_ref().is_none_or(|split| split.level >= Level::Comparison)
            && self.scope.negated != Some(first.span)
            && self.is_built_in(&first.children[0].children[0])?
        {
            self.scope.negated = Some(first.span);
            return self
                .chain(nodes)
                .and_then(|inner| self.expr(Kind::Not(inner.into()), first.span));
        }
        let Some(split) = split else {
            let negations = nodes.iter().take_while(|node| is_negation(node)).count();
            return match first.rule {
                Rule::binder => self.quantified(first, &nodes[1..]),
                _ if negations > 0 => {
                    let inner = self.chain(&nodes[negations..])?;
                    (0..negations)
                        .try_fold(inner, |inner, _| self.expr(Kind::Not(inner.into()), first.span))
                }
                _ => self.expression(first),
            };
        };
        self.joined(split, first)
    }

    fn joined(
        &mut self,
        Split { level, parts, signs }: Split<'_, '_>,
        first: &Node<'_>,
    ) -> Outcome<Expr> {
        if let Some(connective) = signs.iter().find(|sign| sign.rule == Rule::connective) {
            return connective.fail("in an expression, write `&&` and `||`");
        }
        let mut operands =
            parts.iter().map(|part| self.chain(part)).collect::<Outcome<Vec<_>>>()?;
        let operators: Option<Vec<_>> = signs.iter().map(|sign| infix(sign.text).1).collect();
        let kind = match (level, operators) {
            (Level::Or, _) => Kind::Any(operands),
            (Level::And, _) => {
                let places = parts.iter().map(|part| part[0].span..part[part.len() - 1].end());
                self.model.conjunctions.insert(first.span, places.collect());
                Kind::All(operands)
            }
            (Level::Implication, _) => {
                let conclusion = operands.pop().map(Ok);
                Kind::Any(
                    operands
                        .into_iter()
                        .map(|premise| self.not(premise))
                        .chain(conclusion)
                        .collect::<Outcome<_>>()?,
                )
            }
            // The negations make sure that these are Booleans.
            (Level::Equivalence, _) => {
                let rest = operands
                    .split_off(1)
                    .into_iter()
                    .map(|operand| self.not(operand).map(|negated| (Operator::NotEqual, negated)));
                let rest = rest.collect::<Outcome<_>>()?;
                Kind::Chain(operands.remove(0).into(), rest)
            }
            (Level::Append, _) => Kind::Append(operands),
            (Level::Prepend, _) => {
                let tail = operands.remove(operands.len() - 1);
                Kind::Prepend(operands, tail.into())
            }
            (_, Some(operators)) => {
                if let [left, right] = operands.as_mut_slice() {
                    self.like(left, right);
                    self.like(right, left);
                }
                Kind::Chain(
                    operands.remove(0).into(),
                    operators.into_iter().zip(operands).collect(),
                )
            }
            (_, None) => {
                let left = operands.remove(0);
                return signs
                    .into_iter()
                    .zip(operands)
                    .try_fold(left, |left, (sign, right)| self.on_sets(left, sign, right));
            }
        };
        self.expr(kind, first.span)
    }

    pub(super) fn operand(&mut self, node: &Node<'_>) -> Outcome<Expr> {
        self.prefixed(&node.children, node)
    }

    fn prefixed(&mut self, parts: &[Node<'_>], node: &Node<'_>) -> Outcome<Expr> {
        let (prefixes, rest) =
            parts.split_at(parts.iter().take_while(|part| part.rule == Rule::prefix).count());
        let expr = match rest {
            [counter, body @ ..] if counter.rule == Rule::counter => {
                self.counted(counter, &mut |reader| reader.prefixed(body, node))?
            }
            [primary, postfixes @ ..] => {
                let whole = self.expression(primary)?;
                postfixes.iter().try_fold(whole, |whole, postfix| {
                    self.postfix(whole, postfix).and_then(|kind| self.expr(kind, node.span))
                })?
            }
            [] => return node.malformed(),
        };
        prefixes.iter().try_rfold(expr, |expr, prefix| {
            let kind = if prefix.text == "!" { Kind::Not } else { Kind::Negate };
            self.expr(kind(expr.into()), prefix.span)
        })
    }

    fn postfix(&mut self, whole: Expr, postfix: &Node<'_>) -> Outcome<Kind> {
        Ok(match (postfix.rule, postfix.children.as_slice()) {
            (Rule::field, [name]) => Kind::Field(whole.into(), self.field(name.text)),
            (Rule::index, [index]) => {
                let (ty, index) = (self.likely_type(&whole), self.expression(index)?);
                Kind::Index(whole.into(), self.position(ty.as_ref(), index)?.into())
            }
            (Rule::update, [record]) => {
                let fields = self.fields(record)?;
                self.distinct(fields.iter().map(|(field, _)| (*field, ())).collect(), record.span)?;
                Kind::Update(whole.into(), fields)
            }
            _ => return postfix.malformed(),
        })
    }
}
