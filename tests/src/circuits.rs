//! Compares a model's circuit with the plain evaluator, which shares no code with the translation.

use sctl_core::formula::AtomId;
use sctl_core::model::Model;
use sctl_core::state::State;
use sctl_core::system::System;
use sctl_sets::bdd::{Advice, Bdd, Manager, Supervisor};
use sctl_sets::circuit::Cone;
use sctl_sets::diagrams::{Columns, Known};
use sctl_sets::gates::{Gate, Leaf, Slot, Wire};
use sctl_sets::images::{Direction, Images, Space};
use sctl_sets::translate::translate;

pub struct Unlimited;

impl Supervisor for Unlimited {
    fn advise(&mut self, _: u64, _: &Manager<'_>) -> Advice {
        Advice::GoOn
    }
}

pub struct Comparison<'m> {
    system: System<'m>,
    space: Space<'static>,
    images: Images,
    known: Known,
    /// The states compared so far whose successors fault, and the others.
    pub tally: [usize; 2],
}

impl<'m> Comparison<'m> {
    pub fn new(model: &'m Model) -> Result<Self, String> {
        let circuit = translate(model)?;
        let columns = Columns::new(&circuit, 1);
        let everything = Cone(vec![true; circuit.state.bits]);
        let mut space = Space::new(
            circuit,
            columns,
            columns.manager(&Vec::from_iter(0..columns.count), Box::new(Unlimited)),
        );
        let images = space.images(&everything).unwrap();
        Ok(Self {
            system: System::new(model),
            space,
            images,
            known: Known::default(),
            tally: [0; 2],
        })
    }

    pub fn bits(&self) -> usize {
        self.space.circuit.state.bits
    }

    fn only(&mut self, code: &[bool]) -> Bdd {
        let values: Vec<_> = code
            .iter()
            .enumerate()
            .map(|(bit, &value)| (self.space.columns.bit(Slot::Current, bit), value))
            .collect();
        self.space.manager.cube(&values).unwrap()
    }

    fn set(&mut self, states: impl IntoIterator<Item = State>) -> Bdd {
        states.into_iter().fold(Bdd::constant(false), |all, state| {
            let only = self.only(&self.space.circuit.state.encode(&state.values()).unwrap());
            self.space.manager.or(&all, &only).unwrap()
        })
    }

    fn value(&mut self, wire: Wire, code: &[bool], outer: &[bool]) -> bool {
        if let Gate::Leaf(Leaf::Dead | Leaf::Faulty) = self.space.circuit.gates.get(wire) {
            let only = self.only(code);
            let set = self.space.diagram(wire, &mut self.known).unwrap();
            return !self.space.manager.and(&set, &only).unwrap().is_false();
        }
        let leaf = |leaf| match leaf {
            Leaf::Bit(Slot::Current, bit) => code[bit],
            Leaf::Bit(Slot::Outer(0), bit) => outer[bit],
            other => panic!("a condition on states reads {other:?}"),
        };
        self.space.circuit.gates.evaluate(wire, leaf, &mut Default::default())
    }

    pub fn initial_states(&mut self) {
        let initial = self.space.circuit.initial;
        let [holds, faults] = [initial.holds, initial.faults]
            .map(|wire| self.space.diagram(wire, &mut self.known).unwrap());
        let listed = self.system.initial_states().ok().map(|states| self.set(states));
        assert_eq!(listed, faults.is_false().then_some(holds), "the initial states");
    }

    /// Any code, and a valid one for the second argument of atoms. True if the first is valid too.
    pub fn state(&mut self, code: &[bool], other: &[bool]) -> bool {
        let state = |code| {
            self.space.circuit.state.decode(code).map(|values| State::new(&values, &mut Vec::new()))
        };
        let here = state(code);
        let outer = state(other);
        assert_eq!(
            self.value(self.space.circuit.valid, code, &[]),
            here.is_some(),
            "validity of {code:?}"
        );
        let Some(here) = here else { return false };
        let shown = self.system.show(&here);
        let other = if outer.is_some() { other } else { code };
        let outer = outer.as_ref().unwrap_or(&here);
        for (id, atom) in self.space.circuit.atoms.clone().into_iter().enumerate() {
            let plain = self
                .system
                .atom(AtomId(id), &[&here, outer][..self.system.model.atoms[id].arity])
                .ok();
            let own = (!self.value(atom.faults, code, other))
                .then(|| self.value(atom.holds, code, other));
            assert_eq!(own, plain, "atom {id} at {shown} and {}", self.system.show(outer));
        }
        let successors = self.system.successors(&here).ok();
        assert_eq!(
            self.value(self.space.circuit.faulty, code, &[]),
            successors.is_none(),
            "the fault at {shown}"
        );
        let only = self.only(code);
        let faulty = self.space.faulty_among(&only).unwrap();
        assert_eq!(faulty.is_false(), successors.is_some(), "the diagram of faults at {shown}");
        self.tally[usize::from(successors.is_some())] += 1;
        if let Some(successors) = successors {
            assert_eq!(
                self.value(self.space.circuit.dead, code, &[]),
                successors.is_empty(),
                "the deadlock at {shown}"
            );
            let dead = self.space.diagram_within(&only, self.space.circuit.dead, &mut self.known);
            let expected = if successors.is_empty() { only.clone() } else { Bdd::constant(false) };
            assert_eq!(dead.unwrap(), expected, "the diagram of deadlocks at {shown}");
            let listed = self.set(successors);
            assert_eq!(
                self.images.image(&mut self.space.manager, &only, &Bdd::constant(false)).unwrap(),
                listed,
                "the steps from {shown}"
            );
            let others = self.space.manager.not(&listed);
            let leading = [&listed, &others].map(|set| {
                self.images
                    .step_within(
                        &mut self.space.manager,
                        Direction::Backward,
                        set,
                        &Bdd::constant(true),
                    )
                    .unwrap()
            });
            let leads = leading.map(|set| !self.space.manager.and(&set, &only).unwrap().is_false());
            assert_eq!(leads, [!listed.is_false(), false], "the steps back to {shown}");
        }
        true
    }

    /// Every code, with the valid one before it for the second argument of atoms.
    pub fn exhaustively(&mut self) {
        let bits = self.bits();
        let mut last = vec![false; self.bits()];
        self.initial_states();
        for number in 0..1_u32 << bits {
            let code: Vec<_> = (0..bits).map(|bit| number >> bit & 1 == 1).collect();
            if self.state(&code, &last) {
                last = code;
            }
        }
    }
}
