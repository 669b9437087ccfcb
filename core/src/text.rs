//! Text that is safe to show: no character of a model or a certificate may steer a terminal.

use std::borrow::Cow;

/// Whether a character moves the cursor, ends a line in some editors only, reorders the text
/// around it, or takes no room at all.
pub fn is_hidden(character: char) -> bool {
    match character {
        '\n' | '\t' => false,
        '\u{ad}' | '\u{61c}' | '\u{180e}' | '\u{feff}' => true,
        '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}' => true,
        '\u{fff9}'..='\u{fffb}' | '\u{e0000}'..='\u{e007f}' => true,
        _ => character.is_control(),
    }
}

fn replace_hidden(text: &str, spell: fn(char) -> String) -> Cow<'_, str> {
    let is_plain = text.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\n'));
    if is_plain || !text.contains(is_hidden) {
        return text.into();
    }
    text.chars().map(|c| if is_hidden(c) { spell(c) } else { c.into() }).collect()
}

/// The text with each hidden character spelt as `\u{1b}`.
pub fn visible(text: &str) -> Cow<'_, str> {
    replace_hidden(text, |character| character.escape_unicode().to_string())
}

/// The same JSON value, with each hidden character spelt as `\u001b`.
pub fn visible_json(json: &str) -> Cow<'_, str> {
    replace_hidden(json, |character| {
        character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect()
    })
}
