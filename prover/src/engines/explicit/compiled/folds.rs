//! Compiles folds that have not been unrolled.

use super::choices::{Values, push_elements};
use super::compile::Compiler;
use super::machine::{Code, Machine};
use super::unpack;
use super::word::{Evaluated, Failed, NIL, Word};
use sctl_core::program::{Binder, Domain, Expr, Kind, Local, Operator, Reduction};
use sctl_core::value::Tag;

/// Pops the elements from `start` on. It stops early at a `decisive` value of the body.
fn reduce(
    m: &mut Machine<'_>,
    reduction: Reduction,
    decisive: Option<Word>,
    slot: usize,
    body: &Code,
    start: usize,
) -> Evaluated {
    let end = m.stack.len();
    m.spend(end - start)?;
    for position in start..end {
        m.stack[m.frame + slot] = m.stack[position];
        let result = body.run(m)?;
        if decisive == Some(result) {
            m.stack.truncate(start);
            return Ok(result);
        }
        m.stack[position] = result;
    }
    let results = m.stack[start..].iter().copied();
    let result = match reduction {
        Reduction::Exists => Ok(results.fold(0, |any, own| any | own)),
        Reduction::Forall => Ok(results.fold(1, |all, own| all & own)),
        Reduction::Each => Ok(NIL),
        Reduction::Sum => results.map(i128::from).sum::<i128>().try_into().or(Err(Failed)),
        Reduction::Least => results.min().ok_or(Failed),
        Reduction::Greatest => results.max().ok_or(Failed),
        Reduction::Union => {
            for position in start..end {
                m.push_items(m.stack[position]);
            }
            m.build_set(end)
        }
    };
    m.stack.truncate(start);
    result
}

impl Compiler<'_> {
    pub(super) fn values_of(&mut self, domain: &Domain) -> Values {
        match domain {
            Domain::Type(ty) => Values::All(ty.clone()),
            Domain::Among(ty, collection) => Values::Among(ty.clone(), self.code(collection)),
            Domain::Elements(collection) => Values::Elements(self.code(collection)),
        }
    }

    pub fn fold(&mut self, reduction: Reduction, binder: &Binder, body: &Expr) -> Code {
        let local = binder.local;
        if let Domain::Elements(collection) = &binder.domain {
            return self.fold_elements(reduction, local, collection, body);
        }
        let decisive = match reduction {
            Reduction::Exists => Some(1),
            Reduction::Forall => Some(0),
            _ => None,
        };
        let values = self.values_of(&binder.domain);
        let body = self.code(body);
        Code::closure(move |m| match (&values, decisive) {
            // Such a type may have more values than there is room or time for.
            (Values::All(ty), Some(decisive)) => {
                for value in m.program.values(ty) {
                    m.spend(1)?;
                    m.stack[m.frame + local.slot] = unpack::word(m, &value)?;
                    if body.run(m)? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(decisive ^ 1)
            }
            _ => values
                .push(m)
                .and_then(|start| reduce(m, reduction, decisive, local.slot, &body, start)),
        })
    }

    fn fold_elements(
        &mut self,
        reduction: Reduction,
        local: Local,
        collection: &Expr,
        body: &Expr,
    ) -> Code {
        // An array that is written out never needs to be in the heap.
        if let Kind::Build(Tag::Array, items) = &collection.kind {
            let items = self.codes(items);
            let body = self.code(body);
            return Code::closure(move |m| {
                m.push_all(&items)
                    .and_then(|start| reduce(m, reduction, None, local.slot, &body, start))
            });
        }
        let collection = self.code(collection);
        // Membership, of something that can neither fail nor depend on the element.
        if let (Reduction::Exists, Kind::Chain(own, rest)) = (reduction, &body.kind)
            && let (Kind::Local(own), [(Operator::Equal, wanted)]) = (&own.kind, rest.as_slice())
            && own.slot == local.slot
            && (matches!(wanted.kind, Kind::Literal(_) | Kind::Variable(_))
                || matches!(wanted.kind, Kind::Local(other) if other.slot != local.slot))
        {
            let wanted = self.code(wanted);
            return Code::closure(move |m| {
                let collection = collection.run(m)?;
                let wanted = wanted.run(m)?;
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
            reduce(m, reduction, None, local.slot, &body, start)
        })
    }
}
