//! The operations on diagrams. Each recurses on the topmost variable, and remembers its results.

use super::{Aborted, Bdd, Edge, Level, Manager, Node, Variable, slot};

pub(super) type Step = Result<Edge, Aborted>;

/// Cache keys differ between operations in this bit of their operands. No first operand is 0.
pub(super) const MARK: u32 = 1 << 31;

/// Functions to put in the place of some variables, all at once.
pub struct Substitution {
    /// Tells its results apart in the cache.
    number: u32,
    /// In ascending order of the variables.
    pairs: Vec<(Variable, Bdd)>,
}

impl Substitution {
    pub(super) fn pairs(&self) -> &[(Variable, Bdd)] {
        &self.pairs
    }
}

impl Manager<'_> {
    pub fn variable(&mut self, variable: Variable) -> Result<Bdd, Aborted> {
        self.run(|this| this.node(this.level(variable), Edge::FALSE, Edge::TRUE))
    }

    /// The conjunction of these variables, each negated or not. None may come twice.
    pub fn cube(&mut self, values: &[(Variable, bool)]) -> Result<Bdd, Aborted> {
        self.run(|this| {
            let mut levels: Vec<_> =
                values.iter().map(|&(variable, value)| (this.level(variable), value)).collect();
            levels.sort_unstable();
            levels.into_iter().try_rfold(Edge::TRUE, |rest, (level, value)| {
                if value {
                    this.node(level, Edge::FALSE, rest)
                } else {
                    this.node(level, rest, Edge::FALSE)
                }
            })
        })
    }

    pub fn not(&mut self, f: &Bdd) -> Bdd {
        self.handle(!f.edge())
    }

    pub fn and(&mut self, f: &Bdd, g: &Bdd) -> Result<Bdd, Aborted> {
        self.run(|this| this.conjoin(f.edge(), g.edge()))
    }

    pub fn or(&mut self, f: &Bdd, g: &Bdd) -> Result<Bdd, Aborted> {
        self.run(|this| Ok(!this.conjoin(!f.edge(), !g.edge())?))
    }

    /// `f` and not `g`.
    pub fn minus(&mut self, f: &Bdd, g: &Bdd) -> Result<Bdd, Aborted> {
        self.run(|this| this.conjoin(f.edge(), !g.edge()))
    }

    pub fn ite(&mut self, test: &Bdd, yes: &Bdd, no: &Bdd) -> Result<Bdd, Aborted> {
        self.run(|this| this.choose(test.edge(), yes.edge(), no.edge()))
    }

    /// `f` and `g`, for some values of `variables`, which is a cube without negations.
    pub fn and_exists(&mut self, f: &Bdd, g: &Bdd, variables: &Bdd) -> Result<Bdd, Aborted> {
        self.run(|this| this.product(f.edge(), g.edge(), variables.edge()))
    }

    /// A function that agrees with `f` within `care`, and mostly has fewer nodes: the operator *restrict* of
    /// Coudert and Madre, "A unified framework for the formal verification of sequential circuits", ICCAD 1990.
    pub fn restrict(&mut self, f: &Bdd, care: &Bdd) -> Result<Bdd, Aborted> {
        let number = self.new_numbers(1)?;
        self.run(|this| this.simplify(f.edge(), care.edge(), number))
    }

    pub fn substitution(
        &mut self,
        mut pairs: Vec<(Variable, Bdd)>,
    ) -> Result<Substitution, Aborted> {
        pairs.sort_by_key(|(variable, _)| *variable);
        Ok(Substitution { number: self.new_numbers(1)?, pairs })
    }

    /// The first of so many numbers that no key in the cache has yet.
    pub(super) fn new_numbers(&mut self, count: usize) -> Result<u32, Aborted> {
        let end = u32::try_from(count).ok().and_then(|count| self.numbers.checked_add(count));
        Ok(std::mem::replace(&mut self.numbers, end.ok_or(Aborted::Limit)?))
    }

    pub fn substitute(&mut self, f: &Bdd, substitution: &Substitution) -> Result<Bdd, Aborted> {
        self.run(|this| this.compose_all(f.edge(), substitution))
    }

    pub(super) fn compose_all(&mut self, f: Edge, substitution: &Substitution) -> Step {
        let end = substitution.pairs.iter().map(|(variable, _)| self.level(*variable) + 1).max();
        self.compose(f, substitution, end.unwrap_or(0))
    }

    #[inline(always)]
    pub(super) fn remembered(
        &mut self,
        key: [u32; 3],
        compute: impl FnOnce(&mut Self) -> Step,
    ) -> Step {
        let [a, b, c, result] = self.cache[slot(key, self.cache.len())];
        if [a, b, c] == key {
            return Ok(Edge(result));
        }
        self.step()?;
        let result = compute(self)?;
        let length = self.cache.len();
        self.cache[slot(key, length)] = [key[0], key[1], key[2], result.0];
        Ok(result)
    }

    /// The topmost level of some edges, and the cofactors of each there.
    #[inline(always)]
    pub(super) fn split<const N: usize>(&self, edges: [Edge; N]) -> (Level, [Edge; N], [Edge; N]) {
        let mut top = Level::MAX;
        for edge in edges {
            top = top.min(self.nodes[edge.node()].level);
        }
        let mut low = edges;
        let mut high = edges;
        for position in 0..N {
            let node = self.open(edges[position]);
            if node.level == top {
                low[position] = node.low;
                high[position] = node.high;
            }
        }
        (top, low, high)
    }

    pub(super) fn conjoin(&mut self, f: Edge, g: Edge) -> Step {
        let (f, g) = (f.min(g), f.max(g));
        if f == Edge::FALSE || f == !g {
            return Ok(Edge::FALSE);
        }
        if f == Edge::TRUE || f == g {
            return Ok(g);
        }
        self.remembered([f.0, g.0, 0], |this| {
            let (level, low, high) = this.split([f, g]);
            let low = this.conjoin(low[0], low[1])?;
            let high = this.conjoin(high[0], high[1])?;
            this.node(level, low, high)
        })
    }

    fn choose(&mut self, test: Edge, yes: Edge, no: Edge) -> Step {
        match (test, yes, no) {
            (Edge::FALSE, ..) => Ok(no),
            _ if test == Edge::TRUE || yes == no => Ok(yes),
            (_, _, Edge::FALSE) => self.conjoin(test, yes),
            (_, _, Edge::TRUE) => Ok(!self.conjoin(test, !yes)?),
            (_, Edge::FALSE | Edge::TRUE, _) => self.choose(!test, no, yes),
            _ => self.remembered([test.0 | MARK, yes.0, no.0], |this| {
                let (level, low, high) = this.split([test, yes, no]);
                let low = this.choose(low[0], low[1], low[2])?;
                let high = this.choose(high[0], high[1], high[2])?;
                this.node(level, low, high)
            }),
        }
    }

    pub(super) fn product(&mut self, f: Edge, g: Edge, mut variables: Edge) -> Step {
        let (f, g) = (f.min(g), f.max(g));
        if f == Edge::FALSE || f == !g {
            return Ok(Edge::FALSE);
        }
        if g == Edge::TRUE {
            return Ok(Edge::TRUE);
        }
        let (level, low, high) = self.split([f, g]);
        while self.open(variables).level < level {
            variables = self.open(variables).high;
        }
        if variables == Edge::TRUE {
            return self.conjoin(f, g);
        }
        self.remembered([f.0, g.0 | MARK, variables.0], |this| {
            let low = this.product(low[0], low[1], variables)?;
            let is_bound = this.open(variables).level == level;
            if is_bound && low == Edge::TRUE {
                return Ok(low);
            }
            let high = this.product(high[0], high[1], variables)?;
            if is_bound { Ok(!this.conjoin(!low, !high)?) } else { this.node(level, low, high) }
        })
    }

    fn simplify(&mut self, f: Edge, care: Edge, number: u32) -> Step {
        if f.node() == 0 || care.node() == 0 {
            return Ok(f);
        }
        self.remembered([f.0 | MARK, care.0 | MARK, number], |this| {
            let (level, low, high) = this.split([f, care]);
            if low[0] == high[0] {
                let either = !this.conjoin(!low[1], !high[1])?;
                return this.simplify(f, either, number);
            }
            match (low[1], high[1]) {
                (Edge::FALSE, _) => this.simplify(high[0], high[1], number),
                (_, Edge::FALSE) => this.simplify(low[0], low[1], number),
                _ => {
                    let low = this.simplify(low[0], low[1], number)?;
                    let high = this.simplify(high[0], high[1], number)?;
                    this.node(level, low, high)
                }
            }
        })
    }

    /// No variable from level `end` on is replaced.
    fn compose(&mut self, f: Edge, substitution: &Substitution, end: Level) -> Step {
        let plain = f.negated_if(f.is_negated());
        let Node { level, low, high } = self.open(plain);
        if level >= end {
            return Ok(f);
        }
        let result = self.remembered([plain.0 | MARK, MARK, substitution.number], |this| {
            let found = substitution
                .pairs
                .binary_search_by_key(&this.variables[level as usize], |(variable, _)| *variable);
            let test = found.ok().map(|position| substitution.pairs[position].1.edge());
            if let Some(constant @ (Edge::FALSE | Edge::TRUE)) = test {
                return this.compose(
                    if constant == Edge::TRUE { high } else { low },
                    substitution,
                    end,
                );
            }
            let low = this.compose(low, substitution, end)?;
            let high = this.compose(high, substitution, end)?;
            // One variable above both cofactors makes a node at once.
            let test = test
                .map_or(Node { level, low: Edge::FALSE, high: Edge::TRUE }, |test| this.open(test));
            if (test.low, test.high) == (Edge::FALSE, Edge::TRUE)
                && test.level < this.open(low).level.min(this.open(high).level)
            {
                return this.node(test.level, low, high);
            }
            let test = this.node(test.level, test.low, test.high)?;
            this.choose(test, high, low)
        });
        Ok(result?.negated_if(f.is_negated()))
    }
}
