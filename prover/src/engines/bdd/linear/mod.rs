//! A universe from linear invariants, for a model whose counters could leave their ranges.
//!
//! A universal operator holds only where no path leads to a fault. Among all states nearly every one
//! has such a path, and what keeps the reachable ones from it is mostly that some sums are constant:
//! Murata, "Petri nets: properties, analysis and applications", 1989, section V. The states with those
//! sums are closed under steps, and finding them takes no fixpoint.

mod equations;
mod null_space;

use super::tuning;
use crate::limits::meter::Work;
use crate::symbolic::bdd::least_fixpoint::{LeastFixpoint, Strategy};
use crate::symbolic::bdd::model::{ConeId, Direction, SymbolicModel, stop_for};
use crate::symbolic::order::candidates::for_sums;
use crate::symbolic::order::structure::VariableOrder;
use crate::symbolic::translation::Translation;
use equations::Equation;
use sctl_sets::bdd::{Aborted, Bdd};
use sctl_sets::circuit::Cone;
use sctl_sets::gates::Wire;
use tracing::debug;

/// The model in one order, and the conjunction of the first equations.
pub struct Conjunction<'m> {
    pub symbolic: SymbolicModel<'m>,
    set: Bdd,
    done: usize,
}

impl Conjunction<'_> {
    /// An equation is left out if the initial states differ in it.
    fn complete(&mut self, equations: &[Equation]) -> Result<(), Aborted> {
        let initial = self.symbolic.initial()?;
        let Some(start) = self.symbolic.pick(&initial, None, 0) else { return Ok(()) };
        for equation in &equations[self.done..] {
            let own = equation.diagram(&mut self.symbolic, &start.here)?;
            if self.symbolic.is_subset(&initial, &own)? {
                self.set = self.symbolic.manager().and(&self.set, &own)?;
            }
            self.done += 1;
        }
        // The bounds come last and one by one. Their conjunction alone is huge where bits are interleaved.
        let circuit = &self.symbolic.space.circuit;
        for bound in circuit.gates.conjuncts(&[circuit.valid]) {
            let own = self.symbolic.diagram(bound)?;
            self.set = self.symbolic.manager().and(&self.set, &own)?;
        }
        Ok(())
    }

    /// Makes the set the universe, if no step leaves it. States that lead to a fault are taken out if that is easy.
    pub fn confine(&mut self) -> Result<Option<ConeId>, Aborted> {
        let symbolic = &mut self.symbolic;
        let cone = symbolic.enter(&Cone(vec![true; symbolic.space.circuit.state.bits]))?;
        let faulty = symbolic.faulty_among(&self.set)?;
        let moves = symbolic.moves(cone);
        let sound = moves.manager.minus(&self.set, &faulty)?;
        if !moves.images.image(moves.manager, &sound, &self.set)?.is_false() {
            debug!("the linear equations are no invariant");
            return Ok(None);
        }
        let mut failing =
            LeastFixpoint::new(Direction::Backward, Strategy::BottomUp, sound, faulty);
        failing.forget_rings();
        let meter = symbolic.meter;
        let search = || {
            while failing.grow(&mut symbolic.moves(cone)).map_err(|why| stop_for(meter, why))? {}
            Ok(())
        };
        let is_complete = meter.within(tuning::FAULT_REMOVAL_WORK, search)?.is_some();
        let initial = symbolic.initial()?;
        let mut universe = self.set.clone();
        if is_complete && !symbolic.meets(&initial, failing.reached())? {
            universe = symbolic.manager().minus(&universe, failing.reached())?;
        }
        debug!(nodes = symbolic.space.manager.size(&universe), "the linear universe is found");
        symbolic.confine(universe, cone)?;
        Ok(Some(cone))
    }
}

/// The sums that the moves seem to keep, the shortest first. There are none to look for unless
/// the model has several moves, and can fault.
pub fn equations(symbolic: &mut SymbolicModel<'_>) -> Result<Vec<Equation>, Aborted> {
    let circuit = &symbolic.space.circuit;
    if circuit.moves.len() < tuning::FEWEST_EVENTS
        || circuit.faulty == Wire::FALSE
        || symbolic.space.fault_support()?.is_empty()
    {
        return Ok(Vec::new());
    }
    let mut equations = equations::guess(symbolic)?;
    equations.sort_by_key(|equation| equation.0.len());
    debug!(equations = equations.len(), "linear invariants are guessed");
    Ok(equations)
}

