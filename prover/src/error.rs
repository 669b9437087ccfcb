//! The library's one error type.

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

/// "; did you mean ...?" if one of `known` is close to `name`, and otherwise nothing.
pub fn suggestion<'k>(name: &str, known: impl IntoIterator<Item = &'k str>) -> String {
    let distance =
        |other: &str| strsim::damerau_levenshtein(&name.to_lowercase(), &other.to_lowercase());
    let short = known.into_iter().filter(|other| {
        !other.is_empty() && other.len().abs_diff(name.len()) < 4 && other.len() < 100
    });
    let nearest = short.map(|other| (distance(other), other)).min();
    let close = nearest
        .filter(|(distance, _)| *distance <= name.len().div_ceil(3) && *distance < name.len());
    close.map_or_else(String::new, |(_, other)| format!("; did you mean `{other}`?"))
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
