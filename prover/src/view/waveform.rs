//! A trace as signals, each with a value at every step.

use super::explanation::Run;
use super::index::ProofIndex;
use crate::describe::derived::{Derived, limbs};
use crate::describe::signals::words;
use crate::describe::steps::{indexed, part_type, show};
use crate::support::error::Error;
use indexmap::IndexMap;
use num_bigint::BigUint;
use sctl_core::formula::FormulaId;
use sctl_core::model::{Dynamics, Model};
use sctl_core::types::Type;
use sctl_core::value::{Tag, Value};
use sctl_core::variable::Variable;
use sctl_core::word::{LIMB, WordType};

#[derive(Clone, Debug, PartialEq)]
pub enum Level {
    /// The bits of a Boolean or a word, the most significant first.
    Bits(Vec<bool>),
    /// Those of a number, in two's complement if its type has negative values.
    Integer(Vec<bool>),
    Real(f64),
    Text(String),
}

/// Where a signal comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Variable,
    Input,
    Derived,
    /// It is about the trace itself: the rule that is taken next.
    Trace,
}

#[derive(Default)]
pub struct Waveform {
    /// By name, the steps at which a signal changes.
    pub signals: IndexMap<(Origin, String), Vec<(usize, Level)>>,
    pub steps: usize,
    /// The step that follows the last.
    pub loop_start: Option<usize>,
}

/// Takes down the signals of one origin at one step.
struct Probe<'w> {
    waveform: &'w mut Waveform,
    model: &'w Model,
    origin: Origin,
    step: usize,
}

impl Waveform {
    pub fn new(index: &mut ProofIndex<'_>, goal: FormulaId, run: &Run) -> Result<Self, Error> {
        let model = index.model;
        let derived = Derived::read_by(model, [goal]);
        let loop_start = run.cycle.map(|(start, _)| start);
        let mut waveform = Self { steps: run.states.len(), loop_start, ..Self::default() };
        for (step, &here) in run.states.iter().enumerate() {
            let state = index.state(here)?;
            let mut probe =
                Probe { waveform: &mut waveform, model, origin: Origin::Variable, step };
            probe.variables(&model.variables, &state.values());
            probe.origin = Origin::Derived;
            for own in &derived.0 {
                if let Some(value) = own.value(&mut index.system, &state) {
                    match own.word {
                        Some(word) => {
                            probe.record(own.name.clone(), bits_of_word(word, limbs(&value)))
                        }
                        None => probe.value(
                            own.name.clone(),
                            &value,
                            own.ty.as_ref().unwrap_or(&Type::Int),
                        ),
                    }
                }
            }
            let next = run.states.get(step + 1).copied().or(run.cycle.map(|(_, next)| next));
            let Some(next) = next else { continue };
            if let Some(inputs) = index.inputs(here, next)? {
                probe.origin = Origin::Input;
                probe.variables(model.inputs(), &inputs);
            } else if matches!(model.dynamics, Dynamics::Rules { .. }) {
                probe.origin = Origin::Trace;
                probe.record("rule".into(), Level::Text(index.label(here, next)?));
            }
        }
        Ok(waveform)
    }
}

fn bits_of_word(word: WordType, limbs: &[Value]) -> Level {
    let mut number = BigUint::ZERO;
    for limb in limbs {
        if let Value::Int(limb) = limb {
            number = (number << LIMB) + limb.unsigned_abs();
        }
    }
    Level::Bits((0..word.width as u64).rev().map(|bit| number.bit(bit)).collect())
}

/// As many bits as the type needs.
fn bits_of_integer(number: i64, ty: &Type) -> Level {
    let width = match *ty {
        Type::Range(0.., high) => (i64::BITS - high.leading_zeros()).max(1),
        Type::Range(low, high) => {
            i64::BITS + 1 - low.leading_ones().min(high.max(0).leading_zeros())
        }
        _ => i64::BITS,
    };
    Level::Integer((0..width).rev().map(|bit| number >> bit & 1 == 1).collect())
}

impl Probe<'_> {
    fn record(&mut self, name: String, level: Level) {
        let changes = self.waveform.signals.entry((self.origin, name)).or_default();
        if changes.last().is_none_or(|(_, last)| *last != level) {
            changes.push((self.step, level));
        }
    }

    fn variables(&mut self, variables: &[Variable], values: &[Value]) {
        if let Dynamics::Netlist(_) = self.model.dynamics {
            for word in words(variables, values) {
                self.record(word.name, Level::Bits(word.bits));
            }
            return;
        }
        for (variable, limbs) in Variable::visible(variables, values) {
            match variable.word {
                Some(word) => self.record(variable.name.clone(), bits_of_word(word, limbs)),
                None => self.value(variable.name.clone(), &limbs[0], &variable.ty),
            }
        }
    }

    /// Records and arrays of a fixed length are taken apart.
    fn value(&mut self, name: String, value: &Value, ty: &Type) {
        let program = &self.model.program;
        let level = match (value, program.definition(ty)) {
            (Value::Compound(array), Type::Array(_, Some(_))) => {
                for (position, item) in array.items.iter().enumerate() {
                    let name = indexed(program, &name, ty, position);
                    self.value(name, item, part_type(program, ty, position));
                }
                return;
            }
            (Value::Compound(record), _) if let Tag::Record(shape) = record.tag => {
                let fields = program.shapes[shape.0].iter().zip(&record.items);
                for (position, (field, item)) in fields.enumerate() {
                    let name = format!("{name}.{}", program.fields[field.0]);
                    self.value(name, item, part_type(program, ty, position));
                }
                return;
            }
            (Value::False | Value::True, _) => Level::Bits(vec![*value == Value::True]),
            (Value::Int(number), ty @ (Type::Int | Type::Range(..))) => {
                bits_of_integer(*number, ty)
            }
            (Value::Float(bits), _) => Level::Real(f64::from_bits(*bits)),
            _ => Level::Text(show(self.model, value)),
        };
        self.record(name, level);
    }
}