/// Orders that keep the numbers of each equation together.
pub fn orders(symbolic: &SymbolicModel<'_>, equations: &[Equation]) -> Vec<VariableOrder> {
    let first_bits = |own: &Equation| own.0.iter().map(|(number, _)| number.start).collect();
    let sums = Vec::from_iter(equations.iter().map(first_bits));
    for_sums(symbolic.model, &symbolic.space.circuit, &sums)
}

/// The conjunction of the equations in the order where it is smallest, among those where it comes first.
pub fn conjoin<'m>(
    translation: &Translation<'m>,
    symbolic: &SymbolicModel<'m>,
    equations: &[Equation],
) -> Result<Option<Conjunction<'m>>, Aborted> {
    let (circuit, meter) = (&symbolic.space.circuit, symbolic.meter);
    let mut orders = orders(symbolic, equations);
    orders.push(translation.order(circuit).clone());
    orders.extend_from_slice(translation.other_orders(circuit));
    let mut candidates = Vec::from_iter(orders.iter().map(|order| Conjunction {
        symbolic: SymbolicModel::in_order(translation, circuit, meter, order),
        set: Bdd::constant(true),
        done: 0,
    }));
    let mut work: Work = tuning::FIRST_CONJUNCTION_ROUND;
    while work <= tuning::LAST_CONJUNCTION_ROUND {
        let mut finished = Vec::new();
        for (position, own) in candidates.iter_mut().enumerate() {
            let attempt = || own.complete(equations).map_err(|why| stop_for(meter, why));
            let is_done = meter.within(work, attempt)?.is_some();
            let nodes = own.symbolic.space.manager.size(&own.set);
            debug!(
                order = position,
                equations = own.done,
                nodes,
                "linear invariants are conjoined"
            );
            finished.extend(is_done.then_some((nodes, position)));
        }
        if let Some((_, position)) = finished.into_iter().min() {
            return Ok(Some(candidates.swap_remove(position)));
        }
        work *= 2;
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbolic::fixture::Fixture;
    use crate::symbolic::state::StateBits;
    use sctl_core::value::Value;

    /// Tokens go round three counters. Gives the members of the universe, if there is one.
    fn universe(last_rule: &str) -> Option<Vec<[i64; 3]>> {
        let fixture = Fixture::new(&format!(
            "Model m() {{ Var {{ a : (0 .. 4); b : (0 .. 2); c : (0 .. 4); }} Init {{ a := 4; b := 0; c := 0; }}
               Transition {{ a > 1 : {{ a := a - 2; b := b + 1; }}; b > 0 : {{ b := b - 1; c := c + 2; }};
                             c > 0 : {{ c := c - 1; a := a + 1; }}; {last_rule} }} }}"
        ));
        let (mut symbolic, _) = fixture.symbolic();
        let equations = equations(&mut symbolic).unwrap();
        let mut conjunction = conjoin(fixture.translation, &symbolic, &equations).unwrap().unwrap();
        conjunction.confine().unwrap()?;
        let is_member = |values: &[i64; 3]| {
            let code = fixture.circuit().state.encode(&values.map(Value::Int)).unwrap();
            conjunction.symbolic.contains(&conjunction.symbolic.universe, &StateBits(code), &[])
        };
        Some(
            (0..75)
                .map(|number| [number / 15, number / 5 % 3, number % 5])
                .filter(is_member)
                .collect(),
        )
    }

    #[test]
    fn the_universe_has_the_states_with_the_initial_sum() {
        let members = universe("a > 0 : { a := a - 1; c := c + 1; };").unwrap();
        assert_eq!(members.len(), 9);
        assert!(members.iter().all(|[a, b, c]| a + 2 * b + c == 4));
    }

    #[test]
    fn a_guess_that_some_step_breaks_gives_no_universe() {
        assert_eq!(universe("a > 0 : { a := 0; c := c + 1; };"), None);
    }
}
