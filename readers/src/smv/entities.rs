//! What a name can stand for, once the modules are instantiated.

use super::syntax::Node;
use foldhash::HashMap;
use sctl_core::value::SymbolId;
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
    Definition(Definition<'a>),
    /// The element at these indices of an array that an expression computes.
    Element(Definition<'a>, PathId),
    /// An array's element at an index that is not a constant within its bounds.
    Select {
        index: &'a Node<'a>,
        owner: InstanceId,
        first: i64,
        elements: Rc<[Entity<'a>]>,
    },
    /// Some bits of a word.
    Bits {
        word: Rc<Entity<'a>>,
        bounds: &'a Node<'a>,
        owner: InstanceId,
    },
    /// The same in the next state.
    Next(Rc<Entity<'a>>),
}

/// A definition or an argument.
#[derive(Clone, Copy)]
pub struct Definition<'a> {
    pub body: &'a Node<'a>,
    /// The instance whose names the body uses.
    pub owner: InstanceId,
    pub name: &'a str,
    /// It is a `DEFINE` of its owner.
    pub is_declared: bool,
}

/// Which state a variable is read in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Moment {
    Now,
    Next,
}

/// A declaration that waits until every instance exists.
pub struct Dotted<'a> {
    pub owner: InstanceId,
    pub path: &'a [Node<'a>],
    pub entity: Entity<'a>,
}

pub struct Instance<'a> {
    /// What its members' full names begin with: nothing, or a path and a dot.
    pub prefix: String,
    pub module: &'a str,
    pub parent: Option<InstanceId>,
    /// The position of the process that it runs in.
    pub process: usize,
    /// The module's sections, with those of `ISA` spliced in.
    pub sections: Vec<&'a Node<'a>>,
    pub members: HashMap<String, Entity<'a>>,
}

sctl_core::index!(/** An instance of a module. */ InstanceId);
sctl_core::index!(/** A list of indices. */ PathId);
