//! Writing to the terminal.

use anstyle::{AnsiColor, Style};
use sctl_core::text::visible;
use std::io::{self, Write};

pub type Failure = Box<dyn std::error::Error>;

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();

/// Prints to standard output, with colour only on a terminal that wants it. Whatever comes from a
/// file must have passed through [`visible`].
pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = anstream::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write the result: {error}").into())
        }
        _ => Ok(()),
    }
}

/// As [`print`], for when standard output carries something else.
pub fn print_aside(text: &str) -> Result<(), Failure> {
    Ok(anstream::stderr().write_all(text.as_bytes())?)
}

pub fn print_json(value: &impl serde::Serialize) -> Result<(), Failure> {
    print(&sctl_check::cli::json_text(value)?)
}

pub fn complain(style: Style, kind: &str, message: &str) {
    _ = writeln!(anstream::stderr(), "{style}{kind}:{style:#} {}", visible(message));
}
