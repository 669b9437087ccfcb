//! The values of a finite type, by their positions. `docs/certificate-format.md` gives the order, and
//! certificates rely on it.

use crate::program::Program;
use crate::types::Type;
use crate::value::{Scalar, Tag, Value};

/// A type counts as finite only if it nests no deeper than this, and a value has no more parts.
const DEEPEST: usize = 64;
const LARGEST: u64 = 1 << 20;

impl Program {
    /// How many values the type has, or `u64::MAX` if more. `None` unless it is finite.
    pub fn count(&self, ty: &Type) -> Option<u64> {
        self.count_within(ty, DEEPEST, &mut { LARGEST })
    }

    fn count_within(&self, ty: &Type, depth: usize, fuel: &mut u64) -> Option<u64> {
        let (depth, before) = (depth.checked_sub(1)?, *fuel);
        *fuel = fuel.checked_sub(1)?;
        let mut part = |ty| self.count_within(ty, depth, fuel);
        match self.definition(ty) {
            Type::Unit => Some(1),
            Type::Bool => Some(2),
            Type::Range(low, high) => Some(high.abs_diff(*low).saturating_add(1)),
            Type::Enum(members) => Some(members.len() as u64),
            Type::Tuple(parts) | Type::Record(_, parts) => {
                parts.iter().try_fold(1, |count: u64, ty| Some(count.saturating_mul(part(ty)?)))
            }
            Type::Variant(ids) => ids.iter().try_fold(0, |count: u64, id| {
                Some(count.saturating_add(part(
                    self.constructors[id.0].payload.as_ref().unwrap_or(&Type::Unit),
                )?))
            }),
            Type::Set(element) => {
                Some(2_u64.saturating_pow(part(element)?.try_into().unwrap_or(u32::MAX)))
            }
            Type::Array(element, length) => {
                let (count, length) = (part(element)?, u32::try_from((*length)?).ok()?);
                *fuel = fuel.checked_sub((before - *fuel) * u64::from(length))?;
                Some(count.saturating_pow(length))
            }
            Type::Any | Type::Int | Type::Float | Type::List(_) | Type::Named(_) => None,
        }
    }

    /// One value of each type, the last changing fastest with `position`.
    pub fn combination<'t>(
        &self,
        types: impl DoubleEndedIterator<Item = &'t Type>,
        mut position: u64,
    ) -> Vec<Value> {
        let digit = |ty| {
            let count = self.count(ty).unwrap_or(1);
            let own = position % count;
            position /= count;
            self.member(ty, own)
        };
        let mut values: Vec<_> = types.rev().map(digit).collect();
        values.reverse();
        values
    }

    /// The value at a position below the type's [`Self::count`].
    pub fn member(&self, ty: &Type, mut position: u64) -> Value {
        match self.definition(ty) {
            Type::Bool => Scalar::bool(position == 1).into(),
            Type::Range(low, _) => Value::Int(low.wrapping_add_unsigned(position)),
            Type::Enum(members) => members[usize::try_from(position).unwrap_or(0)].into(),
            Type::Tuple(parts) => {
                Value::compound(Tag::Tuple, self.combination(parts.iter(), position))
            }
            Type::Array(element, Some(length)) => Value::compound(
                Tag::Array,
                self.combination(std::iter::repeat_n(&**element, *length), position),
            ),
            Type::Record(shape, parts) => {
                let mut order: Vec<_> = (0..parts.len()).collect();
                order.sort_by_key(|&part| &self.fields[self.shapes[shape.0][part].0]);
                let mut values: Vec<_> = order
                    .iter()
                    .zip(self.combination(order.iter().map(|&part| &parts[part]), position))
                    .collect();
                values.sort_by_key(|(part, _)| **part);
                Value::compound(
                    Tag::Record(*shape),
                    values.into_iter().map(|(_, value)| value).collect(),
                )
            }
            Type::Set(element) => Value::compound(
                Tag::Set,
                (0..64)
                    .filter(|bit| position >> bit & 1 == 1)
                    .map(|bit| self.member(element, bit))
                    .collect(),
            ),
            Type::Variant(ids) => {
                for &id in ids {
                    let payload = self.constructors[id.0].payload.as_ref();
                    match (
                        position.checked_sub(payload.and_then(|ty| self.count(ty)).unwrap_or(1)),
                        payload,
                    ) {
                        (Some(later), _) => position = later,
                        (None, None) => return Value::Constant(id),
                        (None, Some(ty)) => {
                            return Value::compound(
                                Tag::Variant(id),
                                vec![self.member(ty, position)],
                            );
                        }
                    }
                }
                Value::Unit
            }
            _ => Value::Unit,
        }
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
