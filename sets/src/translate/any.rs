//! `any`: a constant, with one move for each sequence of choices, or else a value made of inputs.

use super::expr::{Step, Stop, Translator};
use super::symbolic::Symbolic;
use crate::circuit::{Pick, Source};
use crate::gates::{Leaf, Wire};
use crate::layout::Layout;
use sctl_core::types::Type;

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
