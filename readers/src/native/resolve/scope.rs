//! What names mean. Every look-up goes through here, and `docs/language.md` gives the same rules.
//!
//! The innermost declaration wins. From the inside out, the scopes are: locals, the members of the
//! model or module, the file, its imports, the built-ins. Values, indices and states share the locals.

use super::{Resolver, refuse};
use crate::native::resolved::{Binder, BinderId, DeclarationId, Role, TypeKind};
use crate::native::syntax::{Machine, Name};
use foldhash::{HashMap, HashSet};
use sctl_core::error::{Fault, Outcome};
use sctl_core::program::VariableId;
use sctl_core::property::StateName;
use sctl_core::types::DatatypeId;
use sctl_core::value::ConstructorId;

pub const BUILT_IN_TYPES: [&str; 5] = ["Bool", "bool", "int", "float", "unit"];
pub const BUILT_IN_FORMULAS: [&str; 3] = ["TRUE", "FALSE", "deadlock"];
pub const BUILT_IN_FUNCTIONS: [&str; 6] = ["not", "length", "size", "count", "min", "max"];
/// The two spellings of the initial state.
pub const INITIAL_STATE: [&str; 2] = ["ini", "init"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Local(BinderId),
    /// An atom's parameter, or the variable of a temporal operator.
    State(StateName),
    /// The `i` of `i, j : T`, within `T`.
    Sibling,
    Variable(VariableId),
    Declaration(DeclarationId),
    Constructor(ConstructorId),
}

/// The declarations of one file.
#[derive(Default)]
pub struct Namespace<'a> {
    pub values: HashMap<&'a str, Meaning>,
    pub types: HashMap<&'a str, DatatypeId>,
    /// Each with its file.
    pub modules: HashMap<&'a str, (usize, &'a Machine<'a>)>,
}

/// The names in force at a point, and what may be done there.
#[derive(Default)]
pub struct Scope<'a> {
    pub locals: Vec<(&'a str, Meaning)>,
    /// Variables and definitions of the model or module; an instance's have names like `p.x`.
    pub members: HashMap<String, Meaning>,
    /// The names of the module instances among the members.
    pub instances: HashSet<&'a str>,
    pub file: usize,
    pub place: Place,
}

#[derive(Clone, Copy, Default)]
pub struct Place {
    pub view: View,
    /// The binders before this one cannot be assigned to.
    pub fixed: usize,
    pub any: Any,
}

/// Which state's variables can be read.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum View {
    #[default]
    Current,
    /// Inside `s(...)`.
    Named,
    /// Inside an atom over several states, and outside any `s(...)`.
    Several,
    /// In a type, in `Init` or in a module's argument.
    Constant,
}

/// Whether `any` can stand here.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Any {
    #[default]
    Never,
    Allowed,
    /// It could, but for a quantifier over the elements of a collection.
    OverElements,
}

/// Adds a name to a table that must not have it yet.
pub fn declare<'n, K: From<&'n str> + Eq + std::hash::Hash, T>(
    table: &mut HashMap<K, T>,
    name: Name<'n>,
    meaning: T,
) -> Outcome<()> {
    match table.insert(name.text.into(), meaning) {
        Some(_) => refuse(name, format!("`{}` is declared twice", name.text)),
        None => Ok(()),
    }
}

/// The first name of a dotted path, and the rest with its dot.
pub fn head(path: &str) -> (&str, &str) {
    path.split_at(path.find('.').unwrap_or(path.len()))
}

/// Each way to cut a path before a dot, the shortest start first.
fn cuts(path: &str) -> impl Iterator<Item = (&str, &str)> {
    path.match_indices('.').map(|(end, _)| path.split_at(end)).chain([(path, "")])
}

