//! Reduced ordered binary decision diagrams (BDDs), with complement edges, a unique table and a cache.
//!
//! Brace, Rudell and Bryant, "Efficient implementation of a BDD package", DAC 1990. There are no counts
//! of references: a [`Bdd`] keeps its nodes alive, and between operations a copying collector drops all
//! others. The package never changes the order of variables by itself.

mod operations;
mod products;

pub use operations::Substitution;
pub use products::{Product, Stage, Sum};

use std::cell::Cell;
use std::rc::{Rc, Weak};

/// Steps between two reports to the supervisor.
const REPORT_EVERY: u64 = 1 << 12;
/// Starting an operation and keeping its result take about as long as this many steps.
const OVERHEAD: u64 = 8;
/// No collection is worth its while below this many nodes.
const FIRST_COLLECTION: usize = 1 << 12;
/// Nor are more dead nodes than this worth keeping for the cache's sake.
const MOST_EARNED: usize = 1 << 18;
/// An edge has one bit for negation, and the cache takes another.
const MOST_NODES: usize = 1 << 30;
/// Beyond this many entries, the cache misses the processor's own more than it saves.
const LARGEST_CACHE: usize = 1 << 23;

/// A variable's number, which does not depend on the order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(pub u32);

/// A variable's position in the order, from the root down.
pub type Level = u32;

/// A node or its negation. It is valid until the next operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(pub u32);

/// `high` if the variable at `level` is true, else `low`. `low` is never negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    pub level: Level,
    pub low: Edge,
    pub high: Edge,
}

/// A Boolean function. Two are equal exactly if their edges are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bdd(Rc<Cell<Edge>>);

/// Why an operation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aborted {
    /// The supervisor ended it, or the numbers for nodes ran out.
    Limit,
    /// A bug: this was expected to be impossible.
    Internal(&'static str),
}

/// What a supervisor wants of the operation under way.
pub enum Advice {
    GoOn,
    /// Collect, call [`Supervisor::collected`], and start it again.
    Restart,
    Stop,
}

/// Keeps the limits on a manager.
pub trait Supervisor {
    /// Hears of `steps` more steps.
    fn advise(&mut self, steps: u64, manager: &Manager<'_>) -> Advice;

    /// Only live nodes are left, and no operation is under way.
    fn collected(&mut self, _: &mut Manager<'_>) {}
}

pub struct Manager<'s> {
    /// Node 0 is the constant false.
    nodes: Vec<Node>,
    /// Open addressing: 0, or a node's number. That is less than the length, and the bits above it are
    /// from the node's hash, so that a search seldom reads another node.
    unique: Vec<u32>,
    /// Three operands and a result.
    cache: Vec<[u32; 4]>,
    handles: Vec<Weak<Cell<Edge>>>,
    levels: Vec<Level>,
    variables: Vec<Variable>,
    next_collection: usize,
    /// How many numbers substitutions and sums have taken.
    numbers: u32,
    /// Goes up whenever edges change.
    pub generation: u64,
    steps: u64,
    restart: bool,
    supervisor: Option<Box<dyn Supervisor + 's>>,
}

impl Edge {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    #[inline]
    pub fn node(self) -> usize {
        (self.0 / 2) as usize
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    #[inline]
    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }
}

impl std::ops::Not for Edge {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl Bdd {
    pub fn constant(truth: bool) -> Self {
        Self(Rc::new(Cell::new(Edge(truth.into()))))
    }

    pub fn edge(&self) -> Edge {
        self.0.get()
    }

    pub fn is_false(&self) -> bool {
        self.edge() == Edge::FALSE
    }

