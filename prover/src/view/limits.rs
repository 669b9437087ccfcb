//! How much of a proof each view shows. By default that takes under a second, and fits its reader.

use super::outline::Outline;
use super::summary::STEPS_FOR_ONE;
use super::{Format, Request};

/// The steps of one path in a trace.
pub const TRACE: usize = 20_000;
/// Data holds a whole proof of up to this many sequents. Of a larger one it holds as much as a page does.
const WHOLE: usize = 100_000;
const PAGE: usize = 2500;
/// Graphviz takes minutes for some hundreds of labelled edges, so a part's specs share this many. Each gets
/// at least the first number and at most the second.
const EDGES: usize = 240;
const EDGES_FOR_ONE: (usize, usize) = (10, 60);

/// Bounds for one spec.
pub struct ViewLimits {
    /// The steps of each path in the trace.
    pub path: usize,
    pub sequents: usize,
    /// The steps that those sequents take.
    pub steps: Option<usize>,
}

impl ViewLimits {
    /// For one of `specs` that are shown from a part.
    pub fn new(request: &Request<'_>, outline: &Outline, specs: usize) -> Self {
        let (path, sequents, steps) = match (request.format, request.limit) {
            (Format::Vcd | Format::Aiw, _) => (1, 0, None),
            (Format::Certifaiger, _) => (0, 0, None),
            (Format::Trace, limit) => (limit.unwrap_or(TRACE), 0, None),
            (Format::Tree | Format::Dot, Some(limit)) => (0, limit, None),
            (Format::Html | Format::Json, Some(limit)) => (limit, limit, None),
            (Format::Dot, None) => {
                (0, 400, Some((EDGES / specs).clamp(EDGES_FOR_ONE.0, EDGES_FOR_ONE.1)))
            }
            (Format::Tree, None) => (0, 2000, None),
            (Format::Html, None) => (2000, PAGE, None),
            (Format::Json, None) if outline.least_sequents() > WHOLE => (TRACE, PAGE, None),
            (Format::Json, None) => (WHOLE, WHOLE, None),
        };
        Self { path, sequents, steps }
    }

    /// The steps for counting and spelling the sets of a part. Whoever gives a limit is ready to wait.
    pub fn for_sets(request: &Request<'_>) -> u64 {
        STEPS_FOR_ONE * if request.limit.is_some() { 20 } else { 1 }
    }
}
