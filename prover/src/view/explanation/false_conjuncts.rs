//! Names the conjuncts that make an atom false.

use super::Reason;
use super::explainer::Explainer;
use crate::support::error::Error;
use crate::support::text::clip;
use sctl_cert_format::StateRef;
use sctl_core::formula::Predicate;
use sctl_core::program::{Connectives, Expr, Kind, Role};

/// The most conjuncts that are named, and expressions that are opened to find them.
const NAMED: usize = 6;
const OPENED: usize = 200;
/// The most characters of one.
const LONGEST: usize = 200;

impl Explainer<'_, '_> {
    /// The predicate is false at `state`. A conjunct that is a definition is followed by its own.
    pub fn false_conjuncts(
        &mut self,
        predicate: Predicate,
        state: StateRef,
        step: usize,
    ) -> Result<Vec<Reason>, Error> {
        let (Predicate::Atom(atom), model) = (predicate, self.proof_index.model) else {
            return Ok(Vec::new());
        };
        let state = self.proof_index.state(state)?;
        let mut found = Vec::new();
        let mut pending: Vec<(&Expr, Option<String>)> = vec![(&model.atoms[atom.0].body, None)];
        for _ in 0..OPENED {
            let Some((expr, text)) = pending.pop().filter(|_| found.len() < NAMED) else { break };
            found.extend(
                text.map(|text| Reason::Fact { text: format!("in it, {text} is false"), step }),
            );
            match &expr.kind {
                Kind::At(_, inner) => pending.push((inner, None)),
                Kind::Call(id, _)
                    if model.program.functions[id.0].role == Role::Define
                        && model.program.functions[id.0].parameters.is_empty() =>
                {
                    pending.push((&model.program.functions[id.0].body, None));
                }
                // An implication is false because its conclusion is.
                Kind::Or(parts)
                    if let [premises @ .., conclusion] = parts.as_slice()
                        && premises.iter().all(|part| matches!(part.kind, Kind::Not(_))) =>
                {
                    pending.push((conclusion, None));
                }
                Kind::And(parts)
                    if let Some(places) = model
                        .conjunctions
                        .get(&expr.span)
                        .filter(|places| places.len() == parts.len()) =>
                {
                    let failing = parts.iter().zip(places).filter(|(part, _)| {
                        self.proof_index.system.test(part, &[&state]).is_ok_and(|holds| !holds)
                    });
                    let failing: Vec<_> = failing
                        .take(if model.program.connectives == Connectives::Symmetric {
                            NAMED
                        } else {
                            1
                        })
                        .collect();
                    pending.extend(failing.into_iter().rev().map(|(part, place)| {
                        let text = model
                            .sources
                            .text_from(place.start)
                            .get(..place.end.0 - place.start.0)
                            .unwrap_or_default();
                        (
                            part,
                            Some(clip(
                                &text.split_whitespace().collect::<Vec<_>>().join(" "),
                                LONGEST,
                            )),
                        )
                    }));
                }
                _ => {}
            }
        }
        Ok(found)
    }
}
