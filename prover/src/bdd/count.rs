//! Counts reachable states, steps and deadlocks over sets.

use super::reach::{Reachable, initial_fault, reachable_fault};
use super::solver::Solver;
use super::workspace::{ConeId, Workspace, stop_for};
use crate::circuit::Translation;
use crate::control::Stop;
use crate::engine::Meter;
use crate::engine::count::{Census, Counted, Stats};
use crate::population::population;
use sctl_sets::bdd::{Aborted, Bdd};
use sctl_sets::circuit::Cone;
use sctl_sets::gates::{Leaf, Slot};
use sctl_sets::images::Schedule;

pub struct Counter<'m> {
    translation: &'m Translation<'m>,
    meter: &'m Meter<'m>,
    solver: Option<Solver<'m>>,
    search: Option<Reachable<'m>>,
}

impl<'m> Counter<'m> {
    pub fn new(translation: &'m Translation<'m>, meter: &'m Meter<'m>) -> Self {
        Self { translation, meter, solver: None, search: None }
    }
}

impl Census for Counter<'_> {
    fn count(&mut self) -> Result<Counted, Stop> {
        let circuit = match self.translation.circuit() {
            Ok(circuit) => circuit,
            Err(why) => return Ok(Counted::Unfinished(why)),
        };
        let solver = self.solver.get_or_insert_with(|| {
            Solver::new(Workspace::new(self.translation, circuit, self.meter))
        });
        count(solver, &mut self.search).map_err(|why| stop_for(self.meter, why))
    }
}

fn count<'m>(
    solver: &mut Solver<'m>,
    search: &mut Option<Reachable<'m>>,
) -> Result<Counted, Aborted> {
    let work = &mut solver.work;
    if let Some(fault) = initial_fault(work)? {
        return Ok(Counted::Fault(fault));
    }
    // Hidden variables are read by nothing but fairness, and do not count.
    let mut visible = Cone(vec![false; work.space.circuit.state.bits]);
    for (place, variable) in work.space.circuit.state.places.iter().zip(&work.model.variables) {
        visible.0[place.bits()].fill(!variable.hidden);
    }
    let search = match search {
        Some(search) => search,
        None => search.insert(Reachable::new(work, &visible, false)?),
    };
    let cone = search.cone;
    let states = &search.finish(work, true)?;
    solver.cone = cone;
    solver.work.universe = states.clone();
    if let Some(fault) = reachable_fault(solver, [])? {
        return Ok(Counted::Fault(fault));
    }
    let work = &mut solver.work;
    let dead = work.dead()?;
    let dead = work.manager().and(&dead, states)?;
    let steps = steps(work, cone, states)?;
    let over = |set, slots: &[Slot]| {
        let counted = |variable| matches!(work.space.columns.leaf(variable), Leaf::Bit(slot, bit) if slots.contains(&slot) && visible.0[bit]);
        population(&work.space.manager, set, counted)
    };
    Ok(Counted::All(Stats {
        states: over(states, &[Slot::Current]),
        transitions: over(&steps, &[Slot::Current, Slot::Next]),
        deadlocks: over(&dead, &[Slot::Current]),
    }))
}

/// The pairs of one of `states` and a successor.
fn steps(work: &mut Workspace<'_>, cone: ConeId, states: &Bdd) -> Result<Bdd, Aborted> {
    let columns = work.space.columns;
    let mut all = Bdd::constant(false);
    let bits: Vec<_> = work
        .order()
        .into_iter()
        .rev()
        .filter(|&column| column < work.space.circuit.state.bits && work.is_within(cone, column))
        .collect();
    let moves = work.moves(cone);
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
