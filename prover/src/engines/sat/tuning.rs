//! The constants of the SAT engine. Those of type `Work` are about the nanoseconds that a step
//! takes.

use crate::limits::meter::{MILLISECOND, Work};

// The schedule

/// The work for one of several goals in the first round, so that a hard goal does not hold up an
/// easy one.
pub const FIRST_BUDGET: Work = 16 * MILLISECOND;
/// The work in choosing what to do next.
pub const SCHEDULING_WORK: Work = 20_000;
/// A method runs for at least this long at a time.
pub const LEAST_SLICE: Work = MILLISECOND;
/// Or for all that it has had so far, divided by this, so that switching stays a small part of the
/// work.
pub const SLICE_DIVISOR: Work = 3;
/// The most points for which one operator keeps its searches. Each holds SAT solvers.
pub const OPEN_POINTS: usize = 16;

// IC3

/// Generalisation ends once this many literals in a row have proved necessary. They are tried in
/// order of how likely they are to go, so the rest mostly are too.
pub const GENERALISATION_FAILURES: usize = 6;
/// The work in visiting a gate while a state is lifted to a cube.
pub const LIFTING_GATE_WORK: Work = 150;

// Backward search

/// Light cubes come first. A control bit weighs 1, and a data bit more than a whole program
/// counter.
pub const DATA_BIT_WEIGHT: usize = 16;
/// Heavier cubes are too many, and too seldom alike, to be tried for a consensus.
pub const HEAVIEST_CONSENSUS: usize = 4 * DATA_BIT_WEIGHT;
/// A cube is tried with this many of the latest that disagree with it on a data bit.
pub const CONSENSUS_PARTNERS: usize = 16;
/// A source goes back in the queue by a data bit's weight for each four cubes that it has given, so
/// that none starves the others.
pub const AGEING: usize = DATA_BIT_WEIGHT / 4;
/// The work in taking one literal a step back.
pub const PRE_IMAGE_LITERAL_WORK: Work = 40;
/// The work in trying one literal for a consensus.
pub const CONSENSUS_LITERAL_WORK: Work = 500;

// Backward depth-first search

/// A way back that is longer than this is likely to reach the start, and then there is no invariant
/// to find.
pub const DEEPEST_DFS: usize = 100;
/// The work in trying a step.
pub const DFS_STEP_WORK: Work = 1500;
/// The work in each literal of the cube that it gives.
pub const DFS_LITERAL_WORK: Work = 80;
/// The work in passing over a lemma.
pub const DFS_LEMMA_WORK: Work = 4;

// Hints for the checker

/// With fewer moves than this, the checker's SAT solver takes well under a second for a block.
pub const MANY_MOVES: usize = 32;
/// Likewise with fewer cubes than this.
pub const MANY_CUBES: usize = 100;
