//! Values whose bits are wires.

mod set;

pub use set::{Entries, pairwise, set};

use super::number::{Number, constant_bits, equal_bits, less_bits, mux_bits};
use crate::gates::{Gates, Leaf, Wire};
use crate::layout::{Place, element, key, width};
use sctl_core::Numbered;
use sctl_core::value::{Compound, ConstructorId, Scalar, Tag, Value};
use std::rc::Rc;
use std::sync::Arc;

/// The most integers that can stand beside symbols in one value.
const MOST_MIXED: i128 = 1 << 12;

/// Why a value or an operation has no circuit.
pub type Unsupported = &'static str;
pub const MISMATCH: Unsupported = "values differ in type or in length";

#[derive(Clone, Debug)]
pub enum Symbolic {
    Bool(Wire),
    Number(Number),
    Choice(Choice),
    Parts(Tag, Rc<[Symbolic]>),
    /// The elements whose wires are true, in order.
    List(Rc<[(Wire, Symbolic)]>),
    /// The values whose wires are true. They are in ascending order, each once.
    Set(Rc<[(Wire, Value)]>),
}

/// The member at the position that `code` gives, least significant bit first.
#[derive(Clone, Debug)]
pub struct Choice {
    pub members: Arc<[Scalar]>,
    code: Vec<Wire>,
    /// What each constructor among the members carries when it is chosen.
    pub payloads: Vec<(ConstructorId, Symbolic)>,
}

impl Choice {
    pub fn only(member: Scalar, payloads: Vec<(ConstructorId, Symbolic)>) -> Self {
        Self { members: [member].into(), code: Vec::new(), payloads }
    }

    fn is_at(&self, gates: &mut Gates, position: usize) -> Wire {
        equal_bits(gates, &self.code, &constant_bits(position as i128, self.code.len()))
    }

    pub fn is(&self, gates: &mut Gates, member: Scalar) -> Wire {
        self.members
            .iter()
            .position(|&own| own == member)
            .map_or(Wire::FALSE, |position| self.is_at(gates, position))
    }

    pub fn payload(&self, id: ConstructorId) -> Option<&Symbolic> {
        self.payloads.iter().find(|(own, _)| *own == id).map(|(_, payload)| payload)
    }

    /// Whether it is one of `members`, and then its position among them.
    fn recode(&self, gates: &mut Gates, members: &[Scalar]) -> (Wire, Vec<Wire>) {
        let mut code = vec![Wire::FALSE; width(members.len().saturating_sub(1) as u128)];
        if members.starts_with(&self.members) {
            for (bit, own) in code.iter_mut().zip(&self.code) {
                *bit = *own;
            }
            return (Wire::TRUE, code);
        }
        let mut inside = Wire::TRUE;
        for (position, member) in self.members.iter().enumerate() {
            let chosen = self.is_at(gates, position);
            let Some(new) = members.iter().position(|other| other == member) else {
                inside = gates.and(inside, !chosen);
                continue;
            };
            for (_, bit) in code.iter_mut().enumerate().filter(|(power, _)| new >> power & 1 == 1) {
                *bit = gates.or(*bit, chosen);
            }
        }
        (inside, code)
    }

    fn equal(&self, gates: &mut Gates, other: &Self) -> Result<Wire, Unsupported> {
        let (few, many) =
            if self.members.len() < other.members.len() { (self, other) } else { (other, self) };
        let (inside, code) = few.recode(gates, &many.members);
        let mut all = vec![inside, equal_bits(gates, &code, &many.code)];
        for (id, own) in &self.payloads {
            if let Some(theirs) = other.payload(*id) {
                let chosen = self.is(gates, Scalar::Constant(*id));
                let same = own.equal(gates, theirs)?;
                all.push(gates.or(!chosen, same));
            }
        }
        Ok(gates.all(&all))
    }

