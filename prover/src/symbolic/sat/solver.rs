//! An incremental SAT solver, CaDiCaL, that takes wires of the circuit at steps of a path. Gates get
//! their clauses, by Tseitin's encoding, when a query first reaches them.

use crate::limits::meter::{MemoryShare, Meter, Work};
use crate::limits::stop::Stop;
use crate::symbolic::tuning;
use cadical_sys::{CaDiCal, Status};
use sctl_sets::gates::{Gate, Gates, Leaf, Slot, Wire};

/// The number of steps since the start of a path. The next state at one is the current at the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Time(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Literal(i32);

pub struct SatSolver<'m> {
    cadical: CaDiCal,
    meter: &'m Meter<'m>,
    memory: MemoryShare<'m>,
    clauses: usize,
    /// By time and gate; 0 where the gate has no clauses yet.
    variables: Vec<Vec<i32>>,
    /// By time and bit.
    bits: Vec<Vec<i32>>,
    count: i32,
    /// The work that has been counted from CaDiCaL's figures, and other work that has not been reported.
    counted: Work,
    owed: Work,
}

impl Time {
    pub const NOW: Self = Self(0);
    pub const NEXT: Self = Self(1);
}

impl std::ops::Not for Literal {
    type Output = Self;
    fn not(self) -> Self {
        Self(-self.0)
    }
}

impl Literal {
    pub fn negated_if(self, negate: bool) -> Self {
        if negate { !self } else { self }
    }
}

fn entry(table: &mut Vec<Vec<i32>>, Time(time): Time, index: usize) -> &mut i32 {
    table.resize_with(table.len().max(time + 1), Vec::new);
    let row = &mut table[time];
    row.resize(row.len().max(index + 1), 0);
    &mut row[index]
}

impl<'m> SatSolver<'m> {
    /// For calls that are many and short, where any variable may be asked about again.
    pub fn new(meter: &'m Meter<'m>) -> Self {
        let mut solver = Self::simplifying(meter);
        solver.cadical.set("inprocessing", 0);
        solver
    }

    /// For long calls, which repay the simplification of clauses.
    pub fn simplifying(meter: &'m Meter<'m>) -> Self {
        let mut cadical = CaDiCal::new();
        for option in ["lucky", "walk", "rephase", "stabilize", "phase"] {
            cadical.set(option, 0);
        }
        cadical.set("quiet", 1);
        // With this on, variables would have to be declared, and the environment can turn it on.
        cadical.set("factor", 0);
        Self {
            cadical,
            meter,
            memory: meter.memory_share(),
            clauses: 0,
            variables: Vec::new(),
            bits: Vec::new(),
            count: 0,
            counted: 0,
            owed: 50 * tuning::SAT_CALL_WORK,
        }
    }

    pub fn fresh(&mut self) -> Literal {
        self.count += 1;
        Literal(self.count)
    }

    fn known(&self, time: Time, wire: Wire) -> Option<Literal> {
        let variable = *self.variables.get(time.0)?.get(wire.gate())?;
        (variable != 0).then(|| Literal(variable).negated_if(wire.is_negated()))
    }

    /// A bit of the state at some time.
    pub fn bit(&mut self, time: Time, bit: usize) -> Literal {
        if *entry(&mut self.bits, time, bit) == 0 {
            *entry(&mut self.bits, time, bit) = self.fresh().0;
        }
        Literal(self.bits[time.0][bit])
    }

    pub fn literal(&mut self, gates: &Gates, time: Time, root: Wire) -> Literal {
        if let Some(literal) = self.known(time, root) {
            return literal;
        }
        for wire in gates.cone([root], |wire| self.known(time, wire).is_some()) {
            let out = match gates.get(wire) {
                Gate::Leaf(Leaf::Bit(Slot::Current, bit)) => self.bit(time, bit),
                Gate::Leaf(Leaf::Bit(Slot::Next, bit)) => self.bit(Time(time.0 + 1), bit),
                Gate::Leaf(Leaf::Bit(Slot::Outer(_), _)) if time != Time::NOW => {
                    self.literal(gates, Time::NOW, wire)
                }
                _ => self.fresh(),
            };
            let mut of = |operand| self.literal(gates, time, operand);
            match gates.get(wire) {
                Gate::False => self.add(&[!out]),
                Gate::Leaf(_) => {}
                Gate::And(a, b) => {
                    let a = of(a);
                    let b = of(b);
                    for clause in [&[!out, a][..], &[!out, b], &[out, !a, !b]] {
                        self.add(clause);
                    }
                }
                Gate::Mux(test, yes, no) => {
                    let test = of(test);
                    let yes = of(yes);
                    let no = of(no);
                    for clause in &[
                        [!test, !yes, out],
                        [!test, yes, !out],
                        [test, !no, out],
                        [test, no, !out],
                    ] {
                        self.add(clause);
                    }
                }
            }
            *entry(&mut self.variables, time, wire.gate()) = out.0;
            self.owed += tuning::GATE_ENCODING_WORK;
        }
        self.literal(gates, time, root)
    }

