//! The proof search. States and subformulas unfold on demand, and each (operator, binding, state)
//! is settled once.
//!
//! Every question comes with an *effort*, counted in steps so that runs repeat, and may be answered
//! "not yet". Only final results are remembered, so none rests on a state that is still open. Rust's
//! stack grows with the formula only: paths live in queues on the heap.
//!
//! A question about a path gets up to five searches. With `--store bdd`, a [`sweep`] comes first. A
//! small private [`region`], some [`walk`]s and [`seek`]ing are guesses, thrown away if they fail.
//! The rest of the effort resumes the operator's shared region,
//! which is exhaustive and linear. Guesses never cost much more than that rest, so the whole is linear.

mod bdd;
mod cycle;
mod region;
mod seek;
mod settle;
mod shorten;
mod sweep;
mod table;
mod walk;

pub use bdd::Bits;
pub use region::Tree;
pub use table::{Binding, Link, Table};

use crate::control::{Halt, Site};
use crate::space::{Edge, Space, StateId};
use foldhash::HashMap;
use region::Region;
use sctl_spec::formula::{Formula, FormulaId, OperatorId, Term};
use sctl_spec::model::Model;
use sctl_spec::program::Connectives;
use smallvec::SmallVec;
use table::{End, Question, TableId};

/// True, false, or not decided with the effort given.
pub type Answer = Result<Option<bool>, Halt>;

/// The effort of a first try at an operand.
const FIRST_EFFORT: u64 = 256;
/// Below this effort no guesses are made, so deep nesting falls back on the shared regions.
const LEAST_GUESS: u64 = 32;

/// Until a shared region has this many states, walks get as much effort as it does.
const SMALL_REGION: u64 = 1 << 12;

type Successors = SmallVec<[StateId; 32]>;

/// The states that a formula's terms stand for.
#[derive(Clone, Copy)]
pub struct Env<'a> {
    pub binding: &'a [StateId],
    pub here: StateId,
}

/// A search for paths in one table.
struct Goal {
    table: TableId,
    binding: Binding,
    hold: FormulaId,
    end: End,
}

impl Goal {
    fn at(&self, here: StateId) -> Env<'_> {
        Env { binding: &self.binding, here }
    }
}

pub struct Search<'e> {
    pub space: Space<'e>,
    pub model: &'e Model,
    tables: Vec<Table>,
    /// The tables of operators without outer variables, by operator.
    closed: Vec<Option<TableId>>,
    bound: HashMap<(OperatorId, Binding), TableId>,
    /// For each formula, whether it contains an operator.
    temporal: Vec<bool>,
    /// The order of bits, if verdicts are kept in BDDs.
    bits: Option<Bits>,
    /// How many times more effort a large region gets than walks do. The fewer bits a state has,
    /// the likelier it is that the region will finish.
    exhaustion_bias: u64,
    /// A certificate is wanted.
    keep_trees: bool,
    /// The clock that efforts are measured on.
    pub steps: u64,
    random: fastrand::Rng,
    edges: Vec<Edge>,
}

impl<'e> Search<'e> {
    pub fn new(space: Space<'e>, bits: Option<Bits>, keep_trees: bool) -> Self {
        let model = space.engine.model;
        let mut temporal: Vec<bool> = Vec::new();
        for id in model.formulas.ids() {
            temporal.push(match model.formulas.get(id) {
                Formula::And(operands) | Formula::Or(operands) => {
                    operands.iter().any(|operand| temporal[operand.0])
                }
                formula => matches!(formula, Formula::Modal { .. }),
            });
        }
        let state_bits: u32 =
            space.engine.bits_of(|_| true).iter().map(|word| word.count_ones()).sum();
        let exhaustion_bias = u64::from(128 / state_bits.max(32)).pow(3).max(1);
        let (tables, closed, bound, edges) = Default::default();
        Self {
            space,
            model,
            tables,
            closed,
            bound,
            temporal,
            bits,
            exhaustion_bias,
            keep_trees,
            steps: 0,
            random: fastrand::Rng::with_seed(0),
            edges,
        }
    }

    pub fn is_temporal(&self, formula: FormulaId) -> bool {
        self.temporal[formula.0]
    }

    /// Whether deciding `formula` passes each state once only, so that its edges need not be kept.
    pub fn is_single_pass(&self, formula: FormulaId) -> bool {
        let formulas = &self.model.formulas;
        formulas.operators_in([formula]).iter().all(|&operator| {
            let (_, question) = self.question(operator);
            matches!(question, Question::Path { hold, end: End::Target(target) } if !self.is_temporal(hold) && !self.is_temporal(target))
        })
    }

