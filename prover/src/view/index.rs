//! An index of a certificate: which block proves what, at which states.

use super::applications::{Application, Applications};
use super::sets::{SetBlockId, SetIndex};
use crate::describe::steps::{Labeller, inputs_label};
use crate::engine_api::Known;
use crate::support::error::Error;
use foldhash::HashMap;
use sctl_cert_format::{Bits, Block, Part, StateRef, Verdict};
use sctl_check::Graph;
use sctl_core::Numbered;
use sctl_core::error::Outcome;
use sctl_core::formula::{Formula, FormulaId, OperatorId, Predicate, Term};
use sctl_core::model::{Model, Spec};
use sctl_core::state::State;
use sctl_core::system::{Label, System};
use sctl_core::value::Value;
use sctl_sets::layout::Layout;
use std::rc::Rc;

/// A formula with states for its terms.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Sequent {
    pub formula: FormulaId,
    pub binding: Vec<StateRef>,
    pub here: StateRef,
}

/// An operator under a binding, and its block.
#[derive(Clone)]
pub struct Instance {
    pub operator: OperatorId,
    pub binding: Vec<StateRef>,
    pub block: usize,
}

/// An operator under a binding at a state, and the block whose set they are in.
pub struct Member {
    pub operator: OperatorId,
    pub binding: Vec<StateRef>,
    pub at: StateRef,
    pub block: SetBlockId,
}

/// Where the states of a part come from.
#[derive(Clone, Copy)]
pub enum Source<'c> {
    /// The checker has computed them all.
    Checked(&'c Graph<'c>),
    /// The engine that found the proof has some, and the others are replayed.
    Engine(&'c Known<'c>),
}

pub struct ProofIndex<'c> {
    source: Source<'c>,
    labeller: Labeller,
    pub model: &'c Model,
    pub part: &'c Part,
    pub sets: Option<SetIndex<'c>>,
    /// The inputs of the steps that the part gives.
    given: std::collections::BTreeMap<(StateRef, StateRef), &'c Bits>,
    chosen: HashMap<(StateRef, StateRef), &'c [u64]>,
    pub system: System<'c>,
    /// Each claim's spec, and the formula that it proves.
    pub claims: Vec<(&'c Spec, FormulaId)>,
    blocks: HashMap<(OperatorId, Vec<StateRef>), usize>,
    applications: HashMap<usize, Applications<'c>>,
    roots: Option<Roots>,
    states: HashMap<StateRef, Rc<State>>,
    last_expanded: Option<(StateRef, Rc<Numbered<State>>)>,
}

struct Roots {
    count: usize,
    initial: usize,
    named: Vec<StateRef>,
}

pub fn broken<T>() -> Result<T, Error> {
    Err(Error::new("the certificate does not fit the model"))
}

impl Sequent {
    pub fn with(&self, formula: FormulaId) -> Self {
        Self { formula, ..self.clone() }
    }
}

impl Instance {
    pub fn operand(&self, formula: FormulaId, here: StateRef) -> Sequent {
        Sequent { formula, binding: self.binding.clone(), here }
    }
}

impl<'c> ProofIndex<'c> {
    pub fn new(model: &'c Model, part: &'c Part, source: Source<'c>) -> Result<Self, Error> {
        let specs: HashMap<_, _> = model.specs.iter().map(|spec| (&spec.name, spec)).collect();
        let claims = part.claims.iter().filter_map(|claim| {
            let spec = *specs.get(&claim.spec)?;
            spec.formula().map(|formula| {
                (spec, if claim.verdict == Verdict::True { formula } else { !formula })
            })
        });
        let claims: Vec<_> = claims.collect();
        let operators = model.operators(claims.iter().map(|(_, goal)| *goal));
        let blocks = part.blocks.iter().enumerate();
        let blocks = blocks
            .filter_map(|(index, block)| {
                Some((
                    (*operators.get_index(block.operator.0 as usize)?, block.binding.clone()),
                    index,
                ))
            })
            .collect();
        let sets =
            part.sets.as_ref().map(|sets| SetIndex::new(model, sets, &operators)).transpose()?;
        let given = part
            .given
            .iter()
            .flat_map(|given| &given.steps)
            .map(|step| ((step.from, step.to), &step.inputs))
            .collect();
        Ok(Self {
            source,
            model,
            part,
            sets,
            given,
            chosen: part
                .chosen
                .iter()
                .flatten()
                .map(|step| ((step.from, step.to), &*step.choices))
                .collect(),
            system: System::new(model),
            claims,
            blocks,
            applications: Default::default(),
            roots: Default::default(),
            states: Default::default(),
            labeller: Default::default(),
            last_expanded: Default::default(),
        })
    }

    /// The blocks of single states, each with its operator, in no order.
    pub fn blocks(&self) -> impl Iterator<Item = (OperatorId, &'c Block)> {
        self.blocks.iter().map(|((operator, _), &block)| (*operator, &self.part.blocks[block]))
    }

    pub fn evaluated<T>(&self, outcome: Outcome<T>) -> Result<T, Error> {
        outcome.map_err(|fault| self.model.sources.explain(fault).into())
    }

