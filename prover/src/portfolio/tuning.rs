//! The constants of the portfolio's schedule. They decide which engine wins a spec, and so the
//! bytes of a certificate, but never a verdict.

use crate::limits::meter::{MILLISECOND, Work};
/// The first engine has this much work to itself, so that an easy problem never pays for a circuit.
pub const HEAD_START: Work = 12 * MILLISECOND;
/// A round is the work of all rounds before it, divided by this. At most that fraction is lost in
/// waiting for a round to end.
pub const ROUND_DIVISOR: Work = 6;
/// Shorter rounds would go mostly to waking threads.
pub const SHORTEST_ROUND: Work = 4 * MILLISECOND;
/// The explicit engine mostly answers early or not at all. Up to each of these totals it has this weight.
pub const EXPLICIT_PRIORITY: [(Work, f64); 2] =
    [(300 * MILLISECOND, 15.0), (1500 * MILLISECOND, 4.0)];
/// The weight of an engine that has just won a spec, or has the reachable states, is this many times its own.
pub const PROGRESS_FACTOR: f64 = 5.0;
/// That of any other is halved when its tables have this many bytes, and falls with the square of that.
pub const HALVING_MEMORY: usize = 96 << 20;
/// An engine that has won a spec is likely to win the next. It counts as progress until the total work
/// has grown by this factor.
pub const WIN_CREDIT: Work = 3;
/// Budgets stop growing here, far beyond any run, so that no product with them overflows.
pub const LARGEST_SCALE: u64 = 1 << 32;
/// To find out unasked whether any path is fair, an engine gets as much work as it has spent on the
/// specs, and at least this.
pub const WARNING_WORK: Work = 100 * MILLISECOND;
