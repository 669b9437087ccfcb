//! Groups a flat chain of operands and operators. Expressions and formulas share the one table.

use super::Parser;
use super::expr::node_with;
use super::grammar::{Node, Rule};
use crate::native::syntax::{Expr, Junction, Kind, Quantity, SetOperator};
use sctl_core::error::Outcome;
use sctl_core::program::Operator;
use sctl_core::syntax::OPERATORS;

/// The infix operators, from loosest to tightest. `docs/grammar.md` shows this table.
pub const LEVELS: [&[&str]; 11] = [
    &["<->"],
    &["->"],
    &["||", "\\/"],
    &["&&", "/\\"],
    &["=", "!=", "<", "<=", ">", ">=", "in", "not in", "subset"],
    &["union", "minus"],
    &["inter"],
    &["@"],
    &["::"],
    &["+", "-", "+.", "-."],
    &["*", "/", "mod", "*.", "/."],
];

/// `not` and the temporal prefixes bind more loosely than this level, and more tightly than the one before.
const COMPARISON: usize = 4;

/// A chain, cut at its loosest operators.
struct Split<'n, 't> {
    level: usize,
    parts: Vec<&'n [Node<'t>]>,
    signs: Vec<&'n Node<'t>>,
}

fn level(sign: &Node<'_>) -> Option<usize> {
    let is_operator = matches!(sign.rule, Rule::infix | Rule::connective);
    // Only `not in` can be spelt with other spaces.
    is_operator
        .then(|| LEVELS.iter().position(|all| all.contains(&sign.text)).unwrap_or(COMPARISON))
}

fn is_prefix(node: &Node<'_>) -> bool {
    matches!(node.rule, Rule::negation | Rule::formula_prefix)
}

/// `None` if the chain is one operand, or all of it belongs to what it starts with. A quantifier's
/// body goes as far to the right as it can.
fn split<'n, 't>(nodes: &'n [Node<'t>]) -> Option<Split<'n, 't>> {
    let outside = nodes.iter().enumerate().take_while(|(_, node)| node.rule != Rule::binder);
    let signs =
        Vec::from_iter(outside.filter_map(|(position, node)| Some((position, level(node)?))));
    let level = signs.iter().map(|(_, level)| *level).min()?;
    if level >= COMPARISON && is_prefix(&nodes[0]) {
        return None;
    }
    let mut split = Split { level, parts: Vec::new(), signs: Vec::new() };
    let mut start = 0;
    for (position, _) in signs.into_iter().filter(|(_, own)| *own == level) {
        split.parts.push(&nodes[start..position]);
        split.signs.push(&nodes[position]);
        start = position + 1;
    }
    split.parts.push(&nodes[start..]);
    Some(split)
}

/// Whether an operand starts with `not (`, which the grammar takes for a call.
fn starts_with_not(operand: &Node<'_>) -> bool {
    let call = operand.children.first().filter(|first| first.rule == Rule::call);
    call.is_some_and(|call| call.children.len() == 2 && call.children[0].text == "not")
}

/// What is known of a chain's first operand.
#[derive(Clone, Copy, Default)]
struct First {
    /// Its `not (` has been noted on a longer chain.
    is_noted: bool,
    /// It follows a `!` that reaches beyond it only because this is a formula.
    follows_loose_negation: bool,
}

