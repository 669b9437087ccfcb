//! Reads constraints and specs.

use super::tree::Node;
use super::{Parser, declare, look_up};
use crate::error::Outcome;
use crate::formula::{Paths, Predicate, Temporal};
use crate::model::{Constraint, Meaning, Shape, Spec};
use crate::property::{Property, Quantifier, StateName};

impl<'t> Parser<'t> {
    pub(super) fn bind_state(&mut self, name: &Node<'t>) -> Outcome<()> {
        if !name.text.starts_with('$') || !self.states.insert(name.text) {
            return name.fail("a new state starts with `$`, and differs from those in scope");
        }
        Ok(())
    }

    pub(super) fn constraint(&mut self, state: &Node<'t>, node: &Node<'t>) -> Outcome<Constraint> {
        if !self.specs.is_empty() {
            return node.fail("constraints come before the specs");
        }
        let property = self.about(state, node)?;
        let formula = self.model.normalise(&property, node.span)?;
        Ok(Constraint { text: node.flat_text(), formula, property: Some(property), hidden: false })
    }

    pub(super) fn declare_spec(&mut self, name: &Node<'t>) -> Outcome<()> {
        if name.name()?.starts_with('?') {
            return name.fail("names that start with `?` are kept for the questions about vacuity");
        }
        declare(&mut self.specs, name, ())
    }

    /// A spec's text is that of its formula, so a report cannot show one and certify another.
    pub(super) fn spec(
        &mut self,
        name: &Node<'t>,
        state: &Node<'t>,
        node: &Node<'t>,
    ) -> Outcome<()> {
        self.declare_spec(name)?;
        let property = self.about(state, node)?;
        let meaning = Meaning::Formula(self.model.normalise(&property, node.span)?);
        let name = name.name()?;
        let text = node.flat_text();
        let property = Some(property);
        let shape = Shape::Branching;
        self.model.specs.push(Spec { name, text, span: node.span, meaning, property, shape });
        Ok(())
    }

    /// A formula in which `state` is bound.
    fn about(&mut self, state: &Node<'t>, node: &Node<'t>) -> Outcome<Property> {
        self.bind_state(state)?;
        self.property(node).inspect(|_| _ = self.states.pop())
    }

    fn state(&self, name: &Node<'t>) -> Outcome<StateName> {
        match self.states.get_index_of(name.text) {
            Some(depth) => Ok(StateName::Bound(depth)),
            None => look_up(&self.named_states, name, "state").map(StateName::Named),
        }
    }

    fn property(&mut self, node: &Node<'t>) -> Outcome<Property> {
        if let "true" | "false" = node.text {
            return Ok(Property::Constant(node.text == "true"));
        }
        let [head, operands @ ..] = node.list()? else { return node.fail("expected a formula") };
        let mut each = || operands.iter().map(|own| self.property(own)).collect::<Outcome<_>>();
        let (predicate, arity) = match (head.text, operands) {
            ("not", [inner]) => return Ok(Property::Not(self.property(inner)?.into())),
            ("and", [_, ..]) => return each().map(Property::And),
            ("or", [_, ..]) => return each().map(Property::Or),
            ("iff", [_, _, ..]) => return each().map(Property::Iff),
            ("all-paths" | "fair-paths", _) => return self.modal(node),
            ("deadlock", _) => (Predicate::Deadlock, 1),
            _ => {
                let atom = look_up(&self.atoms, head, "atom or form")?;
                (Predicate::Atom(atom), self.model.atoms[atom.0].arity)
            }
        };
        if operands.len() != arity {
            return node.fail(format!("this takes {arity} state(s)"));
        }
        let states = operands.iter().map(|name| self.state(name));
        Ok(Property::Atom(predicate, states.collect::<Outcome<_>>()?))
    }

    fn modal(&mut self, node: &Node<'t>) -> Outcome<Property> {
        let usage = || node.fail("write `(PATHS OPERATOR START $x FORMULA ...)`");
        let (paths, [operator, at, x, operands @ ..]) = node.form() else { return usage() };
        let paths = if paths == "all-paths" { Paths::All } else { Paths::Fair };
        if paths == Paths::Fair && (self.specs.is_empty() || self.model.fair.is_none()) {
            return node.fail("only a spec can range over fair paths, and only under a constraint");
        }
        let (quantifier, kind) = match operator.text.split_at_checked(1) {
            Some(("A", kind)) => (Quantifier::ForAll, kind),
            Some(("E", kind)) => (Quantifier::Exists, kind),
            _ => return usage(),
        };
        let temporal = match (kind, operands) {
            ("X", [f]) => Temporal::Next(self.about(x, f)?),
            ("F", [f]) => Temporal::Finally(self.about(x, f)?),
            ("G", [f]) => Temporal::Globally(self.about(x, f)?),
            ("U", [f, g]) => Temporal::Until(self.about(x, f)?, self.about(x, g)?),
            ("R", [f, g]) => Temporal::Release(self.about(x, f)?, self.about(x, g)?),
            _ => return usage(),
        };
        Ok(Property::Modal(quantifier, paths, temporal.into(), self.state(at)?))
    }
}
