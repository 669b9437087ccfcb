//! The explicit engine: on-the-fly proof search, one state at a time. It is the only engine for a model
//! without a circuit.
//!
//! [`compiled`] runs the model, [`space`] stores its states, [`search`] decides formulas, and [`extract`]
//! writes the proof.

// In the order in which data flows.
mod compiled;

mod space;

mod search;

mod extract;

mod count;
mod tuning;

pub use compiled::Compiled;
pub use count::{Counter, unfold};

use crate::engine_api::fault::deadlock_warning;
use crate::engine_api::{Answer, Budget, Evidence, Goal, GoalId, Prover, Purpose};
use crate::input::options::Store;
use crate::limits::meter::Meter;
use crate::limits::stop::Stop;
use crate::support::error::Error;
use crate::symbolic::translation::Translation;
use extract::{Decided, Depth, extract};
use foldhash::HashMap;
use sctl_cert_format::StateRef;
use sctl_core::model::NO_INITIAL_STATE;
use search::{Bits, Env, Oracle, Search, shorten};
use space::{Halt, Space, StateId};
use tracing::debug;

/// A goal under way.
struct Task {
    /// The initial states where it is not known to hold.
    open: Vec<StateId>,
    fails_at: Option<StateId>,
    single_pass: bool,
}

/// How far the listing of the initial and named states has got.
enum Start {
    Pending,
    Done,
    /// This is the answer for every goal that is still open.
    Failed(Answer),
}

pub struct ExplicitEngine<'e> {
    search: Search<'e>,
    translation: &'e Translation<'e>,
    start: Start,
    tasks: HashMap<GoalId, Task>,
    depth: Depth,
    /// The scale of the last attempt that ran out of partial lists. Each goal gets a try at every breadth.
    widened_at: u64,
}

impl<'e> ExplicitEngine<'e> {
    pub fn new(
        compiled: &'e Compiled<'e>,
        meter: &'e Meter<'e>,
        translation: &'e Translation<'e>,
    ) -> Self {
        let options = translation.options;
        let bits = (options.store == Store::Bdd).then(|| Bits::new(&compiled.bits_of(|_| true)));
        let start = match bits {
            Some(None) => Start::Failed(Answer::Fault(Error::new(
                "a state has too many bits for --store bdd",
            ))),
            _ => Start::Pending,
        };
        let search =
            Search::new(Space::new(compiled, meter, options), bits.flatten(), options.certificate);
        Self {
            search,
            translation,
            start,
            tasks: HashMap::default(),
            widened_at: 1,
            depth: if options.certificate { Depth::Whole } else { Depth::Paths },
        }
    }

    fn start(&mut self) -> Result<(), Stop> {
        while let Start::Pending = self.start {
            self.start = match self.search.space.start() {
                // Without a circuit, no certificate can give a state by value.
                Ok(())
                    if !self.search.space.has_all_initial
                        && self.translation.circuit().is_err() =>
                {
                    self.search.space.never_narrow();
                    Start::Pending
                }
                Ok(()) => Start::Done,
                Err(halt) => match self.answer_to(halt)? {
                    Answer::NotYet => Start::Pending,
                    answer => Start::Failed(answer),
                },
            };
        }
        Ok(())
    }

    fn answer_to(&mut self, halt: Halt) -> Result<Answer, Stop> {
        // A machine that is halted fails as if at a fault.
        self.search.space.meter.poll()?;
        Ok(match halt {
            Halt::Stopped(stop) => return Err(stop),
            Halt::TooNarrow => self.widen(),
            Halt::TooWide(state) => Answer::GaveUp(self.search.space.too_wide(state)),
            fault @ Halt::Fault(_) => Answer::Fault(self.search.space.explain(fault)),
        })
    }

    /// Starts again with longer lists. What is settled stays so.
    fn widen(&mut self) -> Answer {
        self.search.space.widen();
        self.search.drop_work();
        if !self.search.space.has_all_initial {
            self.start = Start::Pending;
            self.tasks.retain(|_, task| task.fails_at.is_some());
        }
        Answer::NotYet
    }

