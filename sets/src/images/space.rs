//! A circuit with a manager for its diagrams.
//!
//! The diagram of all deadlocks, or of all states that fault, can be huge where that of the reachable
//! states is small. So both are looked for only among the states in question.

use super::{Direction, Group, Images};
use crate::bdd::{Aborted, Bdd, Manager, Product, Sum};
use crate::circuit::{Circuit, Cone, Move};
use crate::diagrams::{Columns, Known};
use crate::gates::{Gate, Leaf, Slot, Wire};
use foldhash::HashMap;
use sctl_core::Numbered;
use std::collections::BTreeSet;

/// Moves that write more bits than this are not joined, since each may need its clusters.
const JOINED_BITS: usize = 64;
/// With more moves than this, those that write nothing are not joined either, and the gates for a deadlock
/// and a fault get no diagram.
const FEW_MOVES: usize = 8;

pub struct Space<'s> {
    pub circuit: Circuit,
    pub columns: Columns,
    pub manager: Manager<'s>,
    /// States that are likely to be in question soon. They are searched along with the first that are.
    pub expected: Bdd,
    live: Option<Enabled>,
    faulty: Option<Enabled>,
}

/// The states that can take one of some moves.
struct Enabled {
    /// A set for each group of the moves.
    sets: Vec<Bdd>,
    union: Sum,
    /// The states that were last searched, and those of them that were found.
    searched: Bdd,
    found: Bdd,
}

impl Enabled {
    fn among(&mut self, manager: &mut Manager<'_>, set: &Bdd, more: &Bdd) -> Result<Bdd, Aborted> {
        if !manager.minus(set, &self.searched)?.is_false() {
            let searched = manager.or(set, more)?;
            self.found = manager.apply_sum(&self.union, &Bdd::constant(true), &searched)?;
            self.searched = searched;
        }
        manager.and(set, &self.found)
    }
}

impl<'s> Space<'s> {
    pub fn new(circuit: Circuit, columns: Columns, manager: Manager<'s>) -> Self {
        Self { circuit, columns, manager, expected: Bdd::constant(false), live: None, faulty: None }
    }

    /// The diagram of a wire. `known` has those of gates met before, and gains more.
    pub fn diagram(&mut self, wire: Wire, known: &mut Known) -> Result<Bdd, Aborted> {
        self.diagram_within(&Bdd::constant(true), wire, known)
    }

    /// Which of the circuit's wires for a fault and for a deadlock are to get no diagram: a leaf, and
    /// a disjunction or a conjunction over many moves.
    fn wide_wires(&self) -> Vec<Wire> {
        let Circuit { gates, moves, faulty, dead, .. } = &self.circuit;
        let is_wide = |&(wire, is_disjunction): &(Wire, bool)| match gates.get(wire) {
            Gate::Leaf(leaf) => matches!(leaf, Leaf::Dead | Leaf::Faulty),
            Gate::And(..) => moves.len() > FEW_MOVES && wire.is_negated() == is_disjunction,
            Gate::False | Gate::Mux(..) => false,
        };
        [(*faulty, true), (*dead, false)]
            .into_iter()
            .filter(is_wide)
            .map(|(wire, _)| wire)
            .collect()
    }

    /// The gates below a wire that have no diagram yet, down to the `wide` wires. And those of these that it reads.
    fn cone(&self, root: Wire, wide: &[Wire], known: &Known) -> (Vec<Wire>, Vec<Wire>) {
        let is_wide = |wire: Wire| wide.iter().any(|own| own.plain() == wire);
        let gates = &self.circuit.gates;
        let cone = gates.cone([root], |wire| is_wide(wire) || known.contains_key(&wire));
        let is_read = |own: &Wire| {
            let operands = cone.iter().flat_map(|&wire| gates.get(wire).operands());
            operands.chain([root]).any(|wire| wire.plain() == own.plain())
        };
        let read = wide.iter().copied().filter(is_read).collect();
        (cone, read)
    }

