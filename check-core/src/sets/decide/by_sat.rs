//! Decides conditions by showing that conjunctions of wires cannot be true.
//!
//! The leaves for an SMV dead end and fault are left free, which can only make that harder.

use super::{Budget, Question, StepHint, Violation};
use crate::sets::sat::{Encoding, Search};
use foldhash::HashMap;
use sctl_sets::bdd::Aborted;
use sctl_sets::circuit::{Circuit, Move};
use sctl_sets::gates::{Gates, Leaf, Slot, Wire};
use sctl_sets::layout::width;

pub enum Finding {
    Holds,
    Violation(Violation),
    /// It takes a quantifier to tell.
    Open,
}

/// Wires that cannot all be true.
pub type Conjunction = Vec<Wire>;

/// What it means if a conjunction can be true.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Meaning {
    Violation,
    Fault,
    Nothing,
}

pub struct Clauses {
    budget: Budget,
    outer: usize,
    encoding: Encoding,
    /// All states in view are valid codes.
    valid: Option<Wire>,
    /// Some move leads from the current state to the next.
    step: Option<Wire>,
    /// For each hazard, whether some valid state may meet it.
    possible: Option<Vec<bool>>,
}

/// The move's guards and effects.
fn taking(gates: &mut Gates, step: &Move) -> Wire {
    let mut all = step.guards.clone();
    for effect in &step.effects {
        all.extend(effect.conjuncts(gates));
    }
    gates.all(&all)
}

/// That some move leads from the current state to the next, for some values of further inputs.
/// Those spell the move's number. A bit keeps its value unless that move writes it.
fn stepping(Circuit { gates, moves, state, inputs, .. }: &mut Circuit) -> Wire {
    let mut picks = vec![Wire::TRUE];
    let mut all = Vec::new();
    let mut writers = HashMap::<_, Vec<_>>::default();
    for position in 0..width(moves.len().saturating_sub(1) as u128) {
        let digit = gates.leaf(Leaf::Input(inputs.bits + position));
        picks = picks
            .into_iter()
            .flat_map(|pick| [gates.and(pick, !digit), gates.and(pick, digit)])
            .collect();
    }
    picks.truncate(moves.len());
    for (step, &picked) in moves.iter().zip(&picks) {
        let taken = taking(gates, step);
        all.push(gates.or(!picked, taken));
        for bit in step.written() {
            writers.entry(bit).or_default().push(picked);
        }
    }
    all.push(gates.any(&picks));
    for bit in 0..state.bits {
        let [now, next] = [Slot::Current, Slot::Next].map(|slot| gates.leaf(Leaf::Bit(slot, bit)));
        let kept = gates.same(now, next);
        let written = gates.any(&writers.remove(&bit).unwrap_or_default());
        all.push(gates.or(kept, written));
    }
    gates.all(&all)
}

impl Clauses {
    pub fn new(budget: Budget, outer: usize) -> Self {
        Self {
            budget,
            outer,
            encoding: Encoding::default(),
            valid: None,
            step: None,
            possible: None,
        }
    }

    /// Drops the clauses of earlier questions.
    pub fn forget(&mut self) {
        self.encoding = Encoding::default();
    }

