//! Literals, and the clauses in one array with their watches.

use std::num::NonZeroU32;

/// One more than its position, so that an absent one takes no more room.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variable(NonZeroU32);

/// Twice a variable's position, plus 1 for its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal(u32);

/// Where a clause's literals start in the array. Its length comes before them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClauseRef(NonZeroU32);

#[derive(Clone, Copy)]
pub struct Watch {
    pub clause: ClauseRef,
    /// Another of its literals. If that is true or outside the domain, the clause need not be read.
    pub blocker: Literal,
}

/// The first two literals of each clause are watched.
#[derive(Default)]
pub struct Clauses {
    cells: Vec<Literal>,
    /// By literal.
    pub watches: Vec<Vec<Watch>>,
    /// The cells of clauses that were removed.
    wasted: usize,
}

impl Variable {
    pub const FIRST: Self = Self(NonZeroU32::MIN);

    pub fn at(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }

    pub fn literal(self) -> Literal {
        Literal(2 * self.index() as u32)
    }
}

impl Literal {
    pub fn variable(self) -> Variable {
        Variable::at(self.index() / 2)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }
}

impl std::ops::Not for Literal {
    type Output = Self;
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl Clauses {
    fn range(&self, ClauseRef(start): ClauseRef) -> std::ops::Range<usize> {
        let start = start.get() as usize;
        start..start + self.cells[start - 1].index()
    }

    pub fn get(&self, clause: ClauseRef) -> &[Literal] {
        &self.cells[self.range(clause)]
    }

    pub fn get_mut(&mut self, clause: ClauseRef) -> &mut [Literal] {
        let range = self.range(clause);
        &mut self.cells[range]
    }

    /// It must have two literals or more.
    pub fn add(&mut self, literals: &[Literal]) -> ClauseRef {
        let clause = ClauseRef(NonZeroU32::MIN.saturating_add(self.cells.len() as u32));
        self.cells.push(Literal(literals.len() as u32));
        self.cells.extend_from_slice(literals);
        self.watches[literals[0].index()].push(Watch { clause, blocker: literals[1] });
        self.watches[literals[1].index()].push(Watch { clause, blocker: literals[0] });
        clause
    }

    pub fn remove(&mut self, clause: ClauseRef) {
        let range = self.range(clause);
        for literal in &self.cells[range.start..range.start + 2] {
            let watches = &mut self.watches[literal.index()];
            if let Some(position) = watches.iter().rposition(|watch| watch.clause == clause) {
                watches.swap_remove(position);
            }
        }
        if range.end == self.cells.len() {
            self.cells.truncate(range.start - 1);
        } else {
            self.wasted += range.len() + 1;
        }
    }

    pub fn is_mostly_waste(&self) -> bool {
        2 * self.wasted > self.cells.len()
    }

    /// Removes all clauses, and gives a store in which they can still be read.
    pub fn take(&mut self) -> Self {
        self.watches.iter_mut().for_each(Vec::clear);
        self.wasted = 0;
        Self { cells: std::mem::take(&mut self.cells), ..Self::default() }
    }

    pub fn cells(&self) -> usize {
        self.cells.len()
    }
}
