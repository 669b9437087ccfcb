//! The engine that takes one state at a time. It is the only one for a model without a circuit.

// In the order in which data flows.
mod compiled;

mod space;

mod search;

mod extract;

mod count;
mod vacuity;

pub use compiled::Compiled;
pub use count::{Counter, unfold};

use crate::control::Stop;
use crate::engine::fault::deadlock_warning;
use crate::engine::{Answer, Budget, Engine, Evidence, Goal, GoalId, Meter};
use crate::error::Error;
use crate::options::{Options, Store};
use extract::{Decided, Depth, extract};
use foldhash::HashMap;
use sctl_cert_format::StateRef;
use search::{Bits, Env, FIRST_EFFORT, Oracle, Search, shorten};
use space::{Halt, Space, StateId};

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
    Failed(Error),
}

pub struct Explicit<'e> {
    search: Search<'e>,
    start: Start,
    tasks: HashMap<GoalId, Task>,
    depth: Depth,
}

impl<'e> Explicit<'e> {
    pub fn new(compiled: &'e Compiled<'e>, meter: &'e Meter<'e>, options: &Options) -> Self {
        let bits = (options.store == Store::Bdd).then(|| Bits::new(&compiled.bits_of(|_| true)));
        let start = match bits {
            Some(None) => Start::Failed(Error::new("a state has too many bits for --store bdd")),
            _ => Start::Pending,
        };
        let search =
            Search::new(Space::new(compiled, meter, options), bits.flatten(), options.certificate);
        Self {
            search,
            start,
            tasks: HashMap::default(),
            depth: if options.certificate { Depth::Whole } else { Depth::Paths },
        }
    }

    fn start(&mut self) -> Result<(), Stop> {
        if let Start::Pending = self.start {
            self.start = match self.search.space.start() {
                Ok(()) => Start::Done,
                Err(Halt::Stopped(stop)) => return Err(stop),
                Err(fault) => Start::Failed(self.search.space.explain(fault)),
            };
        }
        Ok(())
    }

    fn decide(&mut self, goal: Goal<'_>, effort: u64) -> Result<Answer, Halt> {
        let search = &mut self.search;
        let fresh = || Task {
            open: search.space.initial.clone(),
            fails_at: None,
            single_pass: search.is_single_pass(goal.formula),
        };
        let task = self.tasks.entry(goal.id).or_insert_with(fresh);
        search.space.keep_edges = !task.single_pass;
        let (share, mut open) = ((effort / task.open.len().max(1) as u64).max(1), Vec::new());
        for &here in &task.open {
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
        Ok(if task.open.is_empty() { Answer::Decided(true) } else { Answer::NotYet })
    }

    /// Shortens the path that the proof starts with, if anyone will see it. The verdict stands
    /// whatever happens to that attempt.
    fn conclude<'m>(&mut self, Goal { id, spec, formula, .. }: Goal<'m>) -> Decided<'m> {
        let (search, depth) = (&mut self.search, self.depth);
        let initial = search.space.initial.clone();
        let Some(start) = self.tasks.get(&id).and_then(|task| task.fails_at) else {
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

impl Engine for Explicit<'_> {
    fn attempt(&mut self, goal: Goal<'_>, budget: Budget) -> Result<Answer, Stop> {
        self.start()?;
        if let Start::Failed(error) = &self.start {
            return Ok(Answer::Fault(error.clone()));
        }
        match self.decide(goal, FIRST_EFFORT * budget.scale) {
            Ok(answer) => Ok(answer),
            Err(Halt::Stopped(stop)) => Err(stop),
            Err(fault) => Ok(Answer::Fault(self.search.space.explain(fault))),
        }
    }

    fn evidence(&mut self, goals: &[Goal<'_>]) -> Result<Evidence<'_>, Error> {
        _ = self.start();
        let mut warnings = Vec::new();
        let decided: Vec<_> = goals.iter().map(|&goal| self.conclude(goal)).collect();
        match &self.start {
            Start::Failed(error) => return Err(error.clone()),
            Start::Done => warnings.extend(vacuity::vacuity(&mut self.search).map(String::from)),
            Start::Pending => {}
        }
        self.search.drop_work();
        self.search.space.meter.set_armed(false);
        let extracted = extract(&mut self.search, &decided, self.depth)
            .map_err(|halt| self.search.space.explain(halt))?;
        let (space, states) = (&self.search.space, extracted.states);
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
