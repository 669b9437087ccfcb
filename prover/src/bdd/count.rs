//! Counts reachable states, steps and deadlocks over sets.

use super::reach::{Reachable, initial_fault, reachable_fault};
use super::solver::Solver;
use super::workspace::{ConeId, Workspace, reason};
use crate::circuit::Translation;
use crate::control::Stop;
use crate::engine::Meter;
use crate::engine::count::{Census, Counted, Stats};
use crate::population::population;
use sctl_sets::bdd::{Bdd, Stopped};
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
        count(solver, &mut self.search).map_err(|Stopped| reason(self.meter))
    }
}

fn count<'m>(
    solver: &mut Solver<'m>,
    search: &mut Option<Reachable<'m>>,
) -> Result<Counted, Stopped> {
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
    let (cone, states) = (search.cone, &search.finish(work, true)?);
    (solver.cone, solver.work.universe) = (cone, states.clone());
    if let Some(fault) = reachable_fault(solver, [])? {
        return Ok(Counted::Fault(fault));
    }
    let work = &mut solver.work;
    let (dead, steps) = (
        work.dead().and_then(|dead| work.manager().and(&dead, states))?,
        steps(work, cone, states)?,
    );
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
fn steps(work: &mut Workspace<'_>, cone: ConeId, states: &Bdd) -> Result<Bdd, Stopped> {
    let (columns, mut all) = (work.space.columns, Bdd::constant(false));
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
        let (manager, mut kept) = (&mut *moves.manager, Bdd::constant(true));
        for &bit in bits.iter().filter(|bit| written.binary_search(bit).is_err()) {
            let (now, next) = (
                manager.variable(columns.bit(Slot::Current, bit))?,
                manager.variable(columns.bit(Slot::Next, bit))?,
            );
            let (one, zero) = (manager.and(&next, &kept)?, manager.minus(&kept, &next)?);
            kept = manager.mux(&now, &one, &zero)?;
        }
        let own = Schedule::new(manager, conjuncts, &inputs)?
            .apply(manager, states)
            .and_then(|own| manager.and(&own, &kept))?;
        all = manager.or(&all, &own)?;
    }
    Ok(all)
}
