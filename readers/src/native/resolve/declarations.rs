//! Resolves what stands outside `Model`: datatypes, values and functions, and the model's parameters.

use super::pattern::Use;
use super::scope::{BUILT_IN_TYPES, Meaning, declare};
use super::{Resolver, refuse};
use crate::native::parse::in_word;
use crate::native::resolved::{
    Constructor, Datatype, Declaration, DeclarationId, Expr, Kind, Pattern, Role, Type, TypeKind,
};
use crate::native::syntax;
use crate::native::syntax::{Definition, Function, Machine, Name, Parameter};
use sctl_core::error::{Cause, Fault, Outcome};
use sctl_core::types::DatatypeId;
use sctl_core::value::{ConstructorId, Scalar};

/// A datatype's declaration, with its file.
type Written<'a> = (usize, &'a syntax::Datatype<'a>);

impl<'a> Resolver<'a> {
    /// The parts are read in the order that gives the symbols their first mentions.
    pub(super) fn declarations(
        &mut self,
        main: &'a Machine<'a>,
        given: &[(String, String)],
    ) -> Outcome<()> {
        let mut functions = Vec::new();
        for parameter in &main.parameters {
            let id = self.announce(parameter.name.text.into(), parameter.name, Role::Parameter, 0);
            declare(&mut self.namespaces[0].values, parameter.name, Meaning::Declaration(id))?;
        }
        for (file, syntax) in self.files.iter().enumerate() {
            for function in &syntax.functions {
                let role = if function.parameters.is_some() { Role::Function } else { Role::Value };
                let id = self.announce_function(function, "", role);
                declare(
                    &mut self.namespaces[file].values,
                    function.name,
                    Meaning::Declaration(id),
                )?;
                functions.push((file, function, id));
            }
            for module in &syntax.modules {
                self.note_hiding(module.name, &BUILT_IN_TYPES);
                declare(&mut self.namespaces[file].modules, module.name, (file, module))?;
            }
        }
        let datatypes = self.announce_datatypes()?;
        self.scope.file = 0;
        for (position, parameter) in main.parameters.iter().enumerate() {
            self.parameter(parameter, DeclarationId(position), given)?;
        }
        for &(file, function, id) in &functions {
            self.scope.file = file;
            self.body(function, id)?;
        }
        self.seen.has_read_datatypes = true;
        for (position, &(file, datatype)) in datatypes.iter().enumerate() {
            self.scope.file = file;
            self.datatype(datatype, DatatypeId(position))?;
        }
        self.model.first_mentions.extend(std::mem::take(&mut self.seen.late_symbols));
        for &(file, function, id) in &functions {
            self.scope.file = file;
            self.signature(function, id)?;
        }
        self.scope.file = 0;
        for (position, parameter) in main.parameters.iter().enumerate() {
            self.model.declarations[position].gives = Some(self.ty(&parameter.ty)?);
        }
        Ok(())
    }

    /// Reserves a declaration, whose body and types follow.
    pub(super) fn announce(
        &mut self,
        name: String,
        at: Name<'_>,
        role: Role,
        arity: usize,
    ) -> DeclarationId {
        self.model.declarations.push(Declaration {
            name,
            span: at.span,
            role,
            parameters: (0..arity).map(|_| Pattern::Wildcard).collect(),
            takes: None,
            gives: None,
            body: Expr { kind: Kind::Literal(Scalar::Unit), span: at.span },
            uses: Vec::new(),
        });
        DeclarationId(self.model.declarations.len() - 1)
    }

    pub(super) fn announce_function(
        &mut self,
        function: &Function<'_>,
        prefix: &str,
        role: Role,
    ) -> DeclarationId {
        let arity = function.parameters.as_ref().map_or(0, Vec::len);
        let at = Name { span: function.span, ..function.name };
        self.announce(format!("{prefix}{}", function.name.text), at, role, arity)
    }

    /// Gives a declaration the body that `read` makes.
    pub(super) fn define(
        &mut self,
        DeclarationId(id): DeclarationId,
        read: impl FnOnce(&mut Self) -> Outcome<Expr>,
    ) -> Outcome<()> {
        self.seen.declarations.clear();
        self.model.declarations[id].body = self.scoped(read)?;
        self.model.declarations[id].uses = std::mem::take(&mut self.seen.declarations);
        self.seen.is_late = false;
        Ok(())
    }

    pub(super) fn body(&mut self, function: &'a Function<'a>, id: DeclarationId) -> Outcome<()> {
        self.define(id, |this| {
            let first = this.scope.locals.len();
            for (position, pattern) in function.parameters.iter().flatten().enumerate() {
                this.model.declarations[id.0].parameters[position] =
                    this.pattern(pattern, first, Use::Binding)?;
            }
            this.expr(&function.body)
        })
    }

