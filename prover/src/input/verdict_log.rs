//! The verdicts of a run, readable from another thread while the run goes on.

use std::sync::{Mutex, PoisonError};

/// The verdicts so far, by the names of their specs.
#[derive(Debug, Default)]
pub struct VerdictLog(Mutex<foldhash::HashMap<String, bool>>);

impl VerdictLog {
    pub(crate) fn record(&self, spec: &str, truth: bool) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(spec.into(), truth);
    }

    pub(crate) fn verdict(&self, spec: &str) -> Option<bool> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get(spec).copied()
    }

    /// Whether no spec is decided.
    pub fn is_empty(&self) -> bool {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).is_empty()
    }
}
