//! Reads the sections of an AIGER file, in ASCII or binary. No count in the header is taken on trust.

use sctl_core::error::{Fault, Outcome};
use sctl_core::limits::Limits;
use sctl_core::span::Span;
use std::collections::BTreeMap;

/// A literal as the file has it: twice a variable, plus one for its negation.
pub type Number = u32;

/// The largest variable that leaves room for its literals.
const LARGEST: usize = (1 << 31) - 1;
/// Starts a comment that gives a property's place in a design's source, after its label.
const PLACE: &str = "sctl: ";

/// A literal, and the line that uses it.
#[derive(Clone, Copy)]
pub struct Use {
    pub literal: Number,
    pub span: Span,
}

pub struct Latch {
    pub literal: Number,
    pub next: Use,
    pub reset: Option<bool>,
}

pub struct Gate {
    pub output: Use,
    pub operands: [Number; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Section {
    Input,
    Latch,
    Output,
    Bad,
    Constraint,
    Justice,
    Fairness,
}

#[derive(Default)]
pub struct File {
    pub input_count: usize,
    /// A binary file lists none: its inputs are the first variables.
    pub inputs: Vec<Use>,
    pub latches: Vec<Latch>,
    pub outputs: Vec<Use>,
    pub bad: Vec<Use>,
    pub constraints: Vec<Use>,
    pub justice: Vec<(Span, Vec<Use>)>,
    pub fairness: Vec<Use>,
    pub gates: Vec<Gate>,
    pub symbols: BTreeMap<(Section, usize), String>,
    /// By a property's label, where the comments say that it comes from.
    pub places: BTreeMap<String, String>,
}

impl Section {
    const ALL: [Self; 7] = [
        Self::Input,
        Self::Latch,
        Self::Output,
        Self::Bad,
        Self::Constraint,
        Self::Justice,
        Self::Fairness,
    ];

    fn letter(self) -> u8 {
        b"ilobcjf"[self as usize]
    }

    /// Such as `b0`.
    pub fn label(self, position: usize) -> String {
        format!("{}{position}", char::from(self.letter()))
    }
}

impl File {
    pub fn count(&self, section: Section) -> usize {
        match section {
            Section::Input => self.input_count,
            Section::Latch => self.latches.len(),
            Section::Output => self.outputs.len(),
            Section::Bad => self.bad.len(),
            Section::Constraint => self.constraints.len(),
            Section::Justice => self.justice.len(),
            Section::Fairness => self.fairness.len(),
        }
    }

    /// Its symbol, or else its label.
    pub fn name(&self, section: Section, position: usize) -> String {
        self.symbols.get(&(section, position)).cloned().unwrap_or_else(|| section.label(position))
    }
}

struct Parser<'b> {
    bytes: &'b [u8],
    offset: usize,
    is_binary: bool,
    /// A line end follows the bytes.
    is_ended: bool,
    largest_literal: usize,
}

pub fn file(bytes: &[u8], is_ended: bool, limits: &Limits) -> Outcome<File> {
    let is_binary = bytes.starts_with(b"aig");
    let mut parser = Parser { bytes, offset: 4, is_binary, is_ended, largest_literal: 0 };
    let mut header = [0; 9];
    parser.numbers(&mut header, 5, "the header")?;
    let [variables, inputs, latches, outputs, gates, bad, constraints, justice, fairness] = header;
    if variables > LARGEST {
        return Fault::at(Span(4), format!("a circuit has at most {LARGEST} variables"));
    }
    if inputs.max(latches) > limits.state_size {
        let what = "there are too many inputs or latches";
        return Fault::limit(Span(4), what, "--max-state-size", limits.state_size);
    }
    let defined = (inputs + latches).saturating_add(gates);
    if defined > variables || is_binary && defined < variables {
        let message = format!(
            "the header has {variables} variables, but {defined} inputs, latches and gates"
        );
        return Fault::at(Span(4), message);
    }
    parser.largest_literal = 2 * variables + 1;
    let mut file = File { input_count: inputs, ..File::default() };
    file.inputs = parser.literals(if is_binary { 0 } else { inputs }, "an input")?;
    for position in 0..latches {
        file.latches.push(parser.latch(2 * (inputs + position + 1))?);
    }
    file.outputs = parser.literals(outputs, "an output")?;
    file.bad = parser.literals(bad, "a bad state")?;
    file.constraints = parser.literals(constraints, "a constraint")?;
    file.justice = parser.justice(justice)?;
    file.fairness = parser.literals(fairness, "a fairness constraint")?;
    let start = parser.span();
    for position in 0..gates {
        file.gates.push(match is_binary {
            true => parser.packed_gate(2 * (inputs + latches + position + 1), start)?,
            false => parser.gate()?,
        });
    }
    parser.symbols(&mut file)?;
    Ok(file)
}

impl<'b> Parser<'b> {
    /// Before the gates, a byte is a character of the source.
    fn span(&self) -> Span {
        Span(self.offset)
    }

