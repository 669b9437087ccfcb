//! Flattens module instances into the model, and gives every member its meaning.

use super::scope::{BUILT_IN_FORMULAS, Meaning, Scope, declare};
use super::{Resolver, refuse};
use crate::native::resolved::{Component, DeclarationId, Expr, Kind, Role, Variable};
use crate::native::syntax;
use crate::native::syntax::{Function, Machine, Name, TypeKind};
use foldhash::HashMap;
use sctl_core::error::{Fault, Outcome};
use sctl_core::program::VariableId;
use sctl_core::span::Span;
use sctl_core::value::Scalar;

type Written<'a> = &'a syntax::Expr<'a>;

/// The model, or an instance of a module.
struct Instance<'a> {
    machine: &'a Machine<'a>,
    /// What the full names of its members begin with: nothing, or a path and a dot.
    prefix: String,
    /// For each parameter, its value as the parent's `Init` writes it.
    arguments: Vec<(Written<'a>, DeclarationId)>,
    defines: Vec<(&'a Function<'a>, DeclarationId)>,
    members: Vec<Member<'a>>,
    scope: Scope<'a>,
}

/// An entry of `Var`.
enum Member<'a> {
    Variable { id: VariableId, ty: &'a syntax::Type<'a>, start: Written<'a> },
    Instance(Box<Instance<'a>>),
}

impl<'a> Instance<'a> {
    fn new(machine: &'a Machine<'a>, prefix: String, file: usize) -> Self {
        Self {
            machine,
            prefix,
            arguments: Default::default(),
            defines: Default::default(),
            members: Default::default(),
            scope: Scope { file, ..Scope::default() },
        }
    }
}

impl<'a> Resolver<'a> {
    pub(super) fn machine(&mut self, main: &'a Machine<'a>) -> Outcome<()> {
        if self.state_is_value {
            let id = self.initial_value(main)?;
            let start =
                Expr { kind: self.call(id, Vec::new()), span: self.model.declarations[id.0].span };
            self.model.initial_value = Some(id);
            self.model.variables.push(Variable { name: "state".into(), ty: None, start });
        }
        if main.rules.is_none() {
            return Fault::at(main.span, "this model has no `Transition`");
        }
        let mut model = Instance::new(main, String::new(), 0);
        self.declare_members(&mut model, &mut Vec::new())?;
        // Only the model's own members serve as formulas.
        let variables = main.variables.iter().flatten().map(|(name, _)| *name);
        for name in main.defines.iter().map(|define| define.name).chain(variables) {
            if self.scope.members.contains_key(name.text) {
                self.note_hiding(name, &BUILT_IN_FORMULAS);
            }
        }
        self.definitions(&mut model)?;
        self.component(&mut model, &mut 0)
    }

    /// Runs `read` in the instance's scope.
    fn within(
        &mut self,
        instance: &mut Instance<'a>,
        read: impl FnOnce(&mut Self, &mut Instance<'a>) -> Outcome<()>,
    ) -> Outcome<()> {
        std::mem::swap(&mut self.scope, &mut instance.scope);
        let result = read(self, instance);
        std::mem::swap(&mut self.scope, &mut instance.scope);
        result
    }

    /// Declares the members in the current scope. `open` has the modules around the instance.
    fn declare_members(
        &mut self,
        instance: &mut Instance<'a>,
        open: &mut Vec<Span>,
    ) -> Outcome<()> {
        let machine = instance.machine;
        let mut starts = HashMap::default();
        for (name, start) in &machine.starts {
            if starts.insert(name.text, start).is_some() {
                return refuse(*name, format!("`{}` is initialised twice", name.text));
            }
        }
        for define in &machine.defines {
            self.grow(instance.prefix.len(), define.span)?;
            let id = self.announce_function(define, &instance.prefix, Role::Define);
            declare(&mut self.scope.members, define.name, Meaning::Declaration(id))?;
            instance.defines.push((define, id));
        }
        open.push(machine.span);
        for (name, ty) in machine.variables.iter().flatten() {
            let Some(start) = starts.remove(name.text) else {
                let twice = self.scope.members.contains_key(name.text)
                    || self.scope.instances.contains(name.text);
                let why = if twice { "is declared twice" } else { "has no value in `Init`" };
                return refuse(*name, format!("`{}` {why}", name.text));
            };
            instance.members.push(self.declare_member(*name, ty, start, &instance.prefix, open)?);
        }
        open.pop();
        match machine.starts.iter().find(|(name, _)| starts.contains_key(name.text)) {
            Some((name, _)) => {
                Err(Fault::unknown(name.span, "variable", name.text, self.scope.members.keys()))
            }
            None => Ok(()),
        }
    }

    /// The module that a variable's type names, with its file, unless a nearer datatype hides it.
    fn module(&self, ty: &syntax::Type<'a>) -> Outcome<Option<(Name<'a>, usize, &'a Machine<'a>)>> {
        let TypeKind::Named(name) = *ty.kind else { return Ok(None) };
        let own = &self.namespaces[self.scope.file];
        if own.types.contains_key(name.text) && !own.modules.contains_key(name.text) {
            return Ok(None);
        }
        let found = self.declared(name, |namespace| &namespace.modules)?;
        Ok(found.map(|(file, module)| (name, file, module)))
    }

    fn declare_member(
        &mut self,
        name: Name<'a>,
        ty: &'a syntax::Type<'a>,
        start: Written<'a>,
        prefix: &str,
        open: &mut Vec<Span>,
    ) -> Outcome<Member<'a>> {
        let full_name = format!("{prefix}{}", name.text);
        self.grow(full_name.len(), name.span)?;
        let Some((module_name, file, module)) = self.module(ty)? else {
            let id = VariableId(self.model.variables.len());
            declare(&mut self.scope.members, name, Meaning::Variable(id))?;
            let unread = Expr { kind: Kind::Literal(Scalar::Unit), span: start.span };
            self.model.variables.push(Variable { name: full_name, ty: None, start: unread });
            return Ok(Member::Variable { id, ty, start });
        };
        if open.contains(&module.span) || open.len() > self.limits.nesting {
            let why = "contains itself, or is nested too deeply";
            return refuse(module_name, format!("the module `{}` {why}", module_name.text));
        }
        if self.scope.members.contains_key(name.text) {
            let message = "a definition or an argument of the same name hides this instance";
            self.warnings.add(name.span, message);
        }
        let mut instance = Instance::new(module, format!("{full_name}."), file);
        self.within(&mut instance, |this, instance| {
            this.declare_arguments(instance, module_name, start)?;
            this.declare_members(instance, open)
        })?;
        self.grow(instance.scope.members.len(), name.span)?;
        for (member, meaning) in &instance.scope.members {
            self.scope.members.insert(format!("{}.{member}", name.text), *meaning);
        }
        if !self.scope.instances.insert(name.text) {
            return refuse(name, format!("`{}` is declared twice", name.text));
        }
        Ok(Member::Instance(instance.into()))
    }

    /// Pairs a module's parameters with the arguments in `p := counter(1, 2)`.
    fn declare_arguments(
        &mut self,
        instance: &mut Instance<'a>,
        module: Name<'a>,
        start: Written<'a>,
    ) -> Outcome<()> {
        let values = match &*start.kind {
            syntax::Kind::Reference(name, values) if name.text == module.text => {
                values.as_deref().unwrap_or_default()
            }
            _ => {
                return Fault::at(
                    start.span,
                    format!("an instance starts as `{}(arguments)`", module.text),
                );
            }
        };
        let wanted = instance.machine.parameters.len();
        let given = values.len();
        if wanted != given {
            return Fault::at(
                start.span,
                format!("this module takes {wanted} argument(s), not {given}"),
            );
        }
        if let Some(section) = instance.machine.properties {
            return Fault::at(section, "only the `Model` can have this section");
        }
        for (parameter, value) in instance.machine.parameters.iter().zip(values) {
            let id = self.announce(parameter.name.text.into(), parameter.name, Role::Argument, 0);
            declare(&mut self.scope.members, parameter.name, Meaning::Declaration(id))?;
            instance.arguments.push((value, id));
        }
        Ok(())
    }

    /// Resolves the definitions of the current scope's instance, and of all those inside it with their arguments.
    fn definitions(&mut self, instance: &mut Instance<'a>) -> Outcome<()> {
        for &(define, id) in &instance.defines {
            self.body(define, id)?;
        }
        for member in &mut instance.members {
            let Member::Instance(inner) = member else { continue };
            for &(value, id) in &inner.arguments {
                self.define(id, |this| this.constant(value))?;
            }
            self.within(inner, Self::definitions)?;
        }
        Ok(())
    }

    /// Resolves the types, the starts and the rules. `count` is the number of components so far.
    fn component(&mut self, instance: &mut Instance<'a>, count: &mut usize) -> Outcome<()> {
        let machine = instance.machine;
        let position = *count;
        *count += usize::from(machine.rules.is_some());
        for (parameter, (_, id)) in machine.parameters.iter().zip(&instance.arguments) {
            self.model.declarations[id.0].gives = Some(self.ty(&parameter.ty)?);
        }
        for member in &mut instance.members {
            match member {
                Member::Variable { id, ty, start } => {
                    self.model.variables[id.0].ty = Some(self.ty(ty)?);
                    self.model.variables[id.0].start = match &*start.kind {
                        syntax::Kind::Any(ty) => {
                            Expr { kind: Kind::Any(self.ty(ty)?), span: start.span }
                        }
                        _ => self.constant(start)?,
                    };
                }
                Member::Instance(inner) => {
                    self.within(inner, |this, inner| this.component(inner, count))?;
                }
            }
        }
        if let Some(rules) = &machine.rules {
            let prefix = instance.prefix.clone();
            let rules = rules.iter().map(|rule| self.scoped(|this| this.rule(rule, &prefix)));
            let rules = rules.collect::<Outcome<_>>()?;
            self.model.components.push(Component { position, prefix, rules });
        }
        Ok(())
    }
}
