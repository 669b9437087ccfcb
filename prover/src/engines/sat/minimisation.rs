//! Drops the conjuncts of an inductive invariant that its proof does not need.
//!
//! Ivrii, Gurfinkel and Belov, "Small inductive safe invariants", FMCAD 2014; of their phases, only the one
//! that follows unsatisfiable cores. Signal correspondence gives every invariant all equalities of the
//! circuit, and the checker would prove them again for each spec.

use super::system::{StepSolver, System};
use crate::limits::stop::Stop;
use crate::symbolic::sat::solver::{Literal, Time};
use sctl_sets::gates::Wire;

/// The invariant has no state of `target`, and from its states in `hold`, steps stay inside it and do
/// not fault. The same is true of the conjunction of the wires that this gives.
pub fn needed_conjuncts(
    system: &System<'_>,
    StepSolver { solver, stepping }: &mut StepSolver<'_>,
    invariant: Wire,
    hold: Wire,
    target: Wire,
) -> Result<Vec<Wire>, Stop> {
    let gates = system.gates();
    let conjuncts = gates.conjuncts(&[invariant]);
    let literals = solver.literals(gates, Time::NOW, &conjuncts);
    let mut others: Vec<(Wire, Literal)> = conjuncts.into_iter().zip(literals).collect();
    let mut needed = Vec::<(Wire, Literal)>::new();
    let [hold, target, faults] =
        [hold, target, system.faults].map(|wire| solver.literal(gates, Time::NOW, wire));
    // Each is some assumptions, and a clause that must be false under them.
    let mut queries = vec![(vec![hold], vec![faults]), (Vec::new(), vec![target])];
    while let Some((mut assumptions, clause)) = queries.pop() {
        assumptions.extend(needed.iter().chain(&others).map(|(_, literal)| literal));
        if solver.solve_with(&assumptions, Some(&clause))? {
            return Ok(vec![invariant]);
        }
        let first = needed.len();
        needed.extend(others.extract_if(.., |(_, literal)| solver.is_needed(*literal)));
        let broken =
            needed[first..].iter().map(|&(wire, _)| solver.literal(gates, Time::NEXT, !wire));
        let broken = Vec::from_iter(broken);
        if !broken.is_empty() {
            queries.push((vec![*stepping, hold], broken));
        }
    }
    Ok(needed.into_iter().map(|(wire, _)| wire).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::sat::fixture::system;
    use crate::symbolic::fixture::Fixture;

    #[test]
    fn keeps_what_the_property_rests_on_through_any_number_of_steps() {
        let fixture = Fixture::new(
            "MODULE main VAR a : boolean; b : boolean; c : boolean; d : boolean; INIT !a & !b & !c & !d
             ASSIGN next(a) := b; next(b) := c; next(c) := c; next(d) := d; INVARSPEC !a & !d",
        );
        let mut system = system(&fixture);
        let [a, b, c, d] = [0, 1, 2, 3].map(|bit| system.leaves[0][bit]);
        let invariant = system.circuit.gates.all(&[!a, !b, !c, !d]);
        let needed = needed_conjuncts(&system, &mut system.step_solver(), invariant, Wire::TRUE, a);
        assert_eq!(needed.unwrap(), [!a, !b, !c]);
    }
}
