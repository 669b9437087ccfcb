//! What names mean, in a file and at a point in it.

use super::Reader;
use super::syntax::Node;
use crate::error::{Fault, Outcome};
use crate::program::{FunctionId, LocalId, VariableId};
use crate::source::Span;
use crate::types::DatatypeId;
use crate::value::{ConstructorId, FieldId, Scalar, ShapeId};
use foldhash::HashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Local(LocalId),
    /// A rule's index or a module's argument.
    Constant(Scalar),
    /// An atom's parameter, or the state of `next`, by position.
    State(usize),
    Variable(VariableId),
    Function(FunctionId),
    Constructor(ConstructorId),
}

/// The declarations of one file.
#[derive(Default)]
pub struct Namespace<'a> {
    imports: &'a [(String, usize)],
    pub values: HashMap<String, Meaning>,
    pub types: HashMap<String, DatatypeId>,
    pub modules: HashMap<String, (usize, &'a Node<'a>)>,
}

impl<'a> Namespace<'a> {
    pub fn importing(imports: &'a [(String, usize)]) -> Self {
        Self { imports, ..Self::default() }
    }
}

/// The names in force at a point, from the innermost out.
#[derive(Default)]
pub struct Scope {
    pub locals: Vec<(String, Meaning)>,
    /// Variables and definitions of the model or module; an instance's have names like `p.x`.
    pub members: HashMap<String, Meaning>,
    pub file: usize,
    /// The slots that the enclosing function's frame needs so far.
    pub frame: usize,
    /// Inside an atom with parameters and outside any `s(...)`, where no state is current.
    pub stateless: bool,
    /// Inside `s(...)`.
    pub in_state: bool,
}

/// Adds a name to a table that must not have it yet.
pub fn declare<T>(table: &mut HashMap<String, T>, name: &Node<'_>, meaning: T) -> Outcome<()> {
    match table.insert(name.text.to_owned(), meaning) {
        Some(_) => name.fail(format!("`{}` is declared twice", name.text)),
        None => Ok(()),
    }
}

impl<'a> Reader<'a> {
    /// Finds `name` or `File.name` among declarations. A bare name may come from one import.
    pub(super) fn declared<T: Copy>(
        &self,
        path: &str,
        span: Span,
        table: for<'n> fn(&'n Namespace<'a>) -> &'n HashMap<String, T>,
    ) -> Outcome<Option<T>> {
        let own = &self.namespaces[self.scope.file];
        if let Some(found) = table(own).get(path) {
            return Ok(Some(*found));
        }
        let (qualifier, name) =
            path.split_once('.').map_or((None, path), |(q, name)| (Some(q), name));
        let files = own.imports.iter().filter(|(import, _)| qualifier.is_none_or(|q| q == import));
        let mut found = files.filter_map(|(import, file)| {
            Some((import, file, *table(&self.namespaces[*file]).get(name)?))
        });
        let Some((first, file, meaning)) = found.next() else { return Ok(None) };
        match found.find(|(_, other, _)| *other != file) {
            Some((second, ..)) => Fault::at(
                span,
                format!("`{name}` is ambiguous: write `{first}.{name}` or `{second}.{name}`"),
            ),
            None => Ok(Some(meaning)),
        }
    }

    /// Resolves the shortest prefix of a dotted path that names something, and gives back the rest.
    pub(super) fn resolve<'p>(&self, path: &'p str, span: Span) -> Outcome<(Meaning, &'p str)> {
        let ends = path.match_indices('.').map(|(end, _)| end).chain([path.len()]);
        for end in ends.take(self.model.limits.nesting) {
            let (name, rest) = path.split_at(end);
            let local = self
                .scope
                .locals
                .iter()
                .rfind(|(local, _)| local == name)
                .map(|(_, meaning)| meaning);
            if let Some(meaning) = local.or_else(|| self.scope.members.get(name)) {
                return Ok((*meaning, rest));
            }
            if let Some(meaning) = self.declared(name, span, |namespace| &namespace.values)? {
                return Ok((meaning, rest));
            }
        }
        let locals = self.scope.locals.iter().map(|(name, _)| name);
        let known = locals
            .chain(self.scope.members.keys())
            .chain(self.namespaces[self.scope.file].values.keys());
        Err(Fault::unknown(span, "name", path, known))
    }

    /// Brings a new local into scope.
    pub(super) fn local(&mut self, name: &str) -> LocalId {
        let id = LocalId(self.scope.frame);
        self.scope.frame += 1;
        self.model.program.locals = self.model.program.locals.max(self.scope.frame);
        self.scope.locals.push((name.to_owned(), Meaning::Local(id)));
        id
    }

    /// Runs `read`, then forgets the locals that it brought into scope.
    pub(super) fn scoped<T>(&mut self, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = self.scope.locals.len();
        let result = read(self);
        self.scope.locals.truncate(outer);
        result
    }

    pub(super) fn field(&mut self, name: &str) -> FieldId {
        FieldId(self.model.program.fields.insert_full(name.to_owned()).0)
    }

    /// Puts a record's fields in order, and refuses one that comes twice.
    pub(super) fn distinct<T>(
        &self,
        mut fields: Vec<(FieldId, T)>,
        span: Span,
    ) -> Outcome<Vec<(FieldId, T)>> {
        fields.sort_by_key(|(field, _)| *field);
        if let Some([(twice, _), _]) = fields.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Fault::at(
                span,
                format!("the field `{}` is given twice", self.model.program.fields[twice.0]),
            );
        }
        Ok(fields)
    }

    /// The shape of a record with these fields, and their contents in its order.
    pub(super) fn shape<T>(
        &mut self,
        fields: Vec<(FieldId, T)>,
        span: Span,
    ) -> Outcome<(ShapeId, Vec<T>)> {
        let (ids, items) = self.distinct(fields, span)?.into_iter().unzip();
        Ok((ShapeId(self.model.program.shapes.insert_full(ids).0), items))
    }
}
