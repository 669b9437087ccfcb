//! Gives a proof's states by value, where its lists were too long to finish.

use super::{Extractor, inconsistent};
use crate::engines::explicit::space::Halt;
use crate::symbolic::translation::Translation;
use sctl_cert_format::{Bits, Given, GivenStep};

impl Extractor<'_, '_> {
    /// The states keep their numbers, and the first `initial` of them are initial ones. The others are given
    /// only if some step must be.
    pub(super) fn given(
        &mut self,
        initial: usize,
        translation: &Translation<'_>,
    ) -> Result<Given, Halt> {
        self.encode(initial, translation)
            .map_or_else(|| inconsistent("a state or a step has no code"), Ok)
    }

    fn encode(&mut self, initial: usize, translation: &Translation<'_>) -> Option<Given> {
        let circuit = translation.circuit().ok()?;
        let code = |&state| {
            Some(Bits::new(&circuit.state.encode(&self.search.space.unpack(state)?.values())?))
        };
        let wanted = if self.unlisted.is_empty() { initial } else { usize::MAX };
        let mut codes =
            self.states.iter().flatten().take(wanted).map(code).collect::<Option<Vec<_>>>()?;
        let unlisted = std::mem::take(&mut self.unlisted);
        let step = |(from, to)| {
            let inputs =
                Bits::new(&circuit.inputs.encode(&self.search.space.inputs_of(from, to)?)?);
            Some(GivenStep { from: self.reference(from), inputs, to: self.reference(to) })
        };
        let steps = unlisted.into_iter().map(step).collect::<Option<_>>()?;
        Some(Given { others: codes.split_off(initial), initial: codes, steps })
    }
}
