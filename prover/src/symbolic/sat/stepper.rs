//! Takes single steps of the whole model, along a path that an engine knows only within a cone.

use super::relation::Relation;
use super::solver::{Literal, SatSolver, Time};
use crate::limits::meter::Meter;
use crate::limits::stop::Stop;
use crate::symbolic::state::{PartialState, StateBits};
use crate::symbolic::tuning;
use sctl_sets::circuit::{Circuit, Cone};
use sctl_sets::gates::{Gates, Leaf, Slot, Wire};

pub struct Stepper<'m> {
    solver: SatSolver<'m>,
    gates: Gates,
    next: Vec<Wire>,
    inputs: Vec<Wire>,
}

impl<'m> Stepper<'m> {
    pub fn new(circuit: &Circuit, meter: &'m Meter<'m>) -> Self {
        let mut circuit = circuit.clone();
        let mut solver = SatSolver::new(meter);
        let bits = circuit.state.bits;
        let relation = Relation::new(&mut circuit, &Cone(vec![true; bits]));
        relation.impose(&mut solver, &circuit.gates, Time::NOW, &[]);
        let next = (0..bits).map(|bit| circuit.gates.leaf(Leaf::Bit(Slot::Next, bit))).collect();

        Self { solver, gates: circuit.gates, next, inputs: relation.inputs }
    }

    /// A successor in the cube, as like `from` as it comes, and the inputs that lead to it.
    pub fn step(
        &mut self,
        from: &StateBits,
        into: &PartialState,
    ) -> Result<Option<(StateBits, Vec<bool>)>, Stop> {
        let solver = &mut self.solver;
        let mut literals = |time, cube: &PartialState| {
            cube.0
                .iter()
                .map(|&(bit, value)| solver.bit(time, bit).negated_if(!value))
                .collect::<Vec<_>>()
        };
        let required = [literals(Time::NOW, &from.cube()), literals(Time::NEXT, into)].concat();
        let mut same = literals(Time::NEXT, &from.cube());
        let given: foldhash::HashSet<_> =
            required.iter().flat_map(|&literal| [literal, !literal]).collect();
        same.retain(|literal| !given.contains(literal));
        if !solver.solve(&required)? {
            return Ok(None);
        }
        let changed = same.iter().filter(|&&literal| !solver.is_true(literal)).count();
        Ok((changed == 0
            || changed > tuning::MOST_KEPT_BITS
            || solver.solve_preferring(&required, same)?)
        .then(|| {
            let mut values = |leaves: &[Wire]| {
                leaves.iter().map(|&leaf| solver.value(&self.gates, Time::NOW, leaf)).collect()
            };
            (StateBits(values(&self.next)), values(&self.inputs))
        }))
    }

    /// A successor and its inputs, as like random bits as they come.
    pub fn random_step(
        &mut self,
        from: &StateBits,
        random: &mut fastrand::Rng,
    ) -> Result<Option<(StateBits, Vec<bool>)>, Stop> {
        let solver = &mut self.solver;
        let bits = from.0.iter().enumerate();
        let required =
            Vec::from_iter(bits.map(|(bit, &set)| solver.bit(Time::NOW, bit).negated_if(!set)));
        // Earlier wishes win, and the inputs mostly settle the rest.
        let mut aims = aim(solver, &self.gates, &self.inputs, random);
        aims.extend(aim(solver, &self.gates, &self.next, random));
        Ok(solver.solve_preferring(&required, aims)?.then(|| {
            let mut values = |leaves: &[Wire]| {
                leaves.iter().map(|&leaf| solver.value(&self.gates, Time::NOW, leaf)).collect()
            };
            (StateBits(values(&self.next)), values(&self.inputs))
        }))
    }

    /// An initial state, likewise.
    pub fn random_start(
        circuit: &Circuit,
        meter: &'m Meter<'m>,
        random: &mut fastrand::Rng,
    ) -> Result<Option<StateBits>, Stop> {
        let mut gates = circuit.gates.clone();
        let mut solver = SatSolver::new(meter);
        let bits = 0..circuit.state.bits;
        let leaves = Vec::from_iter(bits.map(|bit| gates.leaf(Leaf::Bit(Slot::Current, bit))));
        solver.add_wires(&gates, Time::NOW, &[circuit.initial.holds], &[]);
        let aims = aim(&mut solver, &gates, &leaves, random);
        Ok(solver.solve_preferring(&[], aims)?.then(|| {
            StateBits(leaves.iter().map(|&leaf| solver.value(&gates, Time::NOW, leaf)).collect())
        }))
    }
}

/// A random value for each leaf, in a random order.
fn aim(
    solver: &mut SatSolver<'_>,
    gates: &Gates,
    leaves: &[Wire],
    random: &mut fastrand::Rng,
) -> Vec<Literal> {
    let mut literals = solver.literals(gates, Time::NOW, leaves);
    for literal in &mut literals {
        *literal = literal.negated_if(random.bool());
    }
    random.shuffle(&mut literals);
    literals
}
