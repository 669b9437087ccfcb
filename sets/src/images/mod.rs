//! Image and pre-image computation, over a partitioned transition relation.
//!
//! Burch, Clarke and Long, "Symbolic model checking with partitioned transition relations", 1991. The
//! relation is a disjunction of [`Group`]s, each a conjunction with a [`Schedule`]. A group mentions only
//! the next bits that it writes.
//!
//! Everything here is exact at valid states that do not fault, and leaves out a deadlock's step to
//! itself. Outer states pass through unchanged.

mod group;
mod schedule;

pub use group::Group;
pub use schedule::Schedule;

use crate::bdd::{Aborted, Bdd, Manager};
use crate::circuit::{Circuit, Cone, Move};
use crate::diagrams::{Columns, Known};
use crate::gates::{Gate, Leaf, Slot, Wire};
use sctl_core::Numbered;

/// Moves that write more bits than this are not joined, since each may need its clusters.
const JOINED_BITS: usize = 64;

/// A circuit with a manager for its diagrams.
pub struct Space<'s> {
    pub circuit: Circuit,
    pub columns: Columns,
    pub manager: Manager<'s>,
    /// What the two leaves take, once they are needed: the moves without their effects, and a diagram.
    enabling: Option<Images>,
    faulty: Option<Bdd>,
}

/// The moves, as far as they bear on a cone. They apply to sets that read no other bit.
pub struct Images {
    pub groups: Vec<Group>,
    /// For each move, the position of its group.
    pub group_of: Vec<usize>,
}

impl<'s> Space<'s> {
    pub fn new(circuit: Circuit, columns: Columns, manager: Manager<'s>) -> Self {
        Self { circuit, columns, manager, enabling: None, faulty: None }
    }

    /// The diagram of a wire. `known` has those of gates met before, and gains more.
    pub fn diagram(&mut self, wire: Wire, known: &mut Known) -> Result<Bdd, Aborted> {
        let cone = self.circuit.gates.cone([wire], |wire| known.contains_key(&wire));
        let find = |leaf| {
            cone.iter().copied().find(|&gate| self.circuit.gates.get(gate) == Gate::Leaf(leaf))
        };
        let dead = find(Leaf::Dead);
        let faulty = find(Leaf::Faulty);
        if let Some(faulty) = faulty {
            known.insert(faulty, self.faulty()?);
        }
        if dead.is_none() {
            return self.columns.diagram(&mut self.manager, &self.circuit.gates, wire, known);
        }
        // The diagram of all dead ends can be huge, so they are looked for only where they matter.
        let [if_live, if_dead] = [Wire::FALSE, Wire::TRUE].map(|value| {
            self.circuit.gates.substitute(&[wire], |_, leaf| (leaf == Leaf::Dead).then_some(value))
                [0]
        });
        let matters = !self.circuit.gates.same(if_live, if_dead);
        let matters = self.diagram(matters, known)?;
        let if_dead = self.diagram(if_dead, known)?;
        let if_live = self.diagram(if_live, known)?;
        let dead = self.dead_among(matters)?;
        self.manager.ite(&dead, &if_dead, &if_live)
    }

    /// The states of `set` that have no successor.
    pub fn dead_among(&mut self, set: Bdd) -> Result<Bdd, Aborted> {
        if self.circuit.dead == Wire::FALSE || set.is_false() {
            return Ok(Bdd::constant(false));
        }
        if self.enabling.is_none() {
            self.enabling = Some(self.enabling(&self.circuit.moves.clone())?);
        }
        self.enabling
            .as_mut()
            .ok_or(Aborted::Internal("the guards have no diagrams"))?
            .without_step(&mut self.manager, set, &Bdd::constant(true))
    }

    pub fn images(&mut self, cone: &Cone) -> Result<Images, Aborted> {
        self.group(self.circuit.moves.iter().map(|step| step.within(cone)).collect())
    }

