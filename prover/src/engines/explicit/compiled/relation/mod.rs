//! Compiled SMV plans. The machine's words are the current state, the next state and the inputs.

mod solve;

pub use solve::sort_states;

use super::compile::Compiler;
use super::layout::{Coding, Field};
use super::machine::Code;
use super::word::Word;
use foldhash::HashMap;
use sctl_core::program::VariableId;
use sctl_core::{Numbered, relation as smv};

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
    slot: VariableId,
    /// How many stages `values` reads from, if that leaves out some before it and its values can be remembered.
    reads: Option<usize>,
    field: Field,
    largest: u64,
    values: Option<Choice>,
    narrowing: Box<[usize]>,
}

pub struct Plan {
    stages: Box<[Stage]>,
    checks: Box<[Box<[Check]>]>,
    outlines: Vec<Outline>,
    /// Some stage remembers its values.
    remembers: bool,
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
    pub fn new(compiler: &mut Compiler<'_>, plans: &smv::Plans, plan: &smv::Plan) -> Self {
        let stages = plan.stages.iter().enumerate().map(|(index, stage)| (stage.slot, index));
        let mut planner = Planner { compiler, plans, plan, stages: stages.collect() };
        let checks = plan
            .checks
            .iter()
            .map(|checks| checks.iter().map(|check| planner.check(check)).collect())
            .collect();
        let mut narrowing = Numbered::default();
        let stages = plan.stages.iter().enumerate().map(|(position, stage)| {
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
            let has_choice = stage.assignment.as_ref().is_some_and(|own| !own.values.is_single());
            Stage {
                slot: stage.slot,
                reads: (has_choice && stage.reads < position).then_some(stage.reads),
                field,
                largest,
                values: stage
                    .assignment
                    .as_ref()
                    .map(|assignment| planner.choice(&assignment.values)),
                narrowing: stage.narrowing.iter().map(|&id| narrowing.insert_full(id).0).collect(),
            }
        });
        let stages: Box<[_]> = stages.collect();
        let outlines = narrowing.iter().map(|id| planner.outline(&plans.conjuncts[id.0].outline));
        Self {
            remembers: stages.iter().any(|stage| stage.reads.is_some()),
            stages,
            checks,
            outlines: outlines.collect(),
        }
    }
}
