//! Where each variable lies in a packed state.
//!
//! Fields fill each word from its top, in order of declaration, and hold a value's position in its
//! domain. So comparing the words of two states orders them as SMV successors are ordered.

use super::word::{Evaluated, Failed, Word, from_scalar};
use sctl_core::program::{Program, VariableId};
use sctl_core::types::Type;
use sctl_core::value::{Scalar, SymbolId};
use std::sync::Arc;

/// How a field's bits stand for a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Coding {
    /// `low + bits`, where `bits` is at most `span`.
    Offset { low: Word, span: u64 },
    /// The members, repeated up to a power of two so that any bits can be read.
    Table(Arc<[Word]>),
    /// A word that may point into the heap, and the type that its value must lie within.
    Boxed(Arc<Type>),
}

#[derive(Clone, Debug)]
pub struct Field {
    pub word: usize,
    pub shift: u32,
    /// The field's bits, before shifting.
    pub mask: u64,
    pub coding: Coding,
}

/// A variable's fields: one, or the elements of an array of fixed length in row order.
#[derive(Clone, Debug)]
pub struct Slot {
    pub first: usize,
    pub dimensions: Vec<usize>,
    pub element: Type,
}

#[derive(Debug, Default)]
pub struct Layout {
    pub fields: Vec<Field>,
    slots: Vec<Slot>,
    /// Words so far, and the bits still free in the last.
    pub words: usize,
    free: u32,
}

impl Field {
    #[inline]
    pub fn bits(&self, words: &[u64]) -> u64 {
        (words[self.word] >> self.shift) & self.mask
    }

    #[inline]
    pub fn read(&self, words: &[u64]) -> Word {
        let bits = self.bits(words);
        match &self.coding {
            Coding::Offset { low, .. } => low.wrapping_add(bits as Word),
            Coding::Table(members) => members[bits as usize],
            Coding::Boxed(_) => bits as Word,
        }
    }

    /// The bits for a value; it fails if the value is outside a finite domain.
    #[inline]
    pub fn encode(&self, value: Word) -> Evaluated<u64> {
        match &self.coding {
            Coding::Offset { low, span } => {
                Some(value.wrapping_sub(*low) as u64).filter(|bits| bits <= span)
            }
            Coding::Table(members) => {
                members.iter().position(|&member| member == value).map(|bits| bits as u64)
            }
            Coding::Boxed(_) => Some(value as u64),
        }
        .ok_or(Failed)
    }

    #[inline]
    pub fn write(&self, words: &mut [u64], bits: u64) {
        words[self.word] = (words[self.word] & !(self.mask << self.shift)) | (bits << self.shift);
    }

    pub fn is_boxed(&self) -> bool {
        matches!(self.coding, Coding::Boxed(_))
    }
}

impl Slot {
    /// The number of fields that an index into the first `indices` dimensions leaves.
    pub fn stride(&self, indices: usize) -> usize {
        self.dimensions[indices..].iter().product()
    }
}

impl Layout {
    pub fn slot(&self, variable: VariableId) -> &Slot {
        &self.slots[variable.0]
    }

    /// Appends variables, starting on a new word. They take at least one.
    pub fn extend<'t>(&mut self, program: &'t Program, types: impl IntoIterator<Item = &'t Type>) {
        self.words += 1;
        self.free = 64;
        for ty in types {
            let mut ty = program.definition(ty);
            let mut dimensions = Vec::new();
            while let Type::Array(element, Some(length @ 1..)) = ty {
                dimensions.push(*length);
                ty = program.definition(element);
            }
            let symbols;
            if *ty == Type::Symbol {
                let ids = (0..program.symbols.len()).map(SymbolId);
                symbols = Type::Enum(ids.map(Scalar::Symbol).collect());
                ty = &symbols;
            }
            let slot = Slot { first: self.fields.len(), dimensions, element: ty.clone() };
            let (coding, largest) = coding(program, ty);
            let width = 64 - largest.leading_zeros();
            for _ in 0..slot.stride(0) {
                if width > self.free {
                    self.words += 1;
                    self.free = 64;
                }
                self.free -= width;
                let mask = u64::MAX.checked_shr(64 - width).unwrap_or(0);
                self.fields.push(Field {
                    word: self.words - 1,
                    shift: self.free % 64,
                    mask,
                    coding: coding.clone(),
                });
            }
            self.slots.push(slot);
        }
    }
}

/// A type's coding, and the largest bits that it uses.
fn coding(program: &Program, ty: &Type) -> (Coding, u64) {
    let offset = |low: Word, high: Word| {
        (Coding::Offset { low, span: high.abs_diff(low) }, high.abs_diff(low))
    };
    let carries = matches!(ty, Type::Variant(ids) if ids.iter().any(|id| program.constructors[id.0].payload.is_some()));
    let members: Vec<_> = match (ty, ty.members()) {
        (Type::Unit, _) => return offset(0, 0),
        (Type::Int | Type::Float, _) => return offset(Word::MIN, Word::MAX),
        (Type::Range(low, high), _) => return offset(*low, *high),
        (_, Some(members)) if !carries => members.map(from_scalar).collect(),
        _ => return (Coding::Boxed(ty.clone().into()), u64::MAX),
    };
    if members.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1])) {
        return offset(members[0], members[members.len() - 1]);
    }
    let padded = members.iter().copied().cycle().take(members.len().next_power_of_two());
    (Coding::Table(padded.collect()), members.len() as u64 - 1)
}