    /// Any moves, in groups that write the same bits.
    pub fn group(&mut self, moves: Vec<Move>) -> Result<Images, Aborted> {
        let mut keys = Numbered::default();
        let mut members = Vec::new();
        let mut group_of = Vec::new();
        for (position, step) in moves.into_iter().enumerate() {
            let written = step.written();
            let (group, _) =
                keys.insert_full(((written.len() > JOINED_BITS).then_some(position), written));
            members.resize_with(keys.len(), Vec::new);
            members[group].push(step);
            group_of.push(group);
        }
        let group = |moves: &Vec<Move>| {
            Group::new(
                &mut self.manager,
                self.columns,
                &mut self.circuit.gates,
                moves,
                &mut Known::default(),
            )
        };
        Ok(Images { groups: members.iter().map(group).collect::<Result<_, _>>()?, group_of })
    }

    /// As much of these moves as decides whether a state can take them.
    fn enabling(&mut self, moves: &[Move]) -> Result<Images, Aborted> {
        self.group(moves.iter().map(|step| step.enabling(&self.circuit.gates)).collect())
    }

    fn faulty(&mut self) -> Result<Bdd, Aborted> {
        if self.faulty.is_none() {
            // Most triggers are true only at invalid codes, such as a `case` that lists every value.
            let valid = self.circuit.valid;
            let mut moves = Vec::new();
            let mut known = Known::default();
            let valid = [valid, self.circuit.moved(valid, Slot::Next), self.circuit.valid_inputs];
            let valid = self.circuit.gates.conjuncts(&valid);
            let leaves: Vec<_> =
                valid.iter().map(|&part| self.circuit.gates.leaves([part])).collect();
            for hazard in self.circuit.hazards.clone() {
                for trigger in hazard.triggers {
                    let own: foldhash::HashSet<_> =
                        self.circuit.gates.leaves([trigger]).into_iter().collect();
                    let mut possible = self.diagram(trigger, &mut known)?;
                    for (&part, _) in valid
                        .iter()
                        .zip(&leaves)
                        .filter(|(_, leaves)| leaves.iter().any(|leaf| own.contains(leaf)))
                    {
                        possible = self
                            .diagram(part, &mut known)
                            .and_then(|part| self.manager.and(&possible, &part))?;
                    }
                    let guards = [hazard.context.guards.as_slice(), &[trigger]].concat();
                    if !possible.is_false() {
                        moves.push(Move { guards, effects: hazard.context.effects.clone() });
                    }
                }
            }
            drop(known);
            self.faulty =
                Some(self.enabling(&moves)?.pre_image(&mut self.manager, &Bdd::constant(true))?);
        }
        self.faulty.clone().ok_or(Aborted::Internal("the faults have no diagram"))
    }
}

impl Images {
    /// The states with a step into `target`.
    pub fn pre_image(&mut self, manager: &mut Manager<'_>, target: &Bdd) -> Result<Bdd, Aborted> {
        self.union(manager, |group, manager| group.pre_image(manager, target))
    }

    /// The states of `set` with no step into `target`.
    pub fn without_step(
        &mut self,
        manager: &mut Manager<'_>,
        mut set: Bdd,
        target: &Bdd,
    ) -> Result<Bdd, Aborted> {
        for group in &mut self.groups {
            if set.is_false() || target.is_false() {
                break;
            }
            set = group
                .pre_image(manager, target)
                .and_then(|leading| manager.minus(&set, &leading))?;
        }
        Ok(set)
    }

    /// The states outside `known` that a step from `source` leads to, as far as the cone goes.
    pub fn image(
        &mut self,
        manager: &mut Manager<'_>,
        source: &Bdd,
        known: &Bdd,
    ) -> Result<Bdd, Aborted> {
        self.union(manager, |group, manager| {
            group.image(manager, source).and_then(|after| manager.minus(&after, known))
        })
    }

    fn union(
        &mut self,
        manager: &mut Manager<'_>,
        image: impl Fn(&mut Group, &mut Manager<'_>) -> Result<Bdd, Aborted>,
    ) -> Result<Bdd, Aborted> {
        self.groups.iter_mut().try_fold(Bdd::constant(false), |all, group| {
            image(group, manager).and_then(|own| manager.or(&all, &own))
        })
    }
}
