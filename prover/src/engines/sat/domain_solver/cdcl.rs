//! Conflict-driven clause learning, as in Eén and Sörensson, "An extensible SAT-solver", SAT 2003.
//!
//! Level 0 has what always holds, and is propagated through all clauses. Level 1 has the assumptions.
//! From there on, a clause with a variable outside the domain counts as satisfied.

use super::clauses::{ClauseRef, Clauses, Literal, Variable, Watch};
use super::decisions::Decisions;
use crate::engines::sat::tuning;
use crate::limits::meter::Work;

/// The state of a literal. The numbers let one mask test for several.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
enum Value {
    Open = 0,
    True = 1,
    False = 2,
    Outside = 4,
}

/// It is assumed in each query. The query's own clause has its negation, and so has all that follows from that.
const ACTIVATION: Variable = Variable::FIRST;

#[derive(Clone, Copy, Default)]
struct Assignment {
    level: u32,
    reason: Option<ClauseRef>,
    /// It was false the last time, or has had no value yet.
    is_negative: bool,
    is_seen: bool,
}

struct Learnt {
    clause: ClauseRef,
    /// The levels that it spanned.
    glue: usize,
}

pub struct Cdcl {
    clauses: Clauses,
    given: Vec<ClauseRef>,
    learnt: Vec<Learnt>,
    /// Those that hold for the present query only.
    temporary: Vec<ClauseRef>,
    most_learnt: usize,
    /// By literal.
    values: Vec<Value>,
    is_needed: Vec<bool>,
    /// By variable.
    assignments: Vec<Assignment>,
    trail: Vec<Literal>,
    /// Where on the trail each level starts, and how far propagation has come.
    levels: Vec<usize>,
    head: usize,
    decisions: Decisions,
    /// The domain is queued for decisions. Many queries end before they need that.
    is_queued: bool,
    assumptions: Vec<Literal>,
    core: Vec<Literal>,
    restarts: u64,
    is_contradictory: bool,
    /// The query's own clause is false at level 0.
    is_query_contradictory: bool,
    work: Work,
}

fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

impl Cdcl {
    pub fn new() -> Self {
        let mut cdcl = Self {
            clauses: Clauses::default(),
            given: Vec::new(),
            learnt: Vec::new(),
            temporary: Vec::new(),
            most_learnt: tuning::FEW_LEARNT,
            values: Vec::new(),
            is_needed: Vec::new(),
            assignments: Vec::new(),
            trail: Vec::new(),
            levels: Vec::new(),
            head: 0,
            decisions: Decisions::new(),
            is_queued: false,
            assumptions: Vec::new(),
            core: Vec::new(),
            restarts: 0,
            is_contradictory: false,
            is_query_contradictory: false,
            work: 0,
        };
        let activation = cdcl.add_variable();
        cdcl.admit(activation);
        cdcl
    }

    /// It starts outside the domain.
    pub fn add_variable(&mut self) -> Variable {
        self.values.extend([Value::Outside; 2]);
        self.is_needed.extend([false; 2]);
        self.clauses.watches.extend([Vec::new(), Vec::new()]);
        self.assignments.push(Assignment { is_negative: true, ..Assignment::default() });
        self.decisions.add_variable();
        Variable::at(self.assignments.len() - 1)
    }

    fn replace(&mut self, variable: Variable, old: Value, new: Value) {
        let literal = variable.literal();
        if self.values[literal.index()] == old {
            self.values[literal.index()] = new;
            self.values[(!literal).index()] = new;
        }
    }

    pub fn admit(&mut self, variable: Variable) {
        self.replace(variable, Value::Outside, Value::Open);
        self.work += tuning::DOMAIN_WORK;
    }

    pub fn exclude(&mut self, variable: Variable) {
        self.replace(variable, Value::Open, Value::Outside);
    }

    pub fn value(&self, literal: Literal) -> Option<bool> {
        match self.values[literal.index()] {
            Value::True => Some(true),
            Value::False => Some(false),
            Value::Open | Value::Outside => None,
        }
    }

    pub fn is_needed(&self, assumption: Literal) -> bool {
        self.is_needed[assumption.index()]
    }

    pub fn take_work(&mut self) -> Work {
        std::mem::take(&mut self.work)
    }

    pub fn bytes(&self) -> usize {
        tuning::SOLVER_VARIABLE_BYTES * self.assignments.len()
            + tuning::SOLVER_LITERAL_BYTES * self.clauses.cells()
    }

