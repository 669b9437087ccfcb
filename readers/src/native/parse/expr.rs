//! Builds the trees of operands.

use super::grammar::{Node, Rule};
use super::{Parser, name};
use crate::native::syntax::{
    Collection, Domain, Expr, Interval, Kind, Literal, Name, Quantity, Selector, Target,
};
use sctl_core::error::Outcome;
use sctl_core::value::Scalar;

/// An expression whose text is that of these nodes.
pub fn node_with<'t>(kind: Kind<'t>, nodes: &[Node<'t>]) -> Expr<'t> {
    let span = nodes[0].span;
    Expr { kind: kind.into(), span, extent: span..nodes[nodes.len() - 1].end() }
}

pub fn literal<'t>(node: &Node<'t>) -> Outcome<Literal<'t>> {
    let scalar = match node.rule {
        Rule::symbol => return Ok(Literal::Symbol(node.text)),
        Rule::boolean => Some(Scalar::bool(node.text == "true")),
        _ if node.text.contains(['.', 'e', 'E']) => node.text.parse().ok().and_then(Scalar::float),
        _ => node.text.parse().ok().map(Scalar::Int),
    };
    scalar.map(Literal::Scalar).map_or_else(|| node.fail("this number does not fit in 64 bits"), Ok)
}

impl Parser {
    pub(super) fn expr<'t>(&mut self, node: &Node<'t>) -> Outcome<Expr<'t>> {
        match (node.rule, node.children.as_slice()) {
            (Rule::expr | Rule::formula, chain) => self.chain(chain),
            (Rule::sequence, [only]) if only.rule != Rule::binding => self.expr(only),
            (Rule::group | Rule::bracket, [only]) => {
                Ok(Expr { extent: node.span..node.end(), ..self.expr(only)? })
            }
            _ => {
                let kind = self.deeper(1, node.span, |this| this.primary(node))?;
                Ok(node_with(kind, std::slice::from_ref(node)))
            }
        }
    }

    fn exprs<'t>(&mut self, nodes: &[Node<'t>]) -> Outcome<Vec<Expr<'t>>> {
        nodes.iter().map(|node| self.expr(node)).collect()
    }

    fn primary<'t>(&mut self, node: &Node<'t>) -> Outcome<Kind<'t>> {
        Ok(match (node.rule, node.children.as_slice()) {
            (Rule::name | Rule::path, _) => self.reference(node, None)?,
            (Rule::call | Rule::application, [path, argument @ ..]) => {
                self.reference(path, argument.first())?
            }
            (Rule::modal, [modality, arguments @ ..]) => {
                Kind::Temporal(modality.text.into(), self.exprs(arguments)?)
            }
            (Rule::bracketed, [quantifier, f, kind, g]) => {
                let operator = format!("{}{}", quantifier.text, kind.text);
                Kind::Temporal(operator, vec![self.expr(f)?, self.expr(g)?])
            }
            (Rule::any, [ty]) => Kind::Any(self.ty(ty)?),
            (Rule::group, []) => Kind::Literal(Literal::Scalar(Scalar::Unit)),
            (Rule::group | Rule::bracket, items) => Kind::Tuple(self.exprs(items)?),
            (Rule::sequence, items) => Kind::Sequence(self.exprs(items)?),
            (Rule::binding, [pattern, value]) => {
                Kind::Let(self.pattern(pattern)?, self.expr(value)?)
            }
            (Rule::set, [target, value]) => Kind::Set(self.target(target)?, self.expr(value)?),
            (Rule::list, [first, below, end]) if below.rule == Rule::below => {
                Kind::Numbers(self.expr(first)?, self.expr(end)?)
            }
            (Rule::list, items) => Kind::Collection(Collection::List, self.exprs(items)?),
            (Rule::array, items) => Kind::Collection(Collection::Array, self.exprs(items)?),
            (Rule::set_literal, [braces]) => self.braces(braces, Collection::Set)?,
            (Rule::braced | Rule::filter, _) => self.braces(node, Collection::Braces)?,
            (Rule::record, _) => Kind::Record(self.fields(node)?),
            (Rule::conditional, [condition, yes, no @ ..]) => {
                Kind::If(self.expr(condition)?, self.expr(yes)?, self.exprs(no)?.pop())
            }
            (Rule::matching, [subject, arms @ ..]) => {
                let subject = self.expr(subject)?;
                let arm = |arm: &Node<'t>| {
                    Ok((
                        self.pattern(arm.get(Rule::pattern)?)?,
                        self.expr(arm.get(Rule::sequence)?)?,
                    ))
                };
                Kind::Match(subject, arms.iter().map(arm).collect::<Outcome<_>>()?)
            }
            (Rule::while_loop, [condition, body]) => {
                Kind::While(self.expr(condition)?, self.expr(body)?)
            }
            (Rule::for_loop, [counter, interval, body]) => {
                Kind::For(name(counter), self.interval(interval)?, self.expr(body)?)
            }
            _ => Kind::Literal(literal(node)?),
        })
    }

    /// Each part of a dotted name may be a field, and so a level of the tree.
    fn reference<'t>(&mut self, path: &Node<'t>, applied: Option<&Node<'t>>) -> Outcome<Kind<'t>> {
        self.deeper(path.text.matches('.').count(), path.span, |this| {
            let arguments = applied.map(|applied| match applied.rule {
                Rule::group => this.exprs(&applied.children),
                _ => this.exprs(std::slice::from_ref(applied)),
            });
            Ok(Kind::Reference(name(path), arguments.transpose()?))
        })
    }

    /// `listed` is what braces around a list of elements make.
    fn braces<'t>(&mut self, node: &Node<'t>, listed: Collection) -> Outcome<Kind<'t>> {
        let (element, generators, condition) = match (node.rule, node.children.as_slice()) {
            (Rule::filter, [domain, condition]) => (&domain.children[0], node, Some(condition)),
            (_, [element, generators]) if generators.rule == Rule::generators => {
                (element, generators, generators.find(Rule::expr))
            }
            (_, []) => return Ok(Kind::Collection(Collection::Set, Vec::new())),
            (_, items) => return Ok(Kind::Collection(listed, self.exprs(items)?)),
        };
        self.with_indices(generators, |this, indices| {
            let condition = condition.map(|condition| this.expr(condition)).transpose()?;
            Ok(Kind::Comprehension(this.expr(element)?, indices, condition))
        })
    }

    fn fields<'t>(&mut self, record: &Node<'t>) -> Outcome<Vec<(Name<'t>, Expr<'t>)>> {
        let field = |field: &Node<'t>| {
            Ok((name(field.get(Rule::name)?), self.expr(field.get(Rule::expr)?)?))
        };
        record.children.iter().map(field).collect()
    }

    pub(super) fn operand<'t>(&mut self, node: &Node<'t>) -> Outcome<Expr<'t>> {
        let parts = node.children.as_slice();
        self.deeper(parts.len() - 1, node.span, |this| this.with_affixes(parts))
    }

    /// Selectors bind more tightly than prefixes.
    fn with_affixes<'t>(&mut self, parts: &[Node<'t>]) -> Outcome<Expr<'t>> {
        let first = &parts[0];
        let rest = &parts[1..];
        let kind = match first.rule {
            Rule::prefix if first.text == "!" => Kind::Not(self.with_affixes(rest)?),
            Rule::prefix => Kind::Negate(self.with_affixes(rest)?),
            Rule::counter => self.with_indices(first.get(Rule::indices)?, |this, indices| {
                Ok(Kind::Quantified(Quantity::Count, indices, this.with_affixes(rest)?))
            })?,
            _ => {
                let mut whole = self.expr(first)?;
                for (position, postfix) in rest.iter().enumerate() {
                    whole = node_with(self.postfix(whole, postfix)?, &parts[..position + 2]);
                }
                return Ok(whole);
            }
        };
        Ok(node_with(kind, parts))
    }

    fn postfix<'t>(&mut self, whole: Expr<'t>, postfix: &Node<'t>) -> Outcome<Kind<'t>> {
        if let Some(record) = postfix.find(Rule::record) {
            return Ok(Kind::Update(whole, self.fields(record)?));
        }
        Ok(match self.selector(postfix)? {
            Selector::Field(field) => Kind::Field(whole, field),
            Selector::Index(index) => Kind::Index(whole, index),
        })
    }

    fn selector<'t>(&mut self, node: &Node<'t>) -> Outcome<Selector<'t>> {
        match node.find(Rule::name) {
            Some(field) => Ok(Selector::Field(name(field))),
            None => self.expr(node.get(Rule::expr)?).map(Selector::Index),
        }
    }

    pub(super) fn target<'t>(&mut self, node: &Node<'t>) -> Outcome<Target<'t>> {
        let [root, selectors @ ..] = node.children.as_slice() else { return node.malformed() };
        let path = self.deeper(selectors.len(), node.span, |this| {
            selectors.iter().map(|selector| this.selector(selector)).collect()
        })?;
        Ok(Target { name: name(root), path })
    }

    pub(super) fn interval<'t>(&mut self, node: &Node<'t>) -> Outcome<Interval<'t>> {
        let [first, between @ .., end] = node.children.as_slice() else { return node.malformed() };
        Ok(Interval {
            first: self.expr(first)?,
            end: self.expr(end)?,
            half_open: !between.is_empty(),
        })
    }

    /// Reads the domains that stand in `list`, and then what they are in scope for. Each index is a level.
    pub(super) fn with_indices<'t, T>(
        &mut self,
        list: &Node<'t>,
        read: impl FnOnce(&mut Self, Vec<Domain<'t>>) -> Outcome<T>,
    ) -> Outcome<T> {
        let count = list.all(Rule::domain).flat_map(|domain| domain.all(Rule::name)).count();
        self.deeper(count.max(1), list.span, |this| {
            let domains = list.all(Rule::domain).map(|domain| this.domain(domain));
            let domains = domains.collect::<Outcome<_>>()?;
            read(this, domains)
        })
    }

    fn domain<'t>(&mut self, node: &Node<'t>) -> Outcome<Domain<'t>> {
        Ok(Domain {
            names: node.all(Rule::name).map(name).collect(),
            ty: node.find(Rule::ty).map(|ty| self.ty(ty)).transpose()?,
            set: node.find(Rule::expr).map(|set| self.expr(set)).transpose()?,
        })
    }
}
