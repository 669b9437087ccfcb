//! Makes a circuit of a flat module's gates and flip-flops. Whatever is undefined becomes an input.

use super::json::{Bit, Cell, Module, Net};
use super::names::Nets;
use super::properties::KINDS;
use crate::support::aiger::{Design, Latch};
use crate::support::error::Error;
use foldhash::{HashMap, HashSet};
use sctl_sets::gates::{Leaf, Slot, Wire};

/// Cells that compute nothing.
const IDLE: [&str; 2] = ["$scopeinfo", "$print"];

pub struct Converter<'m> {
    pub module: &'m Module,
    pub design: Design,
    pub nets: Nets,
    drivers: HashMap<Net, &'m Cell>,
    wires: HashMap<Net, Wire>,
    /// The latches whose next values are still to be made, each with its data input.
    unfinished: Vec<(usize, Bit)>,
    /// How many inputs and latches have no name of their own.
    undefined: usize,
    internal: usize,
    is_first_step: Option<Wire>,
}

/// The ports that a cell's output depends on within a step, and that output. `None` for an unknown cell.
fn ports(kind: &str) -> Option<(&'static [&'static str], &'static str)> {
    Some(match kind {
        "$_BUF_" | "$_NOT_" => (&["A"], "Y"),
        "$_AND_" | "$_OR_" | "$_XOR_" | "$_XNOR_" => (&["A", "B"], "Y"),
        "$_MUX_" => (&["A", "B", "S"], "Y"),
        "$_DFF_P_" | "$_DFF_N_" | "$_FF_" => (&[], "Q"),
        "$anyseq" | "$anyconst" | "$initstate" => (&[], "Y"),
        _ => return None,
    })
}

impl<'m> Converter<'m> {
    pub fn new(module: &'m Module) -> Result<Self, Error> {
        let mut this = Self {
            module,
            design: Design::default(),
            nets: Nets::new(module),
            drivers: HashMap::default(),
            wires: HashMap::default(),
            unfinished: Vec::new(),
            undefined: 0,
            internal: 0,
            is_first_step: None,
        };
        for (name, bit) in this.port_bits("input") {
            let input = this.input(Some(name));
            if let Bit::Net(net) = bit
                && this.wires.insert(net, input).is_some()
            {
                return Err(this.fault(net, "has several drivers"));
            }
        }
        for cell in module.cells.values() {
            this.note_driver(cell)?;
        }
        Ok(this)
    }

    fn note_driver(&mut self, cell: &'m Cell) -> Result<(), Error> {
        let kind = cell.kind.as_str();
        if IDLE.contains(&kind) || KINDS.contains(&kind) {
            return Ok(());
        }
        let Some((_, output)) = ports(kind) else {
            let place = cell.place("src").map(|(file, line)| format!("{file}:{line}: "));
            let place = place.unwrap_or_default();
            return Err(Error::new(format!(
                "{place}a cell of the type `{kind}` cannot be made of gates"
            )));
        };
        for &bit in cell.port(output) {
            let Bit::Net(net) = bit else {
                return Err(Error::new("a signal is driven both by a constant and by logic"));
            };
            if self.drivers.insert(net, cell).is_some() || self.wires.contains_key(&net) {
                return Err(self.fault(net, "has several drivers"));
            }
        }
        Ok(())
    }

    fn fault(&self, net: Net, what: &str) -> Error {
        Error::new(
            self.nets
                .name(net)
                .map_or_else(|| format!("a signal {what}"), |name| format!("`{name}` {what}")),
        )
    }

    /// The bits of the ports of one direction, with their names.
    pub fn port_bits(&self, direction: &str) -> Vec<(String, Bit)> {
        let names = self.module.ports.iter().filter(|(_, port)| port.direction == direction);
        let signals = names.filter_map(|(name, _)| self.module.netnames.get_key_value(name));
        let bits = signals.flat_map(|(name, signal)| {
            signal
                .bits
                .iter()
                .enumerate()
                .map(|(position, &bit)| (signal.bit_name(name, position), bit))
        });
        bits.collect()
    }

    pub fn input(&mut self, name: Option<String>) -> Wire {
        self.undefined += usize::from(name.is_none());
        self.design
            .inputs
            .push(name.unwrap_or_else(|| format!("undefined[{}]", self.undefined - 1)));
        self.design.gates.leaf(Leaf::Input(self.design.inputs.len() - 1))
    }

