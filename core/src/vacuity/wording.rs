//! Questions and their answers in words. No verdict depends on these.

use super::{About, Question};
use crate::model::Model;
use crate::program::{Expr, Kind};
use crate::span::Span;
use crate::syntax::is_core;

/// The most characters of a part that a message quotes.
const LONGEST: usize = 80;
/// The bytes of a spec in which a name is looked for.
const SEARCHED: usize = 4096;
/// What ends a condition that stands among connectives, in any surface language.
const ENDS: [&str; 12] = ["&", "|", "->", "/\\", "\\/", ";", ",", "\n", "--", "//", " U ", " V "];

/// Where a condition starts, and its text up to the next connective or the bracket around it.
pub fn written(model: &Model, expr: &Expr) -> (Span, String) {
    let start = match expr.kind {
        Kind::Call(..) => expr.span,
        _ => first_operand(expr).span.min(expr.span),
    };
    let rest = model.sources.text_from(start);
    let is_list = is_core(&model.sources);
    let mut depth = 0_usize;
    let mut text = String::new();
    for (offset, next) in rest.char_indices().take(LONGEST) {
        let is_end = match next {
            ')' | ']' | '}' => true,
            _ if is_list => next.is_whitespace(),
            _ => !text.ends_with('<') && ENDS.iter().any(|end| rest[offset..].starts_with(end)),
        };
        if depth == 0 && is_end {
            break;
        }
        depth = depth + usize::from("([{".contains(next)) - usize::from(")]}".contains(next));
        text.push(next);
    }
    (start, text.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// The first place from `start` on where a name stands, short of the `;` that ends a native spec.
pub fn mention(model: &Model, start: Span, name: &str) -> Option<Span> {
    let is_in_name = |c: char| c.is_alphanumeric() || "_.".contains(c);
    let text = model.sources.text_from(start);
    let text = &text[..text.floor_char_boundary(SEARCHED)];
    let text = text.split(';').next()?;
    let mut places = text.match_indices(name).map(|(offset, _)| offset);
    let is_whole = |&offset: &usize| {
        !text[..offset].ends_with(is_in_name)
            && !text[offset + name.len()..].starts_with(is_in_name)
    };
    places.find(is_whole).map(|offset| Span(start.0 + offset))
}

fn first_operand(expr: &Expr) -> &Expr {
    match &expr.kind {
        Kind::Chain(first, _) | Kind::Field(first, _) | Kind::Index(first, _) => {
            first_operand(first)
        }
        _ => expr,
    }
}

impl Question {
    /// `file:line:column: `, or nothing.
    fn place(&self, model: &Model) -> String {
        let place = self.span.and_then(|span| model.sources.place(span));
        place.map_or_else(String::new, |own| format!("{}:{}:{}: ", own.file, own.line, own.column))
    }

    /// What holds if all is well.
    fn hope(&self, model: &Model) -> String {
        match &self.about {
            About::FairPath => "a fair path starts at an initial state".into(),
            About::Part(spec, _) => {
                format!("`{}` matters in {}", self.text, model.specs[*spec].name)
            }
            _ => format!("{} fires", self.actor()),
        }
    }

    fn actor(&self) -> String {
        match self.about {
            About::Rule(_) if self.text.is_empty() => "this rule".into(),
            About::Rule(_) => format!("the rule `{}`", self.text),
            _ => format!("the process `{}`", self.text),
        }
    }

    /// The warning for when the question's spec is true.
    pub fn finding(&self, model: &Model) -> String {
        let what = match &self.about {
            About::FairPath => model.no_fair_path().into(),
            About::Part(spec, part) => format!(
                "`{}` does not matter in {}, which stays true with {} in its place",
                self.text,
                model.specs[*spec].name,
                if part.replacement { "TRUE" } else { "FALSE" }
            ),
            _ => format!("{} never fires", self.actor()),
        };
        self.place(model) + &what
    }

    /// A message such as "it is undecided whether ...", for when that spec has no verdict.
    pub fn open(&self, model: &Model, opening: &str) -> String {
        format!("{}{opening} {}", self.place(model), self.hope(model))
    }
}