    /// The next line, without its end.
    fn line(&mut self) -> &'b [u8] {
        let rest = self.bytes.get(self.offset..).unwrap_or_default();
        let line = rest.split(|&byte| byte == b'\n').next().unwrap_or_default();
        self.offset += line.len() + 1;
        line
    }

    /// Fills at least `least` numbers from one line.
    fn numbers(&mut self, numbers: &mut [usize], least: usize, what: &str) -> Outcome<()> {
        let span = Span(self.offset.min(self.bytes.len()));
        let is_missing = self.offset >= self.bytes.len();
        let line = self.line();
        if is_missing || self.offset > self.bytes.len() && !self.is_ended {
            return Fault::at(
                span,
                format!("the file is cut short: it ends within the line of {what}"),
            );
        }
        let mut count = 0;
        for word in line.split(|byte| b" \t".contains(byte)).filter(|word| !word.is_empty()) {
            let number = word.iter().try_fold(0_usize, |number, &digit| {
                number.checked_mul(10)?.checked_add(char::from(digit).to_digit(10)? as usize)
            });
            match (numbers.get_mut(count), number) {
                (Some(place), Some(number)) => *place = number,
                (Some(_), None) => {
                    return Fault::at(span, format!("expected the numbers of {what}"));
                }
                (None, _) => {
                    return Fault::at(span, format!("there are too many numbers for {what}"));
                }
            }
            count += 1;
        }
        if count < least {
            return Fault::at(span, format!("there are too few numbers for {what}"));
        }
        Ok(())
    }

    fn literal(&self, number: usize, span: Span) -> Outcome<Number> {
        match Number::try_from(number) {
            Ok(literal) if number <= self.largest_literal => Ok(literal),
            _ => Fault::at(span, format!("the literal {number} is beyond the header's variables")),
        }
    }

    fn literals(&mut self, count: usize, what: &str) -> Outcome<Vec<Use>> {
        let mut literals = Vec::new();
        for _ in 0..count {
            let (span, mut number) = (self.span(), [0]);
            self.numbers(&mut number, 1, what)?;
            literals.push(Use { literal: self.literal(number[0], span)?, span });
        }
        Ok(literals)
    }

    /// In a binary file its own literal is `implied`.
    fn latch(&mut self, implied: usize) -> Outcome<Latch> {
        let (span, mut numbers) = (self.span(), [implied, 0, 0]);
        let first = usize::from(self.is_binary);
        self.numbers(&mut numbers[first..], 2 - first, "a latch")?;
        let [own, next, reset] = numbers;
        let reset = match reset {
            0 | 1 => Some(reset == 1),
            _ if reset == own => None,
            _ => return Fault::at(span, "a latch is reset to 0, to 1, or to itself for any value"),
        };
        let next = Use { literal: self.literal(next, span)?, span };
        Ok(Latch { literal: self.literal(own, span)?, next, reset })
    }

