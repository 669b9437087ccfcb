//! Splits a flat chain of operands at its loosest operators. Expressions and formulas share the levels.

use super::syntax::{Node, Rule};
use crate::program::Operator;

/// From loosest to tightest. `not` and the temporal prefixes lie between `And` and `Comparison`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Equivalence,
    Implication,
    Or,
    And,
    Comparison,
    Union,
    Intersection,
    Append,
    Prepend,
    Sum,
    Product,
}

pub struct Split<'n, 't> {
    pub level: Level,
    pub parts: Vec<&'n [Node<'t>]>,
    /// The operators between them.
    pub signs: Vec<&'n Node<'t>>,
}

/// How tightly an infix operator binds, and what it computes if that is a primitive.
pub fn infix(text: &str) -> (Level, Option<Operator>) {
    let (level, operator) = match text {
        "<->" => return (Level::Equivalence, None),
        "->" => return (Level::Implication, None),
        "||" | "\\/" => return (Level::Or, None),
        "&&" | "/\\" => return (Level::And, None),
        "=" => (Level::Comparison, Operator::Equal),
        "!=" => (Level::Comparison, Operator::NotEqual),
        "<" => (Level::Comparison, Operator::Less),
        "<=" => (Level::Comparison, Operator::LessOrEqual),
        ">" => (Level::Comparison, Operator::Greater),
        ">=" => (Level::Comparison, Operator::GreaterOrEqual),
        "union" | "minus" => return (Level::Union, None),
        "inter" => return (Level::Intersection, None),
        "@" => return (Level::Append, None),
        "::" => return (Level::Prepend, None),
        "+" => (Level::Sum, Operator::Add),
        "-" => (Level::Sum, Operator::Subtract),
        "+." => (Level::Sum, Operator::FloatAdd),
        "-." => (Level::Sum, Operator::FloatSubtract),
        "*" => (Level::Product, Operator::Multiply),
        "/" => (Level::Product, Operator::Divide),
        "mod" => (Level::Product, Operator::Modulo),
        "*." => (Level::Product, Operator::FloatMultiply),
        "/." => (Level::Product, Operator::FloatDivide),
        // `in`, `not in` and `subset`.
        _ => return (Level::Comparison, None),
    };
    (level, Some(operator))
}

pub fn is_negation(node: &Node<'_>) -> bool {
    matches!(node.rule, Rule::negation | Rule::formula_prefix) && ["not", "!"].contains(&node.text)
}

/// `None` if the chain is one operand, or all of it belongs to what it starts with. A quantifier's body
/// goes as far to the right as it can.
pub fn split<'n, 't>(nodes: &'n [Node<'t>]) -> Option<Split<'n, 't>> {
    let outside = nodes.iter().enumerate().take_while(|(_, node)| node.rule != Rule::binder);
    let operators = outside.filter(|(_, node)| matches!(node.rule, Rule::infix | Rule::connective));
    let level = operators.clone().map(|(_, node)| infix(node.text).0).min()?;
    if level >= Level::Comparison && matches!(nodes[0].rule, Rule::negation | Rule::formula_prefix)
    {
        return None;
    }
    let (mut split, mut start) = (Split { level, parts: Vec::new(), signs: Vec::new() }, 0);
    for (position, sign) in operators.filter(|(_, node)| infix(node.text).0 == level) {
        split.parts.push(&nodes[std::mem::replace(&mut start, position + 1)..position]);
        split.signs.push(sign);
    }
    split.parts.push(&nodes[start..]);
    Some(split)
}
