//! Parse trees, shared by the readers: comments out, nesting bounded, then pest.

use pest::RuleType;
use pest::error::{ErrorVariant, InputLocation};
use pest::iterators::Pair;
use sctl_core::error::{Cause, Fault, Outcome};
use sctl_core::span::Span;

/// A grammar rule and what it matched, without punctuation and keywords.
#[derive(Debug)]
pub struct Node<'t, R> {
    pub rule: R,
    pub text: &'t str,
    pub span: Span,
    pub children: Vec<Self>,
}

impl<R: RuleType> Node<'_, R> {
    pub fn all(&self, rule: R) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.rule == rule)
    }

    pub fn find(&self, rule: R) -> Option<&Self> {
        self.all(rule).next()
    }

    /// The first child that the grammar guarantees.
    pub fn get(&self, rule: R) -> Outcome<&Self> {
        self.find(rule).map_or_else(|| self.malformed(), Ok)
    }

    /// For shapes that the grammar rules out.
    pub fn malformed<T>(&self) -> Outcome<T> {
        self.fail(format!("malformed {:?}", self.rule))
    }

    pub fn fail<T>(&self, message: impl Into<String>) -> Outcome<T> {
        Fault::at(self.span, message)
    }

    /// Where its text ends.
    pub fn end(&self) -> Span {
        Span(self.span.0 + self.text.len())
    }

    /// The text on one line.
    #[cfg(feature = "smv")]
    pub fn flat_text(&self) -> String {
        self.text.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

/// Splits text into words and single other characters, with their offsets.
fn tokens(text: &str, word_length: fn(&str) -> usize) -> impl Iterator<Item = (usize, &str)> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let (token, after) = rest.split_at(word_length(rest).max(rest.chars().next()?.len_utf8()));
        let offset = text.len() - rest.len();
        rest = after;
        Some((offset, token))
    })
}

/// A language's grammar, and what must be known of it before parsing.
pub trait Grammar<R: RuleType>: pest::Parser<R> {
    const FILE: R;
    /// Rules from this one on are punctuation and keywords.
    const FIRST_TOKEN: R;

    /// The length of the name, keyword or number that `text` starts with.
    fn word_length(text: &str) -> usize;

    /// The token that closes what `token` opens. Every recursion in the grammar passes through one.
    fn closer(token: &str) -> Option<&'static str>;

    /// Whether the awaited `token` really closes, given the token before it.
    fn closes(token: &str, previous: &str) -> bool;

    /// A rule as an error message names it.
    fn describe(rule: R) -> &'static str;

    /// Advice on a syntax error between two texts. `open` is where the innermost bracket or keyword stands, and
    /// `expected` is what could have come.
    fn hint(
        _before: &str,
        _after: &str,
        _open: Option<usize>,
        _expected: &[&str],
    ) -> Option<String> {
        None
    }

    /// Regroups a node whose children are final.
    fn shape(node: Node<'_, R>) -> Node<'_, R> {
        node
    }

    /// Parses a file without comments.
    fn tree(text: &str, start: Span, nesting: usize) -> Outcome<Node<'_, R>> {
        Self::tree_of(Self::FILE, text, start, nesting)
    }

    /// What is awaited at the end of the text, each with the offset of what has opened it.
    fn awaited(text: &str, start: Span, nesting: usize) -> Outcome<Vec<(&'static str, usize)>> {
        let mut awaited = Vec::<(&str, usize)>::new();
        let mut previous = "";
        for (offset, token) in tokens(text, Self::word_length) {
            awaited.pop_if(|(closer, _)| *closer == token && Self::closes(token, previous));
            awaited.extend(Self::closer(token).map(|closer| (closer, offset)));
            if awaited.len() > nesting {
                return Fault::too_deep(Span(start.0 + offset), nesting);
            }
            previous = token;
        }
        Ok(awaited)
    }

    /// Nesting is bounded first, because pest recurses.
    fn tree_of(rule: R, text: &str, start: Span, nesting: usize) -> Outcome<Node<'_, R>> {
        Self::awaited(text, start, nesting)?;
        let mut pairs = Self::parse(rule, text).map_err(|error| {
            let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
            let found = tokens(&text[offset..], Self::word_length).next();
            let found =
                found.map_or("end of file".into(), |(_, t)| format!("`{}`", t.escape_debug()));
            let mut expected = Vec::new();
            if let ErrorVariant::ParsingError { positives, .. } = error.variant {
                expected
                    .extend(positives.into_iter().map(Self::describe).filter(|s| !s.is_empty()));
            }
            expected.sort_unstable();
            expected.dedup();
            let advice = if expected.is_empty() { "" } else { "; expected " };
            let (before, after) = text.split_at(offset);
            let open = Self::awaited(before, start, nesting)
                .ok()
                .and_then(|awaited| Some(awaited.last()?.1));
            let hint = Self::hint(before, after, open, &expected)
                .map_or_else(String::new, |hint| format!("; {hint}"));
            let message = format!("unexpected {found}{advice}{}{hint}", expected.join(" or "));
            Fault::new(Span(start.0 + offset), message, Cause::Invalid)
        })?;
        let file = pairs.next().map(|pair| convert::<R, Self>(pair, start, &mut Vec::new()));
        file.map_or_else(|| Fault::at(start, "nothing to read"), Ok)
    }
}

/// Nodes wait on `pending` until their parent is complete, so that each list of children is allocated once.
fn convert<'t, R: RuleType, G: Grammar<R> + ?Sized>(
    pair: Pair<'t, R>,
    start: Span,
    pending: &mut Vec<Node<'t, R>>,
) -> Node<'t, R> {
    let rule = pair.as_rule();
    let matched = pair.as_span();
    let first_child = pending.len();
    for child in pair.into_inner().filter(|child| child.as_rule() < G::FIRST_TOKEN) {
        if !child.as_str().is_empty() {
            let child = convert::<R, G>(child, start, pending);
            pending.push(child);
        }
    }
    let children = pending.drain(first_child..).collect();
    let span = Span(start.0 + matched.start());
    G::shape(Node { rule, text: matched.as_str().trim_end(), span, children })
}
