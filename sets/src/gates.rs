//! Boolean functions as shared gates. Equal gates are stored once, and constants are folded.
//!
//! A gate comes after its operands. Chains of gates can be millions long, so nothing here recurses.

use foldhash::{HashMap, HashSet};
use sctl_core::Numbered;

/// Which of the states in view a bit belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Slot {
    Current,
    Next,
    /// The outer variable at this position of a binding.
    Outer(usize),
}

/// What a function depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Leaf {
    Bit(Slot, usize),
    Input(usize),
    /// The current state has no successor. In SMV, saying so takes a quantifier.
    Dead,
    /// The current state's successors fault; likewise.
    Faulty,
}

/// A gate or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Wire(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    False,
    Leaf(Leaf),
    And(Wire, Wire),
    /// If the first, then the second, else the third.
    Mux(Wire, Wire, Wire),
}

#[derive(Clone, Debug)]
pub struct Gates(Numbered<Gate>);

impl Wire {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn constant(truth: bool) -> Self {
        Self(truth.into())
    }

    /// The number of its gate.
    pub fn gate(self) -> usize {
        self.0 / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ usize::from(negate))
    }

    /// The same gate, not negated.
    pub fn plain(self) -> Self {
        Self(self.0 & !1)
    }
}

impl std::ops::Not for Wire {
    type Output = Self;
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl Gate {
    pub fn operands(self) -> impl Iterator<Item = Wire> {
        let (wires, count) = match self {
            Self::False | Self::Leaf(_) => ([Wire::FALSE; 3], 0),
            Self::And(a, b) => ([a, b, b], 2),
            Self::Mux(test, yes, no) => ([test, yes, no], 3),
        };
        wires.into_iter().take(count)
    }
}

impl Default for Gates {
    fn default() -> Self {
        Self([Gate::False].into_iter().collect())
    }
}

impl Gates {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The gate behind a wire, whether or not that negates it.
    pub fn get(&self, wire: Wire) -> Gate {
        self.0[wire.gate()]
    }

    fn add(&mut self, gate: Gate) -> Wire {
        Wire(2 * self.0.insert_full(gate).0)
    }

    pub fn leaf(&mut self, leaf: Leaf) -> Wire {
        self.add(Gate::Leaf(leaf))
    }

    pub fn and(&mut self, a: Wire, b: Wire) -> Wire {
        match (a.min(b), a.max(b)) {
            (Wire::FALSE, _) => Wire::FALSE,
            (Wire::TRUE, other) => other,
            _ if a == b => a,
            _ if a == !b => Wire::FALSE,
            (a, b) => self.add(Gate::And(a, b)),
        }
    }

    pub fn or(&mut self, a: Wire, b: Wire) -> Wire {
        !self.and(!a, !b)
    }

    pub fn same(&mut self, a: Wire, b: Wire) -> Wire {
        let test = a.min(b);
        let other = a.max(b);
        self.mux(test, other, !other)
    }

    pub fn mux(&mut self, test: Wire, yes: Wire, no: Wire) -> Wire {
        match (test, yes, no) {
            _ if test.is_negated() => self.mux(!test, no, yes),
            (Wire::FALSE, ..) => no,
            _ if yes == no => yes,
            _ if yes == Wire::TRUE || yes == test => self.or(test, no),
            _ if yes == Wire::FALSE || yes == !test => self.and(!test, no),
            _ if no == Wire::FALSE || no == test => self.and(test, yes),
            _ if no == Wire::TRUE || no == !test => self.or(!test, yes),
            _ if yes.is_negated() => !self.add(Gate::Mux(test, !yes, !no)),
            _ => self.add(Gate::Mux(test, yes, no)),
        }
    }

    /// The conjunction, as a balanced tree.
    pub fn all(&mut self, wires: &[Wire]) -> Wire {
        match wires {
            [] => Wire::TRUE,
            [only] => *only,
            _ => {
                let (left, right) = wires.split_at(wires.len() / 2);
                let left = self.all(left);
                let right = self.all(right);
                self.and(left, right)
            }
        }
    }

    pub fn any(&mut self, wires: &[Wire]) -> Wire {
        !self.all(&wires.iter().map(|&wire| !wire).collect::<Vec<_>>())
    }

