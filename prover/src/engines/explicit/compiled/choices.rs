//! The values of an index or an `any` that is not unrolled.

use super::heap::Header;
use super::machine::{Code, Machine};
use super::unpack;
use super::word::{Evaluated, NIL, Word};
use sctl_core::types::Type;

/// Pushes the elements of a collection, and says where they start.
pub fn push_elements(m: &mut Machine<'_>, collection: Word) -> usize {
    if collection != NIL && m.heap.header(collection) != Header::CONS {
        return m.push_items(collection);
    }
    let start = m.stack.len();
    m.stack.extend(m.heap.elements(collection));
    start
}

/// The values of an index, in order.
pub enum Values {
    All(Type),
    Among(Type, Code),
    Elements(Code),
}

pub fn any(ty: Type) -> Code {
    Code::closure(move |m| {
        let value = m.program.choose(&ty, &mut |last| m.choices.pick(last));
        m.spend(1)?;
        unpack::word(m, &value)
    })
}

impl Values {
    /// Pushes the values, and says where they start.
    pub fn push(&self, m: &mut Machine<'_>) -> Evaluated<usize> {
        let start = m.stack.len();
        let program = m.program;
        let values: &mut dyn Iterator<Item = _> = match self {
            Self::All(ty) => &mut program.values(ty),
            Self::Among(ty, collection) => {
                collection.run(m).map(|collection| push_elements(m, collection))?;
                let words = m.stack.split_off(start);
                m.spend(words.len())?;
                let values = words.into_iter().filter_map(|word| unpack::value(m, word, ty));
                &mut program.among(ty, &Vec::from_iter(values)).into_iter()
            }
            Self::Elements(collection) => {
                return collection.run(m).map(|collection| push_elements(m, collection));
            }
        };
        for value in values {
            m.spend(1)?;
            let word = unpack::word(m, &value)?;
            m.stack.push(word);
        }
        Ok(start)
    }
}
