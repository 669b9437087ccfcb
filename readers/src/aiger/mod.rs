//! The reader of circuits in the AIGER format, version 1.9. `docs/aiger.md` says what they mean.
//!
//! [`parse`] reads the sections, [`builder`] puts the gates in order, [`lower`] makes specs of the
//! properties, and [`ctl`] reads further specs from a file of their own.

mod builder;
mod ctl;
mod lower;
mod parse;

use sctl_core::error::{Cause, Error};
use sctl_core::limits::Limits;
use sctl_core::model::Model;
use sctl_core::source::{self, Source, Sources};
use sctl_core::span::Span;
use std::path::Path;

pub fn read(
    path: &Path,
    bytes: &[u8],
    parameters: &[(String, String)],
    ctl: Option<&Path>,
    limits: &Limits,
) -> Result<Model, Error> {
    if let Some((name, _)) = parameters.first() {
        let message = format!("unknown parameter `{name}`: a circuit has none");
        return Err(Error { about_parameter: true, ..Error::new(message, Cause::Parameter) });
    }
    let mut sources = Sources::default();
    let is_binary = bytes.starts_with(b"aig ");
    if is_binary {
        // Each byte is one character, so that the digest covers them all.
        let text = bytes.iter().copied().map(char::from).collect();
        let start = Span::default();
        sources.files.push(Source { path: path.into(), text, start, lone_returns: Vec::new() });
    } else {
        sources.add(path, bytes)?;
    }
    if let Some(ctl) = ctl {
        sources.add(ctl, &source::read(ctl, limits)?)?;
    }
    // Decoding has trimmed the text's last line end, so the bytes must tell whether there was one.
    let is_ended = bytes.iter().rfind(|&&byte| byte != 0).is_some_and(u8::is_ascii_whitespace);
    let content = if is_binary { bytes } else { sources.files[0].text.as_bytes() };
    let read = || {
        let file = parse::file(content, is_ended && !is_binary, limits)?;
        lower::model(&file, sources.files.get(1), limits)
    };
    let (mut model, warnings) = limits.with_stack(read)?.map_err(|fault| sources.explain(fault))?;
    for (span, message) in warnings {
        let place = sources.place(span);
        let place = place.map(|own| format!("{}:{}:{}: ", own.file, own.line, own.column));
        model.warnings.push(place.unwrap_or_default() + &message);
    }
    Ok(Model { sources, ..model })
}
