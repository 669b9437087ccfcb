//! Expressions in formulas. Each largest one becomes an atom of its own.
//!
//! Bare names joined by `not` and `->` are no expression: there each name is an atom.

use super::formula::FormulaReader;
use super::names::{BUILT_IN_FORMULAS, INITIAL_STATE, Meaning};
use super::precedence::is_negation;
use super::syntax::{Node, Rule, in_word};
use crate::Numbered;
use crate::error::Outcome;
use crate::formula::{AtomId, Formula, FormulaId, Predicate, Term};
use crate::model::Atom;
use crate::program::{Expr, VariableId};

/// What a part of a formula can be read as. A whole is the last that any of its parts is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Content {
    Names,
    Expression,
    Formula,
}

impl<'t> FormulaReader<'_, '_, 't> {
    pub fn is_expression(&mut self, nodes: &[Node<'t>]) -> bool {
        self.content(nodes, Vec::new()) == Content::Expression
    }

    /// `bound` has the indices that quantifiers within the part have brought into scope.
    fn content(&mut self, nodes: &[Node<'t>], mut bound: Vec<&'t str>) -> Content {
        let mut all = Content::Names;
        for node in nodes {
            all = all.max(match (node.rule, node.children.as_slice()) {
                (Rule::formula | Rule::formula_operand, parts) | (Rule::bracket, parts @ [_]) => {
                    self.content(parts, bound.clone())
                }
                (Rule::binder | Rule::counter, [.., list]) => {
                    bound.extend(
                        list.children
                            .iter()
                            .flat_map(|domain| domain.all(Rule::name))
                            .map(|name| name.text),
                    );
                    Content::Expression
                }
                (Rule::application, [path, ..])
                    if path.text.split('.').take(1).any(|head| bound.contains(&head)) =>
                {
                    Content::Expression
                }
                (Rule::application, [path, arguments @ ..]) => {
                    self.content_of_name(path, !arguments.is_empty())
                }
                _ if is_negation(node) || node.text == "->" => Content::Names,
                (Rule::modal | Rule::bracketed | Rule::connective | Rule::formula_prefix, _) => {
                    Content::Formula
                }
                _ => Content::Expression,
            });
            if all == Content::Formula {
                break;
            }
        }
        all
    }

    /// An unknown name is taken for an atom, and refused as one.
    fn content_of_name(&mut self, path: &Node<'t>, is_applied: bool) -> Content {
        let (name, head) = (path.text, path.text.split('.').next().unwrap_or_default());
        match () {
            () if self.chosen.iter().any(|chosen| chosen.name == head) => Content::Expression,
            () if self.atoms.contains_key(name) => Content::Formula,
            () if is_applied
                && self.reader.is_built_in(path).unwrap_or(false)
                && !self.reader.may_be_boolean(name) =>
            {
                Content::Expression
            }
            () if self.is_condition(name) => {
                if is_applied {
                    Content::Formula
                } else {
                    Content::Names
                }
            }
            () if BUILT_IN_FORMULAS.contains(&name) => Content::Formula,
            () if self.is_state(head, path)
                || self.reader.resolve(name, path.span, is_applied).is_ok() =>
            {
                Content::Expression
            }
            () if self.reader.state_is_value && head == "state" => Content::Expression,
            () => Content::Formula,
        }
    }

    fn is_state(&mut self, name: &str, place: &Node<'t>) -> bool {
        self.binders.iter().any(|binder| binder.variable == Some(name))
            || INITIAL_STATE.contains(&name)
                && self.reader.resolve(name, place.span, false).is_err()
    }

    pub fn new_atom(&mut self, name: String, body: Expr, arguments: Vec<Term>) -> FormulaId {
        let atoms = &mut self.reader.model.atoms;
        atoms.push(Atom { name, arity: arguments.len(), body });
        let predicate = Predicate::Atom(AtomId(atoms.len() - 1));
        self.add(Formula::Atom { predicate, positive: true, arguments })
    }

    /// Its variables are those of the current state. It may name others as an atom does, as in `x(n)`.
    pub fn condition(&mut self, nodes: &[Node<'t>]) -> Outcome<FormulaId> {
        let (mut pending, mut terms) =
            (Vec::from_iter(nodes.iter().rev()), Numbered::from_iter([Term::Here]));
        let outer = self.reader.scope.locals.len();
        if self.reader.state_is_value && self.reader.resolve("state", nodes[0].span, false).is_err()
        {
            self.reader.scope.locals.push(("state".into(), Meaning::Variable(VariableId(0))));
        }
        while let Some(node) = pending.pop() {
            let head = node.text.split('.').next().unwrap_or_default();
            if node.rule == Rule::path
                && self.chosen.iter().all(|chosen| chosen.name != head)
                && self.is_state(head, node)
            {
                let (position, _) = terms.insert_full(self.term(head, node.span)?);
                self.reader.scope.locals.push((head.into(), Meaning::State(position)));
            }
            pending.extend(node.children.iter().rev());
        }
        self.reader.scope.frame = 0;
        let body = self.reader.chain(nodes)?;
        self.reader.scope.locals.truncate(outer);
        Ok(self.new_atom(self.text(nodes), body, terms.into_iter().collect()))
    }

    /// The text with the indices' values in it, for traces.
    fn text(&self, nodes: &[Node<'t>]) -> String {
        let text = nodes
            .iter()
            .map(|node| node.flat_text() + if node.text == "!" { "" } else { " " })
            .collect::<String>();
        let mut is_field = false;
        let word = |piece: &str| {
            let name = piece.trim_end_matches(|c| !in_word(c));
            let chosen = self.chosen.iter().rfind(|chosen| chosen.name == name && !is_field);
            is_field = piece.ends_with(['.', '#']);
            chosen
                .map_or_else(|| piece.into(), |chosen| chosen.shown.clone() + &piece[name.len()..])
        };
        text.trim_end().split_inclusive(|c| !in_word(c)).map(word).collect()
    }
}
