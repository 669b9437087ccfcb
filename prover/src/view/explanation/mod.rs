//! The paths in a proof, nested as its formula is: a counterexample, or a witness.

mod explainer;
mod false_conjuncts;
mod folding;
mod linear;
mod route;
mod shown;
mod wording;

use super::index::ProofIndex;
use crate::describe::steps::Values;
use crate::support::error::Error;
use explainer::Explainer;
use sctl_cert_format::{StateRef, Verdict};
use sctl_core::model::Shape;
use serde::Serialize;

/// Why a claim holds at an initial state. Steps are numbered from 0 through the whole explanation.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Explanation {
    /// The variables at step 0.
    pub initial: Values,
    /// The definitions and declared atoms that the spec reads, at step 0.
    #[serde(skip_serializing_if = "Values::is_empty")]
    pub derived: Values,
    /// What holds there.
    pub reasons: Vec<Reason>,
    /// Some steps or reasons are left out.
    pub partial: bool,
    #[serde(skip)]
    pub(crate) run: Run,
}

/// The first way through an explanation, from step 0 to the end of a path or round a loop.
#[derive(Clone, Debug, Default)]
pub struct Run {
    /// By step. Two that are neighbours here are a step of the model.
    pub states: Vec<StateRef>,
    /// The step that the loop goes back to, and the last state's successor.
    pub cycle: Option<(usize, StateRef)>,
    /// Only a set shows how some path goes on.
    pub is_cut_short: bool,
}

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Reason {
    Atom {
        text: String,
        atom: String,
        holds: bool,
        steps: Vec<usize>,
    },
    /// Something that no single path shows.
    Fact {
        text: String,
        step: usize,
    },
    Path(Path),
}

#[derive(Clone, Debug, Serialize)]
pub struct Path {
    pub text: String,
    /// The step that the path starts from.
    pub from: usize,
    pub steps: Vec<Step>,
    #[serde(rename = "loop")]
    pub cycle: Option<Cycle>,
    /// What holds along the path, and at its end.
    pub reasons: Vec<Reason>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Step {
    pub step: usize,
    /// How many steps before this one are left out. After a gap, `changes` has every variable.
    pub omitted: usize,
    pub rule: String,
    pub changes: Values,
    /// Those of the definitions and declared atoms that the spec reads.
    #[serde(skip_serializing_if = "Values::is_empty")]
    pub derived: Values,
    /// `changes` for reading, with only the changed parts of long lists.
    #[serde(skip)]
    pub abridged: Values,
}

/// The step that closes a loop.
#[derive(Clone, Debug, Serialize)]
pub struct Cycle {
    pub start: usize,
    pub rule: String,
    pub fairness: Vec<Witness>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Witness {
    pub constraint: String,
    pub step: usize,
}

fn longest(reasons: &[Reason]) -> usize {
    let own = |path: &Path| {
        path.steps.iter().map(|step| 1 + step.omitted).sum::<usize>().max(longest(&path.reasons))
    };
    reasons
        .iter()
        .map(|reason| if let Reason::Path(path) = reason { own(path) } else { 0 })
        .max()
        .unwrap_or(0)
}

impl Explanation {
    /// The limit that `sctl show` needs to give all of it, if its default is too low.
    pub fn limit_needed(&self) -> Option<usize> {
        Some(longest(&self.reasons)).filter(|&steps| steps > super::limits::TRACE)
    }

    /// With several initial states, a true claim is explained at the first.
    pub(super) fn new(
        proof_index: &mut ProofIndex<'_>,
        claim: usize,
        limit: usize,
    ) -> Result<Self, Error> {
        let Some(goal) = proof_index.goals(claim, 1)?.into_iter().next().filter(|_| limit > 0)
        else {
            return Ok(Self::default());
        };
        let initial = Values::of(proof_index.model, &*proof_index.state(goal.here)?);
        let shape = proof_index.claims[claim].0.shape;
        let verdict = proof_index.part.claims[claim].verdict;
        let mut explainer = Explainer::new(proof_index, &goal, limit);
        let derived = explainer.derived_at(goal.here)?;
        let mut reasons = Vec::new();
        match (shape, verdict) {
            (Shape::Branching, _) => explainer.explain(&goal, 0, &mut reasons)?,
            (_, Verdict::True) => {
                reasons
                    .push(Reason::Fact { text: "no path from step 0 breaks it".into(), step: 0 });
            }
            (_, Verdict::False(_)) => reasons.push(Reason::Path(explainer.one_path(goal, shape)?)),
        }
        Ok(Self { initial, derived, reasons, partial: explainer.partial, run: explainer.run })
    }
}
