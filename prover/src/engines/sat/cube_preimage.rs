//! Steps back from a cube without a solver, where each move's guard is a cube and its values are
//! bits or constants. The states before a cube are then a cube again.

use super::cube::{Cube, consistent};
use crate::symbolic::sat::relation::Relation;
use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use sctl_sets::circuit::Move;
use sctl_sets::gates::{Gate, Gates, Leaf, Slot, Wire};
use std::collections::BTreeMap;

struct Copying {
    guard: Cube,
    /// For the leaf of each written bit, its value.
    values: BTreeMap<Wire, Wire>,
}

pub struct CubePreImage {
    /// One for each of the relation's steps; none for a step that changes nothing.
    steps: Vec<Option<Copying>>,
    /// For a bit or its negation: the steps that may make it true, and those that make it false.
    writers: HashMap<Wire, [FixedBitSet; 2]>,
}

/// The steps that may lead into a cube from outside it.
pub struct Entries {
    helping: FixedBitSet,
    excluded: FixedBitSet,
}

impl Entries {
    pub fn steps(&self) -> impl Iterator<Item = usize> {
        self.helping.difference(&self.excluded)
    }

    pub fn exclude(&mut self, step: usize) {
        self.excluded.insert(step);
    }
}

/// The wire as a cube over the current state, if it is one.
pub fn as_cube(gates: &Gates, wires: &[Wire]) -> Option<Cube> {
    let cube = gates.conjuncts(wires);
    cube.iter().all(|&wire| is_bit(gates, wire)).then_some(cube)
}

fn is_bit(gates: &Gates, wire: Wire) -> bool {
    matches!(
        gates.get(wire),
        Gate::False | Gate::Leaf(Leaf::Bit(Slot::Current | Slot::Outer(_), _))
    )
}

impl Copying {
    fn new(gates: &mut Gates, step: &Move) -> Option<Self> {
        let conditions = step.conditions();
        let mut values = BTreeMap::new();
        for effect in &step.effects {
            for (&bit, &value) in effect.bits.iter().zip(effect.values.as_ref()?) {
                values.insert(
                    gates.leaf(Leaf::Bit(Slot::Current, bit)),
                    Some(value).filter(|&value| is_bit(gates, value))?,
                );
            }
        }
        Some(Self { guard: as_cube(gates, &conditions)?, values })
    }
}

impl CubePreImage {
    /// `None` unless all moves are of this kind.
    pub fn new(gates: &mut Gates, relation: &Relation) -> Option<Self> {
        let each = relation.steps.iter().map(|(_, _, step)| {
            if step.effects.is_empty() { Some(None) } else { Copying::new(gates, step).map(Some) }
        });
        let steps: Vec<_> = each.collect::<Option<_>>()?;
        let mut writers = HashMap::default();
        let none = FixedBitSet::with_capacity(steps.len());
        for (position, step) in steps.iter().enumerate() {
            for (&bit, &value) in step.iter().flat_map(|step| &step.values) {
                for (literal, value) in [(bit, value), (!bit, !value)] {
                    let sets =
                        writers.entry(literal).or_insert_with(|| [none.clone(), none.clone()]);
                    sets[usize::from(value == Wire::FALSE)].insert(position);
                }
            }
        }
        Some(Self { steps, writers })
    }

    /// The steps that matter to a cube without literals: none.
    pub fn entries(&self) -> Entries {
        let none = FixedBitSet::with_capacity(self.steps.len());
        Entries { helping: none.clone(), excluded: none }
    }

    /// Makes them those of a cube with one more literal.
    pub fn narrow(&self, entries: &mut Entries, literal: Wire) {
        if let Some([may_help, spoil]) = self.writers.get(&literal) {
            entries.helping.union_with(may_help);
            entries.excluded.union_with(spoil);
        }
    }

    /// What must hold before a step, for its guard and for those literals of `target` that it
    /// writes. Each comes with that literal, if it is for one.
    pub fn demands(&self, step: usize, target: &[Wire]) -> Vec<(Wire, Option<Wire>)> {
        let Some(Copying { guard, values }) = &self.steps[step] else {
            return vec![(Wire::FALSE, None)];
        };
        let written = values.iter().flat_map(|(&bit, &value)| [(value, bit), (!value, !bit)]);
        let wanted = written.filter(|(value, literal)| {
            *value != Wire::TRUE && target.binary_search(literal).is_ok()
        });
        guard
            .iter()
            .map(|&wire| (wire, None))
            .chain(wanted.map(|(value, literal)| (value, Some(literal))))
            .collect()
    }

    pub fn writes(&self, step: usize, literal: Wire) -> bool {
        self.writers.get(&literal).is_some_and(|sets| sets.iter().any(|set| set.contains(step)))
    }

    /// The states of `hold` that this step takes into `target`, if there are any.
    pub fn before(&self, step: usize, target: &[Wire], hold: &[Wire]) -> Option<Cube> {
        let Copying { guard, values } = self.steps[step].as_ref()?;
        let mut cube = [guard, hold].concat();
        for &wire in target {
            match values
                .get(&wire.plain())
                .map_or(wire, |value| value.negated_if(wire.is_negated()))
            {
                Wire::FALSE => return None,
                Wire::TRUE => {}
                wire => cube.push(wire),
            }
        }
        consistent(cube)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::sat::fixture::Graph;
    use crate::symbolic::fixture::EDGES;

    #[test]
    fn the_pre_images_of_a_state_are_its_predecessors() {
        let graph = Graph::new();
        let pre_images: &CubePreImage = graph.system.pre_images.as_ref().unwrap();
        for target in 0..8 {
            let cube = graph.system.only(&graph.point(target));
            let steps = 0..graph.system.relation.steps.len();
            let cubes =
                Vec::from_iter(steps.filter_map(|step| pre_images.before(step, &cube, &[])));
            let expected = Vec::from_iter((0..8).filter(|&from| EDGES.contains(&(from, target))));
            assert_eq!(graph.members(&cubes), expected);
        }
    }
}
