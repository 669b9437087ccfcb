//! Counts reachable states, steps and deadlocks over sets.

use super::reachability::{Reachable, initial_fault, reachable_fault};
use super::saturation::RESORTED;
use crate::engine_api::count::{Count, Counted, StateCounter, Stats};
use crate::limits::meter::Meter;
use crate::limits::stop::Stop;
use crate::symbolic::bdd::ctl::CtlEvaluator;
use crate::symbolic::bdd::model::{ConeId, SymbolicModel, stop_for};
use crate::symbolic::bdd::sat_count::sat_count;
use crate::symbolic::translation::Translation;
use sctl_sets::bdd::{Aborted, Bdd};
use sctl_sets::circuit::Cone;
use sctl_sets::gates::{Leaf, Slot};
use sctl_sets::images::Schedule;

pub struct Counter<'m> {
    translation: &'m Translation<'m>,
    meter: &'m Meter<'m>,
    evaluator: Option<CtlEvaluator<'m>>,
    search: Option<Reachable<'m>>,
}

impl<'m> Counter<'m> {
    pub fn new(translation: &'m Translation<'m>, meter: &'m Meter<'m>) -> Self {
        Self { translation, meter, evaluator: None, search: None }
    }
}

impl StateCounter for Counter<'_> {
    fn count(&mut self) -> Result<Counted, Stop> {
        let circuit = match self.translation.circuit() {
            Ok(circuit) => circuit,
            Err(why) => return Ok(Counted::Unfinished(why)),
        };
        let evaluator = self.evaluator.get_or_insert_with(|| {
            CtlEvaluator::new(SymbolicModel::new(self.translation, circuit, self.meter))
        });
        count(evaluator, &mut self.search).map_err(|why| stop_for(self.meter, why))
    }
}

fn count<'m>(
    evaluator: &mut CtlEvaluator<'m>,
    search: &mut Option<Reachable<'m>>,
) -> Result<Counted, Aborted> {
    let symbolic = &mut evaluator.symbolic;
    if let Some(fault) = initial_fault(symbolic)? {
        return Ok(Counted::Fault(fault));
    }
    // Hidden variables are read by nothing but fairness, and do not count.
    let mut visible = Cone(vec![false; symbolic.space.circuit.state.bits]);
    for (place, variable) in
        symbolic.space.circuit.state.places.iter().zip(&symbolic.model.variables)
    {
        visible.0[place.bits()].fill(!variable.hidden);
    }
    let search = match search {
        Some(search) => search,
        None => search.insert(Reachable::new(symbolic, &visible, false, RESORTED)?),
    };
    let cone = search.cone;
    let states = &search.finish(symbolic, true)?;
    evaluator.cone = cone;
    evaluator.symbolic.universe = states.clone();
    if let Some(fault) = reachable_fault(evaluator, [])? {
        return Ok(Counted::Fault(fault));
    }
    let symbolic = &mut evaluator.symbolic;
    let dead = symbolic.dead()?;
    let dead = symbolic.manager().and(&dead, states)?;
    let steps = steps(symbolic, cone, states)?;
    let over = |set, slots: &[Slot]| {
        let counted = |variable| matches!(symbolic.space.columns.leaf(variable), Leaf::Bit(slot, bit) if slots.contains(&slot) && visible.0[bit]);
        sat_count(&symbolic.space.manager, set, counted)
    };
    Ok(Counted::All(Stats {
        states: Count(over(states, &[Slot::Current])),
        transitions: Count(over(&steps, &[Slot::Current, Slot::Next])),
        deadlocks: Count(over(&dead, &[Slot::Current])),
    }))
}

/// The pairs of one of `states` and a successor.
fn steps(symbolic: &mut SymbolicModel<'_>, cone: ConeId, states: &Bdd) -> Result<Bdd, Aborted> {
    let columns = symbolic.space.columns;
    let mut all = Bdd::constant(false);
    let bits: Vec<_> = symbolic
        .order()
        .into_iter()
        .rev()
        .filter(|&column| {
            column < symbolic.space.circuit.state.bits && symbolic.is_within(cone, column)
        })
        .collect();
    let moves = symbolic.moves(cone);
    let inputs = moves
        .manager
        .order()
        .iter()
        .copied()
        .filter(|&variable| matches!(columns.leaf(variable), Leaf::Input(_)))
        .collect();
    for (conjuncts, written) in moves.images.groups.iter().map(|group| group.relation()) {
        let manager = &mut *moves.manager;
        let mut kept = Bdd::constant(true);
        for &bit in bits.iter().filter(|bit| written.binary_search(bit).is_err()) {
            let now = manager.variable(columns.bit(Slot::Current, bit))?;
            let next = manager.variable(columns.bit(Slot::Next, bit))?;
            let one = manager.and(&next, &kept)?;
            let zero = manager.minus(&kept, &next)?;
            kept = manager.ite(&now, &one, &zero)?;
        }
        let own = Schedule::new(manager, conjuncts, &inputs)?.apply(manager, states)?;
        let own = manager.and(&own, &kept)?;
        all = manager.or(&all, &own)?;
    }
    Ok(all)
}
