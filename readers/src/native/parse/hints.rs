//! Shows the right spelling to someone who has typed another language's.

/// What stands just before a syntax error, what stands at it, and the advice.
const SPELLINGS: [(&str, &[&str], &str); 22] = [
    ("<=", &[">"], "equivalence is `<->`"),
    ("=", &[">"], "implication is `->`"),
    ("=", &["="], "equality is `=`"),
    ("=", &["/="], "inequality is `!=`"),
    ("<", &[">"], "inequality is `!=`"),
    ("/", &["="], "inequality is `!=`"),
    ("", &["~="], "inequality is `!=`"),
    ("/", &["\\"], "in an expression, \"and\" is `&&`; `/\\` is for formulas"),
    ("", &["\\/"], "in an expression, \"or\" is `||`; `\\/` is for formulas"),
    ("", &["\\in"], "membership is `in`"),
    ("", &["\\A", "\\E"], "write `forall (i : type) ...` or `exists (i : type) ...`"),
    ("", &["%"], "the remainder is `mod`"),
    ("", &["&", "and "], "\"and\" is `&&`"),
    ("", &["| ", "or "], "\"or\" is `||`"),
    ("", &["~"], "negation is `not` or `!`"),
    ("", &["?"], "write `if c then a else b end`"),
    ("", &["elif ", "elsif ", "elseif "], "write `else if ... end end`"),
    ("", &["+=", "-=", "++", "--"], "write the assignment out, as in `x := x + 1`"),
    ("", &["'"], "the next value is assigned, as in `x := x + 1`"),
    ("", &["# "], "a comment starts with `//`"),
    ("forall", &[""], "write `forall (i : type) ...` or `forall (x in set) ...`"),
    ("exists", &[""], "write `exists (i : type) ...` or `exists (x in set) ...`"),
];

/// What was expected, what stands there instead, and the advice.
const MIX_UPS: [(&str, &str, &str); 7] = [
    ("`:=`", "=", "an assignment is `x := e`"),
    ("`:=`", "<-", "a state variable is assigned with `:=`"),
    ("`then`", "{", "write `if c then ... else ... end`"),
    ("`do`", "{", "write `do ... done`"),
    ("`when`", ":", "a named rule needs a guard, such as `when true`"),
    ("`]`", ",", "the elements of a list are separated by `;`"),
    ("`)`", ":", "the parameters of a function or a definition have no types here"),
];

pub fn for_syntax(
    before: &str,
    after: &str,
    open: Option<usize>,
    expected: &[&str],
) -> Option<String> {
    let is_spelt = |(end, starts, _): &&(&str, &[&str], _)| {
        before.trim_end().ends_with(end) && starts.iter().any(|start| after.starts_with(start))
    };
    let is_mixed_up = |(wanted, start, _): &&(&str, &str, _)| {
        expected.contains(wanted) && after.starts_with(start)
    };
    let is_bare_range =
        expected.contains(&"a type") && after.starts_with(|c: char| c.is_ascii_digit() || c == '[');
    let advice = SPELLINGS
        .iter()
        .find(is_spelt)
        .map(|entry| entry.2)
        .or(MIX_UPS.iter().find(is_mixed_up).map(|entry| entry.2));
    advice.or(is_bare_range.then_some("a range is written `(0 .. 3)`")).map(String::from).or_else(
        || {
            let opening = &before[open?..];
            let mut pairs =
                [("if", "`end`"), ("match", "`end`"), ("for", "`done`"), ("while", "`done`")]
                    .into_iter();
            let (opener, closer) = pairs.find(|(opener, closer)| {
                opening.starts_with(opener) && expected.contains(closer)
            })?;
            let lines = opening.matches('\n').count();
            let place =
                if lines == 0 { "on this line".into() } else { format!("{lines} line(s) above") };
            Some(format!("the `{opener}` {place} needs its own {closer}"))
        },
    )
}
