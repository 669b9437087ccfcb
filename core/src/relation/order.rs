//! Orders slots so that each comes after those that its assignment reads.
//!
//! A slot with only one value comes as early as that allows, so later choices do not repeat its work.

use super::Assignments;
use crate::Numbered;
use crate::program::{Expr, FunctionId, Kind, Program, VariableId};
use foldhash::{HashMap, HashSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Slot(VariableId),
    Definition(FunctionId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    Open,
    Done,
}

pub struct ValueOrder {
    pub slots: Numbered<VariableId>,
    /// The slots that come before something that they read, to break a cycle.
    pub cyclic: Numbered<VariableId>,
}

/// The slots and definitions that stand in these expressions, the first of them last.
fn parts(mut pending: Vec<&Expr>) -> Vec<Part> {
    let mut found = Vec::new();
    while let Some(expr) = pending.pop() {
        match expr.kind {
            Kind::Variable(slot) => found.push(Part::Slot(slot)),
            Kind::Call(id, _) => found.push(Part::Definition(id)),
            _ => pending.extend(expr.children()),
        }
    }
    found
}

/// Slots without whose assignments the others form no cycle.
pub fn cyclic_slots(assignments: &Assignments, program: &Program) -> Numbered<VariableId> {
    order(&assignments.keys().copied().collect::<Vec<_>>(), assignments, program).cyclic
}

/// A search by depth with its stack on the heap, since definitions form long chains.
pub fn order(slots: &[VariableId], assignments: &Assignments, program: &Program) -> ValueOrder {
    let wanted: HashSet<_> = slots.iter().copied().collect();
    let reads = |part| match part {
        Part::Slot(slot) => {
            parts(assignments.get(&slot).map(|a| a.values.exprs()).unwrap_or_default())
        }
        Part::Definition(id) => parts(vec![&program.functions[id.0].body]),
    };
    let mut order = ValueOrder { slots: Numbered::default(), cyclic: Numbered::default() };
    let mut visits = HashMap::default();
    let mut path = Vec::<(Part, Vec<Part>)>::new();
    let mut roots = slots.iter().map(|&slot| Part::Slot(slot));
    // For each part that is done, how many slots with a choice of values it must wait for.
    let mut waits = HashMap::<Part, usize>::default();
    let mut choices = 0;
    loop {
        let next = match path.last_mut() {
            Some((_, unread)) => unread.pop(),
            None if let Some(root) = roots.next() => Some(root),
            None => break,
        };
        match next.map(|part| (part, visits.get(&part))) {
            Some((Part::Slot(slot), _)) if !wanted.contains(&slot) => {}
            Some((_, Some(Visit::Done))) => {}
            Some((part, None)) => {
                visits.insert(part, Visit::Open);
                path.push((part, reads(part)));
            }
            Some((_, Some(Visit::Open))) => {
                while let Some((part, _)) =
                    path.pop_if(|(part, _)| matches!(part, Part::Definition(_)))
                {
                    visits.remove(&part);
                }
                if let Some((Part::Slot(slot), unread)) = path.last_mut() {
                    order.cyclic.insert(*slot);
                    unread.clear();
                }
            }
            None => {
                let Some((part, _)) = path.pop() else { break };
                visits.insert(part, Visit::Done);
                let mut wait = reads(part).iter().filter_map(|read| waits.get(read)).copied().max();
                if let Part::Slot(slot) = part {
                    order.slots.insert(slot);
                    let is_single =
                        assignments.get(&slot).is_some_and(|own| own.values.is_single());
                    if !is_single || order.cyclic.contains(&slot) {
                        choices += 1;
                        wait = Some(choices);
                    }
                }
                waits.insert(part, wait.unwrap_or(0));
            }
        }
    }
    order.slots.sort_by_cached_key(|&slot| waits[&Part::Slot(slot)]);
    order
}