    /// Wires whose conjunction is that of `roots`, and none of which is a conjunction.
    pub fn conjuncts(&self, roots: &[Wire]) -> Vec<Wire> {
        let mut pending = Vec::from_iter(roots.iter().rev().copied());
        let mut seen = HashSet::default();
        let mut found = Vec::new();
        while let Some(wire) = pending.pop() {
            match self.get(wire) {
                _ if wire == Wire::TRUE || !seen.insert(wire) => {}
                Gate::And(a, b) if !wire.is_negated() => pending.extend([b, a]),
                _ => found.push(wire),
            }
        }
        found
    }

    /// The gates that `roots` depend on, operands first, short of those that are `known`.
    pub fn cone(
        &self,
        roots: impl IntoIterator<Item = Wire>,
        known: impl Fn(Wire) -> bool,
    ) -> Vec<Wire> {
        let mut pending = Vec::from_iter(roots);
        let mut seen = HashSet::default();
        while let Some(wire) = pending.pop().map(Wire::plain) {
            if !known(wire) && seen.insert(wire) {
                pending.extend(self.get(wire).operands());
            }
        }
        let mut cone = Vec::from_iter(seen);
        cone.sort_unstable();
        cone
    }

    pub fn leaves(&self, roots: impl IntoIterator<Item = Wire>) -> Vec<Leaf> {
        let leaf = |wire| if let Gate::Leaf(leaf) = self.get(wire) { Some(leaf) } else { None };
        self.cone(roots, |_| false).into_iter().filter_map(leaf).collect()
    }

    /// The same functions, with each leaf that `replace` has a wire for replaced by it.
    pub fn substitute(
        &mut self,
        roots: &[Wire],
        mut replace: impl FnMut(&mut Self, Leaf) -> Option<Wire>,
    ) -> Vec<Wire> {
        let cone = self.cone(roots.iter().copied(), |_| false);
        self.rewrite(roots, &cone, |gates, wire| match gates.get(wire) {
            Gate::Leaf(leaf) => replace(gates, leaf),
            _ => None,
        })
    }

    /// Likewise for any of the gates in `cone`, which has operands first. All other gates stay.
    pub fn rewrite(
        &mut self,
        roots: &[Wire],
        cone: &[Wire],
        mut replace: impl FnMut(&mut Self, Wire) -> Option<Wire>,
    ) -> Vec<Wire> {
        let mut new: HashMap<Wire, Wire> = HashMap::default();
        let image = |new: &HashMap<Wire, Wire>, wire: Wire| {
            new.get(&wire.plain()).map_or(wire, |own| own.negated_if(wire.is_negated()))
        };
        for &wire in cone {
            let result = match (replace(self, wire), self.get(wire)) {
                (Some(replacement), _) => replacement,
                (None, Gate::False | Gate::Leaf(_)) => wire,
                (None, Gate::And(a, b)) => self.and(image(&new, a), image(&new, b)),
                (None, Gate::Mux(test, yes, no)) => {
                    self.mux(image(&new, test), image(&new, yes), image(&new, no))
                }
            };
            if result != wire {
                new.insert(wire, result);
            }
        }
        roots.iter().map(|&root| image(&new, root)).collect()
    }

    /// The function's value. It visits only the operands that matter, so a decision diagram costs
    /// one path. `known` has the values of gates under the same leaves, and gains more.
    pub fn evaluate(
        &self,
        root: Wire,
        leaf: impl Fn(Leaf) -> bool,
        known: &mut HashMap<Wire, bool>,
    ) -> bool {
        let mut pending = vec![root.plain()];
        while let Some(&wire) = pending.last() {
            let value = |wire: Wire| {
                known.get(&wire.plain()).map(|value| value ^ wire.is_negated()).ok_or(wire.plain())
            };
            let result = match self.get(wire) {
                Gate::False => Ok(false),
                Gate::Leaf(own) => Ok(leaf(own)),
                Gate::And(a, b) => value(a).and_then(|a| Ok(a && value(b)?)),
                Gate::Mux(test, yes, no) => {
                    value(test).and_then(|test| value(if test { yes } else { no }))
                }
            };
            match result {
                Ok(result) => (_, _) = (known.insert(wire, result), pending.pop()),
                Err(missing) => pending.push(missing),
            }
        }
        known[&root.plain()] ^ root.is_negated()
    }
}
