//! Shares effort among guesses of every length, each thrown away if it fails.

use super::seek::{distance, seek};
use super::strategy::{Goal, Oracle, Strategy};
use super::table::End;
use super::walk::walk;
use crate::explicit::space::{Halt, StateId};
use smallvec::SmallVec;

/// The length of the shortest walks.
const UNIT: u64 = 32;
/// A walk may spend this many times its length on operands.
const OPERAND_SHARE: u64 = 16;

/// The walks of one table. Effort is saved up, so many small questions can pay for one long walk.
#[derive(Default)]
pub struct Guesses {
    credit: i64,
    /// The steps spent on walks of each length: `UNIT`, four times that, and so on.
    spent: SmallVec<[u64; 2]>,
}

impl Guesses {
    /// The class of length that has had least, counting the walk that it would get now.
    fn next_class(&self) -> usize {
        (0..=self.spent.len())
            .min_by_key(|&class| self.spent.get(class).unwrap_or(&0) + (UNIT << (2 * class)))
            .unwrap_or(0)
    }
}

impl Strategy for Guesses {
    fn pursue<'e>(
        &mut self,
        search: &mut impl Oracle<'e>,
        goal: &Goal,
        start: StateId,
        effort: u64,
    ) -> Result<(), Halt> {
        if search.eval(goal.hold, goal.at(start), effort / 2)? != Some(true) {
            return Ok(());
        }
        // Any fair path is a good first guess at one with more to it.
        if let (Some(fair), End::FairLoop, true) =
            (search.model.fair, goal.end, search.is_temporal(goal.hold))
        {
            search.meets(fair, start, effort / 4)?;
        }
        self.credit += effort as i64;
        loop {
            let class = self.next_class();
            let before = search.steps;
            let length = UNIT << (2 * class);
            if self.credit < length as i64 {
                return Ok(());
            }
            let deadline = before + OPERAND_SHARE * length;
            let found = match goal.end {
                End::Target(target)
                    if search.random.bool() && distance(search, target, goal.at(start)) > 1 =>
                {
                    seek(search, goal, target, start, length, deadline)?
                }
                _ => walk(search, goal, start, length, deadline)?,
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
