//! The trusted part of SAT: a store in which every clause follows from the axioms.
//!
//! A clause follows if assuming it false makes each of the named clauses in turn force a literal,
//! until one has none left. That is reverse unit propagation with hints, as in LRAT:
//! Cruz-Filipe, Heule, Hunt, Kaufmann and Schneider-Kamp, "Efficient certified RAT verification", 2017.

/// Twice a variable's number, plus 1 for its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal(pub u32);

/// A clause's position in the kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClauseId(pub usize);

impl Literal {
    pub fn new(variable: usize) -> Option<Self> {
        u32::try_from(variable).ok()?.checked_mul(2).map(Self)
    }

    pub fn variable(self) -> usize {
        self.index() / 2
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl std::ops::Not for Literal {
    type Output = Self;
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Default)]
pub struct Kernel {
    /// `None` for one that was dropped.
    clauses: Vec<Option<Box<[Literal]>>>,
    /// For each literal, the number of the latest derivation that took it to be true.
    marks: Vec<u64>,
    derivation: u64,
}

impl Kernel {
    /// Takes a clause on trust. The solver cannot: it gets only a [`Deriver`].
    pub fn axiom(&mut self, clause: &[Literal]) -> ClauseId {
        self.clauses.push(Some(clause.into()));
        ClauseId(self.clauses.len() - 1)
    }

    pub fn deriver(&mut self) -> Deriver<'_> {
        Deriver(self)
    }

    fn is_true(&self, literal: Literal) -> bool {
        self.marks.get(literal.index()) == Some(&self.derivation)
    }

    fn make_true(&mut self, literal: Literal) {
        self.marks.resize(self.marks.len().max(literal.index() + 1), 0);
        if let Some(mark) = self.marks.get_mut(literal.index()) {
            *mark = self.derivation;
        }
    }

    /// Whether every assignment that satisfies the axioms satisfies the clause, as the steps show.
    pub fn follows(&mut self, clause: &[Literal], steps: &[ClauseId]) -> bool {
        self.derivation += 1;
        for &literal in clause {
            // It has a literal and its negation.
            if self.is_true(literal) {
                return true;
            }
            self.make_true(!literal);
        }
        for step in steps {
            let Some(Some(known)) = self.clauses.get(step.0) else { return false };
            let mut open = known.iter().copied().filter(|&literal| !self.is_true(!literal));
            let Some(forced) = open.next() else { return true };
            if open.any(|other| other != forced) {
                return false;
            }
            self.make_true(forced);
        }
        false
    }
}

/// All that untrusted code may do with a kernel. Its field is private to this file.
pub struct Deriver<'k>(&'k mut Kernel);

impl Deriver<'_> {
    /// Adds a clause, if it follows by these steps.
    pub fn derive(&mut self, clause: &[Literal], steps: &[ClauseId]) -> Option<ClauseId> {
        self.0.follows(clause, steps).then(|| self.0.axiom(clause))
    }

    pub fn drop_clause(&mut self, id: ClauseId) {
        if let Some(clause) = self.0.clauses.get_mut(id.0) {
            *clause = None;
        }
    }
}
