//! A proof as numbered sequents, each written once, breadth first from the claim.

use super::applications::Application;
use super::formula::{Names, Style, print};
use super::index::{Instance, Member, ProofIndex, Sequent, broken};
use super::set_lines::{SetLine, premises_of};
use super::sets::SetBlockId;
use crate::describe::steps::Values;
use crate::support::error::Error;
use foldhash::HashMap;
use sctl_cert_format::{LassoEnd, Proof, StateRef};
use sctl_core::Numbered;
use sctl_core::formula::{Formula, FormulaId, Modality};
use serde::Serialize;

/// The most members of a merge context that are listed.
const MEMBERS: usize = 64;
/// A part of a proof lists at most this many steps for each of its sequents.
const STEPS_FOR_A_SEQUENT: usize = 8;

#[derive(Default, Serialize)]
pub struct Derivation {
    /// The sequents that state the claim, one for each initial state that it is about.
    pub roots: Vec<usize>,
    pub sequents: Vec<Line>,
    pub contexts: Vec<Context>,
    pub states: Vec<NamedState>,
    pub transitions: Vec<Transition>,
    /// Some premises have numbers beyond the last sequent.
    pub partial: bool,
}

#[derive(Serialize)]
pub struct Line {
    pub id: usize,
    pub formula: String,
    /// The state that the formula is about.
    pub state: String,
    /// The name of its merge context.
    pub context: Option<String>,
    pub rule: &'static str,
    pub note: Option<String>,
    pub premises: Vec<usize>,
}

#[derive(Serialize)]
pub struct Context {
    pub name: String,
    pub size: usize,
    pub states: Vec<String>,
}

#[derive(Serialize)]
pub struct NamedState {
    pub name: String,
    pub values: Values,
}

#[derive(Serialize)]
pub struct Transition {
    pub from: String,
    pub to: String,
    pub rule: String,
}

/// What makes two sequents the same one.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Plain(Sequent),
    /// A block at a state. A lasso may pass a state twice, so its first state and the position count too.
    Modal(usize, StateRef, Option<(StateRef, usize)>),
    Set(SetBlockId),
}

