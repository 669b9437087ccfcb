//! Types as a graph, and their unification. Recursive datatypes are cycles in it.

use foldhash::{HashMap, HashSet};
use sctl_core::types::DatatypeId;
use sctl_core::value::{FieldId, Scalar, ShapeId};
use sctl_core::{Numbered, index};

index!(/** A node of the graph. */ Ty);
index!(/** The keys of an array, in order. */ KeysId);

/// Ranges are integers here, and all enumerations one type: bounds are enforced on states.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Head {
    Unit,
    Bool,
    Int,
    Float,
    Symbol,
    List,
    /// Its parts are the type of its elements, and its keys. An array that declares none takes any.
    Array,
    Keys(KeysId),
    Set,
    Tuple,
    Record(ShapeId),
    Variant(DatatypeId),
}

/// What is known of a type that is still open.
#[derive(Clone)]
pub enum Demand {
    Nothing,
    Keys,
    Number,
    /// A record with at least these fields.
    Fields(Vec<(FieldId, Ty)>),
    /// A list, an array or a set of this type.
    Collection(Ty),
    /// An array or a set of this type.
    Braces(Ty),
}

#[derive(Clone)]
pub struct Known {
    pub head: Head,
    pub parts: Vec<Ty>,
    /// A datatype that this is the definition of.
    pub name: Option<DatatypeId>,
    /// Nothing in it is open, so it is never copied.
    is_closed: bool,
}

#[derive(Clone)]
pub enum Node {
    Open(Demand),
    Same(Ty),
    Known(Known),
}

#[derive(Clone, Copy)]
pub enum Clash {
    Mismatch,
    NoField(FieldId),
    Keys(KeysId, KeysId),
    TooLarge,
}

pub struct Graph<'m> {
    nodes: Vec<Node>,
    shapes: &'m Numbered<Vec<FieldId>>,
    pub keys: Numbered<Vec<Scalar>>,
    /// Bounds on the depth of any walk, and on the number of nodes.
    depth: usize,
    size: usize,
}

impl<'m> Graph<'m> {
    pub const UNIT: Ty = Ty(0);
    pub const BOOL: Ty = Ty(1);
    pub const INT: Ty = Ty(2);
    pub const FLOAT: Ty = Ty(3);
    pub const SYMBOL: Ty = Ty(4);

    pub fn new(shapes: &'m Numbered<Vec<FieldId>>, depth: usize, size: usize) -> Self {
        let mut graph = Self { nodes: Vec::new(), shapes, keys: Numbered::default(), depth, size };
        for head in [Head::Unit, Head::Bool, Head::Int, Head::Float, Head::Symbol] {
            graph.known(head, Vec::new());
        }
        graph
    }

    pub fn open(&mut self, demand: Demand) -> Ty {
        self.nodes.push(Node::Open(demand));
        Ty(self.nodes.len() - 1)
    }

    pub fn known(&mut self, head: Head, parts: Vec<Ty>) -> Ty {
        let is_closed = parts.iter().all(|&part| self.is_closed(part));
        self.nodes.push(Node::Known(Known { head, parts, name: None, is_closed }));
        Ty(self.nodes.len() - 1)
    }

    /// Makes the open `placeholder` stand for a datatype's definition.
    pub fn define(&mut self, placeholder: Ty, definition: Ty, name: DatatypeId) {
        if let Node::Known(known) = &mut self.nodes[definition.0]
            && !known.parts.is_empty()
        {
            known.name = Some(name);
        }
        self.nodes[placeholder.0] = Node::Same(definition);
    }

    pub fn find(&self, mut ty: Ty) -> Ty {
        while let Node::Same(other) = self.nodes[ty.0] {
            ty = other;
        }
        ty
    }

    /// Never [`Node::Same`].
    pub fn node(&self, ty: Ty) -> &Node {
        &self.nodes[self.find(ty).0]
    }

    pub fn head(&self, ty: Ty) -> Option<Head> {
        if let Node::Known(known) = self.node(ty) { Some(known.head) } else { None }
    }

    fn is_closed(&self, ty: Ty) -> bool {
        matches!(self.node(ty), Node::Known(Known { is_closed: true, .. }))
    }

    pub fn parts(&self, ty: Ty) -> Vec<Ty> {
        match self.node(ty) {
            Node::Open(Demand::Fields(fields)) => fields.iter().map(|(_, ty)| *ty).collect(),
            Node::Open(Demand::Collection(element) | Demand::Braces(element)) => vec![*element],
            Node::Known(known) => known.parts.clone(),
            _ => Vec::new(),
        }
    }

    /// The nodes that these types lead to, but for those that are known to be closed.
    fn reachable(&self, roots: &[Ty]) -> Numbered<Ty> {
        let mut found = Numbered::default();
        let mut pending = roots.to_vec();
        while let Some(ty) = pending.pop().map(|ty| self.find(ty)) {
            if !self.is_closed(ty) && found.insert(ty) {
                pending.extend(self.parts(ty));
            }
        }
        found
    }

    /// The open nodes that these types lead to.
    pub fn unknowns(&self, roots: &[Ty]) -> Numbered<Ty> {
        let mut found = self.reachable(roots);
        found.retain(|&ty| self.head(ty).is_none());
        found
    }

