//! Writes down the proof that the search has found.
//!
//! The claims demand operators at states. Each demanded block demands more of smaller operators,
//! so blocks are built from the largest operator down, and stored from the smallest up.

mod existential;
mod given;
mod universal;

use super::search::{Binding, Env, Oracle, Search};
use super::space::{Halt, StateId, StateMap};
use crate::engine_api::fault::Site;
use crate::symbolic::translation::Translation;
use sctl_cert_format::{Block, Claim, OperatorRef, Part, StateName, StateRef, States, Verdict};
use sctl_core::Numbered;
use sctl_core::formula::{Formula, FormulaId, Modality, OperatorId};
use sctl_core::model::Spec;
use sctl_core::program::Connectives;
use std::collections::BTreeMap;

/// A spec that the search has decided.
pub struct Decided<'m> {
    pub spec: &'m Spec,
    /// The spec's formula or its negation.
    pub goal: FormulaId,
    /// An initial state where the spec fails, if it does.
    pub fails_at: Option<StateId>,
}

/// How much of the proof to write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    Whole,
    /// Enough for a trace: a universal operator is listed at a state without what lies beyond it.
    Paths,
}

pub struct Extracted {
    pub part: Part,
    /// The states by their numbers, if some spec is false and so has a trace to show.
    pub states: Vec<StateId>,
    /// A deadlock whose step to itself the proof relies on, or may in the part left out.
    pub deadlock: Option<StateId>,
}

struct Extractor<'s, 'e> {
    search: &'s mut Search<'e>,
    depth: Depth,
    operators: Numbered<OperatorId>,
    demands: BTreeMap<(OperatorRef, Binding), Vec<StateId>>,
    /// One more than each named state's number.
    numbers: StateMap<u32>,
    count: u32,
    states: Option<Vec<StateId>>,
    table: Vec<StateName>,
    /// The steps that were found in partial lists, or in lists that cost the checker much.
    unlisted: Numbered<(StateId, StateId)>,
    deadlock: Option<StateId>,
}

fn inconsistent<T>(what: &'static str) -> Result<T, Halt> {
    Err(Halt::fault(Site::Internal(what)))
}

