//! Claims about vacuity. The checker derives their specs from the model, and checks them like any other.

use crate::Options;
use crate::error::Error;
use crate::report::{Report, Tally};
use foldhash::HashMap;
use sctl_cert_format::{Certificate, Claim, Digest, Verdict};
use sctl_core::model::Model;
use sctl_core::vacuity::{self, About, Question};
use serde::Serialize;
use std::fmt;

/// What a certificate proves about vacuity.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Vacuity {
    /// A fair path starts at an initial state.
    pub fair_path: bool,
    /// How many parts the specs that are certified true have.
    pub parts: usize,
    /// How many of those are proved to matter.
    pub parts_that_matter: usize,
    /// How many rules or processes are proved to fire.
    pub rules_that_fire: usize,
    /// The fair path and each part that is not proved, or is refuted. If there is none, no true spec is vacuous.
    pub missing: Vec<String>,
}

pub fn is_wanted(certificate: &Certificate, options: &Options) -> bool {
    options.vacuity || certificate.claims().any(Claim::is_derived)
}

/// `check` checks all parts against a model that has the derived specs too.
pub fn report(
    model: &Model,
    certificate: &Certificate,
    digest: Digest,
    check: impl FnOnce(&Model) -> Result<Tally, Error>,
) -> Result<Report, Error> {
    let verdicts: HashMap<_, _> =
        certificate.claims().map(|claim| (claim.spec.as_str(), claim.verdict)).collect();
    let derived = certificate.claims().filter(|claim| claim.is_derived());
    let claimed = vacuity::named(model, &derived.map(|claim| claim.spec.as_str()).collect())?;
    let mut tally = check(&vacuity::extend(model, &claimed)?)?;

    let is_true = |name: &str| verdicts.get(name) == Some(&Verdict::True);
    let is_false = |question: &&Question| {
        matches!(verdicts.get(question.name.as_str()), Some(Verdict::False(_)))
    };
    tally.has_no_fair_path |= is_true(vacuity::FAIR_PATH);
    let mut report = Report::new(model, certificate, digest, tally);
    for question in claimed.iter().filter(|question| is_true(&question.name)) {
        if !matches!(question.about, About::FairPath) {
            report.warnings.push(question.finding(model));
        }
    }

    let fair_path = vacuity::fair_path();
    let mut parts = Vec::new();
    for (position, spec) in model.specs.iter().enumerate() {
        if is_true(&spec.name) {
            parts.extend(vacuity::parts(model, position)?);
        }
    }
    let lacking = [&fair_path].into_iter().chain(&parts).filter(|question| !is_false(question));
    let why = |question: &Question| match is_true(&question.name) {
        true => question.finding(model),
        false => question.open(model, "the certificate does not prove that"),
    };
    report.vacuity = Some(Vacuity {
        fair_path: is_false(&&fair_path),
        parts: parts.len(),
        parts_that_matter: parts.iter().filter(is_false).count(),
        rules_that_fire: vacuity::firings(model).iter().filter(is_false).count(),
        missing: lacking.map(why).collect(),
    });
    Ok(report)
}

impl fmt::Display for Vacuity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { fair_path, parts, parts_that_matter, rules_that_fire, .. } = self;
        if *fair_path {
            writeln!(out, "certified: a fair path starts at an initial state")?;
        }
        if *parts_that_matter > 0 {
            writeln!(
                out,
                "certified: {parts_that_matter} of {parts} part(s) of the true specs matter"
            )?;
        }
        if *rules_that_fire > 0 {
            writeln!(out, "certified: {rules_that_fire} rule(s) or process(es) fire")?;
        }
        Ok(())
    }
}
