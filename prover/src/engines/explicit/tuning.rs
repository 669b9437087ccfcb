//! The constants of the explicit engine. An *effort* is a number of states visited. Those of type
//! `Work` are about the nanoseconds that a step takes.

use crate::limits::meter::Work;
use std::time::Duration;

// Compiling the model

/// The nodes that unrolling may add to one model, so that compiling stays quick.
pub const UNROLLING_NODES: u64 = 1 << 22;
/// Over a type of more values than this, going through a collection is cheaper than testing for
/// each.
pub const MOST_UNROLLED_MEMBERS: u64 = 256;
/// The most copies of one rule for its `any`s, and of a loop's body.
pub const MOST_UNROLLED_COPIES: u64 = 1 << 12;
/// Small fields share a chunk up to this many bits, so that a table of guards has 256 rows.
pub const GUARD_CHUNK_BITS: u32 = 8;
/// The table for a wider field would not stay in the cache.
pub const WIDEST_TABULATED_FIELD: u32 = 12;
/// The most expressions in a test that is tabulated, definitions included. It is evaluated once for
/// each row.
pub const LARGEST_TABULATED_TEST: usize = 64;
/// A `case` with fewer branches than this is tested in turn.
pub const FEWEST_TABLE_BRANCHES: usize = 4;
/// Its table has at most this many entries for each branch.
pub const TABLE_ENTRIES_PER_BRANCH: u64 = 4;
/// A function whose body is a call or two is cheaper to run than to look up.
pub const MEMOISED_CALLS: usize = 2;
/// Each level of a value asks again whether it is constant, so the question goes no deeper than
/// this.
pub const CONSTANT_FOLDING_HEIGHT: usize = 6;
/// The entries in a machine's cache of calls, which should fit the processor's.
pub const MEMO_ENTRIES: usize = 1 << 12;
/// Heap words at which values that no state holds are dropped.
pub const HEAP_GARBAGE_WORDS: usize = 1 << 20;
/// No one comparison counts for more than this in a distance, so that sums do not overflow.
pub const LARGEST_DISTANCE: u64 = 1 << 20;
/// The steps of a list that are looked at to see where it branches, for a message.
pub const BRANCHING_SAMPLE_STEPS: usize = 1 << 16;

// Listing successors

/// About how many words of successors one batch should produce: a megabyte, which stays in the
/// cache.
pub const BATCH_WORDS: usize = 1 << 17;
/// How many lookups ahead a slot of the hash table is prefetched: about as many cache misses as a
/// core can have under way.
pub const PREFETCH_DISTANCE: usize = 16;
/// Successors to gather before looking them up, so that their cache misses overlap.
pub const LOOKUP_BATCH: usize = 256;
/// A list of more words than this asks first for the memory that looking it up takes.
pub const LONG_LIST_WORDS: usize = 1 << 16;
/// About how much that is.
pub const LOOKUP_BYTES_PER_WORD: usize = 64;
/// Successor lists are kept up to this many entries, a megabyte, even when nothing asked for that.
pub const ALWAYS_KEPT_EDGES: usize = 1 << 18;
/// The steps within which lists are expected to end: some milliseconds.
pub const WHOLE_LIST_STEPS: usize = 1 << 20;
/// Once one has not, lists are cut off after this many steps. Each widening gives four times more.
pub const FIRST_PARTIAL_LIST_STEPS: usize = 1 << 12;
/// The steps of all partial lists between two widenings, which bounds the states that they add.
pub const PARTIAL_LISTS_STEPS: usize = 1 << 22;

// Threads

