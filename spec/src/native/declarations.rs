//! Reads what stands before `Model`: datatypes, values and functions, and the model's parameters.
//!
//! Declarations come in any order, so reading goes in rounds: names, bodies and datatypes, then the types
//! of values and functions.

use super::Reader;
use super::names::{BUILT_IN_TYPES, Meaning, declare};
use super::pattern::Use;
use super::syntax::{Node, Rule, entries};
use super::unread::UNREAD;
use crate::error::{Cause, Fault, Outcome};
use crate::program::{Expr, Function, FunctionId, Kind, Pattern, Role};
use crate::types::{Constructor, Datatype, DatatypeId, Type};
use crate::value::ConstructorId;

#[derive(Clone, Copy)]
enum Declared {
    Function(FunctionId),
    Type(DatatypeId),
}

impl<'a> Reader<'a> {
    pub(super) fn declarations(
        &mut self,
        files: &'a [Node<'a>],
        main: &'a Node<'a>,
        given: &[(String, String)],
    ) -> Outcome<()> {
        let parameters: Vec<_> =
            main.all(Rule::parameters).flat_map(|list| &list.children).collect();
        let nodes = files
            .iter()
            .enumerate()
            .flat_map(|(file, tree)| tree.children.iter().map(move |node| (file, node)));
        let (mut functions, mut datatypes) = (Vec::new(), Vec::new());
        for (file, node) in parameters.iter().map(|&node| (0, node)).chain(nodes) {
            let name = node.get(Rule::name)?;
            if matches!(node.rule, Rule::datatype | Rule::module) {
                self.note_hiding(name, &BUILT_IN_TYPES);
            }
            match node.rule {
                Rule::datatype => {
                    let id = DatatypeId(datatypes.len());
                    declare(&mut self.namespaces[file].types, name, id)?;
                    self.model.program.datatypes.push(Datatype {
                        name: name.text.into(),
                        definition: Type::Any,
                        keys: None,
                    });
                    datatypes.push((file, node, id));
                }
                Rule::module => declare(&mut self.namespaces[file].modules, name, (file, node))?,
                Rule::function | Rule::value | Rule::parameter => {
                    let role =
                        if node.rule == Rule::function { Role::Function } else { Role::Value };
                    let id = self.announce(name.text, role, node);
                    declare(&mut self.namespaces[file].values, name, Meaning::Function(id))?;
                    functions.push((file, node, id));
                }
                _ => {}
            }
        }
        for &(file, node, id) in &datatypes {
            self.scope.file = file;
            self.constructors(node, id)?;
            // A parameter's value is looked up in its type, so other names for types come early.
            if let Some(ty) = node
                .find(Rule::ty)
                .filter(|ty| ty.find(Rule::path).is_some_and(|path| path.text == ty.text))
            {
                self.ty(ty).and_then(|ty| self.define_type(id, ty, node))?;
            }
            // Fields are shown in the order of their numbers, which should be the declared one.
            for field in node.all(Rule::ty).flat_map(|ty| entries(ty, Rule::record_type)) {
                self.field(field.get(Rule::name)?.text);
            }
        }
        self.unread_types = datatypes.len();
        let bodies = functions.iter().map(|&(file, node, id)| (file, node, Declared::Function(id)));
        let types = datatypes.iter().map(|&(file, node, id)| (file, node, Declared::Type(id)));
        self.read_all(bodies.chain(types).collect(), |reader, &(file, node, declared)| {
            reader.scope.file = file;
            match declared {
                Declared::Type(id) => reader.datatype(node, id).map(|()| reader.unread_types -= 1),
                Declared::Function(id) => reader.given_or_body(node, id, given),
            }
        })?;
        for &(file, node, id) in &functions {
            self.scope.file = file;
            self.signature(node, id)?;
        }
        for &(file, node, id) in &functions {
            self.scope.file = file;
            // Now the bodies can see the types of parameters, results and fields.
            if self.needs_types {
                self.given_or_body(node, id, given)?;
            }
        }
        functions.iter().for_each(|&(_, node, id)| self.warn_of_bounds(node, id));
        self.scope.file = 0;
        parameters.iter().try_for_each(|node| self.check_parameter(node, given))
    }

    fn given_or_body(
        &mut self,
        node: &Node<'_>,
        id: FunctionId,
        given: &[(String, String)],
    ) -> Outcome<()> {
        let is_own = |(name, _): &&(String, String)| {
            node.rule == Rule::parameter && *name == self.model.program.functions[id.0].name
        };
        let Some((_, text)) = given.iter().find(is_own) else { return self.body(node, id) };
        self.model.program.functions[id.0].body =
            Expr::literal(self.argument(text, node)?, node.span);
        Ok(())
    }

    /// Reserves a function, whose body and types follow.
    pub(super) fn announce(&mut self, name: &str, role: Role, node: &Node<'_>) -> FunctionId {
        let arity = node.find(Rule::tuple_pattern).map_or(0, |list| list.children.len());
        let (span, functions) = (node.span, &mut self.model.program.functions);
        let (parameters, body) = (vec![Type::Any; arity], Expr::new(Kind::Fail(UNREAD), span));
        functions.push(Function {
            name: name.into(),
            span,
            role,
            parameters,
            result: Type::Any,
            locals: 0,
            body,
        });
        FunctionId(functions.len() - 1)
    }

    pub(super) fn body(&mut self, node: &Node<'_>, id: FunctionId) -> Outcome<()> {
        let Some(text) = node.find(Rule::sequence).or(node.find(Rule::expr)) else {
            let name = node.get(Rule::name)?.text;
            let message =
                format!("the parameter `{name}` has no value; give one with --param {name}=VALUE");
            return Err(Fault::new(node.span, message, Cause::Parameter));
        };
        self.scope.frame = 0;
        let body = self.scoped(|reader| {
            let patterns: Vec<_> =
                node.all(Rule::tuple_pattern).flat_map(|list| &list.children).collect();
            let (first, mut items) = (reader.scope.locals.len(), Vec::new());
            let arguments: Vec<_> = patterns.iter().map(|_| reader.local("")).collect();
            let function = &reader.model.program.functions[id.0];
            let (parameters, result) = (function.parameters.clone(), function.result.clone());
            reader.scope.types.extend(arguments.iter().copied().zip(parameters));
            for (node, argument) in patterns.into_iter().zip(arguments) {
                match reader.pattern(node, first, Use::Binding)? {
                    // A plain name can stand for the argument's own slot.
                    Pattern::Bind(_) => {
                        reader.scope.frame -= 1;
                        reader
                            .scope
                            .locals
                            .last_mut()
                            .into_iter()
                            .for_each(|local| local.1 = Meaning::Local(argument));
                    }
                    pattern => {
                        let argument = reader.expr(Kind::Local(argument), node.span)?;
                        items.push(reader.expr(Kind::Let(pattern, argument.into()), node.span)?);
                    }
                }
            }
            items.push(reader.expression_of(text, Some(&result))?);
            reader.sequence(items, text.span)
        })?;
        let function = &mut self.model.program.functions[id.0];
        (function.body, function.locals) = (body, std::mem::take(&mut self.scope.frame));
        Ok(())
    }

    fn constructors(&mut self, node: &Node<'_>, datatype: DatatypeId) -> Outcome<()> {
        let Some(variants) = node.find(Rule::variants) else { return Ok(()) };
        // `datatype u = T` is another name for T, if T is a type.
        if let Some(other) =
            self.declared(variants.text, variants.span, |namespace| &namespace.types)?
            && other != datatype
        {
            return self.define_type(datatype, Type::Named(other), node);
        }
        let mut ids = Vec::new();
        for constructor in &variants.children {
            let (name, program) = (constructor.get(Rule::name)?, &mut self.model.program);
            let id = ConstructorId(program.constructors.len());
            let payload = constructor.find(Rule::ty).map(|_| Type::Any);
            program.constructors.push(Constructor { name: name.text.into(), datatype, payload });
            declare(&mut self.namespaces[self.scope.file].values, name, Meaning::Constructor(id))?;
            ids.push(id);
        }
        self.define_type(datatype, Type::Variant(ids), node)
    }

    fn datatype(&mut self, node: &Node<'_>, id: DatatypeId) -> Outcome<()> {
        if let Some(ty) = node.find(Rule::ty) {
            let ty = self.ty(ty)?;
            return self.define_type(id, ty, node);
        }
        if let Type::Variant(ids) = self.model.program.datatypes[id.0].definition.clone() {
            for (constructor, id) in node.get(Rule::variants)?.children.iter().zip(ids) {
                let payload = constructor.find(Rule::ty).map(|ty| self.ty(ty)).transpose()?;
                self.model.program.constructors[id.0].payload = payload;
            }
        }
        Ok(())
    }

    fn define_type(&mut self, id: DatatypeId, definition: Type, node: &Node<'_>) -> Outcome<()> {
        let mut ty = &definition;
        while let Type::Named(other) = ty {
            if *other == id {
                return node.fail("this type is defined as itself");
            }
            ty = &self.model.program.datatypes[other.0].definition;
        }
        self.model.program.datatypes[id.0].definition = definition;
        Ok(())
    }

    fn signature(&mut self, node: &Node<'_>, id: FunctionId) -> Outcome<()> {
        let mut types = node.all(Rule::ty).map(|ty| self.ty(ty)).collect::<Outcome<Vec<_>>>()?;
        let Some(result) = types.pop() else { return Ok(()) };
        let arity = self.model.program.functions[id.0].parameters.len();
        let parameters = match (types.first().map(|ty| self.model.program.definition(ty)), arity) {
            (None | Some(Type::Unit), 0) => Vec::new(),
            (_, 1) => types,
            (Some(Type::Tuple(types)), _) if types.len() == arity => types.clone(),
            _ => {
                return node
                    .get(Rule::ty)?
                    .fail(format!("this type does not describe {arity} parameters"));
            }
        };
        let function = &mut self.model.program.functions[id.0];
        (function.parameters, function.result) = (parameters, result);
        Ok(())
    }

    /// Only states are held to their declared ranges and symbols, which a reader may not expect.
    fn warn_of_bounds(&mut self, node: &Node<'_>, id: FunctionId) {
        let (program, function) = (&self.model.program, &self.model.program.functions[id.0]);
        if node.rule == Rule::function
            && let Some(bound) = node.all(Rule::ty).find_map(first_bound)
        {
            let message = format!(
                "the bounds in a function's type, such as {}, are not enforced",
                bound.flat_text()
            );
            self.model.warnings.add(bound.span, message);
        } else if node.rule == Rule::value
            && function.result != Type::Any
            && let Ok(value) = self.evaluate(&Expr::new(Kind::Call(id, Vec::new()), node.span))
            && let Err((part, ty @ (Type::Range(..) | Type::Enum(_) | Type::Array(..)))) =
                program.conform(&value, &function.result)
        {
            let (name, part, ty) = (&function.name, part.show(program), program.describe(ty));
            let message = format!(
                "`{name}` holds {part}, which is outside {ty}; only states are held to their bounds"
            );
            self.model.warnings.add(node.span, message);
        }
    }
}

/// The first range or set of symbols that a type spells out.
fn first_bound<'n, 't>(ty: &'n Node<'t>) -> Option<&'n Node<'t>> {
    match ty.rule {
        Rule::range | Rule::enumeration => Some(ty),
        _ => ty.children.iter().find_map(first_bound),
    }
}