    fn mux(gates: &mut Gates, test: Wire, yes: &Self, no: &Self) -> Result<Self, Unsupported> {
        let (few, many) = if yes.members.len() < no.members.len() { (yes, no) } else { (no, yes) };
        let members: Arc<[_]> = many
            .members
            .iter()
            .chain(&*few.members)
            .copied()
            .collect::<Numbered<_>>()
            .into_iter()
            .collect();
        let [(_, a), (_, b)] = [yes, no].map(|choice| choice.recode(gates, &members));
        let mut payloads: Vec<_> =
            no.payloads.iter().filter(|(id, _)| yes.payload(*id).is_none()).cloned().collect();
        for (id, own) in &yes.payloads {
            payloads.push((*id, Symbolic::mux(gates, test, own, no.payload(*id).unwrap_or(own))?));
        }
        Ok(Self { members, code: mux_bits(gates, test, &a, &b), payloads })
    }
}

impl Symbolic {
    pub fn scalar(scalar: Scalar) -> Result<Self, Unsupported> {
        Ok(match scalar {
            Scalar::False | Scalar::True => Self::Bool(Wire::constant(scalar == Scalar::True)),
            Scalar::Int(number) => Self::Number(Number::constant(number.into())),
            Scalar::Float(_) => return Err("it computes with floats"),
            Scalar::Nil => Self::List([].into()),
            Scalar::Unit | Scalar::Symbol(_) | Scalar::Constant(_) => {
                Self::Choice(Choice::only(scalar, Vec::new()))
            }
        })
    }

    pub fn unit() -> Self {
        Self::Choice(Choice::only(Scalar::Unit, Vec::new()))
    }

    pub fn constant(value: &Value) -> Result<Self, Unsupported> {
        let each =
            |items: &[Value]| items.iter().map(Self::constant).collect::<Result<Vec<_>, _>>();
        match value.scalar() {
            Ok(scalar) => Self::scalar(scalar),
            Err(Compound { tag: Tag::Cons, .. }) => Ok(Self::List(
                each(&value.elements())?.into_iter().map(|element| (Wire::TRUE, element)).collect(),
            )),
            Err(Compound { tag: Tag::Set, items, .. }) => {
                Ok(Self::Set(items.iter().map(|item| (Wire::TRUE, item.clone())).collect()))
            }
            Err(compound) => Self::build(compound.tag, each(&compound.items)?),
        }
    }

    pub fn build(tag: Tag, items: Vec<Self>) -> Result<Self, Unsupported> {
        match tag {
            Tag::Cons | Tag::Set => Err(MISMATCH),
            Tag::Variant(id) => Ok(Self::Choice(Choice::only(
                Scalar::Constant(id),
                items.into_iter().map(|item| (id, item)).collect(),
            ))),
            _ => Ok(Self::Parts(tag, items.into())),
        }
    }

    /// The value at a place. The conditions for its bits to be a valid code are added to `valid`.
    pub fn load(
        gates: &mut Gates,
        place: &Place,
        leaf: &dyn Fn(usize) -> Leaf,
        valid: &mut Vec<Wire>,
    ) -> Self {
        let mut code = |bits: &std::ops::Range<usize>, largest: i128| {
            let code: Vec<_> = bits.clone().rev().map(|bit| gates.leaf(leaf(bit))).collect();
            valid.push(!less_bits(gates, &constant_bits(largest, code.len()), &code));
            code
        };
        match place {
            Place::Bool(bit) => Self::Bool(gates.leaf(leaf(*bit))),
            Place::Range { bits, low, high } => {
                let low = i128::from(*low);
                let high = i128::from(*high);
                Self::Number(Number { low, high, bits: code(bits, high - low) })
            }
            Place::Choice { bits, members, payloads } => {
                let mut choice = Choice {
                    members: members.clone(),
                    code: code(bits, members.len() as i128 - 1),
                    payloads: Vec::new(),
                };
                for (id, place) in payloads {
                    let zeros: Vec<_> = place.bits().map(|bit| !gates.leaf(leaf(bit))).collect();
                    let chosen = choice.is(gates, Scalar::Constant(*id));
                    let unused = gates.all(&zeros);
                    valid.push(gates.or(chosen, unused));
                    choice.payloads.push((*id, Self::load(gates, place, leaf, valid)));
                }
                Self::Choice(choice)
            }
            Place::Set(members, flags) => {
                let entries = members
                    .iter()
                    .zip(flags)
                    .map(|(key, flag)| (gates.leaf(leaf(flag.bits().start)), element(key)))
                    .collect();
                set(gates, entries)
            }
            Place::Parts(tag, places) => Self::Parts(
                *tag,
                places.iter().map(|place| Self::load(gates, place, leaf, valid)).collect(),
            ),
        }
    }

