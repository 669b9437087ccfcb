//! Unfolds a certificate into a plain proof tree with explicit contexts, and checks that tree by a
//! literal reading of the rules. The check knows nothing of blocks, so sharing can add nothing.

use sctl_cert_format::{Certificate, LassoEnd, Proof, StateRef, Verdict};
use sctl_core::Numbered;
use sctl_core::formula::{Formula, FormulaId, Modality, OperatorId, Predicate, Term};
use sctl_core::model::Model;
use sctl_core::state::State;
use sctl_core::system::System;

/// A closed formula.
#[derive(Clone, Debug, PartialEq)]
enum Closed {
    Top,
    Bottom,
    Atom(Predicate, bool, Vec<State>),
    And(Vec<Closed>),
    Or(Vec<Closed>),
    Modal(OperatorId, Vec<State>, State),
}

/// `context ⊢ formula`, by a rule from premises.
#[derive(Clone, Debug)]
pub struct Tree {
    context: Vec<Closed>,
    formula: Closed,
    rule: &'static str,
    pub premises: Vec<Tree>,
}

pub struct Unfolder<'a> {
    model: &'a Model,
    part: &'a sctl_cert_format::Part,
    states: Numbered<State>,
    named: Vec<State>,
    operators: Numbered<OperatorId>,
    goals: Vec<FormulaId>,
}

impl<'a> Unfolder<'a> {
    pub fn new(model: &'a Model, certificate: &'a Certificate) -> Self {
        let mut system = System::new(model);
        let part = &certificate.parts[0];
        let named = system.named_states().unwrap();
        let mut states: Numbered<_> =
            system.initial_states().unwrap().into_iter().chain(named.clone()).collect();
        for name in &part.states {
            states.insert(
                system.successors(&states[name.parent.0 as usize]).unwrap()
                    [name.successor as usize]
                    .clone(),
            );
        }
        let goal = |claim: &sctl_cert_format::Claim| {
            let formula =
                model.specs.iter().find(|spec| spec.name == claim.spec).unwrap().formula().unwrap();
            if claim.verdict == Verdict::True { formula } else { !formula }
        };
        let goals: Vec<_> = part.claims.iter().map(goal).collect();
        Self { model, part, states, named, operators: model.operators(goals.clone()), goals }
    }

    /// The tree of each claim.
    pub fn trees(&self) -> Vec<Tree> {
        self.goals
            .iter()
            .map(|&goal| {
                self.unfold(&[], self.close(goal, &[], &self.states[0])).expect("a claim unfolds")
            })
            .collect()
    }

    /// `(here/x)φ`
    fn close(&self, formula: FormulaId, binding: &[State], here: &State) -> Closed {
        let state = |term: &Term| match term {
            Term::Here => here.clone(),
            Term::Outer(index) => binding[*index].clone(),
            Term::Named(index) => self.named[*index].clone(),
        };
        let each = |operands: &[FormulaId]| {
            operands.iter().map(|&operand| self.close(operand, binding, here)).collect()
        };
        match self.model.formulas.get(formula) {
            Formula::True => Closed::Top,
            Formula::False => Closed::Bottom,
            Formula::Atom { predicate, positive, arguments } => {
                Closed::Atom(*predicate, *positive, arguments.iter().map(state).collect())
            }
            Formula::And(operands) => Closed::And(each(operands)),
            Formula::Or(operands) => Closed::Or(each(operands)),
            Formula::Modal { operator, binding, at } => {
                Closed::Modal(*operator, binding.iter().map(state).collect(), state(at))
            }
        }
    }

    fn next(&self, state: &State) -> Vec<State> {
        let successors = System::new(self.model).successors(state).unwrap();
        if successors.is_empty() { vec![state.clone()] } else { successors.into_iter().collect() }
    }

    fn truth(&self, predicate: Predicate, states: &[State]) -> bool {
        let mut system = System::new(self.model);
        match predicate {
            Predicate::Atom(atom) => system.atom(atom, &states.iter().collect::<Vec<_>>()).unwrap(),
            Predicate::Deadlock => system.successors(&states[0]).unwrap().is_empty(),
        }
    }

    fn unfold(&self, context: &[Closed], formula: Closed) -> Option<Tree> {
        let plain = |formula: &Closed| self.unfold(&[], formula.clone());
        let (rule, premises) = match &formula {
            Closed::Top => ("top-R", Vec::new()),
            Closed::Atom(predicate, positive, states)
                if self.truth(*predicate, states) == *positive =>
            {
                (if *positive { "atom-R" } else { "not-R" }, Vec::new())
            }
            Closed::Bottom | Closed::Atom(..) => return None,
            Closed::And(operands) => ("and-R", operands.iter().map(plain).collect::<Option<_>>()?),
            Closed::Or(operands) => ("or-R", vec![operands.iter().find_map(plain)?]),
            Closed::Modal(operator, binding, state) => {
                self.unfold_modal(context, *operator, binding, state)?
            }
        };
        Some(Tree { context: context.to_vec(), formula, rule, premises })
    }

