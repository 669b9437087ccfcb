//! Spells a set as a condition on the model's variables, if a short one will do.

use crate::describe::steps::{indexed, part_type, show};
use sctl_core::model::{Dynamics, Model};
use sctl_core::types::Type;
use sctl_core::value::Tag;
use sctl_core::word::{WordType, limbs};
use sctl_sets::bdd::{Aborted, Bdd, Manager, Variable};
use sctl_sets::diagrams::Columns;
use sctl_sets::gates::Slot;
use sctl_sets::layout::{Layout, Place, element};

/// The most comparisons in a formula, and the largest diagram that may have so few.
const COMPARISONS: usize = 12;
const NODES: usize = 400;
/// The values of a wider field are not gone through.
const WIDEST: usize = 10;
/// The most values in one list.
const LISTED: usize = 6;

/// A variable, or a part of an array or record, in the current or in an outer state.
struct Field<'a> {
    name: String,
    place: &'a Place,
    variables: Vec<Variable>,
    /// A limb of a wide word counts as an unsigned word.
    word: Option<WordType>,
}

pub struct Speller<'a> {
    model: &'a Model,
    bits: usize,
    fields: Vec<Field<'a>>,
}

impl<'a> Speller<'a> {
    pub fn new(model: &'a Model, layout: &'a Layout, columns: Columns, outer: usize) -> Self {
        let mut speller = Self { model, bits: layout.bits, fields: Vec::new() };
        let outer =
            (0..outer).map(|position| (Slot::Outer(position), format!("outer{}.", position + 1)));
        for (slot, prefix) in std::iter::once((Slot::Current, String::new())).chain(outer) {
            let mut places = layout.places.iter();
            for group in model.variables.chunk_by(|a, b| a.word.is_some() && a.name == b.name) {
                let name = format!("{prefix}{}", group[0].name);
                let word = group[0].word;
                for (bits, place) in limbs(word.map_or(1, |word| word.width)).zip(places.by_ref()) {
                    let (name, word) = match group.len() {
                        1 => (name.clone(), word),
                        _ => (
                            format!("{name}[{}:{}]", bits.end - 1, bits.start),
                            Some(WordType { width: bits.len(), signed: false }),
                        ),
                    };
                    speller.add(name, place, &group[0].ty, &|bit| columns.bit(slot, bit));
                    if let Some(field) = speller.fields.last_mut() {
                        field.word = word;
                    }
                }
            }
        }
        speller
    }

    fn add(
        &mut self,
        name: String,
        place: &'a Place,
        ty: &Type,
        variable: &dyn Fn(usize) -> Variable,
    ) {
        let program = &self.model.program;
        match place {
            Place::Parts(Tag::Array, parts) => {
                for (index, part) in parts.iter().enumerate() {
                    self.add(
                        indexed(program, &name, ty, index),
                        part,
                        part_type(program, ty, index),
                        variable,
                    );
                }
            }
            Place::Set(members, flags) => {
                for (key, flag) in members.iter().zip(flags) {
                    self.add(
                        format!("({} in {name})", element(key).show(program)),
                        flag,
                        &Type::Bool,
                        variable,
                    );
                }
            }
            Place::Parts(Tag::Record(shape), parts) => {
                for (position, (field, part)) in
                    program.shapes[shape.0].iter().zip(parts).enumerate()
                {
                    self.add(
                        format!("{name}.{}", program.fields[field.0]),
                        part,
                        part_type(program, ty, position),
                        variable,
                    );
                }
            }
            _ => self.fields.push(Field {
                name,
                place,
                variables: place.bits().map(variable).collect(),
                word: None,
            }),
        }
    }

    /// The words for "and", "or" and "not" in the model's language.
    fn connectives(&self) -> [&'static str; 3] {
        if let Dynamics::Rules { .. } = self.model.dynamics {
            [" && ", " || ", "!"]
        } else {
            [" & ", " | ", "!"]
        }
    }

    /// The shorter of a formula for the set and the negation of one for the rest.
    pub fn spell(
        mut self,
        manager: &mut Manager<'_>,
        set: &Bdd,
        valid: &Bdd,
    ) -> Result<Option<String>, Aborted> {
        if manager.size(set) > NODES {
            return Ok(None);
        }
        let support = manager.support(set);
        let rest = manager.not(set);
        self.fields
            .retain(|field| field.variables.iter().any(|variable| support.contains(variable)));
        let negated = self
            .cover(manager, &rest, valid)?
            .map(|text| format!("{}({text})", self.connectives()[2]));
        Ok(self.cover(manager, set, valid)?.into_iter().chain(negated).min_by_key(String::len))
    }

