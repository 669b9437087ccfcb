//! The SMV grammar, and what the parser must know beside it.

use crate::tree::Grammar;

#[derive(pest_derive::Parser)]
#[grammar = "smv/grammar.pest"]
pub struct Smv;

pub type Node<'t> = crate::tree::Node<'t, Rule>;

/// The operators from the loosest to the tightest.
const LEVELS: [Rule; 16] = [
    Rule::implication,
    Rule::equivalence,
    Rule::ternary,
    Rule::disjunction,
    Rule::conjunction,
    Rule::linear_infix,
    Rule::modality,
    Rule::relation,
    Rule::membership,
    Rule::union_of,
    Rule::range,
    Rule::shift,
    Rule::sum,
    Rule::product,
    Rule::concatenation,
    Rule::sign,
];

/// Skips parentheses.
pub fn bare<'n, 't>(mut node: &'n Node<'t>) -> &'n Node<'t> {
    while let (Rule::expr | Rule::group, [only]) = (node.rule, node.children.as_slice()) {
        node = only;
    }
    node
}

/// Whether a temporal operator stands in it.
pub fn is_temporal(node: &Node<'_>) -> bool {
    matches!(node.rule, Rule::modality | Rule::until | Rule::linear_infix)
        || node.children.iter().any(is_temporal)
}

/// What to say of a word outside an `LTLSPEC`, if it is an operator there.
pub fn misplaced(word: &str) -> Option<String> {
    let is_linear = word.len() == 1 && "XFGYZOHUVST".contains(word);
    is_linear.then(|| format!("`{word}` is an operator of LTL, which only an `LTLSPEC` can have"))
}

/// Whether a disjunction has no `xor` or `xnor` in it.
pub fn is_plain_disjunction(node: &Node<'_>) -> bool {
    node.children.iter().skip(1).step_by(2).all(|operator| operator.text == "|")
}

/// Groups a part of the flat expression `whole`. A group has the rule of its operators. Its
/// children are operands and operators in turn, or prefixes and then their operand. Those of a
/// `ternary` are conditions and results, as in a `case`.
fn group<'t>(mut nodes: Vec<Node<'t>>, whole: &Node<'t>) -> Node<'t> {
    let ends = nodes.first().zip(nodes.last()).map(|(a, z)| (a.span, z.span.0 + z.text.len()));
    let (span, end) = ends.unwrap_or((whole.span, whole.span.0));
    let text = whole.text.get(span.0 - whole.span.0..end - whole.span.0).unwrap_or_default();
    let level =
        |node: &Node<'_>| if node.rule == Rule::linear_prefix { Rule::modality } else { node.rule };
    let loosest =
        nodes.iter().filter_map(|node| LEVELS.iter().position(|&rule| rule == level(node))).min();
    let Some(rule) = loosest.map(|position| LEVELS[position]) else {
        let children = match <[_; 1]>::try_from(nodes) {
            Ok([only]) => return only,
            Err(primary_and_selectors) => primary_and_selectors,
        };
        return Node { rule: Rule::selectors, text, span, children };
    };
    if matches!(rule, Rule::modality | Rule::sign) {
        let operand = nodes.split_off(nodes.iter().take_while(|node| level(node) == rule).count());
        nodes.push(group(operand, whole));
        return Node { rule, text, span, children: nodes };
    }
    let mut children = Vec::new();
    let mut operand = Vec::new();
    for node in nodes {
        if node.rule != rule {
            operand.push(node);
            continue;
        }
        children.push(group(std::mem::take(&mut operand), whole));
        children.extend(if rule == Rule::ternary { node.children } else { vec![node] });
    }
    children.push(group(operand, whole));
    children.shrink_to_fit();
    Node { rule, text, span, children }
}

impl Grammar<Rule> for Smv {
    const FILE: Rule = Rule::file;
    const FIRST_TOKEN: Rule = Rule::semi;

    fn shape(mut node: Node<'_>) -> Node<'_> {
        if node.rule == Rule::bits && node.children.len() == 1 {
            return node.children.remove(0);
        }
        if node.rule == Rule::expr && node.children.len() > 1 {
            node.children = vec![group(std::mem::take(&mut node.children), &node)];
        }
        node
    }

    fn hint(before: &str, after: &str, _: Option<usize>, _: &[&str]) -> Option<String> {
        if after.starts_with('#') {
            return Some("this is for a preprocessor, so run one first, as with `cpp -P`".into());
        }
        if after.starts_with('@') {
            return Some("annotations such as `@TIME_DOMAIN` belong to nuXmv's timed models, which are not supported".into());
        }
        let is_outside = |own: char| !own.is_ascii_alphanumeric() && own != '_';
        let last = before.trim_end().rsplit(is_outside).next();
        let next = after.split(is_outside).next();
        // The text of an `LTLSPEC` is parsed by itself, without its keyword.
        last.into_iter().chain(next).find_map(misplaced).filter(|_| before.contains("SPEC"))
    }

    fn word_length(text: &str) -> usize {
        if let Some(rest) = text.strip_prefix('"') {
            return rest.find(['"', '\n']).map_or(0, |length| length + 2);
        }
        if text.starts_with("::") || text.starts_with(":=") {
            return 2;
        }
        if let Some(rest) = text.strip_prefix('0')
            && let rest = rest.strip_prefix(['u', 's']).unwrap_or(rest)
            && let Some(rest) = rest.strip_prefix(|c| "bodhBODH".contains(c))
            && let Some(rest) =
                rest.trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix('_')
        {
            return text.len()
                - rest.trim_start_matches(|c: char| c.is_ascii_hexdigit() || c == '_').len();
        }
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
            Rule::expr | Rule::sign => "an expression",
            Rule::implication | Rule::relation | Rule::sum => "an operator",
            Rule::name | Rule::reference => "a name",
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
