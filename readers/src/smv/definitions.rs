//! Reads each definition and argument once, when it is first needed.
//!
//! Generated files chain definitions by the hundred thousand, too deep for any stack. So reading
//! stops at some depth, and starts again from the innermost definition that was under way.

use super::Reader;
use super::entities::{Definition, Entity, InstanceId, Moment, PathId};
use super::sort::{Lowered, Sort};
use super::syntax::{Node, Rule, bare};
use foldhash::HashMap;
use sctl_core::error::{Cause, Fault, Outcome};
use sctl_core::program::{Expr, FunctionId, Kind};
use sctl_core::relation::{Choice, Declared};
use sctl_core::span::Span;
use std::collections::BTreeMap;

/// The levels of reading after which a further definition is put off.
const PUT_OFF_AT: usize = 500;

/// What is wanted of a definition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Wanted {
    /// The thing that it is another name for.
    Entity,
    Value(Moment),
    /// The value of an element of the array that it computes.
    Element(Moment, PathId),
}

#[derive(Clone)]
enum Found<'a> {
    Entity(Entity<'a>),
    Value(Lowered),
}

/// Where a body starts, its length, its owner, and what is wanted of it.
type Key = (Span, usize, InstanceId, Wanted);

fn key(body: &Node<'_>, owner: InstanceId, wanted: Wanted) -> Key {
    (body.span, body.text.len(), owner, wanted)
}

#[derive(Default)]
pub struct Definitions<'a> {
    /// `None` while reading is under way.
    results: HashMap<Key, Option<Outcome<Found<'a>>>>,
    /// Those under way, the innermost last.
    open: Vec<(Definition<'a>, Wanted)>,
    /// The reader's depth at the outermost of them.
    base: usize,
    put_off: bool,
    /// The functions that stand for a `DEFINE` in the current state.
    pub declared: BTreeMap<FunctionId, Declared>,
}

impl Definitions<'_> {
    /// Whether none is being read.
    pub fn is_idle(&self) -> bool {
        self.open.is_empty()
    }
}

