//! Clauses for gates: Tseitin's encoding, and fewer clauses by the elimination of inner gates.
//!
//! Eén and Biere, "Effective preprocessing in SAT through variable and clause elimination", SAT 2005.
//! Here each clause belongs to the gate that it defines, so that a cone of gates is still a set of
//! clauses. An eliminated gate keeps its definition, in case a later query asks for it.

use super::tuning;
use crate::limits::meter::Meter;
use crate::limits::stop::Stop;
use sctl_sets::gates::{Gate, Gates, Wire};
use smallvec::{SmallVec, smallvec};
use std::cell::RefCell;
use std::rc::Rc;

/// In descending order, so the gate that it defines comes first.
pub type Clause = SmallVec<[Wire; 4]>;

/// Clauses that make a gate a function of some earlier ones.
#[derive(Clone, Default)]
pub struct Definition {
    pub operands: SmallVec<[Wire; 4]>,
    pub clauses: Vec<Clause>,
}

pub struct Cnf {
    pub gates: Gates,
    /// By gate, once it is asked for.
    definitions: Vec<Option<Definition>>,
}

/// Many solvers read it, and gates are added between their queries.
pub type SharedCnf = Rc<RefCell<Cnf>>;

/// `None` if it has a wire and its negation.
fn normalised(mut clause: Clause) -> Option<Clause> {
    clause.sort_unstable_by(|a, b| b.cmp(a));
    clause.dedup();
    clause.windows(2).all(|pair| pair[0] != !pair[1]).then_some(clause)
}

fn subsumes(part: &Clause, whole: &Clause) -> bool {
    part.len() <= whole.len() && part.iter().all(|wire| whole.contains(wire))
}

impl Definition {
    fn tseitin(gates: &Gates, out: Wire) -> Self {
        let gate = gates.get(out);
        let clauses: Vec<Clause> = match gate {
            Gate::False => vec![smallvec![!out]],
            Gate::Leaf(_) => Vec::new(),
            Gate::And(a, b) => vec![smallvec![!out, a], smallvec![!out, b], smallvec![out, !a, !b]],
            Gate::Mux(test, yes, no) => vec![
                smallvec![out, !test, !yes],
                smallvec![!out, !test, yes],
                smallvec![out, test, !no],
                smallvec![!out, test, no],
            ],
        };
        Self::of(gate.operands(), clauses.into_iter().filter_map(normalised).collect())
    }

    fn of(operands: impl Iterator<Item = Wire>, clauses: Vec<Clause>) -> Self {
        let mut operands = SmallVec::from_iter(operands.map(Wire::plain));
        operands.sort_unstable();
        operands.dedup();
        Self { operands, clauses }
    }

    /// This definition with that of an operand in the operand's place, unless it gets too large.
    fn inlining(&self, operand: Wire, inner: &Self) -> Option<Self> {
        if self.operands.len() + inner.operands.len() > tuning::MOST_OPERANDS {
            return None;
        }
        let reads = |clause: &Clause| clause.iter().copied().find(|wire| wire.plain() == operand);
        let mut clauses =
            Vec::from_iter(self.clauses.iter().filter(|own| reads(own).is_none()).cloned());
        for (clause, pivot) in self.clauses.iter().filter_map(|own| Some((own, reads(own)?))) {
            for other in inner.clauses.iter().filter(|other| other[0] == !pivot) {
                let both = clause.iter().chain(other).copied();
                let resolvent = normalised(both.filter(|wire| wire.plain() != operand).collect());
                if let Some(new) =
                    resolvent.filter(|new| !clauses.iter().any(|old| subsumes(old, new)))
                {
                    clauses.retain(|old| !subsumes(&new, old));
                    clauses.push(new);
                }
            }
            if clauses.len() > self.clauses.len() + inner.clauses.len() {
                return None;
            }
        }
        let operands = self.operands.iter().chain(&inner.operands).copied();
        Some(Self::of(operands.filter(|&wire| wire != operand), clauses))
    }
}

impl Cnf {
    pub fn new(gates: Gates) -> Self {
        Self { gates, definitions: Vec::new() }
    }

    pub fn shared(self) -> SharedCnf {
        Rc::new(RefCell::new(self))
    }

    pub fn definition(&mut self, wire: Wire) -> &Definition {
        if wire.gate() >= self.definitions.len() {
            self.definitions.resize(self.gates.count(), None);
        }
        self.definitions[wire.gate()]
            .get_or_insert_with(|| Definition::tseitin(&self.gates, wire.plain()))
    }

    /// Eliminates each gate below the roots if that adds no clause.
    pub fn eliminate(&mut self, roots: &[Wire], meter: &Meter<'_>) -> Result<(), Stop> {
        let cone = self.gates.cone(roots.iter().copied(), |_| false);
        let mut users = vec![SmallVec::<[Wire; 2]>::new(); self.gates.count()];
        for &wire in &cone {
            for operand in &self.definition(wire).operands {
                users[operand.gate()].push(wire);
            }
        }
        for root in roots {
            users[root.gate()].clear();
        }
        // Operands go first, so a gate's users are still those of the circuit when its turn comes.
        for &wire in &cone {
            meter.spend(tuning::ELIMINATION_WORK)?;
            let users = &users[wire.gate()];
            if (1..=tuning::MOST_USERS).contains(&users.len()) {
                self.try_eliminating(wire, users);
            }
        }
        Ok(())
    }

    fn try_eliminating(&mut self, wire: Wire, users: &[Wire]) -> Option<()> {
        let inner =
            self.definitions[wire.gate()].as_ref().filter(|own| !own.operands.is_empty())?;
        let mut spare = inner.clauses.len();
        let mut changed = Vec::new();
        for user in users {
            let old = self.definitions[user.gate()].as_ref()?;
            let new = old.inlining(wire, inner)?;
            spare = (spare + old.clauses.len()).checked_sub(new.clauses.len())?;
            changed.push(new);
        }
        for (user, new) in users.iter().zip(changed) {
            self.definitions[user.gate()] = Some(new);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbolic::fixture::Fixture;
    use sctl_sets::gates::Leaf;

    #[test]
    fn a_tree_of_conjunctions_becomes_one_gate() {
        let mut gates = Gates::default();
        let leaves = Vec::from_iter((0..8).map(|bit| gates.leaf(Leaf::Input(bit))));
        let root = gates.all(&leaves);
        let mut cnf = Cnf::new(gates);
        cnf.eliminate(&[root], Fixture::graph("").meter).unwrap();
        assert_eq!(cnf.definition(root).operands.as_slice(), leaves);
        assert_eq!(cnf.definition(root).clauses.len(), 9);
    }
}
