//! Types as a graph, and their unification. Recursive datatypes are cycles in it.

use foldhash::{HashMap, HashSet};
use sctl_spec::program::Program;
use sctl_spec::types::{DatatypeId, Type};
use sctl_spec::value::{FieldId, ShapeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Unit,
    Bool,
    Int,
    Float,
    Symbol,
    List,
    Array,
    Set,
    Tuple,
    Record(ShapeId),
    Variant(DatatypeId),
}

/// Stands for the elements of a list, an array or a set, as if they were a field.
pub const ELEMENTS: FieldId = FieldId(usize::MAX);

#[derive(Clone, Debug)]
enum Node {
    /// Not known yet, except that it may have to be a number, or a record with these fields.
    Open {
        numeric: bool,
        fields: Vec<(FieldId, Ty)>,
    },
    Same(Ty),
    Known(Head, Vec<Ty>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clash {
    Mismatch,
    NoField(FieldId),
    TooLarge,
}

pub struct Types<'p> {
    program: &'p Program,
    nodes: Vec<Node>,
    datatypes: HashMap<DatatypeId, Ty>,
    /// Bounds on the depth of any walk, and on the number of nodes.
    depth: usize,
    size: usize,
}

impl<'p> Types<'p> {
    pub const UNIT: Ty = Ty(0);
    pub const BOOL: Ty = Ty(1);
    pub const INT: Ty = Ty(2);
    pub const FLOAT: Ty = Ty(3);
    pub const SYMBOL: Ty = Ty(4);

    pub fn new(program: &'p Program, depth: usize, size: usize) -> Self {
        let basic = [Head::Unit, Head::Bool, Head::Int, Head::Float, Head::Symbol];
        let nodes = basic.map(|head| Node::Known(head, Vec::new())).into();
        let mut types = Self { program, nodes, datatypes: HashMap::default(), depth, size };
        for id in 0..program.datatypes.len() {
            let placeholder = types.open();
            types.datatypes.insert(DatatypeId(id), placeholder);
        }
        for (id, datatype) in program.datatypes.iter().enumerate() {
            let definition = types.declared(&datatype.definition);
            types.nodes[types.datatypes[&DatatypeId(id)].0] = Node::Same(definition);
        }
        types
    }

    fn add(&mut self, node: Node) -> Ty {
        self.nodes.push(node);
        Ty(self.nodes.len() - 1)
    }

    pub fn open(&mut self) -> Ty {
        self.add(Node::Open { numeric: false, fields: Vec::new() })
    }

    pub fn number(&mut self) -> Ty {
        self.add(Node::Open { numeric: true, fields: Vec::new() })
    }

    pub fn with_field(&mut self, field: FieldId, ty: Ty) -> Ty {
        self.add(Node::Open { numeric: false, fields: vec![(field, ty)] })
    }

    pub fn known(&mut self, head: Head, parts: Vec<Ty>) -> Ty {
        self.add(Node::Known(head, parts))
    }

    /// Ranges are integers here, and all enumerations one type: bounds are enforced on states.
    pub fn declared(&mut self, ty: &Type) -> Ty {
        let (head, parts) = match ty {
            Type::Any => return self.open(),
            Type::Unit => return Self::UNIT,
            Type::Bool => return Self::BOOL,
            Type::Int | Type::Range(..) => return Self::INT,
            Type::Float => return Self::FLOAT,
            Type::Enum(_) => return Self::SYMBOL,
            Type::Named(id) => return self.datatypes[id],
            Type::List(element) => (Head::List, std::slice::from_ref(&**element)),
            Type::Set(element) => (Head::Set, std::slice::from_ref(&**element)),
            Type::Array(element, _) => (Head::Array, std::slice::from_ref(&**element)),
            Type::Tuple(parts) => (Head::Tuple, parts.as_slice()),
            Type::Record(shape, parts) => (Head::Record(*shape), parts.as_slice()),
            Type::Variant(ids) => {
                (Head::Variant(self.program.constructors[ids[0].0].datatype), &[][..])
            }
        };
        let parts = parts.iter().map(|part| self.declared(part)).collect();
        self.known(head, parts)
    }

    fn find(&self, mut ty: Ty) -> Ty {
        while let Node::Same(other) = self.nodes[ty.0] {
            ty = other;
        }
        ty
    }

