//! `any`: a constant, with one move for each sequence of choices, or else a value made of inputs.

use super::expr::{Step, Stop, Translator};
use super::symbolic::Symbolic;
use crate::circuit::{Pick, Source};
use crate::gates::{Leaf, Wire};
use crate::layout::Layout;
use sctl_core::finite::Choices;
use sctl_core::types::Type;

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

impl Translator<'_> {
    pub(super) fn any(&mut self, ty: &Type) -> Step {
        let program = &self.model.program;
        let chooser = &mut self.chooser;
        let (value, source) = match chooser.input {
            None => {
                let value = program.choose(ty, &mut |last| chooser.choices.pick(last));
                (Symbolic::constant(&value)?, Source::Choices(program.choices_for(ty, &value)))
            }
            Some(first) => {
                let layout = Layout::of_type(program, ty)
                    .or(Err(Stop::Unsupported("a choice is too large")))?;
                chooser.input = Some(first + layout.bits);
                let leaf = |bit| Leaf::Input(first + bit);
                let value =
                    Symbolic::load(&mut self.gates, &layout.places[0], &leaf, &mut chooser.valid);
                (value, Source::Inputs(first))
            }
        };
        chooser.picks.push(Pick { reached: Wire::TRUE, ty: ty.clone(), source });
        Ok(value)
    }
}
