//! The reachable states of processes that each touch only a few variables: takes the moves to a
//! [`Forest`], and its fixpoint back.

use super::forest::{Depth, Event, Forest, Set};
use super::warden::Warden;
use super::workspace::{Workspace, reason};
use crate::circuit::Order;
use crate::engine::Work;
use foldhash::HashMap;
use sctl_sets::bdd::{Bdd, Edge, Manager, Stopped, Variable};
use sctl_sets::circuit::{Circuit, Cone, Effect, Move};
use sctl_sets::diagrams::{Columns, Known};
use sctl_sets::gates::{Leaf, Slot, Wire};
use sctl_sets::images::{Schedule, Space};
use std::collections::{BTreeMap, BTreeSet};

/// With fewer groups than this there is nothing to gain.
const FEWEST_GROUPS: usize = 4;

/// A bit is a hub if at least this many groups touch it, and half as many again as touch most.
const HUB: usize = 8;

pub struct Saturation<'m> {
    moves: Vec<Move>,
    /// Guards that were left out, since they make every move read much of the state.
    assumed: Vec<Wire>,
    /// By bit: whether many groups touch it, and how many moves do.
    is_hub: Vec<bool>,
    traffic: Vec<usize>,
    /// The order decides between a blink and never, and neither of these always wins.
    trials: Vec<Trial<'m>>,
}

/// How the columns are sorted, after the hubs have been put last. A move then begins at its own
/// process, and not where all others do.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sorting {
    /// As in the workspace, which keeps neighbours together, and which sifting improves.
    Workspace,
    /// The more moves touch a column, the lower it lies, and the sooner those moves have their fixpoint.
    Traffic,
}

struct Trial<'m> {
    sorting: Sorting,
    /// The order of columns that the forest is for, and the seed in it.
    order: Vec<usize>,
    forest: Option<(Forest<'m>, Set)>,
}

/// What a turn of saturation has come to.
pub enum Progress {
    Reached(Bdd),
    NotYet,
    Unsuitable,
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
        let (rest, old) = (written.strip_prefix(&[depth]), self.parts(edge, depth, 0));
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

/// The set as a diagram.
fn diagram(
    forest: &Forest<'_>,
    order: &[usize],
    work: &mut Workspace<'_>,
    set: Set,
    copies: &mut HashMap<Set, Bdd>,
) -> Result<Bdd, Stopped> {
    if let Some(copy) = copies.get(&set) {
        return Ok(copy.clone());
    }
    let (depth, [low, high]) = forest.open(set);
    let (low, high) =
        (diagram(forest, order, work, low, copies)?, diagram(forest, order, work, high, copies)?);
    let variable = work.space.columns.bit(Slot::Current, order[depth as usize]);
    let copy = work
        .manager()
        .variable(variable)
        .and_then(|test| work.manager().mux(&test, &high, &low))?;
    Ok(copies.entry(set).or_insert(copy).clone())
}

impl<'m> Saturation<'m> {
    /// `None` if it does not suit the model.
    pub fn new(circuit: &Circuit, cone: &Cone) -> Option<Self> {
        let guards: Vec<_> =
            circuit.moves.iter().map(|step| circuit.gates.conjuncts(&step.guards)).collect();
        let mut uses = BTreeMap::<Wire, usize>::new();
        guards.iter().flatten().for_each(|&guard| *uses.entry(guard).or_default() += 1);
        let width = cone.0.iter().filter(|&&inside| inside).count();
        let is_broad = |guard: &Wire| {
            let leaves = circuit.gates.leaves([*guard]);
            4 * leaves.len() > width
                && leaves.iter().all(|leaf| matches!(leaf, Leaf::Bit(Slot::Current, _)))
        };
        let assumed: Vec<_> = uses
            .into_iter()
            .filter(|(_, uses)| 2 * uses > guards.len())
            .map(|(guard, _)| guard)
            .filter(is_broad)
            .collect();
        let relaxed = circuit.moves.iter().zip(guards).map(|(step, mut guards)| {
            guards.retain(|guard| assumed.binary_search(guard).is_err());
            Move { guards, ..step.within(cone) }
        });
        let moves: Vec<_> = relaxed.filter(|step| !step.effects.is_empty()).collect();
        let (mut groups, mut traffic) =
            (BTreeMap::<_, BTreeSet<usize>>::new(), vec![0; circuit.state.bits]);
        moves.iter().for_each(|step| _ = groups.entry(step.written()).or_default());
        if groups.len() < FEWEST_GROUPS {
            return None;
        }
        for step in &moves {
            let wires =
                step.guards.iter().copied().chain(step.effects.iter().flat_map(Effect::wires));
            let read = circuit
                .gates
                .leaves(wires)
                .into_iter()
                .filter_map(|leaf| if let Leaf::Bit(_, bit) = leaf { Some(bit) } else { None });
            let touched = BTreeSet::from_iter(read.chain(step.written()));
            touched.iter().for_each(|&bit| traffic[bit] += 1);
            groups.entry(step.written()).or_default().extend(touched);
        }
        let mut hubs = vec![0; circuit.state.bits];
        groups.values().flatten().for_each(|&bit| hubs[bit] += 1);
        let mut touched: Vec<_> = hubs.iter().copied().filter(|&count| count > 0).collect();
        touched.sort_unstable();
        let least = HUB.max(touched[touched.len() / 2] * 3 / 2);
        let is_hub = hubs.into_iter().map(|count| count >= least).collect();
        let trials = [Sorting::Workspace, Sorting::Traffic]
            .map(|sorting| Trial { sorting, order: Vec::new(), forest: None })
            .into();
        Some(Self { moves, assumed, is_hub, traffic, trials })
    }

