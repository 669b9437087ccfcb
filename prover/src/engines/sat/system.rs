//! The model as the SAT engine sees it. Outer states are more bits of the state, which no step changes.

use super::cube::Cube;
use super::cube_preimage::CubePreImage;
use super::transition::TransitionFunction;
use crate::limits::meter::Meter;
use crate::limits::stop::Stop;
use crate::symbolic::atoms::wires_in;
use crate::symbolic::sat::relation::Relation;
use crate::symbolic::sat::solver::{Literal, SatSolver, Time};
use crate::symbolic::state::{Point, StateBits};
use crate::symbolic::translation::Translation;
use sctl_core::formula::FormulaId;
use sctl_sets::circuit::{Circuit, Cone};
use sctl_sets::gates::{Gates, Leaf, Slot, Wire};

pub struct System<'m> {
    pub circuit: Circuit,
    pub meter: &'m Meter<'m>,
    pub cone: Cone,
    pub relation: Relation,
    /// The same steps as functions.
    pub function: TransitionFunction,
    /// Where the goals' atoms hold, and where they fault.
    pub atoms: Vec<Wire>,
    /// The same steps, if they only copy bits and nothing faults.
    pub pre_images: Option<CubePreImage>,
    /// The bits within the cone, and for the current and each outer state their leaves.
    pub bits: Vec<usize>,
    pub leaves: Vec<Vec<Wire>>,
    /// For some values of leaves of its own, the current state's successors fault.
    pub faults: Wire,
    /// The states in view are valid codes, as far as the cone goes.
    pub valid: Vec<Wire>,
}

/// One step, with all that it leaves open filled in.
#[derive(Clone)]
pub struct Transition {
    /// A position among the relation's steps.
    pub step: usize,
    pub inputs: Vec<bool>,
    pub to: StateBits,
}

/// A solver that holds one step, which is taken only if `stepping` is assumed.
pub struct StepSolver<'m> {
    pub solver: SatSolver<'m>,
    pub stepping: Literal,
}

impl<'m> System<'m> {
    pub fn new(
        translation: &Translation<'_>,
        circuit: &Circuit,
        meter: &'m Meter<'m>,
        goals: impl IntoIterator<Item = FormulaId>,
    ) -> Result<Self, Stop> {
        let mut circuit = circuit.clone();
        let atoms = wires_in(translation.model, &circuit, goals);
        let faults = faults(&mut circuit, meter, translation.deadlock_is_error())?;
        let roots = [&atoms, &[faults][..]].concat();
        // A variable is valid or not as a whole, so the cone takes it whole.
        let valid = circuit.gates.conjuncts(&[circuit.valid]);
        let mut cone = circuit.cone(roots.iter().copied());
        let touches = |gates: &Gates, cone: &Cone, wire: Wire| {
            gates
                .leaves([wire])
                .iter()
                .any(|leaf| matches!(leaf, Leaf::Bit(_, bit) if cone.0[*bit]))
        };
        let valid = loop {
            let within: Vec<_> = valid
                .iter()
                .copied()
                .filter(|&wire| touches(&circuit.gates, &cone, wire))
                .collect();
            let wider = circuit.cone(roots.iter().chain(&within).copied());
            if std::mem::replace(&mut cone, wider) == cone {
                break circuit.gates.all(&within);
            }
        };
        let relation = Relation::new(&mut circuit, &cone);
        let bits = (0..cone.0.len()).filter(|&bit| cone.0[bit]).collect::<Vec<_>>();
        let slots: Vec<_> = std::iter::once(Slot::Current)
            .chain((0..translation.model.longest_binding()).map(Slot::Outer))
            .collect();
        let leaves = slots
            .iter()
            .map(|&slot| bits.iter().map(|&bit| circuit.gates.leaf(Leaf::Bit(slot, bit))).collect())
            .collect();
        let valid = slots.iter().map(|&slot| circuit.moved(valid, slot)).collect();
        let pre_images =
            CubePreImage::new(&mut circuit.gates, &relation).filter(|_| faults == Wire::FALSE);
        let function = TransitionFunction::new(&mut circuit.gates, &relation, &cone);
        Ok(Self {
            circuit,
            meter,
            cone,
            relation,
            function,
            atoms,
            pre_images,
            bits,
            leaves,
            faults,
            valid,
        })
    }

    pub fn gates(&self) -> &Gates {
        &self.circuit.gates
    }

    /// Whether some states may have no step in the relation.
    pub fn may_end(&self) -> bool {
        self.gates().get(self.circuit.dead) == sctl_sets::gates::Gate::Leaf(Leaf::Dead)
    }

