//! What a valid certificate establishes, as a record and as text.

use crate::graph::Graph;
use crate::rule_table::Counts;
use crate::worker::Worker;
use foldhash::HashMap;
use sctl_cert_format::{self as format, Certificate, Digest};
use sctl_core::model::{Model, NO_INITIAL_STATE};
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;

/// The record of a successful check. Its serialised form is the output of `sctl-check --json`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The version of this checker.
    pub checker_version: String,
    /// The certificate's format version.
    pub format_version: u32,
    /// The model's name.
    pub model: String,
    /// The digest of the model that was read, in hexadecimal.
    pub model_digest: String,
    /// Whether the certificate names that digest. False only with `ignore_model_digest`.
    pub model_digest_matches: bool,
    /// The digest that ends the certificate, in hexadecimal.
    pub certificate_digest: String,
    /// The values that the model's parameters had.
    pub parameters: Vec<Parameter>,
    /// The fairness constraints that the claims assume.
    pub fairness: Vec<String>,
    /// Every spec of the model, in order.
    pub specs: Vec<SpecReport>,
    /// The number of initial states, or `usize::MAX` if there are more, or many and no claim. With none, every spec is vacuously true.
    pub initial_states: usize,
    /// The number of states that the certificate names.
    pub states: usize,
    /// The states without a successor that the proof lets step to themselves.
    pub deadlocks: Deadlocks,
    /// How often each rule was applied.
    pub rules: BTreeMap<String, u64>,
    /// What can make a true verdict misleading: in the model's text, or a vacuity that the proof shows.
    pub warnings: Vec<String>,
    /// What is proved about vacuity, if the certificate has such claims or [`crate::Options::vacuity`] is set.
    #[cfg(feature = "vacuity")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vacuity: Option<crate::Vacuity>,
}

/// A parameter of the model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// Its value, as a model would write it.
    pub value: String,
}

/// One spec and what the certificate proves of it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SpecReport {
    /// Its name.
    pub name: String,
    /// Its formula, as the model writes it.
    pub formula: String,
    /// What is proved.
    pub verdict: Verdict,
}

/// What a certificate proves of a spec.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// The spec holds.
    True,
    /// The spec does not hold.
    False,
    /// The certificate says nothing of it.
    NotCovered,
}

/// The deadlocks that a proof relies on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Deadlocks {
    /// How many there are.
    pub count: usize,
    /// The first ten.
    pub examples: Vec<String>,
    /// Deadlocks in the proof's sets, at most one for each block. They may be unreachable.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub in_sets: Vec<String>,
}

/// What the parts of a certificate add up to.
#[derive(Default)]
pub struct Tally {
    pub initial_states: usize,
    pub has_no_fair_path: bool,
    states: usize,
    deadlocks: usize,
    examples: Vec<String>,
    pub deadlocks_in_sets: Vec<String>,
    pub rules: Counts,
}

impl Tally {
    pub fn add(&mut self, graph: &Graph<'_>, Worker { counts, deadlocks, .. }: &Worker<'_>) {
        self.initial_states = self.initial_states.max(graph.initial.len());
        self.states += graph.count();
        self.deadlocks += deadlocks.len();
        self.examples.extend(
            deadlocks.iter().take(10 - self.examples.len()).map(|&state| graph.show(state)),
        );
        self.rules.add_all(counts);
    }
}

impl Report {
    pub(crate) fn new(
        model: &Model,
        certificate: &Certificate,
        digest: Digest,
        tally: Tally,
    ) -> Self {
        let claims: HashMap<_, _> =
            certificate.claims().map(|claim| (&claim.spec, claim.verdict)).collect();
        let specs = model.specs.iter().map(|spec| SpecReport {
            name: spec.name.clone(),
            formula: spec.text.clone(),
            verdict: match claims.get(&spec.name) {
                Some(format::Verdict::True) => Verdict::True,
                Some(format::Verdict::False(_)) => Verdict::False,
                None => Verdict::NotCovered,
            },
        });
        let model_digest = Digest::of_model(model.sources.texts());
        let mut warnings = model.warnings.clone();
        if tally.initial_states == 0 {
            warnings.push(NO_INITIAL_STATE.into());
        } else if tally.has_no_fair_path {
            warnings.push(model.no_fair_path().into());
        }
        let persistence = model.persistence.iter().filter(|own| !own.hidden);
        Self {
            checker_version: env!("CARGO_PKG_VERSION").into(),
            format_version: certificate.format_version(),
            model: model.name.clone(),
            model_digest: model_digest.to_string(),
            model_digest_matches: model_digest == certificate.header.model_digest,
            certificate_digest: digest.to_string(),
            parameters: model
                .parameters
                .iter()
                .cloned()
                .map(|(name, value)| Parameter { name, value })
                .collect(),
            fairness: model
                .fairness
                .iter()
                .map(|constraint| constraint.text.clone())
                .chain(persistence.map(|own| format!("from some point on, {}", own.text)))
                .chain(model.compassion.iter().map(|text| format!("in LTL specs, {text}")))
                .collect(),
            specs: specs.collect(),
            initial_states: tally.initial_states,
            states: tally.states,
            deadlocks: Deadlocks {
                count: tally.deadlocks,
                examples: tally.examples,
                in_sets: tally.deadlocks_in_sets,
            },
            rules: tally.rules.by_name().collect(),
            warnings,
            #[cfg(feature = "vacuity")]
            vacuity: None,
        }
    }

    /// Whether the model has specs, and the certificate proves every one of them true.
    pub fn all_true(&self) -> bool {
        !self.specs.is_empty() && self.specs.iter().all(|spec| spec.verdict == Verdict::True)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for SpecReport { name, formula, verdict } in &self.specs {
            if *verdict == Verdict::NotCovered {
                writeln!(out, "not covered: {name}")?;
            } else {
                let truth = *verdict == Verdict::True;
                writeln!(out, "certified: {name} is {truth}\n  formula: {formula}")?;
            }
        }
        #[cfg(feature = "vacuity")]
        self.vacuity.iter().try_for_each(|vacuity| write!(out, "{vacuity}"))?;
        for constraint in &self.fairness {
            writeln!(out, "assuming fairness: {constraint}")?;
        }
        for Parameter { name, value } in &self.parameters {
            writeln!(out, "parameter: {name} = {value}")?;
        }
        if self.initial_states == 0 {
            writeln!(out, "vacuous: the model has no initial state")?;
        }
        if self.deadlocks.count > 0 {
            writeln!(
                out,
                "deadlocks relied on: {} (a state with no successor steps to itself)",
                self.deadlocks.count
            )?;
            self.deadlocks.examples.iter().try_for_each(|state| writeln!(out, "  {state}"))?;
        }
        for state in &self.deadlocks.in_sets {
            writeln!(out, "a set of the proof has a deadlock, which may be unreachable: {state}")?;
        }
        let remark = if self.model_digest_matches {
            ""
        } else {
            " (not the one that the certificate names)"
        };
        writeln!(out, "model digest:       {}{remark}", self.model_digest)?;
        writeln!(out, "certificate digest: {}", self.certificate_digest)
    }
}
