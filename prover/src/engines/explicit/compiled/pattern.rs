//! Compiled patterns.

use super::heap::Header;
use super::machine::Machine;
use super::word::{Word, from_scalar};
use sctl_core::program::Pattern;

pub enum Matcher {
    Any,
    Bind(usize),
    Exactly(Word),
    Parts(Header, Box<[Matcher]>),
}

impl Matcher {
    pub fn new(pattern: &Pattern) -> Self {
        match pattern {
            Pattern::Wildcard => Self::Any,
            Pattern::Bind(local) => Self::Bind(local.slot),
            Pattern::Literal(scalar) => Self::Exactly(from_scalar(*scalar)),
            Pattern::Parts(tag, parts) => {
                Self::Parts(Header::new(*tag, parts.len()), parts.iter().map(Self::new).collect())
            }
        }
    }

    /// Matches a value, filling the pattern's locals.
    #[inline(always)]
    pub fn bind(&self, machine: &mut Machine<'_>, value: Word) -> bool {
        match self {
            Self::Any => true,
            Self::Bind(slot) => {
                machine.stack[machine.frame + slot] = value;
                true
            }
            Self::Exactly(word) => value == *word,
            // The empty list and bare constructors are not positive.
            Self::Parts(header, parts) => {
                value > 0
                    && machine.heap.header(value) == *header
                    && bind_parts(machine, parts, value)
            }
        }
    }
}

fn bind_parts(machine: &mut Machine<'_>, parts: &[Matcher], node: Word) -> bool {
    parts
        .iter()
        .enumerate()
        .all(|(position, part)| part.bind(machine, machine.heap.item(node, position)))
}
