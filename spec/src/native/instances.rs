//! Flattens module instances into the model, and gives every member its meaning.
//!
//! All members are declared before any body is read. So each body is read once, and the order of
//! declarations plays no part in what a name means.

use super::Reader;
use super::names::{BUILT_IN_FORMULAS, Meaning, Scope, declare};
use super::syntax::{Node, Rule, entries, sole};
use crate::error::{Fault, Outcome};
use crate::model::Variable;
use crate::program::{FunctionId, Role, VariableId};
use crate::source::Span;
use crate::types::Type;
use foldhash::HashMap;

/// The model, or an instance of a module.
pub struct Component<'a> {
    pub node: &'a Node<'a>,
    /// What the full names of its members begin with: nothing, or a path and a dot.
    pub prefix: String,
    pub arguments: Vec<Argument<'a>>,
    pub defines: Vec<(&'a Node<'a>, FunctionId)>,
    pub members: Vec<Member<'a>>,
    scope: Scope,
}

/// A module's parameter, with its value as the parent's `Init` writes it.
pub struct Argument<'a> {
    pub parameter: &'a Node<'a>,
    value: &'a Node<'a>,
    pub id: FunctionId,
}

/// An entry of `Var`.
pub enum Member<'a> {
    Variable { id: VariableId, ty: &'a Node<'a>, init: &'a Node<'a> },
    Instance(Box<Component<'a>>),
}

impl<'a> Component<'a> {
    pub fn new(node: &'a Node<'a>, prefix: String, file: usize) -> Self {
        let (arguments, defines, members) = Default::default();
        Self {
            node,
            prefix,
            arguments,
            defines,
            members,
            scope: Scope { file, ..Scope::default() },
        }
    }
}

impl<'a> Reader<'a> {
    /// Runs `read` in the component's scope.
    pub(super) fn within<T>(
        &mut self,
        component: &mut Component<'a>,
        read: impl FnOnce(&mut Self, &mut Component<'a>) -> Outcome<T>,
    ) -> Outcome<T> {
        std::mem::swap(&mut self.scope, &mut component.scope);
        let result = read(self, component);
        std::mem::swap(&mut self.scope, &mut component.scope);
        result
    }

    /// Declares the members in the current scope. `open` has the modules around the component.
    pub(super) fn declare_members(
        &mut self,
        component: &mut Component<'a>,
        open: &mut Vec<Span>,
    ) -> Outcome<()> {
        let (node, mut inits) = (component.node, HashMap::default());
        open.push(node.span);
        for init in entries(node, Rule::inits) {
            let name = init.get(Rule::name)?;
            if inits.insert(name.text, init.get(Rule::expr)?).is_some() {
                return name.fail(format!("`{}` is initialised twice", name.text));
            }
        }
        for define in entries(node, Rule::defines) {
            let name = define.get(Rule::name)?;
            let id =
                self.announce(&format!("{}{}", component.prefix, name.text), Role::Define, define);
            declare(&mut self.scope.members, name, Meaning::Function(id))?;
            component.defines.push((define, id));
        }
        for variable in entries(node, Rule::vars) {
            let name = variable.get(Rule::name)?;
            let Some(init) = inits.remove(name.text) else {
                let twice = self.scope.members.contains_key(name.text)
                    || self.scope.instances.contains(name.text);
                let why = if twice { "is declared twice" } else { "has no value in `Init`" };
                return name.fail(format!("`{}` {why}", name.text));
            };
            component.members.push(self.declare_member(variable, init, &component.prefix, open)?);
        }
        for init in entries(node, Rule::inits) {
            let name = init.get(Rule::name)?.text;
            if inits.contains_key(name) {
                return Err(Fault::unknown(init.span, "variable", name, self.scope.members.keys()));
            }
        }
        open.pop();
        // Only the model's own members serve as formulas.
        for member in entries(node, Rule::defines)
            .chain(entries(node, Rule::vars))
            .filter(|_| open.is_empty())
        {
            let name = member.get(Rule::name)?;
            if self.scope.members.contains_key(name.text) {
                self.note_hiding(name, &BUILT_IN_FORMULAS);
            }
        }
        Ok(())
    }

    fn declare_member(
        &mut self,
        variable: &'a Node<'a>,
        init: &'a Node<'a>,
        prefix: &str,
        open: &mut Vec<Span>,
    ) -> Outcome<Member<'a>> {
        let (name, ty) = (variable.get(Rule::name)?, variable.get(Rule::ty)?);
        let full_name = format!("{prefix}{}", name.text);
        self.grow(full_name.len(), name.span)?;
        let Some((file, module)) = self.module(ty)? else {
            let id = VariableId(self.model.variables.len());
            declare(&mut self.scope.members, name, Meaning::Variable(id))?;
            self.model.variables.push(Variable::new(full_name, Type::Any, false));
            return Ok(Member::Variable { id, ty, init });
        };
        if open.contains(&module.span) || open.len() > self.model.limits.nesting {
            return ty.fail(format!(
                "the module `{}` contains itself, or is nested too deeply",
                ty.text
            ));
        }
        if self.scope.members.contains_key(name.text) {
            self.model
                .warnings
                .add(name.span, "a definition or an argument of the same name hides this instance");
        }
        let mut instance = Component::new(module, format!("{full_name}."), file);
        self.within(&mut instance, |reader, instance| {
            reader.declare_arguments(instance, ty, init)?;
            reader.declare_members(instance, open)
        })?;
        self.grow(instance.scope.members.len(), name.span)?;
        let inner = instance.scope.members.iter();
        self.scope
            .members
            .extend(inner.map(|(member, meaning)| (format!("{}.{member}", name.text), *meaning)));
        self.scope.instances.insert(name.text.into());
        Ok(Member::Instance(instance.into()))
    }