    fn decode(&self, codes: &[Bits]) -> Result<Vec<State>, Error> {
        let layout = sctl_sets::translate::layout(self.model).map_err(Error::new)?;
        let state = |code: &Bits| {
            Some(State::new(&layout.decode(&code.unpack(layout.bits)?)?, &mut Vec::new()))
        };
        codes.iter().map(|code| state(code).map_or_else(broken, Ok)).collect()
    }

    /// The inputs of an SMV step that the part gives.
    fn given_inputs(&self, from: StateRef, to: StateRef) -> Result<Option<Vec<Value>>, Error> {
        let Some(code) = self.given.get(&(from, to)).filter(|_| !self.model.inputs().is_empty())
        else {
            return Ok(None);
        };
        let layout =
            Layout::new(&self.model.program, self.model.inputs(), &[]).map_err(Error::new)?;
        let values = code.unpack(layout.bits).and_then(|bits| layout.decode(&bits));
        values.map_or_else(broken, |values| Ok(Some(values)))
    }

    /// The inputs of a step, as its label has them. A model with rules has none.
    pub fn inputs(&mut self, from: StateRef, to: StateRef) -> Result<Option<Vec<Value>>, Error> {
        let mut found = self.given_inputs(from, to)?;
        if found.is_none() && !self.model.inputs().is_empty() {
            let (before, after) = (self.state(from)?, self.state(to)?);
            _ = self.system.steps(&before, &mut |label, successor| {
                if let (Label::Inputs(values), true) = (label, successor == *after) {
                    found.get_or_insert_with(|| values.to_vec());
                }
            });
        }
        Ok(found)
    }

    /// The rule, or the process and inputs, of a step.
    pub fn label(&mut self, from: StateRef, to: StateRef) -> Result<String, Error> {
        if let Some(values) = self.given_inputs(from, to)? {
            return Ok(inputs_label(self.model, &values));
        }
        let before = self.state(from)?;
        let after = self.state(to)?;
        if let Some(choices) = self.chosen.get(&(from, to)) {
            return Ok(self.labeller.label_choosing(&mut self.system, &before, choices, &after));
        }
        Ok(self.labeller.label(&mut self.system, &before, &after))
    }

    /// Whether the claim is about initial states that the part does not name.
    pub fn is_about_a_set(&self, claim: usize) -> bool {
        self.part.given.is_some() && self.part.claims[claim].verdict == Verdict::True
    }

    fn roots(&mut self) -> Result<&Roots, Error> {
        if let (None, Source::Checked(graph)) = (&self.roots, self.source) {
            self.roots =
                Some(Roots { count: 0, initial: graph.initial.len(), named: graph.named.clone() });
        }
        if self.roots.is_none() {
            let (initial, others) = match &self.part.given {
                Some(given) => (self.decode(&given.initial)?, self.decode(&given.others)?),
                None => {
                    let initial = self.system.initial_states();
                    (self.evaluated(initial)?, Vec::new())
                }
            };
            let named = self.system.named_states();
            let mut all = Numbered::from_iter(initial);
            let initial = all.len();
            let named = self
                .evaluated(named)?
                .into_iter()
                .map(|state| StateRef(all.insert_full(state).0 as u32))
                .collect();
            all.extend(others);
            self.roots = Some(Roots { count: all.len(), initial, named });
            self.states.extend((0..).map(StateRef).zip(all.into_iter().map(Rc::new)));
        }
        self.roots.as_ref().map_or_else(broken, Ok)
    }

    /// What a claim proves: its goal at one initial state, or at the first `most` that the part names.
    pub fn goals(&mut self, claim: usize, most: usize) -> Result<Vec<Sequent>, Error> {
        let starts = match self.part.claims[claim].verdict {
            Verdict::True => 0..self.roots()?.initial as u32,
            Verdict::False(start) => start.0..start.0 + 1,
        };
        Ok(starts
            .take(most)
            .map(|here| Sequent {
                formula: self.claims[claim].1,
                binding: Vec::new(),
                here: StateRef(here),
            })
            .collect())
    }

    pub fn state(&mut self, number: StateRef) -> Result<Rc<State>, Error> {
        let known = match self.source {
            Source::Checked(graph) => {
                return graph
                    .state(number)
                    .map_or_else(|_| broken(), |state| Ok(state.clone().into()));
            }
            Source::Engine(known) => {
                self.states.get(&number).cloned().or_else(|| known(number).map(Rc::new))
            }
        };
        if let Some(state) = known {
            self.states.insert(number, state.clone());
            return Ok(state);
        }
        let roots = self.roots()?.count;
        let mut ancestry = Vec::new();
        let mut next = number;
        while !self.states.contains_key(&next) {
            let Some(name) = self.part.states.get(next.0 as usize - roots) else {
                return broken();
            };
            ancestry.push((std::mem::replace(&mut next, name.parent), name));
        }
        for (child, name) in ancestry.into_iter().rev() {
            let Some(state) = self.expand(name.parent)?.get_index(name.successor as usize).cloned()
            else {
                return broken();
            };
            self.states.insert(child, state.into());
        }
        Ok(self.states[&number].clone())
    }

