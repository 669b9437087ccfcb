//! The transition function as IC3's solvers see it: with equal signals merged, and in few clauses.
//!
//! It has gates of its own, in which the latches come first. Every wire here agrees with the system's at
//! the states where the equalities hold.

use super::cnf::{Cnf, SharedCnf};
use super::correspondence::Equality;
use super::domain_solver::DomainSolver;
use super::gate_copy::GateCopy;
use super::system::System;
use super::transition::Latch;
use crate::limits::meter::Meter;
use crate::limits::stop::Stop;
use sctl_sets::gates::{Gates, Wire};
use std::cell::RefCell;

pub struct Encoding {
    cnf: SharedCnf,
    copy: RefCell<GateCopy>,
    /// The bits of the current state, and then those of the outer states.
    latches: Vec<Latch>,
    /// For each, its leaf among the system's gates.
    originals: Vec<Wire>,
    /// The system's wire for the states where all equalities hold. No step leaves them.
    pub invariant: Wire,
    valid: Vec<Wire>,
    pub guard: Wire,
    pub faults: Wire,
}

impl Encoding {
    pub fn new(system: &mut System<'_>, equalities: &[Equality]) -> Result<Self, Stop> {
        let originals = system.leaves.concat();
        let source = &mut system.circuit.gates;
        let mut gates = Gates::default();
        let mut copy = GateCopy::default();
        let leaves =
            Vec::from_iter(originals.iter().map(|&own| copy.copy(source, &mut gates, own)));
        let mut needed = Vec::new();
        for &Equality { signal, representative } in equalities {
            let [own, image] =
                [signal, representative].map(|own| copy.copy(source, &mut gates, own));
            copy.set(signal, image);
            // Otherwise it follows from the equalities of its operands.
            if own != image {
                needed.push(source.same(signal, representative));
            }
        }
        let invariant = source.all(&needed);
        let source = system.gates();
        let mut import = |wire| copy.copy(source, &mut gates, wire);
        let latch = |(position, current): (usize, Wire)| match system.function.latches.get(position)
        {
            Some(own) => {
                Latch { current, next: import(own.next), condition: import(own.condition) }
            }
            None => Latch { current, next: current, condition: Wire::TRUE },
        };
        let latches = Vec::from_iter(leaves.into_iter().enumerate().map(latch));
        let valid = Vec::from_iter(source.conjuncts(&system.valid).into_iter().map(&mut import));
        let [guard, faults] = [system.function.guard, system.faults].map(&mut import);
        let mut roots = Vec::from_iter(system.atoms.iter().copied().map(import));
        roots.extend(latches.iter().flat_map(|latch| [latch.next, latch.condition]));
        roots.extend(valid.iter().chain([&guard, &faults]));
        let mut cnf = Cnf::new(gates);
        cnf.eliminate(&roots, system.meter)?;
        let cnf = cnf.shared();
        Ok(Self { cnf, copy: copy.into(), latches, originals, invariant, valid, guard, faults })
    }

    /// A solver in which the states in view are valid codes.
    pub fn solver<'m>(&self, meter: &'m Meter<'m>) -> DomainSolver<'m> {
        let mut solver = DomainSolver::new(self.cnf.clone(), meter);
        for &wire in &self.valid {
            solver.add_clause([wire]);
        }
        solver
    }

    pub fn import(&self, system: &System<'_>, wire: Wire) -> Wire {
        self.copy.borrow_mut().copy(system.gates(), &mut self.cnf.borrow_mut().gates, wire)
    }

    /// Likewise for a set whose latches among its conjuncts imply the equalities. Those latches stay
    /// conjuncts, even where a gate that joins some of them has a representative.
    pub fn import_start(&self, system: &System<'_>, wire: Wire) -> Wire {
        let conjuncts = system.gates().conjuncts(&[wire]);
        let conjuncts = Vec::from_iter(conjuncts.into_iter().map(|own| self.import(system, own)));
        self.cnf.borrow_mut().gates.all(&conjuncts)
    }

    /// The system's wires for a cube of latches.
    pub fn export(&self, cube: &[Wire]) -> Vec<Wire> {
        let original = |wire: &Wire| self.originals[wire.gate() - 1].negated_if(wire.is_negated());
        let mut cube = Vec::from_iter(cube.iter().map(original));
        cube.sort_unstable();
        cube
    }

    pub fn conjuncts(&self, wire: Wire) -> Vec<Wire> {
        self.cnf.borrow().gates.conjuncts(&[wire])
    }

    /// The latches' gates have numbers below this.
    pub fn latch_bound(&self) -> usize {
        self.latches.len() + 1
    }

    pub fn is_latch(&self, wire: Wire) -> bool {
        (1..self.latch_bound()).contains(&wire.gate())
    }

    /// That a latch or its negation is true after the step.
    pub fn next(&self, latch: Wire) -> Wire {
        self.latches[latch.gate() - 1].next.negated_if(latch.is_negated())
    }

    /// That the step leads into a cube of latches: the conditions, and then the next values in the cube's order.
    pub fn entering(&self, cube: &[Wire]) -> impl Iterator<Item = Wire> {
        let conditions = cube.iter().map(|latch| self.latches[latch.gate() - 1].condition);
        let conditions = conditions.filter(|&wire| wire != Wire::TRUE);
        conditions.chain(cube.iter().map(|&latch| self.next(latch)))
    }
}
