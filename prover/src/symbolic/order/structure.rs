//! A first order of variables for BDDs, from the model's structure.
//!
//! The order of declaration is kept, since people declare related things together, with three changes:
//!
//! - Program counters come first.
//! - Wide numbers that are copied to or compared with each other have their bits interleaved.
//! - If [`super::force`] brings the fields that interact much closer, its order is taken.

use super::force::force;
use crate::symbolic::atoms::marks;
use crate::symbolic::tuning;
use foldhash::HashSet;
use petgraph::unionfind::UnionFind;
use sctl_core::model::Model;
use sctl_core::variable::Variable;
use sctl_sets::circuit::{Circuit, Effect};
use sctl_sets::gates::{Gate, Leaf, Wire};
use sctl_sets::layout::Place;
use std::collections::{BTreeMap, BTreeSet};

/// Columns that stay together: the state's bits, and after them the inputs'.
pub type Block = Vec<usize>;

#[derive(Clone)]
pub struct VariableOrder(pub Vec<Block>);

/// A bit of a wide field, with its significance.
#[derive(Clone, Copy)]
struct Digit {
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
    /// The fields that are interleaved with each other.
    classes: UnionFind<usize>,
    /// By the representative of each class, its first field.
    first: Vec<usize>,
}

impl VariableOrder {
    pub fn of(model: &Model, circuit: &Circuit) -> Self {
        let mut fields = Fields::new(model, circuit);
        fields.join_interleaved();
        let mut classes: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for field in 0..fields.columns.len() {
            classes.entry(fields.root(field)).or_default().push(field);
        }
        let interactions = fields.interactions();
        let bound = fields.columns.len();
        let roots = force(
            classes.keys().copied().collect(),
            &interactions,
            bound,
            tuning::FORCE_GAIN_TENTHS,
        );
        let mut roots =
            force(roots, &private(&interactions, bound), bound, tuning::PRIVATE_FORCE_GAIN_TENTHS);
        // Monitor comes before the data that it steers, and the choice of process or of fair rule before all.
        let control = fields.control();
        let marks = marks(model, circuit);
        roots.sort_by_key(|root| {
            (
                fields.columns[*root][0] != circuit.state.bits,
                !marks.contains(&fields.columns[*root][0]),
                !control.contains(root),
                classes[root].len() > 1,
            )
        });
        let blocks = |root: usize| {
            let members = || classes[&root].iter().map(|&field| &fields.columns[field]);
            match members().map(Vec::len).max() {
                Some(width) if width >= tuning::INTERLEAVED_BITS => (0..width)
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
        Self {
            circuit,
            classes: UnionFind::new(columns.len()),
            first: (0..columns.len()).collect(),
            columns,
            words,
            owner,
        }
    }

    /// The first field of its class, which stands for them all.
    fn root(&self, field: usize) -> usize {
        self.first[self.classes.find(field)]
    }

    fn column(&self, leaf: Leaf) -> Option<usize> {
        match leaf {
            Leaf::Bit(_, bit) => Some(bit),
            Leaf::Input(bit) => Some(self.circuit.state.bits + bit),
            Leaf::Dead | Leaf::Faulty => None,
        }
    }

    fn digit(&self, column: usize) -> Option<Digit> {
        let field = self.owner[column];
        let bits = &self.columns[self.owner[column]];
        (bits.len() >= tuning::INTERLEAVED_BITS)
            .then(|| Digit { field, power: bits[bits.len() - 1] - column })
    }

    fn meet(&mut self, a: Option<Digit>, b: Option<Digit>) -> Option<Digit> {
        if let Some((a, b)) = a.zip(b).filter(|(a, b)| a.power == b.power) {
            let first = self.root(a.field).min(self.root(b.field));
            self.classes.union(a.field, b.field);
            self.first[self.classes.find(a.field)] = first;
        }
        a.or(b)
    }

    fn effects(&self) -> impl Iterator<Item = &'c Effect> + use<'c> {
        self.circuit.moves.iter().flat_map(|step| &step.effects)
    }

    /// Follows each bit of a wide field as long as it is passed on, and joins the fields that meet.
    fn join_interleaved(&mut self) {
        if self.columns.iter().all(|bits| bits.len() < tuning::INTERLEAVED_BITS) {
            return;
        }
        let Circuit { gates, moves, atoms, initial, .. } = self.circuit;
        let guards = moves.iter().flat_map(|step| &step.guards).copied();
        let roots = guards
            .chain(self.effects().flat_map(Effect::wires))
            .chain(atoms.iter().map(|atom| atom.holds))
            .chain([initial.holds]);
        let mut digits = vec![None; gates.count()];
        for wire in gates.cone(roots, |_| false) {
            let of = |operand: Wire| digits[operand.gate()];
            digits[wire.gate()] = match gates.get(wire) {
                Gate::False => None,
                Gate::Leaf(leaf) => self.column(leaf).and_then(|column| self.digit(column)),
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
            self.meet(self.digit(bit), digits[value.gate()]);
        }
    }

    /// The classes that decide, for a good part of many moves, whether they are enabled.
    fn control(&self) -> BTreeSet<usize> {
        let Circuit { gates, moves, .. } = self.circuit;
        let mut counts = vec![0; self.columns.len()];
        for step in moves.iter().filter(|_| moves.len() > tuning::HUB_DEGREE) {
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
            let whole = (step.effects.len() <= tuning::WIDEST_INTERACTION)
                .then(|| (step.written().into_iter().collect(), step.guards.clone()));
            for (bits, wires) in effects.chain(guards).chain(whole) {
                let cone = gates.cone(wires, |_| false);
                visits += cone.len();
                if visits > tuning::INTERACTION_VISITS {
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
        found.retain(|set| (2..=tuning::WIDEST_INTERACTION).contains(&set.len()));
        for &field in found.iter().flatten() {
            degrees[field] += 1;
        }
        let without_hubs = |set: &BTreeSet<usize>| {
            set.iter()
                .copied()
                .filter(|&field| degrees[field] <= tuning::HUB_DEGREE.max(found.len() / 4))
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
        Vec::from_iter(set.iter().copied().filter(|&field| degrees[field] <= tuning::HUB_DEGREE))
    };
    let all = Vec::from_iter(
        interactions
            .iter()
            .map(own)
            .filter(|set| (2..=tuning::HUB_DEGREE / 2).contains(&set.len())),
    );
    // A few of them say little about the whole.
    if 2 * all.len() > interactions.len() { all } else { Vec::new() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbolic::fixture::Fixture;

    #[test]
    fn wide_numbers_that_meet_are_interleaved() {
        let fixture =
            Fixture::new("MODULE main VAR a : 0..31; b : 0..31; c : 0..31; ASSIGN next(a) := c;");
        let order = VariableOrder::of(fixture.model, fixture.circuit()).0.concat();
        assert_eq!(order, [5, 6, 7, 8, 9, 0, 10, 1, 11, 2, 12, 3, 13, 4, 14]);
    }
}
