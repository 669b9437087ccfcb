//! Finds comments as NuSMV's lexer does, and overwrites them with spaces, which keeps every offset.

use super::syntax::Smv;
use crate::tree::Grammar;
use foldhash::HashSet;
use sctl_core::error::{Fault, Outcome};
use sctl_core::source::Source;
use sctl_core::span::Span;

/// What `--` is in the middle of a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dashes {
    /// Part of the name, as in NuSMV.
    InName,
    /// The start of a comment. NuSMV refuses a file that makes sense only this way.
    Comment,
}

pub struct Blanked {
    pub text: String,
    /// The first name with `--` in it.
    pub dashes: Option<Span>,
    /// The lone carriage returns that are followed by text which is still part of their comment.
    pub inner_returns: Vec<usize>,
}

pub fn blank(source: &Source, dashes: Dashes) -> Outcome<Blanked> {
    let text = source.text.as_str();
    let mut blanked = Blanked {
        text: String::with_capacity(text.len()),
        dashes: None,
        inner_returns: Vec::new(),
    };
    let mut names_with_dash = HashSet::default();
    let mut before_arrows = Vec::new();
    // With no line feed at all, NuSMV reads nothing after the first comment. That takes no verdict
    // from it, unless a spec comes before.
    let ends_at_returns = source.stray_returns().is_empty()
        && !text.split("--").next().unwrap_or_default().contains("SPEC");
    while let Some(next) = text[blanked.text.len()..].chars().next() {
        let offset = blanked.text.len();
        let rest = &text[blanked.text.len()..];
        let starts_line = offset == 0 || text[..offset].ends_with('\n');
        let is_directive = starts_line
            && rest.strip_prefix("# ").is_some_and(|n| n.starts_with(|c: char| c.is_ascii_digit()));
        let comment = if let Some(inside) = rest.strip_prefix("/--") {
            let Some(length) = inside.find("--/") else {
                return Fault::at(Span(offset), "this comment is never closed");
            };
            length + 6
        } else if rest.starts_with("--") || is_directive {
            let returns = if ends_at_returns { &[] } else { source.lone_returns.as_slice() };
            line_length(rest, offset, returns, &mut blanked.inner_returns)
        } else {
            0
        };
        if comment > 0 {
            blanked.text.extend(std::iter::repeat_n(' ', comment));
            continue;
        }
        let mut token = &rest[..Smv::word_length(rest).max(next.len_utf8())];
        if let Some(position) = rest
            .get(..token.len() + 1)
            .unwrap_or(token)
            .find("--")
            .filter(|_| next.is_ascii_alphabetic() || next == '_')
        {
            blanked.dashes.get_or_insert(Span(offset));
            if dashes == Dashes::Comment {
                token = &token[..position];
            }
        }
        names_with_dash.extend(token.strip_suffix('-').filter(|name| !name.is_empty()));
        if rest[token.len()..].starts_with("->") {
            before_arrows.push((token, Span(offset)));
        }
        blanked.text += token;
    }
    match before_arrows.into_iter().find(|(name, _)| names_with_dash.contains(name)) {
        Some((name, span)) => Fault::at(
            span,
            format!("NuSMV reads this as `{name}- >`; put a space before `->` or `>`"),
        ),
        None => Ok(blanked),
    }
}

/// The length of the comment at the start of `rest`. Only a line feed ends it.
fn line_length(rest: &str, offset: usize, returns: &[usize], inner: &mut Vec<usize>) -> usize {
    for (end, _) in rest.match_indices('\n') {
        if returns.binary_search(&(offset + end)).is_err() {
            return end;
        }
        let after = rest[end + 1..].lines().next().unwrap_or_default().trim_start();
        if !after.is_empty() && !after.starts_with("--") {
            inner.push(offset + end);
        }
    }
    rest.len()
}
