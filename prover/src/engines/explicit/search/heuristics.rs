//! Shares effort among random walks and best-first searches of every length. One that fails is
//! thrown away.

use super::best_first::{best_first, distance};
use super::random_walk::random_walk;
use super::strategy::{Oracle, PathQuery, Strategy};
use super::table::End;
use crate::engines::explicit::space::{Halt, StateId};
use crate::engines::explicit::tuning;
use smallvec::SmallVec;

/// The walks of one table. Effort is saved up, so many small questions can pay for one long walk.
#[derive(Default)]
pub struct Heuristics {
    credit: i64,
    /// The steps spent on walks of each length: `tuning::SHORTEST_WALK`, four times that, and so on.
    spent: SmallVec<[u64; 2]>,
}

impl Heuristics {
    /// The class of length that has had least, counting the walk that it would get now.
    fn next_class(&self) -> usize {
        (0..=self.spent.len())
            .min_by_key(|&class| {
                self.spent.get(class).unwrap_or(&0) + (tuning::SHORTEST_WALK << (2 * class))
            })
            .unwrap_or(0)
    }
}

impl Strategy for Heuristics {
    fn search_from<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        query: &PathQuery,
        start: StateId,
        effort: u64,
    ) -> Result<(), Halt> {
        if search.eval(query.hold, query.at(start), effort / 2)? != Some(true) {
            return Ok(());
        }
        // Any fair path is a good first guess at one with more to it.
        if let (Some(fair), End::FairLoop, true) =
            (search.model.fair, query.end, search.is_temporal(query.hold))
        {
            search.meets(fair, start, effort / 4)?;
        }
        self.credit += effort as i64;
        loop {
            let class = self.next_class();
            let before = search.steps;
            let length = tuning::SHORTEST_WALK << (2 * class);
            if self.credit < length as i64 {
                return Ok(());
            }
            let deadline = before + tuning::OPERAND_EFFORT_FACTOR * length;
            let found = match query.end {
                End::Target(target)
                    if search.random.bool() && distance(search, target, query.at(start)) > 1 =>
                {
                    best_first(search, query, target, start, length, deadline)?
                }
                _ => random_walk(search, query, start, length, deadline)?,
            };
            // The states that a walk settles pay for themselves.
            let proved = found.is_some();
            let cost = (search.steps - before).saturating_sub(4 * found.unwrap_or(0) as u64);
            self.spent.resize(self.spent.len().max(class + 1), 0);
            // A walk that ends early still counts a little, or lengths would grow without end.
            let cost = if proved { cost } else { cost.max(length / 4) };
            self.credit -= cost as i64;
            self.spent[class] += cost;
            if proved {
                return Ok(());
            }
        }
    }
}