    /// Frees everything but the results.
    pub fn drop_work(&mut self) {
        self.tables.iter_mut().for_each(|table| (table.region, table.sweep) = (None, None));
    }

    #[inline(always)]
    pub fn term(&self, term: Term, env: Env<'_>) -> StateId {
        match term {
            Term::Here => env.here,
            Term::Outer(position) => env.binding[position],
            Term::Named(position) => self.space.named[position],
        }
    }

    pub fn terms(&self, terms: &[Term], env: Env<'_>) -> Binding {
        terms.iter().map(|&term| self.term(term, env)).collect()
    }

    /// The existential one of an operator and its dual.
    #[inline]
    fn question(&self, operator: OperatorId) -> (OperatorId, Question) {
        let formulas = &self.model.formulas;
        match Question::of(formulas.modality(operator)) {
            Some(question) => (operator, question),
            None => self.question(!operator),
        }
    }

    #[inline]
    fn find_table(&self, existential: OperatorId, binding: &Binding) -> Option<TableId> {
        match binding.is_empty() {
            true => self.closed.get(existential.0).copied().flatten(),
            false => self.bound.get(&(existential, binding.clone())).copied(),
        }
    }

    /// What is known of an operator or of its dual.
    pub fn results(&self, operator: OperatorId, binding: &Binding) -> Option<&Table> {
        self.find_table(self.question(operator).0, binding).map(|id| self.table(id))
    }

    pub fn take_tree(&mut self, operator: OperatorId, binding: &Binding) -> Option<Box<Tree>> {
        self.find_table(self.question(operator).0, binding)
            .and_then(|id| self.table_mut(id).0.tree.take())
    }

    fn add_table(&mut self, existential: OperatorId, binding: Binding) -> TableId {
        let id = TableId(self.tables.len() as u32);
        if binding.is_empty() {
            self.closed.resize(self.closed.len().max(existential.0 + 1), None);
            self.closed[existential.0] = Some(id);
        } else {
            self.bound.insert((existential, binding), id);
        }
        self.tables.push(Table::new(self.bits.as_ref()));
        id
    }

    #[inline(always)]
    fn table(&self, id: TableId) -> &Table {
        &self.tables[id.0 as usize]
    }

    #[inline(always)]
    fn table_mut(&mut self, id: TableId) -> (&mut Table, &Space<'e>) {
        (&mut self.tables[id.0 as usize], &self.space)
    }

    #[inline(always)]
    fn verdict(&self, id: TableId, state: StateId) -> Option<bool> {
        self.table(id).verdict(&self.space, state)
    }

    fn prove(&mut self, id: TableId, state: StateId, link: Link) -> bool {
        let (table, space) = self.table_mut(id);
        table.prove(space, state, link)
    }

    fn refute(&mut self, id: TableId, state: StateId) {
        let (table, space) = self.table_mut(id);
        table.refute(space, state);
    }

