//! On-the-fly CTL model checking. States and subformulas unfold on demand, and each operator is decided
//! once for each binding and state. Only `EX`, `EU` and `EG` are searched; the rest are their negations.
//!
//! Jiang, Liu, Dowek and Ji, "SCTL: towards combining model checking and proof checking". The departures:
//!
//! - Their continuations are queues on the heap here, so Rust's stack grows with the formula only.
//! - Every question comes with an *effort*, a number of steps, and may be answered "not yet". Only
//!   final results enter the [`memo`] tables, so none rests on a state that is still open.
//! - A question about a path is not searched depth first alone. It gets a small private breadth-first
//!   search, then the [`heuristics`], and the rest of its effort resumes the breadth-first search of
//!   a [`region`] that all questions to the operator share. That one is complete and linear. The
//!   others never cost much more than it does, so the whole is linear.
//! - With `--store bdd`, [`bdd_reachability`] comes before them all.

mod bdd_reachability;
mod best_first;
mod cycle;
mod diagram;
mod fixpoint;
#[cfg(test)]
mod fixture;
mod heuristics;
mod memo;
mod random_walk;
mod region;
mod shorten;
mod strategy;
mod table;

pub use diagram::Bits;
pub use memo::Env;
pub use region::Tree;
pub use shorten::shorten;
pub use strategy::Oracle;
pub use table::{Binding, Link, Table};

use super::space::{Halt, Space, StateId};
use super::tuning;
use crate::engine_api::fault::Site;
use bdd_reachability::BddReachability;
use heuristics::Heuristics;
use memo::MemoTables;
use region::{Exhaustive, Probe};
use sctl_core::formula::{Formula, FormulaId, OperatorId, Term};
use sctl_core::program::Connectives;
use smallvec::SmallVec;
use strategy::{PathQuery, Strategy, Successors, Truth};
use table::{Question, TableId};

/// The searches under way in one table.
#[derive(Default)]
struct Strategies {
    bdd_reachability: BddReachability,
    heuristics: Heuristics,
    exhaustive: Exhaustive,
}

/// Whether some item passes a test.
enum Found<T> {
    Passes(T),
    None,
    NotYet,
}

pub struct Search<'e> {
    memo: MemoTables<'e>,
    /// By table. Most tables are settled without a search, and have none.
    strategies: Vec<Option<Box<Strategies>>>,
    /// How many times more effort a large region gets than heuristic searches do.
    exhaustion_bias: u64,
    /// A certificate is wanted.
    keep_trees: bool,
    /// The steps that were reported to the meter.
    reported: u64,
}

impl<'e> std::ops::Deref for Search<'e> {
    type Target = MemoTables<'e>;
    fn deref(&self) -> &MemoTables<'e> {
        &self.memo
    }
}

impl std::ops::DerefMut for Search<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.memo
    }
}

