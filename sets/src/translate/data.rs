//! The translator's cases that build values and take them apart.

use super::expr::{Step, Stop, Translator};
use super::number::Number;
use super::symbolic::{MISMATCH, Symbolic};
use crate::gates::Wire;
use sctl_core::program::{Expr, Kind, Pattern, Selector, VariableId};
use sctl_core::types::Type;
use sctl_core::value::{FieldId, Scalar, Tag};
use std::rc::Rc;

const OPEN_LIST: Stop =
    Stop::Unsupported("it takes apart a list whose length depends on the state");

impl Translator<'_> {
    pub(super) fn data(&mut self, expr: &Expr) -> Step {
        Ok(match &expr.kind {
            Kind::Build(Tag::Set, items) => self.set_of(items)?,
            Kind::Empty(Type::List(_)) => Symbolic::List([].into()),
            Kind::Empty(Type::Set(_)) => Symbolic::Set([].into()),
            Kind::Empty(_) => Symbolic::Parts(Tag::Array, [].into()),
            Kind::Build(tag, items) => Symbolic::build(
                *tag,
                items.iter().map(|item| self.value(item)).collect::<Step<_>>()?,
            )?,
            Kind::Prepend(heads, tail) => {
                let heads = heads
                    .iter()
                    .map(|head| Ok((Wire::TRUE, self.value(head)?)))
                    .collect::<Step<Vec<_>>>()?;
                Symbolic::List([heads, self.elements(tail)?].concat().into())
            }
            Kind::Append(lists) => Symbolic::List(
                lists
                    .iter()
                    .map(|list| self.elements(list))
                    .collect::<Step<Vec<_>>>()?
                    .concat()
                    .into(),
            ),
            Kind::Field(record, field) => {
                let record = self.value(record)?;
                self.locate_field(&record, *field)
                    .map(|(_, items, position)| items[position].clone())?
            }
            Kind::Index(array, index) => {
                let array = self.value(array)?;
                let mut candidates = self.locate_elements(&array, index)?.into_iter();
                let (_, _, last) = candidates.next_back().ok_or(Stop::Faults)?;
                candidates.try_rfold(last, |others, (_, chosen, item)| {
                    Symbolic::mux(&mut self.gates, chosen, &item, &others)
                })?
            }
            Kind::Update(record, fields) => {
                fields.iter().try_fold(self.value(record)?, |record, (field, new)| {
                    self.value(new)
                        .and_then(|new| self.replace(&record, &[Selector::Field(*field)], &new))
                })?
            }
            Kind::Match(subject, arms) => {
                let subject = self.value(subject)?;
                self.scope(|this| {
                    this.first_of(
                        arms,
                        |this, (pattern, _)| this.bind(pattern, &subject),
                        |this, (_, result)| this.value(result),
                    )
                })?
            }
            Kind::Let(pattern, subject) => {
                let subject = self.value(subject)?;
                let matches = self.bind(pattern, &subject)?;
                self.fault_if(!matches).map(|()| Symbolic::unit())?
            }
            Kind::Set(local, path, new) => {
                let new = self.value(new)?;
                let old = self.local(*local)?;
                let changed = self.replace(&old, path, &new)?;
                self.bind_local(*local, changed);
                self.writes += 1;
                Symbolic::unit()
            }
            Kind::Assign(variable, path, new) => self.assign(*variable, path, new)?,
            _ => return Err(MISMATCH.into()),
        })
    }

    fn assign(&mut self, variable: VariableId, path: &[Selector], new: &Expr) -> Step {
        let new = self.value(new)?;
        let old = self.store.next.get(&variable).unwrap_or(self.current(variable)).clone();
        let whole = self.replace(&old, path, &new)?;
        let mut bits = Vec::new();
        let fits = whole.store(&mut self.gates, &self.layout.places[variable.0], &mut bits)?;
        self.spend(bits.len() / 8)?;
        self.fault_if(!fits)?;
        Rc::make_mut(&mut self.store).next.insert(variable, whole);
        self.writes += 1;
        Ok(Symbolic::unit())
    }

    pub fn elements(&mut self, list: &Expr) -> Step<Vec<(Wire, Symbolic)>> {
        let Symbolic::List(elements) = self.value(list)? else { return Err(MISMATCH.into()) };
        self.spend(elements.len())?;
        Ok(elements.to_vec())
    }

    fn locate_field(
        &self,
        record: &Symbolic,
        field: FieldId,
    ) -> Step<(Tag, Rc<[Symbolic]>, usize)> {
        let Symbolic::Parts(tag @ Tag::Record(shape), items) = record else {
            return Err(MISMATCH.into());
        };
        let position = self.model.program.position(*shape, field);
        Ok((*tag, items.clone(), position.ok_or(MISMATCH)?))
    }

    /// The elements that the index may pick: each one's position, whether it does, and its value.
    fn locate_elements(
        &mut self,
        array: &Symbolic,
        index: &Expr,
    ) -> Step<Vec<(usize, Wire, Symbolic)>> {
        let index = self.integer(index)?;
        let Symbolic::Parts(Tag::Array, items) = array else { return Err(MISMATCH.into()) };
        let (inside, index) = index.within(&mut self.gates, 0, (items.len() as i128 - 1).max(0));
        self.fault_if(if items.is_empty() { Wire::TRUE } else { !inside })?;
        let [low, high] = [index.low, index.high].map(|end| usize::try_from(end).unwrap_or(0));
        self.spend(high - low)?;
        let element = |position: usize| {
            (
                position,
                index.equal(&mut self.gates, &Number::constant(position as i128)),
                items[position].clone(),
            )
        };
        Ok((low..=high).map(element).collect())
    }

    /// A copy of `old` with `new` at the end of `path`.
    pub fn replace(&mut self, old: &Symbolic, path: &[Selector], new: &Symbolic) -> Step {
        match (path.first(), old) {
            (None, _) => Ok(new.clone()),
            (Some(Selector::Field(field)), _) => {
                let (tag, items, position) = self.locate_field(old, *field)?;
                let mut items = items.to_vec();
                items[position] = self.replace(&items[position], &path[1..], new)?;
                Ok(Symbolic::Parts(tag, items.into()))
            }
            (Some(Selector::Index(index)), Symbolic::Parts(_, items)) => {
                let candidates = self.locate_elements(old, index)?;
                let mut items = items.to_vec();
                self.spend(items.len() / 8)?;
                // The rest of the path is evaluated once, for the one element that is picked.
                let (_, _, last) = candidates.last().ok_or(Stop::Faults)?;
                let picked =
                    candidates.iter().try_rfold(last.clone(), |others, (_, chosen, item)| {
                        Symbolic::mux(&mut self.gates, *chosen, item, &others)
                    });
                let changed = if path.len() == 1 {
                    new.clone()
                } else {
                    self.replace(&picked?, &path[1..], new)?
                };
                for (position, chosen, item) in candidates {
                    items[position] = Symbolic::mux(&mut self.gates, chosen, &changed, &item)?;
                }
                Ok(Symbolic::Parts(Tag::Array, items.into()))
            }
            _ => Err(MISMATCH.into()),
        }
    }

    /// Whether `value` matches. The pattern's locals are filled for the case that it does.
    fn bind(&mut self, pattern: &Pattern, value: &Symbolic) -> Step<Wire> {
        let (matches, items) = match (pattern, value) {
            (Pattern::Wildcard, _) => return Ok(Wire::TRUE),
            (Pattern::Bind(local), _) => {
                self.bind_local(*local, value.clone());
                return Ok(Wire::TRUE);
            }
            (Pattern::Literal(Scalar::Nil), Symbolic::List(elements)) => {
                return Ok(!self
                    .gates
                    .any(&elements.iter().map(|(present, _)| *present).collect::<Vec<_>>()));
            }
            (Pattern::Literal(scalar), _) => return self.literal_is(value, *scalar),
            (Pattern::Parts(Tag::Cons, _), Symbolic::List(elements)) => {
                match elements.split_first() {
                    None => return Ok(Wire::FALSE),
                    Some(((Wire::TRUE, head), tail)) => {
                        (Wire::TRUE, vec![head.clone(), Symbolic::List(tail.into())])
                    }
                    Some(_) => return Err(OPEN_LIST),
                }
            }
            (Pattern::Parts(Tag::Variant(id), _), Symbolic::Choice(choice)) => {
                let chosen = self.literal_is(value, Scalar::Constant(*id))?;
                let Some(payload) = choice.payload(*id) else { return Ok(Wire::FALSE) };
                (chosen, vec![payload.clone()])
            }
            (Pattern::Parts(tag, patterns), Symbolic::Parts(own, items))
                if tag == own && patterns.len() == items.len() =>
            {
                (Wire::TRUE, items.to_vec())
            }
            (Pattern::Parts(Tag::Array, _), Symbolic::Parts(Tag::Array, _)) => {
                return Ok(Wire::FALSE);
            }
            _ => return Err(MISMATCH.into()),
        };
        let Pattern::Parts(_, patterns) = pattern else { return Err(MISMATCH.into()) };
        patterns.iter().zip(&items).try_fold(matches, |all, (pattern, item)| {
            self.bind(pattern, item).map(|own| self.gates.and(all, own))
        })
    }
}
