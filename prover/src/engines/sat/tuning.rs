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
/// How many times the work of bounded model checking counts beside IC3's, which it seldom beats.
pub const BOUNDED_WEIGHT: Work = 3;
/// Likewise for diagrams, which have engines of their own.
pub const DIAGRAM_WEIGHT: Work = 6;
/// And for diagrams on a model with one move, such as a circuit, where IC3 is at its best.
pub const SYNCHRONOUS_DIAGRAM_WEIGHT: Work = 12;
/// And for backward search there. Its cubes stay small only if each move touches few bits.
pub const SYNCHRONOUS_BACKWARD_WEIGHT: Work = 8;

// IC3

/// After so many attempts at an obligation, its predecessors get counterexamples to generalisation
/// blocked, and then those with their own predecessors. Easy problems are faster without.
pub const CTG_ATTEMPTS: [usize; 2] = [10, 40];
/// What each new lemma leaves of the latches' activities.
pub const LATCH_DECAY: f64 = 0.99;
/// A state is lifted at most this often, each time in the opposite order.
pub const LIFTING_ROUNDS: usize = 2;
/// Fewer subsumed clauses than this are no reason for a new solver.
pub const FEW_STALE_LEMMAS: usize = 300;
/// The work in one test for subsumption.
pub const SUBSUMPTION_WORK: Work = 3;
/// The work in visiting a gate while a state is lifted to a cube.
pub const LIFTING_GATE_WORK: Work = 150;

// IC3's solver

/// What each conflict leaves of the variables' activities.
pub const VARIABLE_DECAY: f64 = 0.95;
/// Restarts come after this many conflicts, times the terms of Luby's sequence.
pub const RESTART_CONFLICTS: u64 = 100;
/// Half of the learnt clauses go when there are more than this. Most served one query only.
pub const FEW_LEARNT: usize = 1000;
/// For each restart of the query during which they go, there may be this many more from then on.
pub const LEARNT_GROWTH: usize = 20;
/// The minimisation of a learnt clause follows reasons this far.
pub const MINIMISATION_DEPTH: usize = 3;
/// The work in a query, however easy.
pub const QUERY_WORK: Work = 1000;
/// The work in propagating one value and taking it back.
pub const ASSIGNMENT_WORK: Work = 50;
/// And in each watch of it.
pub const WATCH_WORK: Work = 6;
/// The work in adding a variable to the domain, or to the queue of decisions.
pub const DOMAIN_WORK: Work = 15;
/// The work in one step of the analysis of a conflict.
pub const RESOLUTION_WORK: Work = 100;
/// The work in adding a clause.
pub const ADDED_CLAUSE_WORK: Work = 200;
/// For the log only: about what the tables take for a variable.
pub const SOLVER_VARIABLE_BYTES: usize = 120;
/// And for a literal of a clause, with its share of the watches.
pub const SOLVER_LITERAL_BYTES: usize = 10;

// Preprocessing

/// A gate with more users than this is seldom worth eliminating.
pub const MOST_USERS: usize = 4;
/// No elimination gives a gate more operands than this, which keeps it linear.
pub const MOST_OPERANDS: usize = 24;
/// The work in encoding one gate, and trying to eliminate it.
pub const ELIMINATION_WORK: Work = 3500;
/// Signal correspondence is given up after this much work.
pub const CORRESPONDENCE_WORK: Work = 300 * MILLISECOND;
/// The search for the equalities that an invariant needs is given up after this much work.
pub const MINIMISATION_WORK: Work = 100 * MILLISECOND;
/// The signals' values up to this many steps ahead are candidates too.
pub const STEPS_AHEAD: usize = 2;
/// With more signals than this, their values in later steps are not added as candidates.
pub const FEW_SIGNALS: usize = 4000;
/// It simulates from the initial states until so many steps in a row have split no class.
pub const FIRST_SIMULATED_STEPS: usize = 32;
/// And likewise from each counterexample.
pub const LATER_SIMULATED_STEPS: usize = 2;
/// The work in comparing a signal with its representative.
pub const SPLIT_WORK: Work = 10;
/// The work in copying a gate.
pub const COPIED_GATE_WORK: Work = 100;
/// The work in simulating one gate, in 64 runs.
pub const SIMULATED_GATE_WORK: Work = 3;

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

/// Shoals with at most this many gates have a small diagram in nearly any order.
pub const FEW_SHOAL_GATES: usize = 300;
/// With fewer moves than this, the checker's SAT solver takes well under a second for a block.
pub const MANY_MOVES: usize = 32;
/// Likewise with fewer cubes than this.
pub const MANY_CUBES: usize = 100;
