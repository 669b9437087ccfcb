//! Copies the moves and the initial states into a [`NodeStore`], in a given order of variables, and
//! the result back.

use super::nodes::{Depth, Event, NodeStore, Set};
use crate::limits::meter::Meter;
use crate::symbolic::bdd::model::SymbolicModel;
use crate::symbolic::bdd::reordering::ReorderingPolicy;
use crate::symbolic::order::structure::VariableOrder;
use foldhash::HashMap;
use sctl_sets::bdd::{Aborted, Bdd, Edge, Manager, Variable};
use sctl_sets::circuit::{Cone, Move};
use sctl_sets::diagrams::{Columns, Known};
use sctl_sets::gates::{Leaf, Slot};
use sctl_sets::images::{Group, Schedule, Space};

pub struct Encoding<'m> {
    /// The column at each depth.
    pub order: Vec<usize>,
    pub nodes: NodeStore<'m>,
    pub seed: Set,
}

/// Copies diagrams into a store. A column's place in the order is its depth there.
struct Copier<'c, 'm> {
    manager: &'c Manager<'m>,
    columns: Columns,
    nodes: NodeStore<'m>,
    sets: HashMap<Edge, Set>,
    /// For the relation at hand, by its part and the number of written bits that are left.
    events: HashMap<(Edge, usize), Event>,
}

impl Copier<'_, '_> {
    fn depth(&self, edge: Edge) -> Depth {
        self.manager.open(edge).level / self.columns.depth as u32
    }

    /// `row` is 0 for the current state, and 1 for the next.
    fn parts(&self, edge: Edge, depth: Depth, row: u32) -> [Edge; 2] {
        let node = self.manager.open(edge);
        if node.level == depth * self.columns.depth as u32 + row {
            [node.low, node.high]
        } else {
            [edge; 2]
        }
    }

    fn set(&mut self, edge: Edge) -> Set {
        if let Some(&set) = self.sets.get(&edge) {
            return set;
        }
        let depth = self.depth(edge);
        let parts = self.parts(edge, depth, 0).map(|part| self.set(part));
        *self.sets.entry(edge).or_insert(self.nodes.set(depth, parts))
    }

    /// `written` has the depths of the bits that the relation writes from here down.
    fn event(&mut self, edge: Edge, written: &[Depth]) -> Event {
        match (edge, written, self.events.get(&(edge, written.len()))) {
            (Edge::FALSE, ..) => return Event::NEVER,
            (Edge::TRUE, [], _) => return Event::KEEP,
            (.., Some(&event)) => return event,
            _ => {}
        }
        let depth = written.iter().take(1).copied().fold(self.depth(edge), Depth::min);
        let rest = written.strip_prefix(&[depth]);
        let old = self.parts(edge, depth, 0);
        let parts = [0, 1].map(|from| {
            [0, 1].map(|to| match rest {
                Some(rest) => self.event(self.parts(old[from], depth, 1)[to], rest),
                None if from == to => self.event(old[from], written),
                None => Event::NEVER,
            })
        });
        *self.events.entry((edge, written.len())).or_insert(self.nodes.event(depth, parts))
    }
}

impl<'m> Encoding<'m> {
    pub fn new(
        symbolic: &mut SymbolicModel<'m>,
        moves: &[Move],
        order: Vec<usize>,
        seed: &Bdd,
    ) -> Result<Self, Aborted> {
        let columns = symbolic.space.columns;
        let seed = symbolic.wire(seed);
        // An order of one block is never sifted.
        let manager =
            ReorderingPolicy::manager(symbolic.meter, columns, &VariableOrder(vec![order]));
        let mut space = Space::new(symbolic.space.circuit.clone(), columns, manager);
        let groups = space.group(moves.to_vec())?.groups;
        let seed = space.diagram(seed, &mut Known::default())?;
        Self::of_groups(&mut space.manager, columns, &groups, &seed, symbolic.meter)
    }

    /// From the moves that the engine has, in its present order.
    pub fn of_engine(
        symbolic: &mut SymbolicModel<'m>,
        cone: &Cone,
        seed: &Bdd,
    ) -> Result<Self, Aborted> {
        let cone = symbolic.enter(cone)?;
        let columns = symbolic.space.columns;
        let meter = symbolic.meter;
        let moves = symbolic.moves(cone);
        Self::of_groups(moves.manager, columns, &moves.images.groups, seed, meter)
    }

    fn of_groups(
        manager: &mut Manager<'m>,
        columns: Columns,
        groups: &[Group],
        seed: &Bdd,
        meter: &'m Meter<'m>,
    ) -> Result<Self, Aborted> {
        let groups = Vec::from_iter(groups.iter().filter(|group| !group.relation().1.is_empty()));
        let is_input = |variable: &Variable| matches!(columns.leaf(*variable), Leaf::Input(_));
        let inputs = manager.order().iter().copied().filter(is_input).collect();
        let mut relations = Vec::new();
        for group in &groups {
            relations.push(
                Schedule::new(manager, group.relation().0, &inputs)?
                    .apply(manager, &Bdd::constant(true))?,
            );
        }
        let sets = [(Edge::FALSE, Set::EMPTY), (Edge::TRUE, Set::ALL)].into_iter().collect();
        let mut copier = Copier {
            manager,
            columns,
            nodes: NodeStore::new(meter),
            sets,
            events: HashMap::default(),
        };
        for (group, relation) in groups.iter().zip(&relations) {
            let depth = |&bit: &usize| {
                copier.manager.level(columns.bit(Slot::Current, bit)) / columns.depth as u32
            };
            let mut written: Vec<_> = group.relation().1.iter().map(depth).collect();
            written.sort_unstable();
            copier.events = HashMap::default();
            let event = copier.event(relation.edge(), &written);
            copier.nodes.add(event);
        }
        let seed = copier.set(seed.edge());
        let variables = copier.manager.order().iter().step_by(columns.depth);
        let order = variables.map(|&variable| columns.column(variable)).collect();
        Ok(Self { order, nodes: copier.nodes, seed })
    }

    /// The set in the engine's own order.
    pub fn diagram(&self, symbolic: &mut SymbolicModel<'_>, set: Set) -> Result<Bdd, Aborted> {
        let constants =
            [(Set::EMPTY, false), (Set::ALL, true)].map(|(set, truth)| (set, Bdd::constant(truth)));
        self.copy(symbolic, set, &mut constants.into_iter().collect())
    }

    fn copy(
        &self,
        symbolic: &mut SymbolicModel<'_>,
        set: Set,
        copies: &mut HashMap<Set, Bdd>,
    ) -> Result<Bdd, Aborted> {
        if let Some(copy) = copies.get(&set) {
            return Ok(copy.clone());
        }
        let (depth, [low, high]) = self.nodes.open(set);
        let low = self.copy(symbolic, low, copies)?;
        let high = self.copy(symbolic, high, copies)?;
        let variable = symbolic.space.columns.bit(Slot::Current, self.order[depth as usize]);
        let test = symbolic.manager().variable(variable)?;
        let copy = symbolic.manager().ite(&test, &high, &low)?;
        Ok(copies.entry(set).or_insert(copy).clone())
    }
}
