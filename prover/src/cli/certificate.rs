//! `sctl show` and `sctl info`.

use super::arguments;
use super::destination::Destination;
use super::output::{Failure, print, print_json};
use sctl::internal::Request;
use sctl_cert_format::Verdict;
use sctl_core::source::read_at_most;
use serde::Serialize;
use std::path::Path;

#[derive(Serialize)]
struct Info {
    format_version: u32,
    model: String,
    model_digest: String,
    certificate_digest: String,
    parameters: Vec<Parameter>,
    specs: Vec<Claim>,
    /// How many claims are about vacuity.
    #[serde(skip_serializing_if = "is_zero")]
    vacuity_claims: usize,
    bytes: usize,
    states: usize,
    blocks: usize,
}

#[derive(Serialize)]
struct Parameter {
    name: String,
    value: String,
}

#[derive(Serialize)]
struct Claim {
    name: String,
    verdict: &'static str,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    Ok(read_at_most(
        path,
        sctl_check::Options::default().certificate_size,
        "sctl-check --max-cert-size",
    )?)
}

pub fn show(arguments: &arguments::Show) -> Result<u8, Failure> {
    let inputs =
        [arguments.model.as_path(), &arguments.cert].into_iter().chain(arguments.ctl.as_deref());
    let destination =
        arguments.output.as_deref().map(|path| Destination::new(path, inputs)).transpose()?;
    let mut check = sctl_check::Options::default();
    check.limits = arguments.limits.into();
    check.ctl.clone_from(&arguments.ctl);
    check.ignore_model_digest = arguments.ignore_model_digest;
    let request = Request {
        format: arguments.format.into(),
        specs: &arguments.specs,
        limit: arguments.limit.map(usize::from),
        check: &check,
    };
    let bytes = read(&arguments.cert)?;
    let text =
        check.progress.show_during(|| sctl::internal::show(&arguments.model, &bytes, &request))?;
    match destination {
        Some(destination) => destination.write(text.as_bytes(), &|| false)?,
        None => sctl_check::cli::print(&text)?,
    }
    Ok(0)
}

pub fn info(arguments: &arguments::Info) -> Result<u8, Failure> {
    let bytes = read(&arguments.cert)?;
    let (certificate, digest) = sctl_cert_format::decode(&bytes)
        .map_err(|error| format!("{}: {error}", arguments.cert.display()))?;
    let header = certificate.header.clone();
    let sum =
        |count: fn(&sctl_cert_format::Part) -> usize| certificate.parts.iter().map(count).sum();
    let verdict = |verdict| if verdict == Verdict::True { "true" } else { "false" };
    let info = Info {
        format_version: certificate.format_version(),
        model: header.model_name,
        model_digest: header.model_digest.to_string(),
        certificate_digest: digest.to_string(),
        parameters: header
            .parameters
            .into_iter()
            .map(|(name, value)| Parameter { name, value })
            .collect(),
        specs: certificate
            .claims()
            .filter(|claim| !claim.is_derived())
            .cloned()
            .map(|claim| Claim { name: claim.spec, verdict: verdict(claim.verdict) })
            .collect(),
        vacuity_claims: certificate.claims().filter(|claim| claim.is_derived()).count(),
        bytes: bytes.len(),
        states: sum(|part| {
            part.states.len()
                + part.given.as_ref().map_or(0, |given| given.initial.len() + given.others.len())
        }),
        blocks: sum(|part| {
            part.blocks.len() + part.sets.as_ref().map_or(0, |sets| sets.blocks.len())
        }),
    };
    (if arguments.json {
        print_json(&info)
    } else {
        print(&sctl_core::text::visible(&info.text()))
    })?;
    Ok(0)
}

impl Info {
    /// The names come from a file that nobody has checked, so they cannot start a line of their own.
    fn text(&self) -> String {
        let mut text = format!("model: {}\n", self.model.escape_debug());
        text.extend(self.parameters.iter().map(|Parameter { name, value }| {
            format!("parameter: {} = {}\n", name.escape_debug(), value.escape_debug())
        }));
        text.extend(self.specs.iter().map(|Claim { name, verdict }| {
            format!("claims: {} is {verdict}\n", name.escape_debug())
        }));
        if self.vacuity_claims > 0 {
            text += &format!("claims about vacuity: {}\n", self.vacuity_claims);
        }
        let Self {
            format_version, model_digest, certificate_digest, bytes, states, blocks, ..
        } = self;
        text + &format!(
            "format version {format_version}; {bytes} bytes, {states} states in its table, {blocks} block(s)\n\
             model digest:       {model_digest}\ncertificate digest: {certificate_digest}\n\
             These claims are not checked; `sctl-check MODEL CERT` does that.\n"
        )
    }
}