    /// Decides a formula in about `effort` steps. With no effort, it uses only atoms and results.
    #[inline]
    pub fn eval(&mut self, formula: FormulaId, env: Env<'_>, effort: u64) -> Answer {
        match self.model.formulas.get(formula) {
            Formula::True => Ok(Some(true)),
            Formula::False => Ok(Some(false)),
            Formula::Atom { predicate, positive, arguments } => {
                let truth = match arguments.as_slice() {
                    [only] => self.space.predicate(*predicate, &[self.term(*only, env)])?,
                    _ => self.space.predicate(*predicate, &self.terms(arguments, env))?,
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

    /// Either operand may be the hopeless one, so all are glanced at before any gets its share.
    fn junction(
        &mut self,
        operands: &[FormulaId],
        env: Env<'_>,
        effort: u64,
        decisive: bool,
    ) -> Answer {
        let (mut open, mut fault) = (SmallVec::<[FormulaId; 4]>::new(), None);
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
            (Some(None), Some(fault)) => Err(fault),
            (found, _) => Ok(found.map(|found| found.is_some() == decisive)),
        }
    }

    /// Shares an effort among `items` to find one that passes `test`. The result is that item, or
    /// that none passes, or neither.
    fn share<T: Copy>(
        &mut self,
        items: &[T],
        effort: u64,
        mut test: impl FnMut(&mut Self, T, u64) -> Answer,
    ) -> Result<Option<Option<T>>, Halt> {
        let (deadline, mut undecided) = (self.steps.saturating_add(effort), false);
        for (index, &item) in items.iter().enumerate() {
            let left = deadline.saturating_sub(self.steps);
            if left == 0 {
                return Ok(None);
            }
            match test(
                self,
                item,
                (left / (items.len() - index) as u64).max(left.min(LEAST_GUESS)),
            )? {
                Some(true) => return Ok(Some(Some(item))),
                Some(false) => {}
                None => undecided = true,
            }
        }
        Ok((!undecided).then_some(None))
    }

    fn modal(
        &mut self,
        operator: OperatorId,
        binding: &[Term],
        at: Term,
        env: Env<'_>,
        effort: u64,
    ) -> Answer {
        let ((existential, question), binding, state) =
            (self.question(operator), self.terms(binding, env), self.term(at, env));
        let table = self.find_table(existential, &binding);
        let mut verdict = table.and_then(|table| self.verdict(table, state));
        if verdict.is_none() && effort > 0 {
            let table = table.unwrap_or_else(|| self.add_table(existential, binding.clone()));
            self.space.control.poll()?;
            match question {
                Question::Next(body) => self.ask_next(table, body, &binding, state, effort)?,
                Question::Path { hold, end } => {
                    self.ask_path(&Goal { table, binding, hold, end }, state, effort)?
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
        let (mut successors, mut open) = (Successors::new(), Successors::new());
        self.space.successors(state, &mut successors)?;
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
            Some(Some(successor)) => _ = self.prove(table, state, Link::Step(successor)),
            Some(None) => self.refute(table, state),
            None => {}
        }
        Ok(())
    }

    fn ask_path(&mut self, goal: &Goal, state: StateId, effort: u64) -> Result<(), Halt> {
        let deadline = self.steps.saturating_add(effort);
        if self.settle_at_a_glance(goal, state)? || self.sweep(goal, state, effort)? {
            return Ok(());
        }
        let open = |search: &Self| search.verdict(goal.table, state).is_none();
        if effort >= LEAST_GUESS {
            let shared = self.table(goal.table).region.as_deref();
            let (started_here, size) = shared
                .map_or((false, 0), |region| (region.started_only_at(state), region.states.len()));
            if !started_here {
                self.probe(goal, state, effort / 4)?;
            }
            if open(self) {
                self.walks(
                    goal,
                    state,
                    effort / 2 / (size as u64 / SMALL_REGION).clamp(1, self.exhaustion_bias),
                )?;
            }
        }
        if open(self) {
            let mut region = self.table_mut(goal.table).0.region.take().unwrap_or_default();
            region.add_root(state);
            let left = deadline.saturating_sub(self.steps).max(effort.div_ceil(4));
            self.resume(goal, &mut region, state, left)?;
            self.table_mut(goal.table).0.region = Some(region).filter(|region| !region.is_empty());
        }
        Ok(())
    }

    /// Settles a state from what is known of it and its successors, which is the common case once
    /// a table has filled.
    fn settle_at_a_glance(&mut self, goal: &Goal, state: StateId) -> Result<bool, Halt> {
        let arrived = self.arrives(goal, state, 0)?;
        let (mut link, mut hopeless) = ((arrived == Some(true)).then_some(Link::Arrived), false);
        match if link.is_some() { None } else { self.eval(goal.hold, goal.at(state), 0)? } {
            Some(true) => {
                let mut successors = Successors::new();
                self.space.successors(state, &mut successors)?;
                hopeless = true;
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

    /// Whether a path may end at this state.
    #[inline]
    fn arrives(&mut self, goal: &Goal, state: StateId, effort: u64) -> Answer {
        match goal.end {
            End::Target(target) => self.eval(target, goal.at(state), effort),
            End::Loop | End::FairLoop => Ok(Some(false)),
        }
    }

    /// The constraints that a loop must meet.
    fn constraints(
        &self,
        goal: &Goal,
    ) -> impl ExactSizeIterator<Item = FormulaId> + Clone + use<'e> {
        let constraints =
            if goal.end == End::FairLoop { self.model.fairness.as_slice() } else { &[] };
        constraints.iter().map(|constraint| constraint.formula)
    }

    /// Whether a constraint is known to hold at a state.
    #[inline]
    fn meets(&mut self, constraint: FormulaId, here: StateId, effort: u64) -> Result<bool, Halt> {
        Ok(self.eval(constraint, Env { binding: &[], here }, effort)? == Some(true))
    }

    /// A private region, for a question that the shared one would keep waiting behind others.
    fn probe(&mut self, goal: &Goal, state: StateId, effort: u64) -> Result<(), Halt> {
        let mut region = Region::default();
        region.add_root(state);
        self.advance(goal, &mut region, state, effort)?;
        if self.verdict(goal.table, state).is_none() && region.may_settle(goal) {
            self.settle(goal, &mut region)?;
        }
        Ok(())
    }
}
