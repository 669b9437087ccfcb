//! The values of a finite type, in order. `docs/certificate-format.md` gives the order, and
//! certificates rely on it.
//!
//! A value is the outcome of a sequence of choices, one for each scalar in it. Values are in the
//! lexicographic order of their choices.

use crate::program::Program;
use crate::types::Type;
use crate::value::{Scalar, ShapeId, Tag, Value};

/// A type can be ranged over only if it nests no deeper than this, and a value has no more parts.
const DEEPEST: usize = 64;
const LARGEST: u64 = 1 << 20;

const INFINITE: &str =
    "this must range over a finite type: one without `int`, `float`, lists or recursion";
const TOO_LARGE: &str = "a value of this type is too large: it has over a million parts";

/// Goes through every sequence of choices that a computation can make, the last changing fastest.
#[derive(Default)]
pub struct Choices {
    /// Each choice of the current sequence, with the last position that it can take.
    made: Vec<(u64, u64)>,
    used: usize,
}

impl Choices {
    /// The next choice of the current sequence: a position from 0 to `last`.
    pub fn pick(&mut self, last: u64) -> u64 {
        if self.used == self.made.len() {
            self.made.push((0, last));
        }
        self.used += 1;
        self.made[self.used - 1].0
    }

    /// Moves to the start of the next sequence. False if there is none.
    pub fn advance(&mut self) -> bool {
        self.used = 0;
        while self.made.pop_if(|(position, last)| position == last).is_some() {}
        self.made.last_mut().map(|(position, _)| *position += 1).is_some()
    }
}

