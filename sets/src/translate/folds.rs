//! Folds, which are unrolled over every value that their local may take.

use super::expr::{LARGEST, Step, Stop, Translator};
use super::number::Number;
use super::symbolic::{Entries, MISMATCH, Symbolic, set};
use crate::gates::Wire;
use sctl_core::program::{Binder, Domain, Expr, Reduction};
use sctl_core::types::Type;
use sctl_core::value::{Tag, Value};

/// Values in order, each with the condition that it is there at all.
type Sequence = Vec<(Wire, Symbolic)>;

fn constants(entries: impl IntoIterator<Item = (Wire, Value)>) -> Step<Sequence> {
    entries.into_iter().map(|(wire, value)| Ok((wire, Symbolic::constant(&value)?))).collect()
}

fn elements_of(collection: Symbolic) -> Step<Sequence> {
    match collection {
        Symbolic::List(elements) => Ok(elements.to_vec()),
        Symbolic::Parts(Tag::Array, items) => {
            Ok(items.iter().map(|item| (Wire::TRUE, item.clone())).collect())
        }
        Symbolic::Set(entries) => constants(entries.iter().cloned()),
        _ => Err(MISMATCH.into()),
    }
}

impl Translator<'_> {
    pub fn domain(&mut self, domain: &Domain) -> Step<Sequence> {
        match domain {
            Domain::Type(ty) => self.all_values(ty),
            Domain::Elements(collection) => elements_of(self.value(collection)?),
            Domain::Among(ty, collection) => match self.value(collection)? {
                Symbolic::Set(entries) => self.entries_among(ty, &entries),
                other => self.values_in(ty, &elements_of(other)?),
            },
        }
    }

    fn all_values(&mut self, ty: &Type) -> Step<Sequence> {
        let program = &self.model.program;
        if program.count(ty)? > LARGEST as u64 / 4 {
            return Err(Stop::Unsupported("an index has too many values"));
        }
        let each = program.values(ty).map(|value| {
            self.spend(value.size())?;
            Ok((Wire::TRUE, Symbolic::constant(&value)?))
        });
        each.collect()
    }

    fn entries_among(&mut self, ty: &Type, entries: &[(Wire, Value)]) -> Step<Sequence> {
        self.spend(entries.len())?;
        let program = &self.model.program;
        let mut within = Entries::from(entries);
        within.retain(|(_, value)| program.conform(value, ty).is_ok());
        within.sort_by_cached_key(|(_, value)| program.choices_for(ty, value));
        constants(within)
    }

    fn values_in(&mut self, ty: &Type, elements: &Sequence) -> Step<Sequence> {
        let mut values = self.all_values(ty)?;
        for (present, value) in &mut values {
            self.spend(elements.len())?;
            let mut matches = Vec::new();
            for (is_there, element) in elements {
                let is_same = element.equal(&mut self.gates, value)?;
                matches.push(self.gates.and(*is_there, is_same));
            }
            *present = self.gates.any(&matches);
        }
        Ok(values)
    }

    /// The body's value in each round. Once a value is `decisive`, later rounds are not reached.
    fn rounds(&mut self, binder: &Binder, body: &Expr, decisive: Option<bool>) -> Step<Sequence> {
        let mut results = Vec::new();
        let mut undecided = Vec::new();
        for (present, element) in self.domain(&binder.domain)? {
            if present == Wire::FALSE {
                continue;
            }
            let round = |this: &mut Self| {
                this.bind_local(binder.local, element);
                this.value(body)
            };
            let value =
                self.only_if(&mut undecided, |this| this.only_if(&mut vec![present], round))?;
            let Some(value) = value.flatten() else { continue };
            if let (Some(decisive), &Symbolic::Bool(holds)) = (decisive, &value) {
                undecided.push(!self.gates.and(present, holds.negated_if(!decisive)));
            }
            results.push((present, value));
            if undecided.last() == Some(&Wire::FALSE) {
                break;
            }
        }
        Ok(results)
    }

    pub fn fold(&mut self, reduction: Reduction, binder: &Binder, body: &Expr) -> Step {
        let decisive = match (reduction, &binder.domain) {
            (_, Domain::Elements(_)) => None,
            (Reduction::Exists, _) => Some(true),
            (Reduction::Forall, _) => Some(false),
            _ => None,
        };
        let results = self.rounds(binder, body, decisive)?;
        match reduction {
            Reduction::Exists => Ok(Symbolic::Bool(self.some_is(true, &results)?)),
            Reduction::Forall => Ok(Symbolic::Bool(!self.some_is(false, &results)?)),
            Reduction::Sum => self.sum(&results),
            Reduction::Least => self.extreme(true, &results),
            Reduction::Greatest => self.extreme(false, &results),
            Reduction::Union => self.union(&results),
            Reduction::Each => Ok(Symbolic::unit()),
        }
    }

    fn some_is(&mut self, wanted: bool, results: &Sequence) -> Step<Wire> {
        let mut each = Vec::new();
        for (present, value) in results {
            let Symbolic::Bool(holds) = value else { return Err(MISMATCH.into()) };
            each.push(self.gates.and(*present, holds.negated_if(!wanted)));
        }
        Ok(self.gates.any(&each))
    }

    fn sum(&mut self, results: &Sequence) -> Step {
        let zero = Number::constant(0);
        let mut total = zero.clone();
        for (present, value) in results {
            let term = self.number(value)?;
            let term = Number::mux(&mut self.gates, *present, &term, &zero);
            total = total.add(&mut self.gates, &term);
        }
        self.checked(&total)
    }

    fn extreme(&mut self, is_least: bool, results: &Sequence) -> Step {
        let [(first, best), others @ ..] = results.as_slice() else { return Err(Stop::Faults) };
        let mut has_best = *first;
        let mut best = self.number(best)?;
        for (present, value) in others {
            let own = self.number(value)?;
            let gates = &mut self.gates;
            let is_better = if is_least { own.less(gates, &best) } else { best.less(gates, &own) };
            let wins = gates.or(!has_best, is_better);
            let is_taken = gates.and(*present, wins);
            best = Number::mux(gates, is_taken, &own, &best);
            has_best = gates.or(has_best, *present);
        }
        self.fault_if(!has_best)?;
        Ok(Symbolic::Number(best))
    }

    fn union(&mut self, results: &Sequence) -> Step {
        let mut entries = Vec::new();
        for (present, value) in results {
            let Symbolic::Set(own) = value else { return Err(MISMATCH.into()) };
            self.spend(own.len() / 4)?;
            for (wire, element) in own.iter() {
                entries.push((self.gates.and(*present, *wire), element.clone()));
            }
        }
        Ok(set(&mut self.gates, entries))
    }
}
