//! Reads words. Signs, slices and comparisons are expressed through the core's primitives.

mod conversions;
mod literal;
mod operators;

pub(super) use operators::Word;
pub(super) use sctl_core::word::{
    LIMB, Operation, Primitive, WordType, largest, limbs, power_of_two, split,
};