    /// A disjunction of terms, each grown from a member that those before it leave out.
    fn cover(
        &self,
        manager: &mut Manager<'_>,
        set: &Bdd,
        valid: &Bdd,
    ) -> Result<Option<String>, Aborted> {
        let mut left = manager.and(set, valid)?;
        let outside = manager.minus(valid, set)?;
        let [and, or, _] = self.connectives();
        let mut terms = Vec::new();
        let mut count = 0;
        while let Some(member) = manager.pick(&left, |_| false) {
            let only = |field: &Field<'_>| {
                field
                    .variables
                    .iter()
                    .map(|&variable| (variable, member.contains(&(variable, true))))
                    .collect::<Vec<_>>()
            };
            let mut parts = self
                .fields
                .iter()
                .map(|field| manager.cube(&only(field)))
                .collect::<Result<Vec<_>, _>>()?;
            let mut texts = Vec::new();
            for (position, field) in self.fields.iter().enumerate() {
                let own = std::mem::replace(&mut parts[position], Bdd::constant(true));
                let danger =
                    parts.iter().try_fold(outside.clone(), |all, part| manager.and(&all, part))?;
                if !danger.is_false() {
                    let Some((allowed, text)) = self.widen(manager, field, own, &danger)? else {
                        return Ok(None);
                    };
                    parts[position] = allowed;
                    texts.push(text);
                }
            }
            count += texts.len().max(1);
            if count > COMPARISONS {
                return Ok(None);
            }
            let term =
                parts.iter().try_fold(Bdd::constant(true), |all, part| manager.and(&all, part))?;
            left = manager.minus(&left, &term)?;
            terms.push(if texts.is_empty() { "TRUE".into() } else { texts.join(and) });
        }
        Ok(Some(if terms.is_empty() { "FALSE".into() } else { terms.join(or) }))
    }

    /// The values of a field that keep clear of `danger`, among them `own`, and a text for them.
    fn widen(
        &self,
        manager: &mut Manager<'_>,
        field: &Field<'_>,
        own: Bdd,
        danger: &Bdd,
    ) -> Result<Option<(Bdd, String)>, Aborted> {
        let name = &field.name;
        let width = field.variables.len();
        let mut code = vec![false; self.bits];
        let mut decode = |bits: &[(Variable, bool)]| {
            for (bit, &variable) in field.place.bits().zip(&field.variables) {
                code[bit] = bits.contains(&(variable, true));
            }
            field.place.decode(&code).map(|value| {
                field.word.map_or_else(
                    || show(self.model, &value),
                    |word| word.show(std::slice::from_ref(&value)),
                )
            })
        };
        if width > WIDEST {
            return Ok(manager
                .pick(&own, |_| false)
                .and_then(|bits| decode(&bits))
                .map(|value| (own, format!("{name} = {value}"))));
        }
        let mut allowed = Bdd::constant(false);
        let mut values = Vec::<(String, bool)>::new();
        for number in 0..1_usize << width {
            let bits: Vec<_> = field
                .variables
                .iter()
                .zip((0..width).rev())
                .map(|(&variable, power)| (variable, number >> power & 1 == 1))
                .collect();
            // A variant's unused payload has many codes, of which the first is the valid one.
            let Some(value) =
                decode(&bits).filter(|value| values.iter().all(|(known, _)| known != value))
            else {
                continue;
            };
            let only = manager.cube(&bits)?;
            let is_safe = manager.and(&only, danger)?.is_false();
            if is_safe {
                allowed = manager.or(&allowed, &only)?;
            }
            values.push((value, is_safe));
        }
        Ok(self.comparison(field, &values).map(|text| (allowed, text)))
    }

    fn comparison(
        &self,
        Field { name, place, word, .. }: &Field<'_>,
        values: &[(String, bool)],
    ) -> Option<String> {
        let those = |wanted: bool| {
            values
                .iter()
                .filter(|(_, is_in)| *is_in == wanted)
                .map(|(value, _)| value.as_str())
                .collect::<Vec<_>>()
        };
        let is_run = matches!(place, Place::Range { .. })
            && word.is_none_or(|word| !word.signed)
            && values.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1).count() == 1;
        Some(match (those(true).as_slice(), those(false).as_slice()) {
            _ if matches!(place, Place::Bool(_)) => {
                format!("{}{name}", if values[1].1 { "" } else { "!" })
            }
            ([only], _) => format!("{name} = {only}"),
            (_, [only]) => format!("{name} != {only}"),
            ([.., high], _) if is_run && values[0].1 => format!("{name} <= {high}"),
            ([low, ..], _) if is_run && values[values.len() - 1].1 => format!("{name} >= {low}"),
            ([low, .., high], _) if is_run => format!("{name} in {low}..{high}"),
            (inside, _) if inside.len() <= LISTED => format!("{name} in {{{}}}", inside.join(", ")),
            (_, outside) if outside.len() <= LISTED => {
                format!("!({name} in {{{}}})", outside.join(", "))
            }
            _ => return None,
        })
    }
}