    /// Pairs a module's parameters with the arguments in `p := counter(1, 2)`.
    fn declare_arguments(
        &mut self,
        instance: &mut Component<'a>,
        ty: &Node<'_>,
        init: &'a Node<'a>,
    ) -> Outcome<()> {
        let call = sole(init).filter(|call| call.rule == Rule::call);
        let Some(call) =
            call.filter(|call| call.find(Rule::path).is_some_and(|path| path.text == ty.text))
        else {
            return init.fail(format!("an instance starts as `{}(arguments)`", ty.text));
        };
        let (parameters, values) =
            (|| entries(instance.node, Rule::parameters), || entries(call, Rule::group));
        let (wanted, given) = (parameters().count(), values().count());
        if wanted != given {
            return init.fail(format!("this module takes {wanted} argument(s), not {given}"));
        }
        if let Some(section) = [Rule::atoms, Rule::fairness, Rule::specs]
            .iter()
            .find_map(|&rule| instance.node.find(rule))
        {
            return section.fail("only the `Model` can have this section");
        }
        for (parameter, value) in parameters().zip(values()) {
            let name = parameter.get(Rule::name)?;
            let id = self.announce(name.text, Role::Value, parameter);
            declare(&mut self.scope.members, name, Meaning::Function(id))?;
            instance.arguments.push(Argument { parameter, value, id });
        }
        Ok(())
    }

    /// Reads the definitions of the current scope's component, and all that its instances have.
    pub(super) fn read_bodies(&mut self, component: &mut Component<'a>) -> Outcome<()> {
        self.read_all(component.defines.clone(), |reader, &(define, id)| reader.body(define, id))?;
        for member in &mut component.members {
            let Member::Instance(instance) = member else { continue };
            for Argument { value, id, .. } in &instance.arguments {
                self.scope.frame = 0;
                let body = self.stateless_expression(value)?;
                let function = &mut self.model.program.functions[id.0];
                (function.body, function.locals) = (body, self.scope.frame);
            }
            self.within(instance, Self::read_bodies)?;
        }
        Ok(())
    }
}