    /// Whether the diagram of a wire depends on deadlocks or faults that have none of their own.
    pub fn is_wide(&self, wire: Wire, known: &Known) -> bool {
        let wide = self.wide_wires();
        !wide.is_empty() && !self.cone(wire, &wide, known).1.is_empty()
    }

    /// The members of `care` where a wire is true.
    pub fn diagram_within(
        &mut self,
        care: &Bdd,
        wire: Wire,
        known: &mut Known,
    ) -> Result<Bdd, Aborted> {
        self.by_cases(care, wire, &self.wide_wires(), known)
    }

    /// Likewise, with a case for each value of these wide wires.
    fn by_cases(
        &mut self,
        care: &Bdd,
        wire: Wire,
        wide: &[Wire],
        known: &mut Known,
    ) -> Result<Bdd, Aborted> {
        let (mut cone, read) =
            if wide.is_empty() { Default::default() } else { self.cone(wire, wide, known) };
        let Some((&wide, others)) = read.split_first() else {
            let whole =
                self.columns.diagram(&mut self.manager, &self.circuit.gates, wire, known)?;
            return self.manager.and(care, &whole);
        };
        cone.insert(0, wide.plain());
        let [if_false, if_true] = [false, true].map(|value| {
            let value = Wire::constant(value).negated_if(wide.is_negated());
            let replace = |_: &mut _, own| (own == wide.plain()).then_some(value);
            self.circuit.gates.rewrite(&[wire], &cone, replace)[0]
        });
        let matters = !self.circuit.gates.same(if_false, if_true);
        let matters = self.by_cases(care, matters, others, known)?;
        let if_true = self.by_cases(care, if_true, others, known)?;
        let if_false = self.by_cases(care, if_false, others, known)?;
        let holds = if wide == self.circuit.faulty {
            self.faulty_among(&matters)?
        } else {
            self.dead_among(&matters)?
        };
        self.manager.ite(&holds, &if_true, &if_false)
    }

    /// The states of `set` that have no successor.
    pub fn dead_among(&mut self, set: &Bdd) -> Result<Bdd, Aborted> {
        if self.circuit.dead == Wire::FALSE || set.is_false() {
            return Ok(Bdd::constant(false));
        }
        let live = match self.live.take() {
            Some(live) => live,
            None => self.enabled(&self.live_moves())?,
        };
        let live = self.live.insert(live).among(&mut self.manager, set, &self.expected)?;
        self.manager.minus(set, &live)
    }

    /// Moves of which none is enabled exactly at the deadlocks.
    fn live_moves(&self) -> Vec<Move> {
        let Circuit { gates, dead, moves, .. } = &self.circuit;
        if !self.wide_wires().contains(dead) || gates.get(*dead) == Gate::Leaf(Leaf::Dead) {
            return moves.clone();
        }
        let guarded = |disabled: Wire| Move { guards: vec![!disabled], effects: Vec::new() };
        gates.conjuncts(&[*dead]).into_iter().map(guarded).collect()
    }

    /// The states of `set` whose successors fault.
    pub fn faulty_among(&mut self, set: &Bdd) -> Result<Bdd, Aborted> {
        if self.circuit.faulty == Wire::FALSE || set.is_false() {
            return Ok(Bdd::constant(false));
        }
        let faulty = self.take_faulty()?;
        self.faulty.insert(faulty).among(&mut self.manager, set, &self.expected)
    }

    /// The leaves that decide whether a state's successors fault.
    pub fn fault_support(&mut self) -> Result<Vec<Wire>, Aborted> {
        let faulty = self.take_faulty()?;
        let support = self.manager.support_of(&Vec::from_iter(&self.faulty.insert(faulty).sets));
        let leaves = support.into_iter().map(|variable| self.columns.leaf(variable));
        Ok(leaves.map(|leaf| self.circuit.gates.leaf(leaf)).collect())
    }

