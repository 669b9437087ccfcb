//! The scalars of a state and of the inputs, and which of them should have their bits interleaved.

use crate::symbolic::tuning;
use foldhash::HashSet;
use petgraph::unionfind::UnionFind;
use sctl_core::model::Model;
use sctl_core::variable::Variable;
use sctl_sets::circuit::{Circuit, Condition, Effect};
use sctl_sets::gates::{Gate, Leaf, Wire};
use sctl_sets::layout::Place;
use std::collections::BTreeMap;

/// Columns that stay together: the state's bits, and after them the inputs'.
pub type Block = Vec<usize>;

/// A bit of a wide field, with its significance.
#[derive(Clone, Copy)]
struct Digit {
    field: usize,
    power: usize,
}

/// The scalars of a state and of the inputs, and which are interleaved.
pub struct Fields<'c> {
    pub circuit: &'c Circuit,
    pub columns: Vec<Block>,
    /// The fields that are SMV words.
    words: HashSet<usize>,
    /// By column.
    pub owner: Vec<usize>,
    /// The fields that are interleaved with each other.
    classes: UnionFind<usize>,
    /// By the representative of each class, its first field.
    first: Vec<usize>,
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
    pub fn new(model: &Model, circuit: &'c Circuit) -> Self {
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
    pub fn root(&self, field: usize) -> usize {
        self.first[self.classes.find(field)]
    }

    pub fn column(&self, leaf: Leaf) -> Option<usize> {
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

    /// Joins the wide ones among the fields that have these columns.
    pub fn interleave(&mut self, columns: &[usize]) {
        let mut first = None;
        for &column in columns {
            let digit = self.digit(column).map(|digit| Digit { power: 0, ..digit });
            first = self.meet(first, digit);
        }
    }

    fn effects(&self) -> impl Iterator<Item = &'c Effect> + use<'c> {
        self.circuit.moves.iter().flat_map(|step| &step.effects)
    }

    /// Follows each bit of a wide field as long as it is passed on, and joins the fields that meet in a
    /// step, in the initial condition or in one of these `atoms`.
    pub fn join_interleaved(&mut self, atoms: &[Condition]) {
        if self.columns.iter().all(|bits| bits.len() < tuning::INTERLEAVED_BITS) {
            return;
        }
        let Circuit { gates, moves, initial, .. } = self.circuit;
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

    /// By the first field of each class, all of them.
    pub fn classes(&self) -> BTreeMap<usize, Vec<usize>> {
        let mut classes: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for field in 0..self.columns.len() {
            classes.entry(self.root(field)).or_default().push(field);
        }
        classes
    }

    /// The class of a leaf, by its first field.
    pub fn class_of(&self, leaf: Leaf) -> Option<usize> {
        self.column(leaf).map(|column| self.root(self.owner[column]))
    }

    /// A block for each field, or if they are wide, for each significance.
    pub fn blocks(&self, class: &[usize]) -> Vec<Block> {
        let members = || class.iter().map(|&field| &self.columns[field]);
        let digits =
            |power| members().filter_map(|bits| bits.iter().rev().nth(power).copied()).collect();
        match members().map(Vec::len).max() {
            Some(width) if width >= tuning::INTERLEAVED_BITS => {
                (0..width).rev().map(digits).collect()
            }
            _ => members().cloned().collect(),
        }
    }
}
