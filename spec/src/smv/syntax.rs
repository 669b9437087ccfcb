//! The SMV grammar, and what the parser must know beside it.

use crate::tree::Grammar;

#[derive(pest_derive::Parser)]
#[grammar = "smv/grammar.pest"]
pub struct Smv;

pub type Node<'t> = crate::tree::Node<'t, Rule>;

pub const COMMENTS: &[(&str, &str)] = &[("/--", "--/"), ("--", "\n")];

/// Skips the levels of precedence that have one operand and no operator.
pub fn bare<'n, 't>(mut node: &'n Node<'t>) -> &'n Node<'t> {
    while let [only] = node.children.as_slice()
        && (Rule::expr..=Rule::unary).contains(&node.rule)
    {
        node = only;
    }
    node
}

impl Grammar<Rule> for Smv {
    const FILE: Rule = Rule::file;
    const FIRST_TOKEN: Rule = Rule::semi;

    fn word_length(text: &str) -> usize {
        if !text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            return text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len());
        }
        let length = text
            .find(|c: char| !c.is_ascii_alphanumeric() && !"_$#-".contains(c))
            .unwrap_or(text.len());
        length - usize::from(text[length - 1..].starts_with("->"))
    }

    fn closer(token: &str) -> Option<&'static str> {
        match token {
            "(" => Some(")"),
            "[" => Some("]"),
            "{" => Some("}"),
            "?" => Some(":"),
            "case" => Some("esac"),
            _ => None,
        }
    }

    fn closes(_: &str, _: &str) -> bool {
        true
    }

    fn describe(rule: Rule) -> &'static str {
        match rule {
            Rule::file | Rule::k_module => "`MODULE`",
            Rule::variable_kind | Rule::constraint_kind | Rule::spec_kind | Rule::k_assign => {
                "a section"
            }
            Rule::expr | Rule::temporal | Rule::unary => "an expression",
            Rule::implies | Rule::comparison | Rule::additive => "an operator",
            Rule::name => "a name",
            Rule::ty => "a type",
            Rule::until_kind => "`U`",
            Rule::semi => "`;`",
            Rule::comma => "`,`",
            Rule::colon => "`:`",
            Rule::becomes => "`:=`",
            Rule::close => "`)`",
            Rule::close_brace => "`}`",
            Rule::close_bracket => "`]`",
            Rule::k_of => "`of`",
            Rule::k_esac => "`esac`",
            _ => "",
        }
    }
}
