//! Writes down what an engine over sets has found. An existential operator at a single state
//! becomes a path, which people can read, and everything else a block over sets.

use super::numbering::ProofStates;
use super::set_builder::SetProofBuilder;
use crate::engine_api::fault::{deadlock_warning, internal};
use crate::engine_api::{Evidence, Goal, cheapest_first};
use crate::limits::meter::Meter;
use crate::limits::stop::Stop;
use crate::support::error::Error;
use crate::symbolic::sat::stepper::Stepper;
use crate::symbolic::state::{PartialState, Point, StateBits};
use crate::symbolic::tuning;
use foldhash::HashSet;
use sctl_cert_format::{
    Block, Claim, Lasso, LassoEnd, Method, OperatorRef, Part, Proof, StateRef, States, Step,
    Verdict,
};
use sctl_core::formula::{Formula, FormulaId, Modality, OperatorId, Term};
use sctl_core::model::{Dynamics, Model};
use sctl_core::system::System;
use sctl_sets::circuit::Circuit;
use sctl_sets::gates::Wire;
use std::collections::BTreeMap;

/// The states after the first of a path, as far as a cone goes. Each cube is reached in one step
/// from anywhere that the path may then be.
#[derive(Clone, Default)]
pub struct Route {
    pub stem: Vec<PartialState>,
    /// For a lasso: steps that can be repeated for ever after the stem.
    pub cycle: Vec<PartialState>,
}

/// What an engine has proved.
pub trait Established {
    /// Whether the formula is established at the point.
    fn holds(&mut self, formula: FormulaId, at: &Point) -> Result<bool, Stop>;

    /// A path that shows an existential operator where it is established, if a short search finds one.
    fn route(&mut self, operator: OperatorId, from: &Point) -> Result<Option<Route>, Stop>;

    /// Writes the blocks that establish the operator.
    fn write(&mut self, operator: OperatorId, builder: &mut SetProofBuilder) -> Result<(), Stop>;
}

pub struct ProofWriter<'a> {
    model: &'a Model,
    circuit: &'a Circuit,
    meter: &'a Meter<'a>,
    stepper: Option<Stepper<'a>>,
    visited: ProofStates,
    named: Vec<StateRef>,
    claims: Vec<(Claim, FormulaId)>,
    blocks: BTreeMap<(OperatorId, Vec<StateRef>), Proof>,
    /// Where paths have shown operators, and the operators that sets must.
    shown: HashSet<(OperatorId, Vec<StateRef>, StateRef)>,
    covered: sctl_core::Numbered<OperatorId>,
    /// Some claim is about more initial states than were visited.
    claims_a_set: bool,
}

impl<'a> ProofWriter<'a> {
    pub fn new(model: &'a Model, circuit: &'a Circuit, meter: &'a Meter<'a>) -> Self {
        let mut visited = ProofStates::default();
        let named = circuit.named.iter().map(|bits| visited.add(StateBits(bits.clone()))).collect();
        Self {
            model,
            circuit,
            meter,
            stepper: None,
            visited,
            named,
            claims: Default::default(),
            blocks: Default::default(),
            shown: Default::default(),
            covered: Default::default(),
            claims_a_set: false,
        }
    }

    /// The goal fails at this initial state.
    pub fn refute(
        &mut self,
        established: &mut impl Established,
        goal: Goal<'_>,
        at: StateBits,
    ) -> Result<(), Stop> {
        let start = self.start(at);
        self.claims.push((
            Claim { spec: goal.spec.name.clone(), verdict: Verdict::False(start) },
            !goal.formula,
        ));
        self.show(established, !goal.formula, &[], start)
    }

    /// The goal holds at every initial state. This is one of them, and perhaps the only one.
    pub fn confirm(
        &mut self,
        established: &mut impl Established,
        goal: Goal<'_>,
        example: Option<StateBits>,
        is_only: bool,
        in_full: bool,
    ) -> Result<(), Stop> {
        self.claims
            .push((Claim { spec: goal.spec.name.clone(), verdict: Verdict::True }, goal.formula));
        match example.map(|state| self.start(state)) {
            _ if !in_full => {}
            Some(start) if is_only => return self.show(established, goal.formula, &[], start),
            _ => self.cover(goal.formula),
        }
        self.claims_a_set = true;
        Ok(())
    }

    fn start(&mut self, state: StateBits) -> StateRef {
        let start = self.visited.add(state);
        self.visited.initial.insert(start);
        start
    }