pub fn extract(
    search: &mut Search<'_>,
    decided: &[Decided<'_>],
    depth: Depth,
    translation: &Translation<'_>,
) -> Result<Extracted, Halt> {
    let model = search.model;
    let failures = Numbered::from_iter(decided.iter().filter_map(|decided| decided.fails_at));
    // Where the checker may be unable to list, it is given only the initial states that it needs.
    let has_all_initial =
        !search.space.has_been_narrow() || decided.iter().any(|decided| decided.fails_at.is_none());
    let initial = if has_all_initial {
        search.space.initial.clone()
    } else {
        failures.iter().copied().collect()
    };
    let roots = [initial.as_slice(), &search.space.named].concat();
    let operators = model.operators(decided.iter().map(|decided| decided.goal));
    let may_give = search.space.has_been_narrow() || search.space.compiled.batches() > 1;
    let states = (!failures.is_empty() || may_give).then(Vec::new);
    let mut extractor = Extractor {
        search,
        depth,
        operators,
        demands: Default::default(),
        numbers: Default::default(),
        count: 0,
        states,
        unlisted: Default::default(),
        table: Default::default(),
        deadlock: None,
    };
    for root in roots {
        extractor.number(root);
    }
    let mut claims = Vec::new();
    for Decided { spec, goal, fails_at } in decided {
        let starts = if fails_at.is_some() { fails_at.as_slice() } else { &initial };
        for &here in starts {
            extractor.demand(*goal, Env { binding: &[], here })?;
        }
        let verdict =
            fails_at.map_or(Verdict::True, |state| Verdict::False(extractor.reference(state)));
        claims.push(Claim { spec: spec.name.clone(), verdict });
    }
    let mut blocks = Vec::new();
    while let Some(((operator, binding), states)) = extractor.demands.pop_last() {
        blocks.push(extractor.block(operator, &binding, &states)?);
    }
    blocks.reverse();
    let needs_values = !decided.is_empty() && (!has_all_initial || !extractor.unlisted.is_empty());
    let keeps_table = extractor.unlisted.is_empty();
    let given = needs_values.then(|| extractor.given(initial.len(), translation)).transpose()?;
    Ok(Extracted {
        part: Part {
            claims,
            states: if keeps_table { extractor.table } else { Vec::new() },
            given,
            blocks,
            ..Part::default()
        },
        states: extractor.states.unwrap_or_default(),
        deadlock: extractor.deadlock,
    })
}

impl Extractor<'_, '_> {
    fn block(
        &mut self,
        number: OperatorRef,
        binding: &Binding,
        states: &[StateId],
    ) -> Result<Block, Halt> {
        let operator = self.operators[number.0 as usize];
        let proof = match self.search.model.formulas.modality(operator) {
            Modality::Ex(body) => self.ex(operator, binding, body, states),
            Modality::Eu(left, right) => self.eu(operator, binding, left, right, states),
            Modality::Eg(body) => {
                self.eg(operator, binding, body, states).map(sctl_cert_format::Proof::Eg)
            }
            Modality::FairEg(body) => {
                self.eg(operator, binding, body, states).map(sctl_cert_format::Proof::FairEg)
            }
            Modality::Ax(body) => self.ax(binding, body, states),
            Modality::Ar(left, right) => self.ar(operator, binding, left, right, states),
            Modality::Af(body) => self.af(binding, body, states, false),
            Modality::FairAf(body) => self.af(binding, body, states, true),
        }?;
        Ok(Block { operator: number, binding: self.references(binding).0, proof })
    }

    fn is_known(&mut self, formula: FormulaId, env: Env<'_>) -> Result<bool, Halt> {
        match self.search.eval(formula, env, 0) {
            Err(Halt::Fault(_))
                if self.search.model.program.connectives == Connectives::Symmetric =>
            {
                Ok(false)
            }
            answer => Ok(answer? == Some(true)),
        }
    }

    /// Asks for the blocks that the checker will need to conclude `formula`, which is known to hold.
    fn demand(&mut self, formula: FormulaId, env: Env<'_>) -> Result<(), Halt> {
        if !self.search.is_temporal(formula) {
            return Ok(());
        }
        match self.search.model.formulas.get(formula) {
            Formula::And(operands) => {
                operands.iter().try_for_each(|&operand| self.demand(operand, env))
            }
            Formula::Or(operands) => {
                // An operand without operators needs no block, so it is the better choice.
                for temporal in [false, true] {
                    for &operand in operands {
                        if self.search.is_temporal(operand) == temporal
                            && self.is_known(operand, env)?
                        {
                            return self.demand(operand, env);
                        }
                    }
                }
                inconsistent("no operand of a proved disjunction is proved")
            }
            Formula::Modal { operator, binding, at } => {
                let Some(number) = self.operators.get_index_of(operator) else {
                    return inconsistent("an operator has no number");
                };
                let key = (OperatorRef(number as u32), self.search.terms(binding, env));
                self.demands.entry(key).or_default().push(self.search.term(*at, env));
                Ok(())
            }
            Formula::True | Formula::False | Formula::Atom { .. } => Ok(()),
        }
    }

    /// Gives a state the next number. False if it has one.
    fn number(&mut self, state: StateId) -> bool {
        let new = self.numbers.get(state) == 0;
        if new {
            self.count += 1;
            if let Some(states) = &mut self.states {
                states.push(state);
            }
            self.numbers.set(state, self.count);
        }
        new
    }

    /// Names `state` as a successor of `parent`, unless it has a name.
    #[inline]
    fn name(&mut self, parent: StateId, successor: u32, state: StateId) {
        if self.number(state) {
            self.table.push(StateName { parent: self.reference(parent), successor });
        }
    }

    /// Notes that a rule takes a step from `state`.
    fn step_from(&mut self, state: StateId) {
        if self.deadlock.is_none() && self.search.space.is_deadlock(state) {
            self.deadlock = Some(state);
        }
    }

    /// States are named as the proof reaches them, so every state in it has a number.
    fn reference(&self, state: StateId) -> StateRef {
        StateRef(self.numbers.get(state).wrapping_sub(1))
    }

    fn references(&self, states: &[StateId]) -> States {
        States(states.iter().map(|&state| self.reference(state)).collect())
    }
}
