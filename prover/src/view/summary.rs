//! What people are told of a set: its size, and its formula if that is short.

use super::predicate::Speller;
use super::sets::{SetBlockId, SetIndex, rule_and_layers};
use crate::symbolic::bdd::sat_count::sat_count;
use foldhash::HashMap;
use sctl_core::Numbered;
use sctl_core::model::Model;
use sctl_sets::bdd::{Aborted, Advice, Bdd, Manager, Supervisor};
use sctl_sets::circuit::Circuit;
use sctl_sets::diagrams::{Columns, Known};
use sctl_sets::gates::{Leaf, Slot, Wire};
use serde::Serialize;
use std::cell::Cell;
use std::rc::Rc;

/// The steps for one set: about half a second.
pub const STEPS_FOR_ONE: u64 = 1 << 23;
/// With fewer steps than this, a set is not begun.
const LEAST_STEPS: u64 = 1 << 12;
/// The most layers of one block that are described.
const LAYERS: usize = 32;

#[derive(Clone, Serialize)]
pub struct SetSummary {
    pub name: String,
    /// In decimal digits. `None` if counting takes too long.
    pub size: Option<String>,
    /// A member is a state with this many outer states.
    pub outer: usize,
    pub formula: Option<String>,
    pub layers: Vec<SetSummary>,
    /// How many layers there are, described or not.
    pub layer_count: usize,
}

struct Allowance(Rc<Cell<u64>>);

pub struct Summariser<'m> {
    model: &'m Model,
    manager: Manager<'static>,
    columns: Columns,
    left_for_one: Rc<Cell<u64>>,
    left_for_all: u64,
    /// The valid codes of the current state and of each outer one.
    valid: Vec<Bdd>,
    known: Known,
    done: HashMap<SetBlockId, SetSummary>,
}

impl Supervisor for Allowance {
    fn advise(&mut self, steps: u64, _: &Manager<'_>) -> Advice {
        self.0.set(self.0.get().saturating_sub(steps));
        if self.0.get() > 0 { Advice::GoOn } else { Advice::Stop }
    }
}

impl SetSummary {
    /// As in "S1: 24 states: x < 3".
    pub fn text(&self) -> String {
        let noun = match (self.outer, self.size.as_deref() == Some("1")) {
            (0, one) => if one { "state" } else { "states" }.to_owned(),
            (outer, one) => {
                format!("{} of {} states", if one { "tuple" } else { "tuples" }, outer + 1)
            }
        };
        let size = self.size.as_ref().map_or_else(
            || format!("too intricate to count its {noun}"),
            |size| format!("{size} {noun}"),
        );
        format!(
            "{}: {size}{}",
            self.name,
            self.formula.as_ref().map_or_else(String::new, |formula| format!(": {formula}"))
        )
    }

    /// The set and its layers, one to a line.
    pub fn lines(&self) -> Vec<String> {
        let rest = (self.layer_count > self.layers.len())
            .then(|| format!("  ... {} layers in all", self.layer_count));
        std::iter::once(self.text())
            .chain(self.layers.iter().map(|layer| format!("  {}", layer.text())))
            .chain(rest)
            .collect()
    }
}

impl<'m> Summariser<'m> {
    /// It takes at most `steps` for all sets.
    pub fn new(model: &'m Model, mut circuit: Circuit, sets: &SetIndex<'_>, steps: u64) -> Self {
        let columns = Columns::new(&circuit, model.longest_binding());
        let left_for_one = Rc::new(Cell::new(u64::MAX));
        let hinted = sets
            .sets
            .order
            .iter()
            .map(|&column| column as usize)
            .filter(|&column| column < columns.count);
        let order = Vec::from_iter(hinted.chain(0..columns.count).collect::<Numbered<_>>());
        let mut manager = columns.manager(&order, Box::new(Allowance(left_for_one.clone())));
        left_for_one.set(STEPS_FOR_ONE);
        let slots =
            std::iter::once(Slot::Current).chain((0..model.longest_binding()).map(Slot::Outer));
        let valid = slots.map_while(|slot| {
            let wire = circuit.moved(circuit.valid, slot);
            columns.diagram(&mut manager, &circuit.gates, wire, &mut Known::default()).ok()
        });
        let valid = valid.collect();
        Self {
            model,
            manager,
            columns,
            left_for_one,
            left_for_all: steps,
            valid,
            known: Default::default(),
            done: Default::default(),
        }
    }

    pub fn block(&mut self, sets: &SetIndex<'_>, id: SetBlockId) -> SetSummary {
        if !self.done.contains_key(&id) {
            let outer = self.model.formulas.arity(sets.operators[id.0]);
            let (_, layers) = rule_and_layers(&sets.block(id).proof);
            let mut summary = self.summarise(sets, id.name(), &sets.conclusion(id), outer);
            let each = layers.iter().zip(1..).take(if layers.len() > 1 { LAYERS } else { 0 });
            summary.layers = each
                .map(|(&set, number)| {
                    self.summarise(
                        sets,
                        format!("{}.{number}", id.name()),
                        &[sets.wire(set)],
                        outer,
                    )
                })
                .collect();
            summary.layer_count = if layers.len() > 1 { layers.len() } else { 0 };
            self.done.insert(id, summary);
        }
        self.done[&id].clone()
    }

    fn summarise(
        &mut self,
        sets: &SetIndex<'_>,
        name: String,
        union: &[Wire],
        outer: usize,
    ) -> SetSummary {
        let mut summary = SetSummary {
            name,
            size: None,
            outer,
            formula: None,
            layers: Vec::new(),
            layer_count: 0,
        };
        // No one set may use up what is left for the others.
        let allowed = STEPS_FOR_ONE.min(self.left_for_all / 2);
        self.left_for_one.set(allowed);
        _ = self.fill_in(sets, union, &mut summary);
        self.left_for_all -= allowed - self.left_for_one.get();
        summary
    }

    fn fill_in(
        &mut self,
        sets: &SetIndex<'_>,
        union: &[Wire],
        summary: &mut SetSummary,
    ) -> Result<(), Aborted> {
        if self.left_for_one.get() < LEAST_STEPS {
            return Err(Aborted::Limit);
        }
        let Self { manager, columns, known, .. } = self;
        let valid = self
            .valid
            .get(..=summary.outer)
            .ok_or(Aborted::Internal("a set reads too many outer states"))?
            .iter()
            .try_fold(Bdd::constant(true), |all, own| manager.and(&all, own))?;
        let set = union.iter().try_fold(Bdd::constant(false), |all, &wire| {
            columns
                .diagram(manager, &sets.gates, wire, known)
                .and_then(|own| manager.or(&all, &own))
        })?;
        let members = manager.and(&set, &valid)?;
        let counted = |variable| match columns.leaf(variable) {
            Leaf::Bit(Slot::Outer(position), _) => position < summary.outer,
            leaf => matches!(leaf, Leaf::Bit(Slot::Current, _)),
        };
        summary.size = Some(sat_count(manager, &members, counted).to_string());
        summary.formula = Speller::new(self.model, &sets.layout, *columns, summary.outer)
            .spell(manager, &set, &valid)?;
        Ok(())
    }
}
