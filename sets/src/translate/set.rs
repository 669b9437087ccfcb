//! Sets as wires: each value that a set may hold, with whether it does. And the folds over collections.

use super::expr::{Step, Stop, Translator};
use super::number::Number;
use super::symbolic::{MISMATCH, Symbolic, Unsupported};
use crate::gates::{Gates, Wire};
use crate::layout::MOST_ELEMENTS;
use sctl_spec::program::{Expr, LocalId, Reduction};
use sctl_spec::value::{Scalar, Tag, Value};

/// Values, each with a condition.
pub type Entries = Vec<(Wire, Value)>;

const TOO_MANY: Unsupported = "an element of a set can have too many values";

/// The set of these entries, which may come in any order and more than once.
pub fn set(gates: &mut Gates, mut entries: Entries) -> Symbolic {
    entries.retain(|(present, _)| *present != Wire::FALSE);
    entries.sort_by(|a, b| a.1.order(&b.1));
    entries.dedup_by(|later, earlier| {
        let is_same = later.1.order(&earlier.1).is_eq();
        earlier.0 = if is_same { gates.or(earlier.0, later.0) } else { earlier.0 };
        is_same
    });
    Symbolic::Set(entries.into())
}

/// For each value that either set may hold, what `join` makes of whether each does.
pub fn pairwise(
    a: &[(Wire, Value)],
    b: &[(Wire, Value)],
    mut join: impl FnMut(Wire, Wire) -> Wire,
) -> Entries {
    let find = |set: &[(Wire, Value)], value: &Value| {
        set.binary_search_by(|own| own.1.order(value)).ok().map(|position| set[position].0)
    };
    let only_in_b = b.iter().filter(|(_, value)| find(a, value).is_none());
    let each = a.iter().chain(only_in_b).map(|(_, value)| {
        (
            join(find(a, value).unwrap_or(Wire::FALSE), find(b, value).unwrap_or(Wire::FALSE)),
            value.clone(),
        )
    });
    each.collect()
}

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
            let own = self.value(item).and_then(|item| Ok(cases(&mut self.gates, &item)?))?;
            self.spend(own.len())?;
            entries.extend(own);
        }
        Ok(set(&mut self.gates, entries))
    }

    /// The body's value at each element that may be present. It faults where a present one does.
    fn each(
        &mut self,
        local: LocalId,
        [collection, body]: &[Expr; 2],
    ) -> Step<Vec<(Wire, Symbolic)>> {
        let elements = match self.value(collection)? {
            Symbolic::List(elements) => elements.to_vec(),
            Symbolic::Parts(Tag::Array, items) => {
                items.iter().map(|item| (Wire::TRUE, item.clone())).collect()
            }
            Symbolic::Set(entries) => entries
                .iter()
                .map(|(wire, value)| Ok((*wire, Symbolic::constant(value)?)))
                .collect::<Step<_>>()?,
            _ => return Err(MISMATCH.into()),
        };
        let mut results = Vec::new();
        for (present, element) in elements {
            self.locals[local.0] = Some(element);
            let (value, faults) = self.catch(|this| this.value(body))?;
            let faults = self.gates.and(present, faults);
            self.fault_if(faults)?;
            results.extend(value.map(|value| (present, value)));
        }
        self.locals[local.0] = None;
        Ok(results)
    }

    pub(super) fn fold(&mut self, reduction: Reduction, local: LocalId, parts: &[Expr; 2]) -> Step {
        let (mut wires, mut entries, mut result) = (Vec::new(), Vec::new(), None::<Number>);
        for (present, value) in self.each(local, parts)? {
            match (reduction, &value) {
                (Reduction::Any, Symbolic::Bool(holds)) => {
                    wires.push(self.gates.and(present, *holds))
                }
                (Reduction::Union, Symbolic::Set(own)) => {
                    self.spend(own.len() / 4)?;
                    entries.extend(
                        own.iter()
                            .map(|(wire, value)| (self.gates.and(present, *wire), value.clone())),
                    );
                }
                (Reduction::Sum, _) => {
                    let term = self.number(&value).map(|own| {
                        Number::mux(&mut self.gates, present, &own, &Number::constant(0))
                    })?;
                    result =
                        Some(result.unwrap_or(Number::constant(0)).add(&mut self.gates, &term));
                }
                (Reduction::Least | Reduction::Greatest, _) => {
                    let own = self.number(&value)?;
                    let (best, gates) = (result.unwrap_or(own.clone()), &mut self.gates);
                    let is_better = if reduction == Reduction::Least {
                        own.less(gates, &best)
                    } else {
                        best.less(gates, &own)
                    };
                    let has_best = wires.pop().unwrap_or(Wire::FALSE);
                    let wins = gates.or(!has_best, is_better);
                    let is_taken = gates.and(present, wins);
                    result = Some(Number::mux(gates, is_taken, &own, &best));
                    wires.push(gates.or(has_best, present));
                }
                _ => return Err(MISMATCH.into()),
            }
        }
        let any = self.gates.any(&wires);
        match reduction {
            Reduction::Any => Ok(Symbolic::Bool(any)),
            Reduction::Union => Ok(set(&mut self.gates, entries)),
            Reduction::Sum => Ok(Symbolic::Number(result.unwrap_or(Number::constant(0)))),
            Reduction::Least | Reduction::Greatest => {
                self.fault_if(!any).and(result.map(Symbolic::Number).ok_or(Stop::Faults))
            }
        }
    }
}
