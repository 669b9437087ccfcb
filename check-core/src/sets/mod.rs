//! Proofs over sets of states. `docs/calculus.md` gives the rules, and why they are sound.
//!
//! [`rules`] states each condition over gates, and [`decide`] settles it.

mod decide;
mod given;
mod members;
mod rules;
pub mod sat;
mod signals;

pub use given::add_given;
pub use members::Members;
pub use signals::{Signals, import};

use crate::Options;
use crate::error::Error;
use crate::graph::Graph;
use crate::part::Checker;
use crate::report::Tally;
use crate::rule_table::{Counts, Rule};
use decide::{Decider, Question, Violation};
use foldhash::HashMap;
use sctl_cert_format::{self as format, Method, Part, SetBlock, StateRef};
use sctl_core::formula::{Formula, FormulaId, OperatorId};
use sctl_core::limits::NEVER;
use sctl_core::model::Model;
use sctl_core::state::State;
use sctl_core::system::System;
use sctl_sets::circuit::Circuit;
use sctl_sets::gates::{Gates, Wire};
use sctl_sets::translate::{WideChoices, translate_until};

/// What has been proved over sets so far.
pub struct Sets<'a> {
    model: &'a Model,
    decider: Decider<'a>,
    signals: Signals,
    /// For each operator, the states and bindings where it is proved.
    proved: HashMap<OperatorId, Wire>,
    /// How the claims are to be decided.
    method: Method,
    counts: Counts,
    deadlocks: Vec<String>,
    /// The initial states are not all listed, so they have yet to be counted.
    count_initial: bool,
}

fn beyond_the_binding() -> Error {
    Error::rejected("a set reads an outer state that its operator does not have")
}

impl<'a> Sets<'a> {
    /// `None` if the part at this position needs no circuit.
    pub fn new(
        model: &'a Model,
        part: &Part,
        options: &'a Options,
        position: usize,
    ) -> Result<Option<Self>, Error> {
        if part.sets.is_none() && part.given.is_none() {
            return Ok(None);
        }
        let wide = if part.chosen.is_some() { WideChoices::AsInputs } else { WideChoices::AsMoves };
        let mut circuit = translate_until(model, wide, &NEVER)
            .map_err(|why| Error::rejected(format!("the model has no circuit: {why}")))?;
        let none =
            format::Sets { bits: circuit.state.bits.try_into().unwrap_or(0), ..Default::default() };
        let sets = part.sets.as_ref().unwrap_or(&none);
        let signals = import(model, circuit.state.bits, &mut circuit.gates, sets)?;
        let decider =
            Decider::new(circuit, model.longest_binding(), &sets.order, options, position);
        Ok(Some(Self {
            model,
            decider,
            signals,
            proved: Default::default(),
            method: sets.method,
            counts: Default::default(),
            deadlocks: Default::default(),
            count_initial: part.given.is_some(),
        }))
    }

    fn gates(&mut self) -> &mut Gates {
        &mut self.decider.circuit().gates
    }

    /// Checks a block, whose conclusion then joins those of earlier blocks for its operator.
    /// `name` is what its conditions are filed under.
    pub fn block(
        &mut self,
        operator: OperatorId,
        block: &SetBlock,
        name: &str,
    ) -> Result<(), Error> {
        let needed = self
            .signals
            .outer_states(&block.concludes.map_or_else(|| block.proof.union(), |set| vec![set]));
        if needed > 0 && self.model.formulas.arity(operator) < needed {
            return Err(beyond_the_binding());
        }
        self.decider.begin(block.method, name);
        let concluded = rules::check(self, self.model.formulas.modality(operator), block)?;
        let earlier = self.proved.get(&operator).copied().unwrap_or(Wire::FALSE);
        let union = self.gates().or(earlier, concluded);
        self.proved.insert(operator, union);
        Ok(())
    }

    /// ⟦φ⟧: where atoms and the blocks so far establish a formula.
    fn established(&mut self, formula: FormulaId) -> Result<Wire, Error> {
        let wire = match self.model.formulas.get(formula) {
            Formula::True => Some(Wire::TRUE),
            Formula::False => Some(Wire::FALSE),
            Formula::Atom { predicate, positive, arguments } => {
                self.decider.circuit().literal(*predicate, *positive, arguments)
            }
            junction @ (Formula::And(operands) | Formula::Or(operands)) => {
                let each = operands
                    .iter()
                    .map(|&operand| self.established(operand))
                    .collect::<Result<Vec<_>, _>>()?;
                Some(if let Formula::And(_) = junction {
                    self.gates().all(&each)
                } else {
                    self.gates().any(&each)
                })
            }
            Formula::Modal { operator, binding, at } => {
                let proved = self.proved.get(operator).copied().unwrap_or(Wire::FALSE);
                self.decider.circuit().instance(proved, *at, binding)
            }
        };
        wire.ok_or_else(beyond_the_binding)
    }