impl Program {
    /// How many values the type has, or `u64::MAX` if more; or why they cannot be ranged over.
    pub fn count(&self, ty: &Type) -> Result<u64, &'static str> {
        self.count_within(ty, DEEPEST, &mut { LARGEST })
    }

    fn count_within(&self, ty: &Type, depth: usize, fuel: &mut u64) -> Result<u64, &'static str> {
        let depth = depth.checked_sub(1).ok_or(INFINITE)?;
        let before = *fuel;
        *fuel = fuel.checked_sub(1).ok_or(TOO_LARGE)?;
        let mut part = |ty| self.count_within(ty, depth, fuel);
        let (count, copies) = match self.definition(ty) {
            Type::Unit => (1, 0),
            Type::Bool => (2, 0),
            Type::Range(low, high) => (high.abs_diff(*low).saturating_add(1), 0),
            Type::Enum(members) => (members.len() as u64, 0),
            Type::Tuple(parts) | Type::Record(_, parts) => {
                return parts.iter().try_fold(1, |all: u64, ty| Ok(all.saturating_mul(part(ty)?)));
            }
            Type::Variant(ids) => {
                let mut payloads = ids.iter().map(|id| self.payload(*id));
                return payloads.try_fold(0, |all: u64, ty| Ok(all.saturating_add(part(ty)?)));
            }
            Type::Set(element) => {
                let elements = u32::try_from(part(element)?).or(Err(TOO_LARGE))?;
                (2_u64.saturating_pow(elements), elements)
            }
            Type::Array(element, Some(length)) => {
                let length = u32::try_from(*length).or(Err(TOO_LARGE))?;
                (part(element)?.saturating_pow(length), length)
            }
            _ => return Err(INFINITE),
        };
        *fuel = fuel.checked_sub((before - *fuel) * u64::from(copies)).ok_or(TOO_LARGE)?;
        Ok(count)
    }

    /// The positions of a record's fields, in the order of their names.
    pub fn fields_by_name(&self, ShapeId(shape): ShapeId) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.shapes[shape].len());
        order.sort_by_key(|&position| &self.fields[self.shapes[shape][position].0]);
        order
    }

    /// The value of a finite type that these choices give. `pick` is told the last position.
    pub fn choose(&self, ty: &Type, pick: &mut dyn FnMut(u64) -> u64) -> Value {
        let mut one_of = |count: usize| usize::try_from(pick(count as u64 - 1)).unwrap_or(0);
        let (tag, parts) = match self.definition(ty) {
            Type::Bool => return Scalar::bool(pick(1) == 1).into(),
            Type::Range(low, high) => {
                return Value::Int(low.wrapping_add_unsigned(pick(high.abs_diff(*low))));
            }
            Type::Enum(members) => return members[one_of(members.len())].into(),
            Type::Variant(ids) => {
                let id = ids[one_of(ids.len())];
                let Some(ty) = &self.constructors[id.0].payload else { return Value::Constant(id) };
                (Tag::Variant(id), vec![self.choose(ty, pick)])
            }
            Type::Tuple(parts) => {
                (Tag::Tuple, parts.iter().map(|part| self.choose(part, pick)).collect())
            }
            Type::Array(element, Some(length)) => {
                (Tag::Array, (0..*length).map(|_| self.choose(element, pick)).collect())
            }
            Type::Record(shape, types) => {
                let mut parts = vec![Value::Unit; types.len()];
                for position in self.fields_by_name(*shape) {
                    parts[position] = self.choose(&types[position], pick);
                }
                (Tag::Record(*shape), parts)
            }
            // The last element is the most significant.
            Type::Set(element) => {
                let elements = Vec::from_iter(self.values(element)).into_iter().rev();
                (Tag::Set, elements.filter(|_| pick(1) == 1).collect())
            }
            _ => return Value::Unit,
        };
        Value::compound(tag, parts)
    }

    /// All values of a finite type, in order.
    pub fn values<'a>(&'a self, ty: &'a Type) -> impl Iterator<Item = Value> + 'a {
        let mut choices = Choices::default();
        let mut is_first = true;
        std::iter::from_fn(move || {
            let has_next = std::mem::take(&mut is_first) || choices.advance();
            has_next.then(|| self.choose(ty, &mut |last| choices.pick(last)))
        })
    }

    /// The choices that give `value`, which must lie within the finite type.
    pub fn choices_for(&self, ty: &Type, value: &Value) -> Vec<u64> {
        let scalar = value.scalar().ok();
        let items = value.scalar().err().map_or(&[][..], |compound| &compound.items);
        let of_part = |ty, position: usize| self.choices_for(ty, &items[position]);
        match (self.definition(ty), value) {
            (Type::Bool, _) => vec![(*value == Value::True).into()],
            (Type::Range(low, _), Value::Int(number)) => vec![number.abs_diff(*low)],
            (Type::Enum(members), _) => {
                vec![members.iter().take_while(|&&member| Some(member) != scalar).count() as u64]
            }
            (Type::Variant(ids), _) => {
                let before = ids.iter().take_while(|&&id| Some(id) != value.constructor()).count();
                let payload = (0..items.len()).flat_map(|i| of_part(self.payload(ids[before]), i));
                std::iter::once(before as u64).chain(payload).collect()
            }
            (Type::Tuple(parts), _) => {
                (0..items.len()).flat_map(|i| of_part(&parts[i], i)).collect()
            }
            (Type::Array(element, _), _) => {
                (0..items.len()).flat_map(|i| of_part(element, i)).collect()
            }
            (Type::Record(shape, parts), _) => {
                let order = self.fields_by_name(*shape).into_iter();
                order.flat_map(|i| of_part(&parts[i], i)).collect()
            }
            (Type::Set(element), _) => {
                let elements = Vec::from_iter(self.values(element)).into_iter().rev();
                elements.map(|element| items.binary_search(&element).is_ok().into()).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Those of `values` that lie within a finite type, each once, in its order.
    pub fn among(&self, ty: &Type, values: &[Value]) -> Vec<Value> {
        let within = values.iter().filter(|value| self.conform(value, ty).is_ok());
        let mut found = Vec::from_iter(within.cloned());
        found.sort_by_cached_key(|value| self.choices_for(ty, value));
        found.dedup();
        found
    }

    /// Whether every value of the finite type `inner` lies within `outer`.
    pub fn is_within(&self, inner: &Type, outer: &Type) -> bool {
        let pairwise = |a: &[Type], b: &[Type]| {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.is_within(a, b))
        };
        match (self.definition(inner), self.definition(outer)) {
            (Type::Range(low, high), outer) => {
                outer.contains(Scalar::Int(*low)) && outer.contains(Scalar::Int(*high))
            }
            (Type::Enum(members), outer) => members.iter().all(|&member| outer.contains(member)),
            (Type::Set(a), Type::Set(b)) => self.is_within(a, b),
            (Type::Array(a, length), Type::Array(b, wanted)) => {
                (wanted.is_none() || wanted == length) && self.is_within(a, b)
            }
            (Type::Tuple(a), Type::Tuple(b)) => pairwise(a, b),
            (Type::Record(shape, a), Type::Record(wanted, b)) => shape == wanted && pairwise(a, b),
            (inner, outer) => inner == outer,
        }
    }
}