impl Parser {
    pub(super) fn chain<'t>(&mut self, nodes: &[Node<'t>]) -> Outcome<Expr<'t>> {
        self.grouped(nodes, First::default())
    }

    fn grouped<'t>(&mut self, nodes: &[Node<'t>], first: First) -> Outcome<Expr<'t>> {
        let head = &nodes[0];
        let rest = &nodes[1..];
        let split = split(nodes);
        let is_tight = split.as_ref().is_none_or(|split| split.level >= COMPARISON);
        let kind = match split {
            _ if is_tight && !first.is_noted && starts_with_not(head) => {
                let first = First { is_noted: true, ..first };
                Kind::StartsWithNot(self.deeper(1, head.span, |this| this.grouped(nodes, first))?)
            }
            Some(split) => {
                return self.deeper(1, head.span, |this| this.joined(split, nodes, first));
            }
            None if rest.is_empty() && first.follows_loose_negation => {
                Kind::AfterLooseNegation(self.operand(head)?)
            }
            None if rest.is_empty() => return self.operand(head),
            None => return self.prefixed(nodes),
        };
        Ok(node_with(kind, nodes))
    }

    /// A chain that belongs to the negations, temporal prefixes or quantifier that it starts with.
    fn prefixed<'t>(&mut self, nodes: &[Node<'t>]) -> Outcome<Expr<'t>> {
        let head = &nodes[0];
        if head.rule == Rule::binder {
            let is_universal = head.children[0].text == "forall";
            let quantity = if is_universal { Quantity::Forall } else { Quantity::Exists };
            let kind = self.with_indices(head.get(Rule::indices)?, |this, indices| {
                Ok(Kind::Quantified(quantity, indices, this.chain(&nodes[1..])?))
            })?;
            return Ok(node_with(kind, nodes));
        }
        let count = nodes.iter().take_while(|node| is_prefix(node)).count();
        let rest = &nodes[count..];
        // Between Booleans, `(!a) = b` and `!(a = b)` are the same.
        let mut signs = rest.iter().take_while(|node| node.rule != Rule::binder);
        let follows_loose_negation = nodes[count - 1].text == "!"
            && signs.any(|sign| level(sign).is_some() && !["=", "!="].contains(&sign.text));
        let first = First { follows_loose_negation, is_noted: false };
        let inner = self.deeper(count, head.span, |this| this.grouped(rest, first))?;
        Ok((0..count).rfold(inner, |inner, position| {
            let kind = match nodes[position].text {
                "not" | "!" => Kind::Not(inner),
                operator => Kind::Temporal(operator.into(), vec![inner]),
            };
            node_with(kind, &nodes[position..])
        }))
    }

    fn joined<'t>(
        &mut self,
        Split { parts, signs, .. }: Split<'_, 't>,
        nodes: &[Node<'t>],
        first: First,
    ) -> Outcome<Expr<'t>> {
        let primitives: Option<Vec<_>> = signs.iter().map(|sign| primitive(sign.text)).collect();
        let junction = match signs[0].text {
            "<->" => Some(Junction::Iff),
            "->" => Some(Junction::Implies),
            "||" | "\\/" => Some(Junction::Or),
            "&&" | "/\\" => Some(Junction::And),
            _ => None,
        };
        let is_flat =
            primitives.is_some() || junction.is_some() || ["@", "::"].contains(&signs[0].text);
        let levels = if is_flat { 0 } else { signs.len() };
        let mut operands = self.deeper(levels, nodes[0].span, |this| {
            let firsts = std::iter::once(first).chain(std::iter::repeat(First::default()));
            let each = parts.iter().zip(firsts).map(|(part, first)| this.grouped(part, first));
            each.collect::<Outcome<Vec<_>>>()
        })?;
        let kind = match (junction, primitives, signs[0].text) {
            (Some(junction), ..) => {
                let connective = signs.iter().find(|sign| sign.rule == Rule::connective);
                Kind::Junction(junction, operands, connective.map(|sign| sign.span))
            }
            (_, Some(primitives), _) => {
                let first = operands.remove(0);
                Kind::Chain(first, primitives.into_iter().zip(operands).collect())
            }
            (.., "@") => Kind::Append(operands),
            (.., "::") => {
                let tail = operands.remove(signs.len());
                Kind::Prepend(operands, tail)
            }
            _ => {
                let first = operands.remove(0);
                return Ok(signs.into_iter().zip(operands).fold(first, binary));
            }
        };
        Ok(node_with(kind, nodes))
    }
}

fn primitive(sign: &str) -> Option<Operator> {
    OPERATORS.iter().find(|(_, name)| *name == sign).map(|(operator, _)| *operator)
}

/// An operator that is a word, or any other in a chain with one.
fn binary<'t>(left: Expr<'t>, (sign, right): (&Node<'t>, Expr<'t>)) -> Expr<'t> {
    let extent = left.extent.start..right.extent.end;
    let kind = match (primitive(sign.text), sign.text) {
        (Some(operator), _) => Kind::Chain(left, vec![(operator, right)]),
        (_, "union") => Kind::OnSets(SetOperator::Union, left, right),
        (_, "minus") => Kind::OnSets(SetOperator::Minus, left, right),
        (_, "inter") => Kind::OnSets(SetOperator::Inter, left, right),
        (_, "subset") => Kind::OnSets(SetOperator::Subset, left, right),
        (_, "in") => Kind::OnSets(SetOperator::In, left, right),
        _ => Kind::OnSets(SetOperator::NotIn, left, right),
    };
    Expr { kind: kind.into(), span: extent.start, extent }
}