    fn expand(&mut self, number: StateRef) -> Result<Rc<Numbered<State>>, Error> {
        if let Some((last, successors)) = &self.last_expanded
            && *last == number
        {
            return Ok(successors.clone());
        }
        let state = self.state(number)?;
        let successors = self.system.successors(&state);
        Ok(self.last_expanded.insert((number, self.evaluated(successors)?.into())).1.clone())
    }

    /// `Next(state)`, for a state whose successors are all named.
    pub fn successors(&mut self, number: StateRef) -> Result<Vec<StateRef>, Error> {
        let (successors, Source::Checked(graph)) = (self.expand(number)?, self.source) else {
            return broken();
        };
        let numbers =
            successors.iter().map(|successor| graph.number(successor).map_or_else(broken, Ok));
        if successors.is_empty() { Ok(vec![number]) } else { numbers.collect() }
    }

    pub fn terms(&mut self, terms: &[Term], sequent: &Sequent) -> Result<Vec<StateRef>, Error> {
        let state = |term: &Term| match *term {
            Term::Here => Ok(sequent.here),
            Term::Outer(position) => sequent.binding.get(position).copied().map_or_else(broken, Ok),
            Term::Named(position) => Ok(self.roots()?.named[position]),
        };
        terms.iter().map(state).collect()
    }

    /// For a sequent whose formula is a modality: the block over sets that proves it, if one does.
    pub fn member(&mut self, sequent: &Sequent) -> Result<Option<Member>, Error> {
        let (Formula::Modal { operator, binding, at }, Some(_)) =
            (self.model.formulas.get(sequent.formula), &self.sets)
        else {
            return Ok(None);
        };
        let at = self.terms(&[*at], sequent)?[0];
        let binding = self.terms(binding, sequent)?;
        let states = std::iter::once(&at)
            .chain(&binding)
            .map(|&state| self.state(state))
            .collect::<Result<Vec<_>, _>>()?;
        let block = self.sets.as_ref().and_then(|sets| {
            sets.member(*operator, &states.iter().map(|state| &**state).collect::<Vec<_>>())
        });
        Ok(block.map(|block| Member { operator: *operator, binding, at, block }))
    }

    /// For a sequent whose formula is a modality: the block of single states that proves it, if one
    /// does, and its state.
    pub fn instance(&mut self, sequent: &Sequent) -> Result<Option<(Instance, StateRef)>, Error> {
        let Formula::Modal { operator, binding, at } = self.model.formulas.get(sequent.formula)
        else {
            return Ok(None);
        };
        let key = (*operator, self.terms(binding, sequent)?);
        let at = self.terms(&[*at], sequent)?[0];
        let instance = self.blocks.get(&key).map(|&block| Instance {
            operator: *operator,
            binding: key.1.clone(),
            block,
        });
        Ok(instance
            .filter(|instance| self.application(instance, at).is_some())
            .map(|instance| (instance, at)))
    }

    pub fn application(&mut self, instance: &Instance, state: StateRef) -> Option<Application<'c>> {
        let proof = &self.part.blocks[instance.block].proof;
        self.applications
            .entry(instance.block)
            .or_insert_with(|| Applications::new(proof))
            .at(state)
    }

    /// Whether the certificate proves a sequent, decided as the checker decides it.
    pub fn holds(&mut self, sequent: &Sequent) -> Result<bool, Error> {
        match self.model.formulas.get(sequent.formula) {
            Formula::True => Ok(true),
            Formula::False => Ok(false),
            Formula::And(operands) => operands
                .iter()
                .try_fold(true, |all, &operand| Ok(all && self.holds(&sequent.with(operand))?)),
            Formula::Or(operands) => Ok(self.proved_operand(operands, sequent)?.is_some()),
            Formula::Modal { .. } => {
                Ok(self.instance(sequent)?.is_some() || self.member(sequent)?.is_some())
            }
            Formula::Atom { predicate, positive, arguments } => {
                let numbers = self.terms(arguments, sequent)?;
                let Predicate::Atom(atom) = predicate else {
                    let steps_on = self
                        .given
                        .range((numbers[0], StateRef(0))..=(numbers[0], StateRef(u32::MAX)))
                        .next()
                        .is_some();
                    return Ok((!steps_on && self.expand(numbers[0])?.is_empty()) == *positive);
                };
                let states = numbers
                    .into_iter()
                    .map(|number| self.state(number))
                    .collect::<Result<Vec<_>, _>>()?;
                let truth = self
                    .system
                    .atom(*atom, &states.iter().map(|state| &**state).collect::<Vec<_>>());
                Ok(self.evaluated(truth)? == *positive)
            }
        }
    }

    pub fn proved_operand(
        &mut self,
        operands: &[FormulaId],
        sequent: &Sequent,
    ) -> Result<Option<Sequent>, Error> {
        for operand in operands.iter().map(|&operand| sequent.with(operand)) {
            // The certificate is valid, so an operand that faults is not the one that it uses.
            if self.holds(&operand).unwrap_or(false) {
                return Ok(Some(operand));
            }
        }
        Ok(None)
    }
}
