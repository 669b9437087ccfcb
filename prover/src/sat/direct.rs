//! Steps back from a cube without a solver, where each move's guard is a cube and its values are
//! bits or constants. The states before a cube are then a cube again.

use super::system::{System, Term};
use foldhash::HashMap;
use sctl_sets::circuit::Move;
use sctl_sets::gates::{Gate, Gates, Leaf, Slot, Wire};

struct Copying {
    guard: Term,
    /// For the leaf of each written bit, its value.
    values: HashMap<Wire, Wire>,
}

/// One entry for each of the relation's steps; none for a step that changes nothing.
pub struct Direct(Vec<Option<Copying>>);

/// The wire as a cube over the current state, if it is one.
pub fn as_term(gates: &Gates, wires: &[Wire]) -> Option<Term> {
    let term = gates.conjuncts(wires);
    term.iter().all(|&wire| is_bit(gates, wire)).then_some(term)
}

fn is_bit(gates: &Gates, wire: Wire) -> bool {
    matches!(
        gates.get(wire),
        Gate::False | Gate::Leaf(Leaf::Bit(Slot::Current | Slot::Outer(_), _))
    )
}

impl Copying {
    fn new(gates: &mut Gates, step: &Move) -> Option<Self> {
        let conditions: Vec<_> = step
            .guards
            .iter()
            .copied()
            .chain(step.effects.iter().map(|effect| effect.condition))
            .collect();
        let mut values = HashMap::default();
        for effect in &step.effects {
            for (&bit, &value) in effect.bits.iter().zip(effect.values.as_ref()?) {
                values.insert(
                    gates.leaf(Leaf::Bit(Slot::Current, bit)),
                    Some(value).filter(|&value| is_bit(gates, value))?,
                );
            }
        }
        Some(Self { guard: as_term(gates, &conditions)?, values })
    }
}

impl Direct {
    /// `None` unless all moves are of this kind, and nothing faults.
    pub fn new(system: &mut System<'_>) -> Option<Self> {
        let (gates, steps) = (&mut system.circuit.gates, &system.relation.steps);
        let each = steps.iter().map(|(_, _, step)| {
            if step.effects.is_empty() { Some(None) } else { Copying::new(gates, step).map(Some) }
        });
        each.collect::<Option<_>>().filter(|_| system.risk == Wire::FALSE).map(Self)
    }

    pub fn steps(&self) -> std::ops::Range<usize> {
        0..self.0.len()
    }

    /// The states of `hold` that this step takes into `target`, if there are any.
    pub fn before(&self, step: usize, target: &[Wire], hold: &[Wire]) -> Option<Term> {
        let Copying { guard, values } = self.0[step].as_ref()?;
        let mut term = [guard, hold].concat();
        for &wire in target {
            match values
                .get(&wire.plain())
                .map_or(wire, |value| value.negated_if(wire.is_negated()))
            {
                Wire::FALSE => return None,
                Wire::TRUE => {}
                wire => term.push(wire),
            }
        }
        term.sort_unstable();
        term.dedup();
        (term.first() != Some(&Wire::FALSE) && term.windows(2).all(|pair| pair[0] != !pair[1]))
            .then_some(term)
    }
}
