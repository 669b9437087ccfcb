//! The types of one instance of a declaration, in which nothing is open.
//!
//! The core is not polymorphic, so it has a function for each way in which one is used.

use super::graph::{Demand, Head, KeysId, Known, Node, Ty};
use super::{Note, Typed};
use crate::native::resolved::{BinderId, DeclarationId, Site};
use foldhash::HashMap;
use sctl_core::error::{Fault, Outcome};
use sctl_core::program::Program;
use sctl_core::span::Span;
use sctl_core::types::{Datatype, DatatypeId, Type};
use sctl_core::value::{Scalar, ShapeId, SymbolId};

/// The most parts in one type, when it is written out.
const LARGEST: usize = 1 << 21;

/// What each unknown of a group of declarations stands for. Outside declarations there are none.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Instance {
    group: Option<usize>,
    filled: Vec<Filled>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Filled {
    Type(Type),
    Keys(Option<KeysId>),
}

/// What an index is.
pub enum Indexing<'t> {
    Position,
    /// One of these keys, which are in the order of the elements.
    Key(&'t [Scalar]),
}

/// Writes out a type of the graph.
struct Writer<'a, 'm> {
    typed: &'a Typed<'m>,
    instance: &'a Instance,
    program: &'a mut Program,
    span: Span,
    /// The nodes that are being written, each with a new datatype if it leads back to itself.
    path: HashMap<Ty, Option<DatatypeId>>,
    size: usize,
}

impl Typed<'_> {
    fn filled<'i>(&self, ty: Ty, instance: &'i Instance) -> Option<&'i Filled> {
        let position = self.unknowns[instance.group?].get_index_of(&self.graph.find(ty))?;
        Some(&instance.filled[position])
    }

    fn write(
        &self,
        ty: Ty,
        instance: &Instance,
        program: &mut Program,
        span: Span,
    ) -> Outcome<Type> {
        Writer { typed: self, instance, program, span, path: HashMap::default(), size: 0 }.ty(ty)
    }

    fn keys_of(&self, keys: Ty, instance: &Instance) -> Option<KeysId> {
        match (self.graph.head(keys), self.filled(keys, instance)) {
            (Some(Head::Keys(id)), _) => Some(id),
            (_, Some(Filled::Keys(id))) => *id,
            _ => None,
        }
    }

    /// The type of a collection, a comprehension or an operation on sets.
    pub fn site_type(
        &self,
        site: Site,
        instance: &Instance,
        program: &mut Program,
        span: Span,
    ) -> Outcome<Type> {
        match self.sites[site.0] {
            Note::Type(ty) => self.write(ty, instance, program, span),
            _ => Fault::at(span, "this has no type"),
        }
    }

    pub fn binder_type(
        &self,
        id: BinderId,
        instance: &Instance,
        program: &mut Program,
        span: Span,
    ) -> Outcome<Type> {
        self.write(self.binders[id.0], instance, program, span)
    }

    /// The types of a declaration's parameters, and then that of its result.
    pub fn signature(
        &self,
        id: DeclarationId,
        instance: &Instance,
        program: &mut Program,
    ) -> Outcome<Vec<Type>> {
        let span = self.model.declarations[id.0].span;
        self.signatures[id.0].iter().map(|&ty| self.write(ty, instance, program, span)).collect()
    }

    /// The instance of a declaration that a call means, where the caller is in `instance`.
    pub fn callee(
        &self,
        (id, site): (DeclarationId, Site),
        instance: &Instance,
        program: &mut Program,
        span: Span,
    ) -> Outcome<Instance> {
        let (Note::Call(Some(types)), Some(group)) = (&self.sites[site.0], self.groups[id.0])
        else {
            return Ok(instance.clone());
        };
        let fill = |(&unknown, &ty): (&Ty, &Ty)| match self.graph.node(unknown) {
            Node::Open(Demand::Keys) => Ok(Filled::Keys(self.keys_of(ty, instance))),
            _ => self.write(ty, instance, program, span).map(Filled::Type),
        };
        let filled: Vec<_> =
            self.unknowns[group].iter().zip(types).map(fill).collect::<Outcome<_>>()?;
        Ok(Instance { group: Some(group).filter(|_| !filled.is_empty()), filled })
    }

    pub fn is_state(&self, site: Site) -> bool {
        matches!(self.sites[site.0], Note::IsState)
    }

    pub fn indexing(
        &self,
        site: Site,
        instance: &Instance,
        program: &mut Program,
        span: Span,
    ) -> Outcome<Indexing<'_>> {
        let Note::Index { keys, index } = self.sites[site.0] else { return Ok(Indexing::Position) };
        let ty = self.write(index, instance, program, span)?;
        let Some(id) = self.keys_of(keys, instance).filter(|_| ty != Type::Int) else {
            let message = "type error: this index is no integer, and nothing gives the array keys; declare its type";
            return if ty == Type::Int { Ok(Indexing::Position) } else { Fault::at(span, message) };
        };
        let keys = &self.graph.keys[id.0];
        let wanted = match keys[0] {
            Scalar::Symbol(_) => Type::Symbol,
            Scalar::Constant(id) => Type::Named(self.model.constructors[id.0].datatype),
            _ => Type::Bool,
        };
        if ty != wanted {
            return Fault::at(
                span,
                format!("type error: this is none of the keys {}", self.show_keys(id)),
            );
        }
        Ok(Indexing::Key(keys))
    }

    /// The type that a state is held to if it declares none: that of each constructor, and of each
    /// record whose fields are those of exactly one datatype.
    pub fn inferred_state(&self, span: Span) -> Outcome<Type> {
        let mut symbols = Vec::from_iter((0..self.model.symbols.len()).map(SymbolId));
        symbols.sort_by_key(|id| &self.model.symbols[id.0]);
        let symbols = Type::Enum(symbols.into_iter().map(Scalar::Symbol).collect());
        let ty = self.bounded(self.variables[0], &symbols, &mut (4 * self.limits.nesting));
        let message =
            "the state's type is too large to infer; declare it, as in `value init : t = ...`";
        ty.map_or_else(|| Fault::at(span, message), Ok)
    }

    fn bounded(&self, ty: Ty, symbols: &Type, fuel: &mut usize) -> Option<Type> {
        *fuel = fuel.checked_sub(1)?;
        let (head, parts) = self.outermost(ty);
        match head {
            Some(Head::Symbol) => Some(symbols.clone()),
            Some(Head::Record(shape)) if let Some(&Some(id)) = self.record_types.get(&shape) => {
                Some(Type::Named(id))
            }
            Some(head) => {
                let parts = parts.into_iter().map(|part| self.bounded(part, symbols, fuel));
                Some(assemble(head, parts.collect::<Option<_>>()?))
            }
            None => None,
        }
    }

    /// A type's head and its parts without keys. What nothing has settled is taken for an integer or
    /// an array, and has no head if it is a record.
    fn outermost(&self, ty: Ty) -> (Option<Head>, Vec<Ty>) {
        match self.graph.node(ty) {
            Node::Known(Known { head: Head::Array, parts, .. }) => {
                (Some(Head::Array), vec![parts[0]])
            }
            Node::Known(Known { head, parts, .. }) => (Some(*head), parts.clone()),
            Node::Open(Demand::Collection(element) | Demand::Braces(element)) => {
                (Some(Head::Array), vec![*element])
            }
            Node::Open(Demand::Fields(_)) => (None, Vec::new()),
            _ => (Some(Head::Int), Vec::new()),
        }
    }
}

