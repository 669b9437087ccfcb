//! Places in the sources.

/// Where a construct starts, as a byte offset into all the sources laid end to end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span(pub usize);