    fn cover(&mut self, formula: FormulaId) {
        let formulas = &self.model.formulas;
        let operators = formulas.operators_in([formula]);
        let constraints = operators
            .iter()
            .flat_map(|&operator| self.model.constraints_for(formulas.modality(operator)));
        self.covered.extend(
            formulas.operators_in(constraints).into_iter().chain(operators.iter().copied()),
        );
    }

    fn point(&self, binding: &[StateRef], here: StateRef) -> Point {
        Point {
            here: self.visited.code(here).clone(),
            outer: binding.iter().map(|&state| self.visited.code(state).clone()).collect(),
        }
    }

    /// Proves a formula that is established at a state.
    fn show(
        &mut self,
        established: &mut impl Established,
        formula: FormulaId,
        binding: &[StateRef],
        here: StateRef,
    ) -> Result<(), Stop> {
        let formulas = &self.model.formulas;
        match formulas.get(formula) {
            Formula::True | Formula::False | Formula::Atom { .. } => {}
            Formula::And(operands) => {
                return operands
                    .iter()
                    .try_for_each(|&operand| self.show(established, operand, binding, here));
            }
            Formula::Or(operands) => {
                for operand in cheapest_first(formulas, operands) {
                    if established.holds(operand, &self.point(binding, here))? {
                        return self.show(established, operand, binding, here);
                    }
                }
            }
            Formula::Modal { operator, binding: terms, at } => {
                let state = |term: &Term| match *term {
                    Term::Here => here,
                    Term::Outer(position) => binding[position],
                    Term::Named(position) => self.named[position],
                };
                let binding = terms.iter().map(state).collect::<Vec<_>>();
                let start = state(at);
                if self.shown.insert((*operator, binding.clone(), start))
                    && !self.path(established, *operator, &binding, start)?
                {
                    self.cover(formula);
                }
            }
        }
        Ok(())
    }

    /// False if the operator is left to the sets.
    fn path(
        &mut self,
        established: &mut impl Established,
        operator: OperatorId,
        binding: &[StateRef],
        start: StateRef,
    ) -> Result<bool, Stop> {
        let modality = self.model.formulas.modality(operator);
        let empty = match modality {
            Modality::Ex(_) => Proof::Ex(Vec::new()),
            Modality::Eu(..) => Proof::Eu { r1: States::default(), r2: Vec::new() },
            Modality::Eg(_) => Proof::Eg(Vec::new()),
            Modality::FairEg(_) => Proof::FairEg(Vec::new()),
            _ => return Ok(false),
        };
        let Some(route) = established.route(operator, &self.point(binding, start))? else {
            return Ok(false);
        };
        let Some((path, merge)) = self.follow(start, &route)? else { return Ok(false) };
        let operands = modality.operands();
        let last = path[path.len() - 1];
        let mut steps = path.windows(2).map(|pair| Step { from: pair[0], to: pair[1] });
        let mut witnesses = Vec::new();
        for constraint in self.model.constraints_for(modality) {
            let mut positions = merge..path.len() - 1;
            let position = loop {
                let Some(position) = positions.next() else { return Ok(false) };
                if established.holds(constraint, &self.point(&[], path[position]))? {
                    break position;
                }
            };
            self.show(established, constraint, &[], path[position])?;
            witnesses.push(position as u32);
        }
        match self.blocks.entry((operator, binding.to_vec())).or_insert(empty) {
            Proof::Eg(lassos) | Proof::FairEg(lassos) => {
                lassos.push(Lasso {
                    path: States(path[..path.len() - 1].to_vec()),
                    end: LassoEnd::Merge { position: merge as u32, witnesses },
                });
                self.cover(operands[0]);
                return Ok(true);
            }
            Proof::Eu { r1, r2 } => {
                r1.0.push(last);
                r2.extend(steps.rev());
                if path.get(1).is_some() {
                    self.cover(operands[0]);
                }
            }
            Proof::Ex(own) => own.extend(steps.next()),
            _ => {}
        }
        self.show(established, operands[operands.len() - 1], binding, last)?;
        Ok(true)
    }