    fn parts(&self, ty: Ty) -> Vec<Ty> {
        match &self.nodes[self.find(ty).0] {
            Node::Open { fields, .. } => fields.iter().map(|(_, ty)| *ty).collect(),
            Node::Known(_, parts) => parts.clone(),
            Node::Same(_) => Vec::new(),
        }
    }

    pub fn unify(&mut self, a: Ty, b: Ty) -> Result<(), Clash> {
        self.unify_within(a, b, self.depth)
    }

    fn unify_within(&mut self, a: Ty, b: Ty, depth: usize) -> Result<(), Clash> {
        let (a, b) = (self.find(a), self.find(b));
        if a == b {
            return Ok(());
        }
        let depth = depth.checked_sub(1).ok_or(Clash::TooLarge)?;
        let before = self.nodes[a.0].clone();
        let pairs = match (before.clone(), self.nodes[b.0].clone()) {
            (Node::Known(head, parts), Node::Known(other, others))
                if head == other && parts.len() == others.len() =>
            {
                parts.into_iter().zip(others).collect()
            }
            (Node::Known(..), Node::Open { .. }) => return self.unify_within(b, a, depth + 1),
            (Node::Open { numeric, fields }, _) if !self.is_element_of_itself(a, b) => {
                self.constrain(b, numeric, fields)?
            }
            _ => return Err(Clash::Mismatch),
        };
        // Linking first is what ends the walk round a cycle.
        self.nodes[a.0] = Node::Same(b);
        let result = pairs.into_iter().try_for_each(|(a, b)| self.unify_within(a, b, depth));
        if result.is_err() {
            self.nodes[a.0] = before;
        }
        result
    }

    /// Puts an open type's demands on `ty`. The result is the pairs that must then agree.
    fn constrain(
        &mut self,
        ty: Ty,
        numeric: bool,
        fields: Vec<(FieldId, Ty)>,
    ) -> Result<Vec<(Ty, Ty)>, Clash> {
        let mut pairs = Vec::new();
        match &mut self.nodes[ty.0] {
            Node::Open { numeric: was, fields: known } => {
                *was |= numeric;
                for (field, part) in fields {
                    match known.iter().find(|(other, _)| *other == field) {
                        Some((_, other)) => pairs.push((part, *other)),
                        None => known.push((field, part)),
                    }
                }
                if *was && !known.is_empty() {
                    return Err(Clash::Mismatch);
                }
            }
            Node::Known(head, _) if numeric && !matches!(head, Head::Int | Head::Float) => {
                return Err(Clash::Mismatch);
            }
            Node::Known(head, parts) if fields.iter().any(|(field, _)| *field == ELEMENTS) => {
                match (head, fields.as_slice()) {
                    (Head::List | Head::Array | Head::Set, [(_, element)]) => {
                        pairs.push((*element, parts[0]))
                    }
                    _ => return Err(Clash::Mismatch),
                }
            }
            Node::Known(Head::Record(shape), parts) => {
                for (field, part) in fields {
                    let position = self.program.shapes[shape.0]
                        .binary_search(&field)
                        .map_err(|_| Clash::NoField(field))?;
                    pairs.push((part, parts[position]));
                }
            }
            _ if fields.is_empty() => {}
            _ => return Err(Clash::Mismatch),
        }
        Ok(pairs)
    }

    /// The occurs check. Records may contain themselves, as their datatypes can.
    fn is_element_of_itself(&self, open: Ty, ty: Ty) -> bool {
        let (mut pending, mut seen) = (vec![ty], HashSet::default());
        while let Some(ty) = pending.pop().map(|ty| self.find(ty)) {
            if let Node::Known(Head::List | Head::Array | Head::Set | Head::Tuple, parts) =
                &self.nodes[ty.0]
                && seen.len() < self.depth
                && seen.insert(ty)
            {
                pending.extend(parts);
            } else if ty == open {
                return true;
            }
        }
        false
    }

