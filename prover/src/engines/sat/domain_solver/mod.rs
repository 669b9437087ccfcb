//! A SAT solver for many small queries about one circuit. It decides and propagates only within a
//! *domain*: the cones of the query and of the clauses that were added.
//!
//! Su, Yang, Ci, Li, Bu and Huang, "Deeply optimizing the SAT solver for the IC3 algorithm", CAV 2025.
//! Every gate outside the domain is a function of its operands, so a solution within it extends to the
//! whole circuit. The departures:
//!
//! - A gate gets its clauses when a query first reaches it.
//! - All assumptions share one decision level, so a conflict among them ends the query at once.

mod cdcl;
mod clauses;
mod decisions;

use super::cnf::{Cnf, SharedCnf};
use super::tuning;
use crate::limits::meter::{MemoryShare, Meter};
use crate::limits::stop::Stop;
use cdcl::Cdcl;
use clauses::{Literal, Variable};
use sctl_sets::gates::Wire;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Membership {
    Outside,
    /// Until the domain is narrowed.
    Temporary,
    Permanent,
}

/// What the solver knows of the gate behind a variable.
struct Origin {
    wire: Wire,
    /// Positions in the list of all operands.
    operands: Range<u32>,
    membership: Membership,
}

pub struct DomainSolver<'m> {
    cnf: SharedCnf,
    meter: &'m Meter<'m>,
    memory: MemoryShare<'m>,
    cdcl: Cdcl,
    /// By gate, once it has its clauses.
    variables: Vec<Option<Variable>>,
    /// By variable.
    origins: Vec<Origin>,
    operands: Vec<Variable>,
    permanent: Vec<Variable>,
    temporary: Vec<Variable>,
}

impl<'m> DomainSolver<'m> {
    pub fn new(cnf: SharedCnf, meter: &'m Meter<'m>) -> Self {
        let activation =
            Origin { wire: Wire::TRUE, operands: 0..0, membership: Membership::Permanent };
        Self {
            cnf,
            meter,
            memory: meter.memory_share(),
            cdcl: Cdcl::new(),
            variables: Vec::new(),
            origins: vec![activation],
            operands: Vec::new(),
            permanent: Vec::new(),
            temporary: Vec::new(),
        }
    }

    fn known(&self, wire: Wire) -> Option<Literal> {
        let variable = (*self.variables.get(wire.gate())?)?;
        Some(variable.literal().negated_if(wire.is_negated()))
    }

    fn literal(&mut self, wire: Wire) -> Literal {
        loop {
            match self.known(wire) {
                Some(literal) => return literal,
                None => self.load_cone(wire),
            }
        }
    }

    #[cold]
    fn load_cone(&mut self, root: Wire) {
        let cnf = self.cnf.clone();
        let mut cnf = cnf.borrow_mut();
        self.variables.resize(cnf.gates.count(), None);
        let mut pending = vec![root.plain()];
        while let Some(&wire) = pending.last() {
            let before = pending.len();
            if self.known(wire).is_none() {
                let operands = cnf.definition(wire).operands.iter().copied();
                pending.extend(operands.filter(|&operand| self.known(operand).is_none()));
                if pending.len() > before {
                    continue;
                }
                self.load_gate(&mut cnf, wire);
            }
            pending.pop();
        }
    }

    /// Its operands must have their variables.
    fn load_gate(&mut self, cnf: &mut Cnf, wire: Wire) {
        let definition = cnf.definition(wire);
        self.variables[wire.gate()] = Some(self.cdcl.add_variable());
        let first = self.operands.len() as u32;
        let operands = definition.operands.iter().filter_map(|own| self.variables[own.gate()]);
        self.operands.extend(operands);
        let operands = first..self.operands.len() as u32;
        self.origins.push(Origin { wire, operands, membership: Membership::Outside });
        for clause in &definition.clauses {
            let literals = clause.iter().filter_map(|&wire| self.known(wire)).collect();
            self.cdcl.add_clause(literals);
        }
    }

    /// Adds the cones of these literals to the domain.
    fn widen(&mut self, literals: &[Literal], membership: Membership) {
        let mut pending = Vec::from_iter(literals.iter().map(|literal| literal.variable()));
        while let Some(variable) = pending.pop() {
            let origin = &mut self.origins[variable.index()];
            if origin.membership == membership || origin.membership == Membership::Permanent {
                continue;
            }
            origin.membership = membership;
            let Range { start, end } = origin.operands;
            pending.extend_from_slice(&self.operands[start as usize..end as usize]);
            self.cdcl.admit(variable);
            match membership {
                Membership::Permanent => self.permanent.push(variable),
                _ => self.temporary.push(variable),
            }
        }
    }

    /// Takes the cones of earlier queries out of the domain. Until then it only grows, which saves
    /// similar queries the search for their cones.
    pub fn narrow(&mut self) {
        self.cdcl.end_query();
        for variable in self.temporary.drain(..) {
            let origin = &mut self.origins[variable.index()];
            if origin.membership == Membership::Temporary {
                origin.membership = Membership::Outside;
                self.cdcl.exclude(variable);
            }
        }
    }

    pub fn add_clause(&mut self, clause: impl IntoIterator<Item = Wire>) {
        self.cdcl.end_query();
        let literals = Vec::from_iter(clause.into_iter().map(|wire| self.literal(wire)));
        self.widen(&literals, Membership::Permanent);
        self.cdcl.add_clause(literals);
    }

