//! Writes a circuit in the AIGER format, version 1.9.

use sctl_sets::gates::{Gate, Gates, Leaf, Wire};
use std::io::Write;

/// A wire with its symbol, which may be empty.
pub type Named = (String, Wire);

/// A circuit whose leaves are the inputs, and the latches as bits of a state.
#[derive(Default)]
pub struct Design {
    pub gates: Gates,
    pub inputs: Vec<String>,
    pub latches: Vec<Latch>,
    pub outputs: Vec<Named>,
    pub bad: Vec<Named>,
    pub constraints: Vec<Named>,
    /// Each has one literal.
    pub justice: Vec<Named>,
    pub fairness: Vec<Named>,
    pub comments: Vec<String>,
}

pub struct Latch {
    pub name: String,
    pub next: Wire,
    pub reset: Option<bool>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Ascii,
    Binary,
}

/// The and-gates of a design, numbered as the file has them.
struct Numbering {
    /// By gate.
    literals: Vec<usize>,
    /// The variable before the first and-gate's.
    base: usize,
    /// Each with the larger operand first.
    ands: Vec<[usize; 2]>,
}

impl Numbering {
    fn new(design: &Design) -> Self {
        let gates = &design.gates;
        let inputs = design.inputs.len();
        let base = inputs + design.latches.len();
        let mut this = Self { literals: vec![0; gates.count()], base, ands: Vec::new() };
        let properties =
            design.sections().into_iter().flat_map(|(_, own)| own).map(|(_, wire)| *wire);
        let roots = design.latches.iter().map(|latch| latch.next).chain(properties);
        for wire in gates.cone(roots, |_| false) {
            this.literals[wire.gate()] = match gates.get(wire) {
                Gate::Leaf(Leaf::Input(input)) => 2 * (input + 1),
                Gate::Leaf(Leaf::Bit(_, latch)) => 2 * (inputs + latch + 1),
                Gate::False | Gate::Leaf(_) => 0,
                Gate::And(a, b) => this.and(this.of(a), this.of(b)),
                Gate::Mux(test, yes, no) => {
                    let yes = this.and(this.of(test), this.of(yes));
                    let no = this.and(this.of(!test), this.of(no));
                    this.and(yes ^ 1, no ^ 1) ^ 1
                }
            };
        }
        this
    }

    fn of(&self, wire: Wire) -> usize {
        self.literals[wire.gate()] ^ usize::from(wire.is_negated())
    }

    fn and(&mut self, a: usize, b: usize) -> usize {
        self.ands.push([a.max(b), a.min(b)]);
        2 * (self.base + self.ands.len())
    }
}

/// Seven bits a byte, the lowest first.
fn pack(mut number: usize, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

impl Design {
    fn sections(&self) -> [(char, &[Named]); 5] {
        [
            ('o', &self.outputs),
            ('b', &self.bad),
            ('c', &self.constraints),
            ('j', &self.justice),
            ('f', &self.fairness),
        ]
    }

    pub fn bytes(&self, encoding: Encoding) -> Vec<u8> {
        let mut out = Vec::new();
        // A vector takes whatever is written to it.
        _ = self.write(encoding, &mut out);
        out
    }

    fn write(&self, encoding: Encoding, out: &mut Vec<u8>) -> std::io::Result<()> {
        let numbering = Numbering::new(self);
        let is_ascii = encoding == Encoding::Ascii;
        let (inputs, latches, ands) = (self.inputs.len(), self.latches.len(), numbering.ands.len());
        let [outputs, bad, constraints, justice, fairness] =
            self.sections().map(|(_, own)| own.len());
        let (magic, variables) = (if is_ascii { "aag" } else { "aig" }, inputs + latches + ands);
        writeln!(
            out,
            "{magic} {variables} {inputs} {latches} {outputs} {ands} {bad} {constraints} {justice} {fairness}"
        )?;
        for input in (1..=inputs).filter(|_| is_ascii) {
            writeln!(out, "{}", 2 * input)?;
        }
        for (variable, Latch { next, reset, .. }) in (inputs + 1..).zip(&self.latches) {
            let own = if is_ascii { format!("{} ", 2 * variable) } else { String::new() };
            writeln!(
                out,
                "{own}{} {}",
                numbering.of(*next),
                reset.map_or(2 * variable, usize::from)
            )?;
        }
        for (letter, section) in self.sections() {
            out.extend("1\n".repeat(if letter == 'j' { section.len() } else { 0 }).bytes());
            section.iter().try_for_each(|(_, wire)| writeln!(out, "{}", numbering.of(*wire)))?;
        }
        for (variable, &[a, b]) in (numbering.base + 1..).zip(&numbering.ands) {
            if is_ascii {
                writeln!(out, "{} {a} {b}", 2 * variable)?;
            } else {
                pack(2 * variable - a, out);
                pack(a - b, out);
            }
        }
        self.write_symbols(out)
    }

    fn write_symbols(&self, out: &mut Vec<u8>) -> std::io::Result<()> {
        let one_line = |text: &str| text.replace(char::is_control, " ");
        let mut tables = vec![
            ('i', Vec::from_iter(&self.inputs)),
            ('l', self.latches.iter().map(|latch| &latch.name).collect()),
        ];
        tables.extend(
            self.sections()
                .map(|(letter, own)| (letter, own.iter().map(|(name, _)| name).collect())),
        );
        for (letter, names) in tables {
            for (position, name) in names.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
                writeln!(out, "{letter}{position} {}", one_line(name))?;
            }
        }
        if !self.comments.is_empty() {
            writeln!(out, "c")?;
        }
        self.comments.iter().try_for_each(|comment| writeln!(out, "{}", one_line(comment)))
    }
}
