//! Gives the single states of a proof their names in a certificate: as successors of each other
//! where the checker can list those, and otherwise by value.

use super::choices::choices_of;
use crate::input::size::native_starts;
use crate::symbolic::state::StateBits;
use crate::symbolic::tuning;
use sctl_cert_format::{
    Bits, ChosenStep, Given, GivenStep, LassoEnd, Part, Proof, StateName, StateRef, States, Verdict,
};
use sctl_core::Numbered;
use sctl_core::model::{Dynamics, Model};
use sctl_core::state::State;
use sctl_core::system::System;
use sctl_sets::circuit::Circuit;
use std::collections::BTreeMap;

/// States under numbers of their own, in the order in which a proof has reached them.
#[derive(Default)]
pub struct ProofStates {
    pub states: Numbered<StateBits>,
    pub initial: Numbered<StateRef>,
    /// Pairs of a state and a successor, with inputs. Each source is a root or an earlier target.
    pub steps: Numbered<(StateRef, StateRef)>,
    pub inputs: BTreeMap<(StateRef, StateRef), Vec<bool>>,
}

impl ProofStates {
    pub fn add(&mut self, state: StateBits) -> StateRef {
        StateRef(self.states.insert_full(state).0 as u32)
    }

    pub fn code(&self, state: StateRef) -> &StateBits {
        &self.states[state.0 as usize]
    }

    /// Fills in the part's states, and puts their final numbers in its claims and blocks. Gives
    /// the states by those numbers; `None` if the plain evaluator disagrees with the circuit.
    pub fn name(
        &self,
        model: &Model,
        circuit: &Circuit,
        part: &mut Part,
    ) -> Option<Numbered<State>> {
        let states = self
            .states
            .iter()
            .map(|code| code.state(&circuit.state))
            .collect::<Option<Vec<_>>>()?;
        let all = match model.dynamics {
            Dynamics::Rules { .. } if !circuit.has_wide_choices() => {
                if native_starts(model) > tuning::FEW_INITIAL_STATES {
                    let initial =
                        self.initial.iter().map(|&state| Bits::new(&self.code(state).0)).collect();
                    part.given = Some(Given { initial, ..Given::default() });
                }
                self.listed(System::new(model), &states, part)?
            }
            _ => {
                let mut limits = model.limits;
                limits.steps = limits.steps.min(tuning::SHORT_LIST_STEPS / (1 + self.steps.len()));
                let listed = part
                    .sets
                    .is_none()
                    .then(|| self.listed(System::with_limits(model, &limits), &states, part));
                listed.flatten().or_else(|| self.by_value(model, circuit, &states, part))?
            }
        };
        let numbers = states
            .iter()
            .map(|state| Some(StateRef(all.get_index_of(state)? as u32)))
            .collect::<Option<Vec<_>>>()?;
        renumber(part, &|state| *state = numbers[state.0 as usize]);
        Some(all)
    }

    fn listed(
        &self,
        mut system: System<'_>,
        states: &[State],
        part: &mut Part,
    ) -> Option<Numbered<State>> {
        let mut all = Numbered::default();
        let mut names = Vec::new();
        match part.given {
            Some(_) => {
                all.extend(self.initial.iter().map(|state| states[state.0 as usize].clone()));
            }
            None => all.extend(system.initial_states().ok()?),
        }
        all.extend(system.named_states().ok()?);
        for (from, to) in
            self.steps.iter().map(|(from, to)| (&states[from.0 as usize], &states[to.0 as usize]))
        {
            let successors = system.successors(from).ok()?;
            if all.insert(to.clone()) {
                names.push(StateName {
                    parent: StateRef(all.get_index_of(from)? as u32),
                    successor: successors.get_index_of(to)? as u32,
                });
            }
        }
        part.states = names;
        Some(all)
    }

    fn by_value(
        &self,
        model: &Model,
        circuit: &Circuit,
        states: &[State],
        part: &mut Part,
    ) -> Option<Numbered<State>> {
        let mut all: Numbered<_> =
            self.initial.iter().map(|state| states[state.0 as usize].clone()).collect();
        all.extend(System::new(model).named_states().ok()?);
        let initial = self.initial.iter().map(|&state| Bits::new(&self.code(state).0)).collect();
        let others = states
            .iter()
            .zip(&self.states)
            .filter(|(state, _)| all.insert((*state).clone()))
            .map(|(_, code)| Bits::new(&code.0))
            .collect();
        let mut steps = Vec::new();
        for (&(from, to), inputs) in &self.inputs {
            if !matches!(model.dynamics, Dynamics::Rules { .. }) {
                steps.push(GivenStep { from, inputs: Bits::new(inputs), to });
            } else {
                let choices =
                    choices_of(model, circuit, self.code(from), inputs, &states[to.0 as usize])?;
                part.chosen.get_or_insert_default().push(ChosenStep { from, choices, to });
            }
        }
        part.given = Some(Given { initial, others, steps });
        Some(all)
    }
}

fn renumber(part: &mut Part, change: &dyn Fn(&mut StateRef)) {
    let list = |states: &mut States| states.0.iter_mut().for_each(change);
    for claim in &mut part.claims {
        if let Verdict::False(state) = &mut claim.verdict {
            change(state);
        }
    }
    part.given
        .iter_mut()
        .flat_map(|given| &mut given.steps)
        .flat_map(|step| [&mut step.from, &mut step.to])
        .for_each(change);
    part.chosen
        .iter_mut()
        .flatten()
        .flat_map(|step| [&mut step.from, &mut step.to])
        .for_each(change);
    for block in &mut part.blocks {
        block.binding.iter_mut().for_each(change);
        if let Proof::Eu { r1, .. } = &mut block.proof {
            list(r1);
        }
        match &mut block.proof {
            Proof::Ex(steps) | Proof::Eu { r2: steps, .. } => {
                steps.iter_mut().flat_map(|step| [&mut step.from, &mut step.to]).for_each(change);
            }
            Proof::Eg(lassos) | Proof::FairEg(lassos) => {
                for lasso in lassos {
                    list(&mut lasso.path);
                    if let LassoEnd::Proved(state) = &mut lasso.end {
                        change(state);
                    }
                }
            }
            // Universal operators are proved over sets.
            Proof::Ax(_) | Proof::Ar { .. } | Proof::Af { .. } | Proof::FairAf { .. } => {}
        }
    }
}