    /// Copies types with new unknowns, for one use of something polymorphic.
    pub fn instantiate(&mut self, types: &[Ty]) -> Result<Vec<Ty>, Clash> {
        if types.iter().all(|&ty| self.is_closed(ty)) {
            return Ok(types.to_vec());
        }
        let originals = self.reachable(types);
        if originals.iter().all(|&ty| self.head(ty).is_some()) {
            for ty in originals {
                if let Node::Known(known) = &mut self.nodes[ty.0] {
                    known.is_closed = true;
                }
            }
            return Ok(types.to_vec());
        }
        if self.nodes.len() + originals.len() > self.size {
            return Err(Clash::TooLarge);
        }
        let copies: HashMap<Ty, Ty> =
            originals.iter().copied().zip((self.nodes.len()..).map(Ty)).collect();
        let copy = |graph: &Self, ty: Ty| copies.get(&graph.find(ty)).copied().unwrap_or(ty);
        for original in originals {
            let mut node = self.nodes[original.0].clone();
            let parts: Vec<&mut Ty> = match &mut node {
                Node::Open(Demand::Fields(fields)) => fields.iter_mut().map(|(_, ty)| ty).collect(),
                Node::Open(Demand::Collection(element) | Demand::Braces(element)) => vec![element],
                Node::Known(known) => known.parts.iter_mut().collect(),
                _ => Vec::new(),
            };
            for part in parts {
                *part = copy(self, *part);
            }
            self.nodes.push(node);
        }
        Ok(types.iter().map(|&ty| copy(self, ty)).collect())
    }

    /// Whether the two could be unified. Neither is changed.
    pub fn fits(&mut self, a: Ty, b: Ty) -> bool {
        self.instantiate(&[a, b]).is_ok_and(|copies| self.unify(copies[0], copies[1]).is_ok())
    }

    pub fn unify(&mut self, a: Ty, b: Ty) -> Result<(), Clash> {
        self.unify_within(a, b, self.depth)
    }

    fn unify_within(&mut self, a: Ty, b: Ty, depth: usize) -> Result<(), Clash> {
        let a = self.find(a);
        let b = self.find(b);
        if a == b {
            return Ok(());
        }
        let depth = depth.checked_sub(1).ok_or(Clash::TooLarge)?;
        // `from` comes to stand for `to`, which is the one that says more.
        let (from, to, pairs) = match (self.nodes[a.0].clone(), self.nodes[b.0].clone()) {
            (Node::Open(demand), _) => (a, b, self.impose(a, demand, b)?),
            (_, Node::Open(demand)) => (b, a, self.impose(b, demand, a)?),
            (Node::Known(x), Node::Known(y))
                if x.head == y.head && x.parts.len() == y.parts.len() =>
            {
                let (from, to) = if x.name.is_some() && y.name.is_none() { (b, a) } else { (a, b) };
                (from, to, x.parts.into_iter().zip(y.parts).collect())
            }
            _ => {
                return Err(match (self.head(a), self.head(b)) {
                    (Some(Head::Keys(x)), Some(Head::Keys(y))) => Clash::Keys(x, y),
                    _ => Clash::Mismatch,
                });
            }
        };
        // Linking first is what ends the walk round a cycle.
        let before = std::mem::replace(&mut self.nodes[from.0], Node::Same(to));
        let result = pairs.into_iter().try_for_each(|(a, b)| self.unify_within(a, b, depth));
        if result.is_err() {
            self.nodes[from.0] = before;
        }
        result
    }

    /// Puts the demand of the type `open` on `ty`. The result is the pairs that must then agree.
    fn impose(&mut self, open: Ty, demand: Demand, ty: Ty) -> Result<Vec<(Ty, Ty)>, Clash> {
        use Demand::*;
        if self.is_element_of(open, ty) {
            return Err(Clash::Mismatch);
        }
        Ok(match (demand, &mut self.nodes[ty.0]) {
            (Nothing | Keys, _) | (Number, Node::Open(Number)) => Vec::new(),
            (demand, Node::Open(other @ Nothing)) => {
                *other = demand;
                Vec::new()
            }
            (Number, Node::Known(Known { head: Head::Int | Head::Float, .. })) => Vec::new(),
            (Fields(fields), Node::Open(Fields(known))) => {
                let mut pairs = Vec::new();
                for (field, part) in fields {
                    match known.iter().find(|(other, _)| *other == field) {
                        Some((_, other)) => pairs.push((part, *other)),
                        None => known.push((field, part)),
                    }
                }
                pairs
            }
            (Fields(fields), Node::Known(Known { head: Head::Record(shape), parts, .. })) => {
                let pair = |(field, part)| match self.shapes[shape.0].binary_search(&field) {
                    Ok(position) => Ok((part, parts[position])),
                    Err(_) => Err(Clash::NoField(field)),
                };
                fields.into_iter().map(pair).collect::<Result<_, _>>()?
            }
            (Collection(element), Node::Open(Collection(other) | Braces(other))) => {
                vec![(element, *other)]
            }
            (Braces(element), Node::Open(demand))
                if let Collection(other) | Braces(other) = *demand =>
            {
                *demand = Braces(other);
                vec![(element, other)]
            }
            (Collection(element), Node::Known(Known { head: Head::List, parts, .. }))
            | (
                Collection(element) | Braces(element),
                Node::Known(Known { head: Head::Array | Head::Set, parts, .. }),
            ) => vec![(element, parts[0])],
            _ => return Err(Clash::Mismatch),
        })
    }

    /// The occurs check. Records may contain themselves, as their datatypes can.
    fn is_element_of(&self, open: Ty, ty: Ty) -> bool {
        if self.is_closed(ty) {
            return false;
        }
        let mut pending = vec![ty];
        let mut seen = HashSet::default();
        while let Some(ty) = pending.pop().map(|ty| self.find(ty)) {
            let is_container =
                matches!(self.head(ty), Some(Head::List | Head::Array | Head::Set | Head::Tuple));
            if ty == open {
                return true;
            } else if is_container && seen.len() < self.depth && seen.insert(ty) {
                pending.extend(self.parts(ty));
            }
        }
        false
    }
}
