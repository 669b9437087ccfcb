//! Looks things up in a certificate. States are replayed only as a view asks for them.

use super::sets::{SetBlockId, SetReading};
use super::steps::{inputs_label, label};
use crate::engine::Known;
use crate::error::Error;
use foldhash::HashMap;
use sctl_cert_format::{Bits, Lasso, Part, Proof, StateRef, Verdict};
use sctl_sets::layout::Layout;
use sctl_spec::Numbered;
use sctl_spec::error::Outcome;
use sctl_spec::formula::{Formula, FormulaId, OperatorId, Predicate, Term};
use sctl_spec::model::{Model, Spec};
use sctl_spec::state::State;
use sctl_spec::system::System;
use std::rc::Rc;

/// A formula with states for its terms.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Sequent {
    pub formula: FormulaId,
    pub binding: Vec<StateRef>,
    pub here: StateRef,
}

/// The rule that a block applies at a state.
#[derive(Clone, Copy)]
pub enum Application<'c> {
    Ex(StateRef),
    Ax,
    EuR1,
    EuR2(StateRef),
    ArR1,
    ArR2,
    AfR1,
    AfR2,
    /// A lasso, and the state's first position on it.
    Eg(&'c Lasso, usize),
    /// The rank, and the constraint that it refutes.
    Rank(usize, Option<usize>),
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

pub struct Reading<'c> {
    known: &'c Known<'c>,
    pub model: &'c Model,
    pub part: &'c Part,
    pub sets: Option<SetReading<'c>>,
    /// The inputs of the steps that the part gives.
    given: std::collections::BTreeMap<(StateRef, StateRef), &'c Bits>,
    pub system: System<'c>,
    /// Each claim's spec, and the formula that it proves.
    pub claims: Vec<(&'c Spec, FormulaId)>,
    blocks: HashMap<(OperatorId, Vec<StateRef>), usize>,
    applications: HashMap<usize, HashMap<StateRef, Application<'c>>>,
    roots: Option<Roots>,
    states: HashMap<StateRef, Rc<State>>,
    /// The numbers of the first states. It grows until a wanted state is among them.
    numbers: HashMap<Rc<State>, StateRef>,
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

impl<'c> Reading<'c> {
    pub fn new(model: &'c Model, part: &'c Part, known: &'c Known<'c>) -> Result<Self, Error> {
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
        let (applications, roots, states, numbers, last_expanded) = Default::default();
        let sets =
            part.sets.as_ref().map(|sets| SetReading::new(model, sets, &operators)).transpose()?;
        let given = part
            .given
            .iter()
            .flat_map(|given| &given.steps)
            .map(|step| ((step.from, step.to), &step.inputs))
            .collect();
        Ok(Self {
            known,
            model,
            part,
            sets,
            given,
            system: System::new(model),
            claims,
            blocks,
            applications,
            roots,
            states,
            numbers,
            last_expanded,
        })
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

    /// The rule, or the process and inputs, of a step.
    pub fn label(&mut self, from: StateRef, to: StateRef) -> Result<String, Error> {
        if let Some(code) = self.given.get(&(from, to)).filter(|_| !self.model.inputs().is_empty())
        {
            let layout =
                Layout::new(&self.model.program, self.model.inputs(), &[]).map_err(Error::new)?;
            return code
                .unpack(layout.bits)
                .and_then(|bits| layout.decode(&bits))
                .map_or_else(broken, |values| Ok(inputs_label(self.model, &values)));
        }
        let (before, after) = (self.state(from)?, self.state(to)?);
        Ok(label(&mut self.system, &before, &after))
    }

    /// Whether the claim is about initial states that the part does not name.
    pub fn is_about_a_set(&self, claim: usize) -> bool {
        self.part.given.is_some() && self.part.claims[claim].verdict == Verdict::True
    }

    fn roots(&mut self) -> Result<&Roots, Error> {
        if self.roots.is_none() {
            let (initial, others) = match &self.part.given {
                Some(given) => (self.decode(&given.initial)?, self.decode(&given.others)?),
                None => {
                    let initial = self.system.initial_states();
                    (self.evaluated(initial)?, Vec::new())
                }
            };
            let (named, mut all) = (self.system.named_states(), Numbered::from_iter(initial));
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

    /// What a claim proves: its goal at one initial state, or at all that the part names.
    pub fn goals(&mut self, claim: usize) -> Result<Vec<Sequent>, Error> {
        let starts = match self.part.claims[claim].verdict {
            Verdict::True => 0..self.roots()?.initial as u32,
            Verdict::False(start) => start.0..start.0 + 1,
        };
        Ok(starts
            .map(|here| Sequent {
                formula: self.claims[claim].1,
                binding: Vec::new(),
                here: StateRef(here),
            })
            .collect())
    }

    pub fn state(&mut self, number: StateRef) -> Result<Rc<State>, Error> {
        if !self.states.contains_key(&number)
            && let Some(state) = (self.known)(number)
        {
            self.states.insert(number, state.into());
        }
        let (roots, mut ancestry, mut next) = (self.roots()?.count, Vec::new(), number);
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
        let successors = self.expand(number)?;
        for successor in successors.iter() {
            while !self.numbers.contains_key(successor) {
                let next = StateRef(self.numbers.len() as u32);
                let state = self.state(next)?;
                self.numbers.insert(state, next);
            }
        }
        Ok(if successors.is_empty() {
            vec![number]
        } else {
            successors.iter().map(|successor| self.numbers[successor]).collect()
        })
    }

    pub fn terms(&mut self, terms: &[Term], sequent: &Sequent) -> Result<Vec<StateRef>, Error> {
        let named = &self.roots()?.named;
        let state = |term: &Term| match *term {
            Term::Here => Ok(sequent.here),
            Term::Outer(position) => sequent.binding.get(position).copied().map_or_else(broken, Ok),
            Term::Named(position) => Ok(named[position]),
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
        let (at, binding) = (self.terms(&[*at], sequent)?[0], self.terms(binding, sequent)?);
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
        let (key, at) =
            ((*operator, self.terms(binding, sequent)?), self.terms(&[*at], sequent)?[0]);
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
            .or_insert_with(|| applications(proof))
            .get(&state)
            .copied()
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

/// Where a block has several rules for a state, the first counts: its premises came before it.
fn applications(proof: &Proof) -> HashMap<StateRef, Application<'_>> {
    let mut found = HashMap::default();
    found.reserve(if let Proof::Eu { r2, .. } = proof { r2.len() + 1 } else { 0 });
    let mut add = |states: &[StateRef], application| {
        states.iter().for_each(|&state| _ = found.entry(state).or_insert(application))
    };
    match proof {
        Proof::Ex(steps) => {
            steps.iter().for_each(|step| add(&[step.from], Application::Ex(step.to)))
        }
        Proof::Ax(states) => add(&states.0, Application::Ax),
        Proof::Eu { r1, r2 } => {
            add(&r1.0, Application::EuR1);
            r2.iter().for_each(|step| add(&[step.from], Application::EuR2(step.to)));
        }
        Proof::Ar { r1, r2 } => [(r1, Application::ArR1), (r2, Application::ArR2)]
            .into_iter()
            .for_each(|(states, rule)| add(&states.0, rule)),
        Proof::Af { r1, r2 } => [(r1, Application::AfR1), (r2, Application::AfR2)]
            .into_iter()
            .for_each(|(states, rule)| add(&states.0, rule)),
        Proof::Eg(lassos) | Proof::FairEg(lassos) => {
            for lasso in lassos {
                lasso
                    .path
                    .0
                    .iter()
                    .enumerate()
                    .for_each(|(position, &state)| add(&[state], Application::Eg(lasso, position)));
            }
        }
        Proof::FairAf { r1, ranks } => {
            add(&r1.0, Application::AfR1);
            for (number, rank) in ranks.iter().enumerate() {
                add(
                    &rank.states.0,
                    Application::Rank(number, rank.refuted.map(|constraint| constraint as usize)),
                );
            }
        }
    }
    found
}