impl<'e> Oracle<'e> for Search<'e> {
    #[inline]
    fn eval(&mut self, formula: FormulaId, env: Env<'_>, effort: u64) -> Truth {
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
        let exhaustion_bias =
            u64::from(tuning::HOPELESS_BITS / state_bits.max(tuning::EASY_BITS)).pow(3).max(1);
        Self {
            memo: MemoTables::new(space, bits),
            strategies: Vec::new(),
            exhaustion_bias,
            keep_trees,
            reported: 0,
        }
    }

    /// Frees everything but the results.
    pub fn drop_work(&mut self) {
        for strategies in self.strategies.iter_mut().flatten() {
            (strategies.bdd_reachability, strategies.exhaustive.region) = Default::default();
        }
    }

    /// Frees everything but the states.
    pub fn drop_results(&mut self) {
        self.strategies.clear();
        self.memo.clear();
    }

    pub fn take_tree(&mut self, operator: OperatorId, binding: &Binding) -> Option<Box<Tree>> {
        let table = self.find_table(self.question(operator).0, binding)?;
        self.strategies.get_mut(table.0 as usize)?.as_mut()?.exhaustive.tree.take()
    }

    /// Either operand may be the hopeless one, so all are looked up before any gets its share.
    fn junction(
        &mut self,
        operands: &[FormulaId],
        env: Env<'_>,
        effort: u64,
        decisive: bool,
    ) -> Truth {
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
        mut test: impl FnMut(&mut Self, T, u64) -> Truth,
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
                (left / (items.len() - index) as u64).max(left.min(tuning::LEAST_HEURISTIC_EFFORT)),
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
    ) -> Truth {
        let (existential, question) = self.question(operator);
        let binding = self.terms(binding, env);
        let state = self.term(at, env);
        let table = self.find_table(existential, &binding);
        let mut verdict = table.and_then(|table| self.verdict(table, state));
        if verdict.is_none() && effort > 0 {
            let table = table.unwrap_or_else(|| self.add_table(existential, binding.clone()));
            let steps = self.memo.steps - std::mem::replace(&mut self.reported, self.memo.steps);
            self.space.spend(steps)?;
            match question {
                Question::Next(body) => self.ask_next(table, body, &binding, state, effort)?,
                Question::Path { hold, end } => {
                    self.ask_path(&PathQuery { table, binding, hold, end }, state, effort)?;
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

    fn ask_path(&mut self, query: &PathQuery, state: StateId, effort: u64) -> Result<(), Halt> {
        if self.settle_locally(query, state)? {
            return Ok(());
        }
        let index = query.table.0 as usize;
        self.strategies.resize_with(self.strategies.len().max(index + 1), || None);
        // No operand contains its own operator, so nothing misses these meanwhile.
        let mut strategies = self.strategies[index].take().unwrap_or_default();
        let result = self.try_each(&mut strategies, query, state, effort);
        self.strategies[index] = Some(strategies);
        result
    }

    fn try_each(
        &mut self,
        Strategies { bdd_reachability, heuristics, exhaustive }: &mut Strategies,
        query: &PathQuery,
        state: StateId,
        effort: u64,
    ) -> Result<(), Halt> {
        let deadline = self.steps.saturating_add(effort);
        let open = |search: &Self| search.verdict(query.table, state).is_none();
        bdd_reachability.search_from(self, query, state, effort)?;
        if !open(self) || bdd_reachability.is_working_on(state) {
            return Ok(());
        }
        if effort >= tuning::LEAST_HEURISTIC_EFFORT {
            if !exhaustive.started_only_at(state) {
                Probe.search_from(self, query, state, effort / 4)?;
            }
            if open(self) {
                let bias = (exhaustive.size() as u64 / tuning::SMALL_REGION)
                    .clamp(1, self.exhaustion_bias);
                heuristics.search_from(self, query, state, effort / 2 / bias)?;
            }
        }
        if open(self) {
            let left = deadline.saturating_sub(self.steps).max(effort.div_ceil(4));
            exhaustive.keep_tree = self.keep_trees;
            exhaustive.search_from(self, query, state, left)?;
        }
        Ok(())
    }

    /// Settles a state from what is known of it and its successors, which is the common case once
    /// a table has filled.
    fn settle_locally(&mut self, query: &PathQuery, state: StateId) -> Result<bool, Halt> {
        let arrived = self.arrives(query, state, 0)?;
        let mut link = (arrived == Some(true)).then_some(Link::Arrived);
        let mut hopeless = false;
        match if link.is_some() { None } else { self.eval(query.hold, query.at(state), 0)? } {
            Some(true) => {
                let mut successors = Successors::new();
                self.space.successors(state, &mut successors)?;
                hopeless = !self.space.is_partial(state);
                for successor in successors {
                    let verdict = self.verdict(query.table, successor);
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
            Some(link) => _ = self.prove(query.table, state, link),
            None if hopeless && arrived == Some(false) => self.refute(query.table, state),
            None => return Ok(false),
        }
        Ok(true)
    }
}
