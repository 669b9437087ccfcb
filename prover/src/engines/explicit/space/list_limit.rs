//! Partial successor lists, for a model with too many initial states or successors.
//!
//! A path needs only one successor of each state. So once a list proves long, the search works with
//! prefixes of lists, and asks for longer ones when it has exhausted those.

use crate::engines::explicit::tuning;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// No list has been too long yet.
    Whole,
    /// A list is cut off after this many steps.
    Narrow(usize),
    /// Every list must be whole.
    Full,
}

pub struct ListLimit {
    mode: Mode,
    limit: usize,
    /// The partial lists at this breadth.
    pub cut: usize,
}

impl ListLimit {
    pub fn new(limit: usize, may_narrow: bool) -> Self {
        Self { mode: if may_narrow { Mode::Whole } else { Mode::Full }, limit, cut: 0 }
    }

    /// The steps that one list may take.
    pub fn steps(&self) -> usize {
        match self.mode {
            Mode::Whole => tuning::WHOLE_LIST_STEPS.min(self.limit),
            Mode::Narrow(steps) => steps.min(self.limit),
            Mode::Full => self.limit,
        }
    }

    pub fn is_narrow(&self) -> bool {
        matches!(self.mode, Mode::Narrow(_))
    }

    /// Whether a single list would hold other engines up.
    pub fn is_costly(&self) -> bool {
        self.mode == Mode::Full || self.steps() >= tuning::PARTIAL_LISTS_STEPS
    }

    /// How many more partial lists there may be, if any are accepted.
    pub fn room(&self) -> Option<usize> {
        self.is_narrow().then(|| {
            (tuning::PARTIAL_LISTS_STEPS / self.steps().max(1)).max(2).saturating_sub(self.cut)
        })
    }

    /// Notes a list that was too long. True if the start of one will now do.
    pub fn narrow(&mut self) -> bool {
        let was_whole = self.mode == Mode::Whole;
        if was_whole {
            self.mode = Mode::Narrow(tuning::FIRST_PARTIAL_LIST_STEPS);
        }
        was_whole
    }

    pub fn widen(&mut self) {
        let steps = self.steps().saturating_mul(4);
        self.mode = if steps < self.limit { Mode::Narrow(steps) } else { Mode::Full };
        self.cut = 0;
    }

    pub fn widen_fully(&mut self) {
        self.mode = Mode::Full;
        self.cut = 0;
    }
}
