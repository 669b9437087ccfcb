//! Ties the blocks to the claims, and the claims to the model's specs.

use crate::Options;
use crate::error::{Error, ErrorKind};
use crate::graph::Graph;
use crate::report::Report;
use crate::rules::Checker;
use foldhash::HashMap;
use sctl_cert_format::{Certificate, Claim, Digest, Header, Verdict};
use sctl_spec::formula::{FormulaId, OperatorId};
use sctl_spec::model::Model;

/// Checks a decoded certificate against a model that was read with its parameters.
pub fn check_decoded(
    model: &Model,
    certificate: &Certificate,
    digest: Digest,
    options: &Options,
) -> Result<Report, Error> {
    let Certificate { header, states, blocks } = certificate;
    same_model(model, header, options)?;
    let goals = goals(model, &header.claims)?;
    model.limits.with_stack(|| {
        let all_specs = || specs(header.claims.iter());
        let graph =
            Graph::build(model, states, options).map_err(|error| error.within(&all_specs()))?;
        let mut checker = Checker::new(model, graph);
        let operators = model.operators(goals.iter().copied());
        for (number, block) in blocks.iter().enumerate() {
            let Some(&operator) = operators.get_index(block.operator.0 as usize) else {
                return Err(Error::rejected(format!(
                    "{}, block {number}: no claim has such an operator",
                    all_specs()
                )));
            };
            checker.block(operator, &block.binding, &block.proof).map_err(|error| {
                error.within(&format!(
                    "{}, block {number}",
                    specs_using(model, &header.claims, &goals, operator)
                ))
            })?;
        }
        for (claim, &goal) in header.claims.iter().zip(&goals) {
            conclude(&mut checker, claim.verdict, goal)
                .map_err(|error| error.within(&specs([claim].into_iter())))?;
        }
        Ok(Report::new(model, header, digest, &checker))
    })?
}

fn same_model(model: &Model, header: &Header, options: &Options) -> Result<(), Error> {
    let (stated, actual) = (header.model_digest, Digest::of_model(model.sources.texts()));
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
        let (stated, wanted) = (list(&header.parameters), list(&model.parameters));
        return Err(Error::rejected(format!(
            "the certificate's parameters are not the model's: it has ({stated}), and must have ({wanted})"
        )));
    }
    if options.deny_warnings
        && let warnings @ [_, ..] = model.warning_texts().as_slice()
    {
        return Err(Error::new(
            ErrorKind::Input,
            format!("--deny-warnings: {}", warnings.join("\n")),
        ));
    }
    Ok(())
}

/// The formula that each claim must prove: its spec's, or the negation.
fn goals(model: &Model, claims: &[Claim]) -> Result<Vec<FormulaId>, Error> {
    let mut unclaimed: HashMap<_, _> =
        model.specs.iter().map(|spec| (&spec.name, &spec.formula)).collect();
    let goal = |Claim { spec, verdict }: &Claim| match (unclaimed.remove(spec), verdict) {
        (Some(&Ok(formula)), Verdict::True) => Ok(formula),
        (Some(&Ok(formula)), Verdict::False(_)) => Ok(!formula),
        (Some(Err(reason)), _) => {
            Err(Error::rejected(format!("spec {spec} cannot be certified: {reason}")))
        }
        (None, _) => Err(Error::rejected(format!(
            "spec {} is not in the model, or is claimed twice",
            spec.escape_debug()
        ))),
    };
    claims.iter().map(goal).collect()
}

/// A true spec is proved at every initial state, and a false one refuted at one of them.
fn conclude(checker: &mut Checker<'_>, verdict: Verdict, goal: FormulaId) -> Result<(), Error> {
    let (starts, what) = match verdict {
        Verdict::True => (checker.graph.initial.clone(), "the spec"),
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
        if !checker.holds(goal, &[], start)? {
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
