//! The translation of a model to a circuit.
//!
//! Prover and checker share it, so a slip here is a false theorem. It follows the plain evaluator
//! case by case, and refuses whatever it is not sure of. `tests/tests/all/circuit.rs` compares the two.

mod any;
mod branches;
mod chooser;
mod data;
mod expr;
mod folds;
mod number;
#[cfg(feature = "smv")]
mod relation;
mod rules;
mod set;
#[cfg(feature = "smv")]
mod split;
mod symbolic;
#[cfg(feature = "smv")]
mod word;

use crate::circuit::{Circuit, Condition, Hazard, Move, Pick};
use crate::gates::{Leaf, Slot, Wire};
use crate::layout::Layout;
use expr::Translator;
use sctl_core::limits::NEVER;
use sctl_core::model::{Dynamics, Model};
use sctl_core::state::State;
use sctl_core::system::System;
use std::sync::atomic::AtomicBool;
use symbolic::{Symbolic, Unsupported};

pub use chooser::WideChoices;

/// The part of a circuit that depends on the model's language.
struct Behaviour {
    inputs: Layout,
    valid_inputs: Wire,
    initial: Condition,
    moves: Vec<Move>,
    picks: Vec<Vec<Pick>>,
    hazards: Vec<Hazard>,
    dead: Wire,
    faulty: Wire,
}

/// The layout of a model's states. Use it within `Limits::with_stack`.
pub fn layout(model: &Model) -> Result<Layout, String> {
    let samples = match model.dynamics {
        Dynamics::Rules { ref initial, .. } => {
            System::new(model).constant_values(initial).map_err(|fault| fault.message)?
        }
        #[cfg(feature = "smv")]
        Dynamics::Relation(_) => Vec::new(),
        #[cfg(feature = "aiger")]
        Dynamics::Netlist(_) => Vec::new(),
    };
    Layout::new(&model.program, &model.variables, &samples)
}

/// The circuit, or why the model has none. Use it within `Limits::with_stack`.
pub fn translate(model: &Model) -> Result<Circuit, String> {
    translate_until(model, WideChoices::AsInputs, &NEVER)
}

/// As [`translate`], but it gives up once `halt` is set.
pub fn translate_until(
    model: &Model,
    wide: WideChoices,
    halt: &AtomicBool,
) -> Result<Circuit, String> {
    #[cfg(feature = "aiger")]
    if let Dynamics::Netlist(netlist) = &model.dynamics {
        return crate::netlist::translate(model, netlist);
    }
    let state = layout(model)?;
    let mut translator = Translator::new(model, state.clone(), wide, halt);
    translator.circuit(state).map_err(|why| match model.sources.place(translator.span) {
        Some(place) => format!("{why} ({}:{}:{})", place.file, place.line, place.column),
        None => why.into(),
    })
}

impl Translator<'_> {
    /// The values of a layout, and for each the condition that its bits are a valid code.
    fn load(
        &mut self,
        layout: &Layout,
        leaf: impl Fn(usize) -> Leaf,
    ) -> (Vec<Symbolic>, Vec<Wire>) {
        let load = |place| {
            let mut valid = Vec::new();
            (Symbolic::load(&mut self.gates, place, &leaf, &mut valid), self.gates.all(&valid))
        };
        layout.places.iter().map(load).unzip()
    }

    fn circuit(&mut self, state: Layout) -> Result<Circuit, Unsupported> {
        let model = self.model;
        let encode = |states: Option<Vec<State>>| {
            let bits = states.and_then(|states| {
                states.iter().map(|own| state.encode(&own.values())).collect::<Option<Vec<_>>>()
            });
            bits.ok_or("a named state faults, or differs in shape from the initial one")
        };
        let (current, valid) = self.load(&state, |bit| Leaf::Bit(Slot::Current, bit));
        let valid = self.gates.all(&valid);
        let Behaviour { inputs, valid_inputs, initial, moves, picks, hazards, dead, faulty } =
            match &model.dynamics {
                Dynamics::Rules { initial, components } => {
                    let outer = model
                        .atoms
                        .iter()
                        .map(|atom| atom.arity)
                        .max()
                        .unwrap_or(0)
                        .saturating_sub(1);
                    let mut states = vec![current.clone()];
                    for position in 0..outer {
                        self.spend(state.bits)?;
                        states
                            .push(self.load(&state, |bit| Leaf::Bit(Slot::Outer(position), bit)).0);
                    }
                    self.look_at(states);
                    self.rules(
                        components,
                        &state,
                        &current,
                        &encode(
                            System::new(model)
                                .constant_values(initial)
                                .ok()
                                .map(|values| vec![State::new(&values, &mut Vec::new())]),
                        )?
                        .concat(),
                    )?
                }
                #[cfg(feature = "smv")]
                Dynamics::Relation(relation) => self.relation(relation, &state, current)?,
                #[cfg(feature = "aiger")]
                Dynamics::Netlist(_) => return Err("a netlist has no expressions"),
            };
        let initial = Condition {
            holds: self.gates.and(initial.holds, valid),
            faults: self.gates.and(initial.faults, valid),
        };
        let atoms =
            model.atoms.iter().map(|atom| self.condition(&atom.body)).collect::<Result<_, _>>()?;
        let named = encode(System::new(model).named_states().ok())?;
        let gates = std::mem::take(&mut self.gates);
        Ok(Circuit {
            gates,
            state,
            inputs,
            valid,
            valid_inputs,
            initial,
            moves,
            picks,
            hazards,
            dead,
            faulty,
            atoms,
            named,
        })
    }
}