impl<'a> Reader<'a> {
    /// Looks through a definition that only renames something.
    pub(super) fn follow(&mut self, entity: Entity<'a>) -> Outcome<Entity<'a>> {
        let Entity::Definition(definition) = entity else { return Ok(entity) };
        let body = bare(definition.body);
        if !matches!(body.rule, Rule::reference | Rule::list) && !self.may_be_array(body) {
            return Ok(entity);
        }
        match self.settle(definition, Wanted::Entity)? {
            Found::Entity(entity) => Ok(entity),
            Found::Value(_) => definition.body.malformed(),
        }
    }

    pub(super) fn defined_value(
        &mut self,
        definition: Definition<'a>,
        moment: Moment,
        path: Option<PathId>,
    ) -> Outcome<Lowered> {
        let wanted = path.map_or(Wanted::Value(moment), |path| Wanted::Element(moment, path));
        match self.settle(definition, wanted)? {
            Found::Value(lowered) => {
                self.grow(lowered.0.size(), definition.body.span).map(|()| lowered)
            }
            Found::Entity(_) => definition.body.malformed(),
        }
    }

    fn settle(&mut self, definition: Definition<'a>, wanted: Wanted) -> Outcome<Found<'a>> {
        let Definition { body, owner, name, .. } = definition;
        let all = &mut self.definitions;
        match all.results.get(&key(body, owner, wanted)) {
            Some(Some(result)) => return result.clone(),
            Some(None) => return body.fail(format!("`{name}` is defined in terms of itself")),
            None => _ = all.results.insert(key(body, owner, wanted), None),
        }
        all.open.push((definition, wanted));
        if all.open.len() > 1 {
            all.put_off = self.depth > all.base + PUT_OFF_AT;
            return if all.put_off { body.fail("put off") } else { self.read_innermost() };
        }
        all.base = self.depth;
        loop {
            self.definitions.put_off = false;
            let result = self.read_innermost();
            if self.definitions.open.is_empty() {
                return result;
            }
        }
    }

    /// Reads the innermost open definition, and closes it unless one inside it was put off.
    fn read_innermost(&mut self) -> Outcome<Found<'a>> {
        let Some(&(definition, wanted)) = self.definitions.open.last() else {
            return Fault::at(Span::default(), "no definition is being read");
        };
        let Definition { body, owner, name, is_declared } = definition;
        let result = self.deeper(body.span, |reader| match (wanted, bare(body)) {
            (Wanted::Entity, list) if list.rule == Rule::list => {
                let element = |body| {
                    reader.follow(Entity::Definition(Definition {
                        body,
                        owner,
                        name,
                        is_declared: false,
                    }))
                };
                Ok(Found::Entity(Entity::Array(
                    0,
                    list.children.iter().map(element).collect::<Outcome<_>>()?,
                )))
            }
            (Wanted::Entity, path) if path.rule == Rule::reference => {
                reader.walk(&path.children, owner).map(Found::Entity)
            }
            (Wanted::Entity, _) => reader.computed(definition).map(Found::Entity),
            (Wanted::Value(moment), _) => {
                let value = reader.lower(body, owner, moment)?;
                let is_new = matches!(&value.0, Choice::One(expr) if expr.height > 1);
                let found = reader.remembered(value, name)?;
                if is_new && is_declared && moment == Moment::Now {
                    reader.note_declared(&found, owner, name);
                }
                Ok(found)
            }
            (Wanted::Element(moment, path), _) => {
                let indices = reader.paths[path.0].clone();
                let value = match reader.written(bare(body), owner, moment, &indices)? {
                    Some(value) => value,
                    None => reader.element(body, owner, moment, &indices)?,
                };
                reader.remembered(value, name)
            }
        });
        if !self.definitions.put_off {
            self.definitions.open.pop();
            self.definitions.results.insert(key(body, owner, wanted), Some(result.clone()));
        }
        result
    }

    fn note_declared(&mut self, found: &Found<'a>, owner: InstanceId, name: &str) {
        if let Found::Value((Choice::One(Expr { kind: Kind::Call(id, _), .. }), sort)) = found {
            let name = format!("{}{name}", self.instances[owner.0].prefix);
            let word = if let Sort::Word(word) = sort { Some(*word) } else { None };
            self.definitions.declared.insert(*id, Declared { name, word });
        }
    }

    fn remembered(&mut self, value: Lowered, name: &str) -> Outcome<Found<'a>> {
        Ok(Found::Value(match value {
            (Choice::One(expr), sort) => (Choice::One(self.share(expr, name)?), sort),
            set => set,
        }))
    }

    /// NuSMV reads every definition. A mistake in one that nothing uses harms no verdict, but
    /// often means that the wrong one is used.
    pub(super) fn check_unused_definitions(&mut self) {
        let used = self.facts.len();
        for (owner, section) in self.sections(Rule::defines) {
            for define in &section.children {
                let (Some(name), Some(body)) =
                    (define.find(Rule::reference), define.find(Rule::expr))
                else {
                    continue;
                };
                let definition = Definition { body, owner, name: name.text, is_declared: true };
                match self.check(Entity::Definition(definition)) {
                    Err(fault) if fault.cause != Cause::Limit => {
                        self.warnings.refused_by_nusmv(
                            fault.span,
                            &format!("in a definition that is never used: {}", fault.message),
                        );
                    }
                    _ => {}
                }
            }
        }
        self.model.program.functions.truncate(used);
    }

    fn check(&mut self, entity: Entity<'a>) -> Outcome<()> {
        match self.follow(entity)? {
            Entity::Definition(Definition { body, owner, .. })
                if self.definitions.results.contains_key(&key(
                    body,
                    owner,
                    Wanted::Value(Moment::Next),
                )) =>
            {
                Ok(())
            }
            Entity::Definition(definition) => {
                self.settle(definition, Wanted::Value(Moment::Now)).map(drop)
            }
            _ => Ok(()),
        }
    }
}