    /// Copies types with new unknowns, for one use of a polymorphic function.
    pub fn instantiate(&mut self, types: &[Ty]) -> Result<Vec<Ty>, Clash> {
        let (mut copies, mut pending, mut order) = (HashMap::default(), types.to_vec(), Vec::new());
        let mut open = false;
        while let Some(ty) = pending.pop().map(|ty| self.find(ty)) {
            if copies.insert(ty, ty).is_none() {
                open |= matches!(self.nodes[ty.0], Node::Open { .. });
                pending.extend(self.parts(ty));
                order.push(ty);
            }
        }
        if !open {
            return Ok(types.to_vec());
        }
        if self.nodes.len() + order.len() > self.size {
            return Err(Clash::TooLarge);
        }
        copies.extend(order.iter().zip(self.nodes.len()..).map(|(&ty, index)| (ty, Ty(index))));
        for ty in order {
            let mut node = self.nodes[ty.0].clone();
            match &mut node {
                Node::Open { fields, .. } => {
                    fields.iter_mut().for_each(|(_, part)| *part = copies[&self.find(*part)])
                }
                Node::Known(_, parts) => {
                    parts.iter_mut().for_each(|part| *part = copies[&self.find(*part)])
                }
                Node::Same(_) => {}
            }
            self.nodes.push(node);
        }
        Ok(types.iter().map(|&ty| copies[&self.find(ty)]).collect())
    }

    /// The datatype that is this very node, which is how a cycle gets a finite description.
    fn datatype_of(&self, ty: Ty) -> Option<DatatypeId> {
        (0..self.program.datatypes.len())
            .map(DatatypeId)
            .find(|id| self.find(self.datatypes[id]) == ty)
    }

    /// The bounds that hold for a state of this type when none were declared for the whole.
    pub fn to_declared(&self, ty: Ty, fuel: &mut usize) -> Option<Type> {
        *fuel = fuel.checked_sub(1)?;
        let Node::Known(head, parts) = &self.nodes[self.find(ty).0] else {
            return Some(Type::Unit);
        };
        if let Head::Record(shape) = head
            && let Some(declared) = self.program.record_type(*shape)
        {
            return Some(declared.clone());
        }
        let mut parts =
            parts.iter().map(|&part| self.to_declared(part, fuel)).collect::<Option<Vec<_>>>()?;
        Some(match *head {
            Head::Unit => Type::Unit,
            Head::Bool => Type::Bool,
            Head::Int => Type::Int,
            Head::Float => Type::Float,
            Head::Symbol => {
                let symbols = (0..self.program.symbols.len()).map(sctl_spec::value::SymbolId);
                Type::Enum(symbols.map(sctl_spec::value::Scalar::Symbol).collect())
            }
            Head::List => Type::List(parts.pop()?.into()),
            Head::Array => Type::Array(parts.pop()?.into(), None),
            Head::Set => Type::Set(parts.pop()?.into()),
            Head::Tuple => Type::Tuple(parts),
            Head::Record(shape) => Type::Record(shape, parts),
            Head::Variant(id) => Type::Named(id),
        })
    }

    pub fn show(&self, ty: Ty) -> String {
        self.show_within(ty, 4)
    }

    fn show_within(&self, ty: Ty, depth: usize) -> String {
        let (ty, program) = (self.find(ty), self.program);
        let Some(depth) = depth.checked_sub(1) else { return "...".into() };
        let each = |parts: &[Ty]| {
            parts.iter().take(8).map(|&part| self.show_within(part, depth)).collect::<Vec<_>>()
        };
        match &self.nodes[ty.0] {
            Node::Open { numeric: true, .. } => "a number".into(),
            Node::Open { fields, .. }
                if let Some((_, element)) = fields.iter().find(|(field, _)| *field == ELEMENTS) =>
            {
                format!("a list, an array or a set of {}", self.show_within(*element, depth))
            }
            Node::Open { fields, .. } if !fields.is_empty() => {
                format!("a record with the field `{}`", program.fields[fields[0].0.0])
            }
            Node::Open { .. } | Node::Same(_) => "_".into(),
            Node::Known(head, parts) => match head {
                Head::Unit => "unit".into(),
                Head::Bool => "bool".into(),
                Head::Int => "int".into(),
                Head::Float => "float".into(),
                Head::Symbol => "a #symbol".into(),
                Head::List => format!("list {}", each(parts).concat()),
                Head::Array => format!("array {}", each(parts).concat()),
                Head::Set => format!("set {}", each(parts).concat()),
                Head::Tuple => format!("({})", each(parts).join(", ")),
                Head::Variant(id) => program.datatypes[id.0].name.clone(),
                Head::Record(shape) => self.datatype_of(ty).map_or_else(
                    || {
                        let names = program.shapes[shape.0]
                            .iter()
                            .map(|field| program.fields[field.0].as_str());
                        format!("{{{}}}", names.collect::<Vec<_>>().join("; "))
                    },
                    |id| program.datatypes[id.0].name.clone(),
                ),
            },
        }
    }
}
