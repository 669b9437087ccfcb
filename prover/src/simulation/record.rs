//! A run in the form of a trace.

use super::Simulation;
use crate::describe::steps::Values;
use crate::view::{Explanation, Path, Reason, Step};
use serde::Serialize;

/// The output of `sctl simulate`.
#[derive(Serialize)]
pub struct Record {
    model: String,
    /// `None` if there is no initial state, or none is chosen.
    trace: Option<Explanation>,
    /// The invariants that were tested.
    invariants: Vec<String>,
    /// Each that the run breaks.
    pub broken: Vec<Broken>,
    /// The run has ended because no step is enabled.
    deadlock: bool,
}

#[derive(Serialize)]
pub struct Broken {
    spec: String,
    /// The first step at which it is.
    step: usize,
    /// The spec is false only if a fair path goes on from there.
    needs_fair_path: bool,
}

impl Simulation<'_> {
    /// The run so far.
    pub fn record(&self) -> Record {
        let mut broken = Vec::new();
        for (position, invariant) in self.invariants.iter().enumerate() {
            if let Some(step) = self.path.iter().position(|visit| visit.broken.contains(&position))
            {
                let needs_fair_path = invariant.needs_fair_path;
                broken.push(Broken { spec: invariant.name.into(), step, needs_fair_path });
            }
        }
        Record {
            model: self.system.model.name.clone(),
            trace: self.trace(),
            invariants: self.invariants.iter().map(|own| own.name.into()).collect(),
            broken,
            deadlock: self.has_ended,
        }
    }

    fn trace(&self) -> Option<Explanation> {
        let model = self.system.model;
        let first = self.path.first()?;
        let initial = Values::of(model, &first.choice.state);
        let mut before = initial.clone();
        let mut steps = Vec::new();
        for (number, [last, visit]) in (1..).zip(self.path.array_windows()) {
            let values = Values::of(model, &visit.choice.state);
            steps.push(Step {
                step: number,
                omitted: 0,
                rule: visit.choice.label.clone(),
                changes: values.changed_since(&before),
                derived: visit.derived.changed_since(&last.derived),
                abridged: values.abridged_since(&before),
            });
            before = values;
        }
        let text = "from step 0, a run".into();
        let path = Path { text, from: 0, steps, cycle: None, reasons: Vec::new() };
        let reasons = vec![Reason::Path(path)];
        Some(Explanation { initial, derived: first.derived.clone(), reasons, ..Default::default() })
    }
}

impl Record {
    /// As `sctl simulate` prints it.
    pub fn text(&self) -> String {
        let Some(trace) = &self.trace else {
            return if self.deadlock { "The model has no initial state.\n" } else { "" }.into();
        };
        let (mut text, _) = trace.text(false);
        if self.deadlock {
            text += "The run ends here, since no step is enabled.\n";
        }
        for Broken { spec, step, needs_fair_path } in &self.broken {
            let proviso = if *needs_fair_path { ", if a fair path goes on from there" } else { "" };
            text += &format!("{spec} is broken at step {step}{proviso}.\n");
        }
        if self.broken.is_empty() && !self.invariants.is_empty() {
            text +=
                &format!("This run breaks none of the {} invariant(s).\n", self.invariants.len());
        }
        text
    }
}
