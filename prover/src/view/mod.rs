//! Views of a certificate. Each is derived from it and the model, with the plain evaluator.

mod derivation;
mod dot;
mod explanation;
mod formula;
mod html;
mod predicate;
mod reading;
mod set_lines;
mod sets;
mod steps;
mod summary;
mod trace;
mod tree;

pub use explanation::Explanation;
pub use trace::{STEPS, path_text};

use crate::engine::Known;
use crate::error::{Error, suggestion};
use derivation::Derivation;
use reading::Reading;
use sctl_cert_format::{Part, Verdict};
use sctl_spec::model::Model;
use sctl_spec::text::{visible, visible_json};
use serde::Serialize;
use std::path::Path;
use summary::{SetSummary, Summariser};

/// The views that `sctl show` offers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// The counterexample or witness, step by step
    Trace,
    /// Numbered sequents with rule names and merge contexts
    Tree,
    /// The states and steps of the proof, for Graphviz
    Dot,
    /// One self-contained page with the trace and the proof
    Html,
    /// The trace and the sequents as data
    Json,
}

/// What to show.
pub struct Request<'a> {
    /// The view.
    pub format: Format,
    /// The specs to show; all that are certified if this is empty.
    pub specs: &'a [String],
    /// The most sequents, and steps of a path, for each spec; by default what suits the view.
    pub limit: Option<usize>,
    /// How the certificate is checked first.
    pub check: &'a sctl_check::Options,
}

/// All views of one claim.
#[derive(Serialize)]
struct Shown {
    name: String,
    formula: String,
    verdict: &'static str,
    trace: Explanation,
    proof: Derivation,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    sets: Vec<SetSummary>,
}

#[derive(Serialize)]
struct Document {
    model: String,
    file: String,
    model_digest: String,
    certificate_digest: String,
    parameters: Vec<sctl_check::Parameter>,
    fairness: Vec<String>,
    specs: Vec<Shown>,
}

/// Cuts text to about `length` characters.
pub fn clip(text: &str, length: usize) -> String {
    text.char_indices()
        .nth(length)
        .map_or_else(|| text.to_owned(), |(end, _)| format!("{} ...", &text[..end]))
}

/// For each claim, its counterexample if it has one. A view that fails costs no verdict.
pub fn counterexamples(
    model: &Model,
    part: &Part,
    states: &Known<'_>,
    steps: usize,
) -> Vec<Option<Explanation>> {
    if part.claims.iter().all(|claim| claim.verdict == Verdict::True) {
        return Vec::new();
    }
    let Ok(mut reading) = Reading::new(model, part, states) else { return Vec::new() };
    let claims = part.claims.iter().enumerate();
    claims
        .map(|(index, claim)| {
            (claim.verdict != Verdict::True)
                .then(|| Explanation::new(&mut reading, index, steps).ok())?
        })
        .collect()
}

/// Checks a certificate, then renders it.
///
/// # Errors
/// If the certificate is not valid for the model, or does not cover a spec that is asked for.
pub fn show(path: &Path, bytes: &[u8], request: &Request<'_>) -> Result<String, Error> {
    let report = sctl_check::check(path, bytes, request.check)
        .map_err(|error| Error::new(error.to_string()))?;
    let (certificate, _) =
        sctl_cert_format::decode(bytes).map_err(|error| Error::new(error.to_string()))?;
    let model = sctl_spec::load(path, &certificate.header.parameters, &request.check.limits)?;
    let claims: Vec<_> = certificate.claims().collect();
    if let Some(name) =
        request.specs.iter().find(|name| claims.iter().all(|claim| claim.spec != **name))
    {
        let advice = suggestion(name, claims.iter().map(|claim| claim.spec.as_str()));
        return Err(Error::new(format!("the certificate does not cover a spec `{name}`{advice}")));
    }
    let (steps, sequents) = match (request.format, request.limit) {
        (Format::Trace, limit) => (limit.unwrap_or(usize::MAX), 0),
        (_, Some(limit)) => (limit, limit),
        (Format::Dot, None) => (0, 400),
        (Format::Html, None) => (2000, 5000),
        (Format::Tree, None) => (0, 100_000),
        (Format::Json, None) => (100_000, 100_000),
    };
    let parts = model.limits.with_stack(|| {
        certificate
            .parts
            .iter()
            .map(|part| {
                let product = sctl_check::product_for(&model, part)
                    .map_err(|error| Error::new(error.to_string()))?;
                show_part(product.as_ref().unwrap_or(&model), part, request.specs, steps, sequents)
            })
            .collect::<Result<Vec<_>, _>>()
    })??;
    let mut specs: Vec<_> = parts.into_iter().flatten().collect();
    if certificate.parts.len() > 1 {
        specs.sort_by_cached_key(|shown| {
            model.specs.iter().position(|spec| spec.name == shown.name)
        });
    }
    let sctl_check::Report {
        model, model_digest, certificate_digest, parameters, fairness, ..
    } = report;
    let document = Document {
        model,
        file: path.display().to_string(),
        model_digest,
        certificate_digest,
        parameters,
        fairness,
        specs,
    };
    let json = |error: serde_json::Error| Error::new(error.to_string());
    let text = match request.format {
        Format::Trace => trace::render(&document),
        Format::Tree => tree::render(&document),
        Format::Dot => dot::render(&document),
        Format::Html => html::render(&document).map_err(json)?,
        Format::Json => {
            visible_json(&serde_json::to_string_pretty(&document).map_err(json)?).into_owned()
                + "\n"
        }
    };
    Ok(visible(&text).into_owned())
}

fn show_part(
    model: &Model,
    part: &Part,
    wanted: &[String],
    steps: usize,
    sequents: usize,
) -> Result<Vec<Shown>, Error> {
    let mut reading = Reading::new(model, part, &|_| None)?;
    let mut summariser =
        reading.sets.as_ref().map(|sets| Summariser::new(model, sets)).transpose()?;
    let claims = part
        .claims
        .iter()
        .enumerate()
        .filter(|(_, claim)| wanted.is_empty() || wanted.contains(&claim.spec));
    let shown = claims.map(|(index, claim)| {
        let ((spec, goal), mut sets) = (reading.claims[index], Vec::new());
        if let Some((own, summariser)) = reading.sets.as_ref().zip(summariser.as_mut()) {
            sets.extend(
                model
                    .operators([goal])
                    .into_iter()
                    .flat_map(|operator| own.blocks_of(operator))
                    .map(|&block| summariser.block(own, block)),
            );
        }
        Ok(Shown {
            name: claim.spec.clone(),
            formula: spec.text.clone(),
            verdict: if claim.verdict == Verdict::True { "true" } else { "false" },
            trace: Explanation::new(&mut reading, index, steps)?,
            proof: Derivation::new(&mut reading, index, sequents)?,
            sets,
        })
    });
    shown.collect()
}