    pub fn circuit(&self) -> &Circuit {
        self.decider.view()
    }

    pub fn members(&self) -> Members<'_> {
        Members { circuit: self.circuit(), proved: &self.proved }
    }

    /// ```text
    /// ⊢ φ(s1)  …  ⊢ φ(sn)    Init ⊆ ⟦φ⟧ ∪ {s1, …, sn}
    /// ─────────────────────────────────────────────── init-set
    ///            ⊢ φ at every initial state
    /// ```
    pub fn initial_states(
        &mut self,
        goal: FormulaId,
        graph: &Graph<'_>,
        singly: &[StateRef],
    ) -> Result<(), Error> {
        self.decider.begin(self.method, "claim");
        let mut cover = vec![self.established(goal)?];
        for &state in singly {
            let circuit = self.decider.circuit();
            cover.extend(
                circuit.state.encode(&graph.state(state)?.values()).map(|bits| circuit.only(&bits)),
            );
        }
        let initial = self.decider.view().initial;
        let cover = self.gates().any(&cover);
        self.apply(Rule::InitSet);
        self.require(
            Rule::InitSet,
            Question::Inside(initial.faults, Wire::FALSE),
            "the initial condition faults there",
        )?;
        self.require(
            Rule::InitSet,
            Question::Inside(initial.holds, cover),
            "the spec is not proved at this initial state",
        )
    }

    /// Whether an operator without outer variables is proved at every initial state. Only a warning
    /// depends on this, so a question that is too hard counts as no.
    pub fn covers_initial_states(&mut self, operator: OperatorId) -> bool {
        let initial = self.decider.view().initial.holds;
        let proved = self.proved.get(&operator);
        proved.is_some_and(|&proved| self.decider.is_plainly_inside(initial, proved, self.method))
    }

    fn apply(&mut self, rule: Rule) {
        self.counts.add(rule);
    }

    fn require(&mut self, rule: Rule, question: Question<'_>, failure: &str) -> Result<(), Error> {
        let rule = rule.name();
        match self.decider.decide(rule, question)? {
            None => Ok(()),
            Some(violation) if violation.faults => Err(Error::rejected(format!(
                "{rule} fails at {}: its successors fault",
                self.show(&violation)
            ))),
            Some(violation) => Err(Error::rejected(format!(
                "{rule} fails at {}: {failure}",
                self.show(&violation)
            ))),
        }
    }

    fn show(&self, violation: &Violation) -> String {
        let show = |bits: &Vec<bool>| {
            let values = self.decider.view().state.decode(bits).unwrap_or_default();
            System::new(self.model).show(&State::new(&values, &mut Vec::new()))
        };
        violation.states.iter().map(show).collect::<Vec<_>>().join(" with the outer state ")
    }

    /// Adds this part's figures to the certificate's.
    pub fn finish(mut self, tally: &mut Tally) -> Result<(), Error> {
        if self.count_initial {
            // With a state in hand, the model is known not to be vacuous, and the count is optional.
            match self.decider.count_initial_states(tally.initial_states > 0) {
                Ok(count) => tally.initial_states = tally.initial_states.max(count),
                Err(limit) if tally.initial_states == 0 => return Err(limit),
                Err(_) => {}
            }
        }
        tally.rules.add_all(&self.counts);
        tally.deadlocks_in_sets.append(&mut self.deadlocks);
        Ok(())
    }
}

/// The spec holds at some of the given initial states singly, and at all others as a set.
pub fn conclude_as_a_set(checker: &mut Checker<'_>, goal: FormulaId) -> Result<(), Error> {
    let mut singly = Vec::new();
    for start in checker.graph.initial.clone() {
        if checker.holds(goal, start)? {
            singly.push(start);
        }
    }
    let no_sets = "no rule concludes the spec at the initial states that are not given";
    let sets = checker.sets.as_mut().ok_or_else(|| Error::rejected(no_sets))?;
    sets.initial_states(goal, &checker.graph, &singly)
}