    /// Whether all assumptions can be true while some wire of `excluded`, if that is given, is false.
    /// Earlier assumptions are preferred in a refutation.
    pub fn solve(&mut self, assumptions: &[Wire], excluded: Option<&[Wire]>) -> Result<bool, Stop> {
        self.cdcl.end_query();
        let assumptions = Vec::from_iter(assumptions.iter().map(|&wire| self.literal(wire)));
        let clause =
            excluded.map(|cube| Vec::from_iter(cube.iter().map(|&wire| self.literal(!wire))));
        self.widen(&assumptions, Membership::Temporary);
        self.widen(clause.as_deref().unwrap_or_default(), Membership::Temporary);
        self.cdcl.begin_query(assumptions, clause);
        loop {
            let answer = self.cdcl.search([&self.temporary, &self.permanent]);
            self.memory.set(self.cdcl.bytes());
            self.meter.spend(self.cdcl.take_work() + tuning::QUERY_WORK)?;
            if let Some(answer) = answer {
                return Ok(answer);
            }
        }
    }

    /// After a call that found a solution. `None` outside the domain.
    pub fn value(&self, wire: Wire) -> Option<bool> {
        self.cdcl.value(self.known(wire)?)
    }

    /// Likewise: the leaves in the domain, each negated if it is false.
    pub fn leaves(&self) -> impl Iterator<Item = Wire> {
        let temporary = self
            .temporary
            .iter()
            .filter(|variable| self.origins[variable.index()].membership == Membership::Temporary);
        temporary.chain(&self.permanent).filter_map(|variable| {
            let origin = &self.origins[variable.index()];
            let is_leaf = origin.operands.is_empty() && origin.wire != Wire::FALSE;
            let value = self.cdcl.value(variable.literal()).filter(|_| is_leaf)?;
            Some(origin.wire.negated_if(!value))
        })
    }

    /// After a call that found none: whether this assumption had a part in that.
    pub fn is_needed(&self, assumption: Wire) -> bool {
        self.known(assumption).is_some_and(|literal| self.cdcl.is_needed(literal))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbolic::fixture::Fixture;
    use sctl_sets::gates::{Gates, Leaf};

    const INPUTS: usize = 8;

    fn pick(wires: &[Wire], count: usize, random: &mut fastrand::Rng) -> Vec<Wire> {
        let one = || wires[random.usize(..wires.len())].negated_if(random.bool());
        std::iter::repeat_with(one).take(count).collect()
    }

    fn holds(gates: &Gates, wire: Wire, inputs: usize) -> bool {
        let leaf = |leaf| matches!(leaf, Leaf::Input(bit) if inputs >> bit & 1 == 1);
        gates.evaluate(wire, leaf, &mut Default::default())
    }

    #[test]
    fn answers_solutions_and_cores_agree_with_truth_tables() {
        let meter = Fixture::graph("").meter;
        let mut answers = [0; 2];
        for seed in 0..1000 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let mut gates = Gates::default();
            let mut wires = Vec::from_iter((0..INPUTS).map(|bit| gates.leaf(Leaf::Input(bit))));
            for _ in 0..50 {
                let own = pick(&wires, 3, random);
                wires.push(match random.u8(..3) {
                    0 => gates.and(own[0], own[1]),
                    1 => gates.same(own[0], own[1]),
                    _ => gates.mux(own[0], own[1], own[2]),
                });
            }
            let mut cnf = Cnf::new(gates.clone());
            cnf.eliminate(&wires[50..], meter).unwrap();
            let mut solver = DomainSolver::new(cnf.shared(), meter);
            let mut models = Vec::from_iter(0..1 << INPUTS);
            for _ in 0..30 {
                if random.u8(..6) == 0 {
                    let clause = pick(&wires, random.usize(1..5), random);
                    models.retain(|&own| clause.iter().any(|&wire| holds(&gates, wire, own)));
                    solver.add_clause(clause);
                }
                if random.bool() {
                    solver.narrow();
                }
                let mut assumptions = pick(&wires, random.usize(..5), random);
                let excluded = random.bool().then(|| pick(&wires, random.usize(..4), random));
                let solutions = |assumptions: &[Wire]| {
                    let all =
                        |cube: &[Wire], own| cube.iter().all(|&wire| holds(&gates, wire, own));
                    Vec::from_iter(models.iter().copied().filter(|&own| {
                        all(assumptions, own)
                            && !excluded.as_ref().is_some_and(|cube| all(cube, own))
                    }))
                };
                let is_satisfied = solver.solve(&assumptions, excluded.as_deref()).unwrap();
                answers[usize::from(is_satisfied)] += 1;
                if is_satisfied {
                    let leaves = Vec::from_iter(solver.leaves());
                    let found = solutions(&assumptions);
                    let extends =
                        |&own: &usize| leaves.iter().all(|&leaf| holds(&gates, leaf, own));
                    assert!((0..1 << INPUTS).filter(extends).all(|own| found.contains(&own)));
                } else {
                    assumptions.retain(|&wire| solver.is_needed(wire));
                    assert!(solutions(&assumptions).is_empty(), "seed {seed}");
                }
            }
        }
        assert!(answers.iter().all(|&count| count > 1000), "{answers:?}");
    }
}
