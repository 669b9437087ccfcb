//! Reads the declarations and expressions that only a relation has.

use super::tree::Node;
use super::{Global, Parser, declare, look_up, named};
use crate::Numbered;
use crate::error::Outcome;
use crate::limits::Limits;
use crate::model::{Dynamics, Meaning, Model, Product, Shape, Spec};
use crate::program::{Connectives, Kind, VariableId};
use crate::relation::{Assignment, Assignments, Choice, Condition, Relation};
use crate::types::Type;
use crate::value::Scalar;
use crate::variable::Variable;
use crate::word::{Operation, Primitive, WIDEST, WordType, largest, limbs};
use std::sync::Arc;

impl Product for Model {
    fn build(&self, _: &Limits) -> Outcome<Model> {
        Ok(self.clone())
    }
}

impl<'t> Parser<'t> {
    pub(super) fn is_relation(&self) -> bool {
        matches!(self.model.dynamics, Dynamics::Relation(_))
    }

    fn change_relation(&mut self, change: impl FnOnce(&mut Relation)) {
        if let Dynamics::Relation(relation) = &mut self.model.dynamics {
            change(relation);
        }
    }

    /// Reads `(relation (VARIABLE ...) (INPUT ...))` if that comes first, and gives what is left.
    pub(super) fn relation<'n>(&mut self, nodes: &'n [Node<'t>]) -> Outcome<&'n [Node<'t>]> {
        let Some(("relation", [variables, inputs])) = nodes.first().map(Node::form) else {
            return Ok(nodes);
        };
        self.model.dynamics = Dynamics::Relation(Box::default());
        self.model.variables = self.slots(variables, 0)?;
        let inputs = self.slots(inputs, 2 * self.model.variables.len())?;
        if inputs.is_empty() {
            return nodes[0].fail("a relation has an input for the running process");
        }
        self.change_relation(|relation| relation.inputs = inputs);
        self.model.program.connectives = Connectives::Symmetric;
        Ok(&nodes[1..])
    }

    /// Declares variables or inputs, from the slot `first` on. A word has one for each limb.
    fn slots(&mut self, list: &Node<'t>, first: usize) -> Outcome<Vec<Variable>> {
        let mut all: Vec<Variable> = Vec::new();
        for node in list.list()? {
            let (names, types, word) = match node.form() {
                ("variable" | "hidden", [name, ty]) => {
                    (std::slice::from_ref(name), vec![self.domain(ty)?], None)
                }
                (sign @ ("signed" | "unsigned"), [width, names @ ..]) => {
                    let word = WordType { width: self.width(width)?, signed: sign == "signed" };
                    let types = limbs(word.width).map(|limb| Type::Range(0, largest(limb.len())));
                    (names, types.collect(), Some(word))
                }
                _ => return node.fail("this is no variable of a relation"),
            };
            let shown = names.first().map(Node::shown).transpose()?.unwrap_or_default();
            let hidden = node.form().0 == "hidden";
            let follows = |last: &Variable| last.name == shown && !last.hidden && !hidden;
            if names.len() != types.len() || all.last().is_some_and(follows) {
                return node
                    .fail("this needs a name for each limb, and another than its neighbour");
            }
            for (name, ty) in names.iter().zip(types) {
                declare(&mut self.globals, name, Global::Variable(VariableId(first + all.len())))?;
                all.push(Variable { word, ..Variable::new(shown.clone(), ty, hidden) });
            }
        }
        Ok(all)
    }

    fn width(&self, node: &Node<'t>) -> Outcome<usize> {
        // An intermediate result can be a little wider than any word that is written.
        let width = node.text.parse().ok().filter(|width| (1..=2 * WIDEST).contains(width));
        width.map_or_else(|| node.fail("this is no width of a word"), Ok)
    }

    /// Here an enumeration may have integers too.
    fn domain(&mut self, node: &Node<'t>) -> Outcome<Type> {
        let ("enum", members @ [_, ..]) = node.form() else {
            let ty = self.ty(node)?;
            let is_scalar = matches!(ty, Type::Bool | Type::Range(..));
            return if is_scalar {
                Ok(ty)
            } else {
                node.fail("expected `bool`, `range` or `enum`")
            };
        };
        let mut distinct = Numbered::default();
        for member in members {
            let scalar = self.scalar(member)?;
            if !matches!(scalar, Scalar::Int(_) | Scalar::Symbol(_)) || !distinct.insert(scalar) {
                return member.fail("an enumeration has symbols and integers, each once");
            }
        }
        Ok(Type::Enum(distinct.into_iter().collect()))
    }

    /// False for a declaration that is read as in any core.
    pub(super) fn relation_declaration(&mut self, node: &Node<'t>) -> Outcome<bool> {
        match node.form() {
            ("atom" | "condition" | "fairness", _) | ("spec", [_, _, _]) => return Ok(false),
            ("define", [name, body]) => {
                let body = self.expr(body)?;
                if let Global::Function(id) = look_up(&self.globals, name, "definition")? {
                    self.model.program.functions[id.0].body = body;
                }
            }
            (kind @ ("initially" | "always" | "process"), parts) if node.is_list() => {
                let condition = self.condition(parts)?;
                let mut is_new = true;
                self.change_relation(|relation| match kind {
                    "initially" => is_new = replace(&mut relation.initial, condition),
                    "always" => is_new = replace(&mut relation.step, condition),
                    _ => {
                        is_new = condition.constraints.is_empty();
                        relation.processes.push(condition.assignments);
                    }
                });
                if !is_new {
                    return node.fail("this comes twice, or is a process with a constraint");
                }
            }
            ("part", [name]) => match look_up(&self.globals, name, "definition")? {
                Global::Function(id) => self.change_relation(|relation| relation.parts.push(id)),
                _ => return name.fail("a part is a definition"),
            },
            ("spec", [name, meaning]) => self.separate_spec(name, meaning)?,
            _ => {
                return node
                    .fail("this is no declaration of a relation, or it has the wrong parts");
            }
        }
        Ok(true)
    }

    fn condition(&mut self, parts: &[Node<'t>]) -> Outcome<Condition> {
        let mut assignments = Assignments::new();
        let mut constraints = Vec::new();
        for part in parts {
            let (":=", [target, values]) = part.form() else {
                constraints.push(self.expr(part)?);
                continue;
            };
            let assignment = Arc::new(Assignment { values: self.choice(values)?, span: part.span });
            match self.expr(target)?.kind {
                Kind::Variable(slot) if assignments.insert(slot, assignment).is_none() => {}
                _ => return target.fail("this is no variable, or it is assigned twice"),
            }
        }
        Ok(Condition { assignments, constraints })
    }

    fn choice(&mut self, node: &Node<'t>) -> Outcome<Choice> {
        Ok(match node.form() {
            ("range", [_, _]) if let Type::Range(low, high) = self.ty(node)? => {
                Choice::Range(low, high)
            }
            ("one-of", parts @ [_, ..]) => {
                Choice::Union(parts.iter().map(|part| self.choice(part)).collect::<Outcome<_>>()?)
            }
            ("case", parts @ [_, ..]) => {
                Choice::Case(self.branches(parts, Self::choice)?, node.span)
            }
            _ => Choice::One(self.expr(node)?),
        })
    }

    /// A spec that is about a product, or is not checked.
    fn separate_spec(&mut self, name: &Node<'t>, node: &Node<'t>) -> Outcome<()> {
        self.declare_spec(name)?;
        let (text, meaning) = match node.form() {
            ("unchecked", [reason]) => (node.flat_text(), Meaning::Unchecked(reason.name()?)),
            ("product", nodes) => {
                let product = super::model(nodes, &self.model.limits)?;
                let text = match product.specs.as_slice() {
                    [only] if only.name == name.name()? && only.formula().is_some() => &only.text,
                    _ => return node.fail("a product has one spec, a formula of the same name"),
                };
                (format!("in its product, {text}"), Meaning::Product(Arc::new(product)))
            }
            _ => return node.fail("write `(product ...)` or `(unchecked REASON)`"),
        };
        let name = name.name()?;
        let shape = Shape::Branching;
        self.model.specs.push(Spec { name, text, span: node.span, meaning, property: None, shape });
        Ok(())
    }

    pub(super) fn relation_expr(
        &mut self,
        head: &Node<'t>,
        operands: &[Node<'t>],
    ) -> Outcome<Kind> {
        let width = self.model.variables.len();
        Ok(match (head.text, operands) {
            _ if !self.is_relation() => return head.fail("only a relation has this form"),
            ("next", [name]) => match look_up(&self.globals, name, "variable")? {
                Global::Variable(slot) if slot.0 < width => {
                    Kind::Variable(VariableId(width + slot.0))
                }
                _ => return name.fail("only a state variable has a next value"),
            },
            ("symbol", [name]) => Kind::Literal(self.symbol(name.name()?)),
            ("fault", []) => Kind::Fail("this is a fault"),
            ("word", [name, width, left_width, left, right_width, right]) => {
                let Some(primitive) = named(&Primitive::NAMES, name.text) else {
                    return name.fail("this is no operation on words");
                };
                let operand_widths = [self.width(left_width)?, self.width(right_width)?];
                let operation = Operation { primitive, operand_widths, width: self.width(width)? };
                Kind::Word(operation, [self.expr(left)?, self.expr(right)?].into())
            }
            _ => return head.fail("this form has the wrong parts"),
        })
    }
}

/// True unless something was there before.
fn replace(old: &mut Condition, new: Condition) -> bool {
    let old = std::mem::replace(old, new);
    old.assignments.is_empty() && old.constraints.is_empty()
}
