//! Ties the blocks to the claims, and the claims to the model's specs.

use crate::Options;
use crate::error::{Error, ErrorKind};
use crate::graph::Graph;
use crate::report::{Report, Tally};
use crate::rules::Checker;
use crate::sets::Sets;
use foldhash::HashMap;
use sctl_cert_format::{Certificate, Claim, Digest, Header, OperatorRef, Part, Verdict};
use sctl_spec::formula::{FormulaId, OperatorId};
use sctl_spec::model::{Meaning, Model, Spec};

/// The specs that have no claim yet, by name.
type Unclaimed<'m> = HashMap<&'m String, &'m Spec>;

/// Checks a decoded certificate against a model that was read with its parameters.
pub fn check_decoded(
    model: &Model,
    certificate: &Certificate,
    digest: Digest,
    options: &Options,
) -> Result<Report, Error> {
    same_model(model, &certificate.header, options)?;
    // An empty part would cost the checker far more than it costs the file.
    if certificate.format_version() > 1
        && (certificate.parts.is_empty()
            || certificate.parts.iter().any(|part| part.claims.is_empty()))
    {
        return Err(Error::rejected("a part of the certificate makes no claim"));
    }
    let mut unclaimed = model.specs.iter().map(|spec| (&spec.name, spec)).collect();
    model.limits.with_stack(|| {
        let mut tally = Tally::default();
        for (number, part) in certificate.parts.iter().enumerate() {
            let product = product_for(model, part)?;
            let goals = goals(&mut unclaimed, &part.claims, product.as_ref())?;
            check_part(
                product.as_ref().unwrap_or(model),
                (number, part),
                &goals,
                options,
                &mut tally,
            )?;
        }
        Ok(Report::new(model, certificate, digest, tally))
    })?
}

fn check_part(
    model: &Model,
    (number, part): (usize, &Part),
    goals: &[FormulaId],
    options: &Options,
    tally: &mut Tally,
) -> Result<(), Error> {
    let all_specs = || specs(part.claims.iter());
    let graph = Graph::build(model, part, options).map_err(|error| error.within(&all_specs()))?;
    let sets =
        Sets::new(model, part, options, number).map_err(|error| error.within(&all_specs()))?;
    let (mut checker, operators) =
        (Checker::new(model, graph, sets), model.operators(goals.iter().copied()));
    let mut block =
        |name: String,
         OperatorRef(number),
         check: &dyn Fn(&mut Checker<'_>, OperatorId) -> Result<(), Error>| {
            let Some(&operator) = operators.get_index(number as usize) else {
                return Err(Error::rejected(format!(
                    "{}, {name}: no claim has such an operator",
                    all_specs()
                )));
            };
            let context =
                || format!("{}, {name}", specs_using(model, &part.claims, goals, operator));
            check(&mut checker, operator).map_err(|error| error.within(&context()))
        };
    for (number, set) in part.sets.iter().flat_map(|sets| &sets.blocks).enumerate() {
        block(format!("set block {number}"), set.operator, &|checker, operator| {
            checker
                .sets
                .iter_mut()
                .try_for_each(|sets| sets.block(operator, set, &format!("block{number}")))
        })?;
    }
    for (number, own) in part.blocks.iter().enumerate() {
        block(format!("block {number}"), own.operator, &|checker, operator| {
            checker.block(operator, &own.binding, &own.proof)
        })?;
    }
    for (claim, &goal) in part.claims.iter().zip(goals) {
        conclude(&mut checker, claim.verdict, goal, part.given.is_none())
            .map_err(|error| error.within(&specs([claim].into_iter())))?;
    }
    tally.add(&checker);
    checker.sets.map_or(Ok(()), |sets| sets.finish(tally))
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

/// The model that a part is about, if it claims one spec and that has a product of its own.
pub fn product_for(model: &Model, part: &Part) -> Result<Option<Model>, Error> {
    let [only] = part.claims.as_slice() else { return Ok(None) };
    let spec = model.specs.iter().find(|spec| spec.name == only.spec);
    Ok(spec.map(|spec| model.product(spec)).transpose()?.flatten())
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
        Verdict::True => {
            let mut singly = Vec::new();
            for start in checker.graph.initial.clone() {
                singly.extend(checker.holds(goal, &[], start)?.then_some(start));
            }
            let Some(sets) = &mut checker.sets else {
                return Err(Error::rejected(
                    "no rule concludes the spec at the initial states that are not given",
                ));
            };
            return sets.initial_states(goal, &checker.graph, &singly);
        }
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
