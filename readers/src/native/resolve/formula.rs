//! Resolves `Atomic`, `Fairness` and `Spec`.

use super::indices::Body;
use super::scope::{BUILT_IN_FORMULAS, INITIAL_STATE, Meaning, View, declare};
use super::{FormulaContext, Resolver, refuse};
use crate::native::resolved::{Atom, Entry, Expr, Formula, NamedState};
use crate::native::syntax::{Junction, Kind, Machine, Name, Quantity};
use crate::native::{resolved, syntax};
use foldhash::HashMap;
use sctl_core::error::{Fault, Outcome};
use sctl_core::formula::{AtomId, Predicate, Temporal};
use sctl_core::program::VariableId;
use sctl_core::property::{Quantifier, StateName};

type Written<'a> = &'a syntax::Expr<'a>;

/// The name that an expression consists of, if it does.
pub fn bare_name<'t>(expr: &syntax::Expr<'t>) -> Option<Name<'t>> {
    if let Kind::Reference(name, None) = *expr.kind { Some(name) } else { None }
}

impl<'a> Resolver<'a> {
    pub(super) fn properties(&mut self, main: &'a Machine<'a>) -> Outcome<()> {
        for atom in &main.atoms {
            declare(&mut self.atoms, atom.name, AtomId(self.model.atoms.len()))?;
            self.scoped(|this| this.atom(atom))?;
        }
        self.formula = Some(FormulaContext { is_constraint: true, depth: 0 });
        for constraint in &main.constraints {
            let entry = self.scoped(|this| this.entry(constraint))?;
            self.model.constraints.push(entry);
        }
        self.formula = Some(FormulaContext { is_constraint: false, depth: 0 });
        let mut names = HashMap::<&str, ()>::default();
        for spec in &main.specs {
            if let Some(name) = spec.name {
                declare(&mut names, name, ())?;
            }
            let entry = self.scoped(|this| this.entry(spec))?;
            self.model.specs.push(entry);
        }
        Ok(())
    }

    /// An atom without a parameter list is about one state, and reads its variables directly.
    fn atom(&mut self, atom: &'a syntax::Atom<'a>) -> Outcome<()> {
        let name = atom.name;
        if ["TRUE", "FALSE"].contains(&name.text) {
            return refuse(name, format!("`{}` cannot name an atom", name.text));
        }
        self.note_hiding(name, &BUILT_IN_FORMULAS);
        let mut states = HashMap::<&str, Meaning>::default();
        for (position, state) in atom.states.iter().flatten().enumerate() {
            declare(&mut states, *state, Meaning::State(StateName::Bound(position)))?;
        }
        self.scope.locals.extend(states);
        let arity = atom.states.as_ref().map_or(1, Vec::len);
        self.scope.place.view = if arity == 1 { View::Current } else { View::Several };
        let body = self.expr(&atom.body)?;
        self.model.atoms.push(Atom { name: name.text.into(), arity, body });
        Ok(())
    }

    fn context(&self) -> FormulaContext {
        self.formula.unwrap_or(FormulaContext { is_constraint: false, depth: 0 })
    }

    fn entry(&mut self, entry: &'a syntax::Entry<'a>) -> Outcome<Entry> {
        let indices = self.indices(&entry.indices, Body::Ordered)?;
        let written = &entry.formula;
        if self.context().is_constraint {
            self.declare_constraint_state(written)?;
        }
        Ok(Entry {
            name: entry.name.map(|name| name.text.into()).unwrap_or_default(),
            span: entry.name.map_or(written.span, |name| name.span),
            text: self.text(&written.extent),
            indices,
            formula: self.formula(written)?,
        })
    }

