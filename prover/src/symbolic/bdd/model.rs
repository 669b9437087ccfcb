//! The model as BDDs: its initial states, atoms, faults and deadlocks, and its partitioned transition
//! relation for each cone of influence.

use super::footprint::Footprint;
use super::reordering::ReorderingPolicy;
use super::tuning;
use crate::limits::meter::{Meter, Work};
use crate::limits::stop::Stop;
use crate::symbolic::atoms::wires_in;
use crate::symbolic::order::structure::VariableOrder;
use crate::symbolic::state::{PartialState, Point, StateBits};
use crate::symbolic::translation::Translation;
use foldhash::HashMap;
use sctl_core::Numbered;
use sctl_core::formula::{FormulaId, Predicate, Term};
use sctl_core::model::Model;
use sctl_sets::bdd::{Aborted, Bdd, Edge, Manager, Variable};
use sctl_sets::circuit::{Circuit, Cone};
use sctl_sets::diagrams::{Columns, Known};
use sctl_sets::gates::{Gates, Leaf, Slot, Wire};
pub use sctl_sets::images::Direction;
use sctl_sets::images::{Images, Space};
use tracing::{debug, trace};

/// A position in the list of cones whose moves have been built.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ConeId(usize);

pub struct SymbolicModel<'m> {
    pub model: &'m Model,
    pub meter: &'m Meter<'m>,
    pub space: Space<'m>,
    /// The states that are reasoned about. No step leaves them.
    pub universe: Bdd,
    deadlock_is_error: bool,
    wires: HashMap<Wire, Bdd>,
    cones: Numbered<Cone>,
    /// By cone, and the second then by group.
    images: Vec<Images>,
    footprints: Vec<Vec<Footprint>>,
}

/// The moves within one cone.
pub struct Moves<'w, 'm> {
    pub manager: &'w mut Manager<'m>,
    pub images: &'w mut Images,
    pub footprints: &'w [Footprint],
    /// Whether steps forwards have proved cheap enough to find the universe.
    pub go_forwards: bool,
}

/// The manager does not know which limit it has met, and the meter does.
pub fn stop_for(meter: &Meter<'_>, why: Aborted) -> Stop {
    match why {
        Aborted::Limit => meter.spend(0).err().unwrap_or(Stop::Capacity),
        Aborted::Internal(what) => Stop::Internal(what),
    }
}

impl From<Stop> for Aborted {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Internal(what) => Self::Internal(what),
            _ => Self::Limit,
        }
    }
}

impl Moves<'_, '_> {
    /// One step by the group at this position, or by any.
    pub fn image(
        &mut self,
        direction: Direction,
        group: Option<usize>,
        set: &Bdd,
    ) -> Result<Bdd, Aborted> {
        self.image_within(direction, group, set, &Bdd::constant(true))
    }

    /// The same, as far as it lies in `care`.
    pub fn image_within(
        &mut self,
        direction: Direction,
        group: Option<usize>,
        set: &Bdd,
        care: &Bdd,
    ) -> Result<Bdd, Aborted> {
        match group {
            _ if set.is_false() => Ok(set.clone()),
            None => self.images.step_within(self.manager, direction, set, care),
            Some(group) => {
                self.images.groups[group].step_within(self.manager, direction, set, care)
            }
        }
    }
}

impl<'m> SymbolicModel<'m> {
    pub fn new(translation: &Translation<'m>, circuit: &Circuit, meter: &'m Meter<'m>) -> Self {
        Self::in_order(translation, circuit, meter, translation.order(circuit))
    }

