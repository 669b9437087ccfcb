//! The native grammar, and what the parser must know beside it.

use crate::tree::Grammar;
use sctl_core::error::{Fault, Outcome};
use sctl_core::span::Span;

#[derive(pest_derive::Parser)]
#[grammar = "native/parse/grammar.pest"]
pub struct Native;

pub type Node<'t> = crate::tree::Node<'t, Rule>;

/// What opens each kind of comment, and what closes it.
const COMMENTS: [(&str, &str); 3] = [("//", "\n"), ("/*", "*/"), ("(*", "*)")];

/// Overwrites comments with spaces, which keeps every offset. Outside them, it refuses the control
/// characters that are no white space.
pub fn blank_comments(text: &str, start: Span) -> Outcome<String> {
    let is_refused = |c: char| c < ' ' && !matches!(c, '\t' | '\n' | '\u{0c}');
    let mut blanked = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(position) = rest.find(|c| matches!(c, '/' | '(') || is_refused(c)) {
        blanked.push_str(&rest[..position]);
        rest = &rest[position..];
        let first = &rest[..1];
        if first.starts_with(is_refused) {
            let message = format!("unexpected `{}`", first.escape_debug());
            return Fault::at(Span(start.0 + blanked.len()), message);
        }
        let Some((open, close)) = COMMENTS.iter().find(|(open, _)| rest.starts_with(open)) else {
            blanked.push_str(first);
            rest = &rest[1..];
            continue;
        };
        let length = match rest[open.len()..].find(close) {
            Some(inside) => open.len() + inside + close.len(),
            None if *close == "\n" => rest.len(),
            None => {
                return Fault::at(Span(start.0 + blanked.len()), "this comment is never closed");
            }
        };
        blanked.extend(std::iter::repeat_n(' ', length));
        rest = &rest[length..];
    }
    Ok(blanked + rest)
}

/// The entries of all sections of one kind.
pub fn entries<'n, 't>(owner: &'n Node<'t>, kind: Rule) -> impl Iterator<Item = &'n Node<'t>> {
    owner.all(kind).flat_map(|section| &section.children)
}

pub fn in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

impl Grammar<Rule> for Native {
    const FILE: Rule = Rule::file;
    const FIRST_TOKEN: Rule = Rule::semi;

    fn word_length(text: &str) -> usize {
        let start = usize::from(text.starts_with('#'));
        text[start..].find(|c| !in_word(c)).map_or(text.len(), |length| start + length)
    }

    fn closer(token: &str) -> Option<&'static str> {
        match token {
            "(" => Some(")"),
            "[" => Some("]"),
            "{" => Some("}"),
            "if" | "match" => Some("end"),
            "while" | "for" => Some("done"),
            _ => None,
        }
    }

    /// `end` and `done` are not reserved: where an operand or a pattern must come, they are names.
    fn closes(token: &str, previous: &str) -> bool {
        let leading = ["if", "then", "else", "match", "with", "let", "while", "do", "for", "mod"];
        let ends_operand = previous.ends_with(|c| in_word(c) || ")]};".contains(c));
        !token.starts_with(in_word) || ends_operand && !leading.contains(&previous)
    }

    fn hint(before: &str, after: &str, open: Option<usize>, expected: &[&str]) -> Option<String> {
        super::hints::for_syntax(before, after, open, expected)
    }

    fn describe(rule: Rule) -> &'static str {
        match rule {
            Rule::file
            | Rule::k_import
            | Rule::k_datatype
            | Rule::k_value
            | Rule::k_function
            | Rule::k_module
            | Rule::k_model => "a declaration",
            Rule::k_var
            | Rule::k_define
            | Rule::k_init
            | Rule::k_transition
            | Rule::k_atomic
            | Rule::k_fairness
            | Rule::k_spec => "a section",
            Rule::expr | Rule::operand | Rule::sequence | Rule::guarded | Rule::outcome => {
                "an expression"
            }
            Rule::formula | Rule::formula_operand => "a formula",
            Rule::infix | Rule::connective => "an operator",
            Rule::name | Rule::path => "a name",
            Rule::ty => "a type",
            Rule::pattern => "a pattern",
            Rule::symbol => "a #symbol",
            Rule::until_or_release => "`U` or `R`",
            Rule::semi => "`;`",
            Rule::comma => "`,`",
            Rule::colon => "`:`",
            Rule::becomes => "`:=`",
            Rule::equals => "`=`",
            Rule::arrow => "`->`",
            Rule::dots => "`..`",
            Rule::close => "`)`",
            Rule::open_brace => "`{`",
            Rule::close_brace => "`}`",
            Rule::close_bracket => "`]`",
            Rule::close_array => "`|]`",
            Rule::k_then => "`then`",
            Rule::k_end => "`end`",
            Rule::k_do => "`do`",
            Rule::k_done => "`done`",
            Rule::k_in => "`in`",
            Rule::k_when => "`when`",
            _ => "",
        }
    }
}
