//! A circuit's counterexample as an AIGER witness: the first state, and the inputs of each step.

use super::Document;
use super::explanation::Run;
use super::index::ProofIndex;
use crate::support::error::Error;
use sctl_cert_format::Verdict;
use sctl_core::model::Dynamics;
use sctl_core::value::Value;

pub struct Witness {
    is_counterexample: bool,
    text: String,
}

fn digit(value: &Value) -> char {
    if *value == Value::True { '1' } else { '0' }
}

impl Witness {
    /// `None` unless the claim is about a bad state or a justice property.
    pub fn new(index: &mut ProofIndex<'_>, claim: usize, run: &Run) -> Result<Option<Self>, Error> {
        let (Dynamics::Netlist(netlist), claim) =
            (&index.model.dynamics, &index.part.claims[claim])
        else {
            return Ok(None);
        };
        let file = &netlist.file;
        let Some(property) = file.properties.iter().find(|own| own.spec == claim.spec) else {
            return Ok(None);
        };
        if claim.verdict == Verdict::True {
            return Ok(Some(Self {
                is_counterexample: false,
                text: format!("0\n{}\n.\n", property.label),
            }));
        }
        if run.is_cut_short || run.states.is_empty() {
            return Err(Error::new(format!(
                "the certificate refutes {} over sets, without a path",
                claim.spec
            )));
        }
        let first = index.state(run.states[0])?.values();
        let mut lines = vec![
            "1".into(),
            property.label.clone(),
            first[..file.latches].iter().map(digit).collect(),
        ];
        let states =
            Vec::from_iter(run.states.iter().copied().chain(run.cycle.map(|(_, next)| next)));
        for &[from, to] in states.array_windows() {
            let mut line = vec!['0'; file.inputs];
            for (&position, value) in
                file.positions.iter().zip(&index.inputs(from, to)?.unwrap_or_default())
            {
                if let Some(place) = line.get_mut(position) {
                    *place = digit(value);
                }
            }
            lines.push(String::from_iter(line));
        }
        // The bad state needs inputs too, though it reads none.
        lines.extend(property.shows_at_once.then(|| "0".repeat(file.inputs)));
        Ok(Some(Self { is_counterexample: true, text: lines.join("\n") + "\n.\n" }))
    }
}

/// All counterexamples, or if there is none, the statements that the properties hold.
pub fn render(document: &Document) -> Result<String, Error> {
    let mut witnesses =
        Vec::from_iter(document.specs.iter().filter_map(|spec| spec.witness.as_ref()));
    if witnesses.iter().any(|own| own.is_counterexample) {
        witnesses.retain(|own| own.is_counterexample);
    }
    if witnesses.is_empty() {
        return Err(Error::new(
            "--format aiw needs a claim about a bad state or a justice property of a circuit",
        ));
    }
    Ok(witnesses.iter().map(|own| own.text.as_str()).collect())
}
