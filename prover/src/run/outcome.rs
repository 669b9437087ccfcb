//! What a run gives back.

use super::vacuity::Finding;
use crate::support::error::Error;
use crate::view::Explanation;
use std::fmt;

/// What the search found out about a spec.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The spec holds at every initial state.
    True,
    /// It fails at one.
    False,
    /// It was not decided, for this reason.
    Unknown(String),
}

/// One spec and its verdict.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SpecOutcome {
    /// Its name.
    pub name: String,
    /// Its formula, as the model writes it.
    pub formula: String,
    /// Whether it holds.
    pub verdict: Verdict,
    #[doc(hidden)]
    pub counterexample: Option<Explanation>,
}

/// The result of [`crate::prove`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The specs that were asked for, in the model's order.
    pub specs: Vec<SpecOutcome>,
    /// The bytes of a certificate for every spec that was decided, if the options ask for one.
    pub certificate: Option<Vec<u8>>,
    /// What a user should know before trusting the verdicts: deadlocks, vacuity, misleading text.
    pub warnings: Vec<String>,
    /// The faults in the model that left some specs unknown, while others were decided.
    pub faults: Vec<Error>,
    /// What [`crate::Options::vacuity`] has found, or left undecided. Each is among the warnings too.
    pub vacuity: Option<Vec<Finding>>,
}

impl SpecOutcome {
    /// The counterexample, if the spec is false. A path of over 40 steps has only its two ends.
    /// [`crate::show`] gives all of it from the certificate.
    pub fn trace(&self) -> Option<Trace<'_>> {
        self.counterexample.as_ref().map(Trace)
    }
}

/// A counterexample. It displays as `sctl prove` prints it, and serialises as the field `trace` of
/// `sctl prove --json`.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[serde(transparent)]
pub struct Trace<'a>(&'a Explanation);

impl fmt::Display for Trace<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (text, _) = self.0.text(false);
        out.write_str(&sctl_core::text::visible(&text))
    }
}
