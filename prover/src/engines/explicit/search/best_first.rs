//! Directed search: greedy best-first search for a target, by an estimate of how far its formula is
//! from being true.
//!
//! Edelkamp, Leue and Lluch-Lafuente, "Directed explicit-state model checking in the validation of
//! communication protocols", 2004. Here the estimate also looks into temporal operators, ties are broken
//! at random, and the search is bounded.

use super::memo::{Env, MemoTables};
use super::strategy::{Oracle, PathQuery, Successors};
use super::table::Link;
use crate::engines::explicit::space::{Halt, StateId};
use crate::engines::explicit::tuning;
use foldhash::HashMap;
use sctl_core::formula::{Formula, FormulaId, Modality, Predicate, Term};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

/// An estimate that is 0 where the formula may well hold. An operator stands for the operand
/// that it needs soonest, taken at the same state.
pub fn distance(search: &mut MemoTables<'_>, formula: FormulaId, env: Env<'_>) -> u64 {
    distance_within(search, formula, env, tuning::DISTANCE_LEVELS)
}

fn distance_within(
    search: &mut MemoTables<'_>,
    formula: FormulaId,
    env: Env<'_>,
    levels: usize,
) -> u64 {
    let formulas = &search.model.formulas;
    match formulas.get(formula) {
        Formula::False => u64::MAX,
        Formula::And(parts) => parts
            .iter()
            .fold(0, |sum, &part| sum.saturating_add(distance_within(search, part, env, levels))),
        Formula::Or(parts) => {
            parts.iter().map(|&part| distance_within(search, part, env, levels)).min().unwrap_or(0)
        }
        Formula::Atom { predicate: Predicate::Atom(atom), positive, arguments } => {
            let states = search.terms(arguments, env);
            search.space.distance(*atom, *positive, &states)
        }
        Formula::Modal { operator, binding, at: Term::Here } if levels > 0 => {
            let binding = search.terms(binding, env);
            let mut operand = |operand| {
                distance_within(
                    search,
                    operand,
                    Env { binding: &binding, here: env.here },
                    levels - 1,
                )
            };
            match formulas.modality(*operator) {
                Modality::Eu(left, right) => operand(left).min(operand(right)),
                Modality::Ex(body)
                | Modality::Ax(body)
                | Modality::Ar(_, body)
                | Modality::Eg(body)
                | Modality::FairEg(body) => operand(body),
                Modality::Af(_) | Modality::FairAf(_) => 0,
            }
        }
        _ => 0,
    }
}

/// Expands up to `length` states, the most promising first. Gives the length of the path that
/// proves `start`, if it finds one.
pub fn best_first<'e>(
    search: &mut impl Oracle<'e>,
    query: &PathQuery,
    target: FormulaId,
    start: StateId,
    length: u64,
    deadline: u64,
) -> Result<Option<usize>, Halt> {
    let mut parents: HashMap<_, _> = [(start, start)].into_iter().collect();
    let mut queue = BinaryHeap::from([(Reverse(u64::MAX), 0, start, u64::MAX)]);
    for _ in 0..length {
        let Some((Reverse(promise), _, state, nearness)) =
            queue.pop().filter(|_| search.steps < deadline)
        else {
            break;
        };
        search.steps += 1;
        let known = search.verdict(query.table, state);
        if known == Some(true)
            || search.arrives(query, state, if promise == 0 { tuning::FIRST_EFFORT } else { 0 })?
                == Some(true)
        {
            let mut path: Vec<_> = std::iter::successors(Some(state), |state| {
                Some(parents[state]).filter(|_| *state != start)
            })
            .collect();
            path.reverse();
            let (table, space) = search.table_mut(query.table);
            table.prove(space, state, Link::Arrived);
            table.prove_path(space, &path);
            return Ok(Some(path.len()));
        }
        if known.is_some()
            || search.eval(query.hold, query.at(state), tuning::FIRST_EFFORT)? != Some(true)
        {
            continue;
        }
        let mut successors = Successors::new();
        search.space.successors(state, &mut successors)?;
        for successor in successors {
            if let Entry::Vacant(entry) = parents.entry(successor) {
                entry.insert(state);
                // A state keeps its parent's promise for one step, since the way to a target
                // often leads away from it first.
                let own = distance(search, target, query.at(successor));
                queue.push((Reverse(own.min(nearness)), search.random.u32(..), successor, own));
            }
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::explicit::search::fixture::Case;
    use crate::symbolic::fixture::Fixture;

    /// Breadth-first search would visit some 300,000 states first.
    #[test]
    fn heads_straight_for_a_distant_target() {
        let mut case = Case::new(&Fixture::new(
            "Model m() { Var { x : (0 .. 99); y : (0 .. 99); z : (0 .. 99); } Init { x := 0; y := 0; z := 0; }
               Transition { x < 99 : { x := x + 1; }; y < 99 : { y := y + 1; }; z < 99 : { z := z + 1; }; }
               Spec { s := EF (x = 40 && y = 40 && z = 40); } }",
        ));
        let super::super::table::End::Target(target) = case.query.end else { panic!("no target") };
        let length = best_first(&mut case.search, &case.query, target, case.start, 1000, u64::MAX);
        assert_eq!(length.unwrap(), Some(121));
    }
}
