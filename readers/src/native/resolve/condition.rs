//! Expressions in formulas. Each largest one becomes an atom of its own.
//!
//! Bare names joined by `not` and `->` are no expression: there each name is an atom. Certificates
//! rely on where the parts fall, since they number the operators above them.

use super::Resolver;
use super::scope::{BUILT_IN_FORMULAS, INITIAL_STATE, Meaning, head};
use crate::native::parse::in_word;
use crate::native::resolved::{Formula, Piece};
use crate::native::syntax::{Expr, Junction, Kind, Name};
use sctl_core::error::Outcome;

/// What a part of a formula can be read as. A whole is the last that any of its parts is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Content {
    Names,
    Expression,
    Formula,
}

/// The parts of an expression in which the grammar allows a temporal operator.
pub fn outer_parts<'e, 't>(expr: &'e Expr<'t>) -> Vec<&'e Expr<'t>> {
    match &*expr.kind {
        Kind::Not(inner) | Kind::Negate(inner) | Kind::AfterLooseNegation(inner) => vec![inner],
        Kind::Field(whole, _) | Kind::Index(whole, _) | Kind::Update(whole, _) => vec![whole],
        Kind::Quantified(_, _, body) => vec![body],
        Kind::Junction(_, all, _) | Kind::Append(all) => all.iter().collect(),
        Kind::Chain(first, rest) => {
            std::iter::once(first).chain(rest.iter().map(|(_, own)| own)).collect()
        }
        Kind::OnSets(_, left, right) => vec![left, right],
        Kind::Prepend(heads, tail) => heads.iter().chain([tail]).collect(),
        _ => Vec::new(),
    }
}

/// The names that an expression brings into scope for its outer parts.
pub fn bound_by<'e, 't>(expr: &'e Expr<'t>) -> impl Iterator<Item = &'t str> + 'e {
    let domains =
        if let Kind::Quantified(_, domains, _) = &*expr.kind { &domains[..] } else { &[] };
    domains.iter().flat_map(|domain| &domain.names).map(|name| name.text)
}

impl<'a> Resolver<'a> {
    pub(super) fn is_expression(&mut self, expr: &'a Expr<'a>) -> bool {
        self.content(expr, &mut Vec::new()) == Content::Expression
    }

    /// `bound` has the indices that quantifiers within the part have brought into scope.
    fn content(&mut self, expr: &'a Expr<'a>, bound: &mut Vec<&'a str>) -> Content {
        let mut all = match &*expr.kind {
            Kind::Reference(path, _) if bound.contains(&head(path.text).0) => Content::Expression,
            Kind::Reference(path, Some(arguments)) if self.opens_state(*path, arguments, bound) => {
                Content::Expression
            }
            Kind::Reference(path, arguments) => self.content_of_name(*path, arguments.is_some()),
            Kind::Temporal(..) | Kind::Junction(_, _, Some(_)) => Content::Formula,
            Kind::Not(_) | Kind::Junction(Junction::Implies, ..) => Content::Names,
            _ => Content::Expression,
        };
        let outer = bound.len();
        bound.extend(bound_by(expr));
        for part in outer_parts(expr) {
            if all != Content::Formula {
                all = all.max(self.content(part, bound));
            }
        }
        bound.truncate(outer);
        all
    }

    /// Whether `a(e)` is `e` in the state `a`, though an atom or a Boolean may have that name too.
    /// It is, unless `e` can only be a state. In `a(a)`, both readings agree.
    fn opens_state(&self, path: Name<'a>, arguments: &'a [Expr<'a>], bound: &[&'a str]) -> bool {
        let (Some(Meaning::State(_)), [argument]) = (self.local(path.text), arguments) else {
            return false;
        };
        let Kind::Reference(name, None) = &*argument.kind else { return true };
        let (first, fields) = head(name.text);
        match self.local(first) {
            _ if bound.contains(&first) => true,
            Some(Meaning::State(_)) if fields.is_empty() => {
                first != path.text
                    && !self.atoms.contains_key(path.text)
                    && self.may_be_boolean(first)
            }
            Some(_) => true,
            None => self.member(name.text).is_some() && !INITIAL_STATE.contains(&first),
        }
    }

    /// An unknown name is taken for an atom, and refused as one.
    fn content_of_name(&mut self, path: Name<'a>, is_applied: bool) -> Content {
        let name = path.text;
        let (first, _) = head(path.text);
        let is_built_in = is_applied && self.is_built_in(path).unwrap_or(false);
        if let Some(Meaning::Local(_)) = self.local(first) {
            Content::Expression
        } else if self.atoms.contains_key(name) {
            Content::Formula
        } else if is_built_in && !self.may_be_boolean(name) {
            Content::Expression
        } else if self.is_member_atom(name) {
            if is_applied { Content::Formula } else { Content::Names }
        } else if BUILT_IN_FORMULAS.contains(&name) {
            Content::Formula
        } else if INITIAL_STATE.contains(&first)
            || self.state_is_value && first == "state"
            || !matches!(self.look_up(path, is_applied), Ok(None))
        {
            Content::Expression
        } else {
            Content::Formula
        }
    }

    /// Its variables are those of the current state. It may name others as an atom does, as in `x(n)`.
    pub(super) fn condition(&mut self, written: &'a Expr<'a>) -> Outcome<Formula> {
        self.seen.states.clear();
        let expr = self.expr(written)?;
        let states = std::mem::take(&mut self.seen.states);
        Ok(Formula::Condition(self.pieces(&self.text(&written.extent)), expr, states))
    }

    /// Cuts the indices out of a text, so that a trace can show their values.
    fn pieces(&self, text: &str) -> Vec<Piece> {
        let mut pieces = Vec::new();
        let mut plain = String::new();
        let mut is_field = false;
        for word in text.split_inclusive(|character| !in_word(character)) {
            let name = word.trim_end_matches(|character| !in_word(character));
            match self.local(name) {
                Some(Meaning::Local(index)) if !is_field => {
                    let before = std::mem::replace(&mut plain, word[name.len()..].into());
                    pieces.extend([Piece::Text(before), Piece::Index(index)]);
                }
                _ => plain += word,
            }
            is_field = word.ends_with(['.', '#']);
        }
        pieces.push(Piece::Text(plain));
        pieces
    }
}