    /// A solver in which the first state is a valid code.
    pub fn solver(&self) -> SatSolver<'m> {
        self.with_valid_start(SatSolver::new(self.meter))
    }

    pub fn with_valid_start(&self, mut solver: SatSolver<'m>) -> SatSolver<'m> {
        for wire in self.gates().conjuncts(&self.valid) {
            solver.add_wires(self.gates(), Time::NOW, &[wire], &[]);
        }
        solver
    }

    pub fn step_solver(&self) -> StepSolver<'m> {
        let mut solver = self.solver();
        let stepping = solver.fresh();
        self.relation.impose(&mut solver, self.gates(), Time::NOW, &[!stepping]);
        StepSolver { solver, stepping }
    }

    /// The cube that has only this point, as far as the cone goes.
    pub fn only(&self, point: &Point) -> Cube {
        let states = std::iter::once(&point.here).chain(&point.outer).zip(&self.leaves);
        let mut cube: Cube = states
            .flat_map(|(state, leaves)| {
                self.bits.iter().zip(leaves).map(|(&bit, leaf)| leaf.negated_if(!state.0[bit]))
            })
            .collect();
        cube.sort_unstable();
        cube
    }

    /// The point in a solution. Bits outside the cone are false.
    pub fn point(&self, solver: &mut SatSolver<'_>, time: Time, outer: usize) -> Point {
        let mut states = self.leaves[..=outer].iter().map(|leaves| {
            let mut code = vec![false; self.cone.0.len()];
            for (&bit, &leaf) in self.bits.iter().zip(leaves) {
                code[bit] = solver.value(self.gates(), time, leaf);
            }
            StateBits(code)
        });
        Point { here: states.next().unwrap_or(StateBits(Vec::new())), outer: states.collect() }
    }

    /// The step in a solution.
    pub fn transition(&self, solver: &mut SatSolver<'_>, time: Time) -> Transition {
        let inputs = self
            .relation
            .inputs
            .iter()
            .map(|&leaf| solver.value(self.gates(), time, leaf))
            .collect();
        Transition {
            step: self.relation.taken(solver, self.gates(), time),
            inputs,
            to: self.point(solver, Time(time.0 + 1), 0).here,
        }
    }

    /// The states of a set that are outside all these cubes.
    pub fn outside(&mut self, set: Wire, cubes: &[Cube]) -> Wire {
        let gates = &mut self.circuit.gates;
        let clauses = Vec::from_iter(cubes.iter().map(|cube| !gates.all(cube)));
        let outside = gates.all(&clauses);
        gates.and(set, outside)
    }

    pub fn contains(&self, set: Wire, point: &Point) -> bool {
        let mut known = foldhash::HashMap::default();
        self.gates().evaluate(set, |leaf| value_at(point, leaf), &mut known)
    }
}

/// A state on a path is no dead end and does not fault, so those leaves are false.
pub fn value_at(point: &Point, leaf: Leaf) -> bool {
    match leaf {
        Leaf::Bit(Slot::Current, bit) => point.here.0[bit],
        Leaf::Bit(Slot::Outer(position), bit) => {
            point.outer.get(position).is_some_and(|state| state.0[bit])
        }
        _ => false,
    }
}

/// The hazards that some valid state meets. Their inputs and next states become inputs that no move reads.
fn faults(circuit: &mut Circuit, meter: &Meter<'_>, deadlock_is_error: bool) -> Result<Wire, Stop> {
    let Circuit { gates, hazards, valid, inputs, moves, state, dead, .. } = circuit;
    let mut possible = vec![if deadlock_is_error { *dead } else { Wire::FALSE }];
    let first = inputs.bits + moves.len() + 1;
    for hazard in hazards {
        let mut solver = SatSolver::new(meter);
        let mut met = Vec::new();
        solver.add_wires(gates, Time::NOW, &[*valid], &[]);
        for &trigger in &hazard.triggers {
            let mut step = hazard.context.clone();
            step.guards.push(trigger);
            let step = step.enabling(gates);
            let wires: Vec<_> = step
                .guards
                .iter()
                .copied()
                .chain(step.effects.iter().flat_map(|effect| effect.conjuncts(gates)))
                .collect();
            let assumptions = solver.literals(gates, Time::NOW, &wires);
            if solver.solve(&assumptions)? {
                met.push(gates.all(&wires));
            }
        }
        possible.extend(gates.substitute(&met, |gates, leaf| match leaf {
            Leaf::Bit(Slot::Next, bit) => Some(gates.leaf(Leaf::Input(first + bit))),
            Leaf::Input(bit) => Some(gates.leaf(Leaf::Input(first + state.bits + bit))),
            _ => None,
        }));
    }
    Ok(gates.any(&possible))
}