    /// At level 0: the clause without its false literals, unless it is true. Their order stays.
    fn simplified(&mut self, mut literals: Vec<Literal>) -> Option<Vec<Literal>> {
        let mut is_true = false;
        let marks = &mut self.is_needed;
        literals.retain(|&literal| {
            let value = self.values[literal.index()];
            is_true |= value == Value::True || marks[(!literal).index()];
            value != Value::False && !std::mem::replace(&mut marks[literal.index()], true)
        });
        for literal in &literals {
            marks[literal.index()] = false;
        }
        (!is_true).then_some(literals)
    }

    /// No query may be under way.
    pub fn add_clause(&mut self, literals: Vec<Literal>) {
        self.work += tuning::ADDED_CLAUSE_WORK;
        match self.simplified(literals).as_deref() {
            None => {}
            Some([]) => self.is_contradictory = true,
            Some(&[unit]) => {
                self.assign(unit, None);
                self.is_contradictory |= self.propagate().is_some();
            }
            Some(literals) => self.given.push(self.clauses.add(literals)),
        }
    }

    /// `clause` holds for this query only.
    pub fn begin_query(&mut self, assumptions: Vec<Literal>, clause: Option<Vec<Literal>>) {
        self.assumptions = assumptions;
        self.restarts = 0;
        self.is_query_contradictory = false;
        if self.clauses.is_mostly_waste() {
            self.collect();
        }
        match clause.and_then(|clause| self.simplified(clause)) {
            None => {}
            Some(literals) if literals.is_empty() => self.is_query_contradictory = true,
            Some(mut literals) => {
                literals.push(!ACTIVATION.literal());
                self.temporary.push(self.clauses.add(&literals));
            }
        }
    }

    /// Forgets the solution or the core of the last query.
    pub fn end_query(&mut self) {
        self.is_queued = false;
        self.decisions.clear();
        self.backtrack(0);
        // The query's clause may have been refuted without any assumption. Nothing follows from
        // that, since no clause has the activation unnegated.
        if self.value(ACTIVATION.literal()).is_some() {
            self.trail.retain(|literal| literal.variable() != ACTIVATION);
            self.head = 0;
            self.values[ACTIVATION.literal().index()] = Value::Open;
            self.values[(!ACTIVATION.literal()).index()] = Value::Open;
        }
        while let Some(clause) = self.temporary.pop() {
            self.clauses.remove(clause);
        }
        for literal in self.core.drain(..) {
            self.is_needed[literal.index()] = false;
        }
    }

    #[inline(always)]
    fn assign(&mut self, literal: Literal, reason: Option<ClauseRef>) {
        self.values[literal.index()] = Value::True;
        self.values[(!literal).index()] = Value::False;
        self.assignments[literal.variable().index()] = Assignment {
            level: self.levels.len() as u32,
            reason,
            is_negative: literal.is_negated(),
            is_seen: false,
        };
        self.trail.push(literal);
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.levels.get(level) else { return };
        for literal in self.trail.drain(start..) {
            self.values[literal.index()] = Value::Open;
            self.values[(!literal).index()] = Value::Open;
            if self.is_queued {
                self.decisions.insert(literal.variable());
            }
        }
        self.levels.truncate(level);
        self.head = start;
    }

