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
//!       Spec       { fills := AG AF full; never_full := AG not full; }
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
//! assert_eq!(report.specs[0].verdict, sctl_check::Verdict::True);
//!
//! // The counterexample of the false spec, a view of the proofs, and the size of the model.
//! let trace = outcome.specs[1].trace().expect("the spec is false");
//! assert!(trace.to_string().contains("n = 7"));
//!
//! let mut view = sctl::ShowOptions::default();
//! view.format = sctl::Format::Dot;
//! assert!(sctl::show(&model, &certificate, &view)?.starts_with("digraph"));
//!
//! let sctl::StatsOutcome::Counted(stats) = sctl::stats(&model, &options)? else {
//!     panic!("no limit was set");
//! };
//! assert_eq!(stats.states.to_u64(), Some(8));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![deny(unsafe_code, missing_docs)]

// Each module uses only those above it.
mod support;

mod input;

mod limits;

mod describe;

mod engine_api;

mod symbolic;

mod engines;

mod portfolio;

mod view;

mod elaborate;

mod simulation;

mod verilog;

mod run;

pub use engine_api::count::{Count, Stats};
pub use input::model::Model;
pub use input::options::{Deadlock, Engine, Options, Store};
pub use run::outcome::{Outcome, SpecOutcome, Trace, Verdict};
pub use run::prove::prove;
pub use run::show::{ShowOptions, show};
pub use run::stats::{StatsOutcome, stats};
pub use run::vacuity::{Finding, FindingKind};
pub use sctl_check::Limits;
pub use support::error::Error;
pub use view::Format;

/// What the `sctl` binary and the project's tests need beyond the public API. It may change in any
/// release.
#[doc(hidden)]
pub mod internal {
    pub use crate::elaborate::elaborate;
    pub use crate::engines::explicit::unfold;
    pub use crate::limits::watchdog::{OUT_OF_MEMORY, Watchdog};
    pub use crate::run::prove::abandoned;
    pub use crate::simulation::{Choice, Simulation};
    pub use crate::support::text::suggestion;
    pub use crate::verilog::{Import, Imported};
    pub use crate::view::{Explanation, Request, show, show_loaded};
}
