//! What a reference such as `p.buffer[i]` stands for.

use super::Reader;
use super::hierarchy::InstanceId;
use super::syntax::{Node, Rule, bare};
use crate::error::{Fault, Outcome};
use crate::value::SymbolId;
use std::rc::Rc;

#[derive(Clone)]
pub enum Entity<'a> {
    Variable(usize),
    Input(usize),
    Symbol(SymbolId),
    /// `running` of the process at this position.
    Running(usize),
    Instance(InstanceId),
    /// The first index, and the elements.
    Array(i64, Rc<[Entity<'a>]>),
    /// A definition or an argument: its text, the instance that wrote it, and its name.
    Alias(&'a Node<'a>, InstanceId, &'a str),
    /// An array's element at an index that depends on the state.
    Select {
        index: &'a Node<'a>,
        owner: InstanceId,
        first: i64,
        elements: Rc<[Entity<'a>]>,
    },
}

impl<'a> Reader<'a> {
    /// Resolves a name and the members and indices after it.
    pub(super) fn walk(&mut self, path: &'a [Node<'a>], owner: InstanceId) -> Outcome<Entity<'a>> {
        let (name, instance, symbols) =
            (&path[0], &self.instances[owner.0], &self.model.program.symbols);
        let start = match (
            name.text,
            instance.members.contains_key(name.text),
            symbols.get_index_of(name.text),
        ) {
            ("self", ..) => Entity::Instance(owner),
            (_, false, Some(symbol)) => Entity::Symbol(SymbolId(symbol)),
            _ => self.step(Entity::Instance(owner), name, owner)?,
        };
        path[1..].iter().try_fold(start, |entity, selector| self.step(entity, selector, owner))
    }

    /// Looks through an alias that only renames something.
    fn follow(&mut self, entity: Entity<'a>) -> Outcome<Entity<'a>> {
        let Entity::Alias(node, owner, name) = entity else { return Ok(entity) };
        let node = bare(node);
        self.deeper(node.span, |reader| match node.rule {
            Rule::reference => reader.walk(&node.children, owner),
            Rule::list => {
                let elements = node
                    .children
                    .iter()
                    .map(|element| reader.follow(Entity::Alias(element, owner, name)));
                Ok(Entity::Array(0, elements.collect::<Outcome<_>>()?))
            }
            _ => Ok(entity),
        })
    }

    fn step(
        &mut self,
        entity: Entity<'a>,
        selector: &'a Node<'a>,
        owner: InstanceId,
    ) -> Outcome<Entity<'a>> {
        match (entity, selector.rule) {
            (Entity::Instance(id), Rule::name) => {
                let instance = &self.instances[id.0];
                match instance.members.get(selector.text) {
                    Some(member) => self.follow(member.clone()),
                    None if selector.text == "running" => Ok(Entity::Running(instance.process)),
                    None => {
                        let symbols = self.model.program.symbols.iter().map(String::as_str);
                        Err(Fault::unknown(
                            selector.span,
                            "name",
                            selector.text,
                            instance.members.keys().copied().chain(symbols),
                        ))
                    }
                }
            }
            (Entity::Array(first, elements), Rule::expr) => {
                let Some(index) = self.try_constant(selector, owner)? else {
                    return Ok(Entity::Select { index: selector, owner, first, elements });
                };
                let element = index
                    .checked_sub(first)
                    .and_then(|offset| elements.get(usize::try_from(offset).ok()?));
                element.cloned().map_or_else(
                    || selector.fail(format!("the index {index} is out of bounds")),
                    Ok,
                )
            }
            (Entity::Select { index, owner: writer, first, elements }, _) => {
                let each = elements.iter().map(|element| {
                    self.deeper(selector.span, |reader| {
                        reader.step(element.clone(), selector, owner)
                    })
                });
                Ok(Entity::Select {
                    index,
                    owner: writer,
                    first,
                    elements: each.collect::<Outcome<_>>()?,
                })
            }
            (_, Rule::name) => selector.fail("what comes before this is not a module instance"),
            _ => selector.fail("what comes before this is not an array"),
        }
    }
}
