//! Declarations with a path for a name, such as `left.ack := ...` or `a[0] : boolean`.
//!
//! To NuSMV a full name is one symbol, whatever its beginning stands for. So a variable, an array
//! or a definition can have members too. They are kept in an instance of no module.

use super::Reader;
use super::entities::{Dotted, Entity, Instance, InstanceId};
use super::syntax::{Node, Rule};
use foldhash::HashMap;
use sctl_core::error::Outcome;
use sctl_core::span::Span;

/// What tells apart the things that are no instances and can have members.
#[derive(PartialEq, Eq, Hash)]
pub enum Identity {
    Variable(usize),
    Input(usize),
    /// The address of its elements.
    Array(usize),
    Definition(Span, InstanceId),
}

/// The instance for the members of each. The entity is kept, so that no address is used again.
pub type Holders<'a> = HashMap<Identity, (InstanceId, Entity<'a>)>;

fn identity(entity: &Entity<'_>) -> Option<Identity> {
    match entity {
        Entity::Variable(index) => Some(Identity::Variable(*index)),
        Entity::Input(index) => Some(Identity::Input(*index)),
        Entity::Array(_, elements) => Some(Identity::Array(elements.as_ptr().addr())),
        Entity::Definition(definition) => {
            Some(Identity::Definition(definition.body.span, definition.owner))
        }
        _ => None,
    }
}

impl<'a> Reader<'a> {
    /// Follows a declaration's path, and makes up an empty instance for each part that is missing.
    pub(super) fn land(&mut self, Dotted { owner, path, entity }: Dotted<'a>) -> Outcome<()> {
        let (leading, last) = path.split_at(path.len() - 1);
        let mut holder = Entity::Instance(owner);
        for selector in leading {
            if let Some(element) = self.own_element(&holder, selector, owner)? {
                holder = element;
                continue;
            }
            let id = self.instance_for(holder, selector, owner)?;
            let key = self.key(selector, owner)?;
            holder = match self.instances[id.0].members.get(&key) {
                _ if key == "self" => Entity::Instance(id),
                Some(member) => self.follow(member.clone()).and_then(|member| self.open(member))?,
                None => {
                    let made_up = Entity::Instance(self.empty_instance(id));
                    self.instances[id.0].members.insert(key, made_up.clone());
                    made_up
                }
            };
        }
        if self.own_element(&holder, &last[0], owner)?.is_some() {
            return last[0].fail("this element is declared twice");
        }
        let id = self.instance_for(holder, &last[0], owner)?;
        self.declare(id, last, entity)
    }

    /// The element that a selector picks, if it is an index within an array's bounds.
    fn own_element(
        &mut self,
        holder: &Entity<'a>,
        selector: &'a Node<'a>,
        owner: InstanceId,
    ) -> Outcome<Option<Entity<'a>>> {
        let (Entity::Array(first, elements), Rule::expr) = (holder, selector.rule) else {
            return Ok(None);
        };
        let offset = self.constant(selector, owner)?.checked_sub(*first);
        Ok(offset.and_then(|offset| elements.get(usize::try_from(offset).ok()?)).cloned())
    }

    fn instance_for(
        &mut self,
        holder: Entity<'a>,
        selector: &Node<'_>,
        owner: InstanceId,
    ) -> Outcome<InstanceId> {
        if let Entity::Instance(id) = holder {
            return Ok(id);
        }
        let Some(identity) = identity(&holder) else {
            return selector.fail("what comes before this can have no members");
        };
        if let Some((id, _)) = self.holders.get(&identity) {
            return Ok(*id);
        }
        let id = self.empty_instance(owner);
        self.holders.insert(identity, (id, holder));
        Ok(id)
    }

    fn empty_instance(&mut self, parent: InstanceId) -> InstanceId {
        self.instances.push(Instance {
            prefix: String::new(),
            module: "",
            parent: Some(parent),
            process: self.instances[parent.0].process,
            sections: Vec::new(),
            members: HashMap::default(),
        });
        self.definitions = Default::default();
        InstanceId(self.instances.len() - 1)
    }

    /// The member that a selector picks of something that is no instance, if that has been declared.
    pub(super) fn declared_member(
        &mut self,
        holder: &Entity<'a>,
        selector: &'a Node<'a>,
        owner: InstanceId,
    ) -> Outcome<Option<Entity<'a>>> {
        let Some(&(id, _)) = identity(holder).and_then(|identity| self.holders.get(&identity))
        else {
            return Ok(None);
        };
        let key = match selector.rule {
            Rule::expr if let Some(index) = self.try_constant(selector, owner)? => {
                format!("[{index}]")
            }
            Rule::expr => return Ok(None),
            _ => self.key(selector, owner)?,
        };
        self.instances[id.0]
            .members
            .get(&key)
            .cloned()
            .map(|member| self.follow(member))
            .transpose()
    }
}
