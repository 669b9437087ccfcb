//! How to search.

use sctl_check::cli::Progress;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// What a state without a successor means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Deadlock {
    /// It steps to itself.
    #[default]
    Loop,
    /// Meeting one during the search is an error.
    Error,
}

/// Which method decides the specs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// All that apply to the model, by turns.
    #[default]
    Auto,
    /// One state at a time.
    Explicit,
    /// Sets of states as binary decision diagrams.
    Bdd,
    /// Sets of states as cubes and clauses, found by a SAT solver.
    Sat,
}

/// How the explicit engine remembers states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Store {
    /// Packed states in a hash table.
    #[default]
    Hash,
    /// Binary decision diagrams, for models whose states have a fixed size.
    Bdd,
}

/// How to search. Start from [`Options::default`] and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The specs to decide; all of them if this is empty.
    pub specs: Vec<String>,
    /// Whether to build a certificate.
    pub certificate: bool,
    /// Whether to find the parts of true specs that do not matter, and the rules that never fire.
    pub vacuity: bool,
    /// How long the search may take. What is decided by then is still certified.
    pub timeout: Option<Duration>,
    /// How many bytes the process may hold; by default three quarters of the machine's memory.
    pub memory: Option<usize>,
    /// How many threads to use; by default one for each core. Results do not depend on it.
    pub threads: Option<NonZeroUsize>,
    /// Which method decides the specs.
    pub engine: Engine,
    /// A file with the order of variables for decision diagrams, as NuSMV writes it.
    pub order: Option<std::path::PathBuf>,
    /// How the explicit engine remembers states. [`Store::Bdd`] rules out the other engines.
    pub store: Store,
    /// What a state without a successor means.
    pub deadlock: Deadlock,
    /// Set this from another thread to end the search as a timeout would.
    pub interrupt: Arc<AtomicBool>,
    #[doc(hidden)]
    pub progress: Arc<Progress>,
    #[doc(hidden)]
    pub verdicts: Arc<super::verdict_log::VerdictLog>,
    /// The steps of one path that a counterexample holds, if more than fit on a screen.
    #[doc(hidden)]
    pub trace_steps: Option<usize>,
    /// Makes every state collide, to test that no verdict rests on a hash.
    #[doc(hidden)]
    pub constant_hash: bool,
}
