//! Ties the blocks to the claims, and the claims to the model's specs.

use crate::Options;
use crate::error::{Error, ErrorKind};
use crate::part::{Checked, Checker};
use crate::report::{Report, Tally};
use foldhash::HashMap;
use sctl_cert_format::{Certificate, Claim, Digest, Header, Part, Verdict};
use sctl_core::error::Cause;
use sctl_core::formula::{FormulaId, OperatorId};
use sctl_core::model::{Meaning, Model, Spec};
use sctl_core::system::System;

/// The specs that have no claim yet, by name.
type Unclaimed<'m> = HashMap<&'m String, &'m Spec>;

/// Sees each part once it has passed. The certificate may still be rejected for a later one.
pub type Inspector<'i> = dyn FnMut(Checked<'_>) + Send + 'i;

/// Checks a decoded certificate against a model that was read with its parameters.
pub fn check_claims(
    model: &Model,
    certificate: &Certificate,
    digest: Digest,
    options: &Options,
    inspect: &mut Inspector<'_>,
) -> Result<Report, Error> {
    same_model(model, &certificate.header, options)?;
    // An empty part would cost the checker far more than it costs the file.
    if certificate.format_version() > 1
        && (certificate.parts.is_empty()
            || certificate.parts.iter().any(|part| part.claims.is_empty()))
    {
        return Err(Error::rejected("a part of the certificate makes no claim"));
    }
    let report = model.limits.with_stack(|| {
        #[cfg(feature = "vacuity")]
        if crate::vacuity::is_wanted(certificate, options) {
            let check = |model: &Model| check_parts(model, certificate, options, inspect);
            return crate::vacuity::report(model, certificate, digest, check);
        }
        check_parts(model, certificate, options, inspect)
            .map(|tally| Report::new(model, certificate, digest, tally))
    })??;
    deny(&report.warnings, options)?;
    Ok(report)
}

fn deny(warnings: &[String], options: &Options) -> Result<(), Error> {
    if options.deny_warnings && !warnings.is_empty() {
        let message = format!("--deny-warnings: {}", warnings.join("\n"));
        return Err(Error::new(ErrorKind::Input, message));
    }
    Ok(())
}

fn check_parts(
    model: &Model,
    certificate: &Certificate,
    options: &Options,
    inspect: &mut Inspector<'_>,
) -> Result<Tally, Error> {
    let mut unclaimed = model.specs.iter().map(|spec| (&spec.name, spec)).collect();
    let mut tally = Tally::default();
    for (number, part) in certificate.parts.iter().enumerate() {
        if *part == Part::default() && has_many_starts(model) {
            tally.initial_states = usize::MAX;
            continue;
        }
        #[cfg(feature = "smv")]
        let product = crate::product::product_for(model, part)?;
        #[cfg(not(feature = "smv"))]
        let product = None;
        let goals = goals(&mut unclaimed, &part.claims, product.as_ref())?;
        let checker =
            check_part(product.as_ref().unwrap_or(model), (number, part), &goals, options)?;
        inspect(checker.checked(part));
        checker.finish(part, &mut tally)?;
    }
    Ok(tally)
}

/// Whether the initial states take more than a moment to list. An empty part does not need them.
fn has_many_starts(model: &Model) -> bool {
    let mut limits = model.limits;
    limits.steps = limits.steps.min(1 << 20);
    System::with_limits(model, &limits)
        .initial_states()
        .is_err_and(|fault| fault.cause == Cause::Limit)
}

fn check_part<'a>(
    model: &'a Model,
    (number, part): (usize, &Part),
    goals: &[FormulaId],
    options: &'a Options,
) -> Result<Checker<'a>, Error> {
    let all_specs = || specs(part.claims.iter());
    let mut checker =
        Checker::new(model, part, options, number).map_err(|error| error.within(&all_specs()))?;
    let context = |operator: Option<OperatorId>| {
        operator
            .map_or_else(all_specs, |operator| specs_using(model, &part.claims, goals, operator))
    };
    checker.blocks(part, &model.operators(goals.iter().copied()), &context)?;
    for (claim, &goal) in part.claims.iter().zip(goals) {
        conclude(&mut checker, claim.verdict, goal, part.given.is_none())
            .map_err(|error| error.within(&specs([claim].into_iter())))?;
    }
    Ok(checker)
}

