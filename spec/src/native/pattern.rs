//! Reads patterns and literals.

use super::Reader;
use super::names::Meaning;
use super::syntax::{Node, Rule};
use crate::error::{Fault, Outcome};
use crate::program::Pattern;
use crate::tree::too_deep;
use crate::value::{Scalar, SymbolId, Tag};

/// Where a pattern stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    /// After `let`, or as a parameter: a name in lower case always declares a local.
    Binding,
    /// In a `match`: a name is a constructor if there is one.
    Arm,
}

impl Reader<'_> {
    pub(super) fn scalar(&mut self, node: &Node<'_>) -> Outcome<Scalar> {
        let scalar = match node.rule {
            Rule::boolean => Some(Scalar::bool(node.text == "true")),
            Rule::symbol => Some(Scalar::Symbol(SymbolId(
                self.model.program.symbols.insert_full(node.text.into()).0,
            ))),
            _ if node.text.contains(['.', 'e', 'E']) => {
                node.text.parse().ok().and_then(Scalar::float)
            }
            _ => node.text.parse().ok().map(Scalar::Int),
        };
        scalar.map_or_else(|| node.fail("this number does not fit in 64 bits"), Ok)
    }

    /// Brings the pattern's names into scope. They must differ from the locals from `first` on.
    pub(super) fn pattern(
        &mut self,
        node: &Node<'_>,
        first: usize,
        place: Use,
    ) -> Outcome<Pattern> {
        self.nested_pattern(node, first, place, 0)
    }

    fn nested_pattern(
        &mut self,
        node: &Node<'_>,
        first: usize,
        place: Use,
        depth: usize,
    ) -> Outcome<Pattern> {
        let is_list = matches!(node.rule, Rule::pattern | Rule::list_pattern);
        let depth = depth + if is_list { node.children.len() } else { 0 };
        if depth > self.model.limits.nesting {
            return too_deep(node.span, self.model.limits.nesting);
        }
        let inner = node.children.iter().skip(usize::from(node.rule == Rule::applied));
        let mut parts = inner
            .map(|part| self.nested_pattern(part, first, place, depth))
            .collect::<Outcome<Vec<_>>>()?;
        let cons = |tail, head| Pattern::Parts(Tag::Cons, vec![head, tail]);
        match node.rule {
            Rule::pattern => {
                parts.into_iter().rev().reduce(cons).map_or_else(|| node.malformed(), Ok)
            }
            Rule::list_pattern => Ok(parts.into_iter().rfold(Pattern::Literal(Scalar::Nil), cons)),
            Rule::array_pattern => Ok(Pattern::Parts(Tag::Array, parts)),
            Rule::tuple_pattern if parts.len() > 1 => Ok(Pattern::Parts(Tag::Tuple, parts)),
            Rule::tuple_pattern => Ok(parts.pop().unwrap_or(Pattern::Literal(Scalar::Unit))),
            Rule::applied => self.named_pattern(node.get(Rule::path)?, parts.pop(), first, place),
            Rule::path => self.named_pattern(node, None, first, place),
            _ => self.scalar(node).map(Pattern::Literal),
        }
    }

    fn named_pattern(
        &mut self,
        node: &Node<'_>,
        payload: Option<Pattern>,
        first: usize,
        place: Use,
    ) -> Outcome<Pattern> {
        let name = node.text;
        let can_bind =
            payload.is_none() && !name.contains('.') && !name.starts_with(char::is_uppercase);
        if !(can_bind && (place == Use::Binding || name == "_"))
            && let Some(Meaning::Constructor(id)) =
                self.declared(name, node.span, |namespace| &namespace.values)?
            && !(can_bind && self.model.program.constructors[id.0].payload.is_some())
        {
            if can_bind && !self.is_own(name) {
                let advice = "and binds nothing; put the import's name before it";
                self.model
                    .warnings
                    .add(node.span, format!("`{name}` is an imported constructor, {advice}"));
            }
            return match (payload, self.model.program.constructors[id.0].payload.is_some()) {
                (Some(payload), true) => Ok(Pattern::Parts(Tag::Variant(id), vec![payload])),
                (None, false) => Ok(Pattern::Literal(Scalar::Constant(id))),
                (None, true) => node.fail(format!("`{name}` carries a value")),
                (Some(_), false) => node.fail(format!("`{name}` carries no value")),
            };
        }
        // A misspelt constructor would otherwise match everything.
        if !can_bind {
            let known = self.model.program.constructors.iter().map(|constructor| &constructor.name);
            return Err(Fault::unknown(node.span, "constructor", name, known));
        }
        if self.scope.locals[first..].iter().any(|(local, _)| local == name) {
            return node.fail(format!("`{name}` is bound twice"));
        }
        Ok(if name == "_" { Pattern::Wildcard } else { Pattern::Bind(self.local(name)) })
    }
}
