//! The constants of the translation, the first order of variables, the SAT solver and the writing
//! of proofs. Those of type `Work` are about the nanoseconds that a step takes.

use crate::limits::meter::Work;

// The translation

/// Each engine's work in translating one node of an expression, and in taking its copy.
pub const EXPRESSION_WORK: Work = 2500;

// The first order of variables

/// From this many bits on, two related numbers side by side cost more than interleaving them.
pub const INTERLEAVED_BITS: usize = 5;
/// An interaction among more fields than this says nothing of which belong together.
pub const WIDEST_INTERACTION: usize = 24;
/// Nor does a field that is in more interactions than this, and in a quarter of them all.
pub const HUB_DEGREE: usize = 8;
/// The iterations of FORCE. Each is linear, and the best order among them is kept.
pub const FORCE_ROUNDS: usize = 40;
/// FORCE over a circuit's gates, which are many, runs this often, each time from the best order so far.
pub const NETLIST_FORCE_PASSES: usize = 3;
/// The iterations in each of those runs.
pub const NETLIST_FORCE_ROUNDS: usize = 10;
/// The declared order is usually good, so FORCE must shorten the interactions to this many tenths.
pub const FORCE_GAIN_TENTHS: usize = 6;
/// And to this many, if it sees only the interactions within one process.
pub const PRIVATE_FORCE_GAIN_TENTHS: usize = 2;
/// The gates that may be visited in the search for interactions, which is quadratic at worst.
pub const INTERACTION_VISITS: usize = 1 << 21;
/// Beyond this many fields, no other order is tried. Some steps of finding them are quadratic.
pub const MOST_ARRANGED_FIELDS: usize = 4096;
/// With fewer moves than this, each touches too much to say what belongs together.
pub const FEW_MOVES: usize = 4;
/// The steps in finding the interactions for such an order, and again in the greedy searches: some 50 ms.
pub const ARRANGEMENT_STEPS: usize = 1 << 24;
/// The greedy search starts from at most this many fields.
pub const GREEDY_STARTS: usize = 12;

// The SAT solver

/// CaDiCaL returns after this many conflicts, so that the meter can end a turn.
pub const CONFLICTS_PER_CALL: i32 = 500;
/// The work in one call, however easy.
pub const SAT_CALL_WORK: Work = 8000;
/// The work in one propagation.
pub const PROPAGATION_WORK: Work = 170;
/// The work in analysing one conflict.
pub const CONFLICT_WORK: Work = 10_000;
/// The work in encoding one gate.
pub const GATE_ENCODING_WORK: Work = 1500;
/// The work in adding one clause.
pub const CLAUSE_WORK: Work = 1500;
/// Beyond this many variables, each doubling adds half to the work of search, as caches fail.
pub const CACHED_VARIABLES: i32 = 1 << 13;
/// A trace reads best if a step changes few bits, but keeping one may cost a call. A step that
/// changes more bits than this is taken as it comes.
pub const MOST_KEPT_BITS: usize = 64;
/// For the log only: about what CaDiCaL's tables take for a variable.
pub const VARIABLE_BYTES: usize = 200;
/// And for a clause with its watches. Learnt clauses are not counted.
pub const CLAUSE_BYTES: usize = 80;

// Proofs

/// States are named as successors if the checker can list those within so many steps of evaluation
/// in all: a few milliseconds.
pub const SHORT_LIST_STEPS: usize = 1 << 18;
/// A native model with more initial states than this has those of the proof given by value.
pub const FEW_INITIAL_STATES: u64 = 256;
/// A loop within a cone may go round many times before the other bits repeat too. Beyond this many
/// states, the set is the smaller proof.
pub const LONGEST_UNROLLING: usize = 2000;
