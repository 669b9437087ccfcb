//! Why a certificate was not accepted.

use sctl_core::error::Cause;
use std::fmt;

/// The three ways in which a check can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The certificate does not prove its claims about this model.
    Rejected,
    /// A file is missing or is not what it should be.
    Input,
    /// A limit stopped the check; the certificate may be valid.
    Limit,
}

/// A failed check. Its text names the spec, the rule, the state and the condition, where they apply.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    pub(crate) fn rejected(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Rejected, message)
    }

    pub(crate) fn limit(what: &str, flag: &str, limit: usize) -> Self {
        Self::new(ErrorKind::Limit, format!("{what} (the limit is {limit} bytes; see {flag})"))
    }

    /// Says what was being checked.
    pub(crate) fn within(self, context: &str) -> Self {
        Self::new(self.kind, format!("{context}: {}", self.message))
    }
}

#[doc(hidden)]
impl From<sctl_core::error::Error> for Error {
    fn from(error: sctl_core::error::Error) -> Self {
        let kind = if error.cause == Cause::Limit { ErrorKind::Limit } else { ErrorKind::Input };
        Self::new(kind, error.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&sctl_core::text::visible(&self.message))
    }
}

impl std::error::Error for Error {}