    pub fn is_true(&self) -> bool {
        self.edge() == Edge::TRUE
    }
}

#[inline(always)]
fn hash([a, b, c]: [u32; 3]) -> u32 {
    let mixed = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        ^ u64::from(c).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    ((mixed ^ mixed >> 29).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32) as u32
}

/// A position in a table whose length is a power of two.
#[inline(always)]
fn slot(key: [u32; 3], length: usize) -> usize {
    hash(key) as usize & (length - 1)
}

/// Makes a table `length` zeros. They are written, since a fresh page that is first read and then
/// written faults twice, and the second fault interrupts every other thread.
fn zero<T: Clone + Default>(table: &mut Vec<T>, length: usize) {
    table.clear();
    table.shrink_to(length);
    table.reserve_exact(length);
    table.resize(length, T::default());
}

impl<'s> Manager<'s> {
    /// `order` has each of the variables from 0 up once.
    pub fn new(order: Vec<Variable>, supervisor: Box<dyn Supervisor + 's>) -> Self {
        let supervisor = Some(supervisor);
        let mut manager = Self {
            nodes: Default::default(),
            unique: Default::default(),
            cache: Default::default(),
            handles: Default::default(),
            levels: Default::default(),
            variables: Default::default(),
            next_collection: 0,
            numbers: 0,
            generation: 0,
            steps: 0,
            restart: false,
            supervisor,
        };
        manager.rebuild(&[Node { level: Level::MAX, low: Edge::FALSE, high: Edge::FALSE }], order);
        manager
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn order(&self) -> &[Variable] {
        &self.variables
    }

    pub fn level(&self, variable: Variable) -> Level {
        self.levels[variable.0 as usize]
    }

    /// The edges of all live diagrams.
    pub fn roots(&self) -> impl Iterator<Item = Edge> {
        self.handles.iter().filter_map(Weak::upgrade).map(|handle| handle.get())
    }

    pub fn bytes(&self) -> usize {
        size_of::<Node>() * self.nodes.capacity()
            + size_of_val(self.unique.as_slice())
            + size_of_val(self.cache.as_slice())
    }

    /// The level of an edge's node, and its two cofactors there.
    #[inline(always)]
    pub fn open(&self, edge: Edge) -> Node {
        let Node { level, low, high } = self.nodes[edge.node()];
        Node {
            level,
            low: low.negated_if(edge.is_negated()),
            high: high.negated_if(edge.is_negated()),
        }
    }

    pub fn handle(&mut self, edge: Edge) -> Bdd {
        if self.handles.len() == self.handles.capacity() {
            self.handles.retain(|handle| handle.strong_count() > 0);
            self.handles.reserve(self.handles.len().max(64));
        }
        let handle = Rc::new(Cell::new(edge));
        self.handles.push(Rc::downgrade(&handle));
        Bdd(handle)
    }

    /// Both cofactors must lie below `level`.
    #[inline]
    fn node(&mut self, level: Level, low: Edge, high: Edge) -> Result<Edge, Aborted> {
        if low == high {
            return Ok(low);
        }
        let negate = low.is_negated();
        let node = Node { level, low: low.negated_if(negate), high: high.negated_if(negate) };
        let (position, mark) = self.find(node);
        if self.unique[position] != 0 {
            return Ok(Edge(2 * (self.unique[position] ^ mark)).negated_if(negate));
        }
        let number = u32::try_from(self.nodes.len())
            .ok()
            .filter(|_| self.nodes.len() < MOST_NODES)
            .ok_or(Aborted::Limit)?;
        self.unique[position] = number | mark;
        self.nodes.push(node);
        if 2 * self.nodes.len() > self.unique.len() {
            self.index(2 * self.unique.len());
        }
        Ok(Edge(2 * number).negated_if(negate))
    }

    /// Where a node is in the unique table, or belongs. And the bits of its hash that its entry has.
    #[inline(always)]
    fn find(&self, node: Node) -> (usize, u32) {
        let mask = self.unique.len() - 1;
        let hash = hash([node.low.0, node.high.0, node.level]);
        let mark = hash & !u32::try_from(mask).unwrap_or(u32::MAX);
        let mut position = hash as usize & mask;
        while self.unique[position] != 0 {
            let number = (self.unique[position] ^ mark) as usize;
            if number <= mask && self.nodes[number] == node {
                break;
            }
            position = (position + 1) & mask;
        }
        (position, mark)
    }

    /// Makes a unique table of `length` slots, and a cache to match.
    #[cold]
    fn index(&mut self, length: usize) {
        zero(&mut self.unique, length);
        for (&node, number) in self.nodes.iter().zip(0..).skip(1) {
            let (position, mark) = self.find(node);
            self.unique[position] = number | mark;
        }
        self.resize_cache(self.cache.len().max(length / 4));
    }

    fn resize_cache(&mut self, length: usize) {
        let length = length.min(LARGEST_CACHE);
        if length != self.cache.len() {
            let entries: Vec<_> =
                self.cache.iter().copied().filter(|entry| entry[0] != 0).collect();
            zero(&mut self.cache, length);
            for entry in entries {
                self.cache[slot([entry[0], entry[1], entry[2]], length)] = entry;
            }
        }
    }

    /// Replaces all nodes by those of `old` that live diagrams reach, with the variables in `order`.
    pub fn rebuild(&mut self, old: &[Node], order: Vec<Variable>) {
        fn copy(edge: Edge, old: &[Node], copies: &mut [u32], new: &mut Vec<Node>) -> Edge {
            if edge.node() > 0 && copies[edge.node()] == 0 {
                let Node { level, low, high } = old[edge.node()];
                let node = Node {
                    level,
                    low: copy(low, old, copies, new),
                    high: copy(high, old, copies, new),
                };
                copies[edge.node()] = u32::try_from(new.len()).unwrap_or_default();
                new.push(node);
            }
            Edge(2 * copies[edge.node()]).negated_if(edge.is_negated())
        }
        let mut copies = vec![0; old.len()];
        let mut new = vec![old[0]];
        for handle in self.handles.iter().filter_map(Weak::upgrade) {
            handle.set(copy(handle.get(), old, &mut copies, &mut new));
        }
        self.levels = vec![0; order.len()];
        for (variable, level) in order.iter().zip(0..) {
            self.levels[variable.0 as usize] = level;
        }
        // A collection empties the cache, so they are spaced out more as a run goes on.
        let earned = usize::try_from(self.steps / 8).unwrap_or(usize::MAX).min(MOST_EARNED);
        self.next_collection = FIRST_COLLECTION.max(3 * new.len()).max(new.len() + earned);
        self.nodes = new;
        self.variables = order;
        self.generation += 1;
        self.cache.fill([0; 4]);
        self.index((2 * self.next_collection).next_power_of_two());
    }

    /// Drops the nodes that no diagram reaches.
    pub fn collect(&mut self) {
        let old = std::mem::take(&mut self.nodes);
        let order = std::mem::take(&mut self.variables);
        self.rebuild(&old, order);
        drop(old);
        if let Some(mut supervisor) = self.supervisor.take() {
            supervisor.collected(self);
            self.supervisor = Some(supervisor);
        }
    }

    /// Counts one step of an operation.
    #[inline(always)]
    fn step(&mut self) -> Result<(), Aborted> {
        self.steps += 1;
        if self.steps.is_multiple_of(REPORT_EVERY) { self.report() } else { Ok(()) }
    }

    #[cold]
    fn report(&mut self) -> Result<(), Aborted> {
        let Some(mut supervisor) = self.supervisor.take() else { return Ok(()) };
        let advice = supervisor.advise(REPORT_EVERY, self);
        self.supervisor = Some(supervisor);
        self.restart = matches!(advice, Advice::Restart);
        if let Advice::GoOn = advice { Ok(()) } else { Err(Aborted::Limit) }
    }

    /// Runs an operation on edges. It reads its operands from handles, since it may start again.
    fn run(
        &mut self,
        operation: impl Fn(&mut Self) -> Result<Edge, Aborted>,
    ) -> Result<Bdd, Aborted> {
        loop {
            if std::mem::take(&mut self.restart) || self.nodes.len() > self.next_collection {
                self.collect();
            }
            match (0..OVERHEAD).try_for_each(|_| self.step()).and_then(|()| operation(self)) {
                Err(Aborted::Limit) if self.restart => {}
                result => return result.map(|edge| self.handle(edge)),
            }
        }
    }

    /// The nodes of a diagram, each after its cofactors.
    pub fn nodes_of(&self, roots: &[&Bdd]) -> Vec<usize> {
        let mut pending = Vec::from_iter(roots.iter().map(|root| root.edge()));
        let mut seen = foldhash::HashSet::default();
        while let Some(edge) = pending.pop() {
            if edge.node() > 0 && seen.insert(edge.node()) {
                pending.extend([self.nodes[edge.node()].low, self.nodes[edge.node()].high]);
            }
        }
        let mut found = Vec::from_iter(seen);
        found.sort_unstable();
        found
    }

    pub fn size(&self, function: &Bdd) -> usize {
        self.nodes_of(&[function]).len()
    }

    pub fn support(&self, function: &Bdd) -> std::collections::BTreeSet<Variable> {
        self.support_of(&[function])
    }

    pub fn support_of(&self, functions: &[&Bdd]) -> std::collections::BTreeSet<Variable> {
        let levels: foldhash::HashSet<_> =
            self.nodes_of(functions).into_iter().map(|node| self.nodes[node].level).collect();
        levels.into_iter().map(|level| self.variables[level as usize]).collect()
    }

    /// Values for some variables that make the function true, as near to `wanted` as one pass
    /// gets; `None` if it is false.
    pub fn pick(
        &self,
        function: &Bdd,
        wanted: impl Fn(Variable) -> bool,
    ) -> Option<Vec<(Variable, bool)>> {
        let mut edge = function.edge();
        let mut values = Vec::new();
        while edge.node() > 0 {
            let Node { level, low, high } = self.open(edge);
            let variable = self.variables[level as usize];
            let value = low == Edge::FALSE || high != Edge::FALSE && wanted(variable);
            values.push((variable, value));
            edge = if value { high } else { low };
        }
        (edge == Edge::TRUE).then_some(values)
    }
}
