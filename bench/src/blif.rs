//! Writes a model's invariants as one sequential circuit in BLIF, whose output says that one is broken.
//!
//! Free inputs pick the initial state, the move and all that it leaves open. A latch remembers
//! whether they have obeyed the model so far. Faults are left out. So is fairness, which makes an
//! invariant stronger: it must then hold at states without a fair path too.

use sctl_core::formula::{Formula, FormulaId, Formulas, Modality, Predicate};
use sctl_core::model::Model;
use sctl_sets::circuit::Circuit;
use sctl_sets::gates::{Gate, Gates, Leaf, Slot, Wire};

pub struct Invariants {
    pub blif: String,
    /// No fairness was left out, so a path that breaks one refutes its spec.
    pub is_exact: bool,
}

/// `None` unless the model has a circuit, and all its specs are invariants.
pub fn invariants(model: &Model) -> Option<Invariants> {
    let mut circuit = sctl_sets::translate::translate(model).ok()?;
    let each = model.specs.iter().map(|spec| invariant(model, &mut circuit, spec.formula()?));
    let each = each.collect::<Option<Vec<_>>>().filter(|each| !each.is_empty())?;
    let holds = circuit.gates.all(&each);
    let bits = circuit.state.bits;
    let (legal, mut next) = step(&mut circuit);
    let Circuit { gates, initial, .. } = &mut circuit;
    let [started, obeyed] = [bits, bits + 1].map(|bit| gates.leaf(Leaf::Bit(Slot::Current, bit)));
    let chosen: Vec<_> = (0..bits).map(|bit| gates.leaf(Leaf::Bit(Slot::Outer(0), bit))).collect();
    let mut first = chosen.clone();
    for wire in gates.conjuncts(&[initial.holds]) {
        if let Gate::Leaf(Leaf::Bit(_, bit)) = gates.get(wire) {
            first[bit] = Wire::constant(!wire.is_negated());
        }
    }
    let is_initial = gates.substitute(&[initial.holds], |_, leaf| {
        if let Leaf::Bit(_, bit) = leaf { Some(first[bit]) } else { None }
    })[0];
    for (next, first) in next.iter_mut().zip(first) {
        *next = gates.mux(started, *next, first);
    }
    let going_on = gates.and(obeyed, legal);
    let broken = gates.and(obeyed, !holds);
    next.extend([Wire::TRUE, gates.mux(started, going_on, is_initial)]);
    Some(Invariants { blif: text(gates, &next, broken), is_exact: model.fair.is_none() })
}

fn invariant(model: &Model, circuit: &mut Circuit, formula: FormulaId) -> Option<Wire> {
    let operator = match model.formulas.get(formula) {
        Formula::Modal { operator, .. } => operator,
        Formula::Or(operands) => match operands[..] {
            [spec, excuse] if model.fair == Some(!excuse) => {
                return invariant(model, circuit, spec);
            }
            _ => return None,
        },
        _ => return None,
    };
    let Modality::Ar(Formulas::FALSE, body) = model.formulas.modality(*operator) else {
        return None;
    };
    condition(model, circuit, body)
}

fn condition(model: &Model, circuit: &mut Circuit, formula: FormulaId) -> Option<Wire> {
    match model.formulas.get(formula) {
        Formula::True => Some(Wire::TRUE),
        Formula::False => Some(Wire::FALSE),
        Formula::Atom { predicate: predicate @ Predicate::Atom(_), positive, arguments } => {
            circuit.literal(*predicate, *positive, arguments)
        }
        junction @ (Formula::And(operands) | Formula::Or(operands)) => {
            let each = operands
                .iter()
                .map(|&operand| condition(model, circuit, operand))
                .collect::<Option<Vec<_>>>()?;
            Some(if let Formula::And(_) = junction {
                circuit.gates.all(&each)
            } else {
                circuit.gates.any(&each)
            })
        }
        Formula::Atom { .. } | Formula::Modal { .. } => {
            (model.fair == Some(!formula)).then_some(Wire::FALSE)
        }
    }
}

/// That the picked move is enabled, and the state after it.
fn step(Circuit { gates, moves, state, inputs, .. }: &mut Circuit) -> (Wire, Vec<Wire>) {
    let mut legal = Vec::new();
    let mut next =
        Vec::from_iter((0..state.bits).map(|bit| gates.leaf(Leaf::Bit(Slot::Current, bit))));
    let width = sctl_sets::layout::width(moves.len().saturating_sub(1) as u128);
    for (number, own) in moves.iter().enumerate() {
        let digits: Vec<_> = (0..width)
            .map(|bit| {
                gates.leaf(Leaf::Input(inputs.bits + bit)).negated_if(number >> bit & 1 == 0)
            })
            .collect();
        let written = own.effects.iter().flat_map(|effect| {
            effect.bits.iter().enumerate().map(|(position, &bit)| {
                (bit, effect.values.as_ref().map(|values| values[position]))
            })
        });
        let written: std::collections::BTreeMap<_, _> = written.collect();
        let conditions = own.conditions();
        let mut wires: Vec<_> =
            written.keys().map(|&bit| gates.leaf(Leaf::Bit(Slot::Next, bit))).collect();
        wires.push(gates.all(&conditions));
        loop {
            let new = gates.substitute(&wires, |_, leaf| {
                if let Leaf::Bit(Slot::Next, bit) = leaf {
                    written.get(&bit).copied().flatten()
                } else {
                    None
                }
            });
            if std::mem::replace(&mut wires, new) == wires {
                break;
            }
        }
        let picked = gates.all(&digits);
        legal.push(gates.and(picked, wires[written.len()]));
        for (&bit, value) in written.keys().zip(wires) {
            next[bit] = gates.mux(picked, value, next[bit]);
        }
    }
    (gates.any(&legal), next)
}

fn text(gates: &mut Gates, next: &[Wire], output: Wire) -> String {
    let latches: Vec<_> =
        (0..next.len()).map(|bit| gates.leaf(Leaf::Bit(Slot::Current, bit))).collect();
    let name = |wire: Wire| format!("n{}", wire.gate());
    let one = |wire: Wire| u8::from(!wire.is_negated());
    let mut inputs = String::new();
    let mut body = String::new();
    for wire in gates.cone(next.iter().copied().chain([output]), |_| false) {
        let own = name(wire);
        match gates.get(wire) {
            Gate::False => body += &format!(".names {own}\n"),
            Gate::Leaf(Leaf::Bit(Slot::Current, _)) => {}
            Gate::Leaf(_) => inputs += &format!(" {own}"),
            Gate::And(a, b) => {
                body += &format!(".names {} {} {own}\n{}{} 1\n", name(a), name(b), one(a), one(b));
            }
            Gate::Mux(test, yes, no) => {
                body += &format!(
                    ".names {} {own}y\n{} 1\n.names {} {own}n\n{} 1\n",
                    name(yes),
                    one(yes),
                    name(no),
                    one(no)
                );
                body += &format!(".names {} {own}y {own}n {own}\n11- 1\n0-1 1\n", name(test));
            }
        }
    }
    for (&latch, &value) in latches.iter().zip(next) {
        body += &format!(
            ".names {1} {0}d\n{2} 1\n.latch {0}d {0} 0\n",
            name(latch),
            name(value),
            one(value)
        );
    }
    format!(
        ".model invariants\n.inputs{inputs}\n.outputs broken\n{body}.names {} broken\n{} 1\n.end\n",
        name(output),
        one(output)
    )
}
