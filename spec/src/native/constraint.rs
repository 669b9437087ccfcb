//! Finds the name by which a fairness constraint calls its state.
//!
//! A constraint declares that variable by using it, so no declaration outside may capture it.

use super::Reader;
use super::names::INITIAL_STATE;
use super::syntax::{Node, Rule, in_word};
use crate::error::Outcome;
use crate::formula::AtomId;
use crate::source::Span;
use foldhash::{HashMap, HashSet};

/// How a constraint refers to states that none of its operators binds.
#[derive(Default)]
struct Free<'n, 't> {
    /// The first use of each plain name.
    names: Vec<&'n Node<'t>>,
    /// Some part is about the current state without naming it.
    implicit: bool,
    /// The applications whose arguments are values, and not states.
    calls: HashSet<Span>,
}

impl<'n, 't> Free<'n, 't> {
    fn term(&mut self, term: &'n Node<'t>, bound: &[&str]) {
        let is_new = self.names.iter().all(|name| name.text != term.text);
        let is_taken = bound.iter().chain(&INITIAL_STATE).any(|name| *name == term.text);
        self.names.extend((is_new && !is_taken && term.text.chars().all(in_word)).then_some(term));
    }

    /// `outermost` says that no operator is around `node`.
    fn scan(&mut self, node: &'n Node<'t>, bound: &mut Vec<&'t str>, outermost: bool) {
        let operands = match (node.rule, node.children.as_slice()) {
            (Rule::application, [_, terms]) if !self.calls.contains(&node.span) => {
                return terms.children.iter().for_each(|term| self.term(term, bound));
            }
            (Rule::application, _) => {
                return self.implicit |= outermost && !["TRUE", "FALSE"].contains(&node.text);
            }
            (Rule::modal, [_, x, f, at]) => (at, vec![(x, f)]),
            (Rule::modal, [_, x, y, f, g, at]) => (at, vec![(x, f), (y, g)]),
            (_, children) => {
                let is_prefix = |child: &Node<'_>| {
                    child.rule == Rule::formula_prefix && child.text.starts_with(['A', 'E'])
                };
                let is_operator = matches!(node.rule, Rule::modal | Rule::bracketed)
                    || children.iter().any(is_prefix);
                self.implicit |= outermost && is_operator;
                return children
                    .iter()
                    .for_each(|child| self.scan(child, bound, outermost && !is_operator));
            }
        };
        self.term(operands.0, bound);
        for (variable, operand) in operands.1 {
            bound.push(variable.text);
            self.scan(operand, bound, false);
            bound.pop();
        }
    }
}

impl Reader<'_> {
    /// The name that nothing declares; or else the one that only an import does; or else, if the
    /// constraint would be about no state at all, the one that the file does.
    pub(super) fn constraint_variable<'t>(
        &mut self,
        constraint: &Node<'t>,
        atoms: &HashMap<String, AtomId>,
    ) -> Outcome<Option<&'t str>> {
        let (mut free, mut pending) = (Free::default(), vec![constraint]);
        while let Some(node) = pending.pop() {
            let takes_states = |name: &str| {
                atoms.contains_key(name) || name == "deadlock" || self.may_be_boolean(name)
            };
            free.calls.extend(
                (node.rule == Rule::application && !takes_states(node.children[0].text))
                    .then_some(node.span),
            );
            pending.extend(&node.children);
        }
        free.scan(constraint, &mut Vec::new(), true);
        let is_undeclared =
            |name: &&&Node<'_>| matches!(self.declared_value(name.text, name.span), Ok(None));
        if let Some(name) = free.names.iter().find(is_undeclared) {
            return Ok(Some(name.text));
        }
        let (own, imported): (Vec<&Node<'t>>, Vec<_>) =
            free.names.iter().partition(|name| self.is_own(name.text));
        let (variable, reading) = match (imported.as_slice(), own.as_slice()) {
            ([], []) => return Ok(None),
            ([], [first, ..]) if free.implicit => (first, None),
            ([only], _) | ([], [only]) => (only, Some(only.text)),
            ([first, ..], _) | (_, [first, ..]) => {
                return first.fail("every name in this constraint is also a declared value; call its state by another");
            }
        };
        let meaning = match reading {
            Some(_) => "the constraint's state here, and not the declared value",
            None => "the declared value here, and not the constraint's state",
        };
        self.model.warnings.add(variable.span, format!("`{}` is {meaning}", variable.text));
        Ok(reading)
    }
}
