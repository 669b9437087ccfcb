//! Replaces the path that a proof starts with by a shortest one, where that is affordable.

use super::memo::Env;
use super::strategy::{Oracle, PathQuery};
use super::table::{End, Link, Question};
use crate::engines::explicit::space::{Halt, StateId, StateMap};
use crate::engines::explicit::tuning;
use sctl_core::formula::{Formula, FormulaId, Term};

/// `formula` holds at `start`. Gives the state among `starts` with the shortest proof.
pub fn shorten<'e>(
    search: &mut impl Oracle<'e>,
    formula: FormulaId,
    start: StateId,
    starts: &[StateId],
) -> Result<StateId, Halt> {
    let env = Env { binding: &[], here: start };
    let mut pending = vec![formula];
    while let Some(part) = pending.pop() {
        match search.model.formulas.get(part) {
            _ if search.eval(part, env, 0)? != Some(true) => {}
            Formula::And(operands) | Formula::Or(operands) => pending.extend(operands.iter().rev()),
            Formula::Modal { operator, binding, at } => {
                let (existential, question) = search.question(*operator);
                let binding = search.terms(binding, env);
                if let (Question::Path { hold, end: end @ End::Target(_) }, true) =
                    (question, existential == *operator)
                    && let Some(table) = search.find_table(existential, &binding)
                {
                    let own = [search.term(*at, env)];
                    let sources =
                        if *at == Term::Here && binding.is_empty() { starts } else { &own };
                    let source =
                        relink(search, &PathQuery { table, binding, hold, end }, own[0], sources)?;
                    let better = Env { here: source, ..env };
                    let holds = source != own[0]
                        && search.eval(formula, better, search.steps + tuning::FIRST_EFFORT)?
                            == Some(true);
                    return Ok(if holds { source } else { start });
                }
            }
            _ => {}
        }
    }
    Ok(start)
}

/// Searches by breadth for a path shorter than the one from `start`, and gives its source.
fn relink<'e>(
    search: &mut impl Oracle<'e>,
    query: &PathQuery,
    start: StateId,
    sources: &[StateId],
) -> Result<StateId, Halt> {
    if sources == search.table(query.table).shortest_from.as_slice() {
        return Ok(start);
    }
    let links = &search.table(query.table).links;
    let length = std::iter::successors(Some(start), |&state| {
        if let Link::Step(next) = links.get(state) { Some(next) } else { None }
    })
    .count();
    let width = search.space.compiled.width as u64;
    let spent = search.space.tally.transitions;
    // All paths together may take twice the transitions of the search, and each a few in any case.
    let end = *search.shortening_end.get_or_insert(3 * spent);
    let least = tuning::SHORTENING_WORDS / width / search.space.compiled.batches().pow(2);
    let mut allowance = least.max(end.saturating_sub(spent));
    // Steps are spent here only on operators nested in the operands.
    let deadline = search.steps + search.steps / 4 + 64 * tuning::FIRST_EFFORT;
    let mut parents = StateMap::<Option<StateId>>::default();
    for &source in sources {
        parents.set(source, Some(source));
    }
    let mut layer = sources.to_vec();
    let mut edges = Vec::new();
    for _ in 1..length {
        let mut passable = Vec::new();
        for state in std::mem::take(&mut layer) {
            if search.steps > deadline {
                return Ok(start);
            }
            if search.arrives(query, state, 4 * tuning::FIRST_EFFORT)? == Some(true) {
                return Ok(overwrite(search, query, state, &parents));
            }
            if search.verdict(query.table, state) != Some(false)
                && search.eval(query.hold, query.at(state), tuning::FIRST_EFFORT)? == Some(true)
            {
                passable.push(state);
            }
        }
        for batch in passable.chunks(search.space.batch_size()) {
            let before = search.space.tally.transitions;
            edges.clear();
            search.space.expand(batch, |state| parents.get(state).is_none(), &mut edges)?;
            for edge in &edges {
                if parents.get(edge.to).is_none() {
                    parents.set(edge.to, Some(batch[edge.from]));
                    layer.push(edge.to);
                }
            }
            let Some(left) = allowance.checked_sub(search.space.tally.transitions - before) else {
                return Ok(start);
            };
            allowance = left;
        }
    }
    Ok(start)
}

/// Points every state on the path to `end` along it. Other links may lead onto it, never off it.
fn overwrite<'e>(
    search: &mut impl Oracle<'e>,
    query: &PathQuery,
    end: StateId,
    parents: &StateMap<Option<StateId>>,
) -> StateId {
    let mut state = end;
    let mut link = Link::Arrived;
    loop {
        search.prove(query.table, state, link);
        search.table_mut(query.table).0.links.set(state, link);
        match parents.get(state).filter(|&parent| parent != state) {
            Some(parent) => (state, link) = (parent, Link::Step(state)),
            None => return state,
        }
    }
}
