//! The constants of the BDD engine. Those of its fixpoints and of reordering are in
//! `symbolic::bdd`.

use crate::limits::meter::{MILLISECOND, Work};
/// The work for one of several goals in the first round, so that a hard goal does not hold up an
/// easy one.
pub const FIRST_BUDGET: Work = 16 * MILLISECOND;
/// Saturation's first turn. Chaining then gets as much, and turns double. Where saturation
/// suits a model at all, this is mostly enough.
pub const FIRST_REACHABILITY_TURN: Work = 250 * MILLISECOND;
/// The work for each order of variables in the first round of their tournament. Rounds double.
pub const FIRST_TOURNAMENT_ROUND: Work = 50 * MILLISECOND;
/// After a round this long, one order wins even on a tie.
pub const LAST_TOURNAMENT_ROUND: Work = 400 * MILLISECOND;
/// The work that the diagrams of many moves may take in the declared order, before others are tried.
pub const FIRST_BUILD_WORK: Work = 1000 * MILLISECOND;
/// If they have taken more than this, building them again in other orders costs more than it gains.
pub const LONGEST_RACED_BUILD: Work = 200 * MILLISECOND;
/// The work in finding the candidates.
pub const CANDIDATES_WORK: Work = 20 * MILLISECOND;

// Linear invariants

/// The work in looking at one column for the next pivot.
pub const PIVOT_CANDIDATE_WORK: Work = 5;
/// The work in one entry of a row that is combined with the pivot's.
pub const MATRIX_ENTRY_WORK: Work = 150;
/// The work on the conjunction in each order of variables in the first round. Rounds double.
pub const FIRST_CONJUNCTION_ROUND: Work = 25 * MILLISECOND;
/// A conjunction that takes longer than this round is too large to be a good universe.
pub const LAST_CONJUNCTION_ROUND: Work = 200 * MILLISECOND;
/// The search for the states of that universe that lead to a fault. Without it, each universal
/// operator has to find them.
pub const FAULT_REMOVAL_WORK: Work = 1000 * MILLISECOND;

// Saturation

/// With fewer groups of moves than this, there is no locality to gain from.
pub const FEWEST_EVENTS: usize = 4;
/// A bit is shared by the processes if at least this many groups touch it, and half as many again
/// as touch most bits.
pub const HUB_DEGREE: usize = 8;
/// A fixpoint may take this many turns to be copied back. In the engine's own order it can be far
/// larger.
pub const COPYING_TURNS: Work = 4;
/// Steps between two reports to the meter, which would cost as much as a step.
pub const STEPS_PER_REPORT: u64 = 1 << 10;
/// Beyond this many nodes, some 700 MB, saturation does not suit the model in this order.
pub const MOST_SATURATION_NODES: usize = 1 << 25;
/// The most entries in the cache of operations: 128 MB.
pub const LARGEST_SATURATION_CACHE: usize = 1 << 23;
