//! The native grammar, and what the parser must know beside it.

use crate::tree::Grammar;

#[derive(pest_derive::Parser)]
#[grammar = "native/grammar.pest"]
pub struct Native;

pub type Node<'t> = crate::tree::Node<'t, Rule>;

pub const COMMENTS: &[(&str, &str)] = &[("//", "\n"), ("/*", "*/"), ("(*", "*)")];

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
