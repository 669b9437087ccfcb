//! Runs a compiled plan. It finds one solution after another, trying the least values first.
//!
//! It gives up at the first fault. Whether that fault counts is for the plain evaluator to say.

use super::{Check, Choice, Outline, Plan, Probe, Stage};
use crate::engines::explicit::compiled::layout::{Coding, Field};
use crate::engines::explicit::compiled::machine::Machine;
use crate::engines::explicit::compiled::word::{Evaluated, Failed, Word};
use sctl_core::program::VariableId;
use smallvec::SmallVec;

/// The bits of some consecutive values of a variable, both ends included.
type Run = (u64, u64);
type Candidates = SmallVec<[Run; 4]>;

/// The values that assignments have allowed, for as long as what they read stays the same.
#[derive(Default)]
struct Memory {
    clock: u64,
    /// For each number of stages, when the last of them got its value.
    written: SmallVec<[u64; 32]>,
    /// For each stage, its values and when they were computed.
    allowed: SmallVec<[Option<(u64, Candidates)>; 16]>,
}

fn single(bits: u64) -> Run {
    (bits, bits)
}

/// Sorts runs, and joins those that overlap.
fn tidy(runs: &mut Candidates) {
    if runs.len() > 1 {
        runs.sort_unstable();
        runs.dedup_by(|later, earlier| {
            let overlap = later.0 <= earlier.1;
            if overlap {
                earlier.1 = earlier.1.max(later.1);
            }
            overlap
        });
    }
}

