//! A first order for the bits of decision diagrams, from the model's structure.
//!
//! The order of declaration is kept, since people declare related things together, with three
//! changes. Program counters come first. Wide numbers that are copied to or compared with each other have their bits
//! interleaved. And if moving each field to the centre of those that it interacts with (FORCE, by
//! Aloul, Markov and Sakallah) brings them much closer, that order is taken.

use foldhash::HashSet;
use sctl_core::model::{Model, Variable};
use sctl_sets::circuit::{Circuit, Effect};
use sctl_sets::gates::{Gate, Leaf, Wire};
use sctl_sets::layout::Place;
use std::collections::{BTreeMap, BTreeSet};

/// From this many bits on, two related numbers side by side cost more than interleaving them.
const WIDE: usize = 5;
/// An interaction among more fields than this says nothing of which belong together.
const WIDEST_INTERACTION: usize = 24;
/// Nor does a field that is in more interactions than this, and in a quarter of them all.
const HUB: usize = 8;
const ROUNDS: usize = 40;
/// FORCE must shorten the interactions to this many tenths.
const WORTHWHILE: usize = 6;
/// And to this many, if it sees only the private ones.
const COMPELLING: usize = 2;
/// The gates that may be visited in the search for interactions.
const VISITS: usize = 1 << 21;

/// Columns that stay together: the state's bits, and after them the inputs'.
pub type Block = Vec<usize>;

#[derive(Clone)]
pub struct Order(pub Vec<Block>);

/// A bit of a wide field, with its significance.
#[derive(Clone, Copy)]
struct Lane {
    field: usize,
    power: usize,
}

/// The scalars of a state and of the inputs, and which are interleaved.
struct Fields<'c> {
    circuit: &'c Circuit,
    columns: Vec<Block>,
    /// The fields that are SMV words.
    words: HashSet<usize>,
    /// By column.
    owner: Vec<usize>,
    /// A forest, whose roots are the first fields of their classes.
    parent: Vec<usize>,
}

impl Order {
    pub fn of(model: &Model, circuit: &Circuit) -> Self {
        let mut fields = Fields::new(model, circuit);
        fields.join_lanes();
        let mut classes: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for field in 0..fields.columns.len() {
            classes.entry(fields.root(field)).or_default().push(field);
        }
        let interactions = fields.interactions();
        let bound = fields.columns.len();
        let roots = force(classes.keys().copied().collect(), &interactions, bound, WORTHWHILE);
        let mut roots = force(roots, &private(&interactions, bound), bound, COMPELLING);
        // Control comes before the data that it steers, and the choice of process or of fair rule before all.
        let steering = fields.steering();
        let marks = super::marks(model, circuit);
        roots.sort_by_key(|root| {
            (
                fields.columns[*root][0] != circuit.state.bits,
                !marks.contains(&fields.columns[*root][0]),
                !steering.contains(root),
                classes[root].len() > 1,
            )
        });
        let blocks = |root: usize| {
            let members = || classes[&root].iter().map(|&field| &fields.columns[field]);
            match members().map(Vec::len).max() {
                Some(width) if width >= WIDE => (0..width)
                    .rev()
                    .map(|power| {
                        members().filter_map(|bits| bits.iter().rev().nth(power).copied()).collect()
                    })
                    .collect(),
                _ => members().cloned().collect::<Vec<Block>>(),
            }
        };
        Self(roots.into_iter().flat_map(blocks).collect())
    }

    /// These blocks, and then what they leave out.
    pub fn after(&self, first: Vec<Block>) -> Self {
        let mut seen = HashSet::default();
        let blocks = first.iter().chain(&self.0).map(|block| {
            block.iter().copied().filter(|&column| seen.insert(column)).collect::<Block>()
        });
        Self(blocks.filter(|block| !block.is_empty()).collect())
    }
}

fn scalars(place: &Place, offset: usize, out: &mut Vec<Block>) {
    match place {
        Place::Parts(_, places) | Place::Set(_, places) => {
            for place in places {
                scalars(place, offset, out);
            }
        }
        _ => out.extend(
            Some(place.bits().map(|bit| offset + bit).collect::<Block>())
                .filter(|bits| !bits.is_empty()),
        ),
    }
}

