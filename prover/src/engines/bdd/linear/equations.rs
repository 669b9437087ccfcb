//! Guesses weighted sums of the state's numbers that no move changes, and builds their diagrams.
//!
//! These are the place invariants of a Petri net. A model has no incidence matrix, so each move's
//! column is read off one step of it. A move that adds no constant can make the guess wrong.

use super::null_space::{Vector, null_space};
use crate::symbolic::bdd::model::SymbolicModel;
use crate::symbolic::state::StateBits;
use foldhash::HashMap;
use sctl_core::Numbered;
use sctl_sets::bdd::{Aborted, Bdd, Manager, Variable};
use sctl_sets::circuit::Move;
use sctl_sets::diagrams::Known;
use sctl_sets::gates::{Leaf, Slot};
use sctl_sets::layout::Place;
use std::ops::Range;

/// Wider numbers are left out, so that no sum overflows.
const WIDEST: usize = 32;

/// The bits of a number, with the most significant first.
pub type Number = Range<usize>;

/// Numbers with their coefficients. The sum is what it is in the initial states.
pub struct Equation(pub Vec<(Number, i64)>);

fn collect_numbers(place: &Place, numbers: &mut Vec<Number>) {
    match place {
        Place::Bool(_) | Place::Range { .. } if (1..=WIDEST).contains(&place.bits().len()) => {
            numbers.push(place.bits());
        }
        Place::Parts(_, places) | Place::Set(_, places) => {
            places.iter().for_each(|place| collect_numbers(place, numbers));
        }
        _ => {}
    }
}

fn value(number: &Number, bit: impl FnMut(usize) -> bool) -> i64 {
    number.clone().map(bit).fold(0, |value, bit| 2 * value + i64::from(bit))
}

/// What the move adds to each number, at a state where it is enabled and the numbers are small.
/// `owners` has the position of each bit's number.
fn changes(
    symbolic: &mut SymbolicModel<'_>,
    step: &Move,
    numbers: &[Number],
    owners: &HashMap<usize, usize>,
) -> Result<Vec<Vector>, Aborted> {
    let guard = symbolic.space.circuit.gates.all(&step.guards);
    let guard = symbolic.space.diagram(guard, &mut Known::default())?;
    let Some(point) = symbolic.pick(&guard, None, 0) else { return Ok(Vec::new()) };
    let before = point.here.0;
    let leaf = |leaf| matches!(leaf, Leaf::Bit(Slot::Current, bit) if before[bit]);
    let known = &mut Default::default();
    let mut after = HashMap::default();
    let mut changes = Vec::new();
    for effect in &step.effects {
        let Some(values) = &effect.values else {
            let chosen = effect.bits.iter().filter_map(|bit| owners.get(bit));
            changes.extend(chosen.map(|&number| Vector::from([(number, 1)])));
            continue;
        };
        for (&bit, &wire) in effect.bits.iter().zip(values) {
            after.insert(bit, symbolic.space.circuit.gates.evaluate(wire, leaf, known));
        }
    }
    let difference = |&number: &usize| {
        let new = value(&numbers[number], |bit| after.get(&bit).copied().unwrap_or(before[bit]));
        (number, new - value(&numbers[number], |bit| before[bit]))
    };
    let written = after.keys().filter_map(|bit| owners.get(bit));
    changes.push(written.map(difference).filter(|(_, change)| *change != 0).collect());
    Ok(changes)
}

pub fn guess(symbolic: &mut SymbolicModel<'_>) -> Result<Vec<Equation>, Aborted> {
    let mut numbers = Vec::new();
    let circuit = &symbolic.space.circuit;
    circuit.state.places.iter().for_each(|place| collect_numbers(place, &mut numbers));
    let bits =
        |(position, number): (usize, &Number)| number.clone().map(move |bit| (bit, position));
    let owners = numbers.iter().enumerate().flat_map(bits).collect();
    let mut matrix = Numbered::default();
    for step in circuit.moves.clone() {
        matrix.extend(changes(symbolic, &step, &numbers, &owners)?);
    }
    let basis = null_space(&Vec::from_iter(matrix), numbers.len(), symbolic.meter)?;
    let equation = |vector: Vector| {
        Equation(vector.into_iter().map(|(number, own)| (numbers[number].clone(), own)).collect())
    };
    Ok(basis.into_iter().map(equation).collect())
}

/// A bit of a sum, and the least and the most that it and the later ones can add.
struct Addend {
    variable: Variable,
    weight: i128,
    least: i128,
    most: i128,
}

/// Where the addends come to `total`.
fn with_total(
    manager: &mut Manager<'_>,
    addends: &[Addend],
    total: i128,
    known: &mut HashMap<(usize, i128), Bdd>,
) -> Result<Bdd, Aborted> {
    let Some((first, rest)) = addends.split_first() else { return Ok(Bdd::constant(total == 0)) };
    if !(first.least..=first.most).contains(&total) {
        return Ok(Bdd::constant(false));
    }
    if let Some(set) = known.get(&(rest.len(), total)) {
        return Ok(set.clone());
    }
    let low = with_total(manager, rest, total, known)?;
    let high = with_total(manager, rest, total - first.weight, known)?;
    let test = manager.variable(first.variable)?;
    let set = manager.ite(&test, &high, &low)?;
    known.insert((rest.len(), total), set.clone());
    Ok(set)
}

impl Equation {
    /// The states where the sum is what it is at this one.
    pub fn diagram(
        &self,
        symbolic: &mut SymbolicModel<'_>,
        at: &StateBits,
    ) -> Result<Bdd, Aborted> {
        let mut addends = Vec::new();
        let mut total = 0;
        for (number, coefficient) in &self.0 {
            total += i128::from(*coefficient) * i128::from(value(number, |bit| at.0[bit]));
            for (power, bit) in number.clone().rev().enumerate() {
                let variable = symbolic.space.columns.bit(Slot::Current, bit);
                let weight = i128::from(*coefficient) << power;
                addends.push(Addend { variable, weight, least: 0, most: 0 });
            }
        }
        let manager = symbolic.manager();
        addends.sort_by_key(|addend| manager.level(addend.variable));
        let mut bounds = (0, 0);
        for addend in addends.iter_mut().rev() {
            bounds = (bounds.0 + addend.weight.min(0), bounds.1 + addend.weight.max(0));
            (addend.least, addend.most) = bounds;
        }
        with_total(manager, &addends, total, &mut HashMap::default())
    }
}
