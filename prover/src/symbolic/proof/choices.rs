//! Finds what the `any`s of a rule have chosen in a step of the circuit.

use crate::symbolic::state::StateBits;
use foldhash::HashMap;
use sctl_core::model::Model;
use sctl_core::state::State;
use sctl_core::system::System;
use sctl_sets::circuit::{Circuit, Pick, Source};
use sctl_sets::gates::{Leaf, Slot};
use sctl_sets::layout::Layout;

/// Choices with which the plain evaluator takes the step that the circuit takes under `inputs`.
pub fn choices_of(
    model: &Model,
    circuit: &Circuit,
    from: &StateBits,
    inputs: &[bool],
    to: &State,
) -> Option<Vec<u64>> {
    let mut known = HashMap::default();
    let leaf = |leaf| match leaf {
        Leaf::Bit(Slot::Current, bit) => from.0[bit],
        Leaf::Input(bit) => inputs[bit],
        _ => false,
    };
    let mut holds = |wire| circuit.gates.evaluate(wire, leaf, &mut known);
    let source = from.state(&circuit.state)?;
    let mut system = System::new(model);
    for (step, picks) in circuit.moves.iter().zip(&circuit.picks) {
        if !step.guards.iter().all(|&guard| holds(guard)) {
            continue;
        }
        let reached = picks.iter().filter(|pick| holds(pick.reached));
        let choices =
            reached.map(|pick| chosen(model, pick, inputs)).collect::<Option<Vec<_>>>()?.concat();
        let mut arrives = false;
        system.steps_choosing(&source, &choices, &mut |_, next| arrives |= next == *to).ok()?;
        if arrives {
            return Some(choices);
        }
    }
    None
}

fn chosen(model: &Model, pick: &Pick, inputs: &[bool]) -> Option<Vec<u64>> {
    match &pick.source {
        Source::Choices(choices) => Some(choices.clone()),
        Source::Inputs(first) => {
            let layout = Layout::of_type(&model.program, &pick.ty).ok()?;
            let value = layout.places[0].decode(&inputs[*first..])?;
            Some(model.program.choices_for(&pick.ty, &value))
        }
    }
}