    /// The finding, and the conjunctions that were refuted on the way to it.
    pub fn decide(
        &mut self,
        circuit: &mut Circuit,
        question: Question<'_>,
    ) -> Result<(Finding, Vec<Conjunction>), Aborted> {
        let outer = self.outer;
        let valid = *self.valid.get_or_insert_with(|| {
            let own = circuit.valid;
            let each: Vec<_> = (0..outer)
                .map(|position| circuit.moved(own, Slot::Outer(position)))
                .chain([own])
                .collect();
            circuit.gates.all(&each)
        });
        let mut conjunctions = Vec::new();
        let mut refuted = Vec::new();
        let set = match question {
            Question::Inside(set, cover) => {
                conjunctions.push((Meaning::Violation, vec![set, !cover]));
                Wire::FALSE
            }
            Question::All(set, target) => {
                conjunctions.extend(self.leaving(circuit, set, target));
                set
            }
            Question::Some(Wire::FALSE, ..) => Wire::FALSE,
            Question::Some(set, target, Some(guide)) => {
                let (set, target) = guide.narrow.unwrap_or((set, target));
                let Some(missing) = missing(circuit, target, guide) else {
                    return Ok((Finding::Open, refuted));
                };
                conjunctions.push((Meaning::Nothing, [&[set], missing.as_slice()].concat()));
                set
            }
            Question::Some(set, ..) => {
                conjunctions.push((Meaning::Nothing, vec![set]));
                Wire::FALSE
            }
        };
        // Steps mean nothing where there is a fault, so faults are looked for first.
        let hazards = self.hazards(circuit, valid, set, &mut refuted)?;
        for (meaning, mut wires) in hazards
            .into_iter()
            .chain(conjunctions)
            .filter(|(_, wires)| !wires.contains(&Wire::FALSE))
        {
            wires.insert(0, valid);
            // A layer's own step needs few clauses, and those of all earlier layers would only slow it.
            let is_narrow = meaning == Meaning::Nothing
                && matches!(question, Question::Some(_, _, Some(StepHint { narrow: Some(_), .. })));
            let shared = is_narrow.then(|| std::mem::take(&mut self.encoding));
            let found = self.satisfy(&circuit.gates, &wires)?;
            if let Some(shared) = shared {
                self.encoding = shared;
            }
            if let Some(values) = found {
                let is_exact = !circuit
                    .gates
                    .leaves(wires)
                    .iter()
                    .any(|leaf| matches!(leaf, Leaf::Dead | Leaf::Faulty));
                let violation = Violation::new(
                    circuit,
                    outer,
                    |leaf| values.get(&leaf) == Some(&true),
                    meaning == Meaning::Fault,
                );
                return Ok((
                    if is_exact && meaning != Meaning::Nothing {
                        Finding::Violation(violation)
                    } else {
                        Finding::Open
                    },
                    refuted,
                ));
            }
            refuted.push(wires);
        }
        Ok((Finding::Holds, refuted))
    }

    fn satisfy(
        &mut self,
        gates: &Gates,
        wires: &[Wire],
    ) -> Result<Option<HashMap<Leaf, bool>>, Aborted> {
        self.encoding
            .satisfy(gates, wires, &mut |Search { work, bytes }| self.budget.spend(work, bytes))
    }

    /// That a state of the set meets a hazard. One that no state can meet is refuted only once.
    fn hazards(
        &mut self,
        circuit: &mut Circuit,
        valid: Wire,
        set: Wire,
        refuted: &mut Vec<Conjunction>,
    ) -> Result<Vec<(Meaning, Conjunction)>, Aborted> {
        if set == Wire::FALSE {
            return Ok(Vec::new());
        }
        let Circuit { gates, hazards, .. } = circuit;
        let mut met = |position: usize| {
            hazards.get(position).map_or(Vec::new(), |hazard| {
                vec![gates.any(&hazard.triggers), taking(gates, &hazard.context)]
            })
        };
        let possible = self.possible.clone().unwrap_or_else(|| vec![true; hazards.len()]);
        let mut each: Vec<_> = possible
            .iter()
            .enumerate()
            .map(|(position, &possible)| possible.then(|| met(position)))
            .collect();
        if self.possible.is_none() {
            for entry in &mut each {
                let wires = [entry.as_deref().unwrap_or_default(), &[valid]].concat();
                if self.satisfy(gates, &wires)?.is_none() {
                    refuted.push(wires);
                    *entry = None;
                }
            }
            self.possible = Some(each.iter().map(Option::is_some).collect());
        }
        Ok(each
            .into_iter()
            .flatten()
            .map(|wires| (Meaning::Fault, [wires.as_slice(), &[set]].concat()))
            .collect())
    }

