//! Turns a packed state back into plain values, for messages, and a plain value into a word.

use super::heap::Header;
use super::machine::Machine;
use super::word::{Evaluated, Failed, Word, from_scalar, to_float};
use sctl_core::program::VariableId;
use sctl_core::types::Type;
use sctl_core::value::{Compound, ConstructorId, Scalar, SymbolId, Tag, Value};
use std::ops::Range;

struct Unpacker<'a, 'e> {
    machine: &'a Machine<'e>,
    /// How many more parts may be built. It also bounds the depth.
    fuel: usize,
}

/// `None` if a value is too large for the plain evaluator.
pub fn values(machine: &Machine<'_>, words: &[u64], variables: Range<usize>) -> Option<Vec<Value>> {
    let mut unpacker = Unpacker { machine, fuel: 0 };
    let values = variables.map(|variable| {
        let slot = machine.layout.slot(VariableId(variable));
        unpacker.array(words, slot.first, &slot.dimensions, &slot.element)
    });
    values.collect()
}

/// A word's value, which has this type apart from its bounds. `None` if it is too large, or is a
/// symbol that the type lacks.
pub fn value(machine: &Machine<'_>, word: Word, ty: &Type) -> Option<Value> {
    Unpacker { machine, fuel: machine.limits.state_size }.value(word, ty)
}

/// The value is of a finite type, so it has no list.
pub fn word(m: &mut Machine<'_>, value: &Value) -> Evaluated {
    let (Err(Compound { tag, items, .. }), start) = (value.scalar(), m.stack.len()) else {
        return value.scalar().map(from_scalar).map_err(|_| Failed);
    };
    for item in items {
        let word = word(m, item)?;
        m.stack.push(word);
    }
    if *tag == Tag::Set {
        m.build_set(start)
    } else {
        m.build(Header::new(*tag, items.len()), start)
    }
}

impl Unpacker<'_, '_> {
    fn array(
        &mut self,
        words: &[u64],
        first: usize,
        dimensions: &[usize],
        element: &Type,
    ) -> Option<Value> {
        let Some((&length, inner)) = dimensions.split_first() else {
            self.fuel = self.machine.limits.depth;
            let field = &self.machine.layout.fields[first];
            if let Type::Enum(members) = element {
                return members.get(field.bits(words) as usize).map(|&member| member.into());
            }
            return self.value(field.read(words), element);
        };
        let stride: usize = inner.iter().product();
        let items =
            (0..length).map(|index| self.array(words, first + index * stride, inner, element));
        Some(Value::compound(Tag::Array, items.collect::<Option<_>>()?))
    }

    fn value(&mut self, word: Word, ty: &Type) -> Option<Value> {
        self.fuel = self.fuel.checked_sub(1)?;
        let heap = &self.machine.heap;
        let program = self.machine.program;
        let mut parts = |tag, types: &mut dyn Iterator<Item = &Type>| {
            let items = heap.items(word).zip(types).map(|(item, ty)| self.value(item, ty));
            Some(Value::compound(tag, items.collect::<Option<_>>()?))
        };
        let scalar = match program.definition(ty) {
            Type::Named(_) | Type::Unit => Scalar::Unit,
            Type::Symbol => Scalar::Symbol(SymbolId(word.abs_diff(Word::MIN) as usize)),
            Type::Bool => Scalar::bool(word != 0),
            Type::Int | Type::Range(..) => Scalar::Int(word),
            Type::Float => Scalar::float(to_float(word))?,
            Type::Enum(members) => *members.iter().find(|&&member| from_scalar(member) == word)?,
            Type::Variant(_) if word < 0 => Scalar::Constant(ConstructorId(!word as usize)),
            Type::Variant(_) => {
                let id = ConstructorId(heap.header(word).index());
                return parts(Tag::Variant(id), &mut program.constructors[id.0].payload.iter());
            }
            Type::Array(element, _) => {
                return parts(Tag::Array, &mut std::iter::repeat(&**element));
            }
            Type::Set(element) => return parts(Tag::Set, &mut std::iter::repeat(&**element)),
            Type::Tuple(types) => return parts(Tag::Tuple, &mut types.iter()),
            Type::Record(shape, types) => return parts(Tag::Record(*shape), &mut types.iter()),
            Type::List(element) => {
                let heads = heap
                    .elements(word)
                    .map(|head| self.value(head, element))
                    .collect::<Option<Vec<_>>>()?;
                return Some(heads.into_iter().rfold(Scalar::Nil.into(), |tail, head| {
                    Value::compound(Tag::Cons, vec![head, tail])
                }));
            }
        };
        Some(scalar.into())
    }
}
