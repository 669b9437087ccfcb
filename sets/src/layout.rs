//! The bits of a state. `docs/certificate-format.md` gives this layout, and certificates rely on it.

use sctl_core::Numbered;
use sctl_core::program::Program;
use sctl_core::state::State;
use sctl_core::types::Type;
use sctl_core::value::{Compound, ConstructorId, Scalar, SymbolId, Tag, Value};
use sctl_core::variable::Variable;
use std::ops::Range;
use std::sync::Arc;

/// The most bits, and parts, in a state that gets a circuit. It bounds the depth of a diagram.
const MOST_BITS: usize = 1 << 15;
/// The most values of a type that a set in such a state is over.
pub const MOST_ELEMENTS: u64 = 1 << 12;
/// Only a recursive type nests deeper than this in practice.
const DEEPEST: usize = 64;

/// Where a value lies. A number in `bits` has its most significant bit first.
#[derive(Clone, Debug)]
pub enum Place {
    Bool(usize),
    /// The value minus `low`.
    Range {
        bits: Range<usize>,
        low: i64,
        high: i64,
    },
    /// The value's position in `members`. A constructor that carries something has a place for
    /// that, which is all zeros while another constructor is chosen.
    Choice {
        bits: Range<usize>,
        members: Arc<[Scalar]>,
        payloads: Vec<(ConstructorId, Place)>,
    },
    Parts(Tag, Vec<Place>),
    /// Each value of the elements' type, as a state of one variable, and a Boolean for each: whether the set has it.
    Set(Arc<Numbered<State>>, Vec<Place>),
}

#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// One for each variable.
    pub places: Vec<Place>,
    pub bits: usize,
    parts: usize,
}

/// The bits that the numbers up to `largest` take.
pub fn width(largest: u128) -> usize {
    (128 - largest.leading_zeros()) as usize
}

/// How a set's place names one of its elements.
pub fn key(element: &Value) -> State {
    State::new(std::slice::from_ref(element), &mut Vec::new())
}

pub fn element(key: &State) -> Value {
    key.values().pop().unwrap_or(Value::Unit)
}

impl Layout {
    /// A length that a type leaves open is taken from the variable's value in `samples`. The error says
    /// why a state has no fixed size.
    pub fn new(
        program: &Program,
        variables: &[Variable],
        samples: &[Value],
    ) -> Result<Self, String> {
        let mut layout = Self::default();
        for (index, Variable { name, ty, .. }) in variables.iter().enumerate() {
            let place = layout
                .place(program, ty, samples.get(index), 0)
                .map_err(|why| format!("`{name}` {why}"))?;
            layout.places.push(place);
        }
        Ok(layout)
    }

    /// The layout of one value of a type.
    pub fn of_type(program: &Program, ty: &Type) -> Result<Self, String> {
        Self::new(program, &[Variable::new("any".into(), ty.clone(), true)], &[])
    }

    fn take(&mut self, largest: u128) -> Range<usize> {
        let first = self.bits;
        self.bits += width(largest);
        first..self.bits
    }

    fn choice(&mut self, members: Vec<Scalar>) -> Place {
        Place::Choice {
            bits: self.take(members.len().saturating_sub(1) as u128),
            members: members.into(),
            payloads: Vec::new(),
        }
    }

    fn place(
        &mut self,
        program: &Program,
        ty: &Type,
        sample: Option<&Value>,
        depth: usize,
    ) -> Result<Place, &'static str> {
        self.parts += 1;
        if depth > DEEPEST {
            return Err("has a recursive type");
        }
        if self.bits.max(self.parts / 4) > MOST_BITS {
            return Err("makes the state too large");
        }
        let items = sample
            .and_then(|sample| sample.scalar().err())
            .map(|compound| compound.items.as_slice());
        let mut part = |ty, position| {
            self.place(program, ty, items.and_then(|items| items.get(position)), depth + 1)
        };
        Ok(match program.definition(ty) {
            Type::Array(element, length) => {
                let length =
                    length.or(items.map(<[_]>::len)).ok_or("holds an array of no fixed length")?;
                Place::Parts(
                    Tag::Array,
                    (0..length)
                        .map(|position| part(element, position))
                        .collect::<Result<_, _>>()?,
                )
            }
            Type::Tuple(types) => Place::Parts(
                Tag::Tuple,
                types.iter().zip(0..).map(|(ty, i)| part(ty, i)).collect::<Result<_, _>>()?,
            ),
            Type::Record(shape, types) => {
                let placed = program
                    .fields_by_name(*shape)
                    .into_iter()
                    .map(|position| Ok((position, part(&types[position], position)?)));
                let mut placed = placed.collect::<Result<Vec<_>, _>>()?;
                placed.sort_by_key(|(position, _)| *position);
                Place::Parts(
                    Tag::Record(*shape),
                    placed.into_iter().map(|(_, place)| place).collect(),
                )
            }
            Type::Variant(ids) => {
                let mut place = self.choice(ids.iter().copied().map(Scalar::Constant).collect());
                for id in ids {
                    if let (Some(ty), Place::Choice { payloads, .. }) =
                        (&program.constructors[id.0].payload, &mut place)
                    {
                        payloads.push((*id, self.place(program, ty, None, depth + 1)?));
                    }
                }
                place
            }
            Type::Set(element) => {
                let count = program
                    .count(element)
                    .ok()
                    .filter(|&count| count <= MOST_ELEMENTS)
                    .ok_or("holds a set over a type that is not small")?;
                let members = program.values(element).map(|member| key(&member)).collect();
                Place::Set(
                    Arc::new(members),
                    (0..count).map(|_| Place::Bool(self.take(1).start)).collect(),
                )
            }
            Type::Unit => self.choice(vec![Scalar::Unit]),
            Type::Enum(members) => self.choice(members.clone()),
            Type::Bool => Place::Bool(self.take(1).start),
            Type::Int => {
                Place::Range { bits: self.take(u64::MAX.into()), low: i64::MIN, high: i64::MAX }
            }
            &Type::Range(low, high) => {
                Place::Range { bits: self.take(high.abs_diff(low).into()), low, high }
            }
            Type::Float => return Err("holds a float"),
            Type::List(_) => return Err("holds a list"),
            Type::Symbol => {
                let mut ids = Vec::from_iter(0..program.symbols.len());
                ids.sort_by_key(|&id| &program.symbols[id]);
                self.choice(ids.into_iter().map(|id| Scalar::Symbol(SymbolId(id))).collect())
            }
            Type::Named(_) => return Err("has no type"),
        })
    }

    /// `None` if a value does not fit its place.
    pub fn encode(&self, values: &[Value]) -> Option<Vec<bool>> {
        let mut bits = vec![false; self.bits];
        for (place, value) in self.places.iter().zip(values) {
            place.encode(value, &mut bits)?;
        }
        Some(bits)
    }

    /// `None` if the bits are not a valid code.
    pub fn decode(&self, bits: &[bool]) -> Option<Vec<Value>> {
        let values =
            self.places.iter().map(|place| place.decode(bits)).collect::<Option<Vec<_>>>()?;
        (self.encode(&values)? == bits).then_some(values)
    }
}

