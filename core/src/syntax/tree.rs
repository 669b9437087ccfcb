//! Splits a core's text into words and lists in parentheses.

use crate::error::{Fault, Outcome};
use crate::source::Source;
use crate::span::Span;
use crate::text::is_hidden;

pub struct Node<'t> {
    pub span: Span,
    pub text: &'t str,
    /// What a list holds. A word has nothing.
    pub items: Vec<Node<'t>>,
}

impl<'t> Node<'t> {
    pub fn fail<T>(&self, message: impl Into<String>) -> Outcome<T> {
        Fault::at(self.span, message)
    }

    /// The text of a list's first item, and the others. For a word, its text and nothing.
    pub fn form(&self) -> (&'t str, &[Self]) {
        self.items.split_first().map_or((self.text, &[]), |(head, rest)| (head.text, rest))
    }

    pub fn is_list(&self) -> bool {
        self.text.starts_with('(')
    }

    pub fn list(&self) -> Outcome<&[Self]> {
        if self.is_list() { Ok(&self.items) } else { self.fail("expected a list") }
    }

    /// A word as a name. In quotes, `%` and six hexadecimal digits stand for a character.
    pub fn name(&self) -> Outcome<String> {
        let Some(quoted) = self.text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'))
        else {
            return if self.is_list() {
                self.fail("expected a name")
            } else {
                Ok(self.text.into())
            };
        };
        let mut pieces = quoted.split('%');
        let mut name = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let code = piece.get(..6).and_then(|digits| u32::from_str_radix(digits, 16).ok());
            match code.and_then(char::from_u32).filter(|&character| character != '\n') {
                Some(character) => {
                    name.extend(std::iter::once(character).chain(piece[6..].chars()));
                }
                None => return self.fail("`%` needs the six hexadecimal digits of a character"),
            }
        }
        Ok(name)
    }

    /// The name that messages and traces use. A suffix such as `'2` only tells names apart.
    pub fn shown(&self) -> Outcome<String> {
        let name = self.name()?;
        Ok(match name.rsplit_once('\'') {
            Some((stem, number)) if number.parse::<u32>().is_ok() => stem.into(),
            _ => name,
        })
    }

    /// The text on one line, without comments.
    pub fn flat_text(&self) -> String {
        let items = Vec::from_iter(self.items.iter().map(Self::flat_text));
        if self.is_list() { format!("({})", items.join(" ")) } else { self.text.into() }
    }
}

/// The lists at the top of a file.
pub fn read(source: &Source, nesting: usize) -> Outcome<Vec<Node<'_>>> {
    let text = source.text.as_str();
    if let Some(offset) = text.find(is_hidden).or(source.stray_returns().first().copied()) {
        return Fault::at(Span(offset), "an editor may not show this character as it is read");
    }
    // Each open list: where it starts, and the items before it.
    let mut open: Vec<(usize, Vec<Node<'_>>)> = Vec::new();
    let mut items = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let mut length = 1;
        match first {
            ' ' | '\t' | '\n' => {}
            ';' => length = rest.find('\n').unwrap_or(rest.len()),
            // A level of the source takes several here.
            '(' if open.len() / 16 >= nesting => return Fault::too_deep(Span(start), nesting),
            '(' => open.push((start, std::mem::take(&mut items))),
            ')' => {
                let Some((from, before)) = open.pop() else {
                    return Fault::at(Span(start), "this `)` closes nothing");
                };
                let inner = std::mem::replace(&mut items, before);
                items.push(Node { span: Span(from), text: &text[from..=start], items: inner });
            }
            _ => {
                length = word_length(rest).map_or_else(|| Fault::at(Span(start), UNCLOSED), Ok)?;
                items.push(Node { span: Span(start), text: &rest[..length], items: Vec::new() });
            }
        }
        start += length;
    }
    open.pop().map_or(Ok(items), |(from, _)| Fault::at(Span(from), UNCLOSED))
}

const UNCLOSED: &str = "this is never closed";

fn word_length(text: &str) -> Option<usize> {
    let Some(quoted) = text.strip_prefix('"') else {
        return text.find([' ', '\t', '\n', '(', ')', ';', '"']).or(Some(text.len()));
    };
    let length = quoted.find(['"', '\n'])?;
    quoted[length..].starts_with('"').then_some(length + 2)
}
