//! Resolves patterns.

use super::scope::Meaning;
use super::{Resolver, refuse};
use crate::native::resolved::Pattern;
use crate::native::syntax;
use crate::native::syntax::{Literal, Name, PatternKind};
use sctl_core::error::{Fault, Outcome};
use sctl_core::value::{Scalar, Tag};

/// Where a pattern stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    /// After `let`, or as a parameter: a name in lower case always declares a local.
    Binding,
    /// In a `match`: a name is a constructor if there is one.
    Arm,
}

impl<'a> Resolver<'a> {
    pub(super) fn literal(&mut self, literal: Literal<'_>) -> Scalar {
        match literal {
            Literal::Scalar(scalar) => scalar,
            Literal::Symbol(name) => self.symbol(name),
        }
    }

    /// Brings the pattern's names into scope. They must differ from the locals from `first` on.
    pub(super) fn pattern(
        &mut self,
        pattern: &'a syntax::Pattern<'a>,
        first: usize,
        place: Use,
    ) -> Outcome<Pattern> {
        self.grow(1, pattern.span)?;
        let mut each = |parts: &'a [syntax::Pattern<'a>]| {
            parts.iter().map(|part| self.pattern(part, first, place)).collect::<Outcome<Vec<_>>>()
        };
        Ok(match &pattern.kind {
            PatternKind::Literal(literal) => Pattern::Literal(self.literal(*literal)),
            PatternKind::Tuple(parts) => Pattern::Parts(Tag::Tuple, each(parts)?),
            PatternKind::Array(parts) => Pattern::Parts(Tag::Array, each(parts)?),
            PatternKind::Prepend(heads, tail) => {
                let prepend = |tail, head| Pattern::Parts(Tag::Cons, vec![head, tail]);
                each(heads)?.into_iter().rfold(self.pattern(tail, first, place)?, prepend)
            }
            PatternKind::Named(name, payload) => {
                let payload = payload.as_ref().map(|payload| self.pattern(payload, first, place));
                self.named_pattern(*name, payload.transpose()?, first, place)?
            }
        })
    }

    fn named_pattern(
        &mut self,
        name: Name<'a>,
        payload: Option<Pattern>,
        first: usize,
        place: Use,
    ) -> Outcome<Pattern> {
        let text = name.text;
        let can_bind =
            payload.is_none() && !text.contains('.') && !text.starts_with(char::is_uppercase);
        let must_bind = can_bind && (place == Use::Binding || text == "_");
        if !must_bind
            && let Some(Meaning::Constructor(id)) =
                self.declared(name, |namespace| &namespace.values)?
            && let carries = self.model.constructors[id.0].payload.is_some()
            && !(can_bind && carries)
        {
            if can_bind && !self.is_own(text) {
                let advice = "and binds nothing; put the import's name before it";
                self.warnings
                    .add(name.span, format!("`{text}` is an imported constructor, {advice}"));
            }
            return match (payload, carries) {
                (Some(payload), true) => Ok(Pattern::Parts(Tag::Variant(id), vec![payload])),
                (None, false) => Ok(Pattern::Literal(Scalar::Constant(id))),
                (None, true) => refuse(name, format!("`{text}` carries a value")),
                (Some(_), false) => refuse(name, format!("`{text}` carries no value")),
            };
        }
        // A misspelt constructor would otherwise match everything.
        if !can_bind {
            let known = self.model.constructors.iter().map(|constructor| &constructor.name);
            return Err(Fault::unknown(name.span, "constructor", text, known));
        }
        if self.scope.locals[first..].iter().any(|(local, _)| *local == text) {
            return refuse(name, format!("`{text}` is bound twice"));
        }
        Ok(if text == "_" { Pattern::Wildcard } else { Pattern::Bind(self.bind(name, false)) })
    }
}