    fn wanted_order(&self, work: &Workspace<'_>, trial: &Trial<'_>) -> Vec<usize> {
        let is_sorted = trial.sorting == Sorting::Traffic;
        if is_sorted && !trial.order.is_empty() {
            return trial.order.clone();
        }
        let mut order = work.order();
        order.sort_by_key(|&column| {
            (self.is_hub.get(column) == Some(&true), self.traffic.get(column).filter(|_| is_sorted))
        });
        order
    }

    fn plant(
        &self,
        work: &Workspace<'m>,
        order: &[usize],
        seed: Wire,
    ) -> Result<(Forest<'m>, Set), Stopped> {
        let columns = work.space.columns;
        // An order of one block is never sifted.
        let manager = Warden::manager(work.meter, columns, &Order(vec![order.to_vec()]));
        let mut space = Space::new(work.space.circuit.clone(), columns, manager);
        let (groups, seed) =
            (space.group(self.moves.clone())?.groups, space.diagram(seed, &mut Known::default())?);
        let manager = &mut space.manager;
        let is_input = |variable: &Variable| matches!(columns.leaf(*variable), Leaf::Input(_));
        let (inputs, mut relations) =
            (manager.order().iter().copied().filter(is_input).collect(), Vec::new());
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

        Ok((copier.forest, seed))
    }

    /// Looks for all that the seed leads to, with this much work in each order.
    pub fn run(
        &mut self,
        work: &mut Workspace<'m>,
        seed: &Bdd,
        turn: Work,
    ) -> Result<Progress, Stopped> {
        let meter = work.meter;
        for position in 0..self.trials.len() {
            let attempt = || self.attempt(work, seed, position).map_err(|Stopped| reason(meter));
            if let Some(reached) = meter.within(turn, attempt).or(Err(Stopped))?.flatten() {
                return self.judge(work, reached);
            }
        }
        self.trials
            .retain(|trial| !trial.forest.as_ref().is_some_and(|(forest, _)| forest.is_full()));
        Ok(if self.trials.is_empty() { Progress::Unsuitable } else { Progress::NotYet })
    }

    /// `None` if it takes too many nodes, or an earlier trial has the same order.
    fn attempt(
        &mut self,
        work: &mut Workspace<'m>,
        seed: &Bdd,
        position: usize,
    ) -> Result<Option<Bdd>, Stopped> {
        let order = self.wanted_order(work, &self.trials[position]);
        if self.trials[..position].iter().any(|earlier| earlier.order == order) {
            return Ok(None);
        }
        let trial = &mut self.trials[position];
        if trial.order != order || trial.forest.is_none() {
            (trial.order, trial.forest) = (order.clone(), None);
            let seed = work.wire(seed);
            self.trials[position].forest = Some(self.plant(work, &order, seed)?);
        }
        let (forest, seed) = self.trials[position].forest.as_mut().ok_or(Stopped)?;
        let set = match forest.saturate(*seed) {
            Err(_) if forest.is_full() => return Ok(None),
            set => set.or(Err(Stopped))?,
        };
        let constants =
            [(Set::EMPTY, false), (Set::ALL, true)].map(|(set, truth)| (set, Bdd::constant(truth)));
        diagram(forest, &order, work, set, &mut constants.into_iter().collect()).map(Some)
    }

    /// The set is of no use if it has a fault, or a state where a guard that was left out is false.
    fn judge(&self, work: &mut Workspace<'m>, reached: Bdd) -> Result<Progress, Stopped> {
        let mut excluded = vec![work.faulty()?];
        for &guard in &self.assumed {
            excluded.push(work.diagram(!guard)?);
        }
        let is_clear = excluded
            .iter()
            .try_fold(true, |clear, set| Ok(clear && !work.meets(&reached, set)?))?;
        Ok(if is_clear { Progress::Reached(reached) } else { Progress::Unsuitable })
    }
}
