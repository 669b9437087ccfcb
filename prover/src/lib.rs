//! A model checker for CTL with predicates over several states, which proves each of its verdicts.
//!
//! ```
//! use sctl::{Model, Options, Verdict};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("counter.model");
//! std::fs::write(&path, "
//!     Model counter(top : (1 .. 100)) {
//!       Var        { n : (0 .. top); }
//!       Init       { n := 0; }
//!       Transition { n < top : { n := n + 1; }; n = top : { n := 0; }; }
//!       Atomic     { full(s) := s(n) = top; }
//!       Spec       { fills := AG AF full; }
//!     }")?;
//! let model = Model::load(&path, &[("top".into(), "7".into())])?;
//!
//! let mut options = Options::default();
//! options.certificate = true;
//! let outcome = sctl::prove(&model, &options)?;
//! assert_eq!(outcome.specs[0].verdict, Verdict::True);
//!
//! let certificate = outcome.certificate.expect("one was asked for");
//! let report = sctl_check::check(&path, &certificate, &sctl_check::Options::default())?;
//! assert!(report.all_true());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![deny(unsafe_code, missing_docs)]

// In the order in which data flows: text, model, engines, certificate, views.
mod model;

mod elaborate;
mod engine;

mod explicit;

mod circuit;

mod bdd;

mod sat;

mod portfolio;

mod view;

mod checkable;
mod components;
mod control;
mod error;
mod hash;
mod memory;
mod options;
mod overseer;
mod population;
mod prove;
mod stats;
mod subject;

pub use error::Error;
pub use model::Model;
pub use options::{Deadlock, Engine, Options, Store};
pub use prove::{Outcome, SpecOutcome, Verdict, prove};
pub use sctl_check::Limits;

/// What the `sctl` binary and the project's tests need beyond the public API. It may change in any
/// release.
#[doc(hidden)]
pub mod internal {
    pub use crate::elaborate::elaborate;
    pub use crate::engine::count::{Counted, Stats};
    pub use crate::error::suggestion;
    pub use crate::explicit::unfold;
    pub use crate::overseer::{Bulletin, OUT_OF_MEMORY, Overseer};
    pub use crate::prove::abandoned;
    pub use crate::stats::stats;
    pub use crate::view::{Explanation, Format, Request, show, show_loaded};
}
