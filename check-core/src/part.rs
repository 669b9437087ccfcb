//! Goes through the blocks of one part in order, and gathers what they prove.

use crate::Options;
use crate::error::Error;
use crate::graph::Graph;
use crate::report::Tally;
use crate::rules::{Premises, Proved};
use crate::sets::{Sets, add_given};
use crate::worker::Worker;
use sctl_cert_format::{Block, OperatorRef, Part, Proof, StateRef};
use sctl_core::Numbered;
use sctl_core::formula::{Formula, FormulaId, OperatorId};
use sctl_core::model::Model;

/// What has been proved so far.
pub struct Checker<'a> {
    pub graph: Graph<'a>,
    /// What is proved over sets, if the part has any.
    pub sets: Option<Sets<'a>>,
    proved: Proved,
    worker: Worker<'a>,
    /// A block of `AF_fair` has shown, without ever using its operand, that no initial state has a fair path.
    is_unfair: bool,
}

/// A part that has passed, with what was computed for it.
pub struct Checked<'a> {
    /// The part.
    pub part: &'a Part,
    /// Its states, and the model or product that it is about.
    pub graph: &'a Graph<'a>,
    /// That model's circuit, if the part needs it.
    #[cfg(feature = "sets")]
    pub circuit: Option<&'a sctl_sets::circuit::Circuit>,
}

impl<'a> Checker<'a> {
    pub fn new(
        model: &'a Model,
        part: &Part,
        options: &'a Options,
        position: usize,
    ) -> Result<Self, Error> {
        let mut worker = Worker::new(model, options.threads);
        let mut graph = Graph::new(model, options);
        let chosen = part.chosen.as_deref().unwrap_or_default();
        match &part.given {
            Some(given) => add_given(&mut graph, &mut worker, given, chosen)?,
            None if chosen.is_empty() => graph.add_listed_roots(&mut worker)?,
            None => return Err(Error::rejected("steps are given, and no states")),
        }
        graph.complete(&mut worker, part)?;
        Ok(Self {
            graph,
            sets: Sets::new(model, part, options, position)?,
            proved: Proved::default(),
            worker,
            is_unfair: false,
        })
    }

    fn premises(&mut self) -> (Premises<'_>, &mut Worker<'a>) {
        let sets = self.sets.as_ref().map(Sets::members);
        (Premises { graph: &self.graph, proved: &self.proved, sets }, &mut self.worker)
    }

    /// Whether a formula without outer variables follows from the blocks so far.
    pub fn holds(&mut self, formula: FormulaId, state: StateRef) -> Result<bool, Error> {
        let (premises, worker) = self.premises();
        premises.holds(worker, formula, &[], state)
    }

    /// `specs` names those that use an operator, for messages.
    pub fn blocks(
        &mut self,
        part: &Part,
        operators: &Numbered<OperatorId>,
        specs: &dyn Fn(Option<OperatorId>) -> String,
    ) -> Result<(), Error> {
        let operator = |OperatorRef(number)| operators.get_index(number as usize).copied();
        let known = |reference| {
            operator(reference).ok_or_else(|| Error::rejected("no claim has such an operator"))
        };
        for (number, block) in part.sets.iter().flat_map(|sets| &sets.blocks).enumerate() {
            let check = |operator| {
                self.sets
                    .iter_mut()
                    .try_for_each(|sets| sets.block(operator, block, &format!("block{number}")))
            };
            known(block.operator).and_then(check).map_err(|error| {
                error.within(&format!("{}, set block {number}", specs(operator(block.operator))))
            })?;
        }
        let mut number = 0;
        // No operator stands in its own operands, so such a run of blocks needs only those before it.
        for run in part.blocks.chunk_by(|a, b| a.operator == b.operator) {
            let (premises, worker) = self.premises();
            let results = worker.all(run, |worker, _, block| {
                premises.block(worker, known(block.operator)?, &block.binding, &block.proof)
            });
            for (Block { operator: reference, binding, proof }, states) in
                run.iter().zip(results.each())
            {
                let added = states.and_then(|states| {
                    self.is_unfair |= part.given.is_none()
                        && matches!(proof, Proof::FairAf { r1, .. } if r1.0.is_empty())
                        && self.graph.initial.iter().all(|&start| states.contains(start));
                    match self.proved.insert((known(*reference)?, binding.clone()), states) {
                        Some(_) => Err(Error::rejected(
                            "an earlier block has the same formula and binding",
                        )),
                        None => Ok(()),
                    }
                });
                added.map_err(|error| {
                    error.within(&format!("{}, block {number}", specs(operator(*reference))))
                })?;
                number += 1;
            }
        }
        Ok(())
    }

    pub fn checked<'c>(&'c self, part: &'c Part) -> Checked<'c> {
        Checked {
            part,
            graph: &self.graph,
            #[cfg(feature = "sets")]
            circuit: self.sets.as_ref().map(Sets::circuit),
        }
    }

    /// Whether the blocks show that no fair path starts at any initial state.
    fn refutes_fairness(&mut self, part: &Part) -> bool {
        let model = self.graph.model;
        let unfair = model.fair.map(|fair| model.formulas.get(!fair));
        let Some(&Formula::Modal { operator, .. }) = unfair else { return false };
        let singly = self.proved.get(&(operator, Vec::new()));
        let is_proved = |&start: &StateRef| singly.is_some_and(|states| states.contains(start));
        part.given.is_none() && self.graph.initial.iter().all(is_proved)
            || self.sets.as_mut().is_some_and(|sets| sets.covers_initial_states(operator))
    }

    /// Adds this part's figures to the certificate's.
    pub fn finish(mut self, part: &Part, tally: &mut Tally) -> Result<(), Error> {
        if !self.graph.model.has_justice {
            tally.has_no_fair_path |= self.is_unfair || self.refutes_fairness(part);
        }
        tally.add(&self.graph, &self.worker);
        self.sets.map_or(Ok(()), |sets| sets.finish(tally))
    }
}
