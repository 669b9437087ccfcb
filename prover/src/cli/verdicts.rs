//! The verdicts of `sctl prove`, as text and as JSON.

use super::output::{BAD, DOUBTFUL, GOOD};
use sctl::Model;
use sctl::Outcome;
use sctl::SpecOutcome;
use sctl::Verdict;
use sctl::internal::Explanation;
use sctl_core::model::Dynamics;
use sctl_core::text::visible;
use serde::Serialize;
use std::path::Path;

#[derive(Serialize)]
pub struct Record<'a> {
    model: &'a str,
    specs: Vec<SpecRecord<'a>>,
    warnings: &'a [String],
    certificate: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    vacuity: Option<&'a [sctl::Finding]>,
}

#[derive(Serialize)]
struct SpecRecord<'a> {
    name: &'a str,
    formula: &'a str,
    verdict: &'a str,
    reason: Option<&'a str>,
    trace: Option<&'a Explanation>,
}

pub fn record<'a>(model: &'a Model, outcome: &'a Outcome, cert: Option<&Path>) -> Record<'a> {
    let spec = |spec: &'a SpecOutcome| {
        let (verdict, reason) = match &spec.verdict {
            Verdict::True => ("true", None),
            Verdict::False => ("false", None),
            Verdict::Unknown(reason) => ("unknown", Some(reason.as_str())),
        };
        SpecRecord {
            name: &spec.name,
            formula: &spec.formula,
            verdict,
            reason,
            trace: spec.counterexample.as_ref(),
        }
    };
    let certificate = cert.map(|path| path.display().to_string());
    Record {
        model: &model.inner().name,
        specs: outcome.specs.iter().map(spec).collect(),
        warnings: &outcome.warnings,
        certificate,
        error: outcome.faults.first().map(ToString::to_string),
        vacuity: outcome.vacuity.as_deref(),
    }
}

/// A word as a shell needs it.
fn quoted(word: &str) -> String {
    let plain = word.chars().all(|c| c.is_alphanumeric() || "_-./".contains(c));
    if plain { word.into() } else { format!("'{}'", visible(word).replace('\'', "'\\''")) }
}

pub fn verdict(model: &Model, spec: &SpecOutcome, path: &Path, cert: Option<&Path>) -> String {
    let name = &visible(&spec.name);
    let mut text = match &spec.verdict {
        Verdict::True => format!("{name} is {GOOD}true{GOOD:#}.\n"),
        Verdict::False => format!("{name} is {BAD}false{BAD:#}.\n"),
        Verdict::Unknown(reason) => {
            format!("{name} is {DOUBTFUL}unknown{DOUBTFUL:#}: {}\n", visible(reason))
        }
    };
    // Most specs of SMV files and circuits have no name of their own, so their text identifies them.
    if spec.verdict == Verdict::False || !matches!(model.inner().dynamics, Dynamics::Rules { .. }) {
        text += &format!("  formula: {}\n", visible(&spec.formula));
    }
    if let Some((trace, cut)) =
        spec.counterexample.as_ref().map(|explanation| explanation.text(true))
    {
        text += &visible(&trace);
        let limit = spec.counterexample.as_ref().and_then(Explanation::limit_needed);
        let ctl = match (&model.inner().dynamics, model.inner().sources.files.get(1)) {
            (Dynamics::Netlist(_), Some(file)) => {
                format!(" --ctl {}", quoted(&file.path.display().to_string()))
            }
            _ => String::new(),
        };
        let model = quoted(&path.display().to_string());
        let name = quoted(name)
            + &limit.map_or_else(String::new, |steps| format!(" --limit {steps}"))
            + &ctl;
        match cert.filter(|_| cut).map(|cert| quoted(&cert.display().to_string())) {
            Some(cert) => {
                text += &format!("  For all of it: sctl show {model} {cert} --spec {name}\n");
            }
            None if cut => {
                text += &format!(
                    "  For all of it, add --cert out.cert, then: sctl show {model} out.cert --spec {name}\n"
                );
            }
            None => {}
        }
    }
    text
}