    fn take_faulty(&mut self) -> Result<Enabled, Aborted> {
        match self.faulty.take() {
            Some(faulty) => Ok(faulty),
            None => self.faulting_moves().and_then(|moves| self.enabled(&moves)),
        }
    }

    /// Most triggers are true only at invalid codes, such as a `case` that lists every value. They are left out.
    fn faulting_moves(&mut self) -> Result<Vec<Move>, Aborted> {
        let valid = self.circuit.valid;
        let valid = [valid, self.circuit.moved(valid, Slot::Next), self.circuit.valid_inputs];
        let Circuit { gates, hazards, .. } = &self.circuit;
        let mut parts_reading = HashMap::<Leaf, Vec<Wire>>::default();
        for part in gates.conjuncts(&valid) {
            for leaf in gates.leaves([part]) {
                parts_reading.entry(leaf).or_default().push(part);
            }
        }
        let manager = &mut self.manager;
        let mut known = Known::default();
        let mut moves = Vec::new();
        for hazard in hazards {
            let mut triggers = hazard.triggers.clone();
            if hazard.context.guards.is_empty() && hazard.context.effects.is_empty() {
                let negations = Vec::from_iter(triggers.iter().map(|&trigger| !trigger));
                triggers = gates.conjuncts(&negations).into_iter().map(|own| !own).collect();
            }
            for trigger in triggers {
                let read = gates.leaves([trigger]);
                let parts = read.iter().filter_map(|leaf| parts_reading.get(leaf)).flatten();
                let mut possible = self.columns.diagram(manager, gates, trigger, &mut known)?;
                for &part in BTreeSet::from_iter(parts) {
                    let part = self.columns.diagram(manager, gates, part, &mut known)?;
                    possible = manager.and(&possible, &part)?;
                }
                if !possible.is_false() {
                    let guards = [hazard.context.guards.as_slice(), &[trigger]].concat();
                    moves.push(Move { guards, effects: hazard.context.effects.clone() });
                }
            }
        }
        Ok(moves)
    }

    fn enabled(&mut self, moves: &[Move]) -> Result<Enabled, Aborted> {
        let moves = moves.iter().map(|step| step.enabling(&self.circuit.gates)).collect();
        let mut sets = Vec::new();
        for mut group in self.group(moves)?.groups {
            sets.push(group.step(&mut self.manager, Direction::Backward, &Bdd::constant(true))?);
        }
        let filters = sets.iter().map(|set| Product::filter(set.clone()).into());
        let union = self.manager.sum(filters.collect())?;
        Ok(Enabled { sets, union, searched: Bdd::constant(false), found: Bdd::constant(false) })
    }

    pub fn images(&mut self, cone: &Cone) -> Result<Images, Aborted> {
        self.group(self.circuit.moves.iter().map(|step| step.within(cone)).collect())
    }

    /// Any moves, in groups that write the same bits.
    pub fn group(&mut self, moves: Vec<Move>) -> Result<Images, Aborted> {
        let joins_guards = moves.len() <= FEW_MOVES;
        let mut keys = Numbered::<(Option<usize>, BTreeSet<usize>)>::default();
        let mut members = Vec::new();
        let mut group_of = Vec::new();
        for (position, step) in moves.into_iter().enumerate() {
            let written = step.written();
            let is_apart = written.len() > JOINED_BITS || written.is_empty() && !joins_guards;
            let (group, _) = keys.insert_full((is_apart.then_some(position), written));
            members.resize_with(keys.len(), Vec::new);
            members[group].push(step);
            group_of.push(group);
        }
        let group = |moves: &Vec<Move>| {
            Group::new(&mut self.manager, self.columns, &mut self.circuit.gates, moves)
        };
        Ok(Images::new(members.iter().map(group).collect::<Result<_, _>>()?, group_of))
    }
}
