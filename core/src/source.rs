//! Model files as text: reading, decoding, and places in them.

use crate::error::{Cause, Error, Fault, Place};
use crate::limits::Limits;
use crate::span::Span;
use crate::text::is_hidden;
use std::io::Read;
use std::path::{Path, PathBuf};

/// One decoded file.
#[derive(Clone, Debug)]
pub struct Source {
    pub path: PathBuf,
    /// The normalised text, which is what the model's digest covers.
    pub text: String,
    pub start: Span,
    /// The offsets of the line ends that were saved as a carriage return alone.
    pub lone_returns: Vec<usize>,
}

/// The main file, then its imports in order of first mention.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    pub files: Vec<Source>,
}

/// Reads a model file within the size limit.
pub fn read(path: &Path, limits: &Limits) -> Result<Vec<u8>, Error> {
    read_at_most(path, limits.model_size, "--max-model-size")
}

/// Reads a file of at most `limit` bytes; `flag` is how a user raises that.
pub fn read_at_most(path: &Path, limit: usize, flag: &str) -> Result<Vec<u8>, Error> {
    let name = path.display();
    let unreadable = |error| Error::new(format!("cannot read {name}: {error}"), Cause::Invalid);
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    let most = limit as u64;
    let stated = file.metadata().map_err(unreadable)?.len();
    if stated <= most {
        file.take(most.saturating_add(1)).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if stated > most || bytes.len() > limit {
        let message = format!("{name} is too large (the limit is {limit} bytes; see {flag})");
        return Err(Error::new(message, Cause::Limit));
    }
    Ok(bytes)
}

/// Decodes a file so that every way of saving one text gives the same string, but for lone returns.
fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    if bytes.starts_with(b"\x89SCTL") {
        return Err("is a certificate, not a model; the model comes first");
    }
    #[cfg(feature = "encodings")]
    let (text, complaint) = (crate::encodings::text(bytes), crate::encodings::COMPLAINT);
    #[cfg(not(feature = "encodings"))]
    let (text, complaint) = (std::str::from_utf8(bytes).ok(), "is not text in UTF-8");
    let text = text.filter(|text| !text.contains('\0')).ok_or(complaint)?;
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    let text = text.replace(['\u{a0}', '\u{202f}'], " ");
    match text.trim_end_matches([' ', '\t', '\n', '\r']) {
        "" => Err("is empty"),
        text => Ok(text.to_owned()),
    }
}

impl Source {
    /// The lone returns, unless the file was saved with no other line end.
    pub fn stray_returns(&self) -> &[usize] {
        let has_line_feed = self.text.matches('\n').count() > self.lone_returns.len();
        if has_line_feed { &self.lone_returns } else { &[] }
    }
}

impl Sources {
    /// Decodes one more file, and says where it starts.
    pub fn add(&mut self, path: &Path, bytes: &[u8]) -> Result<Span, Error> {
        let text = decode(bytes)
            .map_err(|why| Error::new(format!("{} {why}", path.display()), Cause::Invalid))?;
        let start = Span(self.files.last().map_or(0, |last| last.start.0 + last.text.len() + 1));
        let lone_returns = text.match_indices('\r').map(|(offset, _)| offset).collect();
        let text = text.replace('\r', "\n");
        self.files.push(Source { path: path.to_owned(), text, start, lone_returns });
        Ok(start)
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| file.text.as_str())
    }

    pub fn place(&self, span: Span) -> Option<Place> {
        let file = self.files.iter().rfind(|file| file.start.0 <= span.0)?;
        let (before, after) = file.text.split_at_checked(span.0 - file.start.0)?;
        let line = before.matches('\n').count() + 1;
        let left = before.rsplit('\n').next()?;
        let column = left.chars().count() + 1;
        let visible = |c: char| if c == '\t' || is_hidden(c) { ' ' } else { c };
        let left = left.chars().skip(column.saturating_sub(61));
        let right = after.chars().take_while(|&c| c != '\n').take(60);
        let shown: String = left.chain(right).map(visible).collect();
        let excerpt = format!("{line:>5} | {shown}\n      | {:>1$}", '^', column.min(61));
        Some(Place { file: file.path.display().to_string(), line, column, excerpt })
    }

    /// Spells out a fault's place.
    #[expect(clippy::boxed_local, reason = "faults always travel boxed")]
    pub fn explain(&self, fault: Box<Fault>) -> Error {
        let Fault { span, mut message, cause, function, calls } = *fault;
        if let Some(name) = function {
            message = format!("in `{name}`: {message}");
        }
        let about_parameter = cause == Cause::Parameter;
        let callers = calls.iter().filter_map(|(name, span)| {
            let Place { file, line, column, .. } = self.place(*span)?;
            Some(format!("\n  `{name}` is called at {file}:{line}:{column}"))
        });
        let mut place = self.place(span);
        if let Some(place) = &mut place {
            place.excerpt.extend(callers);
        }
        Error { message, cause, place: place.map(Box::new), about_parameter }
    }
}