impl Plan {
    /// Calls `found` with each solution in the machine's words, and `tried` with the number of values
    /// of each variable whenever there is a choice.
    #[inline]
    pub fn solve(
        &self,
        m: &mut Machine<'_>,
        mut found: impl FnMut(&mut Machine<'_>) -> Evaluated<()>,
        mut tried: impl FnMut(VariableId, u64),
    ) -> Evaluated<()> {
        // The values not tried yet, each with its stage, the next one last.
        let mut untried: SmallVec<[(usize, Run); 16]> = SmallVec::new();
        let mut depth = 0;
        let mut memory = Memory::default();
        if self.remembers {
            memory.written.resize(self.stages.len() + 1, 0);
            memory.allowed.resize(self.stages.len(), None);
        }
        // Another plan may have left other values.
        m.view += 1;
        loop {
            let mut next = None;
            if self.checks[depth].iter().try_fold(true, |all, check| Ok(all && check.holds(m)?))? {
                match self.stages.get(depth) {
                    Some(Stage { field, values: Some(Choice::One(code)), narrowing, .. })
                        if narrowing.is_empty() =>
                    {
                        next = Some((depth, field.encode(code.run(m)?)?));
                    }
                    Some(stage) => match self.candidates(m, depth, &mut memory)?.as_slice() {
                        &[(first, last)] if first == last => {
                            next = m.spend(1).map(|()| Some((depth, first)))?;
                        }
                        runs => {
                            tried(
                                stage.slot,
                                runs.iter().fold(0, |count: u64, (first, last)| {
                                    count.saturating_add(last - first).saturating_add(1)
                                }),
                            );
                            untried.extend(runs.iter().rev().map(|&run| (depth, run)));
                        }
                    },
                    None => {
                        m.spend(4 + self.stages.len() / 2)?;
                        found(m)?;
                    }
                }
            }
            let (stage, bits) = match (next, untried.last_mut()) {
                (Some(next), _) => next,
                (None, None) => return Ok(()),
                (None, Some((stage, (first, last)))) => {
                    let next = (*stage, *first);
                    let is_last = first == last;
                    *first = first.wrapping_add(1);
                    untried.truncate(untried.len() - usize::from(is_last));
                    // Going forward fills only what no definition has read yet; going back does not.
                    m.view += 1;
                    m.spend(1).map(|()| next)?
                }
            };
            self.stages[stage].field.write(&mut m.words, bits);
            depth = stage + 1;
            if let Some(written) = memory.written.get_mut(depth) {
                memory.clock += 1;
                *written = memory.clock;
            }
        }
    }

    fn candidates(
        &self,
        m: &mut Machine<'_>,
        depth: usize,
        memory: &mut Memory,
    ) -> Evaluated<Candidates> {
        let stage = &self.stages[depth];
        let narrowed = stage
            .narrowing
            .iter()
            .filter_map(|&index| self.outlines[index].narrow(m, &stage.field, depth))
            .min_by_key(SmallVec::len);
        let mut found = Candidates::new();
        match (&stage.values, narrowed) {
            (_, Some(none)) if none.is_empty() => {}
            (Some(choice), _) => {
                if let Some(reads) = stage.reads
                    && let Some((when, allowed)) = &memory.allowed[depth]
                    && memory.written[reads] <= *when
                {
                    return Ok(allowed.clone());
                }
                choice.collect(m, &stage.field, &mut found)?;
                tidy(&mut found);
                if stage.reads.is_some() {
                    memory.allowed[depth] = Some((memory.clock, found.clone()));
                }
            }
            (None, Some(narrowed)) => {
                found = narrowed;
                tidy(&mut found);
            }
            (None, None) => found.push((0, stage.largest)),
        }
        Ok(found)
    }
}

impl Check {
    #[inline]
    fn holds(&self, m: &mut Machine<'_>) -> Evaluated<bool> {
        match self {
            Self::Conjunct(code) => code.holds(m),
            Self::Assignment(field, choice) => {
                let mut allowed = Candidates::new();
                choice.collect(m, field, &mut allowed)?;
                Ok(allowed
                    .iter()
                    .any(|&(first, last)| (first..=last).contains(&field.bits(&m.words))))
            }
        }
    }
}

impl Choice {
    fn collect(&self, m: &mut Machine<'_>, field: &Field, found: &mut Candidates) -> Evaluated<()> {
        match self {
            Self::One(code) => found.push(single(field.encode(code.run(m)?)?)),
            Self::Range(low, high)
                if low <= high && matches!(field.coding, Coding::Offset { .. }) =>
            {
                found.push((field.encode(*low)?, field.encode(*high)?));
            }
            Self::Range(low, high) => {
                m.spend(usize::try_from(high.abs_diff(*low)).map_err(|_| Failed)?)?;
                return (*low..=*high).try_for_each(|value| {
                    field.encode(value).map(|bits| found.push(single(bits)))
                });
            }
            Self::Union(parts) => {
                return parts.iter().try_for_each(|part| part.collect(m, field, found));
            }
            Self::Case(branches) => {
                for (test, result) in branches {
                    if test.holds(m)? {
                        return result.collect(m, field, found);
                    }
                }
                return Err(Failed);
            }
        }
        Ok(())
    }
}

impl Probe {
    /// A failure is left for the exact check, since another test may decide without it.
    fn peek(&self, m: &mut Machine<'_>, depth: usize) -> Option<Word> {
        (self.ready <= depth).then(|| self.code.run(m).map_err(|_| m.unwind()).ok())?
    }
}

impl Outline {
    /// A superset of the values at this stage that can still satisfy the outline; `None` for "any".
    fn narrow(&self, m: &mut Machine<'_>, field: &Field, depth: usize) -> Option<Candidates> {
        let mut found = Candidates::new();
        match self {
            Self::All(parts) => {
                let mut best: Option<Candidates> = None;
                for part in parts {
                    best = best
                        .into_iter()
                        .chain(part.narrow(m, field, depth))
                        .min_by_key(SmallVec::len);
                    if best.as_ref().is_some_and(SmallVec::is_empty) {
                        break;
                    }
                }
                return best;
            }
            Self::Any(parts) => {
                for part in parts {
                    found.extend(part.narrow(m, field, depth)?);
                }
            }
            Self::Case(branches) => {
                for (test, result) in branches {
                    let known = test.peek(m, depth);
                    if known.is_none() && test.may_fault {
                        return None;
                    }
                    if known != Some(0) {
                        found.extend(result.narrow(m, field, depth)?);
                    }
                    if known == Some(1) {
                        return Some(found);
                    }
                }
                return None;
            }
            Self::Test(test, equations) => {
                m.steps += 1;
                match equations.iter().find(|(stage, _)| *stage == depth) {
                    Some((_, other)) => {
                        found.extend(field.encode(other.peek(m, depth)?).map(single));
                    }
                    None if test.peek(m, depth) == Some(0) => {}
                    None => return None,
                }
            }
        }
        Some(found)
    }
}

/// Sorts the states from `start` on.
pub fn sort_states(out: &mut Vec<u64>, start: usize, width: usize) {
    if width == 1 {
        return out[start..].sort_unstable();
    }
    let end = out.len();
    let mut order: SmallVec<[usize; 64]> = (start..end).step_by(width).collect();
    order.sort_unstable_by(|&a, &b| out[a..a + width].cmp(&out[b..b + width]));
    for from in order {
        out.extend_from_within(from..from + width);
    }
    out.drain(start..end);
}
