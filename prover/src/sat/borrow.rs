//! Lets decision diagrams take one level of a formula, with the sets that either engine has for the
//! level below.

use super::facts::Facts;
use super::system::System;
use crate::bdd::{Lemma, Need, Reason, Solver, Workspace, reason};
use crate::circuit::{Point, Translation};
use crate::control::Stop;
use foldhash::HashMap;
use sctl_sets::bdd::{Edge, Stopped};
use sctl_sets::diagrams::Known;
use sctl_sets::gates::{Gates, Wire};
use sctl_spec::formula::OperatorId;

pub struct Lender<'m> {
    pub solver: Solver<'m>,
    /// The diagrams of this engine's gates.
    known: Known,
}

impl<'m> Lender<'m> {
    pub fn new(translation: &Translation<'m>, system: &System<'m>) -> Self {
        let mut solver = Solver::new(Workspace::new(translation, &system.circuit, system.meter));
        solver.is_shallow = true;
        Self { solver, known: Known::default() }
    }

    /// Tries to prove the operator or its dual at the point, and passes on the sets that it gets.
    /// It returns when more would need more of the operands.
    pub fn lend(
        &mut self,
        system: &mut System<'_>,
        facts: &mut Facts,
        operator: OperatorId,
        point: &Point,
    ) -> Result<(), Stop> {
        self.try_both(system, facts, operator, point).map_err(|Stopped| reason(system.meter))
    }

    /// Tells the diagrams what the SAT engine has proved of the operands.
    fn hear(
        &mut self,
        system: &System<'_>,
        facts: &Facts,
        operator: OperatorId,
    ) -> Result<(), Stopped> {
        let model = self.solver.work.model;
        for inner in model
            .operators(model.formulas.modality(operator).operands())
            .into_iter()
            .filter(|&inner| inner != operator)
        {
            let space = &mut self.solver.work.space;
            let set = space.columns.diagram(
                &mut space.manager,
                system.gates(),
                facts.own(inner),
                &mut self.known,
            )?;
            self.solver.learn(inner, Lemma { set, reason: Reason::Elsewhere })?;
        }
        self.solver.cone = self.solver.work.enter(&system.cone)?;
        Ok(())
    }

    fn try_both(
        &mut self,
        system: &mut System<'_>,
        facts: &mut Facts,
        operator: OperatorId,
        point: &Point,
    ) -> Result<(), Stopped> {
        for own in [operator, !operator] {
            self.hear(system, facts, own)?;
            let wanted =
                self.solver.work.only(&self.solver.work.cube(&point.here, self.solver.cone))?;
            let need = if point.outer.is_empty() { Need::All(wanted) } else { Need::Whole };
            self.solver.operator(own, &need)?;
            self.pass_on(system, facts, own)?;
        }
        Ok(())
    }

    fn pass_on(
        &mut self,
        system: &mut System<'_>,
        facts: &mut Facts,
        operator: OperatorId,
    ) -> Result<(), Stopped> {
        let proved = self.solver.proved(operator)?;
        facts.borrow(
            operator,
            self.wire(&mut system.circuit.gates, proved.edge(), &mut HashMap::default()),
        );
        Ok(())
    }

    /// Passes on whatever an attempt that was stopped may have kept to itself.
    pub fn settle(&mut self, system: &mut System<'_>, facts: &mut Facts) -> Result<(), Stop> {
        let mut operators: Vec<_> = self.solver.lemmas.keys().copied().collect();
        operators.sort_unstable();
        operators
            .into_iter()
            .try_for_each(|operator| self.pass_on(system, facts, operator))
            .map_err(|Stopped| reason(system.meter))
    }

    fn wire(&self, gates: &mut Gates, edge: Edge, copies: &mut HashMap<usize, Wire>) -> Wire {
        let space = &self.solver.work.space;
        let wire = match copies.get(&edge.node()) {
            _ if edge.node() == 0 => Wire::FALSE,
            Some(&wire) => wire,
            None => {
                let node = space.manager.nodes()[edge.node()];
                let test =
                    gates.leaf(space.columns.leaf(space.manager.order()[node.level as usize]));
                let (yes, no) =
                    (self.wire(gates, node.high, copies), self.wire(gates, node.low, copies));
                *copies.entry(edge.node()).or_insert(gates.mux(test, yes, no))
            }
        };
        wire.negated_if(edge.is_negated())
    }
}