    pub fn literals(&mut self, gates: &Gates, time: Time, wires: &[Wire]) -> Vec<Literal> {
        wires.iter().map(|&wire| self.literal(gates, time, wire)).collect()
    }

    pub fn add(&mut self, clause: &[Literal]) {
        for literal in clause {
            self.cadical.add(literal.0);
        }
        self.cadical.add(0);
        self.clauses += 1;
        self.owed += tuning::CLAUSE_WORK;
    }

    /// Adds a clause of wires, with some literals besides.
    pub fn add_wires(&mut self, gates: &Gates, time: Time, wires: &[Wire], more: &[Literal]) {
        if !wires.contains(&Wire::TRUE) {
            let wires = wires.iter().filter(|&&wire| wire != Wire::FALSE);
            let clause: Vec<_> = wires
                .map(|&wire| self.literal(gates, time, wire))
                .chain(more.iter().copied())
                .collect();
            self.add(&clause);
        }
    }

    /// Solves under `required`, and meets those of `preferred` that do not stand in the way. The two
    /// must have no literal in common.
    pub fn solve_preferring(
        &mut self,
        required: &[Literal],
        mut preferred: Vec<Literal>,
    ) -> Result<bool, Stop> {
        while !self.solve(&[required, &preferred].concat())? {
            let Some(last) = preferred.iter().rposition(|&literal| self.is_needed(literal)) else {
                return Ok(false);
            };
            preferred.remove(last);
        }
        Ok(true)
    }

    pub fn solve(&mut self, assumptions: &[Literal]) -> Result<bool, Stop> {
        self.solve_with(assumptions, None)
    }

    /// `clause` holds for this call only.
    pub fn solve_with(
        &mut self,
        assumptions: &[Literal],
        clause: Option<&[Literal]>,
    ) -> Result<bool, Stop> {
        loop {
            self.memory.set(
                self.count as usize * tuning::VARIABLE_BYTES + self.clauses * tuning::CLAUSE_BYTES,
            );
            self.meter.spend(std::mem::take(&mut self.owed))?;
            for literal in assumptions {
                self.cadical.assume(literal.0);
            }
            for literal in
                clause.iter().flat_map(|clause| clause.iter().map(|literal| literal.0).chain([0]))
            {
                self.cadical.constrain(literal);
            }
            self.cadical.limit("conflicts", tuning::CONFLICTS_PER_CALL);
            let status = self.cadical.solve();
            let figure = |name: &str| self.cadical.get_statistic_value(name).unsigned_abs();
            let total = figure("propagations") * tuning::PROPAGATION_WORK
                + figure("conflicts") * tuning::CONFLICT_WORK;
            let fresh = total.saturating_sub(std::mem::replace(&mut self.counted, total));
            self.owed = tuning::SAT_CALL_WORK
                + fresh * (2 + Work::from((self.count / tuning::CACHED_VARIABLES + 1).ilog2())) / 2;
            if status != Status::UNKNOWN {
                return Ok(status == Status::SATISFIABLE);
            }
        }
    }

    /// After a call that found a solution, and before any other change.
    pub fn is_true(&mut self, literal: Literal) -> bool {
        (self.cadical.val(literal.0.abs()) > 0) == (literal.0 > 0)
    }

    /// Likewise, for a leaf. One that no clause mentions is false.
    pub fn value(&mut self, gates: &Gates, time: Time, leaf: Wire) -> bool {
        let bit = |time: usize, bit: usize| {
            self.bits
                .get(time)?
                .get(bit)
                .filter(|&&variable| variable != 0)
                .map(|&variable| Literal(variable))
        };
        let literal = match gates.get(leaf) {
            Gate::Leaf(Leaf::Bit(Slot::Current, own)) => bit(time.0, own),
            Gate::Leaf(Leaf::Bit(Slot::Next, own)) => bit(time.0 + 1, own),
            Gate::Leaf(Leaf::Bit(Slot::Outer(_), _)) => self.known(Time::NOW, leaf.plain()),
            _ => self.known(time, leaf.plain()),
        };
        literal.is_some_and(|literal| self.is_true(literal)) != leaf.is_negated()
    }

    /// After a call that found none: whether this assumption had a part in that.
    pub fn is_needed(&mut self, assumption: Literal) -> bool {
        self.cadical.failed(assumption.0)
    }
}