    /// A latch that keeps its value until it is given another, and its position.
    pub fn latch(&mut self, name: Option<String>, reset: Option<bool>) -> (Wire, usize) {
        self.internal += usize::from(name.is_none());
        let name = name.unwrap_or_else(|| format!("internal[{}]", self.internal - 1));
        let position = self.design.latches.len();
        let own = self.design.gates.leaf(Leaf::Bit(Slot::Current, position));
        self.design.latches.push(Latch { name, next: own, reset });
        (own, position)
    }

    /// Chains of gates can be long, so this does not recurse.
    pub fn wire(&mut self, root: Bit) -> Result<Wire, Error> {
        let mut path = Vec::from_iter(self.waiting(root));
        let mut on_path = HashSet::from_iter(path.iter().copied());
        while let Some(&net) = path.last() {
            let cell = self.drivers.get(&net).copied();
            let operands =
                cell.and_then(|cell| ports(&cell.kind)).map_or(&[][..], |(operands, _)| operands);
            match cell
                .and_then(|cell| operands.iter().find_map(|port| self.waiting(cell.bit(port))))
            {
                Some(operand) if on_path.insert(operand) => path.push(operand),
                Some(operand) => {
                    let cycle = path.iter().skip_while(|&&own| own != operand);
                    let named = cycle.copied().find(|&own| self.nets.name(own).is_some());
                    return Err(
                        self.fault(named.unwrap_or(operand), "depends on itself within a cycle")
                    );
                }
                None => {
                    let wire = self.output(net, cell);
                    self.wires.insert(net, wire);
                    path.pop();
                }
            }
        }
        Ok(self.known(root))
    }

    fn waiting(&self, bit: Bit) -> Option<Net> {
        if let Bit::Net(net) = bit {
            Some(net).filter(|net| !self.wires.contains_key(net))
        } else {
            None
        }
    }

    fn known(&mut self, bit: Bit) -> Wire {
        match bit {
            Bit::Net(net) => self.wires[&net],
            Bit::Constant(digit @ ('0' | '1')) => Wire::constant(digit == '1'),
            Bit::Constant(_) => self.input(None),
        }
    }

    /// The operands of the net's driver, if it has one, have their wires.
    fn output(&mut self, net: Net, driver: Option<&Cell>) -> Wire {
        let name = self.nets.name(net).map(String::from);
        let Some(cell) = driver else { return self.input(name) };
        let operands = ports(&cell.kind).map_or(&[][..], |(operands, _)| operands);
        let operands = Vec::from_iter(operands.iter().map(|port| self.known(cell.bit(port))));
        let gates = &mut self.design.gates;
        match (cell.kind.as_str(), operands.as_slice()) {
            ("$_NOT_", &[a]) => !a,
            ("$_BUF_", &[a]) => a,
            ("$_AND_", &[a, b]) => gates.and(a, b),
            ("$_OR_", &[a, b]) => gates.or(a, b),
            ("$_XOR_", &[a, b]) => !gates.same(a, b),
            ("$_XNOR_", &[a, b]) => gates.same(a, b),
            ("$_MUX_", &[a, b, select]) => gates.mux(select, b, a),
            ("$anyseq", _) => self.input(name),
            ("$anyconst", _) => self.latch(name, None).0,
            ("$initstate", _) => self.first_step(),
            _ => {
                let (wire, position) = self.latch(name, self.nets.starts.get(&net).copied());
                self.unfinished.push((position, cell.bit("D")));
                wire
            }
        }
    }

    fn first_step(&mut self) -> Wire {
        let wire = self.is_first_step.unwrap_or_else(|| {
            let (wire, position) = self.latch(None, Some(true));
            self.design.latches[position].next = Wire::FALSE;
            wire
        });
        *self.is_first_step.insert(wire)
    }

    pub fn flip_flops(&self) -> impl Iterator<Item = &'m Cell> + use<'m> {
        self.module
            .cells
            .values()
            .filter(|cell| ports(&cell.kind).is_some_and(|(_, output)| output == "Q"))
    }

    /// Adds the registers that have names, and all that the circuit so far reads.
    pub fn complete(&mut self) -> Result<(), Error> {
        for cell in self.flip_flops() {
            if matches!(cell.bit("Q"), Bit::Net(net) if self.nets.name(net).is_some()) {
                self.wire(cell.bit("Q"))?;
            }
        }
        while let Some((position, data)) = self.unfinished.pop() {
            self.design.latches[position].next = self.wire(data)?;
        }
        Ok(())
    }
}
