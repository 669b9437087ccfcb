//! Orders from the gates of a synchronous circuit, whose latches may be declared in any order.
//!
//! The traversal is that of Malik, Wang, Brayton and Sangiovanni-Vincentelli, "Logic verification using binary
//! decision diagrams in a logic synthesis environment", ICCAD 1988: depth first, the deepest operand first. The
//! orders of the functions are merged as in Fujii, Ootomo and Hori, "Interleaving based variable ordering
//! methods for ordered binary decision diagrams", ICCAD 1993.

use super::fields::Fields;
use super::force::force;
use crate::symbolic::tuning;
use sctl_core::Numbered;
use sctl_sets::gates::{Gate, Gates, Wire};
use std::cmp::Reverse;

/// A wire that the steps need, and the class that it is the next value of, if any.
pub struct Function {
    pub wire: Wire,
    pub class: Option<usize>,
}

/// By gate, the longest way down to a leaf.
fn heights(gates: &Gates, cone: &[Wire]) -> Vec<usize> {
    let mut heights = vec![0; gates.count()];
    for &wire in cone {
        let below = gates.get(wire).operands().map(|operand| heights[operand.gate()] + 1);
        heights[wire.gate()] = below.max().unwrap_or(0);
    }
    heights
}

/// The classes that the functions read or write. A new one goes right after the one that was met last.
pub fn interleaved(fields: &Fields<'_>, functions: &[Function]) -> Vec<usize> {
    let gates = &fields.circuit.gates;
    let heights = heights(gates, &gates.cone(functions.iter().map(|own| own.wire), |_| false));
    let mut functions = Vec::from_iter(functions);
    functions.sort_by_key(|function| Reverse(heights[function.wire.gate()]));
    let mut order = Vec::new();
    // By gate, the last class that the traversal below it has met.
    let mut lasts: Vec<Option<Option<usize>>> = vec![None; gates.count()];
    let mut is_placed = vec![false; fields.columns.len()];
    for function in functions {
        let mut last = None;
        let mut meet = |class: usize, last: Option<usize>| {
            if !std::mem::replace(&mut is_placed[class], true) {
                let after = order.iter().position(|&own| Some(own) == last);
                order.insert(after.map_or(0, |position| position + 1), class);
            }
            Some(class)
        };
        let mut pending = vec![(function.wire, false)];
        while let Some((wire, is_done)) = pending.pop() {
            match (lasts[wire.gate()], gates.get(wire)) {
                _ if is_done => lasts[wire.gate()] = Some(last),
                (Some(own), _) => last = own.or(last),
                (None, Gate::Leaf(leaf)) => {
                    last = fields.class_of(leaf).map_or(last, |class| meet(class, last));
                }
                (None, gate) => {
                    let mut operands = Vec::from_iter(gate.operands());
                    operands.sort_by_key(|operand| heights[operand.gate()]);
                    pending.push((wire, true));
                    pending.extend(operands.into_iter().map(|operand| (operand, false)));
                }
            }
        }
        function.class.into_iter().for_each(|class| _ = meet(class, last));
    }
    order
}

/// The same classes, by FORCE on the classes and the gates together. Each signal is an interaction of its source and its users.
pub fn placed(fields: &Fields<'_>, functions: &[Function], start: &[usize]) -> Vec<usize> {
    let gates = &fields.circuit.gates;
    let classes = fields.columns.len();
    let cone = gates.cone(functions.iter().map(|own| own.wire), |_| false);
    let mut inner = Numbered::default();
    let mut vertex = |wire: Wire| match gates.get(wire) {
        Gate::Leaf(leaf) => fields.class_of(leaf),
        Gate::False => None,
        _ => Some(classes + inner.insert_full(wire.plain()).0),
    };
    let mut signals = Vec::from_iter((0..classes + cone.len()).map(|source| vec![source]));
    let mut places = vec![0.0; signals.len()];
    for (position, &class) in start.iter().enumerate() {
        places[class] = position as f64;
    }
    let mut vertices = start.to_vec();
    for &wire in &cone {
        let operands = Vec::from_iter(gates.get(wire).operands().filter_map(&mut vertex));
        if let Some(user) = vertex(wire).filter(|_| !operands.is_empty()) {
            places[user] =
                operands.iter().map(|&own| places[own]).sum::<f64>() / operands.len() as f64;
            operands.into_iter().for_each(|operand| signals[operand].push(user));
            vertices.push(user);
        }
    }
    for function in functions {
        if let Some((source, class)) = vertex(function.wire).zip(function.class) {
            signals[source].push(class);
        }
    }
    vertices.sort_by(|&a, &b| places[a].total_cmp(&places[b]));
    signals.retain(|signal| signal.len() > 1);
    for _ in 0..tuning::NETLIST_FORCE_PASSES {
        vertices = force(vertices, &signals, places.len(), tuning::NETLIST_FORCE_ROUNDS);
    }
    vertices.retain(|&vertex| vertex < classes);
    vertices
}
