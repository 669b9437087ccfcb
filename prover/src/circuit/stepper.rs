//! Takes single steps of the whole model, along a path that an engine knows only within a cone.

use super::relation::Relation;
use super::solver::{Solver, Time};
use crate::control::Stop;
use crate::engine::Meter;
use sctl_core::state::State;
use sctl_sets::circuit::{Circuit, Cone};
use sctl_sets::gates::{Gates, Leaf, Slot, Wire};
use sctl_sets::layout::Layout;

/// Keeping a bit as it is may cost a call. A step that changes more bits than this is taken as it comes.
const MOST_RETRIES: usize = 64;

/// The bits of a state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Code(pub Vec<bool>);

/// Values for some bits of a state.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cube(pub Vec<(usize, bool)>);

pub struct Stepper<'m> {
    solver: Solver<'m>,
    gates: Gates,
    next: Vec<Wire>,
    inputs: Vec<Wire>,
}

impl Code {
    pub fn cube(&self) -> Cube {
        Cube(self.0.iter().copied().enumerate().collect())
    }

    pub fn is_in(&self, cube: &Cube) -> bool {
        cube.0.iter().all(|&(bit, value)| self.0[bit] == value)
    }

    /// `None` unless it is a valid code.
    pub fn state(&self, layout: &Layout) -> Option<State> {
        layout.decode(&self.0).map(|values| State::new(&values, &mut Vec::new()))
    }
}

impl<'m> Stepper<'m> {
    pub fn new(circuit: &Circuit, meter: &'m Meter<'m>) -> Self {
        let mut circuit = circuit.clone();
        let mut solver = Solver::new(meter);
        let bits = circuit.state.bits;
        let relation = Relation::new(&mut circuit, &Cone(vec![true; bits]));
        relation.impose(&mut solver, &circuit.gates, Time::NOW, &[]);
        let next = (0..bits).map(|bit| circuit.gates.leaf(Leaf::Bit(Slot::Next, bit))).collect();

        Self { solver, gates: circuit.gates, next, inputs: relation.inputs }
    }

    /// A successor in the cube, as like `from` as it comes, and the inputs that lead to it.
    pub fn step(&mut self, from: &Code, into: &Cube) -> Result<Option<(Code, Vec<bool>)>, Stop> {
        let solver = &mut self.solver;
        let mut literals = |time, cube: &Cube| {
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
        Ok((changed == 0 || changed > MOST_RETRIES || solver.solve_preferring(&required, same)?)
            .then(|| {
                let mut values = |leaves: &[Wire]| {
                    leaves.iter().map(|&leaf| solver.value(&self.gates, Time::NOW, leaf)).collect()
                };
                (Code(values(&self.next)), values(&self.inputs))
            }))
    }
}
