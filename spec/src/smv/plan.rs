//! Derives plans from a relation: orders in which to choose one variable at a time.
//!
//! A plan decides how fast the solutions are found, and never which they are.

use super::order::order;
use super::outline::{Outline, Outliner, Probe};
use super::relation::{Assignment, Assignments, Relation};
use crate::model::Model;
use crate::program::{Expr, Kind, VariableId};
use crate::{Numbered, index};
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

index!(/** A conjunct of `INIT`, `INVAR` or `TRANS`. */ ConjunctId);

#[derive(Debug)]
pub struct Plans {
    pub conjuncts: Vec<Conjunct>,
    pub probes: Vec<Probe>,
    /// Fills the current state.
    pub initial: Plan,
    /// One for each process. Each fills the inputs and the next state.
    pub steps: Vec<Plan>,
}

#[derive(Debug)]
pub struct Conjunct {
    pub expr: Expr,
    pub outline: Outline,
}

#[derive(Debug)]
pub struct Plan {
    pub stages: Vec<Stage>,
    /// For each `n`, what the first `n` stages decide, and fewer do not.
    pub checks: Vec<Vec<Check>>,
    /// For each probe, how many stages must have values before it can be evaluated.
    pub ready: Vec<usize>,
}

#[derive(Debug)]
pub struct Stage {
    pub slot: VariableId,
    /// Without an assignment, the whole domain is tried.
    pub assignment: Option<Arc<Assignment>>,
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
    pub fn plans(&self, model: &Model) -> &Plans {
        self.plans.get_or_init(|| {
            let (frame, mut conjuncts) = (self.frame(model), Vec::new());
            let mut outliner = Outliner::new(&model.program, frame);
            let [on_initial, on_steps] = [&self.initial, &self.step].map(|condition| {
                let (first, mut pending) =
                    (conjuncts.len(), Vec::from_iter(condition.constraints.iter().rev()));
                while let Some(expr) = pending.pop() {
                    match &expr.kind {
                        Kind::All(parts) => pending.extend(parts.iter().rev()),
                        _ => conjuncts.push(Conjunct {
                            expr: expr.clone(),
                            outline: outliner.outline(expr, true, 0, &mut 0),
                        }),
                    }
                }
                first..conjuncts.len()
            });
            let (planner, width) =
                (Planner { model, conjuncts: &conjuncts, probes: &outliner.probes }, frame.width);
            let initial = planner.plan(0..width, &self.initial.assignments, on_initial);
            let step = |process| {
                let slots = (2 * width..frame.size()).chain(width..2 * width);
                planner.plan(slots, &self.assignments_of(process, width), on_steps.clone())
            };
            let steps = (0..self.processes.len()).map(step).collect();
            Arc::new(Plans { conjuncts, probes: outliner.probes, initial, steps })
        })
    }
}

struct Planner<'a> {
    model: &'a Model,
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
    fn plan(
        &self,
        slots: impl Iterator<Item = usize>,
        assignments: &Assignments,
        conjuncts: Range<usize>,
    ) -> Plan {
        let program = &self.model.program;
        let order = order(&slots.map(VariableId).collect::<Vec<_>>(), assignments, program);
        let mut definitions = Vec::with_capacity(program.functions.len());
        program
            .functions
            .iter()
            .for_each(|f| definitions.push(ready(&f.body, &order.slots, &definitions)));
        let ready = |expr| ready(expr, &order.slots, &definitions);
        let mut plan = Plan {
            stages: Vec::new(),
            checks: vec![Vec::new(); order.slots.len() + 1],
            ready: self.probes.iter().map(|probe| ready(&probe.expr)).collect(),
        };
        for &slot in &order.slots {
            let mut assignment = assignments.get(&slot).cloned();
            if let Some(late) = assignment.take_if(|_| order.cyclic.contains(&slot)) {
                let reads = assignments[&slot].values.exprs().into_iter().map(ready);
                plan.checks[reads.fold(plan.stages.len() + 1, usize::max)]
                    .push(Check::Assignment(slot, late));
            }
            plan.stages.push(Stage { slot, assignment, narrowing: Vec::new() });
        }
        for id in conjuncts {
            let (Conjunct { expr, outline }, mut telling) = (&self.conjuncts[id], BTreeSet::new());
            let decided = ready(expr);
            plan.checks[decided].push(Check::Conjunct(ConjunctId(id)));
            plan.telling_stages(outline, &order.slots, &mut telling);
            for &stage in telling.range(..decided) {
                plan.stages[stage].narrowing.push(ConjunctId(id));
            }
        }
        plan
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
                parts.iter().for_each(|part| self.telling_stages(part, slots, found))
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