fn assemble(head: Head, mut parts: Vec<Type>) -> Type {
    let mut element = || Box::new(parts.pop().unwrap_or(Type::Unit));
    match head {
        Head::Unit | Head::Keys(_) => Type::Unit,
        Head::Bool => Type::Bool,
        Head::Int => Type::Int,
        Head::Float => Type::Float,
        Head::Symbol => Type::Symbol,
        Head::List => Type::List(element()),
        Head::Array => Type::Array(element(), None),
        Head::Set => Type::Set(element()),
        Head::Tuple => Type::Tuple(parts),
        Head::Record(shape) => Type::Record(shape, parts),
        Head::Variant(id) => Type::Named(id),
    }
}

impl Writer<'_, '_> {
    fn ty(&mut self, ty: Ty) -> Outcome<Type> {
        let typed = self.typed;
        let ty = self.typed.graph.find(ty);
        self.size += match typed.filled(ty, self.instance) {
            Some(Filled::Type(filled)) => size(filled),
            _ => 1,
        };
        if self.size > LARGEST || self.path.len() > typed.limits.nesting {
            return typed.too_large(self.span);
        }
        let (head, parts) = match (typed.filled(ty, self.instance), typed.graph.node(ty)) {
            (Some(Filled::Type(filled)), _) => return Ok(filled.clone()),
            (_, Node::Known(Known { name: Some(id), .. })) => return Ok(Type::Named(*id)),
            (_, Node::Open(Demand::Fields(fields))) => {
                let mut fields = fields.clone();
                fields.sort();
                let (fields, parts): (Vec<_>, _) = fields.into_iter().unzip();
                (Head::Record(ShapeId(self.program.shapes.insert_full(fields).0)), parts)
            }
            _ => match typed.outermost(ty) {
                (head, parts) if parts.is_empty() => {
                    return Ok(assemble(head.unwrap_or(Head::Int), Vec::new()));
                }
                (head, parts) => (head.unwrap_or(Head::Int), parts),
            },
        };
        if let Some(name) = self.path.get_mut(&ty) {
            let datatypes = &mut self.program.datatypes;
            return Ok(Type::Named(*name.get_or_insert_with(|| {
                datatypes.push(Datatype {
                    name: "recursive".into(),
                    definition: Type::Unit,
                    keys: Vec::new(),
                });
                DatatypeId(datatypes.len() - 1)
            })));
        }
        self.path.insert(ty, None);
        let written =
            assemble(head, parts.into_iter().map(|part| self.ty(part)).collect::<Outcome<_>>()?);
        let Some(Some(name)) = self.path.remove(&ty) else { return Ok(written) };
        self.program.datatypes[name.0].definition = written;
        Ok(Type::Named(name))
    }
}

fn size(ty: &Type) -> usize {
    1 + ty.parts().iter().map(size).sum::<usize>()
}
