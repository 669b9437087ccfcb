//! Properties as a model states them.

use crate::formula::{Paths, Predicate, Temporal};

#[derive(Clone, Debug)]
pub enum Property {
    Constant(bool),
    Atom(Predicate, Vec<StateName>),
    Not(Box<Property>),
    And(Vec<Property>),
    Or(Vec<Property>),
    /// `a <-> b <-> ...`, grouped to the left.
    Iff(Vec<Property>),
    /// An operator applied to a state. It binds a state of its own in its operands.
    Modal(Quantifier, Paths, Box<Temporal<Property>>, StateName),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    ForAll,
    Exists,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StateName {
    /// The state that the operator at this depth binds. Depth 0 is the state that the whole is about.
    Bound(usize),
    /// A position in the model's named states.
    Named(usize),
}
