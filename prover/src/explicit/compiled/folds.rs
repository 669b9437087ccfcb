//! Compiles folds over lists, arrays and sets.

use super::compile::Compiler;
use super::heap::Header;
use super::machine::{Code, Machine};
use super::word::{Evaluated, Failed, NIL, Word};
use sctl_spec::program::{Expr, Kind, LocalId, Operator, Reduction};
use sctl_spec::value::Tag;

/// Pushes the elements of a collection, and says where they start.
fn push_elements(m: &mut Machine<'_>, collection: Word) -> usize {
    if collection != NIL && m.heap.header(collection) != Header::CONS {
        return m.push_items(collection);
    }
    let start = m.stack.len();
    m.stack.extend(m.heap.elements(collection));
    start
}

/// Pops the elements from `start` on.
fn reduce(
    m: &mut Machine<'_>,
    reduction: Reduction,
    slot: usize,
    body: &Code,
    start: usize,
) -> Evaluated {
    let end = m.stack.len();
    m.spend(end - start)?;
    for position in start..end {
        m.stack[m.frame + slot] = m.stack[position];
        m.stack[position] = body.run(m)?;
    }
    let results = m.stack[start..].iter().copied();
    let result = match reduction {
        Reduction::Any => Ok(results.fold(0, |any, own| any | own)),
        Reduction::Sum => Ok(results.sum()),
        Reduction::Least => results.min().ok_or(Failed),
        Reduction::Greatest => results.max().ok_or(Failed),
        Reduction::Union => {
            (start..end).for_each(|position| _ = m.push_items(m.stack[position]));
            m.build_set(end)
        }
    };
    m.stack.truncate(start);
    result
}

impl Compiler<'_> {
    pub fn fold(
        &mut self,
        reduction: Reduction,
        local: LocalId,
        [collection, body]: &[Expr; 2],
    ) -> Code {
        // An array that is written out never needs to be in the heap.
        if let Kind::Build(Tag::Array, items) = &collection.kind {
            let (items, body) = (self.codes(items), self.code(body));
            return Code::closure(move |m| {
                m.push_all(&items).and_then(|start| reduce(m, reduction, local.0, &body, start))
            });
        }
        let collection = self.code(collection);
        // Membership, of something that can neither fail nor depend on the element.
        if let (Reduction::Any, Kind::Chain(own, rest)) = (reduction, &body.kind)
            && let (Kind::Local(own), [(Operator::Equal, wanted)]) = (&own.kind, rest.as_slice())
            && *own == local
            && (matches!(wanted.kind, Kind::Literal(_) | Kind::Variable(_))
                || matches!(wanted.kind, Kind::Local(other) if other != local))
        {
            let wanted = self.code(wanted);
            return Code::closure(move |m| {
                let (collection, wanted) = (collection.run(m)?, wanted.run(m)?);
                let start = push_elements(m, collection);
                let is_found = m.stack[start..].contains(&wanted);
                m.steps += m.stack.len() - start;
                m.stack.truncate(start);
                Ok(is_found.into())
            });
        }
        let body = self.code(body);
        Code::closure(move |m| {
            let start = collection.run(m).map(|collection| push_elements(m, collection))?;
            reduce(m, reduction, local.0, &body, start)
        })
    }
}
