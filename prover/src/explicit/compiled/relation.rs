//! Compiled SMV plans. The machine's words are the current state, the next state and the inputs.
//!
//! They give up at the first fault. Whether that fault counts is for the plain evaluator to say.

use super::compile::Compiler;
use super::layout::{Coding, Field};
use super::machine::{Code, Machine};
use super::word::{Evaluated, Failed, Word};
use foldhash::HashMap;
use sctl_spec::program::VariableId;
use sctl_spec::{Numbered, smv};
use smallvec::SmallVec;

/// The bits of the values to try for one variable.
type Candidates = SmallVec<[u64; 8]>;

enum Choice {
    One(Code),
    Range(Word, Word),
    Union(Box<[Choice]>),
    Case(Box<[(Code, Choice)]>),
}

/// Code that can run once the first `ready` stages have values.
struct Probe {
    code: Code,
    ready: usize,
    may_fault: bool,
}

enum Check {
    Conjunct(Code),
    Assignment(Field, Choice),
}

enum Outline {
    All(Box<[Outline]>),
    Any(Box<[Outline]>),
    Case(Box<[(Probe, Outline)]>),
    /// A test, and for an equation the stage of each side that is a variable, with the other side.
    Test(Probe, Box<[(usize, Probe)]>),
}

struct Stage {
    field: Field,
    largest: u64,
    values: Option<Choice>,
    narrowing: Box<[usize]>,
}

pub struct Plan {
    stages: Box<[Stage]>,
    checks: Box<[Box<[Check]>]>,
    outlines: Vec<Outline>,
    /// The words that hold a solution.
    result: std::ops::Range<usize>,
}

struct Planner<'c, 'm> {
    compiler: &'c mut Compiler<'m>,
    plans: &'c smv::Plans,
    plan: &'c smv::Plan,
    stages: HashMap<VariableId, usize>,
}

impl Planner<'_, '_> {
    fn choice(&mut self, choice: &smv::Choice) -> Choice {
        match choice {
            smv::Choice::One(expr) => Choice::One(self.compiler.code(expr)),
            smv::Choice::Range(low, high) => Choice::Range(*low, *high),
            smv::Choice::Union(parts) => {
                Choice::Union(parts.iter().map(|part| self.choice(part)).collect())
            }
            smv::Choice::Case(branches, _) => Choice::Case(
                branches
                    .iter()
                    .map(|(test, result)| (self.compiler.code(test), self.choice(result)))
                    .collect(),
            ),
        }
    }

    fn probe(&mut self, id: &smv::ProbeId) -> Probe {
        let probe = &self.plans.probes[id.0];
        Probe {
            code: self.compiler.code(&probe.expr),
            ready: self.plan.ready[id.0],
            may_fault: probe.may_fault,
        }
    }

    fn field(&self, slot: VariableId) -> Field {
        self.compiler.layout.fields[self.compiler.layout.slot(slot).first].clone()
    }

    fn check(&mut self, check: &smv::Check) -> Check {
        match check {
            smv::Check::Conjunct(id) => {
                Check::Conjunct(self.compiler.code(&self.plans.conjuncts[id.0].expr))
            }
            smv::Check::Assignment(slot, assignment) => {
                Check::Assignment(self.field(*slot), self.choice(&assignment.values))
            }
        }
    }

    fn outline(&mut self, outline: &smv::Outline) -> Outline {
        match outline {
            smv::Outline::All(parts) => {
                Outline::All(parts.iter().map(|part| self.outline(part)).collect())
            }
            smv::Outline::Any(parts) => {
                Outline::Any(parts.iter().map(|part| self.outline(part)).collect())
            }
            smv::Outline::Case(branches) => Outline::Case(
                branches
                    .iter()
                    .map(|(test, result)| (self.probe(test), self.outline(result)))
                    .collect(),
            ),
            smv::Outline::Test(test, equations) => {
                let equations = equations
                    .iter()
                    .filter_map(|(slot, other)| Some((*self.stages.get(slot)?, self.probe(other))))
                    .collect();
                Outline::Test(self.probe(test), equations)
            }
        }
    }
}