    /// The clause that became false, if one did.
    fn propagate(&mut self) -> Option<ClauseRef> {
        let outside = if self.levels.is_empty() { 0 } else { Value::Outside as u8 };
        let satisfied = Value::True as u8 | outside;
        while let Some(&literal) = self.trail.get(self.head) {
            self.head += 1;
            let mut watches = std::mem::take(&mut self.clauses.watches[(!literal).index()]);
            self.work += tuning::ASSIGNMENT_WORK + tuning::WATCH_WORK * watches.len() as Work;
            let conflict = self.visit(&mut watches, !literal, satisfied);
            self.clauses.watches[(!literal).index()] = watches;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    /// Goes through the watches of a literal that has become false. `satisfied` is a mask of values.
    #[inline(always)]
    fn visit(
        &mut self,
        watches: &mut Vec<Watch>,
        falsified: Literal,
        satisfied: u8,
    ) -> Option<ClauseRef> {
        let mut position = 0;
        while let Some(watch) = watches.get_mut(position) {
            position += 1;
            if self.values[watch.blocker.index()] as u8 & satisfied != 0 {
                continue;
            }
            let clause = watch.clause;
            let [first, second, others @ ..] = self.clauses.get_mut(clause) else { continue };
            let other = if *first == falsified { *second } else { *first };
            let value = self.values[other.index()];
            watch.blocker = other;
            if value as u8 & satisfied != 0 {
                continue;
            }
            match others.iter_mut().find(|own| self.values[own.index()] != Value::False) {
                Some(replacement) => {
                    let watched = std::mem::replace(replacement, falsified);
                    *first = other;
                    *second = watched;
                    self.clauses.watches[watched.index()].push(*watch);
                    position -= 1;
                    watches.swap_remove(position);
                }
                None if value == Value::False => return Some(clause),
                None => self.assign(other, Some(clause)),
            }
        }
        None
    }

    /// Marks the assumptions that make these literals false.
    fn find_core(&mut self, literals: &[Literal]) {
        let mut reached = Vec::new();
        let mut reach = |assignments: &mut [Assignment], literals: &[Literal]| {
            for literal in literals {
                let own = &mut assignments[literal.variable().index()];
                if own.level > 0 && !std::mem::replace(&mut own.is_seen, true) {
                    reached.push(*literal);
                }
            }
            reached.pop()
        };
        let mut seen = Vec::new();
        let mut next = reach(&mut self.assignments, literals);
        while let Some(literal) = next {
            seen.push(literal.variable());
            let reason = self.assignments[literal.variable().index()].reason;
            if reason.is_none() {
                self.core.push(!literal);
            }
            next = reach(&mut self.assignments, reason.map_or(&[], |own| self.clauses.get(own)));
        }
        self.work += tuning::ASSIGNMENT_WORK * seen.len() as Work;
        for variable in seen {
            self.assignments[variable.index()].is_seen = false;
        }
        for literal in &self.core {
            self.is_needed[literal.index()] = true;
        }
    }

    /// False if the assumptions contradict each other by propagation.
    fn assume(&mut self) -> bool {
        self.levels.push(self.trail.len());
        for position in 0..=self.assumptions.len() {
            let literal = match position.checked_sub(1) {
                Some(position) => self.assumptions[position],
                None => ACTIVATION.literal(),
            };
            match self.value(literal) {
                Some(true) => {}
                Some(false) => {
                    self.core.push(literal);
                    self.find_core(&[literal]);
                    return false;
                }
                None => self.assign(literal, None),
            }
            if let Some(conflict) = self.propagate() {
                self.find_core(&Vec::from(self.clauses.get(conflict)));
                return false;
            }
        }
        true
    }

    /// The clause at the first unique implication point, with that point first.
    fn analyse(&mut self, conflict: ClauseRef) -> Vec<Literal> {
        let mut learnt = vec![ACTIVATION.literal()];
        let mut open = 0;
        let mut position = self.trail.len();
        let mut reason = Some(conflict);
        let mut pivot = None;
        while let Some(clause) = reason {
            self.work += tuning::RESOLUTION_WORK;
            for &literal in self.clauses.get(clause) {
                let own = &mut self.assignments[literal.variable().index()];
                if own.level == 0 || own.is_seen || Some(literal) == pivot {
                    continue;
                }
                own.is_seen = true;
                self.decisions.bump(literal.variable());
                if own.level as usize == self.levels.len() {
                    open += 1;
                } else {
                    learnt.push(literal);
                }
            }
            let is_seen = |own: &Literal| self.assignments[own.variable().index()].is_seen;
            position = self.trail[..position].iter().rposition(is_seen).unwrap_or(0);
            let literal = self.trail[position];
            let own = &mut self.assignments[literal.variable().index()];
            own.is_seen = false;
            open -= 1;
            learnt[0] = !literal;
            pivot = Some(literal);
            reason = own.reason.filter(|_| open > 0);
        }
        self.minimise(learnt)
    }

    /// Leaves out each literal that the others imply. All but the first are marked as seen.
    fn minimise(&mut self, literals: Vec<Literal>) -> Vec<Literal> {
        let mut marked = literals.clone();
        let mut kept = literals;
        let first = kept[0];
        kept.retain(|&literal| {
            literal == first || !self.is_implied(literal, tuning::MINIMISATION_DEPTH, &mut marked)
        });
        for literal in marked {
            self.assignments[literal.variable().index()].is_seen = false;
        }
        kept
    }

    /// Whether the literals that are marked as seen imply this one's value. Those on the way that they imply are marked too.
    fn is_implied(&mut self, literal: Literal, depth: usize, marked: &mut Vec<Literal>) -> bool {
        let Some(reason) = self.assignments[literal.variable().index()].reason else {
            return false;
        };
        self.work += tuning::ASSIGNMENT_WORK;
        for position in 0..self.clauses.get(reason).len() {
            let other = self.clauses.get(reason)[position];
            let own = self.assignments[other.variable().index()];
            if other.variable() == literal.variable() || own.is_seen || own.level == 0 {
                continue;
            }
            if depth == 0 || !self.is_implied(other, depth - 1, marked) {
                return false;
            }
            self.assignments[other.variable().index()].is_seen = true;
            marked.push(other);
        }
        true
    }

    fn learn(&mut self, conflict: ClauseRef) {
        let mut literals = self.analyse(conflict);
        let level = |literal: &Literal| self.assignments[literal.variable().index()].level;
        literals[1..].sort_unstable_by_key(|literal| std::cmp::Reverse(level(literal)));
        let glue = literals.chunk_by(|a, b| level(a) == level(b)).count();
        self.backtrack(literals.get(1).map_or(0, level) as usize);
        let clause = (literals.len() > 1).then(|| self.clauses.add(&literals));
        if literals.contains(&!ACTIVATION.literal()) {
            self.temporary.extend(clause);
        } else {
            self.learnt.extend(clause.map(|clause| Learnt { clause, glue }));
        }
        self.assign(literals[0], clause);
        self.decisions.decay();
    }

    /// At level 0: drops the worse half of the learnt clauses.
    fn reduce(&mut self) {
        self.learnt.reverse();
        self.learnt.sort_by_key(|own| own.glue * self.clauses.get(own.clause).len());
        self.learnt.truncate(self.learnt.len() / 2);
        self.learnt.reverse();
        self.most_learnt += tuning::LEARNT_GROWTH * self.restarts as usize;
        self.collect();
    }

    /// At level 0: copies the clauses that are in use and not yet true.
    fn collect(&mut self) {
        let old = self.clauses.take();
        self.work += tuning::WATCH_WORK * old.cells() as Work;
        let mut copy = |clause: &mut ClauseRef| {
            let value = |own: &Literal| self.values[own.index()];
            let literals = old.get(*clause);
            let is_open = literals.iter().all(|own| value(own) != Value::True);
            if is_open {
                *clause = self.clauses.add(literals);
            }
            is_open
        };
        self.given.retain_mut(&mut copy);
        self.learnt.retain_mut(|own| copy(&mut own.clause));
        self.temporary.retain_mut(copy);
    }

    fn next_decision(&mut self, domain: [&[Variable]; 2]) -> Option<Literal> {
        if !std::mem::replace(&mut self.is_queued, true) {
            for &variable in domain.into_iter().flatten() {
                if self.values[variable.literal().index()] == Value::Open {
                    self.decisions.insert(variable);
                }
                self.work += tuning::DOMAIN_WORK;
            }
        }
        let is_open = |variable: &Variable| self.values[variable.literal().index()] == Value::Open;
        let variable = std::iter::from_fn(|| self.decisions.pop()).find(is_open)?;
        Some(variable.literal().negated_if(self.assignments[variable.index()].is_negative))
    }

    /// Whether the query has a solution. `None` at a restart; the next call goes on.
    pub fn search(&mut self, domain: [&[Variable]; 2]) -> Option<bool> {
        if self.is_contradictory || self.is_query_contradictory {
            return Some(false);
        }
        if self.learnt.len() > self.most_learnt {
            self.backtrack(0);
            self.reduce();
        }
        self.restarts += 1;
        let mut conflicts_left = tuning::RESTART_CONFLICTS * luby(self.restarts);
        loop {
            match (self.propagate(), self.levels.len()) {
                (Some(_), 0) => {
                    self.is_contradictory = true;
                    return Some(false);
                }
                (Some(conflict), 1) => {
                    self.find_core(&Vec::from(self.clauses.get(conflict)));
                    return Some(false);
                }
                (Some(conflict), _) => {
                    self.learn(conflict);
                    conflicts_left = conflicts_left.saturating_sub(1);
                }
                (None, 0) if self.assume() => {}
                (None, 0) => return Some(false),
                (None, _) if conflicts_left == 0 => {
                    self.backtrack(1);
                    return None;
                }
                (None, _) => {
                    let Some(literal) = self.next_decision(domain) else { return Some(true) };
                    self.levels.push(self.trail.len());
                    self.assign(literal, None);
                }
            }
        }
    }
}