/// A sequent that has a number and waits to be written.
enum Pending<'c> {
    Plain(Sequent),
    Modal(Modal, StateRef, Application<'c>),
    /// A leaf that closes a cycle, with the premises that fairness adds.
    Merge(Modal, StateRef, &'static str, Vec<Sequent>),
    Member(Member),
    Set(SetBlockId),
    /// A goal at every initial state, and at those that the part names.
    Initial(FormulaId, Vec<Sequent>),
}

/// A modality, and the name of its merge context.
#[derive(Clone)]
struct Modal {
    instance: Instance,
    context: Option<String>,
}

struct Builder<'r, 'c> {
    proof_index: &'r mut ProofIndex<'c>,
    numbers: HashMap<Key, usize>,
    queue: std::collections::VecDeque<Pending<'c>>,
    count: usize,
    contexts: HashMap<(usize, StateRef), String>,
    states: Numbered<StateRef>,
    transitions: Numbered<(StateRef, StateRef)>,
    result: Derivation,
}

fn name(state: StateRef) -> String {
    format!("s{}", state.0)
}

impl Derivation {
    /// It ends after `limit` sequents, or once it has taken so many `steps`.
    pub fn new(
        proof_index: &mut ProofIndex<'_>,
        claim: usize,
        limit: usize,
        steps: Option<usize>,
    ) -> Result<Self, Error> {
        let goals = proof_index.goals(claim, limit.saturating_add(1))?;
        let mut builder = Builder {
            proof_index,
            numbers: Default::default(),
            queue: Default::default(),
            count: 0,
            contexts: Default::default(),
            states: Default::default(),
            transitions: Default::default(),
            result: Default::default(),
        };
        builder.result.roots = match builder.proof_index.is_about_a_set(claim) {
            true if limit > 0 => vec![builder.enqueue(
                None,
                Pending::Initial(builder.proof_index.claims[claim].1, goals.clone()),
            )],
            _ => goals
                .iter()
                .take(limit)
                .map(|goal| builder.premise(goal))
                .collect::<Result<_, _>>()?,
        };
        while builder.result.sequents.len() < limit
            && steps.is_none_or(|steps| builder.transitions.len() < steps)
            && let Some(pending) = builder.queue.pop_front()
        {
            let line = builder.line(pending)?;
            builder.result.sequents.push(line);
        }
        let Builder { proof_index, queue, mut states, transitions, mut result, .. } = builder;
        result.partial = !queue.is_empty()
            || goals.len() > limit
            || steps.is_some_and(|steps| transitions.len() > steps);
        // One sequent can have millions of premises.
        let most = steps.unwrap_or(if result.partial {
            limit.saturating_mul(STEPS_FOR_A_SEQUENT)
        } else {
            usize::MAX
        });
        for (from, to) in transitions.into_iter().take(most) {
            states.insert(to);
            result.transitions.push(Transition {
                from: name(from),
                to: name(to),
                rule: proof_index.label(from, to)?,
            });
        }
        states.sort_unstable();
        for state in states {
            result.states.push(NamedState {
                name: name(state),
                values: Values::of(proof_index.model, &*proof_index.state(state)?),
            });
        }
        Ok(result)
    }
}

impl<'c> Builder<'_, 'c> {
    fn enqueue(&mut self, key: Option<Key>, pending: Pending<'c>) -> usize {
        let number = key.map_or(self.count, |key| *self.numbers.entry(key).or_insert(self.count));
        if number == self.count {
            self.queue.push_back(pending);
            self.count += 1;
        }
        number
    }

    fn premise(&mut self, sequent: &Sequent) -> Result<usize, Error> {
        if let Some((instance, at)) = self.proof_index.instance(sequent)? {
            return self.at(&Modal { instance, context: None }, at);
        }
        if let Some(member) = self.proof_index.member(sequent)? {
            return Ok(self.enqueue(Some(Key::Plain(sequent.clone())), Pending::Member(member)));
        }
        let mut key = sequent.clone();
        if *self.proof_index.model.formulas.get(sequent.formula) == Formula::True {
            key.binding = Vec::new();
            key.here = StateRef(0);
        }
        Ok(self.enqueue(Some(Key::Plain(key)), Pending::Plain(sequent.clone())))
    }

    /// The block's own formula at a state.
    fn at(&mut self, modal: &Modal, state: StateRef) -> Result<usize, Error> {
        let application =
            self.proof_index.application(&modal.instance, state).map_or_else(broken, Ok)?;
        Ok(self.applied(modal, state, application))
    }

    fn applied(&mut self, modal: &Modal, state: StateRef, application: Application<'c>) -> usize {
        let block = modal.instance.block;
        let mut modal = modal.clone();
        let place = if let Application::Eg(lasso, position) = application {
            Some((lasso.path.0[0], position))
        } else {
            None
        };
        modal.context = match (application, &self.proof_index.part.blocks[block].proof) {
            (Application::Eg(lasso, _), _) => {
                Some(self.context((block, lasso.path.0[0]), [&lasso.path.0, &[]]))
            }
            (_, Proof::Ar { r1, r2 }) => Some(self.context((block, StateRef(0)), [&r1.0, &r2.0])),
            _ => None,
        };
        self.enqueue(
            Some(Key::Modal(block, state, place)),
            Pending::Modal(modal, state, application),
        )
    }

    fn context(&mut self, key: (usize, StateRef), members: [&[StateRef]; 2]) -> String {
        let contexts = &mut self.result.contexts;
        let entry = self.contexts.entry(key).or_insert_with(|| {
            let states =
                members.iter().copied().flatten().take(MEMBERS).map(|&state| name(state)).collect();
            contexts.push(Context {
                name: format!("Γ{}", contexts.len() + 1),
                size: members[0].len() + members[1].len(),
                states,
            });
            format!("Γ{}", contexts.len())
        });
        entry.clone()
    }

    fn line(&mut self, pending: Pending<'c>) -> Result<Line, Error> {
        let model = self.proof_index.model;
        let id = self.result.sequents.len();
        let (modal, state, (rule, note, premises)) = match pending {
            Pending::Plain(sequent) => {
                let (rule, premises) = self.connective(&sequent)?;
                let outer: Vec<_> = sequent.binding.iter().map(|&state| name(state)).collect();
                let formula = print(
                    model,
                    sequent.formula,
                    &Names { here: &name(sequent.here), outer: &outer },
                    Style::Explicit,
                );
                self.states.insert(sequent.here);
                return Ok(Line {
                    id,
                    formula,
                    state: name(sequent.here),
                    context: None,
                    rule,
                    note: None,
                    premises,
                });
            }
            Pending::Member(Member { operator, binding, at, block }) => {
                self.states.insert(at);
                let formula = super::formula::print_operator(
                    model,
                    operator,
                    &binding.into_iter().map(name).collect::<Vec<_>>(),
                    &name(at),
                );
                return Ok(Line {
                    id,
                    formula,
                    state: name(at),
                    context: None,
                    rule: "member",
                    note: None,
                    premises: self.sets(vec![block]),
                });
            }
            Pending::Set(block) => {
                let SetLine { formula, rule, note, premises } = SetLine::new(
                    model,
                    self.proof_index.sets.as_ref().map_or_else(broken, Ok)?,
                    block,
                );
                return Ok(Line {
                    id,
                    formula,
                    state: block.name(),
                    context: None,
                    rule,
                    note,
                    premises: self.sets(premises),
                });
            }
            Pending::Initial(goal, named) => return self.initial(goal, &named),
            Pending::Modal(modal, state, application) => {
                (modal.clone(), state, self.rule(&modal, state, application)?)
            }
            Pending::Merge(modal, state, rule, premises) => (
                modal,
                state,
                (
                    rule,
                    None,
                    premises
                        .iter()
                        .map(|premise| self.premise(premise))
                        .collect::<Result<_, _>>()?,
                ),
            ),
        };
        self.states.insert(state);
        let outer: Vec<_> = modal.instance.binding.iter().map(|&state| name(state)).collect();
        let formula =
            super::formula::print_operator(model, modal.instance.operator, &outer, &name(state));
        Ok(Line { id, formula, state: name(state), context: modal.context, rule, note, premises })
    }

    fn sets(&mut self, blocks: Vec<SetBlockId>) -> Vec<usize> {
        blocks
            .into_iter()
            .map(|block| self.enqueue(Some(Key::Set(block)), Pending::Set(block)))
            .collect()
    }

    fn initial(&mut self, goal: FormulaId, named: &[Sequent]) -> Result<Line, Error> {
        let model = self.proof_index.model;
        let id = self.result.sequents.len();
        let mut premises = self.sets(
            self.proof_index
                .sets
                .as_ref()
                .map(|sets| premises_of(model, sets, [goal]))
                .unwrap_or_default(),
        );
        for sequent in named {
            if self.proof_index.holds(sequent).unwrap_or(false) {
                premises.push(self.premise(sequent)?);
            }
        }
        let formula = print(model, goal, &Names { here: "s", outer: &[] }, Style::Explicit)
            + " for every initial s";
        Ok(Line {
            id,
            formula,
            state: "Init".into(),
            context: None,
            rule: "init-set",
            note: None,
            premises,
        })
    }

    fn connective(&mut self, sequent: &Sequent) -> Result<(&'static str, Vec<usize>), Error> {
        Ok(match self.proof_index.model.formulas.get(sequent.formula) {
            Formula::True => ("top-R", Vec::new()),
            Formula::Atom { positive, .. } => {
                (if *positive { "atom-R" } else { "not-R" }, Vec::new())
            }
            Formula::And(operands) => (
                "and-R",
                operands
                    .iter()
                    .map(|&operand| self.premise(&sequent.with(operand)))
                    .collect::<Result<_, _>>()?,
            ),
            Formula::Or(operands) => {
                let operand =
                    self.proof_index.proved_operand(operands, sequent)?.map_or_else(broken, Ok)?;
                ("or-R", vec![self.premise(&operand)?])
            }
            Formula::False | Formula::Modal { .. } => return broken(),
        })
    }

    fn rule(
        &mut self,
        modal: &Modal,
        state: StateRef,
        application: Application<'c>,
    ) -> Result<(&'static str, Option<String>, Vec<usize>), Error> {
        let model = self.proof_index.model;
        let instance = &modal.instance;
        let modality = model.formulas.modality(instance.operator);
        let operands = modality.operands();
        let left = instance.operand(operands[0], state);
        let right = instance.operand(operands[operands.len() - 1], state);
        let targets = match application {
            Application::Ex(next) | Application::EuR2(next) => vec![next],
            Application::Ax | Application::ArR1 | Application::AfR2 | Application::Rank(..) => {
                self.proof_index.successors(state)?
            }
            Application::EuR1 | Application::ArR2 | Application::AfR1 | Application::Eg(..) => {
                Vec::new()
            }
        };
        let (rule, local, mut note) = match application {
            Application::Ex(_) => ("EX-R", Vec::new(), None),
            Application::Ax => ("AX-R", Vec::new(), None),
            Application::EuR1 => ("EU-R1", vec![right], None),
            Application::EuR2(_) => ("EU-R2", vec![left], None),
            Application::ArR1 => ("AR-R1", vec![right], None),
            Application::ArR2 => ("AR-R2", vec![left, right], None),
            Application::AfR1 => ("AF-R1", vec![left], None),
            Application::AfR2 => ("AF-R2", Vec::new(), None),
            Application::Eg(..) => ("EG-R", vec![left], None),
            Application::Rank(rank, refuted) => {
                let refuted = refuted.map(|number| Sequent {
                    formula: !model.fairness[number].formula,
                    binding: Vec::new(),
                    here: state,
                });
                ("AF-fair-rank", Vec::from_iter(refuted), Some(format!("rank {rank}")))
            }
        };
        let mut premises =
            local.iter().map(|premise| self.premise(premise)).collect::<Result<Vec<_>, _>>()?;
        for target in targets {
            self.transitions.insert((state, target));
            let same_rank = matches!((application, self.proof_index.application(instance, target)), (Application::Rank(a, _), Some(Application::Rank(b, _))) if a == b);
            let seen = self.numbers.contains_key(&Key::Modal(instance.block, target, None));
            match modality {
                Modality::Ex(body) | Modality::Ax(body) => {
                    premises.push(self.premise(&instance.operand(body, target))?);
                }
                Modality::Ar(..) if seen => {
                    premises.push(self.enqueue(
                        None,
                        Pending::Merge(modal.clone(), target, "AR-merge", Vec::new()),
                    ));
                }
                _ if same_rank && seen => {
                    note = note.map(|note| format!("{note}, as is {}", name(target)));
                }
                _ => premises.push(self.at(modal, target)?),
            }
        }
        if let Application::Eg(lasso, position) = application {
            let path = &lasso.path.0;
            let (target, premise) = match (path.get(position + 1), &lasso.end) {
                (Some(&next), _) => {
                    (next, self.applied(modal, next, Application::Eg(lasso, position + 1)))
                }
                (None, LassoEnd::Proved(next)) => (*next, self.at(modal, *next)?),
                (None, LassoEnd::Merge { position, witnesses }) => {
                    let witness =
                        |(constraint, &at): (&sctl_core::model::Constraint, &u32)| Sequent {
                            formula: constraint.formula,
                            binding: Vec::new(),
                            here: path[at as usize],
                        };
                    let rule = if matches!(modality, Modality::FairEg(_)) {
                        "EG-fair-merge"
                    } else {
                        "EG-merge"
                    };
                    let target = path[*position as usize];
                    let witnesses = model.fairness.iter().zip(witnesses).map(witness).collect();
                    (
                        target,
                        self.enqueue(None, Pending::Merge(modal.clone(), target, rule, witnesses)),
                    )
                }
            };
            self.transitions.insert((state, target));
            premises.push(premise);
        }
        Ok((rule, note, premises))
    }
}
