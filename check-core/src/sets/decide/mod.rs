//! Decides the conditions of the rules over sets, by diagrams or by SAT, under a limit on work.
//!
//! Hints choose the method. Where a hinted attempt fails and proves nothing, the exact one follows.

mod by_diagrams;
mod by_sat;
mod obligations;

use crate::Options;
use crate::error::{Error, ErrorKind};
use by_diagrams::Diagrams;
use by_sat::{Clauses, Finding};
use obligations::Obligations;
use sctl_cert_format::Method;
use sctl_sets::bdd::{Aborted, Advice, Manager, Supervisor};
use sctl_sets::circuit::Circuit;
use sctl_sets::gates::{Leaf, Slot, Wire};
use std::cell::Cell;
use std::rc::Rc;

/// The work that is spent on a figure for the report which no verdict depends on.
const OPTIONAL_WORK: u64 = 1 << 21;

/// A condition on all valid states and outer states.
#[derive(Clone, Copy)]
pub enum Question<'g> {
    /// `set ⊆ cover`
    Inside(Wire, Wire),
    /// `set ⊆ all(target)`
    All(Wire, Wire),
    /// `set ⊆ some(target)`
    Some(Wire, Wire, Option<&'g StepHint>),
}

/// A hint, as wires.
pub struct StepHint {
    pub step: usize,
    pub choices: Vec<(usize, Wire)>,
    /// A superset of the set, and a subset of the target, that are simpler and will do as well.
    pub narrow: Option<(Wire, Wire)>,
}

/// A state that breaks a condition.
pub struct Violation {
    /// Its bits, then those of the outer states.
    pub states: Vec<Vec<bool>>,
    /// It does so because its successors fault.
    pub faults: bool,
}

impl Violation {
    /// The current state and `outer` more, from the values of their bits.
    fn new(circuit: &Circuit, outer: usize, value: impl Fn(Leaf) -> bool, faults: bool) -> Self {
        let state = |slot| (0..circuit.state.bits).map(|bit| value(Leaf::Bit(slot, bit))).collect();
        Self {
            states: std::iter::once(Slot::Current)
                .chain((0..outer).map(Slot::Outer))
                .map(state)
                .collect(),
            faults,
        }
    }
}

/// What is left to spend.
#[derive(Clone)]
pub struct Budget {
    work: Rc<Cell<u64>>,
    memory: usize,
}

impl Budget {
    pub fn spend(&self, work: u64, bytes: usize) -> Result<(), Aborted> {
        self.work.set(self.work.get().saturating_sub(work));
        if self.work.get() > 0 && bytes <= self.memory { Ok(()) } else { Err(Aborted::Limit) }
    }
}

impl Supervisor for Budget {
    fn advise(&mut self, steps: u64, manager: &Manager<'_>) -> Advice {
        self.spend(steps, manager.bytes()).map_or(Advice::Stop, |()| Advice::GoOn)
    }
}

pub struct Decider<'a> {
    options: &'a Options,
    budget: Budget,
    diagrams: Diagrams,
    clauses: Clauses,
    obligations: Obligations,
    method: Method,
}

impl<'a> Decider<'a> {
    /// `order` is a hint, and need be neither complete nor free of repeats.
    pub fn new(
        circuit: Circuit,
        outer: usize,
        order: &[u32],
        options: &'a Options,
        part: usize,
    ) -> Self {
        let budget = Budget { work: Rc::new(Cell::new(options.work)), memory: options.memory };
        let diagrams = Diagrams::new(circuit, outer, order, budget.clone());
        let clauses = Clauses::new(budget.clone(), outer);
        Self {
            options,
            budget,
            diagrams,
            clauses,
            obligations: Obligations::new(options.obligations.clone(), part),
            method: Method::default(),
        }
    }

    pub fn circuit(&mut self) -> &mut Circuit {
        &mut self.diagrams.space.circuit
    }

    pub fn view(&self) -> &Circuit {
        &self.diagrams.space.circuit
    }

    /// Starts on a block or a claim.
    pub fn begin(&mut self, method: Method, name: &str) {
        self.method = method;
        self.obligations.name = name.into();
        self.clauses.forget();
        self.diagrams.focus(&[], Wire::FALSE);
    }

    /// Until the next call, every question about steps is made of these wires by connectives, and
    /// is mostly about states of `subject`.
    pub fn focus(&mut self, wires: &[Wire], subject: Wire) {
        self.diagrams.focus(wires, subject);
    }

    /// A state that breaks the condition, if there is one.
    pub fn decide(
        &mut self,
        rule: &str,
        question: Question<'_>,
    ) -> Result<Option<Violation>, Error> {
        if self.method == Method::Sat {
            let circuit = &mut self.diagrams.space.circuit;
            let (finding, refuted) =
                self.clauses.decide(circuit, question).map_err(|why| self.error(why))?;
            self.obligations.write(&self.diagrams.space.circuit.gates, rule, &refuted)?;
            match finding {
                Finding::Holds => return Ok(None),
                Finding::Violation(violation) => return Ok(Some(violation)),
                Finding::Open => {}
            }
        }
        self.diagrams
            .decide(question, self.method == Method::Forward)
            .map_err(|why| self.error(why))
    }

    /// A deadlock in the set. SAT looks for one only where saying so takes no quantifier.
    pub fn deadlock_in(&mut self, set: Wire) -> Result<Option<Violation>, Error> {
        let circuit = &mut self.diagrams.space.circuit;
        let question = Question::Inside(set, !circuit.dead);
        let found = match self.method {
            _ if circuit.dead == Wire::FALSE => Ok(None),
            Method::Sat if circuit.gates.leaves([circuit.dead]) == [Leaf::Dead] => Ok(None),
            Method::Sat => self.clauses.decide(circuit, question).map(|(finding, _)| {
                if let Finding::Violation(violation) = finding { Some(violation) } else { None }
            }),
            _ => self.diagrams.decide(question, false),
        };
        found.map_err(|why| self.error(why))
    }

    /// Whether a little work shows an inclusion. It is no condition of the proof, and costs that nothing.
    pub fn is_plainly_inside(&mut self, set: Wire, cover: Wire, method: Method) -> bool {
        let left = self.budget.work.replace(16 * OPTIONAL_WORK);
        let question = Question::Inside(set, cover);
        let holds = if method == Method::Sat {
            self.clauses.forget();
            let found = self.clauses.decide(&mut self.diagrams.space.circuit, question);
            matches!(found, Ok((Finding::Holds, _)))
        } else {
            matches!(self.diagrams.decide(question, false), Ok(None))
        };
        self.budget.work.set(left);
        holds
    }

    /// At most `usize::MAX`. If `briefly`, it gives up soon.
    pub fn count_initial_states(&mut self, briefly: bool) -> Result<usize, Error> {
        self.budget.work.set(self.budget.work.get().min(if briefly {
            OPTIONAL_WORK
        } else {
            u64::MAX
        }));
        self.diagrams.count_initial_states().map_err(|why| self.error(why))
    }

    fn error(&self, why: Aborted) -> Error {
        if let Aborted::Internal(what) = why {
            let message = format!("internal error, please report it: {what}");
            return Error::new(ErrorKind::Input, message);
        }
        if self.budget.work.get() > 0 {
            return Error::limit(
                "the sets take too much memory",
                "--max-memory",
                self.options.memory,
            );
        }
        let work = self.options.work;
        Error::new(
            ErrorKind::Limit,
            format!(
                "deciding the conditions takes too much work (the limit is {work} steps; see --max-work)"
            ),
        )
    }
}
