//! Builds the trees of types and patterns.

use super::expr::literal;
use super::grammar::{Node, Rule};
use super::{Parser, name};
use crate::native::syntax::{Literal, Name, Pattern, PatternKind, Type, TypeKind};
use sctl_core::error::Outcome;
use sctl_core::value::Scalar;

impl Parser {
    /// `list t[3]` is a list of arrays, and `t[2][3]` is indexed in the order written.
    pub(super) fn ty<'t>(&mut self, node: &Node<'t>) -> Outcome<Type<'t>> {
        let is_container = |node: &&Node<'_>| matches!(node.rule, Rule::container | Rule::set_of);
        let (containers, rest) =
            node.children.split_at(node.children.iter().take_while(is_container).count());
        let [base, sizes @ ..] = rest else { return node.malformed() };
        let around = |kind: TypeKind<'t>| Type { kind: kind.into(), span: node.span };
        self.deeper(node.children.len(), node.span, |this| {
            let mut ty = this.base_type(base)?;
            for size in sizes.iter().rev() {
                ty = around(TypeKind::Array(ty, Some(this.expr(size.get(Rule::expr)?)?)));
            }
            Ok(containers.iter().rfold(ty, |ty, container| {
                around(match container.text {
                    "list" => TypeKind::List(ty),
                    "array" => TypeKind::Array(ty, None),
                    _ => TypeKind::Set(ty),
                })
            }))
        })
    }

    fn base_type<'t>(&mut self, node: &Node<'t>) -> Outcome<Type<'t>> {
        let kind = match (node.rule, node.children.as_slice()) {
            (Rule::range, _) => TypeKind::Range(self.interval(node)?),
            (Rule::tuple_type, [only]) => return self.ty(only),
            (Rule::tuple_type, parts) => {
                TypeKind::Tuple(parts.iter().map(|part| self.ty(part)).collect::<Outcome<_>>()?)
            }
            (Rule::enumeration, symbols) => {
                TypeKind::Enum(symbols.iter().map(|symbol| symbol.text).collect())
            }
            (Rule::record_type, fields) => {
                TypeKind::Record(fields.iter().map(|own| self.typed(own)).collect::<Outcome<_>>()?)
            }
            _ => TypeKind::Named(name(node)),
        };
        Ok(Type { kind: kind.into(), span: node.span })
    }

    /// `name : type`
    pub(super) fn typed<'t>(&mut self, node: &Node<'t>) -> Outcome<(Name<'t>, Type<'t>)> {
        Ok((name(node.get(Rule::name)?), self.ty(node.get(Rule::ty)?)?))
    }

    pub(super) fn patterns<'t>(&mut self, nodes: &[Node<'t>]) -> Outcome<Vec<Pattern<'t>>> {
        nodes.iter().map(|node| self.pattern(node)).collect()
    }

    pub(super) fn pattern<'t>(&mut self, node: &Node<'t>) -> Outcome<Pattern<'t>> {
        let span = node.span;
        let scalar = |scalar| PatternKind::Literal(Literal::Scalar(scalar));
        // Each element of a list is a level.
        let is_list = matches!(node.rule, Rule::pattern | Rule::list_pattern);
        let levels = if is_list { node.children.len() } else { 1 };
        let kind = self.deeper(levels, span, |this| {
            Ok(match (node.rule, node.children.as_slice()) {
                (Rule::pattern | Rule::tuple_pattern, [only]) => this.pattern(only)?.kind,
                (Rule::pattern, [heads @ .., tail]) => {
                    PatternKind::Prepend(this.patterns(heads)?, this.pattern(tail)?.into())
                }
                (Rule::list_pattern, items) => {
                    let nil = Pattern { kind: scalar(Scalar::Nil), span };
                    PatternKind::Prepend(this.patterns(items)?, nil.into())
                }
                (Rule::array_pattern, items) => PatternKind::Array(this.patterns(items)?),
                (Rule::tuple_pattern, []) => scalar(Scalar::Unit),
                (Rule::tuple_pattern, items) => PatternKind::Tuple(this.patterns(items)?),
                (Rule::applied, [path, payload @ ..]) => {
                    PatternKind::Named(name(path), this.patterns(payload)?.pop().map(Box::new))
                }
                (Rule::path, _) => PatternKind::Named(name(node), None),
                _ => PatternKind::Literal(literal(node)?),
            })
        })?;
        Ok(Pattern { kind, span })
    }
}
