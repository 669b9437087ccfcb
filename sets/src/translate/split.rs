//! Splits an SMV move whose guard is a disjunction of smaller moves, and finds the bits that each keeps.

use super::expr::Translator;
use super::symbolic::Unsupported;
use crate::circuit::{Effect, Move};
use crate::gates::{Gate, Gates, Leaf, Slot, Wire};
use foldhash::HashSet;

/// The bit that this conjunct says is the same in the current and the next state.
fn kept_by(gates: &Gates, conjunct: Wire) -> Option<usize> {
    let Gate::Mux(test, yes, no) = gates.get(conjunct) else { return None };
    match (gates.get(test), gates.get(yes)) {
        (Gate::Leaf(Leaf::Bit(Slot::Current, bit)), Gate::Leaf(Leaf::Bit(Slot::Next, other)))
            if bit == other && no == !yes && conjunct.is_negated() == yes.is_negated() =>
        {
            Some(bit)
        }
        _ => None,
    }
}

/// Moves with the same steps as `step`. `valid` says of each variable that its next value is a valid code.
pub fn split(
    translator: &mut Translator<'_>,
    step: Move,
    valid: &[Wire],
) -> Result<Vec<Move>, Unsupported> {
    let (gates, valid): (_, HashSet<_>) = (&translator.gates, valid.iter().copied().collect());
    let mut guards = gates.conjuncts(&step.guards);
    let keeps_something = |disjunct: &&Wire| {
        gates.conjuncts(&[**disjunct]).into_iter().any(|part| kept_by(gates, part).is_some())
    };
    let disjuncts =
        |guard: Wire| gates.conjuncts(&[!guard]).into_iter().map(|part| !part).collect::<Vec<_>>();
    // Splitting pays where most of the disjuncts leave some bits alone.
    let is_choice_of_moves = |all: &Vec<Wire>| {
        all.len() > 1 && 2 * all.iter().filter(keeps_something).count() > all.len()
    };
    let found = guards
        .iter()
        .map(|&guard| disjuncts(guard))
        .enumerate()
        .find(|(_, all)| is_choice_of_moves(all));
    let alternatives = found.map_or(vec![Wire::TRUE], |(position, all)| {
        guards.remove(position);
        all
    });
    let each = alternatives.into_iter().map(|alternative| {
        translator.spend((guards.len() + step.effects.len()) / 8)?;
        Ok(without_kept_bits(
            &mut translator.gates,
            &[guards.as_slice(), &[alternative]].concat(),
            &step.effects,
            &valid,
        ))
    });
    each.collect()
}

fn without_kept_bits(
    gates: &mut Gates,
    guards: &[Wire],
    effects: &[Effect],
    valid: &HashSet<Wire>,
) -> Move {
    let guards = gates.conjuncts(guards);
    let by_guards: HashSet<_> = guards.iter().filter_map(|&guard| kept_by(gates, guard)).collect();
    let mut kept = HashSet::default();
    let mut step = Move::default();
    for effect in effects {
        let is_current = |(&bit, &value): (&usize, &Wire)| {
            !value.is_negated() && gates.get(value) == Gate::Leaf(Leaf::Bit(Slot::Current, bit))
        };
        match &effect.values {
            Some(values)
                if effect.condition == Wire::TRUE
                    && effect.bits.iter().zip(values).all(is_current) => {}
            None if valid.contains(&effect.condition)
                && effect.bits.iter().all(|bit| by_guards.contains(bit)) => {}
            _ => {
                step.effects.push(effect.clone());
                continue;
            }
        }
        kept.extend(effect.bits.iter().copied());
    }
    step.guards = guards
        .into_iter()
        .filter(|&guard| kept_by(gates, guard).is_none_or(|bit| !kept.contains(&bit)))
        .collect();
    if !kept.is_empty() {
        let effect_wires = step
            .effects
            .iter_mut()
            .flat_map(|effect| effect.values.iter_mut().flatten().chain([&mut effect.condition]));
        let mut wires: Vec<_> = step.guards.iter_mut().chain(effect_wires).collect();
        let new = gates.substitute(
            &wires.iter().map(|wire| **wire).collect::<Vec<_>>(),
            |gates, leaf| match leaf {
                Leaf::Bit(Slot::Next, bit) if kept.contains(&bit) => {
                    Some(gates.leaf(Leaf::Bit(Slot::Current, bit)))
                }
                _ => None,
            },
        );
        for (wire, new) in wires.iter_mut().zip(new) {
            **wire = new;
        }
    }
    step
}
