//! Translates the making of a set from its elements.

use super::expr::{Step, Translator};
use super::number::Number;
use super::symbolic::{Entries, MISMATCH, Symbolic, Unsupported, set};
use crate::gates::{Gates, Wire};
use crate::layout::MOST_ELEMENTS;
use sctl_core::program::Expr;
use sctl_core::value::{Scalar, Tag, Value};

const TOO_MANY: Unsupported = "an element of a set can have too many values";

/// The compounds of one value from each list.
fn product(
    gates: &mut Gates,
    tag: Tag,
    lists: Vec<Vec<(Wire, Option<Value>)>>,
) -> Result<Entries, Unsupported> {
    let mut all = vec![(Wire::TRUE, Vec::new())];
    for list in lists {
        let pairs = all.iter().flat_map(|start| list.iter().map(move |last| (start, last)));
        let longer = pairs.map(|((before, items), (own, item))| {
            (gates.and(*before, *own), items.iter().chain(item).cloned().collect())
        });
        all = longer
            .filter(|(wire, _)| *wire != Wire::FALSE)
            .zip(0..)
            .map(|(entry, count)| (count < MOST_ELEMENTS).then_some(entry))
            .collect::<Option<_>>()
            .ok_or(TOO_MANY)?;
    }
    Ok(all.into_iter().map(|(wire, items)| (wire, Value::compound(tag, items))).collect())
}

/// Each value that it can have, with the condition that it has it.
fn cases(gates: &mut Gates, value: &Symbolic) -> Result<Entries, Unsupported> {
    let parts = |gates: &mut Gates, tag, items: &[Symbolic]| {
        let lists = items.iter().map(|item| {
            Ok(cases(gates, item)?.into_iter().map(|(wire, value)| (wire, Some(value))).collect())
        });
        lists.collect::<Result<_, _>>().and_then(|lists| product(gates, tag, lists))
    };
    match value {
        Symbolic::Bool(wire) => Ok(vec![(!*wire, Value::False), (*wire, Value::True)]),
        Symbolic::Number(number) if number.high - number.low < MOST_ELEMENTS.into() => {
            let each = (number.low..=number.high).map(|own| {
                Ok((
                    number.equal(gates, &Number::constant(own)),
                    Value::Int(own.try_into().or(Err(MISMATCH))?),
                ))
            });
            each.collect()
        }
        Symbolic::Choice(choice) => {
            let mut all = Vec::new();
            for &member in choice.members.iter() {
                let own = match member {
                    Scalar::Constant(id) if let Some(payload) = choice.payload(id) => {
                        parts(gates, Tag::Variant(id), std::slice::from_ref(payload))?
                    }
                    _ => vec![(Wire::TRUE, member.into())],
                };
                let chosen = choice.is(gates, member);
                all.extend(own.into_iter().map(|(wire, value)| (gates.and(chosen, wire), value)));
            }
            Ok(all)
        }
        Symbolic::Parts(tag, items) => parts(gates, *tag, items),
        Symbolic::Set(entries) => product(
            gates,
            Tag::Set,
            entries
                .iter()
                .map(|(wire, value)| vec![(!*wire, None), (*wire, Some(value.clone()))])
                .collect(),
        ),
        Symbolic::Number(_) | Symbolic::List(_) => Err(TOO_MANY),
    }
}

impl Translator<'_> {
    pub(super) fn set_of(&mut self, items: &[Expr]) -> Step {
        let mut entries = Vec::new();
        for item in items {
            let item = self.value(item)?;
            let own = cases(&mut self.gates, &item)?;
            self.spend(own.len())?;
            entries.extend(own);
        }
        Ok(set(&mut self.gates, entries))
    }
}
