//! Views of a certificate. Each is derived from it and the model, with the plain evaluator.

mod aiw;
mod applications;
mod certifaiger;
mod derivation;
mod dot;
mod explanation;
mod formula;
mod html;
mod index;
mod limits;
mod outline;
mod predicate;
mod set_lines;
mod sets;
mod summary;
mod trace;
mod tree;
mod vcd;
mod waveform;

pub use explanation::{Explanation, Path, Reason, Step};
pub use formula::{as_written, has_only_fair_rules};

use crate::engine_api::Known;
use crate::input::selection::{is_named, is_wanted};
use crate::support::error::Error;
use crate::support::text::suggestion;
use derivation::Derivation;
use index::{ProofIndex, Source};
use limits::ViewLimits;
use outline::{Outline, Sizes};
use sctl_cert_format::{Claim, Part, Verdict};
use sctl_check::Checked;
use sctl_core::model::Model;
use sctl_core::text::{visible, visible_json};
use serde::Serialize;
use summary::{SetSummary, Summariser};
use waveform::Waveform;

/// The views that `sctl show` offers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The counterexample or witness, step by step
    #[default]
    Trace,
    /// Numbered sequents with rule names and merge contexts
    Tree,
    /// The states and steps of the proof, for Graphviz
    Dot,
    /// One self-contained page with the trace and the proof
    Html,
    /// The trace and the sequents as data
    Json,
    /// The trace as a waveform, in the Value Change Dump format
    Vcd,
    /// A circuit's counterexamples as AIGER witnesses
    Aiw,
    /// A circuit's proved invariants as a witness circuit, for Certifaiger
    Certifaiger,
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
    outline: Outline,
    trace: Explanation,
    proof: Derivation,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    sets: Vec<SetSummary>,
    #[serde(skip)]
    waveform: Option<Waveform>,
    #[serde(skip)]
    witness: Option<aiw::Witness>,
    #[serde(skip)]
    invariant: Option<certifaiger::Invariant>,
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

/// For each claim, its counterexample if it has one. A view that fails costs no verdict.
pub fn counterexamples(
    model: &Model,
    part: &Part,
    states: &Known<'_>,
    steps: usize,
) -> Vec<Option<Explanation>> {
    let is_refuted = |claim: &Claim| claim.verdict != Verdict::True && !claim.is_derived();
    if !part.claims.iter().any(is_refuted) {
        return Vec::new();
    }
    let Ok(mut proof_index) = ProofIndex::new(model, part, Source::Engine(states)) else {
        return Vec::new();
    };
    let claims = part.claims.iter().enumerate();
    claims
        .map(|(index, claim)| {
            is_refuted(claim).then(|| Explanation::new(&mut proof_index, index, steps).ok())?
        })
        .collect()
}

/// Checks a certificate, then renders it.
///
/// # Errors
/// If the certificate is not valid for the model, or does not cover a spec that is asked for.
pub fn show(path: &std::path::Path, bytes: &[u8], request: &Request<'_>) -> Result<String, Error> {
    let mut parts = Vec::new();
    let report = sctl_check::check_and_inspect(path, bytes, request.check, &mut |checked| {
        parts.push(show_part(&checked, request));
    });
    render(path, report.map_err(|error| Error::new(error.to_string()))?, parts, request)
}

/// As [`show`], for a model that has been read. Its file may have been a pipe.
///
/// # Errors
/// As [`show`].
pub fn show_loaded(
    model: &crate::Model,
    path: &std::path::Path,
    bytes: &[u8],
    request: &Request<'_>,
) -> Result<String, Error> {
    let (certificate, digest) =
        sctl_cert_format::decode(bytes).map_err(|error| Error::new(error.to_string()))?;
    let mut parts = Vec::new();
    let report = sctl_check::check_claims(
        &model.inner,
        &certificate,
        digest,
        request.check,
        &mut |checked| parts.push(show_part(&checked, request)),
    );
    render(path, report.map_err(|error| Error::new(error.to_string()))?, parts, request)
}

