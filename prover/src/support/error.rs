//! The library's one error type.

use super::text::suggestion;
use sctl_core::error::Cause;
use std::fmt;

/// A model that cannot be read or evaluated, or a request that makes no sense for it. The text
/// gives the file, the line and the cause.
#[derive(Clone, Debug)]
pub struct Error(String);

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

#[doc(hidden)]
impl From<sctl_core::error::Error> for Error {
    fn from(mut error: sctl_core::error::Error) -> Self {
        if let Cause::UnknownName { name, known } = &error.cause {
            error.message += &suggestion(name, known.iter().map(String::as_str));
        }
        Self(error.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&sctl_core::text::visible(&self.0))
    }
}

impl std::error::Error for Error {}
