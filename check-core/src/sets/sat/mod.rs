//! Shows that wires cannot all be true. An untrusted [`cdcl`] proposes, and the [`kernel`] checks
//! every clause that it derives.
#![allow(missing_docs, reason = "public for the tests only")]

mod cdcl;
pub mod kernel;
mod vsids;

pub use cdcl::Search;

use cdcl::{Answer, Cdcl};
use foldhash::HashMap;
use kernel::{Kernel, Literal};
use sctl_sets::bdd::Aborted;
use sctl_sets::gates::{Gate, Gates, Leaf, Wire};

/// The clauses that tie a gate's output to its operands.
pub fn clauses_of(gates: &Gates, out: Wire) -> Vec<Vec<Wire>> {
    match gates.get(out) {
        Gate::False => vec![vec![!out]],
        Gate::Leaf(_) => Vec::new(),
        Gate::And(a, b) => vec![vec![!out, a], vec![!out, b], vec![out, !a, !b]],
        Gate::Mux(test, yes, no) => vec![
            vec![!test, !yes, out],
            vec![!test, yes, !out],
            vec![test, !no, out],
            vec![test, no, !out],
        ],
    }
}

/// The clauses of the gates that questions have reached so far. All of them can be true at once.
#[derive(Default)]
pub struct Encoding {
    literals: HashMap<Wire, Literal>,
    kernel: Kernel,
    solver: Cdcl,
}

impl Encoding {
    fn literal(&self, wire: Wire) -> Result<Literal, Aborted> {
        self.literals
            .get(&wire.plain())
            .map(|&literal| if wire.is_negated() { !literal } else { literal })
            .ok_or(Aborted::Internal("a gate has no literal"))
    }

    /// Values of leaves that make all the wires true. `None` only if the kernel has confirmed that
    /// there are none. `spend` hears of the work, and may stop it.
    pub fn satisfy(
        &mut self,
        gates: &Gates,
        wires: &[Wire],
        spend: &mut dyn FnMut(Search) -> Result<(), Aborted>,
    ) -> Result<Option<HashMap<Leaf, bool>>, Aborted> {
        for gate in gates.cone(wires.iter().copied(), |wire| self.literals.contains_key(&wire)) {
            self.literals.insert(gate, Literal::new(self.literals.len()).ok_or(Aborted::Limit)?);
            for clause in clauses_of(gates, gate) {
                let clause = clause
                    .into_iter()
                    .map(|wire| self.literal(wire))
                    .collect::<Result<Vec<_>, _>>()?;
                self.solver.add(self.kernel.axiom(&clause), clause);
            }
            self.solver.reserve(self.literals.len());
        }
        let assumptions =
            wires.iter().map(|&wire| self.literal(wire)).collect::<Result<Vec<_>, _>>()?;
        match self.solver.solve(&mut self.kernel.deriver(), &assumptions, spend)? {
            Answer::Refuted(steps) => {
                let denial: Vec<_> = assumptions.iter().map(|&assumption| !assumption).collect();
                if !self.kernel.follows(&denial, &steps) {
                    return Err(Aborted::Internal("the kernel refused a refutation"));
                }
                Ok(None)
            }
            Answer::Satisfied(values) => {
                let leaf = |(&wire, literal): (&Wire, &Literal)| match gates.get(wire) {
                    Gate::Leaf(leaf) => Some((leaf, values.get(literal.variable()) == Some(&true))),
                    _ => None,
                };
                Ok(Some(self.literals.iter().filter_map(leaf).collect()))
            }
        }
    }
}