    fn formulas(&mut self, written: &'a [syntax::Expr<'a>]) -> Outcome<Vec<Formula>> {
        written.iter().map(|operand| self.formula(operand)).collect()
    }

    fn formula(&mut self, written: Written<'a>) -> Outcome<Formula> {
        if self.is_expression(written) {
            return self.condition(written);
        }
        let not = |formula| Formula::Not(Box::new(formula));
        Ok(match &*written.kind {
            Kind::Reference(name, terms) => self.applied_atom(*name, terms.as_deref())?,
            Kind::Not(inner) => not(self.formula(inner)?),
            Kind::Junction(Junction::And, operands, _) => Formula::And(self.formulas(operands)?),
            Kind::Junction(Junction::Or, operands, _) => Formula::Or(self.formulas(operands)?),
            Kind::Junction(Junction::Iff, operands, _) => Formula::Iff(self.formulas(operands)?),
            Kind::Junction(Junction::Implies, operands, _) => {
                let mut premises = self.formulas(operands)?;
                let conclusion = premises.pop();
                Formula::Or(premises.into_iter().map(not).chain(conclusion).collect())
            }
            Kind::Quantified(quantity @ (Quantity::Forall | Quantity::Exists), domains, body) => {
                let is_universal = *quantity == Quantity::Forall;
                let quantifier = if is_universal { Quantifier::ForAll } else { Quantifier::Exists };
                self.scoped(|this| {
                    let indices = this.indices(domains, Body::Ordered)?;
                    Ok(Formula::Quantified(quantifier, indices, this.formula(body)?.into()))
                })?
            }
            Kind::Temporal(operator, arguments) => self.modal(operator, arguments, written)?,
            _ => self.condition(written)?,
        })
    }

    fn modal(
        &mut self,
        operator: &str,
        arguments: &'a [syntax::Expr<'a>],
        whole: Written<'a>,
    ) -> Outcome<Formula> {
        let here = StateName::Bound(self.context().depth);
        let (at, temporal) = match (&operator[1..], arguments) {
            (kind @ ("X" | "F" | "G"), [_] | [_, _, _]) => {
                let (at, f) = match arguments {
                    [x, f, t] => (self.term(t)?, self.operand(Some(x), f)?),
                    _ => (here, self.operand(None, &arguments[0])?),
                };
                let make = match kind {
                    "X" => Temporal::Next,
                    "F" => Temporal::Finally,
                    _ => Temporal::Globally,
                };
                (at, make(f))
            }
            (kind @ ("U" | "R"), [_, _] | [_, _, _, _, _]) => {
                let (at, f, g) = match arguments {
                    [x, y, f, g, t] => {
                        (self.term(t)?, self.operand(Some(x), f)?, self.operand(Some(y), g)?)
                    }
                    _ => (
                        here,
                        self.operand(None, &arguments[0])?,
                        self.operand(None, &arguments[1])?,
                    ),
                };
                (at, if kind == "U" { Temporal::Until(f, g) } else { Temporal::Release(f, g) })
            }
            ("U" | "R", _) => {
                let long = format!("{operator}(x, y, formula, formula, state)");
                return Fault::at(
                    whole.span,
                    format!("write `{long}` or `{operator}(formula, formula)`"),
                );
            }
            _ => {
                let long = format!("{operator}(x, formula, state)");
                return Fault::at(whole.span, format!("write `{long}` or `{operator} formula`"));
            }
        };
        let quantifier =
            if operator.starts_with('A') { Quantifier::ForAll } else { Quantifier::Exists };
        Ok(Formula::Modal(quantifier, temporal.into(), at))
    }

    /// An operand of a temporal operator, with the variable that is bound in it.
    fn operand(&mut self, variable: Option<Written<'a>>, operand: Written<'a>) -> Outcome<Formula> {
        let outer = self.context();
        self.formula = Some(FormulaContext { depth: outer.depth + 1, ..outer });
        let formula = self.scoped(|this| {
            if let Some(variable) = variable {
                let Some(name) = bare_name(variable).filter(|name| !name.text.contains('.')) else {
                    return Fault::at(variable.span, "this must be the name of a state variable");
                };
                this.note_hiding(name, &INITIAL_STATE);
                this.scope
                    .locals
                    .push((name.text, Meaning::State(StateName::Bound(outer.depth + 1))));
            }
            this.formula(operand)
        });
        self.formula = Some(outer);
        formula
    }

    /// Whether a member serves as an atom. One that is no Boolean leaves a built-in in view.
    pub(super) fn is_member_atom(&self, name: &str) -> bool {
        let is_variable = matches!(self.scope.members.get(name), Some(Meaning::Variable(_)));
        self.may_be_boolean(name) || is_variable && !BUILT_IN_FORMULAS.contains(&name)
    }

    fn applied_atom(
        &mut self,
        name: Name<'a>,
        terms: Option<&'a [syntax::Expr<'a>]>,
    ) -> Outcome<Formula> {
        let known = self.atoms.get(name.text).or(self.member_atoms.get(name.text)).copied();
        let predicate = match (name.text, known, terms) {
            (_, Some(id), _) => Predicate::Atom(id),
            _ if self.is_member_atom(name.text) => Predicate::Atom(self.member_atom(name)?),
            ("TRUE" | "FALSE", _, None) => return Ok(Formula::Constant(name.text == "TRUE")),
            ("deadlock", ..) => {
                if !self.context().is_constraint && !self.model.constraints.is_empty() {
                    let message = "specs range over fair paths only, and a `deadlock` may lie on none, so this misses those that are unfair; check for deadlocks without `Fairness`";
                    self.warnings.add(name.span, message);
                }
                Predicate::Deadlock
            }
            _ => return Err(Fault::unknown(name.span, "atom", name.text, self.atoms.keys())),
        };
        let arity =
            if let Predicate::Atom(id) = predicate { self.model.atoms[id.0].arity } else { 1 };
        let states = match terms {
            Some(terms) => terms.iter().map(|term| self.term(term)).collect::<Outcome<_>>()?,
            None => vec![StateName::Bound(self.context().depth); arity.min(1)],
        };
        if states.len() != arity {
            return refuse(
                name,
                format!("`{}` takes {arity} state(s), not {}", name.text, states.len()),
            );
        }
        // Without `Var`, a state can itself be a Boolean.
        if self.state_is_value && terms.is_none() && self.local(name.text).is_some() {
            let state = self.node(resolved::Kind::Variable(VariableId(0)), name.span)?;
            let message =
                format!("`{}` may be the atom or the state of that name; rename one", name.text);
            let check =
                self.node(resolved::Kind::UnlessBoolean(state.into(), message), name.span)?;
            self.model.checks.push(check);
        }
        Ok(Formula::Atom(predicate, states))
    }

    /// The atom for a variable or a definition. Atoms are looked up apart from states.
    fn member_atom(&mut self, name: Name<'a>) -> Outcome<AtomId> {
        let locals = std::mem::take(&mut self.scope.locals);
        let body = self.reference(name, None);
        self.scope.locals = locals;
        let id = AtomId(self.model.atoms.len());
        self.model.atoms.push(Atom { name: name.text.into(), arity: 1, body: body? });
        self.member_atoms.insert(name.text, id);
        Ok(id)
    }

    /// A state is a bound variable, `ini` or a declared value.
    fn term(&mut self, term: Written<'a>) -> Outcome<StateName> {
        let Some(name) = bare_name(term) else { return Err(self.unknown_state(term)) };
        match self.local(name.text) {
            Some(Meaning::State(state)) => Ok(state),
            Some(_) => refuse(name, format!("`{}` is an index here, and not a state", name.text)),
            None if INITIAL_STATE.contains(&name.text) => self.initial_state(name),
            None => {
                let id = self.declared_value(name)?.ok_or_else(|| self.unknown_state(term))?;
                let value = Expr { kind: self.call(id, Vec::new()), span: name.span };
                Ok(self.named_state(name.text, Some(value)))
            }
        }
    }

    fn unknown_state(&self, term: Written<'a>) -> Box<Fault> {
        let bound = self.scope.locals.iter().filter(|(_, own)| matches!(own, Meaning::State(_)));
        let known = bound.map(|(name, _)| *name).chain(["ini"]);
        Fault::unknown(term.span, "state", &self.text(&term.extent), known)
    }

    /// Named states compare by spelling.
    fn named_state(&mut self, name: &str, value: Option<Expr>) -> StateName {
        let states = &mut self.model.named_states;
        StateName::Named(states.iter().position(|state| state.name == name).unwrap_or_else(|| {
            states.push(NamedState { name: name.into(), value });
            states.len() - 1
        }))
    }

    /// `ini` or `init`, with a warning if a value has that name too.
    pub(super) fn initial_state(&mut self, name: Name<'_>) -> Outcome<StateName> {
        if !self.state_is_value && matches!(self.declared_value(name), Ok(Some(_))) {
            let meaning = "is the initial state, and not the declared value";
            self.warnings.add(name.span, format!("in a formula, `{}` {meaning}", name.text));
        }
        self.initial_state_unless_declared(name)
    }

    /// Of several initial states, `ini` is the one that the spec is judged at.
    pub(super) fn initial_state_unless_declared(&mut self, name: Name<'_>) -> Outcome<StateName> {
        let is_open =
            |variable: &resolved::Variable| matches!(variable.start.kind, resolved::Kind::Any(_));
        match (self.model.variables.iter().any(is_open), self.context().is_constraint) {
            (false, _) => Ok(self.named_state("ini", None)),
            (true, false) => Ok(StateName::Bound(0)),
            (true, true) => refuse(name, resolved::SEVERAL_STARTS),
        }
    }
}