    fn decide(&mut self, goal: Goal<'_>, effort: u64) -> Result<Answer, Halt> {
        let search = &mut self.search;
        let fresh = || Task {
            open: search.space.initial.clone(),
            fails_at: None,
            single_pass: search.is_single_pass(goal.formula),
        };
        let task = self.tasks.entry(goal.id).or_insert_with(fresh);
        // The questions about vacuity will go over the same steps.
        search.space.keep_edges = !task.single_pass || self.translation.options.vacuity;
        let share = (effort / task.open.len().max(1) as u64).max(1);
        let mut open = Vec::new();
        for (position, &here) in task.open.iter().enumerate() {
            // Of a partial list, only a counterexample can come, and that needs depth at one state.
            let share = if position == 0 && !search.space.has_all_initial { effort } else { share };
            match search.eval(goal.formula, Env { binding: &[], here }, share)? {
                Some(true) => {}
                Some(false) => {
                    task.fails_at = Some(here);
                    return Ok(Answer::Decided(false));
                }
                None => open.push(here),
            }
        }
        task.open = open;
        Ok(if task.open.is_empty() && search.space.has_all_initial {
            Answer::Decided(true)
        } else {
            Answer::NotYet
        })
    }

    /// Shortens the path that the proof starts with, if anyone will see it. The verdict stands
    /// whatever happens to that attempt.
    fn conclude<'m>(&mut self, Goal { id, spec, formula, purpose, .. }: Goal<'m>) -> Decided<'m> {
        let search = &mut self.search;
        let depth = self.depth;
        let initial = search.space.initial.clone();
        let fails_at = self.tasks.get(&id).and_then(|task| task.fails_at);
        if purpose != Purpose::Spec {
            let goal = if fails_at.is_some() { !formula } else { formula };
            return Decided { spec, goal, fails_at };
        }
        let Some(start) = fails_at else {
            if let ([only], Depth::Whole) = (initial.as_slice(), depth) {
                _ = shorten(search, formula, *only, &initial);
            }
            return Decided { spec, goal: formula, fails_at: None };
        };
        Decided {
            spec,
            goal: !formula,
            fails_at: Some(shorten(search, !formula, start, &initial).unwrap_or(start)),
        }
    }
}

impl Prover for ExplicitEngine<'_> {
    fn attempt(&mut self, goal: Goal<'_>, budget: Budget) -> Result<Answer, Stop> {
        self.start()?;
        if let Start::Failed(answer) = &self.start {
            return Ok(answer.clone());
        }
        let effort = tuning::FIRST_EFFORT * budget.scale;
        let answer = self.decide(goal, effort);
        let space = &self.search.space;
        debug!(
            effort,
            states = space.len(),
            transitions = space.tally.transitions,
            "explicit search"
        );
        match answer {
            Ok(Answer::NotYet)
                if self.search.space.is_too_narrow() && budget.scale > self.widened_at =>
            {
                self.widened_at = budget.scale;
                Ok(self.widen())
            }
            // The checker reads states by value through the circuit.
            Ok(Answer::Decided(_))
                if self.search.space.has_been_narrow()
                    && let Err(why) = self.translation.circuit() =>
            {
                self.search
                    .space
                    .meter
                    .poll()
                    .map(|()| Answer::GaveUp(format!("its states are too many to list, and {why}")))
            }
            answer => answer.or_else(|halt| self.answer_to(halt)),
        }
    }

    fn evidence(&mut self, goals: &[Goal<'_>]) -> Result<Evidence<'_>, Error> {
        if goals.is_empty() {
            _ = self.start();
            if let Start::Failed(Answer::Fault(error)) = &self.start {
                return Err(error.clone());
            }
        }
        let decided: Vec<_> = goals.iter().map(|&goal| self.conclude(goal)).collect();
        let has_no_start = self.search.space.has_all_initial
            && self.search.space.initial.is_empty()
            && matches!(self.start, Start::Done);
        let mut warnings = Vec::from_iter(has_no_start.then(|| NO_INITIAL_STATE.into()));
        self.search.drop_work();
        self.search.space.lift_limits();
        self.search.space.list_fully();
        let extracted = extract(&mut self.search, &decided, self.depth, self.translation)
            .map_err(|halt| self.search.space.explain(halt))?;
        self.search.drop_results();
        let space = &self.search.space;
        let states = extracted.states;
        warnings.extend(
            extracted
                .deadlock
                .map(|state| deadlock_warning(self.search.model, space.unpack(state))),
        );
        let states =
            Box::new(move |number: StateRef| space.unpack(*states.get(number.0 as usize)?));
        Ok(Evidence { part: extracted.part, states, warnings })
    }
}
