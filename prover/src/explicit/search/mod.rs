//! The proof search. States and subformulas unfold on demand, and each (operator, binding, state)
//! is settled once.
//!
//! Every question comes with an *effort*, counted in steps so that runs repeat, and may be answered
//! "not yet". Only final results are remembered, so none rests on a state that is still open. Rust's
//! stack grows with the formula only: paths live in queues on the heap.
//!
//! A question about a path gets up to five searches. With `--store bdd`, a [`sweep`] comes first. A
//! small private [`region`], and the [`guess`]es, which are [`walk`]s and [`seek`]ing, are thrown away if they fail.
//! The rest of the effort resumes the operator's shared region,
//! which is exhaustive and linear. Guesses never cost much more than that rest, so the whole is linear.

mod cycle;
mod diagram;
mod guess;
mod ledger;
mod region;
mod seek;
mod settle;
mod shorten;
mod strategy;
mod sweep;
mod table;
mod walk;

pub use diagram::Bits;
pub use ledger::Env;
pub use region::Tree;
pub use shorten::shorten;
pub use strategy::{FIRST_EFFORT, Oracle};
pub use table::{Binding, Link, Table};

use crate::engine::fault::Site;
use crate::explicit::space::{Halt, Space, StateId};
use guess::Guesses;
use ledger::Ledger;
use region::{Exhaustive, Probe};
use sctl_core::formula::{Formula, FormulaId, OperatorId, Term};
use sctl_core::program::Connectives;
use smallvec::SmallVec;
use strategy::{Answer, Goal, Strategy, Successors};
use sweep::Sweep;
use table::{Question, TableId};

/// Below this effort no guesses are made, so deep nesting falls back on the shared regions.
const LEAST_GUESS: u64 = 32;

/// Until a shared region has this many states, walks get as much effort as it does.
const SMALL_REGION: u64 = 1 << 12;

/// A state of this many bits is one of so many that a region will hardly finish.
const HOPELESS_BITS: u32 = 128;
/// With this few, it nearly always will.
const EASY_BITS: u32 = 32;

/// The searches under way in one table.
#[derive(Default)]
struct Strategies {
    sweep: Sweep,
    guesses: Guesses,
    exhaustive: Exhaustive,
}

/// Whether some item passes a test.
enum Found<T> {
    Passes(T),
    None,
    NotYet,
}

pub struct Search<'e> {
    ledger: Ledger<'e>,
    /// By table. Most tables are settled at a glance, and have none.
    strategies: Vec<Option<Box<Strategies>>>,
    /// How many times more effort a large region gets than guesses do.
    exhaustion_bias: u64,
    /// A certificate is wanted.
    keep_trees: bool,
    /// The steps that the meter has heard of.
    reported: u64,
}

impl<'e> std::ops::Deref for Search<'e> {
    type Target = Ledger<'e>;
    fn deref(&self) -> &Ledger<'e> {
        &self.ledger
    }
}

impl std::ops::DerefMut for Search<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.ledger
    }
}

impl<'e> Oracle<'e> for Search<'e> {
    #[inline]
    fn eval(&mut self, formula: FormulaId, env: Env<'_>, effort: u64) -> Answer {
        match self.model.formulas.get(formula) {
            Formula::True => Ok(Some(true)),
            Formula::False => Ok(Some(false)),
            Formula::Atom { predicate, positive, arguments } => {
                let truth = match arguments.as_slice() {
                    [only] => {
                        let state = self.term(*only, env);
                        self.space.predicate(*predicate, &[state])?
                    }
                    _ => {
                        let states = self.terms(arguments, env);
                        self.space.predicate(*predicate, &states)?
                    }
                };
                Ok(Some(truth == *positive))
            }
            Formula::And(operands) => self.junction(operands, env, effort, false),
            Formula::Or(operands) => self.junction(operands, env, effort, true),
            Formula::Modal { operator, binding, at } => {
                self.modal(*operator, binding, *at, env, effort)
            }
        }
    }
}