/// A batch is shared among threads if it has this many states.
pub const PARALLEL_BATCH_STATES: usize = 256;
/// Or if it is likely to take this many steps.
pub const PARALLEL_BATCH_STEPS: u64 = 1 << 12;
/// A batch is shared in this many pieces, so that threads end at about the same time.
pub const BATCH_PIECES: usize = 32;
/// The words by which a shared heap can grow during one batch, until a batch has needed more.
pub const SHARED_HEAP_ROOM: usize = 1 << 16;
/// How long a helper stays awake for the next batch. Waking an idle core, above all a virtual one,
/// can take longer than a whole batch.
pub const SPIN_TIME: Duration = Duration::from_millis(10);
/// The steps for one predicate, at a state that the search may never come to.
pub const SPECULATION_STEPS: usize = 1 << 16;
/// `EX` and `AX` are looked into up to this depth. Successors beyond it are not known yet.
pub const SPECULATION_DEPTH: usize = 1;
/// The fewest new states whose predicates are worth sharing among threads, and the most at one
/// time.
pub const SPECULATED_STATES: (usize, usize) = (64, 1 << 13);
/// States to a thread when the graph of a region is built.
pub const SUBGRAPH_PIECE: usize = 1 << 14;

// The count of work

/// While other engines wait, one list may take this many steps at first, and then four times more.
pub const FIRST_LIST_ALLOWANCE: usize = 1 << 14;
/// Storing or finding a state, which mostly misses the cache.
pub const STATE_WORK: Work = 60;
/// Each word of it.
pub const WORD_WORK: Work = 8;
/// One step of compiled code.
pub const MACHINE_STEP_WORK: Work = 40;
/// So many gates of a circuit take about one such step, for 64 values of its inputs.
pub const GATES_PER_STEP: usize = 12;
/// So many expressions of an atom take about one such step, since not all are evaluated.
pub const NODES_PER_STEP: usize = 10;
/// One step of the search.
pub const SEARCH_STEP_WORK: Work = 350;

// Sharing effort among searches

/// The effort of a first try at an operand.
pub const FIRST_EFFORT: u64 = 256;
/// Below this effort no heuristic search is made, so deep nesting falls back on the shared regions.
pub const LEAST_HEURISTIC_EFFORT: u64 = 32;
/// Until a shared region has this many states, heuristic searches get as much effort as it does.
pub const SMALL_REGION: u64 = 1 << 12;
/// A state of this many bits is one of so many that breadth-first search will hardly finish.
pub const HOPELESS_BITS: u32 = 128;
/// With this few, it nearly always will.
pub const EASY_BITS: u32 = 32;

// Breadth-first search

/// A smaller region is not worth working ahead for, or keeping as a tree.
pub const LARGE_REGION: usize = 1 << 10;
/// Effort is saved up until it is the region's size divided by this, so that batches stay large.
pub const SAVED_EFFORT_DIVISOR: u64 = 64;
/// Or until it is this much, which keeps every thread busy.
pub const ENOUGH_SAVED_EFFORT: u64 = 1 << 14;
/// Between two fixpoints over a region comes this many times its size in other work, so that they
/// take a fixed share of the time.
pub const EFFORT_BETWEEN_FIXPOINTS: u64 = 3;
/// The first waits for this many steps.
pub const FIRST_FIXPOINT_EFFORT: u64 = 8;
/// Words of successors that the search for a shorter path may always compute: a few milliseconds'
/// worth.
pub const SHORTENING_WORDS: u64 = 1 << 20;
/// With `--store bdd`, the fewest states to gather before merging them into the diagram, which
/// copies all of it.
pub const LEAST_BDD_BATCH: usize = 1 << 12;

// Heuristic searches

/// The length of the shortest walks. Each class of lengths is four times the one before.
pub const SHORTEST_WALK: u64 = 32;
/// A walk may spend this many times its length on operands.
pub const OPERAND_EFFORT_FACTOR: u64 = 16;
/// How many levels of operators the estimate of a distance looks into. Deeper operands say little
/// of the state at hand.
pub const DISTANCE_LEVELS: usize = 3;
/// The lengths of schedules to draw from. A short one closes a loop soonest; these have every
/// period up to 4, and 6 serves turns among two or three.
pub const SCHEDULE_PERIODS: [usize; 8] = [1, 1, 1, 2, 2, 3, 4, 6];
/// The strides to draw from. Effort at every step finds a near target, and a rare one lets the walk
/// get far, which is needed more often.
pub const TARGET_STRIDES: [u64; 4] = [1, 16, 256, 256];
/// Half the walks give operands the least effort, a quarter four times that, and so on to this
/// level.
pub const HIGHEST_EFFORT_LEVEL: u32 = 12;