    /// Adds the wire of each bit of a place to `out`, and says whether the value fits there.
    pub fn store(
        &self,
        gates: &mut Gates,
        place: &Place,
        out: &mut Vec<(usize, Wire)>,
    ) -> Result<Wire, Unsupported> {
        match (place, self) {
            (Place::Bool(bit), Self::Bool(wire)) => {
                out.push((*bit, *wire));
                Ok(Wire::TRUE)
            }
            (Place::Range { bits, low, high }, Self::Number(number)) => {
                out.extend(bits.clone().rev().zip(number.minus(gates, (*low).into(), bits.len())));
                Ok(number.within(gates, (*low).into(), (*high).into()).0)
            }
            (Place::Range { .. }, Self::Choice(_)) => {
                let (is_integer, number) = self.integer_part(gates)?;
                let fits = Self::Number(number).store(gates, place, out)?;
                Ok(gates.and(is_integer, fits))
            }
            (Place::Choice { bits, members, payloads }, _) => {
                let choice = self.choice()?;
                let (mut fits, code) = choice.recode(gates, members);
                out.extend(bits.clone().rev().zip(code));
                for (id, place) in payloads {
                    let first = out.len();
                    let chosen = choice.is(gates, Scalar::Constant(*id));
                    let Some(payload) = choice.payload(*id) else {
                        out.extend(place.bits().map(|bit| (bit, Wire::FALSE)));
                        continue;
                    };
                    let inner = payload.store(gates, place, out)?;
                    for (_, wire) in &mut out[first..] {
                        *wire = gates.and(*wire, chosen);
                    }
                    let met = gates.or(!chosen, inner);
                    fits = gates.and(fits, met);
                }
                Ok(fits)
            }
            (Place::Set(members, flags), Self::Set(entries)) => {
                let first = out.len();
                let mut outside = Vec::new();
                out.extend(flags.iter().map(|flag| (flag.bits().start, Wire::FALSE)));
                for (present, value) in entries.iter() {
                    match members.get_index_of(&key(value)) {
                        Some(position) => out[first + position].1 = *present,
                        None => outside.push(*present),
                    }
                }
                Ok(!gates.any(&outside))
            }
            (Place::Parts(tag, places), Self::Parts(own, items))
                if tag == own && places.len() == items.len() =>
            {
                let each = places
                    .iter()
                    .zip(items.iter())
                    .map(|(place, item)| item.store(gates, place, out));
                each.collect::<Result<Vec<_>, _>>().map(|fits| gates.all(&fits))
            }
            _ => Err(MISMATCH),
        }
    }

    fn choice(&self) -> Result<Choice, Unsupported> {
        match self {
            Self::Choice(choice) => Ok(choice.clone()),
            Self::Number(Number { low, high, bits }) if high - low < MOST_MIXED => {
                let members = (*low..=*high)
                    .map(|number| number.try_into().map(Scalar::Int).or(Err(MISMATCH)));
                Ok(Choice {
                    members: members.collect::<Result<_, _>>()?,
                    code: bits.clone(),
                    payloads: Vec::new(),
                })
            }
            Self::Number(_) => Err("it mixes symbols with a wide range of integers"),
            _ => Err(MISMATCH),
        }
    }

    /// Whether it is an integer, and then which. An SMV enumeration may hold symbols too.
    pub fn integer_part(&self, gates: &mut Gates) -> Result<(Wire, Number), Unsupported> {
        let choice = match self {
            Self::Number(number) => return Ok((Wire::TRUE, number.clone())),
            Self::Choice(choice) => choice,
            _ => return Err(MISMATCH),
        };
        let mut is_integer = Wire::TRUE;
        let mut result = None;
        for (position, member) in choice.members.iter().enumerate() {
            let chosen = choice.is_at(gates, position);
            match *member {
                Scalar::Int(own) => {
                    let own = Number::constant(own.into());
                    result =
                        Some(result.map_or(own.clone(), |others| {
                            Number::mux(gates, chosen, &own, &others)
                        }));
                }
                _ => is_integer = gates.and(is_integer, !chosen),
            }
        }
        Ok((is_integer, result.unwrap_or(Number::constant(0))))
    }