    /// That a state of the set is a deadlock outside the target, or has a step out of it.
    fn leaving(
        &mut self,
        circuit: &mut Circuit,
        set: Wire,
        target: Wire,
    ) -> Vec<(Meaning, Conjunction)> {
        let mut all = vec![(Meaning::Violation, vec![set, circuit.dead, !target])];
        let step = *self.step.get_or_insert_with(|| stepping(circuit));
        match after(circuit, target, |gates, bit| gates.leaf(Leaf::Bit(Slot::Next, bit))) {
            // One conjunct at a time is much easier than all at once.
            Some(next) => all.extend(
                circuit
                    .gates
                    .conjuncts(&[next])
                    .into_iter()
                    .map(|part| (Meaning::Violation, vec![set, step, !part])),
            ),
            None => all.push((Meaning::Nothing, vec![set])),
        }
        all
    }
}

/// The target at the state whose bits `next` gives; `None` if saying that takes a quantifier.
fn after(
    circuit: &mut Circuit,
    target: Wire,
    mut next: impl FnMut(&mut Gates, usize) -> Wire,
) -> Option<Wire> {
    let mut is_exact = true;
    let wires = circuit.gates.substitute(&[target], |gates, leaf| {
        is_exact &= !matches!(leaf, Leaf::Dead | Leaf::Faulty);
        if let Leaf::Bit(Slot::Current, bit) = leaf { Some(next(gates, bit)) } else { None }
    });
    wires.first().copied().filter(|_| is_exact)
}

/// That the guided move, with its choices, is no step into the target.
fn missing(circuit: &mut Circuit, target: Wire, guide: &StepHint) -> Option<Conjunction> {
    let step = circuit.moves.get(guide.step)?.clone();
    let bits = circuit.state.bits;
    let (choices, written): (HashMap<_, _>, _) =
        (guide.choices.iter().copied().collect(), step.written());
    let next = after(circuit, target, |gates, bit| {
        gates.leaf(Leaf::Bit(if written.contains(&bit) { Slot::Next } else { Slot::Current }, bit))
    })?;
    let gates = &mut circuit.gates;
    let step = Move { guards: [step.guards.as_slice(), &[next]].concat(), ..step }.enabling(gates);
    let mut values: HashMap<Leaf, Wire> = HashMap::default();
    for effect in &step.effects {
        for (position, &bit) in effect.bits.iter().enumerate() {
            let open = choices
                .get(&bit)
                .copied()
                .unwrap_or_else(|| gates.leaf(Leaf::Bit(Slot::Current, bit)));
            values.insert(
                Leaf::Bit(Slot::Next, bit),
                effect
                    .values
                    .as_ref()
                    .and_then(|values| values.get(position).copied())
                    .unwrap_or(open),
            );
        }
    }
    values.extend(
        (0..circuit.inputs.bits).map(|bit| {
            (Leaf::Input(bit), choices.get(&(bits + bit)).copied().unwrap_or(Wire::FALSE))
        }),
    );
    let needed = step.conditions();
    // Each round puts values in the place of leaves. No effect reads itself, so this ends.
    let mut needed = gates.all(&needed);
    for _ in 0..step.effects.len() + 2 {
        let before = needed;
        needed =
            gates.substitute(&[needed], |_, leaf| values.get(&leaf).copied()).first().copied()?;
        if needed == before {
            return Some(vec![!needed]);
        }
    }
    None
}

#[cfg(all(test, feature = "smv"))]
mod tests {
    use super::*;

    /// No formula has such a target, so no certificate can test this.
    #[test]
    fn a_dead_end_is_not_moved_to_the_next_state() -> Result<(), Box<dyn std::error::Error>> {
        let text = b"(core m) (relation ((variable b bool)) ((hidden runs (enum (symbol main)))))
            (always b) (process (:= runs (symbol main)))";
        let model =
            sctl_core::syntax::parse("m.core".as_ref(), text, &[], &crate::Limits::default())?;
        let mut circuit = sctl_sets::translate::translate(&model).map_err(|why| why.to_string())?;
        let targets = [circuit.gates.leaf(Leaf::Bit(Slot::Current, 0)), circuit.dead];
        let moved = targets.map(|target| after(&mut circuit, target, |_, _| Wire::TRUE));
        assert_eq!(moved, [Some(Wire::TRUE), None]);
        Ok(())
    }
}
