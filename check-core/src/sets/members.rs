//! The rule that takes a proof over a set down to one of its members.

use foldhash::HashMap;
use sctl_core::formula::OperatorId;
use sctl_core::state::State;
use sctl_sets::circuit::Circuit;
use sctl_sets::gates::{Leaf, Slot, Wire};

/// What is proved over sets, in a form that all threads can read.
#[derive(Clone, Copy)]
pub struct Members<'s> {
    pub(super) circuit: &'s Circuit,
    pub(super) proved: &'s HashMap<OperatorId, Wire>,
}

impl Members<'_> {
    /// ```text
    /// ⊢ φ on S
    /// ──────── member    ⟨s, binding⟩ ∈ S
    ///  ⊢ φ(s)
    /// ```
    pub fn member(self, operator: OperatorId, binding: &[&State], state: &State) -> bool {
        let circuit = self.circuit;
        let encode = |state: &State| circuit.state.encode(&state.values());
        let (Some(&set), Some(here), Some(outer)) = (
            self.proved.get(&operator),
            encode(state),
            binding.iter().map(|state| encode(state)).collect::<Option<Vec<_>>>(),
        ) else {
            return false;
        };
        let complete = std::cell::Cell::new(true);
        let bit = |leaf| {
            let value = match leaf {
                Leaf::Bit(Slot::Current, bit) => here.get(bit),
                Leaf::Bit(Slot::Outer(position), bit) => {
                    outer.get(position).and_then(|bits| bits.get(bit))
                }
                _ => None,
            };
            complete.set(complete.get() && value.is_some());
            value == Some(&true)
        };
        circuit.gates.evaluate(set, bit, &mut HashMap::default()) && complete.get()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sctl_core::value::Value;

    /// `Sets::block` rejects such a set first, so no certificate can test this.
    #[test]
    fn a_set_that_reads_beyond_the_binding_has_no_member() -> Result<(), Box<dyn std::error::Error>>
    {
        let text =
            b"(core m) (variable n (range 0 1) 0) (rules) (spec s $s (all-paths AX $s $t true))";
        let model =
            sctl_core::syntax::parse("m.core".as_ref(), text, &[], &crate::Limits::default())?;
        let mut circuit = sctl_sets::translate::translate(&model).map_err(|why| why.to_string())?;
        let operator = OperatorId(0);
        let set = !circuit.gates.leaf(Leaf::Bit(Slot::Outer(0), 0));
        let members =
            Members { circuit: &circuit, proved: &[(operator, set)].into_iter().collect() };
        let state = State::new(&[Value::Int(0)], &mut Vec::new());
        assert!(members.member(operator, &[&state], &state));
        assert!(!members.member(operator, &[], &state));
        Ok(())
    }
}
