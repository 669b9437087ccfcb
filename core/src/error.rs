//! Errors: a [`Fault`] points into the sources; an [`Error`] stands alone and can be printed.

use crate::span::Span;
use std::fmt;

/// The result of reading or evaluating part of a model.
pub type Outcome<T> = Result<T, Box<Fault>>;

/// Why a model cannot be read or evaluated.
#[derive(Clone, Debug)]
pub struct Fault {
    pub span: Span,
    pub message: String,
    pub cause: Cause,
    /// The innermost function that was running.
    pub function: Option<String>,
    /// The calls that were under way, innermost first, each with its place. A recursion counts once.
    pub calls: Vec<(String, Span)>,
}

/// What a caller may want to know beyond the message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    Invalid,
    /// The model may be fine: one of the [`crate::limits::Limits`] stopped the work.
    Limit,
    /// A parameter has no value, or one that it cannot take.
    Parameter,
    /// A name is not declared; these are.
    UnknownName {
        name: String,
        known: Vec<String>,
    },
}

impl Fault {
    #[cold]
    pub fn new(span: Span, message: impl Into<String>, cause: Cause) -> Box<Self> {
        Box::new(Self { span, message: message.into(), cause, function: None, calls: Vec::new() })
    }

    /// Notes that the fault has left a function, which was called at `span`.
    #[cold]
    pub(crate) fn leave(&mut self, function: &str, span: Span) {
        /// A chain of definitions can be as long as the model.
        const MOST_CALLS: usize = 12;
        self.function.get_or_insert_with(|| function.into());
        if self.calls.len() < MOST_CALLS && self.calls.iter().all(|(_, seen)| *seen != span) {
            self.calls.push((function.into(), span));
        }
    }

    /// Fails with a message.
    #[cold]
    pub fn at<T>(span: Span, message: impl Into<String>) -> Outcome<T> {
        Err(Self::new(span, message, Cause::Invalid))
    }

    /// Fails because a limit was hit, and names the flag that raises it.
    #[cold]
    pub fn limit<T>(span: Span, what: &str, flag: &str, limit: usize) -> Outcome<T> {
        Err(Self::new(span, format!("{what} (the limit is {limit}; see {flag})"), Cause::Limit))
    }

    #[cold]
    pub fn too_deep<T>(span: Span, nesting: usize) -> Outcome<T> {
        Self::limit(span, "this is nested too deeply", "--max-nesting", nesting)
    }
}

/// A place in a file, with lines and columns counted from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// The source line, cut to the part around the column, a line that points into it, and any callers.
    pub excerpt: String,
}

/// A fault with its place spelt out.
#[derive(Clone, Debug)]
pub struct Error {
    pub message: String,
    pub cause: Cause,
    pub place: Option<Box<Place>>,
    /// The fault lies with the parameters that were given, and not with the model.
    pub about_parameter: bool,
}

impl Error {
    pub fn new(message: impl Into<String>, cause: Cause) -> Self {
        Self { message: message.into(), cause, place: None, about_parameter: false }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place.as_deref() {
            Some(Place { file, line, column, excerpt }) => {
                write!(out, "{file}:{line}:{column}: {}\n{excerpt}", self.message)
            }
            None => out.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {}
