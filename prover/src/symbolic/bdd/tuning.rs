//! The constants of CTL over decision diagrams. Those of type `Work` are about the nanoseconds that
//! a step takes.

use crate::limits::meter::{MILLISECOND, Work};

// The count of work

/// One step of an operation, while the tables fit the processor's cache.
pub const OPERATION_STEP_WORK: Work = 90;
/// The size of tables that still do.
pub const CACHED_BYTES: usize = 1 << 20;
/// What each doubling beyond that adds to a step.
pub const DOUBLING_WORK: Work = 40;
/// Making a gate of a node.
pub const NODE_TO_GATE_WORK: Work = 300;
/// Looking at a node while two levels are swapped.
pub const SWAP_VISIT_WORK: Work = 7;
/// Rewriting one.
pub const SWAP_REWRITE_WORK: Work = 70;

// Connectives

/// The first turn of each operand of a connective at a single state. Turns double.
pub const FIRST_OPERAND_TURN: Work = 8 * MILLISECOND;

// Dynamic reordering

/// Fewer live nodes than this are no burden in any order.
pub const FEW_NODES: usize = 3000;
/// Sifting everything costs about this much for each pair of a node and a column.
pub const SIFTING_WORK: Work = 60;
/// An operation that has made this many times the live nodes is suspected of a bad order, and
/// starts again after sifting.
pub const BLOW_UP_FACTOR: usize = 16;
/// A block goes no further once the diagrams exceed the smallest so far by their size divided by
/// this. They seldom shrink again after that.
pub const GROWTH_DIVISOR: usize = 5;

// Emerson and Lei's iteration

/// What a constraint scores when it removes states. Being tried out of turn in vain costs it 1.
pub const REMOVAL_SCORE: usize = 2;
/// If the diagram of the states just removed is this many times smaller than that of the rest, it
/// pays to look only at their predecessors for states without a successor.
pub const SMALL_REMOVAL_FACTOR: usize = 2;

// Witnesses

/// A search for a shorter path may always take this long, and else twice what the verdict took.
pub const LEAST_SHORTENING_WORK: Work = 50 * MILLISECOND;
/// Likewise the greedy search for a lasso, without which there may be no path to show.
pub const GREEDY_LASSO_WORK: Work = 200 * MILLISECOND;
/// A lasso of at most this many steps is not worth improving.
pub const SHORT_LASSO: usize = 24;
/// The greedy search gives up after this many steps.
pub const LONGEST_GREEDY_LASSO: usize = 1000;
