//! The memo tables: for each operator and binding, the states where it is decided.

use super::diagram::Bits;
use super::table::{Binding, End, Link, Question, Table, TableId};
use crate::engines::explicit::space::{Space, StateId};
use foldhash::HashMap;
use sctl_core::formula::{Formula, FormulaId, OperatorId, Term};
use sctl_core::model::Model;

/// The states that a formula's terms stand for.
#[derive(Clone, Copy)]
pub struct Env<'a> {
    pub binding: &'a [StateId],
    pub here: StateId,
}

pub struct MemoTables<'e> {
    pub space: Space<'e>,
    pub model: &'e Model,
    tables: Vec<Table>,
    /// The tables of operators without outer variables, by operator.
    closed: Vec<Option<TableId>>,
    bound: HashMap<(OperatorId, Binding), TableId>,
    /// For each formula, whether it contains an operator.
    temporal: Vec<bool>,
    /// The order of bits, if verdicts are kept in BDDs.
    pub bits: Option<Bits>,
    /// The clock that efforts are measured on.
    pub steps: u64,
    /// The count of transitions at which paths are no longer shortened much, once that has begun.
    pub shortening_end: Option<u64>,
    /// It has a fixed seed, so that runs repeat.
    pub random: fastrand::Rng,
}

impl<'e> MemoTables<'e> {
    pub fn new(space: Space<'e>, bits: Option<Bits>) -> Self {
        let model = space.compiled.model;
        let mut temporal: Vec<bool> = Vec::new();
        for id in model.formulas.ids() {
            temporal.push(match model.formulas.get(id) {
                Formula::And(operands) | Formula::Or(operands) => {
                    operands.iter().any(|operand| temporal[operand.0])
                }
                formula => matches!(formula, Formula::Modal { .. }),
            });
        }
        Self {
            space,
            model,
            tables: Default::default(),
            closed: Default::default(),
            bound: Default::default(),
            temporal,
            bits,
            steps: 0,
            shortening_end: None,
            random: fastrand::Rng::with_seed(0),
        }
    }

    pub fn clear(&mut self) {
        (self.tables, self.closed, self.bound) = Default::default();
        self.space.forget_lists();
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
    pub fn question(&self, operator: OperatorId) -> (OperatorId, Question) {
        let formulas = &self.model.formulas;
        match Question::of(formulas.modality(operator)) {
            Some(question) => (operator, question),
            None => self.question(!operator),
        }
    }

    #[inline]
    pub fn find_table(&self, existential: OperatorId, binding: &Binding) -> Option<TableId> {
        if binding.is_empty() {
            self.closed.get(existential.0).copied().flatten()
        } else {
            self.bound.get(&(existential, binding.clone())).copied()
        }
    }

    /// What is known of an operator or of its dual.
    pub fn results(&self, operator: OperatorId, binding: &Binding) -> Option<&Table> {
        self.find_table(self.question(operator).0, binding).map(|id| self.table(id))
    }

    pub fn add_table(&mut self, existential: OperatorId, binding: Binding) -> TableId {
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
    pub fn table(&self, id: TableId) -> &Table {
        &self.tables[id.0 as usize]
    }

    #[inline(always)]
    pub fn table_mut(&mut self, id: TableId) -> (&mut Table, &Space<'e>) {
        (&mut self.tables[id.0 as usize], &self.space)
    }

    #[inline(always)]
    pub fn verdict(&self, id: TableId, state: StateId) -> Option<bool> {
        self.table(id).verdict(&self.space, state)
    }

    pub fn prove(&mut self, id: TableId, state: StateId, link: Link) -> bool {
        let (table, space) = self.table_mut(id);
        table.prove(space, state, link)
    }

    pub fn refute(&mut self, id: TableId, state: StateId) {
        let (table, space) = self.table_mut(id);
        table.refute(space, state);
    }
}
