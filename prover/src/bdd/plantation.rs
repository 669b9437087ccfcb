//! Takes moves and a seed to a [`Forest`] in an order of its own, and its sets back.

use super::forest::{Depth, Event, Forest, Set};
use super::warden::Warden;
use super::workspace::Workspace;
use crate::circuit::Order;
use foldhash::HashMap;
use sctl_sets::bdd::{Aborted, Bdd, Edge, Manager, Variable};
use sctl_sets::circuit::Move;
use sctl_sets::diagrams::{Columns, Known};
use sctl_sets::gates::{Leaf, Slot};
use sctl_sets::images::{Schedule, Space};

pub struct Plantation<'m> {
    /// The column at each depth.
    pub order: Vec<usize>,
    pub forest: Forest<'m>,
    pub seed: Set,
}

/// Copies diagrams into a forest. A column's place in the order is its depth there.
struct Copier<'c, 'm> {
    manager: &'c Manager<'m>,
    columns: Columns,
    forest: Forest<'m>,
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
        *self.sets.entry(edge).or_insert(self.forest.set(depth, parts))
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
        *self.events.entry((edge, written.len())).or_insert(self.forest.event(depth, parts))
    }
}

impl<'m> Plantation<'m> {
    pub fn new(
        work: &mut Workspace<'m>,
        moves: &[Move],
        order: Vec<usize>,
        seed: &Bdd,
    ) -> Result<Self, Aborted> {
        let columns = work.space.columns;
        let seed = work.wire(seed);
        // An order of one block is never sifted.
        let manager = Warden::manager(work.meter, columns, &Order(vec![order.clone()]));
        let mut space = Space::new(work.space.circuit.clone(), columns, manager);
        let groups = space.group(moves.to_vec())?.groups;
        let seed = space.diagram(seed, &mut Known::default())?;
        let manager = &mut space.manager;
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
            forest: Forest::new(work.meter),
            sets,
            events: HashMap::default(),
        };
        for (group, relation) in groups.iter().zip(&relations) {
            let depth = |&bit: &usize| {
                copier.manager.level(columns.bit(Slot::Current, bit)) / columns.depth as u32
            };
            let mut written: Vec<_> = group.relation().1.iter().map(depth).collect();
            written.sort_unstable();
            copier.events.clear();
            let event = copier.event(relation.edge(), &written);
            copier.forest.add(event);
        }
        let seed = copier.set(seed.edge());
        Ok(Self { order, forest: copier.forest, seed })
    }

    /// The set in the workspace's order.
    pub fn diagram(&self, work: &mut Workspace<'_>, set: Set) -> Result<Bdd, Aborted> {
        let constants =
            [(Set::EMPTY, false), (Set::ALL, true)].map(|(set, truth)| (set, Bdd::constant(truth)));
        self.copy(work, set, &mut constants.into_iter().collect())
    }

    fn copy(
        &self,
        work: &mut Workspace<'_>,
        set: Set,
        copies: &mut HashMap<Set, Bdd>,
    ) -> Result<Bdd, Aborted> {
        if let Some(copy) = copies.get(&set) {
            return Ok(copy.clone());
        }
        let (depth, [low, high]) = self.forest.open(set);
        let low = self.copy(work, low, copies)?;
        let high = self.copy(work, high, copies)?;
        let variable = work.space.columns.bit(Slot::Current, self.order[depth as usize]);
        let test = work.manager().variable(variable)?;
        let copy = work.manager().ite(&test, &high, &low)?;
        Ok(copies.entry(set).or_insert(copy).clone())
    }
}