    fn justice(&mut self, count: usize) -> Outcome<Vec<(Span, Vec<Use>)>> {
        let mut sizes = Vec::new();
        for _ in 0..count {
            let (span, mut size) = (self.span(), [0]);
            self.numbers(&mut size, 1, "the size of a justice property")?;
            sizes.push((span, size[0]));
        }
        let each = sizes.into_iter();
        each.map(|(span, size)| Ok((span, self.literals(size, "a justice literal")?))).collect()
    }

    fn gate(&mut self) -> Outcome<Gate> {
        let (span, mut numbers) = (self.span(), [0; 3]);
        self.numbers(&mut numbers, 3, "a gate")?;
        let [output, a, b] = numbers.map(|number| self.literal(number, span));
        Ok(Gate { output: Use { literal: output?, span }, operands: [a?, b?] })
    }

    /// Each operand is given by how far it lies below the literal before it. `span` is that of all gates.
    fn packed_gate(&mut self, output: usize, span: Span) -> Outcome<Gate> {
        let offset = self.offset;
        let a = output.checked_sub(self.difference(span)?).filter(|&a| a < output);
        let difference = self.difference(span)?;
        let Some((a, b)) = a.and_then(|a| Some((a, a.checked_sub(difference)?))) else {
            return Fault::at(
                span,
                format!("the gate at byte {offset} has an operand that is not below it"),
            );
        };
        let [output, a, b] = [output, a, b].map(|number| self.literal(number, span));
        Ok(Gate { output: Use { literal: output?, span }, operands: [a?, b?] })
    }

    /// Seven bits a byte, the lowest first.
    fn difference(&mut self, span: Span) -> Outcome<usize> {
        let mut number = 0_u64;
        for shift in (0..35).step_by(7) {
            let Some(&byte) = self.bytes.get(self.offset) else {
                return Fault::at(span, "the file is cut short: it ends within its gates");
            };
            self.offset += 1;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(usize::try_from(number).unwrap_or(usize::MAX));
            }
        }
        Fault::at(span, format!("the number that ends at byte {} is too long", self.offset))
    }

    fn symbols(&mut self, file: &mut File) -> Outcome<()> {
        while self.offset < self.bytes.len() {
            let offset = self.offset;
            let line = self.line();
            if line.trim_ascii_end() == b"c" {
                break;
            }
            if let Err(message) = symbol(file, line) {
                // In the source of a binary file, a byte from 128 on takes two.
                let high =
                    self.bytes[..offset].iter().filter(|byte| self.is_binary && !byte.is_ascii());
                return Fault::at(Span(offset + high.count()), message);
            }
        }
        while self.offset < self.bytes.len() {
            let line = String::from_utf8_lossy(self.line());
            if let Some((label, place)) =
                line.strip_prefix(PLACE).and_then(|rest| rest.split_once(' '))
            {
                file.places.insert(label.into(), place.into());
            }
        }
        Ok(())
    }
}

fn symbol(file: &mut File, line: &[u8]) -> Result<(), String> {
    let text = String::from_utf8_lossy(line);
    let parts = || {
        let section = Section::ALL.into_iter().find(|own| line.first() == Some(&own.letter()))?;
        let (position, name) = text.get(1..)?.split_once(' ')?;
        let is_number = position.bytes().all(|digit| digit.is_ascii_digit());
        Some((section, position.parse().ok().filter(|_| is_number)?, name.trim_end()))
    };
    let Some((section, position, name)) = parts() else {
        return Err(
            "expected a symbol such as `i0 name`, or `c`; does the header count every line?".into(),
        );
    };
    let label = section.label(position);
    if position >= file.count(section) {
        return Err(format!("the circuit has no {label}"));
    }
    if !name.is_empty() && file.symbols.insert((section, position), name.into()).is_some() {
        return Err(format!("{label} has two symbols"));
    }
    Ok(())
}
