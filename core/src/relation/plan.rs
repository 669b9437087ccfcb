//! Derives plans from a relation: orders in which to choose one variable at a time.
//!
//! A plan decides how fast the solutions are found, and never which they are.

use super::moves::{alternatives, conjuncts};
use super::order::order;
use super::outline::{Outline, Outliner, Probe};
use super::{Assignment, Assignments, Relation};
use crate::program::{Expr, Kind, Program, VariableId};
use crate::variable::Variable;
use crate::{Numbered, index};
use foldhash::HashMap;
use std::collections::BTreeSet;
use std::sync::Arc;

index!(/** A conjunct of `INIT`, `INVAR` or `TRANS`. */ ConjunctId);

#[derive(Debug)]
pub struct Plans {
    pub conjuncts: Vec<Conjunct>,
    pub probes: Vec<Probe>,
    /// Fills the current state.
    pub initial: Plan,
    /// One for each process and move. Each fills the inputs and the next state.
    pub steps: Vec<Plan>,
}

#[derive(Debug)]
pub struct Conjunct {
    pub expr: Expr,
    pub outline: Outline,
}

#[derive(Clone, Debug)]
pub struct Plan {
    pub stages: Vec<Stage>,
    /// For each `n`, what the first `n` stages decide, and fewer do not.
    pub checks: Vec<Vec<Check>>,
    /// For each probe, how many stages must have values before it can be evaluated.
    pub ready: Arc<[usize]>,
}

#[derive(Clone, Debug)]
pub struct Stage {
    pub slot: VariableId,
    /// Without an assignment, the whole domain is tried.
    pub assignment: Option<Arc<Assignment>>,
    /// How many stages the assignment reads from.
    pub reads: usize,
    /// The conjuncts whose outlines may narrow the values here.
    pub narrowing: Vec<ConjunctId>,
}

#[derive(Clone, Debug)]
pub enum Check {
    Conjunct(ConjunctId),
    /// An assignment on a cycle, which can only be tested afterwards.
    Assignment(VariableId, Arc<Assignment>),
}

impl Relation {
    /// The plans for the model that this relation belongs to. Use it within `Limits::with_stack`.
    pub fn plans(&self, program: &Program, state: &[Variable]) -> &Plans {
        self.plans.get_or_init(|| {
            let frame = self.frame(state);
            let mut all = Vec::new();
            let mut numbers = HashMap::default();
            let mut outliner = Outliner::new(program, frame);
            let width = frame.width;
            let assignments = self.processes.iter().chain([&self.step.assignments]).flatten();
            let rest = width
                + frame.inputs.len()
                + assignments.map(|(_, own)| own.values.size()).sum::<usize>();
            let moves = alternatives(&self.step.constraints, program, rest, |expr| {
                outliner.may_fault(expr)
            });
            // Moves may share conjuncts.
            let mut number = |expr: &Expr| {
                *numbers.entry(std::ptr::from_ref(expr)).or_insert_with(|| {
                    all.push(Conjunct {
                        expr: expr.clone(),
                        outline: outliner.outline(expr, true, 0, &mut 0),
                    });
                    ConjunctId(all.len() - 1)
                })
            };
            let on_initial =
                [conjuncts(&self.initial.constraints).into_iter().map(&mut number).collect()];
            let moves: Vec<_> =
                moves.into_iter().map(|own| own.into_iter().map(&mut number).collect()).collect();
            let planner = Planner { program, conjuncts: &all, probes: &outliner.probes };
            let initial = planner.plans(0..width, &self.initial.assignments, &on_initial).remove(0);
            let step = |process| {
                let slots = (2 * width..frame.size()).chain(width..2 * width);
                planner.plans(slots, &self.assignments_of(process, width), &moves)
            };
            let steps = (0..self.processes.len()).flat_map(step).collect();
            Arc::new(Plans { conjuncts: all, probes: outliner.probes, initial, steps })
        })
    }
}

struct Planner<'a> {
    program: &'a Program,
    conjuncts: &'a [Conjunct],
    probes: &'a [Probe],
}

/// How many of the `stages` an expression needs. `definitions` has the same for each of them.
fn ready(expr: &Expr, stages: &Numbered<VariableId>, definitions: &[usize]) -> usize {
    match &expr.kind {
        Kind::Variable(slot) => stages.get_index_of(slot).map_or(0, |stage| stage + 1),
        Kind::Call(id, _) => definitions[id.0],
        _ => expr
            .children()
            .into_iter()
            .map(|part| ready(part, stages, definitions))
            .max()
            .unwrap_or(0),
    }
}

impl Planner<'_> {
    /// One plan for each of the `alternatives`.
    fn plans(
        &self,
        slots: impl Iterator<Item = usize>,
        assignments: &Assignments,
        alternatives: &[Vec<ConjunctId>],
    ) -> Vec<Plan> {
        let program = self.program;
        let order = order(&slots.map(VariableId).collect::<Vec<_>>(), assignments, program);
        let mut definitions = Vec::with_capacity(program.functions.len());
        for f in &program.functions {
            definitions.push(ready(&f.body, &order.slots, &definitions));
        }
        let ready = |expr| ready(expr, &order.slots, &definitions);
        let mut plan = Plan {
            stages: Vec::new(),
            checks: vec![Vec::new(); order.slots.len() + 1],
            ready: self.probes.iter().map(|probe| ready(&probe.expr)).collect(),
        };
        for &slot in &order.slots {
            let mut assignment = assignments.get(&slot).cloned();
            let exprs = assignments.get(&slot).map(|own| own.values.exprs()).unwrap_or_default();
            let reads = exprs.into_iter().map(ready).max().unwrap_or(0);
            if let Some(late) = assignment.take_if(|_| order.cyclic.contains(&slot)) {
                plan.checks[reads.max(plan.stages.len() + 1)].push(Check::Assignment(slot, late));
            }
            plan.stages.push(Stage { slot, assignment, reads, narrowing: Vec::new() });
        }
        let with = |conjuncts: &Vec<ConjunctId>| {
            let mut plan = plan.clone();
            for &id in conjuncts {
                let Conjunct { expr, outline } = &self.conjuncts[id.0];
                let mut telling = BTreeSet::new();
                let decided = ready(expr);
                plan.checks[decided].push(Check::Conjunct(id));
                plan.telling_stages(outline, &order.slots, &mut telling);
                for &stage in telling.range(..decided) {
                    plan.stages[stage].narrowing.push(id);
                }
            }
            plan
        };
        alternatives.iter().map(with).collect()
    }
}

impl Plan {
    /// An outline can tell more where one of its equations gives a value, or a test becomes ready.
    fn telling_stages(
        &self,
        outline: &Outline,
        slots: &Numbered<VariableId>,
        found: &mut BTreeSet<usize>,
    ) {
        match outline {
            Outline::All(parts) | Outline::Any(parts) => {
                for part in parts.iter() {
                    self.telling_stages(part, slots, found);
                }
            }
            Outline::Case(branches) => {
                for (test, result) in branches.iter() {
                    found.insert(self.ready[test.0]);
                    self.telling_stages(result, slots, found);
                }
            }
            Outline::Test(test, equations) => {
                found.insert(self.ready[test.0]);
                found.extend(equations.iter().filter_map(|(slot, _)| slots.get_index_of(slot)));
            }
        }
    }
}