fn same_model(model: &Model, header: &Header, options: &Options) -> Result<(), Error> {
    let stated = header.model_digest;
    let actual = Digest::of_model(model.sources.texts());
    if stated != actual && !options.ignore_model_digest {
        return Err(Error::rejected(format!(
            "the certificate is for another model, or another version of this one\n  \
             it names the digest {stated}\n  this model's is     {actual}\n  \
             --ignore-model-digest checks the rules against this model all the same"
        )));
    }
    if header.parameters != model.parameters {
        let list = |parameters: &[(String, String)]| {
            let each = parameters
                .iter()
                .map(|(name, value)| format!("{name} = {value}").escape_debug().to_string());
            each.collect::<Vec<_>>().join(", ")
        };
        let stated = list(&header.parameters);
        let wanted = list(&model.parameters);
        return Err(Error::rejected(format!(
            "the certificate's parameters are not the model's: it has ({stated}), and must have ({wanted})"
        )));
    }
    deny(&model.warnings, options)
}

/// The formula that each claim must prove: its spec's, or the negation.
fn goals(
    unclaimed: &mut Unclaimed<'_>,
    claims: &[Claim],
    product: Option<&Model>,
) -> Result<Vec<FormulaId>, Error> {
    let goal = |Claim { spec: name, verdict }: &Claim| {
        let Some(spec) = unclaimed.remove(name) else {
            return Err(Error::rejected(format!(
                "spec {} is not in the model, or is claimed twice",
                name.escape_debug()
            )));
        };
        match &product.and_then(|product| product.specs.first()).unwrap_or(spec).meaning {
            &Meaning::Formula(formula) => {
                Ok(if *verdict == Verdict::True { formula } else { !formula })
            }
            Meaning::Product(_) => {
                Err(Error::rejected(format!("spec {name} needs a part of its own")))
            }
            Meaning::Unchecked(reason) => {
                Err(Error::rejected(format!("spec {name} cannot be certified: {reason}")))
            }
        }
    };
    claims.iter().map(goal).collect()
}

/// A true spec is proved at every initial state, and a false one refuted at one of them. Unless
/// the initial states are all `listed`, those that are left over must be proved as a set.
fn conclude(
    checker: &mut Checker<'_>,
    verdict: Verdict,
    goal: FormulaId,
    listed: bool,
) -> Result<(), Error> {
    let (starts, what) = match verdict {
        Verdict::True if listed => (checker.graph.initial.clone(), "the spec"),
        Verdict::True => return crate::sets::conclude_as_a_set(checker, goal),
        Verdict::False(start) if checker.graph.initial.contains(&start) => {
            (vec![start], "the spec's negation")
        }
        Verdict::False(start) => {
            return Err(Error::rejected(format!(
                "{} is not an initial state",
                checker.graph.show(start)
            )));
        }
    };
    for start in starts {
        if !checker.holds(goal, start)? {
            return Err(Error::rejected(format!(
                "no rule concludes {what} at the initial {}",
                checker.graph.show(start)
            )));
        }
    }
    Ok(())
}

fn specs_using(
    model: &Model,
    claims: &[Claim],
    goals: &[FormulaId],
    operator: OperatorId,
) -> String {
    let using =
        claims.iter().zip(goals).filter(|(_, goal)| model.operators([**goal]).contains(&operator));
    specs(using.map(|(claim, _)| claim))
}

fn specs<'a>(claims: impl Iterator<Item = &'a Claim>) -> String {
    let names: Vec<_> = claims.map(|claim| claim.spec.as_str()).collect();
    format!("spec {}", if names.is_empty() { "(none)".into() } else { names.join(", ") })
}