    pub fn in_order(
        translation: &Translation<'m>,
        circuit: &Circuit,
        meter: &'m Meter<'m>,
        order: &VariableOrder,
    ) -> Self {
        let model = translation.model;
        let arity = model.atoms.iter().map(|atom| atom.arity).max().unwrap_or(0);
        let columns = Columns::new(circuit, model.longest_binding().max(arity.saturating_sub(1)));

        let space =
            Space::new(circuit.clone(), columns, ReorderingPolicy::manager(meter, columns, order));
        Self {
            model,
            meter,
            space,

            universe: Bdd::constant(true),
            deadlock_is_error: translation.deadlock_is_error(),
            wires: Default::default(),
            cones: Default::default(),
            images: Default::default(),
            footprints: Default::default(),
        }
    }

    pub fn manager(&mut self) -> &mut Manager<'m> {
        &mut self.space.manager
    }

    pub fn diagram(&mut self, wire: Wire) -> Result<Bdd, Aborted> {
        if !self.wires.contains_key(&wire) {
            let diagram = self.space.diagram(wire, &mut Known::default())?;
            self.wires.insert(wire, diagram);
        }
        Ok(self.wires[&wire].clone())
    }

    /// A diagram as gates of this model's circuit.
    pub fn wire(&mut self, set: &Bdd) -> Wire {
        let mut gates = std::mem::take(&mut self.space.circuit.gates);
        let wire = self.wire_in(&mut gates, set);
        self.space.circuit.gates = gates;
        wire
    }

    pub fn wire_in(&self, gates: &mut Gates, set: &Bdd) -> Wire {
        let manager = &self.space.manager;
        let mut wires = HashMap::from_iter([(0, Wire::FALSE)]);
        let of = |wires: &HashMap<usize, Wire>, edge: Edge| {
            wires[&edge.node()].negated_if(edge.is_negated())
        };
        for number in manager.nodes_of(&[set]) {
            let node = manager.nodes()[number];
            let test = gates.leaf(self.space.columns.leaf(manager.order()[node.level as usize]));
            wires.insert(number, gates.mux(test, of(&wires, node.high), of(&wires, node.low)));
        }
        _ = self.meter.spend(tuning::NODE_TO_GATE_WORK * wires.len() as Work);
        of(&wires, set.edge())
    }

    pub fn initial(&mut self) -> Result<Bdd, Aborted> {
        self.diagram(self.space.circuit.initial.holds)
    }

    /// The deadlocks among the states that matter.
    pub fn dead(&mut self) -> Result<Bdd, Aborted> {
        self.space.dead_among(&self.universe)
    }

    /// The states that matter, and that no rule may take a step from.
    pub fn faulty(&mut self) -> Result<Bdd, Aborted> {
        self.faulty_among(&self.universe.clone())
    }

    pub fn faulty_among(&mut self, set: &Bdd) -> Result<Bdd, Aborted> {
        let faulty = self.space.faulty_among(set)?;
        if !self.deadlock_is_error {
            return Ok(faulty);
        }
        let dead = self.space.dead_among(set)?;
        self.manager().or(&faulty, &dead)
    }

    pub fn literal(
        &mut self,
        predicate: Predicate,
        positive: bool,
        arguments: &[Term],
    ) -> Result<Bdd, Aborted> {
        if predicate != Predicate::Deadlock {
            let wire = self
                .space
                .circuit
                .literal(predicate, positive, arguments)
                .ok_or(Aborted::Internal("an atom reads beyond its binding"))?;
            return self.diagram(wire);
        }
        let dead = self.dead()?;
        let faulty = self.space.faulty_among(&self.universe)?;
        let set = if positive { dead } else { self.space.manager.minus(&self.universe, &dead)? };
        let set = self.manager().minus(&set, &faulty)?;
        self.instance(&set, arguments[0], &[])
    }

    /// A set over the current and the outer states, applied to `at` and `binding`.
    pub fn instance(&mut self, set: &Bdd, at: Term, binding: &[Term]) -> Result<Bdd, Aborted> {
        let Space { manager, columns, circuit, .. } = &mut self.space;
        let mut pairs = Vec::new();
        let own = std::iter::once((Slot::Current, Term::Here))
            .chain((0..).map(|position| (Slot::Outer(position), Term::Outer(position))));
        for ((slot, _), &term) in
            own.zip(std::iter::once(&at).chain(binding)).filter(|((_, own), term)| own != *term)
        {
            for bit in 0..circuit.state.bits {
                let value = match term {
                    Term::Here => manager.variable(columns.bit(Slot::Current, bit))?,
                    Term::Outer(position) => {
                        manager.variable(columns.bit(Slot::Outer(position), bit))?
                    }
                    Term::Named(position) => Bdd::constant(circuit.named[position][bit]),
                };
                pairs.push((columns.bit(slot, bit), value));
            }
        }
        if pairs.is_empty() {
            return Ok(set.clone());
        }
        let substitution = manager.substitution(pairs)?;
        manager.substitute(set, &substitution)
    }

    /// The set of current states that go with these outer ones.
    pub fn bound(&mut self, set: &Bdd, outer: &[StateBits]) -> Result<Bdd, Aborted> {
        let Space { manager, columns, .. } = &mut self.space;
        let bits = outer.iter().enumerate().flat_map(|(position, code)| {
            code.0.iter().enumerate().map(move |(bit, &value)| (position, bit, value))
        });
        let pairs = bits
            .map(|(position, bit, value)| {
                (columns.bit(Slot::Outer(position), bit), Bdd::constant(value))
            })
            .collect();
        let substitution = manager.substitution(pairs)?;
        manager.substitute(set, &substitution)
    }

    /// The bits that the formulas, and faults, depend on.
    pub fn cone_of(
        &mut self,
        formulas: impl IntoIterator<Item = FormulaId>,
    ) -> Result<Cone, Aborted> {
        let mut roots = wires_in(self.model, &self.space.circuit, formulas);
        roots.extend(self.space.fault_support()?);
        Ok(self.space.circuit.cone(roots))
    }

    pub fn enter(&mut self, cone: &Cone) -> Result<ConeId, Aborted> {
        if !self.cones.contains(cone) {
            let images = self.space.images(cone)?;
            let footprint = |group| Footprint::of(group, &self.space.manager, self.space.columns);
            self.footprints.push(images.groups.iter().map(footprint).collect());
            self.images.push(images);
        }
        Ok(ConeId(self.cones.insert_full(cone.clone()).0))
    }

    /// Makes a set that no step leaves the universe. The moves of a synchronous model, which tie all bits
    /// together, are simplified where it is false.
    pub fn confine(&mut self, universe: Bdd, cone: ConeId) -> Result<(), Aborted> {
        if self.universe == universe {
            return Ok(());
        }
        if self.images[cone.0].groups.len() == 1 {
            let mut images = self.space.images(&self.cones[cone.0])?;
            images.groups[0].restrict(&mut self.space.manager, &universe)?;
            self.images[cone.0] = images;
        }
        self.universe = universe;
        Ok(())
    }

    pub fn moves(&mut self, cone: ConeId) -> Moves<'_, 'm> {
        Moves {
            manager: &mut self.space.manager,
            images: &mut self.images[cone.0],
            footprints: &self.footprints[cone.0],
            go_forwards: !self.universe.is_true(),
        }
    }

    /// The set, for some values of the bits outside the cone.
    pub fn project(&mut self, set: &Bdd, cone: ConeId) -> Result<Bdd, Aborted> {
        let outside = self.cones[cone.0].0.iter().enumerate().filter(|(_, inside)| !**inside);
        self.without(set, &Vec::from_iter(outside.map(|(bit, _)| bit)))
    }

    /// The set, for some values of these bits.
    pub fn without(&mut self, set: &Bdd, bits: &[usize]) -> Result<Bdd, Aborted> {
        let outside = Vec::from_iter(
            bits.iter().map(|&bit| (self.space.columns.bit(Slot::Current, bit), true)),
        );
        let manager = self.manager();
        let outside = manager.cube(&outside)?;
        manager.and_exists(set, &Bdd::constant(true), &outside)
    }

    pub fn is_within(&self, cone: ConeId, bit: usize) -> bool {
        self.cones[cone.0].0[bit]
    }

    /// What the cone sees of a state.
    pub fn cube(&self, state: &StateBits, cone: ConeId) -> PartialState {
        PartialState(
            state.cube().0.into_iter().filter(|&(bit, _)| self.is_within(cone, bit)).collect(),
        )
    }

    pub fn only(&mut self, cube: &PartialState) -> Result<Bdd, Aborted> {
        let values: Vec<_> = cube
            .0
            .iter()
            .map(|&(bit, value)| (self.space.columns.bit(Slot::Current, bit), value))
            .collect();
        self.manager().cube(&values)
    }

    pub fn contains(&self, set: &Bdd, here: &StateBits, outer: &[StateBits]) -> bool {
        let manager = &self.space.manager;
        let mut edge = set.edge();
        while edge.node() > 0 {
            let node = manager.open(edge);
            edge = if self.value(manager.order()[node.level as usize], here, outer) {
                node.high
            } else {
                node.low
            };
        }
        edge == Edge::TRUE
    }

    fn value(&self, variable: Variable, here: &StateBits, outer: &[StateBits]) -> bool {
        match self.space.columns.leaf(variable) {
            Leaf::Bit(Slot::Current, bit) => here.0[bit],
            Leaf::Bit(Slot::Outer(position), bit) => {
                outer.get(position).is_some_and(|state| state.0[bit])
            }
            _ => false,
        }
    }

    /// A member with `outer` outer states, as like `near` as one pass gets.
    pub fn pick(&self, set: &Bdd, near: Option<&StateBits>, outer: usize) -> Option<Point> {
        let zero = StateBits(vec![false; self.space.circuit.state.bits]);
        let mut point = Point { here: near.unwrap_or(&zero).clone(), outer: vec![zero; outer] };
        for (variable, value) in
            self.space.manager.pick(set, |variable| self.value(variable, &point.here, &[]))?
        {
            match self.space.columns.leaf(variable) {
                Leaf::Bit(Slot::Outer(position), bit) if position < outer => {
                    point.outer[position].0[bit] = value;
                }
                Leaf::Bit(Slot::Current, bit) => point.here.0[bit] = value,
                _ => {}
            }
        }
        Some(point)
    }

    /// Whether the set has exactly one state.
    pub fn is_single(&self, set: &Bdd) -> bool {
        let manager = &self.space.manager;
        let mut edge = set.edge();
        let mut bits = 0;
        while edge.node() > 0 {
            match manager.open(edge) {
                node if node.low == Edge::FALSE => edge = node.high,
                node if node.high == Edge::FALSE => edge = node.low,
                _ => return false,
            }
            bits += 1;
        }
        bits == self.space.circuit.state.bits
    }

    pub fn meets(&mut self, a: &Bdd, b: &Bdd) -> Result<bool, Aborted> {
        Ok(!self.manager().and(a, b)?.is_false())
    }

    pub fn is_subset(&mut self, a: &Bdd, b: &Bdd) -> Result<bool, Aborted> {
        Ok(self.manager().minus(a, b)?.is_false())
    }

    /// The columns in the present order.
    pub fn order(&self) -> Vec<usize> {
        self.space
            .manager
            .order()
            .iter()
            .step_by(self.space.columns.depth)
            .map(|&variable| self.space.columns.column(variable))
            .collect()
    }
}

/// Logs the iterations whose number is a power of two, and at the finest level all others too.
pub fn log_iteration(fixpoint: &str, iteration: usize, manager: &Manager<'_>, set: &Bdd) {
    let all_nodes = manager.nodes().len();
    if iteration.is_power_of_two() {
        debug!(iteration, nodes = manager.size(set), all_nodes, "{fixpoint}");
    } else {
        trace!(iteration, nodes = manager.size(set), all_nodes, "{fixpoint}");
    }
}