    pub fn equal(&self, gates: &mut Gates, other: &Self) -> Result<Wire, Unsupported> {
        match (self, other) {
            (Self::Bool(a), Self::Bool(b)) => Ok(gates.same(*a, *b)),
            (Self::Choice(a), Self::Choice(b)) => a.equal(gates, b),
            (Self::Number(a), Self::Number(b)) => Ok(a.equal(gates, b)),
            (Self::Choice(choice), Self::Number(number))
            | (Self::Number(number), Self::Choice(choice)) => {
                let mut any = Vec::new();
                for (position, member) in choice.members.iter().enumerate() {
                    if let Scalar::Int(own) = *member {
                        let chosen = choice.is_at(gates, position);
                        let same = number.equal(gates, &Number::constant(own.into()));
                        any.push(gates.and(chosen, same));
                    }
                }
                Ok(gates.any(&any))
            }
            (Self::Set(a), Self::Set(b)) => {
                let each: Vec<_> = pairwise(a, b, |a, b| gates.same(a, b))
                    .into_iter()
                    .map(|(same, _)| same)
                    .collect();
                Ok(gates.all(&each))
            }
            (Self::Parts(_, a), Self::Parts(_, b)) if a.len() != b.len() => Ok(Wire::FALSE),
            (Self::Parts(_, a), Self::Parts(_, b)) => {
                let each = a.iter().zip(b.iter()).map(|(a, b)| a.equal(gates, b));
                each.collect::<Result<Vec<_>, _>>().map(|each| gates.all(&each))
            }
            _ => Err("it compares lists"),
        }
    }

    pub fn mux(gates: &mut Gates, test: Wire, yes: &Self, no: &Self) -> Result<Self, Unsupported> {
        Ok(match (yes, no) {
            _ if test == Wire::TRUE => yes.clone(),
            _ if test == Wire::FALSE => no.clone(),
            (Self::Bool(yes), Self::Bool(no)) => Self::Bool(gates.mux(test, *yes, *no)),
            (Self::Number(yes), Self::Number(no)) => {
                Self::Number(Number::mux(gates, test, yes, no))
            }
            (Self::Parts(_, a), Self::Parts(_, b)) if Rc::ptr_eq(a, b) => yes.clone(),
            (Self::Parts(tag, a), Self::Parts(other, b)) if tag == other && a.len() == b.len() => {
                Self::Parts(
                    *tag,
                    a.iter()
                        .zip(b.iter())
                        .map(|(a, b)| Self::mux(gates, test, a, b))
                        .collect::<Result<_, _>>()?,
                )
            }
            (Self::Set(a), Self::Set(b)) if Rc::ptr_eq(a, b) => yes.clone(),
            (Self::Set(a), Self::Set(b)) => {
                let entries = pairwise(a, b, |a, b| gates.mux(test, a, b));
                set(gates, entries)
            }
            (Self::List(a), Self::List(b)) if Rc::ptr_eq(a, b) => yes.clone(),
            (Self::List(a), Self::List(b)) => {
                let each =
                    a.iter().map(|entry| (test, entry)).chain(b.iter().map(|entry| (!test, entry)));
                Self::List(
                    each.map(|(side, (present, element))| {
                        (gates.and(side, *present), element.clone())
                    })
                    .collect(),
                )
            }
            _ => match (yes.choice(), no.choice()) {
                (Ok(yes), Ok(no)) => Self::Choice(Choice::mux(gates, test, &yes, &no)?),
                (Err(why), _) | (_, Err(why)) => {
                    match (yes.integer_part(gates)?, no.integer_part(gates)?) {
                        ((Wire::TRUE, yes), (Wire::TRUE, no)) => {
                            Self::Number(Number::mux(gates, test, &yes, &no))
                        }
                        _ => return Err(why),
                    }
                }
            },
        })
    }
}
