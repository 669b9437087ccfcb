//! How much of a list is computed, in a model with too many initial states or successors.
//!
//! A path needs only one successor of each state. So once a list proves long, the search works with the
//! starts of lists, and asks for longer ones when it has run out of those.

/// The steps within which lists are expected to end: some milliseconds.
const HOPE: usize = 1 << 20;
/// The steps of the first starts. Each widening gives four times more.
const NARROWEST: usize = 1 << 12;
/// The steps of all partial lists of one breadth, which bounds the states that they add.
const BUDGET: usize = 1 << 22;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// No list has been too long yet.
    Hopeful,
    /// A list is cut off after this many steps.
    Narrow(usize),
    /// Every list must be whole.
    Full,
}

pub struct Breadth {
    mode: Mode,
    limit: usize,
    /// The partial lists at this breadth.
    pub cut: usize,
}

impl Breadth {
    pub fn new(limit: usize, may_narrow: bool) -> Self {
        Self { mode: if may_narrow { Mode::Hopeful } else { Mode::Full }, limit, cut: 0 }
    }

    /// The steps that one list may take.
    pub fn steps(&self) -> usize {
        match self.mode {
            Mode::Hopeful => HOPE.min(self.limit),
            Mode::Narrow(steps) => steps.min(self.limit),
            Mode::Full => self.limit,
        }
    }

    pub fn is_narrow(&self) -> bool {
        matches!(self.mode, Mode::Narrow(_))
    }

    /// Whether a single list would hold other engines up.
    pub fn is_costly(&self) -> bool {
        self.mode == Mode::Full || self.steps() >= BUDGET
    }

    /// How many more partial lists there may be, if any are accepted.
    pub fn room(&self) -> Option<usize> {
        self.is_narrow().then(|| (BUDGET / self.steps().max(1)).max(2).saturating_sub(self.cut))
    }

    /// Hears of a list that was too long. True if the start of one will now do.
    pub fn narrow(&mut self) -> bool {
        let was_hopeful = self.mode == Mode::Hopeful;
        if was_hopeful {
            self.mode = Mode::Narrow(NARROWEST);
        }
        was_hopeful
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
