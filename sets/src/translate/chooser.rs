//! The choices that a rule's `any`s have made so far.

use crate::circuit::Pick;
use crate::gates::Wire;
use sctl_core::finite::Choices;

/// The choices of a rule are wide if they have more combinations than this.
pub const MOST_MOVES: u64 = 256;

/// What wide choices become. Hints in certificates number the moves and the inputs, so a
/// certificate says which it means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WideChoices {
    AsMoves,
    AsInputs,
}

/// The state of the choices within the rule that is being translated.
pub struct Chooser {
    pub wide: WideChoices,
    pub choices: Choices,
    /// The next input to take. Without one, an `any` follows `choices`.
    pub input: Option<usize>,
    /// The inputs that have been taken are valid codes.
    pub valid: Vec<Wire>,
    pub picks: Vec<Pick>,
}

impl Chooser {
    pub fn new(wide: WideChoices) -> Self {
        Self {
            wide,
            choices: Choices::default(),
            input: None,
            valid: Vec::new(),
            picks: Vec::new(),
        }
    }
}
