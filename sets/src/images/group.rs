//! Moves that write the same bits, as one relation.

use super::schedule::{Schedule, clusters};
use crate::bdd::{Aborted, Bdd, Manager, Substitution, Variable};
use crate::circuit::Move;
use crate::diagrams::{Columns, Known};
use crate::gates::{Gates, Leaf, Slot};
use std::collections::BTreeSet;

/// Up to this many nodes in each new value, a step back is a substitution. With larger ones, its
/// intermediate results outgrow those of a relation.
const SMALL_FUNCTION: usize = 4;

pub struct Group {
    columns: Columns,
    written: Vec<usize>,
    conjuncts: Vec<Bdd>,
    clustered: bool,
    /// The guard and the new values, if those are small functions of the current state.
    function: Option<(Bdd, Substitution)>,
    backward: Option<(Substitution, Schedule)>,
    forward: Option<(Substitution, Schedule)>,
}

impl Group {
    /// The moves must write the same bits.
    pub fn new(
        manager: &mut Manager<'_>,
        columns: Columns,
        gates: &mut Gates,
        moves: &[Move],
        known: &mut Known,
    ) -> Result<Self, Aborted> {
        let written = Vec::from_iter(moves.first().map(Move::written).unwrap_or_default());
        let mut each = Vec::new();
        for step in moves {
            // Conjuncts about neighbouring bits are likely to share variables.
            let mut effects: Vec<_> = step.effects.iter().collect();
            effects.sort_by_key(|effect| {
                effect.bits.iter().map(|&bit| manager.level(columns.bit(Slot::Next, bit))).min()
            });
            let wires: Vec<_> = step
                .guards
                .iter()
                .copied()
                .chain(effects.into_iter().flat_map(|effect| effect.conjuncts(gates)))
                .collect();
            each.push(gates.conjuncts(&wires));
        }
        let wires = match each.as_slice() {
            [only] => only.clone(),
            _ => {
                let alternatives: Vec<_> =
                    each.iter().map(|conjuncts| gates.all(conjuncts)).collect();
                vec![gates.any(&alternatives)]
            }
        };
        let conjuncts = wires
            .into_iter()
            .map(|wire| columns.diagram(manager, gates, wire, known))
            .collect::<Result<_, _>>()?;
        let mut group = Self {
            columns,
            written,
            conjuncts,
            clustered: false,
            function: None,
            backward: None,
            forward: None,
        };
        if let [only] = moves {
            group.function = group.as_function(manager, gates, only, known)?;
        }
        Ok(group)
    }

    fn as_function(
        &self,
        manager: &mut Manager<'_>,
        gates: &mut Gates,
        step: &Move,
        known: &mut Known,
    ) -> Result<Option<(Bdd, Substitution)>, Aborted> {
        let conditions = step.conditions();
        let leaves = gates.leaves(
            step.guards
                .iter()
                .copied()
                .chain(step.effects.iter().flat_map(|effect| effect.wires())),
        );
        if step.effects.iter().any(|effect| effect.values.is_none())
            || leaves.iter().any(|leaf| !matches!(leaf, Leaf::Bit(Slot::Current, _)))
        {
            return Ok(None);
        }
        let mut pairs = Vec::new();
        for (&bit, &value) in step
            .effects
            .iter()
            .flat_map(|effect| effect.bits.iter().zip(effect.values.iter().flatten()))
        {
            let value = self.columns.diagram(manager, gates, value, known)?;
            if manager.size(&value) > SMALL_FUNCTION {
                return Ok(None);
            }
            pairs.push((self.columns.bit(Slot::Current, bit), value));
        }
        let guard = gates.all(&conditions);
        Ok(Some((
            self.columns.diagram(manager, gates, guard, known)?,
            manager.substitution(pairs)?,
        )))
    }

    /// The renaming of the written bits from one slot to the other, and the schedule that
    /// quantifies the inputs and those bits in `bound`.
    fn direction(
        &mut self,
        manager: &mut Manager<'_>,
        [from, to]: [Slot; 2],
        bound: Slot,
    ) -> Result<(Substitution, Schedule), Aborted> {
        if !self.clustered {
            self.conjuncts = clusters(manager, self.conjuncts.clone())?;
            self.clustered = true;
        }
        let columns = self.columns;
        let inputs = self
            .conjuncts
            .iter()
            .flat_map(|cluster| manager.support(cluster))
            .filter(|&variable| matches!(columns.leaf(variable), Leaf::Input(_)));
        let bound: BTreeSet<Variable> =
            self.written.iter().map(|&bit| columns.bit(bound, bit)).chain(inputs).collect();
        let pairs = self
            .written
            .iter()
            .map(|&bit| Ok((columns.bit(from, bit), manager.variable(columns.bit(to, bit))?)));
        let pairs = pairs.collect::<Result<_, _>>()?;
        Ok((manager.substitution(pairs)?, Schedule::new(manager, &self.conjuncts, &bound)?))
    }

    /// The states with a step into `target`.
    pub fn pre_image(&mut self, manager: &mut Manager<'_>, target: &Bdd) -> Result<Bdd, Aborted> {
        if let Some((guard, values)) = &self.function {
            return manager
                .substitute(target, values)
                .and_then(|states| manager.and(&states, guard));
        }
        if self.backward.is_none() {
            self.backward =
                Some(self.direction(manager, [Slot::Current, Slot::Next], Slot::Next)?);
        }
        let (renaming, schedule) =
            self.backward.as_ref().ok_or(Aborted::Internal("no schedule for the pre-image"))?;
        let next = manager.substitute(target, renaming)?;
        schedule.apply(manager, &next)
    }

    /// The states that a step from `source` leads to.
    pub fn image(&mut self, manager: &mut Manager<'_>, source: &Bdd) -> Result<Bdd, Aborted> {
        if self.forward.is_none() {
            self.forward =
                Some(self.direction(manager, [Slot::Next, Slot::Current], Slot::Current)?);
        }
        let (renaming, schedule) =
            self.forward.as_ref().ok_or(Aborted::Internal("no schedule for the image"))?;
        let next = schedule.apply(manager, source)?;
        manager.substitute(&next, renaming)
    }

    /// The relation, as a conjunction over the current state, the inputs and the written bits of the next.
    pub fn relation(&self) -> (&[Bdd], &[usize]) {
        (&self.conjuncts, &self.written)
    }
}