impl Place {
    fn encode(&self, value: &Value, out: &mut [bool]) -> Option<()> {
        let (bits, number) = match (self, value.scalar()) {
            (&Self::Bool(bit), Ok(truth @ (Scalar::False | Scalar::True))) => {
                (bit..bit + 1, (truth == Scalar::True).into())
            }
            (Self::Range { bits, low, high }, Ok(Scalar::Int(number)))
                if (low..=high).contains(&&number) =>
            {
                (bits.clone(), number.abs_diff(*low))
            }
            (Self::Choice { bits, members, payloads }, _) => {
                let member = match value.scalar() {
                    Ok(scalar) => scalar,
                    Err(Compound { tag: Tag::Variant(id), items, .. }) => {
                        payloads
                            .iter()
                            .find(|(own, _)| own == id)?
                            .1
                            .encode(items.first()?, out)?;
                        Scalar::Constant(*id)
                    }
                    Err(_) => return None,
                };
                (bits.clone(), members.iter().position(|&own| own == member)? as u64)
            }
            (Self::Set(members, flags), _) => {
                return value.parts(Tag::Set)?.iter().try_for_each(|item| {
                    flags[members.get_index_of(&key(item))?].encode(&Value::True, out)
                });
            }
            (Self::Parts(tag, places), _) => {
                let items = value.parts(*tag).filter(|items| items.len() == places.len())?;
                return places
                    .iter()
                    .zip(items)
                    .try_for_each(|(place, item)| place.encode(item, out));
            }
            _ => return None,
        };
        for (power, bit) in bits.rev().enumerate() {
            out[bit] = number >> power & 1 == 1;
        }
        Some(())
    }

    pub fn decode(&self, code: &[bool]) -> Option<Value> {
        let number = |bits: &Range<usize>| {
            Some(code.get(bits.clone())?.iter().fold(0, |number, &bit| 2 * number + u64::from(bit)))
        };
        Some(match self {
            Self::Bool(bit) => Scalar::bool(*code.get(*bit)?).into(),
            Self::Range { bits, low, high } => {
                Value::Int(low.checked_add_unsigned(number(bits)?).filter(|n| n <= high)?)
            }
            Self::Choice { bits, members, payloads } => {
                let member = *members.get(usize::try_from(number(bits)?).ok()?)?;
                match payloads.iter().find(|(id, _)| Scalar::Constant(*id) == member) {
                    Some((id, place)) => {
                        Value::compound(Tag::Variant(*id), vec![place.decode(code)?])
                    }
                    None => member.into(),
                }
            }
            Self::Set(members, flags) => {
                let present = members
                    .iter()
                    .zip(flags)
                    .filter(|(_, flag)| matches!(flag.decode(code), Some(Value::True)));
                Value::compound(Tag::Set, present.map(|(key, _)| element(key)).collect())
            }
            Self::Parts(tag, places) => Value::compound(
                *tag,
                places.iter().map(|place| place.decode(code)).collect::<Option<_>>()?,
            ),
        })
    }

    /// Its bits, which are consecutive.
    pub fn bits(&self) -> Range<usize> {
        let join = |a: Range<usize>, b: Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        match self {
            &Self::Bool(bit) => bit..bit + 1,
            Self::Range { bits, .. } => bits.clone(),
            Self::Choice { bits, payloads, .. } => payloads
                .iter()
                .map(|(_, place)| place.bits())
                .filter(|bits| !bits.is_empty())
                .fold(bits.clone(), join),
            Self::Parts(_, places) | Self::Set(_, places) => places
                .iter()
                .map(Self::bits)
                .filter(|bits| !bits.is_empty())
                .reduce(join)
                .unwrap_or_default(),
        }
    }
}
