//! Other first orders than the declared one. No rule tells which suits a model, so an engine tries them.

use super::depth_first::{self, Function};
use super::fields::Fields;
use super::structure::VariableOrder;
use super::wavefront::Hypergraph;
use crate::symbolic::tuning;
use sctl_core::Numbered;
use sctl_core::model::Model;
use sctl_sets::circuit::{Circuit, Effect, Move};
use sctl_sets::gates::{Gate, Leaf, Slot, Wire};
use std::collections::BTreeSet;

/// The most promising come first.
pub fn candidates(model: &Model, circuit: &Circuit) -> Vec<VariableOrder> {
    let mut fields = Fields::new(model, circuit);
    if fields.columns.len() > tuning::MOST_ARRANGED_FIELDS {
        return Vec::new();
    }
    fields.join_interleaved(&[]);
    let classes = fields.classes();
    let declared = Vec::from_iter(classes.keys().copied());
    let is_synchronous = circuit.moves.len() == 1;
    let mut arrangements = Vec::new();
    if is_synchronous {
        let functions = functions(&fields);
        let traversed = depth_first::interleaved(&fields, &functions);
        arrangements.push(depth_first::placed(&fields, &functions, &traversed));
        arrangements.push(traversed);
    }
    arrangements.extend(interactions(&fields).map(|graph| graph.arrange(&declared)));
    if circuit.moves.len() >= tuning::FEW_MOVES {
        arrangements.push(joint_writes(&fields).arrange(&declared));
    }
    let complete = |arrangement: &Vec<usize>| {
        let all = Numbered::from_iter(arrangement.iter().chain(&declared));
        Vec::from_iter(all.into_iter().map(|class| classes[class].as_slice()))
    };
    let order = |classes: &[&[usize]]| {
        VariableOrder(classes.iter().flat_map(|class| fields.blocks(class)).collect())
    };
    let mut orders = Vec::from_iter(arrangements.iter().map(|own| order(&complete(own))));
    // A linear relation among counters is small only if all their bits are interleaved.
    if let Some(last) = arrangements.last() {
        let is_wide = |class: &&[usize]| fields.columns[class[0]].len() >= tuning::INTERLEAVED_BITS;
        let (wide, mut narrow): (Vec<_>, Vec<_>) = complete(last).into_iter().partition(is_wide);
        if wide.len() > 1 {
            let joined = wide.concat();
            narrow.push(&joined);
            let columns = order(&narrow).0.into_iter();
            let apart = |block: Vec<usize>| match fields.columns[fields.owner[block[0]]].len() {
                tuning::INTERLEAVED_BITS.. => {
                    Vec::from_iter(block.into_iter().map(|own| vec![own]))
                }
                _ => vec![block],
            };
            orders.push(VariableOrder(columns.flat_map(apart).collect()));
        }
    }
    orders
}

/// Orders for a conjunction of linear equations. Each sum is given by one column of each of its numbers.
pub fn for_sums(model: &Model, circuit: &Circuit, sums: &[Vec<usize>]) -> Vec<VariableOrder> {
    let mut orders = Vec::new();
    for interleaves in [false, true] {
        let mut fields = Fields::new(model, circuit);
        if sums.is_empty() || fields.columns.len() > tuning::MOST_ARRANGED_FIELDS {
            break;
        }
        sums.iter().filter(|_| interleaves).for_each(|sum| fields.interleave(sum));
        let classes = fields.classes();
        if interleaves && classes.len() == fields.columns.len() {
            break;
        }
        let declared = Vec::from_iter(classes.keys().copied());
        let class = |&column: &usize| fields.root(fields.owner[column]);
        let edges = sums.iter().map(|sum| BTreeSet::from_iter(sum.iter().map(class)));
        let mut graph = hypergraph(&fields, edges);
        graph.edges.extend(joint_writes(&fields).edges);
        let arranged = graph.arrange(&declared);
        let blocks = arranged.iter().flat_map(|class| fields.blocks(&classes[class]));
        orders.push(VariableOrder(blocks.collect()));
    }
    orders
}

/// The guards' conjuncts, and the effects' values and conditions.
fn functions(fields: &Fields<'_>) -> Vec<Function> {
    let Circuit { gates, moves, .. } = fields.circuit;
    let mut functions = Vec::new();
    for step in moves {
        let guards = gates.conjuncts(&step.guards).into_iter();
        functions.extend(guards.map(|wire| Function { wire, class: None }));
        for effect in &step.effects {
            let class = |bit: &usize| fields.class_of(Leaf::Bit(Slot::Next, *bit));
            let values = effect.bits.iter().zip(effect.values.iter().flatten());
            functions.extend(values.map(|(bit, &wire)| Function { wire, class: class(bit) }));
            let class = effect.bits.first().and_then(class);
            functions.push(Function { wire: effect.condition, class });
        }
    }
    functions
}

/// The classes that each move writes. Those that change together have related values, whatever the guards read.
fn joint_writes(fields: &Fields<'_>) -> Hypergraph {
    let written = |step: &Move| {
        let leaves = step.written().into_iter().map(|bit| Leaf::Bit(Slot::Next, bit));
        BTreeSet::from_iter(leaves.filter_map(|leaf| fields.class_of(leaf)))
    };
    hypergraph(fields, fields.circuit.moves.iter().map(written))
}

/// An edge with most of the variables says little.
fn hypergraph(fields: &Fields<'_>, edges: impl IntoIterator<Item = BTreeSet<usize>>) -> Hypergraph {
    let bound = fields.columns.len();
    let mut edges = Numbered::from_iter(edges);
    edges.retain(|edge| (2..=tuning::WIDEST_INTERACTION.max(bound / 3)).contains(&edge.len()));
    Hypergraph { edges: edges.into_iter().map(Vec::from_iter).collect(), bound }
}

/// The classes that each move touches; with few moves, those of each effect and guard. `None` if finding them takes too long.
fn interactions(fields: &Fields<'_>) -> Option<Hypergraph> {
    let Circuit { gates, moves, .. } = fields.circuit;
    let mut parts = moves.clone();
    if moves.len() < tuning::FEW_MOVES {
        let guards = moves.iter().flat_map(|step| gates.conjuncts(&step.guards));
        parts = guards.map(|guard| Move { guards: vec![guard], effects: Vec::new() }).collect();
        let effects = moves.iter().flat_map(|step| step.effects.clone());
        parts.extend(effects.map(|effect| Move { guards: Vec::new(), effects: vec![effect] }));
    }
    let mut last_visitor = vec![usize::MAX; gates.count()];
    let mut visits = 0;
    let mut edges = Vec::new();
    for (number, part) in parts.iter().enumerate() {
        let written = part.written().into_iter().map(|bit| Leaf::Bit(Slot::Next, bit));
        let mut edge = BTreeSet::from_iter(written.filter_map(|leaf| fields.class_of(leaf)));
        let mut pending: Vec<Wire> = part.effects.iter().flat_map(Effect::wires).collect();
        pending.extend(&part.guards);
        while let Some(wire) = pending.pop() {
            visits += 1;
            match gates.get(wire) {
                _ if std::mem::replace(&mut last_visitor[wire.gate()], number) == number => {}
                Gate::Leaf(leaf) => edge.extend(fields.class_of(leaf)),
                gate => pending.extend(gate.operands()),
            }
        }
        if visits > tuning::ARRANGEMENT_STEPS {
            return None;
        }
        // A move that changes nothing relates nothing.
        if !part.effects.is_empty() || moves.len() < tuning::FEW_MOVES {
            edges.push(edge);
        }
    }
    Some(hypergraph(fields, edges))
}