    fn signature(&mut self, function: &'a Function<'a>, id: DeclarationId) -> Outcome<()> {
        let takes = function.takes.as_ref().map(|ty| self.ty(ty)).transpose()?;
        let gives = function.gives.as_ref().map(|ty| self.ty(ty)).transpose()?;
        let declaration = &mut self.model.declarations[id.0];
        declaration.takes = takes;
        declaration.gives = gives;
        // Only states are held to their declared ranges and symbols, which a reader may not expect.
        let types = function.takes.iter().chain(&function.gives);
        if let Some(bound) = types.filter(|_| function.takes.is_some()).find_map(first_bound) {
            let text = match &*bound.kind {
                syntax::TypeKind::Range(range) => {
                    format!("({})", self.text(&(range.first.extent.start..range.end.extent.end)))
                }
                syntax::TypeKind::Enum(symbols) => format!("{{{}}}", symbols.join(", ")),
                _ => String::new(),
            };
            let message =
                format!("the bounds in a function's type, such as {text}, are not enforced");
            self.warnings.add(bound.span, message);
        }
        Ok(())
    }

    /// Numbers the datatypes that are not just another name for one, and declares their constructors.
    fn announce_datatypes(&mut self) -> Outcome<Vec<Written<'a>>> {
        let each = self.files.iter().enumerate();
        let written: Vec<Written<'a>> = each
            .flat_map(|(file, syntax)| syntax.datatypes.iter().map(move |own| (file, own)))
            .collect();
        for (position, &(file, datatype)) in written.iter().enumerate() {
            self.note_hiding(datatype.name, &BUILT_IN_TYPES);
            declare(&mut self.namespaces[file].types, datatype.name, DatatypeId(position))?;
        }
        let originals = self.originals(&written)?;
        let kept = Vec::from_iter((0..written.len()).filter(|&own| originals[own] == own));
        for id in self.namespaces.iter_mut().flat_map(|namespace| namespace.types.values_mut()) {
            id.0 = kept.partition_point(|&own| own < originals[id.0]);
        }
        let kept = Vec::from_iter(kept.into_iter().map(|position| written[position]));
        for &(file, datatype) in &kept {
            self.announce_datatype(file, datatype)?;
        }
        Ok(kept)
    }

    /// For each datatype, the position of the one that it is another name for, or else its own.
    fn originals(&mut self, written: &[Written<'a>]) -> Outcome<Vec<usize>> {
        let mut originals = Vec::from_iter(0..written.len());
        let follow = |originals: &[usize], mut position: usize| {
            while originals[position] != position {
                position = originals[position];
            }
            position
        };
        for (position, &(file, datatype)) in written.iter().enumerate() {
            self.scope.file = file;
            let (name, may_be_constructor) = match &datatype.definition {
                Definition::Variants(text, _) => (*text, true),
                Definition::Type(ty) if let syntax::TypeKind::Named(name) = *ty.kind => {
                    (name, false)
                }
                Definition::Type(_) => continue,
            };
            match self.declared(name, |namespace| &namespace.types)? {
                Some(other) if other.0 == position && may_be_constructor => {}
                Some(other) if follow(&originals, other.0) == position => {
                    return Fault::at(datatype.span, "this type is defined as itself");
                }
                Some(other) => originals[position] = follow(&originals, other.0),
                None => {}
            }
        }
        for position in (0..written.len()).rev() {
            originals[position] = follow(&originals, position);
        }
        Ok(originals)
    }

    fn announce_datatype(&mut self, file: usize, written: &'a syntax::Datatype<'a>) -> Outcome<()> {
        let datatype = DatatypeId(self.model.datatypes.len());
        let span = written.span;
        let unread = || Type { kind: TypeKind::Unit.into(), span };
        let mut definition = unread();
        match &written.definition {
            Definition::Variants(_, constructors) => {
                let mut ids = Vec::new();
                for (name, payload) in constructors {
                    let id = ConstructorId(self.model.constructors.len());
                    declare(&mut self.namespaces[file].values, *name, Meaning::Constructor(id))?;
                    let payload = payload.as_ref().map(|_| unread());
                    self.model.constructors.push(Constructor {
                        name: name.text.into(),
                        datatype,
                        payload,
                    });
                    ids.push(id);
                }
                *definition.kind = TypeKind::Variant(ids);
            }
            // Fields are shown in the order of their numbers, which should be the declared one.
            Definition::Type(ty) => {
                let mut base = ty;
                while let syntax::TypeKind::List(inner)
                | syntax::TypeKind::Set(inner)
                | syntax::TypeKind::Array(inner, _) = &*base.kind
                {
                    base = inner;
                }
                if let syntax::TypeKind::Record(fields) = &*base.kind {
                    for (name, _) in fields {
                        self.field(name.text);
                    }
                }
            }
        }
        self.model.datatypes.push(Datatype { name: written.name.text.into(), span, definition });
        Ok(())
    }

    fn datatype(&mut self, written: &'a syntax::Datatype<'a>, id: DatatypeId) -> Outcome<()> {
        match &written.definition {
            Definition::Type(ty) => self.model.datatypes[id.0].definition = self.ty(ty)?,
            Definition::Variants(_, constructors) => {
                for (ConstructorId(own), (_, payload)) in
                    self.constructors(id).into_iter().zip(constructors)
                {
                    let payload = payload.as_ref().map(|ty| self.ty(ty));
                    self.model.constructors[own].payload = payload.transpose()?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn constructors(&self, DatatypeId(id): DatatypeId) -> Vec<ConstructorId> {
        match &*self.model.datatypes[id].definition.kind {
            TypeKind::Variant(ids) => ids.clone(),
            _ => Vec::new(),
        }
    }

    fn parameter(
        &mut self,
        parameter: &'a Parameter<'a>,
        id: DeclarationId,
        given: &[(String, String)],
    ) -> Outcome<()> {
        let Name { text: name, span } = parameter.name;
        let about_parameter = |message| Err(Fault::new(span, message, Cause::Parameter));
        match (given.iter().find(|(own, _)| own == name), &parameter.default) {
            (None, Some(default)) => self.define(id, |this| this.expr(default)),
            (None, None) => about_parameter(format!(
                "the parameter `{name}` has no value; give one with --param {name}=VALUE"
            )),
            (Some((_, text)), _) => {
                let Some(scalar) = self.argument(text, &parameter.ty) else {
                    let text = text.escape_debug();
                    return about_parameter(format!("`{text}` is not a value for this parameter"));
                };
                self.model.declarations[id.0].role = Role::GivenParameter;
                self.define(id, |this| this.node(Kind::Literal(scalar), span))
            }
        }
    }

    /// A certificate stores a constructor's bare name, so the parameter's type is searched first.
    fn argument(&mut self, text: &str, ty: &syntax::Type<'_>) -> Option<Scalar> {
        if text.strip_prefix('#').is_some_and(|name| !name.is_empty() && name.chars().all(in_word))
        {
            return Some(self.symbol(text));
        }
        let mut candidates = Vec::new();
        if let syntax::TypeKind::Named(name) = *ty.kind
            && let Ok(Some(id)) = self.declared(name, |namespace| &namespace.types)
        {
            candidates = self.constructors(id);
            candidates.retain(|id| self.model.constructors[id.0].name == text);
        }
        let in_scope = self.declared(Name { text, span: ty.span }, |namespace| &namespace.values);
        if let Ok(Some(Meaning::Constructor(id))) = in_scope {
            candidates.push(id);
        }
        let constant =
            candidates.first().filter(|id| self.model.constructors[id.0].payload.is_none());
        let plain = text.parse().map(Scalar::bool).or(text.parse().map(Scalar::Int)).ok();
        constant
            .map(|&id| Scalar::Constant(id))
            .or(plain)
            .or_else(|| Scalar::float(text.parse().ok()?))
    }

    /// Without `Var`, the value `init` or `ini` that the state starts as.
    pub(super) fn initial_value(&self, main: &Machine<'_>) -> Outcome<DeclarationId> {
        let at = |text| Name { text, span: main.span };
        let names = super::scope::INITIAL_STATE;
        let has_own = names.iter().any(|name| self.is_own(name));
        let nearest = names.into_iter().filter(|name| !has_own || self.is_own(name));
        let mut found = nearest.filter_map(|name| self.declared_value(at(name)).ok()?);
        match (found.next(), found.next()) {
            (Some(id), None) => Ok(id),
            (Some(_), _) => refuse(at(""), "both `init` and `ini` are declared; keep one"),
            _ => refuse(at(""), "a model needs `Var` and `Init`, or a value named `init`"),
        }
    }
}

/// The first range or set of symbols that a type spells out.
fn first_bound<'n, 't>(ty: &'n syntax::Type<'t>) -> Option<&'n syntax::Type<'t>> {
    use syntax::TypeKind::*;
    match &*ty.kind {
        Range(_) | Enum(_) => Some(ty),
        Named(_) => None,
        List(part) | Set(part) | Array(part, _) => first_bound(part),
        Tuple(parts) => parts.iter().find_map(first_bound),
        Record(fields) => fields.iter().find_map(|(_, part)| first_bound(part)),
    }
}