impl<'e> Search<'e> {
    pub fn new(space: Space<'e>, bits: Option<Bits>, keep_trees: bool) -> Self {
        let state_bits: u32 =
            space.compiled.bits_of(|_| true).iter().map(|word| word.count_ones()).sum();
        // The cube makes that 64 for an easy state, 8 at twice its bits, and 1 beyond.
        let exhaustion_bias = u64::from(HOPELESS_BITS / state_bits.max(EASY_BITS)).pow(3).max(1);
        Self {
            ledger: Ledger::new(space, bits),
            strategies: Vec::new(),
            exhaustion_bias,
            keep_trees,
            reported: 0,
        }
    }

    /// Frees everything but the results.
    pub fn drop_work(&mut self) {
        for strategies in self.strategies.iter_mut().flatten() {
            (strategies.sweep, strategies.exhaustive.region) = Default::default();
        }
    }

    /// Frees everything but the states.
    pub fn drop_results(&mut self) {
        self.strategies.clear();
        self.ledger.clear();
    }

    pub fn take_tree(&mut self, operator: OperatorId, binding: &Binding) -> Option<Box<Tree>> {
        let table = self.find_table(self.question(operator).0, binding)?;
        self.strategies.get_mut(table.0 as usize)?.as_mut()?.exhaustive.tree.take()
    }

    /// Either operand may be the hopeless one, so all are glanced at before any gets its share.
    fn junction(
        &mut self,
        operands: &[FormulaId],
        env: Env<'_>,
        effort: u64,
        decisive: bool,
    ) -> Answer {
        let mut open = SmallVec::<[FormulaId; 4]>::new();
        let mut fault = None;
        let symmetric = self.model.program.connectives == Connectives::Symmetric;
        // In SMV, an operand that faults is set aside, since another may decide without it.
        let mut test = |search: &mut Self, operand, effort| match search.eval(operand, env, effort)
        {
            Err(Halt::Fault(site)) if symmetric && matches!(*site, Site::Atom(..)) => {
                fault.get_or_insert(Halt::Fault(site));
                Ok(Some(false))
            }
            answer => Ok(answer?.map(|verdict| verdict == decisive)),
        };
        for &operand in operands {
            match test(self, operand, 0)? {
                Some(true) => return Ok(Some(decisive)),
                Some(false) => {}
                None => open.push(operand),
            }
        }
        match (self.share(&open, effort, test)?, fault) {
            (Found::None, Some(fault)) => Err(fault),
            (Found::None, None) => Ok(Some(!decisive)),
            (Found::Passes(_), _) => Ok(Some(decisive)),
            (Found::NotYet, _) => Ok(None),
        }
    }

    /// Shares an effort among `items` to find one that passes `test`.
    fn share<T: Copy>(
        &mut self,
        items: &[T],
        effort: u64,
        mut test: impl FnMut(&mut Self, T, u64) -> Answer,
    ) -> Result<Found<T>, Halt> {
        let deadline = self.steps.saturating_add(effort);
        let mut undecided = false;
        for (index, &item) in items.iter().enumerate() {
            let left = deadline.saturating_sub(self.steps);
            if left == 0 {
                return Ok(Found::NotYet);
            }
            match test(
                self,
                item,
                (left / (items.len() - index) as u64).max(left.min(LEAST_GUESS)),
            )? {
                Some(true) => return Ok(Found::Passes(item)),
                Some(false) => {}
                None => undecided = true,
            }
        }
        Ok(if undecided { Found::NotYet } else { Found::None })
    }

    fn modal(
        &mut self,
        operator: OperatorId,
        binding: &[Term],
        at: Term,
        env: Env<'_>,
        effort: u64,
    ) -> Answer {
        let (existential, question) = self.question(operator);
        let binding = self.terms(binding, env);
        let state = self.term(at, env);
        let table = self.find_table(existential, &binding);
        let mut verdict = table.and_then(|table| self.verdict(table, state));
        if verdict.is_none() && effort > 0 {
            let table = table.unwrap_or_else(|| self.add_table(existential, binding.clone()));
            let steps =
                self.ledger.steps - std::mem::replace(&mut self.reported, self.ledger.steps);
            self.space.spend(steps)?;
            match question {
                Question::Next(body) => self.ask_next(table, body, &binding, state, effort)?,
                Question::Path { hold, end } => {
                    self.ask_path(&Goal { table, binding, hold, end }, state, effort)?;
                }
            }
            self.steps += 1;
            verdict = self.verdict(table, state);
        }
        Ok(verdict.map(|verdict| verdict == (existential == operator)))
    }

