//! A SAT solver by conflict-driven clause learning (CDCL). It is not trusted: it can only ask the kernel
//! to derive a clause, and its refutations are steps for the kernel to replay.
//!
//! Eén and Sörensson, "An extensible SAT-solver", SAT 2003. Learnt clauses are kept by their number of
//! decision levels, and each comes with the clauses that it follows from.
#![allow(clippy::indexing_slicing, reason = "every table has an entry for each variable or clause")]

use super::kernel::{ClauseId, Deriver, Literal};
use super::vsids::Vsids;
use sctl_sets::bdd::Aborted;

const CONTRADICTORY: Aborted = Aborted::Internal("the clauses of the gates contradict each other");

/// Restarts come after this many conflicts, times the terms of Luby's sequence.
const RESTART: u64 = 64;
/// Half of the learnt clauses go when there are this many more than after the last time.
const LEARNT: usize = 4000;
/// A clause over this few levels is kept for good.
const GLUE: usize = 3;

/// Work since the last report, and an estimate of the memory in use.
pub struct Search {
    pub work: u64,
    pub bytes: usize,
}

pub enum Answer {
    /// The value of each variable.
    Satisfied(Vec<bool>),
    /// How the assumptions lead to a conflict.
    Refuted(Vec<ClauseId>),
}

/// Its first two literals are watched. If it is a reason, its first literal is the one it forced.
struct Clause {
    id: ClauseId,
    literals: Vec<Literal>,
    /// The levels that it spanned when it was learnt; 0 for an axiom.
    glue: usize,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: usize,
    /// Another of its literals. If that is true, the clause need not be read.
    blocker: Literal,
}

#[derive(Clone, Copy, Default)]
struct Variable {
    level: usize,
    position: usize,
    reason: Option<usize>,
    /// For a value at level 0, the clause that says just that.
    unit: Option<ClauseId>,
    phase: bool,
    seen: bool,
    traced: bool,
}

#[derive(Default)]
pub struct Cdcl {
    clauses: Vec<Clause>,
    /// Axioms that are not watched yet.
    fresh: Vec<usize>,
    learnt: Vec<usize>,
    kept: usize,
    watches: Vec<Vec<Watch>>,
    /// For each literal, whether it is true.
    truth: Vec<bool>,
    variables: Vec<Variable>,
    trail: Vec<Literal>,
    /// Where on the trail each level starts, and how far propagation has come.
    levels: Vec<usize>,
    head: usize,
    order: Vsids,
    work: u64,
    literals: usize,
}

fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

impl Cdcl {
    pub fn reserve(&mut self, variables: usize) {
        self.variables.resize(variables, Variable::default());
        self.truth.resize(2 * variables, false);
        self.watches.resize_with(2 * variables, Vec::new);
        self.order.reserve(variables);
    }

    pub fn add(&mut self, id: ClauseId, mut literals: Vec<Literal>) {
        literals.sort_unstable();
        literals.dedup();
        self.literals += literals.len();
        self.fresh.push(self.clauses.len());
        self.clauses.push(Clause { id, literals, glue: 0 });
    }

    fn is_false(&self, literal: Literal) -> bool {
        self.truth[(!literal).index()]
    }

    fn assign(&mut self, literal: Literal, reason: Option<usize>) {
        let level = self.levels.len();
        let position = self.trail.len();
        self.truth[literal.index()] = true;
        let variable = &mut self.variables[literal.variable()];
        variable.level = level;
        variable.position = position;
        variable.reason = reason;
        variable.phase = literal.0.is_multiple_of(2);
        self.trail.push(literal);
    }

    fn back_to(&mut self, level: usize) {
        let Some(&start) = self.levels.get(level) else { return };
        for literal in self.trail.drain(start..) {
            self.truth[literal.index()] = false;
            self.order.insert(literal.variable());
        }
        self.levels.truncate(level);
        self.head = start;
    }

    /// Watches a clause whose first literal is not false, and forces that if all others are.
    fn attach(&mut self, clause: usize) {
        let literals = &self.clauses[clause].literals;
        if let [first, second, ..] = literals[..] {
            self.watches[first.index()].push(Watch { clause, blocker: second });
            self.watches[second.index()].push(Watch { clause, blocker: first });
        }
        if literals.get(1).is_none_or(|&second| self.is_false(second))
            && !self.truth[literals[0].index()]
        {
            self.assign(literals[0], Some(clause));
        }
    }

