//! Writes waveforms as a Value Change Dump, IEEE 1364. Each spec has a scope, and each step a nanosecond.
//!
//! Symbols and other values that are no bits are `string` variables, an extension that GTKWave and Surfer read.

use super::Document;
use super::waveform::{Level, Origin, Waveform};
use indexmap::IndexMap;
use std::collections::BTreeMap;
use std::io;
use vcd::{IdCode, ScopeType, SimulationCommand, TimescaleUnit, Value, VarType, Writer};

type Changes = Vec<(usize, Level)>;

#[derive(Default)]
struct Scope {
    signals: Vec<(String, Changes)>,
    scopes: IndexMap<String, Scope>,
}

/// By step, the signals that change.
type Timeline = BTreeMap<usize, Vec<(IdCode, Level)>>;

/// A name or a text as one word. Brackets in a name would be read as a range of bits.
fn word(text: &str) -> String {
    let plain = |c: char| match c {
        '[' => '(',
        ']' => ')',
        _ if c.is_ascii_graphic() => c,
        _ => '_',
    };
    let word = String::from_iter(text.replace(", ", ",").replace("; ", ";").chars().map(plain));
    if word.is_empty() || word.starts_with('$') { format!("_{word}") } else { word }
}

impl Scope {
    /// Each dot in the name opens a scope.
    fn add(&mut self, name: &str, changes: Changes) {
        match name.split_once('.').filter(|(head, rest)| !head.is_empty() && !rest.is_empty()) {
            Some((head, rest)) => self.scopes.entry(word(head)).or_default().add(rest, changes),
            None => self.signals.push((word(name), changes)),
        }
    }

    fn of(waveform: &Waveform) -> Self {
        let mut scope = Self::default();
        for ((origin, name), changes) in &waveform.signals {
            let prefix = if *origin == Origin::Trace { "sctl." } else { "" };
            scope.add(&format!("{prefix}{name}"), changes.clone());
        }
        if let Some(start) = waveform.loop_start {
            let level = |is_in_loop| Level::Bits(vec![is_in_loop]);
            let before = (start > 0).then(|| (0, level(false)));
            let changes = [(start, level(true)), (waveform.steps, level(false))];
            scope.add("sctl.loop", before.into_iter().chain(changes).collect());
        }
        scope
    }

    fn declare(
        self,
        name: &str,
        out: &mut Writer<&mut Vec<u8>>,
        timeline: &mut Timeline,
    ) -> io::Result<()> {
        out.scope_def(ScopeType::Module, name)?;
        for (name, mut changes) in self.signals {
            // An SMV definition may be a number at one step and a symbol at the next.
            let is_text = changes.iter().any(|(_, level)| matches!(level, Level::Text(_)));
            let (kind, width) = match &changes[0].1 {
                _ if is_text => (VarType::String, 1),
                Level::Bits(bits) => (VarType::Wire, bits.len()),
                Level::Integer(bits) => (VarType::Integer, bits.len()),
                Level::Real(_) | Level::Text(_) => (VarType::Real, 64),
            };
            let code = out.add_var(kind, width as u32, &name, None)?;
            for (step, level) in changes.drain(..) {
                let level = match level {
                    Level::Integer(bits) if is_text => {
                        let number =
                            bits.iter().fold(0_i64, |number, &bit| number << 1 | i64::from(bit));
                        Level::Text(number.to_string())
                    }
                    level => level,
                };
                timeline.entry(step).or_default().push((code, level));
            }
        }
        for (name, scope) in self.scopes {
            scope.declare(&name, out, timeline)?;
        }
        out.upscope()
    }
}

pub fn render(document: &Document) -> io::Result<String> {
    let mut bytes = Vec::new();
    let mut out = Writer::new(&mut bytes);
    let mut timeline = Timeline::new();
    out.version(concat!("SCTL ", env!("CARGO_PKG_VERSION")))?;
    out.timescale(1, TimescaleUnit::NS)?;
    for spec in &document.specs {
        let Some(waveform) = spec.waveform.as_ref().filter(|own| own.steps > 0) else { continue };
        let name = word(&spec.name);
        let ending = waveform.loop_start.map_or_else(String::new, |start| {
            format!(" After step {} the trace loops back to step {start}.", waveform.steps - 1)
        });
        out.comment(&format!("{name} is {}.{ending}", spec.verdict).replace('$', "_"))?;
        Scope::of(waveform).declare(&name, &mut out, &mut timeline)?;
        // The last step lasts as long as the others.
        timeline.entry(waveform.steps).or_default();
    }
    out.enddefinitions()?;
    for (step, changes) in timeline {
        out.timestamp(step as u64)?;
        if step == 0 {
            out.begin(SimulationCommand::Dumpvars)?;
        }
        for (code, level) in changes {
            match level {
                Level::Bits(bits) if bits.len() == 1 => out.change_scalar(code, bits[0])?,
                Level::Bits(bits) | Level::Integer(bits) => {
                    out.change_vector(code, bits.into_iter().map(Value::from))?;
                }
                Level::Real(number) => out.change_real(code, number)?,
                Level::Text(text) => out.change_string(code, &word(&text))?,
            }
        }
        if step == 0 {
            out.end()?;
        }
    }
    String::from_utf8(bytes).map_err(io::Error::other)
}