    fn ask_next(
        &mut self,
        table: TableId,
        body: FormulaId,
        binding: &[StateId],
        state: StateId,
        effort: u64,
    ) -> Result<(), Halt> {
        let mut successors = Successors::new();
        let mut open = Successors::new();
        self.space.successors(state, &mut successors)?;
        let is_whole = !self.space.is_partial(state);
        for here in successors {
            match self.eval(body, Env { binding, here }, 0)? {
                Some(true) => {
                    self.prove(table, state, Link::Step(here));
                    return Ok(());
                }
                Some(false) => {}
                None => open.push(here),
            }
        }
        match self.share(&open, effort, |search, here, effort| {
            search.eval(body, Env { binding, here }, effort)
        })? {
            Found::Passes(successor) => _ = self.prove(table, state, Link::Step(successor)),
            Found::None if is_whole => self.refute(table, state),
            Found::None | Found::NotYet => {}
        }
        Ok(())
    }

    fn ask_path(&mut self, goal: &Goal, state: StateId, effort: u64) -> Result<(), Halt> {
        if self.settle_at_a_glance(goal, state)? {
            return Ok(());
        }
        let index = goal.table.0 as usize;
        self.strategies.resize_with(self.strategies.len().max(index + 1), || None);
        // No operand contains its own operator, so nothing misses these meanwhile.
        let mut strategies = self.strategies[index].take().unwrap_or_default();
        let result = self.try_each(&mut strategies, goal, state, effort);
        self.strategies[index] = Some(strategies);
        result
    }

    fn try_each(
        &mut self,
        Strategies { sweep, guesses, exhaustive }: &mut Strategies,
        goal: &Goal,
        state: StateId,
        effort: u64,
    ) -> Result<(), Halt> {
        let deadline = self.steps.saturating_add(effort);
        let open = |search: &Self| search.verdict(goal.table, state).is_none();
        sweep.pursue(self, goal, state, effort)?;
        if !open(self) || sweep.is_working_on(state) {
            return Ok(());
        }
        if effort >= LEAST_GUESS {
            if !exhaustive.started_only_at(state) {
                Probe.pursue(self, goal, state, effort / 4)?;
            }
            if open(self) {
                let bias = (exhaustive.size() as u64 / SMALL_REGION).clamp(1, self.exhaustion_bias);
                guesses.pursue(self, goal, state, effort / 2 / bias)?;
            }
        }
        if open(self) {
            let left = deadline.saturating_sub(self.steps).max(effort.div_ceil(4));
            exhaustive.keep_tree = self.keep_trees;
            exhaustive.pursue(self, goal, state, left)?;
        }
        Ok(())
    }

    /// Settles a state from what is known of it and its successors, which is the common case once
    /// a table has filled.
    fn settle_at_a_glance(&mut self, goal: &Goal, state: StateId) -> Result<bool, Halt> {
        let arrived = self.arrives(goal, state, 0)?;
        let mut link = (arrived == Some(true)).then_some(Link::Arrived);
        let mut hopeless = false;
        match if link.is_some() { None } else { self.eval(goal.hold, goal.at(state), 0)? } {
            Some(true) => {
                let mut successors = Successors::new();
                self.space.successors(state, &mut successors)?;
                hopeless = !self.space.is_partial(state);
                for successor in successors {
                    let verdict = self.verdict(goal.table, successor);
                    if verdict == Some(true) {
                        link = Some(Link::Step(successor));
                        break;
                    }
                    hopeless &= verdict.is_some();
                }
            }
            Some(false) => hopeless = true,
            None => {}
        }
        match link {
            Some(link) => _ = self.prove(goal.table, state, link),
            None if hopeless && arrived == Some(false) => self.refute(goal.table, state),
            None => return Ok(false),
        }
        Ok(true)
    }
}