impl Plan {
    pub fn new(
        compiler: &mut Compiler<'_>,
        plans: &smv::Plans,
        plan: &smv::Plan,
        result: std::ops::Range<usize>,
    ) -> Self {
        let stages = plan.stages.iter().enumerate().map(|(index, stage)| (stage.slot, index));
        let mut planner = Planner { compiler, plans, plan, stages: stages.collect() };
        let checks = plan
            .checks
            .iter()
            .map(|checks| checks.iter().map(|check| planner.check(check)).collect())
            .collect();
        let mut narrowing = Numbered::default();
        let stages = plan.stages.iter().map(|stage| {
            let field = planner.field(stage.slot);
            let largest = match field.coding {
                Coding::Offset { span, .. } => span,
                _ => planner
                    .compiler
                    .layout
                    .slot(stage.slot)
                    .element
                    .members()
                    .map_or(0, |members| members.count() as u64 - 1),
            };
            Stage {
                field,
                largest,
                values: stage
                    .assignment
                    .as_ref()
                    .map(|assignment| planner.choice(&assignment.values)),
                narrowing: stage.narrowing.iter().map(|&id| narrowing.insert_full(id).0).collect(),
            }
        });
        let stages = stages.collect();
        let outlines = narrowing.iter().map(|id| planner.outline(&plans.conjuncts[id.0].outline));
        Self { stages, checks, outlines: outlines.collect(), result }
    }

    /// Appends every solution, in no particular order.
    pub fn solve(&self, m: &mut Machine<'_>, out: &mut Vec<u64>) -> Evaluated<()> {
        // The values not tried yet, each with its stage. A stage with one value leaves nothing here.
        let mut untried: SmallVec<[(usize, u64); 32]> = SmallVec::new();
        let mut depth = 0;
        loop {
            let mut next = None;
            if self.checks[depth].iter().try_fold(true, |all, check| Ok(all && check.holds(m)?))? {
                match self.stages.get(depth) {
                    Some(Stage { field, values: Some(Choice::One(code)), narrowing, .. })
                        if narrowing.is_empty() =>
                    {
                        next = Some((depth, field.encode(code.run(m)?)?));
                    }
                    Some(_) => untried
                        .extend(self.candidates(m, depth)?.into_iter().map(|bits| (depth, bits))),
                    None => {
                        m.spend(4 + self.stages.len() / 2)?;
                        out.extend_from_slice(&m.words[self.result.clone()]);
                    }
                }
            }
            if next.is_none() {
                // Going forward fills only what no definition has read yet; going back does not.
                (next, m.view) = (untried.pop(), m.view + 1);
            }
            let Some((stage, bits)) = next else { return Ok(()) };
            self.stages[stage].field.write(&mut m.words, bits);
            depth = stage + 1;
        }
    }

    fn candidates(&self, m: &mut Machine<'_>, depth: usize) -> Evaluated<Candidates> {
        let stage = &self.stages[depth];
        let narrowed = stage
            .narrowing
            .iter()
            .filter_map(|&index| self.outlines[index].narrow(m, &stage.field, depth))
            .min_by_key(SmallVec::len);
        let mut found = Candidates::new();
        match (&stage.values, narrowed) {
            (_, Some(none)) if none.is_empty() => {}
            (Some(choice), _) => choice.collect(m, &stage.field, &mut found)?,
            (None, Some(narrowed)) => found = narrowed,
            (None, None) => {
                m.spend(usize::try_from(stage.largest).map_err(|_| Failed)?)?;
                return Ok((0..=stage.largest).collect());
            }
        }
        m.spend(found.len())?;
        found.sort_unstable();
        found.dedup();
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
                Ok(allowed.contains(&field.bits(&m.words)))
            }
        }
    }
}

impl Choice {
    fn collect(&self, m: &mut Machine<'_>, field: &Field, found: &mut Candidates) -> Evaluated<()> {
        match self {
            Self::One(code) => found.push(field.encode(code.run(m)?)?),
            Self::Range(low, high) => {
                m.spend(usize::try_from(high.abs_diff(*low)).map_err(|_| Failed)?)?;
                return (*low..=*high)
                    .try_for_each(|value| field.encode(value).map(|bits| found.push(bits)));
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
                    Some((_, other)) => found.extend(field.encode(other.peek(m, depth)?)),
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
    order.into_iter().for_each(|from| out.extend_from_within(from..from + width));
    out.drain(start..end);
}