impl<'c> Fields<'c> {
    fn new(model: &Model, circuit: &'c Circuit) -> Self {
        let mut columns = Vec::<Block>::new();
        let mut owner = vec![0; circuit.state.bits + circuit.inputs.bits];
        let mut words = HashSet::default();
        for (layout, variables, offset) in [
            (&circuit.inputs, model.inputs(), circuit.state.bits),
            (&circuit.state, &model.variables, 0),
        ] {
            let word = |position: usize| {
                variables
                    .get(position)
                    .filter(|own| own.word.is_some())
                    .map(|Variable { name, .. }| name)
            };
            for (position, place) in layout.places.iter().enumerate() {
                let is_later_limb = position > 0
                    && word(position).is_some()
                    && word(position) == word(position - 1);
                match columns.last_mut() {
                    Some(field) if is_later_limb => {
                        field.extend(place.bits().map(|bit| offset + bit));
                    }
                    _ => scalars(place, offset, &mut columns),
                }
                words.extend(word(position).map(|_| columns.len() - 1));
            }
        }
        for (field, bits) in columns.iter().enumerate() {
            for &column in bits {
                owner[column] = field;
            }
        }
        Self { circuit, parent: (0..columns.len()).collect(), columns, words, owner }
    }

    fn root(&self, field: usize) -> usize {
        std::iter::successors(Some(field), |&field| {
            Some(self.parent[field]).filter(|&parent| parent != field)
        })
        .last()
        .unwrap_or(field)
    }

    fn column(&self, leaf: Leaf) -> Option<usize> {
        match leaf {
            Leaf::Bit(_, bit) => Some(bit),
            Leaf::Input(bit) => Some(self.circuit.state.bits + bit),
            Leaf::Dead | Leaf::Faulty => None,
        }
    }

    fn lane(&self, column: usize) -> Option<Lane> {
        let field = self.owner[column];
        let bits = &self.columns[self.owner[column]];
        (bits.len() >= WIDE).then(|| Lane { field, power: bits[bits.len() - 1] - column })
    }

    fn meet(&mut self, a: Option<Lane>, b: Option<Lane>) -> Option<Lane> {
        if let Some((a, b)) = a.zip(b).filter(|(a, b)| a.power == b.power) {
            let a = self.root(a.field);
            let b = self.root(b.field);
            self.parent[a.max(b)] = a.min(b);
        }
        a.or(b)
    }

    fn effects(&self) -> impl Iterator<Item = &'c Effect> + use<'c> {
        self.circuit.moves.iter().flat_map(|step| &step.effects)
    }

    /// Follows each bit of a wide field as long as it is passed on, and joins the fields that meet.
    fn join_lanes(&mut self) {
        if self.columns.iter().all(|bits| bits.len() < WIDE) {
            return;
        }
        let Circuit { gates, moves, atoms, initial, .. } = self.circuit;
        let guards = moves.iter().flat_map(|step| &step.guards).copied();
        let roots = guards
            .chain(self.effects().flat_map(Effect::wires))
            .chain(atoms.iter().map(|atom| atom.holds))
            .chain([initial.holds]);
        let mut lanes = vec![None; gates.count()];
        for wire in gates.cone(roots, |_| false) {
            let of = |operand: Wire| lanes[operand.gate()];
            lanes[wire.gate()] = match gates.get(wire) {
                Gate::False => None,
                Gate::Leaf(leaf) => self.column(leaf).and_then(|column| self.lane(column)),
                Gate::And(a, b) => match (of(a), of(b)) {
                    // Only words have bitwise operators. For other numbers, this is a coincidence.
                    (Some(a), Some(b)) if a.power == b.power && self.words.contains(&a.field) => {
                        self.meet(Some(a), Some(b))
                    }
                    (a, b) => a.xor(b),
                },
                Gate::Mux(test, yes, no) if yes == !no => self.meet(of(test), of(yes)),
                Gate::Mux(_, yes, no) => self.meet(of(yes), of(no)),
            };
        }
        for (&bit, value) in
            self.effects().flat_map(|effect| effect.bits.iter().zip(effect.values.iter().flatten()))
        {
            self.meet(self.lane(bit), lanes[value.gate()]);
        }
    }