    fn unfold_modal(
        &self,
        context: &[Closed],
        operator: OperatorId,
        binding: &[State],
        s: &State,
    ) -> Option<(&'static str, Vec<Tree>)> {
        let value = |number: &StateRef| &self.states[number.0 as usize];
        let block = self.part.blocks.iter().find(|block| {
            self.operators[block.operator.0 as usize] == operator
                && block.binding.iter().map(value).eq(binding)
        })?;
        let operands = self.model.formulas.modality(operator).operands();
        let listed = |states: &[StateRef]| states.iter().any(|state| value(state) == s);
        let operand = |index: usize, state: &State| {
            self.unfold(&[], self.close(operands[index], binding, state))
        };
        let own = |state: &State| Closed::Modal(operator, binding.to_vec(), state.clone());
        let extended = [context, &[own(s)]].concat();
        let successors = |context: &[Closed]| {
            self.next(s)
                .iter()
                .map(|next| self.unfold(context, own(next)))
                .collect::<Option<Vec<_>>>()
        };
        Some(match &block.proof {
            Proof::Ar { .. } if context.contains(&own(s)) => ("AR-merge", Vec::new()),
            Proof::Eg(_) if context.contains(&own(s)) => ("EG-merge", Vec::new()),
            Proof::Ex(steps) => (
                "EX-R",
                vec![operand(0, value(&steps.iter().find(|step| value(&step.from) == s)?.to))?],
            ),
            Proof::Ax(states) if listed(&states.0) => {
                ("AX-R", self.next(s).iter().map(|next| operand(0, next)).collect::<Option<_>>()?)
            }
            Proof::Eu { r1, .. } if listed(&r1.0) => ("EU-R1", vec![operand(1, s)?]),
            Proof::Eu { r2, .. } => {
                let step = r2.iter().find(|step| value(&step.from) == s)?;
                ("EU-R2", vec![operand(0, s)?, self.unfold(&[], own(value(&step.to)))?])
            }
            Proof::Ar { r1, .. } if listed(&r1.0) => {
                ("AR-R1", [vec![operand(1, s)?], successors(&extended)?].concat())
            }
            Proof::Ar { r2, .. } if listed(&r2.0) => {
                ("AR-R2", vec![operand(0, s)?, operand(1, s)?])
            }
            Proof::Af { r1, .. } if listed(&r1.0) => ("AF-R1", vec![operand(0, s)?]),
            Proof::Af { r2, .. } if listed(&r2.0) => ("AF-R2", successors(&[])?),
            Proof::Eg(lassos) => {
                let (lasso, position) = lassos.iter().find_map(|lasso| {
                    Some((lasso, lasso.path.0.iter().position(|state| value(state) == s)?))
                })?;
                let next = lasso.path.0.get(position + 1).unwrap_or_else(|| match &lasso.end {
                    LassoEnd::Proved(state) => state,
                    LassoEnd::Merge { position, .. } => &lasso.path.0[*position as usize],
                });
                ("EG-R", vec![operand(0, s)?, self.unfold(&extended, own(value(next)))?])
            }
            _ => return None,
        })
    }

    /// Whether every node of the tree is an instance of the rule that it names.
    pub fn is_proof(&self, tree: &Tree) -> bool {
        let Tree { context, formula, rule, premises } = tree;
        let found: Vec<_> = premises
            .iter()
            .map(|premise| (premise.context.clone(), premise.formula.clone()))
            .collect();
        let plain = |formula: &Closed| (Vec::new(), formula.clone());
        let instances: Vec<Vec<_>> = match (formula, *rule) {
            (Closed::Top, "top-R") => vec![vec![]],
            (Closed::Atom(predicate, true, states), "atom-R") if self.truth(*predicate, states) => {
                vec![vec![]]
            }
            (Closed::Atom(predicate, false, states), "not-R")
                if !self.truth(*predicate, states) =>
            {
                vec![vec![]]
            }
            (Closed::And(operands), "and-R") => vec![operands.iter().map(plain).collect()],
            (Closed::Or(operands), "or-R") => {
                operands.iter().map(|operand| vec![plain(operand)]).collect()
            }
            (Closed::Modal(operator, binding, s), _) => {
                let next = self.next(s);
                let extended = [context.as_slice(), std::slice::from_ref(formula)].concat();
                let operand = |operand, state: &State| plain(&self.close(operand, binding, state));
                let own = |context: &[Closed], state: &State| {
                    (context.to_vec(), Closed::Modal(*operator, binding.clone(), state.clone()))
                };
                match (self.model.formulas.modality(*operator), *rule) {
                    (Modality::Ex(f), "EX-R") => next.iter().map(|t| vec![operand(f, t)]).collect(),
                    (Modality::Ax(f), "AX-R") => vec![next.iter().map(|t| operand(f, t)).collect()],
                    (Modality::Af(f), "AF-R1") | (Modality::Eu(_, f), "EU-R1") => {
                        vec![vec![operand(f, s)]]
                    }
                    (Modality::Af(_), "AF-R2") => vec![next.iter().map(|t| own(&[], t)).collect()],
                    (Modality::Eg(f), "EG-R") => {
                        next.iter().map(|t| vec![operand(f, s), own(&extended, t)]).collect()
                    }
                    (Modality::Ar(_, g), "AR-R1") => vec![
                        [operand(g, s)]
                            .into_iter()
                            .chain(next.iter().map(|t| own(&extended, t)))
                            .collect(),
                    ],
                    (Modality::Ar(f, g), "AR-R2") => vec![vec![operand(f, s), operand(g, s)]],
                    (Modality::Eu(f, _), "EU-R2") => {
                        next.iter().map(|t| vec![operand(f, s), own(&[], t)]).collect()
                    }
                    (Modality::Eg(_), "EG-merge") | (Modality::Ar(..), "AR-merge")
                        if context.contains(formula) =>
                    {
                        vec![vec![]]
                    }
                    _ => Vec::new(),
                }
            }
            _ => Vec::new(),
        };
        instances.contains(&found) && premises.iter().all(|premise| self.is_proof(premise))
    }
}
