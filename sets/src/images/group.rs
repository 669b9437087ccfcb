//! Moves that write the same bits, as one relation.

use super::Direction;
use super::schedule::{Schedule, clusters};
use crate::bdd::{Aborted, Bdd, Manager, Product, Sum};
use crate::circuit::Move;
use crate::diagrams::{Columns, Known};
use crate::gates::{Gates, Leaf, Slot};
use std::rc::Rc;

/// Up to this many nodes in each new value, a step back is a substitution. With larger ones, its
/// intermediate results outgrow those of a relation.
const SMALL_FUNCTION: usize = 4;

pub struct Group {
    columns: Columns,
    written: Vec<usize>,
    conjuncts: Vec<Bdd>,
    clustered: bool,
    /// By direction, once they are needed: the step, and the same as the only term of a sum.
    products: [Option<Rc<Product>>; 2],
    sums: [Option<Sum>; 2],
}

impl Group {
    /// The moves must write the same bits.
    pub fn new(
        manager: &mut Manager<'_>,
        columns: Columns,
        gates: &mut Gates,
        moves: &[Move],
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
        let conjuncts = columns.diagrams(manager, gates, &wires)?;
        let mut group = Self {
            columns,
            written,
            conjuncts,
            clustered: false,
            products: [None, None],
            sums: [None, None],
        };
        if let [only] = moves {
            group.products[Direction::Backward as usize] =
                group.as_function(manager, gates, only)?.map(Rc::new);
        }
        Ok(group)
    }

    /// The step back as a substitution and a guard, if the new values are small functions of the current state.
    fn as_function(
        &self,
        manager: &mut Manager<'_>,
        gates: &mut Gates,
        step: &Move,
    ) -> Result<Option<Product>, Aborted> {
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
        let known = &mut Known::default();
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
        let guard = self.columns.diagram(manager, gates, guard, known)?;
        Ok(Some(Product { before: Some(manager.substitution(pairs)?), ..Product::filter(guard) }))
    }

    /// From now on it is exact only for steps from `care`, which can make its diagrams much smaller.
    pub fn restrict(&mut self, manager: &mut Manager<'_>, care: &Bdd) -> Result<(), Aborted> {
        for conjunct in &mut self.conjuncts {
            let restricted = manager.restrict(conjunct, care)?;
            if manager.size(&restricted) < manager.size(conjunct) {
                *conjunct = restricted;
            }
        }
        Ok(())
    }

    /// It gives the states one step away from a set. Backward, the set's written bits are renamed
    /// to the next state's, and those are quantified with the inputs. Forward it is the other way round.
    pub fn product(
        &mut self,
        manager: &mut Manager<'_>,
        direction: Direction,
    ) -> Result<Rc<Product>, Aborted> {
        if let Some(product) = &self.products[direction as usize] {
            return Ok(product.clone());
        }
        if !self.clustered {
            self.conjuncts = clusters(manager, self.conjuncts.clone())?;
            self.clustered = true;
        }
        let columns = self.columns;
        let [from, to] = match direction {
            Direction::Backward => [Slot::Current, Slot::Next],
            Direction::Forward => [Slot::Next, Slot::Current],
        };
        let mut bound = manager.support_of(&Vec::from_iter(&self.conjuncts));
        bound.retain(|&variable| matches!(columns.leaf(variable), Leaf::Input(_)));
        let mut pairs = Vec::new();
        for &bit in &self.written {
            bound.insert(columns.bit(to, bit));
            pairs.push((columns.bit(from, bit), manager.variable(columns.bit(to, bit))?));
        }
        let renaming = Some(manager.substitution(pairs)?);
        let Schedule(stages) = Schedule::new(manager, &self.conjuncts, &bound)?;
        let product = match direction {
            Direction::Backward => Product { before: renaming, stages, after: None },
            Direction::Forward => Product { before: None, stages, after: renaming },
        };
        Ok(self.products[direction as usize].insert(product.into()).clone())
    }

    /// The states one step away from `set`.
    pub fn step(
        &mut self,
        manager: &mut Manager<'_>,
        direction: Direction,
        set: &Bdd,
    ) -> Result<Bdd, Aborted> {
        self.product(manager, direction)?.apply(manager, set)
    }

    /// Those of them that are in `care`. A relation in one piece takes one pass for that.
    pub fn step_within(
        &mut self,
        manager: &mut Manager<'_>,
        direction: Direction,
        set: &Bdd,
        care: &Bdd,
    ) -> Result<Bdd, Aborted> {
        let product = self.product(manager, direction)?;
        if product.stages.len() > 1 {
            return product.apply(manager, set).and_then(|states| manager.and(&states, care));
        }
        let sum = match &mut self.sums[direction as usize] {
            Some(sum) => sum,
            none => none.insert(manager.sum(vec![product])?),
        };
        manager.apply_sum(sum, set, care)
    }

    /// The relation, as a conjunction over the current state, the inputs and the written bits of the next.
    pub fn relation(&self) -> (&[Bdd], &[usize]) {
        (&self.conjuncts, &self.written)
    }
}
