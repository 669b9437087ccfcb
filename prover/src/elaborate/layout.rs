//! Lists in parentheses, and how they are broken into lines.

use sctl_core::text::visible;

const WIDTH: usize = 100;
/// Deeper levels are indented no further, so that the text grows with the model and no faster.
const DEEPEST_INDENT: usize = 60;

pub struct Text {
    shape: Shape,
    /// Its length on one line.
    width: usize,
}

enum Shape {
    Word(String),
    /// A comment on lines of its own, and what it is about.
    Noted(String, Box<Text>),
    /// If the items do not fit on one line, so many stay on the first, and the others get one each.
    Items {
        items: Vec<Text>,
        kept: usize,
        has_parentheses: bool,
    },
}

pub fn word(text: impl Into<String>) -> Text {
    let text = text.into();
    Text { width: text.len(), shape: Shape::Word(text) }
}

fn items(items: Vec<Text>, kept: usize, has_parentheses: bool) -> Text {
    let width =
        items.iter().fold(1, |sum: usize, item| sum.saturating_add(item.width).saturating_add(1));
    Text { width, shape: Shape::Items { items, kept, has_parentheses } }
}

pub fn list(kept: usize, all: impl IntoIterator<Item = Text>) -> Text {
    items(all.into_iter().collect(), kept, true)
}

/// A list that starts with a keyword or a name, which `kept` operands stay beside.
pub fn form(
    head: impl Into<String>,
    kept: usize,
    operands: impl IntoIterator<Item = Text>,
) -> Text {
    list(kept + 1, std::iter::once(word(head)).chain(operands))
}

/// Two neighbours in a list that belong together. A short first one stays beside the second.
pub fn pair(first: Text, second: Text) -> Text {
    let kept = if first.width <= 4 { 2 } else { 1 };
    items(vec![first, second], kept, false)
}

/// A list that has a line for each item after the first, however short they are.
pub fn tall(mut text: Text) -> Text {
    text.width = usize::MAX;
    text
}

pub fn noted(comment: &str, text: Text) -> Text {
    Text { width: usize::MAX, shape: Shape::Noted(comment.into(), text.into()) }
}

/// Appends a comment, which ends with a line break.
pub fn comment(text: &str, indent: usize, out: &mut String) {
    let mut column = indent + 1;
    out.push(';');
    for word in visible(text).split_whitespace() {
        if column > indent + 1 && column + word.len() >= WIDTH {
            new_line(indent, out);
            out.push(';');
            column = indent + 1;
        }
        out.push(' ');
        out.push_str(word);
        column += word.len() + 1;
    }
    new_line(indent, out);
}

fn new_line(indent: usize, out: &mut String) {
    out.push('\n');
    out.extend(std::iter::repeat_n(' ', indent));
}

impl Text {
    /// Appends it, starting at `column` of a line with this indent. The result is the column after it.
    pub fn write(&self, indent: usize, mut column: usize, out: &mut String) -> usize {
        match &self.shape {
            Shape::Word(text) => {
                out.push_str(text);
                column + text.len()
            }
            Shape::Noted(note, text) => {
                comment(note, indent, out);
                text.write(indent, indent, out)
            }
            Shape::Items { items, kept, has_parentheses } => {
                let fits = column.saturating_add(self.width) <= WIDTH;
                let inner = if *has_parentheses || *kept == 1 { indent + 2 } else { indent };
                let inner = inner.min(DEEPEST_INDENT);
                // Single words fill their lines.
                let fills = items.iter().all(|item| matches!(item.shape, Shape::Word(_)));
                if *has_parentheses {
                    out.push('(');
                }
                column += usize::from(*has_parentheses);
                for (position, item) in items.iter().enumerate() {
                    let stays =
                        fits || position < *kept || fills && column + item.width < WIDTH - 1;
                    if position > 0 && stays {
                        out.push(' ');
                        column += 1;
                    } else if position > 0 {
                        new_line(inner, out);
                        column = inner;
                    }
                    column = item.write(inner, column, out);
                }
                if *has_parentheses {
                    out.push(')');
                }
                column + usize::from(*has_parentheses)
            }
        }
    }
}
