//! Formulas and operators in words.

use super::Reason;
use super::explainer::Explainer;
use crate::view::formula::{Names, Style, as_written, needs_name, predicate_name, print};
use sctl_cert_format::StateRef;
use sctl_core::formula::{Formula, FormulaId, Formulas, Modality, Predicate};

impl Explainer<'_, '_> {
    /// The formula about an unnamed current state.
    pub fn phrase(&self, formula: FormulaId, binding: &[StateRef]) -> String {
        let model = self.proof_index.model;
        let formula = as_written(self.proof_index.model, formula);
        let outer: Vec<_> = binding
            .iter()
            .map(|state| {
                self.steps
                    .get(state)
                    .map_or("an earlier step".into(), |step| format!("step {step}"))
            })
            .collect();
        let names =
            Names { here: if needs_name(model, formula) { "it" } else { "" }, outer: &outer };
        match model.formulas.get(formula) {
            Formula::Atom { positive: false, .. } => {
                format!("{} is false", print(model, !formula, &names, Style::Brief))
            }
            _ => format!("{} holds", print(model, formula, &names, Style::Brief)),
        }
    }

    /// That a predicate holds or fails at these steps.
    pub fn atom(&self, predicate: Predicate, holds: bool, steps: Vec<usize>) -> Reason {
        let atom = predicate_name(self.proof_index.model, predicate);
        let list = steps.iter().map(|step| format!("step {step}")).collect::<Vec<_>>();
        let text = match list.as_slice() {
            [only] => format!("{atom} is {holds} at {only}"),
            _ => format!("{atom}({}) is {holds}", list.join(", ")),
        };
        Reason::Atom { text, atom, holds, steps }
    }

    /// An operator in words.
    pub fn statement(&self, modality: Modality, binding: &[StateRef], step: usize) -> String {
        let phrase = |formula| self.phrase(formula, binding);
        match modality {
            Modality::Ax(body) => format!("at every successor of step {step}, {}", phrase(body)),
            Modality::Ar(Formulas::FALSE, body) => {
                format!("at every state reachable from step {step}, {}", phrase(body))
            }
            Modality::Ar(left, right) => format!(
                "on every path from step {step}, {} up to and including a state where {}, if there is one",
                phrase(right),
                phrase(left)
            ),
            Modality::FairAf(Formulas::FALSE) => format!("no fair path starts at step {step}"),
            Modality::Af(body) => {
                format!("every path from step {step} reaches a state where {}", phrase(body))
            }
            Modality::FairAf(body) => {
                format!("every fair path from step {step} reaches a state where {}", phrase(body))
            }
            Modality::Ex(body) => format!("at some successor of step {step}, {}", phrase(body)),
            Modality::Eu(Formulas::TRUE, body) => {
                format!("some path from step {step} reaches a state where {}", phrase(body))
            }
            Modality::Eu(left, right) => format!(
                "on some path from step {step}, {} until a state where {}",
                phrase(left),
                phrase(right)
            ),
            Modality::Eg(body) => {
                format!("on some path from step {step}, {} for ever", phrase(body))
            }
            Modality::FairEg(Formulas::TRUE) => format!("a fair path starts at step {step}"),
            Modality::FairEg(body) => {
                format!("on some fair path from step {step}, {} for ever", phrase(body))
            }
        }
    }
}