    /// The clause that became false, if one did.
    fn propagate(&mut self) -> Option<usize> {
        while let Some(&literal) = self.trail.get(self.head) {
            self.head += 1;
            let mut watches = std::mem::take(&mut self.watches[(!literal).index()]);
            let mut conflict = None;
            self.work += 1 + watches.len() as u64 / 4;
            watches.retain_mut(|watch| {
                if conflict.is_some() || self.truth[watch.blocker.index()] {
                    return true;
                }
                let literals = &mut self.clauses[watch.clause].literals;
                if literals.is_empty() {
                    return false;
                }
                if literals[0] == !literal {
                    literals.swap(0, 1);
                }
                watch.blocker = literals[0];
                if self.truth[watch.blocker.index()] {
                    return true;
                }
                if let Some(other) =
                    (2..literals.len()).find(|&other| !self.truth[(!literals[other]).index()])
                {
                    literals.swap(1, other);
                    self.watches[literals[1].index()].push(*watch);
                    return false;
                }
                if self.is_false(watch.blocker) {
                    conflict = Some(watch.clause);
                } else {
                    self.assign(watch.blocker, Some(watch.clause));
                }
                true
            });
            self.watches[(!literal).index()] = watches;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    /// The clauses that make `literals` false, in the order in which they did, from the decisions
    /// and the variables that are marked as seen.
    fn steps(&mut self, literals: &[Literal]) -> Vec<ClauseId> {
        let mut pending = Vec::from_iter(literals.iter().map(|literal| literal.variable()));
        let mut traced = Vec::new();
        while let Some(index) = pending.pop() {
            let variable = &mut self.variables[index];
            if !variable.seen && !std::mem::replace(&mut variable.traced, true) {
                traced.push(index);
                let reason = variable.reason.filter(|_| variable.unit.is_none());
                pending.extend(
                    reason
                        .iter()
                        .flat_map(|&reason| &self.clauses[reason].literals)
                        .map(|literal| literal.variable()),
                );
            }
        }
        self.work += traced.len() as u64;
        traced.sort_unstable_by_key(|&index| self.variables[index].position);
        let step = |index: usize| {
            let variable = &mut self.variables[index];
            variable.traced = false;
            variable.unit.or(variable.reason.map(|reason| self.clauses[reason].id))
        };
        traced.into_iter().filter_map(step).collect()
    }

    fn steps_to(&mut self, conflict: usize) -> Vec<ClauseId> {
        let mut steps = self.steps(&self.clauses[conflict].literals.clone());
        steps.push(self.clauses[conflict].id);
        steps
    }

    /// Gives each value from `first` on at level 0 a clause of its own, which keeps later steps short.
    fn derive_units(&mut self, kernel: &mut Deriver<'_>, first: usize) -> Result<(), Aborted> {
        for position in first..self.trail.len() {
            let literal = self.trail[position];
            let steps = self.steps(&[literal]);
            self.variables[literal.variable()].unit = Some(
                kernel
                    .derive(&[literal], &steps)
                    .ok_or(Aborted::Internal("the kernel refused a unit clause"))?,
            );
        }
        Ok(())
    }

    /// The clause at the first unique implication point, with that point first.
    fn analyse(&mut self, conflict: usize) -> Vec<Literal> {
        let mut learnt = vec![Literal(0)];
        let mut open = 0;
        let mut position = self.trail.len();
        let mut clause = conflict;
        loop {
            for &literal in &self.clauses[clause].literals[usize::from(clause != conflict)..] {
                let variable = &mut self.variables[literal.variable()];
                if variable.level > 0 && !std::mem::replace(&mut variable.seen, true) {
                    self.order.bump(literal.variable());
                    if variable.level == self.levels.len() {
                        open += 1;
                    } else {
                        learnt.push(literal);
                    }
                }
            }
            position = (0..position)
                .rfind(|&position| self.variables[self.trail[position].variable()].seen)
                .unwrap_or(0);
            let literal = self.trail[position];
            let variable = &mut self.variables[self.trail[position].variable()];
            open -= 1;
            match variable.reason.filter(|_| open > 0) {
                Some(reason) => (variable.seen, clause) = (false, reason),
                None => {
                    learnt[0] = !literal;
                    break;
                }
            }
        }
        // A literal that the others imply in one step is left out.
        let is_known = |literal: &Literal| {
            self.variables[literal.variable()].seen || self.variables[literal.variable()].level == 0
        };
        let is_implied = |literal: &Literal| {
            self.variables[literal.variable()]
                .reason
                .is_some_and(|reason| self.clauses[reason].literals.iter().all(is_known))
        };
        let implied: Vec<_> = learnt.extract_if(1.., |literal| is_implied(literal)).collect();
        for literal in &implied {
            self.variables[literal.variable()].seen = false;
        }
        learnt
    }

    fn learn(&mut self, kernel: &mut Deriver<'_>, conflict: usize) -> Result<(), Aborted> {
        let mut literals = self.analyse(conflict);
        let id = kernel
            .derive(&literals, &self.steps_to(conflict))
            .ok_or(Aborted::Internal("the kernel refused a learnt clause"))?;
        for literal in &literals {
            self.variables[literal.variable()].seen = false;
        }
        let level = |literal: &Literal| self.variables[literal.variable()].level;
        literals[1..].sort_unstable_by_key(|literal| std::cmp::Reverse(level(literal)));
        let glue = literals.chunk_by(|a, b| level(a) == level(b)).count();
        let target = literals.get(1).map_or(0, level);
        self.back_to(target);
        self.literals += literals.len();
        if glue > GLUE {
            self.learnt.push(self.clauses.len());
        }
        self.clauses.push(Clause { id, literals, glue });
        self.attach(self.clauses.len() - 1);
        self.order.decay();
        Ok(())
    }

    /// At level 0, where no reason is needed any more.
    fn reduce(&mut self, kernel: &mut Deriver<'_>) {
        self.learnt
            .sort_unstable_by_key(|&clause| (self.clauses[clause].glue, std::cmp::Reverse(clause)));
        for clause in self.learnt.split_off(self.learnt.len() / 2) {
            self.literals -= std::mem::take(&mut self.clauses[clause].literals).len();
            kernel.drop_clause(self.clauses[clause].id);
        }
        self.kept = self.learnt.len() + self.kept / 2;
    }

    /// The clauses so far must be satisfiable, as those of gates are.
    pub fn solve(
        &mut self,
        kernel: &mut Deriver<'_>,
        assumptions: &[Literal],
        spend: &mut dyn FnMut(Search) -> Result<(), Aborted>,
    ) -> Result<Answer, Aborted> {
        self.back_to(0);
        let mut units = self.trail.len();
        for clause in std::mem::take(&mut self.fresh) {
            let mut literals = std::mem::take(&mut self.clauses[clause].literals);
            literals.sort_by_key(|&literal| (self.is_false(literal), !self.truth[literal.index()]));
            self.clauses[clause].literals = literals;
            self.attach(clause);
            if self.propagate().is_some() {
                return Err(CONTRADICTORY);
            }
        }
        let mut restarts = 1;
        let mut conflicts = 0;
        loop {
            if let Some(conflict) = self.propagate() {
                spend(Search {
                    work: std::mem::take(&mut self.work),
                    bytes: 16 * self.literals + 160 * self.clauses.len(),
                })?;
                if self.levels.is_empty() {
                    return Err(CONTRADICTORY);
                }
                self.learn(kernel, conflict)?;
                conflicts += 1;
                continue;
            }
            if self.levels.is_empty() {
                self.derive_units(kernel, std::mem::replace(&mut units, self.trail.len()))?;
                if self.learnt.len() > self.kept + LEARNT {
                    self.reduce(kernel);
                }
            }
            if conflicts > RESTART * luby(restarts) {
                restarts += 1;
                conflicts = 0;
                self.back_to(0);
                continue;
            }
            let next = match assumptions.get(self.levels.len()) {
                Some(&assumption) if self.is_false(assumption) => {
                    spend(Search { work: std::mem::take(&mut self.work), bytes: 0 })?;
                    return Ok(Answer::Refuted(self.steps(&[assumption])));
                }
                Some(&assumption) => assumption,
                None => match self.undecided() {
                    Some(literal) => literal,
                    None => {
                        return Ok(Answer::Satisfied(
                            self.truth.iter().step_by(2).copied().collect(),
                        ));
                    }
                },
            };
            self.levels.push(self.trail.len());
            if !self.truth[next.index()] {
                self.assign(next, None);
            }
        }
    }

    fn undecided(&mut self) -> Option<Literal> {
        let variable = std::iter::from_fn(|| self.order.pop())
            .find(|&variable| !self.truth[2 * variable] && !self.truth[2 * variable + 1])?;
        Literal::new(variable)
            .map(|literal| if self.variables[variable].phase { literal } else { !literal })
    }
}