impl<'a> Resolver<'a> {
    /// Finds `name` or `File.name` among declarations. A bare name may come from one import.
    pub(super) fn declared<T: Copy>(
        &self,
        path: Name<'_>,
        table: for<'n> fn(&'n Namespace<'a>) -> &'n HashMap<&'a str, T>,
    ) -> Outcome<Option<T>> {
        if let Some(found) = table(&self.namespaces[self.scope.file]).get(path.text) {
            return Ok(Some(*found));
        }
        let (qualifier, name) = match path.text.split_once('.') {
            Some((qualifier, name)) => (Some(qualifier), name),
            None => (None, path.text),
        };
        let imports = self.files[self.scope.file].imports.iter();
        let mut found = imports
            .filter(|(import, _)| qualifier.is_none_or(|qualifier| qualifier == import.text))
            .filter_map(|(import, file)| {
                Some((import.text, file, *table(&self.namespaces[*file]).get(name)?))
            });
        let Some((first, file, meaning)) = found.next() else { return Ok(None) };
        match found.find(|(_, other, _)| *other != file) {
            Some((second, ..)) => refuse(
                path,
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
    pub(super) fn declared_value(&self, path: Name<'_>) -> Outcome<Option<DeclarationId>> {
        Ok(match self.declared(path, |namespace| &namespace.values)? {
            Some(Meaning::Declaration(id)) if !self.takes_arguments(id) => Some(id),
            _ => None,
        })
    }

    pub(super) fn takes_arguments(&self, DeclarationId(id): DeclarationId) -> bool {
        let declaration = &self.model.declarations[id];
        declaration.role == Role::Function || !declaration.parameters.is_empty()
    }

    /// Whether something with this meaning can be applied to arguments.
    pub(super) fn is_callable(&self, meaning: Meaning) -> bool {
        match meaning {
            Meaning::Declaration(id) => self.takes_arguments(id),
            Meaning::Constructor(id) => self.model.constructors[id.0].payload.is_some(),
            Meaning::State(_) => true,
            Meaning::Local(_) | Meaning::Sibling | Meaning::Variable(_) => false,
        }
    }

    pub(super) fn local(&self, name: &str) -> Option<Meaning> {
        self.scope.locals.iter().rfind(|(local, _)| *local == name).map(|(_, meaning)| *meaning)
    }

    /// The member that a path starts with, and the fields after it.
    pub(super) fn member<'p>(&self, path: &'p str) -> Option<(Meaning, &'p str)> {
        cuts(path).find_map(|(name, rest)| Some((*self.scope.members.get(name)?, rest)))
    }

    /// What a path starts with, and the fields after that. `applied` says that arguments follow.
    pub(super) fn look_up<'p>(
        &mut self,
        path: Name<'p>,
        applied: bool,
    ) -> Outcome<Option<(Meaning, &'p str)>> {
        let (first, fields) = head(path.text);
        let member = self.member(path.text);
        let view = self.scope.place.view;
        match (self.local(first), member) {
            // `s(...)` opens the state's scope, so in `a(a)` the inner name is the variable.
            (Some(Meaning::State(_)), Some(_)) if view == View::Named && !applied => {
                return Ok(member);
            }
            (Some(local), _) => return Ok(Some((local, fields))),
            (None, Some((Meaning::Variable(_), _))) if view == View::Constant => {}
            (None, Some(_)) => return Ok(member),
            (None, None) => {}
        }
        let value = |text| self.declared(Name { text, ..path }, |namespace| &namespace.values);
        // `import Lib` is the file's own declaration, so `Lib.f` comes before an imported `Lib`.
        let outer = match cuts(path.text).nth(1).filter(|_| !self.is_own(first)) {
            Some((qualified, rest)) if let Some(meaning) = value(qualified)? => {
                Some((meaning, rest))
            }
            _ => value(first)?.map(|meaning| (meaning, fields)),
        };
        if outer.is_some() && (member.is_some() || self.scope.instances.contains(first)) {
            let why = match member {
                Some(_) => "a constant cannot read the variable",
                None => "the instance has no such member",
            };
            let message = format!("`{}` means the declaration outside the model here", path.text);
            self.warnings.add(path.span, format!("{message}, because {why}"));
        }
        Ok(outer.or(member))
    }

    pub(super) fn unknown_name(&self, path: Name<'_>) -> Box<Fault> {
        let hint = match path.text {
            "True" | "TRUE" => "; write `true`",
            "False" | "FALSE" => "; write `false`",
            "len" | "Len" | "card" | "Cardinality" => "; write `length` or `size`",
            "not" => "; put its operand in parentheses",
            _ => "",
        };
        let locals = self.scope.locals.iter().map(|(name, _)| *name);
        let members = self.scope.members.keys().map(String::as_str);
        let own = self.namespaces[self.scope.file].values.keys().copied();
        let known = locals.chain(members).chain(own).chain(BUILT_IN_FUNCTIONS);
        let mut fault =
            Fault::unknown(path.span, "name", path.text, known.filter(|_| hint.is_empty()));
        fault.message += hint;
        fault
    }

    /// Whether a call of this name means the built-in. Only what can be called hides one.
    pub(super) fn is_built_in(&mut self, path: Name<'_>) -> Outcome<bool> {
        Ok(BUILT_IN_FUNCTIONS.contains(&path.text)
            && self.look_up(path, true)?.is_none_or(|(meaning, _)| !self.is_callable(meaning)))
    }

    /// Whether a member of this name is a Boolean variable, or a definition without parameters.
    pub(super) fn may_be_boolean(&self, name: &str) -> bool {
        match self.scope.members.get(name) {
            Some(Meaning::Variable(id)) => {
                let ty = self.model.variables[id.0].ty.as_ref();
                ty.is_some_and(|ty| matches!(self.model.definition(ty), TypeKind::Bool))
            }
            Some(&Meaning::Declaration(id)) => !self.takes_arguments(id),
            _ => false,
        }
    }

    /// Warns if a declaration has one of the `built_in` names.
    pub(super) fn note_hiding(&mut self, name: Name<'_>, built_in: &[&str]) {
        if built_in.contains(&name.text) {
            let message = format!("this declaration can hide the built-in `{}`", name.text);
            self.warnings.add(name.span, message);
        }
    }

    /// Brings a new local into scope.
    pub(super) fn bind(&mut self, name: Name<'a>, is_index: bool) -> BinderId {
        let id = BinderId(self.model.binders.len());
        self.model.binders.push(Binder { name: name.text.into(), is_index, is_in_constant: false });
        self.scope.locals.push((name.text, Meaning::Local(id)));
        id
    }

    /// Runs `read`, then forgets the locals that it brought into scope, and its changes to the place.
    pub(super) fn scoped<T>(&mut self, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let locals = self.scope.locals.len();
        let place = self.scope.place;
        let result = read(self);
        self.scope.locals.truncate(locals);
        self.scope.place = place;
        result
    }

    /// From here on, only locals that are yet to be declared can be assigned to.
    pub(super) fn fix_locals(&mut self) {
        self.scope.place.fixed = self.model.binders.len();
    }
}
