//! Chooses a run's questions about vacuity, and reports their answers.

use super::outcome::Verdict;
use crate::engine_api::{GoalId, Purpose};
use crate::input::model::Model;
use crate::input::options::Options;
use crate::support::error::Error;
use crate::view::has_only_fair_rules;
use sctl_core::formula::Modality;
use sctl_core::model::Meaning;
use sctl_core::vacuity::{self, About, Question};
use serde::Serialize;

/// One way in which the verdicts are vacuous, or may be. It serialises as an entry of the field
/// `vacuity` of `sctl prove --json`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// What it is about.
    pub kind: FindingKind,
    /// For a part, the name of its spec.
    pub spec: Option<String>,
    /// The part as it is written, or the name of the rule or process.
    pub text: String,
    /// Where that stands, as `file:line:column`.
    pub place: Option<String>,
    /// Why the question is undecided. Without a reason, the vacuity is a fact.
    pub undecided: Option<String>,
    /// The warning.
    pub message: String,
}

/// What a [`Finding`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FindingKind {
    /// No fair path starts at an initial state.
    FairPath,
    /// A part of a true spec does not matter.
    Part,
    /// A rule never fires.
    Rule,
    /// An SMV process never runs.
    Process,
}

/// The questions of a run. Their tasks follow those of the specs.
pub struct Questions {
    all: Vec<Question>,
    /// The positions of the specs that the run decides.
    specs: Vec<usize>,
    /// They were asked for, and so get all the work that they need.
    is_wanted: bool,
}

/// Whether a verdict could be due to the want of a fair path.
fn depends_on_fairness(model: &sctl_core::model::Model, spec: usize) -> bool {
    let formulas = &model.formulas;
    match model.specs[spec].meaning {
        Meaning::Formula(formula) => formulas.operators_in([formula]).iter().any(|&operator| {
            matches!(formulas.modality(operator), Modality::FairEg(_) | Modality::FairAf(_))
        }),
        Meaning::Product(_) => true,
        Meaning::Unchecked(_) => false,
    }
}

impl Questions {
    pub fn new(Model { inner: model }: &Model, specs: &[usize], options: &Options) -> Self {
        let mut all = Vec::new();
        if options.vacuity {
            all.push(vacuity::fair_path());
            // A spec whose product cannot be built stays unknown, and says why itself.
            all.extend(
                specs.iter().flat_map(|&spec| vacuity::parts(model, spec).unwrap_or_default()),
            );
            all.extend(vacuity::firings(model));
        } else if model.fair.is_some()
            && !has_only_fair_rules(model)
            && (specs.is_empty() || specs.iter().any(|&spec| depends_on_fairness(model, spec)))
        {
            all.push(vacuity::fair_path());
        }
        Self { all, specs: specs.to_vec(), is_wanted: options.vacuity }
    }

    /// The model with their specs after its own, if they need more than it has.
    pub fn extend(&self, model: &Model) -> Result<Option<Model>, Error> {
        let extend = || vacuity::extend(&model.inner, &self.all);
        if !self.is_wanted {
            return Ok(None);
        }
        Ok(Some(Model { inner: model.inner.limits.with_stack(extend)?? }))
    }

    /// The spec of the one question that is asked though nobody wants it, if it is.
    pub fn unasked(&self, model: &Model) -> Option<sctl_core::model::Spec> {
        (!self.is_wanted && !self.all.is_empty()).then(|| vacuity::fair_path_spec(&model.inner))
    }

    /// The position among the run's specs of the one that a question is about.
    fn spec_of(&self, question: &Question) -> Option<usize> {
        let About::Part(spec, _) = question.about else { return None };
        self.specs.binary_search(&spec).ok()
    }

    /// That of the task which follows those with these goals.
    pub fn purpose(&self, earlier: &[Option<GoalId>]) -> Purpose {
        match earlier.len().checked_sub(self.specs.len()) {
            None => Purpose::Spec,
            Some(_) if !self.is_wanted => Purpose::Warning,
            Some(position) => {
                Purpose::Vacuity(self.spec_of(&self.all[position]).and_then(|spec| earlier[spec]))
            }
        }
    }

    /// `verdicts` has one for each task.
    pub fn findings(&self, Model { inner: model }: &Model, verdicts: &[Verdict]) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (question, verdict) in self.all.iter().zip(&verdicts[self.specs.len()..]) {
            let spec = self.spec_of(question);
            let (message, undecided) = match verdict {
                _ if spec.is_some_and(|spec| verdicts[spec] != Verdict::True) => continue,
                Verdict::True => (question.finding(model), None),
                Verdict::Unknown(reason) if self.is_wanted => {
                    let open = question.open(model, "it is undecided whether");
                    (format!("{open}: {reason}"), Some(reason.clone()))
                }
                _ => continue,
            };
            let place = question.span.and_then(|span| model.sources.place(span));
            findings.push(Finding {
                kind: match question.about {
                    About::FairPath => FindingKind::FairPath,
                    About::Part(..) => FindingKind::Part,
                    About::Rule(_) => FindingKind::Rule,
                    About::Process(_) => FindingKind::Process,
                },
                spec: spec.map(|spec| model.specs[self.specs[spec]].name.clone()),
                text: question.text.clone(),
                place: place.map(|own| format!("{}:{}:{}", own.file, own.line, own.column)),
                undecided,
                message,
            });
        }
        findings
    }
}
