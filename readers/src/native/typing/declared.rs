//! Brings the types that a model declares into the graph, and fits each start to its variable's.

use super::graph::{Demand, Graph, Head, KeysId, Node, Ty};
use super::{Inference, Start};
use crate::native::resolved::{Collection, Declaration, Expr, Kind, Size, Type, TypeKind};
use sctl_core::error::{Fault, Outcome};
use sctl_core::span::Span;
use sctl_core::types::DatatypeId;
use sctl_core::value::Scalar;

/// How a type stands for a datatype that it names.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Naming {
    /// By the one node for that datatype, which may not be finished.
    Shared,
    /// By a copy, whose arrays can take other keys.
    Copied,
}

impl<'m> Inference<'m, '_> {
    pub(super) fn declared_types(&mut self) -> Outcome<()> {
        let model = self.typed.model;
        self.typed.datatypes =
            model.datatypes.iter().map(|_| self.typed.graph.open(Demand::Nothing)).collect();
        for (id, datatype) in model.datatypes.iter().enumerate() {
            let definition = self.build(&datatype.definition, Naming::Shared)?;
            self.typed.graph.define(self.typed.datatypes[id], definition, DatatypeId(id));
        }
        for declaration in &model.declarations {
            let signature = self.signature(declaration)?;
            self.typed.signatures.push(signature);
        }
        for id in 0..model.variables.len() {
            let ty = self.declared_or_open(model.variable_type(id))?;
            self.typed.variables.push(ty);
        }
        Ok(())
    }

    fn declared_or_open(&mut self, ty: Option<&Type>) -> Outcome<Ty> {
        match ty {
            Some(ty) => self.declared(ty),
            None => Ok(self.typed.graph.open(Demand::Nothing)),
        }
    }

    fn signature(&mut self, declaration: &Declaration) -> Outcome<Vec<Ty>> {
        let arity = declaration.parameters.len();
        let parameters =
            match declaration.takes.as_ref().map(|ty| (ty, self.typed.model.definition(ty))) {
                None => vec![None; arity],
                Some((_, TypeKind::Unit)) if arity == 0 => Vec::new(),
                Some((ty, _)) if arity == 1 => vec![Some(ty)],
                Some((_, TypeKind::Tuple(parts))) if parts.len() == arity => {
                    parts.iter().map(Some).collect()
                }
                Some((ty, _)) => {
                    return Fault::at(
                        ty.span,
                        format!("this type does not describe {arity} parameters"),
                    );
                }
            };
        let all = parameters.into_iter().chain([declaration.gives.as_ref()]);
        all.map(|ty| self.declared_or_open(ty)).collect()
    }

    pub(super) fn declared(&mut self, ty: &Type) -> Outcome<Ty> {
        self.build(ty, Naming::Copied)
    }

    pub(super) fn fresh(&mut self, ty: Ty, span: Span) -> Outcome<Ty> {
        self.instantiate(&[ty], span).map(|copies| copies[0])
    }

    /// The type of one use of a variable. Only a state without a declared type is inferred.
    pub(super) fn variable(&mut self, id: usize, span: Span) -> Outcome<Ty> {
        let ty = self.typed.variables[id];
        if self.typed.model.variable_type(id).is_some() { self.fresh(ty, span) } else { Ok(ty) }
    }

    fn build(&mut self, ty: &Type, naming: Naming) -> Outcome<Ty> {
        let mut each = |parts: &[Type]| {
            parts.iter().map(|part| self.build(part, naming)).collect::<Outcome<Vec<_>>>()
        };
        let (head, parts) = match &*ty.kind {
            TypeKind::Unit => return Ok(Graph::UNIT),
            TypeKind::Bool => return Ok(Graph::BOOL),
            TypeKind::Int | TypeKind::Range(_) => return Ok(Graph::INT),
            TypeKind::Float => return Ok(Graph::FLOAT),
            TypeKind::Enum(_) => return Ok(Graph::SYMBOL),
            TypeKind::Named(id) if naming == Naming::Shared => {
                return Ok(self.typed.datatypes[id.0]);
            }
            TypeKind::Named(id) => return self.fresh(self.typed.datatypes[id.0], ty.span),
            TypeKind::List(element) => (Head::List, each(std::slice::from_ref(element))?),
            TypeKind::Set(element) => (Head::Set, each(std::slice::from_ref(element))?),
            TypeKind::Array(element, size) => {
                (Head::Array, vec![self.build(element, naming)?, self.keys(size)?])
            }
            TypeKind::Tuple(parts) => (Head::Tuple, each(parts)?),
            TypeKind::Record(shape, parts) => (Head::Record(*shape), each(parts)?),
            TypeKind::Variant(ids) => {
                (Head::Variant(self.typed.model.constructors[ids[0].0].datatype), Vec::new())
            }
        };
        Ok(self.typed.graph.known(head, parts))
    }

    fn keys(&mut self, size: &Size) -> Outcome<Ty> {
        let graph = &mut self.typed.graph;
        Ok(match self.typed.model.keys(size)? {
            keys if keys.is_empty() => graph.open(Demand::Keys),
            keys => {
                let id = KeysId(graph.keys.insert_full(keys).0);
                graph.known(Head::Keys(id), Vec::new())
            }
        })
    }

    /// The type of an index, if the array's keys are known.
    pub(super) fn key_type(&mut self, keys: Ty) -> Option<Ty> {
        let Head::Keys(KeysId(id)) = self.typed.graph.head(keys)? else { return None };
        Some(self.scalar(self.typed.graph.keys[id][0]))
    }

    pub(super) fn scalar(&mut self, scalar: Scalar) -> Ty {
        match scalar {
            Scalar::Unit => Graph::UNIT,
            Scalar::False | Scalar::True => Graph::BOOL,
            Scalar::Int(_) => Graph::INT,
            Scalar::Float(_) => Graph::FLOAT,
            Scalar::Symbol(_) => Graph::SYMBOL,
            Scalar::Nil => self.collection(Collection::List).0,
            Scalar::Constant(id) => {
                self.typed.datatypes[self.typed.model.constructors[id.0].datatype.0]
            }
        }
    }

    /// Checks the bounds and the lengths in the types that stand outside expressions.
    pub(super) fn constants_in_declared_types(&mut self) -> Outcome<()> {
        let model = self.typed.model;
        let datatypes = model.datatypes.iter().map(|datatype| &datatype.definition);
        let payloads = model.constructors.iter().flat_map(|constructor| &constructor.payload);
        let signatures =
            model.declarations.iter().flat_map(|own| own.takes.iter().chain(&own.gives));
        let variables = model.variables.iter().flat_map(|variable| &variable.ty);
        for ty in datatypes.chain(payloads).chain(signatures).chain(variables) {
            self.constants_in(ty)?;
        }
        Ok(())
    }

    pub(super) fn constants_in(&mut self, ty: &'m Type) -> Outcome<()> {
        match &*ty.kind {
            TypeKind::Range(range) => self.all([&range.first, &range.end], Graph::INT).map(drop),
            TypeKind::Array(element, Size::Length(length)) => {
                self.expect(length, Graph::INT)?;
                self.constants_in(element)
            }
            TypeKind::List(element) | TypeKind::Set(element) | TypeKind::Array(element, _) => {
                self.constants_in(element)
            }
            TypeKind::Tuple(parts) | TypeKind::Record(_, parts) => {
                parts.iter().try_for_each(|part| self.constants_in(part))
            }
            _ => Ok(()),
        }
    }

    /// An array starts from an array, from a list, or from one value for all its elements.
    pub(super) fn start(&mut self, start: &'m Expr, variable: usize) -> Outcome<Start> {
        if let Kind::Any(ty) = &start.kind {
            return self.constants_in(ty).map(|()| Start::Filling(0));
        }
        // The variable's type, that of its elements, and so on.
        let mut levels = vec![self.variable(variable, start.span)?];
        while self.typed.model.initial_value.is_none()
            && levels.len() <= self.typed.limits.nesting
            && let Some(&array) =
                levels.last().filter(|&&ty| self.typed.graph.head(ty) == Some(Head::Array))
        {
            levels.push(self.typed.graph.parts(array)[0]);
        }
        let [whole, element, ..] = levels[..] else {
            return self.expect(start, levels[0]).map(|()| Start::Filling(0));
        };
        let found = self.infer(start)?;
        let graph = &mut self.typed.graph;
        // Braces are an array where they can be, and otherwise a value that fits an element is one.
        let is_braces = matches!(graph.node(found), Node::Open(Demand::Braces(_)));
        let is_empty =
            matches!(self.typed.model.variable_type(variable), Some(ty) if is_of_length_zero(ty));
        let prefers_whole = is_braces && graph.head(element) == Some(Head::Set) || is_empty;
        let first = if prefers_whole { [0, 1] } else { [1, 0] };
        let mut fitting = first
            .into_iter()
            .chain(2..levels.len())
            .filter(|&level| graph.fits(found, levels[level]));
        let (result, found, expected) = match (fitting.next(), &start.kind) {
            (None | Some(2..), Kind::Collection(Collection::List, _, items))
                if !items.is_empty() && graph.fits(graph.parts(found)[0], element) =>
            {
                (Start::List, graph.parts(found)[0], element)
            }
            (Some(level), _) => (Start::Filling(level), found, levels[level]),
            (None, _) if is_braces || graph.head(found) == Some(Head::Array) => {
                (Start::Filling(0), found, whole)
            }
            (None, _) => (Start::Filling(0), found, levels[levels.len() - 1]),
        };
        self.agree(found, expected, start.span)?;
        Ok(result)
    }
}

fn is_of_length_zero(ty: &Type) -> bool {
    matches!(
        &*ty.kind,
        TypeKind::Array(_, Size::Length(Expr { kind: Kind::Literal(Scalar::Int(0)), .. }))
    )
}
