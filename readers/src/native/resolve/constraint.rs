//! Finds the name by which a fairness constraint calls its state.
//!
//! A constraint declares that variable by using it, so no declaration outside may capture it.

use super::condition::{bound_by, outer_parts};
use super::formula::bare_name;
use super::scope::{INITIAL_STATE, Meaning};
use super::{Resolver, refuse};
use crate::native::syntax::{Expr, Kind, Name, Quantity};
use sctl_core::error::Outcome;
use sctl_core::property::StateName;

/// How a constraint refers to states that nothing in it binds.
#[derive(Default)]
struct Free<'a> {
    /// The first use of each plain name.
    names: Vec<Name<'a>>,
    /// Some part is about the current state without naming it.
    implicit: bool,
    /// The indices and the variables of operators that are in scope.
    bound: Vec<&'a str>,
}

impl<'a> Free<'a> {
    fn term(&mut self, term: &Expr<'a>) {
        let Some(name) = bare_name(term).filter(|name| !name.text.contains('.')) else { return };
        let is_new = self.names.iter().all(|known| known.text != name.text);
        if is_new && !self.bound.contains(&name.text) && !INITIAL_STATE.contains(&name.text) {
            self.names.push(name);
        }
    }
}

impl<'a> Resolver<'a> {
    /// `outermost` says that no operator is around `expr`.
    fn scan(&self, expr: &Expr<'a>, free: &mut Free<'a>, outermost: bool) {
        let outer = free.bound.len();
        match &*expr.kind {
            Kind::Reference(name, Some(terms)) if self.takes_states(name.text) => {
                for term in terms {
                    free.term(term);
                }
            }
            Kind::Reference(name, _) => {
                free.implicit |= outermost && !["TRUE", "FALSE"].contains(&name.text);
            }
            Kind::Temporal(_, arguments) if matches!(arguments.len(), 3 | 5) => {
                let (variables, rest) = arguments.split_at(arguments.len() / 2);
                free.term(&rest[variables.len()]);
                for (variable, operand) in variables.iter().zip(rest) {
                    free.bound.extend(bare_name(variable).map(|name| name.text));
                    self.scan(operand, free, false);
                    free.bound.truncate(outer);
                }
            }
            Kind::Temporal(_, operands) => {
                free.implicit |= outermost;
                for operand in operands {
                    self.scan(operand, free, false);
                }
            }
            _ => {
                free.bound.extend(bound_by(expr));
                for part in outer_parts(expr) {
                    self.scan(part, free, outermost);
                }
                free.bound.truncate(outer);
            }
        }
    }

    fn takes_states(&self, name: &str) -> bool {
        self.atoms.contains_key(name) || name == "deadlock" || self.may_be_boolean(name)
    }

    /// Brings into scope the name that nothing declares; or else the one that only an import does;
    /// or else, if the constraint would be about no state at all, the one that the file does.
    pub(super) fn declare_constraint_state(&mut self, constraint: &'a Expr<'a>) -> Outcome<()> {
        if let Kind::Quantified(Quantity::Forall, ..) = *constraint.kind
            && constraint.span == constraint.extent.start
        {
            let advice = "for one constraint each, write `name (i : type) := ...`";
            let message = format!("this is one constraint, so all must hold at once; {advice}");
            self.warnings.add(constraint.span, message);
        }
        let indices = self.scope.locals.iter().map(|(name, _)| *name);
        let mut free = Free { bound: indices.collect(), ..Free::default() };
        self.scan(constraint, &mut free, true);
        if let Some(name) = self.constraint_state(&free)? {
            self.scope.locals.push((name.text, Meaning::State(StateName::Bound(0))));
        }
        Ok(())
    }

    fn constraint_state(&mut self, free: &Free<'a>) -> Outcome<Option<Name<'a>>> {
        let names = free.names.iter().copied();
        if let Some(undeclared) =
            names.clone().find(|name| matches!(self.declared_value(*name), Ok(None)))
        {
            return Ok(Some(undeclared));
        }
        let (own, imported): (Vec<_>, Vec<_>) = names.partition(|name| self.is_own(name.text));
        let (name, is_state) = match (imported.as_slice(), own.as_slice()) {
            ([], []) => return Ok(None),
            ([], [first, ..]) if free.implicit => (*first, false),
            ([only], _) | ([], [only]) => (*only, true),
            ([first, ..], _) | (_, [first, ..]) => {
                let message = "every name in this constraint is also a declared value; call its state by another";
                return refuse(*first, message);
            }
        };
        let meaning = if is_state {
            "the constraint's state here, and not the declared value"
        } else {
            "the declared value here, and not the constraint's state"
        };
        self.warnings.add(name.span, format!("`{}` is {meaning}", name.text));
        Ok(is_state.then_some(name))
    }
}