    /// The whole states along a route. For a lasso, the last is the one at the position given.
    fn follow(
        &mut self,
        start: StateRef,
        route: &Route,
    ) -> Result<Option<(Vec<StateRef>, usize)>, Stop> {
        let stepper = self.stepper.get_or_insert_with(|| Stepper::new(self.circuit, self.meter));
        let mut path = vec![self.visited.code(start).clone()];
        let mut inputs = Vec::new();
        let mut rounds = Vec::<usize>::new();
        let mut cubes = route.stem.iter().chain(route.cycle.iter().cycle());
        let merge = loop {
            let position = path.len() - 1;
            let here = &path[path.len() - 1];
            let into_cycle = position
                .checked_sub(route.stem.len())
                .and_then(|steps| steps.checked_rem(route.cycle.len()));
            if into_cycle == Some(0) {
                match rounds.iter().find(|&&earlier| path[earlier] == *here) {
                    Some(&earlier) => break earlier,
                    None if !rounds.is_empty()
                        && position > route.stem.len() + tuning::LONGEST_UNROLLING =>
                    {
                        return Ok(None);
                    }
                    None => rounds.push(position),
                }
            }
            let Some(cube) = cubes.next() else { break position };
            let closing = rounds
                .last()
                .map(|&earlier| &path[earlier])
                .filter(|earlier| into_cycle == Some(route.cycle.len() - 1) && earlier.is_in(cube));
            let closed =
                closing.map(|earlier| stepper.step(here, &earlier.cube())).transpose()?.flatten();
            let (next, given) =
                match closed.map_or_else(|| stepper.step(here, cube), |closed| Ok(Some(closed)))? {
                    Some((next, given)) => (next, Some(given)),
                    // Only an SMV dead end has no step of its own.
                    None if here.is_in(cube) => (here.clone(), None),
                    None => return Ok(None),
                };
            path.push(next);
            inputs.push(given);
        };
        let path: Vec<_> = path.into_iter().map(|state| self.visited.add(state)).collect();
        for (pair, given) in path.windows(2).zip(inputs) {
            self.visited.steps.insert((pair[0], pair[1]));
            self.visited.inputs.extend(given.map(|given| ((pair[0], pair[1]), given)));
        }
        Ok(Some((path, merge)))
    }

    /// `method` is how the checker should decide the claims.
    pub fn finish(
        self,
        established: &mut impl Established,
        method: Method,
        mut warnings: Vec<String>,
    ) -> Result<Evidence<'static>, Error> {
        let model = self.model;
        let circuit = self.circuit;
        let visited = &self.visited;
        let mut builder = SetProofBuilder::new(circuit.state.bits, model.longest_binding());
        for &operator in &self.covered {
            established.write(operator, &mut builder)?;
        }
        let operators = model.operators(self.claims.iter().map(|(_, goal)| *goal));
        let block = |((operator, binding), proof)| {
            Some(Block {
                operator: OperatorRef(operators.get_index_of(&operator)? as u32),
                binding,
                proof,
            })
        };
        let mut blocks: Vec<_> = self.blocks.into_iter().filter_map(block).collect();
        blocks.sort_by_key(|block| block.operator);
        // Without sets, the checker would not pass over a native operand that faults.
        let is_native = matches!(model.dynamics, Dynamics::Rules { .. });
        let may_fault = is_native
            && circuit
                .atoms
                .iter()
                .map(|atom| atom.faults)
                .chain([circuit.faulty])
                .any(|faults| faults != Wire::FALSE);
        let needs_sets = may_fault || !builder.is_empty();
        let sets = builder.finish(&operators, method);
        let claims = self.claims.into_iter().map(|(claim, _)| claim).collect();
        let mut part =
            Part { claims, blocks, sets: needs_sets.then(|| sets.clone()), ..Part::default() };
        let states = visited
            .name(model, circuit, &mut part)
            .ok_or_else(|| internal("the circuit and the plain evaluator disagree"))?;
        if part.given.is_some() && self.claims_a_set {
            part.sets = Some(sets);
        }
        let looping = visited
            .steps
            .iter()
            .filter(|step| {
                is_native
                    && step.0 == step.1
                    && !(circuit.has_wide_choices() && visited.inputs.contains_key(step))
            })
            .filter_map(|&(state, _)| visited.code(state).state(&circuit.state));
        let deadlock = looping
            .into_iter()
            .find(|state| System::new(model).successors(state).is_ok_and(|next| next.is_empty()));
        if warnings.iter().all(|warning| !warning.starts_with("deadlock")) {
            warnings.extend(deadlock.map(|state| deadlock_warning(model, Some(state))));
        }
        Ok(Evidence {
            part,
            states: Box::new(move |number| states.get_index(number.0 as usize).cloned()),
            warnings,
        })
    }
}
