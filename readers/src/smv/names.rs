//! What a reference such as `p.buffer[i]` stands for.
//!
//! A name is a member of its instance, or else a symbolic constant, or else a built-in.

use super::Reader;
use super::entities::{Definition, Entity, InstanceId};
use super::syntax::{Node, Rule, bare};
use sctl_core::error::{Fault, Outcome};
use sctl_core::value::SymbolId;

impl<'a> Reader<'a> {
    /// Resolves a name and the members and indices after it.
    pub(super) fn walk(&mut self, path: &'a [Node<'a>], owner: InstanceId) -> Outcome<Entity<'a>> {
        let name = &path[0];
        let instance = &self.instances[owner.0];
        let symbol = self.model.program.symbols.get_index_of(name.text);
        let start = match (name.text, instance.members.contains_key(name.text), symbol) {
            ("self", ..) => Entity::Instance(owner),
            (_, false, Some(symbol)) => Entity::Symbol(SymbolId(symbol)),
            ("_process_selector_", false, _) => Entity::Input(0),
            ("main", false, _) => Entity::Instance(InstanceId(0)),
            _ => self.step(Entity::Instance(owner), name, owner)?,
        };
        self.steps(start, &path[1..], owner)
    }

    /// What an expression stands for, if it may have members or elements.
    pub(super) fn structure(
        &mut self,
        node: &'a Node<'a>,
        owner: InstanceId,
    ) -> Outcome<Entity<'a>> {
        let node = bare(node);
        self.deeper(node.span, |reader| match (node.rule, node.children.as_slice()) {
            (Rule::next, [inner]) => Ok(Entity::Next(reader.structure(inner, owner)?.into())),
            (Rule::selectors, [start, selectors]) => reader
                .structure(start, owner)
                .and_then(|start| reader.steps(start, &selectors.children, owner)),
            _ => reader.follow(Entity::Definition(Definition {
                body: node,
                owner,
                name: node.text,
                is_declared: false,
            })),
        })
    }

    fn steps(
        &mut self,
        start: Entity<'a>,
        selectors: &'a [Node<'a>],
        owner: InstanceId,
    ) -> Outcome<Entity<'a>> {
        selectors.iter().try_fold(start, |entity, selector| self.step(entity, selector, owner))
    }

    /// An entity in a form that shows its elements, if it has any.
    pub(super) fn open(&mut self, entity: Entity<'a>) -> Outcome<Entity<'a>> {
        Ok(match entity {
            Entity::Definition(Definition { body, owner, .. })
                if matches!(bare(body).rule, Rule::next | Rule::selectors) =>
            {
                self.deeper(body.span, |reader| {
                    reader.structure(body, owner).and_then(|inner| reader.open(inner))
                })?
            }
            Entity::Next(inner) => match self.open((*inner).clone())? {
                Entity::Array(first, elements) => Entity::Array(
                    first,
                    elements.iter().map(|e| Entity::Next(e.clone().into())).collect(),
                ),
                other => Entity::Next(other.into()),
            },
            other => other,
        })
    }

    pub(super) fn step(
        &mut self,
        entity: Entity<'a>,
        selector: &'a Node<'a>,
        owner: InstanceId,
    ) -> Outcome<Entity<'a>> {
        if selector.rule == Rule::bits {
            return Ok(Entity::Bits { word: entity.into(), bounds: selector, owner });
        }
        let entity = self.open(entity)?;
        if let Some(member) = self.declared_member(&entity, selector, owner)? {
            return Ok(member);
        }
        match (entity, selector.rule) {
            (Entity::Instance(id), _) => {
                let key = self.key(selector, owner)?;
                let instance = &self.instances[id.0];
                match instance.members.get(&key) {
                    Some(member) => self.follow(member.clone()),
                    None if key == "running" => Ok(Entity::Running(instance.process)),
                    None => {
                        let known = instance.members.keys().chain(&self.model.program.symbols);
                        Err(Fault::unknown(selector.span, "name", &key, known))
                    }
                }
            }
            (Entity::Array(first, elements), Rule::expr) => {
                let index = self.try_constant(selector, owner)?;
                let offset =
                    index.and_then(|index| usize::try_from(index.checked_sub(first)?).ok());
                if let Some(element) = offset.and_then(|offset| elements.get(offset)) {
                    return Ok(element.clone());
                }
                if let Some(index) = index {
                    self.warnings.add(
                        selector.span,
                        format!(
                            "the index {index} is out of bounds, which is a fault if it is used"
                        ),
                    );
                }
                Ok(Entity::Select { index: selector, owner, first, elements })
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
            (Entity::Next(inner), _) => {
                Ok(Entity::Next(self.step((*inner).clone(), selector, owner)?.into()))
            }
            (_, Rule::expr) => selector.fail("what comes before this is not an array"),
            _ => selector.fail("what comes before this is not a module instance"),
        }
    }

    /// The name of the member that a selector picks. `VAR a[0]` declares the member `[0]` of `a`.
    pub(super) fn key(&mut self, selector: &'a Node<'a>, owner: InstanceId) -> Outcome<String> {
        Ok(match selector.rule {
            Rule::bits => return selector.fail("bits of a word cannot be declared"),
            Rule::expr => format!("[{}]", self.constant(selector, owner)?),
            _ => selector.text.into(),
        })
    }
}