fn render(
    path: &std::path::Path,
    report: sctl_check::Report,
    parts: Vec<Result<Vec<Shown>, Error>>,
    request: &Request<'_>,
) -> Result<String, Error> {
    let covered = || {
        report
            .specs
            .iter()
            .filter(|spec| spec.verdict != sctl_check::Verdict::NotCovered)
            .map(|spec| spec.name.as_str())
    };
    if let Some(name) = request.specs.iter().find(|name| covered().all(|own| !is_named(own, name)))
    {
        let advice = suggestion(name, covered());
        return Err(Error::new(format!("the certificate does not cover a spec `{name}`{advice}")));
    }
    let is_in_order = parts.len() < 2;
    let mut specs: Vec<_> =
        parts.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect();
    if !is_in_order {
        specs.sort_by_cached_key(|shown| covered().position(|name| name == shown.name));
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
        Format::Vcd => vcd::render(&document).map_err(|error| Error::new(error.to_string()))?,
        Format::Aiw => aiw::render(&document)?,
        Format::Certifaiger => certifaiger::render(&document, !request.specs.is_empty())?,
        Format::Json => {
            visible_json(&serde_json::to_string_pretty(&document).map_err(json)?).into_owned()
                + "\n"
        }
    };
    Ok(visible(&text).into_owned())
}

fn show_part(
    &Checked { part, graph, circuit }: &Checked<'_>,
    request: &Request<'_>,
) -> Result<Vec<Shown>, Error> {
    let model = graph.model;
    let claims: Vec<_> = part
        .claims
        .iter()
        .enumerate()
        .filter(|(_, claim)| !claim.is_derived() && is_wanted(&claim.spec, request.specs))
        .collect();
    if claims.is_empty() {
        return Ok(Vec::new());
    }
    let mut proof_index = ProofIndex::new(model, part, Source::Checked(graph))?;
    let shows_sets = !matches!(request.format, Format::Vcd | Format::Aiw | Format::Certifaiger);
    let circuit = circuit.filter(|_| shows_sets);
    let mut summariser = proof_index.sets.as_ref().zip(circuit).map(|(sets, circuit)| {
        Summariser::new(model, circuit.clone(), sets, ViewLimits::for_sets(request))
    });
    let sizes = Sizes::new(&proof_index);
    let count = claims.len();
    let shown = claims.into_iter().map(|(index, claim)| {
        let (spec, goal) = proof_index.claims[index];
        let mut sets = Vec::new();
        if let Some((own, summariser)) = proof_index.sets.as_ref().zip(summariser.as_mut()) {
            sets.extend(
                model
                    .operators([goal])
                    .into_iter()
                    .flat_map(|operator| own.blocks_of(operator))
                    .map(|&block| summariser.block(own, block)),
            );
        }
        let outline = sizes.outline(&proof_index, goal);
        let limits = ViewLimits::new(request, &outline, count);
        let trace = Explanation::new(&mut proof_index, index, limits.path)?;
        let waveform = (request.format == Format::Vcd)
            .then(|| Waveform::new(&mut proof_index, goal, &trace.run))
            .transpose()?;
        Ok(Shown {
            waveform,
            witness: match request.format {
                Format::Aiw => aiw::Witness::new(&mut proof_index, index, &trace.run)?,
                _ => None,
            },
            invariant: match request.format {
                Format::Certifaiger => certifaiger::Invariant::new(&mut proof_index, index)?,
                _ => None,
            },
            outline,
            name: claim.spec.clone(),
            formula: spec.text.clone(),
            verdict: if claim.verdict == Verdict::True { "true" } else { "false" },
            trace,
            proof: Derivation::new(&mut proof_index, index, limits.sequents, limits.steps)?,
            sets,
        })
    });
    shown.collect()
}
