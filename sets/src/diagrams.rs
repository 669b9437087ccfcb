//! A circuit's functions as decision diagrams.
//!
//! Each bit of the state, and then each of the inputs, is a *column*. A column's variables, for the
//! current, the next and the outer states, stay side by side in every order.

use crate::bdd::{Aborted, Bdd, Manager, Supervisor, Variable};
use crate::circuit::Circuit;
use crate::gates::{Gate, Gates, Leaf, Slot, Wire};
use foldhash::HashMap;

/// How leaves map to variables.
#[derive(Clone, Copy, Debug)]
pub struct Columns {
    bits: usize,
    pub count: usize,
    /// The variables in each column.
    pub depth: usize,
}

/// The diagrams of some gates.
pub type Known = HashMap<Wire, Bdd>;

impl Columns {
    /// For functions of up to `outer` outer states.
    pub fn new(circuit: &Circuit, outer: usize) -> Self {
        Self {
            bits: circuit.state.bits,
            count: circuit.state.bits + circuit.inputs.bits,
            depth: 2 + outer,
        }
    }

    /// `order` has each column once.
    pub fn manager<'s>(self, order: &[usize], supervisor: Box<dyn Supervisor + 's>) -> Manager<'s> {
        let variables =
            order.iter().flat_map(|&column| (0..self.depth).map(move |row| self.at(column, row)));
        Manager::new(variables.collect(), supervisor)
    }

    fn at(self, column: usize, row: usize) -> Variable {
        Variable(u32::try_from(column * self.depth + row).unwrap_or(u32::MAX))
    }

    pub fn bit(self, slot: Slot, bit: usize) -> Variable {
        match slot {
            Slot::Current => self.at(bit, 0),
            Slot::Next => self.at(bit, 1),
            Slot::Outer(position) => self.at(bit, 2 + position),
        }
    }

    pub fn column(self, Variable(variable): Variable) -> usize {
        variable as usize / self.depth
    }

    pub fn leaf(self, variable: Variable) -> Leaf {
        match (self.column(variable), variable.0 as usize % self.depth) {
            (column, _) if column >= self.bits => Leaf::Input(column - self.bits),
            (bit, 0) => Leaf::Bit(Slot::Current, bit),
            (bit, 1) => Leaf::Bit(Slot::Next, bit),
            (bit, row) => Leaf::Bit(Slot::Outer(row - 2), bit),
        }
    }

    /// The diagram of a wire. The leaves that are no variables must be `known`.
    pub fn diagram(
        self,
        manager: &mut Manager<'_>,
        gates: &Gates,
        root: Wire,
        known: &mut Known,
    ) -> Result<Bdd, Aborted> {
        for wire in gates.cone([root], |wire| known.contains_key(&wire)) {
            known.insert(wire, self.gate(manager, gates.get(wire), known)?);
        }
        Ok(of(manager, known, root))
    }

    /// The diagrams of some wires. That of each inner gate is dropped after its last use.
    pub fn diagrams(
        self,
        manager: &mut Manager<'_>,
        gates: &Gates,
        roots: &[Wire],
    ) -> Result<Vec<Bdd>, Aborted> {
        let cone = gates.cone(roots.iter().copied(), |_| false);
        let mut last_users = HashMap::default();
        for &wire in &cone {
            last_users.extend(gates.get(wire).operands().map(|operand| (operand.plain(), wire)));
        }
        for root in roots {
            last_users.remove(&root.plain());
        }
        let mut known = Known::default();
        for wire in cone {
            known.insert(wire, self.gate(manager, gates.get(wire), &known)?);
            for operand in gates.get(wire).operands().map(Wire::plain) {
                if last_users.get(&operand) == Some(&wire) {
                    known.remove(&operand);
                }
            }
        }
        Ok(roots.iter().map(|&root| of(manager, &known, root)).collect())
    }

    /// Its operands must be `known`.
    fn gate(self, manager: &mut Manager<'_>, gate: Gate, known: &Known) -> Result<Bdd, Aborted> {
        match gate {
            Gate::False => Ok(Bdd::constant(false)),
            Gate::Leaf(Leaf::Bit(slot, bit)) => manager.variable(self.bit(slot, bit)),
            Gate::Leaf(Leaf::Input(bit)) => manager.variable(self.at(self.bits + bit, 0)),
            Gate::Leaf(Leaf::Dead | Leaf::Faulty) => {
                Err(Aborted::Internal("a leaf has no diagram"))
            }
            Gate::And(a, b) => {
                let [a, b] = [a, b].map(|operand| of(manager, known, operand));
                manager.and(&a, &b)
            }
            Gate::Mux(test, yes, no) => {
                let [test, yes, no] = [test, yes, no].map(|operand| of(manager, known, operand));
                manager.ite(&test, &yes, &no)
            }
        }
    }
}

fn of(manager: &mut Manager<'_>, known: &Known, wire: Wire) -> Bdd {
    manager.handle(known[&wire.plain()].edge().negated_if(wire.is_negated()))
}
