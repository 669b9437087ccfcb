//! What names mean. Every look-up goes through here, and `docs/language.md` gives the same rules.
//!
//! The innermost declaration wins. From the inside out, the scopes are: locals, the members of the
//! model or module, the file, its imports, the built-ins.

use super::Reader;
use super::collections::BUILT_IN_FUNCTIONS;
use super::hints;
use super::statements::Picks;
use super::syntax::Node;
use crate::error::{Fault, Outcome};
use crate::model::Model;
use crate::program::{FunctionId, LocalId, Role, VariableId};
use crate::source::Span;
use crate::types::{DatatypeId, Type};
use crate::value::{ConstructorId, Scalar};
use foldhash::{HashMap, HashSet};

/// The built-in names of types, and of formulas.
pub const BUILT_IN_TYPES: [&str; 5] = ["Bool", "bool", "int", "float", "unit"];
pub const BUILT_IN_FORMULAS: [&str; 3] = ["TRUE", "FALSE", "deadlock"];
/// The two spellings of the initial state.
pub const INITIAL_STATE: [&str; 2] = ["ini", "init"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Local(LocalId),
    /// A rule's index.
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
    /// The names of the module instances among the members.
    pub instances: HashSet<String>,
    pub file: usize,
    /// The slots that the enclosing function's frame needs so far.
    pub frame: usize,
    /// Inside an atom with parameters and outside any `s(...)`, where no state is current.
    pub stateless: bool,
    /// Inside `s(...)`.
    pub in_state: bool,
    /// In a type, in `Init` or in a module's argument, where no variable is in view.
    pub constant: bool,
    /// The declared types of some locals.
    pub types: HashMap<LocalId, Type>,
    /// The locals in the slots before this one cannot be assigned to.
    pub fixed: usize,
    /// Inside what a rule assigns.
    pub picks: Option<Picks>,
    /// The call of `not` whose negation has been put around more than its argument.
    pub negated: Option<Span>,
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

    /// Whether the file itself declares a value, a function or a constructor of this name.
    pub(super) fn is_own(&self, name: &str) -> bool {
        self.namespaces[self.scope.file].values.contains_key(name)
    }

    /// The `value` or parameter with this name, which may serve as a state in a formula.
    pub(super) fn declared_value(&self, path: &str, span: Span) -> Outcome<Option<FunctionId>> {
        Ok(match self.declared(path, span, |namespace| &namespace.values)? {
            Some(Meaning::Function(id))
                if self.model.program.functions[id.0].role == Role::Value =>
            {
                Some(id)
            }
            _ => None,
        })
    }

    /// The module that a variable's type names, with its file, unless a nearer datatype hides it.
    pub(super) fn module(&self, ty: &Node<'_>) -> Outcome<Option<(usize, &'a Node<'a>)>> {
        let own = &self.namespaces[self.scope.file];
        if own.types.contains_key(ty.text) && !own.modules.contains_key(ty.text) {
            return Ok(None);
        }
        self.declared(ty.text, ty.span, |namespace| &namespace.modules)
    }

    /// Resolves the start of a dotted path, and gives back the fields after it. `applied` says
    /// that arguments follow.
    pub(super) fn resolve<'p>(
        &mut self,
        path: &'p str,
        span: Span,
        applied: bool,
    ) -> Outcome<(Meaning, &'p str)> {
        let mut splits = path
            .match_indices('.')
            .map(|(end, _)| path.split_at(end))
            .chain([(path, "")])
            .take(self.model.limits.nesting.max(2));
        let (head, fields) = splits.clone().next().unwrap_or((path, ""));
        let member =
            splits.clone().find_map(|(name, rest)| Some((*self.scope.members.get(name)?, rest)));
        match (self.scope.locals.iter().rfind(|(local, _)| local == head), member) {
            // `s(...)` opens the state's scope, so in `a(a)` the inner name is the variable.
            (Some((_, Meaning::State(_))), Some(member)) if self.scope.in_state && !applied => {
                return Ok(member);
            }
            (Some((_, local)), _) => return Ok((*local, fields)),
            (_, Some((Meaning::Variable(_), _))) if self.scope.constant => {}
            (_, Some(member)) => return Ok(member),
            (None, None) => {}
        }
        let values = |name| self.declared(name, span, |namespace| &namespace.values);
        // `import Lib` is the file's own declaration, so `Lib.f` comes before an imported `Lib`.
        let outer = match splits.nth(1).filter(|_| !self.is_own(head)) {
            Some((qualified, rest)) if let Some(meaning) = values(qualified)? => {
                Some((meaning, rest))
            }
            _ => values(head)?.map(|meaning| (meaning, fields)),
        };
        if outer.is_some() && (member.is_some() || self.scope.instances.contains(head)) {
            let why = if member.is_some() {
                "a constant cannot read the variable"
            } else {
                "the instance has no such member"
            };
            self.model.warnings.add(
                span,
                format!("`{path}` means the declaration outside the model here, because {why}"),
            );
        }
        outer.or(member).ok_or_else(|| {
            let locals = self.scope.locals.iter().map(|(name, _)| name);
            let own = self.namespaces[self.scope.file].values.keys();
            let known = locals
                .chain(self.scope.members.keys())
                .chain(own)
                .map(String::as_str)
                .chain(BUILT_IN_FUNCTIONS);
            let mut fault = Fault::unknown(
                span,
                "name",
                path,
                known.filter(|_| hints::for_name(path).is_none()),
            );
            fault.message.extend(hints::for_name(path).map(|hint| format!("; {hint}")));
            fault
        })
    }

    /// Whether a member of this name is a Boolean variable, or a definition without parameters.
    pub(super) fn may_be_boolean(&self, name: &str) -> bool {
        let Model { program, variables, .. } = &*self.model;
        match self.scope.members.get(name) {
            Some(Meaning::Variable(id)) => *program.definition(&variables[id.0].ty) == Type::Bool,
            Some(Meaning::Function(id)) => program.functions[id.0].parameters.is_empty(),
            _ => false,
        }
    }

    /// Warns if a declaration has one of the `built_in` names.
    pub(super) fn note_hiding(&mut self, name: &Node<'_>, built_in: &[&str]) {
        if built_in.contains(&name.text) {
            self.model
                .warnings
                .add(name.span, format!("this declaration can hide the built-in `{}`", name.text));
        }
    }

    /// Brings a new local into scope.
    pub(super) fn local(&mut self, name: &str) -> LocalId {
        let id = LocalId(self.scope.frame);
        self.scope.frame += 1;
        self.scope.types.remove(&id);
        self.model.program.locals = self.model.program.locals.max(self.scope.frame);
        self.scope.locals.push((name.to_owned(), Meaning::Local(id)));
        id
    }

    /// Runs `read`, which may assign only to the locals that it declares.
    pub(super) fn with_locals_fixed<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let outer = std::mem::replace(&mut self.scope.fixed, self.scope.frame);
        let result = read(self);
        self.scope.fixed = outer;
        result
    }

    /// Runs `read`, then forgets the locals that it brought into scope.
    pub(super) fn scoped<T>(&mut self, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = self.scope.locals.len();
        let result = read(self);
        self.scope.locals.truncate(outer);
        result
    }
}
