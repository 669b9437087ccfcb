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
/// The explicit engine mostly answers early or not at all. Up to the first of these totals it works
/// three times as much as all others together, up to the second twice as much, and then as much as
/// each.
pub const EXPLICIT_PRIORITY: [Work; 2] = [300 * MILLISECOND, 3000 * MILLISECOND];
/// An engine that has won a spec is likely to win the next. It gets full turns until the total work
/// has grown by this factor.
pub const WIN_CREDIT: Work = 3;
/// Budgets stop growing here, far beyond any run, so that no product with them overflows.
pub const LARGEST_SCALE: u64 = 1 << 32;
/// To find out unasked whether any path is fair, an engine gets as much work as it has spent on the
/// specs, and at least this.
pub const WARNING_WORK: Work = 100 * MILLISECOND;
