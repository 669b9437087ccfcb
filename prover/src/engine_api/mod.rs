//! What every engine offers: attempts at a goal that can be resumed, and then a proof.

pub mod count;
pub mod fault;

use crate::limits::stop::Stop;
use crate::support::error::Error;
use sctl_cert_format::{Part, StateRef};
use sctl_core::formula::{FormulaId, Formulas};
use sctl_core::model::Spec;
use sctl_core::state::State;

/// A position in the list of goals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GoalId(pub usize);

/// Which model a goal is about: the one that was read, or one of its products.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct SubjectId(pub usize);

/// A spec to decide.
#[derive(Clone, Copy)]
pub struct Goal<'m> {
    pub id: GoalId,
    pub subject: SubjectId,
    pub spec: &'m Spec,
    pub formula: FormulaId,
    pub purpose: Purpose,
}

/// Why a goal is asked. Engines turn to the others only once they have no spec left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// It is one of the model's specs.
    Spec,
    /// It is a question about vacuity. One about a part of a spec lapses unless that goal is true.
    Vacuity(Option<GoalId>),
    /// It is the question of a fair path, unasked for. It gets only so much work.
    Warning,
}

impl Goal<'_> {
    /// Whether it is wanted only if that goal is true.
    pub fn depends_on(&self, spec: GoalId) -> bool {
        self.purpose == Purpose::Vacuity(Some(spec))
    }
}

/// How hard to try. Each engine turns this into its own measure of work.
#[derive(Clone, Copy)]
pub struct Budget {
    /// It starts at 1, and doubles whenever every open goal has had an attempt.
    pub scale: u64,
    /// No other goal is waiting.
    pub is_sole: bool,
    /// No goal about another model is waiting.
    pub is_sole_subject: bool,
}

#[derive(Clone, Debug)]
pub enum Answer {
    /// The truth of the spec. The engine can prove it.
    Decided(bool),
    NotYet,
    Fault(Error),
    /// This engine never will decide it, for this reason.
    GaveUp(String),
}

/// Gives a state of a proof without replaying the way to it, if it can.
pub type Known<'a> = dyn Fn(StateRef) -> Option<State> + 'a;

/// The proofs of some goals. Unless a certificate is wanted, they hold only what a trace needs.
pub struct Evidence<'a> {
    pub part: Part,
    pub states: Box<Known<'a>>,
    pub warnings: Vec<String>,
}

impl Evidence<'_> {
    pub fn empty() -> Self {
        Self { part: Part::default(), states: Box::new(|_| None), warnings: Vec::new() }
    }
}

pub trait Prover {
    /// Works on a goal, going on from earlier attempts. It reports all its work to its [`Meter`].
    fn attempt(&mut self, goal: Goal<'_>, budget: Budget) -> Result<Answer, Stop>;

    /// Proves goals about one model that it has decided. No attempt follows.
    fn evidence(&mut self, goals: &[Goal<'_>]) -> Result<Evidence<'_>, Error>;
}

/// The operands, those without operators first: they need no search and no block.
pub fn cheapest_first(formulas: &Formulas, operands: &[FormulaId]) -> Vec<FormulaId> {
    let mut operands = operands.to_vec();
    operands.sort_by_cached_key(|&operand| !formulas.operators_in([operand]).is_empty());
    operands
}
