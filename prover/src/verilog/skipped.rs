//! Yosys passes over two things that may hold assertions: `bind`, and the text after `translate_off`.

use crate::support::error::Error;

/// What stands around each file's text in the log, once macros and includes are expanded.
const START: &str = "-- Verilog code after preprocessor --";
const END: &str = "-- END OF DUMP --";

/// Comments, strings, words and single other characters.
fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    let is_in_word = |c: char| c.is_alphanumeric() || "_$".contains(c);
    std::iter::from_fn(move || {
        text = text.trim_start();
        let first = text.chars().next()?;
        let after =
            |end: &str, from: usize| text[from..].find(end).map(|offset| from + offset + end.len());
        let length = match first {
            '/' if text.starts_with("//") => after("\n", 2),
            '/' if text.starts_with("/*") => after("*/", 2),
            '"' => after("\"", 1),
            '\\' => text.find(char::is_whitespace),
            _ if is_in_word(first) => text.find(|c| !is_in_word(c)),
            _ => Some(first.len_utf8()),
        };
        let token;
        (token, text) = text.split_at(length.unwrap_or(text.len()));
        Some(token)
    })
}

pub fn refuse_skipped_assertions(log: &str) -> Result<(), Error> {
    for text in log.split(START).skip(1).filter_map(|rest| rest.split(END).next()) {
        let mut is_off = false;
        let mut last = "";
        for token in tokens(text) {
            let is_directive = token.starts_with('/')
                && (token.contains("synopsys") || token.contains("synthesis"));
            match token {
                _ if is_directive && token.contains("translate_off") => is_off = true,
                _ if is_directive && token.contains("translate_on") => is_off = false,
                "assert" | "assume" | "cover" if is_off => {
                    return Err(Error::new(format!(
                        "Yosys skips an `{token}` after `translate_off`; put it under `ifdef FORMAL` instead"
                    )));
                }
                _ if last == "bind" && token.starts_with(char::is_alphabetic) => {
                    return Err(Error::new(format!(
                        "Yosys ignores `bind {token}`, and with it any assertions; make an instance instead"
                    )));
                }
                _ => {}
            }
            last = token;
        }
    }
    Ok(())
}