    /// The classes that decide, for a good part of many moves, whether they are enabled.
    fn steering(&self) -> BTreeSet<usize> {
        let Circuit { gates, moves, .. } = self.circuit;
        let mut counts = vec![0; self.columns.len()];
        for step in moves.iter().filter(|_| moves.len() > HUB) {
            let bits = gates.conjuncts(&step.guards).into_iter().filter_map(|guard| {
                if let Gate::Leaf(leaf) = gates.get(guard) { self.column(leaf) } else { None }
            });
            for field in bits.map(|column| self.root(self.owner[column])).collect::<BTreeSet<_>>() {
                counts[field] += 1;
            }
        }
        (0..counts.len()).filter(|&field| 4 * counts[field] > moves.len()).collect()
    }

    /// Sets of classes that one effect or one guard ties together.
    fn interactions(&self) -> Vec<Vec<usize>> {
        let gates = &self.circuit.gates;
        let mut visits = 0;
        let mut found = BTreeSet::new();
        for step in &self.circuit.moves {
            let effects = step
                .effects
                .iter()
                .map(|effect| (effect.bits.clone(), effect.wires().collect::<Vec<_>>()));
            let guards =
                gates.conjuncts(&step.guards).into_iter().map(|guard| (Vec::new(), vec![guard]));
            let whole = (step.effects.len() <= WIDEST_INTERACTION)
                .then(|| (step.written().into_iter().collect(), step.guards.clone()));
            for (bits, wires) in effects.chain(guards).chain(whole) {
                let cone = gates.cone(wires, |_| false);
                visits += cone.len();
                if visits > VISITS {
                    return Vec::new();
                }
                let read = cone.into_iter().filter_map(|wire| {
                    if let Gate::Leaf(leaf) = gates.get(wire) { self.column(leaf) } else { None }
                });
                found.insert(
                    read.chain(bits)
                        .map(|column| self.root(self.owner[column]))
                        .collect::<BTreeSet<_>>(),
                );
            }
        }
        let mut degrees = vec![0; self.columns.len()];
        found.retain(|set| (2..=WIDEST_INTERACTION).contains(&set.len()));
        for &field in found.iter().flatten() {
            degrees[field] += 1;
        }
        let without_hubs = |set: &BTreeSet<usize>| {
            set.iter()
                .copied()
                .filter(|&field| degrees[field] <= HUB.max(found.len() / 4))
                .collect::<Vec<_>>()
        };
        found.iter().map(without_hubs).filter(|set| set.len() > 1).collect()
    }
}

/// The interactions among a few fields that have few others. They tie together what belongs to one process,
/// when that is spread over several arrays, and something such as a count ties each array together too.
fn private(interactions: &[Vec<usize>], bound: usize) -> Vec<Vec<usize>> {
    let mut degrees = vec![0; bound];
    for &field in interactions.iter().flatten() {
        degrees[field] += 1;
    }
    let own = |set: &Vec<usize>| {
        Vec::from_iter(set.iter().copied().filter(|&field| degrees[field] <= HUB))
    };
    let all = Vec::from_iter(
        interactions.iter().map(own).filter(|set| (2..=HUB / 2).contains(&set.len())),
    );
    // A few of them say little about the whole.
    if 2 * all.len() > interactions.len() { all } else { Vec::new() }
}

/// The members are numbers below `bound`. The declared order stays unless the spans shrink to so many `tenths`.
fn force(
    declared: Vec<usize>,
    interactions: &[Vec<usize>],
    bound: usize,
    tenths: usize,
) -> Vec<usize> {
    let mut order = declared.clone();
    let mut positions = vec![0; bound];
    let mut best = declared;
    let mut limit = None;
    for _ in 0..ROUNDS {
        for (position, &member) in order.iter().enumerate() {
            positions[member] = position;
        }
        let mut span = 0;
        let mut pulls = vec![(0.0, 0.0); bound];
        for members in interactions {
            let places = || members.iter().map(|&member| positions[member]);
            span += places().max().unwrap_or(0) - places().min().unwrap_or(0);
            let centre = places().sum::<usize>() as f64 / members.len() as f64;
            for &member in members {
                pulls[member] = (pulls[member].0 + centre, pulls[member].1 + 1.0);
            }
        }
        if span < *limit.get_or_insert(span * tenths / 10) {
            best = order.clone();
            limit = Some(span);
        }
        let goal = |member: usize| {
            if pulls[member].1 > 0.0 {
                pulls[member].0 / pulls[member].1
            } else {
                positions[member] as f64
            }
        };
        order.sort_by(|&a, &b| goal(a).total_cmp(&goal(b)));
    }
    best
}
